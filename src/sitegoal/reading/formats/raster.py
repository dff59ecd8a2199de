"""A GeoTIFF of people. Each cell above 0 is a customer."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import InputError, needed, refusal
from ...study.geometry import straight_line
from ...study.tables import GRID, Source
from .. import limits
from .gis import transformed
from .sheet import Sheet, sheet_of_columns

_SAMPLE, _CELLS_AT_ONCE, _MOST_CELLS = 50, 4_000_000, 3_000_000_000


class PeopledCells(NamedTuple):
    """`position` is (lon, lat), or (x, y) if the grid is not `on_globe`."""

    names: list[str]
    people: Floats
    position: Floats
    on_globe: bool


@contextmanager
def _opened(data: bytes, file: str) -> Iterator[Any]:
    rasterio = needed("rasterio", "gis", f"reading {file}")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.MemoryFile(data) as held,
            held.open(driver="GTiff") as grid,
        ):
            if grid.count != 1:
                raise refusal(file, f"it has {grid.count} bands. Export the one that counts people.")
            if grid.crs is None and grid.transform.is_identity:
                raise refusal(file, "this is a picture with no place on a map. Export the grid as a GeoTIFF.")
            if grid.width * grid.height > _MOST_CELLS:
                raise refusal(file, f"it has more than the limit of {_MOST_CELLS:,} cells. Clip it to the country.")
            yield grid
    except InputError:
        raise
    except rasterio.errors.RasterioError:
        raise refusal(file, "cannot be opened: it is damaged, or no GeoTIFF. Export it again.") from None


def sample_of(data: bytes, file: str) -> Sheet:
    """The first few cells, which is enough to tell what the file is for. All are read once the settings are known."""
    with _opened(data, file) as grid:
        cells = _cells(grid, file, (1, 1), _SAMPLE)
    axes = zip(("lon", "lat") if cells.on_globe else "xy", cells.position[:_SAMPLE].T.tolist(), strict=True)
    columns = [("customer", cells.names[:_SAMPLE]), ("demand", cells.people[:_SAMPLE].tolist()), *axes]
    return replace(sheet_of_columns(Source(file, format=GRID), columns), raster=data)


def cells_of(data: bytes, file: str, cell_size: float | None, earth_radius: float) -> PeopledCells:
    """PeopledCells are merged in blocks about `cell_size` wide, each at the centre of its people."""
    with _opened(data, file) as grid:
        middle = np.array([grid.width, grid.height]) // 2 + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
        corners, on_globe = _placed(grid, middle, file)
        sides = straight_line(corners[0], corners[1:], earth_radius if on_globe else None)
        across, down = (
            np.maximum(1, np.round((cell_size or 0.0) / sides)).clip(max=max(grid.shape)).astype(int).tolist()
        )
        return _cells(grid, file, (across, down))


def _placed(grid: Any, pixels: Floats, file: str) -> tuple[Floats, bool]:
    own = grid.transform
    points = pixels @ np.array([[own.a, own.d], [own.b, own.e]]) + [own.c, own.f]
    if grid.crs is None:
        return points, bool((np.abs(grid.bounds) <= (180, 90, 180, 90)).all())
    return points if grid.crs.to_epsg() == 4326 else transformed(points, grid.crs.to_wkt(), "EPSG:4326", file), True


def _cells(grid: Any, file: str, block: tuple[int, int], enough: float = np.inf) -> PeopledCells:
    """It reads a strip of rows at a time."""
    (across, down), parts, count = block, [], 0
    strip, width = down * max(1, _CELLS_AT_ONCE // (down * grid.width)), -(-grid.width // across)
    for first in range(0, grid.height, strip):
        people = grid.read(1, window=((first, min(first + strip, grid.height)), (0, grid.width)), masked=True)
        people = people.astype(np.float64).filled(np.nan) * grid.scales[0] + grid.offsets[0]
        row, column = np.nonzero((people > 0) & np.isfinite(people))
        if np.isfinite(enough):
            row, column = row[: int(enough)], column[: int(enough)]
        keys, block_of = np.unique((row + first) // down * width + column // across, return_inverse=True)
        weight = people[row, column]
        parts.append([keys, *(np.bincount(block_of, weight * own) for own in (1.0, column + 0.5, row + first + 0.5))])
        limits.check_places(file, 0, count := count + len(keys))
        if count >= enough:
            break
    if not count:
        raise refusal(file, "no cell is above 0, so nobody lives there. Check the band and its value for no data.")
    keys, people, x, y = (np.concatenate(column) for column in zip(*parts, strict=True))
    names = [
        f"r{row + 1}c{column + 1}"
        for row, column in zip(*(own.tolist() for own in np.divmod(keys, width)), strict=True)
    ]
    return PeopledCells(names, people, *_placed(grid, np.column_stack([x, y]) / people[:, None], file))
