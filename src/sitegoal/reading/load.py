"""From a path, or from files in memory, to a study."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePath

from ..errors import Findings, InputError, refusal
from ..study.names import find_column, nearest, slug, suggestion
from ..study.study import Study
from .assemble import assemble
from .benchmarks import read_benchmark
from .files import SUFFIXES, WORKBOOKS, File, is_litter, open_files, read_bytes
from .mapping import NAME, Entry, StudyMap, read_mapping
from .parts import Part, tables_of
from .sheet import Sheet
from .vocabulary import TABLES, table_named
from .workbook import OLE, ZIP

_PRICING = {"lanes", "costs", "distances"}


def read(
    path: str | os.PathLike[str], *, encoding: str = "", decimal: str = "", capacity: float | None = None
) -> Study:
    """Reads a workbook, a folder of tables, a `study.toml`, or an OR-Library `cap` or Klose `.cfl` file.

    `encoding` and `decimal` settle what the files leave open. `capacity` is for `cap` files that leave it to
    the user. Raises `InputError` with every problem that was found.
    """
    path, findings = Path(path), Findings()
    if decimal not in ("", ".", ","):
        raise InputError(f'the decimal mark is "{decimal}". It must be "." or ",".')
    toml = path if path.suffix.lower() == ".toml" else path / NAME if os.path.isfile(path / NAME) else None
    if toml is None and not os.path.isdir(path):
        study = read_files({path.name: read_bytes(path)}, path.stem, encoding, decimal, capacity)
        return replace(study, files=(path.resolve(),))
    if capacity is not None:
        raise InputError("--capacity is for OR-Library cap files. Put capacities in the sites table.")
    folder = toml.parent if toml else path
    mapping = read_mapping(read_bytes(toml), toml.name, findings) if toml else StudyMap()
    mapping.dialect |= {key: value for key, value in (("encoding", encoding), ("decimal", decimal)) if value}
    try:
        names = sorted(child.name for child in folder.iterdir() if child.is_file())
    except OSError as error:
        raise refusal(str(folder), f"cannot be read: {error.strerror}.") from None
    entries = mapping.entries + _discover(names, mapping, findings)
    data = {}
    for name in dict.fromkeys(entry.path for entry in entries):
        try:
            data[name] = read_bytes(folder / name)
        except InputError as error:
            findings.problems += error.problems
    study = _study(data, entries, mapping, folder.resolve().name, findings)
    return replace(study, files=tuple(file.resolve() for file in [*(folder / name for name in data), toml] if file))


def read_files(
    data: Mapping[str, bytes], name: str, encoding: str = "", decimal: str = "", capacity: float | None = None
) -> Study:
    """The same for files in memory, by their names. It opens nothing on disk, so it takes no `study.toml`."""
    findings = Findings()
    mapping = StudyMap(dialect={"encoding": encoding, "decimal": decimal})
    if len(data) > 1:
        entries = _discover(sorted(data), mapping, findings)
        return _study({entry.path: data[entry.path] for entry in entries}, entries, mapping, name, findings)
    [(file, content)] = data.items()
    if content.startswith((ZIP, OLE)) or file.lower().endswith(WORKBOOKS):
        return _study(data, [Entry("", file)], mapping, name, findings)
    if tables := read_benchmark(content, file, capacity, findings):
        return assemble(tables, name, findings)
    kinds = "a workbook with a sheet per table, or a folder with a file per table (sites.csv, customers.csv, …)"
    raise refusal(file, f"this file alone is not a study. Give {kinds}.")


def _discover(names: Sequence[str], mapping: StudyMap, findings: Findings) -> list[Entry]:
    """The files that are named after a table which `study.toml` does not give. Table "" is a whole workbook."""
    given = {entry.table for entry in mapping.entries} | {part.table for part in mapping.inline}
    used = {PurePath(entry.path).as_posix() for entry in mapping.entries}
    names = [name for name in names if name.lower().endswith(SUFFIXES) and not is_litter(name) and name not in used]
    found: dict[str, str] = {}
    others = []
    for name in names:
        table = table_named(PurePath(name).stem)
        if table is None:
            others.append(name)
        elif table in given:
            findings.note(name, f"left out, as {NAME} gives the {table}.")
        elif table in found:
            findings.error(name, f"it and {found[table]} are both the {table}. Remove one, or choose in {NAME}.")
        else:
            found[table] = name
    books = [name for name in others if name.lower().endswith(WORKBOOKS)]
    if "sites" not in {*found, *given} and len(books) == 1:
        others.remove(books[0])
        found[""] = books[0]
    for name in others:
        _note_unused(name, PurePath(name).stem, {*found, *given}, findings)
    return [Entry(table, name) for table, name in found.items()]


def _note_unused(place: str, name: str, present: set[str], findings: Findings) -> None:
    absent = [table for table in TABLES if table not in present]
    meant = nearest(slug(name), absent, 78) or next((table for table in absent if table in slug(name)), None)
    if meant:
        findings.warn(place, f'not named after a table, and left out. If it holds the {meant}, name it "{meant}".')
    elif slug(name) != "help":
        findings.note(place, "not named after a table, and left out.")


def _study(data: Mapping[str, bytes], entries: list[Entry], mapping: StudyMap, name: str, findings: Findings) -> Study:
    dialect = mapping.dialect
    files = {
        entry.path: File(
            data[entry.path],
            entry.encoding or dialect.get("encoding", ""),
            entry.delimiter or dialect.get("delimiter", ""),
        )
        for entry in entries
        if entry.path in data
    }
    books, parts = open_files(files, findings), list(mapping.inline)
    given = {entry.table for entry in entries} | {part.table for part in parts}
    for entry in (entry for entry in entries if entry.path in books):
        details = {"decimal": dialect.get("decimal", ""), **entry.details}
        if not entry.table:
            sheets = _tables_of_book(books[entry.path], given, findings)
            parts += [Part(table, sheet, **details) for table, sheet in sheets.items()]
        elif sheet := _one_sheet(books[entry.path], entry, findings):
            parts.append(Part(entry.table, sheet, **details))
    if len(books) < len({entry.path for entry in entries}):
        findings.raise_errors(tables_of([part for part in parts if part.table not in _PRICING], findings))
    return assemble(tables_of(parts, findings), name, findings, expected={part.table for part in parts})


def _is_blank(sheet: Sheet) -> bool:
    return not any(column[row] != "" for row in range(sheet.height) for column in sheet.columns)


def _tables_of_book(book: list[Sheet], given: set[str], findings: Findings) -> dict[str, Sheet]:
    """A hidden sheet counts only where the study could not do without it."""
    sheets: dict[str, Sheet] = {}
    others = []
    for sheet in sorted(book, key=lambda sheet: sheet.hidden):
        table, place = table_named(sheet.source.sheet), str(sheet.source)
        if _is_blank(sheet) and table == "goals" and not sheet.hidden:
            findings.warn(place, "it has no goals, so the least total cost is sought.")
        if _is_blank(sheet) or table in given:
            continue
        if table is None:
            others.append(sheet)
        elif (sheet.hidden and (table in sheets or not (table in ("sites", "customers") or table in _PRICING))) or (
            sheet.hidden and table in _PRICING and any(not sheets[t].hidden for t in _PRICING & set(sheets))
        ):
            findings.warn(place, "hidden, and left out. Unhide it if it should count.")
        elif table in sheets:
            findings.error(place, f'it and the sheet "{sheets[table].source.sheet}" are both the {table}. Rename one.')
        else:
            sheets[table] = sheet
            if sheet.hidden:
                findings.note(place, f"hidden, but read: no other sheet has the {table}.")
    for sheet in others:
        _note_unused(str(sheet.source), sheet.source.sheet, set(TABLES if sheet.hidden else sheets), findings)
    return sheets


def _one_sheet(book: list[Sheet], entry: Entry, findings: Findings) -> Sheet | None:
    names = [sheet.source.sheet for sheet in book]
    if entry.sheet:
        if (name := find_column(entry.sheet, names)) is not None:
            return book[names.index(name)]
        findings.error(entry.path, f'no sheet "{entry.sheet}". {suggestion(entry.sheet, names)}'.strip())
        return None
    shown = [sheet for sheet in book if not sheet.hidden and not _is_blank(sheet)] or book[:1]
    shown = [sheet for sheet in shown if table_named(sheet.source.sheet) == entry.table] or shown
    if len(shown) > 1:
        findings.warn(str(shown[0].source), f"the first of {len(shown)} sheets was read. {NAME} can name another.")
    return next(iter(shown), None)
