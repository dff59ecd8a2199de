"""A priority that is one `max_distance` or `min_spacing` goal: a bisection on the distances that occur."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..engines.progress import Clock
from ..engines.protocol import Engine, Outcome, Task
from ..engines.reduction import Limit
from ..measures import scope_of
from ..measures.places import spacing
from ..score import achievement, score_goal
from ..study.goals import Goal, Stage
from ..study.study import Study


def applies(stage: Stage) -> bool:
    subjects = {goal.measure for goal in stage.goals if goal.weight > 0 and (stage.worst or not goal.per)}
    return len(stage.goals) == 1 and subjects in ({"max_distance"}, {"min_spacing"})


def bisect(study: Study, engine: Engine, task: Task, clock: Clock) -> Outcome:
    """Each step asks only whether any plan keeps within a distance. `steps` run from the best value to the worst."""
    goal, anything = task.stage.goals[0], Stage(None, ())
    sign = 1 if goal.wants_less else -1
    steps = np.unique(sign * _values(study, goal))
    if goal.target is not None:
        steps = np.r_[sign * goal.target, steps[steps > sign * goal.target]]
    outcome = Outcome(task.start, 0.0, True, engine.name)
    if task.start is None:
        outcome = engine.minimise(replace(task, stage=anything), clock.quiet())
    if outcome.plan is None:
        return replace(outcome, bound=math.inf if outcome.proven else -math.inf)
    plan, low, ruled_out = outcome.plan, 0, 0

    def bound() -> float:
        return float(goal.weight * (steps[ruled_out] - sign * (goal.target or 0.0)))

    while low < (high := int(np.searchsorted(steps, sign * score_goal(study, goal, plan).value))) and not clock.expired:
        clock.report(achievement(study, task.stage, plan), bound())
        middle = 0 if goal.has_target and low == 0 else (low + high - 1) // 2
        within = goal.but(sense="at most" if sign > 0 else "at least", target=sign * steps[middle], weight=1)
        trial = replace(task, stage=anything, limits=task.limits.plus(Limit(Stage(None, (within,)))), start=None)
        outcome = engine.minimise(trial, clock.part(1 if high - low == 1 else 0.5).quiet())
        if outcome.plan and sign * score_goal(study, goal, outcome.plan).value < steps[high]:
            plan = outcome.plan
        else:
            low = middle + 1
            ruled_out = low if outcome.proven else ruled_out
    return Outcome(plan, bound(), ruled_out >= high, outcome.engine)


def _values(study: Study, goal: Goal) -> Floats:
    scope, network = scope_of(study, goal), study.network
    if goal.measure == "min_spacing":
        return spacing(scope).ravel()
    return np.r_[0.0, network.lanes.distance[network.last_leg & (scope.lane_group() >= 0)]]
