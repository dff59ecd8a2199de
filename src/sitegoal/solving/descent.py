"""Shares the time among the priorities. None may starve the later ones, and what those leave goes back to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..engines.mechanism import Mechanism
from ..engines.parameters import Parameters
from ..engines.progress import Clock, Progress
from ..engines.protocol import Outcome, Task, better, judged, keeps_limits
from ..engines.reduction import Limit
from ..engines.statistics import StageCount
from ..score import achievement
from ..study.goals import Stage
from ..study.plan import Plan
from ..study.study import Study
from .first_plan import comes_late, first_plan
from .methods import METHODS
from .minimiser import Minimiser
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
        self.study, self.stages, self.task, self.run, self.clock = study, stages, task, run, run.clock
        self.minimiser = Minimiser(study, run.options, METHODS)
        self.steps: list[Step] = []
        self.was_proven = [False] * len(stages)
        self.may_guess = not (run.clock.expired or study.network.lanes.rules or study.network.company)

    @property
    def parameters(self) -> Parameters:
        return self.run.options.parameters

    def lacks_a_plan(self) -> bool:
        is_large = len(self.study.network.lanes) > self.parameters.tiny_lanes
        return self.task.start is None and is_large and self.may_guess and comes_late(self.study)

    def start_with_room(self) -> bool:
        self.task = replace(self.task, start=self._first_plan(self.task))
        return self.task.start is not None

    def take_turns(self) -> None:
        least = _LEAST_TURN * self.run.clock.left
        ROOMY_PLAN.attempt(self)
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
        outcome, stage = self._counted(task, clock), task.stage
        wants_time = not (outcome.proven or outcome.imprecise) and clock.expired
        plan, bound = outcome.plan, max(outcome.bound, task.bound)
        # Without a plan the later priorities have nothing to start from: finding one comes first.
        if plan is None and not outcome.proven:
            plan = task.start or self._first_plan(task)
        if plan is None and not outcome.proven and not self.run.clock.expired:
            outcome = self.minimiser.minimise(
                replace(task, stage=Stage(None, ())), self.run.clock.part(1, "first plan")
            )
            plan, bound = outcome.plan, math.inf if outcome.proven and outcome.plan is None else bound
        limit = Limit(stage, stage.limit_at(achievement(self.study, stage, plan)) if plan else math.inf)
        verdict = judged(task, plan, bound, outcome.engine)
        return Step(
            replace(verdict, imprecise=outcome.imprecise and not verdict.proven),
            limit,
            wants_time and not verdict.proven,
        )

    def _counted(self, task: Task, clock: Clock) -> Outcome:
        """Only if statistics are wanted, since listening makes the engines report."""
        if not self.run.options.stats:
            return self._minimise(task, clock)
        statistics, listener = clock.statistics, clock.listener
        count, nodes, began = statistics.stages.setdefault(clock.step, StageCount()), statistics.nodes, clock.elapsed

        def listen(progress: Progress) -> None:
            if count.first_bound is None and progress.bound is not None and progress.bound > task.stage.floor:
                count.first_bound = progress.bound
            if listener:
                listener(progress)

        outcome = self._minimise(task, replace(clock, listener=listen))
        count.nodes, count.seconds = count.nodes + statistics.nodes - nodes, count.seconds + clock.elapsed - began
        count.achievement = achievement(self.study, task.stage, outcome.plan) if outcome.plan else None
        if math.isfinite(bound := max(outcome.bound, task.bound)):
            count.bound = bound if count.achievement is None else min(bound, count.achievement)
            count.first_bound = count.bound if count.first_bound is None else min(count.first_bound, count.bound)
        return outcome

    def _minimise(self, task: Task, clock: Clock) -> Outcome:
        clock.report(plan=task.start)
        if task.start and clock.is_long_past:
            return judged(task, task.start, task.stage.floor, "")
        outcome = self.minimiser.minimise(task, clock)
        # A search that goes on from an earlier turn knows nothing of this start.
        return (
            outcome
            if outcome.proven
            else replace(outcome, plan=better(self.study, task.stage, outcome.plan, task.start))
        )


ROOMY_PLAN = Mechanism[Descent]("roomy first plan", "heuristic", Descent.lacks_a_plan, Descent.start_with_room)
