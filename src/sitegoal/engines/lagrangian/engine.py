"""The fast engine: one tree that serves all the priorities."""

import heapq
import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Bools, Floats
from ...study.study import Study
from ..protocol import Clock, Limit, Outcome, Task
from ..reduction import reduce
from .incumbent import Incumbent
from .loader import load
from .problem import K, Choices, Problem
from .search import Search
from .workers import Workers


@dataclass(frozen=True, eq=False)
class Frontier:
    """Subtrees that hold every plan which keeps the limits of `task` and does no worse than `most` on its stage."""

    task: Task
    most: float
    subtrees: list[Bools]

    def holds_for(self, task: Task) -> bool:
        own, known = self.task, len(self.task.limits)
        same = task.freedom is own.freedom and task.excluded is own.excluded and task.limits[:known] == own.limits
        return same and any(limit.stage == own.stage and limit.most <= self.most for limit in task.limits[known:])


class LagrangianEngine:
    name = "lagrangian"

    def __init__(self, study: Study, threads: int, memory: dict[Any, Any]) -> None:
        self.study, self.threads, self.memory = study, threads, memory
        self.choices = Choices(study)
        self.frontier: Frontier | None = None

    def minimise(self, task: Task, clock: Clock) -> Outcome:
        if (kernel := load(clock.part(0.5))) is None:
            return Outcome(task.start, -math.inf, False, "", task.freedom)
        reduction = reduce(self.study, task.limits)
        problem = Problem(self.study, task, reduction, self.choices)
        exact = not (reduction.soft.surplus.any() or reduction.soft.overload.any())
        best = Incumbent(problem, task, exact and not task.last and bool(problem.full.mix[: problem.full.pieces].any()))
        subtrees = self.frontier.subtrees if self.frontier and self.frontier.holds_for(task) else [self.choices.allowed(task.freedom)]
        with ThreadPoolExecutor(max(1, self.threads - 1)) as pool:
            search = Search(problem, Workers(kernel, problem.relaxed, self.threads, pool), best, clock)
            multipliers, root = self._first_multipliers(problem), np.any(subtrees, axis=0)
            for plan in filter(None, (task.start, *task.hints)):
                if not ((chosen := self.choices.of_plan(plan)) & ~root).any():
                    search.suggest(chosen, multipliers)
            search.run_trials()
            multipliers = search.climb_root(root, multipliers)
            if 1 < len(subtrees) < 200 and not search.finished:
                top = search.open.pop()
                allowed = np.frombuffer(top.allowed, bool)
                search.open = [search.node(top.bound, subtree & allowed, multipliers) for subtree in subtrees]
                heapq.heapify(search.open)
            search.run()
        if os.environ.get("W"): print("   ", task.stage.label, "nodes", search.nodes, "steps", search.steps, "LPs", search.leaves, "trials", len(search.tried), "ties", len(search.leftovers()), f"{clock.elapsed:.2f}", flush=True)
        if best.keeps_ties and best.plan and not best.is_enough:
            left = [np.frombuffer(node.allowed, bool) for node in search.leftovers()]
            most = best.value + task.stage.tolerance * abs(best.value)
            self.frontier = Frontier(task, most, [self.choices.of_plan(best.plan), *left])
        proven = best.is_enough or (exact and search.finished and best.doubt >= best.cutoff)
        bound = min(search.bound, best.doubt) if exact else -math.inf
        if best.plan is None and proven:
            bound = math.inf
        return Outcome(best.plan, max(bound, task.stage.floor) if task.stage.goals else 0.0, proven, self.name, task.freedom)

    def _first_multipliers(self, problem: Problem) -> Floats:
        p = problem.full
        weights = np.zeros(len(problem.rows))
        weights[: p.pieces] = 1 / p.pieces
        return np.r_[np.full(len(p.demand), 0.5 * problem.typical[0]), weights, np.ones(len(weights)), K["f"]]
