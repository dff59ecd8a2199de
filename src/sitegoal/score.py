"""A plan's goal values and broken rules, from its flows alone. Nothing here knows an engine's model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, positions, sums
from .measures import Scope, measure_of, scope_of, values_of
from .measures.describe import amount, statement
from .measures.measure import gross_of
from .measures.softness import softness
from .rules import company_rules
from .study.goals import Goal, Stage
from .study.plan import Plan
from .study.study import Study
from .tolerances import NOISE, RULE
from .words import figure


@dataclass(frozen=True, eq=False)
class GoalScore:
    """One value and one miss for each of the goal's groups, and the weight of its period or scenario.

    `gross` is the size of the numbers behind each value, which is far larger than the value where terms cancel.
    """

    goal: Goal
    scope: Scope
    values: Floats
    misses: Floats
    weights: Floats
    gross: Floats

    @property
    def sizes(self) -> Floats:
        return np.maximum(self.gross, abs(self.goal.target or 0.0))

    @property
    def terms(self) -> Floats:
        """What each group adds to its priority, before the goal's weight."""
        own = self.misses if self.goal.has_target else self.values if self.goal.sense == "min" else -self.values
        return own * self.weights

    @property
    def miss(self) -> float:
        return float((self.misses * self.weights).sum())

    @property
    def value(self) -> float:
        """The value of the group that does worst."""
        if self.goal.sense == "exactly":
            return float(self.values[self.misses.argmax()])
        return float(self.values.max() if self.goal.wants_less else self.values.min())

    @property
    def magnitude(self) -> float:
        """The size of the numbers behind the miss, against which rounding noise is judged.

        A group that meets its target with room to spare has no noise in its miss, however large the target is.
        """
        sizes, (low, high) = self.sizes, self.goal.band
        has_room = np.minimum(self.values - low, high - self.values) > 100 * RULE * sizes
        return float((sizes * self.weights)[~(has_room & self.goal.has_target)].sum())


def score_goal(study: Study, goal: Goal, plan: Plan, worst: bool = False) -> GoalScore:
    """Where only the `worst` group counts, the periods' weights do not."""
    scope = scope_of(study, goal)
    values = values_of(scope, plan)
    low, high = goal.band
    misses = np.maximum(np.maximum(low - values, values - high), 0.0)
    gross = np.maximum(np.abs(values), gross_of(scope, plan))
    misses[misses <= NOISE * np.maximum(gross, abs(goal.target or 0.0))] = 0.0
    return GoalScore(goal, scope, values, misses, np.ones(len(scope)) if worst else scope.weights, gross)


def as_one_figure(study: Study, goal: Goal) -> Goal:
    """The goal whose value stands for this one's. A least or most that adds up over the cases is their total; any other
    goal shows its worst case."""
    is_worst = any(
        own.combine == "worst" for own in (goal, *study.goals) if own is goal or _are_peers(study, goal, own)
    )
    adds_up = study.is_hedged or measure_of(goal).unit in ("money", "quantity")
    is_summed = study.cases and adds_up and not (goal.has_target or is_worst)
    return goal.but(across="total") if is_summed else goal


def _are_peers(study: Study, goal: Goal, other: Goal) -> bool:
    return other.priority == goal.priority and any(own is goal for own in study.goals)


def achievement(study: Study, stage: Stage, plan: Plan) -> float:
    terms = [goal.weight * score_goal(study, goal, plan, stage.worst).terms for goal in stage.goals]
    if not terms:
        return 0.0
    return float(np.concatenate(terms).max() if stage.worst else np.concatenate(terms).sum()) + 0.0


def magnitude(study: Study, stage: Stage, plan: Plan) -> float:
    return sum(goal.weight * score_goal(study, goal, plan, stage.worst).magnitude for goal in stage.goals)


def violations(study: Study, plan: Plan, slack: float = RULE) -> list[str]:
    """Every hard rule that the plan breaks by more than the share `slack`, in words."""
    rules = (_site_rules, _scenario_rules, _demand_rules, _stock_rules, _lane_rules, company_rules, _hard_goals)
    return [fault for rule in rules for fault in rule(study, plan, slack)]


def _above(slack: float, amounts: Floats, limits: Floats) -> list[int]:
    return np.flatnonzero(amounts > limits * (1 + slack)).tolist()


def _site_rules(study: Study, plan: Plan, slack: float) -> Iterator[str]:
    network, sites = study.network, study.network.sites
    load, capacity = plan.load(network), plan.of_open(network.options.capacity)
    for i in positions(sites.must_open & ~plan.is_open):
        yield f"{sites.names[i]} must be open, but is closed."
    for i in positions(sites.must_close & plan.is_open):
        yield f"{sites.names[i]} must stay closed, but is open."
    for i in positions(~plan.is_open & (load > 0)):
        yield f"{sites.names[i]} is closed, but ships {figure(load[i])}."
    for at in _above(slack, load * (plan.is_open & ~softness(study).overload), capacity):
        yield f"{sites.names[at]} ships {figure(load[at])}, above its capacity of {figure(capacity[at])}."
    for at in _above(slack, least := plan.of_open(network.options.min_load), load):
        yield f"{sites.names[at]} ships {figure(load[at])}, below its minimum load of {figure(least[at])}."


def _scenario_rules(study: Study, plan: Plan, slack: float) -> Iterator[str]:
    sites, load = study.network.sites, plan.load(study.network)
    for i in positions(sites.out_of_service & (load > 0)) if sites.out_of_service is not None else ():
        yield f"{sites.names[i]} is out of service, but ships {figure(load[i])}."
    if study.cases and study.is_hedged:
        first, *others = (own.option for own in study.cases.split(plan))
        for i in positions(np.any([own != first for own in (first, *others)], axis=0)):
            yield f"{study.case().network.sites.names[i]} is not the same in every scenario."


def _demand_rules(study: Study, plan: Plan, slack: float) -> Iterator[str]:
    network, soft = study.network, softness(study)
    got, demand = plan.delivered(network), network.needs.demand
    for j in sorted(_above(slack, demand * ~soft.unmet, got) + _above(slack, got * ~soft.surplus, demand)):
        yield f"{network.head_label(j)} receives {figure(got[j])} against a demand of {figure(demand[j])}."
    if study.single_sourcing:
        sources = np.bincount(network.lanes.head[plan.lane], minlength=network.heads)[: len(demand)]
        for j in positions(sources > 1):
            yield f"{network.head_label(j)} is served by {sources[j]} sites, but sourcing is {study.settings.sourcing}."
        yield from _passed_sites(study, plan) if study.nearest_sourcing else ()
        for j in _above(slack, demand * (soft.unmet & (sources == 1)), got):
            yield f"{network.head_label(j)} is served in part, but single sourcing delivers all or nothing."


def _passed_sites(study: Study, plan: Plan) -> Iterator[str]:
    network, lanes = study.network, plan.lane[study.network.last_leg[plan.lane]]
    nearest = network.shortest_trips(plan.is_open)[network.lanes.head[lanes]]
    for at in positions(network.trip[lanes] > nearest):
        site, need = network.sites.names[network.lanes.origin[lanes[at]]], network.lanes.head[lanes[at]]
        far = f"{figure(network.trip[lanes[at]])} away, past an open site at {figure(nearest[at])}"
        yield f"{network.head_label(need)} goes to {site}, {far}."


def _stock_rules(study: Study, plan: Plan, slack: float) -> Iterator[str]:
    network, first = study.network, len(study.network.needs)
    source = network.stock(network.lanes.origin[plan.lane], network.head_product[network.lanes.head[plan.lane]])
    shipped, received = sums(source, plan.quantity, network.heads)[first:], plan.arrivals(network)[first:]
    passes_on, dust = np.repeat(network.receives, len(network.products)), slack * network.needs.demand.min()
    unbalanced = _above(slack, shipped * passes_on - dust, received) + _above(slack, received - dust, shipped)
    for k in () if network.company else sorted(unbalanced):
        yield f"{network.head_label(first + k)} receives {figure(received[k])}, but ships {figure(shipped[k])}."
    limits = network.product_capacity.ravel()
    shipped = shipped * np.tile(network.company.volume, len(network.sites)) if network.company else shipped
    for k in _above(slack, shipped, limits):
        yield f"{network.head_label(first + k)} ships {figure(shipped[k])}, above its capacity of {figure(limits[k])}."


def _lane_rules(study: Study, plan: Plan, slack: float) -> Iterator[str]:
    network, lanes = study.network, study.network.lanes
    if lanes.bundle is None:
        return
    carried = sums(lanes.bundle[plan.lane], plan.quantity * network.weight_on(plan.lane), len(lanes.bundle_capacity))
    for b in _above(slack, carried, lanes.bundle_capacity):
        lane = np.flatnonzero(lanes.bundle == b)[0]
        ends = f"{network.sites.names[lanes.origin[lane]]} to {network.head_name(lanes.head[lane])}"
        yield f"The lane {ends} carries {figure(carried[b])}, above its capacity of {figure(lanes.bundle_capacity[b])}."


def _hard_goals(study: Study, plan: Plan, slack: float) -> Iterator[str]:
    for goal in study.hard_goals:
        score = score_goal(study, goal, plan)
        if (score.misses > slack * score.sizes).any():
            where = (
                f" in {score.scope.groups[int(score.misses.argmax())]}" if study.cases and len(score.scope) > 1 else ""
            )
            yield f"The hard goal {statement(goal)} is broken: it comes to {amount(goal, score.value)}{where}."
