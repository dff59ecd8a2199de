"""Files to sheets. A file's format is told by its content, not its name."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ...errors import Findings, InputError, refusal
from .. import limits
from .delimited import split_text
from .encoding import decode_legacy, decode_marked, foreign_words
from .sheet import Sheet

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
TIFFS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
SUFFIXES = (*WORKBOOKS, ".csv", ".tsv", ".txt", ".tab", ".parquet", ".geojson", ".json")
GIS = (".shp", ".gpkg", ".geoparquet", ".kml", ".kmz", ".zip", ".tif", ".tiff")
"""A folder is only searched for these if its tables are not all found by their names."""


@dataclass(frozen=True)
class File:
    """A file's bytes, with whatever the user said about its dialect."""

    data: bytes
    encoding: str = ""
    delimiter: str = ""


def is_litter(name: str) -> bool:
    """Lock files of Excel and LibreOffice, and what macOS leaves beside a file."""
    return name.startswith(("~$", "."))


def read_bytes(path: Path) -> bytes:
    """A shapefile comes as an archive of its parts, and a GeoPackage with the edits in its -wal file."""
    if path.suffix.lower() == ".gpkg" and (log := path.with_name(f"{path.name}-wal")).is_file():
        from .gis import with_edits

        return with_edits(_bytes_of(path), _bytes_of(log))
    if path.suffix.lower() != ".shp":
        return _bytes_of(path)
    from .gis import SIDE_FILES, bundled

    parts = {".shp": _bytes_of(path)}
    for suffix in SIDE_FILES:
        if side := next(filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))), None):
            parts[suffix] = _bytes_of(side)
    return bundled(parts)


def with_shapefiles_bundled(data: Mapping[str, bytes]) -> dict[str, bytes]:
    """The same for files in memory."""
    files = dict(data)
    for name in (name for name in data if name.lower().endswith(".gpkg") and f"{name}-wal" in data):
        from .gis import with_edits

        files[name] = with_edits(data[name], files.pop(f"{name}-wal"))
        files.pop(f"{name}-shm", None)
    for name in (name for name in data if name.lower().endswith(".shp")):
        from .gis import SIDE_FILES, bundled

        parts = [other for other in data if other[:-4] == name[:-4] and other[-4:].lower() in (".shp", *SIDE_FILES)]
        files[name] = bundled({other[-4:].lower(): files.pop(other) for other in parts})
    return files


def _bytes_of(path: Path) -> bytes:
    try:
        limits.check_bytes(path.name, path.stat().st_size, limits.FILE_BYTES, "the file")
        return path.read_bytes()
    except FileNotFoundError:
        raise refusal(str(path), "no such file or folder.") from None
    except PermissionError:
        raise refusal(str(path), "cannot be read. Close the program that holds it, or check its permissions.") from None
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise refusal(str(path), f"cannot be read: {getattr(error, 'strerror', error)}.") from None


def open_files(files: Mapping[str, File], findings: Findings, names: Iterable[str] = ()) -> dict[str, list[Sheet]]:
    """The sheets of every file that can be opened, by the file's name. `names` are expected to occur in them."""
    sheets: dict[str, list[Sheet]] = {}
    texts: dict[str, tuple[str, str]] = {}
    legacy: dict[str, bytes] = {}
    for name, file in files.items():
        try:
            if not file.data or file.data.isspace():
                raise refusal(name, "the file is empty. Fill it in, or remove it.")
            if name.lower().endswith((".shp", ".zip")):
                from .gis import read_shapefiles

                sheets[name] = read_shapefiles(file.data, name, file.encoding)
            elif file.data.startswith(TIFFS) or name.lower().endswith((".tif", ".tiff")):
                from .raster import sample_of

                sheets[name] = [sample_of(file.data, name)]
            elif name.lower().endswith((".kml", ".kmz")):
                from .kml import read_kml

                sheets[name] = read_kml(file.data, name)
            elif file.data.startswith(b"SQLite format 3"):
                from .gis import read_geopackage

                sheets[name] = read_geopackage(file.data, name)
            elif file.data.startswith((ZIP, OLE)) or name.lower().endswith((".xlsx", ".xlsm", ".ods")):
                from .workbook import read_workbook

                sheets[name] = read_workbook(file.data, name, file.data.startswith(OLE))
            elif file.data.startswith(b"PAR1") or name.lower().endswith("parquet"):
                from .records import read_parquet

                sheets[name] = [read_parquet(file.data, name)]
            elif decoded := decode_marked(file.data, name, file.encoding):
                texts[name] = decoded
            else:
                legacy[name] = file.data
        except InputError as error:
            findings.problems += error.problems
    if legacy:
        known = {word for text, _ in texts.values() for word in foreign_words(text)} | set(names)
        cells = (
            cell for book in sheets.values() for sheet in book for column in sheet.columns for cell in column[:5000]
        )
        texts |= decode_legacy(legacy, known | {cell for cell in cells if isinstance(cell, str)}, findings)
    for name, (text, encoding) in texts.items():
        try:
            if text[:200].lstrip().startswith("{") or name.lower().endswith("json"):
                from .records import read_geojson

                sheets[name] = [read_geojson(text, name)]
            else:
                sheets[name] = [split_text(text, name, encoding, files[name].delimiter)]
        except InputError as error:
            findings.problems += error.problems
    return sheets
