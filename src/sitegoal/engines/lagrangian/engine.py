"""The fast engine: one tree that serves all the priorities."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...study.study import Study
from ..progress import Clock
from ..protocol import Outcome, Task
from .compiling.loader import failure, load
from .flows.pricing import Pricing
from .flows.transport import Transport
from .relaxation.choices import Choices
from .relaxation.problem import Problem
from .search.improving import Improving
from .search.incumbent import Incumbent
from .search.tree import STEP_FACTOR, Search, Subtree, union
from .search.workers import Workers

_MOST_SUBTREES = 200
"""More ties than this were cut for another objective, and are no better a start than their union."""

_PATIENCE, _NODES_PER_PLAN, _STALLED = 4000, 30, 0.97
"""After this many nodes' worth of work, a search hands over to `mip` if doubling them left this share of its gap."""

_MIP_LANES = 1_000_000
"""HiGHS would not get past presolve on more."""


@dataclass(frozen=True, eq=False)
class Frontier:
    """Subtrees that hold every plan which keeps the limits of `task` and does no worse than `most` on its stage."""

    task: Task
    most: float
    subtrees: list[Subtree]

    def holds_for(self, task: Task) -> bool:
        own, known = self.task, len(self.task.limits.held)
        same = (
            task.freedom is own.freedom
            and task.excluded is own.excluded
            and task.limits.held[:known] == own.limits.held
        )
        return same and any(limit.stage == own.stage and limit.most <= self.most for limit in task.limits.held[known:])


class LagrangianEngine:
    name = "lagrangian"

    def __init__(self, study: Study) -> None:
        self.study = study
        self.choices = Choices(study)
        self.frontier: Frontier | None = None

    def minimise(self, task: Task, clock: Clock) -> Outcome:
        # While the kernels compile, `mip` can use half of the time, unless the study is beyond it.
        in_reach = len(self.study.network.lanes) <= _MIP_LANES / 5
        if (kernel := load(clock.part(0.5) if in_reach else clock)) is None:
            return Outcome(task.start, -math.inf, False, "", task.freedom if in_reach or failure() else None)
        reduction = task.reduction
        problem = Problem(self.study, task, reduction, self.choices)
        # Overload and surplus are tried as hard rules. That proves a priority only by meeting its targets.
        exact = not (reduction.soft.surplus.any() or reduction.soft.overload.any())
        on_flows = bool(problem.full.mix[: problem.full.pieces].any() and task.stage.goals)
        pricing = Pricing(problem, Transport(kernel, problem.full), task.stage.floor)
        best = Incumbent(pricing, task, keeps_ties=exact and on_flows and not task.last)
        with ThreadPoolExecutor(max(1, task.options.thread_count - 1)) as pool:
            workers = Workers(kernel, problem.relaxed, task.options.thread_count, pool)
            search = Search(workers, best, clock, self._first_multipliers(problem))
            self._start(search, task)
            self._search(search, exact)
        left = search.leftovers() + ([Subtree(self.choices.of_plan(best.plan))] if best.plan else [])
        if best.keeps_ties and best.plan and not best.is_enough:
            self.frontier = Frontier(task, best.value + task.stage.tolerance * abs(best.value), left)
        proven = best.is_enough or (exact and search.finished and best.doubt >= best.cutoff)
        bound = min(search.bound, best.doubt) if exact else -math.inf
        handover = self.choices.freedom(union(left)) if exact and left and math.isinf(best.doubt) else task.freedom
        return Outcome(
            best.plan, max(bound, task.stage.floor), proven, self.name, handover.without(task.freedom.barred)
        )

    def _start(self, search: Search, task: Task) -> None:
        """Tries the start, bounds the root, and puts in its place the subtrees that earlier priorities left."""
        subtrees = [Subtree(self.choices.allowed(task.freedom))]
        if self.frontier and self.frontier.holds_for(task):
            subtrees = self.frontier.subtrees
        root = union(subtrees)
        for plan in filter(None, (task.start,)):
            if not ((chosen := self.choices.of_plan(plan)) & ~root).any():
                search.suggest(chosen, search.multipliers)
        search.run_trials()
        search.bound_root(root)
        if 1 < len(subtrees) <= _MOST_SUBTREES and not search.finished:
            top = search.open.pop()
            for subtree in subtrees:
                search.add(subtree.allowed & top.choices, top.bound, subtree.count_rows)

    def _search(self, search: Search, exact: bool) -> None:
        """In rounds that double in length. A search that can prove nothing gets one, for the sake of a plan."""
        improving = Improving(search)
        self._run(search, improving, 125)
        best, gap, lanes = search.best, search.best.cutoff - search.bound, np.diff(search.best.problem.lane_start)
        while exact and not search.finished and not search.clock.expired:
            self._run(search, improving, search.nodes)
            before, gap = gap, best.cutoff - search.bound
            stalled = search.nodes + _NODES_PER_PLAN * len(best.priced) >= _PATIENCE and gap > _STALLED * before
            if stalled and not search.finished and lanes @ union(search.leftovers()) <= _MIP_LANES:
                return

    @staticmethod
    def _run(search: Search, improving: Improving, nodes: float) -> None:
        end = search.nodes + nodes
        while not search.finished and not search.clock.expired and search.nodes < end:
            if search.nodes >= improving.due:
                improving.attempt()
            search.run(min(end, improving.due) - search.nodes)

    def _first_multipliers(self, problem: Problem) -> Floats:
        full, typical, weights = problem.full, problem.typical, np.zeros(len(problem.rows))
        weights[: full.pieces] = 1 / full.pieces
        if not full.mix[: full.pieces].any():
            # With no weight on any lane all prices are 0, a corner from which the ascent finds no way up.
            on_lanes = full.mix.any(axis=1) & (typical > 0)
            weights[on_lanes] = typical[0] / typical[on_lanes]
        return np.r_[np.full(len(problem.demand), 0.5 * weights @ typical), weights, np.ones(len(weights)), STEP_FACTOR]
