"""The one order on plans. The solver walks it, and every sentence that calls a plan better or the same asks it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from .measures import measure_of
from .score import achievement, magnitude, score_goal
from .study.goals import LEAST_COST, Goal, Stage
from .study.plan import Plan
from .study.study import Study
from .tolerances import DEFAULT_GAP, NOISE, RULE


def stages_of(study: Study) -> list[Stage]:
    """The priorities, then the tie-breaks."""
    stages = list(study.priorities)
    if study.settings.tie_break == "goals":
        for stage in study.priorities:
            pushed = tuple(goal.pushed() for goal in stage.goals if goal.sense != "exactly")
            if pushed and (stage.worst or stage.tolerance or any(goal.has_target for goal in stage.goals)):
                stages.append(Stage(None, pushed))
    stages, least_cost = [summed(study, stage) for stage in stages], summed(study, Stage(None, (LEAST_COST,)))
    cheapest = any(
        [(goal.subject, goal.sense, goal.weight > 0) for goal in stage.goals]
        == [(least_cost.goals[0].subject, "min", True)]
        and (not stage.tolerance or stage is stages[-1])
        for stage in stages
    )
    if study.settings.tie_break != "none" and not cheapest:
        stages.append(least_cost)
    if stages and stages[-1].tolerance:
        stages[-1] = replace(stages[-1], tolerance=0.0)
    return stages or [Stage(None, ())]


def summed(study: Study, stage: Stage) -> Stage:
    """The same stage. A least or most in each case adds up to that of their total, which is one sum for an engine."""
    if study.cases is None or stage.worst:
        return stage
    is_linear = (measure_of(goal).form is not None and not goal.has_target for goal in stage.goals)
    goals = (goal.but(across="total") if own else goal for goal, own in zip(stage.goals, is_linear, strict=True))
    return replace(stage, goals=tuple(goals))


def counted_magnitude(study: Study, stage: Stage, plan: Plan) -> float:
    """The size of the numbers behind those of the stage's goals that add anything to its achievement."""
    scores = [score_goal(study, goal, plan, stage.worst) for goal in stage.goals]
    return sum(score.goal.weight * score.magnitude for score in scores if score.terms.any())


def allowance(study: Study, stage: Stage, plan: Plan, gap: float) -> float:
    """How far a plan's achievement may lie above a bound and still count as proven."""
    noise = 10 * NOISE * magnitude(study, stage, plan)
    # The noise of a huge goal that is just met must not hide the misses of the small ones beside it.
    if counted := counted_magnitude(study, stage, plan):
        noise = min(noise, RULE * counted)
    return max(gap * abs(achievement(study, stage, plan)), noise)


class Difference(NamedTuple):
    """The first stage that tells two plans apart, and whether the first of them loses it."""

    stage: Stage
    is_loss: bool


def first_difference(
    study: Study, plan: Plan, other: Plan, bests: Mapping[int, float] | None = None, gap: float = DEFAULT_GAP
) -> Difference | None:
    """None for plans that are as good as each other. All that is within a priority's tolerance of its best counts
    alike; `bests` has what each priority is known to reach."""
    for stage in stages_of(study):
        own, theirs = (achievement(study, stage, one) for one in (plan, other))
        room = allowance(study, stage, other if theirs < own else plan, gap)
        if stage.tolerance:
            enough = stage.limit_at(min(own, theirs, (bests or {}).get(stage.priority or 0, math.inf)))
            own, theirs = max(own, enough), max(theirs, enough)
        if abs(own - theirs) > room:
            return Difference(stage, own > theirs)
    return None


def is_by_worst(study: Study, goal: Goal) -> bool:
    return any(stage.worst for stage in study.priorities if stage.priority == goal.priority)


def contribution(study: Study, goal: Goal, plan: Plan) -> float:
    """What the goal puts into its priority, before its weight: the sum of its groups' terms, or the worst of them."""
    is_worst = is_by_worst(study, goal)
    terms = score_goal(study, goal, plan, is_worst).terms
    return float(terms.max() if is_worst else terms.sum())
