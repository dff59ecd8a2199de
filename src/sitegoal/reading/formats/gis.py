"""Shapefiles and GeoPackages, and the centres of shapes. GDAL only ever sees bytes whose format has been checked."""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, needed, refusal
from ...study.tables import Source
from .. import limits
from .sheet import Sheet, sheet_of_columns

SHAPES = b"\x00\x00\x27\x0a"
SIDE_FILES = (".dbf", ".shx", ".prj", ".cpg")
_AXIS = re.compile(r"[xy]|lat(itude)?|lon(g|gitude)?|lng|easting|northing|[xy]_?coord(inate)?", re.IGNORECASE)
_KINDS = {True: "degrees", False: "a plane"}
_UNITS = {"metre": "m", "meter": "m", "kilometre": "km", "foot": "ft", "US survey foot": "ft"}


def bundled(parts: Mapping[str, bytes]) -> bytes:
    """A shapefile's parts, by their suffixes, as one archive."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for suffix, content in parts.items():
            archive.writestr(f"layer{suffix}", content)
    return data.getvalue()


def read_shapefiles(data: bytes, file: str) -> list[Sheet]:
    """From an archive that holds one or more."""
    layers: dict[str, dict[str, bytes]] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.check_bytes(file, size, limits.UNPACKED_BYTES, "unpacked, it")
            for path in (PurePosixPath(name) for name in archive.namelist() if not name.startswith("__MACOSX")):
                if path.suffix.lower() in (".shp", *SIDE_FILES):
                    layers.setdefault(str(path.with_suffix("")), {})[path.suffix.lower()] = archive.read(str(path))
    except InputError:
        raise
    except Exception:
        raise refusal(file, "cannot be opened: it is damaged, or its .dbf and .shx files are missing.") from None
    layers = {name: parts for name, parts in layers.items() if ".shp" in parts}
    if not layers:
        raise refusal(file, "this archive holds no shapefile. Unpack it, and give the files in it.")
    sheets = []
    for name, parts in layers.items():
        if missing := [suffix for suffix in (".dbf", ".shx") if suffix not in parts]:
            raise refusal(file, f"its {' and '.join(missing)} file is missing. Keep a shapefile's parts together.")
        if not parts[".shp"].startswith(SHAPES):
            raise refusal(file, "cannot be opened: it is damaged, or no shapefile. Export it again.")
        sheets.append(
            _layer(bundled(parts), 0, Source(file, PurePosixPath(name).name * (len(layers) > 1), "Shapefile"))
        )
    return sheets


def read_geopackage(data: bytes, file: str) -> list[Sheet]:
    pyogrio = needed("pyogrio", "gis", f"reading {file}")
    try:
        with warnings.catch_warnings(action="ignore"):
            names = [name for name, _ in pyogrio.list_layers(data) if name != "layer_styles"]
    except Exception:
        raise refusal(file, "cannot be opened: it is damaged, or no GeoPackage. Export it again.") from None
    return [_layer(data, name, Source(file, name, "GeoPackage")) for name in names]


def _layer(data: bytes, layer: int | str, source: Source) -> Sheet:
    pyogrio = needed("pyogrio", "gis", f"reading {source.file}")
    try:
        with warnings.catch_warnings(action="ignore"):
            about = pyogrio.read_info(data, layer=layer)
            limits.check_shape(str(source), about["features"], len(about["fields"]))
            about, _, shapes, fields = pyogrio.raw.read(data, layer=layer, datetime_as_string=True)
    except InputError:
        raise
    except Exception:
        raise refusal(str(source), "cannot be opened: it is damaged. Export it again.") from None
    columns = [(name, values.tolist()) for name, values in zip(about["fields"], fields, strict=True)]
    if shapes is None:
        return sheet_of_columns(source, columns)
    return located_sheet(source, columns, centres(shapes, "wkb", str(source)), about["crs"])


def centres(shapes: Sequence[Any], form: str, place: str) -> Floats:
    """The point or the centroid of each shape, NaN where there is none. `form` is wkb, wkt or geojson."""
    shapely = needed("shapely", "gis", f"finding the centres of the shapes in {place}")
    parsed = getattr(shapely, f"from_{form}")(np.array(shapes, object), on_invalid="ignore")
    points, found = np.full((len(parsed), 2), np.nan), shapely.centroid(parsed)
    known = ~(shapely.is_missing(found) | shapely.is_empty(found))
    points[known] = shapely.get_coordinates(found[known])
    return points


def located_sheet(source: Source, columns: Sequence[tuple[Any, Any]], points: Floats, crs: Any) -> Sheet:
    """The columns with lon and lat, or with x and y in a projected plane. The geometry replaces any that were there."""
    if crs is None:
        on_globe = not ((np.abs(points) > (180, 90)).any())
        source = Source(source.file, source.sheet, f"{source.format}, with no CRS, taken as {_KINDS[on_globe]}")
    else:
        system = crs_of(crs, str(source))
        if on_globe := bool(system.is_geographic):
            points = transformed(points, system, "EPSG:4326", str(source))
        unit = "" if on_globe else _UNITS.get(system.axis_info[0].unit_name, "")
        name = "" if on_globe else system.to_string()
        source = Source(source.file, source.sheet, f"{source.format}, {system.name}", name, unit)
    own = [(name, values) for name, values in columns if not _AXIS.fullmatch(str(name))]
    return sheet_of_columns(source, [*own, *zip(("lon", "lat") if on_globe else "xy", points.T.tolist(), strict=True)])


def crs_of(crs: Any, place: str) -> Any:
    pyproj = needed("pyproj", "gis", f"the coordinate system of {place}")
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise refusal(place, f'"{str(crs)[:60]}" is no known coordinate system. Write one like EPSG:27700.') from None


def transformed(points: Floats, start: Any, end: Any, place: str) -> Floats:
    pyproj = needed("pyproj", "gis", f"the coordinate system of {place}")
    try:
        transformer = pyproj.Transformer.from_crs(crs_of(start, place), crs_of(end, place), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise refusal(place, "its coordinate system has no place on the globe. Export it in EPSG:4326.") from None
    moved = np.column_stack(transformer.transform(*points.T.tolist()))
    return np.where(np.isfinite(moved), moved, np.nan)
