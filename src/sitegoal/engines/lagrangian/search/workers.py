"""Runs the kernel on a batch of nodes, on as many threads as there are."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ....arrays import Bools, Floats, Ints
from ..arrays import ASCEND, Batch, CountRow, Relaxed, scratch_for


class Workers:
    def __init__(self, kernel: Any, relaxed: Relaxed, threads: int, pool: ThreadPoolExecutor) -> None:
        self.kernel, self.relaxed, self.pool = kernel, relaxed, pool
        self.scratch = [scratch_for(relaxed) for _ in range(threads)]

    def ascend(
        self,
        allowed: Bools,
        count_rows: Sequence[Sequence[CountRow]],
        multipliers: Floats,
        bound: Floats,
        steps: Ints,
        targets: tuple[float, float, float],
    ) -> Batch:
        """`targets` are the kernel's cutoff, aim and reach."""
        share, flat = np.zeros(allowed.shape), [count_row for own in count_rows for count_row in own]
        batch = Batch(
            allowed,
            multipliers,
            bound,
            steps,
            *targets,
            share,
            np.zeros(allowed.shape, bool),
            share.copy(),
            np.zeros(1, np.int64),
            np.cumsum([0, *map(len, count_rows)], dtype=np.int64),
            np.array([count_row.limit for count_row in flat], np.int64),
            np.cumsum([0, *(len(count_row.sites) for count_row in flat)], dtype=np.int64),
            np.concatenate([np.zeros(0, np.int64), *(count_row.sites for count_row in flat)]),
        )
        address, threads = batch.address, min(len(self.scratch), len(bound))

        problem = self.relaxed.address

        def work(thread: int) -> None:
            self.kernel(ASCEND, problem, self.scratch[thread].address, address)

        jobs = [self.pool.submit(work, thread) for thread in range(1, threads)]
        work(0)
        for job in jobs:
            job.result()
        return batch
