"""The fast engine: one tree that serves all the priorities."""

import math
from dataclasses import dataclass, replace

from ...study.study import Study
from ..progress import Clock
from ..protocol import Outcome, Task, judged
from .compiling.loader import failure, load
from .relaxation.choices import Choices
from .search.loop import Search
from .search.steps import STEPS
from .search.tree import Subtree, union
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
        self.kept: KeptSubtrees | None = None
        self.unfinished: list[Search] = []

    def minimise(self, task: Task, clock: Clock) -> Outcome:
        # While the kernels compile, `mip` can use half of the time, unless the study is beyond it.
        in_reach = len(self.study.network.lanes) <= _WAITING_LANES
        if (kernel := load(clock.part(0.5) if in_reach else clock)) is None:
            return replace(
                judged(task, task.start, -math.inf, ""), handover=task.domains if in_reach or failure() else None
            )
        if (search := self._resumed(task)) is None:
            subtrees = self.kept.subtrees if self.kept and self.kept.holds_for(task) else None
            search = Search(kernel, self.choices, STEPS, task, subtrees)
        try:
            search.run(clock)
        except OutOfRange:
            return replace(judged(task, task.start, -math.inf, ""), handover=task.domains)
        if search.answer or search.tree.finished:
            search.forget()
        else:
            self.unfinished = [*self.unfinished[-2:], search]
        return self._outcome(task, search.answer or search)

    def _resumed(self, task: Task) -> Search | None:
        """The search that an earlier share of the time left unfinished."""
        for search in self.unfinished:
            earlier = search.task
            if (earlier.stage, earlier.limits.held) == (
                task.stage,
                task.limits.held,
            ) and earlier.domains is task.domains:
                self.unfinished.remove(search)
                if task.start and task.stage.goals:
                    search.tree.best.offer(task.start, best_flows=False)
                return search
        return None

    def _outcome(self, task: Task, search: Search) -> Outcome:
        tree, best, is_exact = search.tree, search.tree.best, search.is_exact
        left = tree.leftovers() + ([Subtree(self.choices.of_plan(best.plan))] if best.plan else [])
        if best.keeps_ties and best.plan and not best.is_enough:
            self.kept = KeptSubtrees(task, task.stage.limit_at(best.value), left)
        if task.stage.goals:
            plan, bound = best.plan, search.bound
        else:  # the tree's bound is on its own aim
            plan, bound = (best.plan, 0.0) if best.is_enough else (None, math.inf if tree.is_proof else 0.0)
        handover = self.choices.domains(union(left)) if is_exact and left and math.isinf(best.doubt) else task.domains
        outcome = judged(task, plan, max(bound if is_exact else -math.inf, task.stage.floor), self.name)
        ties = handover if best.keeps_ties and not best.is_enough else None
        return replace(outcome, handover=handover.without(task.domains.barred), ties=ties)
