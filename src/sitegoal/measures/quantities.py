"""Quantities against demand and capacity."""

from functools import partial

import numpy as np

from ..arrays import Floats
from ..study.plan import Plan
from ..tolerances import NOISE
from .measure import DEMAND, SITES, Form, Measure, register
from .scope import EVERY, Scope


def excess(amount: Floats, limit: Floats) -> Floats:
    """How far each amount is above its limit, rounding noise aside."""
    return np.where(amount > limit * (1 + NOISE), amount - limit, 0.0)


def flow(scope: Scope, plan: Plan) -> Floats:
    return scope.over_flows(plan, 1.0)


def unmet_demand(scope: Scope, plan: Plan) -> Floats:
    return scope.over_needs(excess(scope.network.needs.demand, plan.delivered(scope.network)))


def surplus(scope: Scope, plan: Plan) -> Floats:
    return scope.over_needs(excess(plan.delivered(scope.network), scope.network.needs.demand))


def overload(scope: Scope, plan: Plan) -> Floats:
    return scope.over_sites(excess(plan.load(scope.network), plan.of_open(scope.network.options.capacity)))


def idle_capacity(scope: Scope, plan: Plan) -> Floats:
    capacity = plan.of_open(scope.network.options.capacity)
    return scope.over_sites(excess(np.where(np.isinf(capacity), 0.0, capacity), plan.load(scope.network)))


def max_utilization(scope: Scope, plan: Plan) -> Floats:
    capacity = plan.of_open(scope.network.options.capacity)
    counted = scope.sites & (capacity > 0)
    highest = np.zeros(len(scope))
    np.maximum.at(highest, scope.site_group[counted], plan.load(scope.network)[counted] / capacity[counted])
    return highest


def flow_form(scope: Scope) -> Form:
    return Form(lane=np.ones(len(scope.network.lanes)))


def overload_form(scope: Scope) -> Form:
    return Form(overload=np.ones(len(scope.network.sites)))


def idle_form(scope: Scope) -> Form:
    """Capacity − load + overload. Where capacity is unlimited none is idle."""
    options = scope.network.options
    limited = np.isfinite(options.capacity)
    counted = np.logical_or.reduceat(limited, options.first).astype(np.float64)
    given_back = counted[options.site] * ~limited
    return Form(
        lane=-counted[scope.network.lanes.origin] * scope.network.volume_on(EVERY),
        option=np.where(limited, options.capacity, 0.0),
        sized=given_back if given_back.any() else None,
        overload=counted,
    )


_of_demand = partial(Measure, scopes=DEMAND, splits=DEMAND, unit="quantity")
_of_capacity = partial(Measure, scopes=SITES, splits=SITES, unit="quantity", against_capacity=True)
register(Measure("flow", "Flow", flow, flow_form, unit="quantity", counts_every_lane=True))
register(
    _of_demand(
        "unmet_demand",
        "Unmet demand",
        unmet_demand,
        lambda _: Form(unmet=True),
        softens="unmet",
        breach_of="unmet",
        favours_short_lanes=True,
    )
)
register(
    _of_demand("surplus", "Surplus", surplus, lambda _: Form(surplus=True), softens="surplus", breach_of="surplus")
)
register(
    _of_capacity(
        "overload",
        "Overload",
        overload,
        overload_form,
        softens="overload",
        breach_of="overload",
        favours_short_lanes=True,
    )
)
register(_of_capacity("idle_capacity", "Idle capacity", idle_capacity, idle_form))
register(
    _of_capacity(
        "max_utilization",
        "Highest utilization",
        max_utilization,
        None,
        unit="ratio",
        only="min",
        special="utilization",
        favours_short_lanes=True,
    )
)
