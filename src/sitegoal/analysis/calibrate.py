"""Freight rates that fit what was paid: for each mode, paid = quantity × (base_cost + cost_per_distance × distance)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, sums
from ..errors import InputError, Problem, refusal
from ..result import FORMAT, Answer, Record, Status, tidy
from ..study.geometry import straight_line
from ..study.history import Shipments, shipments_in
from ..study.names import fold
from ..study.study import Study
from ..study.tables import Table
from ..words import count

_WORST = 10


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Answer):
    """`rates` has a row for each mode, and `sites` one for each origin. `worst` are the lines that fit worst."""

    study: Study
    rates: list[Record]
    sites: list[Record]
    worst: list[Record]
    remarks: tuple[Problem, ...]

    @property
    def status(self) -> Status:
        return "optimal"

    @property
    def notes(self) -> tuple[Problem, ...]:
        return (*self.study.notes, *self.remarks)

    def to_dict(self) -> dict[str, Any]:
        tables = {"rates": self.rates, "sites": self.sites, "worst": self.worst}
        return {"format": FORMAT, **tables, "notes": [note.to_dict() for note in self.notes]}


def calibrate(study: Study) -> Calibration:
    """By least squares on what was paid, with neither rate below 0. Where products have weights, quantity is weight."""
    if (table := study.tables.get("history")) is None:
        raise InputError('calibrate needs a table "history" with the columns from, to, quantity and paid.')
    if "paid" not in table:
        raise refusal(str(table.source), 'calibrate needs a column "paid", with what each line cost.')
    network = study.case().network
    own, paid = shipments_in(table, network), table.number("paid")
    distance, load = (
        _distances(study, own),
        own.quantity * (network.company.weight[own.product] if network.company else 1),
    )
    faults = {
        "with no amount paid": np.isnan(paid),
        "with no quantity": ~(own.quantity > 0),
        "with a place or a product that the study lacks": (own.origin < 0)
        | (own.place < 0)
        | ((own.product < 0) & bool(network.company)),
        "with no known distance": np.isnan(distance),
    }
    remarks, is_used = [], np.ones(len(table), bool)
    for fault, rows in faults.items():
        if len(left_out := np.flatnonzero(rows & is_used)):
            said = f"{count(len(left_out), 'line')} {fault} left out of the fit, from this one on."
            remarks.append(Problem(table.place(int(left_out[0])), said, "warning"))
        is_used &= ~rows
    if not is_used.any():
        raise InputError([*remarks, Problem(str(table.source), "no line is left to fit.")])
    spelling = {fold(mode): mode for mode in reversed(table.words("mode"))}
    modes, modelled, rates = np.array([fold(mode) for mode in table.words("mode")], object), np.zeros(len(table)), []
    for mode in dict.fromkeys(modes[is_used].tolist()):
        rows = np.flatnonzero(is_used & (modes == mode))
        if np.ptp(distance[rows]) <= 1e-9 * distance[rows].max():
            said = f"the lines of {spelling[mode] or 'this table'} all have one distance, so no base cost can be told."
            remarks.append(Problem(str(table.source), said, "warning"))
        base, per_distance = fitted(load[rows], distance[rows], paid[rows])
        modelled[rows] = load[rows] * (base + per_distance * distance[rows])
        rates.append(Record(mode=spelling[mode], base_cost=tidy(base), cost_per_distance=tidy(per_distance)))
        rates[-1].update(_spend(paid, modelled, rows))
        rates[-1]["to"] = [
            ("customers", "sites")[kind] for kind in np.unique(own.place[rows] >= len(network.customers)).tolist()
        ]
    origins = np.argsort(-sums(own.origin[is_used], paid[is_used], len(network.sites)), kind="stable")
    sites = [
        Record(site=network.sites.names[site], **_spend(paid, modelled, np.flatnonzero(is_used & (own.origin == site))))
        for site in origins[np.isin(origins, own.origin[is_used])].tolist()
    ]
    error = np.where(is_used, np.abs(paid - modelled), 0.0)
    worst = [row for row in np.argsort(-error, kind="stable")[:_WORST].tolist() if error[row] > 1e-9 * paid[row]]
    return Calibration(study, rates, sites, [_line(table, row, distance, modelled) for row in worst], tuple(remarks))


def fitted(load: Floats, distance: Floats, paid: Floats) -> tuple[float, float]:
    """The best pair with neither below 0: the free fit if that is such a pair, or else the better rate alone."""
    terms = np.column_stack([load, load * distance])
    size = np.linalg.norm(terms, axis=0) + 1e-300
    both, _, rank, _ = np.linalg.lstsq(terms / size, paid, rcond=1e-10)
    if rank < 2 or (both < 0).any():
        alone = paid @ (terms / size)
        both = alone * ((0, 1) if alone[1] >= alone[0] * (1 - 1e-12) else (1, 0))
    both = np.where(both > 1e-11 * both.max(), both, 0.0) / size
    return float(both[0]), float(both[1])


def _distances(study: Study, own: Shipments) -> Floats:
    """The lane's; or with no lane, the straight line times the detour."""
    network = study.case().network
    ends = np.concatenate([network.customers.position, network.sites.position])[own.place]
    distance = straight_line(network.sites.position[own.origin], ends, network.sphere) * study.settings.detour
    if any("distance" in study.tables.get(name, ()) for name in ("lanes", "distances")):
        distance[:] = np.nan  # a table's distances may be of another kind
    distance[own.lane >= 0] = network.lanes.distance[own.lane[own.lane >= 0]]
    return distance


def _spend(paid: Floats, modelled: Floats, rows: Ints) -> dict[str, Any]:
    """`error` is what the lines are off by, whichever way, as a share of what was paid."""
    actual, error = paid[rows].sum(), np.abs(paid - modelled)[rows].sum()
    spend = {"lines": len(rows), "actual": tidy(actual), "modelled": tidy(modelled[rows].sum())}
    return spend | {"error": round(error / actual, 9) if actual else None}


def _line(table: Table, row: int, distance: Floats, modelled: Floats) -> Record:
    line = Record(row=int(table.rows[row]), **{own: table.words(own)[row] for own in ("from", "to", "mode")})
    line.update(quantity=tidy(table.number("quantity")[row]), distance=tidy(distance[row]))
    line.update(paid=tidy(table.number("paid")[row]), modelled=tidy(modelled[row]))
    return line
