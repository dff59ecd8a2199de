"""Better plans over periods: a site changes sooner or later, or two sites trade places from some period on."""

import itertools
from collections.abc import Iterator

import numpy as np

from ....arrays import Bools, Ints
from ..flows.transport import guess_from
from .incumbent import PricedSet
from .tree import STEP_FACTOR, Tree

_AT_ONCE, _STEPS = 16, 60
"""So many moves are bounded together, in at most so many steps. Only those that may still gain are priced."""

_LEAST_GAIN = 1e-6

_NEAR = 0.08
"""A plan further than this above the bound is mended sooner by a dive than move by move."""


class Retiming:
    """Takes the place of `Exchanging` over periods. A *timeline* says which sites are open in which period."""

    def __init__(self, search: Tree) -> None:
        self.search, self.best, self.problem = search, search.best, search.best.problem
        self.choices, self.periods = search.choices, self.problem.study.network.case_count
        self.visited: set[bytes] = set()

    def improve(self, lead: PricedSet, allowed: Bools, likely: Bools) -> None:
        """Among the sites with `likely` choices, until no move gains or it comes to a plan that it has left before."""
        self._offer(lead)
        if lead.value - self.search.bound > _NEAR * abs(lead.value):
            return
        failed: set[bytes] = set()
        while lead.value > self.best.pricing.floor and lead.chosen.tobytes() not in self.visited:
            self.visited.add(lead.chosen.tobytes())
            lead = self._step(lead, self._neighbours(lead.chosen, allowed, likely), failed)
            self._offer(lead)

    def _offer(self, lead: PricedSet) -> None:
        if lead.value < self.best.value:
            self.best.price(lead.chosen, lead.prices, self.search.clock, trial=True)
            self.search.report()

    def _step(self, lead: PricedSet, neighbours: Iterator[Bools], failed: set[bytes]) -> PricedSet:
        """The first better neighbour, or else the lead. A move that has `failed` on the way is not tried again."""
        fresh = (own for own in neighbours if (own ^ lead.chosen).tobytes() not in failed)
        while not self.search.clock.expired and (some := list(itertools.islice(fresh, _AT_ONCE))):
            if better := self._better(lead, np.array(some)):
                return better
            failed.update((own ^ lead.chosen).tobytes() for own in some)
        return lead

    def _better(self, lead: PricedSet, sets: Bools) -> PricedSet | None:
        search, enough = self.search, lead.value - _LEAST_GAIN * abs(lead.value)
        multipliers, count = np.tile(search.multipliers, (len(sets), 1)), len(sets)
        multipliers[:, -1] = STEP_FACTOR
        targets = enough, enough, self.best.targets(search.bound)[2]
        batch = search.workers.ascend(
            sets.copy(), [()] * count, multipliers, np.full(count, -np.inf), np.full(count, _STEPS), targets
        )
        for k in np.argsort(batch.bound, kind="stable").tolist():
            if batch.bound[k] >= enough or search.clock.expired:
                break
            near = guess_from(self.problem, batch.multipliers[k], batch.dual[k])
            found = self.best.pricing.split(sets[k], near, enough, search.clock)
            if found.flows and found.prices and found.value < enough:
                return PricedSet(found.value, sets[k], found.prices)
        return None

    def _neighbours(self, chosen: Bools, allowed: Bools, likely: Bools) -> Iterator[Bools]:
        """Those that keep the rules on the sites alone."""
        problem, sites = self.problem, np.flatnonzero(self._timeline(likely | chosen).any(axis=0))
        for timeline in _moves(self._timeline(chosen), sites):
            moved = self._choices_for(timeline, chosen)
            if (moved & ~allowed & ~chosen).any() or problem.lacks_room(moved) or self.best.is_excluded(moved):
                continue
            if problem.admits(moved, problem.fixed(moved)):
                yield moved

    def _timeline(self, chosen: Bools) -> Bools:
        is_open = np.logical_or.reduceat(chosen & self.choices.opens, self.choices.start[:-1])
        return np.asarray(is_open[:-1].reshape(self.periods, -1))

    def _choices_for(self, timeline: Bools, chosen: Bools) -> Bools:
        """An open site keeps the size that it has in that period, or else takes its usual or its likeliest one."""
        choices = self.choices
        usual = (chosen + 0.01 * self.search.root_share)[:-1].reshape(self.periods, -1).mean(axis=0)
        fits = choices.opens == np.r_[timeline.ravel(), False][choices.site]
        score = 4.0 * fits + 2 * chosen + np.r_[np.tile(usual, self.periods), 0] + 1e-12 * np.arange(len(choices))
        return choices.highest_of_each_site(score)


def _moves(timeline: Bools, sites: Ints) -> Iterator[Bools]:
    """One site is turned over for a whole stretch, or at one end of it. Then two trade the rest of their timelines."""
    turns = {site: (np.flatnonzero(np.diff(timeline[:, site])) + 1).tolist() for site in sites.tolist()}
    for site, own in turns.items():
        for first, end in itertools.pairwise([0, *own, len(timeline)]):
            for span in sorted({(first, end), (first, first + 1), (end - 1, end)}):
                moved = timeline.copy()
                moved[slice(*span), site] ^= True
                yield moved
    for one, other in itertools.combinations(turns, 2):
        for first in sorted({0, *turns[one], *turns[other]}):
            if (timeline[first:, one] != timeline[first:, other]).any():
                moved = timeline.copy()
                moved[first:, [one, other]] = timeline[first:, [other, one]]
                yield moved
