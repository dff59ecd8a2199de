"""Lanes that differ in their mode, and the terms of the routes that they run on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints
from ...errors import Findings
from ...study.company import Routes
from ...study.ledger import Watched, joined_origins, watching
from ...study.names import fold
from ...study.network import Lanes, Network
from ...study.study import Settings
from ...study.tables import Table
from ..recognising.typed import report
from .demand import is_by
from .lanes import with_lanes
from .rates import OF_ONE_PRODUCT, ROUTE_TERMS

_FREIGHT = ("lanes", "rates")


def modes_in(tables: Mapping[str, Table]) -> list[str]:
    """The blank one first."""
    names = {"": ""}
    for table in (tables[name] for name in _FREIGHT if is_by(tables.get(name), "mode")):
        for name in table.text["mode"].labels:
            names.setdefault(fold(name), name)
    return list(names.values())


def with_modes(
    network: Network, tables: Mapping[str, Table], modes: Sequence[str], settings: Settings, findings: Findings
) -> tuple[Network, Ints] | None:
    """And each lane's mode. A matrix of costs is the blank mode's, and one of distances measures every mode."""
    tables = {**tables, **{name: _with_checked_terms(tables[name], findings) for name in _FREIGHT if name in tables}}
    if len(modes) == 1:
        built = with_lanes(network, tables, settings, findings)
        return None if built is None else (built, np.zeros(0, np.int32))
    parts = []
    for at, mode in enumerate(modes):
        own = {name: table for name, table in tables.items() if name not in _FREIGHT and (name != "costs" or not mode)}
        for name in (name for name in _FREIGHT if name in tables):
            rows = np.flatnonzero([fold(cell) == fold(mode) for cell in tables[name].words("mode")])
            own |= {name: tables[name].take(rows)} if len(rows) else {}
        if {*_FREIGHT, "costs"} & set(own):
            parts.append((at, with_lanes(network, own, settings, findings, distances_only_measure=True)))
    every = [(at, own) for at, own in parts if own]
    if len(every) < len(parts) or not every:
        return None
    lanes, order = _joined([own.lanes for _, own in every], tables)
    lane_mode = np.concatenate([np.full(len(own.lanes), at, np.int32) for at, own in every])[order]
    return replace(every[0][1], lanes=lanes, receives=np.any([own.receives for _, own in every], axis=0)), lane_mode


def _with_checked_terms(table: Table, findings: Findings) -> Table:
    if not any(name.partition(":")[0] in (*ROUTE_TERMS, "vehicle_cost_per_distance") for name in table.columns):
        return table
    size = table.number("vehicle_capacity")
    is_priced = ~(np.isnan(table.number("vehicle_cost")) & np.isnan(table.number("vehicle_cost_per_distance")))
    said = "a vehicle has a cost here, but no capacity above 0. Write the weight that one carries."
    rows = np.flatnonzero((size == 0) | (is_priced & np.isnan(size))).tolist()
    report(rows, lambda row: (table.place(row, "vehicle_capacity"), said), findings)
    free = "a vehicle has a capacity here, but no vehicle_cost. Write what one costs, or 0."
    report(
        np.flatnonzero((size > 0) & ~is_priced).tolist(), lambda row: (table.place(row, "vehicle_cost"), free), findings
    )
    if not is_by(table, "product"):
        return table
    terms = [table.number(name) for name in table.numbers if name.partition(":")[0] in ROUTE_TERMS]
    is_own = np.array(list(map(bool, table.words("product")))) & ~np.isnan(terms).all(axis=0)
    return table.with_numbers(**{OF_ONE_PRODUCT: np.where(is_own, 1.0, np.nan)})


def _joined(parts: Sequence[Lanes], tables: Mapping[str, Table]) -> tuple[Lanes, Ints]:
    origin, head, cost, distance = (
        np.concatenate([getattr(own, name) for own in parts]) for name in ("origin", "head", "unit_cost", "distance")
    )
    order, firsts = np.lexsort((head, origin)), np.cumsum([0, *(len(own.bundle_capacity) for own in parts)])
    bundles = [
        np.full(len(own), -1) if own.bundle is None else np.where(own.bundle < 0, -1, own.bundle + first)
        for own, first in zip(parts, firsts, strict=False)
    ]
    with watching():
        names = dict.fromkeys(name for own in parts for name in own.columns)
        columns = {
            name: np.concatenate([own.columns.get(name, np.full(len(own), np.nan)) for own in parts])[order]
            for name in names
        }
    lanes = Lanes(
        *(origin[order], head[order], cost[order], distance[order]),
        bundle=np.concatenate(bundles)[order] if firsts[-1] else None,
        bundle_capacity=np.concatenate([own.bundle_capacity for own in parts]),
        columns=Watched(columns, joined_origins(tables[name].origins for name in _FREIGHT if name in tables)),
    )
    return lanes, order


def routes_of(network: Network, mode: Ints, named_charges: Sequence[Floats]) -> tuple[Routes, Ints]:
    """And each lane's route, or -1. The products share a route, unless a row gives one of them terms of its own."""
    lanes = network.lanes
    terms = np.array([np.nan_to_num(lanes.columns.get(name, np.zeros(len(lanes)))) for name in ROUTE_TERMS])
    terms[ROUTE_TERMS.index("fixed_cost")] += sum(named_charges)
    having = np.flatnonzero(terms.any(axis=0))
    is_own = ~np.isnan(lanes.columns.get(OF_ONE_PRODUCT, np.full(len(lanes), np.nan)))
    product = np.where(is_own, network.head_product[lanes.head], -1)
    keys = np.column_stack([lanes.origin, network.place_of(lanes.head), mode, product])[having]
    _, first, number = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    route = np.full(len(lanes), -1)
    route[having] = number.ravel()
    return Routes(having[first], **dict(zip(ROUTE_TERMS, terms[:, having[first]], strict=True))), route
