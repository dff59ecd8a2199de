"""A table that comes in several parts. Those with the same rows are joined or added up, and the others stacked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import Findings
from ...study.ledger import joined_origins
from ...study.names import name_key
from ...study.tables import Source, Table, Text
from .part import Part
from .vocabulary import KEYS, MATRICES

Key = tuple[str, ...]


def combined(pieces: Sequence[tuple[Part, Table]], findings: Findings) -> dict[str, Table]:
    tables = {}
    for name in dict.fromkeys(part.table for part, _ in pieces):
        first, *others = [table for part, table in pieces if part.table == name]
        always_stacks = name == "goals" or any(part.lines for part, _ in pieces if part.table == name)
        groups = [first]
        for table in others:
            at = (
                None
                if always_stacks
                else next((at for at, own in enumerate(groups) if _goes_beside(name, own, table)), None)
            )
            if at is None:
                groups.append(table)
            else:
                groups[at] = _joined(name, groups[at], table, findings)
        tables[name] = groups[0]
        for table in groups[1:]:
            tables[name] = stacked(tables[name], table, _both_sources(tables[name], table))
    return tables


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
    columns = _key_columns(name, first, second)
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
