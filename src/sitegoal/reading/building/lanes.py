"""Lanes from the `lanes`, `costs` and `distances` tables, or from coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints, distinct
from ...errors import Findings
from ...study.geometry import all_pairs, straight_line
from ...study.names import NameIndex
from ...study.network import Lanes, Network
from ...study.study import Settings
from ...study.tables import Table
from ...words import count
from .. import limits
from ..recognising.typed import report
from ..recognising.vocabulary import MATRICES
from .references import check_unique, resolve

_OWN_COLUMNS = ("unit_cost", "distance", "capacity")


@dataclass(frozen=True, eq=False)
class Listed:
    """Rows of one table as lanes, one per product that they carry. A key is origin × heads + head."""

    name: str
    table: Table
    rows: Ints
    keys: Ints


def with_lanes(network: Network, tables: Mapping[str, Table], settings: Settings, findings: Findings) -> Network | None:
    given = [name for name in ("costs", "distances", "lanes") if name in tables]
    if not given and "rates" not in tables:
        return _from_coordinates(network, settings, findings)
    # Later entries override earlier ones: a lane's own row beats a matrix, and one product's row beats all products'.
    listed = [part for name in given for part in _listed(network, name, tables[name], findings)]
    if findings.errors:
        return None
    keys = _union(listed, findings)
    limits.check_lanes(str(tables[given[0] if given else "rates"].source), len(keys))
    columns = _merged_columns(keys, listed)
    if "rates" in tables:
        keys, columns = _with_rates(network, tables["rates"], keys, columns, listed, settings, findings)
    origin = (keys // network.heads).astype(np.int32)
    head = (keys - origin.astype(np.int64) * network.heads).astype(np.int32)
    blank = np.broadcast_to(np.nan, len(keys))
    lanes = Lanes(origin, head, columns.get("unit_cost", blank), columns.get("distance", blank))
    lanes = _priced(network, lanes, listed, settings, findings)
    if "capacity" in columns and (limited := ~np.isnan(columns["capacity"])).any():
        bundle = np.full(len(keys), -1)
        rows, bundle[limited] = np.unique(columns["capacity"][limited].astype(np.int64), return_inverse=True)
        lanes = replace(lanes, bundle=bundle, bundle_capacity=tables["lanes"].numbers["capacity"][rows])
    lanes = replace(lanes, columns={name: values for name, values in columns.items() if name not in _OWN_COLUMNS})
    receives = np.zeros(len(network.sites), bool)
    receives[network.stock_site(head[head >= len(network.needs)])] = True
    if findings.errors:
        return None
    return replace(network, lanes=lanes, receives=receives, site_distance=_between_sites(network, tables))


def _with_rates(
    network: Network,
    rates: Table,
    keys: Ints,
    columns: dict[str, Floats],
    listed: list[Listed],
    settings: Settings,
    findings: Findings,
) -> tuple[Ints, dict[str, Floats]]:
    """The rules' lanes, and those that `lanes` or `costs` list. A table of distances only measures them."""
    from .rates import ruled_lanes

    has_distances = any(part.name == "distances" for part in listed) or (
        "distance" in columns and np.isnan(network.sites.position).all()
    )
    known = (keys, columns["distance"]) if has_distances else None
    ruled = ruled_lanes(network, rates, known, settings.detour, findings)
    own = _union([part for part in listed if part.name != "distances"], Findings())
    keys = distinct(np.r_[own, ruled.keys])
    columns, at = _merged_columns(keys, listed), np.searchsorted(keys, ruled.keys)
    for name, values in (("unit_cost", ruled.unit_cost), ("distance", ruled.distance)):
        column = columns.setdefault(name, np.full(len(keys), np.nan))
        column[at] = np.where(np.isnan(column[at]), values, column[at])
    if not has_distances:
        lost = np.flatnonzero(np.isnan(columns["distance"]))
        columns["distance"][lost] = _straight(network, *np.divmod(keys[lost], network.heads)) * settings.detour
    return keys, columns


def _straight(network: Network, origin: Ints, head: Ints) -> Floats:
    return straight_line(network.sites.position[origin], network.head_position[head], network.sphere)


def _merged_columns(keys: Ints, listed: list[Listed]) -> dict[str, Floats]:
    """Each column by lane, NaN where no table gives it. `capacity` holds the row that gives it: products share it."""
    columns: dict[str, Floats] = {}
    for part in (part for part in listed if len(part.keys)):
        if not columns and "capacity" not in part.table and np.array_equal(keys, part.keys):
            columns = {column: values[part.rows] for column, values in part.table.numbers.items()}
            continue
        at = np.searchsorted(keys, part.keys)
        kept = np.r_[keys, -1][at] == part.keys
        at, rows = at[kept], part.rows[kept]
        for column, values in part.table.numbers.items():
            known = ~np.isnan(values[rows])
            given = rows[known] if column == "capacity" else values[rows[known]]
            columns.setdefault(column, np.full(len(keys), np.nan))[at[known]] = given
    return columns


def _from_coordinates(network: Network, settings: Settings, findings: Findings) -> Network | None:
    sites, customers, needs = network.sites, network.customers, network.needs
    for places, used in ((sites, np.arange(len(sites))), (customers, np.flatnonzero(np.bincount(needs.customer)))):
        table, lost = places.table, used[np.isnan(places.position[used, 0])].tolist()
        if "lat" not in table and "x" not in table:
            fix = "Add lat and lon (or x and y) to both sites and customers, or a costs, distances or lanes table."
            key = table.headings.get("site" if places is sites else "customer", (0, ""))[1]
            fix += f' If its names are towns, add --column town="{key}".' * bool(key)
            findings.error(str(table.source), f"nothing says what a delivery costs. {fix}")
            return None
        if not findings.errors:
            report(lost, lambda row: (table.place(row), "the coordinates are missing. Fill them in."), findings)  # noqa: B023
    if findings.errors:
        return None
    limits.check_lanes(str(sites.table.source), len(sites) * len(needs))
    distance = all_pairs(sites.position, customers.position[needs.customer], network.sphere).ravel()
    distance *= settings.detour
    origin = np.repeat(np.arange(len(sites), dtype=np.int32), len(needs))
    head = np.tile(np.arange(len(needs), dtype=np.int32), len(sites))
    return replace(network, lanes=Lanes(origin, head, distance * settings.cost_per_distance, distance))


def _listed(network: Network, name: str, table: Table, findings: Findings) -> list[Listed]:
    sites, customers, products = network.sites, network.customers, len(network.products)
    # A matrix between all places has rows for customers too. They are no lanes, nor are its cells between sites.
    origins = [sites.index, customers.index] if table.grid else [sites.index]
    origin = resolve(table, "from", origins, "site", findings).astype(np.int64)
    to = resolve(table, "to", [customers.index, sites.index], "customer or site", findings)
    product = np.full(len(table), -1, np.int32)
    if "product" in table and any(table.text["product"].labels):
        named = np.flatnonzero(np.array(list(map(bool, table.text["product"].labels)))[table.text["product"].codes])
        product[named] = resolve(table.take(named), "product", [NameIndex(network.products)], "product", findings)
    pair = origin * (len(sites) + len(customers)) + to
    if "product" in table:
        pair = pair * (products + 1) + product + 1
    pair[(origin < 0) | (to < 0)] = -1
    check_unique(table, pair, ["from", "to", "product"], findings)
    if findings.errors:
        return []
    usable = (origin < len(sites)) & (origin != to - len(customers))
    if (origin >= len(sites)).any():
        usable &= to < len(customers)
        findings.note(
            str(table.source), "it has rows for customers too; only its cells from a site to a customer are lanes."
        )
    head_of = np.full((len(customers) + len(sites), products), -1)
    head_of[network.needs.customer, network.needs.product] = np.arange(len(network.needs))
    head_of[len(customers) :] = np.arange(len(network.needs), network.heads).reshape(len(sites), products)
    general, special = np.flatnonzero(usable & (product < 0)), np.flatnonzero(usable & (product >= 0))
    limits.check_lanes(str(table.source), len(general) * products)
    parts = []
    for rows, heads in (
        (np.repeat(general, products), head_of.take(to[general], axis=0).ravel()),
        (special, head_of[to[special], product[special]]),
    ):
        if (heads < 0).any():
            rows, heads = rows[heads >= 0], heads[heads >= 0]
        parts.append(Listed(name, table, rows, origin[rows] * network.heads + heads))
    return parts


def _union(listed: list[Listed], findings: Findings) -> Ints:
    """Every lane that a table lists, less those that a matrix leaves blank and `lanes` does not list."""

    def merged(parts: list[Ints]) -> Ints:
        keys = np.concatenate([np.zeros(0, np.int64), *parts])
        if (keys[1:] > keys[:-1]).all():
            return keys
        keys.sort()
        return keys[np.diff(keys, prepend=-1) != 0]

    matrices = [part for part in listed if part.name in MATRICES]
    blank = [np.isnan(part.table.number(MATRICES[part.name])[part.rows]) for part in matrices]
    keys = merged([part.keys[~empty] for part, empty in zip(matrices, blank, strict=True)])
    for part, empty in zip(matrices, blank, strict=True):
        if empty.any() and (dropped := np.isin(keys, part.keys[empty])).any():
            said = f"{count(int(dropped.sum()), 'blank cell')} taken as no lane, though the other matrix has a value."
            findings.note(str(part.table.source), said)
            keys = keys[~dropped]
    return merged([keys, *(part.keys for part in listed if part.name == "lanes")])


def _priced(network: Network, lanes: Lanes, listed: list[Listed], settings: Settings, findings: Findings) -> Lanes:
    """Coordinates stand in for distances only if no table gives any: a table's unit may be minutes."""
    distance = lanes.distance
    if np.isnan(distance).all() and not np.isnan(network.sites.position).all():
        distance = _straight(network, lanes.origin, lanes.head) * settings.detour
    cost = np.where(np.isnan(lanes.unit_cost), distance * settings.cost_per_distance, lanes.unit_cost)
    unpriced = np.flatnonzero(np.isnan(cost))
    keys = lanes.origin[unpriced].astype(np.int64) * network.heads + lanes.head[unpriced]
    for part in (part for part in listed if part.name == "lanes" and len(keys)):
        rows = np.unique(part.rows[np.isin(part.keys, keys)]).tolist()
        said = "the lane has neither a unit_cost nor a distance. Give it one, or delete the row."
        report(rows, lambda row: (part.table.place(row), said), findings)  # noqa: B023
    return replace(lanes, unit_cost=cost, distance=distance)


def _between_sites(network: Network, tables: Mapping[str, Table]) -> Floats | None:
    """The distances that the tables give between two names of sites; the shorter way where they differ."""
    matrix, size = None, len(network.sites)
    for table in (tables[name] for name in ("distances", "lanes") if name in tables and "distance" in tables[name]):
        ends = [table.text[end] for end in ("from", "to")]
        found = [np.array([network.sites.index.find(name) for name in end.labels]) for end in ends]
        if (found[1] >= 0).any() and size**2 <= limits.LANES:
            start, end = (sites[text.codes] for sites, text in zip(found, ends, strict=True))
            both = (start >= 0) & (end >= 0)
            matrix = np.full((size, size), np.nan) if matrix is None else matrix
            matrix[start[both], end[both]] = table.numbers["distance"][both]
    return None if matrix is None else np.fmin(matrix, matrix.T)
