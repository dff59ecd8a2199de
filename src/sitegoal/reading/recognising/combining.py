"""A table that comes in several parts. Those with the same rows are joined or added up, and the others stacked."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ...arrays import sums
from ...errors import Findings
from ...study.ledger import joined_origins
from ...study.names import name_key
from ...study.tables import Source, Table, Text
from ...words import count, quoted
from .part import Part
from .vocabulary import KEYS, MATRICES

Key = tuple[str, ...]


def combined(pieces: Sequence[tuple[Part, Table]], findings: Findings) -> dict[str, Table]:
    tables = {}
    for name in dict.fromkeys(part.table for part, _ in pieces):
        lines = [table for part, table in pieces if part.table == name and part.lines]
        groups: list[Table] = []
        for table in (table for part, table in pieces if part.table == name and not part.lines):
            at = next((at for at, own in enumerate(groups) if _goes_beside(name, own, table)), None)
            if at is None:
                groups.append(table)
            else:
                groups[at] = _joined(name, groups[at], table, findings)
        if groups and lines and _are_lines_of(listed := _all_stacked(groups), every := _all_stacked(lines)):
            tables[name] = _with_demand_of(listed, every, findings)
        else:
            tables[name] = _all_stacked([*groups, *lines])
    return tables


def _all_stacked(tables: Sequence[Table]) -> Table:
    return reduce(lambda first, second: stacked(first, second, _both_sources(first, second)), tables)


def _are_lines_of(customers: Table, lines: Table) -> bool:
    if "customer" not in customers or "customer" not in lines or "demand" not in lines:
        return False
    return not set(_keys(customers, ["customer"])).isdisjoint(
        (name_key(name),) for name in lines.text["customer"].labels
    )


def _with_demand_of(customers: Table, lines: Table, findings: Findings) -> Table:
    """A list of customers, each with the sum of its order lines. A demand of the list's own is then unused."""
    row_of, names = {key: row for row, (key,) in enumerate(_keys(customers, ["customer"]))}, lines.text["customer"]
    rows = np.array([row_of.get(name_key(name), -1) for name in names.labels], np.int64)[names.codes]
    strangers = np.flatnonzero(rows < 0)
    for line in np.sort(strangers[np.unique(names.codes[strangers], return_index=True)[1]])[:3].tolist():
        said = f'"{names[line]}" is not in {customers.source}. Add it there, or take its lines out.'
        findings.error(lines.place(line, "customer"), said)
    quantities = lines.number("demand")
    if len(blank := np.flatnonzero(np.isnan(quantities))):
        findings.warn(
            lines.place(int(blank[0]), "demand"), f"{count(len(blank), 'line')} with no quantity, taken as 0."
        )
    demand = sums(rows[rows >= 0], np.nan_to_num(quantities)[rows >= 0], len(customers))
    if idle := [customers.text["customer"][row] for row in np.flatnonzero(demand <= 0).tolist()]:
        findings.warn(str(lines.source), f"its lines come to nothing for {quoted(idle, 4)}, whose demand is 0.")
    said = f"{count(len(lines), 'line')} added up to the demand of the customers in {customers.source}."
    findings.note(str(lines.source), said)
    own = {"\0listed demand" if column == "demand" else column: items for column, items in customers.origins.items()}
    theirs = {c if c in ("customer", "demand") else f"\0lines {c}": items for c, items in lines.origins.items()}
    whole = customers.without("demand").with_numbers(demand=demand.clip(0))
    return replace(whole, source=_both_sources(customers, lines), origins=joined_origins([own, theirs]), parts=None)


def stacked(first: Table, second: Table, source: Source) -> Table:
    text = {c: _stacked_words(first, second, c) for c in dict.fromkeys([*first.text, *second.text])}
    numbers = {c: np.r_[first.number(c), second.number(c)] for c in dict.fromkeys([*first.numbers, *second.numbers])}
    earlier, part = first.parts or ((first,), np.zeros(len(first), np.int64))
    parts = (*earlier, second), np.r_[part, np.full(len(second), len(earlier))]
    headings, origins = {**second.headings, **first.headings}, joined_origins([first.origins, second.origins])
    not_numbers = {**second.not_numbers, **first.not_numbers}
    numbers = {column: values for column, values in numbers.items() if column not in not_numbers}
    rows = np.r_[first.rows, second.rows]
    return Table(source, rows, text, numbers, headings, not_numbers, parts=parts, origins=origins)


def _stacked_words(first: Table, second: Table, column: str) -> Text:
    one, other = (own.text.get(column) or Text.of(own.words(column)) for own in (first, second))
    labels = Text.of([*one.labels, *other.labels])
    return labels.take(np.r_[one.codes, other.codes + len(one.labels)])


def _both_sources(first: Table, second: Table) -> Source:
    source = first.source if "x" in first else replace(first.source, crs=second.source.crs, unit=second.source.unit)
    if str(first.source) == str(second.source):
        return source
    return replace(source, file=f"{first.source} + {second.source}", sheet="", is_turned=False)


def _key_columns(name: str, first: Table, second: Table) -> list[str]:
    return [key for key in KEYS.get(name, ()) if key in first and key in second]


def _keys(table: Table, columns: Sequence[str]) -> list[Key]:
    folded = (Text([name_key(name) for name in table.text[c].labels], table.text[c].codes).tolist() for c in columns)
    return list(zip(*folded, strict=True))


def _goes_beside(name: str, first: Table, second: Table) -> bool:
    """Whether they have any row's key in common, and the second is not simply more of the same."""
    columns = _key_columns(name, first, second) if name != "goals" else []
    to_sites = ["to_kind" in own and "site" in own.text["to_kind"].labels for own in (first, second)]
    if (
        not columns
        or to_sites[0] != to_sites[1]
        or (name not in MATRICES and set(first.columns) == set(second.columns))
    ):
        return False
    return not set(_keys(first, columns)).isdisjoint(_keys(second, columns))


def _joined(name: str, first: Table, second: Table, findings: Findings) -> Table:
    keys = _key_columns(name, first, second)
    at = {key: row for row, key in enumerate(_keys(second, keys))}
    match = np.array([at.pop(key, -1) for key in _keys(first, keys)], np.int64)
    for table, other, rows in ((first, second, np.flatnonzero(match < 0).tolist()), (second, first, list(at.values()))):
        for row in rows[:3]:
            pair = ", ".join(table.text[key][row] for key in keys)
            said = f'"{pair}" has no single match in {other.source}. Give both the same rows.'
            findings.error(table.place(row), said)
    if len(second) > len(first) and not at:
        findings.error(str(second.source), f"it has some rows twice, so it cannot be joined to {first.source}.")
    source, second = _both_sources(first, second), second.take(np.maximum(match, 0)) if len(second) else first
    if name in MATRICES:
        column, origins = MATRICES[name], joined_origins([first.origins, second.origins])
        total = first.number(column) + second.number(column)
        return replace(first, source=source, numbers={column: total}, origins=origins)
    # Of a column that both have, the first one's counts. The other's is unused, unless it says the same.
    differing = [own for own in second.columns if own in first and own not in keys and not _agree(first, second, own)]
    hidden = {f"\0second {own}" if own in differing else own: items for own, items in second.origins.items()}
    return replace(
        first,
        source=source,
        text={**second.text, **first.text},
        numbers={**second.numbers, **first.numbers},
        headings={**second.headings, **first.headings},
        not_numbers={**second.not_numbers, **first.not_numbers},
        origins=joined_origins([first.origins, hidden]),
    )


def _agree(first: Table, second: Table, column: str) -> bool:
    return column in first.numbers and np.array_equal(first.number(column), second.number(column), equal_nan=True)
