"""Sheets to tables. A table may come in several parts, which are added up, joined or stacked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Ints
from ...errors import Findings, InputError, refusal
from ...study.names import NameIndex, name_key
from ...study.tables import Source, Table, Text
from ...words import count
from ..formats.sheet import Sheet
from .columns import lay_out, position_of
from .filters import Condition, Mark, marked, matching
from .halves import both_ways
from .layout import NO_HEADER, Layout, filled_rows, find_header, is_counter
from .margins import drop_footer
from .matrix import Known, is_long, lay_out_matrix
from .typed import Draft, draft_of, finish, text_column
from .vocabulary import COLUMNS, KEYS, MATRICES


@dataclass(frozen=True, eq=False)
class Part:
    """A sheet, the table that it belongs to, and what `study.toml` says about it.

    `table` is empty while that is not known. `wide` names the column that the headings stand for and the column that
    the cells fill. `sites` is where a matrix has them: "down" its side or "across" its top. An `implied` part was made
    from another one, and may hold only some of its sheet's `rows`.
    """

    table: str
    sheet: Sheet
    columns: Mapping[str, str] = field(default_factory=dict)
    scale: Mapping[str, float] = field(default_factory=dict)
    decimal: str = ""
    header_row: int | None = None
    wide: tuple[str, str] | None = None
    lines: bool = False
    sites: str = ""
    leave_out: Sequence[str] = ()
    where: Sequence[Condition] = ()
    marks: Sequence[Mark] = ()
    implied: bool = False
    rows: Ints | None = None

    @property
    def header(self) -> int | None:
        if self.header_row is None:
            return None
        if self.header_row == 0 and not self.wide and (self.columns or self.table not in MATRICES):
            return NO_HEADER
        if not 0 <= self.header_row - self.sheet.first_row < self.sheet.height:
            raise refusal(str(self.sheet.source), f"it has no row {self.header_row}. Mend header_row in study.toml.")
        return self.header_row - self.sheet.first_row


def tables_of(parts: Sequence[Part], findings: Findings) -> dict[str, Table]:
    """Matrices come last, as the names of the sites and customers tell which way round they are."""
    drafts: list[tuple[str, Draft]] = []
    known = None
    for part in sorted(parts, key=lambda part: part.table in MATRICES):
        try:
            if part.table in MATRICES and not part.columns and not is_long(part.sheet, part.table):
                known = known or Known(_names(drafts, "site"), _names(drafts, "customer"))
                draft = _matrix_draft(part, known, findings)
            elif part.wide:
                draft = _wide_draft(part, *part.wide, findings)
            else:
                draft = _list_draft(part, findings)
            if unknown := set(part.scale) - set(draft.readings):
                raise refusal(
                    str(part.sheet.source), f'study.toml scales "{min(unknown)}", which is no number column here.'
                )
            draft.decimal, draft.scale = part.decimal, part.scale
            drafts.append((part.table, draft))
        except InputError as error:
            findings.problems += error.problems
    tables: dict[str, Table] = {}
    chosen = {part.table for part in parts if part.where or part.lines}
    for name, draft in drafts:
        table = finish(draft, [other for _, other in drafts if other is not draft], findings)
        tables[name] = _combine(name, tables[name], table, name in chosen, findings) if name in tables else table
    return both_ways(tables, findings)


def _list_draft(part: Part, findings: Findings) -> Draft:
    table = "lines" if part.lines else part.table
    sheet, header = part.sheet, part.header
    if part.marks:
        before = lay_out(sheet, table, part.columns, Findings(), header, part.leave_out)
        sheet = marked(replace(before, sheet=sheet, headings=before.headings[: len(sheet.columns)]), table, part.marks)
    layout = lay_out(sheet, table, part.columns, findings, header, part.leave_out)
    if part.rows is not None:
        layout.rows = np.intersect1d(layout.rows, part.rows)
    if part.where:
        kept = matching(layout, table, part.where)
        findings.note(str(sheet.source), f'"where" keeps {kept.sum():,} of its {count(len(kept), "row")}.')
        layout.rows = layout.rows[kept]
    return draft_of(layout, table, findings)


def _names(drafts: list[tuple[str, Draft]], column: str) -> NameIndex:
    tables = [draft.table for name, draft in drafts if name in (column + "s", "demand") and column in draft.table]
    return NameIndex([name for table in tables for name in table.text[column].labels])


def _number_draft(part: Part, table: Table) -> Draft:
    return Draft(table, {column.name: column for column in COLUMNS[part.table]}, part.sheet.delimiter)


def _matrix_draft(part: Part, known: Known, findings: Findings) -> Draft:
    sheet = part.sheet
    if part.where or part.marks:
        raise refusal(
            str(sheet.source), '"where" and "set" are for lists, and this is a matrix. Blank its cells instead.'
        )
    if part.leave_out:
        header = find_header(sheet, "lanes", {}) if part.header is None else part.header
        layout = Layout(sheet, header, sheet.row(header), np.zeros(0, np.int64))
        sheet = sheet.without({position_of(layout, heading, "leave_out") for heading in part.leave_out})
    table, cells = lay_out_matrix(sheet, known, findings, part.header, part.sites)
    draft = _number_draft(part, table)
    draft.read(MATRICES[part.table], cells)
    return draft


def _wide_draft(part: Part, across: str, value: str, findings: Findings) -> Draft:
    """One row per name and one column per size or product becomes one row per pair."""
    sheet, key = part.sheet, KEYS[part.table][0]
    header = find_header(sheet, part.table, part.columns) if part.header is None else part.header
    layout = Layout(sheet, header, sheet.row(header), filled_rows(sheet, header + 1))
    used = [at for at in range(len(sheet.columns)) if any(layout.cells(at))]
    if (
        len(used) > 2
        and not layout.headings[used[0]]
        and is_counter(layout.cells(used[0]))
        and layout.headings[used[1]]
    ):
        used = used[1:] if any(isinstance(cell, str) and not cell.isdigit() for cell in layout.cells(used[1])) else used
    side = next((at for at in used if layout.headings[at] == part.columns.get(key)), used[0] if used else 0)
    drop_footer(layout, side, findings)
    columns = [at for at in used if at > side]
    if not columns:
        raise refusal(str(sheet.source), f"a wide table needs names down its side and a column for each {across}.")
    height = len(layout.rows)
    text = {
        key: text_column(list(layout.cells(side)) * len(columns)),
        across: text_column([layout.headings[at] for at in columns for _ in range(height)]),
    }
    draft = _number_draft(part, Table(sheet.source, np.tile(layout.rows + sheet.first_row, len(columns)), text, {}))
    draft.read(value, [cell for at in columns for cell in layout.cells(at)])
    return draft


def stacked(first: Table, second: Table, source: Source) -> Table:
    text = {c: Text.of(first.words(c) + second.words(c)) for c in dict.fromkeys([*first.text, *second.text])}
    numbers = {c: np.r_[first.number(c), second.number(c)] for c in dict.fromkeys([*first.numbers, *second.numbers])}
    earlier, part = first.parts or ((first,), np.zeros(len(first), np.int64))
    parts = (*earlier, second), np.r_[part, np.full(len(second), len(earlier))]
    return Table(source, np.r_[first.rows, second.rows], text, numbers, first.headings, parts=parts)


def _combine(name: str, first: Table, second: Table, stacks: bool, findings: Findings) -> Table:
    source = replace(first.source, file=f"{first.source} + {second.source}", sheet="")
    keys = [key for key in KEYS.get(name, ()) if key in first and key in second]
    if name not in MATRICES and (stacks or set(first.columns) == set(second.columns) or not keys or name == "goals"):
        return stacked(first, second, source)
    at = {key: row for row, key in enumerate(_keys(second, keys))}
    match = np.array([at.pop(key, -1) for key in _keys(first, keys)], np.int64)
    for table, other, rows in ((first, second, np.flatnonzero(match < 0).tolist()), (second, first, list(at.values()))):
        for row in rows[:3]:
            pair = ", ".join(table.text[key][row] for key in keys)
            findings.error(
                table.place(row), f'"{pair}" has no single match in {other.source}. Give both the same rows.'
            )
    second = second.take(np.maximum(match, 0)) if len(second) else first
    if name in MATRICES:
        column = MATRICES[name]
        return replace(first, source=source, numbers={column: first.number(column) + second.number(column)})
    if "x" not in first:
        source = replace(source, crs=second.source.crs, unit=second.source.unit)
    text, numbers = {**second.text, **first.text}, {**second.numbers, **first.numbers}
    return replace(first, source=source, text=text, numbers=numbers, headings={**second.headings, **first.headings})


def _keys(table: Table, columns: list[str]) -> list[tuple[str, ...]]:
    folded = (Text([name_key(name) for name in table.text[c].labels], table.text[c].codes).tolist() for c in columns)
    return list(zip(*folded, strict=True))
