"""The rows that are relaxed, each with one multiplier: the goals', and the rules that no knapsack holds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....tolerances import NOISE
from ...algebra import Rows
from ...model import Sum, Term
from .columns import Columns


class RelaxedRows(NamedTuple):
    """Rows that must be at most 0, or at most their slack columns. A search lets them exceed that by `leeway`."""

    rows: Rows
    leeway: Floats | float = 0.0
    slack_column: Ints | int = -1


def sides_of(columns: Columns, term: Term) -> list[RelaxedRows]:
    """With all of them at most 0, the goal is met."""
    return [RelaxedRows(columns.signed(term, sign) - sign * edge, term.leeway) for sign, edge in term.sides]


def _sum_of_misses(columns: Columns, total: Sum) -> tuple[Rows, list[RelaxedRows]]:
    """The achievement, with a slack column for each miss; and the rows of those columns."""
    achievement, misses = Rows.of(np.zeros(1)), []
    for term in (term for term in total.terms if term.goal.weight > 0):
        for side in sides_of(columns, term):
            counted = side.rows
            if term.goal.has_target:
                counted = columns.add(len(side.rows), 0.0, 0.0)  # its range and size follow from its row
                misses.append(RelaxedRows(side.rows, 0.0, counted.column))
            achievement += (counted * total.weights(term)).total()
    return achievement, misses


def objective(columns: Columns, total: Sum) -> tuple[Rows, list[RelaxedRows]]:
    """The pieces whose largest is the achievement, and the rows behind them. The floor at 0 is left to the search."""
    stage, terms = total.stage, total.terms
    if not stage.worst and (len(terms) > 1 or len(terms[0].scope) > 1):
        return _sum_of_misses(columns, total)
    pieces = [side.rows * total.weights(term) for term in terms for side in sides_of(columns, term)]
    has_floor = stage.floor < 0 and any(goal.has_target for goal in stage.goals)
    return Rows.stack([*pieces, Rows.of(np.zeros(int(has_floor)))]), []


def priority_is_held(columns: Columns, total: Sum) -> tuple[RelaxedRows, list[RelaxedRows]]:
    achievement, misses = _sum_of_misses(columns, total)
    return RelaxedRows(achievement - total.most, total.leeway), misses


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
