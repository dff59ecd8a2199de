"""What can be seen without solving: why no plan can exist, and parts of the network that lead nowhere."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Bools, positions, sums
from ..engines.cases import alone
from ..engines.reduction import Limits, reduce
from ..errors import InputError, Problem
from ..measures import measure_of, scope_of
from ..measures.describe import amount, statement, title
from ..measures.service import near
from ..measures.softness import softness
from ..measures.validate import cost_above, validated
from ..study.cases import Cases
from ..study.depots import counting_depots, delivering
from ..study.goals import Goal
from ..study.network import Network, Sites
from ..study.study import Study
from ..tolerances import RULE
from ..words import figure, listing


def check(study: Study) -> list[Problem]:
    """Everything that is worth knowing before a solve. An error here means that `solve` gives no plan."""
    try:
        study = validated(study)
    except InputError as error:
        return [*study.notes, *error.problems]
    return [*study.notes, *dead_ends(study.case().network), *(Problem("", reason) for reason in obstacles(study))]


def obstacles(study: Study) -> list[str]:
    """Plain reasons why no plan can exist. An empty list does not show that one does."""
    always = [goal.but(across="") for goal in study.goals if not goal.periods and goal.across != "total"]
    if reasons := list(_no_site_to_spare(study.case().with_goals(always), bool(softness(study).unmet.any()))):
        return reasons
    if study.network.company:
        return [*_contradictions(study)]
    if cases := study.cases:
        found: dict[str, list[str]] = {}
        for at, name in enumerate(cases.names):
            for reason in obstacles(alone(study, at)):
                found.setdefault(reason, []).append(name)
        reasons = [f"{in_cases(cases, names)}: {reason}" for reason, names in found.items()]
        return reasons if len(reasons) <= 8 else [*reasons[:7], f"There are {len(reasons) - 7} more such reasons."]
    if study.network.lanes.rules:
        return [*_contradictions(study), *_too_little_capacity(study)]
    return [*_contradictions(study), *_out_of_reach(study), *_too_little_capacity(study)] or list(_hard_coverage(study))


def in_cases(cases: Cases, names: Sequence[str]) -> str:
    return f"In {cases.kind}{'s' * (len(names) > 1)} {listing(names)}"


def _may_ship(sites: Sites) -> Bools:
    return ~sites.must_close if sites.out_of_service is None else ~(sites.must_close | sites.out_of_service)


def allow_unserved(study: Study) -> str:
    """Ranked after a coverage goal and before any other, which would gain from serving nobody."""
    covering = [
        int(goal.priority) for goal in study.goals if measure_of(goal).counts_demand_in_reach and not goal.is_hard
    ]
    goal = Goal(min(covering, default=0) + 1, "unmet_demand", "min")
    if "goals" in study.tables and (cost := cost_above(study, goal)):
        return f'To allow unserved demand, add a goal on unmet_demand (min), and rank it above "{title(cost)}".'
    option = f'--goal "{goal.priority} unmet_demand min"'
    return f"To allow unserved demand, add a goal on unmet_demand: {option}."


def _contradictions(study: Study) -> Iterator[str]:
    sites = study.network.sites
    for i in positions(sites.must_open & sites.must_close):
        failed = listing(sites.scores.failed[i]) if sites.scores else ""
        yield f"{sites.names[i]} must be open, but fails the critical factor {failed}."


def _no_site_to_spare(study: Study, may_go_short: bool) -> Iterator[str]:
    """A limit on the number of sites that those which must be open have used up."""
    network = study.network
    for goal in (goal for goal in study.hard_goals if measure_of(goal).counts_sites and not goal.per):
        counted, most = scope_of(study, goal).sites, goal.band[1]
        forced = [network.sites.names[site] for site in positions(counted & network.sites.must_open)]
        said = f"The hard goal {statement(goal)} counts {listing(forced)}, which must be open"
        fix = counting_depots(network, most) if network.receives.any() else "Raise it, or change their status."
        if forced and len(forced) > most:
            yield f"{said}, and they are {len(forced):,}. {fix}"
        elif forced and len(forced) + 1 > most and network.receives.any() and not may_go_short:
            usable = (_may_ship(network.sites) & (network.sites.must_open | ~counted))[network.lanes.origin]
            lost = ~reached_heads(network, usable)[: len(network.needs)]
            if lost.any():
                names = listing([network.head_label(need) for need in positions(lost)], 3)
                yield f"{said}. That leaves no site to deliver to {names}. {fix}"


def reached_heads(network: Network, usable: Bools) -> Bools:
    """The needs and stocks that some source can supply over the usable lanes."""
    reached, first = np.zeros(network.heads, bool), len(network.needs)
    if not network.receives.any():
        reached[network.lanes.head[usable]] = True
        return reached
    reached[first:] = (
        network.company.can_make if network.company else np.repeat(~network.receives, len(network.products))
    )
    head = network.lanes.head[usable]
    tail = network.stock(network.lanes.origin[usable], network.head_product[head])
    while (fresh := reached[tail] & ~reached[head]).any():
        reached[head[fresh]] = True
    return reached


def _out_of_reach(study: Study) -> Iterator[str]:
    network, usable = study.network, _may_ship(study.network.sites)[study.network.lanes.origin]
    needs, lost = len(network.needs), np.zeros(len(network.needs), bool)
    limits = Limits.hard(study)
    due = ~limits.reduction.soft.unmet
    for limit in (None, *limits):
        barred = reduce(study, [limit]).barred if limit else None
        if limit and barred is None:
            continue
        fresh = due & ~lost & ~reached_heads(network, usable if barred is None else usable & ~barred)[:needs]
        lost |= fresh
        if fresh.any():
            names = listing([network.head_label(j) for j in positions(fresh)])
            if limit:
                fix = "Give that goal a priority instead, or add a site."
                yield f"No site is in reach of {names} under the hard goal {statement(limit.stage.goals[0])}. {fix}"
            else:
                fix = f"Add one. {allow_unserved(study)}"
                yield f"No site can reach {names}: no lane leads there from a source that may open. {fix}"


def _too_little_capacity(study: Study) -> Iterator[str]:
    network = study.network
    soft = softness(study) if network.lanes.rules else Limits.hard(study).reduction.soft
    needs = network.needs
    room = np.where(soft.overload, np.inf, network.options.largest)
    room[~_may_ship(network.sites)] = 0
    due = sums(needs.product, needs.demand * ~soft.unmet, len(network.products))
    rings = {"capacity": ~network.receives}
    if network.receives.any():
        rings = {"the sources' capacity": ~network.receives}
        rings["the capacity of the sites that deliver"] = delivering(network)
    fix = "Add capacity, or add a goal on unmet_demand or overload."
    for name, ring in rings.items():
        if due.sum() > room[ring].sum() * (1 + RULE):
            yield f"Demand is {figure(due.sum())}, but {name} is {figure(room[ring].sum())} with every site open. {fix}"
            continue
        per_product = np.minimum(network.product_capacity[ring], room[ring, None]).sum(axis=0)
        for p in positions(due > per_product * (1 + RULE)):
            wanted = f"Demand for {network.products[p]} is {figure(due[p])}"
            yield f"{wanted}, but {name} for it is {figure(per_product[p])}. {fix}"
    if study.single_sourcing and (large := positions(~soft.unmet & (needs.demand > room.max() * (1 + RULE)))):
        names = listing([f"{network.head_label(j)} ({figure(needs.demand[j])})" for j in large])
        said = f"Sourcing is {study.settings.sourcing}, but no site can carry {names}"
        yield f"{said}: the largest capacity is {figure(room.max())}."


def _hard_coverage(study: Study) -> Iterator[str]:
    network = study.network
    for goal in (goal for goal in study.hard_goals if measure_of(goal).counts_demand_in_reach and not goal.per):
        scope = scope_of(study, goal)
        usable = near(scope) & (scope.sites & _may_ship(network.sites))[network.lanes.origin]
        lost = scope.needs & (np.bincount(network.lanes.head[usable], minlength=len(network.needs)) == 0)
        most = 1 - network.needs.demand[lost].sum() / scope.demand[0]
        if most < goal.band[0] - RULE:
            names = listing([network.head_label(j) for j in positions(lost)])
            cause = f"every site open gives {amount(goal, most)}, as none is in reach of {names}"
            yield f"The hard goal {statement(goal)} cannot hold: {cause}."


def dead_ends(network: Network) -> Iterator[Problem]:
    """Sites that reach no customer, and sites and customers that no source reaches."""
    sites, lanes, first = network.sites, network.lanes, len(network.needs)
    if lanes.rules:
        return
    useful = delivering(network)
    origin, target = lanes.origin[~network.last_leg], network.stock_site(lanes.head[~network.last_leg])
    while (fresh := useful[target] & ~useful[origin]).any():
        useful[origin[fresh]] = True
    reached = reached_heads(network, np.ones(len(lanes), bool))
    supplied = reached[first:].reshape(len(sites), -1).any(axis=1) | ~network.receives
    for names, fault in (
        ([sites.names[i] for i in positions(~useful)], "a dead end: no lane leads on to a customer from"),
        ([sites.names[i] for i in positions(~supplied)], "no source reaches the depot"),
        ([network.head_label(j) for j in positions(~reached[:first])], "no source reaches the customer"),
    ):
        if names:
            yield Problem("lanes", f"{fault} {listing(names)}.", "warning")
