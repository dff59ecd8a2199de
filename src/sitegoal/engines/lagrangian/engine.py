"""The fast engine: one tree that serves all the priorities."""

import math
from dataclasses import dataclass, replace
from typing import Any

from ...measures import measure_of
from ...study.goals import LEAST_COST, Stage
from ...study.study import Study
from ...tolerances import NOISE
from ..progress import Clock
from ..protocol import Outcome, Task
from ..reduction import Limits
from .compiling.loader import failure, load
from .fit import is_exact
from .flows.pricing import Pricing
from .flows.transport import Transport
from .relaxation.choices import Choices
from .relaxation.problem import Problem
from .search.improving import Improving
from .search.incumbent import Incumbent
from .search.tree import Search, Subtree, first_multipliers, union
from .search.workers import Workers

_MOST_SUBTREES = 200
"""More ties than this were cut for another objective, and are no better a start than their union."""

_PATIENCE, _NODES_PER_PLAN, _STALLED = 4000, 30, 0.97
"""After this many nodes' worth of work, a search hands over to `mip` if doubling them left this share of its gap."""

_HANDOVER_LANES = 8_000
"""On more lanes than this HiGHS does worse than even a stalled search."""

_WAITING_LANES = 200_000
"""Up to here `mip` does the work while the kernels compile."""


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
        self.unfinished: list[tuple[Task, Search, Improving]] = []

    def minimise(self, task: Task, clock: Clock) -> Outcome:
        # While the kernels compile, `mip` can use half of the time, unless the study is beyond it.
        in_reach = len(self.study.network.lanes) <= _WAITING_LANES
        if (kernel := load(clock.part(0.5) if in_reach else clock)) is None:
            return Outcome(task.start, -math.inf, False, "", task.freedom if in_reach or failure() else None)
        search, improving = self._resumed(task) or self._new_search(kernel, task)
        best, search.clock, exact = search.best, clock, is_exact(self.study, task)
        with search.workers.running(clock):
            if not search.has_begun:
                self._start(search, best.task)
            self._search(search, improving, exact)
        if not search.finished:
            self.unfinished = [*self.unfinished[-2:], (task, search, improving)]
        left = search.leftovers() + ([Subtree(self.choices.of_plan(best.plan))] if best.plan else [])
        if best.keeps_ties and best.plan and not best.is_enough:
            self.frontier = Frontier(task, best.value + task.stage.tolerance * abs(best.value), left)
        proven = best.is_enough or (exact and search.finished and best.doubt >= best.cutoff)
        bound = min(search.bound, best.doubt) if exact and task.stage.goals else -math.inf
        handover = self.choices.freedom(union(left)) if exact and left and math.isinf(best.doubt) else task.freedom
        plan = best.plan if task.stage.goals or best.is_enough else None
        return Outcome(plan, max(bound, task.stage.floor), proven, self.name, handover.without(task.freedom.barred))

    def _resumed(self, task: Task) -> tuple[Search, Improving] | None:
        """The search that an earlier share of the time left unfinished."""
        for at, (own, search, improving) in enumerate(self.unfinished):
            if (own.stage, own.limits.held) == (task.stage, task.limits.held) and own.freedom is task.freedom:
                del self.unfinished[at]
                if task.start:
                    search.best.offer(task.start, best_flows=False)
                return search, improving
        return None

    def _new_search(self, kernel: Any, task: Task) -> tuple[Search, Improving]:
        own, target = (task, task.stage.floor) if task.stage.goals else _as_question(task)
        problem = Problem(self.study, own, self.choices)
        keeps_ties = is_exact(self.study, task) and bool(task.stage.goals) and not task.last
        keeps_ties &= bool(problem.on_flows[: problem.pieces].any() or len(problem.columns.backup_columns))
        best = Incumbent(Pricing(problem, Transport(kernel, problem), target), own, keeps_ties, own is not task)
        search = Search(Workers(kernel, problem, task.options.thread_count), best, first_multipliers(problem))
        return search, Improving(search)

    def _start(self, search: Search, task: Task) -> None:
        """Tries the start, bounds the root, and puts in its place the subtrees that earlier priorities left."""
        subtrees = [Subtree(search.best.problem.allowed)]
        if self.frontier and self.frontier.holds_for(task):
            subtrees = [Subtree(own.allowed & subtrees[0].allowed, own.count_rows) for own in self.frontier.subtrees]
        root = union(subtrees)
        if task.start and not ((chosen := self.choices.of_plan(task.start)) & ~root).any():
            search.suggest(chosen, search.multipliers)
        search.run_trials()
        search.bound_root(root)
        if 1 < len(subtrees) <= _MOST_SUBTREES and not search.finished:
            top = search.open.pop()
            for subtree in subtrees:
                search.add(subtree.allowed & top.choices, top.bound, subtree.count_rows)

    def _search(self, search: Search, improving: Improving, exact: bool) -> None:
        """In rounds that double in length. A search that can prove nothing gets one, for the sake of a plan."""
        self._run(search, improving, 125)
        best, gap, lanes = search.best, search.best.cutoff - search.bound, search.best.problem.legs.counts
        while exact and not search.finished and not search.clock.expired:
            self._run(search, improving, search.nodes)
            before, gap = gap, best.cutoff - search.bound
            stalled = search.nodes + _NODES_PER_PLAN * len(best.priced) >= _PATIENCE and gap > _STALLED * before
            if stalled and not search.finished and lanes @ union(search.leftovers()) <= _HANDOVER_LANES:
                return

    @staticmethod
    def _run(search: Search, improving: Improving, nodes: float) -> None:
        end = search.nodes + nodes
        while not search.finished and not search.clock.expired and search.nodes < end:
            if search.nodes >= improving.due:
                improving.attempt()
            search.run(min(end, improving.due) - search.nodes)


def _as_question(task: Task) -> tuple[Task, float]:
    """Whether any plan exists is settled fastest by minimising a budget or count, down to its limit."""
    for limit in reversed(task.limits.held):
        goals = limit.stage.goals
        if len(goals) == 1 and goals[0].sense in ("min", "at most") and goals[0].weight > 0 and not goals[0].per:
            measure = measure_of(goals[0])
            if measure.form and not measure.needs_flows:
                others = Limits(task.limits.study, tuple(other for other in task.limits if other is not limit))
                return replace(task, stage=limit.stage, limits=others), limit.most + NOISE * abs(limit.most)
    return replace(task, stage=Stage(None, (LEAST_COST,))), math.inf
