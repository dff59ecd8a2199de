"""A company's costs: production, stock, the charges on routes, and the named cost lines."""

from functools import partial

import numpy as np

from ..arrays import Floats, sums
from ..errors import refusal
from ..study.company import CostLine
from ..study.names import find_column, suggestion
from ..study.plan import Plan
from ..tolerances import NOISE
from .measure import SITES, Form, Measure, register
from .scope import Scope


def _over_stocks(scope: Scope, values: Floats) -> Floats:
    return scope.over_sites(values.reshape(len(scope.sites), -1).sum(axis=1))


def made_in(scope: Scope, plan: Plan) -> Floats:
    """Without what rounding leaves of a balance."""
    made = plan.made(scope.network)
    return np.where(made > NOISE * scope.network.total_demand, made, 0.0)


def production_cost(scope: Scope, plan: Plan) -> Floats:
    company = scope.network.company
    return _over_stocks(scope, made_in(scope, plan) * company.making_cost) if company else np.zeros(len(scope))


def _per_unit_stored(scope: Scope) -> Floats | None:
    company = scope.network.company
    return None if company is None else company.stock_cost


def holding_cost(scope: Scope, plan: Plan) -> Floats:
    rates = _per_unit_stored(scope)
    return np.zeros(len(scope)) if rates is None else _over_stocks(scope, plan.stored(scope.network) * rates)


def inventory_cost(scope: Scope, plan: Plan) -> Floats:
    company = scope.network.company
    return scope.over_sites(company.pooled_cost(plan.load(scope.network))) if company else np.zeros(len(scope))


def _over_routes(scope: Scope, values: Floats) -> Floats:
    assert scope.network.company is not None
    return sums(scope.lane_group(scope.network.company.routes.lane), values, len(scope))


def route_charges(scope: Scope, plan: Plan) -> Floats:
    network = scope.network
    if network.company is None:
        return np.zeros(len(scope))
    routes = network.company.routes
    return _over_routes(
        scope, routes.fixed_cost * (plan.carried(network) > 0) + routes.vehicle_cost * plan.vehicles(network)
    )


def production_form(scope: Scope) -> Form:
    company = scope.network.company
    return Form(made=None if company is None else company.making_cost)


def holding_form(scope: Scope) -> Form:
    return Form(stored=_per_unit_stored(scope))


def inventory_form(scope: Scope) -> Form:
    company = scope.network.company
    return Form(pooled=np.ones(len(scope.sites)) if company and company.inventory_factor.any() else None)


def charges_form(scope: Scope) -> Form:
    company = scope.network.company
    if company is None or not len(company.routes):
        return Form()
    return Form(used=company.routes.fixed_cost, vehicles=company.routes.vehicle_cost)


def line_of(scope: Scope) -> CostLine:
    lines = scope.network.cost_lines
    if (name := find_column(scope.column, lines)) is None:
        hint = suggestion(scope.column, list(lines), f'Add a column such as "unit_cost:{scope.column}".')
        raise refusal(scope.goal.place, f'the study has no cost line "{scope.column}". {hint}')
    return lines[name]


def line_parts(scope: Scope, plan: Plan) -> dict[str, Floats]:
    """What the named line comes to within each of the plain costs."""
    network, line, parts = scope.network, line_of(scope), dict[str, Floats]()
    if line.lane is not None:
        parts["transport"] = scope.over_flows(plan, line.lane[plan.lane])
    if line.route is not None:
        parts["transport"] = parts.get("transport", 0.0) + _over_routes(scope, line.route * (plan.carried(network) > 0))
    if line.fixed is not None:
        parts["fixed"] = scope.over_sites(plan.of_open(line.fixed))
    if line.handling is not None:
        rate = plan.of_open(line.handling)[network.lanes.origin[plan.lane]]
        parts["handling"] = scope.over_flows(plan, rate * network.volume_on(plan.lane))
    if line.making is not None:
        parts["production"] = _over_stocks(scope, made_in(scope, plan) * line.making)
    return parts


def line_cost(scope: Scope, plan: Plan) -> Floats:
    return sum(line_parts(scope, plan).values(), np.zeros(len(scope)))


def line_form(scope: Scope) -> Form:
    line = line_of(scope)
    return Form(lane=line.lane, option=line.fixed, sized=line.handling, made=line.making, used=line.route)


_of_sites = partial(Measure, scopes=SITES, splits=SITES, unit="money")
register(_of_sites("production_cost", "Production cost", production_cost, production_form))
register(_of_sites("holding_cost", "Holding cost", holding_cost, holding_form))
register(_of_sites("inventory_cost", "Inventory cost", inventory_cost, inventory_form, only="min"))
register(Measure("cost:", "", line_cost, line_form, splits=SITES, unit="money"))
