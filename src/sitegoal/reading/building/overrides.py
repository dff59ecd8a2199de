"""A row for one period overrides the filled cells of the plain row with the same names."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Ints
from ...errors import Findings
from ...study.ledger import watching
from ...study.names import NameIndex, fold
from ...study.tables import Table, Text
from ..recognising.typed import report
from .demand import is_by
from .references import check_unique, resolve

BY_PERIOD = {
    "sites": ("site",),
    "lanes": ("from", "to", "product", "mode"),
    "rates": ("from", "to", "product", "mode"),
    "production": ("site", "product"),
    "capacities": ("site", "product"),
}


class Overrides:
    def __init__(self, tables: Mapping[str, Table], periods: list[str], findings: Findings) -> None:
        self.tables = {name: tables[name] for name in BY_PERIOD if is_by(tables.get(name), "period")}
        self.period, self.key = dict[str, Ints](), dict[str, Ints]()
        for name, table in self.tables.items():
            period, named = np.full(len(table), -1), np.flatnonzero([bool(cell) for cell in table.words("period")])
            period[named] = resolve(table.take(named), "period", [NameIndex(periods)], "period", findings)
            numbers: dict[tuple[str, ...], int] = {}
            names = zip(*(map(fold, table.words(column)) for column in BY_PERIOD[name]), strict=True)
            key = np.array([numbers.setdefault(own, len(numbers)) for own in names])
            self.period[name], self.key[name] = period, key
            if not findings.errors:
                check_unique(table, key * (len(periods) + 1) + period + 1, [*BY_PERIOD[name], "period"], findings)
            if name == "sites":
                said = (
                    "this site has no row without a period. Add one; for when it cannot open, set its status to closed."
                )
                lacking = np.flatnonzero(~np.isin(key, key[period < 0])).tolist()
                report(lacking, lambda row: (table.place(row, "period"), said), findings)  # noqa: B023

    def in_period(self, at: int) -> dict[str, Table]:
        with watching():  # merging a column is no use of it
            return {name: _merged(table, self.key[name], self.period[name], at) for name, table in self.tables.items()}


def _merged(table: Table, key: Ints, period: Ints, at: int) -> Table:
    plain, own = np.flatnonzero(period < 0), np.flatnonzero(period == at)
    rows = np.sort(np.r_[plain, own[~np.isin(key[own], key[plain])]])
    override = np.full(key.max() + 1, -1)
    override[key[own]] = own
    other = np.where(override[key[rows]] >= 0, override[key[rows]], rows)
    numbers = {
        name: np.where(np.isnan(cells[other]), cells[rows], cells[other]) for name, cells in table.numbers.items()
    }
    text = {}
    for name, cells in table.text.items():
        is_filled = np.array(list(map(bool, cells.labels)))[cells.codes[other]]
        text[name] = Text(cells.labels, cells.codes[np.where(is_filled, other, rows)])
    return replace(table.take(rows), text=text, numbers=numbers).without("period")
