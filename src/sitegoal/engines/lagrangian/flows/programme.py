"""The best flows for one set of sites on HiGHS: wherever shortest paths cannot find them, and under single sourcing."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....arrays import Bools, Floats, Ints, sums
from ....tolerances import NOISE
from ...algebra import Program, Rows
from ...highs import Solver
from ...progress import Clock
from ..relaxation.problem import Relaxation
from .model import FlowModel
from .transport import Flows, Shipment

_ROUNDING_NODES = 5


@dataclass(frozen=True, eq=False)
class Priced:
    """No plan with these sites is below `bound`. `flows` is None if none was found.

    `prices` prove the bound of a transportation problem, and the lanes' `reduced` costs that of any other.
    """

    bound: float
    value: float = math.inf
    flows: Flows | None = None
    finished: bool = True
    prices: Shipment | None = None
    reduced: Floats | None = None


class Programme:
    """A linear programme on a few lanes per need, grown until no other lane has a negative reduced cost.

    Most needs have only one such lane. They are settled beforehand, which leaves HiGHS very little.
    """

    def __init__(self, problem: Relaxation, chosen: Bools) -> None:
        self.problem, self.chosen, self.needs = problem, chosen, len(problem.demand)
        self.model = model = FlowModel(problem, chosen, problem.fixed(chosen))
        self.need, self.demand, self.rows = model.need, model.demand, model.rows
        more = len(self.rows) - len(problem.rows)
        self.leeway = np.r_[problem.leeway, np.zeros(more)]
        self.typical = np.r_[np.where(problem.typical > 0, problem.typical, 1.0), np.ones(more)]
        self.dust = np.r_[problem.leeway / 10, np.abs(self.rows.constant[len(problem.rows) :]) * NOISE / 1000]
        self.cost = np.zeros(len(self.need))
        real = model.lanes[model.lanes < problem.legs.start[-2]]
        rates = problem.study.network.lanes.unit_cost[real if problem.legs.lane is None else problem.legs.lane[real]]
        self.money = np.r_[rates, np.full(len(self.need) - len(real), rates.max(initial=0.0))]

    def _least(self, cost: Floats) -> Floats:
        least = np.full(self.needs, np.inf)
        np.minimum.at(least, self.need, cost)
        return least

    def _reduced(self, cost: Floats) -> Floats:
        return cost - self._least(cost)[self.need]

    def _best_of_each_need(self, cost: Floats) -> Ints:
        """Among lanes that tie, the one that is cheapest in money: a run that ends early should leave sane flows."""
        tied = np.flatnonzero(self._reduced(cost) == 0)
        tied = tied[np.lexsort((self.money[tied], self.need[tied]))]
        return tied[np.diff(self.need[tied], prepend=-1) != 0]

    def _costs(self, prices: Shipment) -> Floats:
        problem, model, columns = self.problem, self.model, self.problem.column_costs(prices.weights)
        inbound = problem.inbound_costs(columns, self.chosen)[model.choice, model.product]
        return problem.lane_costs(columns, model.lanes, model.choice) + inbound + prices.dual[model.choice]

    def _first_lanes(self, near: Shipment) -> Bools:
        cost, rules = self._costs(near), self.problem.full.knapsacks
        reduced, size = self._reduced(cost), min(self.needs + min(int(0.3 * self.needs), 500) + 20, len(self.need) - 1)
        if near.price is not None and (len(rules.product_capacity) or len(rules.lane_most)):
            reduced = np.minimum(reduced, (cost - near.price[self.need]).clip(0))  # a limit turns needs away
        inside = reduced <= np.partition(reduced, size)[size]
        if inside.sum() > 3 * size:  # goals such as coverage tie on most lanes
            money = self._reduced(np.where(inside, self.money, np.inf))
            inside &= money <= np.partition(money, 2 * size)[2 * size]
        if near.flows:
            inside[np.searchsorted(self.model.lanes, near.flows.lanes)] = True
        return inside

    def split(self, near: Shipment, floor: float, enough: float, clock: Clock) -> Priced:
        """`near` has nearly the best multipliers. A plan at `floor`, or a bound of `enough`, ends it."""
        if not np.bincount(self.need, minlength=self.needs).all():
            return Priced(math.inf)
        inside, problem = self._first_lanes(near), self.problem
        # Rows may be broken at a fine, so that a few lanes give prices even where they give no plan.
        usual = self.typical[: problem.pieces].max()
        dearest = max(np.abs(near.dual).max(), 0.0 if near.price is None else np.abs(near.price).max())
        guess = np.r_[near.weights, np.full(len(self.rows) - len(near.weights), dearest)]
        fines: Floats | None = 30 * (guess + usual / self.typical)
        for turn in itertools.count():
            priced = self._solve(inside, clock, fines)
            if fines is None or not priced.finished or math.isinf(priced.bound):
                return priced
            gain = (self._least(self.cost) - self._least(np.where(inside, self.cost, np.inf))) * problem.demand
            bound = priced.bound + gain.sum()
            if priced.value <= floor:
                return replace(priced, bound=bound)
            if bound >= enough:
                return Priced(bound)
            if gain.sum() < -NOISE * (abs(priced.bound - self.rows.constant[0]) + usual * problem.demand.mean()) / 10:
                inside[self._best_of_each_need(self.cost)[gain < 0]] = True
            elif priced.flows:
                return priced
            elif turn < 6:
                fines = fines * 100
            else:
                fines, inside[:] = None, True
        raise AssertionError

    def _reduced_at(self, split: Priced) -> Floats:
        if split.reduced is not None:
            return split.reduced
        assert split.prices is not None
        return self._reduced(self._costs(split.prices))

    def whole(self, split: Priced, cutoff: float, floor: float, gap: float, clock: Clock) -> Priced:
        """Single sourcing, after `split`: an integer programme on the lanes whose reduced cost leaves room."""
        useful = split.bound + self._reduced_at(split) * self.demand < cutoff
        priced = self._solve(
            useful, clock, None, {"objective_bound": cutoff, "objective_target": floor, "mip_rel_gap": gap}
        )
        return Priced(max(split.bound, min(priced.bound, cutoff)), priced.value, priced.flows, priced.finished)

    def rounded(self, split: Priced, cutoff: float, floor: float, gap: float, clock: Clock) -> Priced:
        """A single-sourced plan near the split one, from a small integer programme."""
        shipped, reduced = self._shipped(split), self._reduced_at(split)
        # The needs that are split may go anywhere, and a few others may make room for them.
        is_split = np.bincount(self.need, shipped > 0, self.needs) > 1
        order = np.lexsort((self.money * self.demand, reduced * self.demand, shipped > 0))
        inside = (shipped > 0) | is_split[self.need]
        inside[order[: 100 + 10 * int(is_split.sum())]] = True
        limits = {
            "objective_bound": cutoff,
            "objective_target": floor,
            "mip_rel_gap": gap,
            "mip_max_nodes": _ROUNDING_NODES,
        }
        found = self._solve(inside, clock, None, limits)
        return Priced(split.bound, found.value, found.flows)

    def _shipped(self, split: Priced) -> Floats:
        assert split.flows is not None
        shipped = np.zeros(len(self.need))
        shipped[np.searchsorted(self.model.lanes, split.flows.lanes)] = split.flows.quantity
        return shipped

    def _restricted(self, program: Program, inside: Bools, whole: bool) -> tuple[Rows, Rows, Bools]:
        """The model's variables and its rows in the programme's columns, and which of the rows could be broken."""
        counts, extras, columns = (
            np.bincount(self.need[inside], minlength=self.needs),
            self.model.extras,
            self.problem.columns,
        )
        lanes, settled = np.flatnonzero(inside & (counts[self.need] > 1)), inside & (counts[self.need] == 1)
        quantity = program.columns(
            "share", len(lanes), self.demand[lanes] if whole else np.inf, unit=self.demand[lanes], whole=whole
        )
        size = np.where(columns.size[extras] > 0, columns.size[extras], 1.0)
        extra = program.columns("extra", len(extras), unit=size * self.problem.demand.mean())
        need = np.cumsum(counts > 1) - 1
        program.require(
            "demand", (quantity * (1 / self.demand[lanes])).by(need[self.need[lanes]], int(need[-1]) + 1), 1, 1
        )
        width, rows = len(self.need) + len(extras), self.rows
        free = np.r_[lanes, len(self.need) + np.arange(len(extras))]
        variables = Rows.stack([quantity, extra]).by(free, width) + np.r_[settled * self.demand, np.zeros(len(extras))]
        column, unit = np.full(width, -1), np.zeros(width)
        column[variables.row], unit[variables.row] = variables.column, variables.value
        kept = np.flatnonzero(column[rows.column] >= 0)
        own = Rows(
            rows.row[kept],
            column[rows.column[kept]],
            rows.value[kept] * unit[rows.column[kept]],
            rows.at(variables.constant),
        )
        rise = np.where(own.value > 0, np.where(own.column < len(lanes), own.value, np.inf), 0.0)
        return variables, own, own.constant + sums(own.row, rise, len(own)) > self.dust

    def _solve(self, inside: Bools, clock: Clock, fines: Floats | None, whole: dict[str, Any] | None = None) -> Priced:
        """`fines` are per unit by which each row is broken. A plan that pays one is not returned."""
        if not np.bincount(self.need[inside], minlength=self.needs).all():
            return Priced(math.inf)
        program, pieces = Program(), self.problem.pieces
        variables, rows, binds = self._restricted(program, inside, bool(whole))
        is_piece = np.arange(len(rows)) < pieces
        objective = rows[is_piece]
        if pieces > 1:
            objective = program.columns("worst", 1, lower=-np.inf, unit=objective.total().unit())
            rows -= objective.repeated(pieces).by(np.arange(pieces), len(rows))
        binding = np.flatnonzero(np.where(is_piece, pieces > 1, binds))
        rows, breakable = rows[binding], (binding >= pieces) & (fines is not None)
        unit = np.where(
            np.bincount(rows.row, minlength=len(rows)) > 0,
            rows.unit(),
            self.typical[binding] * self.problem.demand.mean(),
        )
        broken = program.columns("broken", len(rows), np.where(breakable, np.inf, 0), unit=unit)
        block = program.require("row", rows - broken, upper=0, leeway=self.leeway[binding])
        solver = Solver(program)
        solver.aim(objective if fines is None else objective + (broken * fines[binding]).total())
        if whole and program.whole.any():
            solver.set(
                **{name: own / solver.unit if name.startswith("objective") else own for name, own in whole.items()}
            )
            solver.set(mip_feasibility_tolerance=1e-8, mip_abs_gap=1e-9)
            answer = solver.search(clock)
        else:
            solver.set(presolve="off" if program.width < 3000 else "choose")
            solver.use_leeway(0.0)
            answer = solver.relaxed(clock)
            if answer.point is None and block.leeway.any():
                solver.use_leeway(1.0)
                answer = solver.relaxed(clock)
        if answer.point is None:
            return Priced(answer.bound, finished=answer.finished)
        prices = None if whole else self._prices(solver.prices(block), binding, answer.bound)
        if (broken.at(answer.point) > self.dust[binding] + 1e-9 * unit).any():
            return Priced(answer.bound - (0.0 if fines is None else float(fines @ self.leeway)))
        flows = self.model.flows(variables.at(np.where(program.whole, answer.point.round(), answer.point)))
        value = float(flows.rows[:pieces].max())
        reduced = None if whole else self._reduced(self.cost)
        return Priced(min(answer.bound, value), value, flows, answer.finished, prices, reduced)

    def _prices(self, duals: Floats, binding: Ints, bound: float) -> Shipment:
        """Also leaves in `cost` what each lane costs at them."""
        rows, own, weights = self.rows, len(self.problem.rows), np.zeros(len(self.rows))
        weights[0], weights[binding] = 1.0, (-duals).clip(0)
        self.cost = sums(rows.column, weights[rows.row] * rows.value, len(self.need) + len(self.model.extras))[
            : len(self.need)
        ]
        dual = np.zeros(len(self.chosen))
        dual[self.model.chosen] = weights[own : own + len(self.model.chosen)]
        return Shipment(weights[:own], dual, bound)
