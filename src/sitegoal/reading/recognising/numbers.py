"""Numbers in any locale. A column is read under both decimal marks; its own cells, then its file, decide."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from ...arrays import Floats
from ..formats.arrow import ArrowCells
from ..formats.sheet import Cell, as_text, cell_fault
from ..formats.wide import NumberCells

MISSING = {"", "-", "--", "–", "—", "nan", "n/a", "na", "n.a.", "null", "none", "<na>", "없음"}
UNLIMITED = {"unlimited", "no limit", "무제한"}
OTHER = {".": ",", ",": "."}

_MONEY = r"(?:(?:US|[ACRS]|NT|HK)?\$|[€£¥₩₹₽₺₪฿₫\\]|EUR|USD|GBP|KRW|JPY|CNY|CHF|INR|SEK|NOK|DKK|PLN|kr\.?|zł|원|円|元)"
_DRESSED = rf"([-+(]?) ?(?:{_MONEY})? ?([-+]?)([\d.,][\d.,' ]*?(?:[eE][-+]?\d+)?) ?(?:{_MONEY})? ?(%?)([-)]?)"
"""It is slow to compile, and most files never need it."""

_THREES = r"[1-9]\d{0,2}([%s' ])\d{3}(?:\1\d{3})*"
_LAKHS = r"[1-9]\d?(?:,\d\d)+,\d{3}"
_DIGITS = {
    ".": re.compile(rf"(?:\d*|{_THREES % ','}|{_LAKHS})(?:\.\d*)?(?:[eE][-+]?\d+)?"),
    ",": re.compile(rf"(?:\d*|{_THREES % '.'})(?:,\d*)?(?:[eE][-+]?\d+)?"),
}
_LOOKS_GROUPED = re.compile(r"\s*[-+]?[1-9]\d{0,2}[.,]\d{3}\s*")


@dataclass(eq=False)
class Readings:
    """The column's values under each decimal mark that fits it, NaN for blanks.

    `doubt` is a cell on which two readings differ. `faults` are the cells that the best reading cannot take.
    """

    values: dict[str, Floats]
    doubt: int | None = None
    faults: dict[int, str] = field(default_factory=dict)

    @property
    def evidence(self) -> str:
        """The decimal mark that this column proves, if any."""
        return next(iter(self.values)) if len(self.values) == 1 and not self.faults else ""


def parse_cell(cell: Cell, mark: str) -> float | None:
    """The number under the given decimal mark, NaN for a blank, None where it does not fit."""
    if not isinstance(cell, str):
        return cell
    text = " ".join(unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'").split()).removeprefix("'")
    if text.lower() in MISSING or re.fullmatch(rf"{_MONEY} ?-|- ?{_MONEY}", text):
        return np.nan
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return -np.inf if text.startswith("-") else np.inf
    if not (match := re.fullmatch(_DRESSED, text.removesuffix(",-").removesuffix(".-"))):
        return None
    before, sign, digits, percent, after = match.groups()
    if (before == "(") != (after == ")") or not _DIGITS[mark].fullmatch(digits):
        return None
    try:
        number = float(re.sub(f"[{OTHER[mark]}' ]", "", digits).replace(",", "."))
    except ValueError:
        return None
    return number * (-1 if {"-", "("} & {before, sign, after} else 1) / (100 if percent else 1)


def read_numbers(cells: Sequence[Cell], grouped: bool = True) -> Readings:
    """`grouped` is false for columns such as latitudes, which never hold thousands."""
    if isinstance(cells, NumberCells) and not cells.head:
        is_whole = not (cells.body[:: 1 + len(cells) // 100_000] % 1 > 0).any()
        return Readings(dict.fromkeys(OTHER if is_whole else ".", cells.body))
    if isinstance(cells, ArrowCells):
        # The first cells show whether the column proves the decimal point, or is whole numbers.
        head, whole = _read_plain(list(cells[:500]), grouped), cells.floats()
        if head and whole is not None and (head.evidence == "." or not cells.holds(".")):
            return Readings(dict.fromkeys(head.values, whole))
        cells = list(cells)
    if quick := _read_plain(cells, grouped):
        return quick
    distinct = list(dict.fromkeys(cells))
    position = {cell: at for at, cell in enumerate(distinct)}
    codes = np.fromiter(map(position.__getitem__, cells), np.int64, len(cells))
    parsed = {mark: [parse_cell(cell, mark) for cell in distinct] for mark in OTHER}
    unfit = {mark: np.array([value is None for value in parsed[mark]], bool)[codes] for mark in OTHER}
    values = {mark: np.array(parsed[mark], np.float64)[codes] for mark in OTHER}
    best = min(OTHER, key=lambda mark: int(unfit[mark].sum()))
    faults = {at: _fault(cells[at], not unfit[OTHER[best]][at]) for at in np.flatnonzero(unfit[best])[:200].tolist()}
    if (unfit["."] != unfit[","]).any():
        return Readings({best: values[best]}, faults=faults)
    differ = np.flatnonzero((values["."] != values[","]) & ~np.isnan(values["."]))
    if len(differ) and not grouped:
        mark = min(OTHER, key=lambda mark: abs(values[mark][differ[0]]))
        return Readings({mark: values[mark]}, faults=faults)
    if len(differ) and re.search("[$£¥₩원円元]", as_text(cells[differ[0]])) and "," in as_text(cells[differ[0]]):
        return Readings({".": values["."]}, faults=faults)
    return Readings(values, int(differ[0]) if len(differ) else None, faults)


def _read_plain(cells: Sequence[Cell], grouped: bool) -> Readings | None:
    """Columns of bare numbers with one kind of mark, at the speed of `float`."""
    try:
        joined = "\n".join(cast(Sequence[str], cells))
    except TypeError:
        if any(cell for cell in cells if isinstance(cell, str)):
            return None
        values = np.array([np.nan if cell == "" else cell for cell in cells], np.float64)
        return Readings({".": values, ",": values})
    marks = [mark for mark in OTHER if mark in joined]
    if len(marks) > 1 or "_" in joined:
        return None
    texts = joined.replace(",", ".").split("\n") if marks == [","] else cast(Sequence[str], cells)
    if "\n\n" in f"\n{joined}\n":
        texts = [text or "nan" for text in texts]
    try:
        values = np.fromiter(map(float, texts), np.float64)
    except ValueError:
        return None
    if len(values) != len(cells):
        return None
    if not marks:
        return Readings({".": values, ",": values})
    if grouped and all(_LOOKS_GROUPED.fullmatch(text) for text in texts if "." in text):
        return None
    return Readings({marks[0]: values})


def _fault(cell: Cell, fits_other_mark: bool) -> str:
    text = as_text(cell)
    if fits_other_mark:
        return f'"{text}" has another decimal mark than the rest of its column. Write them all the same way.'
    if text.startswith("="):
        return f'the formula "{text[:40]}" was saved as text. Type its value.'
    return cell_fault(text) or f'"{text[:60]}" is not a number. Type a number, or leave the cell blank.'
