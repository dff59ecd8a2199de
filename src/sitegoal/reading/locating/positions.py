"""Coordinates out of one cell, and two tables' coordinates in one system."""

import re
import struct
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import Findings, needed, refusal
from ...study.tables import Table
from ..formats.gis import centres, crs_of, located_sheet, transformed
from ..recognising.typed import report
from ..recognising.vocabulary import clue

_NUMBER = r"([-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)"
_POINT = re.compile(rf"POINT\s*Z?M?\s*\(\s*{_NUMBER}\s+{_NUMBER}[^()]*\)", re.IGNORECASE)
_PAIR = re.compile(rf"[(\[]?\s*{_NUMBER}°?\s*([NS]?)\s*[,; ]\s*{_NUMBER}°?\s*([EW]?)\s*[)\]]?")
_PROBES, _STEP = 200, 100.0
_SRID = re.compile(r"SRID=(\d+);\s*", re.IGNORECASE)


def with_position(table: Table, crs: str, findings: Findings) -> Table:
    """The column "position" as lon and lat, or x and y. `crs` is the user's word on x and y."""
    column, place = clue("position"), str(table.source)
    if column not in table:
        return in_system(table, crs) if crs and "x" in table and "lat" not in table and not table.source.crs else table
    text, heading = table.text[column], table.headings[column][1]
    if len(systems := sorted(set(filter(None, map(_srid_of, text.labels))))) > 1:
        raise refusal(place, f'"{heading}" has shapes in SRID {systems[0]} and in {systems[1]}. Export them in one.')
    crs = f"EPSG:{systems[0]}" if systems else crs
    cells, points = [_SRID.sub("", label) for label in text.labels], np.full((len(text.labels), 2), np.nan)
    is_lon_first, are_pairs = bool(re.search(r"lo?ng?.*lat", heading, re.IGNORECASE)), False
    for at, cell in enumerate(cells):
        if point := _POINT.fullmatch(cell):
            points[at] = float(point[1]), float(point[2])
        elif pair := _PAIR.fullmatch(cell):
            lat, lon = (float(pair[k]) * (-1 if pair[k + 1] in ("S", "W") else 1) for k in (1, 3))
            points[at], are_pairs = (lat, lon) if is_lon_first else (lon, lat), True
    for form, pattern in (("wkt", r"[A-Za-z ]+\(.*"), ("wkb", r"0[01][0-9A-Fa-f]{30,}")):
        if shapes := [
            at for at, cell in enumerate(cells) if np.isnan(points[at, 0]) and re.fullmatch(pattern, cell, re.DOTALL)
        ]:
            points[shapes] = centres([cells[at] for at in shapes], form, place)
    unread = np.isnan(points[:, 0]) & np.array([bool(cell) and not cell.upper().endswith("EMPTY") for cell in cells])
    fix = 'is no position. Write "latitude, longitude", or WKT such as POINT (8.5 47.4).'
    report(
        np.flatnonzero(unread[text.codes]).tolist(),
        lambda row: (table.place(row, column), f'"{text[row][:40]}" {fix}'),
        findings,
    )
    x, y = points[text.codes].T
    table = table.without(column, "lat", "lon", "x", "y")
    if crs and not are_pairs:
        return in_system(table.with_numbers(x=x, y=y), crs)
    is_degrees = are_pairs or not ((np.abs(points) > (180, 90)).any() or (np.nan_to_num(points) % 1 == 0).all())
    kind = "longitude and latitude" if is_lon_first or not are_pairs else "latitude and longitude"
    other = "" if are_pairs else " --set crs=… names its system."
    findings.note(place, f'"{heading}" was read as {kind if is_degrees else "x and y in a plane"}.{other}')
    return table.with_numbers(lon=x, lat=y) if is_degrees else table.with_numbers(x=x, y=y)


def _srid_of(cell: str) -> int:
    """As PostGIS writes it, in front of WKT or inside hexadecimal EWKB; 0 where there is none."""
    if found := _SRID.match(cell):
        return int(found[1])
    if not re.match(r"0[01][0-9A-Fa-f]{30}", cell):
        return 0
    kind, srid = struct.unpack("<II" if cell[1] == "1" else ">II", bytes.fromhex(cell[2:18]))
    return int(srid) if kind & 0x20000000 else 0


def in_system(table: Table, crs: str) -> Table:
    """Says what the table's x and y are."""
    source = located_sheet(table.source, [], np.zeros((0, 2)), crs).source
    table = replace(table, source=replace(table.source, crs=source.crs or crs, unit=source.unit))
    return table if source.crs else moved_to(table, "")


def moved_to(table: Table, crs: str, unit: str = "") -> Table:
    """Into a projected system, or with none into longitude and latitude."""
    axes = ("x", "y") if table.source.crs else ("lon", "lat")
    points = np.column_stack([table.number(axis) for axis in axes])
    x, y = transformed(points, table.source.crs or "EPSG:4326", crs or "EPSG:4326", str(table.source)).T
    table = replace(table.without("lat", "lon", "x", "y"), source=replace(table.source, crs=crs, unit=unit))
    return table.with_numbers(x=x, y=y) if crs else table.with_numbers(lon=x, lat=y)


def in_one_system(sites: Table, customers: Table, findings: Findings) -> tuple[Table, Table]:
    """A projected table keeps its plane, and the other one is brought into it."""
    plane, other = (customers, sites) if customers.source.crs else (sites, customers)
    crs, place = plane.source.crs, str(plane.source)
    is_located = other.source.crs or ("lat" in other and "x" not in other)
    if not crs or not is_located or other.source.crs == crs or ("lat" in plane and "lat" in other):
        return sites, customers
    findings.note(
        str(other.source), f"its coordinates were brought into the system of {place}, {crs_of(crs, place).name}."
    )
    other = moved_to(other, crs, plane.source.unit)
    return (other, customers) if plane is customers else (sites, other)


def distortion_of(tables: Sequence[Table]) -> float:
    """The most by which a short step in the tables' plane differs from the same step on the ellipsoid, as a share.
    It is measured at their own places, both east and north. 0 for a plane that has no place on the globe."""
    crs, place = tables[0].source.crs, str(tables[0].source)
    system = crs_of(crs, place)
    points = np.concatenate([np.column_stack([table.number("x"), table.number("y")]) for table in tables])
    points = points[~np.isnan(points).any(axis=1)]
    if not (system.is_projected and len(points)):
        return 0.0
    points, metres = points[:: 1 + len(points) // _PROBES], system.axis_info[0].unit_conversion_factor
    globe, start = needed("pyproj", "gis", place).Geod(ellps="WGS84"), transformed(points, crs, "EPSG:4326", place)
    ends = [transformed(points + np.array(step) * _STEP / metres, crs, "EPSG:4326", place) for step in ((1, 0), (0, 1))]
    lengths = np.array([globe.inv(*start.T.tolist(), *end.T.tolist())[2] for end in ends])
    return float(np.abs(_STEP / lengths[lengths > 0] - 1).max(initial=0.0))
