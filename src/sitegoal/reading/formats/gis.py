"""Shapefiles and GeoPackages, and the centres of shapes. GDAL only ever sees bytes whose format has been checked."""

import codecs
import io
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, needed, refusal
from ...study.tables import Source
from .. import limits
from .encoding import decode_marked
from .sheet import NO_CRS, Sheet, sheet_of_columns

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


def read_shapefiles(data: bytes, file: str, encoding: str = "") -> list[Sheet]:
    """From an archive that holds one or more. The `encoding` is for those that have no .cpg file to say theirs."""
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
        source = Source(file, PurePosixPath(name).name * (len(layers) > 1), "Shapefile")
        is_stated = bool(parts.get(".cpg", b"").strip())
        sheets.append(
            _layer(bundled(parts), 0, source, None if is_stated else _encoding_of(parts[".dbf"], file, encoding))
        )
    return sheets


def _encoding_of(table: bytes, file: str, encoding: str) -> str | None:
    """The user's; else UTF-8 if the records read as that; else whatever GDAL makes of the header."""
    records = table[int.from_bytes(table[8:10], "little") :]
    if encoding:
        decode_marked(b"", file, encoding)  # which refuses a name that is no encoding
        return codecs.lookup(encoding).name.replace("_", "-").upper()
    with suppress(UnicodeDecodeError):
        return None if records.decode().isascii() else "UTF-8"
    return None


def with_edits(data: bytes, log: bytes) -> bytes:
    """A GeoPackage with the edits that a program, such as QGIS, still holds in its -wal file. The user's own files are
    never opened as a database, since that could change them."""
    import sqlite3
    import tempfile

    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "copy.gpkg")).write_bytes(data)
        Path(folder, "copy.gpkg-wal").write_bytes(log)
        with suppress(sqlite3.Error), closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA journal_mode = DELETE")
        return copy.read_bytes()


def read_geopackage(data: bytes, file: str) -> list[Sheet]:
    pyogrio = needed("pyogrio", "gis", f"reading {file}")
    data = with_edits(data, b"") if data[18:19] == b"\x02" else data  # in memory, one in WAL mode cannot be opened
    try:
        with warnings.catch_warnings(action="ignore"):
            names = [name for name, _ in pyogrio.list_layers(data) if name != "layer_styles"]
    except Exception:
        raise refusal(file, "cannot be opened: it is damaged, or no GeoPackage. Export it again.") from None
    return [_layer(data, name, Source(file, name, "GeoPackage")) for name in names]


def _layer(data: bytes, layer: int | str, source: Source, encoding: str | None = None) -> Sheet:
    pyogrio = needed("pyogrio", "gis", f"reading {source.file}")
    try:
        with warnings.catch_warnings(action="ignore"):
            about = pyogrio.read_info(data, layer=layer, encoding=encoding)
            limits.check_shape(str(source), about["features"], len(about["fields"]))
            about, _, shapes, fields = pyogrio.raw.read(data, layer=layer, encoding=encoding, datetime_as_string=True)
    except InputError:
        raise
    except Exception:
        raise refusal(str(source), "cannot be opened: it is damaged. Export it again.") from None
    columns = [(name, values.tolist()) for name, values in zip(about["fields"], fields, strict=True)]
    if shapes is None:
        return sheet_of_columns(source, columns)
    return located_sheet(source, columns, centres(shapes, "wkb", str(source)), about["crs"])


def polygons_in(data: bytes, file: str) -> tuple[Any, dict[str, list[Any]], Any]:
    """The first layer's polygons, their columns and their coordinate system."""
    pyogrio, shapely = (needed(name, "gis", f"reading {file}") for name in ("pyogrio", "shapely"))
    is_geojson = data[:200].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and b'"features"' in data
    if data.startswith(b"PK"):
        read_shapefiles(data, file)  # which checks the archive
    elif not (is_geojson or data.startswith(b"SQLite format 3")):
        raise refusal(file, "areas come from a shapefile, a GeoPackage or GeoJSON, and this is none of them.")
    try:
        with warnings.catch_warnings(action="ignore"):
            about, _, shapes, fields = pyogrio.raw.read(data, datetime_as_string=True)
            shapes = shapely.from_wkb(shapes)
    except Exception:
        raise refusal(file, "cannot be opened: it is damaged. Export it again.") from None
    is_area = np.atleast_1d(shapely.get_dimensions(shapes) == 2)
    if not is_area.any() or not len(fields):
        raise refusal(file, "it has no polygons, or they have no columns. Export the areas with their names.")
    columns = {str(name): values[is_area].tolist() for name, values in zip(about["fields"], fields, strict=True)}
    shapely.prepare(shapes)
    return shapes[is_area], columns, about["crs"]


def centres(shapes: Sequence[Any], form: str, place: str) -> Floats:
    """The point or the centroid of each shape, NaN where there is none. `form` is wkb, wkt or geojson."""
    shapely = needed("shapely", "gis", f"finding the centres of the shapes in {place}")
    parsed = getattr(shapely, f"from_{form}")(np.array(shapes, object), on_invalid="ignore")
    points, found = np.full((len(parsed), 2), np.nan), shapely.centroid(parsed)
    known = ~(shapely.is_missing(found) | shapely.is_empty(found))
    points[known] = shapely.get_coordinates(found[known])
    west, south, east, north = shapely.bounds(parsed).reshape(-1, 4).T
    for at in np.flatnonzero((west < -90) & (east > 90) & (east - west <= 360.001) & (south >= -90) & (north <= 90)):
        # A shape on both sides of the antimeridian is in one piece once the west is moved a turn to the east.
        whole = shapely.transform(parsed[at], lambda own: own + np.where(own[:, :1] < 0, [360, 0], 0))
        if whole.bounds[2] - whole.bounds[0] < min(180, east[at] - west[at]) and not whole.centroid.is_empty:
            points[at] = (whole.centroid.x + 180) % 360 - 180, whole.centroid.y
    return points


def located_sheet(source: Source, columns: Sequence[tuple[Any, Any]], points: Floats, crs: Any) -> Sheet:
    """The columns with lon and lat, or with x and y in a projected plane. The geometry replaces any that were there."""
    if crs is None:
        on_globe = not ((np.abs(points) > (180, 90)).any())
        source = Source(source.file, source.sheet, f"{source.format}, {NO_CRS}, taken as {_KINDS[on_globe]}")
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
