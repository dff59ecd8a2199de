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
from .recognising.part import Part
from .recognising.vocabulary import HEADINGS, TELLTALES, column_named, table_named
from .request import Request

LEFT_OUT, LINES = "none", "lines"
"""Two roles besides the tables': a sheet or column that is not read, and order lines."""

_OUR_HEADINGS = (
    {"from", "to", "quantity", "unit_cost", "cost"},
    {"kind", "load", "utilization"},
    {"instead", "could be"},
)
_MOST_STRAY_BYTES = 8_000_000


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
                if file not in tomls and not any(
                    file.resolve() == own.resolve() for own in found.values() if own.name == file.name
                ):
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

    @property
    def cells(self) -> int:
        return sum(sheet.height * len(sheet.columns) for book in self.books.values() for sheet in book)

    def _part(self, entry: Entry, table: str, sheet: Sheet, request: Request) -> Part:
        """With the user's word on it."""
        details = {"decimal": request.decimal or self.mapping.dialect.get("decimal", ""), **entry.details}
        part = Part(table, sheet, is_said=entry in self.mapping.entries, **details)
        return as_guided(part, request) if request.leave_out or request.is_guided else part

    def problems_in(self, parts: Sequence[Part]) -> list[Problem]:
        """What was noticed as their files were opened."""
        names = dict.fromkeys(part.sheet.source.file for part in parts)
        return [problem for name in names for problem in self.problems.get(name, ())]

    def strays(self, request: Request, named: Sequence[Part]) -> list[Part]:
        """The sheets that are not named after a table. A large file is not opened on the chance."""
        small = [
            name
            for name, path in self.paths.items()
            if os.path.isfile(path) and path.stat().st_size < _MOST_STRAY_BYTES
        ]
        names = [name for name in (small if self.paths else self.readers) if name.lower().endswith(SUFFIXES)]
        self._open([Entry("", name) for name in names if not request.leaves_out(name)])
        return [
            self._part(Entry("", name), "", sheet, request)
            for name, book in self.books.items()
            for sheet in book
            if not (any(part.whole is sheet for part in named) or sheet.hidden or is_blank(sheet))
            and not (
                is_our_output(sheet, book)
                or request.leaves_out(sheet.source.sheet)
                or fold(sheet.source.sheet) == "help"
            )
            and not table_named(sheet.source.sheet or PurePath(name).stem)
        ]

    def named(self, request: Request, findings: Findings) -> list[Part]:
        """The tables that study.toml or their names give."""
        if (only := self.only) and (only.lower().endswith(WORKBOOKS) or self._is_workbook(only)):
            entries = [Entry("", only)]
        else:
            entries = self.mapping.entries + discover(
                sorted(name for name in self.readers if not request.leaves_out(name)), self.mapping, findings
            )
        self._open(entries)
        parts = list(self.mapping.inline)
        given = {entry.table for entry in entries} | {part.table for part in parts}
        for entry in entries:
            is_optional = entry.table in TELLTALES and entry not in self.mapping.entries
            findings.problems += [
                own for own in self.problems[entry.path] if not is_optional or own.severity != "error"
            ]
            if entry.path in self.books and not entry.table:
                book = [sheet for sheet in self.books[entry.path] if not request.leaves_out(sheet.source.sheet)]
                sheets = tables_of_book(book, given, findings)
                parts += [self._part(entry, table, sheet, request) for table, sheet in sheets.items()]
            elif entry.path in self.books and (sheet := one_sheet(self.books[entry.path], entry, findings)):
                parts.append(self._part(entry, entry.table, sheet, request))
        others = [part for part in parts if _is_misnamed(part)]
        for part in others:
            findings.warn(str(part.sheet.source), f"left out: {part.table} need the column {TELLTALES[part.table]}.")
        return [part for part in parts if part not in others]

    def _is_workbook(self, name: str) -> bool:
        return not name.lower().endswith((*SUFFIXES, *GIS)) and self.readers[name]().startswith((ZIP, OLE))

    def every(self, request: Request, findings: Findings) -> list[Part]:
        """Every sheet, with its table where a name or an option gives it. Beside a study.toml, only what it names."""
        parts = self.named(request, findings) if self.toml else list(self.mapping.inline)
        parts = [replace(part, is_said=True) for part in parts]
        parts = [as_guided(part, request) if part in self.mapping.inline else part for part in parts]
        used = {part.sheet.source.file for part in parts}
        names = [name for name in self.readers if name not in used and (name in self.chosen or not self.toml)]
        area = self._area(request) if any(name.lower().endswith((*GIS, "json")) for name in names) else ""
        names = [name for name in names if not (request.leaves_out(name) or name == area)]
        entries = [Entry("", name) for name in names if name in self.chosen or name.lower().endswith((*SUFFIXES, *GIS))]
        self._open(entries)
        for entry in entries:
            table, book = table_named(PurePath(entry.path).stem) or "", self.books.get(entry.path, [])
            is_needed = entry.path in self.chosen or table or len(entries) == 1
            for problem in self.problems[entry.path]:
                left_out = Problem(problem.place, f"left out: {problem.message}", "warning")
                findings.problems.append(problem if is_needed or problem.severity != "error" else left_out)
            sheets = [sheet for sheet in book if not (is_blank(sheet) or request.leaves_out(sheet.source.sheet))]
            sheets = [sheet for sheet in sheets if entry.path in self.chosen or not is_our_output(sheet, book)]
            tables = [table_named(sheet.source.sheet) or "" for sheet in sheets]
            if table and sheets and not any(tables):
                tables[0] = table
            shown = {own for own, sheet in zip(tables, sheets, strict=True) if not sheet.hidden}
            for own, sheet in zip(tables, sheets, strict=True):
                if not sheet.hidden or (
                    own in ("sites", "customers", "lanes", "costs", "distances") and own not in shown
                ):
                    part = self._part(entry, own, sheet, request)
                    part = replace(part, table="customers", lines=False, is_said=True) if sheet.raster else part
                    parts.append(replace(part, table="") if _is_misnamed(part) and not part.is_said else part)
        parts = [part for part in parts if part.table != LEFT_OUT]
        flags = {"sites": request.sites, "customers": request.customers}
        meant = {table: self._meant(parts, table, wanted) for table, wanted in flags.items() if wanted}
        others = [part for part in parts if part not in meant.values() and not (part.is_said and part.table in meant)]
        others = [replace(part, table="") if part.table in meant else part for part in others]
        return [*others, *(replace(part, table=table, is_said=True) for table, part in meant.items())]

    def _area(self, request: Request) -> str:
        """The file that a setting names as the areas, which is no table."""
        sheets = [part.sheet for part in self.named(request, Findings()) if part.table == "settings"]
        rows = [sheet.row(at) for sheet in sheets for at in range(min(sheet.height, HEAD_ROWS))]
        stated = [row[1] for row in rows if len(row) > 1 and fold(row[0]) == "area"]
        return PurePath(request.settings.get("area") or next(iter(stated), "")).name

    def _meant(self, parts: list[Part], table: str, wanted: str) -> Part:
        def is_meant(part: Part) -> bool:
            source, path = part.sheet.source, self.paths.get(part.sheet.source.file)
            is_file = wanted == source.file or bool(path and os.path.isfile(wanted) and path.samefile(wanted))
            return is_file or fold(wanted) == fold(source.sheet)

        meant = list(filter(is_meant, parts))
        if not meant:
            raise refusal(f"--{table} {wanted}", "no such file, and no sheet of that name.")
        return next((part for part in meant if part.table == table), meant[0])


def as_guided(part: Part, request: Request) -> Part:
    """With the role and the columns that the page has for its sheet, and without the columns of --leave-out."""
    from .inferring.look import look_at

    source = str(part.sheet.source)
    if role := request.roles.get(source):
        lines = {LINES: True, "customers": False}.get(role)
        part = replace(part, table="customers" if lines else role, lines=lines, is_said=True)
    part = replace(part, sites=request.sides[source]) if source in request.sides else part
    meanings = request.meanings.get(source, {})
    look = look_at(replace(part, leave_out=())) if meanings or request.leave_out else None
    if look is None:
        return part
    chosen = {look.heading(at): name for at, name in meanings.items() if at < len(look.headings)}
    chosen |= {look.heading(at): LEFT_OUT for at in look.used if request.leaves_out(look.headings[at])}
    columns = {name: own for name, own in part.columns.items() if own not in chosen}
    columns |= {name: own for own, name in chosen.items() if name != LEFT_OUT}
    left_out = [
        *(own for own in part.leave_out if own not in chosen),
        *(own for own in chosen if chosen[own] == LEFT_OUT),
    ]
    return replace(part, columns=columns, leave_out=left_out)


def is_our_output(sheet: Sheet, book: Sequence[Sheet]) -> bool:
    """A plan, or a table of places, that was saved beside the study."""
    headings = set(sheet.row(0)) if sheet.height and len(sheet.columns) < 40 else set()
    is_workbook = {"summary", "goals"} <= {own.source.sheet for own in book}
    return is_workbook or any(own <= headings for own in _OUR_HEADINGS)


def _is_misnamed(part: Part) -> bool:
    if part.table not in TELLTALES or part.columns:
        return False
    cells = (cell for row in range(min(HEAD_ROWS, part.sheet.height)) for cell in part.sheet.row(row))
    names = {found[0].name if (found := column_named(part.table, cell)) else cell.partition(":")[0] for cell in cells}
    return TELLTALES[part.table] not in names and not (part.table == "rates" and names & {"base_cost", "vehicle_cost"})


def _files_in(folder: Path) -> list[Path]:
    try:
        return sorted(child for child in folder.iterdir() if child.is_file() and not is_litter(child.name))
    except OSError as error:
        raise refusal(str(folder), f"cannot be read: {error.strerror}.") from None
