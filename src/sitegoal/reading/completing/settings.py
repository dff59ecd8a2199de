"""The study's settings with those of `--set`, and the ones that only steer the reading taken out of them."""

from pathlib import Path, PureWindowsPath

import numpy as np

from ...errors import refusal
from ...study.ledger import Item, note_use, watching
from ...study.names import find_column, slug
from ...study.tables import Source, Table, Text
from ..recognising.combining import stacked
from ..recognising.numbers import read_numbers
from ..recognising.vocabulary import READING_SETTINGS
from ..request import Request


class ReadingSettings:
    """`own` are those that steer the reading, `table` is the rest, and `files` are the ones that have been named."""

    def __init__(self, table: Table | None, request: Request) -> None:
        self.table, self.request = table, request
        self.own: dict[str, str] = {}
        self.files: list[Path] = []
        self._numbers: dict[str, float] = {}
        self._options: set[str] = set()
        if table:
            names = [find_column(name, READING_SETTINGS) for name in table.words("setting")]
            for name, value, number in zip(names, table.words("value"), table.numbers["value"].tolist(), strict=True):
                if name and value:
                    self.own[name], self._numbers[name] = value, number
            self.table = table.take(np.flatnonzero([name is None for name in names]))
        for given, value in request.settings.items():
            if (name := find_column(given, READING_SETTINGS)) is None:
                self.set(given, value)
            else:
                self.own[name], self._numbers[name] = value, self._number(name, value)
                self._options.add(name)

    def _number(self, name: str, text: str) -> float:
        """NaN for a word. On a command line a point is a decimal point, but `1,200` could be either."""
        readings, decimal = read_numbers([text]), self.request.decimal
        if readings.doubt is not None and "," in text and not decimal:
            raise refusal(f"--set {name}={text}", "the number is ambiguous. Write it without a comma.")
        return float(readings.values.get(decimal or ".", next(iter(readings.values.values())))[0])

    def set(self, name: str, value: str) -> None:
        """In the place of the study's own row for that setting."""
        text, numbers = {"setting": Text.of([name]), "value": Text.of([value])}, np.array([self._number(name, value)])
        row = Table(Source(f"--set {name}={value}", format="option"), np.zeros(1, np.int64), text, {"value": numbers})
        if table := self.table:
            others = np.flatnonzero([slug(other) != slug(name) for other in table.words("setting")])
            with watching():
                row = stacked(table.take(others), row, table.source)
        self.table = row

    def of_study(self, name: str) -> str:
        rows = zip(self.table.words("setting"), self.table.words("value"), strict=True) if self.table else ()
        return next((value for setting, value in rows if slug(setting) == slug(name)), "")

    def use(self, name: str) -> str:
        """One of those that steer the reading, for a step that it has an effect on."""
        note_use(Item.setting(name))
        return self.own.get(name, "")

    def amount(self, name: str) -> float | None:
        if name in self.own and not 0 <= self._numbers[name] < 1e30:
            raise refusal(name, f'it is "{self.own[name]}". Write a number of zero or more.')
        return self._numbers.get(name)

    def path(self, name: str) -> Path | None:
        """An option's path starts from the present folder, and a study's own from the study."""
        if name not in self.own:
            return None
        if self.request.folder is not None:
            path = Path(self.own[name]) if name in self._options else self.request.folder / self.own[name]
        elif (file := PureWindowsPath(self.own[name]).name) in self.request.uploads:
            path = self.request.uploads[file]
        else:
            said = "this setting names a file, which an upload cannot open."
            raise refusal(name, f"{said} Give that file with the others, or run sitegoal serve STUDY.")
        self.files.append(path.resolve())
        self.use(name)
        return path
