"""The clock that a run keeps, and what it reports."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..study.plan import Plan
from ..words import figure, percent
from .statistics import Statistics

GRACE = 2.0
"""Seconds past the limit in which the flows of a plan that is already found may still be settled."""

_OVERSTAY = 0.3
"""Seconds past the limit after which no new step begins."""


@dataclass(frozen=True)
class Progress:
    """Where a run stands. `best` and `bound` are achievements of the stage in hand; `message` is a one-off notice.

    `done` is the share of the step that is finished, where that is known. `plan` is the best so far, where the
    engine has it at hand.
    """

    step: str
    seconds: float
    best: float | None = None
    bound: float | None = None
    message: str = ""
    done: float | None = None
    plan: Plan | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        said = f"{self.seconds:.0f} s, {self.step}"
        if self.done is not None:
            return f"{said} [{'#' * round(20 * self.done):20}] {self.done:.0%}"
        if self.best is None:
            return said if self.bound is None else f"{said}: no plan yet"
        said += f": best plan so far {figure(self.best, 5)}"
        if self.bound is None:
            return said
        if self.best and abs(self.best - self.bound) < abs(self.best) / 2:
            return f"{said}, within {percent(abs(1 - self.bound / self.best), 2)} of the best possible"
        return f"{said}; none can beat {figure(self.bound, 5)}"


@dataclass(eq=False)
class Cancel:
    """The caller's `event`, or Ctrl-C. A signal handler sets only `interrupted`: `Event.set` takes a lock that the
    interrupted code may hold."""

    event: "threading.Event | Cancel | None" = None
    interrupted: bool = False

    def is_set(self) -> bool:
        return self.interrupted or (self.event is not None and self.event.is_set())


@dataclass(eq=False)
class Delayed(Cancel):
    """It follows its `event` some `seconds` after that was first seen."""

    seconds: float = 0.0
    seen: float = math.inf

    def is_set(self) -> bool:
        if math.isinf(self.seen) and super().is_set():
            self.seen = time.monotonic()
        return time.monotonic() >= self.seen + self.seconds


@dataclass(frozen=True)
class Clock:
    """One budget for a whole run. Parts of it share the `cancel` event, the listener and the statistics."""

    deadline: float = math.inf
    cancel: Cancel = field(default_factory=Cancel)
    listener: Callable[[Progress], None] | None = None
    started: float = field(default_factory=time.monotonic)
    step: str = ""
    end: float = math.inf
    """The deadline of the whole run."""
    statistics: Statistics = field(default_factory=Statistics, compare=False)
    last_node: float = math.inf
    last_work: float = math.inf
    """It also expires once the run's count of nodes or of work has come to these."""

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        is_spent = self.nodes_left <= 0 or self.statistics.work >= self.last_work
        return 0.0 if is_spent or self.cancel.is_set() else max(0.0, self.deadline - time.monotonic())

    @property
    def nodes_left(self) -> float:
        return self.last_node - self.statistics.nodes

    @property
    def expired(self) -> bool:
        return self.left == 0

    @property
    def is_long_past(self) -> bool:
        """Whether the run has overstayed its limit, so that even quick work on a plan in hand is left undone."""
        return time.monotonic() > self.end + _OVERSTAY

    def part(self, share: float = 1.0, step: str = "", most: float = math.inf) -> "Clock":
        """A clock for a share of the time that is left."""
        deadline = time.monotonic() + min(share * self.left, most)
        return replace(self, deadline=deadline, step=", ".join(filter(None, (self.step, step))))

    def for_nodes(self, most: int) -> "Clock":
        return replace(self, last_node=min(self.last_node, self.statistics.nodes + most))

    def for_work(self, most: float) -> "Clock":
        return replace(self, last_work=min(self.last_work, self.statistics.work + most))

    def grace(self, seconds: float) -> "Clock":
        """A clock for work that should finish even after the limit or a cancel, such as pricing the plan in hand.
        It gets those seconds, and no more of them after a cancel."""
        deadline = time.monotonic() + max(seconds, self.left)
        cancel = Delayed(self.cancel, seconds=seconds)
        return replace(self, deadline=deadline, end=math.inf, last_node=math.inf, last_work=math.inf, cancel=cancel)

    def quiet(self) -> "Clock":
        return replace(self, listener=None)

    def without_messages(self) -> "Clock":
        """Each one-off notice only shows that the step is still going."""
        listener = self.listener
        return replace(self, listener=listener and (lambda progress: listener(replace(progress, message=""))))

    def report(
        self, best: float = math.inf, bound: float = -math.inf, message: str = "", plan: Plan | None = None
    ) -> None:
        if self.listener:
            known = [value if math.isfinite(value) else None for value in (best, bound)]
            self.listener(Progress(self.step, self.elapsed, known[0], known[1], message, plan=plan))


Listener = Callable[[Progress], None]
