"""What the fast engine can take. Nothing here loads Numba."""

import numpy as np

from ...measures import measure_of, scope_of
from ...study.goals import Goal, Stage
from ...study.study import Study
from ..protocol import Task

MOST_ROWS = 40
"""Side rows. Each has a multiplier, and the ascent slows with their number."""

MOST_CELLS = 150_000_000
"""Lanes × distinct linear forms, each of which is held as a dense array."""


def misfit(study: Study) -> str:
    """Why the engine cannot take the study; empty if it can."""
    network = study.network
    for found, reason in (
        (network.receives.any(), "it has several echelons"),
        (np.isfinite(network.product_capacity).any(), "it has capacities per product"),
        (network.lanes.bundle is not None, "its lanes have capacities"),
        (network.sites.min_load.any(), "its sites have a min_load"),
    ):
        if found:
            return reason
    for goal in study.goals:
        if measure_of(goal).form is None and goal.measure != "max_distance":
            return f"{goal.measure} is not a linear measure"
    return ""


def task_misfit(study: Study, task: Task, forced: bool) -> bool:
    """Whether this one task is left to `mip`. Unless `forced`, so are the ones that `mip` does faster."""
    reduction = task.reduction
    stages = [task.stage, *(limit.stage for limit in reduction.sums)]
    goals = [*reduction.bands, *(goal for stage in stages for goal in stage.goals)]
    if any(measure_of(goal).form is None for goal in goals):
        return True
    rows = sum(_pieces(study, stage) for stage in stages) + sum(_groups(study, goal) for goal in reduction.bands)
    forms = sum(_groups(study, goal) for goal in goals)
    lanes = np.diff(study.network.lane_start)[study.network.options.site].sum()
    if rows > MOST_ROWS or forms * lanes > MOST_CELLS:
        return True
    # Where only the openings count and capacity does not, the task is a small set covering model.
    covering = not any(measure_of(goal).needs_flows for goal in goals)
    small = lanes - (0 if reduction.barred is None else reduction.barred.sum()) <= 1_000_000
    return (
        not forced and covering and bool(small and (study.network.options.capacity >= study.network.total_demand).all())
    )


def _groups(study: Study, goal: Goal) -> int:
    return len(scope_of(study, goal)) if goal.per else 1


def _pieces(study: Study, stage: Stage) -> float:
    """How many linear pieces the stage's achievement is the largest of."""
    sides = [({"min": 1, "max": 1, "exactly": 3}.get(goal.sense, 2), _groups(study, goal)) for goal in stage.goals]
    if stage.worst:
        return sum(pieces * groups for pieces, groups in sides)
    return float(np.prod([float(pieces) ** min(groups, 20) for pieces, groups in sides]))
