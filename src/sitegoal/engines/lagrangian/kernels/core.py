"""The core: the few lanes that can gain near the current multipliers. Most steps look at no others."""

import numpy as np

from ....arrays import Bools
from ..arrays import BY_NEED, BY_SITE, UNREACHABLE, Relaxed, Scratch
from .jit import kernel, smaller
from .knapsack import HUGE, load_below, threshold

_MARGIN = 0.15
"""The core holds lanes up to this much above the prices."""

_ROOM = 0.2
"""It stays valid while the part of a column's cost that can move falls by less than this."""


@kernel
def is_stale(p: Relaxed, s: Scratch, allowed: Bools) -> bool:
    core, w, stale = s.core, s.weights, False
    for column in range(p.first_total, p.columns):
        stale |= not core.low[column] <= w.column[column] <= core.high[column]
    for c in range(len(allowed) if len(p.supply.choice) else 0):
        for product in range(p.products):
            stale |= allowed[c] and w.inbound[c, product] < core.inbound[c, product]
    return stale


@kernel
def set_margins(p: Relaxed, s: Scratch) -> None:
    core, w, price, mean = s.core, s.weights, s.trial_price, 0.0
    for j in range(len(price)):
        mean += abs(price[j]) / len(price)
    core.margin = _MARGIN / 3 * mean + 1e-300
    for j in range(len(price)):
        core.limit[j] = price[j] + _MARGIN * abs(price[j]) + core.margin
    for column in range(p.first_total, p.columns):
        core.low[column], core.high[column] = 0.0, HUGE
    for f in range(len(p.forms.grouping)):
        by_site = p.forms.grouping[f] == BY_SITE
        columns = p.forms.choice_column[f] if by_site else p.forms.need_column[f]
        for k in range(len(columns) if p.forms.grouping[f] else 1):
            column = columns[k]
            small = core.margin / p.forms.size[column] if p.forms.size[column] > 0 else 0.0
            core.low[column] = max(0.0, w.column[column] * (1 - _ROOM) - small)
            core.high[column] = (
                w.column[column] * (1 + _ROOM) + small if by_site else HUGE
            )  # only its terms can be negative
    for entry in range(p.row_start[1] if p.pieces == 1 else 0):  # the objective's own part never moves
        column = p.row_column[entry]
        if column >= p.first_total:
            moving = (w.column[column] - p.row_term[entry]) * (1 - _ROOM)
            core.low[column] = min(w.column[column], p.row_term[entry] + moving)
    for f in range(len(p.forms.grouping)):
        for j in range(len(price) if p.forms.grouping[f] == BY_NEED else 0):
            core.need_low[f, j] = core.low[p.forms.need_column[f, j]]
    for c in range(len(p.cover) if len(p.supply.choice) else 0):
        for product in range(p.products):
            core.inbound[c, product] = w.inbound[c, product] - core.margin


@kernel
def set_horizons(p: Relaxed, s: Scratch, allowed: Bools) -> None:
    """Under nearest sourcing, nobody goes past a site that must open."""
    horizon = s.core.horizon
    for j in range(len(horizon) if len(p.lane_trip) else 0):
        horizon[j] = HUGE
    for site in range(len(s.chosen) - 1 if len(p.lane_trip) else 0):
        closed = p.site_start[site]
        first, end = p.lane_start[closed + 1], p.lane_start[closed + 2]
        needs, trip = p.lane_need[first:end], p.lane_trip[first:end]
        for k in range(0 if allowed[closed] else len(needs)):
            horizon[needs[k]] = smaller(horizon[needs[k]], trip[k])


@kernel
def _least_costs(p: Relaxed, s: Scratch, c: int, part: int) -> None:
    """The least that each of the choice's lanes can cost while the core is valid."""
    core, first, end = s.core, p.lane_start[c], p.lane_start[c + 1]
    cost, needs, inbound = core.lane_cost[part, : end - first], p.lane_need[first:end], core.inbound[c]
    own, product = inbound[0], p.need_product
    for k in range(len(cost)):
        cost[k] = own
    for k in range(len(cost) if p.products > 1 and len(p.supply.choice) else 0):
        cost[k] = inbound[product[needs[k]]]
    for f in range(len(p.forms.grouping)):
        term, by_need, column = p.forms.term[f, first:end], core.need_low[f], p.forms.choice_column[f, c]
        low, high = core.low[column], core.high[column]
        if p.forms.grouping[f] == BY_NEED:
            for k in range(len(cost)):
                cost[k] += by_need[needs[k]] * term[k]
        elif p.forms.grouping[f] == BY_SITE:
            for k in range(len(cost)):
                cost[k] += (low if term[k] > 0 else high) * term[k]
        else:
            for k in range(len(cost)):
                cost[k] += low * term[k]
    for k in range(len(cost) if len(p.lane_trip) else 0):
        cost[k] = UNREACHABLE if p.lane_trip[first + k] > core.horizon[needs[k]] else cost[k]


@kernel
def _subsidy(p: Relaxed, s: Scratch, c: int, part: int) -> float:
    """A little more than the subsidy at which the choice's lanes would bring it to its min_load."""
    core, rules, first, end = s.core, p.knapsacks, p.lane_start[c], p.lane_start[c + 1]
    cost, needs, size = core.lane_cost[part, : end - first], p.lane_need[first:end], core.masked[part, : end - first]
    reduced, top, wanted = core.spare[part, : end - first], 0.0, 1.05 * rules.min_load[c]
    for k in range(len(cost)):
        reduced[k] = cost[k] - s.trial_price[needs[k]]
        size[k] = rules.lane_most[first + k] if len(rules.lane_most) else p.demand[needs[k]]
        top = max(top, reduced[k] if cost[k] < UNREACHABLE / 2 else 0.0)
    if load_below(reduced, size, 0.0) >= wanted:
        return core.margin
    level = 1.01 * top + core.margin
    load = load_below(reduced, size, level)
    if load > wanted:
        level = threshold(reduced, size, wanted, level, load, max(core.margin, -s.dual[c]))
    return max(1.1 * level + core.margin, -1.3 * s.dual[c])


@kernel
def gather(p: Relaxed, s: Scratch, allowed: Bools, part: int) -> None:
    """Keeps the lanes that cost less than their need's limit. The box gets each need's cheapest other lane."""
    core, rules, demand = s.core, p.knapsacks, p.demand
    box, picked, limit, size = core.part_box[part], core.picked[part], core.limit, p.lane_start[p.part_start[part]]
    for j in range(len(limit)):
        box[j] = HUGE
    for c in range(p.part_start[part], p.part_start[part + 1]):
        first, end = p.lane_start[c], p.lane_start[c + 1]
        core.start[c] = core.end[c] = size
        if not allowed[c] or first == end:
            continue
        _least_costs(p, s, c, part)
        subsidy = core.subsidy[c] = _subsidy(p, s, c, part) if rules.min_load[c] > 0 else 0.0
        cost, needs, count = core.lane_cost[part], p.lane_need[first:end], np.uint64(0)
        if len(needs) == len(limit):  # lane k leads to need k, and plain loops vectorise
            for k in range(len(limit)):
                own = cost[k] - subsidy
                box[k] = smaller(box[k], HUGE if own < limit[k] else own)
            for k in range(len(limit)):
                picked[count] = k
                count += np.uint64(cost[k] - subsidy < limit[k])
        else:
            for k in range(len(needs)):
                j = needs[k]
                inside = cost[k] - subsidy < limit[j]
                picked[count] = k
                count += np.uint64(inside)
                box[j] = min(box[j], HUGE if inside else cost[k] - subsidy)
        own_need, own_most = core.need[size:], core.most[size:]
        for k in range(count):
            own_need[k] = j = needs[np.uint64(picked[k])]
            own_most[k] = demand[j]
        for k in range(count if len(rules.lane_most) else np.uint64(0)):
            own_most[k] = rules.lane_most[first + picked[k]]
        for k in range(count if len(rules.lane_bundle) else np.uint64(0)):
            core.bundle[size + np.int64(k)] = rules.lane_bundle[first + picked[k]]
        for f in range(len(p.forms.grouping)):
            term, into = p.forms.term[f, first:end], core.term[f, size:]
            for k in range(count):
                into[k] = term[np.uint64(picked[k])]
        size += int(np.int64(count))
        core.end[c] = size


@kernel
def close_box(s: Scratch) -> None:
    box, parts = s.core.box, s.core.part_box
    for j in range(len(box)):
        box[j] = HUGE
    for part in range(len(parts)):
        own = parts[part]
        for j in range(len(box)):
            box[j] = min(box[j], own[j])
