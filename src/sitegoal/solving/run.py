"""One run: its options and its clock."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from ..engines.options import Options
from ..engines.progress import Cancel, Clock


@dataclass(frozen=True, eq=False)
class Run:
    options: Options
    clock: Clock

    @property
    def why_unfinished(self) -> str:
        if self.clock.cancel.is_set():
            return "The run was interrupted"
        return "The solver reached its limits" if math.isinf(self.clock.deadline) else "The time limit came"

    @property
    def stats(self) -> dict[str, Any] | None:
        return self.clock.statistics.to_dict() if self.options.stats else None

    def part(self, share: float, step: str = "", most: float = math.inf) -> "Run":
        return replace(self, clock=self.clock.part(share, step, most))

    def on(self, engine: str) -> "Run":
        return replace(self, options=replace(self.options, engine=engine))


@contextmanager
def running(options: Options) -> Iterator[Run]:
    """While it is open, Ctrl-C ends the search with the best plan so far; a second one raises."""
    deadline = time.monotonic() + (math.inf if options.time_limit is None else options.time_limit)
    clock = Clock(deadline, Cancel(options.cancel), options.progress, end=deadline)

    def interrupted(*_: object) -> None:
        clock.cancel.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, interrupted)
    try:
        yield Run(options, clock)
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if isinstance(options.cancel, threading.Event) and clock.cancel.interrupted:
            options.cancel.set()
