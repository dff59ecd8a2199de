"""Priorities on a largest or least value: `max_distance`, `min_spacing` and `max_utilization`.

Their models are weak as objectives and strong as limits. So the engines are only asked whether any plan keeps a limit.
"""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats, distinct
from ..engines.mip.engine import MipEngine
from ..engines.progress import Clock
from ..engines.protocol import Engine, Outcome, Task, better
from ..engines.reduction import Limit
from ..measures import scope_of
from ..measures.spacing import close_pairs, reach_of, widest
from ..order import allowance
from ..score import achievement, score_goal
from ..study.goals import Goal, Stage
from ..study.plan import Plan
from ..study.study import Study

EXTREMES = ("max_distance", "min_spacing", "max_utilization")
ANY_PLAN = Stage(None, ())


class Parametric:
    """An engine that hands another every other kind of priority as it is."""

    def __init__(self, study: Study, engine: Engine) -> None:
        self.study, self.engine, self.name = study, engine, engine.name

    def minimise(self, task: Task, clock: Clock) -> Outcome:
        stage, goals = task.stage, task.stage.goals
        if not any(goal.measure in EXTREMES for goal in goals):
            return self.engine.minimise(task, clock)
        if stage.floor == 0 and task.bound <= 0:
            met = self._ask(task, Limit(stage), clock.part(0.5))
            if met.plan and achievement(self.study, stage, met.plan) <= 0:
                return replace(met, bound=0.0, proven=True)
        scope = scope_of(self.study, goals[0])
        is_one_value = not scope.is_total and (stage.worst or (not scope.has_several and scope.weights[0] == 1))
        if len(goals) > 1 or goals[0].weight == 0 or not is_one_value:
            return self.engine.minimise(task, clock)
        first = Outcome(task.start, 0.0, True, self.name)
        if task.start is None:
            first = self.engine.minimise(replace(task, stage=ANY_PLAN), clock.quiet())
        if first.plan is None:
            return replace(first, bound=math.inf if first.proven else -math.inf)
        search = self._close_in if goals[0].measure == "max_utilization" else self._bisect
        return search(task, first.plan, clock)

    def _ask(self, task: Task, limit: Limit, clock: Clock) -> Outcome:
        question = replace(task, stage=ANY_PLAN, limits=task.limits.plus(limit), start=None, bound=-math.inf)
        return self.engine.minimise(question, clock.quiet())

    def _ask_within(self, task: Task, value: float, clock: Clock) -> Outcome:
        goal = task.stage.goals[0]
        within = goal.but(sense="at most" if goal.wants_less else "at least", target=value, weight=1)
        return self._ask(task, Limit(Stage(None, (within,))), clock)

    def _bisect(self, task: Task, plan: Plan, clock: Clock) -> Outcome:
        """On the distances that occur. `steps` run from the best value to the worst.

        Every step below `ruled_out` is proven out of reach. A question that is not answered in its share of the time
        is passed over. Once only such are left, the one that would prove the plan gets all the time.
        """
        goal, study, engine = task.stage.goals[0], self.study, self.name
        sign = 1 if goal.wants_less else -1
        steps = distinct(sign * distances_of(study, goal))
        if goal.target is not None:
            steps = np.r_[sign * goal.target, steps[steps > sign * goal.target]]
        bounds = goal.weight * (steps - sign * (goal.target or 0.0))
        ruled_out = max(int(np.searchsorted(bounds, task.bound)), int(np.searchsorted(steps, _unavoidable(task))))
        least, unanswered = ruled_out if math.isinf(task.bound) else -1, list[int]()
        while ruled_out < (high := int(np.searchsorted(steps, sign * score_goal(study, goal, plan).value))):
            clock.report(achievement(study, task.stage, plan), float(bounds[ruled_out]), plan=plan)
            if clock.expired:
                break
            middle, is_last = _next_step(ruled_out, high, unanswered), False
            if ruled_out == least:  # the trip that nothing can avoid is often the answer
                middle, least = least, -1
            elif middle is None:
                middle, is_last = high - 1, True
            answer = self._ask_within(
                task, sign * steps[middle], clock.part(1 if is_last or high - ruled_out == 1 else 0.2)
            )
            engine = answer.engine or engine
            if answer.plan and sign * score_goal(study, goal, answer.plan).value < steps[high]:
                plan = answer.plan
            elif answer.proven and answer.plan is None:
                ruled_out = middle + 1
            elif answer.imprecise or answer.plan or math.isinf(clock.deadline):
                return Outcome(plan, float(bounds[ruled_out]), False, engine, imprecise=not clock.expired)
            else:
                unanswered.append(middle)
        return Outcome(plan, float(bounds[min(ruled_out, high)]), ruled_out >= high, engine)

    def _close_in(self, task: Task, plan: Plan, clock: Clock) -> Outcome:
        """Each plan gets the flows that use its sites most evenly. The next question is halfway to the bound, or,
        after a refusal, whether anything is better than that plan at all."""
        goal, study, stage, engine = task.stage.goals[0], self.study, task.stage, self.name
        bound, is_even, was_refused = max(task.bound, 0.0), False, False
        while True:
            if not is_even:
                plan, is_even = better(study, stage, MipEngine(study).price(task, plan, clock), plan) or plan, True
            value, room = achievement(study, stage, plan), allowance(study, stage, plan, task.options.gap)
            clock.report(value, bound, plan=plan)
            if value - bound <= room or clock.expired:
                return Outcome(plan, bound, value - bound <= room, engine)
            wanted = value - 0.9 * room if was_refused else min(value - 0.9 * room, (value + bound) / 2)
            answer = self._ask_within(
                task, wanted / goal.weight + (goal.target or 0.0), clock.part(1 if was_refused else 0.3)
            )
            engine, was_refused = answer.engine or engine, answer.plan is None
            if answer.plan and achievement(study, stage, answer.plan) < value - 0.1 * room:
                plan, is_even = answer.plan, False
            elif answer.proven and answer.plan is None:
                bound = wanted
            elif answer.imprecise or answer.plan or math.isinf(clock.deadline):
                return self.engine.minimise(replace(task, start=plan), clock)  # too close to call by questions


def distances_of(study: Study, goal: Goal) -> Floats:
    scope, network = scope_of(study, goal), study.network
    if goal.measure == "min_spacing":
        return np.r_[0.0, close_pairs(scope, reach_of(scope)).distance, widest(scope)]
    return np.r_[0.0, network.lanes.distance[network.last_leg & (scope.lane_group() >= 0)]]


def _unavoidable(task: Task) -> float:
    """The longest trip if every site were open."""
    study, goal = task.limits.study, task.stage.goals[0]
    if goal.measure != "max_distance":
        return -math.inf
    network, reduction = study.network, task.reduction
    usable = (
        network.last_leg & np.logical_or.reduceat(task.domains.may_open, network.options.first)[network.lanes.origin]
    )
    usable &= True if reduction.barred is None else ~reduction.barred
    counted = np.where(scope_of(study, goal).lane_group() >= 0, network.lanes.distance, 0.0)
    nearest = np.where(reduction.soft.unmet, 0.0, np.inf)
    np.minimum.at(nearest, network.lanes.head[usable], counted[usable])
    return float(nearest[np.isfinite(nearest)].max(initial=0.0))


def _next_step(low: int, high: int, unanswered: list[int]) -> int | None:
    """Halves the wider stretch on either side of the questions that took too long, unless both are narrow beside it."""
    hard = [step for step in unanswered if low <= step < high]
    if not hard:
        return (low + high - 1) // 2
    below, above = min(hard) - low, high - 1 - max(hard)
    if max(below, above) <= (max(hard) - min(hard)) // 4:
        return None
    return low + (below - 1) // 2 if below > above else high - 1 - above // 2
