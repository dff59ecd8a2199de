"""A matrix of costs or distances, with names down one side and across the top."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...errors import Findings, refusal
from ...study.names import NameIndex, slug
from ...study.tables import MatrixShape, Table, Text
from ..formats.sheet import Cell, Sheet, as_text
from ..formats.wide import as_one_column
from .columns import find_position
from .layout import HEAD_ROWS, NO_HEADER, Layout, filled_rows
from .margins import TOTALS, check_rows_above, drop_units
from .numbers import OTHER, parse_cell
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

    def with_sites_as_customers(self) -> "Known":
        """For lanes between sites."""
        return Known(self.sites, self.sites)


def is_long(sheet: Sheet, table: str) -> bool:
    """Whether the sheet lists from, to and a value in three columns instead of being a matrix."""
    for row in range(min(HEAD_ROWS, sheet.height)):
        cells = [cell for cell in sheet.row(row) if cell]
        if len(cells) < 20 and len({found[0] for cell in cells if (found := column_named(table, cell))}) >= 3:
            return True
    return False


def lay_out_matrix(
    sheet: Sheet,
    known: Known,
    findings: Findings,
    header: int | None = None,
    sites: str = "",
    leave_out: Collection[str] = (),
    by_order: Collection[str] = (),
) -> tuple[Table, Sequence[Cell]]:
    """A table of `from` and `to` with a row for every cell, and those cells. `sites` says which side has them.

    `leave_out` are the names of rows or columns. The names of a side that goes `by_order` do not count.
    """
    if header is None:
        header = _header([sheet.row(row) for row in range(min(HEAD_ROWS, sheet.height))], known, str(sheet.source))
    headings = [""] * len(sheet.columns) if header == NO_HEADER else sheet.row(header)
    layout = Layout(sheet, header, headings, filled_rows(sheet, header + 1))
    drop_units(layout, [0] if any(sheet.columns[0][: header + 3]) else [0, 1], findings)
    check_rows_above(layout, findings)
    left_out = {name: find_position(headings, name) for name in leave_out}
    used = [at for at, heading in enumerate(headings) if heading or any(map(as_text, layout.cells(at)))]
    used = [at for at in used if at not in left_out.values()]
    side = None if "down" in by_order or not used else _side(layout, used, known)
    across = [
        at
        for at in used
        if (side is None or at > side or (side == used[-1] and at < side))
        and not _is_total(headings[at], known, layout.place(header, at), findings)
    ]
    if side is not None:
        _keep_named_rows(layout, side, across, known, left_out, findings)
    if not len(layout.rows) or not across:
        raise refusal(str(sheet.source), "the matrix has no values. It needs names down its side and across its top.")
    down = None if side is None else [label(cell) for cell in layout.cells(side)]
    over = None if "across" in by_order or header == NO_HEADER else [label(headings[at]) for at in across]
    turned = sites == "across" if sites else _is_turned(down or [], over or [], (len(layout.rows), len(across)), known)
    lists = (known.customers, known.sites) if turned else (known.sites, known.customers)
    down, over = (
        down or _by_order(len(layout.rows), lists[0], lists[1]),
        over or _by_order(len(across), lists[1], lists[0]),
    )

    def spread(per_line: Ints, is_down: bool) -> Ints:
        """Over the cells, which go site by site."""
        lines, others = per_line, len(over if is_down else down)
        return np.tile(lines, others) if is_down == turned else np.repeat(lines, others)

    sides = Text.of(down), Text.of(over)
    ends = [Text(side.labels, spread(side.codes.astype(np.int32), side is sides[0])) for side in sides]
    table = Table(
        sheet.source,
        spread(_narrow(layout.rows + sheet.first_row), True),
        {"from": ends[turned], "to": ends[not turned]},
        {},
        grid=MatrixShape(max(header, 0) + sheet.first_row, side or 0, spread(_narrow(np.array(across)), False), turned),
    )
    return table, as_one_column([layout.cells(at) for at in across], by_row=not turned)


def _narrow(positions: Ints) -> Ints:
    """There is one for each cell, so their width counts."""
    return positions.astype(np.int16 if positions.max() < 2**14 else np.int32)


def _side(layout: Layout, used: list[int], known: Known) -> int | None:
    """The column of names: the first, or the last if only that holds words. With no header, numbers are no names."""
    has_words = [any(_is_word(as_text(cell)) for cell in layout.cells(at)[:5]) for at in (used[0], used[-1])]
    if layout.header == NO_HEADER:
        return used[0] if has_words[0] else None
    if has_words == [False, True] and layout.headings[used[0]] and layout.headings[used[-1]] not in known:
        cells = [as_text(cell) for cell in layout.cells(used[-1])]
        if len(set(cells)) == len(cells) and all(map(_is_word, cells)):
            return used[-1]
    first_known = next((k for k, at in enumerate(used) if k and layout.headings[at] in known), 1)
    return max(used[:first_known], key=lambda at: (sum(as_text(c) in known for c in layout.cells(at)[:200]), -at))


def _is_word(text: str) -> bool:
    return all(parse_cell(text, mark) is None for mark in OTHER)


def _keep_named_rows(
    layout: Layout, side: int, across: list[int], known: Known, left_out: Mapping[str, int | None], findings: Findings
) -> None:
    rows, names = [], [as_text(cell) for cell in layout.cells(side)]
    for name in (name for name, at in left_out.items() if at is None and name not in names):
        raise refusal(str(layout.sheet.source), f'no column or row "{name}" for leave_out.')
    for row, name in zip(layout.rows.tolist(), names, strict=True):
        is_last = name not in known and row > layout.rows[-1] - 6
        if is_last and not any(as_text(layout.sheet.columns[at][row]) for at in across):
            findings.note(layout.place(row), f'"{name[:40]}" has no values, and was left out.')
        elif name not in left_out and not _is_total(name, known, layout.place(row), findings):
            rows.append(row)
    layout.rows = np.array(rows, np.int64)


def _is_turned(down: list[str], over: list[str], shape: tuple[int, int], known: Known) -> bool:
    """By the names, or with none by the lengths of the lists."""
    fit = [sum(map(known.is_site, a)) + sum(name in known for name in b) for a, b in ((down, over), (over, down))]
    lengths = len(known.sites.names), len(known.customers.names)
    return fit[1] > fit[0] if down or over else shape != lengths and shape[::-1] == lengths


def _by_order(length: int, listed: NameIndex, others: NameIndex) -> list[str]:
    """The names of a list that is as long, in its order; else numbers from 1. A list of just those goes by them."""
    numbers = [str(number) for number in range(1, length + 1)]
    names = listed.names or others.names
    return list(names) if len(names) == length and set(names) != set(numbers) else numbers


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
