"""The best single-sourced flows from one set of sites: depth first over the needs (Posta, Ferland and Michelon, 2012).

Each need has a price, and each site fills a knapsack of whole needs by dynamic programming. The same tables say what
forcing any lane would add to the bound, which bars most lanes. Weights are rounded down, so the bound holds for any
demands, and a plan counts only if the true ones fit.
"""

import numpy as np

from ....arrays import Floats
from ..arrays import Assigning
from .jit import kernel, smaller
from .knapsack import HUGE

_DEFLECTION, _FIRST_FACTOR, _ROOT_STEPS = 0.35, 0.3, 6
_PRUNED = -1


@kernel
def _bar(a: Assigning, j: int, slot: int) -> None:
    if not a.is_barred[j, slot]:
        a.is_barred[j, slot], a.trail[a.trail_length] = True, j * len(a.room) + slot
        a.trail_length = a.trail_length + 1


@kernel
def _settle(a: Assigning) -> float:
    """Lists the free needs and their lanes. Returns what the others cost, or `HUGE` if they do not fit."""
    paid, count, slots = 0.0, 0, len(a.room)
    for slot in range(slots):
        a.room[slot] = a.capacity[slot]
    for j in range(len(a.demand)):
        left = 0
        for slot in range(slots):
            left += not a.is_barred[j, slot]
        if left == 0:
            return HUGE
        if left > 1:
            a.free[count], count = j, count + 1
        for slot in range(slots if left == 1 else 0):
            if not a.is_barred[j, slot]:
                a.slot[j], paid = slot, paid + a.cost[j, slot]
                a.room[slot] -= a.demand[j]
    a.free_count, lanes = count, 0
    for slot in range(slots):
        if a.room[slot] < 0:
            return HUGE
        for k in range(count):
            j = a.free[k]
            if a.demand[j] > a.room[slot]:
                _bar(a, j, slot)
            if not a.is_barred[j, slot]:
                a.lane_need[lanes], a.lane_cost[lanes], lanes = j, a.cost[j, slot], lanes + 1
        a.lane_start[slot + 1] = lanes
    return paid


@kernel
def _fill(a: Assigning, slot: int, price: Floats, wants_table: bool) -> tuple[float, int, int]:
    """The knapsack's gain, how many items it has and its room. The items that it takes are counted in `taken`."""
    count, load, gain, room = 0, 0, 0.0, int(a.room[slot] * a.scale + 1e-9)
    for lane in range(a.lane_start[slot], a.lane_start[slot + 1]):
        j = a.lane_need[lane]
        if a.lane_cost[lane] < price[j]:
            a.item[count], count, load, gain = lane, count + 1, load + a.weight[j], gain + a.lane_cost[lane] - price[j]
    is_full = load > room
    if is_full or wants_table:
        for c in range(room + 1):
            a.filled[0, c] = 0.0
        for k in range(count):
            j, before, after = a.lane_need[a.item[k]], a.filled[k], a.filled[k + 1]
            weight, reduced = min(a.weight[j], room + 1), a.lane_cost[a.item[k]] - price[j]
            for c in range(weight):
                after[c] = before[c]
            without, beside, into = before[weight : room + 1], before[: room + 1 - weight], after[weight : room + 1]
            for c in range(len(into)):
                into[c] = smaller(without[c], beside[c] + reduced)
        gain = a.filled[count, room]
    left = room
    for k in range(count - 1, -1, -1):
        if not is_full or a.filled[k + 1, left] < a.filled[k, left]:
            j = a.lane_need[a.item[k]]
            a.slot[j], left = slot, left - a.weight[j]
            a.taken[j] += 1
    return gain, count, room


@kernel
def _price_lanes(a: Assigning, slot: int, price: Floats, gain: float, count: int, room: int) -> None:
    for lane in range(a.lane_start[slot], a.lane_start[slot + 1]):
        j = a.lane_need[lane]
        a.forcing[j, slot] = a.filled[count, max(0, room - a.weight[j])] + a.lane_cost[lane] - price[j] - gain
    rest = a.rest[: room + 1]  # at c: the best of the later items in the room that c leaves
    for c in range(room + 1):
        rest[c] = 0.0
    for k in range(count - 1, -1, -1):
        j, before = a.lane_need[a.item[k]], a.filled[k]
        weight, reduced, without, within = min(a.weight[j], room), a.lane_cost[a.item[k]] - price[j], HUGE, HUGE
        for c in range(room + 1):
            without = smaller(without, before[c] + rest[c])
        later = rest[weight:]
        for c in range(len(later)):
            within = smaller(within, before[c] + later[c])
        for c in range(len(later)):
            rest[c] = smaller(rest[c], later[c] + reduced)
        a.forcing[j, slot] = within + reduced - without
        a.leaving[j] += without - gain


@kernel
def _bound(a: Assigning, paid: float, price: Floats, prices_lanes: bool) -> float:
    size = abs(paid)
    for k in range(a.free_count):
        j = a.free[k]
        paid, size, a.taken[j], a.leaving[j] = paid + price[j], size + abs(price[j]), 0, 0.0
    for slot in range(len(a.room)):
        gain, count, room = _fill(a, slot, price, prices_lanes)
        paid += gain
        if prices_lanes:
            _price_lanes(a, slot, price, gain, count, room)
    return paid - 1e-13 * size


@kernel
def _keep_if_it_fits(a: Assigning) -> None:
    """Every need is taken once."""
    total = 0.0
    for slot in range(len(a.room)):
        load = 0.0
        for j in range(len(a.demand)):
            if a.slot[j] == slot:
                load, total = load + a.demand[j], total + a.cost[j, slot]
        if load > a.capacity[slot]:
            return
    if total < a.cutoff:
        a.best, a.cutoff = total, total - a.least_gain
        for j in range(len(a.demand)):
            a.best_slot[j] = a.slot[j]


@kernel
def _ascend(a: Assigning, paid: float, price: Floats, steps: int) -> float:
    """Leaves the best prices in `price`."""
    best, start, factor, failures, trial, direction = -HUGE, 0.0, _FIRST_FACTOR, 0, a.trial, a.direction
    for k in range(a.free_count):
        trial[a.free[k]], direction[a.free[k]] = price[a.free[k]], 0.0
    for step in range(steps):
        bound, squares, wrong = _bound(a, paid, trial, bool(np.bool_(False))), 0.0, 0
        if bound > best:
            best, start, factor, failures = bound, start if step else bound, min(2.0, factor * 1.2), 0
            for k in range(a.free_count):
                price[a.free[k]] = trial[a.free[k]]
        else:
            factor, failures = factor * (0.6 if failures == 2 else 1.0), (failures + 1) % 3
        for k in range(a.free_count):
            j = a.free[k]
            direction[j] += max(_DEFLECTION, 1 / (1 + step)) * (1 - a.taken[j] - direction[j])
            squares, wrong = squares + direction[j] ** 2, wrong + (a.taken[j] != 1)
        if wrong == 0:
            _keep_if_it_fits(a)
        if best >= a.cutoff or wrong == 0 or squares < 1e-12:
            break
        length = factor * (2 * a.cutoff - best - start) / squares
        for k in range(a.free_count):
            trial[a.free[k]] = price[a.free[k]] + length * direction[a.free[k]]
    return best


@kernel
def _bar_dear_lanes(a: Assigning, bound: float) -> int:
    """Returns the lane to force: the best one of the need whose two best lanes add most to the bound."""
    most, chosen = -HUGE, _PRUNED
    for k in range(a.free_count):
        j, least, second, best = a.free[k], HUGE, HUGE, 0
        for slot in range(len(a.room)):
            if not a.is_barred[j, slot]:
                rise = a.leaving[j] + a.forcing[j, slot]
                if bound + rise >= a.cutoff:
                    _bar(a, j, slot)
                else:
                    least, second, best = (
                        min(least, rise),
                        min(second, max(least, rise)),
                        slot if rise < least else best,
                    )
        if least == HUGE:
            return _PRUNED
        floor = 0.05 * (a.cutoff - bound)
        score = (least + floor) * a.demand[j] * (1.0 if a.taken[j] != 1 else 0.01) if second < HUGE else -1.0
        if score > most:
            most, chosen = score, j * len(a.room) + best
    return chosen


@kernel
def _visit(a: Assigning) -> int:
    price, steps = a.prices[a.depth], a.steps * (_ROOT_STEPS if a.depth == 0 else 1)
    while True:
        paid = _settle(a)
        if paid < HUGE and a.free_count == 0:
            _keep_if_it_fits(a)
        if paid == HUGE or a.free_count == 0 or _ascend(a, paid, price, steps) >= a.cutoff:
            return _PRUNED
        barred = a.trail_length
        lane = _bar_dear_lanes(a, _bound(a, paid, price, bool(np.bool_(True))))
        if lane == _PRUNED or 8 * (a.trail_length - barred) < a.lane_start[len(a.room)]:
            return lane


@kernel
def assign(a: Assigning) -> int:
    """1 once the whole tree is searched. Until then, another call goes on where this one stopped."""
    slots = len(a.room)
    for _ in range(a.nodes):
        lane, depth = _visit(a), a.depth
        if lane != _PRUNED:
            a.mark[depth], a.branch[depth], a.depth = a.trail_length, lane, depth + 1
            for j in range(len(a.demand)):
                a.prices[depth + 1, j] = a.prices[depth, j]
            for slot in range(slots):
                if slot != lane % slots:
                    _bar(a, lane // slots, slot)
        elif depth == 0:
            return 1
        else:
            for at in range(a.mark[depth - 1], a.trail_length):
                a.is_barred[a.trail[at] // slots, a.trail[at] % slots] = False
            a.trail_length, a.depth = a.mark[depth - 1], depth - 1
            _bar(a, a.branch[depth - 1] // slots, a.branch[depth - 1] % slots)
    return 0
