"""Where a plan's custom comes from, under a goal on attendance or market share; and whom it does not pay to serve."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, sums
from ..study.goals import Goal
from ..study.plan import Plan
from ..study.study import Study
from .choosing import decay, own_draw, prices, rival_draw
from .measure import scope_of
from .places import was_open
from .scope import Scope


class Custom(NamedTuple):
    """Per customer, the `share` of its demand that we get. Per site, the `expected` custom; and for a site that
    `is_new`, how much of that is `taken` from our sites that stay."""

    goal: Goal
    share: Floats
    expected: Floats
    is_new: Bools
    taken: Floats


def custom_of(study: Study, goal: Goal, plan: Plan) -> Custom:
    """Over all customers, with the goal's distance, decay and sites."""
    scope = scope_of(study, goal.but(customers="", products="", per=""))
    network, needs = study.network, study.network.needs
    stays = plan.is_open & scope.sites & (was_open(scope, plan) | network.sites.must_open)
    old = network.last_legs_from(stays)
    if goal.measure == "market_share":
        lanes = network.last_legs_from(plan.is_open & scope.sites)
        need, draw, theirs = network.lanes.head[lanes], own_draw(scope, lanes), rival_draw(scope)
        before = sums(network.lanes.head[old], own_draw(scope, old), len(needs))
        custom = needs.demand[need] * _part(draw, (sums(need, draw, len(needs)) + theirs)[need])
        taken = custom * _part(before, before + theirs)[need]  # a new site takes from all who drew before alike
    else:
        used = scope.lane_group(plan.lane) >= 0
        used &= network.last_leg[plan.lane]
        lanes, before = plan.lane[used], np.zeros(len(needs))
        np.maximum.at(before, network.lanes.head[old], decay(goal, network.lanes.distance[old]))
        need, custom = network.lanes.head[lanes], plan.quantity[used] * decay(goal, network.lanes.distance[lanes])
        taken = np.minimum(custom, plan.quantity[used] * before[need])
    site, sites, customers = network.lanes.origin[lanes], len(network.sites), len(network.customers)
    share = _part(sums(needs.customer[need], custom, customers), sums(needs.customer, needs.demand, customers))
    is_new = plan.is_open & scope.sites & ~stays
    return Custom(goal, share, sums(site, custom, sites), is_new, sums(site, taken, sites) * is_new)


def _part(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)


class Passed(NamedTuple):
    """Per need: what is left `unserved`, its `price`, and the least `cost` of one more unit from an open site."""

    unserved: Floats
    price: Floats
    cost: Floats

    def reason(self, need: int) -> str:
        if np.isinf(self.cost[need]):
            return "no open site reaches it"
        return (
            "costs more than it pays" if self.cost[need] >= self.price[need] else "capacity or another goal comes first"
        )


def passed_over(scope: Scope, plan: Plan) -> Passed:
    """The cost leaves out the sites' fixed costs and capacities."""
    network, lanes, needs = scope.network, scope.network.lanes, len(scope.network.needs)
    usable = np.flatnonzero(plan.is_open[lanes.origin])
    origin, head = lanes.origin[usable], lanes.head[usable]
    rate, tail = (
        lanes.unit_cost[usable] + plan.of_open(network.options.unit_cost)[origin],
        network.stock(origin, network.head_product[head]),
    )
    cost = np.r_[np.full(needs, np.inf), np.repeat(np.where(network.receives, np.inf, 0.0), len(network.products))]
    while (cost[tail] + rate < cost[head]).any():
        np.minimum.at(cost, head, cost[tail] + rate)
    short = network.needs.demand - plan.delivered(network)
    return Passed(np.where(short > 1e-6 * network.needs.demand, short, 0.0), prices(scope)[:needs], cost[:needs])
