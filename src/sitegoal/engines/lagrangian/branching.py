"""Where to cut a node in two."""

import numpy as np

from ...arrays import Bools, Floats
from .problem import Problem

Cut = tuple[int, int, float]
"""The side that was struck (0: the larger choices), the choice that the cut comes after, and the share moved."""

_PRIOR = 0.5
"""How much moved share the guess from a site's size is worth, beside what its own cuts have shown."""


class Branching:
    """Pseudo-costs: the bound gained per share moved, learnt per cut, starting from the site's capacity."""

    def __init__(self, problem: Problem) -> None:
        self.choices = choices = problem.choices
        size = np.maximum.reduceat(problem.full.capacity, choices.start[:-1])[choices.site] ** 0.75
        self.size = size / (size.mean() or 1) + 1e-6
        self.gained, self.moved = np.zeros((2, len(choices))), np.zeros((2, len(choices)))

    def learn(self, cut: Cut, gain: float) -> None:
        self.gained[cut[:2]] += gain
        self.moved[cut[:2]] += cut[2]

    def choose(self, share: Floats, allowed: Bools) -> list[int]:
        """For each node, the choice after which to cut its site's choices."""
        usual = self.gained.sum(axis=1, keepdims=True) / (self.moved * self.size).sum(axis=1, keepdims=True).clip(1e-9)
        rate = (
            (self.gained + _PRIOR * usual * self.size) / (self.moved + _PRIOR)
            if usual.all()
            else np.array([self.size] * 2)
        )
        below, above = self._within_site(share * allowed)
        score = (below + 1e-6) * (above + 1e-6) * (rate / rate.max()).prod(axis=0)
        possible = np.minimum(*self._within_site(allowed.astype(np.float64))) > 0
        return np.where(possible, score, -1.0).argmax(axis=1).tolist()

    def _within_site(self, values: Floats) -> tuple[Floats, Floats]:
        """The sum over each choice's site up to and including the choice, and after it."""
        start, site = self.choices.start, self.choices.site
        running = np.concatenate([np.zeros((len(values), 1)), values.cumsum(axis=1)], axis=1)
        return running[:, 1:] - running[:, start[site]], running[:, start[site + 1]] - running[:, 1:]
