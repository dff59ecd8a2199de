"""Market share: a line above each market's curve f(z) = z ÷ (1 + z), which the ascent slides to its best place.

The tangent at t has the height c = f(t)² at 0, and rises by (1 − f(t))². A site that draws r > t alone is credited
only f(r) − c, which is less than the line gives and still bounds every set of sites. Those that must open draw b
already. What they leave, k = 1 ÷ (1 + b), is won along the same curve: f(b + z) = f(b) + k·f(k·z).
"""

import numpy as np

from ....arrays import Bools, Floats
from ..arrays import Relaxed, Scratch
from .jit import kernel, larger, smaller
from .openings import is_free

_FLAT = 0.02
"""Steps shrink towards both ends of the curve, where the bound bends most, but not below this."""


@kernel
def charge_markets(p: Relaxed, s: Scratch, allowed: Bools) -> float:
    """Takes from the choices' values what their sites may win, and returns what losing the rest would cost."""
    draws, line, paid = p.draws, s.tangents, 0.0
    certain, left, touch, height, rise, worth = line.certain, line.left, line.touch, line.height, line.rise, line.worth
    point, cost = s.trial_backup[2 * len(p.backup_demand) :], s.weights.column[draws.first_column :]
    for m in range(len(certain)):
        certain[m] = 0.0
    for run in range(len(draws.site)):
        first, end = draws.start[run], draws.start[run + 1]
        market, ratio = draws.market[first:end], draws.ratio[first:end]
        for k in range(0 if allowed[p.site_start[draws.site[run]]] else len(market)):
            certain[market[k]] += ratio[k]
    for m in range(len(certain)):
        left[m] = 1 / (1 + certain[m])
        touch[m] = larger(point[m] - certain[m], 0.0) * left[m]
        lost = 1 / (1 + touch[m])
        height[m], rise[m], worth[m] = (touch[m] * lost) ** 2, lost**2, cost[m] * left[m]
        paid += worth[m] * (1 - height[m])
    for run in range(len(draws.site)):
        site, first, end, won = draws.site[run], draws.start[run], draws.start[run + 1], 0.0
        if not is_free(p, allowed, site):
            continue
        market, ratio = draws.market[first:end], draws.ratio[first:end]
        for k in range(len(market)):
            j = market[k]
            r = ratio[k] * left[j]
            won += worth[j] * (r * rise[j] if r <= touch[j] else r / (1 + r) - height[j])
        for c in range(p.site_start[site] + 1, p.site_start[site + 1]):
            s.value[c] -= won
    return paid


@kernel
def _pace(touch: float) -> float:
    won = touch / (1 + touch)
    return (won + _FLAT) * (1 - won + _FLAT)


@kernel
def market_slopes(p: Relaxed, s: Scratch, allowed: Bools, point: Floats) -> float:
    """Estimates each market's loss at the averaged openings, and returns the slopes' weighted squares."""
    draws, line, squares = p.draws, s.tangents, 0.0
    left, touch, slope, height, rise = line.left, line.touch, line.slope, line.height, line.rise
    cost, won = s.weights.column[draws.first_column :], s.estimate[draws.first_column :]
    for m in range(len(slope)):
        touch[m] = larger(point[m] - line.certain[m], 0.0) * left[m]
        lost = 1 / (1 + touch[m])
        height[m], rise[m], slope[m] = (touch[m] * lost) ** 2, lost**2, -1.0
        won[m] = height[m]
    for run in range(len(draws.site)):
        site, first, end = draws.site[run], draws.start[run], draws.start[run + 1]
        opened = 1 - s.usage[p.site_start[site]]
        if opened < 1e-4 or not is_free(p, allowed, site):
            continue
        market, ratio = draws.market[first:end], draws.ratio[first:end]
        for k in range(len(market)):
            j = market[k]
            r = ratio[k] * left[j]
            slope[j] += opened * (r / touch[j] if r < touch[j] else 1.0)
            won[j] += opened * (r * rise[j] if r <= touch[j] else r / (1 + r) - height[j])
    for m in range(len(slope)):
        won[m] = left[m] * (1 - won[m])
        slope[m] = 0.0 if touch[m] <= 0 and slope[m] < 0 else slope[m]
        squares += draws.demand[m] * left[m] * _pace(touch[m]) * slope[m] ** 2 * (cost[m] > 0)
    return squares


@kernel
def step_markets(p: Relaxed, s: Scratch, length: float) -> None:
    """Moves each line's height, and keeps the draw at which it then touches."""
    line, point, cost = s.tangents, s.trial_backup[2 * len(p.backup_demand) :], s.weights.column[p.draws.first_column :]
    for m in range(len(point)):
        step = length * p.draws.demand[m] / cost[m] if cost[m] > 0 else 0.1
        height = line.height[m] + step * _pace(line.touch[m]) * line.slope[m]
        won = np.sqrt(smaller(larger(height, 0.0), 1 - 1e-9))
        point[m] = line.certain[m] + won / (1 - won) / line.left[m]
