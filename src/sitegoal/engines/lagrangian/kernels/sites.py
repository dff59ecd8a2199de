"""Each site on its own: the most that it can gain at the needs' prices within its capacity."""

import numpy as np

from ....arrays import Bools, Floats
from ..arrays import Relaxed, Scratch
from .jit import kernel, larger, smaller

HUGE = 1e300


@kernel
def gather_core(p: Relaxed, s: Scratch, allowed: Bools, low: Floats, limit: Floats, box: Floats) -> None:
    """Keeps the lanes that cost less than `limit` at form weights `low`; `box` gets each need's cheapest other lane.

    While the weights stay at least `low` and the prices at most `box`, no lane outside the core can gain.
    """
    forms, size, cost = len(low), 0, s.lane_cost
    for j in range(len(box)):
        box[j] = HUGE
    for c in range(len(allowed)):
        s.core_start[c] = size
        if not allowed[c]:
            continue
        first, end = p.lane_start[c], p.lane_start[c + 1]
        needs = p.lane_need[first:end]
        for k in range(len(needs)):
            cost[k] = 0.0
        for f in range(forms):
            term, weight = p.lane_term[f, first:end], low[f]
            for k in range(len(term)):
                cost[k] += weight * term[k]
        picked, count = s.picked, np.uint64(0)
        for k in range(len(needs)):
            j = needs[k]
            inside = cost[k] < limit[j]
            picked[count] = k
            count += np.uint64(inside)
            box[j] = min(box[j], HUGE if inside else cost[k])
        for k in range(count):
            j = needs[np.uint64(picked[k])]
            s.core_need[size + k] = j
            s.core_demand[size + k] = p.demand[j]
        for f in range(forms):
            term, into = p.lane_term[f, first:end], s.core_term[f, size:]
            for k in range(count):
                into[k] = term[np.uint64(picked[k])]
        size += int(np.int64(count))
    s.core_start[len(allowed)] = size


@kernel
def _threshold(reduced: Floats, demand: Floats, capacity: float, wanted: float, guess: float) -> float:
    """The least reduced cost at which the lanes up to it fill the capacity. `wanted` is the load below zero.

    An interpolation search whose every pass is a plain sum, so it vectorises where a quickselect would branch.
    """
    low, high, load_low, load_high, probe = -HUGE, 0.0, 0.0, wanted, guess
    for turn in range(10_000):
        load, left, right = 0.0, -HUGE, HUGE
        for k in range(len(reduced)):
            value = reduced[k]
            inside = value <= probe
            load += demand[k] if inside else 0.0
            left = larger(left, value if inside else -HUGE)
            right = smaller(right, HUGE if inside else value)
        if load >= capacity:
            high, load_high = left, load
        else:
            low, load_low = right, load
        if low >= high:
            break
        if low == -HUGE:
            probe = high * (1 + (load_high - capacity) / load_high + 1e-9) * (1.0 if turn < 3 else 2.0)
            continue
        part = (capacity - load_low) / (load_high - load_low) if turn % 4 != 3 else 0.5
        probe = low + (high - low) * part
        if probe >= high:
            probe = low
    return high


@kernel
def fill(reduced: Floats, demand: Floats, capacity: float, guess: float) -> tuple[float, float]:
    """A continuous knapsack, Σ demand·min(0, reduced + rent) − rent·capacity, and its rent.

    That is a lower bound for every rent ≥ 0, so an inexact search for the rent could never cut off a plan.
    """
    gain, load = 0.0, 0.0
    for k in range(len(reduced)):
        taken = demand[k] if reduced[k] < 0 else 0.0
        gain += taken * reduced[k]
        load += taken
    if load <= capacity:
        return gain, 0.0
    level = _threshold(reduced, demand, capacity, load, min(-guess, -1e-300))
    gain = level * capacity
    for k in range(len(reduced)):
        gain += (demand[k] if reduced[k] < level else 0.0) * (reduced[k] - level)
    return gain, -level


@kernel
def site_gains(
    p: Relaxed, s: Scratch, allowed: Bools, weight: Floats, price: Floats, value: Floats, rent: Floats
) -> None:
    """Adds to each choice's value what it gains at these prices."""
    for c in range(len(allowed)):
        first, end = s.core_start[c], s.core_start[c + 1]
        if not allowed[c] or first == end:
            rent[c] = 0.0
            continue
        reduced, needs, demand = s.reduced[first:end], s.core_need[first:end], s.core_demand[first:end]
        for k in range(len(reduced)):
            reduced[k] = -price[needs[k]]
        for f in range(len(weight)):
            term, times = s.core_term[f, first:end], weight[f]
            for k in range(len(reduced)):
                reduced[k] += times * term[k]
        gain, rent[c] = fill(reduced, demand, p.capacity[c], rent[c])
        value[c] += gain


@kernel
def add_service(p: Relaxed, s: Scratch, c: int, rent: float, served: Floats, terms: Floats, part: float) -> None:
    """Adds the shares that choice c serves to `served`, and `part` of their forms to `terms`."""
    first, end, level = s.core_start[c], s.core_start[c + 1], -rent
    reduced, needs, demand = s.reduced[first:end], s.core_need[first:end], s.core_demand[first:end]
    below, tied = 0.0, 0.0
    for k in range(len(reduced)):
        below += demand[k] if reduced[k] < level else 0.0
        tied += demand[k] if reduced[k] == level else 0.0
    rest = min(1.0, max(0.0, (p.capacity[c] - below) / tied)) if rent > 0 and tied > 0 else 0.0
    for k in range(len(reduced)):
        served[needs[k]] += 1.0 if reduced[k] < level else rest if reduced[k] == level else 0.0
    for f in range(len(terms) if len(p.constant) > 1 else 0):
        term, into = s.core_term[f, first:end], terms[f]
        for k in range(len(reduced)):
            into[needs[k]] += part * term[k] * (1.0 if reduced[k] < level else rest if reduced[k] == level else 0.0)
