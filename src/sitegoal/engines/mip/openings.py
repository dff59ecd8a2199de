"""Good plans for large networks of several echelons, where HiGHS's own heuristics find poor ones.

The linear programme's value is convex in the openings, so each solve with fixed openings gives a plane below it
(a Benders cut). A small programme on the openings alone proposes the set that those planes like best, and exchanging
one site at a time improves on it.
"""

import math
from collections.abc import Callable

import numpy as np

from ...arrays import Bools, Floats
from ...study.plan import Plan
from ..algebra import Program
from ..highs import Solution, Solver
from ..progress import Clock
from .formulation import Formulation

LEAST_LANES = 10_000
"""Below this HiGHS proves the optimum before the proposals pay."""

_ROUNDS, _IDLE_ROUNDS, _MASTER_NODES = 300, 25, 200
_FIRST_ROUNDS = 8
"""Until there are some planes, the proposals are too poor to be worth improving."""

_EXCHANGED_LANES = 3_000_000
"""Exchanges tried before a set counts as a local optimum, times the network's lanes."""

_NEAR = 0.002
"""A plan this close to the bound is good enough for HiGHS to take over."""


class Openings:
    """`price` gives a set of sites its best flows, and returns the achievement. `bound` is always valid."""

    def __init__(self, model: Formulation, solver: Solver, price: Callable[[Plan], float], clock: Clock) -> None:
        self.v, self.solver, self.price, self.clock = model.v, solver, price, clock
        self.columns, size = model.v.chosen.column, len(model.v.chosen)
        self.master = Program()
        self.chosen = self.master.switches("open", size, model.v.domains.may_open)
        self.rules = [
            block for block in model.program.blocks if len(block.rows.column) and block.rows.column.max() < size
        ]
        self.master.blocks += self.rules
        self.planes, self.values = list[Floats](), dict[bytes, float]()
        self.best, self.bound = math.inf, -math.inf

    def search(self) -> None:
        root = self.solver.relaxed(self.clock)
        if root.point is None:
            return
        centre, self.bound = root.point[self.columns], root.bound
        self.estimate = self.master.columns("estimate", 1, lower=-np.inf, unit=(abs(root.bound) or 1) / 1000)
        self._add_plane(root, centre)
        master, idle = Solver(self.master, mip_rel_gap=1e-4, mip_max_nodes=_MASTER_NODES), 0
        master.aim(self.estimate)
        unpriced = math.inf
        for turn in range(_ROUNDS):
            proposal, before = master.search(self.clock), self.best
            if proposal.point is None:
                break
            self.bound = max(self.bound, min(proposal.bound, self.best, unpriced))
            sites = proposal.point[self.columns].round()
            for point in ((sites + centre) / 2, sites):
                self.solver.bound_columns(self.columns, point, point)
                self._add_plane(answer := self.solver.relaxed(self.clock), point)
            if math.isinf(self._value(sites)):  # the set leaves the small programme, so its own bound must be kept
                unpriced = min(unpriced, answer.bound)
            if self._value(sites) <= self.best + (self.best - self.bound) and turn >= _FIRST_ROUNDS:
                self._descend(sites, centre > 1e-6)
            self.master.require("tried", (self.chosen * (1 - 2 * sites)).total(), 1 - sites.sum())
            self.clock.report(self.best, self.bound)
            idle = 0 if self.best < before else idle + 1
            if idle >= _IDLE_ROUNDS or self.clock.expired or self.best - self.bound < _NEAR * abs(self.bound):
                break
        if not self.solver.abandoned:
            self.solver.bound_columns(self.columns, self.master.lower[self.columns], self.master.upper[self.columns])

    def _add_plane(self, answer: Solution, point: Floats) -> None:
        if answer.point is not None:
            slope = self.solver.reduced_costs()[self.columns]
            self.planes.append(np.r_[slope, answer.bound - slope @ point])
            self.master.require("plane", self.estimate - (self.chosen * slope).total(), self.planes[-1][-1])

    def _value(self, sites: Floats) -> float:
        if sites.tobytes() not in self.values:
            option, opened = np.full(len(self.v.network.sites), -1), np.flatnonzero(sites)
            option[self.v.network.options.site[opened]] = opened
            self.values[sites.tobytes()] = value = self.price(Plan(option, np.zeros(0, np.int64), np.zeros(0)))
            self.best = min(self.best, value)
        return self.values[sites.tobytes()]

    def _descend(self, sites: Floats, promising: Bools) -> None:
        """Closes one site, opens one, or both; the moves that the planes like best are priced first."""
        planes, size = np.array(self.planes), len(sites)
        while not self.clock.expired:
            value, nothing = self._value(sites), [size]
            grids = np.meshgrid(
                np.r_[np.flatnonzero(sites), nothing], np.r_[np.flatnonzero(promising > sites), nothing]
            )
            out, into = grids[0].ravel(), grids[1].ravel()
            slopes = np.c_[planes[:, :-1], np.zeros(len(planes))]
            least = ((planes @ np.r_[sites, 1])[:, None] + slopes[:, into] - slopes[:, out]).max(axis=0)
            moves = (
                sites + np.bincount([into[k], out[k]], [1, -1], size + 1)[:size]
                for k in np.argsort(least)[: (least < value).sum()]
            )
            possible = (
                moved
                for moved, _ in zip(
                    filter(self._keeps_rules, moves), range(_EXCHANGED_LANES // len(self.v.lanes)), strict=False
                )
            )
            found = next((moved for moved in possible if self.clock.expired or self._value(moved) < value), None)
            if found is None:
                return
            sites = found

    def _keeps_rules(self, sites: Floats) -> bool:
        levels = ((block, block.rows.at(sites) - block.rows.constant) for block in self.rules)
        return all(((block.lower - 1e-9 <= level) & (level <= block.upper + 1e-9)).all() for block, level in levels)
