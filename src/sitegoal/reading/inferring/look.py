"""A sheet, seen before it is known which table it is."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath

import numpy as np

from ...arrays import Floats
from ...errors import Advice, Findings, InputError, Option, Problem
from ...study.names import name_key, slug
from ...study.tables import Text, column_letters
from ...words import quoted
from ..formats.sheet import as_text
from ..recognising.columns import find_position
from ..recognising.filters import matching
from ..recognising.labels import is_label_column
from ..recognising.languages import english
from ..recognising.layout import (
    NO_HEADER,
    Layout,
    filled_rows,
    find_header,
    headings_at,
    is_counter,
    is_number,
    looks_like_data,
)
from ..recognising.margins import TOTALS, drop_footer, drop_units
from ..recognising.numbers import MISSING, read_numbers
from ..recognising.part import Part
from ..recognising.typed import text_column
from ..recognising.vocabulary import column_named
from ..recognising.words import CUSTOMER, DEMANDS, FROM, ID, NAME, SHIP_TO, SITE, words_of

_SAMPLE, _KEYS = 300, ID | SITE | CUSTOMER | SHIP_TO
_NARROW = 6
"""Under a name, so few whole numbers are a row of a list. More are likelier the ids across the top of a matrix."""

_FIRST_SHEET = re.compile(r"(?i)((sheet|tabelle|feuil|hoja|foglio|planilha|blad|arkusz|sayfa|лист|工作表) ?1|data)?")
BY_HAND = "Draft a study.toml with sitegoal new --from FILES, and say it there."


@dataclass
class Remarks:
    """What is inferred goes to `findings`: as a notice, or as a warning if it rests on little. `questions` are where
    two readings fit."""

    findings: Findings = field(default_factory=Findings)
    questions: list[Problem] = field(default_factory=list)

    def tell(self, look: "Look", text: str, is_sure: bool = True) -> None:
        (self.findings.note if is_sure else self.findings.warn)(look.place, text)

    def ask(self, place: str, text: str, options: Sequence[Option]) -> None:
        self.questions.append(Problem(place, text, advice=Advice("Say which:", options, BY_HAND)))

    def ask_which(self, look: "Look", name: str, columns: Sequence[int]) -> None:
        headings = [look.heading(at) for at in columns]
        options = [Option("column", f"{name}={heading}") for heading in headings[:3]]
        self.ask(look.place, f"{quoted(headings)} could each be the {name}.", options)


class Look:
    """Columns go by their position. Only what is asked for is worked out, as a sheet may have a million rows."""

    def __init__(self, part: Part) -> None:
        self.part, self.sheet = part, part.sheet
        self.place = f"{self.sheet.source}, cells {part.cells}" if part.cells else str(self.sheet.source)
        self.header = self._header()
        blank = [""] * len(self.sheet.columns)
        self.headings = blank if self.header == NO_HEADER else headings_at(self.sheet, self.header, "customers")
        self.layout = Layout(self.sheet, self.header, self.headings, filled_rows(self.sheet, self.header + 1))
        if len(self.layout.rows) < 100_000:
            drop_units(self.layout, [0], Findings())
            drop_footer(self.layout, next((at for at, own in enumerate(self.headings) if own), 0), Findings())
        with suppress(InputError):  # building the part will say what is wrong with it
            self.layout.rows = self.layout.rows[matching(self.layout, "customers", part.where)]
        self.height = len(self.layout.rows)
        self._texts: dict[int, Text] = {}
        self._names: dict[int, frozenset[str]] = {}
        self._matches: dict[frozenset[str], tuple[float, int]] = {}
        self._known: dict[str, dict[str, int]] = {}
        self._values: dict[int, Floats] = {}

    def _header(self) -> int:
        if self.part.header is not None:
            return self.part.header
        table = self.part.table if self.part.table in ("sites", "customers") else "lanes"
        header = find_header(self.sheet, table, self.part.columns)
        row = self.sheet.row(header)
        cells = [cell for cell in row if cell]
        is_first = self.sheet.first_row > 0 and not any(any(self.sheet.row(above)) for above in range(header))
        if not is_first or _is_corner(cells[0]) or not any(map(is_number, cells)):
            return header
        below = self.sheet.row(header + 1) if header + 1 < self.sheet.height else []
        has_blank_corner = any(below[: row.index(cells[0])])
        is_numbered = len(cells) > 4 and is_numbering(cells[1:])
        if has_blank_corner or is_numbered or not looks_like_data(self.sheet, header):
            return header
        # A matrix may be headed by numbers too. After a label of any kind, they are many, whole and all different.
        are_ids = len(set(cells)) == len(cells) and not any(re.search(r"\d[.,]\d*[1-9]", cell) for cell in cells)
        return header if are_ids and len(cells) > _NARROW and not is_number(cells[0]) else NO_HEADER

    @property
    def header_row(self) -> int:
        """As a study.toml gives it: the file's own number of the row, or 0 with no header."""
        return 0 if self.header == NO_HEADER else self.header + self.sheet.first_row

    @cached_property
    def title(self) -> str:
        """Its caption, else its sheet's name, else its file's. A sheet that was never named adds nothing."""
        source = self.sheet.source
        return self.part.title or (source.sheet if self._has_named_sheet else PurePath(source.file).stem)

    @property
    def _has_named_sheet(self) -> bool:
        return not _FIRST_SHEET.fullmatch(self.sheet.source.sheet)

    @cached_property
    def title_words(self) -> frozenset[str]:
        return words_of(self.title)

    @property
    def handle(self) -> str:
        """What to write after --sites or --customers."""
        return self.sheet.source.sheet if self._has_named_sheet else self.sheet.source.file

    @cached_property
    def samples(self) -> list[list[str]]:
        """Of each column, the cells that are not blank in the first rows."""
        rows = self.layout.rows[:_SAMPLE].tolist()
        tops = (list(column[: rows[-1] + 1]) if rows else [] for column in self.sheet.columns)
        return [[text for row in rows if (text := as_text(top[row])).lower() not in MISSING] for top in tops]

    @cached_property
    def used(self) -> list[int]:
        left_out = {self.find(heading) for heading in self.part.leave_out}
        has_more = self.height > _SAMPLE
        return [
            at
            for at, heading in enumerate(self.headings)
            if at not in left_out and (self.samples[at] or (heading and has_more and any(self.text(at).labels)))
        ]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that are mostly numbers."""
        shown = {at: self.samples[at][:40] for at in self.used}
        return [at for at, cells in shown.items() if cells and sum(map(is_number, cells)) > 0.7 * len(cells)]

    @cached_property
    def heading_keys(self) -> frozenset[str]:
        """The names that it has, if it is a list that runs across."""
        return keys_of(self.headings)

    def words(self, at: int) -> frozenset[str]:
        return words_of(self.headings[at])

    def with_words(self, words: frozenset[str], among: Iterable[int] | None = None) -> list[int]:
        return [at for at in (self.used if among is None else among) if self.words(at) & words]

    def heading(self, at: int) -> str:
        """As a mapping names the column: by its heading, or by its letter where that would not do."""
        own = self.headings[at]
        if own and self.headings.count(own) == 1:
            return own
        return column_letters(at) if self.find(column_letters(at)) == at else f"${column_letters(at)}"

    def find(self, wanted: str) -> int | None:
        return find_position(self.headings, wanted)

    def known(self, table: str) -> dict[str, int]:
        """The columns that the table's usual headings name."""
        if table not in self._known:
            found = [(own[1], at, own[0].name) for at in self.used if (own := column_named(table, self.headings[at]))]
            self._known[table] = {name: at for _, at, name in sorted(found, reverse=True)}
        return self._known[table]

    def values(self, at: int) -> Floats:
        """The numbers among a column's samples."""
        if at not in self._values:
            values = next(iter(read_numbers(self.samples[at], grouped=False).values.values()))
            self._values[at] = values[np.isfinite(values)]
        return self._values[at]

    @cached_property
    def amounts(self) -> list[int]:
        """The columns of numbers that are no ids, codes or dates."""
        numbers = (
            at for at in self.numeric if not (at == self.used[0] and (self.is_index(at) or self._is_old_index(at)))
        )
        numbers = (at for at in numbers if not (self.words(at) & NAME or self._is_headed_as_a_place(at)))
        return [at for at in numbers if not is_label_column(self.headings[at], self.samples[at], "customers")]

    def _is_headed_as_a_place(self, at: int) -> bool:
        return len(self.words(at)) == 1 and bool(
            self.words(at) & _KEYS - DEMANDS[0] - DEMANDS[1] - DEMANDS[2] - {"supply"}
        )

    def _is_old_index(self, at: int) -> bool:
        """That of a data frame which has lost some rows."""
        return self.header != NO_HEADER and self.is_unnamed(at) and is_counter(self.samples[at])

    def is_index(self, at: int) -> bool:
        """Whether it numbers the rows."""
        return len(self.used) > 1 and len(self.samples[at]) > 1 and is_numbering(self.samples[at])

    def text(self, at: int) -> Text:
        if at not in self._texts:
            self._texts[at] = text_column(self.layout.cells(at))
        return self._texts[at]

    def names(self, at: int) -> frozenset[str]:
        if at not in self._names:
            self._names[at] = keys_of(self.text(at).labels)
        return self._names[at]

    def is_unique(self, at: int) -> bool:
        labels = self.text(at).labels
        return len(labels) == self.height and not any(own.lower() in MISSING and own != "NA" for own in labels)

    def is_unnamed(self, at: int) -> bool:
        """As a data frame's index is, or R's row numbers."""
        return bool(re.fullmatch(r"|X|Unnamed: ?\d+|index|level_0|#|\.\.\.1", self.headings[at]))

    def may_be_names(self, at: int) -> bool:
        """Not if it holds fractions, unless those are written like codes."""
        if at not in self.numeric or self.words(at) & (ID | {"name"}):
            return True
        return not any(re.search(r"\d[.,]\d*[1-9]", cell) and not re.match(r"0\d", cell) for cell in self.samples[at])

    def match(self, names: Collection[str]) -> tuple[float, int]:
        """The column that holds most of the names, and how alike the two sets are; 0 if none holds half."""
        if (names := frozenset(names)) not in self._matches:
            self._matches[names] = self._match(names)
        return self._matches[names]

    def _match(self, names: frozenset[str]) -> tuple[float, int]:
        best, known = (0.0, False, False, 0), {self.known(own).get(own[:-1]) for own in ("sites", "customers")}
        for at in filter(self.may_be_names, self.used if len(self.used) <= 60 else self.used[:3] + self.used[-1:]):
            own = self.names(at)
            is_amount = at in self.amounts and (at != self.used[0] or len(self.used) == 1)
            is_key = self.words(at) & _KEYS or (self.is_unique(at) and own == names and len(own) > 3)
            if is_amount and not is_key:
                continue  # some amounts are bound to equal some ids
            if at in self.numeric and 2 * len(own) < self.height and not self.words(at) & _KEYS:
                continue  # a few small numbers match any numbering
            if (shared := len(own.intersection(names))) and 2 * shared >= min(len(names), 2 * len(own)):
                best = max(best, (shared / (len(own) + len(names) - shared), at in known, not self.is_unnamed(at), -at))
        return best[0], -best[3]


def keys_of(names: Iterable[str]) -> frozenset[str]:
    return frozenset(name_key(name) for name in names if name and (len(name) > 12 or slug(name) not in TOTALS))


def _is_corner(cell: str) -> bool:
    """Whether it says what the names below it are, as "zone" or "from/to" does."""
    said = set(english(cell))
    is_known = any(column_named(table, cell) for table in ("lanes", "customers")) or said & ID
    return bool(is_known or (said and said <= _KEYS | FROM | NAME and not re.search(r"\d", cell)))


def is_numbering(cells: Sequence[str]) -> bool:
    """0, 1, 2, … or 1, 2, 3, …"""
    numbers = [name_key(cell) for cell in cells]
    return any(numbers == [str(first + at) for at in range(len(numbers))] for first in (0, 1))


def look_at(part: Part) -> Look | None:
    """None if the sheet holds no table."""
    try:
        look = Look(part)
    except InputError:
        return None
    return look if look.height and look.used else None
