"""The fast engine: one tree that serves all the priorities."""

import math
from dataclasses import dataclass

from ...study.study import Study
from ..progress import Clock
from ..protocol import Outcome, Task
from .compiling.loader import failure, load
from .fit import is_exact
from .relaxation.choices import Choices
from .search.strategy import Strategy
from .search.tree import Subtree, Tree, union
from .search.workers import OutOfRange

_WAITING_LANES = 200_000
"""Up to here `mip` does the work while the kernels compile."""


@dataclass(frozen=True, eq=False)
class KeptSubtrees:
    """Subtrees that hold every plan which keeps the limits of `task` and does no worse than `most` on its stage."""

    task: Task
    most: float
    subtrees: list[Subtree]

    def holds_for(self, task: Task) -> bool:
        own, known = self.task, len(self.task.limits.held)
        same = (
            task.domains is own.domains
            and task.excluded is own.excluded
            and task.limits.held[:known] == own.limits.held
        )
        return same and any(limit.stage == own.stage and limit.most <= self.most for limit in task.limits.held[known:])


class LagrangianEngine:
    name = "lagrangian"

    def __init__(self, study: Study) -> None:
        self.study, self.choices = study, Choices(study)
        self.frontier: KeptSubtrees | None = None
        self.unfinished: list[Strategy] = []

    def minimise(self, task: Task, clock: Clock) -> Outcome:
        # While the kernels compile, `mip` can use half of the time, unless the study is beyond it.
        in_reach = len(self.study.network.lanes) <= _WAITING_LANES
        if (kernel := load(clock.part(0.5) if in_reach else clock)) is None:
            return Outcome(task.start, -math.inf, False, "", task.domains if in_reach or failure() else None)
        strategy = self._resumed(task)
        if strategy is None:
            subtrees = self.frontier.subtrees if self.frontier and self.frontier.holds_for(task) else None
            strategy = Strategy(kernel, self.choices, task, subtrees)
        try:
            search = strategy.run(clock).search
        except OutOfRange:
            return Outcome(task.start, -math.inf, False, "", task.domains)
        if not search.finished:
            self.unfinished = [*self.unfinished[-2:], strategy]
        return self._outcome(task, search)

    def _resumed(self, task: Task) -> Strategy | None:
        """The search that an earlier share of the time left unfinished."""
        for strategy in self.unfinished:
            own = strategy.task
            if (own.stage, own.limits.held) == (task.stage, task.limits.held) and own.domains is task.domains:
                self.unfinished.remove(strategy)
                return strategy
        return None

    def _outcome(self, task: Task, search: Tree) -> Outcome:
        best, exact = search.best, is_exact(self.study, task)
        left = search.leftovers() + ([Subtree(self.choices.of_plan(best.plan))] if best.plan else [])
        if best.keeps_ties and best.plan and not best.is_enough:
            self.frontier = KeptSubtrees(task, task.stage.limit_at(best.value), left)
        proven = best.is_enough or (exact and search.is_proof)
        bound = min(search.bound, best.doubt) if exact and task.stage.goals else -math.inf
        handover = self.choices.domains(union(left)) if exact and left and math.isinf(best.doubt) else task.domains
        plan = best.plan if task.stage.goals or best.is_enough else None
        ties = handover if best.keeps_ties and not best.is_enough else None
        handover = handover.without(task.domains.barred)
        return Outcome(plan, max(bound, task.stage.floor), proven, self.name, handover, ties=ties)
