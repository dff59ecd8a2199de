"""What every engine is asked, what it answers, and the clock that it keeps."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from ..arrays import Bools, Ints
from ..score import achievement, magnitude, score_goal
from ..study.goals import Stage
from ..study.network import Network
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import DEFAULT_GAP, NOISE, RULE
from ..words import figure, percent

_OVERSTAY = 0.3
"""Seconds past the limit after which no new step begins."""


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


@dataclass(eq=False)
class Cancel:
    """The caller's `event`, or Ctrl-C. A signal handler sets only `interrupted`: `Event.set` takes a lock that the
    interrupted code may hold."""

    event: "threading.Event | Cancel | None" = None
    interrupted: bool = False

    def is_set(self) -> bool:
        return self.interrupted or (self.event is not None and self.event.is_set())


@dataclass(frozen=True)
class Clock:
    """One budget for a whole run. Parts of it share the `cancel` event and the listener."""

    deadline: float = math.inf
    cancel: Cancel = field(default_factory=Cancel)
    listener: Callable[[Progress], None] | None = None
    started: float = field(default_factory=time.monotonic)
    step: str = ""
    end: float = math.inf
    """The deadline of the whole run."""

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self.cancel.is_set() else max(0.0, self.deadline - time.monotonic())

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

    def grace(self, seconds: float) -> "Clock":
        """A clock for work that must finish even after the limit or a cancel, such as pricing the plan in hand."""
        return replace(self, deadline=time.monotonic() + max(seconds, self.left), end=math.inf, cancel=Cancel())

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
    """Which options may still be chosen, which sites may stay closed, and which lanes are `barred` besides."""

    may_open: Bools
    may_close: Bools
    barred: Bools | None = None

    def without(self, lanes: Bools | None, options: Bools | None = None) -> "Freedom":
        barred = self.barred if lanes is None else lanes if self.barred is None else self.barred | lanes
        return Freedom(self.may_open if options is None else self.may_open & ~options, self.may_close, barred)

    def with_lanes(self, lanes: Ints) -> "Freedom":
        if self.barred is None or not self.barred[lanes].any():
            return self
        barred = self.barred.copy()
        barred[lanes] = False
        return replace(self, barred=barred)

    def allows(self, plan: Plan) -> bool:
        on_lanes = self.barred is None or not self.barred[plan.lane].any()
        return bool(on_lanes and self.may_open[plan.option[plan.is_open]].all() and self.may_close[~plan.is_open].all())

    def is_within(self, other: "Freedom") -> bool:
        """Whether every option and lane that is left here is left in the other too."""
        more = other.barred if other.barred is None or self.barred is None else other.barred & ~self.barred
        return not ((self.may_open & ~other.may_open).any() or (more is not None and more.any()))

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
    """`proven` with no plan means that none exists. `handover` is what is left to search for a better plan.

    `imprecise` means that the proof failed for want of digits, not of time.
    """

    plan: Plan | None
    bound: float
    proven: bool
    engine: str
    handover: Freedom | None = None
    imprecise: bool = False


class Engine(Protocol):
    name: str

    def minimise(self, task: Task, clock: Clock) -> Outcome: ...


def allowance(study: Study, stage: Stage, plan: Plan, gap: float) -> float:
    """How far a plan's achievement may lie above a bound and still count as proven."""
    noise = 10 * NOISE * magnitude(study, stage, plan)
    # The noise of a huge goal that is just met must not hide the misses of the small ones beside it.
    scores = [score_goal(study, goal, plan) for goal in stage.goals]
    if counted := sum(score.goal.weight * score.magnitude for score in scores if score.terms.any()):
        noise = min(noise, RULE * counted)
    return max(gap * abs(achievement(study, stage, plan)), noise)


def better(study: Study, stage: Stage, *plans: Plan | None) -> Plan | None:
    """The plan with the least achievement; the first of equals."""
    return min((plan for plan in plans if plan), key=lambda plan: achievement(study, stage, plan), default=None)
