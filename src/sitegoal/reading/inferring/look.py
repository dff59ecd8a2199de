"""A sheet, seen before it is known which table it is."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath

from ...errors import Findings, InputError
from ...study.names import name_key, slug
from ...study.tables import Text, column_letters
from ...words import quoted
from ..formats.sheet import as_text
from ..recognising.columns import find_position
from ..recognising.layout import NO_HEADER, Layout, filled_rows, find_header, headings_at, is_number, looks_like_data
from ..recognising.margins import TOTALS, drop_footer, drop_units
from ..recognising.numbers import MISSING
from ..recognising.parts import Part
from ..recognising.typed import text_column
from ..recognising.vocabulary import column_named
from .words import CUSTOMER, ID, SHIP_TO, SITE, words_of

_SAMPLE, _KEYS = 300, ID | SITE | CUSTOMER | SHIP_TO


@dataclass
class Inquiry:
    """What is inferred goes to `findings` as notices. `questions` are where two readings fit."""

    findings: Findings
    questions: list[tuple[str, str]] = field(default_factory=list)

    def tell(self, look: "Look", text: str) -> None:
        self.findings.note(look.place, text)

    def ask(self, place: str, text: str) -> None:
        self.questions.append((place, text))

    def ask_which(self, look: "Look", name: str, columns: Sequence[int]) -> None:
        headings = [look.heading(at) for at in columns]
        option = in_quotes(f"{name}={headings[0]}")
        self.ask(look.place, f"{quoted(headings)} could each be the {name}. Choose, as in --column {option}.")


class Look:
    """Columns go by their position. Only what is asked for is worked out, as a sheet may have a million rows."""

    def __init__(self, part: Part) -> None:
        self.part, self.sheet, self.place = part, part.sheet, str(part.sheet.source)
        self.header = self._header()
        blank = [""] * len(self.sheet.columns)
        self.headings = blank if self.header == NO_HEADER else headings_at(self.sheet, self.header, "customers")
        self.layout = Layout(self.sheet, self.header, self.headings, filled_rows(self.sheet, self.header + 1))
        if len(self.layout.rows) < 100_000:
            drop_units(self.layout, [0], Findings())
            drop_footer(self.layout, next((at for at, own in enumerate(self.headings) if own), 0), Findings())
        self.height = len(self.layout.rows)
        self._texts: dict[int, Text] = {}
        self._names: dict[int, frozenset[str]] = {}

    def _header(self) -> int:
        if self.part.header is not None:
            return self.part.header
        table = self.part.table if self.part.table in ("sites", "customers") else "lanes"
        header = find_header(self.sheet, table, self.part.columns)
        headings = self.sheet.row(header)
        # The header of a matrix may be numbers too, but it has a blank or a label in its corner.
        is_narrow = header == 0 < self.sheet.first_row and headings[0] and len(headings) <= 6
        is_label = any(column_named(own, headings[0]) for own in ("lanes", "customers")) or words_of(headings[0]) & ID
        return NO_HEADER if is_narrow and not is_label and looks_like_data(self.sheet, 0) else header

    @cached_property
    def title(self) -> str:
        """The file's name and the sheet's."""
        return f"{PurePath(self.sheet.source.file).stem} {self.sheet.source.sheet}"

    @property
    def handle(self) -> str:
        """What to write after --sites or --customers."""
        return in_quotes(self.sheet.source.sheet or self.sheet.source.file)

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

    def words(self, at: int) -> frozenset[str]:
        return words_of(self.headings[at])

    def with_words(self, words: frozenset[str], among: Iterable[int] | None = None) -> list[int]:
        return [at for at in (self.used if among is None else among) if self.words(at) & words]

    def heading(self, at: int) -> str:
        """As a mapping names the column: by its heading, or by its letter where that would not do."""
        own = self.headings[at]
        return own if own and self.headings.count(own) == 1 else column_letters(at)

    def find(self, wanted: str) -> int | None:
        return find_position(self.headings, wanted)

    def known(self, table: str) -> dict[str, int]:
        """The columns that the table's usual headings name."""
        found = [(match[1], at, match[0].name) for at in self.used if (match := column_named(table, self.headings[at]))]
        return {name: at for _, at, name in sorted(found, reverse=True)}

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
        return len(labels) == self.height and not any(label.lower() in MISSING for label in labels)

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
        best, known = (0.0, False, False, 0), {self.known(own).get(own[:-1]) for own in ("sites", "customers")}
        for at in filter(self.may_be_names, self.used):
            own = self.names(at)
            if at in self.numeric and 2 * len(own) < self.height and not self.words(at) & _KEYS:
                continue  # a few small numbers match any numbering
            if (shared := len(own.intersection(names))) and 2 * shared >= min(len(names), 2 * len(own)):
                best = max(best, (shared / (len(own) + len(names) - shared), at in known, not self.is_unnamed(at), -at))
        return best[0], -best[3]


def keys_of(names: Iterable[str]) -> frozenset[str]:
    return frozenset(name_key(name) for name in names if name and (len(name) > 12 or slug(name) not in TOTALS))


def in_quotes(text: str) -> str:
    """As one word of a command, in any shell."""
    if re.fullmatch(r"[\w.=/:-]+", text):
        return text
    return f'"{text}"' if not re.search(r'["$`!\\%]', text) else "'" + text.replace("'", "'\\''") + "'"


def look_at(part: Part) -> Look | None:
    """None if the sheet holds no table."""
    try:
        look = Look(part)
    except InputError:
        return None
    return look if look.height and look.used else None
