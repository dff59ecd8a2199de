"""A sheet, the table that it belongs to, and all that `study.toml` can say about it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ...errors import refusal
from ...study.tables import column_letters
from ..formats.sheet import Sheet
from .filters import Condition, Mark
from .layout import NO_HEADER
from .matrix import is_long
from .vocabulary import MATRICES

CELLS = re.compile(r"([A-Z]{1,3})([1-9]\d{0,7}):([A-Z]{1,3})([1-9]\d{0,7})")


@dataclass(frozen=True, eq=False)
class Part:
    """The fields are the keys of study.toml, which docs/reading.md describes. `table` is empty while it is not known.

    Inference gives nothing but parts, so a study.toml can say all that it can. `whole` is the sheet as the file has it.
    A part that `is_said` has its table from the user, and not from a name. `title` is a caption above its `cells`.
    """

    table: str
    whole: Sheet
    columns: Mapping[str, str] = field(default_factory=dict)
    scale: Mapping[str, float] = field(default_factory=dict)
    decimal: str = ""
    header_row: int | None = None
    wide: tuple[str, str] | None = None
    lines: bool | None = None
    sites: str = ""
    to: str = ""
    by_order: Sequence[str] = ()
    leave_out: Sequence[str] = ()
    other_columns: bool = True
    distinct: bool = False
    turned: bool = False
    cells: str = ""
    compute: Mapping[str, str] = field(default_factory=dict)
    where: Sequence[Condition] = ()
    marks: Sequence[Mark] = ()
    is_said: bool = False
    title: str = ""

    @cached_property
    def sheet(self) -> Sheet:
        """The `cells` that count, the way round that they are read. Each keeps its row and its column."""
        sheet = _cropped(self.whole, self.cells) if self.cells else self.whole
        if not self.turned:
            return sheet
        above = [[""] * len(sheet.columns)] * max(0, sheet.first_row - 1)
        rows = [*above, *map(list, zip(*sheet.columns, strict=True))]
        return replace(sheet, source=replace(sheet.source, is_turned=True), columns=rows, first_row=1)

    @property
    def header(self) -> int | None:
        if self.header_row is None:
            return None
        if self.header_row == 0 and not self.wide:
            return NO_HEADER
        if not 0 <= self.header_row - self.sheet.first_row < self.sheet.height:
            raise refusal(str(self.sheet.source), f"it has no row {self.header_row}. Mend header_row in study.toml.")
        return self.header_row - self.sheet.first_row

    @property
    def is_matrix(self) -> bool:
        return self.table in MATRICES and not self.columns and not is_long(self.sheet, self.table)


def _cropped(sheet: Sheet, cells: str) -> Sheet:
    found, letters = CELLS.fullmatch(cells), [column_letters(at) for at in range(len(sheet.columns))]
    assert found is not None
    top, end = max(0, int(found[2]) - sheet.first_row), int(found[4]) - sheet.first_row + 1
    if found[1] not in letters or top >= min(end, sheet.height):
        raise refusal(str(sheet.source), f"it has nothing in {cells}. Mend cells in study.toml.")
    first, last = letters.index(found[1]), letters.index(found[3]) if found[3] in letters else len(letters)
    columns = [list(own[top:end]) for own in sheet.columns[: last + 1]]
    return replace(sheet, columns=columns, first_row=sheet.first_row + top).without(range(first))
