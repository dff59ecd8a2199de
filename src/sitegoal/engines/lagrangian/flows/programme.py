"""The best flows for one set of sites on HiGHS: where several rows bind, and under single sourcing."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Bools, Floats, Ints, spans
from ....tolerances import NOISE
from ...algebra import Program, Rows
from ...highs import Solver
from ...progress import Clock
from ..relaxation.problem import Problem
from .transport import Flows, Shipment


@dataclass(frozen=True, eq=False)
class Priced:
    """No plan with these sites is below `bound`. `flows` is None if none was found; `prices` prove the bound."""

    bound: float
    value: float = math.inf
    flows: Flows | None = None
    finished: bool = True
    prices: Shipment | None = None


class Programme:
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
        real = self.lanes[self.lanes < problem.lane_start[-2]]
        rates = problem.study.network.lanes.unit_cost[real if problem.lane is None else problem.lane[real]]
        self.money = np.r_[rates, np.full(len(self.lanes) - len(real), rates.max(initial=0.0))]

    def _regret(self, cost: Floats) -> Floats:
        least = np.full(len(self.p.demand), np.inf)
        np.minimum.at(least, self.need, cost)
        return cost - least[self.need]

    def _best_of_each_need(self, cost: Floats) -> Ints:
        """Among lanes that tie, the one that is cheapest in money: a run that ends early should leave sane flows."""
        tied = np.flatnonzero(self._regret(cost) == 0)
        tied = tied[np.lexsort((self.money[tied], self.need[tied]))]
        return tied[np.diff(self.need[tied], prepend=-1) != 0]

    def _flows(self, shares: Floats) -> Flows:
        quantity, used = shares * self.demand, np.flatnonzero(shares)
        return Flows(self.lanes[used], quantity[used], self.constant + self.terms @ quantity)

    def _reduced(self, prices: Shipment) -> Floats:
        return self._regret(prices.weights @ self.terms + prices.rent[self.chosen][self.owner])

    def split(self, near: Shipment, floor: float, enough: float, clock: Clock) -> Priced:
        """`near` has nearly the best multipliers. A plan at `floor`, or a bound of `enough`, ends it."""
        p, needs, weights, rent = self.p, len(self.p.demand), near.weights, near.rent[self.chosen]
        if not np.bincount(self.need, minlength=needs).all():
            return Priced(math.inf)
        regret, size = self._reduced(near), min(needs + min(int(0.3 * needs), 500) + 20, len(self.need) - 1)
        inside = regret <= np.partition(regret, size)[size]
        if inside.sum() > 3 * size:  # goals such as coverage tie on most lanes
            money = self._regret(np.where(inside, self.money, np.inf))
            inside &= money <= np.partition(money, 2 * size)[2 * size]
        if near.flows:
            inside[np.searchsorted(self.lanes, near.flows.lanes)] = True
        # Rows may be broken at a fine, so that a few lanes give prices even where they give no plan.
        typical = np.where(self.problem.typical > 0, self.problem.typical, 1.0)
        usual = typical[: p.pieces].max()
        fines: Floats | None = 30 * np.r_[rent + usual, weights + usual / typical]
        for turn in itertools.count():
            priced = self._solve(np.flatnonzero(inside), clock, fines)
            if fines is None or not priced.finished:
                return priced
            gain = np.zeros(needs)
            np.minimum.at(gain, self.need, self.reduced * self.demand * ~inside)
            if priced.value <= floor:
                return replace(priced, bound=priced.bound + gain.sum())
            if priced.bound + gain.sum() >= enough:
                return Priced(priced.bound + gain.sum())
            if gain.sum() < -NOISE * (abs(priced.bound - self.constant[0]) + usual * p.demand.mean()) / 10:
                best = self._best_of_each_need(self.reduced * ~inside)
                inside[best[gain < 0]] = True
            elif priced.flows:
                return priced
            elif turn < 4:
                fines = fines * 100
            else:
                fines, inside[:] = None, True
        raise AssertionError

    def whole(self, split: Priced, cutoff: float, gap: float, clock: Clock) -> Priced:
        """Single sourcing, after `split`: an integer programme on the lanes whose reduced cost leaves room."""
        assert split.prices is not None
        useful = np.flatnonzero(split.bound + self._reduced(split.prices) * self.demand < cutoff)
        priced = self._solve(useful, clock, None, {"objective_bound": cutoff, "mip_rel_gap": gap})
        return Priced(max(split.bound, min(priced.bound, cutoff)), priced.value, priced.flows, priced.finished)

    def rounded(self, split: Priced) -> Priced:
        """A single-sourced plan near the split one: needs in order of regret, each to its best site with room."""
        assert split.flows is not None and split.prices is not None
        shipped, reduced = np.zeros(len(self.need)), self._reduced(split.prices)
        shipped[np.searchsorted(self.lanes, split.flows.lanes)] = split.flows.quantity
        needs, shares, room = len(self.p.demand), np.zeros(len(self.need)), self.capacity * (1 + 1e-12)
        order = np.lexsort((reduced, -shipped, self.need))
        starts = np.searchsorted(self.need[order], np.arange(needs + 1))
        runner_up = reduced[order[np.minimum(starts[:-1] + 1, starts[1:] - 1)]]
        for j in np.lexsort((-runner_up, -self.p.demand)).tolist():
            lanes = order[starts[j] : starts[j + 1]]
            if not (fits := room[self.owner[lanes]] >= self.p.demand[j]).any():
                return Priced(split.bound)
            shares[lanes[fits.argmax()]] = 1.0
            room[self.owner[lanes[fits.argmax()]]] -= self.p.demand[j]
        flows = self._flows(shares)
        return Priced(split.bound, float(flows.rows[: self.p.pieces].max()), flows)

    def _solve(self, lanes: Ints, clock: Clock, fines: Floats | None, whole: dict[str, float] | None = None) -> Priced:
        """`fines` are per unit by which a capacity, and then a row, is broken. A plan that pays one is not returned."""
        p, program, pieces, sites = self.p, Program(), self.p.pieces, len(self.capacity)
        share = program.columns("share", len(lanes), 1.0 if whole else np.inf, whole=bool(whole))
        quantity = share * self.demand[lanes]
        rows = [
            (quantity * term[lanes]).total() + constant
            for term, constant in zip(self.terms, self.constant, strict=True)
        ]
        objective = rows[0]
        if pieces > 1:
            objective = program.columns("worst", 1, lower=-np.inf, unit=Rows.stack(rows[:pieces]).total().unit())
            rows[:pieces] = [row - objective for row in rows[:pieces]]
        limits = Rows.stack([quantity.by(self.owner[lanes], sites) - self.capacity, *rows])
        breakable = np.r_[np.ones(sites), np.arange(len(rows)) >= pieces] * (fines is not None)
        broken = program.columns("broken", len(limits), np.where(breakable, np.inf, 0), unit=limits.unit())
        limits, first = limits - broken * breakable, int(pieces == 1)
        served = program.require("demand", share.by(self.need[lanes], len(p.demand)), 1, 1)
        room = program.require("capacity", limits[np.arange(sites)], upper=0)
        sides = [
            program.require("row", limits[np.array([sites + r])], upper=0, slack=self.problem.slack[r])
            for r in range(first, len(rows))
        ]
        solver = Solver(program)
        solver.aim(objective if fines is None else objective + (broken * fines).total())
        if whole:
            solver.set(**whole | {"objective_bound": whole["objective_bound"] / solver.unit})
            solver.set(mip_feasibility_tolerance=1e-8, mip_abs_gap=1e-9)
            answer = solver.search(clock)
        else:
            solver.use_slack(0.0)
            answer = solver.relaxed(clock)
            if answer.point is None and self.problem.slack[pieces:].any():
                solver.use_slack(1.0)
                answer = solver.relaxed(clock)
        if answer.point is None:
            return Priced(answer.bound, finished=answer.finished)
        shares = np.zeros(len(self.need))
        shares[lanes] = share.at(answer.point).round() if whole else share.at(answer.point)
        prices = None
        if not whole:
            weights = np.array([1.0] * first + [-solver.prices(side)[0] for side in sides])
            paid = solver.prices(served)[self.need] / self.demand + solver.prices(room)[self.owner]
            self.reduced = weights @ self.terms - paid
            prices = Shipment(weights.clip(0), np.zeros(len(p.capacity)), answer.bound)
            prices.rent[self.chosen] = (-solver.prices(room)).clip(0)
        if (broken.at(answer.point) > np.r_[self.capacity * NOISE / 1000, self.problem.slack / 10]).any():
            return Priced(
                answer.bound - float(fines[sites:] @ self.problem.slack) if fines is not None else answer.bound
            )
        flows = self._flows(shares)
        value = float(flows.rows[:pieces].max())
        return Priced(min(answer.bound, value), value, flows, answer.finished, prices)
