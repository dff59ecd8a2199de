"""The rules of a company's network that a plan breaks, from its flows and its stock alone."""

from collections.abc import Iterator

import numpy as np

from .arrays import positions, sums
from .study.plan import Plan
from .study.study import Study
from .words import figure


def company_rules(study: Study, plan: Plan, slack: float) -> Iterator[str]:
    if study.network.company:
        for rule in (_making, _storing, _routes, _sourcing):
            yield from rule(study, plan, slack)


def _making(study: Study, plan: Plan, slack: float) -> Iterator[str]:
    network, company, first = study.network, study.network.company, len(study.network.needs)
    assert company is not None
    made, is_open = plan.made(network), np.repeat(plan.is_open, len(network.products))
    arrived = plan.arrivals(network)[first:]
    dust = slack * (arrived + plan.brought(network) + network.needs.demand.min() * company.needed.max())
    for k in positions(made < -dust):
        yield f"{network.head_label(first + k)} has {figure(-made[k])} that it neither ships, uses nor stores."
    for k in positions((made > dust) & ~company.can_make):
        yield f"{network.head_label(first + k)} needs {figure(made[k])} more than it gets, and cannot make it."
    for k in positions(company.can_make & (made > company.making_capacity * (1 + slack) + dust)):
        most = figure(company.making_capacity[k])
        yield f"{network.head_label(first + k)} makes {figure(made[k])}, above its capacity of {most}."
    for k in positions(~is_open & ((made > dust) | (arrived > dust))):
        yield f"{network.head_label(first + k)} is closed, but makes or receives {figure(max(made[k], arrived[k]))}."


def _storing(study: Study, plan: Plan, slack: float) -> Iterator[str]:
    network, company = study.network, study.network.company
    assert company is not None
    held, step = plan.stored(network).reshape(len(network.sites), -1) @ company.volume, len(study.case().network.sites)
    stays_open = plan.is_open & np.r_[plan.is_open[step:], np.zeros(step, bool)] & study.has_periods
    for i in positions(held > company.storage * stays_open * (1 + slack)):
        why = f"above its storage of {figure(company.storage[i])}" if stays_open[i] else "but is not open now and next"
        yield f"{network.sites.names[i]} stores {figure(held[i])}, {why}."


def _routes(study: Study, plan: Plan, slack: float) -> Iterator[str]:
    network, company, lanes = study.network, study.network.company, study.network.lanes
    assert company is not None
    carried, routes = plan.carried(network), company.routes
    for r in positions((carried > 0) & (carried < routes.min_flow * (1 - slack))):
        ends = f"{network.sites.names[lanes.origin[routes.lane[r]]]} to {network.head_name(lanes.head[routes.lane[r]])}"
        yield f"The lane {ends} carries {figure(carried[r])}, below its minimum of {figure(routes.min_flow[r])}."


def _sourcing(study: Study, plan: Plan, slack: float) -> Iterator[str]:
    network, company, needs = study.network, study.network.company, study.network.needs
    assert company is not None
    origin, head, sites = network.lanes.origin[plan.lane], network.lanes.head[plan.lane], np.int64(len(network.sites))
    pairs, pair = np.unique(head * sites + origin, return_inverse=True)
    share = company.max_share[needs.customer]
    most = np.r_[np.where(share < 1, share, np.inf) * needs.demand, np.full(network.heads - len(needs), np.inf)]
    for at in positions((supplied := sums(pair, plan.quantity, len(pairs))) > most[pairs // sites] * (1 + slack)):
        site, need = network.sites.names[pairs[at] % sites], network.head_label(pairs[at] // sites)
        yield f"{site} supplies {figure(supplied[at])} of {need}, above its max_share."
    allowed, names = (
        np.r_[company.customer_sources, company.site_sources],
        [*network.customers.names, *network.sites.names],
    )
    sources = np.bincount(np.unique(network.place_of(head) * sites + origin) // sites, minlength=len(allowed))
    for at in positions(sources > allowed):
        yield f"{names[at]} has {sources[at]} sources, above its max_sources of {allowed[at]:g}."
