"""One choice per site at least total value, with enough capacity for the demand and the kept row in its range.

The two rows get their best multipliers first. Every selection then costs that bound, plus the regret of each
site that *flips* away from its best choice, plus the multipliers times the rows' slack. Only flips whose regrets
fit in the remaining gap need to be enumerated.
"""

import numpy as np

from ....arrays import Bools, Floats, Ints
from ..arrays import Relaxed, Scratch
from .jit import kernel
from .sites import HUGE

_EFFORT = 1000
"""Flips tried in one enumeration. Past it the search falls back on a smaller gap, and then on the linear bound."""

_EXACT = 1e-12


@kernel
def _cheapest(
    p: Relaxed, s: Scratch, sites: int, value: Floats, alpha: float, beta: float
) -> tuple[float, float, float]:
    """Value, capacity and kept row when each free site takes its best choice at value − α·capacity + β·kept."""
    start, base, live = s.site_ints[0], s.site_ints[1], s.choice_ints[0]
    total, room, used = 0.0, 0.0, 0.0
    for i in range(sites):
        best, least = 0, HUGE
        for k in range(start[i], start[i + 1]):
            c = live[k]
            net = value[c] - alpha * p.capacity[c] + beta * p.kept[c]
            best = c if net < least else best
            least = net if net < least else least
        base[i] = best
        total, room, used = total + value[best], room + p.capacity[best], used + p.kept[best]
    return total, room, used


@kernel
def _cover(
    p: Relaxed, s: Scratch, sites: int, value: Floats, beta: float, due: float, scale: float
) -> tuple[float, float, float]:
    """The best α for this β, with the value and kept row of the fractional selection that just covers `due`."""
    v0, r0, u0 = _cheapest(p, s, sites, value, 0.0, beta)
    if r0 >= due:
        return 0.0, v0, u0
    alpha = 1.05 * s.duals[0] if s.duals[0] > 0 else scale / due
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
    p: Relaxed, s: Scratch, sites: int, value: Floats, due: float, low: float, high: float, scale: float
) -> None:
    """The best α and β, by intersecting tangents: in β outside, in α inside. Any α ≥ 0 and β give a valid bound."""
    alpha, v0, u0 = _cover(p, s, sites, value, 0.0, due, scale)
    beta = 0.0
    if not low <= u0 <= high:
        side, edge = (1.0, high) if u0 > high else (-1.0, low)
        beta = 1.05 * s.duals[1] if s.duals[1] * side > 0 else side * scale / max(abs(u0), abs(edge))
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
    s.duals[0], s.duals[1] = alpha, beta


@kernel
def _sort_flips(s: Scratch, count: int) -> None:
    """A Shell sort of `item_ints[0]` by regret."""
    order, regret, gap = s.item_ints[0], s.per_choice[1], 1
    while gap < count // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for k in range(gap, count):
            c, at = order[k], k
            while at >= gap and regret[order[at - gap]] > regret[c]:
                order[at] = order[at - gap]
                at -= gap
            order[at] = c
        gap //= 3


@kernel
def _list_flips(p: Relaxed, s: Scratch, sites: int, gap: float) -> int:
    """The flips with a regret below the gap, least first; and from each on, the least regret per unit of each row."""
    start, base, live, regret = s.site_ints[0], s.site_ints[1], s.choice_ints[0], s.per_choice[1]
    order, owner, items, count = s.item_ints[0], s.item_ints[1], s.items, int(np.int64(0))
    for i in range(sites):
        for k in range(start[i], start[i + 1]):
            owner[live[k]] = i
            if live[k] != base[i] and regret[live[k]] < gap:
                order[count] = live[k]
                count += 1
    _sort_flips(s, count)
    for rate in range(3, 7):
        items[rate, count] = HUGE
    for k in range(count - 1, -1, -1):
        c = order[k]
        items[0, k] = regret[c]
        items[1, k], items[2, k] = p.capacity[c] - p.capacity[base[owner[c]]], p.kept[c] - p.kept[base[owner[c]]]
        for row in range(2):
            change = items[1 + row, k]
            items[3 + 2 * row, k] = min(items[3 + 2 * row, k + 1], regret[c] / change if change > 0 else HUGE)
            items[4 + 2 * row, k] = min(items[4 + 2 * row, k + 1], -regret[c] / change if change < 0 else HUGE)
    return count


@kernel
def _enumerate(
    s: Scratch, count: int, gap: float, spare: float, used: float, low: float, high: float, every: bool
) -> tuple[float, int, bool]:
    """Sets of flips that cost less than `gap`. `spare` and `used` are the two rows before any flip.

    Returns the least cost, how many flips that takes (listed in `item_ints[3]`, -1 for none), and whether the search
    was complete. With `every`, it counts the sets instead, and in `item_ints[4]` how many of them hold each flip.
    """
    items, order, owner, path, flipped = s.items, s.item_ints[0], s.item_ints[1], s.item_ints[2], s.site_ints[2]
    alpha, beta, costs, spares, useds = s.duals[0], s.duals[1], s.items[7], s.items[8], s.items[9]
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
                    s.item_ints[4, path[level]] += 1
            elif total < gap:
                gap, found = total, depth
                for level in range(depth):
                    s.item_ints[3, level] = order[path[level]]
        fresh = False
        rest = HUGE
        if k < count:
            for_cover = -spare * items[3, k] if spare < 0 else spare * min(alpha, items[4, k])
            if used > high or used < low:
                for_kept = (used - high) * items[6, k] if used > high else (low - used) * items[5, k]
            else:
                for_kept = (high - used) * min(up, items[5, k]) if up > 0 else (used - low) * min(down, items[6, k])
            rest = max(items[0, k], max(for_cover, for_kept))
        if cost + rest < gap:
            effort += 1
            if not flipped[owner[order[k]]]:
                flipped[owner[order[k]]], path[depth], fresh = 1, k, True
                depth += 1
                costs[depth], spares[depth], useds[depth] = cost + items[0, k], spare + items[1, k], used + items[2, k]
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
def select(p: Relaxed, s: Scratch, allowed: Bools, value: Floats, chosen: Ints, ceiling: float, probe: bool) -> float:
    """A lower bound on the best selection, which goes to `chosen`; on entry that holds an earlier one, or -1.

    Choices that no selection below `ceiling` holds are struck from `allowed`. `probe` looks harder for them.
    """
    start, base, free, live, regret = s.site_ints[0], s.site_ints[1], s.site_ints[3], s.choice_ints[0], s.per_choice[1]
    due, low, high = s.duals[2], p.kept_range[0], p.kept_range[1]
    settled, scale, most, known, known_room, known_used = 0.0, 1e-200, 0.0, 0.0, 0.0, 0.0
    sites = count = int(np.int64(0))  # Numba would compile every callee once more for a literal 0
    for i in range(len(p.site_start) - 1):
        first, largest = count, 0.0
        for c in range(p.site_start[i], p.site_start[i + 1]):
            if allowed[c]:
                live[count], largest, scale = c, max(largest, p.capacity[c]), scale + abs(value[c])
                count += 1
        if count == first:
            return HUGE
        if count == first + 1:
            count, chosen[i] = first, live[first]
            c = chosen[i]
            settled, due, low, high = settled + value[c], due - p.capacity[c], low - p.kept[c], high - p.kept[c]
            continue
        start[sites], free[sites], most = first, i, most + largest
        sites += 1
        c = chosen[i] if chosen[i] >= 0 and allowed[chosen[i]] else live[first]
        known, known_room, known_used = known + value[c], known_room + p.capacity[c], known_used + p.kept[c]
        chosen[i] = c
    start[sites] = count
    if most < due or (sites == 0 and not low <= 0 <= high):
        return HUGE
    scale += abs(ceiling - settled) * 1e-3
    _multipliers(p, s, sites, value, due, low, high, scale)
    alpha, beta = s.duals[0], s.duals[1]
    total, room, used = _cheapest(p, s, sites, value, alpha, beta)
    linear = settled + total - alpha * (room - due) + (beta * (used - (high if beta > 0 else low)) if beta else 0.0)
    linear -= 4e-16 * (alpha * room + abs(beta * used))
    if linear >= ceiling:
        return linear
    for i in range(sites):
        b = base[i]
        for k in range(start[i], start[i + 1]):
            c = live[k]
            more = value[c] - value[b] - alpha * (p.capacity[c] - p.capacity[b]) + beta * (p.kept[c] - p.kept[b])
            regret[c] = max(more, 0.0)
            allowed[c] = linear + regret[c] < ceiling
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
                c = s.item_ints[3, level]
                chosen[free[s.item_ints[1, c]]] = c
        if complete:
            return linear + gap if gap < ceiling - linear else ceiling
        gap *= 0.25
    return linear


@kernel
def _probe(
    p: Relaxed, s: Scratch, allowed: Bools, sites: int, gap: float, spare: float, used: float, low: float, high: float
) -> None:
    """Lists every selection below the ceiling, if there are few, and strikes the choices that none of them holds."""
    count, base, holds, left = _list_flips(p, s, sites, gap), s.site_ints[1], s.item_ints[4], s.item_ints[5]
    for k in range(count):
        holds[k] = 0
    _, selections, complete = _enumerate(s, count, gap, spare, used, low, high, bool(np.bool_(True)))
    if not complete or selections == 0:
        return
    for i in range(sites):
        left[i] = selections
    for k in range(count):
        c = s.item_ints[0, k]
        allowed[c] = holds[k] > 0
        left[s.item_ints[1, c]] -= holds[k]
    for i in range(sites):
        allowed[base[i]] = left[i] > 0
