"""Cells to typed columns, once the decimal mark of every column is settled."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Bools, Floats
from ...csvtext import FORMULA_STARTS
from ...errors import Advice, Findings, Option
from ...study.ledger import Item, note_use
from ...study.names import name_key
from ...study.tables import Table, Text
from ...words import figure
from ..formats.arrow import ArrowCells
from ..formats.sheet import Cell, as_text, cell_fault
from .labels import origins_of
from .layout import Layout
from .numbers import OTHER, UNLIMITED, Readings, read_numbers
from .vocabulary import COLUMNS, Column, clue

SHOWN = 8
"""Faults of one kind that are listed for a column before the rest are counted."""


def label(cell: Cell) -> str:
    """A name as text. The apostrophe that keeps `'=1+1` from being a formula in a CSV file is not part of it."""
    text = as_text(cell)
    if text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS):
        return text[1:]
    if text.startswith('="') and text.endswith('"') and text[2:-1].replace(".", "").isdigit():
        return text[2:-1]
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def text_column(cells: Sequence[Cell]) -> Text:
    raw = cells.coded() if isinstance(cells, ArrowCells) else Text.of(cells)  # type: ignore[arg-type]
    tidy = Text.of([label(cell) for cell in raw.labels])
    return raw if tidy.labels == raw.labels else tidy.take(raw.codes)


def report(
    rows: Sequence[int], describe: Callable[[int], tuple[str, str]], findings: Findings, advice: Advice | None = None
) -> None:
    """An error for each of the first rows, then one that counts the rest. The first has the advice."""
    for row in rows[:SHOWN]:
        findings.error(*describe(row), advice if row == rows[0] else None)
    if len(rows) > SHOWN:
        findings.error(describe(rows[SHOWN])[0], f"{len(rows) - SHOWN:,} more like that, from here on.")


@dataclass(eq=False)
class RawTable:
    """A table whose number columns are read but not yet decided. `decimal` is the mark that the user gave."""

    table: Table
    standard: Mapping[str, Column]
    delimiter: str
    decimal: str = ""
    scale: Mapping[str, float] = field(default_factory=dict)
    cells: dict[str, Sequence[Cell]] = field(default_factory=dict)
    readings: dict[str, Readings] = field(default_factory=dict)

    def read(self, name: str, cells: Sequence[Cell]) -> None:
        column = self.standard.get(name)
        readings = read_numbers(cells, grouped=not (column and column.kind == "degrees"))
        if name == "capacity":
            readings.faults = {
                at: f for at, f in readings.faults.items() if as_text(cells[at]).lower() not in UNLIMITED
            }
        self.cells[name], self.readings[name] = cells, readings

    @property
    def evidence(self) -> set[str]:
        """Coordinates are pasted in from elsewhere too often to speak for the other columns."""
        speaking = (name for name, column in self.standard.items() if column.kind != "degrees" or self.delimiter != ";")
        return {self.readings[name].evidence for name in speaking if name in self.readings} - {""}


def draft_of(layout: Layout, name: str, findings: Findings) -> RawTable:
    sheet, standard = layout.sheet, {column.name: column for column in COLUMNS[name]}
    headings = {column: (at, layout.headings[at]) for column, at in sorted(layout.columns.items(), key=lambda c: c[1])}
    text: dict[str, Text] = {}
    draft = RawTable(Table(sheet.source, layout.rows + sheet.first_row, text, {}, headings), standard, sheet.delimiter)
    for column, at in layout.columns.items():
        cells, known = layout.cells(at), standard.get(column)
        is_words = known.is_text if known else (name == "lines" and column != "paid") or column.startswith(clue(""))
        if not is_words:
            draft.read(column, cells)
        # A lanes table is long, and its own columns of numbers are never needed as text.
        is_plain_number = not known.is_text if known else name == "lanes" and not draft.readings[column].faults
        if not is_plain_number or name in ("goals", "settings"):
            text[column] = text_column(cells)
        if known and known.is_text:
            _check_text(draft.table, known, findings)
    draft.table = replace(draft.table, origins=origins_of(layout, name))
    return draft


def _check_text(table: Table, column: Column, findings: Findings) -> None:
    text = table.text[column.name]
    blank = "this row has no " + column.name + ". Fill it in, or delete the row." if column.required else ""
    faults = [cell_fault(name) if name else blank for name in text.labels]
    if any(faults):
        rows = np.flatnonzero(np.array(list(map(bool, faults)))[text.codes]).tolist()
        report(rows, lambda row: (table.place(row, column.name), faults[text.codes[row]]), findings)


def finish(draft: RawTable, others: Sequence[RawTable], findings: Findings, no_route: Sequence[float] = ()) -> Table:
    """`others` are the study's other tables: their marks count where this one's cells leave a doubt.

    A number that means no lane comes back as infinite, since a blank might be taken for the half of a table.
    """
    table, is_no_lane = draft.table, np.zeros(len(draft.table), bool)
    numbers, not_numbers, commas = {}, {}, []
    for name, readings in draft.readings.items():
        column, own = draft.standard.get(name), Findings()
        values = _decide(draft, name, others, own)
        if name != "value":
            report(list(readings.faults), lambda row: (table.place(row, name), readings.faults[row]), own)  # noqa: B023
        is_comma = values is readings.values.get(",") and (readings.doubt is not None or readings.evidence == ",")
        if name in ("distance", "unit_cost") and "to" in table and (banned := no_lanes(table, values, no_route)).any():
            values, is_no_lane = np.where(banned, np.nan, values), is_no_lane | banned
        else:
            banned = np.zeros(0, bool)
        _check_range(table, name, values, column, own)
        values = np.where(banned, np.inf, values) if len(banned) else values
        if column is None and own.errors:
            not_numbers[name] = own.problems[0]
            continue
        findings.problems += own.problems if column else []
        commas += [name] * is_comma
        numbers[name] = values * draft.scale[name] if name in draft.scale else values
    table = replace(table, numbers=numbers, not_numbers=not_numbers, decimal_comma=commas)
    is_lanes = (
        "capacity" in draft.standard
    )  # a row of lanes is a lane whatever its cells, but a blank in a matrix is none
    return table.take(np.flatnonzero(~is_no_lane)) if is_lanes and is_no_lane.any() else table


def no_lanes(table: Table, values: Floats, no_route: Sequence[float]) -> Bools:
    """The rows whose number means that there is no lane. A 0 between a place and itself stays."""
    banned = np.isin(values, no_route) if no_route else np.zeros(len(values), bool)
    if 0 in no_route:
        keys: dict[str, int] = {}
        start, end = (
            np.array([keys.setdefault(name_key(name), len(keys)) for name in own.labels])[own.codes]
            for own in (table.text["from"], table.text["to"])
        )
        banned &= (values != 0) | (start != end)
    if banned.any():
        note_use(Item.setting("no_route"))
    return banned | np.isposinf(values)


def _decide(draft: RawTable, name: str, others: Sequence[RawTable], findings: Findings) -> Floats:
    readings = draft.readings[name]
    if readings.doubt is None:
        return next(iter(readings.values.values()))
    if draft.decimal:
        return readings.values[draft.decimal]
    text, place = as_text(draft.cells[name][readings.doubt]), draft.table.place(readings.doubt, name)
    same_file = [draft, *(other for other in others if other.table.source.file == draft.table.source.file)]
    if len(marks := set().union(*(other.evidence for other in same_file))) == 1:
        return readings.values[marks.pop()]

    def meaning(mark: str) -> str:
        return f"{readings.values[mark][readings.doubt]:.10g}"

    def assume(mark: str, reason: str) -> Floats:
        advice = Advice(f"If it means {meaning(OTHER[mark])}, pass", [Option("decimal", OTHER[mark])])
        findings.warn(place, f'"{text}" was read as {meaning(mark)}, {reason}.', advice)
        return readings.values[mark]

    pointed = [as_text(cell) for cell in draft.cells[name][:1000] if isinstance(cell, str) and "." in cell]
    if not marks and draft.delimiter != ";" and pointed and not all(cell.endswith("0") for cell in pointed):
        if draft.delimiter == ",":
            return readings.values["."]
        return assume(".", "with a decimal point")
    if not marks and draft.delimiter == ",":
        return assume(".", "as files with commas between their cells have decimal points")
    siblings = set().union(*(other.evidence for other in others if other.delimiter == draft.delimiter))
    if not marks and len(siblings) == 1:
        return assume(siblings.pop(), "by the decimal mark of the study's other files")
    said = f'"{text}" is ambiguous: {meaning(".")} or {meaning(",")}. Write it without a thousands separator.'
    findings.error(place, said, Advice("Or name the decimal mark:", [Option("decimal", mark) for mark in OTHER]))
    return readings.values["."]


def no_route_advice(number: float) -> Advice:
    return Advice('If that number means "no route", add', [Option("set", f"no_route={number:.15g}")])


def _check_range(table: Table, name: str, values: Floats, column: Column | None, findings: Findings) -> None:
    blank = {"capacity": " Leave it blank for no limit."}.get(
        name, " Leave it blank for no lane." if "to" in table else ""
    )
    infinite = np.flatnonzero((values > 1e30) | (values < -1e30)).tolist()
    report(
        infinite,
        lambda row: (table.place(row, name), f"the {name} is infinite, or too large to be meant.{blank}"),
        findings,
    )
    if column and column.kind == "amount":
        negative = np.flatnonzero((values < 0) & (values >= -1e30)).tolist()
        least = "more than 0" if name == "demand_factor" or (name == "weight" and "period" in table) else "zero or more"
        report(
            negative,
            lambda row: (
                table.place(row, name),
                f"the {name} is negative ({figure(values[row])}). Write {least}.",
            ),
            findings,
            no_route_advice(values[negative[0]]) if negative and "to" in table else None,
        )
