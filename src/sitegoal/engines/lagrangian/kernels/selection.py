"""One choice per site at least total value, with enough capacity for the demand and the budget row in its range.

The two rows get their best multipliers first. Every selection then costs that bound, plus the reduced cost of each
site that *flips* away from its best choice, plus the multipliers times the rows' slack. Only flips whose reduced costs
fit in the remaining gap need to be enumerated.
"""

import numpy as np

from ....arrays import Bools, Floats
from ..arrays import Relaxed, Selection
from .jit import kernel
from .knapsack import HUGE

_EFFORT = 1000
"""Flips tried in one enumeration. Past it the search falls back on a smaller gap, and then on the linear bound."""

_EXACT = 1e-12


@kernel
def _cheapest(
    p: Relaxed, s: Selection, sites: int, value: Floats, alpha: float, beta: float
) -> tuple[float, float, float]:
    """Value, capacity and budget row when each free site takes its best choice at value − α·capacity + β·budget."""
    start, base, live = s.live_start, s.base, s.live
    total, room, used = 0.0, 0.0, 0.0
    for i in range(sites):
        best, least = 0, HUGE
        for k in range(start[i], start[i + 1]):
            c = live[k]
            net = value[c] - alpha * p.cover[c] + beta * p.budget[c]
            best = c if net < least else best
            least = net if net < least else least
        base[i] = best
        total, room, used = total + value[best], room + p.cover[best], used + p.budget[best]
    return total, room, used


@kernel
def _cover(
    p: Relaxed, s: Selection, sites: int, value: Floats, beta: float, due: float, scale: float
) -> tuple[float, float, float]:
    """The best α for this β, with the value and budget row of the fractional selection that just covers `due`."""
    v0, r0, u0 = _cheapest(p, s, sites, value, 0.0, beta)
    if r0 >= due:
        return 0.0, v0, u0
    alpha = 1.05 * s.alpha if s.alpha > 0 else scale / due
    v1, r1, u1 = v0, r0, u0
    found = False
    for _ in range(200):
        v, r, u = _cheapest(p, s, sites, value, alpha, beta)
        line = v0 + beta * u0 - alpha * r0
        if found and v + beta * u - alpha * r >= line - _EXACT * (scale + abs(line)):
            break
        if r >= due:
            v1, r1, u1, found = v, r, u, True
        else:
            v0, r0, u0 = v, r, u
        alpha = max(0.0, (v1 - v0 + beta * (u1 - u0)) / (r1 - r0)) if found else alpha * 4
    part = (due - r0) / (r1 - r0) if found else 0.0
    return alpha, v0 + part * (v1 - v0), u0 + part * (u1 - u0)


@kernel
def _multipliers(
    p: Relaxed, s: Selection, sites: int, value: Floats, due: float, low: float, high: float, scale: float
) -> None:
    """The best α and β, by intersecting tangents: in β outside, in α inside. Any α ≥ 0 and β give a valid bound."""
    alpha, v0, u0 = _cover(p, s, sites, value, 0.0, due, scale)
    beta = 0.0
    if not low <= u0 <= high:
        side, edge = (1.0, high) if u0 > high else (-1.0, low)
        beta = 1.05 * s.beta if s.beta * side > 0 else side * scale / max(abs(u0), abs(edge))
        v1, u1, found = v0, u0, False
        for turn in range(60):
            alpha, v, u = _cover(p, s, sites, value, beta, due, scale)
            line = v0 + beta * u0
            if turn == 59 or (found and v + beta * u >= line - 100 * _EXACT * (scale + abs(line))):
                break
            if side * (u - edge) <= 0:
                v1, u1, found = v, u, True
            elif not found and turn > 16:
                break  # no selection fits: the bound is far past any cutoff by now
            else:
                v0, u0 = v, u
            beta = side * max(0.0, side * (v1 - v0) / (u0 - u1)) if found else beta * 4
    s.alpha, s.beta = alpha, beta


@kernel
def _sort_flips(s: Selection, count: int) -> None:
    """A Shell sort of `flips` by reduced cost."""
    order, reduced, gap = s.flips, s.reduced_cost, 1
    while gap < count // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for k in range(gap, count):
            c, at = order[k], k
            while at >= gap and reduced[order[at - gap]] > reduced[c]:
                order[at] = order[at - gap]
                at -= gap
            order[at] = c
        gap //= 3


@kernel
def _list_flips(p: Relaxed, s: Selection, sites: int, gap: float) -> int:
    """The flips that cost less than the gap, least first; and from each on, the least cost per unit of each row."""
    start, base, live, reduced = s.live_start, s.base, s.live, s.reduced_cost
    order, owner, count = s.flips, s.owner, int(np.int64(0))
    for i in range(sites):
        for k in range(start[i], start[i + 1]):
            owner[live[k]] = i
            if live[k] != base[i] and reduced[live[k]] < gap:
                order[count] = live[k]
                count += 1
    _sort_flips(s, count)
    for row in range(2):
        s.cheapest_rise[row, count] = s.cheapest_fall[row, count] = HUGE
    for k in range(count - 1, -1, -1):
        c = order[k]
        s.flip_cost[k] = reduced[c]
        s.flip_change[0, k] = p.cover[c] - p.cover[base[owner[c]]]
        s.flip_change[1, k] = p.budget[c] - p.budget[base[owner[c]]]
        for row in range(2):
            change = s.flip_change[row, k]
            s.cheapest_rise[row, k] = min(s.cheapest_rise[row, k + 1], reduced[c] / change if change > 0 else HUGE)
            s.cheapest_fall[row, k] = min(s.cheapest_fall[row, k + 1], -reduced[c] / change if change < 0 else HUGE)
    return count


@kernel
def _enumerate(
    s: Selection, count: int, gap: float, spare: float, used: float, low: float, high: float, every: bool
) -> tuple[float, int, bool]:
    """Sets of flips that cost less than `gap`. `spare` and `used` are the two rows before any flip.

    Returns the least cost, how many flips that takes (listed in `best_flips`, -1 for none), and whether the search
    was complete. With `every`, it counts the sets instead, and in `holds` how many of them hold each flip.
    """
    order, owner, path, flipped = s.flips, s.owner, s.path, s.flipped
    alpha, beta, costs, spares, useds = s.alpha, s.beta, s.path_cost, s.path_spare, s.path_used
    rise, fall, change = s.cheapest_rise, s.cheapest_fall, s.flip_change
    up, down = max(beta, 0.0), max(-beta, 0.0)
    depth, k, effort, found, fresh = 0, 0, 0, 0 if every else -1, True
    costs[0], spares[0], useds[0] = 0.0, spare, used
    while effort < _EFFORT:
        cost, spare, used = costs[depth], spares[depth], useds[depth]
        if fresh and spare >= 0 and low <= used <= high:
            total = cost + alpha * spare + (up * (high - used) if up > 0 else down * (used - low))
            if total < gap and every:
                found += 1
                for level in range(depth):
                    s.holds[path[level]] += 1
            elif total < gap:
                gap, found = total, depth
                for level in range(depth):
                    s.best_flips[level] = order[path[level]]
        fresh = False
        rest = HUGE
        if k < count:
            for_cover = -spare * rise[0, k] if spare < 0 else spare * min(alpha, fall[0, k])
            if used > high or used < low:
                for_budget = (used - high) * fall[1, k] if used > high else (low - used) * rise[1, k]
            else:
                for_budget = (high - used) * min(up, rise[1, k]) if up > 0 else (used - low) * min(down, fall[1, k])
            rest = max(s.flip_cost[k], max(for_cover, for_budget))
        if cost + rest < gap:
            effort += 1
            if not flipped[owner[order[k]]]:
                flipped[owner[order[k]]], path[depth], fresh = 1, k, True
                depth += 1
                costs[depth], spares[depth], useds[depth] = (
                    cost + s.flip_cost[k],
                    spare + change[0, k],
                    used + change[1, k],
                )
            k += 1
        elif depth == 0:
            return gap, found, True
        else:
            depth -= 1
            flipped[owner[order[path[depth]]]] = 0
            k = path[depth] + 1
    for level in range(depth):
        flipped[owner[order[path[level]]]] = 0
    return gap, found, False


@kernel
def select(p: Relaxed, s: Selection, allowed: Bools, value: Floats, ceiling: float, probe: bool) -> float:
    """A lower bound on the best selection, which goes to `chosen`; on entry that holds an earlier one, or -1.

    Choices that no selection below `ceiling` holds are struck from `allowed`. `probe` looks harder for them.
    """
    start, base, free, live, reduced = s.live_start, s.base, s.free, s.live, s.reduced_cost
    chosen = s.chosen
    due, low, high = s.due, s.low, s.high
    settled, scale, most, known, known_room, known_used = 0.0, 1e-200, 0.0, 0.0, 0.0, 0.0
    sites = count = int(np.int64(0))  # Numba would compile every callee once more for a literal 0
    for at in range(len(s.sites)):
        i = s.sites[at]
        first, largest = count, 0.0
        for c in range(p.site_start[i], p.site_start[i + 1]):
            if allowed[c]:
                live[count], largest, scale = c, max(largest, p.cover[c]), scale + abs(value[c])
                count += 1
        if count == first:
            return HUGE
        if count == first + 1:
            count, chosen[i] = first, live[first]
            c = chosen[i]
            settled, due, low, high = settled + value[c], due - p.cover[c], low - p.budget[c], high - p.budget[c]
            continue
        start[sites], free[sites], most = first, i, most + largest
        sites += 1
        c = chosen[i] if chosen[i] >= 0 and allowed[chosen[i]] else live[first]
        known, known_room, known_used = known + value[c], known_room + p.cover[c], known_used + p.budget[c]
        chosen[i] = c
    start[sites] = count
    if most < due or (sites == 0 and not low <= 0 <= high):
        return HUGE
    scale += abs(ceiling - settled) * 1e-3 if ceiling < HUGE / 2 else 0.0
    _multipliers(p, s, sites, value, due, low, high, scale)
    alpha, beta = s.alpha, s.beta
    total, room, used = _cheapest(p, s, sites, value, alpha, beta)
    linear = settled + total - alpha * (room - due) + (beta * (used - (high if beta > 0 else low)) if beta else 0.0)
    linear -= 4e-16 * (alpha * room + abs(beta * used))
    if linear >= ceiling:
        return linear
    for i in range(sites):
        b = base[i]
        for k in range(start[i], start[i + 1]):
            c = live[k]
            more = value[c] - value[b] - alpha * (p.cover[c] - p.cover[b]) + beta * (p.budget[c] - p.budget[b])
            reduced[c] = max(more, 0.0)
            allowed[c] = linear + reduced[c] < ceiling
    gap = ceiling - linear
    if probe:
        _probe(p, s, allowed, sites, gap, room - due, used, low, high)
    has_known = known_room >= due and low <= known_used <= high and settled + known < ceiling
    gap = settled + known - linear if has_known else gap
    for _ in range(3):
        gap, flips, complete = _enumerate(
            s, _list_flips(p, s, sites, gap), gap, room - due, used, low, high, bool(np.bool_(False))
        )
        if flips >= 0 or not has_known:
            has_known = flips >= 0
            for i in range(sites):
                chosen[free[i]] = base[i]
            for level in range(flips):
                c = s.best_flips[level]
                chosen[free[s.owner[c]]] = c
        if complete:
            return linear + gap if gap < ceiling - linear else ceiling
        gap *= 0.25
    return linear


@kernel
def _probe(
    p: Relaxed, s: Selection, allowed: Bools, sites: int, gap: float, spare: float, used: float, low: float, high: float
) -> None:
    """Lists every selection below the ceiling, if there are few, and strikes the choices that none of them holds."""
    count, base, holds, left = _list_flips(p, s, sites, gap), s.base, s.holds, s.left
    for k in range(count):
        holds[k] = 0
    _, selections, complete = _enumerate(s, count, gap, spare, used, low, high, bool(np.bool_(True)))
    if not complete or selections == 0:
        return
    for i in range(sites):
        left[i] = selections
    for k in range(count):
        c = s.flips[k]
        allowed[c] = holds[k] > 0
        left[s.owner[c]] -= holds[k]
    for i in range(sites):
        allowed[base[i]] = left[i] > 0
