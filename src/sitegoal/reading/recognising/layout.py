"""Finding the table on a sheet: its header and its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Ints
from ...errors import Findings, refusal
from ...study.ledger import Item
from ...study.names import find_column, fold
from ...study.tables import column_letters
from ..formats.arrow import ArrowCells
from ..formats.sheet import Cell, Sheet, as_text
from .numbers import OTHER, parse_cell
from .vocabulary import COLUMNS, column_named

HEAD_ROWS, NO_HEADER = 40, -1
THOUSANDS = ("000", "thousand", "million", "k€", "k$", "$k", "€k", "천원", "만원", "백만")
UNSCALED = "the numbers are taken as they stand, whatever the unit. study.toml can scale them."


@dataclass(eq=False)
class Layout:
    """`columns` gives each column's position on the sheet, by its standard name or else by its heading.

    `added` are the positions of columns that the file does not have, with what they were made from.
    """

    sheet: Sheet
    header: int
    headings: list[str]
    rows: Ints
    columns: dict[str, int] = field(default_factory=dict)
    added: dict[int, tuple[Item, ...]] = field(default_factory=dict)
    left_out: list[Item] = field(default_factory=list)

    def cells(self, position: int) -> Sequence[Cell]:
        column, rows = self.sheet.columns[position], self.rows
        if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
            return column[rows[0] : rows[-1] + 1]
        cells = list(column)
        return [cells[row] for row in rows.tolist()]

    def place(self, row: int, position: int | None = None) -> str:
        heading = "" if position is None else self.headings[position]
        return self.sheet.source.place(max(row, 0) + self.sheet.first_row, position, heading)


def is_number(text: str) -> bool:
    return any(char.isdigit() for char in text) and any(parse_cell(text, mark) is not None for mark in OTHER)


def filled_rows(sheet: Sheet, first: int) -> Ints:
    """The rows from `first` on that hold anything."""
    blank: list[int] | None = None
    for column in sheet.columns:
        if blank is None:
            distinct = set() if isinstance(column, ArrowCells) and not column.has_blank() else set(column)
            blanks = {cell for cell in distinct if isinstance(cell, str) and not cell.strip()}
            blank = [row for row, cell in enumerate(column[first:], first) if cell in blanks] if blanks else []
        else:
            blank = [row for row in blank if not as_text(column[row])]
    keep = np.ones(sheet.height, bool)
    keep[:first] = keep[blank or []] = False
    return np.flatnonzero(keep)


def find_header(sheet: Sheet, table: str, mapped: Mapping[str, str]) -> int:
    """The row with the most known headings. A title is narrower than the header, or has a gap below it."""
    chosen, merit = {fold(heading) for heading in mapped.values()}, {}
    top = [sheet.row(row) for row in range(min(HEAD_ROWS + 1, sheet.height))]
    widest = max((sum(map(bool, cells)) for cells in top), default=0)
    for row, cells in enumerate(top[:HEAD_ROWS]):
        if not any(cells):
            continue
        known = {_known(table, cell) or fold(cell) in chosen for cell in cells if cell}
        headings = headings_at(sheet, row, table) if known - {False} else cells
        names = {_known(table, cell) or (fold(cell) in chosen and cell) for cell in headings if cell} - {False}
        wide = 2 * sum(map(bool, headings)) > widest or (widest == 2 and any(map(is_number, top[-1])) and bool(names))
        merit[row] = (wide, len(names), row + 1 < len(top) and any(top[row + 1]), -row)
        if wide and any(map(is_number, cells)) and any(earlier[0] for at, earlier in merit.items() if at < row):
            del merit[row]  # data, whatever words it holds
    if not merit:
        raise refusal(str(sheet.source), f"it is empty, where the {table} should be. Fill it in, or remove it.")
    return max(merit, key=merit.__getitem__)


def looks_like_data(sheet: Sheet, row: int) -> bool:
    """Whether the row has a number above every column of numbers. Years and 1, 2, 3 are headings all the same."""
    below = [sheet.row(other) for other in filled_rows(sheet, row + 1)[:5].tolist()]
    over = [cell for at, cell in enumerate(sheet.row(row)) if cell and any(is_number(cells[at]) for cells in below)]
    counts = [int(cell) for cell in over if cell.isdecimal() and len(cell) < 5]
    if len(counts) == len(over) and (
        all(1990 <= n <= 2100 for n in counts) or (len(counts) > 2 and (np.diff(counts) == 1).all())
    ):
        return False
    return all(map(is_number, over))


def or_no_header(
    sheet: Sheet, header: int, table: str, mapped: Mapping[str, str], findings: Findings
) -> tuple[int, Mapping[str, str]]:
    """A table may start with its data. Then only study.toml can say which column is which."""
    cells, place = sheet.row(header), sheet.source.place(header + sheet.first_row)
    if sheet.first_row == 0:  # the format names its columns
        return header, mapped
    by_letter = mapped and not any(find_column(wanted, cells) for wanted in mapped.values())
    if not looks_like_data(sheet, header):
        if by_letter and not any(_known(table, cell) for cell in cells) and len(cells) == len(mapped) == 1:
            findings.warn(place, f'"{cells[0]}" was taken as a heading. If it is a name, set header_row = 0.')
        return header, mapped
    if not mapped or any(any(sheet.row(above)) for above in range(header)):
        fix = f"If so, add a row of headings above it, such as {', '.join(c.name for c in COLUMNS[table][:3])}."
        findings.warn(place, f"this row was taken as the header, but looks like data. {fix}")
        return header, mapped
    findings.note(place, "the table has no header, so this row is read as data.")
    found = {name: find_column(wanted, cells) for name, wanted in mapped.items()}
    return NO_HEADER, {
        name: column_letters(cells.index(cell)) if cell else mapped[name] for name, cell in found.items()
    }


def _known(table: str, heading: str) -> str | bool:
    found = column_named(table, heading) if len(heading) < 80 else None
    return found[0].name if found else False


def headings_at(sheet: Sheet, row: int, table: str) -> list[str]:
    """A header of two rows with merged cells keeps some of its words in the upper one."""
    headings = [" ".join(cell.split()) for cell in sheet.row(row)]
    above = sheet.row(row - 1) if row else []
    if sum(map(bool, above)) < 2 or any(map(is_number, above)):
        return headings
    spanning = ""
    for at, upper in enumerate(above):
        spanning, lower = upper or spanning, headings[at]
        if not lower:
            headings[at] = upper
        elif not _known(table, lower) or lower.lower() in ("cost", "name"):
            joined = (f"{spanning} {lower}", f"{lower} {spanning}")
            headings[at] = next((both for both in joined if _known(table, both)), lower)
    return headings


def is_counter(cells: Sequence[Cell]) -> bool:
    """A data frame's index: whole numbers, none twice."""
    texts = [as_text(cell) for cell in cells[:1000]]
    return all(text.isdigit() for text in texts) and len(set(texts)) == len(texts)
