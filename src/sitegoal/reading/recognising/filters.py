"""`where` and `set` of study.toml: the rows of a table to keep, and the rows to mark."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Bools
from ...errors import refusal
from ...study.names import find_column, name_key, slug, suggestion
from ..formats.sheet import Cell, Sheet, as_cell, as_text
from .columns import find_position
from .layout import Layout
from .margins import TOTALS
from .typed import text_column
from .vocabulary import column_named


@dataclass(frozen=True)
class Condition:
    """The column has one of the values; or, unless `holds`, none of them."""

    heading: str
    values: tuple[str, ...]
    holds: bool = True


@dataclass(frozen=True)
class Mark:
    where: tuple[Condition, ...]
    values: Mapping[str, Cell]


def conditions_of(given: Any, place: str) -> tuple[Condition, ...]:
    """From `"grade=I;II"`, `"grade!=I"`, `{ grade = ["I", "II"] }`, or a list of those."""
    if isinstance(given, list):
        return tuple(condition for own in given for condition in conditions_of(own, place))
    if isinstance(given, dict):
        lists = {heading: own if isinstance(own, list) else [own] for heading, own in given.items()}
        return tuple(Condition(heading, tuple(as_text(as_cell(v)) for v in own)) for heading, own in lists.items())
    heading, equals, values = str(given).partition("=")
    if not equals or heading.rstrip().endswith(("<", ">")):
        raise refusal(place, f'where = "{given}" is no condition. Write "grade=I", "grade=I;II" or "grade!=I".')
    own = tuple(value.strip().strip("\"'") for value in values.removeprefix("=").split(";"))
    return (Condition(heading.removesuffix("!").strip(), own, not heading.endswith("!")),)


def marks_of(given: Any, place: str) -> tuple[Mark, ...]:
    items = given if isinstance(given, list) else [given]
    if not all(isinstance(item, dict) for item in items):
        raise refusal(place, 'write set = { where = "grade=I", status = "open" }, or a list of those.')
    return tuple(
        Mark(conditions_of(item.get("where", []), place), {k: as_cell(v) for k, v in item.items() if k != "where"})
        for item in items
    )


def _position(layout: Layout, table: str, wanted: str) -> int | None:
    if find_column(wanted, dict.fromkeys(layout.headings)) or re.fullmatch(r"\$?[A-Z]", wanted):
        return find_position(layout.headings, wanted)
    names = [(found := column_named(table, heading)) and found[0].name for heading in layout.headings]
    return layout.columns.get(wanted, names.index(wanted) if wanted in names else None)


def matching(layout: Layout, table: str, conditions: Sequence[Condition]) -> Bools:
    """Which of the layout's rows meet every condition."""
    chosen, place = np.ones(len(layout.rows), bool), str(layout.sheet.source)
    for condition in conditions:
        if (at := _position(layout, table, condition.heading)) is None:
            hint = suggestion(condition.heading, layout.headings)
            raise refusal(place, f'"where" names no column of it: "{condition.heading}". {hint}'.strip())
        text, wanted = text_column(layout.cells(at)), set(map(name_key, condition.values))
        keys = [name_key(label) for label in text.labels]
        if absent := [
            value
            for value in condition.values
            if value and name_key(value) not in keys and (condition.holds or slug(value) not in TOTALS)
        ]:
            hint = suggestion(absent[0], text.labels)
            raise refusal(
                place, f'"where" asks for {condition.heading} "{absent[0]}", which no row has. {hint}'.strip()
            )
        chosen &= np.array([key in wanted for key in keys], bool)[text.codes] == condition.holds
    return chosen


def marked(layout: Layout, table: str, marks: Sequence[Mark]) -> Sheet:
    """The sheet with the marks written into it. A column that is not there is added."""
    sheet, headings = layout.sheet, list(layout.headings)
    columns = list(sheet.columns)
    for mark in marks:
        rows = layout.rows[matching(layout, table, mark.where)].tolist()
        for name, value in mark.values.items():
            if (at := _position(replace(layout, headings=headings), table, name)) is None:
                at = len(columns)
                columns.append([name if row == layout.header else "" for row in range(sheet.height)])
                headings.append(name)
            cells = columns[at] = list(columns[at])
            for row in rows:
                cells[row] = value
    return replace(sheet, columns=columns)
