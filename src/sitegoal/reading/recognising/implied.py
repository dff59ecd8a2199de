"""Places that no list names, and places that one name stands for twice."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...errors import Findings
from ...study.names import NameIndex, fold, name_key
from ...study.tables import Source, Table, Text
from ...words import count, quoted
from .combining import stacked
from .part import Part
from .vocabulary import PRICING


def with_implied_places(
    tables: Mapping[str, Table],
    pieces: Sequence[tuple[Part, Table]],
    expected: Collection[str],
    is_network: bool,
    findings: Findings,
) -> dict[str, Table]:
    """Without a list of sites or of customers, they are those that the pairs name. So are the sources of inbound lanes,
    where no list has any of them. `expected` tables were given, even if they could not be read."""
    tables, pairs = dict(tables), [(part, table) for part, table in pieces if part.table in PRICING and "to" in table]
    outbound = [table for part, table in pairs if part.to != "sites"]
    is_by_product = "product" in tables.get("demand", ())
    lacking = {"site": "sites" not in expected, "customer": "customers" not in expected}
    lacking["customer"] &= is_by_product or "demand" not in expected
    for noun, end, other_end in (("site", "from", "to"), ("customer", "to", "from")):
        if outbound and lacking[noun]:
            ends = [(end, other_end) if is_network or _is_half(table) else (end,) for table in outbound]
            names = [
                name for table, own in zip(outbound, ends, strict=True) for at in own for name in table.text[at].labels
            ]
            tables[f"{noun}s"] = _list_of(noun, names, outbound[0].source)
            findings.note(str(outbound[0].source), f"no table lists the {noun}s, so they are taken from it.")
    for table in (table for part, table in pairs if part.to == "sites" and "site" in tables.get("sites", ())):
        sites, names = NameIndex(tables["sites"].text["site"].labels), list(table.text["from"].labels)
        if all(sites.find(name) < 0 for name in names):
            tables["sites"] = stacked(tables["sites"], _list_of("site", names, table.source), tables["sites"].source)
            findings.note(str(table.source), f"no table lists {quoted(names, 3)}, so they are sites with no cost.")
    return tables


def _is_half(table: Table) -> bool:
    """Whether it lists the pairs among some places once each, so that either end lacks one of them."""
    start, end = ({name_key(name) for name in table.text[column].labels} for column in ("from", "to"))
    places = len(start | end)
    is_nearly_same = start != end and max(len(start - end), len(end - start)) <= 1 and bool(start & end)
    return is_nearly_same and 2 * len(table) <= places * (places - 1) and len(table) != len(start) * len(end)


def _list_of(noun: str, names: Sequence[str], source: Source) -> Table:
    spelling: dict[str, str] = {}
    names = list(dict.fromkeys(spelling.setdefault(name_key(name), name) for name in names if name))
    return Table(
        Source(source.file, source.sheet, "its names"), np.arange(1, len(names) + 1), {noun: Text.of(names)}, {}
    )


def with_namesakes_told_apart(
    tables: Mapping[str, Table], parts: Sequence[Part], findings: Findings
) -> dict[str, Table]:
    """Rows with one name and different coordinates are different places, unless another table goes by that name."""
    tables = dict(tables)
    for name, noun, detail in (("sites", "site", {"sizes", "capacities"}), ("customers", "customer", {"demand"})):
        table, is_lines = tables.get(name), any(part.lines for part in parts if part.table == name)
        if table is None or noun not in table or len(table.text[noun].labels) == len(table) or is_lines:
            continue
        axes = [axis for axis in ("lat", "lon", "x", "y") if axis in table.numbers]
        if axes and not tables.keys() & {*PRICING, *detail}:
            tables[name] = _told_apart(table, noun, axes, findings)
    return tables


def _told_apart(table: Table, noun: str, axes: Sequence[str], findings: Findings) -> Table:
    """By the first column of words that does it, or else by their rows."""
    names, codes = table.words(noun), table.text[noun].codes
    twins = np.flatnonzero(np.bincount(codes)[codes] > 1)
    spots = np.column_stack([codes, *(table.numbers[axis] for axis in axes)])[twins]
    if np.isnan(spots).any() or len(np.unique(spots, axis=0)) < len(twins) or "" in names:
        return table
    columns = [table.words(column) for column in table.text if column != noun and column not in table.numbers]
    marks = next(
        cells
        for cells in (*columns, [f"row {row}" for row in table.rows.tolist()], [*map(str, range(1, len(table) + 1))])
        if len({(names[row], fold(cells[row])) for row in twins.tolist() if cells[row]}) == len(twins)
    )
    for row in twins.tolist():
        names[row] = f"{names[row]} ({marks[row]})"
    said = f"{count(len(twins), 'row')} share a name but not their coordinates, and are different places"
    findings.note(table.place(int(twins[0]), noun), f"{said}: {quoted([names[row] for row in twins.tolist()], 4)}.")
    return replace(table, text={**table.text, noun: Text.of(names)})
