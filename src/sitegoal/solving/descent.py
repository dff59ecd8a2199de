"""Shares the time among the priorities. None may starve the later ones, and what those leave goes back to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..engines.progress import Clock
from ..engines.protocol import Engine, Outcome, Task, better, keeps_limits
from ..engines.reduction import Limit
from ..score import achievement
from ..study.goals import Stage
from ..study.plan import Plan
from ..study.study import Study
from .choice import TINY, Dispatcher
from .first_plan import comes_late, first_plan
from .horizon import Horizon
from .magnitudes import Affordable
from .parametric import EXTREMES, Parametric
from .run import Run

_SETTLED = 0.25
"""What a tie-break counts when time is shared out, or a priority that was proven in an earlier turn."""

_LEAST_TURN = 0.02
"""With less than this share of the time left, another turn would hardly get started."""


@dataclass(frozen=True)
class Step:
    """A stage's outcome, and the limit that it sets. `wants_time` if only the clock ended it."""

    outcome: Outcome
    limit: Limit
    wants_time: bool


class Descent:
    """`steps` has one for each stage, or ends at one that found no plan. None ends worse than the task's start."""

    def __init__(self, study: Study, stages: Sequence[Stage], task: Task, run: Run) -> None:
        self.study, self.stages, self.task, self.run = study, stages, task, run
        self.engine = Horizon(study, self._engine_for) if study.has_periods else self._engine_for(study)
        self.steps: list[Step] = []
        self.was_proven = [False] * len(stages)
        self.may_guess = not run.clock.expired

    def _engine_for(self, study: Study) -> Engine:
        engine: Engine = Dispatcher(study, self.run.options)
        if any(goal.measure in EXTREMES for stage in self.stages for goal in stage.goals):
            from .intervals import Intervals

            engine = Intervals(study, engine)
        return Affordable(study, Parametric(study, engine))

    def take_turns(self) -> None:
        least = _LEAST_TURN * self.run.clock.left
        if self.task.start is None and len(self.study.network.lanes) > TINY and comes_late(self.study):
            self.task = replace(self.task, start=self._first_plan(self.task))
        self._turn()
        while (
            any(step.wants_time for step in self.steps) and self.steps[-1].outcome.plan and self.run.clock.left > least
        ):
            self._turn()

    def _turn(self) -> None:
        """Goes on with each stage that wants time. If one improves, those after it start afresh."""
        task = self.task
        for at, stage in enumerate(self.stages):
            known = self.steps[at] if at < len(self.steps) else None
            task = replace(task, stage=stage, last=at + 1 == len(self.stages))
            task = replace(task, start=self._best_start(task))
            if known is None or known.wants_time:
                own = task if known is None else replace(task, start=known.outcome.plan, bound=known.outcome.bound)
                step = self._step(own, self.run.clock.part(self._share(at), stage.label))
                self.was_proven[at] = step.outcome.proven
                if known and step.limit.most >= known.limit.most:
                    self.steps[at] = replace(
                        step, outcome=replace(step.outcome, plan=known.outcome.plan), limit=known.limit
                    )
                else:
                    self.steps[at:] = [step]
                if step.outcome.plan is None:
                    return
            task = replace(task, limits=task.limits.plus(self.steps[at].limit), start=self.steps[at].outcome.plan)

    def _first_plan(self, task: Task) -> Plan | None:
        """Once, and not for a run that had no time at all."""
        may_guess, self.may_guess = self.may_guess, False
        return first_plan(self.study, task, self.run.clock) if may_guess else None

    def _best_start(self, task: Task) -> Plan | None:
        given = self.task.start
        if given is None or better(self.study, task.stage, task.start, given) is task.start:
            return task.start
        return given if keeps_limits(self.study, task, given) else task.start

    def _share(self, at: int) -> float:
        """Of the time left. A stage gets twice as much as each one after it."""
        later = zip(self.stages[at + 1 :], self.was_proven[at + 1 :], strict=True)
        return 2 / (2 + sum(_SETTLED if proven or stage.priority is None else 1 for stage, proven in later))

    def _step(self, task: Task, clock: Clock) -> Step:
        outcome, stage = self._minimise(task, clock), task.stage
        wants_time = not (outcome.proven or outcome.imprecise) and clock.expired
        # Without a plan the later priorities have nothing to start from: finding one comes first.
        if outcome.plan is None and not outcome.proven:
            outcome = replace(outcome, plan=task.start or self._first_plan(task))
        if outcome.plan is None and not outcome.proven and not self.run.clock.expired:
            first = self.engine.minimise(replace(task, stage=Stage(None, ())), self.run.clock.part(1, "first plan"))
            outcome = replace(first, bound=outcome.bound, proven=first.proven and first.plan is None)
        reached = achievement(self.study, stage, outcome.plan) if outcome.plan else math.inf
        limit = Limit(stage, stage.limit_at(reached) if outcome.plan else reached)
        return Step(replace(outcome, bound=max(outcome.bound, task.bound)), limit, wants_time)

    def _minimise(self, task: Task, clock: Clock) -> Outcome:
        clock.report(plan=task.start)
        if task.start and achievement(self.study, task.stage, task.start) <= task.stage.floor:
            return Outcome(task.start, task.stage.floor, True, "")
        if task.start and clock.is_long_past:
            return Outcome(task.start, task.stage.floor, False, "")
        outcome = self.engine.minimise(task, clock)
        # A search that goes on from an earlier turn knows nothing of this start.
        return (
            outcome
            if outcome.proven
            else replace(outcome, plan=better(self.study, task.stage, outcome.plan, task.start))
        )
