"""A rectangle of raw cells, whatever file it came from."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

from ...errors import refusal
from ...study.tables import Source

Cell = str | float
"""Text as it was typed, or a number that the file stored as one. A blank is the empty text."""

NO_CRS = "with no CRS"
"""In the format of a GIS file that does not say what its coordinates are."""

_WIDE = 500
"""The first rows are looked at again and again. With this many columns, they are kept as text."""

UNCALCULATED = "#NOT-CALCULATED!"
_ERRORS = {
    *("#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"),
    *("#NV", "#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#NOM?"),
}


@dataclass(eq=False)
class Sheet:
    """`columns` are equally long, and `first_row` is the number that the file gives their first cell.
    If it has a `raster`, the cells are only a sample of that."""

    source: Source
    columns: Sequence[Sequence[Cell]]
    delimiter: str = ""
    hidden: bool = False
    first_row: int = 1
    raster: bytes = b""

    @classmethod
    def of_rows(cls, source: Source, rows: Iterable[Sequence[Cell]], **details: Any) -> "Sheet":
        return cls(source, [list(column) for column in zip_longest(*rows, fillvalue="")], **details)

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def without(self, positions: Collection[int]) -> "Sheet":
        """Those columns are blank, so that the others keep their letters."""
        blank = [""] * self.height
        return replace(self, columns=[blank if at in positions else own for at, own in enumerate(self.columns)])

    def row(self, at: int) -> list[str]:
        if len(self.columns) < _WIDE:
            return [as_text(column[at]) for column in self.columns]
        if at not in self._wide_rows:
            self._wide_rows[at] = [as_text(column[at]) for column in self.columns]
        return list(self._wide_rows[at])

    @cached_property
    def _wide_rows(self) -> dict[int, list[str]]:
        return {}


def sheet_of_columns(source: Source, columns: Iterable[tuple[Any, Iterable[Any]]]) -> Sheet:
    """The header is row 0, so that the first record is row 1."""
    cells: list[list[Cell]] = [[as_cell(name), *map(as_cell, values)] for name, values in columns]
    if len({len(column) for column in cells}) > 1:
        raise refusal(source.file, "its columns differ in length.")
    return Sheet(source, cells, first_row=0)


def as_text(cell: Cell) -> str:
    """`1` typed as a number is `1`, not `1.0`."""
    if isinstance(cell, str):
        return cell.strip()
    return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else f"{cell:.15g}"


def as_cell(value: Any) -> Cell:
    """Any value from a workbook library, a data frame or JSON."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if type(value).__name__ == "bool":
        return "TRUE" if value else "FALSE"
    if isinstance(value, int) and abs(value) > 2**53:
        return str(value)
    return float(value) if hasattr(value, "__float__") else str(value)


def cell_fault(text: str) -> str:
    """What is wrong with a cell that a spreadsheet could not work out; empty for any other."""
    if text == UNCALCULATED:
        return "this formula was never calculated. Open the workbook in Excel or LibreOffice and save it again."
    if text in _ERRORS or (text.startswith("Err:") and text[4:].isdigit()):
        return f"the cell holds the spreadsheet error {text}. Mend its formula, or type the value."
    return ""
