"""Runs the kernel on a batch of nodes, on as many threads as there are."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints
from .arrays import CLIMB, Batch, Quota, Relaxed, scratch_for, table_of


class Workers:
    def __init__(self, kernel: Any, relaxed: Relaxed, threads: int, pool: ThreadPoolExecutor) -> None:
        self.kernel, self.relaxed, self.pool = kernel, relaxed, pool
        self.scratch = [scratch_for(relaxed) for _ in range(threads)]
        self.tables = [table_of(relaxed) + table_of(scratch) for scratch in self.scratch]

    def climb(
        self,
        allowed: Bools,
        quotas: Sequence[Sequence[Quota]],
        multipliers: Floats,
        bound: Floats,
        steps: Ints,
        targets: tuple[float, float, float],
    ) -> Batch:
        """`targets` are the kernel's cutoff, aim and reach."""
        share, flat = np.zeros(allowed.shape), [quota for own in quotas for quota in own]
        batch = Batch(
            allowed,
            multipliers,
            bound,
            steps,
            share,
            np.zeros(allowed.shape, bool),
            share.copy(),
            np.zeros(1, np.int64),
            np.cumsum([0, *map(len, quotas)], dtype=np.int64),
            np.array([quota.limit for quota in flat], np.int64),
            np.cumsum([0, *(len(quota.sites) for quota in flat)], dtype=np.int64),
            np.concatenate([np.zeros(0, np.int64), *(quota.sites for quota in flat)]),
        )
        own, threads = table_of(batch), min(len(self.scratch), len(bound))

        def work(thread: int) -> None:
            table = np.array(self.tables[thread] + own, np.int64)
            self.kernel(CLIMB, table.ctypes.data, *targets)

        jobs = [self.pool.submit(work, thread) for thread in range(1, threads)]
        work(0)
        for job in jobs:
            job.result()
        return batch
