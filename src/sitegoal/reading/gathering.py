"""The files of a study, and their sheets: first those that are named after a table, and then all of them."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePath

from ..errors import Findings, InputError, Problem, refusal
from ..study.names import fold
from .formats.files import GIS, OLE, SUFFIXES, WORKBOOKS, ZIP, File, is_litter, open_files, read_bytes
from .formats.sheet import Sheet
from .recognising.discovery import discover, is_blank, one_sheet, tables_of_book
from .recognising.layout import HEAD_ROWS
from .recognising.mapping import NAME, Entry, StudyMap, read_mapping
from .recognising.parts import Part
from .recognising.vocabulary import HEADINGS, TELLTALES, column_named, table_named
from .request import Request


@dataclass(eq=False)
class Files:
    """`readers` fetch each file's bytes by its name. The `chosen` ones were given one by one, not found in a folder.
    Each sheet goes through `amend` as it is opened."""

    name: str
    readers: Mapping[str, Callable[[], bytes]]
    chosen: Collection[str] = ()
    paths: Mapping[str, Path] = field(default_factory=dict)
    mapping: StudyMap = field(default_factory=StudyMap)
    toml: Path | None = None
    books: dict[str, list[Sheet]] = field(default_factory=dict)
    problems: dict[str, list[Problem]] = field(default_factory=dict)
    amend: Callable[[Sheet], Sheet] = lambda sheet: sheet

    @classmethod
    def at(cls, paths: Sequence[Path], request: Request) -> "Files":
        flagged = [Path(name) for name in (request.sites, request.customers) if name and os.path.isfile(name)]
        paths = list({path.resolve(): path for path in (*flagged, *paths)[::-1]}.values())[::-1]
        tomls = [
            toml
            for path in paths
            for toml in (path, path / NAME)
            if toml.suffix.lower() == ".toml" and (toml == path or os.path.isfile(toml))
        ]
        if not paths or len(tomls) > 1:
            raise InputError(
                "give one study.toml, not several." if paths else "give a study: a file, several files or a folder."
            )
        found: dict[str, Path] = {}
        chosen = []
        for path in paths:
            folder = path.parent if path in tomls else path
            for file in _files_in(folder) if os.path.isdir(folder) else [path]:
                if not any(file.resolve() == own.resolve() for own in found.values() if own.name == file.name):
                    name = file.name if file.name not in found else str(file)
                    found[name] = file
                    chosen += [name] * (file == path)
        mapping = read_mapping(read_bytes(tomls[0]), tomls[0].name, Findings()) if tomls else StudyMap()
        found |= {entry.path: tomls[0].parent / entry.path for entry in mapping.entries}
        mapping.dialect |= {
            key: own for key, own in (("encoding", request.encoding), ("decimal", request.decimal)) if own
        }
        main = tomls[0].parent if tomls else paths[-1 if len(paths) - len(flagged) == 1 else 0]
        name = main.resolve().name if os.path.isdir(main) else main.stem
        readers = {name: partial(read_bytes, path) for name, path in found.items()}
        return cls(name, readers, chosen, found, mapping, next(iter(tomls), None))

    @property
    def only(self) -> str | None:
        """The file, if just one was given."""
        return next(iter(self.chosen)) if len(self.readers) == len(self.chosen) == 1 else None

    def used(self, parts: Sequence[Part]) -> tuple[Path, ...]:
        """On disk: the files behind the parts, and all that were chosen."""
        names = dict.fromkeys([*(part.sheet.source.file for part in parts), *self.chosen])
        return tuple(path.resolve() for path in (*map(self.paths.get, names), self.toml) if path)

    def _open(self, entries: Sequence[Entry]) -> None:
        """Files are opened together, as they may settle each other's encoding."""
        dialect, files, findings = self.mapping.dialect, {}, Findings()
        new = {entry.path: entry for entry in entries if entry.path not in self.problems}
        for name, entry in new.items():
            try:
                encoding, delimiter = (getattr(entry, key) or dialect.get(key, "") for key in ("encoding", "delimiter"))
                files[name], self.problems[name] = File(self.readers[name](), encoding, delimiter), []
            except InputError as error:
                self.problems[name] = error.problems
        cells = (cell for book in self.books.values() for sheet in book for own in sheet.columns for cell in own[:2000])
        books = open_files(
            files, findings, HEADINGS | {cell for cell in cells if isinstance(cell, str)} if files else ()
        )
        self.books |= {name: list(map(self.amend, book)) for name, book in books.items()}
        for problem in findings.problems:
            self.problems[max(files, key=lambda name: len(name) * problem.place.startswith(name))].append(problem)

    def _part(self, entry: Entry, table: str, sheet: Sheet) -> Part:
        return Part(table, sheet, **{"decimal": self.mapping.dialect.get("decimal", ""), **entry.details})

    def named(self, findings: Findings) -> list[Part]:
        """The tables that study.toml or their names give."""
        if (only := self.only) and (only.lower().endswith(WORKBOOKS) or self._is_workbook(only)):
            entries = [Entry("", only)]
        else:
            entries = self.mapping.entries + discover(sorted(self.readers), self.mapping, findings)
        self._open(entries)
        parts = list(self.mapping.inline)
        given = {entry.table for entry in entries} | {part.table for part in parts}
        for entry in entries:
            is_optional = entry.table in TELLTALES and entry not in self.mapping.entries
            findings.problems += [
                own for own in self.problems[entry.path] if not is_optional or own.severity != "error"
            ]
            if entry.path in self.books and not entry.table:
                sheets = tables_of_book(self.books[entry.path], given, findings)
                parts += [self._part(entry, table, sheet) for table, sheet in sheets.items()]
            elif entry.path in self.books and (sheet := one_sheet(self.books[entry.path], entry, findings)):
                parts.append(self._part(entry, entry.table, sheet))
        others = [part for part in parts if _is_misnamed(part)]
        for part in others:
            findings.warn(str(part.sheet.source), f"left out: {part.table} need the column {TELLTALES[part.table]}.")
        return [part for part in parts if part not in others]

    def _is_workbook(self, name: str) -> bool:
        return not name.lower().endswith((*SUFFIXES, *GIS)) and self.readers[name]().startswith((ZIP, OLE))

    def every(self, request: Request, findings: Findings) -> list[Part]:
        """Every sheet, with its table where a name or an option gives it. Beside a study.toml, only what it names."""
        parts = self.named(findings) if self.toml else []
        used = {part.sheet.source.file for part in parts}
        names = [name for name in self.readers if name not in used and (name in self.chosen or not self.toml)]
        entries = [Entry("", name) for name in names if name in self.chosen or name.lower().endswith((*SUFFIXES, *GIS))]
        self._open(entries)
        for entry in entries:
            table, book = table_named(PurePath(entry.path).stem) or "", self.books.get(entry.path, [])
            is_needed = entry.path in self.chosen or table or len(entries) == 1
            for problem in self.problems[entry.path]:
                left_out = Problem(problem.place, f"left out: {problem.message}", "warning")
                findings.problems.append(problem if is_needed or problem.severity != "error" else left_out)
            sheets = [sheet for sheet in book if not is_blank(sheet)]
            tables = [table_named(sheet.source.sheet) or "" for sheet in sheets]
            if table and sheets and not any(tables):
                tables[0] = table
            shown = {own for own, sheet in zip(tables, sheets, strict=True) if not sheet.hidden}
            for own, sheet in zip(tables, sheets, strict=True):
                if not sheet.hidden or (
                    own in ("sites", "customers", "lanes", "costs", "distances") and own not in shown
                ):
                    part = self._part(entry, own, sheet)
                    parts.append(replace(part, table="") if _is_misnamed(part) else part)
        flags = {"sites": request.sites, "customers": request.customers}
        meant = {table: self._meant(parts, table, wanted) for table, wanted in flags.items() if wanted}
        others = [part for part in parts if part.table not in meant and part not in meant.values()]
        return [*others, *(replace(part, table=table) for table, part in meant.items())]

    def _meant(self, parts: list[Part], table: str, wanted: str) -> Part:
        def is_meant(part: Part) -> bool:
            source, path = part.sheet.source, self.paths.get(part.sheet.source.file)
            is_file = wanted == source.file or bool(path and os.path.isfile(wanted) and path.samefile(wanted))
            return is_file or fold(wanted) == fold(source.sheet)

        meant = list(filter(is_meant, parts))
        if not meant:
            raise refusal(f"--{table} {wanted}", "no such file, and no sheet of that name.")
        return next((part for part in meant if part.table == table), meant[0])


def _is_misnamed(part: Part) -> bool:
    if part.table not in TELLTALES or part.columns:
        return False
    cells = (cell for row in range(min(HEAD_ROWS, part.sheet.height)) for cell in part.sheet.row(row))
    return TELLTALES[part.table] not in {found[0].name for cell in cells if (found := column_named(part.table, cell))}


def _files_in(folder: Path) -> list[Path]:
    try:
        return sorted(child for child in folder.iterdir() if child.is_file() and not is_litter(child.name))
    except OSError as error:
        raise refusal(str(folder), f"cannot be read: {error.strerror}.") from None
