"""The running average of the relaxed plans, and the slopes of the bound that it gives."""

import numpy as np

from ....arrays import Floats
from ..arrays import BY_NEED, BY_SITE, PERIODS, WHOLE, Relaxed, Scratch
from .cases import add_moves
from .jit import kernel
from .knapsack import HUGE


@kernel
def _add_service(p: Relaxed, s: Scratch, c: int, part: float) -> None:
    """Adds what choice c ships to `served`, and `part` of its columns to the averages."""
    core, rules, level = s.core, p.knapsacks, -s.dual[c]
    first, end, served = core.start[c], core.end[c], s.served
    reduced, needs, size = core.reduced[first:end], core.need[first:end], core.size[first:end]
    below, tied, shipped = 0.0, 0.0, core.spare[0, : end - first]
    for k in range(len(reduced)):
        below += size[k] if reduced[k] < level else 0.0
        tied += size[k] if reduced[k] == level else 0.0
    wanted = rules.capacity[c] if level < 0 else rules.min_load[c]
    rest = min(1.0, max(0.0, (wanted - below) / tied)) if tied > 0 else 0.0
    for k in range(len(reduced)):
        shipped[k] = size[k] * (1.0 if reduced[k] < level else rest if reduced[k] == level else 0.0)
    for k in range(len(reduced)):
        served[needs[k]] += shipped[k]
    if len(p.constant) == 1:
        return
    if rules.overload_column[c] >= 0:
        s.usage[rules.overload_column[c]] += part * max(0.0, below - rules.capacity[c])
    for f in range(len(p.forms.grouping)):
        term, into, total = core.term[f, first:end], s.summed_term[f], 0.0
        if p.forms.grouping[f] == BY_SITE:
            for k in range(len(reduced)):
                total += term[k] * shipped[k]
            s.usage[p.forms.choice_column[f, c]] += part * total
        else:
            for k in range(len(reduced)):
                into[needs[k]] += part * term[k] * shipped[k]
    for k in range(len(reduced) if len(p.supply.choice) else 0):
        if shipped[k] > 0:
            s.server[needs[k]] = c
            s.load[c, p.need_product[needs[k]]] += shipped[k]


@kernel
def _add_supply(p: Relaxed, s: Scratch, part: float) -> None:
    """Sends the loads back along their shortest paths. What a need has too much or too little goes to its server."""
    lanes, through, products = p.supply, s.through, p.products
    for j in range(len(p.demand)):
        if s.server[j] >= 0:
            s.load[s.server[j], p.need_product[j]] += p.demand[j] - s.served[j]
    for c in range(len(p.cover)):
        for product in range(products):
            s.usage[lanes.first_load_column + c * products + product] += part * s.load[c, product]
            through[p.choice_site[c] * products + product] += s.load[c, product]
            s.load[c, product] = 0.0
    for stock in range(len(through)):
        amount, lane, through[stock] = through[stock], s.weights.via[stock], 0.0
        while lane >= 0 and amount != 0:
            s.usage[lanes.first_lane_column + lane] += part * amount
            lane = s.weights.via[lanes.tail[lane]]


@kernel
def blend(p: Relaxed, s: Scratch, part: float) -> float:
    """Blends the trial point's plan into the averages. Returns how well its subgradient agrees with the last step."""
    served, short, usage, demand, direction = s.served, s.shortfall, s.usage, p.demand, s.direction
    for j in range(len(served)):
        served[j] = 0.0
    for f in range(len(p.forms.grouping) if len(p.constant) > 1 else 0):
        summed = s.summed_term[f]
        for j in range(len(served)):
            summed[j] *= 1 - part
    for column in range(len(usage)):
        usage[column] *= 1 - part
    for site in range(len(s.chosen)):
        c = s.chosen[site]
        usage[c] += part
        if s.core.end[c] > s.core.start[c]:
            _add_service(p, s, c, part)
    if p.cases == PERIODS:
        add_moves(p, s, part)
    if len(p.supply.choice) and len(p.constant) > 1:
        _add_supply(p, s, part)
    agreement = 0.0
    for j in range(len(served)):
        agreement += direction[j] * (demand[j] - served[j])
        short[j] += part * (1 - served[j] / demand[j] - short[j])
    return agreement


@kernel
def estimate_columns(p: Relaxed, s: Scratch, price: Floats) -> None:
    """The columns at the averaged plan, rescaled so that it meets the demand.

    A step in a column's cost moves every price by that need's mean term, which takes the noise of the demand rows out
    of the other rows' slopes.
    """
    short, ceiling, estimate, demand = s.shortfall, s.ceiling, s.estimate, p.demand
    for column in range(len(estimate)):
        estimate[column] = s.usage[column]
    for f in range(len(p.forms.grouping)):
        summed, mean, top, columns, total = (
            s.summed_term[f],
            s.mean_term[f],
            p.forms.top[f],
            p.forms.need_column[f],
            0.0,
        )
        for j in range(len(price) if p.forms.grouping[f] != BY_SITE else 0):
            missing = max(short[j], 0.0) if price[j] >= ceiling[j] else 0.0
            mean[j] = (summed[j] / demand[j] + missing * top[j]) / max(1 - short[j] + missing, 1e-3)
            total += demand[j] * mean[j]
        for j in range(len(price) if p.forms.grouping[f] == BY_NEED else 0):
            estimate[columns[j]] += demand[j] * mean[j]
        estimate[columns[0]] += total if p.forms.grouping[f] == WHOLE else 0.0


@kernel
def _level(p: Relaxed, s: Scratch, multiplier: Floats, first: int, end: int, is_exact: bool) -> None:
    """These rows' multipliers add up to 1, or to at least 1, so only a row's distance from their level counts."""
    level = -HUGE
    for turn in range(3):  # a row at 0 takes part if it lies above the level of the others
        total, steps = 0.0, 1e-300
        for r in range(first, end):
            cost = s.weights.column[p.slack_column[r]] if p.slack_column[r] >= 0 else 1.0
            step = p.row_step[r] * s.step_scale[r] * (multiplier[r] > 0 or (turn > 0 and cost * s.slope[r] > level))
            total, steps = total + step * s.slope[r] / cost, steps + step / cost**2
        level = total / steps
    for r in range(first, end if is_exact or level < 0 else first):
        s.slope[r] -= level / (s.weights.column[p.slack_column[r]] if p.slack_column[r] >= 0 else 1.0)


@kernel
def row_slopes(p: Relaxed, s: Scratch, multiplier: Floats) -> float:
    """Each row's value at the estimated columns, or 0 where its multiplier cannot follow; returns their squares."""
    slope, estimate, row_column, row_term = s.slope, s.estimate, p.row_column, p.row_term
    for r in range(len(multiplier) - 1, -1, -1):  # a slack is estimated before the rows that pay for it
        total = p.constant[r]
        for entry in range(p.row_start[r], p.row_start[r + 1] if r >= p.pieces or p.pieces > 1 else 0):
            total += row_term[entry] * estimate[row_column[entry]]
        slope[r] = total
        if p.slack_column[r] >= 0:
            estimate[p.slack_column[r]] += multiplier[r] * total
    _level(p, s, multiplier, int(np.int64(0)), p.pieces, bool(np.bool_(True)))
    # Misses whose shares add up to at least 1 stand for their sum while there is one, and for the largest of them once
    # all are met. So the bound has a slope below 0 too, where it would otherwise be flat.
    shares = 0.0
    for r in range(p.first_miss, p.first_miss + p.misses):
        shares += multiplier[r]
    if shares <= 1 + 1e-9:
        _level(p, s, multiplier, p.first_miss, p.first_miss + p.misses, bool(np.bool_(False)))
    squares = 0.0
    for r in range(len(multiplier)):
        is_full = p.slack_column[r] >= 0 and multiplier[r] >= 1 and slope[r] > 0
        if is_full or (multiplier[r] <= 0 and slope[r] < 0) or (r == 0 and p.pieces == 1):
            slope[r] = 0.0
        if p.slack_column[r] < 0 or s.weights.column[p.slack_column[r]] > 0:
            squares += p.row_step[r] * s.step_scale[r] * slope[r] ** 2
    return squares
