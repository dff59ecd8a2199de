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
from .gathering import LEFT_OUT, Files
from .inferring.look import look_at
from .load import ROADS, is_postal
from .locating.corrections import Correction, Doubtful
from .reader import Reader
from .recognising.columns import lay_out
from .recognising.mapping import StudyMap, read_mapping
from .recognising.part import Part
from .request import Request


@dataclass(frozen=True)
class Guidance:
    """Sheets go by their source, and their columns and cells by position from 0. `options` are the encoding, the
    decimal mark, and any settings."""

    roles: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    cells: Mapping[str, Sequence[tuple[int, int, str | float]]] = field(default_factory=dict)
    places: Mapping[tuple[str, ...], Correction] = field(default_factory=dict)
    options: Mapping[str, str] = field(default_factory=dict)
    sides: Mapping[str, str] = field(default_factory=dict)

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
    request = Request(
        settings=helper_settings(uploads) | options,
        uploads=uploads,
        corrections=guidance.places,
        roles=guidance.roles,
        meanings=guidance.columns,
        sides=guidance.sides,
        is_command=False,
    )
    reader, study = Reader(Files(name, {}), request), None
    try:
        reader = Reader(_files(uploads, name, dialect, guidance), request)
        study = reader.study()
        reader.files.every(request, Findings())  # so that the files which were left out are listed too
    except InputError as error:
        findings.problems = error.problems
    files, parts = reader.files, [part for part in reader.parts if part.table]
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


def is_matrix(part: Part) -> bool:
    return bool(part.wide) or part.is_matrix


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
