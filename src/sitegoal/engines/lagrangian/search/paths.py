"""Plans over periods as cheapest paths: through a few sets of sites for each period, paying for each change.

A set's cost in its period is first estimated by a short ascent. Only those on the best path get their best flows.
"""

import math
from collections.abc import Sequence

import numpy as np

from ....arrays import Bools, Floats, Ints, positions
from ..apart.periods import Link
from ..flows.transport import Shipment
from ..multipliers import with_step_factor
from .groups import distances
from .loop import Search

_LEAST_GAIN = 1e-7


class Pool:
    """One period's sets of choices, each with its cost. `guesses` has the prices of those that are only estimated.

    A set that breaks a rule or costs more than `enough` counts as infinite. `multipliers` are those of a good one.
    """

    def __init__(self, search: Search) -> None:
        self.search, self.problem, self.limits = search, search.tree.best.problem, search.parameters.paths
        self.costs: dict[bytes, float] = {}
        self.guesses: dict[bytes, Shipment] = {}
        self.multipliers, self.enough = search.tree.multipliers, math.inf

    def centre_on(self, chosen: Bools, size: float) -> None:
        """For a set that has a plan."""
        multipliers = with_step_factor(self.multipliers)
        with self.search.working() as tree:
            cost = tree.probe(np.r_[chosen, True], multipliers, tree.parameters.ascents.trial_steps).bound[0]
        self.multipliers, self.enough = multipliers[0], float(cost) + self.limits.margin * size

    def add(self, chosen: Bools, cost: float) -> None:
        self.costs[chosen.tobytes()] = cost
        self.guesses.pop(chosen.tobytes(), None)

    def raise_estimates(self, bound: float, surcharge: Floats) -> None:
        """No set comes below that bound with its surcharges."""
        for key in self.guesses:
            self.costs[key] = max(self.costs[key], bound - float(surcharge @ np.frombuffer(key, bool)))

    def cost_of(self, sets: Bools) -> Floats:
        keys = [chosen.tobytes() for chosen in sets]
        if fresh := {key: at for at, key in enumerate(keys) if key not in self.costs}:
            self.costs |= dict.fromkeys(fresh, math.inf)
            self._estimate(np.c_[sets[list(fresh.values())], np.ones(len(fresh), bool)])
        return np.array([self.costs[key] for key in keys])

    def _estimate(self, sets: Bools) -> None:
        problem, count, targets = (
            self.problem,
            len(sets),
            (self.enough, self.enough, self.limits.reach * abs(self.enough)),
        )
        multipliers, bounds = with_step_factor(self.multipliers, count), np.full(count, -np.inf)
        with self.search.working() as tree:
            steps = np.full(count, self.limits.steps)
            batch = tree.workers.ascend(sets & problem.allowed, [()] * count, multipliers, bounds, steps, targets)
        rows = problem.parts_of(multipliers).rows
        for k in np.flatnonzero(batch.bound < self.enough).tolist():
            self.costs[sets[k, :-1].tobytes()] = float(batch.bound[k])
            self.guesses[sets[k, :-1].tobytes()] = Shipment(problem.weights_of(rows[k]), batch.dual[k], -math.inf)

    def settle(self, chosen: Bools) -> bool:
        """True if its cost was only an estimate."""
        if (guess := self.guesses.get(chosen.tobytes())) is not None:
            pricing = self.search.tree.best.pricing
            self.add(chosen, pricing.split(np.r_[chosen, True], guess, self.enough, self.search.clock).value)
        return guess is not None

    def known(self) -> tuple[Bools, Floats]:
        """The sets with a finite cost, and those costs."""
        costs = np.array(list(self.costs.values()))
        sets = np.frombuffer(b"".join(self.costs), bool).reshape(len(costs), -1)
        return sets[np.isfinite(costs)], costs[np.isfinite(costs)]


class Paths:
    """`path` has a set of choices for each period. Its `value` includes a fine for each limit of the link that it
    breaks, so that the periods' own plans will do as a start. A goal may miss by as much as in the `kept` path.
    `size` is what a period typically costs."""

    def __init__(self, link: Link, pools: Sequence[Pool], size: float, kept: Bools | None) -> None:
        self.link, self.pools, self.size, self.limits = link, pools, size, pools[0].limits
        self.choices = choices = pools[0].problem.choices
        rows, self.opens = link.rows[np.arange(1 + len(link.limits))], choices.opens[:-1]
        terms = np.zeros((len(rows), link.width))
        terms[rows.row, rows.column] = rows.value
        may_miss, terms = (terms[:, 2 * link.size :] < 0).any(axis=1), terms[:, : 2 * link.size]
        missed = np.inf if kept is None else rows.at(link.point(kept)).clip(0)
        self.rows = rows - np.where(may_miss, missed, 0.0)
        self.on_choices, self.on_moves = terms.reshape(len(rows), 2, len(pools), link.step).swapaxes(0, 1)
        self.fines = self.limits.fine * size / np.abs(terms).max(axis=1, initial=1e-200)
        counts = (self.on_choices != 0).any(axis=2) | (self.on_moves != 0).any(axis=2)
        self.last_period = (counts * np.arange(len(pools))).max(axis=1)
        self.path, self.value = np.zeros((len(pools), link.step), bool), math.inf
        self.rng, self.promise = np.random.default_rng(0), np.zeros(link.step)

    def descend(self, start: Bools, likely: Bools) -> None:
        """From that path, for as long as opening, closing or swapping one site in each period gains."""
        best, self.path, self.value = (self.path, self.value), start, math.inf
        entrants = np.flatnonzero(self.opens & (likely | start).any(axis=0))
        while not self.pools[0].search.clock.expired:
            if not self._follow([self._one_swap_from(chosen, entrants) for chosen in self.path]):
                break
        self.path, self.value = min(best, (self.path, self.value), key=lambda own: own[1])

    def _one_swap_from(self, chosen: Bools, entrants: Ints) -> Bools:
        fewer = np.array([chosen, *(self._flipped(chosen[None], own)[0] for own in positions(chosen & self.opens))])
        return np.concatenate([fewer, *(self._flipped(fewer, own) for own in entrants[~chosen[entrants]])])

    def _flipped(self, sets: Bools, choice: int) -> Bools:
        """With its site closed where they hold it, and with it in place of its site's choice where they do not."""
        site = self.choices.site[:-1]
        flipped = sets & (site != site[choice])
        flipped[:, choice], flipped[:, self.choices.start[site[choice]]] = ~sets[:, choice], sets[:, choice]
        return flipped

    def improve(self, known: Sequence[Bools], shares: Floats, surcharges: Floats, failures: int) -> None:
        """From the `known` paths, towards the first of them. `shares` and `surcharges` are per period and choice."""
        self.promise = 0.7 * self.promise + known[0].mean(axis=0) + known[0].max(axis=0) + shares.max(axis=0)
        self.path = known[-1] if math.isinf(self.value) else self.path
        nearby = (slice(max(0, at - 1), at + 2) for at in range(len(self.pools)))
        self._follow([np.concatenate([path[periods] for path in (self.path, *known)]) for periods in nearby])
        failed = 0
        while failed < failures and not self.pools[0].search.clock.expired:
            freed = self._freed(known[0])
            failed = 0 if self._follow([self._around(chosen, freed) for chosen in self.path]) else failed + 1
        likeliest = []
        for pool, surcharge, chosen in zip(self.pools, surcharges, self.path, strict=True):
            sets, costs = pool.known()
            likeliest.append(
                np.r_[[chosen], sets[np.argsort(costs + sets @ surcharge, kind="stable")[: self.limits.pool]]]
            )
        self._follow(likeliest)

    def _freed(self, wanted: Bools) -> list[int]:
        """A choice that is in doubt, two that could stand in for it, and some more that are in doubt."""
        path, opens, last = self.path, np.flatnonzero(self.opens), self.pools[-1]
        changes = path.any(axis=0) & ~path.all(axis=0)
        doubt = (1.0 * changes + (path != wanted).any(axis=0) + 0.2 * (self.promise > 0.1))[opens] + 1e-9
        doubtful = self._drawn(doubt)
        apart = distances(last.problem, last.multipliers, opens)[doubtful[0]]
        alike = self._drawn(np.exp(-apart / self.limits.likeness) * (self.promise[opens] + 0.05))
        order = dict.fromkeys([doubtful[0], *alike[:3], *doubtful])
        return [int(opens[k]) for k in order][: self.limits.freed]

    def _drawn(self, odds: Floats) -> list[int]:
        """All, in a random order that favours the higher odds."""
        return np.argsort(self.rng.exponential(size=len(odds)) / odds.clip(1e-200), kind="stable").tolist()

    def _around(self, chosen: Bools, freed: list[int]) -> Bools:
        """The sets that differ from it in a few of those choices, with about as many sites."""
        sets = chosen[None]
        for choice in freed:
            flipped = self._flipped(sets, choice)
            sets = np.r_[sets, flipped[(flipped & ~chosen).sum(axis=1) <= self.limits.flips]]
        return sets[np.abs((sets & self.opens).sum(axis=1) - (chosen & self.opens).sum()) <= 1]

    def _follow(self, options: list[Bools]) -> bool:
        """Takes the cheapest path through these sets of each period, if that is better."""
        steps = [self._steps(at, options[at - 1] if at else self.path[:1], now) for at, now in enumerate(options)]
        enough = self.value - _LEAST_GAIN * self.size
        while True:
            total, came_from = self.rows.constant[:1], []
            for pool, sets, step in zip(self.pools, options, steps, strict=True):
                through = total[:, None] + step
                came_from.append(through.argmin(axis=0))
                total = through.min(axis=0) + pool.cost_of(sets)
            if not total.min() < enough:
                return False
            path, at = self.path.copy(), total.argmin()
            for period in reversed(range(len(options))):
                path[period], at = options[period][at], came_from[period][at]
            if not sum(pool.settle(chosen) for pool, chosen in zip(self.pools, path, strict=True)):
                break
        rows = self.rows.at(self.link.point(path))
        of_periods = sum(pool.costs[chosen.tobytes()] for pool, chosen in zip(self.pools, path, strict=True))
        if (value := of_periods + rows[0] + self.fines[1:] @ rows[1:].clip(0)) < enough:
            self.path, self.value = path, float(value)
        return bool(value < enough)

    def _steps(self, at: int, before: Bools, now: Bools) -> Floats:
        """What the link charges from each set before to each set now. A limit is judged in its last period, with
        the periods before these two as they are in the path."""

        def added(row: int) -> Floats:
            return now @ self.on_choices[row, at] + (~before * self.on_moves[row, at]) @ now.T * (at > 0)

        charge, (chosen, moved) = (
            added(0),
            self.link.point(self.path)[: 2 * self.link.size].reshape(2, *self.path.shape),
        )
        for row in (1 + np.flatnonzero(self.last_period[1:] == at)).tolist():
            earlier = (self.on_choices[row] * chosen)[: at - 1].sum() + (self.on_moves[row] * moved)[:at].sum()
            value = self.rows.constant[row] + earlier + (before @ self.on_choices[row, at - 1])[:, None]
            charge = charge + self.fines[row] * (value + added(row)).clip(0)
        return charge
