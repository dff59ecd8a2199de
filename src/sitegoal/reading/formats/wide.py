"""Large matrices of bare numbers, whose columns stand in for lists of cells without a Python object for each."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...arrays import Floats
from .sheet import Cell

_FEWEST_COLUMNS, FEWEST_CELLS, _HEAD_ROWS = 200, 300_000, 8
_PROVES_THE_POINT = re.compile(r"\d{4}\.|\b0\.|\.(?:\d{1,2}|\d{4,})\b")


class NumberCells(Sequence[Cell]):
    """The `head` is as it was typed. The `body` has NaN for a blank."""

    def __init__(self, head: list[str], body: Floats) -> None:
        self.head, self.body = head, body

    def __len__(self) -> int:
        return len(self.head) + len(self.body)

    def __getitem__(self, at: Any) -> Any:
        typed = len(self.head)
        if isinstance(at, slice):
            first, end, step = at.indices(len(self))
            if step != 1:
                return list(self)[at]
            return NumberCells(self.head[first:end], self.body[max(first - typed, 0) : max(end - typed, 0)])
        at = range(len(self))[at]
        return self.head[at] if at < typed else _cell(float(self.body[at - typed]))

    def __iter__(self) -> Iterator[Cell]:
        return chain(self.head, map(_cell, self.body))


def _cell(value: float) -> Cell:
    return float(value) if value == value else ""


def split_wide(text: str, delimiter: str, height: int) -> list[Sequence[Cell]] | None:
    """None unless, below its first rows and beside its first column, the file is bare numbers and blanks."""
    width = text[-200_000:].rpartition("\n")[2].count(delimiter) + 1
    if width < _FEWEST_COLUMNS or width * height < FEWEST_CELLS or height <= _HEAD_ROWS or '"' in text:
        return None
    lines = text.split("\n")
    if any(line.count(delimiter) != width - 1 for line in lines):
        return None
    head, names = [line.split(delimiter) for line in lines[:_HEAD_ROWS]], list[str]()
    first_line = lines[_HEAD_ROWS].partition(delimiter)[2]
    if re.search(r"(?<![\d.])0\d|\d{16}(?<!\.\d{16})(?![\d.])", re.sub(r"\.\d+", "", first_line)):
        return None  # codes, not amounts

    def bodies() -> Iterator[str]:
        nothing, blank = delimiter * 2, f"{delimiter}nan{delimiter}"
        for line in lines[_HEAD_ROWS:]:
            name, _, cells = line.partition(delimiter)
            names.append(name)
            if "." in cells and not _PROVES_THE_POINT.search(first_line):
                raise ValueError("1.500 may be fifteen hundred")
            padded = f"{delimiter}{cells}{delimiter}"
            yield padded.replace(nothing, blank).replace(nothing, blank)[1:-1] if nothing in padded else cells

    try:
        body = np.loadtxt(bodies(), delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    columns = (NumberCells([row[at + 1] for row in head], body[:, at]) for at in range(width - 1))
    return [[*(row[0] for row in head), *names], *columns]


def as_one_column(columns: Sequence[Sequence[Cell]], by_row: bool) -> Sequence[Cell]:
    """The cells of equally long columns, row after row or else column after column."""
    numbers = [own for own in columns if isinstance(own, NumberCells)]
    if len(numbers) == len(columns) and len(numbers[0].body):
        try:
            head = np.array([[float(cell or "nan") for cell in own.head] for own in numbers]).T
        except ValueError:
            pass
        else:
            grid = np.empty((len(numbers[0]), len(numbers)))
            grid[: len(head)] = head
            for first in range(0, len(numbers), 64):  # a few columns share each line of the processor's cache
                grid[len(head) :, first : first + 64] = np.array([own.body for own in numbers[first : first + 64]]).T
            return NumberCells([], (grid if by_row else grid.T).ravel())
    return list(chain.from_iterable(zip(*columns, strict=True) if by_row else columns))
