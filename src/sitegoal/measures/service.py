"""How near customers are to the sites that serve them."""

from functools import partial

import numpy as np

from ..arrays import Bools, Floats, Ints, sums
from ..study.plan import Plan
from .measure import DEMAND, Form, Measure, register
from .scope import EVERY, Scope


def near(scope: Scope, lanes: Ints | slice = EVERY) -> Bools:
    """Which of the lanes are last legs of at most `within`."""
    return scope.network.last_leg[lanes] & (scope.network.lanes.distance[lanes] <= (scope.goal.within or 0.0))


def alike_in_reach(site: Ints, need: Ints, group: Ints) -> tuple[Ints, Ints]:
    """A number that the needs of one group share if they have the same sites in reach; and the first of each."""
    order = np.argsort(need, kind="stable")
    in_reach = np.split(site[order], np.searchsorted(need[order], np.arange(1, len(group))))
    numbers: dict[tuple[int, bytes], int] = {}
    keys = zip(group.tolist(), in_reach, strict=True)
    alike = np.array([numbers.setdefault((own, sites.tobytes()), len(numbers)) for own, sites in keys])
    return alike, np.unique(alike, return_index=True)[1]


def coverage(scope: Scope, plan: Plan) -> Floats:
    network, needs = scope.network, len(scope.network.needs)
    group = scope.lane_group(plan.lane)
    counted = near(scope, plan.lane) & (group >= 0)
    pairs, pair = np.unique(
        group[counted] * np.int64(needs) + network.lanes.head[plan.lane[counted]], return_inverse=True
    )
    served = np.minimum(sums(pair, plan.quantity[counted], len(pairs)), network.needs.demand[pairs % needs])
    return sums(pairs // needs, served, len(scope)) / scope.demand


def mean_distance(scope: Scope, plan: Plan) -> Floats:
    network = scope.network
    travelled = np.where(network.last_leg[plan.lane], network.lanes.distance[plan.lane], 0.0)
    return scope.over_flows(plan, travelled) / scope.demand


def max_distance(scope: Scope, plan: Plan) -> Floats:
    group = scope.lane_group(plan.lane)
    counted = scope.network.last_leg[plan.lane] & (group >= 0)
    longest = np.zeros(len(scope))
    np.maximum.at(longest, group[counted], scope.network.lanes.distance[plan.lane[counted]])
    return longest


def backup_coverage(scope: Scope, plan: Plan) -> Floats:
    network = scope.network
    lanes = network.last_legs_within(plan.is_open & scope.sites, scope.goal.within or 0.0)
    sites_near = np.bincount(network.lanes.head[lanes], minlength=len(network.needs))
    return scope.over_needs(network.needs.demand * (sites_near >= 2)) / scope.demand


def expected_coverage(scope: Scope, plan: Plan) -> Floats:
    """Daskin's: each crew in reach is busy independently of the others."""
    network = scope.network
    lanes = network.last_legs_within(plan.is_open & scope.sites, scope.goal.within or 0.0)
    crews = plan.of_open(network.options.crew_counts)[network.lanes.origin[lanes]]
    all_busy = (scope.goal.busy or 0.0) ** sums(network.lanes.head[lanes], crews, len(network.needs))
    return scope.over_needs(network.needs.demand * (1 - all_busy)) / scope.demand


def coverage_form(scope: Scope) -> Form:
    share = scope.head_share[scope.network.lanes.head]
    share *= near(scope)
    return Form(lane=share, capped=True)


def mean_distance_form(scope: Scope) -> Form:
    share = scope.head_share[scope.network.lanes.head]
    return Form(lane=np.multiply(share, scope.network.lanes.distance, out=share, where=share > 0))


def _trips(scope: Scope) -> Floats:
    network = scope.network
    return np.r_[0.0, network.lanes.distance[network.last_leg & (scope.lane_group() >= 0)]]


_by_distance = partial(
    Measure, splits=(*DEMAND, "sites"), unit="distance", needs_distance=True, favours_short_lanes=True
)
_by_reach = partial(_by_distance, unit="share", better="max", needs_within=True)
register(_by_reach("coverage", "Coverage", coverage, coverage_form, counts_demand_in_reach=True))
register(_by_distance("mean_distance", "Mean distance", mean_distance, mean_distance_form, seldom_ties=True))
register(
    _by_distance(
        "max_distance", "Longest distance", max_distance, None, only="min", special="longest trip", steps=_trips
    )
)
register(
    _by_reach(
        "backup_coverage", "Backup coverage", backup_coverage, None, splits=DEMAND, needs_flows=False, special="backup"
    )
)
register(
    _by_reach(
        "expected_coverage",
        "Expected coverage",
        expected_coverage,
        None,
        splits=DEMAND,
        only="max",
        needs_flows=False,
        special="free crew",
    )
)
