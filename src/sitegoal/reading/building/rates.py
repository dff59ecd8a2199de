"""The `rates` table: lanes that are made and priced by rule."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import Findings, InputError
from ...measures.scope import select
from ...study.geometry import Finder, all_pairs, straight_line
from ...study.names import slug
from ...study.network import Network, Places
from ...study.rules import Rate
from ...study.tables import Table
from .. import limits

_WORTH_A_TREE = 2_000_000
"""With more pairs than this, those in a rule's reach are found without measuring them all."""

_EVERY_SITE, _EVERY_CUSTOMER = ("sites", "allsites", "all", ""), ("customers", "customer", "allcustomers")


@dataclass(frozen=True, eq=False)
class Ruled:
    """Lanes by their keys, origin × heads + head, which are sorted."""

    keys: Ints
    unit_cost: Floats
    distance: Floats


def ruled_lanes(
    network: Network, rates: Table, known: tuple[Ints, Floats] | None, detour: float, findings: Findings
) -> Ruled:
    """`known` are the sorted keys and the distances that tables give. A later rule overrides an earlier one."""
    parts, size = [], 0
    for row in range(len(rates)):
        try:
            origins = np.flatnonzero(_select(rates, row, "from", network.sites, "site"))
            heads = _heads(network, rates, row)
        except InputError as error:
            findings.problems += error.problems
            continue
        rate, reach = rates.number("cost_per_distance")[row], rates.number("max_distance", np.inf)[row]
        if np.isnan(rate) and np.isnan(rates.number("minimum")[row]):
            findings.error(rates.place(row, "cost_per_distance"), "the rate is missing. Write it, or 0.")
        if known is None and _lack_coordinates(network, origins, heads):
            findings.error(rates.place(row), "some of its places have no coordinates. Fill them in, or give distances.")
            continue
        if known is None:
            limits.check_lanes(rates.place(row), size := size + _count(network, origins, heads, reach, detour))
            keys, distance = _pairs(network, origins, heads, reach, detour)
        else:
            origin, head = np.divmod(known[0], network.heads)
            inside = np.isin(origin, origins, kind="table") & np.isin(head, heads, kind="table")
            keys, distance = known[0][inside], known[1][inside]
        origin, head = np.divmod(keys, network.heads)
        to_itself = (head >= len(network.needs)) & (origin == network.stock_site(head))
        usable = ~to_itself & (distance <= reach)
        if not usable.any() and not findings.errors:
            findings.warn(
                rates.place(row), "this rule makes no lane: no pair of its places has a distance in its reach."
            )
        cost = np.maximum(distance * np.nan_to_num(rate), rates.number("minimum", 0.0)[row])
        parts.append((keys[usable], cost[usable], distance[usable]))
    nothing = np.zeros(0, np.int64), np.zeros(0), np.zeros(0)
    keys, cost, distance = (np.concatenate(column) for column in zip(nothing, *reversed(parts), strict=True))
    keys, first = np.unique(keys, return_index=True)
    return Ruled(keys, cost[first], distance[first])


def _select(rates: Table, row: int, column: str, places: Places, noun: str) -> Bools:
    scope = rates.text[column][row]
    is_all = slug(scope) in _EVERY_SITE and places.index.find(scope) < 0
    return select("" if is_all else scope, places, noun, rates.place(row, column))


def _heads(network: Network, rates: Table, row: int) -> Ints:
    """A scope means customers if it fits them, and otherwise sites."""
    scope, products = rates.text["to"][row], len(network.products)
    if slug(scope) in _EVERY_CUSTOMER:
        return np.arange(len(network.needs))
    try:
        if slug(scope) != "sites":
            return np.flatnonzero(_select(rates, row, "to", network.customers, "customer")[network.needs.customer])
        sites = np.arange(len(network.sites))
    except InputError as as_customers:
        try:
            sites = np.flatnonzero(_select(rates, row, "to", network.sites, "site"))
        except InputError as as_sites:
            raise InputError([*as_sites.problems, *as_customers.problems]) from None
    return network.stock(sites[:, None], np.arange(products)).ravel()


def _lack_coordinates(network: Network, origins: Ints, heads: Ints) -> bool:
    return bool(np.isnan(network.sites.position[origins]).any() or np.isnan(network.head_position[heads]).any())


def _is_searched(origins: Ints, heads: Ints, reach: float, detour: float) -> bool:
    return bool(np.isfinite(reach) and detour > 0 and len(origins) * len(heads) > _WORTH_A_TREE)


def _count(network: Network, origins: Ints, heads: Ints, reach: float, detour: float) -> int:
    if not _is_searched(origins, heads, reach, detour):
        return len(origins) * len(heads)
    finder = Finder(network.head_position[heads], network.sphere)
    return int(finder.count_within(network.sites.position[origins], reach / detour).sum())


def _pairs(network: Network, origins: Ints, heads: Ints, reach: float, detour: float) -> tuple[Ints, Floats]:
    """The keys and distances of at least those in reach."""
    start, end = network.sites.position[origins], network.head_position[heads]
    if not _is_searched(origins, heads, reach, detour):
        return (origins[:, None] * network.heads + heads).ravel(), all_pairs(
            start, end, network.sphere
        ).ravel() * detour
    blocks = [
        (origins[one] * network.heads + heads[other], straight_line(start[one], end[other], network.sphere) * detour)
        for one, other in Finder(end, network.sphere).pairs_within(start, reach / detour)
    ]
    return np.concatenate([keys for keys, _ in blocks]), np.concatenate([distance for _, distance in blocks])


def rates_on_demand(network: Network, rates: Table, detour: float, has_cases: bool) -> list[Rate]:
    """Empty unless the rules are sound, lead only to customers, and make too many lanes to list."""
    if not limits.are_on_demand(len(network.sites) * len(network.needs), len(network.needs), has_cases):
        return []
    found, size = [], 0
    columns = [rates.number(*own).tolist() for own in (("cost_per_distance",), ("minimum",), ("max_distance", np.inf))]
    for row, (rate, minimum, reach) in enumerate(zip(*columns, strict=True)):
        try:
            sites, heads = _select(rates, row, "from", network.sites, "site"), _heads(network, rates, row)
        except InputError:
            return []
        is_unpriced = np.isnan(rate) and np.isnan(minimum)
        if (
            is_unpriced
            or (heads >= len(network.needs)).any()
            or _lack_coordinates(network, np.flatnonzero(sites), heads)
        ):
            return []
        size += _count(network, np.flatnonzero(sites), heads, reach, detour)
        needs = np.isin(np.arange(len(network.needs)), heads, kind="table")
        found.append(Rate(sites, needs, float(np.nan_to_num(rate)), float(np.nan_to_num(minimum)), reach))
    is_located = not _lack_coordinates(network, np.arange(len(network.sites)), np.arange(len(network.needs)))
    return found if limits.are_on_demand(size, len(network.needs), has_cases) and is_located else []
