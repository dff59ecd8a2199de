"""Distances from coordinates."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..arrays import Floats, Ints

_PAIRS_AT_ONCE = 500_000
EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344, "m": 6371008.8, "ft": 6371008.8 / 0.3048}


def straight_line(start: Floats, end: Floats, radius: float | None) -> Floats:
    """Between points whose last axis is (x, y), or (lon, lat) on a sphere of the given radius."""
    if radius is None:
        return np.hypot(start[..., 0] - end[..., 0], start[..., 1] - end[..., 1])
    a, b = np.radians(start), np.radians(end)
    across, up = np.sin((a[..., 0] - b[..., 0]) / 2), np.sin((a[..., 1] - b[..., 1]) / 2)
    haversine = up**2 + np.cos(a[..., 1]) * np.cos(b[..., 1]) * across**2
    return 2 * radius * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def all_pairs(start: Floats, end: Floats, radius: float | None) -> Floats:
    """The matrix of straight lines, a block of rows at a time to keep the temporaries small."""
    matrix = np.empty((len(start), len(end)))
    step = max(1, 100_000 // max(1, len(end)))
    for first in range(0, len(start), step):
        matrix[first : first + step] = straight_line(start[first : first + step, None], end[None], radius)
    return matrix


class Finder:
    """The points that are near others. Degrees become points in space, whose chords are in the order of their arcs."""

    def __init__(self, points: Floats, radius: float | None) -> None:
        from scipy.spatial import KDTree

        self.radius, self.count = radius, len(points)
        self.tree = KDTree(self._placed(points), balanced_tree=False)

    def _placed(self, points: Floats) -> Floats:
        if self.radius is None:
            return points
        lon, lat = np.radians(points).T
        return self.radius * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    def _chord(self, distance: Floats | float) -> Floats | float:
        """A little more, so that rounding loses no point."""
        if self.radius is None:
            return distance * (1 + 1e-9)
        return 2 * self.radius * (np.sin(np.minimum(distance / self.radius, np.pi) / 2) * (1 + 1e-9) + 1e-12)

    def count_within(self, others: Floats, distance: Floats | float) -> Ints:
        return np.asarray(
            self.tree.query_ball_point(self._placed(others), self._chord(distance), return_length=True, workers=-1)
        )

    def nearest(self, others: Floats, count: int) -> Ints:
        """A row for each of the others, nearest first."""
        return np.asarray(self.tree.query(self._placed(others), count, workers=-1)[1]).reshape(len(others), count)

    def pairs_within(self, others: Floats, distance: float) -> Iterator[tuple[Ints, Ints]]:
        """Positions among the others, in order, and among the points: a block at a time."""
        counts = self.count_within(others, distance)
        block = np.cumsum(counts) // _PAIRS_AT_ONCE
        for some in np.split(np.arange(len(others)), np.flatnonzero(np.diff(block)) + 1):
            found = self.tree.query_ball_point(self._placed(others[some]), self._chord(distance), return_sorted=True)
            yield np.repeat(some, counts[some]), np.fromiter(chain.from_iterable(found), np.int64, counts[some].sum())
