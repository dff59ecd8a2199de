"""A table of demand by period or by scenario, as the plain table of one case or of their mean."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, sums
from ...errors import Findings
from ...study.ledger import watching
from ...study.names import NameIndex
from ...study.tables import Table
from .references import check_unique, resolve

_KEYS = ("customer", "product", "period", "scenario")


def is_by(table: Table | None, column: str) -> bool:
    return table is not None and column in table.text and any(table.text[column].labels)


class DemandBy:
    """`column` names each row's case, and a blank counts in all of them. Every case gets a row for every need."""

    def __init__(self, table: Table, column: str, names: list[str], findings: Findings) -> None:
        self.table, self.column, self.case = table, column, np.full(len(table), -1)
        named = np.flatnonzero(np.array(list(map(bool, table.text[column].labels)))[table.text[column].codes])
        self.case[named] = resolve(table.take(named), column, [NameIndex(names)], column, findings)
        keys = np.zeros(len(table), np.int64)
        for key in (key for key in _KEYS if key != column and key in table.text):
            keys = keys * len(table) + table.text[key].codes
            keys = np.unique(keys, return_inverse=True)[1]
        _, first, need = np.unique(keys, return_index=True, return_inverse=True)
        self.first, self.need = np.sort(first), np.argsort(np.argsort(first))[need]
        if not findings.errors:
            check_unique(table, self.need * (len(names) + 1) + self.case + 1, _KEYS, findings)
        if len(both := np.flatnonzero((self.case < 0) & np.isin(self.need, self.need[named]))):
            said = f"this row has no {column}, so it counts in every one, on top of the customer's rows that have."
            findings.note(table.place(int(both[0]), column), said)

    def mixed(self, shares: Floats) -> Table:
        """`shares` has what each case's rows count."""
        table, needs = self.table, len(self.first)
        demand = table.number("demand", 0.0) * np.r_[shares, 1.0][self.case]
        total, numbers = sums(self.need, demand, needs), dict[str, Floats]()
        if price := table.find("price"):
            with watching():  # only a goal on profit uses them
                prices = table.number(price)
            priced = demand * ~np.isnan(prices)
            revenue, sold = sums(self.need, np.nan_to_num(prices) * priced, needs), sums(self.need, priced, needs)
            numbers = {price: np.divide(revenue, sold, out=np.full(needs, np.nan), where=sold > 0)}
        plain = table.take(self.first).without(self.column).with_numbers(demand=total)
        return replace(plain, numbers={**plain.numbers, **{c: v for c, v in numbers.items() if c in plain.numbers}})
