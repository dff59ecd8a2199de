"""Costs that dwarf the rest, such as a lane banned with 1e20.

No solver can tell 46.9 from 47.15 beside such a number. So the lanes and sites that no good plan can afford are taken
out of the task first, and a proof counts only when it was made at the scale of its own plan.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..engines.protocol import Domains, Task
from ..engines.reduction import Limit
from ..measures import form_of, measure_of, scope_of
from ..score import achievement
from ..study.goals import Goal
from ..study.study import Study
from ..tolerances import RULE

_GAP = 12
"""Costs stand apart from the rest if this many powers of two below them hold no cost at all."""


class Range(NamedTuple):
    """The least that a goal's value can be, its dearest lane or option, and whether some may dwarf the rest."""

    least: float
    dearest: float
    has_gap: bool


class Costs:
    """What each lane and option adds to the goals that want less of it."""

    def __init__(self, study: Study) -> None:
        self.study, network = study, study.network
        stocks = np.full(network.heads - len(network.needs), network.needs.demand.min())
        self.load = np.r_[network.needs.demand, stocks]
        self._ranges: dict[Any, Range] = {}
        weights = study.cases.weights if study.cases else np.ones(1)
        self.lightest, self.heaviest = min(1.0, float(weights.min())), max(1.0, float(weights.sum()))

    def _of(self, goal: Goal) -> tuple[Floats, Floats]:
        """Per lane, for its customer's whole demand, and per option. Profit is turned round, as the loss."""
        network, scope = self.study.network, scope_of(self.study, goal)
        form = form_of(scope)
        lanes, options = np.zeros(0), np.zeros(len(network.options))
        if form and form.lane is not None:
            lanes = form.lane * self.load[network.lanes.head]
            lanes *= True if scope.is_whole else scope.lane_group() >= 0
        if form and form.option is not None:
            options = form.option * (scope.site_group[network.options.site] >= 0)
        return (-lanes, -options) if measure_of(goal).is_revenue_less_cost else (lanes, options)

    def _range(self, goal: Goal) -> Range:
        if goal.subject not in self._ranges:
            lanes, options = self._of(goal)
            least = lanes.sum(where=lanes < 0) + options.sum(where=options < 0)
            dearest, sample = max(lanes.max(initial=0), options.max()), lanes[:: 1 + len(lanes) // 50_000 * 2]
            has_gap = any(_top_of_the_ordinary(np.r_[costs, dearest], 1) < math.inf for costs in (sample, options))
            self._ranges[goal.subject] = Range(float(least), float(dearest), has_gap)
        return self._ranges[goal.subject]

    def _least_term(self, goal: Goal) -> float:
        if goal.has_target or _caps(goal):
            return 0.0 if goal.has_target else goal.weight * self.heaviest * self._range(goal).least
        if measure_of(goal).unit == "share" and not measure_of(goal).grows_with_surplus:
            return -goal.weight * self.heaviest * len(scope_of(self.study, goal))
        return -math.inf

    def within(self, limits: Iterable[Limit], domains: Domains) -> Domains:
        """Leaves out each option that breaks a limit alone, and each lane on which a limit leaves room for less than
        the tolerance on its customer's demand. The same `domains` come back where no cost is that far out of scale."""
        for limit in limits:
            goals = limit.stage.goals
            for goal in (goal for goal in goals if _caps(goal) and goal.weight > 0):
                is_alone = limit.stage.worst and not scope_of(self.study, goal).has_several
                left = (limit.most - min(0.0 if is_alone else sum(map(self._least_term, goals)), 0.0)) / goal.weight
                least, dearest, _ = self._range(goal)
                target = (goal.target or 0.0) * (-1 if measure_of(goal).is_revenue_less_cost else 1)
                room = target + max(left / self.lightest, left / self.heaviest) - least
                if 0 < room * 1000 < dearest:
                    lanes, options = self._of(goal)
                    out = lanes * (1e-3 if self.study.single_sourcing else RULE) > room
                    out &= self.study.network.last_leg | (lanes * RULE > room) if len(lanes) else True
                    domains = domains.without(out if out.any() else None, options > room * 1000)
        return domains

    def without_outliers(self, goals: Sequence[Goal], domains: Domains) -> Domains:
        """Leaves out the costs that stand far above the rest. That is a guess, and proves nothing."""
        network = self.study.network
        for goal in (goal for goal in goals if _caps(goal) and self._range(goal).has_gap):
            lanes, options = self._of(goal)
            if domains.barred is not None and len(lanes):
                lanes *= ~domains.barred
            rates = lanes / self.load[network.lanes.head] if len(lanes) else lanes
            far = rates > _top_of_the_ordinary(rates, len(network.needs) // 2)
            usual = max(float(lanes.max(where=~far, initial=0.0)) * len(network.needs), 1e-300)
            dear = (options > max(_top_of_the_ordinary(options, 1), usual * 2.0**_GAP)) & domains.may_open
            dear &= domains.may_close[network.options.site]
            if far.any() or dear.any():
                domains = domains.without(far if far.any() else None, dear)
        return domains

    def narrowed(self, task: Task) -> Task:
        """Without what the limits cannot afford, nor a plan as good as the start."""
        own = [Limit(task.stage, achievement(self.study, task.stage, task.start))] if task.start else []
        domains = self.within([*task.limits, *own], task.domains)
        domains = domains if task.start is None else domains.with_lanes(task.start.lane)
        return task if domains is task.domains else replace(task, domains=domains)

    def is_far_narrower(self, task: Task, before: Task) -> bool:
        """Whether `before` held costs so large that its answer cannot be trusted at the scale of `task`."""
        if before.domains.is_within(task.domains):
            return False
        if before.start is None or task.start is None:
            return True
        now, then = (abs(achievement(self.study, task.stage, plan)) for plan in (task.start, before.start))
        return now < then / 2


def _caps(goal: Goal) -> bool:
    """Whether the goal holds its costs down."""
    return goal.sense not in ("min", "at most") if measure_of(goal).is_revenue_less_cost else goal.wants_less


def _top_of_the_ordinary(costs: Floats, fewest: int) -> float:
    """The lower edge of the first wide gap in the costs that has at least `fewest` of them below it."""
    positive: Bools = costs > 0
    if not positive.any() or costs.max() < costs.min(where=positive, initial=math.inf) * 2.0**_GAP:
        return math.inf
    counts = np.bincount(np.frexp(costs[positive])[1] + 1100)
    held = np.flatnonzero(counts)
    edges = held[:-1][(np.diff(held) > _GAP) & (np.cumsum(counts)[held[:-1]] >= fewest)]
    return 2.0 ** int(edges[0] - 1100) if len(edges) else math.inf
