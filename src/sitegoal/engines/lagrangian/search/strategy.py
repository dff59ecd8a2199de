"""Which trees to grow for a task, and how far. The main one may get help from questions about a single level."""

import math
from dataclasses import replace
from typing import Any

from ....study.goals import Stage
from ...progress import Clock
from ...protocol import Task
from ...reduction import Limit
from ..fit import task_misfit
from ..relaxation.choices import Choices
from ..relaxation.covers import is_local
from .campaign import Campaign, budget_of
from .tree import Subtree, union

_FIRST_GLANCE, _FIRST_ROUND, _LONGEST_ROUND = 40, 125, 1000

_PATIENCE, _NODES_PER_PLAN, _STALLED = 4000, 30, 0.97
"""After this many nodes' worth of work, a search hands over to `mip` if doubling them left this share of its gap,"""

_HANDOVER_LANES = 8_000
"""unless more lanes than this are left, on which HiGHS does worse still."""

_GUIDES = ("total_cost", "transport_cost", "mean_distance")
"""Measures on which plans seldom tie, so that their own bound leads to good plans."""


class Strategy:
    """Each helper asks whether any plan keeps the stage at its level. Nodes are counted, not seconds, so that the
    same study gives the same plan."""

    def __init__(self, kernel: Any, choices: Choices, task: Task, subtrees: list[Subtree] | None) -> None:
        self.kernel, self.choices, self.task, self.subtrees = kernel, choices, task, subtrees
        self.main: Campaign | None = None
        self.helpers: dict[str, tuple[float, Campaign]] = {}
        self.length, self.mark = _FIRST_ROUND, (0, math.inf)
        self.by_budget = any(map(is_local, task.stage.goals)) and budget_of(task) is not None

    def run(self, clock: Clock) -> Campaign:
        """Until it is proven, out of time, or stalled. Returns the tree that holds the answer."""
        task, is_question = self.task, not self.task.stage.goals
        if self.main is None:
            if is_question and (answer := self._ask("cost", 0.0, _FIRST_GLANCE, clock)):
                return answer
            self.main = Campaign(self.kernel, self.choices, task, self.subtrees)
        main = self.main
        while True:
            before = main.search.bound
            main.run(self.length / 4 if self.by_budget and self.helpers else self.length, clock)
            if main.search.finished or clock.expired or not main.exact or self._is_stalled(main):
                return main
            if is_question:
                if answer := self._ask("cost", 0.0, self.length / 6, clock):
                    return answer
            else:
                self._help(main, before, clock)
            self.length = min(_LONGEST_ROUND, round(1.5 * self.length))

    def _help(self, main: Campaign, before: float, clock: Clock) -> None:
        """A bound that stands still gives the tree no guidance, and is often the optimum: a plan that reaches it is
        sought by its cost. Goals on regions are settled far faster at a given level, where cover cuts apply."""
        best, bound = main.search.best, main.search.bound
        lowest = main.target if bound <= main.target else bound + 0.05 * (best.value - best.cutoff)
        is_guided = any(goal.measure in _GUIDES and not goal.per for goal in self.task.stage.goals)
        if not is_guided and bound <= max(main.target, before + 1e-9 * abs(before)) and math.isfinite(lowest):
            self._learn(main, "cost", lowest, self.length / (6 if self.by_budget else 3), clock)
        if not (self.by_budget and best.plan):
            return
        halfway = main.target if bound <= main.target else (bound + best.value) / 2
        if "halfway" in self.helpers and bound < self.helpers["halfway"][0] < best.cutoff:
            halfway = self.helpers["halfway"][0]
        self._learn(main, "halfway", halfway, self.length / (1 if halfway == main.target else 2), clock)
        if halfway > main.target or main.search.bound > main.target:
            self._learn(main, "better", best.cutoff, self.length, clock)

    def _learn(self, main: Campaign, role: str, level: float, nodes: float, clock: Clock) -> None:
        if main.search.finished or not (answer := self._ask(role, level, nodes, clock)):
            return
        if answer.is_refused:
            main.search.least_bound = max(main.search.least_bound, math.nextafter(level, math.inf))
        elif answer.search.best.plan:
            main.adopt(answer.search.best.plan, clock)
        main.search.report()

    def _ask(self, role: str, level: float, nodes: float, clock: Clock) -> Campaign | None:
        """Goes on with the role's question, or starts it if its level is new. Returns it if that has answered it."""
        task = self.task
        if self.helpers.get(role, (None,))[0] != level:
            limits = task.limits.plus(Limit(task.stage, level)) if task.stage.goals else task.limits
            question = replace(task, stage=Stage(None, ()), limits=limits, start=None)
            if task_misfit(limits.study, question, forced=True):
                return None
            self.helpers[role] = level, Campaign(self.kernel, self.choices, question, self.subtrees, role == "cost")
        elif self.helpers[role][1].search.finished:
            return None
        helper = self.helpers[role][1]
        helper.run(nodes, clock.quiet())
        return helper if helper.search.best.is_enough or helper.is_refused else None

    def _is_stalled(self, main: Campaign) -> bool:
        search, best = main.search, main.search.best
        work, gap = search.nodes + _NODES_PER_PLAN * len(best.priced), best.cutoff - search.bound
        if work < 2 * self.mark[0]:
            return False
        is_slow, self.mark = work >= _PATIENCE and gap > _STALLED * self.mark[1], (work, gap)
        return is_slow and int(best.problem.legs.counts @ union(search.leftovers())) <= _HANDOVER_LANES
