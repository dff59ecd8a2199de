"""The columns of market share: for each market, the share of it that is lost to the rivals."""

import numpy as np

from ....arrays import Bools, Floats, spans, sums
from ....measures.choosing import Markets
from ..arrays import Draws


def draws_of(goals: list[Markets], first_column: int) -> Draws:
    """The goals' markets end to end."""
    firsts, nothing = np.cumsum([0, *(len(own.group) for own in goals)]), np.zeros(0, np.int64)
    market = np.concatenate([nothing, *(own.market + first for own, first in zip(goals, firsts, strict=False))])
    runs = [np.unique(own.site, return_counts=True) for own in goals]
    return Draws(
        site=np.concatenate([nothing, *(sites for sites, _ in runs)]),
        start=np.cumsum(np.concatenate([[0], *(counts for _, counts in runs)])),
        market=market.astype(np.uint32),
        ratio=np.concatenate([np.zeros(0), *(own.ratio for own in goals)]),
        demand=np.concatenate([np.zeros(0), *(own.demand for own in goals)]),
        first_column=first_column,
    )


def lost_with(draws: Draws, is_open: Bools) -> Floats:
    runs = is_open[draws.site]
    entries = spans(draws.start[:-1][runs], np.diff(draws.start)[runs])
    return 1 / (1 + sums(draws.market[entries].astype(np.int64), draws.ratio[entries], len(draws.demand)))
