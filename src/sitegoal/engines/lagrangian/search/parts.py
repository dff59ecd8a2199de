"""A tree that is too slow is taken apart, into regions or periods. Each *round* solves all the parts at some duals.

The rounds and the tree compete. Rounds go on at once while they are well ahead, and otherwise leave it as much work.
"""

import math
from abc import ABC, abstractmethod

from ....arrays import Floats
from ...protocol import Task
from ..apart.bundle import Bundle
from ..multipliers import with_step_factor
from .loop import Search


class PartRounds(ABC):
    """`top` is their best bound, and `stalls` counts those in a row that have closed little of the gap. The last one's
    `work`, and the `pause` before the next, are in nodes of the whole tree."""

    bundle: Bundle

    def __init__(self, search: Search) -> None:
        self.search, self.tree, self.best = search, search.tree, search.tree.best
        self.count, self.stalls, self.top, self.is_spent = 0, 0, -math.inf, False
        self.work = self.pause = 0.0

    @abstractmethod
    def solve_parts(self) -> float:
        """A bound on every plan below the cutoff."""

    @abstractmethod
    def seek_plans(self) -> None: ...

    @abstractmethod
    def move_on(self, bound: float) -> None:
        """Has the bundle `judge` the round, and sets up the next one."""

    def searched(self, task: Task, gap: float, nodes: int, parts: int, start: Floats | None = None) -> Search:
        """One of so many parts, from the multipliers at the `start`."""
        inner = self.search.part(task, gap)
        if start is not None:
            (inner.tree.multipliers,) = with_step_factor(start)
        inner.run(self.search.clock.quiet(), nodes)
        inner.forget()
        self.work += (inner.tree.nodes + self.search.parameters.parts.root_nodes) / parts
        return inner

    def judge(self, duals: Floats, bound: float, least_gain: float) -> None:
        gain = self.bundle.judge(duals, bound)
        self.stalls = self.stalls + 1 if gain < least_gain * (self.best.cutoff - self.bundle.top) else 0

    def go_on(self, name: str) -> bool:
        search, tree, before = self.search, self.tree, self.tree.bound
        self.pause = 0.0
        while not (self.is_spent or self.pause or search.is_over):
            self.work, self.count, rival = 0.0, self.count + 1, tree.bound
            tree.raise_bound(bound := self.solve_parts())
            self.top = max(self.top, bound)
            if math.isfinite(bound) and not search.is_over:
                self.seek_plans()
            if search.is_over:
                break
            if math.isfinite(bound):
                self.move_on(bound)
            is_behind = self.count >= search.parameters.parts.trial_rounds and self.top < rival
            self.is_spent |= is_behind or not math.isfinite(bound)
            self.pause += 0.0 if tree.is_led_by(self.top) else self.work
        search.resumes_at[name] = math.inf if self.is_spent else search.schedule.nodes + round(self.pause)
        return tree.bound > before


def is_too_slow(search: Search, name: str, after_nodes: float) -> bool:
    """Or whether the rounds of that name are due to go on."""
    if search.role or search.is_question or not search.is_exact:
        return False
    if name in search.resumes_at:
        return search.schedule.nodes >= search.resumes_at[name]
    if search.schedule.nodes < after_nodes or not search.schedule.attempts:
        return False
    return search.tree.doublings_to(search.tree.best.cutoff) >= search.parameters.parts.doublings * math.sqrt(
        after_nodes / search.schedule.nodes
    )
