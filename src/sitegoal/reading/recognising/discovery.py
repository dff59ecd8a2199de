"""Which file or sheet is which table, by its name."""

from collections.abc import Sequence
from pathlib import PurePath

from ...errors import Findings
from ...study.names import find_column, nearest, slug, suggestion
from ..formats.files import SUFFIXES, WORKBOOKS, is_litter
from ..formats.sheet import Sheet
from .mapping import NAME, Entry, StudyMap
from .vocabulary import PRICING, TABLES, table_named


def discover(names: Sequence[str], mapping: StudyMap, findings: Findings) -> list[Entry]:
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


def is_blank(sheet: Sheet) -> bool:
    return not any(column[row] != "" for row in range(sheet.height) for column in sheet.columns)


def tables_of_book(book: list[Sheet], given: set[str], findings: Findings) -> dict[str, Sheet]:
    """A hidden sheet counts only where the study could not do without it."""
    sheets: dict[str, Sheet] = {}
    others = []
    for sheet in sorted(book, key=lambda sheet: sheet.hidden):
        table, place = table_named(sheet.source.sheet), str(sheet.source)
        if is_blank(sheet) and table == "goals" and not sheet.hidden:
            findings.warn(place, "it has no goals, so the least total cost is sought.")
        if is_blank(sheet) or table in given:
            continue
        if table is None:
            others.append(sheet)
        elif (sheet.hidden and (table in sheets or not (table in ("sites", "customers") or table in PRICING))) or (
            sheet.hidden and table in PRICING and any(not sheets[t].hidden for t in PRICING & set(sheets))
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


def one_sheet(book: list[Sheet], entry: Entry, findings: Findings) -> Sheet | None:
    names = [sheet.source.sheet for sheet in book]
    if entry.sheet:
        if (name := find_column(entry.sheet, names)) is not None:
            return book[names.index(name)]
        findings.error(entry.path, f'no sheet "{entry.sheet}". {suggestion(entry.sheet, names)}'.strip())
        return None
    shown = [sheet for sheet in book if not sheet.hidden and not is_blank(sheet)] or book[:1]
    shown = [sheet for sheet in shown if table_named(sheet.source.sheet) == entry.table] or shown
    if len(shown) > 1:
        findings.warn(str(shown[0].source), f"the first of {len(shown)} sheets was read. {NAME} can name another.")
    return next(iter(shown), None)
