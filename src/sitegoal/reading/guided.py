"""A reading of uploaded files that the user steers: it shows how each sheet was understood, and takes corrections."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PureWindowsPath

from ..errors import Findings, InputError, Problem, refusal
from ..study.study import Study
from .formats.files import with_shapefiles_bundled
from .formats.sheet import Sheet
from .gathering import Files
from .inferring.look import Inquiry, look_at
from .inferring.roles import Roles
from .load import ROADS, is_postal
from .locating.corrections import Correction, Doubtful
from .pipeline import Pipeline
from .recognising.benchmarks import read_benchmark
from .recognising.columns import lay_out
from .recognising.discovery import PRICING
from .recognising.mapping import StudyMap, read_mapping
from .recognising.matrix import is_long
from .recognising.parts import Part
from .recognising.vocabulary import MATRICES
from .request import Request

LEFT_OUT, LINES = "none", "lines"
"""Two roles besides the tables': a sheet or column that is not read, and order lines."""


@dataclass(frozen=True)
class Guidance:
    """Sheets go by their source, and their columns and cells by position from 0. `options` are the encoding, the
    decimal mark, and any settings."""

    roles: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    cells: Mapping[str, Sequence[tuple[int, int, str | float]]] = field(default_factory=dict)
    places: Mapping[tuple[str, ...], Correction] = field(default_factory=dict)
    options: Mapping[str, str] = field(default_factory=dict)

    def amended(self, sheet: Sheet) -> Sheet:
        if not (cells := self.cells.get(str(sheet.source))):
            return sheet
        height = max(sheet.height, 1 + max(row for row, _, _ in cells))
        columns = [[*own, *[""] * (height - sheet.height)] for own in sheet.columns]
        for row, column, value in cells:
            columns += [[""] * height for _ in range(column + 1 - len(columns))]
            columns[column][row] = value
        return replace(sheet, columns=columns)


@dataclass(frozen=True, eq=False)
class Understood:
    """`study` is None if a problem stops it. `parts` are the sheets that have a role, as far as that is known."""

    study: Study | None
    problems: Sequence[Problem]
    sheets: Sequence[Sheet] = ()
    parts: Sequence[Part] = ()
    doubts: Sequence[Doubtful] = ()


def helper_settings(uploads: Mapping[str, Path]) -> dict[str, str]:
    """The files that are no tables: an extract of roads, and a postal file."""
    roads = next((name for name in uploads if name.lower().endswith(ROADS)), "")
    postal = next((name for name, path in uploads.items() if len(uploads) > 1 and is_postal(path)), "")
    return {setting: name for setting, name in (("roads", roads), ("postcodes", postal)) if name}


def understand(uploads: Mapping[str, Path], name: str, guidance: Guidance) -> Understood:
    """It opens no file but the uploads, whatever a `study.toml` or a setting names."""
    options, findings = {key: value for key, value in guidance.options.items() if value}, Findings()
    dialect: dict[str, str] = {key: options.pop(key) for key in ("encoding", "decimal") if key in options}
    request = Request(settings=helper_settings(uploads) | options, uploads=uploads, corrections=guidance.places)
    files, study, parts = Files(name, {}), None, list[Part]()
    try:
        files = _files(uploads, name, dialect, guidance)
        study, parts = _study(files, request, guidance, findings)
    except InputError as error:
        findings.problems = error.problems
        with suppress(InputError):
            parts = Roles(request, Inquiry(Findings())).infer(_guided(files.every(request, Findings()), guidance))
            parts = [_with_columns(part, guidance) for part in parts]
    if study:
        with suppress(InputError):
            files.every(request, Findings())  # so that the files which were left out are listed too
    sheets = [sheet for book in files.books.values() for sheet in book if sheet.height]
    doubts = {own.address: own for own in request.doubts}
    return Understood(study, study.notes if study else findings.problems, sheets, parts, list(doubts.values()))


def _files(uploads: Mapping[str, Path], name: str, dialect: Mapping[str, str], guidance: Guidance) -> Files:
    helpers = helper_settings(uploads).values()
    data = with_shapefiles_bundled({file: path.read_bytes() for file, path in uploads.items() if file not in helpers})
    toml, mapping = next((file for file in data if file.lower().endswith(".toml")), None), StudyMap()
    if toml:
        mapping = read_mapping(data[toml], toml, Findings())
        mapping.entries = [replace(entry, path=PureWindowsPath(entry.path).name) for entry in mapping.entries]
        if missing := [entry.path for entry in mapping.entries if entry.path not in data]:
            raise refusal(toml, f'it names "{missing[0]}", which is not among the files. Add it.')
    mapping.dialect |= dialect
    readers = {file: partial(data.__getitem__, file) for file in data if file != toml}
    chosen = list(readers) if len(readers) == 1 and not toml else ()
    return Files(name, readers, chosen, {}, mapping, Path(toml) if toml else None, amend=guidance.amended)


def _study(files: Files, request: Request, guidance: Guidance, findings: Findings) -> tuple[Study, list[Part]]:
    pipeline = Pipeline(files.name, request)
    if (only := files.only) and (tables := read_benchmark(files.readers[only](), only, None, findings)):
        return replace(pipeline, ready=tables).built([], findings), []
    if not (guidance.roles or any(guidance.columns.values())):
        named = files.named(findings)
        is_all = set(files.chosen) <= {part.sheet.source.file for part in named}
        return pipeline.study(named, findings, partial(files.every, request), is_all)
    given = _guided(files.every(request, findings), guidance)
    of_pairs = {name: own for part in given if part.table in PRICING for name, own in part.columns.items()}
    parts = replace(pipeline, request=replace(request, columns=of_pairs)).inferred(given, findings)
    parts = [_with_columns(part, guidance) for part in parts]
    return pipeline.built(parts, findings), parts


def _guided(parts: Sequence[Part], guidance: Guidance) -> list[Part]:
    kept = []
    for part in parts:
        role = guidance.roles.get(str(part.sheet.source), part.table)
        if role != LEFT_OUT:
            kept.append(_with_columns(replace(part, table="customers" if role == LINES else role), guidance))
    return kept


def _with_columns(part: Part, guidance: Guidance) -> Part:
    """The user's word stands above anything that was inferred."""
    key, look = str(part.sheet.source), look_at(replace(part, leave_out=()))
    if part.implied or look is None:
        return part
    if guidance.roles.get(key) in (LINES, "customers"):
        part = replace(part, lines=guidance.roles[key] == LINES)
    chosen = {look.heading(at): name for at, name in guidance.columns.get(key, {}).items() if at < len(look.headings)}
    columns = {name: own for name, own in part.columns.items() if own not in chosen}
    columns |= {name: own for own, name in chosen.items() if name != LEFT_OUT}
    left_out = [
        *(own for own in part.leave_out if own not in chosen),
        *(own for own in chosen if chosen[own] == LEFT_OUT),
    ]
    return replace(part, columns=columns, leave_out=left_out)


def is_matrix(part: Part) -> bool:
    return bool(part.wide) or (part.table in MATRICES and not part.columns and not is_long(part.sheet, part.table))


def meanings_of(part: Part) -> dict[int, str]:
    """What each column is read as, by its position."""
    look = look_at(replace(part, leave_out=()))
    if look is None or is_matrix(part):
        return {}
    table = "lines" if part.lines else part.table
    meanings = {at: name for name, at in look.known(table).items() if name not in part.columns}
    with suppress(InputError):
        layout = lay_out(part.sheet, table, part.columns, Findings(), part.header, part.leave_out)
        in_sheet = {name: at for name, at in layout.columns.items() if at < len(look.headings)}  # not the row numbers
        meanings = {at: name.removeprefix("\0") for name, at in in_sheet.items() if not name.isdigit()}
        meanings = {
            at: name for at, name in meanings.items() if at in look.known(table).values() or name != look.headings[at]
        }
    given = {look.find(own): name for name, own in part.columns.items()} | dict.fromkeys(
        map(look.find, part.leave_out), LEFT_OUT
    )
    return meanings | {at: name for at, name in given.items() if at is not None}
