"""Priorities with an extreme value, such as the longest trip. It is weak as an objective, and strong as a limit.

So its range is cut into intervals. Within one, it is held to the worse end and charged at the better end.
What is left is an ordinary task, and its optimum is a bound. If the priority is that value *alone*, nothing is left but
the question whether any plan keeps the limit, and this comes to a bisection.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats, distinct
from ..engines.mip.engine import MipEngine
from ..engines.model import Model, Sum, Term
from ..engines.progress import Clock
from ..engines.protocol import Outcome, Task, better, cutoff_of, judged, keeps_limits
from ..engines.reduction import Limit, Limits, term_weights
from ..measures import scope_of
from ..score import achievement, score_goal
from ..study.goals import Goal, Stage
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import NOISE
from .minimiser import Work

_ANY_PLAN = Stage(None, ())


def has_extreme_targets(work: Work) -> bool:
    task = work.task
    has_extreme = any(term.measure.is_extreme for term in task.model.objective.terms)
    return has_extreme and task.stage.floor == 0 and task.bound <= 0


def ask_for_all_targets(work: Work) -> bool:
    task = work.task
    question = replace(task, stage=_ANY_PLAN, limits=task.limits.plus(Limit(task.stage)), start=None, bound=-math.inf)
    met = work.solve(question, work.clock.part(0.5).quiet())
    return bool(met.plan) and work.take(replace(met, bound=0.0))


def _is_alone(objective: Sum) -> bool:
    """Whether the stage is one such value."""
    if len(objective.terms) != 1:
        return False
    (term,) = objective.terms
    is_one_value = not term.scope.is_total and (objective.stage.worst or not term.scope.has_several)
    return term.measure.is_extreme and term.goal.weight > 0 and is_one_value


def _extreme_terms(model: Model) -> list[Term]:
    terms = model.objective.terms if _is_alone(model.objective) else model.summed_terms
    return list({term.goal: term for term in terms if term.measure.is_extreme}.values())


def has_extremes(work: Work) -> bool:
    """Beside other goals, `mip` does better with the value in its model."""
    terms = _extreme_terms(work.task.model)
    is_wanted = work.minimiser.name != "mip" or _is_alone(work.task.model.objective)
    return bool(terms) and is_wanted and not any(term.scope.is_total for term in terms)


def search_intervals(work: Work) -> bool:
    return work.take(Intervals(work).run())


@dataclass(frozen=True)
class Extreme:
    """One such goal. Its values are signed, so that less is better. With `per`, the value is the worst group's."""

    goal: Goal
    steps: Floats | None = field(compare=False)
    """The values that can occur, unless all can."""

    @classmethod
    def of(cls, term: Term) -> "Extreme":
        steps = term.measure.steps
        return cls(term.goal, distinct(steps(term.scope) * (1 if term.goal.wants_less else -1)) if steps else None)

    @property
    def sign(self) -> int:
        return 1 if self.goal.wants_less else -1

    @property
    def best(self) -> float:
        """Nothing is gained below it."""
        if self.goal.target is not None:
            return self.sign * self.goal.target
        return 0.0 if self.steps is None else float(self.steps[0])

    def value(self, study: Study, plan: Plan) -> float:
        return self.sign * score_goal(study, self.goal, plan).value

    def charge(self, study: Study, stage: Stage, value: float) -> float:
        """The least that the goal adds to its priority at this value, or any worse one."""
        goal = self.goal
        if scope_of(study, goal).has_several and goal.sense == "max" and not stage.worst:
            # The other groups may be as wide as they can be.
            return -math.inf
        return float(term_weights(study, stage, goal).min()) * (
            max(value, self.best) - self.sign * (goal.target or 0.0)
        )

    def limit(self, value: float) -> Limit:
        sense = "at most" if self.goal.wants_less else "at least"
        return Limit(Stage(None, (self.goal.but(sense=sense, target=self.sign * value, weight=1),)))

    def cut(self, low: float, value: float, at_low: bool) -> tuple[float, float]:
        """The end of the lower half of the way from `low` to `value`, and the start of the upper half."""
        if self.steps is None:
            return (low, low) if at_low else ((low + value) / 2, (low + value) / 2)
        between = np.r_[low, self.steps[(self.steps > low) & (self.steps < value)], value]
        middle = 0 if at_low else (len(between) - 2) // 2
        return float(between[middle]), float(between[middle + 1])


@dataclass(frozen=True, order=True)
class Box:
    """An interval for each extreme. `known` is its parent's outcome, where that answers its own task too. The extremes
    in `ends_to_try` are next cut at their better ends."""

    bound: float
    order: int
    low: dict[Goal, float] = field(compare=False)
    high: dict[Goal, float] = field(compare=False)
    ends_to_try: frozenset[Goal] = field(compare=False)
    known: Outcome | None = field(default=None, compare=False)
    is_last: bool = field(default=False, compare=False)


class Intervals:
    """Best-first over the boxes. `stuck` is the least bound of those that are neither settled nor worth cutting. Those
    of a value alone that ran out of their share of the time are `postponed`."""

    def __init__(self, work: Work) -> None:
        task = self.task = work.task
        self.work, self.study, self.engine, self.is_alone = work, work.study, "", _is_alone(task.model.objective)
        terms = _extreme_terms(task.model)
        self.extremes = {term.goal: Extreme.of(term) for term in terms}
        self.plan, self.stuck, self.counter = task.start, math.inf, itertools.count(0, -1)
        low = {term.goal: self._least(term) for term in terms}
        # Halving only approaches the end of a continuous range. A trip that nothing avoids is often the answer.
        ends = frozenset(goal for goal, extreme in self.extremes.items() if (extreme.steps is None) != self.is_alone)
        bound = max(task.bound, task.stage.floor)
        self.boxes = [Box(bound, next(self.counter), low, dict.fromkeys(low, math.inf), ends)]
        self.postponed: list[Box] = []

    def _least(self, term: Term) -> float:
        """No plan has a better value; or none that matters, below a target."""
        extreme, task = self.extremes[term.goal], self.task
        least = (
            max(extreme.best, unavoidable_trip(task, term)) if term.measure.special == "longest trip" else extreme.best
        )
        if not self.is_alone or task.bound <= extreme.charge(self.study, task.stage, least):
            return least
        reached = task.bound / self._weight(term.goal) + extreme.sign * (term.goal.target or 0.0)
        if extreme.steps is None:
            return reached
        return float(extreme.steps[extreme.steps <= reached].max(initial=least))

    def _weight(self, goal: Goal) -> float:
        return float(term_weights(self.study, self.task.stage, goal).min())

    @property
    def value(self) -> float:
        return achievement(self.study, self.task.stage, self.plan) if self.plan else math.inf

    @property
    def cutoff(self) -> float:
        return cutoff_of(self.task, self.plan) if self.plan else math.inf

    @property
    def bound(self) -> float:
        return min(self.stuck, self.value, *(box.bound for box in (*self.boxes[:1], *self.postponed)))

    def run(self) -> Outcome:
        clock = self.work.clock
        for _ in range(self.work.parameters.intervals.most):
            if not (self.boxes and self.boxes[0].bound < self.cutoff):
                self._take_up_the_postponed()
            if not self.boxes or self.boxes[0].bound >= self.cutoff or (clock.expired and self.plan):
                break
            self._visit(heapq.heappop(self.boxes), clock)
            clock.report(self.value, self.bound, plan=self.plan)
        return judged(self.task, self.plan, self.bound, self.engine or self.work.minimiser.name)

    def _take_up_the_postponed(self) -> None:
        """As one box, whose question would prove the plan. It gets nearly all the time."""
        waiting, self.postponed = [box for box in self.postponed if box.bound < self.cutoff], []
        if waiting:
            (goal,) = self.extremes
            high = {goal: max(box.high[goal] for box in waiting)}
            heapq.heappush(self.boxes, replace(min(waiting), high=high, is_last=True))

    def _visit(self, box: Box, clock: Clock) -> None:
        if (task := self._task(box)) is None:
            return
        outcome, before = box.known, self.value
        is_root = all(map(math.isinf, box.high.values())) and outcome is None
        if outcome is None or outcome.plan is None or not keeps_limits(self.study, task, outcome.plan):
            start = self.plan if self.plan and keeps_limits(self.study, task, self.plan) else None
            limits, is_urgent = self.work.parameters.intervals, box.is_last or (is_root and self.is_alone)
            share = limits.last_share if box.is_last else 1 if is_urgent else limits.share
            own_clock = clock.part(share).quiet()
            task = replace(task, start=start, can_wait=self.is_alone and not is_urgent)
            outcome = self.work.minimiser.minimise(task, own_clock, self.work.this_and_later)
            self.engine = outcome.engine or self.engine
            if outcome.plan:
                self._offer(outcome.plan, clock)
            if self.is_alone and start is None and outcome.plan and self.value >= before:
                # It keeps the limit only within the tolerance.
                outcome = judged(task, None, -math.inf, outcome.engine)
            has_waited = own_clock.expired or (task.can_wait and not (outcome.imprecise or outcome.plan))
            if self.is_alone and not outcome.proven and has_waited and not clock.expired and self.plan:
                # If the last question is too hard, what it has learnt may still refuse lower ones, and give a bound.
                if not (box.is_last and self._split(replace(box, known=None, is_last=False), self.plan)):
                    self.postponed.append(replace(box, known=None))
                return
        if outcome.plan is None and outcome.proven:
            self.postponed = [own for own in self.postponed if any(own.high[g] > box.high[g] for g in own.high)]
            return
        rest = max(outcome.bound, task.stage.floor) if task.stage.goals else None
        box = replace(box, bound=max(box.bound, self._total(self.task.stage, box, rest)), known=outcome, is_last=False)
        plan = self.plan if self.is_alone and outcome.plan else outcome.plan
        if box.bound >= self.cutoff or plan is None or not self._split(box, plan):
            self.stuck = min(self.stuck, box.bound)

    def _offer(self, plan: Plan, clock: Clock) -> None:
        """Its sites may do better with other flows where the value in question is their use."""
        plans: list[Plan | None] = [plan if keeps_limits(self.study, self.task, plan) else None]
        if all(extreme.steps is None for extreme in self.extremes.values()):
            plans.append(MipEngine(self.study).price(self.task, plan, clock))
        self.plan = better(self.study, self.task.stage, self.plan, *plans)

    def _total(self, stage: Stage, box: Box, rest: float | None) -> float:
        """The least achievement in the box, if the stage's other goals come to `rest`."""
        terms = [
            self.extremes[goal].charge(self.study, stage, box.low[goal])
            for goal in stage.goals
            if goal in self.extremes
        ]
        terms += [] if rest is None else [rest]
        return max(terms, default=0.0) if stage.worst else sum(terms)

    def _rest(self, stage: Stage) -> Stage:
        return replace(stage, goals=tuple(goal for goal in stage.goals if goal not in self.extremes))

    def _task(self, box: Box) -> Task | None:
        """The ordinary task that bounds the box; None if its charges alone break a limit."""
        task, held = self.task, []
        for limit in task.limits:
            rest = self._rest(limit.stage)
            if rest == limit.stage or limit not in task.limits.reduction.sums:
                held.append(limit)
                continue
            charged = self._total(limit.stage, box, None)
            if limit.most - charged < rest.floor - 10 * NOISE * (abs(limit.most) + abs(charged)):
                return None
            if rest.goals and math.isfinite(charged):
                held.append(Limit(rest, max(limit.most - charged, rest.floor)))
        held += [self.extremes[goal].limit(high) for goal, high in box.high.items() if high < math.inf]
        limits = Limits(self.study, tuple(held))
        return replace(task, stage=self._rest(task.stage), limits=limits, start=None, last=True, bound=-math.inf)

    def _split(self, box: Box, plan: Plan) -> bool:
        """On the extreme that the plan is most undercharged for. False if it is charged in full."""
        values = {goal: min(own.value(self.study, plan), box.high[goal]) for goal, own in self.extremes.items()}
        goal = max(values, key=lambda goal: goal.weight * (values[goal] - box.low[goal]))
        if goal.weight * (values[goal] - box.low[goal]) <= goal.weight * NOISE * abs(values[goal]):
            return False
        extreme, low, ends_to_try = self.extremes[goal], box.low[goal], box.ends_to_try - {goal}
        end, start = extreme.cut(low, values[goal], at_low=goal in box.ends_to_try)
        lower, upper = replace(box, high=box.high | {goal: end}), replace(box, low=box.low | {goal: start})
        if self.is_alone and extreme.steps is None:
            # Halving would never end. So after a refusal, the question is whether anything beats the plan at all.
            better_than_plan = self.cutoff / self._weight(goal) + extreme.sign * (goal.target or 0.0)
            lower = replace(lower, high={goal: min(end, better_than_plan)}, known=None)
            upper = replace(upper, high={goal: better_than_plan}, known=None)
            self.stuck = min(self.stuck, self.cutoff)
        for half in (lower, upper):
            bound = max(half.bound, self._total(self.task.stage, half, None)) if self.is_alone else half.bound
            heapq.heappush(self.boxes, replace(half, bound=bound, order=next(self.counter), ends_to_try=ends_to_try))
        return True


def unavoidable_trip(task: Task, term: Term) -> float:
    """The longest trip if every site were open."""
    network, model = task.model.study.network, task.model
    usable = (
        network.last_leg & np.logical_or.reduceat(task.domains.may_open, network.options.first)[network.lanes.origin]
    )
    usable &= True if model.barred is None else ~model.barred
    counted = np.where(term.scope.lane_group() >= 0, network.lanes.distance, 0.0)
    nearest = np.where(model.soft.unmet, 0.0, np.inf)
    np.minimum.at(nearest, network.lanes.head[usable], counted[usable])
    return float(nearest[np.isfinite(nearest)].max(initial=0.0))
