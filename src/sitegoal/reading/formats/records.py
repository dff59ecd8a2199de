"""Sources with named columns and typed values: GeoJSON, Parquet, data frames and plain Python."""

import io
import json
import math
import re
import struct
from collections.abc import Mapping, Sequence
from importlib import util
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, refusal
from ...study.tables import Source
from .. import limits
from .gis import centres, crs_of, located_sheet
from .sheet import Sheet, sheet_of_columns

_SHAPES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")


def sheet_of_records(source: Source, records: list[Mapping[str, Any]]) -> Sheet:
    names = dict.fromkeys(name for record in records for name in record)
    return sheet_of_columns(source, ((name, [record.get(name) for record in records]) for name in names))


def read_geojson(text: str, file: str) -> Sheet:
    try:
        document = json.loads(text)
        features = document["features"]
        points = points_of([feature["geometry"] for feature in features], file)
        records: list[Mapping[str, Any]] = [
            {**({"id": feature["id"]} if "id" in feature else {}), **(feature.get("properties") or {})}
            for feature in features
        ]
        names = dict.fromkeys(name for record in records for name in record)
        columns = [(name, [record.get(name) for record in records]) for name in names]
        system = (document.get("crs") or {}).get("properties", {})
        crs = system.get("name") or (f"EPSG:{system['code']}" if "code" in system else "OGC:CRS84")
        return with_points(Source(file, format="GeoJSON"), columns, points, crs)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise refusal(f"{file}, line {error.lineno}", f"not valid JSON ({error.msg}). Export it again.") from None
    except (KeyError, TypeError, AttributeError, IndexError, ValueError, RecursionError):
        raise refusal(file, "not a GeoJSON FeatureCollection. Export the layer as GeoJSON.") from None


def with_points(
    source: Source, columns: Sequence[tuple[Any, Any]], points: Sequence[Sequence[float]], crs: Any
) -> Sheet:
    """`crs` is None where the file says that it is not known. Longitude and latitude need no library."""
    array = np.array([point if len(point) else (np.nan, np.nan) for point in points], np.float64).reshape(-1, 2)
    name = crs if isinstance(crs, str) else json.dumps((crs or {}).get("id"))
    is_plain = bool(re.search(r"CRS84|\b4326\b", name))
    if crs is None or (not is_plain and util.find_spec("pyproj")):
        return located_sheet(source, columns, array, crs)
    # There are hundreds of geographic systems. No projected one puts places within 360 metres of its origin.
    if not (is_plain or not (np.abs(array) > (360, 90)).any()):
        crs_of(crs, source.file)  # which says how to install the library
    own = [(heading, values) for heading, values in columns if heading not in ("lon", "lat")]
    return sheet_of_columns(source, [*own, *zip(("lon", "lat"), array.T.tolist(), strict=True)])


def points_of(shapes: Sequence[Any], file: str) -> Sequence[Sequence[float]]:
    """Points need no library. Other shapes count as their centroids."""
    shapes = [
        {"type": "Point", "coordinates": shape["coordinates"][0]}
        if shape and shape["type"] == "MultiPoint" and len(shape["coordinates"]) == 1
        else shape
        for shape in shapes
    ]
    if all(shape is None or shape["type"] == "Point" for shape in shapes):
        return [shape["coordinates"][:2] if shape else [] for shape in shapes]
    return _listed(centres([shape and json.dumps(shape) for shape in shapes], "geojson", file))


def _listed(points: Floats) -> list[list[float]]:
    return [[] if math.isnan(point[0]) else point for point in points.tolist()]


def read_parquet(data: bytes, file: str) -> Sheet:
    from pyarrow import parquet

    points = None
    try:
        stored = parquet.ParquetFile(io.BytesIO(data))
        limits.check_shape(file, stored.metadata.num_rows, stored.metadata.num_columns)
        table = stored.read(use_threads=False)
        columns = {name: table[name].to_pylist() for name in table.column_names}
        if geo := json.loads((table.schema.metadata or {}).get(b"geo", "null")):
            shapes = columns.pop(geo["primary_column"])
            about = geo["columns"][geo["primary_column"]]
            points = _stored_points(shapes, about.get("encoding", "WKB").lower(), file)
            crs = about.get("crs", "OGC:CRS84")
        for name in [field.name for field in table.schema if _is_geoarrow(field) and field.name in columns]:
            if geo:
                del columns[name]
                continue
            fix = "Write it as GeoParquet, or with the coordinates in columns lat and lon."
            raise refusal(file, f'the column "{name}" is GeoArrow geometry, with nothing to say what its CRS is. {fix}')
    except InputError:
        raise
    except Exception as error:
        raise refusal(file, "cannot be opened: it is damaged, or not Parquet. Export it again.") from error
    named = [("" if name.startswith("__index_level_") else name, values) for name, values in columns.items()]
    source = Source(file, format="Parquet")
    return sheet_of_columns(source, named) if points is None else with_points(source, named, points, crs)


def _is_geoarrow(field: Any) -> bool:
    return b"geoarrow" in (field.metadata or {}).get(b"ARROW:extension:name", b"") or "geoarrow" in str(field.type)


def _stored_points(shapes: Sequence[Any], encoding: str, file: str) -> Sequence[Sequence[float]]:
    """GeoParquet stores a shape as WKB, or in GeoArrow's way as nested lists of pairs of numbers."""
    if encoding == "wkb":
        heads = [
            shape and struct.unpack_from("<Idd" if shape[0] else ">Idd", shape.ljust(21, b"\0"), 1) for shape in shapes
        ]
        if all(not head or head[0] % 1000 == 1 for head in heads):
            return [head[1:] if head else () for head in heads]
        return _listed(centres(shapes, "wkb", file))

    def nested(shape: Any) -> Any:
        if isinstance(shape, dict):
            return [shape["x"], shape["y"]]
        return [nested(part) for part in shape] if isinstance(shape, list) else shape

    kind = next(kind for kind in _SHAPES if kind.lower() == encoding)
    return points_of([shape and {"type": kind, "coordinates": nested(shape)} for shape in shapes], file)


def sheet_of_frame(frame: Any, name: str) -> Sheet:
    """A pandas, GeoPandas or Polars frame, a dict of columns, or a list of rows as dicts."""
    source = Source(name, format="data frame")
    if isinstance(frame, Mapping):
        return sheet_of_columns(source, frame.items())
    if isinstance(frame, list | tuple) and all(isinstance(row, Mapping) for row in frame):
        return sheet_of_records(source, list(frame))
    if hasattr(frame, "get_columns"):
        return sheet_of_columns(source, ((column.name, column.to_list()) for column in frame.get_columns()))
    if not hasattr(frame, "iloc") or not hasattr(frame, "columns"):
        raise refusal(name, f"a {type(frame).__name__} is no table. Pass a data frame, a dict of columns or rows.")
    shapes = getattr(frame, "active_geometry_name", None)
    columns = [(heading, column.tolist()) for heading, column in frame.items() if shapes is None or heading != shapes]
    if frame.index.nlevels > 1 or frame.index.name or list(frame.index) != list(range(len(frame))):
        levels = enumerate(frame.index.names)
        columns[:0] = [(heading or "", frame.index.get_level_values(at).tolist()) for at, heading in levels]
    if shapes:
        points = centres(frame.geometry.to_wkb().tolist(), "wkb", name)
        if frame.crs is not None:
            return located_sheet(source, columns, points, frame.crs)
        if not {"lat", "latitude"} & {str(heading).lower() for heading, _ in columns}:
            columns = [column for column in columns if column[0] not in ("x", "y")]
            columns += zip("xy", points.T.tolist(), strict=True)
    return sheet_of_columns(source, columns)
