"""The table of doubtful places, which the user corrects and gives back."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...atomic import write_atomically
from ...csvtext import csv_bytes
from ...errors import Findings, refusal
from ...study.names import fold, slug
from ...words import percent
from ..formats.files import File, open_files, read_bytes
from ..recognising.part import Part
from ..recognising.parts import tables_of
from ..recognising.vocabulary import ADDRESS, ROW_NUMBER, clue
from .geocoding import Address, Found
from .postcodes import plain_code

LEAVE_OUT = "leave out"


class Doubtful(NamedTuple):
    """`rows` are those of its `file`, and `share` is of the demand."""

    address: Address
    found: Found
    file: str
    rows: Sequence[int]
    share: float


class Correction(NamedTuple):
    """Coordinates; or else another address to look up, or "leave out"."""

    lon: float
    lat: float
    instead: str


def key_of(address: Address) -> tuple[str, ...]:
    """It survives a spreadsheet's loss of leading zeros."""
    return (*map(fold, address[:3]), plain_code(address.postcode))


def write_doubtful(path: Path, doubts: Sequence[Doubtful]) -> None:
    headings = (*ADDRESS, "lat", "lon", "instead", "problem", "share", "file", "rows", "could be")
    rows = [
        [
            *(
                *own.address,
                "",
                "",
                "",
                own.found.doubt,
                percent(own.share, 2),
                own.file,
                " ".join(map(str, own.rows[:200])),
            ),
            " | ".join(f"{town} ({town.lat:.4f}, {town.lon:.4f})" for town in own.found.choices[:6]),
        ]
        for own in doubts
    ]
    write_atomically(path, csv_bytes([headings, *rows]))


def read_corrections(path: Path) -> dict[tuple[str, ...], Correction]:
    findings = Findings()
    books = open_files({path.name: File(read_bytes(path))}, findings)
    findings.raise_errors()
    sheet = books[path.name][0]
    headings = {slug(heading): heading for heading in sheet.row(0)}
    columns = {name: headings[name] for name in (*ADDRESS, "instead") if name in headings}
    if not {"town", "postcode"} & set(columns) or not {"lat", "instead"} & set(headings):
        raise refusal(path.name, "this is no table of places, and was left as it is. Give --places a new file's name.")
    others = [heading for name, heading in headings.items() if name not in (*columns, "lat", "lon", "")]
    part = Part(
        "customers", sheet, {**columns, "customer": ROW_NUMBER}, leave_out=others, header_row=sheet.first_row or None
    )
    table = tables_of([part], findings).get("customers")
    findings.raise_errors()
    assert table is not None
    addresses = map(Address, *(table.words(clue(name)) for name in ADDRESS))
    given = map(Correction, table.number("lon").tolist(), table.number("lat").tolist(), table.words("instead"))
    return {
        key_of(address): own
        for address, own in zip(addresses, given, strict=True)
        if own.instead or np.isfinite(own.lon + own.lat)
    }
