"""Edits to the study's tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat

from ...errors import InputError
from ...reading.recognising.vocabulary import COLUMNS, PRICING, TABLES, column_named
from ...study.geometry import straight_line
from ...study.names import fold
from ...words import count, listing
from ...writing.maps.planes import plane_of
from ..cells import Cells
from ..draft import Draft, cells_of
from ..numbers import plain
from .context import Column, Context, Done, Position
from .following import NOUNS, Following

NEW_TABLES = [name for name in TABLES if name not in ("goals", "settings")]
_NUMBER_COLUMNS = ("price", "attraction", "probability")


def is_number_column(table: str, heading: str) -> bool:
    found = column_named(table, heading)
    return not found[0].is_text if found else heading in _NUMBER_COLUMNS


def _with_table(draft: Draft, context: Context, name: str, cells: Cells) -> Draft:
    blob = context.folder.put(cells.as_bytes(), f"{name}.parquet")
    return replace(draft, tables={**draft.tables, name: blob}, edited=True)


def _with_cells(draft: Draft, context: Context, name: str, cells: Sequence[tuple[int, int, str]]) -> Draft:
    table = cells_of(draft, name, context.folder)
    following = Following(_with_table(draft, context, name, table.with_cells(cells)), context.folder)
    if name in NOUNS:
        names = {row: text for row, at, text in cells if table.headings[at] == NOUNS[name] and row < len(table)}
        following.names(name, table, names)
    return following.draft


def _with_goals_gone(said: str, before: Draft, after: Draft) -> Done:
    gone = len(before.goals) - len(after.goals)
    return after, said + f", with {count(gone, 'goal')} on nothing else" * bool(gone)


class SetCells(BaseModel):
    kind: Literal["table cells"]
    name: str
    cells: list[tuple[Position, Column, str]] = Field(min_length=1)
    is_pasted: bool = False

    def applied(self, draft: Draft, context: Context) -> Done:
        table = cells_of(draft, self.name, context.folder)
        numbers = {at for at, heading in enumerate(table.headings) if is_number_column(self.name, heading)}
        cells = [
            (row, at, plain(text, context.decimal, self.is_pasted) if at in numbers else text.strip())
            for row, at, text in self.cells
        ]
        return _with_cells(draft, context, self.name, cells), f"{count(len(cells), 'cell')} of {self.name}"


class Replace(BaseModel):
    """In the rows that hold the `wanted` text: any part of a word, but only the whole of a number."""

    kind: Literal["replace"]
    name: str
    old: str = Field(min_length=1)
    new: str
    column: Column | None = None
    wanted: str = ""

    def applied(self, draft: Draft, context: Context) -> Done:
        table, cells = cells_of(draft, self.name, context.folder), []
        rows = table.rows_holding(self.wanted).tolist()
        for at, heading in ((at, own) for at, own in enumerate(table.headings) if self.column in (None, at)):
            texts = table.words(heading)
            if is_number_column(self.name, heading):
                old, new = (plain(own, context.decimal) for own in (self.old, self.new))
                cells += [(row, at, new) for row in rows if texts[row] == old]
            else:
                cells += [
                    (row, at, texts[row].replace(self.old, self.new).strip()) for row in rows if self.old in texts[row]
                ]
        if not cells:
            raise InputError(f'no such cell of {self.name} holds "{self.old}". Capitals count.')
        return _with_cells(draft, context, self.name, cells), f"replacing in {count(len(cells), 'cell')} of {self.name}"


class DeleteRows(BaseModel):
    kind: Literal["delete rows"]
    name: str
    rows: list[Position] = Field(min_length=1)

    def applied(self, draft: Draft, context: Context) -> Done:
        table = cells_of(draft, self.name, context.folder)
        following = Following(_with_table(draft, context, self.name, table.without_rows(self.rows)), context.folder)
        if self.name in NOUNS:
            following.names(self.name, table, {row: None for row in self.rows if row < len(table)})
        return _with_goals_gone(f"deleting {count(len(self.rows), 'row')} of {self.name}", draft, following.draft)


class SetHeading(BaseModel):
    """A blank one removes the column."""

    kind: Literal["heading"]
    name: str
    column: Column
    heading: str = Field(max_length=200)

    def applied(self, draft: Draft, context: Context) -> Done:
        cells, new = cells_of(draft, self.name, context.folder), self.heading.strip()
        old = cells.headings[min(self.column, len(cells.headings) - 1)]
        if len(cells.headings) == 1 or any(own.required and own.name == old for own in COLUMNS[self.name]):
            raise InputError(f'{self.name} needs its column "{old}".')
        if new and fold(new) in (fold(own) for own in cells.headings if own != old):
            raise InputError(f'{self.name} has a column "{new}" already. Choose another heading.')
        cells = cells.with_heading(cells.headings.index(old), new)
        following = Following(_with_table(draft, context, self.name, cells), context.folder)
        if new:
            following.column(self.name, old, new)
        return following.draft, f"renaming {old} to {new}" if new else f"removing the column {old}"


class AddColumn(BaseModel):
    kind: Literal["add column"]
    name: str
    heading: str = Field(min_length=1, max_length=200)

    def applied(self, draft: Draft, context: Context) -> Done:
        cells = cells_of(draft, self.name, context.folder)
        if fold(self.heading) in ("", *map(fold, cells.headings)):
            raise InputError(f'{self.name} has a column "{self.heading}" already. Choose another heading.')
        return _with_table(draft, context, self.name, cells.with_column(self.heading.strip())), f"adding {self.heading}"


class AddTable(BaseModel):
    kind: Literal["add table"]
    name: str

    def applied(self, draft: Draft, context: Context) -> Done:
        if self.name not in NEW_TABLES or self.name in draft.tables or not draft.tables:
            raise InputError(f'a table "{self.name}" cannot be added.')
        axes = cells_of(draft, "customers", context.folder).headings
        headings = [
            own.name for own in COLUMNS[self.name] if own.name in axes or own.name not in ("lat", "lon", "x", "y")
        ]
        headings = [own for own in headings if own != "period" or "periods" in {*draft.tables, self.name}]
        headings[1:1] = ["probability"] * (self.name == "scenarios")
        return _with_table(draft, context, self.name, Cells.blank(headings)), f"adding the {self.name}"


class RemoveTable(BaseModel):
    kind: Literal["remove table"]
    name: str

    def applied(self, draft: Draft, context: Context) -> Done:
        if self.name in ("sites", "customers"):
            raise InputError(f"a study needs its {self.name}.")
        tables = {name: blob for name, blob in draft.tables.items() if name != self.name}
        return replace(draft, tables=tables, edited=True), f"removing the {self.name}"


class AddSite(BaseModel):
    """It takes its costs, sizes and capacities from the nearest site, so that it does not come for free."""

    kind: Literal["add site"]
    position: dict[Literal["lat", "lon", "x", "y"], FiniteFloat] = Field(min_length=2, max_length=2)

    def applied(self, draft: Draft, context: Context) -> Done:
        study = context.network
        if study is None:
            raise InputError("mend the tables first.")
        if priced := sorted(PRICING & set(draft.tables) - ({"lanes", "costs"} if "rates" in draft.tables else set())):
            fix = f"Add a row to the sites, and its rows to the {priced[0]}."
            raise InputError(
                f"this study's lanes come from its table of {priced[0]}, which has none for a new place. {fix}"
            )
        network = study.case().network
        axes = ("lon", "lat") if network.sphere else ("x", "y")
        position = {str(axis): value for axis, value in self.position.items()}
        if set(position) == {"lon", "lat"} and (plane := plane_of(study)):
            position = dict(zip(axes, plane.from_globe(position["lon"], position["lat"]), strict=True))
        if set(position) != set(axes):
            raise InputError(f"give the place's {listing(axes)}.")
        point = np.array([position[axis] for axis in axes])
        away = straight_line(network.sites.position, point, network.sphere)
        model = network.sites.names[
            int(np.nanargmin(np.where(network.receives == network.receives.any(), away, np.nan)))
        ]
        name = next(
            f"New site {at}"
            for at in range(1, len(network.sites) + 2)
            if network.sites.index.find(f"New site {at}") < 0
        )
        own = {"site": name, "status": "", "existing": "no", "known_as": "", "town": "", "postcode": ""} | {
            a: f"{v:.{7 if network.sphere else 9}g}" for a, v in position.items()
        }
        for table in (table for table in ("sites", "sizes", "capacities", "production") if table in draft.tables):
            cells = cells_of(draft, table, context.folder)
            copies = [cells.rows(row, 1)[0] for row in cells.rows_with("site", model)]
            new = [
                (len(cells) + k, at, own.get(heading, text))
                for k, row in enumerate(copies)
                for at, (heading, text) in enumerate(zip(cells.headings, row, strict=True))
            ]
            draft = _with_table(draft, context, table, cells.with_cells(new)) if new else draft
        return draft, f"adding {name}, with the costs and capacity of {model}"


class SetStatus(BaseModel):
    kind: Literal["status"]
    site: str
    status: Literal["candidate", "open", "closed"]

    def applied(self, draft: Draft, context: Context) -> Done:
        cells = cells_of(draft, "sites", context.folder).with_column("status")
        if not (rows := cells.rows_with("site", self.site)):
            raise InputError(f'the study has no site "{self.site}" any more.')
        cells = cells.with_cells([(rows[0], cells.headings.index("status"), self.status)])
        return _with_table(draft, context, "sites", cells), f"the status of {self.site}"
