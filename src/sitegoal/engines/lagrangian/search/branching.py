"""Where to split a node in two: between one site's choices, or on how many of a group of similar sites open."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ..arrays import MOST_COUNTS, CountRow
from ..relaxation.problem import Relaxation

Branch = tuple[int, int, float]
"""The side (0: fewer or smaller), the choice that the branch comes after or else its group, and the share moved."""

_PRIOR = 0.5
"""How much moved share the guess for a branch is worth, beside what the branch itself has shown."""

_KIND_PRIOR = 2.0
"""The same for the rate of all branches, beside what the branches of one kind have shown."""

_LATER = 0.6
"""What a branch is guessed to be worth beside the same in the period before, which narrows every period after it."""


class Child(NamedTuple):
    allowed: Bools
    count_rows: tuple[CountRow, ...]
    branch: Branch


class Branching:
    """Pseudo-costs: the bound gained per share moved, learnt per branch. The first guess is from the sites' capacity.

    Closing a site gains nothing if its twin can open instead. A branch on the whole group leaves no such way out.
    """

    def __init__(self, problem: Relaxation, groups: Sequence[tuple[int, Ints]], favour: float) -> None:
        """Each group is its kind, from 0, and its sites. The branches of one kind learn from each other."""
        self.choices = choices = problem.choices
        self.groups, self.favour = [sites for _, sites in groups], favour
        size = np.maximum.reduceat(problem.columns.volume[: len(choices)], choices.start[:-1]) ** 0.75
        size = size / (size.mean() or 1) + 1e-6
        if problem.study.has_periods:
            size[:-1] *= _LATER**problem.study.network.site_case
        self.guess = np.r_[size[choices.site], [size[sites].mean() for sites in self.groups]]
        self.kind = np.array([0] * len(choices) + [1 + kind for kind, _ in groups])
        self.members = choices.start[np.concatenate([np.zeros(0, np.int64), *self.groups])]
        self.member_start = np.cumsum([0, *map(len, self.groups)])[:-1]
        self.gained, self.moved = np.zeros((2, 2, len(self.guess)))

    def learn(self, branch: Branch, gain: float) -> None:
        self.gained[branch[:2]] += gain
        self.moved[branch[:2]] += branch[2]

    def _worth(self) -> Floats:
        """Of each branch, the product of its two sides' rates."""
        worth = np.where(self.kind, self.favour, 1.0)
        if not self.gained.any(axis=1).all():
            return np.asarray(worth * self.guess**2)
        prior = _KIND_PRIOR * self.guess.mean()
        for gained, moved in zip(self.gained, self.moved, strict=True):
            guessed = moved * self.guess
            usual = gained.sum() / (guessed.sum() + 1e-9)
            of_kind = (np.bincount(self.kind, gained) + prior * usual) / (np.bincount(self.kind, guessed) + prior)
            rate = (gained + _PRIOR * of_kind[self.kind] * self.guess) / (moved + _PRIOR)
            worth *= rate / rate.max()
        return worth

    def children(self, share: Floats, allowed: Bools, count_rows: Sequence[tuple[CountRow, ...]]) -> list[list[Child]]:
        """The two children of each node."""
        share, worth, choices = share * allowed, self._worth(), self.choices
        below, above = self._within_site(share)
        possible = np.minimum(*self._within_site((allowed & choices.leads).astype(np.float64))) > 0
        score = np.where(possible, (below + 1e-6) * (above + 1e-6) * worth[: len(choices)], -1.0)
        opened = np.add.reduceat(above[:, self.members], self.member_start, axis=1)
        score = np.c_[score, (opened % 1 * (1 - opened % 1) * worth[len(choices) :]) - 1e-9]
        best, afters = score.argmax(axis=1) - len(choices), score[:, : len(choices)].argmax(axis=1)
        children = []
        for k, (group, after) in enumerate(zip(best.tolist(), afters.tolist(), strict=True)):
            both = self._by_count(allowed[k], count_rows[k], group, float(opened[k, group])) if group >= 0 else []
            children.append(
                both or self._by_choice(allowed[k], count_rows[k], after, (above[k, after], below[k, after]))
            )
        return children

    def _by_choice(
        self, allowed: Bools, count_rows: tuple[CountRow, ...], after: int, moved: tuple[float, float]
    ) -> list[Child]:
        first, end = self.choices.start[self.choices.site[after] :][:2]
        children = [Child(allowed.copy(), count_rows, (side, after, float(moved[side]))) for side in (0, 1)]
        children[0].allowed[after + 1 : end] = children[1].allowed[first : after + 1] = False
        return children

    def _by_count(self, allowed: Bools, count_rows: tuple[CountRow, ...], group: int, opened: float) -> list[Child]:
        """Nothing if the node is full of count rows, or on one side already: shares are only an average."""
        sites, most, at = self.groups[group], int(opened), len(self.choices) + group
        limits = [count_row.limit for count_row in count_rows if count_row.sites is sites]
        if len(count_rows) >= MOST_COUNTS or any(0 < limit <= most or -limit > most for limit in limits):
            return []
        fewer = Child(allowed, (*count_rows, CountRow(sites, most)), (0, at, opened - most))
        if not most:
            closed = np.isin(self.choices.site, sites) & self.choices.opens
            if not allowed[self.choices.start[sites]].all():
                return []
            fewer = Child(allowed & ~closed, count_rows, fewer.branch)
        return [fewer, Child(allowed, (*count_rows, CountRow(sites, -most - 1)), (1, at, most + 1 - opened))]

    def _within_site(self, values: Floats) -> tuple[Floats, Floats]:
        """The sum over each choice's site up to and including the choice, and after it."""
        start, site = self.choices.start, self.choices.site
        running = np.concatenate([np.zeros((len(values), 1)), values.cumsum(axis=1)], axis=1)
        return running[:, 1:] - running[:, start[site]], running[:, start[site + 1]] - running[:, 1:]
