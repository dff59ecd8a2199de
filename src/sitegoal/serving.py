"""What each customer costs. Every cost rides on a flow, and goes downstream with it until it reaches a customer."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, sums
from .measures import scope_of
from .measures.company import made_in
from .measures.places import was_open
from .study.goals import LEAST_COST
from .study.network import Network
from .study.plan import Plan
from .study.study import Study

_MOST_PASSES = 1000


class Moves(NamedTuple):
    """Goods that leave a stock: on a lane, into a product, or to the next period. Each has its costs by line.

    The ends are *nodes*: the customers, and then the stocks of each case in turn. A tail of -1 is a cost with no goods.
    """

    tail: Ints
    head: Ints
    quantity: Floats
    costs: dict[str, Floats]


def costs_to_serve(study: Study, plan: Plan, lines: list[str]) -> Floats:
    """Lines × customers. With periods or scenarios, each counts with its weight."""
    first = study.case().network
    customers, stocks = len(first.customers), first.product_capacity.size
    plans, weights = (study.cases.split(plan), study.cases.weights) if study.cases else ([plan], np.ones(1))
    nodes, moves = customers + stocks * (len(plans) + 1), list[Moves]()  # one period alone keeps stock for a next
    for at, (own, weight) in enumerate(zip(plans, weights, strict=True)):
        for move in _moves_of(study.case(at), own, customers + at * stocks):
            moves.append(move._replace(costs={line: weight * cost for line, cost in move.costs.items()}))
    held = np.zeros((len(lines), nodes))
    for move in moves:
        for line in (line for line in move.costs if line in lines):
            held[lines.index(line)] += sums(move.head, move.costs[line], nodes)
    tail, head = np.concatenate([move.tail for move in moves]), np.concatenate([move.head for move in moves])
    quantity = np.concatenate([move.quantity for move in moves])
    tail, head, quantity = tail[tail >= 0], head[tail >= 0], quantity[tail >= 0]
    share = _shares(tail, quantity, nodes)
    total = np.abs(held).sum()
    for _ in range(_MOST_PASSES):
        if np.abs(held[:, customers:]).sum() <= 1e-15 * total:
            break
        arriving = np.array([sums(head, own[tail] * share, nodes) for own in held])
        held[:, customers:] = 0
        held += arriving
    return held[:, :customers]


def _shares(group: Ints, amount: Floats, groups: int) -> Floats:
    whole = sums(group, amount, groups)[group]
    return amount / np.where(whole > 0, whole, np.inf)


def _moves_of(study: Study, plan: Plan, first_stock: int) -> list[Moves]:
    network, lanes, company = study.network, plan.lane, study.network.company
    place = network.place_of(network.lanes.head[lanes])
    head = np.where(network.last_leg[lanes], place, first_stock + network.lanes.head[lanes] - len(network.needs))
    moves = [Moves(first_stock + network.tail(lanes), head, plan.quantity, _on_lanes(study, plan))]
    if company is None:
        return moves
    made, products = made_in(scope_of(study, LEAST_COST), plan), len(network.products)
    stocks = first_stock + np.arange(len(made))
    making = {"production": made * company.making_cost}
    for name, line in network.cost_lines.items():
        if line.making is not None:
            making |= {name: made * line.making, "production": making["production"] - made * line.making}
    moves.append(Moves(np.full(len(made), -1), stocks, made, making))
    for product, component in zip(*np.nonzero(company.components), strict=True):
        used = made[product::products] * company.components[product, component]
        moves.append(Moves(stocks[component::products], stocks[product::products], used, {}))
    if len(kept := np.flatnonzero(stored := plan.stored(network))):
        holding = (company.stock_cost * stored)[kept]
        moves.append(Moves(stocks[kept], stocks[kept] + len(made), stored[kept], {"holding": holding}))
    return moves


def _on_lanes(study: Study, plan: Plan) -> dict[str, Floats]:
    """A site's costs are shared by the volume that it ships, and a route's by weight."""
    network, lanes, company = study.network, plan.lane, study.network.company
    origin, volume, options = network.lanes.origin[lanes], plan.quantity * network.volume_on(lanes), network.options
    of_site = _shares(origin, volume, len(network.sites))
    costs = {
        "fixed": plan.of_open(options.fixed_cost)[origin] * of_site,
        "transport": freight_on(network, plan),
        "handling": plan.of_open(options.unit_cost)[origin] * volume,
    }
    if network.has_change_costs:  # what it costs to close a site falls on all that is delivered
        stood = was_open(scope_of(study, LEAST_COST), plan)
        is_new = ~stood if plan.before is None else plan.option != plan.before
        closing = network.sites.table.number("cost_to_close", 0.0) @ (stood & ~plan.is_open)
        delivered = _shares(np.zeros(len(lanes), np.int64), plan.quantity * network.last_leg[lanes], 1)
        costs["change"] = (plan.of_open(options.cost_to_open) * is_new)[origin] * of_site + closing * delivered
    if company:
        costs["inventory"] = company.pooled_cost(plan.load(network))[origin] * of_site
    for name, line in network.cost_lines.items():
        parts = {
            "fixed": 0.0 if line.fixed is None else plan.of_open(line.fixed)[origin] * of_site,
            "handling": 0.0 if line.handling is None else plan.of_open(line.handling)[origin] * volume,
            "transport": (0.0 if line.lane is None else line.lane[lanes] * plan.quantity)
            + (0.0 if line.route is None else _by_route(network, plan, line.route)),
        }
        costs |= {plain: costs[plain] - part for plain, part in parts.items()}
        costs[name] = np.zeros(len(lanes)) + parts["fixed"] + parts["handling"] + parts["transport"]
    return costs


def freight_on(network: Network, plan: Plan) -> Floats:
    """What each flow costs, with its share of its route's charges and vehicles."""
    cost = network.lanes.unit_cost[plan.lane] * plan.quantity
    if network.company is None:
        return cost
    routes = network.company.routes
    return cost + _by_route(network, plan, routes.fixed_cost + routes.vehicle_cost * plan.vehicles(network))


def _by_route(network: Network, plan: Plan, charges: Floats) -> Floats:
    assert network.company is not None
    route, weight = network.company.lane_route[plan.lane] + 1, plan.quantity * network.weight_on(plan.lane)
    return np.r_[0.0, charges][route] * _shares(route, weight, len(charges) + 1)
