"""Which trees to grow for a task, and how far. The main one may get help from questions about a single level."""

import math
from dataclasses import replace
from typing import Any

from ....study.goals import Stage
from ...highs import Solver
from ...progress import Clock
from ...protocol import Task
from ...reduction import Limit
from ..fit import task_misfit
from ..relaxation.choices import Choices
from ..relaxation.covers import is_local
from ..relaxation.openings import QUICKLY, Covering
from .campaign import Campaign, budget_of
from .tree import Subtree, union

_FIRST_GLANCE, _FIRST_ROUND, _LONGEST_ROUND = 40, 125, 1000

_PATIENCE, _NODES_PER_PLAN, _STALLED = 4000, 30, 0.97
"""After this many nodes' worth of work, a search hands over to `mip` if doubling them left this share of its gap,"""

_HANDOVER_LANES = 8_000
"""unless more lanes than this are left, on which HiGHS does worse still."""

_BEFORE_COVERING, _NEAR_THE_BOUND = 10, 0.1
"""The covering model is tried after this many nodes, and searched up to this part of the gap."""

_GUIDES = ("total_cost", "transport_cost", "mean_distance", "profit", "attendance", "market_share")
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
            if is_question and self._suits_highs(self.main):
                self.main.run(0, clock)
                return self.main
            if not is_question:
                self._first_plan(self.main, clock)
            if self.by_budget and self.main.exact:
                self.main.run(_BEFORE_COVERING, clock)
                self._cover(self.main, clock)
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

    def _first_plan(self, main: Campaign, clock: Clock) -> None:
        """A goal on the sites alone, such as a budget, says nothing of which sets can keep the rules. Cost does."""
        best = main.search.best
        if best.plan or best.problem.is_transport or best.problem.on_flows[0]:
            return
        for level in (0.0, math.inf) if main.target == 0 else (math.inf,):
            if (answer := self._ask("first", level, _FIRST_GLANCE, clock)) and (plan := answer.search.best.plan):
                best.offer(plan, best_flows=True)
                clock.report(best.value, self.task.stage.floor)
                return

    def _cover(self, main: Campaign, clock: Clock) -> None:
        """Where capacity hardly matters, the covering model has the optimum close above the tree's bound. It is only
        searched that far, since ruling out more can take HiGHS longer than the tree."""
        search, best, stage = main.search, main.search.best, self.task.stage
        if search.finished or clock.expired or not math.isfinite(search.bound):
            return
        covering = Covering(best.problem, self.task, search.root_allowed)
        if not covering.bounds(stage):
            return
        bound = max(search.bound, main.target)
        ceiling = bound + _NEAR_THE_BOUND * (best.cutoff - bound)
        solver = Solver(covering.program, mip_rel_gap=self.task.options.gap / 4, mip_abs_gap=1e-9, **QUICKLY)
        solver.aim(covering.objective)
        solver.set(objective_bound=ceiling / solver.unit)
        answer = solver.search(clock)
        if (bound := min(answer.bound, ceiling)) <= best.value and not covering.program.is_wide:
            search.least_bound = max(search.least_bound, bound)
        if answer.point is not None:
            main.try_sites(covering.y.at(answer.point) > 0.5, clock)

    def _help(self, main: Campaign, before: float, clock: Clock) -> None:
        """A bound that stands still gives the tree no guidance, and is often the optimum: a plan that reaches it is
        sought by its cost. Goals on regions are settled far faster at a given level, where cover cuts apply."""
        best, bound = main.search.best, main.search.bound
        lowest = main.target if bound <= main.target else bound + 0.05 * (best.value - best.cutoff)
        is_guided = any(goal.measure in _GUIDES and not goal.per for goal in self.task.stage.goals)
        stands_still = main.search.least_bound < bound <= max(main.target, before + 1e-9 * abs(before))
        if not is_guided and (stands_still or bound <= main.target) and math.isfinite(lowest):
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
            is_limited = task.stage.goals and level < math.inf
            limits = task.limits.plus(Limit(task.stage, level)) if is_limited else task.limits
            question = replace(task, stage=Stage(None, ()), limits=limits, start=None)
            if task_misfit(limits.study, question, forced=True):
                return None
            self.helpers[role] = (
                level,
                Campaign(self.kernel, self.choices, question, self.subtrees, role in ("cost", "first")),
            )
        elif self.helpers[role][1].search.finished:
            return None
        helper = self.helpers[role][1]
        helper.run(nodes, clock.quiet())
        return helper if helper.search.best.is_enough or helper.is_refused else None

    def _suits_highs(self, main: Campaign) -> bool:
        """With short lanes only, remote sites compete for the demand that fills them. HiGHS sees that in presolve."""
        problem = main.search.best.problem
        is_sparse = self.task.reduction.barred is not None and len(problem.legs) <= 4 * _HANDOVER_LANES
        return is_sparse and bool(problem.rules.min_load.any()) and not problem.study.single_sourcing

    def _is_stalled(self, main: Campaign) -> bool:
        search, best = main.search, main.search.best
        work, gap = search.nodes + _NODES_PER_PLAN * len(best.priced), best.cutoff - search.bound
        if work < 2 * self.mark[0]:
            return False
        is_slow, self.mark = work >= _PATIENCE and gap > _STALLED * self.mark[1], (work, gap)
        return is_slow and int(best.problem.legs.counts @ union(search.leftovers())) <= _HANDOVER_LANES
