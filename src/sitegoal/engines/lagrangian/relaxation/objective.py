"""What is known of the objective before any search."""

import math

import numpy as np

from ....arrays import Floats
from ....tolerances import NOISE
from ..arrays import Relaxed


def extremes(p: Relaxed) -> tuple[float, float]:
    """The least and most objective, from each need's and site's best and worst. Infinite if a row cannot hold."""
    starts = p.site_start[:-1]
    least = p.constant + np.minimum.reduceat(p.choice_term, starts, axis=1).sum(axis=1)
    most = p.constant + np.maximum.reduceat(p.choice_term, starts, axis=1).sum(axis=1) + p.mix @ (p.top @ p.demand)
    if (least[p.pieces :] > NOISE * (most - least + np.abs(p.constant))[p.pieces :]).any():
        return math.inf, float(most[: p.pieces].max())
    return float(least[: p.pieces].max()), float(most[: p.pieces].max())


def granule(p: Relaxed, single: bool) -> float:
    """A number that the objectives of the best plans for any two sets of sites differ by a multiple of, or 0."""
    if p.pieces > 1:
        return 0.0
    parts = [p.choice_term[0]]
    if p.mix[0].any():
        whole = single or bool(((p.capacity >= p.demand.sum()) | (np.diff(p.lane_start) == 0)).all())
        amounts = np.r_[p.demand, p.capacity]
        if (p.mix[1:].any() and not single) or not (whole or (amounts == amounts.round()).all()):
            return 0.0
        for lanes in (slice(0, 2000), slice(None)):  # the first few rule most studies out
            costs = p.mix[0] @ p.lane_term[:, lanes]
            costs *= p.demand[p.lane_need[lanes]] if whole else 1.0
            if not _granule_of(np.r_[parts[0], costs], p.demand):
                return 0.0
        parts.append(costs)
    return _granule_of(np.concatenate(parts), p.demand)


def _granule_of(values: Floats, demand: Floats) -> float:
    values = np.abs(values[values != 0])
    for granule in (values.min(), values.min() / demand.min(), 1.0, 1 / demand.sum()) if len(values) else ():
        if values.max() < 1e9 * granule and np.abs(values / granule - (values / granule).round()).max() < 1e-9:
            return float(granule)
    return 0.0
