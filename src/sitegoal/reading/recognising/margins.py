"""Rows at the edges of a table that are no data: units, totals and remarks."""

from collections.abc import Sequence

import numpy as np

from ...errors import Findings
from ...study.names import slug
from ..formats.sheet import cell_fault
from .layout import THOUSANDS, UNSCALED, Layout, is_number
from .numbers import read_numbers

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
    "totale",
    "totaal",
    "razem",
    "toplam",
    "итого",
    "всего",
}
_NO_NAME = ("", "unit", "units", "name", "text", "id", "string", "einheit", "단위")


def drop_units(layout: Layout, name_columns: Sequence[int], findings: Findings) -> None:
    """Leaves out a row of units under the header: it has no name, and words where numbers follow."""
    if len(layout.rows) < 2 or layout.rows[0] != layout.header + 1:
        return
    row = int(layout.rows[0])
    cells = layout.sheet.row(row)
    units = [cell for at, cell in enumerate(cells) if at not in name_columns and cell.strip("-")]
    if all(not cell.strip("-") for cell in cells):
        layout.rows = layout.rows[1:]
        return
    unnamed = bool(name_columns) and all(slug(cells[at]) in _NO_NAME for at in name_columns)
    if not (unnamed and units) or any(is_number(cell) or cell_fault(cell) for cell in cells):
        return
    below = [layout.sheet.row(other) for other in layout.rows[1:6].tolist()]
    if not any(is_number(other[at]) for other in below for at, cell in enumerate(cells) if cell in units):
        return
    findings.note(layout.place(row), f"a row of units ({', '.join(units[:6])}), left out.")
    if any(word in unit.lower() for unit in units for word in (*THOUSANDS, "keur", "kusd", "teur")):
        findings.warn(layout.place(row), UNSCALED)
    layout.rows = layout.rows[1:]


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
        is_nameless = not cells[name_column] and all(map(is_number, filled))
        if wide and len(filled) == 1 and apart and not is_number(filled[0]):
            findings.note(layout.place(row), f'"{filled[0][:40]}" stands apart below the table, and was left out.')
        elif (_is_total(cells) or is_nameless) and _adds_up(layout, len(layout.rows) - 1):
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


def check_rows_above(layout: Layout, findings: Findings) -> None:
    """A title may stand above the header, but numbers there may be a table of their own."""
    rows = [row for row in range(max(0, layout.header)) if sum(map(is_number, layout.sheet.row(row))) > 0]
    if len(rows) > 2:
        said = f"{len(rows)} rows with numbers stand above the header, and were left out."
        findings.warn(layout.place(rows[0]), f"{said} If they are a table, give it a sheet of its own.")
