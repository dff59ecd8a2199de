"""The rows that are relaxed, each with one multiplier: the goals', and the rules that no knapsack holds."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....measures import scope_of
from ....study.goals import Goal, Stage
from ....tolerances import NOISE
from ...algebra import Rows
from ...reduction import Limit, term_weights
from .columns import Columns


class RelaxedRows(NamedTuple):
    """Rows that must be at most 0, or at most their slack columns. A search lets them exceed that by `leeway`."""

    rows: Rows
    leeway: Floats | float = 0.0
    slack_column: Ints | int = -1


def _sides(columns: Columns, goal: Goal) -> Iterator[RelaxedRows]:
    """The goal's miss, or its term if it has no target, is the largest of these and (with a target) 0."""
    if not goal.has_target:
        yield RelaxedRows(columns.signed(goal, 1 if goal.sense == "min" else -1))
    for sign, edge in zip((-1, 1), goal.band, strict=True):
        if math.isfinite(edge):
            yield RelaxedRows(columns.signed(goal, sign) - sign * edge, NOISE * abs(edge))


def goal_is_met(columns: Columns, goal: Goal) -> list[RelaxedRows]:
    return list(_sides(columns, goal))


def _sum_of_misses(columns: Columns, stage: Stage) -> tuple[Rows, list[RelaxedRows]]:
    """The achievement, with a column for each miss; and the rows that those columns relieve."""
    total, misses = Rows.of(np.zeros(1)), []
    for goal in (goal for goal in stage.goals if goal.weight > 0):
        for side in _sides(columns, goal):
            term = side.rows
            if goal.has_target:
                term = columns.add(len(side.rows), 0.0, 0.0)  # its range and size follow from its row
                misses.append(RelaxedRows(side.rows, 0.0, term.column))
            total += (term * term_weights(columns.study, stage, goal)).total()
    return total, misses


def objective(columns: Columns, stage: Stage) -> tuple[Rows, list[RelaxedRows]]:
    """The pieces whose largest is the achievement, and the rows behind them. The floor at 0 is left to the search."""
    goals = stage.goals
    if not stage.worst and (len(goals) > 1 or len(scope_of(columns.study, goals[0])) > 1):
        return _sum_of_misses(columns, stage)
    pieces = [side.rows * term_weights(columns.study, stage, goal) for goal in goals for side in _sides(columns, goal)]
    has_floor = stage.floor < 0 and any(goal.has_target for goal in goals)
    return Rows.stack([*pieces, Rows.of(np.zeros(int(has_floor)))]), []


def priority_is_held(columns: Columns, limit: Limit) -> tuple[RelaxedRows, list[RelaxedRows]]:
    size = abs(limit.most) + sum(goal.weight * abs(goal.target or 0) for goal in limit.stage.goals)
    total, misses = _sum_of_misses(columns, limit.stage)
    return RelaxedRows(total - limit.most, NOISE * size), misses


def suppliers_keep_their_rules(columns: Columns, is_fixed: Bools) -> Iterator[RelaxedRows]:
    """A site that supplies others: its capacity, which also keeps it from shipping while closed, and other limits."""
    rules, trunks, network, y = columns.rules, columns.trunks, columns.study.network, columns.y
    if not len(trunks):
        return
    products, total, leeway = len(network.products), network.total_demand, NOISE / 10 * network.total_demand
    by_product = columns.trunk.by(trunks.choice * products + trunks.product, len(columns.load)) + columns.load
    choice = np.repeat(np.arange(len(y)), products)
    shipped = by_product.by(choice, len(y))
    limited = trunks.ships & ~(is_fixed & (rules.throughput >= total))
    room = np.minimum(rules.throughput, np.where(rules.may_overload, total, rules.by_products))
    yield RelaxedRows((shipped - y * room)[limited], leeway, columns.overload_column[limited])
    yield RelaxedRows((y * rules.min_load - shipped)[trunks.ships & (rules.min_load > 0)], leeway)
    limited = np.flatnonzero((rules.product_capacity < rules.product_demand) & trunks.ships[:, None])
    yield RelaxedRows(by_product[limited] - y[choice[limited]] * rules.product_capacity.ravel()[limited], leeway)
    if network.lanes.bundle is not None and (lanes := np.flatnonzero(network.lanes.bundle[trunks.lane] >= 0)).size:
        pairs = np.column_stack([network.lanes.bundle[trunks.lane[lanes]], trunks.choice[lanes]])
        pairs, pair = np.unique(pairs, axis=0, return_inverse=True)
        room = np.minimum(network.lanes.bundle_capacity[pairs[:, 0]], total)
        yield RelaxedRows(columns.trunk[lanes].by(pair.ravel(), len(pairs)) - y[pairs[:, 1]] * room, leeway)


def overload_keeps_the_utilization(columns: Columns) -> RelaxedRows:
    rules = columns.rules
    limited = rules.may_overload & np.isfinite(rules.utilization)
    beyond = (rules.utilization[limited] - 1) * rules.rated[limited]
    return RelaxedRows(columns.overload[limited] - columns.y[limited] * beyond, NOISE / 10 * beyond)
