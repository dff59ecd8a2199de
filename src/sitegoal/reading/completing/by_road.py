"""The table of distances that an OpenStreetMap extract gives."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import Findings, refusal
from ...study.geometry import EARTH_RADIUS
from ...study.names import NameIndex
from ...study.tables import Source, Table, Text
from ...words import count, listing
from .. import limits
from ..locating.positions import moved_to
from ..locating.road_network import Tell
from ..locating.routing import routes
from ..recognising.ready import matrix_table

_FAR, _OUTSIDE = 1.0, 20.0
"""Kilometres from the roads at which a place gets a warning, and at which it is taken to be outside the extract."""


def road_tables(tables: Mapping[str, Table], path: Path, unit: str, tell: Tell, findings: Findings) -> dict[str, Table]:
    """The study's `lanes` with their distances filled in; or else `distances` for every pair that could be a lane."""
    if "distances" in tables:
        raise refusal(path.name, f"{tables['distances'].source} gives the distances already. Keep one of the two.")
    sites, customers = (_points(tables[f"{noun}s"], noun) for noun in ("site", "customer"))
    site_names, names = tables["sites"].words("site"), tables["customers"].words("customer")
    ends, own_sites, rivals = customers, len(sites), {}
    if "rivals" in tables:  # they get rows as the sites do, so their names must differ from those
        taken = NameIndex(site_names)
        rival_names = [f"{name} (rival)" if taken.find(name) >= 0 else name for name in tables["rivals"].words("rival")]
        rivals = {"rivals": tables["rivals"].with_words("rival", Text.of(rival_names))}
    if "rates" in tables or "lanes" in tables:
        known = NameIndex(names)
        depots = [at for at, name in enumerate(site_names) if known.find(name) < 0]
        ends, names = np.r_[customers, sites[depots]], names + [site_names[at] for at in depots]
    if rivals:
        sites, site_names = np.r_[sites, _points(tables["rivals"], "rival")], site_names + rival_names
    limits.check_lanes(path.name, len(sites) * len(ends))
    found = routes(path, sites, ends, unit == "min", tell)
    off_road = found.start_off_road[:own_sites], found.end_off_road[: len(customers)]
    if min(own.min() for own in off_road) > _OUTSIDE:
        raise refusal(
            path.name, f"no place is within {_OUTSIDE:.0f} km of its roads. Give an extract that covers them."
        )
    for noun, away in zip(("site", "customer"), off_road, strict=True):
        _warn_of_far_places(tables[f"{noun}s"], noun, away, findings)
    if rivals:
        _warn_of_far_places(tables["rivals"], "rival", found.start_off_road[own_sites:], findings)
    matrix = found.matrix * (1.0 if unit == "min" else EARTH_RADIUS.get(unit, 1.0) / EARTH_RADIUS["km"])
    way = "minutes on the quickest" if unit == "min" else f"{unit} on the shortest"
    findings.note(path.name, f"distances are {way} way by road. © OpenStreetMap contributors.")
    listed = [name for name in ("lanes", "costs") if name in tables and "rates" not in tables]
    source = Source(path.name, format="by road")
    if not listed:
        return rivals | {"distances": matrix_table(source, site_names, names, "distance", matrix)}
    filled = dict(rivals)
    if rivals:
        filled["distances"] = matrix_table(source, site_names[own_sites:], names, "distance", matrix[own_sites:])
    for name in listed:
        table, indexes = tables[name], (NameIndex(site_names), NameIndex(names))
        start, end = (
            np.array([index.find(label) for label in table.text[column].labels])[table.text[column].codes]
            for index, column in zip(indexes, ("from", "to"), strict=True)
        )
        filled[name] = table.with_numbers(
            distance=table.number("distance", np.where((start >= 0) & (end >= 0), matrix[start, end], np.nan))
        )
    return filled


def _points(table: Table, noun: str) -> Floats:
    table = moved_to(table, "") if table.source.crs and "lat" not in table else table
    points = np.column_stack([table.number("lon"), table.number("lat")])
    if len(lost := np.flatnonzero(~(np.abs(points) <= (360, 90)).all(axis=1))):
        fix = "Give lat and lon, a town, or x and y with --set crs=…"
        raise refusal(table.place(int(lost[0])), f"roads need to know where on the globe this {noun} is. {fix}")
    return points


def _warn_of_far_places(table: Table, noun: str, away: Floats, findings: Findings) -> None:
    if len(rows := np.flatnonzero(away > _FAR)):
        rows = rows[np.argsort(-away[rows], kind="stable")]
        names = listing([f'"{table.text[noun][row]}" ({away[row]:,.1f} km)' for row in rows.tolist()])
        said = f"{count(len(rows), noun)} far from any connected road: {names}. That part is taken as a straight line."
        findings.warn(table.place(int(rows[0])), f"{said} Check the coordinates, and that the extract covers them.")
