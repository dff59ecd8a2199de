"""Today's plan, as the customers' column `served_by` gives it."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, sums
from .names import yes_or_no
from .network import Network
from .plan import Plan

_NO_COMPARISON = "so there is no comparison with today"
_PART = re.compile(r"(.*?)=\s*(\d+(?:\.\d+)?(?:e[-+]?\d+)?)\s*%?\s*(?:;|$)")


class Today(NamedTuple):
    """`lanes` are the last legs that are used, each with its `quantity`. `faults` are rows of the customers, with
    what is wrong with them."""

    column: str
    lanes: Ints | None
    quantity: Floats
    faults: list[tuple[list[int], str]]


def as_split(amounts: Mapping[str, float]) -> str:
    """The cell for a customer that several sites serve: `Leeds=500; Hull=200`. Only the proportions count."""
    return "; ".join(f"{site}={amount:.12g}" for site, amount in amounts.items())


def shares_in(cell: str) -> dict[str, float]:
    """Each site's share of the customer's demand. A blank name is for the part whose site is not known."""
    parts = _PART.findall(cell) if "=" in cell and not _PART.sub("", cell) else []
    shares: dict[str, float] = {}
    for site, amount in parts:
        shares[site.strip()] = shares.get(site.strip(), 0.0) + float(amount)
    whole = sum(shares.values())
    return {site: amount / whole for site, amount in shares.items() if amount} if whole else {cell: 1.0}


def todays_sites(network: Network) -> Today | None:
    """None without the column. Its `lanes` are None if it names a site or a lane that the study lacks."""
    table, needs, index = network.customers.table, network.needs, network.sites.index
    column = table.find("served_by")
    if column is None or not any(cells := table.words(column)):
        return None
    shares = {cell: {cell: 1.0} if index.find(cell) >= 0 else shares_in(cell) for cell in set(cells)}
    parts = [(j, *part) for j, own in enumerate(needs.customer.tolist()) for part in shares[cells[own]].items()]
    need, share = np.array([j for j, _, _ in parts]), np.array([share for *_, share in parts])
    site = np.array([index.find(name) if name else -1 for _, name, _ in parts])
    is_blank = np.array([not name for _, name, _ in parts])
    lane = np.array(
        [network.find_lane(i, j) if i >= 0 else -1 for i, j in zip(site.tolist(), need.tolist(), strict=True)]
    )
    unknown = next((parts[at][1] for at in np.flatnonzero((site < 0) & ~is_blank)), "")
    kinds = (
        (is_blank, "served_by is blank, so today's cost leaves out"),
        ((site < 0) & ~is_blank, f'served_by names no site of the study, such as "{unknown}", {_NO_COMPARISON}. See'),
        ((site >= 0) & (lane < 0), f"no lane leads from today's site, {_NO_COMPARISON}. See"),
    )
    faults = [(sorted(set(needs.customer[need[rows]].tolist())), fault) for rows, fault in kinds if rows.any()]
    lanes, at = np.unique(lane[lane >= 0], return_inverse=True)
    quantity = sums(at, (share * needs.demand[need])[lane >= 0], len(lanes))
    return Today(column, lanes if ((lane >= 0) | is_blank).all() else None, quantity, faults)


def existing(network: Network) -> Bools | None:
    table = network.sites.table
    column = table.find("existing")
    return None if column is None else np.array([bool(yes_or_no(cell)) for cell in table.words(column)])


def plan_of(network: Network, lanes: Ints, quantity: Floats) -> Plan:
    """The sites that serve someone or exist are open, each in the cheapest size that holds its load."""
    options = network.options
    load, marked = (
        sums(network.lanes.origin[lanes], quantity * network.volume_on(lanes), len(network.sites)),
        existing(network),
    )
    lacking = (load[options.site] - options.capacity).clip(0)
    cost = options.fixed_cost + options.unit_cost * load[options.site]
    best = np.lexsort((cost, lacking, options.site))[options.first]
    return Plan(np.where((load > 0) | (False if marked is None else marked), best, -1), lanes, quantity)
