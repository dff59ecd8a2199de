"""Distances from coordinates."""

import numpy as np

from ..arrays import Floats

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
