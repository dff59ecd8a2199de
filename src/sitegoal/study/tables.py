"""Tables with known column names and typed values, which remember where each value came from."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import Problem
from .ledger import Origins, Watched, joined_origins
from .names import find_column, fold, plain_number


@dataclass(frozen=True, eq=False)
class Text:
    """A text column: each distinct label once, and a code per row. A blank is the empty label."""

    labels: Sequence[str]
    codes: Ints

    @classmethod
    def of(cls, values: Iterable[str]) -> "Text":
        cells = values if isinstance(values, list) else list(values)
        code = {label: at for at, label in enumerate(dict.fromkeys(cells))}
        return cls(list(code), np.fromiter(map(code.__getitem__, cells), np.int32, len(cells)))

    def __getitem__(self, row: int) -> str:
        return self.labels[self.codes[row]]

    def tolist(self) -> list[str]:
        return [self.labels[code] for code in self.codes.tolist()]

    def take(self, rows: Ints) -> "Text":
        return Text(self.labels, self.codes[rows])


GRID = "GeoTIFF"
"""The format of a table whose rows are the cells of a raster."""


def column_letters(column: int) -> str:
    """0 is A, 26 is AA."""
    letters = ""
    column += 1
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(65 + rest) + letters
    return letters


@dataclass(frozen=True)
class Source:
    """A file, a sheet of a workbook, or a data frame. `crs` and `unit` are those of its x and y, where it says.
    One that `is_turned` is read with its rows as columns."""

    file: str
    sheet: str = ""
    format: str = ""
    crs: str = ""
    unit: str = ""
    is_turned: bool = False

    def __str__(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        """`row` counts from 1 and `column` from 0."""
        if self.format == "option":
            return self.file
        if self.is_turned:
            letters = column_letters(max(row - 1, 0))
            return f"{self}, column {letters}" if column is None else f"{self}, cell {letters}{column + 1}"
        if column is not None and self.sheet:
            return f"{self}, cell {column_letters(column)}{row}"
        if column is None and not heading:
            return f"{self}, row {row}"
        return f"{self}, row {row}, column {heading or column_letters(column or 0)}"


@dataclass(frozen=True, eq=False)
class MatrixShape:
    """Where the cells of a matrix stood, once it is a long table of `from`, `to` and a value."""

    header_row: int
    name_column: int
    columns: Ints
    turned: bool


@dataclass(frozen=True, eq=False)
class Table:
    """Columns by their standard name. A column of the user's own is in `text`, and in `numbers` if it reads so."""

    source: Source
    rows: Ints
    text: Mapping[str, Text]
    numbers: Mapping[str, Floats]
    headings: Mapping[str, tuple[int, str]] = field(default_factory=dict)
    not_numbers: Mapping[str, Problem] = field(default_factory=dict)
    grid: MatrixShape | None = None
    decimal_comma: Sequence[str] = ()
    parts: tuple[tuple["Table", ...], Ints] | None = None
    """For a table stacked from several: those, and the one that each row came from."""
    origins: Origins = field(default_factory=dict)
    """A column that has been dropped keeps its entry."""

    def __post_init__(self) -> None:
        if self.origins:
            object.__setattr__(self, "text", Watched(self.text, self.origins))
            object.__setattr__(self, "numbers", Watched(self.numbers, self.origins))

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.text or column in self.numbers

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([*(c for c in self.headings if c in self), *self.text, *self.numbers]))

    def find(self, wanted: str) -> str | None:
        """A column by its standard name, or by the heading that it has in the file."""
        as_typed = {heading: column for column, (_, heading) in self.headings.items() if heading and column in self}
        return find_column(wanted, self.columns) or as_typed.get(find_column(wanted, as_typed) or "")

    def number(self, column: str, default: float | Floats = np.nan) -> Floats:
        """The column, with `default` for blanks and for a column that is not there."""
        values = self.numbers.get(column)
        if values is None:
            return np.zeros(len(self)) + default
        return np.where(np.isnan(values), default, values)

    def words(self, column: str) -> list[str]:
        if column in self.text:
            return self.text[column].tolist()
        return ["" if np.isnan(value) else f"{value:.15g}" for value in self.number(column)]

    def categories(self, column: str) -> list[str]:
        """The column's words, with one spelling for each number: `1` and `1.0` are the same, `007` and `7` are not."""
        words = self.words(column)
        if column not in self.numbers or column not in self.text:
            return words
        spelling: dict[float, str] = {}
        return [
            word
            if np.isnan(number) or re.match(r"0\d", word) or abs(number) > 2**53
            else spelling.setdefault(number, word)
            for word, number in zip(words, self.numbers[column].tolist(), strict=True)
        ]

    def rows_with(self, column: str, value: str) -> Bools:
        """The rows whose cell is the value, whatever its case and spaces, or the same number."""
        text = self.text.get(column) or Text.of(self.words(column))
        wanted = plain_number(fold(value))
        hits = np.array([plain_number(fold(label)) == wanted for label in text.labels], bool)[text.codes]
        if column in self.numbers and column in self.text and hits.any():
            categories = np.array(self.categories(column), object)
            hits |= categories == categories[hits.argmax()]
        return hits

    def place(self, at: int, column: str = "") -> str:
        row = int(self.rows[at])
        if self.parts:
            part = self.parts[0][self.parts[1][at]]
            return part.source.place(row, *part.headings.get(column, (None, column)))
        if grid := self.grid:
            across = int(grid.columns[at])
            if column not in ("from", "to"):
                return self.source.place(row, across)
            in_header = (column == "from") == grid.turned
            return self.source.place(grid.header_row, across) if in_header else self.source.place(row, grid.name_column)
        if column in self.headings:
            return self.source.place(row, *self.headings[column])
        return self.source.place(row, heading=column)

    def with_words(self, column: str, words: Text) -> "Table":
        numbers = {name: values for name, values in self.numbers.items() if name != column}
        return replace(self, text={**self.text, column: words}, numbers=numbers)

    def with_numbers(self, **columns: Floats) -> "Table":
        text = {name: words for name, words in self.text.items() if name not in columns}
        return replace(self, text=text, numbers={**self.numbers, **columns})

    def without(self, *columns: str) -> "Table":
        return replace(
            self,
            text={name: words for name, words in self.text.items() if name not in columns},
            numbers={name: values for name, values in self.numbers.items() if name not in columns},
        )

    def renamed(self, old: str, new: str) -> "Table":
        def moved(columns: Mapping[str, Any]) -> dict[str, Any]:
            return {new if name == old else name: own for name, own in columns.items() if name != new or new == old}

        others = {name if name != new else f"\0was {new}": own for name, own in self.origins.items() if name != old}
        origins = joined_origins([others, {new: self.origins.get(old, ())}]) if self.origins else {}
        text, numbers, headings = moved(self.text), moved(self.numbers), moved(self.headings)
        return replace(self, text=text, numbers=numbers, headings=headings, origins=origins)

    def take(self, rows: Ints) -> "Table":
        return replace(
            self,
            rows=self.rows[rows],
            text={name: column.take(rows) for name, column in self.text.items()},
            numbers={name: column[rows] for name, column in self.numbers.items()},
            parts=self.parts and (self.parts[0], self.parts[1][rows]),
            grid=self.grid and replace(self.grid, columns=self.grid.columns[rows]),
        )
