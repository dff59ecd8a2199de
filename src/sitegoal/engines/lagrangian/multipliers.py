"""The parts of a node's multipliers. They are one vector, so that a node is cheap to copy and to store."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .arrays import Relaxed

STEP_FACTOR = 0.2
"""Of a fresh ascent."""


class Multipliers(NamedTuple):
    """In the order of the vector. `part_starts` in kernels/ascent.py gives the kernels the same layout."""

    prices: Floats  # per need
    rows: Floats  # per relaxed row; with a slack column, as a share of that column's cost
    row_scales: Floats  # per relaxed row: how far its step has grown
    backups: Floats  # two for each group of needs that wants a backup
    markets: Floats  # per market: where its tangent touches
    leaders: Floats  # per backup group: the site that its second row leaves out
    step_factor: Floats  # one number

    @classmethod
    def within(cls, vector: Floats, relaxed: Relaxed) -> "Multipliers":
        """Views of one node's vector, or of the rows of a batch."""
        rows, groups = len(relaxed.constant), len(relaxed.backup_demand)
        ends = np.cumsum([len(relaxed.demand), rows, rows, 2 * groups, len(relaxed.draws.demand), groups]).tolist()
        return cls(*(vector[..., start:end] for start, end in zip([0, *ends], [*ends, None], strict=True)))

    def vector(self) -> Floats:
        return np.concatenate(self)


def with_step_factor(multipliers: Floats, nodes: int = 1, factor: float = STEP_FACTOR) -> Floats:
    """Copies of one node's, as the rows of a batch."""
    copies = np.tile(np.asarray(multipliers, np.float64), (nodes, 1))
    copies[:, -1] = factor
    return copies
