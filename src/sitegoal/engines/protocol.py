"""What every engine is asked, what it answers, and the clock that it keeps."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from ..arrays import Bools
from ..score import achievement, magnitude
from ..study.goals import Stage
from ..study.network import Network
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import DEFAULT_GAP, NOISE
from ..words import figure, percent


@dataclass(frozen=True)
class Progress:
    """Where a run stands. `best` and `bound` are achievements of the stage in hand; `message` is a one-off notice."""

    step: str
    seconds: float
    best: float | None = None
    bound: float | None = None
    message: str = ""

    def __str__(self) -> str:
        parts = [
            f"{name} {figure(value, 5)}"
            for name, value in (("best", self.best), ("bound", self.bound))
            if value is not None
        ]
        if self.best and self.bound is not None:
            parts.append(f"gap {percent(abs(1 - self.bound / self.best), 2)}")
        return f"{self.seconds:.0f} s, {self.step}{': ' if parts else ''}{', '.join(parts)}"


@dataclass(frozen=True)
class Clock:
    """One budget for a whole run. Parts of it share the `cancel` event and the listener."""

    deadline: float = math.inf
    cancel: threading.Event = field(default_factory=threading.Event)
    listener: Callable[[Progress], None] | None = None
    started: float = field(default_factory=time.monotonic)
    step: str = ""

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self.cancel.is_set() else max(0.0, self.deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.left == 0

    def part(self, share: float = 1.0, step: str = "", most: float = math.inf) -> "Clock":
        """A clock for a share of the time that is left."""
        deadline = time.monotonic() + min(share * self.left, most)
        return replace(self, deadline=deadline, step=", ".join(filter(None, (self.step, step))))

    def grace(self, seconds: float) -> "Clock":
        """A clock for work that must finish even after the limit or a cancel, such as pricing the plan in hand."""
        return replace(self, deadline=time.monotonic() + max(seconds, self.left), cancel=threading.Event())

    def quiet(self) -> "Clock":
        return replace(self, listener=None)

    def report(self, best: float = math.inf, bound: float = -math.inf, message: str = "") -> None:
        if self.listener:
            known = [value if math.isfinite(value) else None for value in (best, bound)]
            self.listener(Progress(self.step, self.elapsed, known[0], known[1], message))


@dataclass(frozen=True)
class Limit:
    """The stage's achievement may not exceed `most`. A hard goal is a limit of 0."""

    stage: Stage
    most: float = 0.0


@dataclass(frozen=True, eq=False)
class Freedom:
    """Which options may still be chosen, and which sites may stay closed."""

    may_open: Bools
    may_close: Bools

    @classmethod
    def of_network(cls, network: Network) -> "Freedom":
        return cls(~network.sites.must_close[network.options.site], ~network.sites.must_open)

    @classmethod
    def of_plan(cls, network: Network, plan: Plan) -> "Freedom":
        chosen = np.zeros(len(network.options), bool)
        chosen[plan.option[plan.is_open]] = True
        return cls(chosen, ~plan.is_open)


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise `stage`. A stage with no goals asks for any plan at all.

    `start` keeps within the limits. `hints` need not: their sites are worth a try. `excluded` are sets of open
    sites that the answer must differ from. Unless it is the `last`, the next task adds this stage to the limits.
    """

    stage: Stage
    limits: tuple[Limit, ...]
    freedom: Freedom
    start: Plan | None = None
    hints: tuple[Plan, ...] = ()
    excluded: tuple[Bools, ...] = ()
    gap: float = DEFAULT_GAP
    last: bool = True


@dataclass(frozen=True, eq=False)
class Outcome:
    """`proven` with no plan means that none exists. `handover` is what is left to search for a better plan."""

    plan: Plan | None
    bound: float
    proven: bool
    engine: str
    handover: Freedom | None = None


class Engine(Protocol):
    name: str

    def minimise(self, task: Task, clock: Clock) -> Outcome: ...


def allowance(study: Study, stage: Stage, plan: Plan, gap: float) -> float:
    """How far a plan's achievement may lie above a bound and still count as proven."""
    return max(gap * abs(achievement(study, stage, plan)), 10 * NOISE * magnitude(study, stage, plan))


def better(study: Study, stage: Stage, *plans: Plan | None) -> Plan | None:
    """The plan with the least achievement; the first of equals."""
    return min((plan for plan in plans if plan), key=lambda plan: achievement(study, stage, plan), default=None)
