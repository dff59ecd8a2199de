"""The volume algorithm: from the best multipliers so far, step along the average of the recent subgradients."""

import numpy as np

from ....arrays import Bools, Floats
from ..arrays import PERIODS, SCENARIOS, UNREACHABLE, Batch, Relaxed, Scratch
from .averages import blend, estimate_columns, row_slopes
from .cases import fold, select_paths, tie, unfold
from .core import close_box, is_stale, set_horizons, set_margins
from .counts import charge_counts
from .fields import atomic_load
from .jit import kernel
from .knapsack import HUGE
from .markets import charge_markets, market_slopes, step_markets
from .openings import backup_slopes, charge_backups, close_rivals, step_backups
from .selection import select
from .team import GAIN, GATHER, for_all_choices
from .weights import set_ceilings, weigh

_BLEND = 0.06
"""The weight of the newest plan in the averages."""

_GROW, _SHRINK, _FAILURES = 1.1, 0.7, 3
"""The step factor grows after a gain, and shrinks after this many steps without one."""

_ROW_GROW, _ROW_SHRINK = 1.1, 0.7
"""A row's own step grows while its slope keeps its sign. That makes up for a poor guess at the row's scale."""

_MOST_SCALE = 100.0

_CORE_AGE = 5
"""The core is kept for at least this many steps."""


@kernel
def part_starts(p: Relaxed) -> tuple[int, int, int, int]:
    """Where a node's multipliers have their rows, row scales, backups and markets, and leaders: see `Multipliers`."""
    rows = len(p.demand)
    backups = rows + 2 * len(p.constant)
    return rows, rows + len(p.constant), backups, backups + 2 * len(p.backup_demand) + len(p.draws.demand)


@kernel
def _evaluate(p: Relaxed, s: Scratch, batch: Batch, node: int, probe: bool) -> float:
    """The Lagrangian bound at the trial point. It strikes choices that cannot stay below the cutoff."""
    price, value, allowed, w, cutoff = s.trial_price, s.value, batch.allowed[node], s.weights, batch.cutoff
    paid, size, demand, cost = 0.0, 0.0, p.demand, w.column
    for c in range(len(value)):
        value[c] = cost[c]
    for r in range(len(w.row)):
        paid, size = paid + w.row[r] * p.constant[r], size + abs(w.row[r] * p.constant[r])
    for j in range(len(price)):
        paid, size = paid + demand[j] * price[j], size + demand[j] * abs(price[j])
    close_rivals(p, allowed)
    if p.cases == SCENARIOS:
        tie(p, allowed)
    if len(p.backup_demand):
        paid += charge_backups(p, s, allowed, batch.multipliers[node][part_starts(p)[3] : -1])
    if len(p.draws.demand):
        lost = charge_markets(p, s, allowed)
        paid, size = paid + lost, size + lost
    # Large multipliers cancel each other. What rounding could add to the bound is taken off it.
    paid -= 1e-13 * size
    for_all_choices(p, s, batch, node, int(np.int64(GAIN)))
    if p.cases == PERIODS:
        return paid + select_paths(p, s, allowed, cutoff - paid)
    if p.cases == SCENARIOS:
        fold(p, value)
    bound = _select(p, s, allowed, paid + charge_counts(p, s, batch, node, value), cutoff, probe)
    if p.cases == SCENARIOS and bound < cutoff:
        tie(p, allowed)
        unfold(p, s.chosen)
    return bound


@kernel
def _select(p: Relaxed, s: Scratch, allowed: Bools, paid: float, cutoff: float, probe: bool) -> float:
    """The bound with the best selection in each of the two echelons."""
    value, supplying = s.value, 0.0
    if len(s.supplying.sites) and paid < HUGE / 2:
        supplying = select(p, s.supplying, allowed, value, HUGE, bool(np.bool_(False)))
    if paid + supplying > HUGE / 2:
        return HUGE
    room = cutoff - paid - supplying
    delivering = select(p, s.delivering, allowed, value, room, probe)
    if delivering >= room:
        return max(paid + supplying + delivering, cutoff)
    if probe and len(s.supplying.sites):
        select(p, s.supplying, allowed, value, cutoff - paid - delivering, probe)
    return paid + supplying + delivering


@kernel
def _moved(multiplier: float, change: float, cost: float) -> float:
    """A multiplier that is a share of a cost. While that cost is 0, it waits at the end that its slope points to."""
    if cost <= 0:
        return 1.0 if change > 0 else 0.0 if change < 0 else multiplier
    return min(1.0, max(0.0, multiplier + change / cost))


@kernel
def _step(p: Relaxed, s: Scratch, state: Floats, allowed: Bools, reach: float) -> bool:
    """Makes the next trial point, aiming to gain `reach`. False if there is no way up."""
    trial, short, direction, ceiling, w = s.trial_price, s.shortfall, s.direction, s.ceiling, s.weights
    rows_at, scales_at, backups_at, leaders_at = part_starts(p)
    price, row, backup = state[:rows_at], state[rows_at:scales_at], state[backups_at:leaders_at]
    has_rows, squares, total, least, demand = len(row) > 1 or len(backup) > 0, 0.0, 0.0, p.least_price, p.demand
    if has_rows:
        weigh(p, w, row, allowed)
        set_ceilings(p, s)
        estimate_columns(p, s, price)
        if len(p.backup_demand):
            squares += backup_slopes(p, s, backup, state[leaders_at:-1])
        if len(p.draws.demand):
            squares += market_slopes(p, s, allowed, backup[2 * len(p.backup_demand) :])
        squares += row_slopes(p, s, row)
    for j in range(len(price)):
        blocked = (short[j] > 0 and price[j] >= ceiling[j]) or (short[j] < 0 and price[j] <= least)
        direction[j] = 0.0 if blocked else short[j] * p.price_step[j]
        squares, total = squares + direction[j] * short[j] * demand[j], total + demand[j]
    if squares <= 1e-18 * total:
        return False
    length = reach / squares
    for j in range(len(price)):
        trial[j] = price[j] + length * direction[j]
    if has_rows:
        _step_rows(p, s, row, backup, allowed, length)
    best_ceiling = s.best_ceiling
    for j in range(len(price)):
        stays = price[j] >= best_ceiling[j] and short[j] > 0
        trial[j] = ceiling[j] if stays else max(least, min(trial[j], ceiling[j]))
    return True


@kernel
def _step_rows(p: Relaxed, s: Scratch, row: Floats, backup: Floats, allowed: Bools, length: float) -> None:
    """Moves the rows' multipliers, and each price by what that does to the cost of serving its need."""
    w, pieces = s.weights, 0.0
    for r in range(len(row)):
        change = length * p.row_step[r] * s.step_scale[r] * s.slope[r]
        s.trial_row[r] = (
            _moved(row[r], change, w.column[p.slack_column[r]]) if p.slack_column[r] >= 0 else max(0.0, row[r] + change)
        )
        pieces += s.trial_row[r] if r < p.pieces else 0.0
        turn = s.slope[r] * s.last_slope[r]
        scale = s.step_scale[r] * (_ROW_GROW if turn > 0 else _ROW_SHRINK if turn < 0 else 1.0)
        s.step_scale[r], s.last_slope[r] = min(max(scale, 0.01), _MOST_SCALE), s.slope[r]
    for r in range(p.pieces):
        s.trial_row[r] = s.trial_row[r] / pieces if pieces > 0 else row[r]
    shares = 0.0
    for r in range(p.first_miss, p.first_miss + p.misses):
        shares += s.trial_row[r]
    for r in range(p.first_miss, p.first_miss + p.misses * (shares < 1)):
        s.trial_row[r] = s.trial_row[r] / shares if shares > 0 else row[r]
    step_backups(p, s, backup, length)
    step_markets(p, s, length)
    _follow_costs(p, s, -1.0)
    weigh(p, w, s.trial_row, allowed)
    _follow_costs(p, s, 1.0)
    set_ceilings(p, s)


@kernel
def _follow_costs(p: Relaxed, s: Scratch, sign: float) -> None:
    trial, w = s.trial_price, s.weights
    for f in range(len(p.forms.grouping)):
        weight, mean = w.need[f], s.mean_term[f]
        for j in range(len(trial)):
            trial[j] += sign * weight[j] * mean[j]
    for j in range(len(trial) if len(p.supply.choice) else 0):
        inbound = w.inbound[s.server[j], p.need_product[j]] if s.server[j] >= 0 else 0.0
        if inbound < UNREACHABLE / 2:
            trial[j] += sign * inbound


@kernel
def _begin(p: Relaxed, s: Scratch, state: Floats, allowed: Bools) -> None:
    """Forgets the last node, so that no result depends on which thread had it."""
    needs, rows, (rows_at, scales_at, backups_at, _) = len(p.demand), len(p.constant), part_starts(p)
    s.delivering.alpha = s.delivering.beta = s.supplying.alpha = s.supplying.beta = 0.0
    for r in range(rows):
        s.trial_row[r], s.step_scale[r], s.last_slope[r] = state[rows_at + r], state[scales_at + r], 0.0
    for group in range(len(s.trial_backup)):
        s.trial_backup[group] = state[backups_at + group]
    weigh(p, s.weights, s.trial_row, allowed)
    set_ceilings(p, s)
    for j in range(needs):
        s.trial_price[j], s.shortfall[j], s.direction[j], s.server[j] = min(state[j], s.ceiling[j]), 0.0, 0.0, -1
    for site in range(len(s.chosen)):
        s.chosen[site] = -1
    for c in range(len(allowed)):
        s.dual[c] = 0.0
        for product in range(p.products):
            s.core.product_level[c, product] = 0.0
    for k in range(len(s.count_multiplier)):
        s.count_multiplier[k] = 0.0


@kernel
def _keep(p: Relaxed, s: Scratch, batch: Batch, node: int) -> None:
    """The trial point is the best so far."""
    state, needs, rows = batch.multipliers[node], len(p.demand), len(p.constant)
    rows_at, _, backups_at, _ = part_starts(p)
    trial, ceiling, best_ceiling = s.trial_price, s.ceiling, s.best_ceiling
    for j in range(needs):
        state[j], best_ceiling[j] = trial[j], ceiling[j]
    for r in range(rows):
        state[rows_at + r] = s.trial_row[r]
    for group in range(len(s.trial_backup)):
        state[backups_at + group] = s.trial_backup[group]
    for c in range(len(s.dual)):
        batch.best[node, c], batch.value[node, c], batch.dual[node, c] = False, s.value[c], s.dual[c]
    for site in range(len(s.chosen)):
        batch.best[node, s.chosen[site]] = True


@kernel
def ascend(p: Relaxed, s: Scratch, batch: Batch, node: int) -> None:
    """Raises one node's bound until it passes the cutoff or its steps are spent.

    Steps are sized to overshoot the aim, so that they do not dwindle on the way, but to gain no more than the reach
    or the bound's own rise so far.
    """
    needs, rows, cutoff, aim = len(p.demand), len(p.constant), batch.cutoff, batch.aim
    state, allowed, trial, box = batch.multipliers[node], batch.allowed[node], s.trial_price, s.core.box
    factor, best, start, failures, age, pressed = state[-1], -HUGE, -HUGE, 0, 0, False
    _begin(p, s, state, allowed)
    steps, step = batch.steps[node], 0
    while True:
        if step == 0 or (pressed and age >= _CORE_AGE) or is_stale(p, s, allowed):
            set_margins(p, s)
            set_horizons(p, s, allowed)
            for_all_choices(p, s, batch, node, int(np.int64(GATHER)))
            close_box(s)
            age, pressed = 0, False
        for j in range(needs):
            pressed |= trial[j] > box[j]
            trial[j] = min(trial[j], box[j])
        bound = _evaluate(p, s, batch, node, step >= steps)
        if bound >= cutoff:
            best = bound
            break
        agreement = blend(p, s, max(_BLEND * batch.pace, 1 / (1 + step)))
        for site in range(len(s.chosen) if p.least_price < 0 else 0):
            pressed |= -s.dual[s.chosen[site]] >= s.core.subsidy[s.chosen[site]] > 0
        if bound > best:
            factor = min(factor * _GROW, 2.0) if agreement >= 0 and step else factor
            best, start, failures = bound, bound if step == 0 else start, 0
            _keep(p, s, batch, node)
        elif (failures + 1) * batch.pace >= _FAILURES:
            factor, failures = factor * _SHRINK, 0
        else:
            failures += 1
        step, age = step + 1, age + 1
        if step > steps and best - start > cutoff - best and step < 4 * steps:
            start, steps = best, steps + batch.steps[node] // 2  # closing in fast: cheaper to go on than to branch
            steps = min(steps, 4 * batch.steps[node])
        wanted = min(aim - best + max(aim - start, 0.0), max(batch.reach, best - start))
        if step > steps or atomic_load(batch.stop) or not _step(p, s, state, allowed, factor * wanted):
            break
    for r in range(rows):
        state[part_starts(p)[1] + r] = s.step_scale[r]
    for c in range(len(allowed)):
        batch.share[node, c] = s.usage[c]
    state[-1], batch.steps[node], batch.bound[node] = factor, step, max(best, batch.bound[node])
