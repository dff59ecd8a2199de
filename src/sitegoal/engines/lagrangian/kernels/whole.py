"""A knapsack of whole needs, for single sourcing.

At the dual of the continuous knapsack, any whole filling costs that bound, plus the reduced cost of each need that
*flips* in or out, plus the dual on the room that is left. The cheapest few flips are enumerated. What is returned is
never above the cost of any filling that was not tried, so a search that is cut short still gives a bound.
"""

import numpy as np

from ....arrays import Floats
from ..arrays import MOST_FLIPS, Core
from .jit import kernel

_EFFORT, _FAR = 1500, 1e300


@kernel
def _list_flips(core: Core, part: int, reduced: Floats, size: Floats, dual: float, gap: float) -> tuple[int, float]:
    """Those that cost less than the gap, least first. The gap shrinks to the cheapest one that finds no place."""
    cost, item, count = core.masked[part], core.picked[part], 0
    for k in range(len(reduced)):
        own = abs(reduced[k] + dual) * size[k]
        if reduced[k] < 0 and own < gap:
            at = count
            while at > 0 and cost[at - 1] > own:
                cost[at], item[at], at = cost[at - 1], item[at - 1], at - 1
            cost[at], item[at] = own, k
            if count == MOST_FLIPS:
                gap = cost[count]
            else:
                count += 1
    freed, rates = core.spare[part], core.flip_rates[part]
    rates[2 * count] = rates[2 * count + 1] = _FAR
    for at in range(count - 1, -1, -1):  # from each flip on, the least cost of a unit of room freed, and of one filled
        k = item[at]
        is_in, rate = reduced[k] < -dual, abs(reduced[k] + dual)
        freed[at] = size[k] if is_in else -size[k]
        rates[2 * at] = min(rates[2 * at + 2], rate if is_in else _FAR)
        rates[2 * at + 1] = min(rates[2 * at + 3], _FAR if is_in else rate)
    return count, gap


@kernel
def _enumerate(core: Core, part: int, count: int, spare: float, dual: float, gap: float) -> tuple[float, int, bool]:
    """The least cost below the gap, its flips as bits or -1, and whether the search was complete."""
    cost, freed, rates = core.masked[part], core.spare[part], core.flip_rates[part]
    flips, best, paid, k = int(np.int64(0)), int(np.int64(-1)), 0.0, 0
    for _ in range(_EFFORT):
        rest = _FAR
        if k < count:
            rest = max(cost[k], -spare * rates[2 * k] if spare < 0 else spare * min(dual, rates[2 * k + 1]))
        if paid + rest < gap:
            flips, paid, spare = flips | 1 << k, paid + cost[k], spare + freed[k]
            if spare >= 0 and paid + dual * spare < gap:
                gap, best = paid + dual * spare, flips
        elif flips == 0:
            return gap, best, True
        else:
            while not flips >> k & 1:
                k -= 1
            flips, paid, spare = flips ^ 1 << k, paid - cost[k], spare - freed[k]
        k += 1
    return gap, best, False


@kernel
def whole_surcharge(core: Core, part: int, reduced: Floats, size: Floats, capacity: float, dual: float) -> float:
    """What whole needs add to the continuous bound. It marks the best filling by setting `reduced` far below or
    above."""
    slack = 1e-9 * capacity
    spare = capacity + slack
    for k in range(len(reduced)):
        spare -= size[k] if reduced[k] < -dual else 0.0
    count, gap = _list_flips(core, part, reduced, size, dual, dual * max(spare, 0.0))
    best, surcharge = int(np.int64(0)), 0.0
    for _ in range(3):
        gap, flips, is_complete = _enumerate(core, part, count, spare, dual, gap)
        best = flips if flips >= 0 else best
        if is_complete:
            surcharge = gap
            break
        gap /= 2
    for k in range(len(reduced)):
        reduced[k] = -_FAR if reduced[k] < -dual else _FAR
    for at in range(count):
        if best >> at & 1:
            reduced[core.picked[part, at]] *= -1.0
    return surcharge - 2 * dual * slack
