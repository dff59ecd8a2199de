"""Plans for studies with a capacity for each product, where the relaxed plans nearly always lack room for some product.

At any multipliers the bound is linear in the choices: a plane below the true cost. A small integer programme on the
choices alone proposes the set that the planes like best, among those with room for every product. The multipliers of
that set give the next plane.
"""

import math

import numpy as np

from ....arrays import Floats
from ...highs import Solver
from ..flows.transport import guess_from
from ..relaxation.openings import QUICKLY, rules_on_the_choices
from .tree import STEP_FACTOR, TRIAL_STEPS, Tree

_FAILURES, _GAP = 6, 2e-3


class Proposing:
    def __init__(self, search: Tree) -> None:
        self.search, self.best, self.problem = search, search.best, search.best.problem
        self.master, self.y, self.moves = rules_on_the_choices(self.problem, search.root_allowed)
        self.beyond = self.best.least + 2 * self.best.span
        self.estimate = self.master.columns("estimate", 1, lower=-np.inf, unit=self.best.span / 1e4)
        self.master.require("room", self.problem.room, 0)
        self._add_plane(search.multipliers)

    def attempt(self, multipliers: Floats) -> None:
        """Until some proposals in a row gain nothing. `multipliers` are a promising node's."""
        search, best, failures = self.search, self.best, 0
        self._add_plane(multipliers)
        while failures < _FAILURES and not search.finished and not search.clock.expired:
            solver = Solver(self.master, mip_rel_gap=_GAP, **QUICKLY)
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
                best.price(chosen, guess_from(self.problem, state[0], batch.dual[0]), search.clock, trial=True)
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
        problem = self.problem
        entering = problem.column_costs(problem.weights_in(state[0]))[problem.columns.moves.column]
        level -= entering @ problem.moves(batch.best[0])
        self.master.require("plane", self.estimate - (self.y * value).total() - (self.moves * entering).total(), level)
