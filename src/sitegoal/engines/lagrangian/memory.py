"""Allocates the kernels' working memory."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Ints
from .arrays import (
    MOST_COUNTS,
    MOST_FLIPS,
    Core,
    Exchanges,
    Relaxed,
    Scratch,
    Selection,
    Shipping,
    Tangents,
    Team,
    Weights,
)


def shipping_for(problem: Relaxed, slots: int, own: slice) -> Shipping:
    """`own` are the needs of one case."""
    demand = problem.demand[own]
    needs, most = len(demand) + 1, 3 * len(demand) + 10 * slots
    sizes = dict.fromkeys(
        ("flow_need", "flow_slot", "flow_lane", "shipped", "next_entry", "entry_need", "quantity"), most
    )
    sizes |= {"price": needs, "unserved": needs, "weight": len(problem.forms.term)}
    given = {"choice": np.full(slots, -1), "loaded": np.full(slots, -2), "cost": np.empty((needs, slots))}
    return Shipping.of_zeros(
        slots, first_need=own.start, demand=demand, **given, **{name: np.zeros(size) for name, size in sizes.items()}
    )


def exchanges_for(shipping: Shipping, candidates: Ints, fine: float) -> Exchanges:
    slots = len(shipping.choice)
    change = np.zeros((len(candidates) + 1, slots))
    given = {
        "candidates": candidates,
        "fine": fine,
        "change": change,
        "dual": change.copy(),
        "touched": np.zeros(slots),
    }
    return Exchanges.of_zeros(len(shipping.demand) + 1, **given)


class Echelon(NamedTuple):
    """Sites among which enough capacity must open, within a range of the budget row."""

    sites: Ints
    due: float
    low: float
    high: float


def _selection_for(echelon: Echelon, choices: int, chosen: Ints) -> Selection:
    two_rows = {name: np.zeros((2, choices + 2)) for name in ("flip_change", "cheapest_rise", "cheapest_fall")}
    return Selection.of_zeros(choices + 2, **echelon._asdict(), chosen=chosen, **two_rows)


def _zeros(shape: int | tuple[int, ...], names: str) -> dict[str, Any]:
    return {name: np.zeros(shape) for name in names.split()}


def scratch_for(problem: Relaxed, delivering: Echelon, supplying: Echelon) -> Scratch:
    """The arrays as long as the lanes are left untouched here, so that only the pages in use take memory."""
    (forms, lanes), needs, choices = problem.forms.term.shape, len(problem.demand), len(problem.cover)
    stocks, loads, columns = len(problem.supply.start_cost), (choices, int(problem.products)), int(problem.columns)
    chosen, most, knapsacks = np.zeros(len(problem.site_start) - 1, np.int64), np.empty(lanes + 1), problem.knapsacks
    core = Core.of_zeros(
        needs,
        need=np.empty(lanes + 1, np.uint32),
        most=most,
        size=np.empty(lanes + 1) if len(knapsacks.product_capacity) or len(knapsacks.lane_bundle) else most,
        bundle=np.empty(len(knapsacks.lane_bundle), np.int64),
        term=np.empty((forms, lanes + 1)),
        reduced=np.empty(lanes + 1),
        flip_rates=np.zeros((len(problem.part_start) - 1, 2 * MOST_FLIPS + 2)),
        need_low=np.zeros((forms, needs)),
        **_zeros(choices, "start end subsidy") | _zeros(columns, "low high") | _zeros(loads, "inbound product_level"),
        **_zeros((len(problem.part_start) - 1, needs + 1), "part_box lane_cost masked spare picked"),
    )
    weights = Weights(
        **_zeros(len(problem.constant), "row") | _zeros(columns, "column") | _zeros((forms, needs), "need"),
        **_zeros(stocks, "supply via") | _zeros(loads, "inbound") | _zeros(loads[1], "dearest_inbound"),
    )
    return Scratch.of_zeros(
        needs,
        delivering=_selection_for(delivering, choices, chosen),
        supplying=_selection_for(supplying, choices, chosen),
        weights=weights,
        core=core,
        team=Team.of_zeros(16),  # a counter to each line of the processor's cache
        tangents=Tangents.of_zeros(len(problem.draws.demand)),
        chosen=chosen,
        **_zeros(len(chosen), "site_state site_amount site_path"),
        **_zeros(choices, "value dual behind ahead") | _zeros((forms, needs), "summed_term mean_term"),
        **_zeros(loads, "load") | _zeros(columns, "usage estimate") | _zeros(stocks, "through"),
        **_zeros(len(problem.constant), "trial_row slope last_slope step_scale"),
        **_zeros(2 * len(problem.backup_demand) + len(problem.draws.demand), "trial_backup backup_slope")
        | _zeros(len(problem.backup_demand), "backup_wanted"),
        **_zeros(MOST_COUNTS, "count_multiplier") | _zeros(choices + 1, "largest_gains"),
    )
