"""Lanes from the `lanes`, `costs` and `distances` tables, or from coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Bools, Floats, Ints, distinct, positions
from ...errors import Advice, Findings, Option
from ...study.geometry import all_pairs, straight_line
from ...study.ledger import Item, Watched, joined_origins, note_use
from ...study.names import NameIndex, slug
from ...study.network import Lanes, Network
from ...study.rules import LaneRules, Rate
from ...study.study import Settings
from ...study.tables import Table
from ...words import count
from .. import limits
from ..recognising.typed import report
from ..recognising.vocabulary import MATRICES
from .rates import lane_origins, line_named, rates_on_demand, ruled_lanes
from .references import check_unique, resolve

_OWN_COLUMNS = ("unit_cost", "distance", "capacity")


@dataclass(frozen=True, eq=False)
class Listed:
    """Rows of one table as lanes, one per product that they carry. A key is origin × heads + head."""

    name: str
    table: Table
    rows: Ints
    keys: Ints


def with_lanes(
    network: Network,
    tables: Mapping[str, Table],
    settings: Settings,
    findings: Findings,
    distances_only_measure: bool = False,
) -> Network | None:
    given = [name for name in ("costs", "distances", "lanes") if name in tables]
    has_cases = bool({"periods", "scenarios"} & set(tables)) or "scenario" in tables.get("demand", ())
    if not given and "rates" not in tables:
        return _from_coordinates(network, settings, has_cases, findings)
    if not (given or distances_only_measure) and (
        rates := rates_on_demand(network, tables["rates"], settings.detour, has_cases)
    ):
        note_use(Item.setting("detour"))
        return _on_demand(network, rates, settings)
    if len(given) == 1 and "rates" not in tables and (whole := _of_one_matrix(network, given[0], tables[given[0]])):
        lanes = _priced(network, whole, [], settings, findings)
        return replace(network, lanes=lanes, site_distance=_between_sites(network, tables))
    # Later entries override earlier ones: a lane's own row beats a matrix, and one product's row beats all products'.
    listed = [part for name in given for part in _listed(network, name, tables[name], findings)]
    if findings.errors:
        return None
    keys = _union(
        [own for own in listed if own.name != "distances" or not distances_only_measure or "rates" in tables], findings
    )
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
    others = {name: values for name, values in columns.items() if name not in _OWN_COLUMNS}
    origins = [
        *(part.table.origins for part in listed),
        *([lane_origins(tables["rates"])] if "rates" in tables else ()),
    ]
    lanes = replace(lanes, columns=Watched(others, joined_origins(origins)))
    receives = np.zeros(len(network.sites), bool)
    receives[network.stock_site(head[head >= len(network.needs)])] = True
    if findings.errors:
        return None
    return replace(network, lanes=lanes, receives=receives, site_distance=_between_sites(network, tables))


def _of_one_matrix(network: Network, name: str, table: Table) -> Lanes | None:
    """A full matrix of the sites by the needs, both in their own order, is the lanes as it stands. They share its
    arrays."""
    if not table.grid or table.parts or "to_kind" in table or len(table) != len(network.sites) * len(network.needs):
        return None
    start, end, shape = table.text["from"], table.text["to"], (len(network.sites), len(network.needs))
    customers = [network.customers.names[at] for at in network.needs.customer.tolist()]
    if list(start.labels) != list(network.sites.names) or list(end.labels) != customers:
        return None
    is_in_order = (start.codes.reshape(shape) == np.arange(shape[0], dtype=np.int32)[:, None]).all()
    is_in_order &= (end.codes.reshape(shape) == np.arange(shape[1], dtype=np.int32)).all()
    if not is_in_order or MATRICES[name] not in table.numbers or np.isnan(table.numbers[MATRICES[name]]).any():
        return None
    limits.check_lanes(str(table.source), len(table))
    cost, distance = (table.numbers.get(own, np.broadcast_to(np.nan, len(table))) for own in ("unit_cost", "distance"))
    return Lanes(start.codes.astype(np.int32, copy=False), end.codes.astype(np.int32, copy=False), cost, distance)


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
    has_distances = any(part.name == "distances" for part in listed) or (
        "distance" in columns and np.isnan(network.sites.position).all()
    )
    known = (keys, columns["distance"]) if has_distances else None
    ruled = ruled_lanes(network, rates, known, settings.detour, findings)
    own = _union([part for part in listed if part.name != "distances"], Findings())
    keys = distinct(np.r_[own, ruled.keys])
    columns, at = _merged_columns(keys, listed), np.searchsorted(keys, ruled.keys)
    for name, values in {"unit_cost": ruled.unit_cost, "distance": ruled.distance, **ruled.columns}.items():
        column = columns.setdefault(name, np.full(len(keys), np.nan))
        column[at] = np.where(np.isnan(column[at]), values, column[at])
    if not has_distances:
        note_use(Item.setting("detour"))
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
    return Watched(columns, joined_origins(part.table.origins for part in listed))


def _from_coordinates(network: Network, settings: Settings, has_cases: bool, findings: Findings) -> Network | None:
    sites, customers, needs = network.sites, network.customers, network.needs
    for places, used in ((sites, np.arange(len(sites))), (customers, np.flatnonzero(np.bincount(needs.customer)))):
        table, lost = places.table, used[np.isnan(places.position[used, 0])].tolist()
        if "lat" not in table and "x" not in table:
            fix = "Add lat and lon (or x and y) to both sites and customers, or a costs, distances or lanes table."
            key = table.headings.get("site" if places is sites else "customer", (0, ""))[1]
            advice = Advice("If its names are towns, add", [Option("column", f"town={key}")]) if key else None
            findings.error(str(table.source), f"nothing says what a delivery costs. {fix}", advice)
            return None
        if not findings.errors:
            report(lost, lambda row: (table.place(row), "the coordinates are missing. Fill them in."), findings)  # noqa: B023
    if findings.errors:
        return None
    note_use(Item.setting("detour"), Item.setting("cost_per_distance"))
    if limits.are_on_demand(len(sites) * len(needs), len(needs), has_cases):
        rate = Rate(np.ones(len(sites), bool), np.ones(len(needs), bool), settings.cost_per_distance)
        return _on_demand(network, [rate], settings)
    distance = all_pairs(sites.position, customers.position[needs.customer], network.sphere).ravel()
    distance *= settings.detour
    origin = np.repeat(np.arange(len(sites), dtype=np.int32), len(needs))
    head = np.tile(np.arange(len(needs), dtype=np.int32), len(sites))
    return replace(network, lanes=Lanes(origin, head, distance * settings.cost_per_distance, distance))


def _on_demand(network: Network, rates: list[Rate], settings: Settings) -> Network:
    limits.check_places(str(network.sites.table.source), len(network.sites), len(network.needs))
    ends = network.sites.position, network.customers.position[network.needs.customer]
    return replace(network, lanes=Lanes.on_demand(LaneRules(*ends, network.sphere, settings.detour, rates)))


def _listed(network: Network, name: str, table: Table, findings: Findings) -> list[Listed]:
    sites, customers, products = network.sites, network.customers, len(network.products)
    # A matrix between all places has rows for customers too. They are no lanes, nor are its cells between sites.
    origins = [sites.index, customers.index] if table.grid else [sites.index]
    origin = resolve(table, "from", origins, "site", findings, _as_links(table)).astype(np.int64)
    to, is_no_customer = _destinations(network, table, findings)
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
    usable = (origin < len(sites)) & (origin != to - len(customers)) & ~is_no_customer
    if name == "lanes" and "to_kind" not in table:
        _point_out_shared_names(network, table, origin, to, findings)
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


def _as_links(table: Table) -> Advice | None:
    """For a list of distances in which places both start and end rows."""
    starts, ends = (set(table.text[end].labels) for end in ("from", "to"))
    if (
        table.grid
        or table.parts
        or "distance" not in table
        or "unit_cost" in table
        or 4 * len(starts & ends) < len(starts)
    ):
        return None
    return Advice("If its rows are the links of a network, add", [Option("set", "paths=shortest")])


def _destinations(network: Network, table: Table, findings: Findings) -> tuple[Ints, Bools]:
    """Each row's customer, or its site after all the customers; and the rows that were to lead to a customer, but name
    only a site. A name that both have is the customer, unless the row's `to_kind` says otherwise."""
    sites, customers, text = network.sites, network.customers, table.text["to"]
    to = resolve(table, "to", [customers.index, sites.index], "customer or site", findings, _as_links(table))
    if "to_kind" not in table:
        return to, np.zeros(len(table), bool)
    kind = table.text["to_kind"]
    kinds = np.array([slug(word).removesuffix("s") for word in kind.labels])[kind.codes]
    as_site, as_customer = (
        np.array([own.index.find(end) for end in text.labels])[text.codes] for own in (sites, customers)
    )
    said = 'to_kind must be "site", "customer" or blank.'
    report(
        positions(~np.isin(kinds, ("", "site", "customer"))), lambda row: (table.place(row, "to_kind"), said), findings
    )
    lost = positions((kinds == "site") & (as_site < 0) & (to >= 0))
    report(lost, lambda row: (table.place(row, "to"), f'no site "{text[row]}". It is a customer.'), findings)
    to = np.where(kinds == "site", len(customers) + as_site, np.where(as_customer >= 0, as_customer, to))
    return to, (kinds == "customer") & (as_customer < 0)


def _point_out_shared_names(network: Network, table: Table, origin: Ints, to: Ints, findings: Findings) -> None:
    """A warning where some site's lanes look like those that supply depots; else a notice."""
    sites, customers = network.sites, network.customers
    is_site_too = np.array([sites.index.find(name) >= 0 for name in customers.names] + [False] * len(sites))
    if not len(rows := np.flatnonzero(is_site_too[to])):
        return
    is_no_customer = np.array([customers.index.find(name) < 0 for name in sites.names])
    delivers = np.bincount(origin[~is_site_too[to] & (to < len(customers))], minlength=len(sites)) > 0
    supplies = is_no_customer & ((~delivers & delivers.any()) | (to >= len(customers)).any())
    doubtful = rows[supplies[origin[rows]]]
    row = int(doubtful[0] if len(doubtful) else rows[0])
    said = f'"{table.text["to"][row]}" is both a site and a customer, and a lane to it was taken to reach the customer.'
    fix = 'For one that supplies the site, write "site" in a column to_kind.'
    (findings.warn if len(doubtful) else findings.note)(table.place(row, "to"), f"{said} {fix}")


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
        note_use(Item.setting("detour"))
    if not np.isnan(lanes.unit_cost).any():
        return replace(lanes, distance=distance)
    note_use(Item.setting("cost_per_distance"))
    cost = np.where(np.isnan(lanes.unit_cost), distance * settings.cost_per_distance, lanes.unit_cost)
    for part in (part for part in listed if part.name == "lanes"):  # a lane may be priced by its vehicles or its lines
        others = [own for own in part.table.columns if line_named(own) or own in ("fixed_cost", "vehicle_cost")]
        if others:
            has_other = np.asarray(~np.isnan([part.table.number(own) for own in others]).all(axis=0))[part.rows]
            own_keys = lanes.origin * np.int64(network.heads) + lanes.head
            cost[np.isnan(cost) & np.isin(own_keys, part.keys[has_other])] = 0.0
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
