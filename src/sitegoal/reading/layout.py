"""Finding the table on a sheet: its header, its rows, and which column is which."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Ints
from ..errors import Findings, refusal
from ..study.names import find_column, fold, slug, suggestion
from ..study.tables import column_letters
from ..words import quoted
from .arrow import ArrowCells
from .numbers import OTHER, parse_cell, read_numbers
from .sheet import Cell, Sheet, as_text, cell_fault
from .vocabulary import COLUMNS, Column, column_named

HEAD_ROWS, NO_HEADER = 40, -1
TOTALS = {
    "total",
    "totals",
    "grandtotal",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "합계",
    "총계",
    "총합계",
    "소계",
    "계",
    "合計",
    "合计",
}
_THOUSANDS = ("000", "thousand", "million", "k€", "k$", "$k", "€k", "천원", "만원", "백만")
_UNSCALED = "the numbers are taken as they stand, whatever the unit. study.toml can scale them."
_NO_NAME = ("", "unit", "units", "name", "text", "id", "string", "einheit", "단위")


@dataclass(eq=False)
class Layout:
    """`columns` gives each column's position on the sheet, by its standard name or else by its heading."""

    sheet: Sheet
    header: int
    headings: list[str]
    rows: Ints
    columns: dict[str, int] = field(default_factory=dict)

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


def lay_out(
    sheet: Sheet, table: str, mapped: Mapping[str, str], findings: Findings, header: int | None = None
) -> Layout:
    """`mapped` holds the headings that the user chose for standard columns."""
    if header is None:
        header = find_header(sheet, table, mapped)
        header, mapped = _or_no_header(sheet, header, table, mapped, findings)
    headings = _headings(sheet, header, table) if header != NO_HEADER else [""] * len(sheet.columns)
    layout = Layout(sheet, header, headings, filled_rows(sheet, header + 1))
    _assign_mapped(layout, table, mapped)
    _assign_known(layout, table, findings)
    _assign_hinted(layout, table, findings)
    _assign_name(layout, table, findings)
    _assign_own(layout, table, findings)
    missing = [column.name for column in COLUMNS[table] if column.required and column.name not in layout.columns]
    if missing:
        found = quoted([heading for heading in layout.headings if heading], 10) or "nothing"
        fix = "Rename the column, or say which it is in study.toml."
        if header != NO_HEADER and looks_like_data(sheet, header):
            fix = "That looks like data: add a row of headings above it."
        raise refusal(layout.place(header), f"{table} needs a column {quoted(missing)}; the header has {found}. {fix}")
    if table not in ("settings", "scenarios"):
        drop_units(layout, [layout.columns[c.name] for c in COLUMNS[table] if c.required and c.is_text], findings)
    if table not in ("goals", "settings", "scenarios"):
        drop_footer(layout, min(layout.columns.values(), default=0), findings)
    return layout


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
        headings = _headings(sheet, row, table) if known - {False} else cells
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


def _or_no_header(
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


def drop_units(layout: Layout, name_columns: Sequence[int], findings: Findings) -> None:
    """Leaves out a row of units under the header: it has no name, and words where numbers follow."""
    if len(layout.rows) < 2 or layout.rows[0] != layout.header + 1:
        return
    row = int(layout.rows[0])
    cells = layout.sheet.row(row)
    units = [cell for at, cell in enumerate(cells) if at not in name_columns and cell.strip("-")]
    unnamed = bool(name_columns) and all(slug(cells[at]) in _NO_NAME for at in name_columns)
    if not (unnamed and units) or any(is_number(cell) or cell_fault(cell) for cell in cells):
        return
    below = [layout.sheet.row(other) for other in layout.rows[1:6].tolist()]
    if not any(is_number(other[at]) for other in below for at, cell in enumerate(cells) if cell in units):
        return
    findings.note(layout.place(row), f"a row of units ({', '.join(units[:6])}), left out.")
    if any(word in unit.lower() for unit in units for word in (*_THOUSANDS, "keur", "kusd", "teur")):
        findings.warn(layout.place(row), _UNSCALED)
    layout.rows = layout.rows[1:]


def _assign_hinted(layout: Layout, table: str, findings: Findings) -> None:
    for column in (column for column in COLUMNS[table] if column.hints):
        for at, heading in enumerate(layout.headings):
            if slug(heading) in column.hints.split() and column.name not in layout.columns:
                readings = read_numbers(layout.cells(at))
                values = next(iter(readings.values.values()))
                if (
                    at not in layout.columns.values()
                    and not readings.faults
                    and (values > 1).any()
                    and not (values < 0).any()
                ):
                    layout.columns[column.name] = at
                    findings.note(layout.place(layout.header, at), f'"{heading}" was taken as the {column.name}.')


def _known(table: str, heading: str) -> str | bool:
    found = column_named(table, heading) if len(heading) < 80 else None
    return found[0].name if found else False


def _headings(sheet: Sheet, row: int, table: str) -> list[str]:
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


def _assign_mapped(layout: Layout, table: str, mapped: Mapping[str, str]) -> None:
    letters = [column_letters(at) for at in range(len(layout.headings))]
    for name, wanted in mapped.items():
        if (heading := find_column(wanted, dict.fromkeys(layout.headings))) is not None:
            layout.columns[name] = layout.headings.index(heading)
        elif wanted in letters:
            layout.columns[name] = letters.index(wanted)
        else:
            hint = suggestion(wanted, layout.headings, f"The header has {quoted(layout.headings, 12)}.")
            raise refusal(layout.place(layout.header), f'no column "{wanted}" for {table}.{name}. {hint}')


def _assign_known(layout: Layout, table: str, findings: Findings) -> None:
    claims: dict[Column, list[tuple[int, int]]] = {}
    for at, heading in enumerate(layout.headings):
        found = column_named(table, heading) if at not in layout.columns.values() else None
        if found and found[0].name not in layout.columns:
            claims.setdefault(found[0], []).append((found[1], at))
    for column, rivals in claims.items():
        (rank, at), *others = sorted(rivals)
        layout.columns[column.name] = at
        place, both = layout.place(layout.header, at), quoted([layout.headings[at] for _, at in sorted(rivals)])
        if others and (others[0][0] == rank or (rank and not column.is_text)):
            findings.error(place, f"{both} could each be {column.name}. Rename one, or choose in study.toml.")
        elif others and rank:
            findings.note(place, f"of {both}, the first was taken as {column.name}. study.toml can choose another.")
        unit = layout.headings[at].lower().partition("(")[2] + layout.headings[at].lower().partition("[")[2]
        if not column.is_text and any(word in unit for word in _THOUSANDS):
            findings.warn(place, _UNSCALED)


def is_counter(cells: Sequence[Cell]) -> bool:
    """A data frame's index: whole numbers, none twice."""
    texts = [as_text(cell) for cell in cells[:1000]]
    return all(text.isdigit() for text in texts) and len(set(texts)) == len(texts)


def _is_unnamed(heading: str) -> bool:
    return not heading or heading.startswith("Unnamed:") or heading in ("index", "#", "level_0")


def _assign_name(layout: Layout, table: str, findings: Findings) -> None:
    """Sites or customers with no known heading for their names take them from the first spare column."""
    name = table.removesuffix("s")
    if table not in ("sites", "customers") or name in layout.columns or not layout.columns:
        return
    spare = [at for at in range(len(layout.headings)) if at not in layout.columns.values() and any(layout.cells(at))]
    spare.sort(key=lambda at: _is_unnamed(layout.headings[at]) and is_counter(layout.cells(at)))
    if spare and spare[0] <= min(layout.columns.values()):
        layout.columns[name] = spare[0]
        heading = layout.headings[spare[0]] or column_letters(spare[0])
        findings.note(layout.place(layout.header), f'no column "{name}"; the names were taken from column "{heading}".')


def _assign_own(layout: Layout, table: str, findings: Findings) -> None:
    absent = [column.name for column in COLUMNS[table] if column.name not in layout.columns]
    last_named = max((at for at, heading in enumerate(layout.headings) if heading), default=0)
    for at, heading in enumerate(layout.headings):
        if at in layout.columns.values():
            continue
        if not _is_unnamed(heading):
            _check_spelling(heading, absent, layout.place(layout.header, at), findings)
            layout.columns[f"{heading} ({column_letters(at)})" if heading in layout.columns else heading] = at
            continue
        cells = layout.cells(at)
        stray = next((row for row, cell in enumerate(cells) if as_text(cell)), None)
        if stray is not None and layout.header == NO_HEADER:
            layout.columns[column_letters(at)] = at
            continue
        if stray is None or (at < last_named and is_counter(cells)):
            continue
        place = layout.place(int(layout.rows[stray]), at)
        if layout.sheet.delimiter and at > last_named and is_number(as_text(cells[stray])):
            fix = f'If a name or a number holds "{layout.sheet.delimiter}", put it in quotation marks.'
            findings.error(place, f"the row has more cells than the header. {fix}")
        else:
            findings.warn(place, "this column has no heading, and was left out.")


def _check_spelling(heading: str, absent: list[str], place: str, findings: Findings) -> None:
    """Ignoring `capacty` would mean unlimited capacity."""
    from rapidfuzz.distance import OSA

    word = slug(heading)
    for name in absent:
        known = slug(name)
        if len(known) >= 6 and OSA.distance(word, known) <= (1 if len(known) < 8 else 2):
            fix = f'Did you mean "{name}"? If it is a column of your own, give it a more distinct name.'
            findings.error(place, f'"{heading}" is not a known column. {fix}')
        elif len(known) >= 6 and known in word:
            findings.warn(place, f'"{heading}" was not taken as {name}. If it is, rename it or say so in study.toml.')


def drop_footer(layout: Layout, name_column: int, findings: Findings) -> None:
    """Leaves out totals, and remarks that stand apart below the table."""
    sheet = layout.sheet
    wide = sum(map(bool, layout.headings)) > 1
    while len(layout.rows) > 1:
        row = int(layout.rows[-1])
        cells = sheet.row(row)
        filled = [cell for cell in cells if cell]
        block = layout.rows[-6:].tolist()
        while len(block) > 1 and sum(map(bool, sheet.row(block[-2]))) == 1 and block[-2] == block[-1] - 1:
            block.pop()
        apart = len(block) > 1 and (block[-2] < block[-1] - 1 or _is_total(sheet.row(block[-2])))
        if wide and len(filled) == 1 and apart and not is_number(filled[0]):
            findings.note(layout.place(row), f'"{filled[0][:40]}" stands apart below the table, and was left out.')
        elif (_is_total(cells) or not cells[name_column]) and _adds_up(layout, len(layout.rows) - 1):
            findings.note(layout.place(row), "a totals row, left out.")
        elif _is_total(cells):
            fix = "If it is a real name, move it up the table."
            findings.warn(layout.place(row), f"left out as a totals row, though it is not the sum of the rest. {fix}")
        else:
            break
        layout.rows = layout.rows[:-1]


def _is_total(cells: list[str]) -> bool:
    return any(slug(cell) in TOTALS for cell in [cell for cell in cells if cell][:2])


def _adds_up(layout: Layout, last: int) -> bool:
    for position in range(len(layout.headings)):
        for values in read_numbers(layout.cells(position)[: last + 1]).values.values():
            if np.isfinite(values[-1]) and values[-1] and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-3):
                return True
    return False
