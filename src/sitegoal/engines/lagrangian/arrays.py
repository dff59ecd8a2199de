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


class Batch(NamedTuple):
    """Nodes, one per row. The kernel narrows `allowed`, improves `multipliers` and `bound`, and fills in the rest.

    `multipliers` are a price per need, a weight per row, a step scale per row, and the step factor. `share` is the
    averaged y, `best` the choices behind the bound, and `rent` the price of each choice's capacity. `taken`
    counts the nodes that threads have claimed.
    """

    allowed: Marks
    multipliers: Matrix
    bound: Vector
    steps: Indices
    share: Matrix
    best: Marks
    rent: Matrix
    taken: Indices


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
    )


def table_of(arrays: Relaxed | Scratch | Batch) -> list[int]:
    """Three numbers per field, as the kernels' entry reads them: an array's address and shape, or a scalar."""
    table: list[Any] = []
    for value, hint in zip(arrays, type(arrays).__annotations__.values(), strict=True):
        if isinstance(value, np.ndarray):
            assert value.flags.c_contiguous and (value.dtype, value.ndim) == hint.__metadata__
            table += [value.ctypes.data, *value.shape, 0][:3]
        else:
            table += [value, 0, 0]
    return table
