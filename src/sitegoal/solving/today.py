"""Today's plan beside a result, and the supply behind any given assignments."""

from dataclasses import replace

import numpy as np

from ..arrays import Bools, sums
from ..engines.options import Options
from ..engines.progress import Clock
from ..engines.protocol import Domains
from ..errors import Problem
from ..result import Result
from ..study.depots import delivering
from ..study.goals import LEAST_COST, Goal
from ..study.history import history_of
from ..study.plan import Plan
from ..study.study import Study
from ..study.today import existing, plan_of, todays_sites
from ..tolerances import RULE
from ..words import listing
from .run import Run
from .walk import walk

_SUPPLY_SECONDS = 5.0


def with_best_supply(study: Study, assigned: Plan, run: Run) -> Plan | None:
    """The assignments, with the best lanes and sites behind them."""
    network, barred = study.network, study.network.last_leg.copy()
    barred[assigned.lane] = False
    idle = (delivering(network) & network.receives & ~assigned.is_open)[network.options.site]
    return walk(study, run, domains=Domains.of_network(network).without(barred, idle)).plan


def with_today(result: Result) -> Result:
    """With periods or scenarios, today's assignments go on through all of them."""
    study, plans = result.study, []
    for at in range(study.network.case_count):
        network = study.case(at).network
        today = history_of(study, at) or todays_sites(network)
        if today is None or today.lanes is None:
            return result
        plans.append(plan_of(network, today.lanes, today.quantity))
    given = plans[0]
    if study.cases:
        shared = np.max([own.option for own in plans], axis=0)
        given = study.cases.join([replace(own, option=shared) for own in plans])
    source = str(study.tables["history"].source) if "history" in study.tables else "served_by"
    if (plan := with_lacking_legs(study, given, Clock().part(most=_SUPPLY_SECONDS))) is None:
        said = "no supply was found for today's depots, so there is no comparison with today."
        return replace(result, remarks=(*result.remarks, Problem(source, said, "warning")))
    remarks = supply_notices(study, given, source) if "history" in study.tables else ()
    return replace(result, today=Result(study, plan, "feasible", ""), remarks=(*result.remarks, *remarks))


def _short_stocks(study: Study, plan: Plan) -> Bools:
    """Those that ship more than they get or can make."""
    network = study.network
    arrived = plan.arrivals(network)[len(network.needs) :]
    shipped = sums(network.tail(plan.lane), plan.quantity, len(arrived))
    if network.company:
        return (plan.made(network) > RULE * (arrived + shipped)) & ~network.company.can_make
    return (shipped > arrived * (1 + RULE)) & np.repeat(network.receives, len(network.products))


def supply_notices(study: Study, given: Plan, source: str) -> tuple[Problem, ...]:
    sites = _short_stocks(study, given).reshape(study.network.case_count, -1, len(study.network.products))
    names = [study.case().network.sites.names[site] for site in np.flatnonzero(sites.any(axis=(0, 2))).tolist()]
    said = f"it lacks the legs that supply {listing(names, 4)}, so those get their best flows."
    return (Problem(source, said, "notice"),) * bool(names)


def with_lacking_legs(study: Study, given: Plan, clock: Clock) -> Plan | None:
    """The given flows, with the cheapest supply for each stock that they leave short. The goals play no part."""
    network = study.network
    if not (is_short := _short_stocks(study, given)).any():
        return given
    head = network.lanes.head
    is_kept = ~np.r_[np.zeros(len(network.needs), bool), is_short][head[given.lane]]
    kept = Plan(given.option, given.lane[is_kept], given.quantity[is_kept])
    is_settled = np.arange(network.heads) < len(network.needs)
    is_settled[head[kept.lane]] = True
    barred = is_settled[head]
    barred[kept.lane] = False
    own = _as_it_is(study, kept)
    idle = (delivering(network) & network.receives & ~given.is_open)[network.options.site]
    domains = Domains.of_network(own.network).without(barred, idle)
    return walk(own, Run(Options(engine="mip"), clock), domains=domains).plan


def _as_it_is(study: Study, assigned: Plan) -> Study:
    """Today is not bound by the goals or the statuses, and may be over capacity. Only existing sites supply it."""
    network, marked = study.network, existing(study.network)
    closed = ~assigned.is_open & (network.sites.must_close if marked is None else ~marked)
    sites = replace(network.sites, must_open=assigned.is_open, must_close=closed)
    options = replace(network.options, min_load=np.zeros(len(network.options)))
    goals = Goal(1, "unmet_demand", "at most", 0), Goal(2, "overload", "at most", 0), LEAST_COST.but(priority=3)
    # Each given lane gets what it carries as its capacity, so that a customer's split stays as it is.
    lanes, known = network.lanes, len(network.lanes.bundle_capacity)
    bundle = np.full(len(lanes), -1) if lanes.bundle is None else lanes.bundle.copy()
    bundle[assigned.lane] = known + np.arange(len(assigned.lane))
    carried = assigned.quantity * network.weight_on(assigned.lane)
    lanes = replace(lanes, bundle=bundle, bundle_capacity=np.r_[lanes.bundle_capacity, carried])
    if company := network.company:
        company = replace(
            company,
            routes=replace(company.routes, min_flow=np.zeros(len(company.routes))),
            max_share=np.ones(len(company.max_share)),
            customer_sources=np.full(len(company.max_share), np.inf),
        )
    network = replace(network, sites=sites, options=options, lanes=lanes, company=company)
    return replace(study, network=network, goals=goals, settings=replace(study.settings, sourcing="split"))
