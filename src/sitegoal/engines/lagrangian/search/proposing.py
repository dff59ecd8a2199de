"""Plans for studies with a capacity for each product, where the relaxed plans nearly always lack room for some product.

At any multipliers the bound is linear in the choices: a plane below the true cost. A small integer programme on the
choices alone proposes the set that the planes like best, among those with room for every product. The multipliers of
that set give the next plane.
"""

import math

import numpy as np

from ....arrays import Bools, Floats
from ...algebra import Program, Rows
from ...highs import Solver
from ..flows.transport import guess_from
from ..relaxation.problem import Problem
from .tree import STEP_FACTOR, TRIAL_STEPS, Search

_FAILURES, _NODES, _GAP = 6, 50, 1e-3


def lacks_room(problem: Problem, chosen: Bools) -> bool:
    return bool((_room(problem).at(chosen.astype(float)) < 0).any())


def _room(problem: Problem) -> Rows:
    """For each product, the capacity beyond its demand: at the sources, and at the sites that deliver."""
    rules, network, y = problem.rules, problem.study.network, problem.columns.y
    if len(problem.legs.soft_needs):
        return Rows.stack([])
    most = np.minimum(np.minimum(rules.product_capacity, rules.hard_throughput[:, None]), network.product_demand)
    is_source = np.r_[~network.receives, False][problem.choices.site] & problem.choices.opens
    return Rows.stack(
        [
            (y * (most[:, product] * echelon)).total() - demand
            for echelon in (is_source, problem.legs.counts > 0)
            for product, demand in enumerate(network.product_demand)
        ]
    )


class Proposing:
    def __init__(self, search: Search) -> None:
        self.search, self.best, self.problem = search, search.best, search.best.problem
        problem, kept, choices = self.problem, self.problem.kept, self.problem.choices
        self.master, self.beyond = Program(), self.best.least + 2 * self.best.span
        self.y = y = self.master.switches("chosen", len(choices), search.root_allowed)
        self.estimate = self.master.columns("estimate", 1, lower=-np.inf, unit=self.best.span / 1e4)
        self.master.require("one choice", y.by(choices.site, search.sites), 1, 1)
        self.master.require("budget", (y * kept.budget).total(), kept.low, kept.high)
        self.master.require("room", _room(problem), 0)
        for echelon in (kept.delivering, kept.supplying):
            if len(echelon.sites):
                self.master.require(
                    "cover", (y * (kept.cover * np.isin(choices.site, echelon.sites))).total(), echelon.due
                )
        on_backups = np.isin(np.arange(len(problem.rows)), problem.rows.row[problem.rows.column >= len(choices)])
        alone = ~(problem.on_flows | on_backups) & (np.arange(len(problem.rows)) >= problem.pieces)
        self.master.require("rule", problem.rows[alone] - problem.slack[alone], upper=0)
        self._add_plane(search.multipliers)

    def attempt(self, multipliers: Floats) -> None:
        """Until some proposals in a row gain nothing. `multipliers` are a promising node's."""
        search, best, failures = self.search, self.best, 0
        self._add_plane(multipliers)
        while failures < _FAILURES and not search.finished and not search.clock.expired:
            solver = Solver(self.master, mip_rel_gap=_GAP, mip_max_nodes=_NODES)
            solver.aim(self.estimate)
            if (point := solver.search(search.clock).point) is None:
                return
            chosen, before = self.y.at(point) > 0.5, best.value
            self.master.require("tried", (self.y * chosen).total(), upper=search.sites - 1)
            state = np.array([np.r_[search.multipliers[:-1], STEP_FACTOR]])
            _, aim, reach = best.targets(search.bound)
            steps, unknown = np.array([TRIAL_STEPS]), np.array([-math.inf])
            batch = search.workers.ascend(chosen[None].copy(), [()], state, unknown, steps, (self.beyond, aim, reach))
            if batch.bound[0] < best.cutoff and best.is_untried(chosen):
                best.price(chosen, guess_from(self.problem, state[0], batch.rent[0]), search.clock, trial=True)
            self._add_plane(state[0])
            failures = 0 if best.value < before else failures + 1
            search.report()

    def _add_plane(self, multipliers: Floats) -> None:
        search = self.search
        allowed, state = search.root_allowed[None].copy(), np.array([multipliers])
        batch = search.workers.ascend(
            allowed, [()], state, np.array([-math.inf]), np.array([0]), (self.beyond, self.beyond, 0.0)
        )
        if batch.bound[0] >= self.beyond:
            return
        value = batch.value[0] * allowed[0]
        level = batch.bound[0] - value[batch.best[0]].sum()
        self.master.require("plane", self.estimate - (self.y * value).total(), level)
