"""The arrays that the kernels work on, in the symbols of docs/method.md.

A *choice* is one way to decide a site: closed (the site's first choice) or one of its sizes. Soft demand is one
more site, always open, whose lanes stand for not delivering.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from .structs import Indices, Marks, Matrix, Needs, Real, Struct, Vector, Whole, struct

ASCEND, SHIP, EXCHANGE = range(3)
"""The jobs of the kernels' entry."""

SOLVED, CUT_OFF, IMPOSSIBLE, PAUSED, UNSETTLED = range(5)
"""How shipping ends. The last is for numbers too close to call."""

MOST_COUNTS = 32
"""A node that has this many count rows is only branched site by site."""


@struct
class Relaxed(Struct):
    """Minimise the largest of the first `pieces` rows, with every other row at most 0.

    Row r is `constant[r] + Σ choice_term[r, c]·y[c] + Σ mix[r, f]·form f`, and form f is `Σ lane_term[f, l]·quantity`.
    `mix` and `lane_term` are never negative. `top` is each need's dearest lane, where every site reaches every need.
    One row on the choices alone, `budget_range[0] ≤ Σ budget·y ≤ budget_range[1]`, is never relaxed.
    """

    demand: Vector
    site_start: Indices
    capacity: Vector
    lane_start: Indices
    lane_need: Needs
    lane_term: Matrix
    top: Matrix
    has_top: Whole
    pieces: Whole
    mix: Matrix
    choice_term: Matrix
    constant: Vector
    row_step: Vector
    budget: Vector
    budget_range: Vector


class CountRow(NamedTuple):
    """At most `limit` of these sites open; or, if it is negative, at least that many."""

    sites: Ints
    limit: int


@struct
class Batch(Struct):
    """Nodes, one per row. The kernel narrows `allowed`, improves `multipliers` and `bound`, and fills in the rest."""

    allowed: Marks
    multipliers: Matrix  # a price per need, a weight per row, a step scale per row, and the step factor
    bound: Vector
    steps: Indices
    cutoff: Real  # a node ends at this bound
    aim: Real  # steps are sized to reach this bound,
    reach: Real  # but to gain no more than this at once
    share: Matrix  # the averaged y
    best: Marks  # the choices behind the bound
    rent: Matrix  # the multiplier of each choice's capacity
    claimed: Indices  # how many nodes the threads have taken
    count_start: Indices  # from a node to its count rows
    count_limit: Indices
    member_start: Indices  # from a count row to its sites
    member: Indices


@struct
class Selection(Struct):
    """Memory for choosing the sites. A *flip* is a free site's move away from its `base`, its best choice."""

    due: Real  # the capacity that must open
    alpha: Real  # the multiplier of that cover row
    beta: Real  # the multiplier of the budget row
    chosen: Indices  # per site
    free: Indices  # the sites that have more than one choice left,
    live_start: Indices  # and where each one's choices start in `live`
    live: Indices
    base: Indices
    owner: Indices  # per choice: its site's position in `free`
    reduced_cost: Vector  # per choice
    flips: Indices  # choices, by reduced cost
    flip_cost: Vector
    flip_change: Matrix  # in the cover row and the budget row
    cheapest_rise: Matrix  # from each flip on, the least cost per unit that each of the two rows rises,
    cheapest_fall: Matrix  # or falls
    flipped: Indices  # per free site, during the enumeration
    path: Indices  # per depth of the enumeration, as are the next three
    path_cost: Vector
    path_spare: Vector
    path_used: Vector
    best_flips: Indices
    holds: Indices  # per flip: how many of the selections hold it
    left: Indices  # per free site: how many of them leave it at its base


@struct
class Scratch(Struct):
    """One thread's working memory. The *core* is the lanes that can matter near the current multipliers."""

    selection: Selection
    core_start: Indices
    core_need: Needs
    core_demand: Vector
    core_term: Matrix
    reduced: Vector
    picked: Indices
    trial_price: Vector
    shortfall: Vector
    direction: Vector
    ceiling: Vector
    best_ceiling: Vector
    core_limit: Vector
    box: Vector
    served: Vector
    lane_cost: Vector
    summed_term: Matrix
    mean_term: Matrix
    form_weight: Vector
    core_weight: Vector
    form_total: Vector
    trial_weight: Vector
    slope: Vector
    step_scale: Vector
    last_slope: Vector
    value: Vector
    rent: Vector
    count_multiplier: Vector
    largest_gains: Vector


@struct
class Shipping(Struct):
    """The flows from one set of sites. Each open site has a *slot*; an *entry* is one flow on a slot's linked list."""

    choice: Indices  # per slot; -1 while it is empty
    loaded: Indices  # per slot: the choice whose costs are in `cost`
    weight: Vector  # per form
    rent: Vector  # per slot
    enough: Real  # the work stops at this bound,
    pushes: Real  # or pauses after this many pushes
    status: Whole
    bound: Real
    flow_count: Whole  # the flows are a hint on entry, and the answer on return
    flow_need: Indices
    flow_slot: Indices
    flow_lane: Indices
    shipped: Vector
    cost: Matrix  # needs × slots
    arcs: Matrix  # slots × slots
    has_arcs: Indices
    first_entry: Indices
    next_entry: Indices
    entry_need: Indices
    quantity: Vector
    free_entry: Whole
    free_entries: Whole
    price: Vector  # per need
    unserved: Vector
    excess: Vector  # per slot: load less capacity
    distance: Vector
    reached: Vector
    before: Indices
    moved: Indices


@struct
class Exchanges(Struct):
    """`change` has a row per candidate that opens, then one for opening nothing; and a column per slot that closes."""

    candidates: Indices
    fine: Real  # what a need loses per unit if no other open site reaches it
    change: Matrix
    rent: Matrix
    touched: Indices  # per slot
    price: Vector  # per need: at its best slot,
    owner: Indices
    second: Vector  # and at the next best
    cost: Vector  # per lane of one candidate
    picked: Indices
    owners: Indices
    demand: Vector
    beside: Vector  # the lane's reduced cost while its need's slot stays open,
    instead: Vector  # and when that closes
    reduced: Vector


def shipping_for(problem: Relaxed, slots: int) -> Shipping:
    needs, most = len(problem.demand) + 1, 3 * len(problem.demand) + 10 * slots
    sizes = dict.fromkeys(
        ("flow_need", "flow_slot", "flow_lane", "shipped", "next_entry", "entry_need", "quantity"), most
    )
    sizes |= {"price": needs, "unserved": needs, "weight": len(problem.lane_term)}
    given = {"choice": np.full(slots, -1), "loaded": np.full(slots, -2), "cost": np.empty((needs, slots))}
    return Shipping.of_zeros(slots, **given, **{name: np.zeros(size) for name, size in sizes.items()})


def exchanges_for(problem: Relaxed, candidates: Ints, slots: int, fine: float) -> Exchanges:
    change = np.zeros((len(candidates) + 1, slots))
    given = {
        "candidates": candidates,
        "fine": fine,
        "change": change,
        "rent": change.copy(),
        "touched": np.zeros(slots),
    }
    return Exchanges.of_zeros(len(problem.demand) + 1, **given)


def selection_for(choices: int) -> Selection:
    two_rows = {name: np.zeros((2, choices + 2)) for name in ("flip_change", "cheapest_rise", "cheapest_fall")}
    return Selection.of_zeros(choices + 2, **two_rows)


def scratch_for(problem: Relaxed) -> Scratch:
    """The arrays as long as the lanes are left untouched here, so that only the pages in use take memory."""
    (forms, lanes), needs, choices = problem.lane_term.shape, len(problem.demand), len(problem.capacity)
    shapes = {
        **dict.fromkeys(("summed_term", "mean_term"), (forms, needs)),
        **dict.fromkeys(("form_weight", "core_weight", "form_total"), forms),
        **dict.fromkeys(("trial_weight", "slope", "step_scale", "last_slope"), len(problem.constant)),
        "value": choices,
        "rent": choices,
        "core_start": choices + 1,
        "picked": needs + 1,
        "count_multiplier": MOST_COUNTS,
        "largest_gains": choices + 1,
    }
    return Scratch.of_zeros(
        needs,
        selection=selection_for(choices),
        core_need=np.empty(lanes + 1, np.uint32),
        core_demand=np.empty(lanes + 1),
        core_term=np.empty((forms, lanes + 1)),
        reduced=np.empty(lanes + 1),
        **{name: np.zeros(shape) for name, shape in shapes.items()},
    )
