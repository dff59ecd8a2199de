"""Sources with named columns and typed values: GeoJSON, Parquet, data frames and plain Python."""

import io
import json
import re
import struct
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...errors import InputError, refusal
from ...study.tables import Source
from .. import limits
from .sheet import Cell, Sheet, as_cell


def sheet_of_columns(source: Source, columns: Iterable[tuple[Any, Iterable[Any]]]) -> Sheet:
    """The header is row 0, so that the first record is row 1."""
    cells: list[list[Cell]] = [[as_cell(name), *map(as_cell, values)] for name, values in columns]
    if len({len(column) for column in cells}) > 1:
        raise refusal(source.file, "its columns differ in length.")
    return Sheet(source, cells, first_row=0)


def sheet_of_records(source: Source, records: list[Mapping[str, Any]]) -> Sheet:
    names = dict.fromkeys(name for record in records for name in record)
    return sheet_of_columns(source, ((name, [record.get(name) for record in records]) for name in names))


def read_geojson(text: str, file: str) -> Sheet:
    try:
        document = json.loads(text)
        features = document["features"]
        points = [_point(feature["geometry"], f"{file}, feature {at}") for at, feature in enumerate(features, 1)]
        axes = _axes(document.get("crs"), points)
        records: list[Mapping[str, Any]] = [
            {**({"id": feature["id"]} if "id" in feature else {}), **(feature.get("properties") or {})}
            | dict(zip(axes, point, strict=False))
            for feature, point in zip(features, points, strict=True)
        ]
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise refusal(f"{file}, line {error.lineno}", f"not valid JSON ({error.msg}). Export it again.") from None
    except (KeyError, TypeError, AttributeError, IndexError, ValueError, RecursionError):
        raise refusal(file, "not a GeoJSON FeatureCollection of points. Export the layer as GeoJSON.") from None
    return sheet_of_records(Source(file, format="GeoJSON points"), records)


def _axes(system: Any, points: Sequence[Sequence[float]]) -> tuple[str, str]:
    """There are hundreds of geographic systems. No projected one puts places within 360 metres of its origin."""
    name = json.dumps(system or "CRS84")
    if re.search(r'"(Projected|Engineering)CRS"|LOCAL_CS', name):
        return "x", "y"
    on_globe = all(abs(point[0]) <= 360 and abs(point[1]) <= 90 for point in points if point)
    return ("lon", "lat") if on_globe or re.search(r"CRS84|\b4326\b|GeographicCRS", name) else ("x", "y")


def _point(geometry: Any, place: str) -> list[float]:
    if geometry is None:
        return []
    if geometry["type"] == "MultiPoint" and len(geometry["coordinates"]) == 1:
        return geometry["coordinates"][0][:2]
    if geometry["type"] != "Point":
        raise refusal(place, f"it is a {geometry['type']}, not a point. Export the centroids.")
    return geometry["coordinates"][:2]


def read_parquet(data: bytes, file: str) -> Sheet:
    from pyarrow import parquet

    try:
        stored = parquet.ParquetFile(io.BytesIO(data))
        limits.check_shape(file, stored.metadata.num_rows, stored.metadata.num_columns)
        table = stored.read(use_threads=False)
        columns = {name: table[name].to_pylist() for name in table.column_names}
        if geo := json.loads((table.schema.metadata or {}).get(b"geo", "null")):
            shapes = columns.pop(geo["primary_column"])
            about = geo["columns"][geo["primary_column"]]
            points = [_stored_point(shape, about.get("encoding", "WKB"), file) for shape in shapes]
            axes = _axes(about.get("crs"), points)
            columns |= {axis: [point[at] if point else None for point in points] for at, axis in enumerate(axes)}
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
    named = (("" if name.startswith("__index_level_") else name, values) for name, values in columns.items())
    return sheet_of_columns(Source(file, format="Parquet"), named)


def _is_geoarrow(field: Any) -> bool:
    return b"geoarrow" in (field.metadata or {}).get(b"ARROW:extension:name", b"") or "geoarrow" in str(field.type)


def _stored_point(shape: Any, encoding: str, file: str) -> Sequence[float]:
    """GeoParquet stores a point as WKB, or in GeoArrow's way as a pair of numbers."""
    if shape is None:
        return ()
    if encoding.lower() == "point":
        return (shape["x"], shape["y"]) if isinstance(shape, dict) else shape[:2]
    if encoding.upper() == "WKB":
        kind, *point = struct.unpack_from("<Idd" if shape[0] else ">Idd", shape.ljust(21, b"\0"), 1)
        if kind % 1000 == 1:
            return point
    raise refusal(file, "its geometry is not points. Export the centroids.")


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
        if not (frame.geometry.geom_type == "Point").all():
            raise refusal(name, "its geometry is not points. Pass frame.set_geometry(frame.centroid).")
        axes = ("x", "y") if frame.crs is None or frame.crs.is_projected else ("lon", "lat")
        if not (frame.crs is None and {"lat", "latitude"} & {str(heading).lower() for heading, _ in columns}):
            columns = [column for column in columns if column[0] not in axes]
            columns += zip(axes, (frame.geometry.x.tolist(), frame.geometry.y.tolist()), strict=True)
    return sheet_of_columns(source, columns)
