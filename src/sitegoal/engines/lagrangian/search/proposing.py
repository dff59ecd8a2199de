"""Plans for studies with a capacity for each product, where the relaxed plans nearly always lack room for some product.

At any multipliers the bound is linear in the choices: a plane below the true cost. A small integer programme on the
choices alone proposes the set that the planes like best, among those with room for every product. The multipliers of
that set give the next plane.
"""

import numpy as np

from ....arrays import Floats
from ...highs import Solver
from ..flows.transport import guess_from
from ..multipliers import with_step_factor
from ..relaxation.openings import QUICKLY, rules_on_the_choices
from .loop import Search


def lacks_product_room(search: Search) -> bool:
    """Once it has, proposals take the place of dives."""
    problem = search.tree.best.problem
    return search.schedule.seeks_plans and (
        "proposals" in search.done or problem.lacks_product_room(search.tree.root_best)
    )


def propose(search: Search) -> bool:
    search.done.add("proposals")
    with search.working() as tree:
        before = tree.best.value
        search.memory(Proposing).attempt(tree.open[0].multipliers)
    return tree.best.value < before


class Proposing:
    def __init__(self, search: Search) -> None:
        tree = search.tree
        self.tree, self.best, self.problem = tree, tree.best, tree.best.problem
        self.master, self.y, self.moves = rules_on_the_choices(self.problem, tree.root_allowed)
        self.estimate = self.master.columns("estimate", 1, lower=-np.inf, unit=self.best.span / 1e4)
        self.master.require("room", self.problem.room, 0)
        self._add_plane(tree.multipliers)

    def attempt(self, multipliers: Floats) -> None:
        """Until some proposals in a row gain nothing. `multipliers` are a promising node's."""
        tree, best, failures = self.tree, self.best, 0
        self._add_plane(multipliers)
        while failures < tree.parameters.proposals.failures and not tree.finished and not tree.clock.expired:
            solver = Solver(self.master, mip_rel_gap=tree.parameters.proposals.gap, **QUICKLY)
            solver.aim(self.estimate)
            if (point := solver.search(tree.clock).point) is None:
                return
            chosen, before = self.y.at(point) > 0.5, best.value
            self.master.require("tried", (self.y * chosen).total(), upper=tree.sites - 1)
            state = with_step_factor(tree.multipliers)
            batch = tree.probe(chosen, state, tree.parameters.ascents.trial_steps)
            if batch.bound[0] < best.cutoff and best.is_untried(chosen):
                best.price(chosen, guess_from(self.problem, state[0], batch.dual[0]), tree.clock, trial=True)
            self._add_plane(state[0])
            failures = 0 if best.value < before else failures + 1
            tree.report()

    def _add_plane(self, multipliers: Floats) -> None:
        tree = self.tree
        state = np.array([multipliers])
        if (batch := tree.probe(tree.root_allowed, state)).bound[0] >= self.best.beyond:
            return
        value = batch.value[0] * batch.allowed[0]
        level = batch.bound[0] - value[batch.best[0]].sum()
        problem = self.problem
        entering = problem.costs_at(state[0])[problem.columns.moves.column]
        level -= entering @ problem.moves(batch.best[0])
        self.master.require("plane", self.estimate - (self.y * value).total() - (self.moves * entering).total(), level)
