"""Whether goals make sense for their study."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import Findings, InputError, refusal
from ..study.goals import LEAST_COST, Goal
from ..study.names import find_column, slug, suggestion
from ..study.plan import Plan
from ..study.study import Study
from ..words import count, figure, listing, percent
from .across import ScopeAcross, periods_of
from .choosing import DECAYS
from .costs import lane_column
from .describe import title
from .forms import form_of
from .listing import why_every_lane_counts, with_lanes_listed
from .measure import MEASURES, measure_of, scope_of
from .places import unlimited_capacity
from .scope import Scope
from .spacing import close_pairs, reach_of
from .unused import with_unused_named

_CHEAPER_UNSERVED = {
    *("total_cost", "fixed_cost", "transport_cost", "handling_cost", "change_cost", "open_sites", "flow", "lane:"),
    *("mean_distance", "max_distance", "max_utilization"),
}
_GIVEN_AWAY = {
    **dict.fromkeys(("unmet_demand", "profit"), ("serving nobody", "demand may be dropped")),
    "overload": ("overloading the cheapest sites", "sites may be overloaded"),
}
"""What a cost that is ranked higher gets for nothing: with no target, and with one."""


def validated(study: Study) -> Study:
    """The study with its measures spelt as the register has them. Raises `InputError` with every fault."""
    findings = Findings()
    study = check_goals(study, findings)
    findings.raise_errors()
    return with_unused_named(replace(study, notes=tuple(dict.fromkeys([*study.notes, *findings.problems]))))


def check_goals(study: Study, findings: Findings) -> Study:
    goals = []
    for goal in filter(None, [check_alone(given, findings) for given in study.goals]):
        try:
            if study.network.lanes.rules and (cause := why_every_lane_counts(study, [goal])):
                study = with_lanes_listed(study, cause)
            _check_in_each_case(study, goal, findings)
            goals.append(goal)
        except InputError as error:
            findings.problems += error.problems
    study = study.with_goals(goals or [LEAST_COST])
    if study.network.lanes.rules and (cause := why_every_lane_counts(study, study.goals)):
        study = with_lanes_listed(study, cause)
    _check_priorities(study, findings)
    return study


def check_alone(goal: Goal, findings: Findings) -> Goal | None:
    """The checks that need no network. Returns the goal with its measure's standard spelling, if it is sound."""
    head, colon, column = goal.measure.partition(":")
    name = find_column(head, [name for name in MEASURES if name.endswith(":") == bool(colon)])
    if name is None:
        known = [name + "COLUMN" if name.endswith(":") else name for name in MEASURES]
        hint = suggestion(goal.measure, known, f"The measures are: {', '.join(known)}.")
        findings.error(goal.place, f'no measure "{goal.measure}". {hint}')
        return None
    goal = goal.but(measure=name + column.strip())
    faults = list(_faults(goal))
    for fault in faults:
        findings.error(goal.place, fault)
    if goal.within is not None and not measure_of(goal).needs_within:
        findings.warn(goal.place, f'"within" has no effect on {goal.measure}. It is the distance for coverage.')
        goal = goal.but(within=None)
    if goal.decay and not measure_of(goal).decays:
        findings.warn(goal.place, f'"decay" has no effect on {goal.measure}. It is for attendance and market_share.')
        goal = goal.but(decay="")
    if goal.busy is not None and measure_of(goal).special != "free crew":
        findings.warn(goal.place, f'"busy" has no effect on {goal.measure}. It is for expected_coverage.')
        goal = goal.but(busy=None)
    return None if faults else goal


def _faults(goal: Goal) -> Iterator[str]:
    measure, target = measure_of(goal), goal.target
    if goal.has_target and target is None:
        yield f'"{goal.sense}" needs a target. Give one, or write min or max.'
    if not goal.has_target and target is not None:
        yield f'"{goal.sense}" takes no target. Clear it, or write "at most" or "at least".'
    if goal.is_hard and not goal.has_target:
        yield f'a hard goal needs a target. Give it one, or give "{goal.sense}" a numbered priority.'
    if goal.across != "total" and target is not None and target > {"share": 1, "ratio": 10}.get(measure.unit, np.inf):
        fix = f"Write {figure(target)}% or {target / 100:g}." if 10 <= target <= 100 else "Write at most 100%."
        shown = figure(target) if target >= 10 else percent(target)
        yield f"{goal.measure} is a share, and the target is {shown}. {fix}"
    if target is not None and target < 0 and not measure.is_signed:
        yield f"{goal.measure} is never negative, and the target is {figure(target)}."
    if goal.decay not in ("", *DECAYS):
        yield f'the decay is "{goal.decay}". Write {listing(DECAYS, last="or")}.'
    if measure.decays and not goal.within:
        meaning = "at which nobody comes any more" if goal.decay == "linear" else "at which the draw is halved"
        yield f'{goal.measure} needs a distance above 0 in the column "within": the one {meaning}.'
    elif measure.needs_within and goal.within is None:
        yield f'{goal.measure} needs a distance in the column "within".'
    if measure.special == "free crew" and not (goal.busy is not None and 0 <= goal.busy < 1):
        said = "is missing" if goal.busy is None else f"is {figure(goal.busy)}"
        yield f'"busy" {said}. Write the share of the time that a crew is out, below 100%, such as 30%.'
    for column in ("within", "tolerance", "weight"):
        if (getattr(goal, column) or 0) < 0:
            yield f'"{column}" is negative. Write zero or more.'
    if (goal.tolerance or 0) > 1:
        yield f"the tolerance is a share, and it is {figure(goal.tolerance)}. Write {figure(goal.tolerance)}%."
    if goal.combine not in ("", "sum", "worst"):
        yield f'"combine" is "{goal.combine}". Write sum or worst.'
    if goal.across not in ("", "each", "total"):
        yield f'"across" is "{goal.across}". Write each or total.'
    if measure.only == "min" and goal.sense not in ("min", "at most"):
        yield f'{goal.measure} can only be held down. Write "at most" or min.'
    if measure.only == "max" and goal.sense not in ("max", "at least"):
        yield f'{goal.measure} can only be held up. Write "at least" or max.'
    for side in ("sites", "customers", "products"):
        if getattr(goal, side) and side not in measure.scopes:
            yield f'{goal.measure} does not depend on {side}. Clear the column "{side}".'


def _check_in_each_case(study: Study, goal: Goal, findings: Findings) -> None:
    periods_of(study, goal)
    scope = scope_of(study, goal)
    for own in [part.scope.study for part in scope.parts] if isinstance(scope, ScopeAcross) else [study]:
        _check_against_network(own, goal)
    if goal.measure == "min_spacing":
        is_pushed = study.settings.tie_break == "goals" and not goal.is_hard
        close_pairs(scope, np.inf if is_pushed else reach_of(scope))  # which refuses too many
    if goal.measure == "profit":
        _warn_of_blank_prices(scope_of(study.case(), goal.but(periods="")), findings)
    if goal.measure.startswith(("site:", "lane:")):
        check_sum = _check_unlimited if goal.measure.startswith("site:") else _warn_of_blank_lanes
        check_sum(scope_of(study.case(), goal.but(periods="")), findings)
    if goal.weight == 0 and not goal.is_hard:
        findings.warn(goal.place, "the weight is 0, so this goal has no effect on its priority.")


def _check_unlimited(scope: Scope, findings: Findings) -> None:
    network, goal = scope.network, scope.goal
    unlimited = np.flatnonzero(np.isinf(network.options.largest) & scope.sites)
    if not len(unlimited) or slug(network.sites.table.find(scope.column) or scope.column) != "capacity":
        return
    said = f"{listing([network.sites.names[site] for site in unlimited.tolist()], 3)}: no capacity is given, so"
    if (goal.target or 0) >= (counted := unlimited_capacity(network)):
        raise refusal(goal.place, f"{said} it cannot be added up to so large a target. Give every site a capacity.")
    findings.warn(goal.place, f"{said} it counts as {figure(counted)} in this goal. Fill it in for a real sum.")


def _warn_of_blank_lanes(scope: Scope, findings: Findings) -> None:
    network, values = scope.network, lane_column(scope)
    blank = np.flatnonzero(np.isnan(values))
    if len(blank := blank[scope.lane_group(blank) >= 0]):
        lanes, first = network.lanes, int(blank[0])
        example = f"{network.sites.names[lanes.origin[first]]} to {network.head_name(lanes.head[first])}"
        said = f"no {scope.column} is given for {count(len(blank), 'lane')}, such as {example}, so it counts 0 there."
        findings.warn(scope.goal.place, f"{said} Give it in the lanes table, as 0 if that is meant.")


def _warn_of_blank_prices(scope: Scope, findings: Findings) -> None:
    network = scope.network
    if network.needs.price is not None and len(blank := np.flatnonzero(np.isnan(network.needs.price) & scope.needs)):
        said = f"no price for {listing([network.head_label(need) for need in blank.tolist()], 3)}, taken as 0."
        findings.warn(network.customers.table.place(int(network.needs.customer[blank[0]])), f"{said} Fill it in.")


def _check_against_network(study: Study, goal: Goal) -> None:
    network, scope, measure = study.network, scope_of(study, goal), measure_of(goal)
    if (goal.customers or goal.products) and not scope.needs.any():
        raise refusal(goal.place, "nobody in this goal's scope has any demand. Widen the scope.")
    if slug(goal.per) in ("product", "products") and not network.has_products:
        raise refusal(goal.place, 'the study has no products. Add a demand table, or clear "per".')
    if network.company:
        _check_beside_a_company(scope)
    is_listed = network.lanes.rules is None
    if is_listed and measure.needs_distance and (unknown := np.isnan(network.lanes.distance) & network.last_leg).any():
        lanes = np.flatnonzero(unknown)
        if len(lanes := lanes[scope.lane_group(lanes) >= 0]):
            ends = network.sites.names[network.lanes.origin[lanes[0]]], network.head_name(network.lanes.head[lanes[0]])
            fix = "Add a distances table, a distance column in lanes, or coordinates."
            raise refusal(goal.place, f"{goal.measure} needs distances, and {ends[0]} to {ends[1]} has none. {fix}")
    # Scoring the empty plan brings out a missing or unreadable column.
    measure.value(scope, Plan(np.full(len(network.sites), -1), np.zeros(0, np.int64), np.zeros(0)))


def _check_beside_a_company(scope: Scope) -> None:
    network, goal, measure, form = scope.network, scope.goal, measure_of(scope.goal), form_of(scope)
    assert network.company is not None
    lanes = network.lanes
    has_twins = ((np.diff(lanes.head) == 0) & (np.diff(lanes.origin) == 0) & network.last_leg[1:]).any()
    if has_twins and measure.special in ("backup", "market", "free crew"):
        said = "counts sites, and here two modes lead from one site to one customer. Keep one mode to each customer."
        raise refusal(goal.place, f"{goal.measure} {said}")
    is_charged = form is not None and any(own is not None and own.any() for own in (form.used, form.vehicles))
    if is_charged and (goal.products or scope.split_by == "products"):
        said = "cannot be told by product, as the products share the charges and vehicles of a lane."
        raise refusal(goal.place, f'{goal.measure} {said} Clear "products" and "per".')
    holds_down = goal.sense in (("max", "at least") if measure.is_revenue_less_cost else ("min", "at most"))
    if (is_charged or (form and form.pooled is not None)) and not holds_down and goal.band != (0, np.inf):
        said = "has pooled stock, vehicles or charges on lanes in it, and such costs can only be held down."
        raise refusal(goal.place, f"{goal.measure} {said} Turn the goal round.")


def _check_priorities(study: Study, findings: Findings) -> None:
    for stage in study.priorities:
        for column in ("combine", "tolerance"):
            if len({value for goal in stage.goals if (value := getattr(goal, column))}) > 1:
                message = f'the goals of priority {stage.priority} disagree on "{column}". Give it once.'
                findings.error(stage.goals[-1].place, message)
    for goal in study.goals:
        if goal.measure in _GIVEN_AWAY and not goal.is_hard and (cost := cost_above(study, goal)):
            cause = f'"{title(cost)}" is ranked {"with" if cost.priority == goal.priority else "above"} {goal.measure}'
            if cost.has_target:
                said = f"so {_GIVEN_AWAY[goal.measure][1]} to meet its target. If that is not meant, rank"
                findings.warn(cost.place, f"{cause}, {said} {goal.measure} first.")
            else:
                said = f"which rewards {_GIVEN_AWAY[goal.measure][0]}. Rank {goal.measure} first"
                findings.warn(cost.place, f"{cause}, {said}, or give this goal a target.")


def cost_above(study: Study, goal: Goal) -> Goal | None:
    """The first goal that gains from breaking the rule which this one softens, and is ranked no lower. None if an
    earlier goal has kept that rule as far as it can be kept."""
    scope, rank = scope_of(study, goal), int(goal.priority)
    for other in sorted(
        study.goals, key=lambda own: (0 if own.is_hard else int(own.priority), own.measure == goal.measure)
    ):
        if other is goal or (not other.is_hard and int(other.priority) > rank):
            continue
        measure = measure_of(other)
        keeps_the_rule = (
            other.measure == goal.measure.replace("profit", "unmet_demand") and other.wants_less and not other.target
        )
        if (
            keeps_the_rule
            and (scope.needs <= (own := scope_of(study, other)).needs).all()
            and (scope.sites <= own.sites).all()
        ):
            return None
        is_cost = measure.unit == "money" and other.measure != "profit"
        gains = other.wants_less and (is_cost or (other.sense == "min" and measure.name in _CHEAPER_UNSERVED))
        is_traded = other.priority == goal.priority and (goal.weight > other.weight or other.has_target)
        if goal.measure == "profit":  # which is there to leave some demand out, at a price
            gains = gains and not other.has_target and other.priority != goal.priority
        if gains and not (other.is_hard or is_traded):
            return other
    return None
