"""Several tables on one sheet, one below or beside the other, with blank rows or columns between them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Bools
from ...study.tables import column_letters
from ..formats.sheet import as_text
from ..recognising.layout import is_number
from ..recognising.part import Part
from .look import is_numbering

_MOST_CELLS = 200_000


def blocks_of(part: Part) -> list[Part]:
    """Each table as a part of its own, under its caption. A sheet that holds just one stays as it is."""
    sheet = part.sheet
    if part.is_said or part.columns or sheet.first_row != 1 or sheet.height * len(sheet.columns) > _MOST_CELLS:
        return [part]
    cells = [[as_text(cell) for cell in row] for row in zip(*sheet.columns, strict=True)]
    blocks = list(_Cutter(cells).tables(range(sheet.height), range(len(sheet.columns)), ""))
    if len(blocks) < 2:
        return [part]
    return [
        replace(
            part,
            table="",
            cells=f"{column_letters(columns[0])}{rows[0] + 1}:{column_letters(columns[-1])}{rows[-1] + 1}",
            title=caption or "block",
        )
        for rows, columns, caption in blocks
    ]


def _runs(filled: Bools, axis: int, first: int) -> list[range]:
    """Of the rows or the columns that hold anything."""
    edges = np.flatnonzero(np.diff(np.r_[False, filled.any(axis=axis), False])) + first
    return [range(start, end) for start, end in edges.reshape(-1, 2).tolist()]


class _Cutter:
    def __init__(self, cells: list[list[str]]) -> None:
        self.cells, self.filled = cells, np.array([[bool(cell) for cell in row] for row in cells], bool)

    def _filled(self, rows: range, columns: range) -> Bools:
        return self.filled[rows.start : rows.stop, columns.start : columns.stop]

    def _row(self, row: int, columns: range) -> list[str]:
        return [cell for cell in self.cells[row][columns.start : columns.stop] if cell]

    def tables(self, rows: range, columns: range, caption: str) -> Iterator[tuple[range, range, str]]:
        """A gap parts two tables only if what follows it has a header, or names, of its own."""
        bands = self._merged(
            _runs(self._filled(rows, columns), 1, rows.start), lambda band: self._has_header(band, columns)
        )
        if len(bands) > 1:
            for band in bands:
                yield from self.tables(band, columns, caption)
            return
        rows = bands[0] if bands else range(0)
        strips = self._merged(
            _runs(self._filled(rows, columns), 0, columns.start), lambda strip: self._has_names(rows, strip)
        )
        if len(strips) > 1 and len(strips[0]) > 1:
            for strip in strips:
                yield from self.tables(rows, strip, caption)
            return
        while len(rows) and len(top := self._row(rows[0], columns)) < 2:
            rows, caption = rows[1:], top[0] if top else caption
        rows = rows[: max((at + 1 for at, row in enumerate(rows) if len(self._row(row, columns)) > 1), default=0)]
        if len(rows) > 1 and any(is_number(cell) for row in rows[:4] for cell in self._row(row, columns)):
            yield rows, range(strips[0].start, strips[-1].stop), caption

    @staticmethod
    def _merged(runs: list[range], starts_a_table: Callable[[range], bool]) -> list[range]:
        merged = runs[:1]
        for at, run in enumerate(runs[1:], 1):
            is_caption = len(runs[at - 1]) == 1 and at > 1 and merged[-1] != runs[at - 1]
            if not starts_a_table(run) or len(merged[-1]) == 1:
                merged[-1] = range(merged[-1].start, run.stop)
            elif is_caption:
                merged[-1:] = range(merged[-1].start, runs[at - 2].stop), range(runs[at - 1].start, run.stop)
            else:
                merged.append(run)
        return merged

    def _has_header(self, band: range, columns: range) -> bool:
        """Words above numbers; or a caption above rows of another width than those before it."""
        rows = [self._row(row, columns) for row in band[:5]]
        wide = [cells for cells in rows if len(cells) > 1]
        if not any(is_number(cell) for cells in wide[1:] for cell in cells):
            return False
        before = next((own for row in range(band[0] - 1, -1, -1) if len(own := self._row(row, columns)) > 1), [])
        is_words = not any(map(is_number, wide[0])) or (len(wide[0]) > 3 and is_numbering(wide[0][1:]))
        return is_words or len(wide[1]) != len(before) or (len(rows[0]) == 1 and len(wide[0]) != len(wide[1]))

    def _has_names(self, rows: range, strip: range) -> bool:
        first = [cell for row in rows[:12] if (cell := self.cells[row][strip.start])]
        names = [cell for cell in first if not is_number(cell)]
        return (
            len(strip) > 1
            and len(first) > 2
            and (len(set(names)) == len(first) or (is_numbering(first[len(names) :]) and len(first) > len(names) + 1))
        )
