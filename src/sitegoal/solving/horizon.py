"""A priority over several periods, solved a stretch of them at a time wherever that can prove it.

One tree over all the periods must branch on sites that make no difference in most of them. But each period alone gives
a bound, and so do the first few together, and those bounds add up. A plan that reaches their sum is the best.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engines.cases import alone, first_cases, following, looks_back
from ..engines.progress import Clock
from ..engines.protocol import Domains, Outcome, Task, better, judged, keeps_limits
from ..engines.reduction import Limit, Limits
from ..engines.stretches import binds_every_stretch, counted_periods, narrowed, stage_within, task_within
from ..measures import measure_of
from ..score import achievement
from ..study.goals import Goal, Stage
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import RULE
from .minimiser import Minimiser, Work

Spans = dict[range, Outcome]
"""Stretches of periods that cover them all, each with what it can reach on its own."""


class Settled(NamedTuple):
    """What holding a priority at its best comes to: `limits` stretch by stretch, and the sites that can keep them."""

    limits: list[Limit]
    domains: Domains


def _horizon(work: Work) -> "Horizon":
    memories = work.minimiser.memories
    if Horizon not in memories:
        memories[Horizon] = Horizon(work.minimiser)
    horizon: Horizon = memories[Horizon]
    return horizon


def has_settled_limits(work: Work) -> bool:
    return work.study.has_periods and any(limit in _horizon(work).settled for limit in work.task.limits)


def hold_apart(work: Work) -> bool:
    """An earlier priority that is at its best in every stretch is held there, stretch by stretch."""
    task, settled = work.task, _horizon(work).settled
    held = (own for limit in task.limits for own in (settled[limit].limits if limit in settled else [limit]))
    domains = [settled[limit] for limit in task.limits if limit in settled][-1].domains
    work.task = replace(task, limits=Limits(work.study, tuple(held)), domains=domains)
    return True


def adds_up(work: Work) -> bool:
    """Whether the periods' own bounds add up to one on the task, which may well be reached."""
    task, stage = work.task, work.task.stage
    if not work.study.has_periods or work.study.network.company or task.excluded or not stage.goals:
        return False
    horizon = _horizon(work)
    if horizon.counts_changes(stage) and not task.start:
        return False
    return all(horizon.stands_apart(goal, stage.worst) for goal in stage.goals) and (
        horizon.is_loose(task) or stage.floor == 0
    )


def solve_by_stretches(work: Work) -> bool:
    return work.take(_horizon(work).by_stretches(work.task, work.clock))


class Horizon:
    """What is known of a study's stretches, from task to task."""

    def __init__(self, minimiser: Minimiser) -> None:
        assert minimiser.study.cases is not None
        self.minimiser, self.study, self.cases = minimiser, minimiser.study, minimiser.study.cases
        self.settled: dict[Limit, Settled] = {}
        self._parts: dict[range, tuple[Study, Minimiser]] = {}
        self._attempts: dict[object, tuple[Task, Outcome]] = {}
        self._rolled_nodes = 0
        of_periods = (has_settled_limits, adds_up)
        self._methods = [method for method in minimiser.methods if method.is_due not in of_periods]

    def counts_changes(self, stage: Stage) -> bool:
        return any(looks_back(self.study, goal) for goal in stage.goals)

    def is_loose(self, task: Task) -> bool:
        """Whether nothing ties the periods together."""
        return not self.counts_changes(task.stage) and all(self._holds_apart(limit) for limit in task.limits)

    def by_stretches(self, task: Task, clock: Clock) -> Outcome:
        stage, singles = task.stage, [range(at, at + 1) for at in range(len(self.cases))]
        counts_changes, is_loose = self.counts_changes(stage), self.is_loose(task)
        strongest = spans = self._solve_each(task, singles, clock.part(1 if is_loose else 0.4))
        outcome = self._joined(task, spans, clock)
        for end in range(1, len(singles)):
            if outcome.proven or (outcome.bound <= stage.floor and not counts_changes) or is_loose or clock.expired:
                break
            first = self._solve_each(replace(task, start=outcome.plan), [range(end)], clock.part(0.3))
            spans = first | {span: spans[span] for span in singles[end:]}
            strongest = max(strongest, spans, key=lambda some: self._bound(stage, some))
            if (begun := first[range(end)].plan) is None:
                continue
            cases = self._part(range(end))[0].cases
            rolled = self._rolled(task, cases.split(begun) if cases else [begun], clock.part(0.3))
            outcome = self._verdict(task, better(self.study, stage, rolled, outcome.plan), strongest, clock)
            if not outcome.proven and (plan := self._carried_on(task, spans, rolled, clock.part(0.3))):
                outcome = self._verdict(task, better(self.study, stage, plan, outcome.plan), strongest, clock)
        return outcome

    def _rolled(self, task: Task, first: Sequence[Plan], clock: Clock) -> Plan | None:
        """After the plans for the first periods, each period does its best from where the one before left off."""
        plans, began, task = list(first), clock.statistics.nodes, replace(task, start=None, last=True)
        for at in range(len(plans), len(self.cases)):
            study = following(self.study, at, plans[-1]) if plans else alone(self.study, at)
            step = task_within(task, range(at, at + 1), study, knows_before=True)
            plan = self._minimiser_of(study).minimise(step, clock.part(2 / (1 + len(self.cases) - at)).quiet()).plan
            if plan is None:
                return None
            plans.append(plan)
            self._rolled_nodes = clock.statistics.nodes - began
        plan = self.cases.join(plans)
        return plan if keeps_limits(self.study, task, plan) else None

    def stands_apart(self, goal: Goal, worst: bool) -> bool:
        """Whether each period adds a term of its own, which the period alone can bound."""
        has_weak_bounds = (
            looks_back(self.study, goal) and not measure_of(goal).counts_only_changes
        )  # those are 0 or more
        return not (has_weak_bounds or (goal.across == "total" and (goal.has_target or worst)))

    def _holds_apart(self, limit: Limit) -> bool:
        """Whether plans that keep it period by period keep it together."""
        goals, counted = limit.stage.goals, counted_periods(self.study, limit.stage)
        if counted <= {0} or not any(looks_back(self.study, goal) for goal in goals):
            return len(counted) <= 1 or (binds_every_stretch(limit) and (limit.stage.worst or limit.most == 0))
        return False

    def _minimiser_of(self, part: Study) -> Minimiser:
        return Minimiser(part, self.minimiser.options, self._methods)

    def _part(self, span: range) -> tuple[Study, Minimiser]:
        if span not in self._parts:
            study = first_cases(self.study, len(span)) if len(span) > 1 else alone(self.study, span.start)
            self._parts[span] = study, self._minimiser_of(study)
        return self._parts[span]

    def _solve_each(self, task: Task, spans: Sequence[range], clock: Clock) -> Spans:
        """They share the time, and what some leave goes to those that are not proven yet."""
        found: Spans = {}
        waiting = list(spans)
        while waiting and not (found and clock.expired):
            short_of_time = []
            for at, span in enumerate(waiting):
                own = clock.part(1 / (len(waiting) - at)).quiet()
                found[span] = self._solve(task, span, own)
                short_of_time += [span] * (own.expired and not found[span].proven)
            waiting = short_of_time if clock.left > 0.1 else []
        return found

    def _solve(self, task: Task, span: range, clock: Clock) -> Outcome:
        key = span, task.stage, task.limits.held, task.domains
        own, known = self._attempts.get(key) or (task_within(task, span, self._part(span)[0]), None)
        minimiser = self._part(span)[1]
        if known and known.proven:
            return known
        own = replace(own, start=known.plan or own.start, bound=known.bound) if known else own
        outcome = minimiser.minimise(own, clock)
        outcome = replace(outcome, bound=max(outcome.bound, own.bound, own.stage.floor))
        self._attempts[key] = own, outcome
        return outcome

    def _bound(self, stage: Stage, spans: Spans) -> float:
        if any(own.proven and own.plan is None for own in spans.values()):
            return math.inf
        bounds = [own.bound for span, own in spans.items() if counted_periods(self.study, stage) & set(span)]
        return max(bounds) if stage.worst else sum(bounds)

    def _joined(self, task: Task, spans: Spans, clock: Clock) -> Outcome:
        """The periods' own plans, if they keep the limits together."""
        plans = [own.plan for own in spans.values() if own.plan]
        plan = self.cases.join(plans) if len(plans) == len(self.cases) else None
        plan = plan if plan and keeps_limits(self.study, task, plan) else None
        return self._verdict(task, plan, spans, clock)

    def _carried_on(self, task: Task, spans: Spans, rolled: Plan | None, clock: Clock) -> Plan | None:
        """Asks whether the best sites for the first periods let every later one reach its own best."""
        span, first = next(iter(spans.items()))
        reached = {
            own: achievement(self._part(own)[0], stage_within(self.study, task.stage, own), outcome.plan)
            for own, outcome in spans.items()
            if outcome.plan
        }
        if first.plan is None or len(reached) < len(spans):
            return None
        reached = dict.fromkeys(reached, max(reached.values())) if task.stage.worst else reached
        fixed = Domains.of_plan(self._part(span)[0].network, first.plan)
        domains = Domains(
            np.r_[fixed.may_open, task.domains.may_open[len(fixed.may_open) :]],
            np.r_[fixed.may_close, task.domains.may_close[len(fixed.may_close) :]],
            task.domains.barred,
        )
        after = range(span.stop, span.stop + 1)
        if rolled and achievement(self.study, narrowed(self.study, task.stage, after), rolled) > _with_room(
            reached[after]
        ):
            return None  # the very next period cannot
        limits = task.limits.plus(*self._limits(task.stage, reached))
        question = Task(Stage(None, ()), limits, domains, options=task.options)
        patience = clock.for_nodes(task.options.parameters.carrying_on_nodes + self._rolled_nodes)
        return self.minimiser.minimise(question, patience.quiet(), self._methods).plan

    def _limits(self, stage: Stage, reached: dict[range, float]) -> list[Limit]:
        return [Limit(own, most) for span, most in reached.items() if (own := narrowed(self.study, stage, span)).goals]

    def _verdict(self, task: Task, plan: Plan | None, spans: Spans, clock: Clock) -> Outcome:
        """Where every stretch is at its own best, later priorities can hold each one there: a far stronger limit."""
        stage, engine = task.stage, next((own.engine for own in spans.values() if own.engine), self.minimiser.name)
        plan, bound = better(self.study, stage, plan, task.start), max(stage.floor, self._bound(stage, spans))
        if plan is None:
            return judged(task, None, bound, engine)
        outcome = judged(task, plan, min(bound, value := achievement(self.study, stage, plan)), engine)
        clock.report(value, bound, plan=plan)
        if outcome.proven and not (stage.worst or stage.tolerance):
            reached = {span: achievement(self.study, narrowed(self.study, stage, span), plan) for span in spans}
            self.settled[Limit(stage, value)] = Settled(self._limits(stage, reached), self._ties(task, spans, plan))
        return outcome

    def _ties(self, task: Task, spans: Spans, plan: Plan) -> Domains:
        first, free = self.cases.networks[0], task.domains
        may_open, may_close = free.may_open.copy(), free.may_close.copy()
        for span, ties in ((span, own.ties) for span, own in spans.items() if own.ties):
            may_open[span.start * len(first.options) : span.stop * len(first.options)] &= ties.may_open
            may_close[span.start * len(first.sites) : span.stop * len(first.sites)] &= ties.may_close
        return Domains(may_open, may_close, free.barred).with_sites_of(self.study.network, plan)


def _with_room(value: float) -> float:
    return value + RULE * (1 + abs(value))
