"""What the fast engine can take. Nothing here loads Numba."""

from collections.abc import Sequence

import numpy as np

from ...measures import form_of, measure_of, scope_of
from ...measures.softness import may_want_surplus
from ...study.goals import Goal
from ...study.study import Study
from ..protocol import Task
from .relaxation.lanes import depths

MOST_CELLS = 150_000_000
"""Lanes × distinct linear forms, each of which is held as a dense array."""

_ONLY_AS_LIMITS = ("max_distance", "min_spacing", "max_utilization")


def misfit(study: Study) -> str:
    """Why the engine cannot take the study; empty if it can."""
    network = study.network
    with_minimum = network.options.site[network.options.min_load > 0]
    if depths(network) is None and np.isin(with_minimum, network.lanes.origin[~network.last_leg]).any():
        return "its lanes between sites form a circle, and a site that ships to others has a min_load"
    return ""


def _rewards_a_circle(study: Study, goals: Sequence[Goal]) -> bool:
    """Whether shipping round and round could help a goal. Shortest paths cannot price that."""
    if depths(study.network) is not None:
        return False
    for goal in goals:
        if (form := form_of(scope_of(study, goal))) is None:
            continue
        on_trunks = None if form.lane is None else form.lane[~study.network.last_leg]
        for rates in (rates for rates in (on_trunks, form.sized) if rates is not None):
            if (goal.wants_less and (rates < 0).any()) or (goal.sense not in ("min", "at most") and (rates > 0).any()):
                return True
    return False


def fits(goal: Goal, task: Task, is_limit: bool) -> bool:
    """Whether the relaxation can hold the goal: as a limit of its own, or as a term of an achievement."""
    if goal.measure in _ONLY_AS_LIMITS:  # max_distance is one only as barred lanes
        return is_limit and goal.measure != "max_distance" and not scope_of(task.limits.study, goal).is_total
    if goal.measure == "backup_coverage":
        return not goal.wants_less
    rewards_overload = goal.measure in ("overload", "idle_capacity") and goal.sense not in ("min", "at most")
    return not (rewards_overload and task.limits.reduction.soft.overload.any())


def task_misfit(study: Study, task: Task, forced: bool) -> bool:
    """Whether this one task is left to `mip`. Unless `forced`, so are the ones that `mip` does faster."""
    reduction, network = task.reduction, study.network
    terms = [*task.stage.goals, *(goal for limit in reduction.sums for goal in limit.stage.goals)]
    if not all(fits(goal, task, False) for goal in terms) or not all(
        fits(goal, task, True) for goal in reduction.bands
    ):
        return True
    if _rewards_a_circle(study, [*terms, *reduction.bands]):
        return True
    goals = (*terms, *reduction.bands)
    on_flows = {goal.subject for goal in goals if measure_of(goal).needs_flows or goal.measure == "market_share"}
    lanes = np.diff(network.lane_start)[network.options.site].sum()
    if len(on_flows) * lanes > MOST_CELLS:
        return True
    # Where only the openings count and capacity does not, the task is a small set covering model.
    small = lanes - (0 if reduction.barred is None else reduction.barred.sum()) <= 1_000_000
    return not (forced or on_flows) and bool(small) and not network.limits_flows


def is_exact(study: Study, task: Task) -> bool:
    """The engine ships no surplus. That loses nothing unless some rule or goal could gain from it."""
    reduction = task.limits.reduction
    if not reduction.soft.surplus.any():
        return True
    goals = [*task.stage.goals, *reduction.bands, *(goal for limit in reduction.sums for goal in limit.stage.goals)]
    return not (study.network.options.min_load.any() or any(map(may_want_surplus, goals)))
