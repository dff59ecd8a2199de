"""How far one step of the ascent should move each multiplier."""

import numpy as np

from ....arrays import Floats, Ints, sums
from ...algebra import Rows
from ..arrays import Forms
from .columns import Columns

_UNEVEN = 3.0


def row_scales(columns: Columns, rows: Rows, slack: Ints) -> tuple[Floats, Floats]:
    """Each row's typical size per unit of demand, and its step. A step should move the cost of a unit on a row as far
    as it moves a need's price, for the same relative slope. It also gives each miss column its row's range and size."""
    misses = np.flatnonzero(slack >= 0)
    misses = misses[columns.volume[slack[misses]] == 0]
    if len(misses):
        typical, volume = _typical(columns, rows)
        most = rows.constant + sums(rows.row, np.abs(rows.value) * columns.most[rows.column], len(rows))
        own = slack[misses]
        columns.size[own], columns.volume[own], columns.most[own] = (
            typical[misses],
            volume[misses],
            most[misses].clip(0),
        )
    typical, volume = _typical(columns, rows)
    return typical, 1 / np.where(typical * volume > 0, volume * typical**2, np.inf)


def _typical(columns: Columns, rows: Rows) -> tuple[Floats, Floats]:
    """Each kind of column adds its mean size. The kind that concerns the least demand gives the row's volume."""
    typical, least = np.zeros(len(rows)), np.full(len(rows), columns.study.network.total_demand)
    kind, volume = columns.kind[rows.column], columns.volume[rows.column]
    for own in set(columns.kind.tolist()):
        row = np.where(kind == own, rows.row, -1)
        total = sums(row, volume, len(rows))
        typical += sums(row, np.abs(rows.value) * columns.size[rows.column] * volume, len(rows)) / total.clip(1e-300)
        least = np.where(total > 0, np.minimum(least, total), least)
    return typical, least


def price_steps(forms: Forms, demand: Floats) -> Floats:
    """Where a trip costs the same whatever it carries, a small need's price is far above a large one's, and must move
    faster. The dearest lanes show that. Differences such as a map gives are left alone."""
    dearest = (forms.top / (forms.top @ demand).clip(1e-300)[:, None]).sum(axis=0)
    low, high = np.sort(dearest)[[len(demand) // 20, -1 - len(demand) // 20]]
    if low <= 0 or high < _UNEVEN * low:
        return np.ones(len(demand))
    dearest = dearest.clip(low / _UNEVEN, high * _UNEVEN)
    return np.asarray(dearest * demand.sum() / (dearest @ demand))
