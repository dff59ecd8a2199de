"""A matrix of costs or distances, with names down one side and across the top."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...errors import Findings, refusal
from ...study.names import NameIndex, slug
from ...study.tables import Grid, Table, Text
from ..formats.sheet import Cell, Sheet, as_text
from .layout import HEAD_ROWS, Layout, filled_rows
from .margins import TOTALS, drop_units
from .typed import label
from .vocabulary import column_named


@dataclass(frozen=True)
class Known:
    """The names that tell which way round a matrix stands."""

    sites: NameIndex
    customers: NameIndex

    def is_site(self, name: str) -> bool:
        return self.sites.find(label(name)) >= 0

    def __contains__(self, name: str) -> bool:
        return bool(name) and (self.customers.find(label(name)) >= 0 or self.is_site(name))


def is_long(sheet: Sheet, table: str) -> bool:
    """Whether the sheet lists from, to and a value in three columns instead of being a matrix."""
    for row in range(min(HEAD_ROWS, sheet.height)):
        cells = [cell for cell in sheet.row(row) if cell]
        if len(cells) < 20 and len({found[0] for cell in cells if (found := column_named(table, cell))}) == 3:
            return True
    return False


def lay_out_matrix(
    sheet: Sheet, known: Known, findings: Findings, header: int | None = None, sites: str = ""
) -> tuple[Table, list[Cell]]:
    """A table of `from` and `to` with a row for every cell, and those cells. `sites` says which side has them."""
    top = [sheet.row(row) for row in range(min(HEAD_ROWS, sheet.height))]
    if header is None:
        header = _header(top, known, str(sheet.source))
    layout = Layout(sheet, header, sheet.row(header), filled_rows(sheet, header + 1))
    drop_units(layout, [0] if any(sheet.columns[0][: header + 3]) else [0, 1], findings)
    used = [at for at, heading in enumerate(layout.headings) if heading or any(map(as_text, layout.cells(at)))]
    first_known = next((k for k, at in enumerate(used) if k and layout.headings[at] in known), 1)
    side = max(used[:first_known], key=lambda at: (sum(as_text(c) in known for c in layout.cells(at)[:200]), -at))
    across = [
        at for at in used if at > side and not _is_total(layout.headings[at], known, layout.place(header, at), findings)
    ]
    rows = []
    for row, cell in zip(layout.rows.tolist(), layout.cells(side), strict=True):
        name = as_text(cell)
        if (
            name not in known
            and row > layout.rows[-1] - 6
            and not any(as_text(sheet.columns[at][row]) for at in across)
        ):
            findings.note(layout.place(row), f'"{name[:40]}" has no values, and was left out.')
        elif not _is_total(name, known, layout.place(row), findings):
            rows.append(row)
    layout.rows = np.array(rows, np.int64)
    if not rows or not across:
        raise refusal(str(sheet.source), "the matrix has no values. It needs names down its side and across its top.")
    down, over = [label(cell) for cell in layout.cells(side)], [label(layout.headings[at]) for at in across]
    fit = [sum(map(known.is_site, a)) + sum(name in known for name in b) for a, b in ((down, over), (over, down))]
    turned = sites == "across" if sites else fit[1] > fit[0]
    ends = [
        Text.of(down).take(np.tile(np.arange(len(down)), len(over))),
        Text.of(over).take(np.repeat(np.arange(len(over)), len(down))),
    ]
    table = Table(
        sheet.source,
        np.tile((layout.rows + sheet.first_row).astype(np.int32), len(over)),
        {"from": ends[turned], "to": ends[not turned]},
        {},
        grid=Grid(header + sheet.first_row, side, np.repeat(np.array(across, np.int32), len(down)), turned),
    )
    return table, list(chain.from_iterable(layout.cells(at) for at in across))


def _header(top: list[list[str]], known: Known, place: str) -> int:
    """The first row that is mostly names; failing that, the first one about as wide as any."""
    widths = [sum(map(bool, cells)) for cells in top]
    if not any(widths):
        raise refusal(place, "it is empty. Fill it in, or remove it.")
    first_column = min(next(at for at, cell in enumerate(cells) if cell) for cells in top if any(cells))
    wide = next(row for row, width in enumerate(widths) if width >= min(2, max(widths)) and width >= max(widths) - 1)
    for row, cells in enumerate(top[: wide + 2]):
        names = [cell for cell in cells[first_column + 1 :] if cell]
        if names and 2 * sum(name in known for name in names) >= len(names) and cells[first_column] not in known:
            return row
    return wide


def _is_total(name: str, known: Known, place: str, findings: Findings) -> bool:
    if name in known or slug(name) not in TOTALS:
        return False
    findings.note(place, "totals, left out.")
    return True
