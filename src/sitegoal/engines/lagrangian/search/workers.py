"""Runs the kernel on a batch of nodes, on as many threads as there are."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np

from ....arrays import Bools, Floats, Ints
from ...progress import Clock
from ...statistics import WORK
from ..arrays import ASCEND, ASSIST, Batch, CountRow
from ..memory import scratch_for
from ..relaxation.problem import Relaxation

_WATCH_SECONDS = 0.02

_LARGEST_MULTIPLIER = 1e100
"""The kernels take a sum near 1e300 for "no plan". Below this, none gets there by its size alone."""

_LARGEST_TARGET = 1e200
"""A node with no plan must reach the cutoff, or the ascent would go on from sites that it has not chosen."""


class OutOfRange(ArithmeticError):
    """The multipliers have left the range in which the kernels' bounds mean anything."""


class Workers:
    def __init__(self, kernel: Any, problem: Relaxation, threads: int) -> None:
        self.kernel, self.relaxed = kernel, problem.relaxed
        self.scratch = [
            scratch_for(self.relaxed, problem.kept.delivering, problem.kept.supplying) for _ in range(threads)
        ]
        self.stop = np.zeros(1, np.int64)

    @contextmanager
    def running(self, clock: Clock) -> Iterator[None]:
        """One thread watches the clock, and stops the kernels at their next step when time is up."""
        ended = threading.Event()

        def watch() -> None:
            while not ended.wait(_WATCH_SECONDS):
                if clock.expired:
                    self.stop[0] = 1

        self.clock = clock
        with ThreadPoolExecutor(len(self.scratch)) as self.pool:
            self.pool.submit(watch)
            try:
                yield
            finally:
                ended.set()

    def ascend(
        self,
        allowed: Bools,
        count_rows: Sequence[Sequence[CountRow]],
        multipliers: Floats,
        bound: Floats,
        steps: Ints,
        targets: tuple[float, float, float],
        pace: float = 1.0,
    ) -> Batch:
        """`targets` are the kernel's cutoff, aim and reach. Threads take a node each, or share a single large one."""
        _check_range(multipliers)
        self.stop[0] = self.clock.expired  # here too, so that a limit on nodes never depends on the watcher's timing
        flat = [row for own in count_rows for row in own]
        cutoff, aim, reach = (min(own, _LARGEST_TARGET) for own in targets)
        batch = Batch(
            *(allowed, multipliers, bound, steps, cutoff, aim, reach, pace),
            share=np.zeros(allowed.shape),
            best=np.zeros(allowed.shape, bool),
            value=np.zeros(allowed.shape),
            dual=np.zeros(allowed.shape),
            stop=self.stop,
            claimed=np.zeros(1, np.int64),
            count_start=np.cumsum([0, *map(len, count_rows)]),
            count_limit=np.array([row.limit for row in flat], np.int64),
            member_start=np.cumsum([0, *(len(row.sites) for row in flat)]),
            member=np.concatenate([np.zeros(0, np.int64), *(row.sites for row in flat)]),
        )
        problem, work, (own, *others) = self.relaxed.address, batch.address, self.scratch
        is_shared = len(bound) == 1 and len(self.relaxed.part_start) > 2 and allowed.sum() > len(own.chosen)
        tasks = [(ASSIST, own)] * len(others) if is_shared else [(ASCEND, other) for other in others[: len(bound) - 1]]
        own.team.dismissed[0] = 0
        jobs = [self.pool.submit(self.kernel, job, problem, memory.address, work) for job, memory in tasks]
        try:
            self.kernel(ASCEND, problem, own.address, work)
        finally:
            own.team.dismissed[0] = 1
            for job in jobs:
                job.result()
        _check_range(multipliers)
        self.clock.statistics.work += WORK.batch + WORK.step * int(batch.steps.sum())
        return batch


def _check_range(multipliers: Floats) -> None:
    if not -_LARGEST_MULTIPLIER < multipliers.min() <= multipliers.max() < _LARGEST_MULTIPLIER:
        raise OutOfRange
