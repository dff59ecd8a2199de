"""One tree for one task, with its cuts and heuristics. It can stop and go on at any time."""

import math
from dataclasses import replace
from typing import Any

from ....arrays import Bools
from ....measures import measure_of, scope_of
from ....order import summed
from ....study.goals import LEAST_COST, Stage
from ....study.plan import Plan
from ....tolerances import NOISE
from ...algebra import Rows
from ...progress import Clock
from ...protocol import Task
from ...reduction import Limit, Limits
from ..fit import is_exact
from ..flows.pricing import Pricing
from ..flows.transport import Transport
from ..relaxation.choices import Choices
from ..relaxation.covers import covers_of, violated_cuts
from ..relaxation.problem import Relaxation
from .improving import Improving
from .incumbent import Incumbent
from .start import first_multipliers, with_more_rows
from .tree import Subtree, Tree, union
from .workers import Workers

_MOST_SUBTREES = 200
"""More ties than this were cut for another objective, and are no better a start than their union."""

_CUT_ROUNDS, _CUT_AFTER = 8, 10
"""Cuts are sought once the tree has outlived this many nodes."""


class Campaign:
    """`own` is what the tree minimises. For a task that asks for any plan, that is a *question*: whether cost, or a
    budget, can come down to a `target`."""

    def __init__(
        self, kernel: Any, choices: Choices, task: Task, subtrees: list[Subtree] | None, by_cost: bool = False
    ) -> None:
        self.kernel, self.choices, self.task, self.subtrees = kernel, choices, task, subtrees
        self.study, self.exact = task.limits.study, is_exact(task.limits.study, task)
        self.own, self.target = (task, task.stage.floor) if task.stage.goals else _as_question(task, by_cost)
        self.covers, self.has_cut = covers_of(self.own), False
        self._build(None)

    @property
    def is_refused(self) -> bool:
        """Whether it is proven that no plan exists."""
        return self.exact and self.search.is_proof and not self.search.best.is_enough

    def _build(self, cuts: Rows | None) -> None:
        problem, task = Relaxation(self.study, self.own, self.choices, cuts), self.task
        keeps_ties = self.exact and bool(task.stage.goals) and not task.last
        on_shares = len(problem.columns.backup_columns) + len(problem.columns.market_columns)
        keeps_ties &= bool(problem.on_flows[: problem.pieces].any() or on_shares)
        pricing = Pricing(problem, Transport(self.kernel, problem), self.target)
        best = Incumbent(pricing, self.own, keeps_ties, is_question=not task.stage.goals)
        self.search = Tree(Workers(self.kernel, problem, task.options.thread_count), best, first_multipliers(problem))
        self.improving = Improving(self.search)

    def run(self, nodes: float, clock: Clock) -> None:
        """Until it is proven, out of time, or has bounded that many more nodes."""
        if self.covers and not self.has_cut:
            self._grow(_CUT_AFTER, clock)
            self._cut(clock)
        self._grow(nodes, clock)

    def _grow(self, nodes: float, clock: Clock) -> None:
        search, improving, end = self.search, self.improving, self.search.nodes + nodes
        search.clock = clock
        with search.workers.running(clock):
            if not search.has_begun:
                self._start()
            if (
                1 < len(self.subtrees or ()) <= _MOST_SUBTREES
                and not (search.finished or search.nodes)
                and len(search.open) == 1
            ):
                top = search.open.pop()
                for subtree in self.subtrees or ():
                    search.add(subtree.allowed & top.choices, top.bound, subtree.count_rows)
            while not search.finished and not clock.expired and search.nodes < end:
                if search.nodes >= improving.due:
                    improving.attempt()
                search.run(min(end, improving.due) - search.nodes)

    def _start(self) -> None:
        """Tries the start, and bounds the root: all that earlier priorities left."""
        search, start = self.search, self.own.start
        root = search.best.problem.allowed & (union(self.subtrees) if self.subtrees else True)
        if start and not ((chosen := self.choices.of_plan(start)) & ~root).any():
            search.suggest(chosen, search.multipliers)
        search.run_trials()
        search.bound_root(root)

    def adopt(self, plan: Plan, clock: Clock) -> None:
        """A plan from another tree. Its sites get their best flows, and their neighbourhoods are searched."""
        self.search.best.offer(plan, best_flows=False)
        self.try_sites(self.choices.of_plan(plan), clock)

    def try_sites(self, chosen: Bools, clock: Clock) -> None:
        search = self.search
        search.clock = clock
        with search.workers.running(clock):
            search.suggest(chosen, search.multipliers)
            search.run_trials()
            self.improving.search_neighbourhoods()

    def _cut(self, clock: Clock) -> None:
        """Replaces the tree by one whose root has the cover cuts, which are found in rounds."""
        self.has_cut = not clock.expired
        for _ in range(_CUT_ROUNDS):
            before = self.search
            if before.finished or clock.expired:
                return
            if not len(more := violated_cuts(before.best.problem, self.covers, before.root_share, before.root_allowed)):
                return
            self.own = replace(self.own, start=before.best.plan)
            self._build(Rows.stack([before.best.problem.cuts, more]))
            search = self.search
            search.clock, search.least_bound = clock, before.bound
            search.multipliers = with_more_rows(before.multipliers, before.best.problem, len(more))
            with search.workers.running(clock):
                search.bound_root(before.root_allowed)


def budget_of(task: Task) -> Limit | None:
    """The last limit on one sum over the open sites."""
    for limit in reversed(task.limits.held):
        goal, *others = limit.stage.goals or (LEAST_COST,)
        is_capped = goal.sense in ("min", "at most") and goal.weight > 0 and not others
        is_one_sum = measure_of(goal).form and not scope_of(task.limits.study, goal).has_several
        if is_capped and is_one_sum and not measure_of(goal).needs_flows:
            return limit
    return None


def _as_question(task: Task, by_cost: bool) -> tuple[Task, float]:
    """Cost finds a plan soonest. That there is none is shown soonest by a budget that cannot reach its limit."""
    if by_cost or (budget := budget_of(task)) is None:
        return replace(task, stage=summed(task.limits.study, Stage(None, (LEAST_COST,)))), math.inf
    others = Limits(task.limits.study, tuple(limit for limit in task.limits if limit is not budget))
    return replace(task, stage=budget.stage, limits=others), budget.most + NOISE * abs(budget.most)
