"""One run: its options, its clock, and what related solves pass on to each other."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from ..engines.protocol import Cancel, Clock, Progress
from ..errors import InputError
from ..study.plan import Plan
from ..tolerances import DEFAULT_GAP

ENGINES = ("auto", "mip", "lagrangian", "tree")
Listener = Callable[[Progress], None]


@dataclass(frozen=True, eq=False)
class Run:
    """`plans` and `memory` (the fast engine's multipliers) are shared by every solve on one network."""

    clock: Clock = field(default_factory=Clock)
    engine: str = "auto"
    gap: float = DEFAULT_GAP
    threads: int = 1
    plans: list[Plan] = field(default_factory=list)
    memory: dict[Any, Any] = field(default_factory=dict)

    @property
    def why_unfinished(self) -> str:
        if self.clock.cancel.is_set():
            return "The run was interrupted"
        return "The solver reached its limits" if math.isinf(self.clock.deadline) else "The time limit came"

    def part(self, share: float, step: str = "", most: float = math.inf) -> "Run":
        return replace(self, clock=self.clock.part(share, step, most))


@contextmanager
def running(
    time_limit: float | None = None,
    gap: float = DEFAULT_GAP,
    threads: int | None = None,
    engine: str = "auto",
    progress: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Iterator[Run]:
    """Checks the options. While it is open, Ctrl-C ends the search with the best plan so far; a second one raises."""
    if engine not in ENGINES:
        raise InputError(f'no engine "{engine}". The engines are: {", ".join(ENGINES)}.')
    if time_limit is not None and not time_limit >= 0:
        raise InputError("the time limit must be a number of seconds, zero or more.")
    if not 0 <= gap < 1:
        raise InputError("the gap is a share from 0 to below 1, such as 0.01 for 1%.")
    if threads is not None and threads < 1:
        raise InputError("the number of threads must be 1 or more.")
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    clock = Clock(deadline, Cancel(cancel), progress, end=deadline)

    def interrupted(*_: object) -> None:
        clock.cancel.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, interrupted)
    try:
        yield Run(clock, engine, gap, threads or min(8, cores()))
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if cancel and clock.cancel.interrupted:
            cancel.set()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
