"""Each site on its own: the most that it can gain at the needs' prices, within its own rules.

At any `dual`, Σ size·min(0, reduced + dual) − dual·capacity is a lower bound, so an inexact search for the best dual
could never cut off a plan. A negative dual is a subsidy, and is paid back on the site's `min_load`.
"""

from ....arrays import Floats
from ..arrays import BY_NEED, UNREACHABLE, Relaxed, Scratch
from .jit import kernel, larger, smaller
from .whole import whole_surcharge

HUGE = 1e300


@kernel
def load_below(reduced: Floats, size: Floats, level: float) -> float:
    load = 0.0
    for k in range(len(reduced)):
        load += size[k] if reduced[k] < level else 0.0
    return load


@kernel
def threshold(reduced: Floats, size: Floats, amount: float, top: float, load_at_top: float, guess: float) -> float:
    """The least reduced cost at which the lanes up to it come to `amount`. That lies below `top`.

    An interpolation search whose every pass is a plain sum, so it vectorises where a quickselect would branch.
    """
    low, high, load_low, load_high = -HUGE, top, 0.0, load_at_top
    probe = min(guess, top - 1e-15 * abs(top) - 1e-300)
    for turn in range(10_000):
        load, left, right = 0.0, -HUGE, HUGE
        for k in range(len(reduced)):
            value = reduced[k]
            inside = value <= probe
            load += size[k] if inside else 0.0
            left = larger(left, value if inside else -HUGE)
            right = smaller(right, HUGE if inside else value)
        if load >= amount:
            high, load_high = left, load
        else:
            low, load_low = right, load
        if low >= high:
            break
        if low == -HUGE:
            further = (1 + (load_high - amount) / load_high + 1e-9) * (1.0 if turn < 3 else 2.0)
            probe = top + (high - top) * further - 1e-15 * abs(high)
            continue
        part = (amount - load_low) / (load_high - load_low) if turn % 4 != 3 else 0.5
        probe = low + (high - low) * part
        if probe >= high:
            probe = low
    return high


@kernel
def _gain_at(reduced: Floats, size: Floats, level: float, amount: float) -> float:
    gain = level * amount
    for k in range(len(reduced)):
        gain += (size[k] if reduced[k] < level else 0.0) * (reduced[k] - level)
    return gain


@kernel
def fill(reduced: Floats, size: Floats, capacity: float, overload_cost: float, guess: float) -> tuple[float, float]:
    """A continuous knapsack, and its dual. Load beyond the capacity costs `overload_cost` a unit."""
    gain, load = 0.0, 0.0
    for k in range(len(reduced)):
        taken = size[k] if reduced[k] < 0 else 0.0
        gain += taken * reduced[k]
        load += taken
    if load <= capacity:
        return gain, 0.0
    level = max(threshold(reduced, size, max(capacity, 1e-300), 0.0, load, -guess), -overload_cost)
    return _gain_at(reduced, size, level, capacity), -level


@kernel
def _keep_product_capacities(p: Relaxed, s: Scratch, c: int, part: int) -> bool:
    """Each limited product keeps only its best lanes. The limits are nested in the site's, so that is exact."""
    core, limited = s.core, False
    first, end, top = core.start[c], core.end[c], core.subsidy[c]
    reduced, needs, size, product = core.reduced[first:end], core.need[first:end], core.size[first:end], p.need_product
    masked = core.masked[part, : end - first]
    for own in range(p.products):
        capacity = p.knapsacks.product_capacity[c, own]
        if capacity >= UNREACHABLE:
            continue
        limited = True
        for k in range(len(masked)):
            masked[k] = size[k] if product[needs[k]] == own else 0.0
        load = load_below(reduced, masked, top)
        if load <= capacity:
            continue
        level = threshold(reduced, masked, max(capacity, 1e-300), top, load, core.product_level[c, own])
        core.product_level[c, own], below, tied = level, 0.0, 0.0
        for k in range(len(masked)):
            below += masked[k] if reduced[k] < level else 0.0
            tied += masked[k] if reduced[k] == level else 0.0
        rest = min(1.0, (capacity - below) / tied) if tied > 0 else 0.0
        for k in range(len(masked)):
            size[k] -= 0.0 if reduced[k] < level else masked[k] * (1 - rest) if reduced[k] == level else masked[k]
    return limited


@kernel
def _keep_bundle_capacities(p: Relaxed, s: Scratch, c: int) -> None:
    """The products that share one lane's capacity get it in the order of their reduced costs."""
    core = s.core
    bundle, reduced, first, end = core.bundle, core.reduced, core.start[c], core.end[c]
    while first < end:
        after = first + 1
        while bundle[first] >= 0 and after < end and bundle[after] == bundle[first]:
            after += 1
        for k in range(first, after if after > first + 1 else first):
            room = p.knapsacks.bundle_capacity[bundle[k]]
            for other in range(first, after):
                is_before = reduced[other] < reduced[k] or (reduced[other] == reduced[k] and other < k)
                room -= core.most[other] if is_before else 0.0
            core.size[k] = min(core.most[k], max(room, 0.0))
        first = after


@kernel
def _reduce_costs(p: Relaxed, s: Scratch, c: int) -> None:
    core, w, price = s.core, s.weights, s.trial_price
    first, end = core.start[c], core.end[c]
    reduced, needs, inbound = core.reduced[first:end], core.need[first:end], w.inbound[c]
    if p.products > 1 and len(p.supply.choice):
        product = p.need_product
        for k in range(len(reduced)):
            reduced[k] = inbound[product[needs[k]]] - price[needs[k]]
    else:
        own = inbound[0]
        for k in range(len(reduced)):
            reduced[k] = own - price[needs[k]]
    for f in range(len(p.forms.grouping)):
        term, by_need, weight = core.term[f, first:end], w.need[f], w.column[p.forms.choice_column[f, c]]
        if p.forms.grouping[f] == BY_NEED:
            for k in range(len(reduced)):
                reduced[k] += by_need[needs[k]] * term[k]
        else:
            for k in range(len(reduced)):
                reduced[k] += weight * term[k]


@kernel
def add_gain(p: Relaxed, s: Scratch, c: int, part: int) -> None:
    """Adds to the choice's value what it gains at the trial point."""
    core, rules = s.core, p.knapsacks
    first, end = core.start[c], core.end[c]
    reduced, size, most = core.reduced[first:end], core.size[first:end], core.most[first:end]
    _reduce_costs(p, s, c)
    if len(rules.product_capacity) or len(rules.lane_bundle):
        for k in range(len(size)):
            size[k] = most[k]
        # The two kinds of limit cross, so only one of them can be kept exactly.
        if not (len(rules.product_capacity) and _keep_product_capacities(p, s, c, part)) and len(rules.lane_bundle):
            _keep_bundle_capacities(p, s, c)
    overload_cost = s.weights.column[rules.overload_column[c]] if rules.overload_column[c] >= 0 else HUGE
    gain, dual = fill(reduced, size, rules.capacity[c], overload_cost, s.dual[c])
    if dual == 0 and rules.min_load[c] > 0 and load_below(reduced, size, 0.0) < rules.min_load[c]:
        level = core.subsidy[c]
        load = load_below(reduced, size, level)
        if load > rules.min_load[c]:
            level = threshold(reduced, size, rules.min_load[c], level, load, -s.dual[c])
        gain, dual = _gain_at(reduced, size, level, rules.min_load[c]), -level
    elif dual > 0 and rules.are_whole and rules.overload_column[c] < 0:
        gain += whole_surcharge(core, part, reduced, size, rules.capacity[c], dual)
    s.value[c] += gain
    s.dual[c] = dual
