"""The exact best flows for one set of sites."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, spans, sums
from ...study.plan import Plan
from ...tolerances import NOISE
from ..algebra import Program, Rows
from ..highs import Solver
from ..protocol import Clock
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Priced:
    """No plan with these sites is below `bound`. `shares` is None if none was found."""

    bound: float
    value: float = math.inf
    shares: Floats | None = None
    finished: bool = True


class Pricing:
    """A linear programme on a few lanes per need, grown until no other lane has a negative reduced cost."""

    def __init__(self, problem: Problem, chosen: Bools) -> None:
        self.problem, self.chosen = problem, np.flatnonzero(chosen)
        p = self.p = problem.full
        counts = np.diff(p.lane_start)[self.chosen]
        self.lanes = spans(p.lane_start[self.chosen], counts)
        self.owner, self.need = np.repeat(np.arange(len(counts)), counts), p.lane_need[self.lanes].astype(np.int64)
        self.demand, self.terms = p.demand[self.need], p.mix @ p.lane_term[:, self.lanes]
        self.capacity, self.constant = p.capacity[self.chosen], p.constant + p.choice_term[:, self.chosen].sum(axis=1)
        self.reduced = np.zeros(len(self.lanes))

    def _regret(self, cost: Floats) -> Floats:
        least = np.full(len(self.p.demand), np.inf)
        np.minimum.at(least, self.need, cost)
        return cost - least[self.need]

    def split(self, weights: Floats, rent: Floats, clock: Clock) -> Priced:
        """`weights` and `rent` are near the best multipliers for these sites, and choose the first lanes."""
        p, needs = self.p, len(self.p.demand)
        used = p.kept[self.chosen].sum()
        if not p.kept_range[0] <= used <= p.kept_range[1] or not np.bincount(self.need, minlength=needs).all():
            return Priced(math.inf)
        if p.pieces == 1 and (simple := self._each_to_its_best()):
            return simple
        regret = self._regret(weights @ self.terms + rent[self.chosen][self.owner])
        size, inside = int(1.3 * needs) + 20, np.zeros(len(regret), bool)
        while True:
            inside |= regret <= np.partition(regret, min(size, len(regret) - 1))[min(size, len(regret) - 1)]
            priced = self._solve(np.flatnonzero(inside), clock)
            if not priced.finished or inside.all():
                return priced
            if priced.shares is None:
                size = 3 * size - needs
                continue
            gain = self.reduced * self.demand * ~inside
            if not (wanted := gain < -NOISE / needs * self._size(priced.shares)).any():
                return priced
            size, regret = min(needs + 2 * int(wanted.sum()), 2 * needs), self._regret(self.reduced)
            inside[np.argpartition(gain, min(needs, len(gain) - 1))[: min(needs, int(wanted.sum()))]] = True
            inside[gain.argmin()] = True

    def _size(self, shares: Floats) -> float:
        return float((self.terms[: self.p.pieces] @ (shares * self.demand)).max() + self.problem.typical[0] * self.p.demand.mean())

    def _each_to_its_best(self) -> Priced | None:
        best = np.flatnonzero(self._regret(self.terms[0]) == 0)
        shares = np.zeros(len(self.need))
        shares[best[np.unique(self.need[best], return_index=True)[1]]] = 1.0
        rows = self.constant + self.terms @ (shares * self.demand)
        fits = (sums(self.owner, shares * self.demand, len(self.capacity)) <= self.capacity * (1 + 1e-14)).all()
        if fits and (rows[1:] <= self.problem.slack[1:] / 1000).all():
            self.reduced = self._regret(self.terms[0])
            return Priced(float(rows[0]), float(rows[0]), shares)
        return None

    def whole(self, split: Priced, cutoff: float, gap: float, clock: Clock, nodes: int = 2**31 - 1) -> Priced:
        """Single sourcing, after `split`: an integer programme on the lanes whose reduced cost leaves room."""
        assert split.shares is not None
        if (np.abs(split.shares - split.shares.round()) < NOISE).all():
            return Priced(split.bound, split.value, split.shares.round())
        useful = np.flatnonzero(split.bound + self.reduced * self.demand < cutoff)
        priced = self._solve(useful, clock, (cutoff, gap, nodes))
        return Priced(max(split.bound, min(priced.bound, cutoff)), priced.value, priced.shares, priced.finished)

    def _solve(self, lanes: Ints, clock: Clock, whole: tuple[float, float, int] | None = None) -> Priced:
        p, program, pieces = self.p, Program(), self.p.pieces
        share = program.columns("share", len(lanes), 1.0 if whole else np.inf, whole=bool(whole))
        quantity = share * self.demand[lanes]
        served = program.require("demand", share.by(self.need[lanes], len(p.demand)), 1, 1)
        room = program.require("capacity", quantity.by(self.owner[lanes], len(self.capacity)), upper=self.capacity)
        rows = [(quantity * term[lanes]).total() + constant for term, constant in zip(self.terms, self.constant, strict=True)]
        objective = rows[0]
        if pieces > 1:
            objective = program.columns("worst", 1, lower=-np.inf, unit=Rows.stack(rows[:pieces]).total().unit())
            rows[:pieces] = [row - objective for row in rows[:pieces]]
        first = int(pieces == 1)
        sides = [program.require("row", rows[r], upper=0, slack=self.problem.slack[r]) for r in range(first, len(rows))]
        solver = Solver(program)
        solver.aim(objective)
        if whole:
            solver.set(objective_bound=whole[0] / solver.unit, mip_rel_gap=whole[1], mip_max_nodes=whole[2])
            solver.set(mip_feasibility_tolerance=1e-8, mip_abs_gap=1e-9)
            answer = solver.search(clock)
        else:
            solver.use_slack(0.0)
            answer = solver.relaxed(clock)
            if answer.point is None and len(lanes) == len(self.need) and self.problem.slack[pieces:].any():
                solver.use_slack(1.0)
                answer = solver.relaxed(clock)
        if answer.point is None:
            return Priced(answer.bound, finished=answer.finished)
        shares = np.zeros(len(self.need))
        shares[lanes] = share.at(answer.point).round() if whole else share.at(answer.point)
        if not whole:
            weights = np.array([1.0] * first + [-solver.prices(side)[0] for side in sides])
            paid = solver.prices(served)[self.need] / self.demand + solver.prices(room)[self.owner]
            self.reduced = weights @ self.terms - paid
        value = float((self.constant + self.terms @ (shares * self.demand))[:pieces].max())
        return Priced(min(answer.bound, value), value, shares, answer.finished)

    def plan(self, shares: Floats) -> Plan:
        problem = self.problem
        used = np.flatnonzero((shares > NOISE) & (self.lanes < problem.lane_start[-2]))
        lanes = self.lanes[used] if problem.lane is None else problem.lane[self.lanes[used]]
        return Plan(problem.choices.option[self.chosen[:-1]], lanes, shares[used] * self.demand[used])
