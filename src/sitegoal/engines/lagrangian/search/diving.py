"""A plan from the tree's best node: open the sites with the largest shares, bound again, and so on."""

import numpy as np

from ....arrays import Floats
from ..flows.transport import guess_from
from ..multipliers import with_step_factor
from .exchanging import improve_sites
from .loop import Search
from .proposing import lacks_product_room
from .tree import NEGLIGIBLE


def may_dive(search: Search) -> bool:
    is_left_to_proposals = "proposals" not in search.parameters.off and lacks_product_room(search)
    return search.schedule.seeks_plans and not is_left_to_proposals


def dive(search: Search) -> bool:
    """Its end may be worse than the best plan, and is improved by exchanges."""
    with search.working() as tree:
        before = tree.best.value
        search.memory(_Diver).dive()
    return tree.best.value < before


class _Diver:
    def __init__(self, search: Search) -> None:
        self.search, self.tree, self.limits, self.count = search, search.tree, search.parameters.dives, 0
        self.rng: np.random.Generator | None = None

    def dive(self) -> None:
        tree, best, choices, limits, node = self.tree, self.tree.best, self.tree.choices, self.limits, self.tree.open[0]
        allowed, multipliers, bounds = node.choices.copy(), node.multipliers, np.array([node.bound])
        ceiling, is_first, self.count = best.dead + limits.ceiling * (best.dead - node.bound), True, self.count + 1
        while True:
            reach, state = limits.reach * (bounds[0] - best.least), with_step_factor(multipliers, 1, limits.step_factor)
            targets = ceiling, min(ceiling, bounds[0] + reach), reach
            batch = tree.workers.ascend(allowed[None], [()], state, bounds, np.array([limits.steps]), targets)
            multipliers = state[0]
            if bounds[0] >= ceiling or tree.clock.expired:
                return
            if allowed.sum() == tree.sites:
                improve_sites(self.search, allowed, guess_from(best.problem, multipliers, batch.dual[0]), ceiling)
                return
            share, undecided = batch.share[0], (np.add.reduceat(allowed, choices.start[:-1]) > 1)[choices.site]
            if is_first:
                allowed &= (share > NEGLIGIBLE) | batch.best[0] | ~choices.opens
            free, is_first = np.flatnonzero(allowed & choices.opens & choices.leads & undecided), False
            if share[free].max(initial=0.0) < limits.unsure:
                allowed[:] = batch.best[0]
                free = free[:0]
            for choice in free[self._largest(share[free])].tolist():
                if allowed[choice]:
                    allowed[slice(*choices.start[choices.site[choice] :][:2])], allowed[choice] = False, True
            if (np.add.reduceat(allowed, choices.start[:-1]) == 0).any():
                return

    def _largest(self, share: Floats) -> list[int]:
        """After the first dive the shares are blurred, so that dives differ."""
        score = share
        if self.count > 1:
            self.rng = self.rng or np.random.default_rng(0)
            score = share * self.rng.uniform(self.limits.blur, 1, len(share))
        count = max(1, int((share > self.limits.sure).sum()), int(self.limits.part * share.sum()))
        return np.argsort(-score, kind="stable")[:count].tolist()
