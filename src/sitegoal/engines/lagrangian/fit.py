"""What the fast engine can take. Nothing here loads Numba."""

import numpy as np

from ...measures import form_of
from ...measures.softness import may_want_surplus
from ...study.study import Study
from ..model import Model, Term
from ..protocol import Task
from .relaxation.lanes import depths

MOST_CELLS = 150_000_000
"""Lanes × distinct linear forms, each of which is held as a dense array."""

_COVERING_LANES = 1_000_000


def misfit(study: Study) -> str:
    """Why the engine cannot take the study; empty if it can."""
    network = study.network
    if network.company:
        return "it has production, stock, weights, modes or terms on its lanes, and that engine only helps with those"
    with_minimum = network.options.site[network.options.min_load > 0]
    if depths(network) is None and np.isin(with_minimum, network.lanes.origin[~network.last_leg]).any():
        return "its lanes between sites form a circle, and a site that ships to others has a min_load"
    return ""


def _rewards_a_circle(model: Model) -> bool:
    """Whether shipping round and round could help a goal. Shortest paths cannot price that."""
    network = model.study.network
    if depths(network) is not None:
        return False
    for term in model.terms:
        if (form := form_of(term.scope)) is None:
            continue
        goal, on_trunks = term.goal, None if form.lane is None else form.lane[~network.last_leg]
        for rates in (rates for rates in (on_trunks, form.sized) if rates is not None):
            if (goal.wants_less and (rates < 0).any()) or (goal.sense not in ("min", "at most") and (rates > 0).any()):
                return True
    return False


def fits(term: Term, model: Model, is_band: bool) -> bool:
    """Whether the relaxation can hold the term: as a limit of its own, or in a sum."""
    measure, goal = term.measure, term.goal
    if measure.is_extreme:  # the longest trip is a limit only as barred lanes
        return is_band and measure.special != "longest trip" and not term.scope.is_total
    if measure.special == "free crew":
        return False
    if measure.special == "backup":
        return not goal.wants_less
    rewards_overload = measure.against_capacity and goal.sense not in ("min", "at most")
    return not (rewards_overload and model.soft.overload.any())


def task_misfit(task: Task, forced: bool) -> bool:
    """Whether this one task is left to `mip`. Unless `forced`, so are the ones that `mip` does faster."""
    model, network = task.model, task.model.study.network
    if not all(fits(term, model, False) for term in model.summed_terms):
        return True
    if not all(fits(term, model, True) for term in model.bands) or _rewards_a_circle(model):
        return True
    on_flows = {
        term.goal.subject for term in model.terms if term.measure.needs_flows or term.measure.special == "market"
    }
    lanes = np.diff(network.lane_start)[network.options.site].sum()
    if len(on_flows) * lanes > MOST_CELLS:
        return True
    # Where only the openings count and capacity does not, the task is a small set covering model.
    small = lanes - (0 if model.barred is None else model.barred.sum()) <= _COVERING_LANES
    return not (forced or on_flows) and bool(small) and not network.limits_flows


def is_exact(model: Model) -> bool:
    """The engine ships no surplus. That loses nothing unless some rule or goal could gain from it."""
    if not model.soft.surplus.any():
        return True
    return not (model.study.network.options.min_load.any() or any(may_want_surplus(term.goal) for term in model.terms))
