"""The duals that tie the parts together, by a proximal bundle method. It makes the most of few, dear evaluations.

At the duals x the bound is  base·x  +  the least of each part  +  Σ min(0, loose·x).  Each plan that a part has shown
gives a *cut*, which lies above that part's least. The next duals are the best under those cuts, less a fine for their
distance from the best so far, the *centre*. A poor step costs time, and never a proof.
"""

import math
from typing import Any

import numpy as np

from ....arrays import Bools, Floats

_ITERATIONS, _SETTLED, _POWER_ITERATIONS = 600, 1e-5, 15
_GOOD, _BAD = 0.4, -0.5
"""A step that gains more than the first share of its promise is made longer, and one below the second shorter."""

_LONGER, _SHORTER = 1.5, 0.6


class Bundle:
    """Each dual moves in proportion to its `pace`, and stays between `least` and `most`. `loose` is a sparse matrix."""

    def __init__(self, base: Floats, pace: Floats, least: Floats, reach: float, loose: Any = None) -> None:
        from scipy.sparse import csr_array

        self.base, self.pace, self.least, self.reach = base, pace, least, reach
        self.loose = csr_array((0, len(base))) if loose is None else loose
        self.most = np.full(len(base), np.inf)
        self.centre, self.top, self.promise = np.zeros(len(base)), -math.inf, 0.0

    def judge(self, duals: Floats, bound: float) -> float:
        """Returns what these duals have gained over the centre."""
        gain = bound - self.top
        if self.promise > 0:
            self.reach *= _LONGER if gain > _GOOD * self.promise else _SHORTER if gain < _BAD * self.promise else 1.0
        if gain > 0:
            self.centre, self.top = duals, bound
        return gain

    def forget_the_top(self) -> None:
        """For when the parts have changed."""
        self.top, self.promise = -math.inf, 0.0

    def next_duals(self, cuts: list[list[Any]]) -> Floats:
        """`cuts` has those of each part, as sparse rows."""
        from scipy.sparse import vstack

        # Each part's cuts are taken against its lowest, so that only the duals on which they differ stay in the matrix.
        slope, differences = self.base.copy(), []
        for part in (vstack(own, "csr") for own in cuts):
            lowest = part[np.full(part.shape[0], (part @ self.centre).argmin())]
            slope += lowest[[0]].toarray()[0]
            differences.append(part - lowest)
        counts = np.array([part.shape[0] for part in differences])
        is_cut, matrix = np.arange(counts.max()) < counts[:, None], vstack([*differences, self.loose], "csr")
        heights, pace = matrix @ self.centre, self.reach * self.pace
        room = np.array([self.least, self.most]) - self.centre
        step = np.clip(pace * (slope + _best_blend(slope, matrix, heights, is_cut, pace, room) @ matrix), *room)
        after, padded = heights + matrix @ step, np.full(is_cut.shape, np.inf)
        padded[is_cut] = after[: counts.sum()]
        loose = np.minimum(after, 0)[counts.sum() :] - np.minimum(heights, 0)[counts.sum() :]
        self.promise = float(slope @ step + padded.min(axis=1).sum() + loose.sum())
        return self.centre + step


def _best_blend(slope: Floats, matrix: Any, heights: Floats, is_cut: Bools, pace: Floats, room: Floats) -> Floats:
    """The dual of the step: shares of each part's cuts that add up to 1, and a share of each loose row. By Nesterov's
    accelerated projected gradient, with each part scaled by its steepest cut."""
    moving = np.flatnonzero((abs(matrix).sum(axis=0) > 0) & (pace > 0))
    matrix, slope, pace, cuts = matrix[:, moving], slope[moving], pace[moving], int(is_cut.sum())
    least, most = room[:, moving]
    turned, padded, part = matrix.T.tocsr(), np.full(is_cut.shape, -np.inf), np.nonzero(is_cut)[0]
    steepness = matrix.multiply(matrix) @ pace
    padded[is_cut] = steepness[:cuts]
    steepness[:cuts] = padded.max(axis=1)[part]
    scale = 1 / np.sqrt(np.where(steepness > 0, steepness, 1.0))
    probe, curvature = 1.0 + np.arange(len(scale)) % 3, 1.0
    for _ in range(_POWER_ITERATIONS):
        probe = scale * (matrix @ (pace * (turned @ (scale * probe)))) / curvature
        curvature = max(1.0, float(np.linalg.norm(probe)))
    ahead = blend = np.r_[1 / is_cut.sum(axis=1)[part], np.zeros(len(scale) - cuts)]
    rate, ranks = scale**2 / (1.1 * curvature), np.arange(1, is_cut.shape[1] + 1)
    for k in range(_ITERATIONS):
        trial = ahead - rate * (heights + matrix @ np.minimum(np.maximum(pace * (slope + turned @ ahead), least), most))
        padded[is_cut] = trial[:cuts]
        trial[:cuts] -= ((-np.sort(-padded).cumsum(axis=1) - 1) / ranks).max(axis=1)[part]
        before, blend = blend, trial.clip(0, 1)
        if np.abs(blend - ahead).max() < _SETTLED:
            break
        ahead = blend + k / (k + 3) * (blend - before)
    return blend
