"""Money, and other sums over lanes."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import refusal
from ..study.names import find_column, suggestion
from ..study.plan import Plan
from .company import (
    charges_form,
    holding_cost,
    holding_form,
    inventory_cost,
    inventory_form,
    production_cost,
    production_form,
    route_charges,
)
from .measure import SITES, Form, Measure, register
from .places import was_open
from .scope import EVERY, Scope


def fixed_cost(scope: Scope, plan: Plan) -> Floats:
    return scope.over_sites(plan.of_open(scope.network.options.fixed_cost))


def transport_cost(scope: Scope, plan: Plan) -> Floats:
    return scope.over_flows(plan, scope.network.lanes.unit_cost[plan.lane]) + route_charges(scope, plan)


def handling_cost(scope: Scope, plan: Plan) -> Floats:
    network = scope.network
    rate = plan.of_open(network.options.unit_cost)[network.lanes.origin[plan.lane]]
    return scope.over_flows(plan, rate * network.volume_on(plan.lane))


def change_cost(scope: Scope, plan: Plan) -> Floats:
    """A site that changes its size pays what the new one costs to open."""
    network = scope.network
    if not network.has_change_costs:
        return np.zeros(len(scope))
    stood = was_open(scope, plan)
    is_new = ~stood if plan.before is None else plan.option != plan.before
    closing = network.sites.table.number("cost_to_close", 0.0) * (stood & ~plan.is_open)
    return scope.over_sites(plan.of_open(network.options.cost_to_open) * is_new + closing)


def total_cost(scope: Scope, plan: Plan) -> Floats:
    running = fixed_cost(scope, plan) + transport_cost(scope, plan) + handling_cost(scope, plan)
    if scope.network.company:
        running += production_cost(scope, plan) + holding_cost(scope, plan) + inventory_cost(scope, plan)
    return running + change_cost(scope, plan)


def fixed_form(scope: Scope) -> Form:
    return Form(option=scope.network.options.fixed_cost)


def transport_form(scope: Scope) -> Form:
    return replace(charges_form(scope), lane=scope.network.lanes.unit_cost)


def handling_form(scope: Scope) -> Form:
    """A site's least handling cost goes on its lanes; only what a size adds to that needs `sized`."""
    options = scope.network.options
    least = np.minimum.reduceat(options.unit_cost, options.first)
    added = options.unit_cost - least[options.site]
    lane = least[scope.network.lanes.origin] * scope.network.volume_on(EVERY) if least.any() else None
    return Form(lane=lane, sized=added if added.any() else None)


def change_form(scope: Scope) -> Form:
    network = scope.network
    if not network.has_change_costs:
        return Form()
    return Form(entering=network.options.cost_to_open, closing=network.sites.table.number("cost_to_close", 0.0))


def _closing_cost(scope: Scope, _: Plan) -> Floats:
    return np.full(len(scope), np.median(scope.network.sites.table.number("cost_to_close", 0.0)))


def total_form(scope: Scope) -> Form:
    handling, transport = handling_form(scope), scope.network.lanes.unit_cost
    lane = transport if handling.lane is None else transport + handling.lane
    form, charges = replace(change_form(scope), lane=lane, option=scope.network.options.fixed_cost), charges_form(scope)
    form = replace(form, sized=handling.sized, used=charges.used, vehicles=charges.vehicles)
    return replace(
        form, made=production_form(scope).made, stored=holding_form(scope).stored, pooled=inventory_form(scope).pooled
    )


def lane_column(scope: Scope) -> Floats:
    lanes, place = scope.network.lanes, scope.goal.place
    known = {"unit_cost": lanes.unit_cost, "distance": lanes.distance, **lanes.columns}
    table = scope.study.tables.get("lanes")
    column = find_column(scope.column, known) or (table and table.find(scope.column))
    if not column or column not in known:
        if table and (faulty := find_column(scope.column, table.not_numbers)):
            raise refusal(table.not_numbers[faulty].place, table.not_numbers[faulty].message)
        raise refusal(
            place, f'the lanes have no column "{scope.column}". {suggestion(scope.column, list(known))}'.strip()
        )
    return lanes.columns[column] if column in lanes.columns else known[column]


def lane_sum(scope: Scope, plan: Plan) -> Floats:
    return scope.over_flows(plan, np.nan_to_num(lane_column(scope)[plan.lane]))


def _lane_gross(scope: Scope, plan: Plan) -> Floats:
    return scope.over_flows(plan, np.abs(np.nan_to_num(lane_column(scope)[plan.lane])))


def lane_form(scope: Scope) -> Form:
    return Form(lane=np.nan_to_num(lane_column(scope)))


register(
    Measure(
        "total_cost",
        "Total cost",
        total_cost,
        total_form,
        splits=SITES,
        unit="money",
        includes_change_costs=True,
        seldom_ties=True,
        favours_short_lanes=True,
    )
)
register(Measure("fixed_cost", "Fixed cost", fixed_cost, fixed_form, SITES, SITES, "money", needs_flows=False))
register(
    Measure(
        "transport_cost",
        "Transport cost",
        transport_cost,
        transport_form,
        unit="money",
        seldom_ties=True,
        favours_short_lanes=True,
    )
)
register(
    Measure("handling_cost", "Handling cost", handling_cost, handling_form, unit="money", favours_short_lanes=True)
)
register(
    Measure(
        "change_cost",
        "Cost of changes",
        change_cost,
        change_form,
        SITES,
        SITES,
        "money",
        needs_flows=False,
        gross=_closing_cost,
        includes_change_costs=True,
        counts_only_changes=True,
    )
)
register(Measure("lane:", "", lane_sum, lane_form, is_signed=True, gross=_lane_gross))
