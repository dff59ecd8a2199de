"""Looks for better plans beside the tree, whose own leaves come late on a large study."""

from functools import cached_property

import numpy as np

from ....arrays import Bools, Floats
from ..flows.transport import guess_from
from .exchanging import Exchanging
from .incumbent import PricedSet
from .neighbourhoods import Neighbourhoods
from .proposing import Proposing
from .retiming import Retiming
from .tree import Tree

_STEPS, _STEP_FACTOR, _REACH = 40, 0.1, 0.01
_SURE, _UNSURE, _NEGLIGIBLE = 0.9, 0.2, 0.003
_PART = 0.1
"""A dive decides this part of the sites still to open at a time."""

_BLUR, _CEILING = 0.4, 2.0
"""A blurred share keeps at least this part of itself. A dive ends this many gaps above the best plan."""

_WAIT_LANES, _LEAST_WAIT, _MOST_WAIT, _LONGER = 20_000_000, 10, 200, 1.5
"""The tree bounds nodes worth this many lanes between two attempts, and longer after each that finds nothing."""

_FAR_OFF, _SLOW_LANES = 0.04, 100_000
"""With the plan this far above the bound, the first attempt does not wait, unless nodes are quick."""

_EARLY, _FAILURES = 400, 8
"""A tree that ends within this many nodes needs no neighbourhoods. They stop after this many in a row gain nothing."""

_MANY_LANES, _LOOSE = 2_000_000, 0.005
"""On so many lanes the tree is slow, and neighbourhoods do not wait for it while the gap is wider than this."""


class Improving:
    def __init__(self, search: Tree) -> None:
        self.search, self.best, self.choices = search, search.best, search.choices
        self.exchanging = (Retiming if self.best.problem.study.has_periods else Exchanging)(search)
        self.neighbourhoods = Neighbourhoods(search)
        self.proposing: Proposing | None = None
        self.attempts = 0
        self.wait = self.usual_wait = max(_LEAST_WAIT, min(_MOST_WAIT, _WAIT_LANES / (1 + len(self.best.problem.legs))))
        self._due = self.wait - _LEAST_WAIT

    @cached_property
    def rng(self) -> "np.random.Generator":
        return np.random.default_rng(0)

    def _is_off_by(self, share: float) -> bool:
        return self.best.value - self.search.bound > share * abs(self.best.value)

    @property
    def due(self) -> float:
        """The count of nodes at which the next attempt is worth its time."""
        if self.attempts or self.best.plan is None:
            return self._due if self.attempts else 0
        is_slow = not self.best.problem.is_transport or len(self.best.problem.legs) > _SLOW_LANES
        return min(self._due, _LEAST_WAIT) if is_slow and self._is_off_by(_FAR_OFF) else self._due

    def attempt(self) -> None:
        """Exchanges on the best set that the tree has priced, then a dive from its best node and exchanges on that."""
        search, best, before = self.search, self.best, self.best.value
        allowed, likely, node = search.root_allowed, search.root_share > _NEGLIGIBLE, search.open[0]
        if best.lead and best.lead.value <= best.value + 1e-7 * abs(best.value):
            self.exchanging.improve(best.lead, allowed, likely)
        if not search.finished and (self.proposing or best.problem.lacks_product_room(search.root_best)):
            self.proposing = self.proposing or Proposing(search)
            self.proposing.attempt(node.multipliers)
        elif not search.finished and (dived := self._dive(node.choices.copy(), node.multipliers, node.bound)):
            self.exchanging.improve(dived, allowed, likely)
        if search.nodes >= _EARLY or (len(best.problem.legs) >= _MANY_LANES and self._is_off_by(_LOOSE)):
            self.search_neighbourhoods()
        best.lead = None
        self.wait = self.usual_wait if best.value < before else self.wait * _LONGER
        self._due, self.attempts = search.nodes + self.wait, self.attempts + 1

    def search_neighbourhoods(self) -> None:
        failures = 0
        while failures < _FAILURES and not self.search.finished and not self.search.clock.expired:
            known = self.best.value
            self.neighbourhoods.attempt()
            failures = 0 if self.best.value < known else failures + 1

    def _dive(self, allowed: Bools, multipliers: Floats, bound: float) -> PricedSet | None:
        """Opens the sites with the largest shares, bounds again, and so on. The end may be worse than the best plan."""
        search, best, choices = self.search, self.best, self.choices
        state, bounds = np.array([multipliers], np.float64), np.array([bound])
        ceiling, first = best.dead + _CEILING * (best.dead - bound), True
        while True:
            reach, state[0, -1] = _REACH * (bounds[0] - best.least), _STEP_FACTOR
            targets = ceiling, min(ceiling, bounds[0] + reach), reach
            batch = search.workers.ascend(allowed[None], [()], state, bounds, np.array([_STEPS]), targets)
            if bounds[0] >= ceiling or search.clock.expired:
                return None
            if allowed.sum() == search.sites:
                break
            share, undecided = batch.share[0], (np.add.reduceat(allowed, choices.start[:-1]) > 1)[choices.site]
            if first:
                allowed &= (share > _NEGLIGIBLE) | batch.best[0] | ~choices.opens
            free, first = np.flatnonzero(allowed & choices.opens & choices.leads & undecided), False
            if share[free].max(initial=0.0) < _UNSURE:
                allowed[:] = batch.best[0]
                free = free[:0]
            for choice in free[self._largest(share[free])].tolist():
                if allowed[choice]:
                    allowed[slice(*choices.start[choices.site[choice] :][:2])], allowed[choice] = False, True
            if (np.add.reduceat(allowed, choices.start[:-1]) == 0).any():
                return None
        if best.is_excluded(allowed) or not best.is_untried(allowed):
            return None
        near = guess_from(best.problem, state[0], batch.dual[0])
        if not best.pricing.transport.takes(allowed):
            best.price(allowed, near, search.clock, trial=True)
            return None
        found = best.pricing.split(allowed, near, ceiling, search.clock)
        return PricedSet(found.value, allowed, found.prices) if found.flows and found.prices else None

    def _largest(self, share: Floats) -> list[int]:
        """After the first dive the shares are blurred, so that dives differ."""
        score = share * self.rng.uniform(_BLUR, 1, len(share)) if self.attempts else share
        count = max(1, int((share > _SURE).sum()), int(_PART * share.sum()))
        return np.argsort(-score, kind="stable")[:count].tolist()
