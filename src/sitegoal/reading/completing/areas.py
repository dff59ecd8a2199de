"""The setting `area`: each place takes the columns of the polygon that it lies in."""

from pathlib import Path

import numpy as np

from ...arrays import Floats, Ints
from ...errors import Findings, needed, refusal
from ...study.tables import Table, Text
from ...words import count
from ..formats.files import read_bytes
from ..formats.gis import polygons_in, transformed
from ..formats.sheet import as_cell, as_text

_AT_THE_EDGE = 0.01
"""A place outside every polygon belongs to the nearest, if it is within this share of the width of them all."""


class Areas:
    def __init__(self, path: Path) -> None:
        self.name, self.shapely = path.name, needed("shapely", "gis", f"reading {path.name}")
        self.shapes, self.columns, self.crs = polygons_in(read_bytes(path), path.name)

    def applied_to(self, table: Table, noun: str, findings: Findings) -> Table:
        """A column that the table has already stays as it is."""
        is_on_globe = "lat" in table
        points = np.column_stack([table.number(axis) for axis in (("lon", "lat") if is_on_globe else "xy")])
        if self.crs and (own := "EPSG:4326" if is_on_globe else table.source.crs):
            points = transformed(points, own, self.crs, self.name)
        area = self._area_of(points)
        if (area < 0).all():
            raise refusal(
                self.name, f"no {noun} lies in any of its polygons. Check the file and its coordinate system."
            )
        if outside := int((area < 0).sum()):
            example = table.words(noun)[int(area.argmin())]
            said = f"{count(outside, noun)} outside its polygons, such as {example}, and so in no area."
            findings.warn(self.name, said)
        for heading, cells in self.columns.items():
            if table.find(heading) is None:
                table = table.with_words(heading, Text.of([*(as_text(as_cell(cell)) for cell in cells), ""]).take(area))
        return table

    def _area_of(self, points: Floats) -> Ints:
        shapely, area, (x, y) = self.shapely, np.full(len(points), -1), points.T
        for at, (west, south, east, north) in enumerate(shapely.bounds(self.shapes).tolist()):
            near = np.flatnonzero((area < 0) & (x >= west) & (x <= east) & (y >= south) & (y <= north))
            area[near[shapely.intersects_xy(self.shapes[at], x[near], y[near])]] = at
        west, south, east, north = shapely.total_bounds(self.shapes)
        rest, reach = np.flatnonzero((area < 0) & ~np.isnan(x)), _AT_THE_EDGE * max(east - west, north - south)
        found, nearest = shapely.STRtree(self.shapes).query_nearest(
            shapely.points(points[rest]), reach, all_matches=False
        )
        area[rest[found]] = nearest
        return area
