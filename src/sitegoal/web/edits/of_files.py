"""Edits to the files and to how they are read. Each reads them again, and replaces the tables."""

import base64
from collections.abc import Collection
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any, Literal

from pydantic import BaseModel, Field, FiniteFloat

from ...errors import InputError, Problem
from ...reading.formats.files import is_litter
from ...reading.gathering import LEFT_OUT, LINES
from ...reading.recognising.vocabulary import PRICING, TABLES
from ...study.names import fold
from ...words import count, listing
from ..draft import Draft
from ..files import read_again
from ..guard import UPLOAD_BYTES
from ..numbers import number_of, typed
from .context import Column, Context, Done, Position
from .of_tables import is_number_column

_MOST_FILES = 60


def _guided(draft: Draft, context: Context, kind: str, key: str, value: Any) -> Draft:
    """None takes the user's word back."""
    own = {name: given for name, given in {**draft.guidance.get(kind, {}), key: value}.items() if given is not None}
    return read_again(replace(draft, guidance={**draft.guidance, kind: own}), context.folder)


def _study_name(files: dict[str, bytes]) -> str:
    """After the largest file, unless that only names a table."""
    stem = PureWindowsPath(max(files, key=lambda name: len(files[name]))).stem.removesuffix(".osm")
    return "study" if stem.lower() in TABLES else stem


class AddFiles(BaseModel):
    kind: Literal["add files"]
    files: dict[str, str] = Field(min_length=1, max_length=_MOST_FILES)

    def applied(self, draft: Draft, context: Context) -> Done:
        try:
            given = {PureWindowsPath(name).name: base64.b64decode(data) for name, data in self.files.items()}
        except ValueError:
            raise InputError("the upload was damaged on its way. Drop the files again.") from None
        given = {name: data for name, data in given.items() if name and not is_litter(name)}
        kept = {name: blob for name, blob in draft.files.items() if name not in given}
        size = sum(map(len, given.values())) + sum(context.folder.file(blob).stat().st_size for blob in kept.values())
        if size > UPLOAD_BYTES or len(kept) + len(given) > _MOST_FILES:
            limit = f"{UPLOAD_BYTES // 2**20} MiB or {_MOST_FILES} files"
            raise InputError(f"together the files are above {limit}. Open them with: sitegoal serve STUDY")
        if not given:
            raise InputError("those files hold no data. Drop a workbook, or files of sites, customers or orders.")
        name = draft.name if draft.files else _study_name(given)
        cells = {
            key: own for key, own in draft.guidance.get("cells", {}).items() if key.split(", sheet ")[0] not in given
        }
        files = kept | {name: context.folder.put(data, name) for name, data in given.items()}
        new = replace(draft, name=name, files=files, guidance={**draft.guidance, "cells": cells})
        return _with_choices_kept(draft, new, given, context), f"adding {listing(list(given), 2)}"


def _columns_of(draft: Draft, sheet: str, context: Context) -> list[dict[str, Any]]:
    sheets = context.folder.read_json(draft.account)["sheets"] if draft.account else []
    return next((own["columns"] for own in sheets if own["name"] == sheet), [])


def _with_choices_kept(before: Draft, draft: Draft, replaced: Collection[str], context: Context) -> Draft:
    """In a newer export of a file, each choice of a column goes with its heading, wherever that stands now."""
    choices = before.guidance.get("columns", {})
    moved = [sheet for sheet in choices if sheet.split(", sheet ")[0] in replaced]
    kept = {sheet: own for sheet, own in choices.items() if sheet not in moved}
    draft, lost = read_again(replace(draft, guidance={**draft.guidance, "columns": kept}), context.folder), []
    for sheet in moved:
        headings = {str(own["at"]): own["heading"] for own in _columns_of(before, sheet, context)}
        now = {fold(own["heading"]): str(own["at"]) for own in _columns_of(draft, sheet, context)}
        chosen = {headings.get(at, ""): meaning for at, meaning in choices[sheet].items()}
        kept[sheet] = {now[fold(own)]: meaning for own, meaning in chosen.items() if fold(own) in now}
        for heading in (own for own in chosen if fold(own) not in now and chosen[own] != LEFT_OUT):
            said = f'you chose "{heading}" as the {chosen[heading]}, and this file has no such column. Choose again.'
            lost.append(Problem(sheet, said, "warning"))
    return (
        read_again(replace(draft, guidance={**draft.guidance, "columns": kept}), context.folder, lost)
        if moved
        else draft
    )


class RemoveFile(BaseModel):
    kind: Literal["remove file"]
    name: str

    def applied(self, draft: Draft, context: Context) -> Done:
        files = {name: blob for name, blob in draft.files.items() if name != self.name}
        return read_again(replace(draft, files=files), context.folder), f"removing {self.name}"


class SetRole(BaseModel):
    kind: Literal["role"]
    sheet: str
    role: str

    def applied(self, draft: Draft, context: Context) -> Done:
        if self.role not in (*TABLES, LINES, LEFT_OUT):
            raise InputError(f'there is no role "{self.role}".')
        columns = {key: own for key, own in draft.guidance.get("columns", {}).items() if key != self.sheet}
        draft = replace(draft, guidance={**draft.guidance, "columns": columns})
        return _guided(draft, context, "roles", self.sheet, self.role), f"the role of {self.sheet}"


class SetColumn(BaseModel):
    kind: Literal["column"]
    sheet: str
    role: str
    at: Column
    meaning: str

    def applied(self, draft: Draft, context: Context) -> Done:
        given = draft.guidance.get("columns", {}).get(self.sheet, {})
        own = {
            at: name for at, name in given.items() if at != str(self.at) and (name != self.meaning or name == LEFT_OUT)
        }
        own |= {str(self.at): self.meaning} if self.meaning else {}
        if self.role in PRICING:  # which of its columns are meant is only asked of a table of pairs
            draft = replace(
                draft, guidance={**draft.guidance, "roles": {**draft.guidance.get("roles", {}), self.sheet: self.role}}
            )
        return _guided(draft, context, "columns", self.sheet, own), f"a column of {self.sheet}"


class SetSides(BaseModel):
    """Where a matrix has its sites."""

    kind: Literal["sides"]
    sheet: str
    sites: Literal["", "down", "across"]

    def applied(self, draft: Draft, context: Context) -> Done:
        return _guided(draft, context, "sides", self.sheet, self.sites or None), f"the sides of {self.sheet}"


class PickPlace(BaseModel):
    kind: Literal["place"]
    key: str = Field(pattern=r'^\[("([^"\\]|\\.)*"(, )?){4}\]$')
    address: str
    label: str = ""
    lon: FiniteFloat | None = None
    lat: FiniteFloat | None = None
    instead: str = ""

    def applied(self, draft: Draft, context: Context) -> Done:
        pick = self.model_dump(exclude={"kind", "key"}, exclude_none=True) if self.label else None
        return _guided(draft, context, "places", self.key, pick), f"the place of {self.address}"


class SetOption(BaseModel):
    kind: Literal["option"]
    name: Literal[
        "encoding", "decimal", "country", "crs", "doubtful_places", "candidates", "no_route", "paths", "cell_size"
    ]
    value: str

    def applied(self, draft: Draft, context: Context) -> Done:
        if self.name == "decimal" and self.value not in ("", ".", ","):
            raise InputError('the decimal mark is "." or ",".')
        return _guided(draft, context, "options", self.name, self.value.strip() or None), "how the files are read"


class SetSheetCells(BaseModel):
    """The file itself stays as it is."""

    kind: Literal["sheet cells"]
    name: str
    cells: list[tuple[Position, Column, str]] = Field(min_length=1)
    is_pasted: bool = False

    def applied(self, draft: Draft, context: Context) -> Done:
        columns = {own["at"]: own for own in _columns_of(draft, self.name, context)}
        cells = [[row, at, self._as_in_a_file(text, columns.get(at), context)] for row, at, text in self.cells]
        earlier = draft.guidance.get("cells", {}).get(self.name, [])
        return _guided(
            draft, context, "cells", self.name, earlier + cells
        ), f"{count(len(cells), 'cell')} of {self.name}"

    def _as_in_a_file(self, text: str, column: dict[str, Any] | None, context: Context) -> str | float:
        """A number is kept as one, whatever the file's own marks, but a name such as 3M stays a name. So do digits
        alone, which may be a code."""
        meaning = column["meaning"] if column else ""
        is_amount = any(is_number_column(table, meaning) for table in ("sites", "customers", "lanes"))
        if text.isdigit() or (not is_amount and (meaning or any(map(str.isalpha, text)))):
            return text
        number = (number_of if self.is_pasted else typed)(text, context.decimal)
        return text if number is None else number
