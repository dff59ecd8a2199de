"""The flows from one set of sites as a linear model: variables for its lanes, and every row that ties them together."""

import numpy as np

from ....arrays import Bools, Floats, Ints, distinct
from ...algebra import Rows
from ..arrays import BY_SITE, UNREACHABLE
from ..relaxation.problem import Relaxation
from .transport import Flows


class FlowModel:
    """The variables are a quantity for each last leg of the chosen sites, and then the `extras`: trunks and slacks.

    `rows` are the problem's own and then the knapsacks' rules, each at most 0. The needs' rows are left to the caller.
    """

    def __init__(self, problem: Relaxation, chosen: Bools, fixed: Floats) -> None:
        self.problem, self.p, self.chosen = problem, problem.full, np.flatnonzero(chosen)
        legs, trunks, columns = problem.legs, problem.trunks, problem.columns
        self.lanes = problem.lanes_of(chosen)
        self.owner = np.searchsorted(legs.start[self.chosen], self.lanes, "right") - 1
        self.choice, self.need = self.chosen[self.owner], legs.need[self.lanes].astype(np.int64)
        self.demand, self.products = problem.demand[self.need], int(self.p.products)
        self.product = self.p.need_product[self.need].astype(np.int64)
        is_open = ~chosen[problem.choices.start[:-1]]
        self.trunks = np.flatnonzero(chosen[trunks.choice] & is_open[trunks.head // self.products])
        slacks = distinct(
            problem.slack_column[(problem.slack_column >= 0) & ~np.isin(problem.slack_column, columns.overload_column)]
        )
        overloads = columns.overload_column[chosen & (columns.overload_column >= 0)]
        self.extras = np.r_[columns.trunk.column[self.trunks], overloads, slacks]
        self.quantity = _variables(0, len(self.lanes))
        self.extra = _variables(len(self.lanes), len(self.extras)).by(self.extras, len(columns))
        self.rows = Rows.stack([self._own_rows(fixed), *self._knapsack_rows(), *self._balance_rows()])

    def _own_rows(self, fixed: Floats) -> Rows:
        problem, forms, size = self.problem, self.p.forms, len(self.problem.columns)
        columns = self.extra
        for f, grouping in enumerate(forms.grouping):
            column = forms.choice_column[f, self.choice] if grouping == BY_SITE else forms.need_column[f, self.need]
            columns += (self.quantity * forms.term[f, self.lanes]).by(column, size)
        if len(problem.trunks):
            columns += self.quantity.by(problem.columns.load.column[self.choice * self.products + self.product], size)
        rows, has_slack = problem.rows, np.flatnonzero(problem.slack_column >= 0)
        own = (columns[rows.column] * rows.value).by(rows.row, len(rows)) + fixed
        return own - self.extra[problem.slack_column[has_slack]].by(has_slack, len(rows)) if len(has_slack) else own

    def _knapsack_rows(self) -> list[Rows]:
        """The capacities come first, in the order of `chosen`."""
        rules, chosen = self.p.knapsacks, self.chosen
        load, soft = self.quantity.by(self.owner, len(chosen)), np.flatnonzero(rules.overload_column[chosen] >= 0)
        rows = [load - rules.capacity[chosen] - self.extra[rules.overload_column[chosen[soft]]].by(soft, len(chosen))]
        if rules.min_load.any():
            rows.append(-load + rules.min_load[chosen])
        if len(rules.product_capacity):
            limits = rules.product_capacity[chosen].ravel()
            rows.append(self._limited(self.owner * self.products + self.product, limits, limits < UNREACHABLE))
        if len(rules.lane_most):
            limits = rules.bundle_capacity
            rows.append(self._limited(self.problem.rules.bundle[self.lanes], limits, np.ones(len(limits), bool)))
        return rows

    def _limited(self, group: Ints, limits: Floats, is_limited: Bools) -> Rows:
        """A row for each group of lanes that could pass its limit."""
        binds = is_limited & (np.bincount(group + 1, self.demand, len(limits) + 1)[1:] > limits)
        row = np.r_[np.where(binds, np.cumsum(binds) - 1, -1), -1][group]
        return self.quantity.by(row, int(binds.sum())) - limits[binds]

    def _balance_rows(self) -> list[Rows]:
        """A depot ships what it receives."""
        problem, trunks = self.problem, self.problem.trunks
        if not len(trunks):
            return []
        receives = self.p.supply.start_cost > 0
        stock = problem.choices.site[self.choice] * self.products + self.product
        carried = _variables(len(self.lanes), len(self.trunks))
        used = receives & np.isin(
            np.arange(len(receives)), np.r_[stock, trunks.head[self.trunks], trunks.tail[self.trunks]]
        )
        row, size = np.where(used, np.cumsum(used) - 1, -1), int(used.sum())
        net = self.quantity.by(row[stock], size) + carried.by(row[trunks.tail[self.trunks]], size)
        net -= carried.by(row[trunks.head[self.trunks]], size)
        return [net, -net]

    def flows(self, point: Floats) -> Flows:
        quantity, trunk = point[: len(self.lanes)], None
        if len(self.problem.trunks):
            trunk = np.zeros(len(self.problem.trunks))
            trunk[self.trunks] = point[len(self.lanes) :][: len(self.trunks)]
        used = np.flatnonzero(quantity)
        return Flows(self.lanes[used], quantity[used], self.rows.at(point)[: len(self.problem.rows)], trunk)


def _variables(first: int, count: int) -> Rows:
    return Rows(np.arange(count), first + np.arange(count), np.ones(count), np.zeros(count))
