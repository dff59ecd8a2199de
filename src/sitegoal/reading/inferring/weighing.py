"""Readings compete. A reading gives each sheet one use, and its points are theirs plus those for how they fit together.

One point is about a hint in a heading. Names that two sheets share count up to six.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from ..recognising.vocabulary import PRICING
from ..recognising.words import INBOUND
from .pricing import Side
from .uses import ROLES, Listing, Use

CLEAR, SAFE = 1.0, 2.0
"""A reading wins with a lead of the first. With less than the second, a warning names the runner-up."""

_SHARED_NAMES, _UNKNOWN_NAMES, _FOLLOWS_THE_USER = 6, -8, 12
_NO_CUSTOMERS, _NO_COSTS, _NO_SITES = -12, -8, -1
_NEVER, _BEAM = -math.inf, 80
_PLACE = {"lat", "lon", "x", "y", "position"}


@dataclass(frozen=True)
class Setting:
    """What else is known. `bound` are the places of the sheets whose tables are settled. In a network of links, the
    pairs may name any place."""

    bound: Collection[str]
    has_rates: bool
    is_network: bool


@dataclass(frozen=True, eq=False)
class Reading:
    uses: Sequence[Use]
    setting: Setting

    @cached_property
    def pricings(self) -> list[Use]:
        return [use for use in self.uses if use.pricing]

    @cached_property
    def listings(self) -> list[Listing]:
        return [listing for use in self.uses for listing in use.lists]

    @cached_property
    def is_priced(self) -> bool:
        return bool(self.pricings) or any(use.is_kept and use.look.part.table in PRICING for use in self.uses)

    def lists(self, role: str) -> list[Listing]:
        return [listing for listing in self.listings if listing.table == role]

    def sides(self, role: str) -> list[Side]:
        """Those whose names are places of this role."""
        sides: list[Side] = []
        for use in self.pricings:
            assert use.pricing is not None
            if use.inbound:
                sides += use.sides if role == "sites" else []
            elif use.pricing.is_square or self.setting.is_network:
                sides += use.sides
            else:
                sides.append(use.sides[role == "customers"])
        return sides

    def is_bound(self, listing_or_use: Listing | Use) -> bool:
        return listing_or_use.look.place in self.setting.bound

    @cached_property
    def points_so_far(self) -> float:
        """Those that need no sheet that is still to come."""
        points = sum(use.points for use in self.uses)
        points += _FOLLOWS_THE_USER * len(set().union(*(use.takes for use in self.uses)))
        points += sum(self._for_lanes(one, other) for one, other in combinations(self.pricings, 2))
        points += sum(self._for_lists(one, other) for one, other in combinations(self.listings, 2))
        for use in (use for use in self.uses if use.lists and self.pricings):
            fits = [max((fit(own, side) for side in self.sides(own.role)), default=0.0) for own in use.lists]
            points += _SHARED_NAMES * sum(fits) / len(fits)
            points += _UNKNOWN_NAMES * any(
                self._is_headed_by_places(own) for own in use.lists if not self.is_bound(own)
            )
        for lists in (self.lists(role) for role in ROLES):
            joins = (
                max(likeness(own, other) * are_same_places(own, other) for other in lists[:at])
                for at, own in enumerate(lists)
                if at
            )
            points += (2 if self.pricings else _SHARED_NAMES) * sum(joins)
        return points

    def _is_headed_by_places(self, listing: Listing) -> bool:
        """A list with a column for most places of the other role is a second matrix."""
        others = self.sides(ROLES[listing.role == "sites"])
        return any(len(side.keys & listing.look.heading_keys) > max(1, len(side) / 2) for side in others)

    @cached_property
    def points(self) -> float:
        return self.points_so_far + sum(self._for_lacks())

    def _for_lacks(self) -> Iterator[float]:
        for use in self.pricings:
            yield from self._for_sides(use)
        for listing in self.listings:
            is_linked = any(fit(listing, side) for side in self.sides(listing.role))
            is_joined = any(own is not listing and are_same_places(listing, own) for own in self.lists(listing.role))
            is_alone = listing.table == "demand" and not self.pricings and not self.lists("customers")
            is_stray_list = listing.table in ROLES and bool(self.pricings) and not is_linked
            is_stray_detail = listing.table not in ROLES and (is_alone or not (is_linked or is_joined))
            if is_stray_list or is_stray_detail:
                yield -3 if self.is_bound(listing) else _NEVER
        if not self.is_priced:
            yield 0 if self.lists("customers") else _NO_CUSTOMERS
            yield 0 if self.lists("sites") else _NO_SITES
            yield from (
                _NO_COSTS for role in ROLES if self.lists(role) and not any(own.is_located for own in self.lists(role))
            )
            sites, customers = (max((own.look.height for own in self.lists(role)), default=0) for role in ROLES)
            yield min(1.8, 0.6 * math.log2(customers / sites)) if 0 < sites < customers else 0
        squares = [use for use in self.pricings if use.pricing and use.pricing.is_square]
        for use in (use for use in self.uses if len(use.lists) == 2 and squares):
            yield 8 * (
                use.lists[0].look is use.lists[1].look
                and len(self.listings) == 2
                and fit(use.lists[0], squares[0].sides[0]) > 0.55
            )

    def _for_sides(self, use: Use) -> Iterator[float]:
        """Names in the pairs that the lists do not have."""
        assert use.pricing is not None
        start, end = use.sides
        sites, customers = (self.lists(role) for role in ROLES)
        if use.inbound:
            outbound = [own for own in self.pricings if not own.inbound]
            feeds = any(_share(end, own.sides[0]) > 0.5 and not _share(start, own.sides[1]) > 0.5 for own in outbound)
            is_new = not any(_share(start, own.sides[0]) > 0.5 for own in outbound)
            has_sources = (
                start.leaning > 0 or use.look.title_words & INBOUND or any(start.keys & own.names for own in sites)
            )
            yield 5 if (feeds and is_new and has_sources) or use.look.part.to else _NEVER
            yield _UNKNOWN_NAMES * (1 - listed(end, sites)) if sites else 0
        elif use.pricing.is_square or self.setting.is_network:
            yield from (
                _UNKNOWN_NAMES
                for lists in (sites, customers)
                if lists and not listed(start, lists) + listed(end, lists)
            )
        else:
            yield _UNKNOWN_NAMES * (1 - listed(start, sites)) if sites else 0
            reaches_sites = not use.pricing.is_matrix and listed(end, customers) > 0
            yield _UNKNOWN_NAMES * (1 - listed(end, [*customers, *sites * reaches_sites])) if customers else 0

    def _for_lanes(self, one: Use, other: Use) -> float:
        """Two tables of pairs give a cost and a distance for the same pairs, or the lanes of other sites."""
        assert one.pricing is not None and other.pricing is not None
        if one.inbound != other.inbound or (self.is_bound(one) and self.is_bound(other)):
            return 0
        starts, ends = (_share(a, b) > 0.5 for a, b in zip(one.sides, other.sides, strict=True))
        tables = {one.pricing.table, other.pricing.table}
        if starts and ends:
            are_rivals = len(tables) == 1 or "lanes" in tables
            is_one_named = (one.look.part.table in PRICING) != (other.look.part.table in PRICING)
            is_settled = self.is_bound(one) or self.is_bound(other) or (is_one_named and tables != {"costs"})
            return _NEVER if are_rivals and is_settled else 1  # other rivals both stay, and are a question
        is_crossed = any(_share(a, b) > 0.5 for a, b in zip(one.sides, other.sides[::-1], strict=True))
        if not starts and any(use.sides[0].by_order and not use.sides[0].leaning for use in (one, other)):
            return _NEVER  # nothing shows that its rows are sites at all
        return -2 - 2 * (is_crossed and not ends) if starts or ends else _NEVER

    def _for_lists(self, one: Listing, other: Listing) -> float:
        """Two lists of one role add columns for the same places, or list more places."""
        if one.role != other.role or (self.is_bound(one) and self.is_bound(other)):
            return 0
        if one.table != one.role or other.table != other.role:
            is_twice = one.gives & other.gives - _PLACE and {one.table, other.table} != {"sites", "sizes"}
            return _NEVER if is_twice and any(map(self.is_bound, (one, other))) else -3 * bool(is_twice)
        if one.is_lines or other.is_lines:
            lines, own = (one, other) if one.is_lines else (other, one)
            is_its_demand = "demand" in lines.gives - own.gives and not own.is_lines and lines.key is not None
            is_its_demand = is_its_demand and own.look.match(lines.names)[0] > 0 and not lines.gives & {"lat", "x"}
            return 0 if is_its_demand or one.look.headings == other.look.headings else _NEVER
        if are_same_places(one, other):
            if _repeats(one, other.names) or _repeats(other, one.names):
                return _NEVER
            adds = [a.gives - b.gives for a, b in ((one, other), (other, one))]
            is_twice = one.gives & other.gives & {"demand", "capacity", "fixed_cost"}
            is_idle = any(not new and not own.look.part.table for new, own in zip(adds, (one, other), strict=True))
            return _NEVER if is_twice or is_idle else 0
        if self.is_bound(one) or self.is_bound(other):
            return 0 if any(use.inbound for use in self.pricings) else _NEVER
        if likeness(one, other) and one.look.headings != other.look.headings:
            return _NEVER
        if self.pricings or self.setting.has_rates:
            return 0
        return -2.5 if one.look.headings == other.look.headings else -4 if one.role == "sites" else _NEVER


def fit(listing: Listing, side: Side) -> float:
    """How alike a list's places and a side's are, from 0 to 1. Being equally many counts for a side without names."""
    alike = listing.look.match(side.keys)[0] if side.keys else 0.0
    if not alike and side.by_order and listing.look.height == len(side) and listing.gives and not listing.is_lines:
        return 0.6 if side.is_nameless else 0.3
    return alike or (0.6 if listing.key is None and listing.names == side.keys else 0.0)


def names_as_in(listing: Listing, keys: frozenset[str]) -> frozenset[str]:
    """The list's names in the column that has these."""
    alike, at = listing.look.match(keys)
    return listing.look.names(at) if alike else listing.names


def listed(side: Side, lists: Sequence[Listing]) -> float:
    """The share of the side's places that the lists have."""
    if side.by_order and any(fit(listing, side) for listing in lists):
        return 1.0
    names = frozenset().union(*(names_as_in(listing, side.keys) for listing in lists if fit(listing, side)))
    return len(side.keys & names) / len(side)


def _repeats(listing: Listing, keys: frozenset[str]) -> bool:
    """Whether it has several rows for some of these places."""
    alike, at = listing.look.match(keys)
    return bool(alike) and not listing.look.is_unique(at)


def likeness(one: Listing, other: Listing) -> float:
    """How alike two lists' places are; 0 unless most of one's are the other's."""
    if one.key is None or other.key is None:
        return float(one.names == other.names)
    return max(one.look.match(other.names)[0], other.look.match(one.names)[0])


def are_same_places(one: Listing, other: Listing) -> bool:
    return likeness(one, other) > 0 and not _lie_apart(one, other)


def _lie_apart(one: Listing, other: Listing) -> bool:
    """Two lists that each have coordinates, but none in common, only share their numbering."""
    if not (one.gives & other.gives & {"lat", "x"}):
        return False
    return 2 * len(one.spots & other.spots) < min(len(one.spots), len(other.spots))


def _share(one: Side, other: Side) -> float:
    """Of the smaller side's places, those that the other has."""
    if one.is_nameless or other.is_nameless:
        return float(len(one) == len(other))
    return len(one.keys & other.keys) / min(len(one), len(other))


def best_readings(sheets: Sequence[Sequence[Use]], setting: Setting) -> list[Reading]:
    """The winner, and those that it does not beat safely. Sheet by sheet, only the best few go on."""
    order = sorted(range(len(sheets)), key=lambda at: -max(use.points + 5 * bool(use.pricing) for use in sheets[at]))
    readings = [Reading((), setting)]
    for at in order:
        longer = (Reading((*reading.uses, use), setting) for reading in readings for use in sheets[at])
        possible = sorted(longer, key=lambda reading: -reading.points_so_far)
        by_whole = sorted(possible, key=lambda reading: -reading.points)
        readings = list(dict.fromkeys([*by_whole[: _BEAM // 2], *possible[:_BEAM]]))
    readings.sort(key=lambda reading: -reading.points)
    close = [readings[0], *(reading for reading in readings[1:4] if readings[0].points - reading.points < SAFE)]
    return [Reading([reading.uses[order.index(at)] for at in range(len(sheets))], setting) for reading in close]
