"""Distances among places that are both sites and customers, given once for each pair."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Ints
from ...errors import Findings
from ...study.names import NameIndex, fold
from ...study.tables import Table, Text
from ...words import count, figure
from .part import Part
from .vocabulary import MATRICES

_OTHER_WAY = 1.05
"""One way between two places differs from the other if it is this many times as long."""


def both_ways(tables: Mapping[str, Table], findings: Findings) -> dict[str, Table]:
    """The tables, with half a matrix or half a list of pairs made whole."""
    tables = dict(tables)
    if "site" not in tables.get("sites", ()) or "customer" not in tables.get("customers", ()):
        return tables
    sites, customers = (NameIndex(tables[f"{noun}s"].text[noun].labels) for noun in ("site", "customer"))
    if sum(customers.find(name) >= 0 for name in sites.names) < min(2, len(sites.names)):
        return tables
    for name, column in (*MATRICES.items(), ("lanes", "distance")):
        if column in tables.get(name, ()) and len(tables[name]) and not _is_by_design(tables[name]):
            tables[name] = _whole(tables[name], name, column, sites, customers, findings)
    return tables


def _is_by_design(table: Table) -> bool:
    return "product" in table or ("to_kind" in table and "site" in table.text["to_kind"].labels)


def _whole(table: Table, name: str, column: str, sites: NameIndex, customers: NameIndex, findings: Findings) -> Table:
    places, start, end = _places(table)
    is_site, is_customer = (np.array([index.find(place) >= 0 for place in places]) for index in (sites, customers))
    values, apart = table.numbers[column], start != end
    given = ~np.isnan(values)
    if (values[given & ~apart] != 0).any():
        return table  # a name is not at no distance from itself, so the sites and customers only share their numbering
    if (
        given.all()
        and len(table) == len(table.text["from"].labels) * len(table.text["to"].labels) >= 4
        and ((values > 0).sum() > 0.6 * len(table))
    ):
        return table  # a full matrix
    pair = np.minimum(start, end).astype(np.int64) * len(places) + np.maximum(start, end)
    if table.grid and _is_once(pair[apart & (values > 0)]) and (apart & (values > 0)).sum() >= 3:
        given &= ~(apart & (values == 0) & np.isin(pair, pair[values > 0]))  # the other half is filled with zeros
    turnable = given & apart & is_site[end] & is_customer[start]
    if not turnable.any():
        return table
    place, said = str(table.source), "each pair of places is listed once"
    if not _is_once(pair[given & apart]):
        listed, times = np.unique(pair[given], return_counts=True)
        one_way = turnable & np.isin(pair, listed[times == 1])
        if name != "lanes" and 2 * one_way.sum() > turnable.sum():
            said = f"{count(int(one_way.sum()), 'pair')} of places are listed one way only, and give one lane each."
            findings.warn(place, f"{said} List every pair both ways, or every pair once.")
        return table
    if name == "lanes" and not _is_plain_half(table, int(turnable.sum()), int((is_site & is_customer).sum())):
        return table
    missing = np.flatnonzero(is_site & is_customer & ~np.isin(np.arange(len(places)), start[given & ~apart]))
    kept = np.flatnonzero((is_site | ~is_customer)[start] & (given | ~np.isin(pair, pair[given]) & apart))
    turned = np.flatnonzero(turnable)
    ends = np.r_[start[kept], end[turned], missing], np.r_[end[kept], start[turned], missing]
    lanes = is_customer[ends[1]] | ~is_site[ends[1]] | (table.grid is None and name == "lanes")
    whole = table.take(np.r_[kept, turned, np.zeros(len(missing), np.int64)])
    for numbers in whole.numbers.values():
        numbers[len(whole) - len(missing) :] = 0.0
    itself = " A place is at no distance from itself." if len(missing) else ""
    findings.note(place, f"{said}, so it counts both ways.{itself}")
    text = {**whole.text, "from": Text(places, ends[0]), "to": Text(places, ends[1])}
    return replace(whole, text=text).take(np.flatnonzero(lanes))


def _places(table: Table) -> tuple[list[str], Ints, Ints]:
    """Every name in either column once, and each row's two ends among them."""
    position: dict[str, tuple[int, str]] = {}
    ends = [
        np.array([position.setdefault(fold(label), (len(position), label))[0] for label in text.labels])[text.codes]
        for text in (table.text["from"], table.text["to"])
    ]
    return [label for _, label in position.values()], ends[0], ends[1]


def _is_once(pairs: Ints) -> bool:
    return bool(np.diff(np.sort(pairs)).all())


def _is_plain_half(lanes: Table, pairs: int, places: int) -> bool:
    """Lanes run one way by design. Only a list of every pair, with no prices or limits, is a table of distances."""
    return places > 2 and 2 * pairs >= places * (places - 1) and not ("unit_cost" in lanes or "capacity" in lanes)


def check_directions(part: Part, table: Table, findings: Findings) -> None:
    """Among the same places, times that differ by direction could be taken either way. Unless the user has said which,
    a warning does."""
    if part.sites or "distance" not in table.numbers or "to" not in table or len(table) < 6:
        return
    if len({*map(fold, table.text["from"].labels)} ^ {*map(fold, table.text["to"].labels)}) > 0:
        return
    places, start, end = _places(table)
    if len(places) ** 2 > 4 * len(table):
        return
    grid = np.full((len(places), len(places)), np.nan)
    grid[start, end] = table.numbers["distance"]
    is_nearest_to_itself = ~(grid.diagonal()[:, None] > np.where(grid > 0, grid, np.inf)).any(axis=1)
    differs = (grid > _OTHER_WAY * grid.T) & (grid.T > 0) & np.isfinite(grid)
    if differs.any() and is_nearest_to_itself.mean() > 0.8:
        one, other = np.unravel_index(np.where(differs, grid - grid.T, 0).argmax(), grid.shape)
        ways = f"{figure(grid[one, other])} from {places[one]} to {places[other]}, and {figure(grid[other, one])} back"
        rows = "each row" if table.grid and not table.grid.turned else '"from"' if not table.grid else "each column"
        fix = 'For the other way, write sites = "across" in study.toml.' if table.grid else "Exchange the two if not."
        said = (
            f"it differs by direction: {ways}. The way from the site to the customer was taken, with {rows} as a site."
        )
        findings.warn(str(table.source), f"{said} {fix}")
