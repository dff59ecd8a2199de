"""Names that one table takes from another."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Ints
from ...errors import Advice, Findings, Option
from ...study.names import NameIndex, suggestion
from ...study.tables import Table
from ..recognising.typed import report


def resolve(
    table: Table, column: str, indexes: Sequence[NameIndex], noun: str, findings: Findings, advice: Advice | None = None
) -> Ints:
    """Each row's position in the indexes laid end to end, or -1. An exact name beats a folded one."""
    text = table.text[column]
    offsets = np.cumsum([0, *(len(index.names) for index in indexes)]).tolist()

    def position(name: str) -> int:
        for found in ([index.exact.get(name, -1) for index in indexes], (index.find(name) for index in indexes)):
            for offset, at in zip(offsets, found, strict=False):
                if at >= 0:
                    return int(offset + at)
        return -1

    by_label = np.array([position(name) for name in text.labels], np.int32)
    positions = by_label[text.codes]
    if (by_label < 0).any():
        unmatched = np.flatnonzero(positions < 0)
        firsts = unmatched[np.unique(text.codes[unmatched], return_index=True)[1]]
        known = [name for index in indexes for name in index.names]

        def describe(row: int) -> tuple[str, str]:
            name = text[row]
            if not name:
                return table.place(row, column), "the name is missing here."
            zeros = next((k for k in known if k.strip("0").rstrip(".") == name.strip("0").rstrip(".") != ""), None)
            hint = f'Did you mean "{zeros}"? Format the column as text to keep its zeros.' if zeros else ""
            hint = hint or suggestion(name, known, f"Add it to the {noun.split()[0]}s, or remove it here.")
            return table.place(row, column), f'no {noun} "{name}". {hint}'

        report(sorted(row for row in firsts.tolist() if text[row] or table.grid), describe, findings, advice)
    return positions


def check_unique(table: Table, keys: Ints, columns: Sequence[str], findings: Findings) -> None:
    """Reports the rows whose key, if it is not negative, came before."""
    if (keys[1:] > keys[:-1]).all():
        return
    order = np.argsort(keys, kind="stable")
    again = np.flatnonzero((np.diff(keys[order]) == 0) & (keys[order[1:]] >= 0))

    def describe(row: int) -> tuple[str, str]:
        name = " → ".join(filter(None, (table.text[column][row] for column in columns if column in table.text)))
        before, column = int((keys == keys[row]).argmax()), columns[0]
        if table.grid:
            # One of the two names stands twice: down the side if the rows differ, else across the top.
            column = "from" if (table.rows[row] != table.rows[before]) != table.grid.turned else "to"
        first = f"at {table.place(before, column)}" if table.grid or table.parts else f"in row {table.rows[before]}"
        return table.place(row, column), f'"{name}" is listed twice, first {first}. Remove one, or tell them apart.'

    advice = Advice("If its rows are order lines, add", [Option("lines")]) if list(columns) == ["customer"] else None
    report(sorted(order[again + 1].tolist()), describe, findings, advice)
