"""How near customers are to the sites that serve them."""

from functools import partial

import numpy as np

from ..arrays import Bools, Floats, Ints, spans, sums
from ..study.plan import Plan
from .measure import DEMAND, Form, Measure, register
from .scope import EVERY, Scope


def near(scope: Scope, lanes: Ints | slice = EVERY) -> Bools:
    """Which of the lanes are last legs of at most `within`."""
    return scope.network.last_leg[lanes] & (scope.network.lanes.distance[lanes] <= (scope.goal.within or 0.0))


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
    network, opened = scope.network, np.flatnonzero(plan.is_open & scope.sites)
    lanes = spans(network.lane_start[opened], np.diff(network.lane_start)[opened])
    sites_near = np.bincount(network.lanes.head[lanes[near(scope, lanes)]], minlength=len(network.needs))
    return scope.over_needs(network.needs.demand * (sites_near >= 2)) / scope.demand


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


_by_distance = partial(Measure, splits=(*DEMAND, "sites"), unit="distance", needs_distance=True)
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
