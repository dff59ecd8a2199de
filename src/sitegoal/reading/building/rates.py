"""The `rates` table: lanes that are made and priced by rule."""

import re
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import Findings, InputError
from ...measures.scope import select, select_names
from ...study.geometry import Finder, all_pairs, straight_line
from ...study.ledger import Origins, joined_origins, watching
from ...study.names import NameIndex, find_column, slug
from ...study.network import Network, Places
from ...study.rules import Rate
from ...study.tables import Table
from .. import limits

ROUTE_TERMS = ("fixed_cost", "min_flow", "vehicle_capacity", "vehicle_cost")
OF_ONE_PRODUCT = "\0of one product"
"""A column that marks the lanes whose terms are not shared with other products."""

_WORTH_A_TREE = 2_000_000
"""With more pairs than this, those in a rule's reach are found without measuring them all."""

_EVERY_SITE, _EVERY_CUSTOMER = ("sites", "allsites", "all", ""), ("customers", "customer", "allcustomers")


@dataclass(frozen=True, eq=False)
class Ruled:
    """Lanes by their keys, origin × heads + head, which are sorted."""

    keys: Ints
    unit_cost: Floats
    distance: Floats
    columns: dict[str, Floats]


def line_named(column: str) -> tuple[str, str] | None:
    """`unit_cost:duty` is the plain column `unit_cost` and the line `duty`."""
    plain, _, name = (part.strip() for part in column.partition(":"))
    found = find_column(plain, ("unit_cost", "fixed_cost", "cost_per_distance", "base_cost")) if name else None
    return (found, name) if found else None


def _lane_columns(rates: Table) -> dict[str, tuple[str, bool]]:
    """Those of the rates' columns that give the lanes one: its name there, and whether it is per distance."""
    columns = {}
    for column in rates.numbers:
        if line := line_named(column):
            columns[column] = (
                f"{'fixed_cost' if line[0] == 'fixed_cost' else 'unit_cost'}:{line[1]}",
                line[0] == "cost_per_distance",
            )
        elif column in (*ROUTE_TERMS, OF_ONE_PRODUCT):
            columns[column] = column, False
        elif column != "cost_per_distance" and (found := re.fullmatch(r"(?i)(.+?)[ _]per[ _]distance", column)):
            columns[column] = found[1], True
    return columns


def lane_origins(rates: Table) -> Origins:
    return joined_origins({name: rates.origins.get(column, ())} for column, (name, _) in _lane_columns(rates).items())


def ruled_lanes(
    network: Network, rates: Table, known: tuple[Ints, Floats] | None, detour: float, findings: Findings
) -> Ruled:
    """`known` are the sorted keys and the distances that tables give. A later rule overrides an earlier one."""
    parts, size, given = [], 0, _lane_columns(rates)
    names = list(dict.fromkeys(name for name, _ in given.values()))
    with watching():  # a lane's own column is used only if a goal names it
        cells = {column: rates.number(column) for column in given}
    for row in range(len(rates)):
        try:
            origins = np.flatnonzero(_select(rates, row, "from", network.sites, "site"))
            heads = _heads(network, rates, row)
        except InputError as error:
            findings.problems += error.problems
            continue
        rate, reach = rates.number("cost_per_distance")[row], rates.number("max_distance", np.inf)[row]
        costs = [rates.number(own)[row] for own in ("minimum", "base_cost")]
        costs += [cells[own][row] for own, (name, _) in given.items() if "cost" in name]
        if np.isnan([rate, *costs]).all():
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
        keys, distance = keys[usable], distance[usable]
        cost = np.maximum(
            rates.number("base_cost", 0.0)[row] + distance * np.nan_to_num(rate), rates.number("minimum", 0.0)[row]
        )
        more = {name: np.full(len(keys), np.nan) for name in names}
        for column, (name, is_per_distance) in given.items():
            if not np.isnan(cells[column][row]):
                more[name] = np.nan_to_num(more[name]) + cells[column][row] * (distance if is_per_distance else 1.0)
        parts.append((keys, cost, distance, *more.values()))
    nothing = np.zeros(0, np.int64), *np.zeros((2 + len(names), 0))
    keys, cost, distance, *others = (np.concatenate(column) for column in zip(nothing, *reversed(parts), strict=True))
    keys, first = np.unique(keys, return_index=True)
    return Ruled(
        keys, cost[first], distance[first], {name: own[first] for name, own in zip(names, others, strict=True)}
    )


def _select(rates: Table, row: int, column: str, places: Places, noun: str) -> Bools:
    scope = rates.text[column][row]
    is_all = slug(scope) in _EVERY_SITE and places.index.find(scope) < 0
    return select("" if is_all else scope, places, noun, rates.place(row, column))


def _heads(network: Network, rates: Table, row: int) -> Ints:
    heads, wanted = _heads_in_scope(network, rates, row), rates.words("product")[row]
    return heads[
        select_names(wanted, NameIndex(network.products), "product", rates.place(row, "product"))[
            network.head_product[heads]
        ]
    ]


def _heads_in_scope(network: Network, rates: Table, row: int) -> Ints:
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
    if _lane_columns(rates):
        return []
    found, size = [], 0
    columns = [rates.number(*own).tolist() for own in (("cost_per_distance",), ("minimum",), ("max_distance", np.inf))]
    for row, (rate, minimum, reach) in enumerate(zip(*columns, strict=True)):
        try:
            sites, heads = _select(rates, row, "from", network.sites, "site"), _heads(network, rates, row)
        except InputError:
            return []
        is_unpriced = np.isnan([rate, minimum, base := rates.number("base_cost")[row]]).all()
        if (
            is_unpriced
            or (heads >= len(network.needs)).any()
            or _lack_coordinates(network, np.flatnonzero(sites), heads)
        ):
            return []
        size += _count(network, np.flatnonzero(sites), heads, reach, detour)
        needs = np.isin(np.arange(len(network.needs)), heads, kind="table")
        found.append(
            Rate(
                sites,
                needs,
                float(np.nan_to_num(rate)),
                float(np.nan_to_num(minimum)),
                reach,
                float(np.nan_to_num(base)),
            )
        )
    is_located = not _lack_coordinates(network, np.arange(len(network.sites)), np.arange(len(network.needs)))
    return found if limits.are_on_demand(size, len(network.needs), has_cases) and is_located else []
