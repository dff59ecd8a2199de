"""The first step: the user's files, how each was understood, and the user's corrections to that."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import Problem
from ..reading.formats.sheet import Sheet, as_text
from ..reading.gathering import LEFT_OUT, LINES
from ..reading.guided import Guidance, Understood, is_matrix, meanings_of, understand
from ..reading.inferring.look import look_at
from ..reading.locating.corrections import Correction, Doubtful, key_of
from ..reading.recognising.part import Part
from ..reading.recognising.vocabulary import ADDRESS, CLUES, COLUMNS
from ..study.tables import column_letters
from ..words import percent
from .draft import Draft
from .problems import Outline, pointed
from .store import Folder

_MOST_COLUMNS, _MOST_DOUBTS, _MOST_PROBLEMS = 60, 200, 300


def meanings_for(role: str) -> list[str]:
    """What a column of such a sheet can be."""
    clues = CLUES if role in ("sites", "customers", LINES) else (*ADDRESS, "position") * (role == "rivals")
    return [*(column.name for column in COLUMNS.get(role, ())), *clues, *["served_by"] * (role in ("customers", LINES))]


def understood(draft: Draft, folder: Folder) -> Understood:
    given = draft.guidance
    guidance = Guidance(
        roles=given.get("roles", {}),
        columns={key: {int(at): name for at, name in own.items()} for key, own in given.get("columns", {}).items()},
        cells={key: [tuple(cell) for cell in own] for key, own in given.get("cells", {}).items()},
        places={tuple(json.loads(key)): _correction(own) for key, own in given.get("places", {}).items()},
        options=given.get("options", {}),
        sides=given.get("sides", {}),
    )
    return understand({name: folder.file(blob) for name, blob in draft.files.items()}, draft.name, guidance)


def _correction(pick: Mapping[str, Any]) -> Correction:
    return Correction(pick.get("lon", np.nan), pick.get("lat", np.nan), pick.get("instead", ""))


def read_again(draft: Draft, folder: Folder, more: Sequence[Problem] = ()) -> Draft:
    """The tables are those of the files, or none while the files cannot be read."""
    if not draft.files:
        return replace(draft, account="", tables={}, notes=())
    reading = understood(draft, folder)
    reading = replace(reading, problems=[*more, *reading.problems])
    draft = replace(draft, account=folder.put_json(_account(reading)), tables={}, notes=(), edited=False)
    return draft.with_study(reading.study, folder) if reading.study else draft


def _account(reading: Understood) -> dict[str, Any]:
    parts = {str(part.sheet.source): part for part in reversed(reading.parts) if part.other_columns}
    sheets = [_sheet(sheet, parts.get(str(sheet.source))) for sheet in reading.sheets]
    grids = {
        own["name"]: Outline("sheet", own.pop("headings"), sheet.first_row)
        for own, sheet in zip(sheets, reading.sheets, strict=True)
    }
    is_listed = bool(reading.doubts)
    problems = [
        own for own in reading.problems if not (is_listed and (", row" in own.place and "% of the" in own.message))
    ]
    problems = [own for own in problems if not own.message.startswith("also in doubt")]
    return {
        "sheets": sheets,
        "doubts": list(map(_doubt, reading.doubts[:_MOST_DOUBTS])),
        "problems": [pointed(problem, grids) for problem in problems[:_MOST_PROBLEMS]],
    }


def _sheet(sheet: Sheet, part: Part | None) -> dict[str, Any]:
    look = look_at(replace(part, leave_out=()) if part else Part("", sheet))
    role = LEFT_OUT if part is None else LINES if part.lines else part.table
    meanings, is_wide = meanings_of(part) if part else {}, bool(part and is_matrix(part))
    columns = [
        {
            "at": at,
            "heading": look.headings[at] or f"column {column_letters(at)}",
            "samples": list(dict.fromkeys(look.samples[at]))[:3],
            "meaning": meanings[at] if meanings.get(at) in (*meanings_for(role), LEFT_OUT) else "",
        }
        for at in (look.used[:_MOST_COLUMNS] if look and not is_wide else ())
        if look
    ]
    return {
        "name": str(sheet.source),
        "rows": look.height if look else 0,
        "role": role,
        "is_matrix": is_wide,
        "columns": columns,
        "headings": look.headings if look else [],
    }


def _doubt(doubt: Doubtful) -> dict[str, Any]:
    choices = [
        {
            "label": f"{town}{f' ({town.county})' * bool(town.county)}, {town.people:,} people",
            "lon": town.lon,
            "lat": town.lat,
        }
        for town in doubt.found.choices[:8]
    ]
    return {
        "key": json.dumps(key_of(doubt.address)),
        "address": str(doubt.address),
        "doubt": doubt.found.doubt,
        "about": f"{doubt.file}, row {doubt.rows[0]}; {percent(doubt.share, 2)} of the total",
        "choices": choices,
    }


def sheet_rows(sheet: Sheet, first: int, count: int) -> list[list[str]]:
    return [list(map(as_text, row)) for row in zip(*(own[first : first + count] for own in sheet.columns), strict=True)]
