"""A node's count rows: at most, or at least, so many open sites in a group. Each is relaxed with a multiplier."""

from ....arrays import Floats
from ..arrays import Batch, Relaxed, Scratch
from .jit import kernel
from .knapsack import HUGE


@kernel
def _charge(p: Relaxed, batch: Batch, q: int, value: Floats, multiplier: float) -> None:
    for at in range(batch.member_start[q], batch.member_start[q + 1]):
        site = batch.member[at]
        for c in range(p.site_start[site] + 1, p.site_start[site + 1]):
            value[c] += multiplier


@kernel
def _best_multiplier(p: Relaxed, s: Scratch, batch: Batch, node: int, q: int, value: Floats) -> float:
    """Midway between the gains of the last site in and the first one out; `HUGE` if the count row cannot be kept."""
    allowed, gains, count_row, count = (
        batch.allowed[node],
        s.largest_gains,
        batch.count_limit[q],
        abs(batch.count_limit[q]),
    )
    for k in range(count + 1):
        gains[k] = -HUGE
    for at in range(batch.member_start[q], batch.member_start[q + 1]):
        closed, least = p.site_start[batch.member[at]], HUGE
        for c in range(closed + 1, p.site_start[batch.member[at] + 1]):
            if allowed[c]:
                least = min(least, value[c] - s.delivering.alpha * p.cover[c] + s.delivering.beta * p.budget[c])
        gain = -least if allowed[closed] else HUGE
        for k in range(count + 1):
            gain, gains[k] = min(gain, gains[k]), max(gain, gains[k])
    inside, outside = gains[count - 1], gains[count]
    if count_row > 0 and outside > 0:
        return HUGE if outside == HUGE else 2 * outside if inside == HUGE else (inside + outside) / 2
    if count_row < 0 and inside < 0:
        return HUGE if inside == -HUGE else 2 * inside if outside == -HUGE else (inside + outside) / 2
    return 0.0


@kernel
def charge_counts(p: Relaxed, s: Scratch, batch: Batch, node: int, value: Floats) -> float:
    """Adds the multipliers to the choices' values, and returns what they add to the bound besides.

    Each is the best given the others and the last selection's α and β. Any of the right sign is valid.
    """
    first, end, multipliers, paid = batch.count_start[node], batch.count_start[node + 1], s.count_multiplier, 0.0
    for q in range(first, end):
        _charge(p, batch, q, value, multipliers[q - first])
    for q in range(first, end):
        _charge(p, batch, q, value, -multipliers[q - first])
        multiplier = multipliers[q - first] = _best_multiplier(p, s, batch, node, q, value)
        if multiplier == HUGE:
            return HUGE
        _charge(p, batch, q, value, multiplier)
        paid -= (multiplier + 1e-13 * abs(multiplier)) * abs(batch.count_limit[q])
    return paid
