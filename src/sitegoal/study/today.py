"""Today's plan, as the customers' column `served_by` gives it."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Ints, sums
from .names import yes_or_no
from .network import Network
from .plan import Plan

_NO_COMPARISON = "so there is no comparison with today"


class Today(NamedTuple):
    """`lanes` are the last legs that are used. `faults` are rows of the customers, with what is wrong with them."""

    column: str
    lanes: Ints | None
    faults: list[tuple[list[int], str]]


def todays_sites(network: Network) -> Today | None:
    """None without the column. Its `lanes` are None if it names a site or a lane that the study lacks."""
    table, needs = network.customers.table, network.needs
    column = table.find("served_by")
    if column is None or not any(names := table.words(column)):
        return None
    site = np.array([network.sites.index.find(name) if name else -1 for name in names])[needs.customer]
    is_blank = np.array([not name for name in names])[needs.customer]
    lane = np.array([network.find_lane(own, need) if own >= 0 else -1 for need, own in enumerate(site.tolist())])
    unknown = next((names[customer] for customer in needs.customer[(site < 0) & ~is_blank]), "")
    kinds = (
        (is_blank, "served_by is blank, so today's cost leaves out"),
        ((site < 0) & ~is_blank, f'served_by names no site of the study, such as "{unknown}", {_NO_COMPARISON}. See'),
        ((site >= 0) & (lane < 0), f"no lane leads from today's site, {_NO_COMPARISON}. See"),
    )
    faults = [(sorted(set(needs.customer[rows].tolist())), fault) for rows, fault in kinds if rows.any()]
    return Today(column, np.sort(lane[lane >= 0]) if ((lane >= 0) | is_blank).all() else None, faults)


def existing(network: Network) -> Bools | None:
    table = network.sites.table
    column = table.find("existing")
    return None if column is None else np.array([bool(yes_or_no(cell)) for cell in table.words(column)])


def plan_of(network: Network, lanes: Ints) -> Plan:
    """The sites that serve someone or exist are open, each in the cheapest size that holds its load."""
    quantity, options = network.needs.demand[network.lanes.head[lanes]], network.options
    load, marked = sums(network.lanes.origin[lanes], quantity, len(network.sites)), existing(network)
    lacking = (load[options.site] - options.capacity).clip(0)
    cost = options.fixed_cost + options.unit_cost * load[options.site]
    best = np.lexsort((cost, lacking, options.site))[options.first]
    return Plan(np.where((load > 0) | (False if marked is None else marked), best, -1), lanes, quantity)
