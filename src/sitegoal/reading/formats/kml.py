"""KML and KMZ, as Google Earth and My Maps save them. Each folder of placemarks is a sheet."""

import io
import zipfile
from typing import Any
from xml.etree import ElementTree

from ...errors import InputError, refusal
from ...study.tables import Source
from .. import limits
from .records import points_of, with_points
from .sheet import Sheet


def read_kml(data: bytes, file: str) -> list[Sheet]:
    try:
        data = _unpacked(data, file) if data.startswith(b"PK") else data
        if b"<!ENTITY" in data.replace(b"\0", b""):
            raise refusal(file, "it defines XML entities, which KML has no use for. Export it again.")
        root = ElementTree.fromstring(data)
        folders = [folder for folder in root.iter() if folder.find("{*}Placemark") is not None]
        sheets = [_sheet(folder, file, at if len(folders) > 1 else 0) for at, folder in enumerate(folders, 1)]
    except InputError:
        raise
    except (ElementTree.ParseError, zipfile.BadZipFile, ValueError, IndexError, StopIteration, LookupError):
        raise refusal(file, "cannot be opened: it is damaged, or no KML. Export it again.") from None
    if not sheets:
        raise refusal(file, "it holds no placemarks. If it only links to a map, export the map's own data.")
    return sheets


def _unpacked(data: bytes, file: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        member = next(own for own in archive.infolist() if own.filename.lower().endswith(".kml"))
        limits.check_bytes(file, member.file_size, limits.FILE_BYTES, "unpacked, it")
        return archive.read(member)


def _sheet(folder: ElementTree.Element, file: str, number: int) -> Sheet:
    marks = folder.findall("{*}Placemark")
    records = [_record(mark) for mark in marks]
    columns = [
        (name, [own.get(name) for own in records]) for name in dict.fromkeys(key for own in records for key in own)
    ]
    name = (folder.findtext("{*}name") or f"folder {number}").strip() if number else ""
    return with_points(
        Source(file, name, "KML"), columns, points_of([_shape(mark) for mark in marks], file), "OGC:CRS84"
    )


def _record(mark: ElementTree.Element) -> dict[str, str]:
    record = {key: text.strip() for key in ("name", "address") if (text := mark.findtext(f"{{*}}{key}"))}
    record |= {own.get("name", ""): (own.findtext("{*}value") or "").strip() for own in mark.iterfind(".//{*}Data")}
    return record | {own.get("name", ""): (own.text or "").strip() for own in mark.iterfind(".//{*}SimpleData")}


def _shape(mark: ElementTree.Element) -> dict[str, Any] | None:
    """As GeoJSON. Of several kinds in one placemark a point is its label, and is taken."""

    def points(part: ElementTree.Element) -> list[list[float]]:
        text = (part.findtext(".//{*}coordinates") or "").replace(", ", ",")
        return [[float(number) for number in point.split(",")[:2]] for point in text.split()]

    if dots := [own[0] for point in mark.iterfind(".//{*}Point") if (own := points(point))]:
        return {"type": "MultiPoint", "coordinates": dots}
    if areas := mark.findall(".//{*}Polygon"):
        rings = [[points(ring) for ring in area.iterfind(".//{*}LinearRing")] for area in areas]
        return {"type": "MultiPolygon", "coordinates": [[[*ring, ring[0]] for ring in own] for own in rings]}
    lines = [points(line) for line in mark.iterfind(".//{*}LineString")]
    return {"type": "MultiLineString", "coordinates": lines} if lines else None
