"""How far apart the open sites are. Only the pairs of sites that are near enough to matter are ever listed."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..errors import refusal
from ..study.geometry import straight_line
from ..study.ledger import Item, note_use
from ..study.plan import Plan
from ..words import figure
from .across import ScopeAcross
from .measure import SITES, Measure, register
from .scope import Scope

MOST_PAIRS = 5_000_000
_BLOCK_CELLS, _BLOCK_ROWS = 500_000, 128


class Pairs(NamedTuple):
    """Two sites of one group, each pair once."""

    one: Ints
    other: Ints
    distance: Floats


class Ruler:
    """The distances between one case's sites: from the tables if they hold every pair, else from coordinates."""

    def __init__(self, scope: Scope) -> None:
        network, sites = scope.network, np.flatnonzero(scope.sites)
        self.position, self.sphere, self.detour = network.sites.position, network.sphere, scope.study.settings.detour
        self.members = [sites[scope.site_group[sites] == group] for group in range(len(scope))]
        is_lost, table = len(sites) > 1 and np.isnan(self.position[sites]).any(), network.site_distance
        self.table = table if table is not None and (is_lost or not _has_gaps(table)) else None
        if self.table is None:
            note_use(Item.setting("detour"))
        if is_lost and (table is None or _has_gaps(table[np.ix_(sites, sites)])):
            said = "min_spacing needs the distance between sites. Give every site coordinates."
            raise refusal(scope.goal.place, said)

    def between(self, one: Ints, other: Ints) -> Floats:
        if self.table is not None:
            return np.where(one == other, 0.0, self.table[one, other])
        return straight_line(self.position[one], self.position[other], self.sphere) * self.detour

    def _along(self, sites: Ints) -> Floats:
        """A coordinate on which no two of the sites differ by more than their distance."""
        if self.table is not None:
            return np.zeros(len(sites))
        points = self.position[sites]
        if self.sphere:
            lon, lat = np.radians(points).T
            points = self.sphere * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        return points[:, points.std(axis=0).argmax()] * self.detour

    def pairs_within(self, sites: Ints, limit: float) -> Iterator[Pairs]:
        """Those nearer than the limit, a block at a time."""
        if len(sites) < 2:
            return
        order = np.argsort(along := self._along(sites), kind="stable")
        sites, along = sites[order], along[order]
        ends = np.searchsorted(along, along + limit + 1e-12 * np.abs(along).max(), "right")
        step = int(np.clip(_BLOCK_CELLS // (ends - np.arange(len(sites))).max(), 1, _BLOCK_ROWS))
        for first in range(0, len(sites), step):
            rows = sites[first : first + step]
            columns = sites[first : ends[first + len(rows) - 1]]
            distance = self.between(rows[:, None], columns)
            row, column = np.nonzero(np.triu(distance < limit, 1))
            yield Pairs(rows[row], columns[column], distance[row, column])

    def least(self, sites: Ints) -> float:
        """Among two or more sites."""
        ordered = sites[np.argsort(self._along(sites))]
        known = float(self.between(ordered[:-1], ordered[1:]).min())
        return min([known, *(float(own.distance.min(initial=known)) for own in self.pairs_within(sites, known))])

    @cached_property
    def widest(self) -> Floats:
        """In each group."""
        return np.array([self._widest(sites) if len(sites) > 1 else 0.0 for sites in self.members])

    def _widest(self, sites: Ints) -> float:
        """With coordinates, a pair is no wider than its way through a central site. That rules out all but the rim."""
        if self.table is None:
            one = self.between(sites[self.between(sites[:1], sites).argmax(0, keepdims=True)], sites)
            other = self.between(sites[one.argmax(0, keepdims=True)], sites)
            central = self.between(sites[np.maximum(one, other).argmin(0, keepdims=True)], sites)
            sites = sites[central + central.max() >= other.max() * (1 - 1e-9)]
        return max((float(own.distance.max(initial=0.0)) for own in self.pairs_within(sites, math.inf)), default=0.0)


def _has_gaps(table: Floats) -> bool:
    return bool(np.isnan(table).sum() > np.isnan(table.diagonal()).sum())


def _ruler(scope: Scope) -> Ruler:
    key = "ruler", scope.goal.subject, scope.study.settings.detour
    if key not in scope.network.scopes:
        scope.network.scopes[key] = Ruler(scope)
    ruler: Ruler = scope.network.scopes[key]
    return ruler


def _cases(scope: Scope) -> list[tuple[int, Ruler]]:
    """Each case's first site, and its ruler."""
    if not isinstance(scope, ScopeAcross):
        return [(0, _ruler(scope))]
    return [(part.case * len(part.scope.sites), _ruler(part.scope)) for part in scope.parts]


def widest(scope: Scope) -> Floats:
    """For each group of a scope that is not a total."""
    return np.concatenate([ruler.widest for _, ruler in _cases(scope)])


def reach_of(scope: Scope) -> float:
    """Past its target, a goal does not care how far apart two sites are."""
    return math.inf if scope.goal.target is None or scope.is_total else scope.goal.target


def close_pairs(scope: Scope, limit: float) -> Pairs:
    """Those nearer than the limit. The longest list so far is kept, and serves every shorter limit."""
    key = "pairs", scope.goal.subject
    if key not in scope.network.scopes or scope.network.scopes[key][0] < limit:
        scope.network.scopes[key] = limit, _listed(scope, limit)
    pairs: Pairs = scope.network.scopes[key][1]
    near = pairs.distance < limit
    return Pairs(pairs.one[near], pairs.other[near], pairs.distance[near])


def _listed(scope: Scope, limit: float) -> Pairs:
    blocks, count = [Pairs(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))], 0
    for first, ruler in _cases(scope):
        for own in (own for sites in ruler.members for own in ruler.pairs_within(sites.astype(np.int32), limit)):
            blocks.append(Pairs(own.one + first, own.other + first, own.distance))
            if (count := count + len(own.one)) > MOST_PAIRS:
                which = "" if math.isinf(limit) else f" nearer than {figure(limit)}"
                said = f"min_spacing must weigh every pair of sites{which}, and the limit is {MOST_PAIRS:,} pairs."
                fix = 'Ask for "at least" a short distance' if math.isinf(limit) else "Lower the target"
                raise refusal(scope.goal.place, f"{said} {fix}, or shorten the list of sites.")
    return Pairs(*map(np.concatenate, zip(*blocks, strict=True)))


def min_spacing(scope: Scope, plan: Plan) -> Floats:
    """With fewer than two open sites nothing is crowded: that counts as the widest spacing in scope."""
    ruler = _ruler(scope)
    opened = (sites[plan.is_open[sites]] for sites in ruler.members)
    return np.array([ruler.least(own) if len(own) > 1 else ruler.widest[at] for at, own in enumerate(opened)])


def _spacings(scope: Scope) -> Floats:
    return np.r_[0.0, close_pairs(scope, reach_of(scope)).distance, widest(scope)]


register(
    Measure(
        "min_spacing",
        "Least spacing",
        min_spacing,
        None,
        SITES,
        SITES,
        "distance",
        "max",
        "max",
        needs_flows=False,
        special="spacing",
        steps=_spacings,
    )
)
