"""The flat arrays that the kernels work on.

A *choice* is one way to decide a site: closed (the site's first choice) or one of its sizes. Soft demand is one
more site, always open, whose lanes stand for not delivering.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints

# Each with the element type and the number of axes that the kernels are compiled for.
Vector = Annotated[Floats, np.dtype(np.float64), 1]
Matrix = Annotated[Floats, np.dtype(np.float64), 2]
Indices = Annotated[Ints, np.dtype(np.int64), 1]
IndexMatrix = Annotated[Ints, np.dtype(np.int64), 2]
Needs = Annotated[NDArray[np.uint32], np.dtype(np.uint32), 1]
Marks = Annotated[Bools, np.dtype(np.bool_), 2]


class Relaxed(NamedTuple):
    """Minimise the largest of the first `pieces` rows, with every other row at most 0.

    Row r is `constant[r] + Σ choice_term[r, c]·y[c] + Σ mix[r, f]·form f`, and form f is `Σ lane_term[f, l]·quantity`.
    `mix` and `lane_term` are never negative. `top` is each need's dearest lane, where every site reaches every need.
    One row on the choices alone, `kept_range[0] ≤ Σ kept·y ≤ kept_range[1]`, is never relaxed.
    """

    demand: Vector
    site_start: Indices
    capacity: Vector
    lane_start: Indices
    lane_need: Needs
    lane_term: Matrix
    top: Matrix
    has_top: bool
    pieces: int
    mix: Matrix
    choice_term: Matrix
    constant: Vector
    row_step: Vector
    kept: Vector
    kept_range: Vector


class Quota(NamedTuple):
    """At most `limit` of these sites open; or, if it is negative, at least that many."""

    sites: Ints
    limit: int


class Batch(NamedTuple):
    """Nodes, one per row. The kernel narrows `allowed`, improves `multipliers` and `bound`, and fills in the rest.

    `multipliers` are a price per need, a weight per row, a step scale per row, and the step factor. `share` is the
    averaged y, `best` the choices behind the bound, and `rent` the price of each choice's capacity. `taken`
    counts the nodes that threads have claimed. `quota_start` leads from a node to its quotas, and `member_start` from
    a quota to its sites.
    """

    allowed: Marks
    multipliers: Matrix
    bound: Vector
    steps: Indices
    share: Matrix
    best: Marks
    rent: Matrix
    taken: Indices
    quota_start: Indices
    quota: Indices
    member_start: Indices
    member: Indices


class Scratch(NamedTuple):
    """One thread's working memory. The *core* is the lanes that can matter near the current multipliers."""

    core_start: Indices
    core_need: Needs
    core_demand: Vector
    core_term: Matrix
    reduced: Vector
    per_need: Matrix
    per_form_need: Matrix
    per_form: Matrix
    per_row: Matrix
    per_choice: Matrix
    choice_ints: IndexMatrix
    site_ints: IndexMatrix
    items: Matrix
    item_ints: IndexMatrix
    duals: Vector
    tolls: Vector


class Shipping(NamedTuple):
    """The flows from one set of sites. A slot's `choice` is -1 while it is empty; `loaded` is the one in `cost`.

    `flows` are a need, a slot and a lane for each quantity in `shipped`: a hint on entry, the answer on return.
    `counts` are the first free entry, how many are free, how many flows there are, and the last status.
    """

    choice: Indices
    loaded: Indices
    weight: Vector
    rent: Vector
    flows: IndexMatrix
    shipped: Vector
    bound: Vector
    counts: Indices
    cost: Matrix
    arcs: Matrix
    entries: IndexMatrix
    quantity: Vector
    per_need: Matrix
    per_slot: Matrix
    slot_ints: IndexMatrix


class Exchanges(NamedTuple):
    """`change` has a row per candidate that opens, then one for opening nothing; and a column per slot that closes."""

    candidates: Indices
    change: Matrix
    rent: Matrix
    per_need: Matrix
    need_ints: IndexMatrix


MOST_QUOTAS = 32
"""A node that has this many is only cut site by site."""

CLIMB, SHIP, EXCHANGE = range(3)
"""The jobs of the kernels' entry."""

SOLVED, CUT_OFF, IMPOSSIBLE, PAUSED, UNSETTLED = range(5)
"""How shipping ends. The last is for numbers too close to call."""


def shipping_for(problem: Relaxed, slots: int) -> Shipping:
    needs, most = len(problem.demand) + 1, 3 * len(problem.demand) + 10 * slots
    return Shipping(
        np.full(slots, -1),
        np.full(slots, -2),
        np.zeros(len(problem.lane_term)),
        np.zeros(slots),
        np.zeros((3, most), np.int64),
        np.zeros(most),
        np.zeros(1),
        np.zeros(4, np.int64),
        np.empty((needs, slots)),
        np.empty((slots, slots)),
        np.zeros((2, most), np.int64),
        np.zeros(most),
        np.zeros((2, needs)),
        np.zeros((3, slots)),
        np.zeros((4, slots), np.int64),
    )


def exchanges_for(problem: Relaxed, candidates: Ints, slots: int) -> Exchanges:
    change, needs = np.zeros((len(candidates) + 1, slots)), len(problem.demand)
    return Exchanges(candidates, change, change.copy(), np.zeros((7, needs)), np.zeros((3, needs + 1), np.int64))


def scratch_for(problem: Relaxed) -> Scratch:
    """The arrays as long as the lanes are left untouched here, so that only the pages in use take memory."""
    (forms, lanes), needs, choices = problem.lane_term.shape, len(problem.demand), len(problem.capacity)
    items = max(choices, needs) + 2
    return Scratch(
        np.zeros(choices + 1, np.int64),
        np.empty(lanes + 1, np.uint32),
        np.empty(lanes + 1),
        np.empty((forms, lanes + 1)),
        np.empty(lanes + 1),
        np.zeros((10, needs)),
        np.zeros((2 * forms, needs)),
        np.zeros((3, forms)),
        np.zeros((6, len(problem.constant))),
        np.zeros((4, choices)),
        np.zeros((1, choices), np.int64),
        np.zeros((5, len(problem.site_start)), np.int64),
        np.zeros((12, items)),
        np.zeros((6, items), np.int64),
        np.zeros(3),
        np.zeros(MOST_QUOTAS),
    )


def table_of(arrays: Relaxed | Scratch | Batch | Shipping | Exchanges) -> list[int]:
    """Three numbers per field, as the kernels' entry reads them: an array's address and shape, or a scalar."""
    table: list[Any] = []
    for value, hint in zip(arrays, type(arrays).__annotations__.values(), strict=True):
        if isinstance(value, np.ndarray):
            assert value.flags.c_contiguous and (value.dtype, value.ndim) == hint.__metadata__
            table += [value.ctypes.data, *value.shape, 0][:3]
        else:
            table += [value, 0, 0]
    return table
