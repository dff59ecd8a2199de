"""Order lines to customers, in two steps: by address before those are located, and by place after it."""

import numpy as np

from ...arrays import Ints
from ...errors import Findings, refusal
from ...study.geometry import EARTH_RADIUS, straight_line
from ...study.tables import Table, Text
from ...words import count, quoted
from ..recognising.vocabulary import ADDRESS, clue
from .adding_up import added_up, first_rows, groups_of
from .naming import PLACE, short_names, told_apart

_AXES = ("lon", "lat", "x", "y")
_ADDRESS = "\0address"
_ONE_PLACE = 50
"""Kilometres within which the addresses of one ship-to name are one place."""


class OrderLines:
    """`by_address` is the first step's table, and `group` each line's row in it. Lines that say where they came
    from and what was paid are a `history` too."""

    def __init__(self, lines: Table, are_named_elsewhere: bool, findings: Findings) -> None:
        self.lines, self.findings = _with_quantities(lines, findings), findings
        where = [column for column in (*map(clue, ADDRESS), *_AXES) if column in lines]
        self.by_name = are_named_elsewhere or not where
        if self.by_name and "customer" not in lines:
            fix = "Say which, as in --column customer=HEADING."
            raise refusal(str(lines.source), f"no column says whom its lines go to. {fix}")
        self.group = groups_of(lines, ["customer"] if self.by_name else where)
        self.has_few_names = "customer" in lines and len(lines.text["customer"].labels) <= self.group.max() + 1
        if self.has_few_names and not self.by_name:
            self.group = groups_of(lines, [*where, "customer"])
        is_history = "served_by" in lines and "paid" in lines.numbers
        self.history: Table | None = self.lines if is_history else None
        self.by_address = added_up(self.lines.without(*["paid", "mode"] * is_history), self.group)
        self.by_address = self.by_address.with_numbers(**{_ADDRESS: np.arange(len(self.by_address), dtype=np.float64)})

    def rows_behind(self, addresses: Ints) -> Ints:
        """As the file numbers them."""
        is_meant = np.zeros(len(self.by_address), bool)
        is_meant[addresses] = True
        return self.lines.rows[is_meant[self.group]]

    def by_place(self, located: Table) -> Table:
        """Addresses in one town are one place, or else those with the same coordinates."""
        table, group = located, np.arange(len(located))
        if not self.by_name:
            group = groups_of(table, [PLACE] if PLACE in table and "lat" not in self.lines else _AXES)
            if self._names_are_places(table, group):
                table = added_up(table, group := groups_of(table, ["customer"]))
            else:
                table = added_up(table, group)
                column = next((own for own in (PLACE, clue("town")) if own in table), "customer")
                names = told_apart(short_names(table.words(column)), [f"row {row}" for row in table.rows.tolist()])
                table = table.with_words("customer", Text.of(names))
        said = f"{count(len(self.lines), 'line')} added up to {count(len(table), 'place')}."
        self.findings.note(str(table.source), said)
        if self.history:
            place = np.full(len(self.by_address), -1)
            place[located.numbers[_ADDRESS].astype(np.int64)] = group
            self.history = _as_history(self.history, table.text["customer"], place[self.group])
        return _without_net_returns(table.without(_ADDRESS), self.findings)

    def _names_are_places(self, table: Table, places: Ints) -> bool:
        """Whether the ship-to names say the same as the addresses, as a chain's name would not."""
        if not (self.has_few_names and len(table)) or "" in table.text["customer"].labels:
            return False
        names, is_degrees = groups_of(table, ["customer"]), "lat" in table
        points = np.column_stack([table.number(axis) for axis in (_AXES[:2] if is_degrees else _AXES[2:])])
        apart = straight_line(points, points[first_rows(names)][names], EARTH_RADIUS["km"] if is_degrees else None)
        return bool(0.9 * places.max() <= names.max() <= places.max() and apart.max() <= _ONE_PLACE * is_degrees)


def _with_quantities(lines: Table, findings: Findings) -> Table:
    """Without a column for it, each line counts 1."""
    if "demand" not in lines:
        findings.warn(str(lines.source), "no column is the demand, so each line counts 1. --column demand=… names one.")
    elif len(blank := np.flatnonzero(np.isnan(lines.numbers["demand"]))) and not findings.errors:
        findings.warn(
            lines.place(int(blank[0]), "demand"), f"{count(len(blank), 'line')} with no quantity, taken as 0."
        )
    return lines.with_numbers(demand=lines.number("demand", 0.0 if "demand" in lines else 1.0))


def _without_net_returns(places: Table, findings: Findings) -> Table:
    demand = places.numbers["demand"]
    if len(rows := np.flatnonzero(demand < 0)):
        names = quoted([places.text["customer"][row] for row in rows.tolist()], 4)
        findings.warn(
            places.place(int(rows[0]), "demand"),
            f"more came back than went out for {names}; their demand is taken as 0.",
        )
    return places.with_numbers(demand=demand.clip(0))


def _as_history(lines: Table, names: Text, place: Ints) -> Table:
    """Without returns, and the lines whose place was left out."""
    rows = np.flatnonzero((place >= 0) & (lines.numbers["demand"] > 0))
    own = lines.take(rows).without(
        *(name for name in lines.columns if name not in ("served_by", "demand", "paid", "mode"))
    )
    return own.renamed("served_by", "from").renamed("demand", "quantity").with_words("to", names.take(place[rows]))
