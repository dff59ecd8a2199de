"""The `rates` table: lanes that are made and priced by rule."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import Findings, InputError
from ...measures.scope import select
from ...study.geometry import all_pairs
from ...study.names import slug
from ...study.network import Network, Places
from ...study.tables import Table
from .. import limits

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
        limits.check_lanes(rates.place(row), size := size + len(origins) * len(heads))
        rate, keys = rates.number("cost_per_distance")[row], (origins[:, None] * network.heads + heads).ravel()
        if np.isnan(rate) and np.isnan(rates.number("minimum")[row]):
            findings.error(rates.place(row, "cost_per_distance"), "the rate is missing. Write it, or 0.")
        distance = _distances(network, origins, heads, detour) if known is None else _looked_up(keys, *known)
        to_itself = (origins[:, None] == np.where(heads < len(network.needs), -1, network.stock_site(heads))).ravel()
        if known is None and np.isnan(distance).any():
            findings.error(rates.place(row), "some of its places have no coordinates. Fill them in, or give distances.")
        usable = ~to_itself & (distance <= rates.number("max_distance", np.inf)[row])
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


def _distances(network: Network, origins: Ints, heads: Ints, detour: float) -> Floats:
    return all_pairs(network.sites.position[origins], network.head_position[heads], network.sphere).ravel() * detour


def _looked_up(keys: Ints, known: Ints, distances: Floats) -> Floats:
    at = np.searchsorted(known, keys)
    return np.where(np.r_[known, -1][at] == keys, np.r_[distances, np.nan][at], np.nan)
