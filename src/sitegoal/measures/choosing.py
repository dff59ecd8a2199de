"""Customers who choose: whether they are worth serving, whether they make the trip, and whom they prefer."""

from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from ..arrays import Floats, Ints, sums
from ..errors import refusal
from ..study.goals import Goal
from ..study.ledger import note_use
from ..study.plan import Plan
from .across import ScopeAcross
from .costs import total_cost, total_form
from .measure import DEMAND, SITES, Form, Measure, register
from .scope import Scope

DECAYS = ("exponential", "linear", "power")
_SURE = 1e15
"""A site that draws this many times as much as the rivals wins the customer, to the last digit."""


def decay(goal: Goal, distance: Floats) -> Floats:
    """From 1 at the door towards 0."""
    steps = distance / (goal.within or 1.0)
    if goal.decay == "linear":
        return np.maximum(1 - steps, 0.0)
    return 1 / (1 + steps**2) if goal.decay == "power" else np.exp2(-steps)


def prices(scope: Scope) -> Floats:
    """What one unit earns at each head; 0 at a stock, and for a blank."""
    network = scope.network
    for table in (scope.study.tables[name] for name in ("customers", "demand") if name in scope.study.tables):
        if fault := table.not_numbers.get(column := table.find("price") or ""):
            raise refusal(fault.place, fault.message)
        note_use(*table.origins.get(column, ()))
    if network.needs.price is None or np.isnan(network.needs.price).all():
        fix = 'Add a column "price" to the customers or the demand: what one unit earns.'
        raise refusal(scope.goal.place, f"profit needs prices, and the study has none. {fix}")
    return np.r_[np.nan_to_num(network.needs.price), np.zeros(network.heads - len(network.needs))]


def profit(scope: Scope, plan: Plan) -> Floats:
    return scope.over_flows(plan, prices(scope)[scope.network.lanes.head[plan.lane]]) - total_cost(scope, plan)


def profit_form(scope: Scope) -> Form:
    cost = total_form(scope)
    parts = {own.name: -values for own in fields(cost) if isinstance(values := getattr(cost, own.name), np.ndarray)}
    return Form(**parts | {"lane": prices(scope)[scope.network.lanes.head] + parts["lane"]})  # type: ignore[arg-type]


def _turnover(scope: Scope, plan: Plan) -> Floats:
    """The sales. Where there are none, a typical one gives the scale."""
    price, demand = np.abs(prices(scope)), scope.network.needs.demand
    sales = scope.over_flows(plan, price[scope.network.lanes.head[plan.lane]])
    return np.maximum(sales, price[: len(demand)] @ demand / len(demand))


def attendance(scope: Scope, plan: Plan) -> Floats:
    network = scope.network
    attend = np.where(network.last_leg[plan.lane], decay(scope.goal, network.lanes.distance[plan.lane]), 0.0)
    return scope.over_flows(plan, attend) / scope.demand


def attendance_form(scope: Scope) -> Form:
    share = scope.head_share[scope.network.lanes.head]
    return Form(lane=np.multiply(share, decay(scope.goal, scope.network.lanes.distance), out=share, where=share > 0))


def own_draw(scope: Scope, lanes: Ints) -> Floats:
    """How strongly the site of each of these last legs draws its customer."""
    network, table = scope.network, scope.network.sites.table
    column = table.find("attraction") or "attraction"
    if fault := table.not_numbers.get(column):
        raise refusal(fault.place, fault.message)
    attraction = table.number(column, 1.0)
    if (attraction < 0).any():
        raise refusal(table.place(int(attraction.argmin()), column), "the attraction is negative. Write zero or more.")
    return attraction[network.lanes.origin[lanes]] * decay(scope.goal, network.lanes.distance[lanes])


def rival_draw(scope: Scope) -> Floats:
    """How strongly all the rivals together draw each need."""
    network, rivals, key = scope.network, scope.network.rivals, ("rivals", scope.goal.within, scope.goal.decay)
    if rivals is None:
        fix = 'Add a table "rivals" with the columns rival, attraction, and lat and lon (or x and y).'
        raise refusal(scope.goal.place, f"market_share needs rivals, and the study has none. {fix}")
    if key not in network.scopes:
        distance = rivals.distance[:, network.needs.customer]
        if len(lost := np.argwhere(np.isnan(distance))):
            rival, need = lost[0].tolist()
            said = f'nothing says how far "{rivals.names[rival]}" is from {network.head_name(need)}.'
            raise refusal(
                rivals.table.place(rival), f"{said} Give both coordinates, or the rival rows in the distances."
            )
        network.scopes[key] = rivals.attraction @ decay(scope.goal, distance)
    draw: Floats = network.scopes[key]
    return draw


def market_share(scope: Scope, plan: Plan) -> Floats:
    """Huff's model. Only the sites in scope draw for us; where `per` groups the sites, each group does so alone."""
    network, needs = scope.network, len(scope.network.needs)
    lanes = network.last_legs_from(plan.is_open)
    lanes = lanes[scope.lane_group(lanes) >= 0]
    pairs, pair = np.unique(scope.lane_group(lanes) * np.int64(needs) + network.lanes.head[lanes], return_inverse=True)
    ours, theirs = sums(pair, own_draw(scope, lanes), len(pairs)), rival_draw(scope)[pairs % needs]
    won = np.divide(ours, ours + theirs, out=np.zeros(len(pairs)), where=ours > 0)
    return sums(pairs // needs, won * network.needs.demand[pairs % needs], len(scope)) / scope.demand


@dataclass(frozen=True, eq=False)
class Markets:
    """A goal on market share as the engines see it. A market has a `demand`, and makes up a `part` of its `group`.

    Each entry is a `site` that draws a `market` by `ratio` times the rivals' draw. They are sorted by site. If the open
    ones add up to z, the share z ÷ (1 + z) of the market is won.
    """

    group: Ints
    part: Floats
    demand: Floats
    site: Ints
    market: Ints
    ratio: Floats


def markets_of(scope: Scope) -> Markets:
    if not isinstance(scope, ScopeAcross):
        return _markets_in_one_case(scope)
    own, sites = [_markets_in_one_case(part.scope) for part in scope.parts], len(scope.parts[0].scope.sites)
    firsts = np.cumsum([0, *(len(markets.group) for markets in own)])
    placed = [
        (part.group[m.group], m.part * part.scale, m.demand, m.site + part.case * sites, m.market + first, m.ratio)
        for part, m, first in zip(scope.parts, own, firsts, strict=False)
    ]
    return Markets(*map(np.concatenate, zip(*placed, strict=True)))


def _markets_in_one_case(scope: Scope) -> Markets:
    network, needs = scope.network, len(scope.network.needs)
    lanes = np.flatnonzero(network.last_leg & (scope.lane_group() >= 0))
    draw = own_draw(scope, lanes)
    lanes, draw = lanes[draw > 0], draw[draw > 0]
    need = network.lanes.head[lanes]
    pairs, market = np.unique(scope.lane_group(lanes) * np.int64(needs) + need, return_inverse=True)
    group, demand = pairs // needs, network.needs.demand[pairs % needs]
    ratio = draw / np.maximum(rival_draw(scope)[need], np.maximum(draw / _SURE, 5e-324))
    return Markets(
        group, demand / scope.demand[group], demand, network.lanes.origin[lanes].astype(np.int64), market, ratio
    )


_by_decay = partial(
    Measure,
    splits=(*DEMAND, "sites"),
    unit="share",
    better="max",
    needs_distance=True,
    needs_within=True,
    decays=True,
    seldom_ties=True,
)
register(
    Measure(
        "profit",
        "Profit",
        profit,
        profit_form,
        splits=SITES,
        unit="money",
        better="max",
        is_signed=True,
        gross=_turnover,
        softens="unmet",
        is_revenue_less_cost=True,
        includes_change_costs=True,
        seldom_ties=True,
        headline="a profit",
    )
)
register(
    _by_decay(
        "attendance", "Attendance", attendance, attendance_form, grows_with_surplus=True, headline="an attendance"
    )
)
register(
    _by_decay(
        "market_share",
        "Market share",
        market_share,
        None,
        only="max",
        needs_flows=False,
        special="market",
        headline="a market share",
    )
)
