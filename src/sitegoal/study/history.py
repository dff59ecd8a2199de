"""The table `history`: what was shipped, flow by flow, and what was paid for it."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, sums
from ..tolerances import RULE
from ..words import figure, quoted
from .names import NameIndex
from .network import Network
from .study import Study
from .tables import Table


class Shipments(NamedTuple):
    """Row by row; -1 for what the study lacks. `place` is a customer, or a site after all the customers."""

    origin: Ints
    place: Ints
    product: Ints
    lane: Ints
    quantity: Floats


class History(NamedTuple):
    """Today's flows; `lanes` is None if they cannot be compared with. Each remark is (place, text, severity)."""

    lanes: Ints | None
    quantity: Floats
    remarks: list[tuple[str, str, str]]


def shipments_in(table: Table, network: Network) -> Shipments:
    def found(column: str, index: NameIndex) -> Ints:
        if column not in table.text:
            return np.full(len(table), -1)
        return np.array([index.find(name) if name else -1 for name in table.text[column].labels])[
            table.text[column].codes
        ]

    origin, customer = found("from", network.sites.index), found("to", network.customers.index)
    site, products, customers = found("to", network.sites.index), len(network.products), len(network.customers)
    product = found("product", NameIndex(network.products)) if products > 1 else np.zeros(len(table), np.int64)
    need_at = np.full((customers + 1, products + 1), -1)
    need_at[network.needs.customer, network.needs.product] = np.arange(len(network.needs))
    stock = np.where((site >= 0) & (product >= 0) & (site != origin), network.stock(site, product), -1)
    ends = list(
        zip(origin.tolist(), need_at[customer, product].tolist(), stock.tolist(), table.words("mode"), strict=True)
    )
    lanes = {own: _lane_of(network, *own) for own in set(ends)}
    lane = np.array([lanes[own] for own in ends], np.int64)
    place = np.where(customer >= 0, customer, np.where(site >= 0, customers + site, -1))
    place[lane >= 0] = network.place_of(network.lanes.head[lane[lane >= 0]])
    return Shipments(origin, place, product, lane, table.number("quantity", 0.0))


def _lane_of(network: Network, origin: int, need: int, stock: int, mode: str) -> int:
    """A name may be both a customer's and a site's, and a mode one that the study does not tell apart."""
    heads = [head for head in (need, stock) if head >= 0 and origin >= 0]
    lanes = (network.find_lane(origin, head, own) for head in heads for own in (mode, ""))
    return next((lane for lane in lanes if lane >= 0), -1)


def history_of(study: Study, case: int = 0) -> History | None:
    """Each need gets its demand from its sites of today, in today's proportions. Of a history by period, a period
    that has no rows takes the last that has."""
    if (table := study.tables.get("history")) is None:
        return None
    network = study.case(case).network
    if study.cases and study.has_periods and any(table.words("period")):
        names = [name for name in study.cases.names[case::-1] if table.rows_with("period", name).any()]
        table = table.take(np.flatnonzero(table.rows_with("period", names[0]))) if names else table
    own, remarks = shipments_in(table, network), []
    has_demand = np.zeros((len(network.customers) + len(network.sites) + 1, len(network.products) + 1), bool)
    has_demand[network.needs.customer, network.needs.product], has_demand[len(network.customers) : -1, :-1] = True, True
    is_known, is_used = has_demand[own.place, own.product], own.quantity > 0
    is_whole = "product" in table or len(network.products) == 1
    faults = (
        (is_used & ~is_known & is_whole, "to", "the study has no such place or demand, so today's plan leaves out"),
        (is_used & is_known & (own.origin < 0), "from", "there is no comparison with today, as the study has no site"),
        (
            is_used & is_known & (own.origin >= 0) & (own.lane < 0),
            "to",
            "there is no comparison with today, as no lane leads from today's site to",
        ),
    )
    for rows, column, said in ((np.flatnonzero(rows), column, said) for rows, column, said in faults if rows.any()):
        names = list(dict.fromkeys(table.text[column][row] for row in rows.tolist()))
        remarks.append((table.place(int(rows[0]), column), f"{said} {quoted(names, 3)}.", "warning"))
    if not is_whole:
        said = 'the study has products, so there is no comparison with today without a column "product" here.'
        remarks.append((str(table.source), said, "warning"))
    is_kept = is_used & (own.lane >= 0)
    if (is_used & is_known & (own.lane < 0)).any() or not is_kept.any():
        return History(None, np.zeros(0), remarks)
    lanes, at = np.unique(own.lane[is_kept], return_inverse=True)
    quantity, is_last = sums(at, own.quantity[is_kept], len(lanes)), network.last_leg[lanes]
    need, demand = network.lanes.head[lanes[is_last]], network.needs.demand
    got = sums(need, quantity[is_last], len(demand))
    if (np.abs(got - demand) > RULE * demand)[need].any():
        said = (
            f"it delivers {figure(got.sum())} against a demand of {figure(demand[got > 0].sum())} at the same places,"
        )
        remarks.append((str(table.source), f"{said} so today's plan ships the demand, in its proportions.", "notice"))
        quantity[is_last] *= demand[need] / got[need]
    if len(lacking := np.flatnonzero(got == 0)):
        names = [network.head_label(need) for need in lacking[:1000].tolist()]
        remarks.append((str(table.source), f"it has nothing for {quoted(names, 3)}, whom today leaves out.", "warning"))
    return History(lanes, quantity, remarks)
