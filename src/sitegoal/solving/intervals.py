"""Priorities that trade a largest or least value off against other goals, such as `max_distance` beside `coverage`.

The fast engine takes such a value only as a limit. So its range is cut into intervals. Within one, the value is held to
the worse end and charged at the better end. What is left is an ordinary task, and its optimum is a bound.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats, distinct
from ..engines.mip.engine import MipEngine
from ..engines.progress import Clock
from ..engines.protocol import Engine, Outcome, Task, better, keeps_limits
from ..engines.reduction import Limit, Limits, term_weights
from ..measures import scope_of
from ..order import allowance
from ..score import achievement, score_goal
from ..study.goals import Goal, Stage
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import NOISE
from .parametric import EXTREMES, distances_of

_MOST_BOXES = 200
"""After this many the other engine goes on from the best plan."""

_SHARE = 0.2
"""Of the time left, for one solve."""


@dataclass(frozen=True)
class Extreme:
    """One such goal. Its values are signed, so that less is better. With `per`, the value is the worst group's."""

    goal: Goal
    steps: Floats | None = field(compare=False)
    """The values that can occur, unless all can."""

    @classmethod
    def of(cls, study: Study, goal: Goal) -> "Extreme":
        if goal.measure == "max_utilization":
            return cls(goal, None)
        return cls(goal, distinct(distances_of(study, goal) * (1 if goal.wants_less else -1)))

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
        if scope_of(study, goal).has_several and goal.sense == "max":  # the other groups may be as wide as they can be
            return -math.inf
        return float(term_weights(study, stage, goal).min()) * (
            max(value, self.best) - self.sign * (goal.target or 0.0)
        )

    def limit(self, value: float) -> Limit:
        sense = "at most" if self.goal.wants_less else "at least"
        return Limit(Stage(None, (self.goal.but(sense=sense, target=self.sign * value, weight=1),)))

    def cut(self, low: float, value: float) -> tuple[float, float]:
        """The end of the lower half of the way from `low` to `value`, and the start of the upper half."""
        if self.steps is None:
            return (low + value) / 2, (low + value) / 2
        between = np.r_[low, self.steps[(self.steps > low) & (self.steps < value)], value]
        middle = (len(between) - 2) // 2
        return float(between[middle]), float(between[middle + 1])


@dataclass(frozen=True, order=True)
class Box:
    """An interval for each extreme. `known` is its parent's outcome, where that answers its own task too."""

    bound: float
    order: int
    low: dict[Goal, float] = field(compare=False)
    high: dict[Goal, float] = field(compare=False)
    known: Outcome | None = field(default=None, compare=False)


class Intervals:
    """An engine that hands another every other kind of task as it is."""

    def __init__(self, study: Study, engine: Engine) -> None:
        self.study, self.engine, self.name = study, engine, engine.name

    def minimise(self, task: Task, clock: Clock) -> Outcome:
        stages = [task.stage, *(limit.stage for limit in task.reduction.sums)]
        goals = dict.fromkeys(goal for stage in stages for goal in stage.goals if goal.measure in EXTREMES)
        if not goals or self.name == "mip" or any(scope_of(self.study, goal).is_total for goal in goals):
            return self.engine.minimise(task, clock)
        found = _Search(self.study, self.engine, task, [Extreme.of(self.study, goal) for goal in goals]).run(clock)
        if found.proven or clock.expired:
            return found
        last = self.engine.minimise(replace(task, start=found.plan), clock)
        plan = better(self.study, task.stage, found.plan, last.plan)
        return replace(last, plan=plan, bound=max(found.bound, last.bound), engine=f"{self.name}+{last.engine}")


class _Search:
    """Best-first over the boxes. `stuck` is the least bound of those that are neither settled nor worth cutting."""

    def __init__(self, study: Study, engine: Engine, task: Task, extremes: list[Extreme]) -> None:
        self.study, self.engine, self.task = study, engine, task
        self.extremes = {extreme.goal: extreme for extreme in extremes}
        self.plan, self.stuck, self.counter = task.start, math.inf, itertools.count(0, -1)
        low = {goal: extreme.best for goal, extreme in self.extremes.items()}
        self.boxes = [Box(max(task.bound, task.stage.floor), next(self.counter), low, dict.fromkeys(low, math.inf))]
        # Halving would only approach the best value of a continuous measure, so that is tried first.
        if ends := {goal: low[goal] for goal, extreme in self.extremes.items() if extreme.steps is None}:
            root = self.boxes[0]
            heapq.heappush(self.boxes, replace(root, order=next(self.counter), high=root.high | ends))

    @property
    def value(self) -> float:
        return achievement(self.study, self.task.stage, self.plan) if self.plan else math.inf

    @property
    def cutoff(self) -> float:
        room = allowance(self.study, self.task.stage, self.plan, self.task.options.gap) if self.plan else 0.0
        return self.value - room

    @property
    def bound(self) -> float:
        return min(self.stuck, self.value, self.boxes[0].bound if self.boxes else math.inf)

    def run(self, clock: Clock) -> Outcome:
        for _ in range(_MOST_BOXES):
            if not self.boxes or self.boxes[0].bound >= self.cutoff or clock.expired:
                break
            self._visit(heapq.heappop(self.boxes), clock)
            clock.report(self.value, self.bound)
        return Outcome(self.plan, self.bound, self.bound >= self.cutoff, self.engine.name)

    def _visit(self, box: Box, clock: Clock) -> None:
        if (own := self._task(box)) is None:
            return
        outcome = box.known
        if outcome is None or outcome.plan is None or not keeps_limits(self.study, own, outcome.plan):
            start = self.plan if self.plan and keeps_limits(self.study, own, self.plan) else None
            outcome = self.engine.minimise(replace(own, start=start), clock.part(_SHARE).quiet())
            if outcome.plan:
                self._offer(outcome.plan, clock)
        if outcome.plan is None and outcome.proven:
            return
        rest = max(outcome.bound, own.stage.floor) if own.stage.goals else None
        box = replace(box, bound=max(box.bound, self._total(self.task.stage, box, rest)), known=outcome)
        if box.bound >= self.cutoff or outcome.plan is None or not self._split(box, outcome.plan):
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
            if rest == limit.stage or limit not in task.reduction.sums:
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
        end, start = self.extremes[goal].cut(box.low[goal], values[goal])
        for half in (replace(box, high=box.high | {goal: end}), replace(box, low=box.low | {goal: start})):
            heapq.heappush(self.boxes, replace(half, order=next(self.counter)))
        return True
