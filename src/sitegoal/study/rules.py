"""Lanes by rule, for a study with too many pairs of site and need to list. Each is worked out when it is asked for.

A lane's position is its site × the number of needs + its need, whether or not the rules make that lane. So a plan
means the same whichever lanes a search has listed, and it is scored and shown like any other.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from .geometry import Finder, straight_line

MOST_LISTED = 25_000_000


class Rate(NamedTuple):
    """It makes a lane from each of its `sites` to each of its `needs` within `max_distance`."""

    sites: Bools
    needs: Bools
    per_distance: float
    minimum: float = 0.0
    max_distance: float = np.inf
    base_cost: float = 0.0

    def cost(self, distance: Floats) -> Floats:
        return np.maximum(self.base_cost + distance * self.per_distance, self.minimum)


@dataclass(frozen=True, eq=False)
class LaneRules:
    """`start` has the sites' positions and `end` the needs'. A later rate overrides an earlier one."""

    start: Floats
    end: Floats
    sphere: float | None
    detour: float
    rates: Sequence[Rate]

    def __len__(self) -> int:
        return len(self.start) * len(self.end)

    @property
    def is_plain(self) -> bool:
        """Whether every pair has a lane, and a longer one never costs less."""
        rate, *others = self.rates
        return not others and bool(rate.sites.all() and rate.needs.all()) and np.isinf(rate.max_distance)

    def lane(self, site: Ints, need: Ints) -> Ints:
        return np.asarray(site, np.int64) * len(self.end) + need

    def origin(self, lane: Ints) -> Ints:
        return lane // len(self.end)

    def head(self, lane: Ints) -> Ints:
        return lane % len(self.end)

    def is_last_leg(self, lane: Ints) -> Bools:
        return np.ones(np.shape(lane), bool)[()]

    def distance(self, lane: Ints) -> Floats:
        return straight_line(self.start[self.origin(lane)], self.end[self.head(lane)], self.sphere) * self.detour

    def unit_cost(self, lane: Ints, distance: Floats | None = None) -> Floats:
        """NaN where there is no lane."""
        distance, cost = self.distance(lane) if distance is None else distance, np.full(np.shape(lane), np.nan)
        if self.is_plain:
            return self.rates[0].cost(distance)
        for rate in self.rates:
            applies = rate.sites[self.origin(lane)] & rate.needs[self.head(lane)] & (distance <= rate.max_distance)
            cost = np.where(applies, rate.cost(distance), cost)
        return cost[()]

    def least_cost(self, need: Ints, distance: Floats) -> Floats:
        """No lane to the need that is at least so long costs less. Infinite if there is none."""
        costs = (
            np.where(rate.needs[need] & (distance <= rate.max_distance), rate.cost(distance), np.inf)
            for rate in self.rates
        )
        return np.asarray(np.min(list(costs), axis=0))

    def finder(self, sites: Ints) -> Finder:
        return Finder(self.start[sites], self.sphere)

    def within(self, sites: Ints, distance: float) -> Iterator[tuple[Ints, Floats]]:
        """The lanes from these sites that are no longer, and their distances: some sites at a time."""
        for site, need in Finder(self.end, self.sphere).pairs_within(
            self.start[sites], distance / (self.detour or 1e-300)
        ):
            lane = self.lane(sites[site], need)
            far = self.distance(lane)
            exists = (far <= distance) & (self.is_plain or ~np.isnan(self.unit_cost(lane, far)))
            yield lane[exists], far[exists]


def too_many_lanes(lanes: int, cause: str) -> InputError:
    size = f"this study has {lanes:,} lanes, and the limit for that is {MOST_LISTED:,}"
    fix = "Merge nearby customers, shorten the list of sites, or give a rates table with a max_distance."
    return InputError(f"{cause} needs every lane listed. But {size}. {fix}")


class OnDemand(NDArrayOperatorsMixin):
    """It stands in for an array over the lanes. Some entries can be looked up, and any use of them all is refused."""

    def __init__(self, entries: Callable[[Ints], Any], length: int) -> None:
        self.entries, self.length = entries, length

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, lanes: Any) -> Any:
        if isinstance(lanes, slice):
            picked = range(self.length)[lanes]
            lanes = np.arange(picked.start, picked.stop, picked.step) if len(picked) < self.length else self._refuse()
        return self.entries(lanes)

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise too_many_lanes(self.length, "this")

    __array__ = __array_ufunc__ = __iter__ = _refuse
