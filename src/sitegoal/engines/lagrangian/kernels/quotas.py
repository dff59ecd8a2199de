"""A node's quotas: at most, or at least, so many open sites in a group. Each is relaxed with a toll on opening."""

from ....arrays import Floats
from ..arrays import Batch, Relaxed, Scratch
from .jit import kernel
from .sites import HUGE


@kernel
def _charge(p: Relaxed, batch: Batch, q: int, value: Floats, toll: float) -> None:
    for at in range(batch.member_start[q], batch.member_start[q + 1]):
        site = batch.member[at]
        for c in range(p.site_start[site] + 1, p.site_start[site + 1]):
            value[c] += toll


@kernel
def _best_toll(p: Relaxed, s: Scratch, batch: Batch, node: int, q: int, value: Floats) -> float:
    """Midway between the gains of the last site in and the first one out; `HUGE` if the quota cannot be kept."""
    allowed, gains, quota, count = batch.allowed[node], s.items[10], batch.quota[q], abs(batch.quota[q])
    for k in range(count + 1):
        gains[k] = -HUGE
    for at in range(batch.member_start[q], batch.member_start[q + 1]):
        closed, least = p.site_start[batch.member[at]], HUGE
        for c in range(closed + 1, p.site_start[batch.member[at] + 1]):
            if allowed[c]:
                least = min(least, value[c] - s.duals[0] * p.capacity[c] + s.duals[1] * p.kept[c])
        gain = -least if allowed[closed] else HUGE
        for k in range(count + 1):
            gain, gains[k] = min(gain, gains[k]), max(gain, gains[k])
    inside, outside = gains[count - 1], gains[count]
    if quota > 0 and outside > 0:
        return HUGE if outside == HUGE else 2 * outside if inside == HUGE else (inside + outside) / 2
    if quota < 0 and inside < 0:
        return HUGE if inside == -HUGE else 2 * inside if outside == -HUGE else (inside + outside) / 2
    return 0.0


@kernel
def charge_tolls(p: Relaxed, s: Scratch, batch: Batch, node: int, value: Floats) -> float:
    """Adds the tolls to the choices' values, and returns what they add to the bound besides.

    Each toll is the best given the others and the last selection's multipliers. Any toll of the right sign is valid.
    """
    first, end, tolls, paid = batch.quota_start[node], batch.quota_start[node + 1], s.tolls, 0.0
    for q in range(first, end):
        _charge(p, batch, q, value, tolls[q - first])
    for q in range(first, end):
        _charge(p, batch, q, value, -tolls[q - first])
        toll = tolls[q - first] = _best_toll(p, s, batch, node, q, value)
        if toll == HUGE:
            return HUGE
        _charge(p, batch, q, value, toll)
        paid -= (toll + 1e-13 * abs(toll)) * abs(batch.quota[q])
    return paid
