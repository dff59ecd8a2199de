"""Which column of a table is which."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from ...errors import Findings, refusal
from ...study.ledger import Item
from ...study.names import find_column, slug, suggestion
from ...study.tables import column_letters
from ...words import quoted
from ..formats.sheet import Cell, Sheet, as_text
from .layout import (
    NO_HEADER,
    THOUSANDS,
    UNSCALED,
    Layout,
    filled_rows,
    find_header,
    headings_at,
    is_counter,
    is_number,
    looks_like_data,
    or_no_header,
)
from .margins import check_rows_above, drop_footer, drop_units
from .numbers import read_numbers
from .vocabulary import CLUES, COLUMNS, OF_SHIPMENTS, ROW_NUMBER, Column, clue, column_named

_SAMPLE, _MOST_GROUPS = 3000, 100


def lay_out(
    sheet: Sheet,
    table: str,
    mapped: Mapping[str, str],
    findings: Findings,
    header: int | None = None,
    left_out: Collection[str] = (),
    only_mapped: bool = False,
) -> Layout:
    """`mapped` holds the headings that were chosen for standard columns. Of order lines only those are read."""
    counted = [name for name, heading in mapped.items() if heading == ROW_NUMBER and not _has(sheet, heading)]
    mapped = {name: heading for name, heading in mapped.items() if name not in counted}
    if header is None:
        header = find_header(sheet, table, mapped)
        header, mapped = or_no_header(sheet, header, table, mapped, findings)
    headings = headings_at(sheet, header, table) if header != NO_HEADER else [""] * len(sheet.columns)
    layout = Layout(sheet, header, headings, filled_rows(sheet, header + 1))
    check_rows_above(layout, Findings() if only_mapped else findings)
    _assign_mapped(layout, table, mapped)
    _leave_out(layout, {position_of(layout, heading, "leave_out") for heading in left_out})
    if only_mapped:
        _leave_out(layout, set(range(len(headings))))
        layout.left_out.clear()  # another part accounts for them
    for name in counted:
        numbers = [str(row + sheet.first_row) for row in range(sheet.height)]
        layout.sheet, layout.columns[name] = (
            replace(layout.sheet, columns=[*layout.sheet.columns, numbers]),
            len(headings),
        )
        layout.added[len(headings)] = ()
        layout.headings.append("")
    _assign_known(layout, table, findings)
    _assign_hinted(layout, table, findings)
    _assign_name(layout, table, findings)
    (_assign_details if table == "lines" else _assign_own)(layout, table, findings)
    missing = [column.name for column in COLUMNS[table] if column.required and column.name not in layout.columns]
    if missing:
        found = quoted([heading for heading in layout.headings if heading], 10) or "nothing"
        fix = "Rename the column, or say which it is in study.toml."
        if header != NO_HEADER and looks_like_data(sheet, header):
            fix = "That looks like data: add a row of headings above it."
        raise refusal(layout.place(header), f"{table} needs a column {quoted(missing)}; the header has {found}. {fix}")
    if table not in ("settings", "scenarios"):
        drop_units(layout, [layout.columns[c.name] for c in COLUMNS[table] if c.required and c.is_text], findings)
    if table not in ("goals", "settings", "scenarios"):
        keys = [layout.columns[column.name] for column in COLUMNS[table] if column.required and column.is_text]
        drop_footer(layout, min(keys or layout.columns.values(), default=0), findings)
    return layout


def _has(sheet: Sheet, heading: str) -> bool:
    return any(heading in sheet.row(row) for row in range(min(sheet.height, 5)))


def find_position(headings: list[str], wanted: str) -> int | None:
    """Of the column with that heading, or that letter. `$A` is the letter even if some heading is A."""
    is_letter = bool(re.fullmatch(r"\$[A-Z]{1,3}", wanted)) and wanted not in headings
    if not is_letter and (heading := find_column(wanted, dict.fromkeys(filter(None, headings)))) is not None:
        return headings.index(heading)
    letters, wanted = [column_letters(at) for at in range(len(headings))], wanted.removeprefix("$")
    return letters.index(wanted) if wanted in letters else None


def position_of(layout: Layout, wanted: str, purpose: str) -> int:
    if (at := find_position(layout.headings, wanted)) is not None:
        return at
    hint = suggestion(wanted, layout.headings, f"The header has {quoted(layout.headings, 12)}.")
    raise refusal(layout.place(layout.header), f'no column "{wanted}" for {purpose}. {hint}')


def _assign_mapped(layout: Layout, table: str, mapped: Mapping[str, str]) -> None:
    for name, wanted in mapped.items():
        is_clue = name in CLUES and table in ("sites", "customers", "lines", "rivals")
        layout.columns[clue(name) if is_clue else name] = position_of(layout, wanted, f"{table}.{name}")


def _leave_out(layout: Layout, positions: set[int]) -> None:
    if positions := positions - set(layout.columns.values()):
        names = [layout.headings[at] or column_letters(at) for at in sorted(positions)]
        layout.left_out += [Item("column", str(layout.sheet.source), name, is_left_out=True) for name in names]
        layout.sheet = layout.sheet.without(positions)
        layout.headings[:] = ["" if at in positions else heading for at, heading in enumerate(layout.headings)]


def _assign_details(layout: Layout, table: str, findings: Findings) -> None:
    """Of order lines' other columns, those that may describe the place: today's site, or the same word on each line."""
    first = layout.rows[:_SAMPLE].tolist()
    keys = [at for name, at in layout.columns.items() if name not in ("demand", "customer")]
    keys = keys or [at for name, at in layout.columns.items() if name == "customer"]

    def sample(at: int) -> list[Cell]:
        cells = list(layout.sheet.columns[at][: first[-1] + 1]) if first else []
        return [cells[row] for row in first]

    for name, aliases in OF_SHIPMENTS.items():  # the last two count only beside the first
        found = [at for at, own in enumerate(layout.headings) if slug(own) in aliases.split()]
        if found and found[0] not in layout.columns.values() and (name == "served_by" or "served_by" in layout.columns):
            layout.columns.setdefault(name, found[0])
    places = list(zip(*map(sample, keys), strict=True))
    for at, heading in enumerate(layout.headings if places else ()):
        if _is_unnamed(heading) or at in layout.columns.values() or heading in layout.columns:
            continue
        cells = sample(at)
        is_words = any(isinstance(cell, str) and cell.strip() and not is_number(cell) for cell in cells[:50])
        is_constant = len(set(zip(places, cells, strict=True))) == len(set(places)) < len(places)
        if is_words and is_constant and len(set(cells)) <= _MOST_GROUPS:
            layout.columns[heading] = at


def _assign_known(layout: Layout, table: str, findings: Findings) -> None:
    claims: dict[Column, list[tuple[int, int]]] = {}
    for at, heading in enumerate(layout.headings):
        found = column_named(table, heading) if at not in layout.columns.values() else None
        if found and found[0].name not in layout.columns:
            claims.setdefault(found[0], []).append((found[1], at))
    for column, rivals in claims.items():
        (rank, at), *others = sorted(rivals)
        layout.columns[column.name] = at
        place, both = layout.place(layout.header, at), quoted([layout.headings[at] for _, at in sorted(rivals)])
        if others and (others[0][0] == rank or (rank and not column.is_text)):
            findings.error(place, f"{both} could each be {column.name}. Rename one, or choose in study.toml.")
        elif others and rank:
            findings.note(place, f"of {both}, the first was taken as {column.name}. study.toml can choose another.")
        unit = layout.headings[at].lower().partition("(")[2] + layout.headings[at].lower().partition("[")[2]
        if not column.is_text and any(word in unit for word in THOUSANDS):
            findings.warn(place, UNSCALED)


def _assign_hinted(layout: Layout, table: str, findings: Findings) -> None:
    for column in (column for column in COLUMNS[table] if column.hints):
        for at, heading in enumerate(layout.headings):
            if slug(heading) in column.hints.split() and column.name not in layout.columns:
                readings = read_numbers(layout.cells(at))
                values = next(iter(readings.values.values()))
                if (
                    at not in layout.columns.values()
                    and not readings.faults
                    and (values > 1).any()
                    and not (values < 0).any()
                ):
                    layout.columns[column.name] = at
                    findings.note(layout.place(layout.header, at), f'"{heading}" was taken as the {column.name}.')


def _is_unnamed(heading: str) -> bool:
    return not heading or heading.startswith("Unnamed:") or heading in ("index", "#", "level_0")


def _assign_name(layout: Layout, table: str, findings: Findings) -> None:
    """Sites or customers with no known heading for their names take them from the first spare column."""
    name = table.removesuffix("s")
    if table not in ("sites", "customers") or name in layout.columns or not layout.columns:
        return
    spare = [at for at in range(len(layout.headings)) if at not in layout.columns.values() and any(layout.cells(at))]
    spare.sort(key=lambda at: _is_unnamed(layout.headings[at]) and is_counter(layout.cells(at)))
    if spare and spare[0] <= min(layout.columns.values()):
        layout.columns[name] = spare[0]
        heading = layout.headings[spare[0]] or column_letters(spare[0])
        findings.note(layout.place(layout.header), f'no column "{name}"; the names were taken from column "{heading}".')


def _assign_own(layout: Layout, table: str, findings: Findings) -> None:
    absent = [column.name for column in COLUMNS[table] if column.name not in layout.columns]
    last_named = max((at for at, heading in enumerate(layout.headings) if heading), default=0)
    for at, heading in enumerate(layout.headings):
        if at in layout.columns.values():
            continue
        if not _is_unnamed(heading):
            _check_spelling(heading, absent, layout.place(layout.header, at), findings)
            layout.columns[f"{heading} ({column_letters(at)})" if heading in layout.columns else heading] = at
            continue
        cells = layout.cells(at)
        stray = next((row for row, cell in enumerate(cells) if as_text(cell)), None)
        if stray is not None and layout.header == NO_HEADER:
            layout.columns[column_letters(at)] = at
            continue
        if stray is None or (at < last_named and is_counter(cells)):
            continue
        place = layout.place(int(layout.rows[stray]), at)
        if layout.sheet.delimiter and at > last_named and is_number(as_text(cells[stray])):
            fix = f'If a name or a number holds "{layout.sheet.delimiter}", put it in quotation marks.'
            findings.error(place, f"the row has more cells than the header. {fix}")
        else:
            findings.warn(place, "this column has no heading, and was left out.")


def _check_spelling(heading: str, absent: list[str], place: str, findings: Findings) -> None:
    """Ignoring `capacty` would mean unlimited capacity."""
    from rapidfuzz.distance import OSA

    word = slug(heading)
    for name in absent:
        known = slug(name)
        if len(known) >= 6 and OSA.distance(word, known) <= (1 if len(known) < 8 else 2):
            fix = f'Did you mean "{name}"? If it is a column of your own, give it a more distinct name.'
            findings.error(place, f'"{heading}" is not a known column. {fix}')
