"""Parts to tables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import Findings, InputError, refusal
from ...study.ledger import Item, note_use, watching
from ...study.names import NameIndex, name_key, slug
from ...study.tables import Table, Text
from ...words import count
from ..formats.sheet import NO_CRS
from .columns import lay_out, position_of
from .combining import combined
from .filters import marked, matching
from .halves import both_ways, check_directions
from .implied import with_implied_places, with_namesakes_told_apart
from .labels import PASSED_OVER
from .layout import Layout, filled_rows, find_header, is_counter
from .margins import drop_footer
from .matrix import Known, lay_out_matrix
from .numbers import read_numbers
from .part import Part
from .typed import RawTable, draft_of, finish, text_column
from .vocabulary import COLUMNS, KEYS, MATRICES


def tables_of(
    parts: Sequence[Part], findings: Findings, settings: Sequence[tuple[str, str]] = (), beside: Sequence[str] = ()
) -> dict[str, Table]:
    """`settings` are the options', which stand above those of the parts. `beside` are tables from elsewhere."""
    with watching() as reads:  # shaping a table is no use of its columns
        drafts = _drafts(parts, findings)
        listed = [draft.table for part, draft in drafts if part.table == "settings" and "value" in draft.table]
        rows = [row for table in listed for row in zip(table.words("setting"), table.words("value"), strict=True)]
        given = {slug(name): value for name, value in (*rows, *settings)}
        no_route, pieces = _no_route(given.get("noroute", "")), list[tuple[Part, Table]]()
        for part, draft in drafts:
            pieces.append((part, finish(draft, [own for _, own in drafts if own is not draft], findings, no_route)))
            check_directions(*pieces[-1], findings)
        is_network = slug(given.get("paths", "")) == "shortest"
        tables = combined(pieces, findings)
        tables = with_implied_places(tables, pieces, {*beside, *(part.table for part in parts)}, is_network, findings)
        tables = with_namesakes_told_apart(tables, parts, findings)
        tables = tables if is_network else both_ways(tables, findings)
        tables |= {name: _with_blanks(tables[name], column) for name, column in MATRICES.items() if name in tables}
    note_use(*(item for item in reads if item.kind == "setting"))
    return tables


def _with_blanks(table: Table, column: str) -> Table:
    """Where there is no route."""
    values = table.numbers.get(column, np.zeros(0))
    return (
        table.with_numbers(**{column: np.where(np.isinf(values), np.nan, values)}) if np.isinf(values).any() else table
    )


def _no_route(text: str) -> list[float]:
    readings = read_numbers([number.strip() for number in text.split(";") if number.strip()], grouped=False)
    if readings.faults:
        raise refusal("no_route", f'it is "{text}". Write the numbers that mean no lane, such as -1 or 0;9999.')
    return [float(number) for number in next(iter(readings.values.values()))]


def _drafts(parts: Sequence[Part], findings: Findings) -> list[tuple[Part, RawTable]]:
    """Matrices come last, as the names of the sites and customers tell which way round they are."""
    drafts: list[tuple[Part, RawTable]] = []
    known = None
    for part in sorted(parts, key=lambda part: part.table in MATRICES):
        try:
            if part.is_matrix:
                known = known or Known(_names(drafts, "site"), _names(drafts, "customer"))
                draft = _matrix_draft(part, known, findings)
            elif part.wide:
                draft = _wide_draft(part, *part.wide, findings)
            else:
                draft = _list_draft(part, findings)
            if unknown := set(part.scale) - set(draft.readings):
                said = f'study.toml scales "{min(unknown)}", which is no number column here.'
                raise refusal(str(part.sheet.source), said)
            if NO_CRS in (form := part.sheet.source.format) and part.table in ("sites", "customers", "rivals"):
                findings.warn(
                    str(part.sheet.source), f"it is a {form}. Export it with its coordinate system to be sure."
                )
            if part.to:
                kind = Text([part.to.removesuffix("s")], np.zeros(len(draft.table), np.int32))
                draft.table = draft.table.with_words("to_kind", kind)
            draft.decimal, draft.scale = part.decimal, part.scale
            drafts.append((part, draft))
        except InputError as error:
            findings.problems += error.problems
    return drafts


def _list_draft(part: Part, findings: Findings) -> RawTable:
    table = "lines" if part.lines else part.table
    sheet, header, columns, inputs = part.sheet, part.header, part.columns, dict[int, tuple[Item, ...]]()
    if part.compute:
        from .formulas import with_computed

        sheet, header, columns, inputs = with_computed(part, findings)
    if part.marks:
        before = lay_out(sheet, table, columns, Findings(), header, part.leave_out)
        sheet = marked(replace(before, sheet=sheet, headings=before.headings[: len(sheet.columns)]), table, part.marks)
    layout = lay_out(sheet, table, columns, findings, header, part.leave_out, not part.other_columns)
    layout.added |= inputs
    if part.where:
        kept = matching(layout, table, part.where)
        findings.note(str(sheet.source), f'"where" keeps {kept.sum():,} of its {count(len(kept), "row")}.')
        layout.rows = layout.rows[kept]
    if part.distinct:
        _keep_first_of_each_name(layout, KEYS[part.table][0])
    draft = draft_of(layout, table, findings)
    conditions = (*part.where, *(condition for mark in part.marks for condition in mark.where))
    named = [draft.table.find(condition.heading) or "" for condition in conditions]
    key = KEYS.get(part.table, ("",))[0]  # the columns that choose the rows count wherever the rows do
    choosing = tuple(item for column in (key, *named) for item in draft.table.origins.get(column, ()))
    draft.table = replace(draft.table, origins={**draft.table.origins, key: choosing})
    return draft


def _keep_first_of_each_name(layout: Layout, key: str) -> None:
    names = text_column(layout.cells(layout.columns[key]))
    first = np.unique(names.codes, return_index=True)[1]
    for column, at in layout.columns.items():
        cells = text_column(layout.cells(at)).codes
        if len(differing := np.flatnonzero(cells != cells[first][names.codes])):
            said = (
                f'"{layout.headings[at]}" differs between the rows of {names[differing[0]]}, so it is not its {column}.'
            )
            raise refusal(layout.place(int(layout.rows[differing[0]]), at), said)
    layout.rows = layout.rows[np.sort(first)]


def _names(drafts: Sequence[tuple[Part, RawTable]], column: str) -> NameIndex:
    tables = [draft.table for part, draft in drafts if part.table in (f"{column}s", "demand") and column in draft.table]
    names = {name_key(name): name for table in reversed(tables) for name in table.text[column].labels}
    every = dict.fromkeys(name for table in tables for name in table.text[column].labels)
    return NameIndex([name for name in every if len(tables) == 1 or names[name_key(name)] == name])


def _number_draft(part: Part, table: Table, value: str) -> RawTable:
    """The whole grid is one item of the ledger."""
    source = str(part.sheet.source)
    left_out = tuple(Item("column", source, name, is_left_out=True) for name in part.leave_out)
    origins = {value: (Item("column", source, f"(its {value} cells)"),), PASSED_OVER: left_out}
    standard = {column.name: column for column in COLUMNS[part.table]}
    return RawTable(replace(table, origins=origins), standard, part.sheet.delimiter)


def _matrix_draft(part: Part, known: Known, findings: Findings) -> RawTable:
    if part.where or part.marks or part.compute:
        said = '"where", "set" and "compute" are for lists, and this is a matrix. Change its cells instead.'
        raise refusal(str(part.sheet.source), said)
    table, cells = lay_out_matrix(
        part.sheet,
        known.with_sites_as_customers() if part.to == "sites" else known,
        findings,
        part.header,
        part.sites,
        part.leave_out,
        part.by_order,
    )
    draft = _number_draft(part, table, MATRICES[part.table])
    draft.read(MATRICES[part.table], cells)
    return draft


def _wide_draft(part: Part, across: str, value: str, findings: Findings) -> RawTable:
    """One row per name and one column per size or product becomes one row per pair."""
    sheet, key = part.sheet, KEYS[part.table][0]
    header = find_header(sheet, part.table, part.columns) if part.header is None else part.header
    layout = Layout(sheet, header, sheet.row(header), filled_rows(sheet, header + 1))
    left_out = {position_of(layout, heading, "leave_out") for heading in part.leave_out}
    used = [at for at in range(len(sheet.columns)) if any(layout.cells(at)) and at not in left_out]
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
    table = Table(sheet.source, np.tile(layout.rows + sheet.first_row, len(columns)), text, {})
    draft = _number_draft(part, table, value)
    draft.read(value, [cell for at in columns for cell in layout.cells(at)])
    return draft
