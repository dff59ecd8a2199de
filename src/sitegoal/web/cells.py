"""A study's table as the grid edits it: text in every cell, held in Arrow so that a long one stays quick."""

import io
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow
from pyarrow import compute, parquet

from ..arrays import Bools, Ints
from ..errors import InputError
from ..reading.formats.arrow import ArrowCells
from ..reading.formats.sheet import Sheet
from ..study.tables import Source, Table
from ..writing.tabular.sheets import is_written_as_text

_LONG, _MOST_NEW_ROWS = 20_000, 200_000


@dataclass(frozen=True, eq=False)
class Cells:
    headings: Sequence[str]
    columns: Sequence[Any]

    @classmethod
    def blank(cls, headings: Sequence[str], rows: int = 0) -> "Cells":
        return cls(headings, [pyarrow.repeat("", rows)] * len(headings))

    @classmethod
    def of_table(cls, table: Table) -> "Cells":
        def column(name: str) -> Any:
            if is_written_as_text(table, name):
                return pyarrow.array(table.text[name].labels, pyarrow.string()).take(table.text[name].codes)
            return pyarrow.array(table.numbers[name], from_pandas=True).cast(pyarrow.string()).fill_null("")

        return cls(table.columns, list(map(column, table.columns)))

    @classmethod
    def of_bytes(cls, data: bytes) -> "Cells":
        table = parquet.read_table(io.BytesIO(data))
        return cls(table.column_names, [column.combine_chunks() for column in table.columns])

    def as_bytes(self) -> bytes:
        parquet.write_table(pyarrow.table(list(self.columns), names=list(self.headings)), data := io.BytesIO())
        return data.getvalue()

    def __len__(self) -> int:
        return len(self.columns[0])

    @property
    def is_blank(self) -> bool:
        return not any(compute.any(compute.not_equal(column, "")).as_py() for column in self.columns)

    def as_sheet(self, name: str) -> Sheet:
        """Its rows are numbered as the grid's, from 1."""
        whole = (
            pyarrow.concat_arrays([pyarrow.array([heading]), own])
            for heading, own in zip(self.headings, self.columns, strict=True)
        )
        columns = [ArrowCells(own) if len(own) > _LONG else own.to_pylist() for own in whole]
        return Sheet(Source(name, format="grid"), columns, first_row=0)

    def rows(self, first: int, count: int) -> list[list[str]]:
        return [
            list(row) for row in zip(*(own[first : first + count].to_pylist() for own in self.columns), strict=True)
        ]

    def rows_with(self, heading: str, text: str) -> list[int]:
        return list(
            compute.indices_nonzero(compute.equal(self.columns[self.headings.index(heading)], text)).to_pylist()
        )

    def rows_holding(self, text: str) -> Ints:
        """In any part of any cell, whatever its case."""
        found = [
            compute.match_substring(own, text.strip(), ignore_case=True) for own in list(self.columns) * bool(text)
        ]
        return np.flatnonzero(np.any([np.asarray(own) for own in found], axis=0)) if found else np.arange(len(self))

    def words(self, heading: str) -> list[str]:
        return (
            list(self.columns[self.headings.index(heading)].to_pylist())
            if heading in self.headings
            else [""] * len(self)
        )

    def take(self, rows: Ints) -> "Cells":
        return Cells(self.headings, [own.take(rows) for own in self.columns])

    def mapped(self, heading: str, change: Callable[[str], str | None], rows: Bools | None = None) -> "Cells":
        """With each text of the column changed, in those rows. A row whose text changes to None is left out."""
        if heading not in self.headings:
            return self
        at = self.headings.index(heading)
        coded = self.columns[at].dictionary_encode()
        old = coded.dictionary.to_pylist()
        if (new := list(map(change, old))) == old:
            return self
        column = pyarrow.array(new, pyarrow.string()).take(coded.indices)
        column = column if rows is None else compute.if_else(pyarrow.array(rows), column, self.columns[at])
        columns = [*self.columns[:at], column, *self.columns[at + 1 :]]
        return Cells(self.headings, [own.filter(column.is_valid()) for own in columns])

    def with_heading(self, at: int, heading: str) -> "Cells":
        """A blank one takes the column away."""
        pairs = [
            (heading if k == at else own, self.columns[k]) for k, own in enumerate(self.headings) if heading or k != at
        ]
        return Cells([own for own, _ in pairs], [column for _, column in pairs])

    def with_cells(self, cells: Sequence[tuple[int, int, str]]) -> "Cells":
        """Rows past the end are added."""
        height = max(len(self), *(row + 1 for row, _, _ in cells))
        if (over := max(column for _, column, _ in cells) + 1 - len(self.headings)) > 0:
            raise InputError(
                f"that reaches {over} past the table's last column. Add columns first, or paste further left."
            )
        if height > len(self) + _MOST_NEW_ROWS:
            raise InputError(f"that adds more than {_MOST_NEW_ROWS:,} rows at once. Drop them as a file instead.")
        columns = [pyarrow.concat_arrays([own, pyarrow.repeat("", height - len(self))]) for own in self.columns]
        by_column = defaultdict[int, dict[int, str]](dict)
        for row, column, text in cells:
            by_column[column][row] = text
        for column, texts in by_column.items():
            mask = np.zeros(height, bool)
            mask[list(texts)] = True
            new = pyarrow.array([texts[row] for row in sorted(texts)])
            columns[column] = compute.replace_with_mask(columns[column], pyarrow.array(mask), new)
        return Cells(self.headings, columns)

    def without_rows(self, rows: Collection[int]) -> "Cells":
        kept = pyarrow.array(~np.isin(np.arange(len(self)), list(rows)))
        return Cells(self.headings, [own.filter(kept) for own in self.columns])

    def with_column(self, heading: str) -> "Cells":
        if heading in self.headings:
            return self
        return Cells([*self.headings, heading], [*self.columns, pyarrow.repeat("", len(self))])
