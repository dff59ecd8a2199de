"""Postcodes: those of the United States from the zipcodes package, and any others from a file of the user's."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from ...errors import Findings, needed, refusal
from .. import limits
from ..formats.files import ZIP, File, open_files, read_bytes
from ..recognising.part import Part
from ..recognising.parts import tables_of
from ..recognising.vocabulary import clue
from .gazetteer import Town

_GEONAMES_ROW = re.compile(rb"[A-Z]{2}\t(?:[^\t\n]*\t){8}-?[\d.]+\t-?[\d.]+\t")
_FEW = 300
"""Up to this many ZIP codes are looked up one by one. For more, loading them all is quicker."""


def whole_code(text: str) -> str:
    """Without spaces and dashes, or a spreadsheet's `.0`."""
    return re.sub(r"[\W_]", "", text.upper().removesuffix(".0"))


def plain_code(text: str) -> str:
    """The same without the leading zeros that a spreadsheet may have lost."""
    return whole_code(text).lstrip("0")


def zip_code(text: str) -> str:
    digits = re.fullmatch(r"(\d{3,5})(?:\.0|[ -]\d{4})?|(\d{4,5})\d{4}", text.strip())
    return (digits[1] or digits[2]).zfill(5) if digits else ""


def is_postal_file(data: bytes) -> bool:
    return bool(_GEONAMES_ROW.match(data))


class Postcodes:
    """`own` are the file's places, by country and code. A file with no countries has them under ""."""

    def __init__(self, path: Path | None, codes: Collection[str]) -> None:
        self.codes, self.own = codes, _read(path) if path else {}
        self.lengths: dict[str, int] = {}
        for country, code in self.own:
            self.lengths[country] = max(self.lengths.get(country, 0), len(code) * code.isdigit())
        self.countries = {country for country, _ in self.own}

    @cached_property
    def _zips(self) -> dict[str, Any]:
        zipcodes, wanted = (
            needed("zipcodes", "places", "locating ZIP codes"),
            set(filter(None, map(zip_code, self.codes))),
        )
        rows = (
            zipcodes.list_all() if len(wanted) > _FEW else [row for code in wanted for row in zipcodes.matching(code)]
        )
        return {row["zip_code"]: row for row in rows}

    def find(self, country: str, code: str) -> Town | None:
        """A long code falls back on its first part, which is all that some countries publish. Only a bare number can
        have lost zeros, and only a whole code gets them back."""
        whole, first = whole_code(code), whole_code(re.split(r"[ -]", code)[0])
        keys = [whole, first, *([whole[:-3], whole[:4]] * (not whole.isdigit()))]
        for nation in (country, ""):
            padded = [whole.zfill(self.lengths.get(nation, 0))] * (whole == first and whole.isdigit())
            if town := next(filter(None, (self.own.get((nation, key)) for key in (*keys, *padded) if key)), None):
                return town
        return _zip_town(self._zips.get(zip_code(code))) if country == "US" and code else None

    def us_town(self, name: str, state: str) -> Town | None:
        """A place too small for the gazetteer that has a post office."""
        rows = needed("zipcodes", "places", "locating ZIP codes").filter_by(city=name.title(), state=state)
        return next(filter(None, map(_zip_town, rows)), None)


def _zip_town(row: Any) -> Town | None:
    if not row or not float(row["lat"] or 0):
        return None
    return Town(row["city"], "US", row["state"], row["state"], row["county"], float(row["long"]), float(row["lat"]), 0)


def _read(path: Path) -> dict[tuple[str, str], Town]:
    data = read_bytes(path)
    if data.startswith(ZIP) and path.suffix.lower() == ".zip":
        data = _unpacked(data, path.name)
    places: dict[tuple[str, str], list[Town]] = defaultdict(list)
    for country, code, name, lat, lon in _geonames_rows(data) if is_postal_file(data) else _table_rows(data, path.name):
        if np.isfinite(lat + lon):
            places[country, whole_code(code)].append(Town(name, country, "", "", "", lon, lat, 0))
    return {
        key: own[0]._replace(lon=median(town.lon for town in own), lat=median(town.lat for town in own))
        for key, own in places.items()
    }


def _unpacked(data: bytes, file: str) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = max(
                archive.infolist(), key=lambda member: (member.filename.lower() != "readme.txt", member.file_size)
            )
            size = member.file_size
            content = archive.read(member) if size <= limits.FILE_BYTES else b""
    except Exception:
        raise refusal(file, "cannot be opened: it is damaged. Download it again.") from None
    limits.check_bytes(file, size, limits.FILE_BYTES, "unpacked, it")
    return content


def _geonames_rows(data: bytes) -> list[tuple[str, str, str, float, float]]:
    rows = (line.decode(errors="replace").split("\t") for line in data.splitlines() if _GEONAMES_ROW.match(line))
    return [(row[0], row[1], row[2], float(row[9]), float(row[10])) for row in rows]


def _table_rows(data: bytes, file: str) -> list[tuple[str, str, str, float, float]]:
    """Any table whose first column has the codes, and that has lat and lon."""
    findings = Findings()
    books = open_files({file: File(data)}, findings)
    findings.raise_errors()
    sheet = books[file][0]
    code = next((own for own in sheet.row(0) if re.search(r"post|zip|plz|pin", own, re.IGNORECASE)), "A")
    table = tables_of([Part("customers", sheet, {"postcode": code}, lines=True)], findings).get("customers")
    findings.raise_errors()
    if table is None or "lat" not in table or "lon" not in table:
        raise refusal(file, "a postal file is one from GeoNames, or a table with the columns postcode, lat and lon.")
    rows = zip(table.words(clue("postcode")), table.number("lat").tolist(), table.number("lon").tolist(), strict=True)
    length = max((len(code) for code in table.text[clue("postcode")].labels if code.isdigit()), default=0)
    return [("", code.zfill(length * code.isdigit()), "", lat, lon) for code, lat, lon in rows]
