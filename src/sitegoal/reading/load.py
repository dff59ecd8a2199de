"""From a path, or from files in memory, to a study."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..errors import Findings, InputError, refusal
from ..study.study import Study
from .building.assemble import assemble
from .formats.files import OLE, WORKBOOKS, ZIP, File, open_files, read_bytes
from .recognising.discovery import PRICING, discover, one_sheet, tables_of_book
from .recognising.mapping import NAME, Entry, StudyMap, read_mapping
from .recognising.parts import Part, tables_of
from .recognising.vocabulary import HEADINGS


def read(
    path: str | os.PathLike[str], *, encoding: str = "", decimal: str = "", capacity: float | None = None
) -> Study:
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
    entries = mapping.entries + discover(names, mapping, findings)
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
        entries = discover(sorted(data), mapping, findings)
        return _study({entry.path: data[entry.path] for entry in entries}, entries, mapping, name, findings)
    [(file, content)] = data.items()
    if content.startswith((ZIP, OLE)) or file.lower().endswith(WORKBOOKS):
        return _study(data, [Entry("", file)], mapping, name, findings)
    from .recognising.benchmarks import read_benchmark

    if tables := read_benchmark(content, file, capacity, findings):
        return assemble(tables, name, findings)
    kinds = "a workbook with a sheet per table, or a folder with a file per table (sites.csv, customers.csv, …)"
    raise refusal(file, f"this file alone is not a study. Give {kinds}.")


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
    books, parts = open_files(files, findings, HEADINGS), list(mapping.inline)
    given = {entry.table for entry in entries} | {part.table for part in parts}
    for entry in (entry for entry in entries if entry.path in books):
        details = {"decimal": dialect.get("decimal", ""), **entry.details}
        if not entry.table:
            sheets = tables_of_book(books[entry.path], given, findings)
            parts += [Part(table, sheet, **details) for table, sheet in sheets.items()]
        elif sheet := one_sheet(books[entry.path], entry, findings):
            parts.append(Part(entry.table, sheet, **details))
    if len(books) < len({entry.path for entry in entries}):
        findings.raise_errors(tables_of([part for part in parts if part.table not in PRICING], findings))
    return assemble(tables_of(parts, findings), name, findings, expected={part.table for part in parts})
