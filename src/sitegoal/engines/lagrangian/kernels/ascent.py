"""The volume algorithm: from the best multipliers so far, step along the average of the recent subgradients."""

from ....arrays import Floats, Ints
from ..arrays import Batch, Relaxed, Scratch
from .counts import charge_counts
from .jit import kernel
from .selection import select
from .sites import HUGE, add_service, gather_core, site_gains

_BLEND = 0.06
"""The weight of the newest plan in the averages."""

_GROW, _SHRINK, _FAILURES = 1.1, 0.7, 3
"""The step factor grows after a gain, and shrinks after this many steps without one."""

_ROW_GROW, _ROW_SHRINK = 1.1, 0.7
"""A row's own step grows while its slope keeps its sign. That makes up for a poor guess at the row's scale."""

_CORE_MARGIN, _CORE_AGE = 0.15, 5
"""The core holds lanes up to this much above the prices, and is kept for at least this many steps."""


@kernel
def _form_weights(p: Relaxed, mu: Floats, weight: Floats) -> None:
    for f in range(len(weight)):
        weight[f] = 0.0
        for r in range(len(mu)):
            weight[f] += mu[r] * p.mix[r, f]


@kernel
def _ceilings(p: Relaxed, weight: Floats, ceiling: Floats) -> None:
    """Where every site reaches every need, no price has to exceed the need's dearest lane."""
    for j in range(len(ceiling)):
        ceiling[j] = 0.0 if p.has_top else HUGE
    for f in range(len(weight) if p.has_top else 0):
        for j in range(len(ceiling)):
            ceiling[j] += weight[f] * p.top[f, j]


@kernel
def _row_slopes(p: Relaxed, s: Scratch, price: Floats, mu: Floats, share: Floats) -> float:
    """Each row's value at the averaged plan, rescaled so that it meets the demand; returns their weighted squares.

    A step in a row's weight moves every price by that need's mean term, which takes the noise of the demand rows out
    of this slope.
    """
    short, ceiling, slope, total = s.shortfall, s.ceiling, s.slope, s.form_total
    forms = len(total)
    for f in range(forms):
        summed, mean = s.summed_term[f], s.mean_term[f]
        total[f] = 0.0
        for j in range(len(price)):
            missing = max(short[j], 0.0) if price[j] >= ceiling[j] else 0.0
            mean[j] = (summed[j] + missing * p.top[f, j]) / max(1 - short[j] + missing, 1e-3)
            total[f] += p.demand[j] * mean[j]
    level = 0.0
    for r in range(len(mu)):
        slope[r] = p.constant[r]
        for c in range(len(share)):
            slope[r] += p.choice_term[r, c] * share[c]
        for f in range(forms):
            slope[r] += p.mix[r, f] * total[f]
        level += mu[r] * slope[r] if r < p.pieces else 0.0
    squares = 0.0
    for r in range(len(mu)):
        slope[r] -= level if r < p.pieces else 0.0
        slope[r] = max(slope[r], 0.0) if mu[r] <= 0 else slope[r]
        squares += p.row_step[r] * s.step_scale[r] * slope[r] ** 2
    return squares


@kernel
def _step(p: Relaxed, s: Scratch, price: Floats, mu: Floats, share: Floats, reach: float) -> bool:
    """Makes the next trial point, aiming to gain `reach`. False if there is no way up."""
    trial, short, heading, ceiling = s.trial_price, s.shortfall, s.direction, s.ceiling
    trial_mu, weight, before, forms = s.trial_weight, s.form_weight, s.form_total, len(s.form_weight)
    _form_weights(p, mu, weight)
    _ceilings(p, weight, ceiling)
    squares = _row_slopes(p, s, price, mu, share) if len(mu) > 1 else 0.0
    for j in range(len(price)):
        blocked = (short[j] > 0 and price[j] >= ceiling[j]) or (short[j] < 0 and price[j] <= 0)
        heading[j] = 0.0 if blocked else short[j]
        squares += heading[j] * short[j] * p.demand[j]
    if squares <= 1e-18 * s.selection.due:
        return False
    length, pieces = reach / squares, 0.0
    for r in range(len(mu)):
        moved = length * p.row_step[r] * s.step_scale[r] * s.slope[r] if len(mu) > 1 else 0.0
        trial_mu[r] = max(0.0, mu[r] + moved)
        pieces += trial_mu[r] if r < p.pieces else 0.0
    for r in range(p.pieces):
        trial_mu[r] = trial_mu[r] / pieces if pieces > 0 else mu[r]
    for j in range(len(price)):
        trial[j] = price[j] + length * heading[j]
    for f in range(forms):
        before[f] = weight[f]
    _form_weights(p, trial_mu, weight)
    for f in range(forms if len(mu) > 1 else 0):
        change, mean = weight[f] - before[f], s.mean_term[f]
        for j in range(len(price)):
            trial[j] += change * mean[j]
    _ceilings(p, weight, ceiling)
    for j in range(len(price)):
        stays = price[j] >= s.best_ceiling[j] and short[j] > 0
        trial[j] = ceiling[j] if stays else max(0.0, min(trial[j], ceiling[j]))
    return True


@kernel
def _refresh_core(p: Relaxed, s: Scratch, batch: Batch, node: int) -> None:
    trial, limit, box, weight, low = s.trial_price, s.core_limit, s.box, s.form_weight, s.core_weight
    for f in range(len(weight)):
        steady = p.mix[0, f] if p.pieces == 1 else 0.0
        low[f] = steady + 0.8 * max(0.0, weight[f] - steady)
    mean = 0.0
    for j in range(len(trial)):
        mean += trial[j] / len(trial)
    for j in range(len(trial)):
        limit[j] = trial[j] * (1 + _CORE_MARGIN) + _CORE_MARGIN / 3 * mean + 1e-300
    gather_core(p, s, batch.allowed[node], low, limit, box)


@kernel
def _evaluate(p: Relaxed, s: Scratch, batch: Batch, node: int, cutoff: float, probe: bool) -> float:
    """The Lagrangian bound at the trial point. It strikes choices that cannot stay below the cutoff."""
    price, mu, value, allowed = s.trial_price, s.trial_weight, s.value, batch.allowed[node]
    paid, size = 0.0, 0.0
    for c in range(len(value)):
        value[c] = 0.0
    for r in range(len(mu)):
        paid, size = paid + mu[r] * p.constant[r], size + abs(mu[r] * p.constant[r])
        for c in range(len(value)):
            value[c] += mu[r] * p.choice_term[r, c]
    income = 0.0
    for j in range(len(price)):
        income += p.demand[j] * price[j]
    # Large multipliers cancel each other. What rounding could add to the bound is taken off it.
    paid += income - 1e-13 * (size + income)
    site_gains(p, s, allowed, s.form_weight, price, value, s.rent)
    paid += charge_counts(p, s, batch, node, value)
    if paid > HUGE / 2:
        return HUGE
    least = select(p, s.selection, allowed, value, cutoff - paid, probe)
    return max(paid + least, cutoff) if least >= cutoff - paid else paid + least


@kernel
def _average(p: Relaxed, s: Scratch, share: Floats, chosen: Ints, part: float) -> float:
    """Blends the trial point's plan into the averages. Returns how well its subgradient agrees with the last step."""
    served, short, forms = s.served, s.shortfall, len(s.form_weight)
    for j in range(len(served)):
        served[j] = 0.0
    for f in range(forms if len(p.constant) > 1 else 0):
        for j in range(len(served)):
            s.summed_term[f, j] *= 1 - part
    for c in range(len(share)):
        share[c] *= 1 - part
    for i in range(len(p.site_start) - 1):
        c = chosen[i]
        share[c] += part
        if s.core_start[c + 1] > s.core_start[c]:
            add_service(p, s, c, s.rent[c], served, s.summed_term, part)
    agreement = 0.0
    for j in range(len(served)):
        agreement += s.direction[j] * p.demand[j] * (1 - served[j])
        short[j] += part * (1 - served[j] - short[j])
    return agreement


@kernel
def ascend(p: Relaxed, s: Scratch, batch: Batch, node: int) -> None:
    """Raises one node's bound until it passes `cutoff` or its steps are spent.

    Steps are sized to overshoot `aim`, so that they do not dwindle on the way, but to gain no more than `reach`
    or the bound's own ascent so far.
    """
    needs, rows, cutoff, aim, reach = len(p.demand), len(p.constant), batch.cutoff, batch.aim, batch.reach
    state, share, chosen = batch.multipliers[node], batch.share[node], s.selection.chosen
    price, mu, trial, box, ceiling = (
        state[:needs],
        state[needs : needs + rows],
        s.trial_price,
        s.box,
        s.ceiling,
    )
    factor, best, start, failures, age, pressed = state[-1], -HUGE, -HUGE, 0, 0, False
    s.selection.alpha, s.selection.beta, s.selection.due = 0.0, 0.0, 0.0
    for r in range(rows):
        s.trial_weight[r], s.step_scale[r], s.last_slope[r] = mu[r], state[needs + rows + r], 0.0
    _form_weights(p, mu, s.form_weight)
    _ceilings(p, s.form_weight, ceiling)
    for j in range(needs):
        trial[j], s.shortfall[j], s.direction[j] = min(price[j], ceiling[j]), 0.0, 0.0
        s.selection.due += p.demand[j] * (1 - 1e-9)
    for i in range(len(chosen)):
        chosen[i] = -1
    for c in range(len(share)):
        s.rent[c] = 0.0
    for k in range(len(s.count_multiplier)):
        s.count_multiplier[k] = 0.0
    steps, step = batch.steps[node], 0
    while True:
        stale = step == 0 or (pressed and age >= _CORE_AGE)
        for f in range(len(s.form_weight)):
            stale = stale or s.form_weight[f] < s.core_weight[f]
        if stale:
            _refresh_core(p, s, batch, node)
            age, pressed = 0, False
        for j in range(needs):
            pressed |= trial[j] > box[j]
            trial[j] = min(trial[j], box[j])
        bound = _evaluate(p, s, batch, node, cutoff, step >= steps)
        if bound >= cutoff:
            best = bound
            break
        agreement = _average(p, s, share, chosen, max(_BLEND, 1 / (1 + step)))
        if bound > best:
            factor = min(factor * _GROW, 2.0) if agreement >= 0 and step else factor
            best, start, failures = bound, bound if step == 0 else start, 0
            for j in range(needs):
                price[j], s.best_ceiling[j] = trial[j], ceiling[j]
            for r in range(rows):
                mu[r] = s.trial_weight[r]
            for c in range(len(share)):
                batch.best[node, c], batch.rent[node, c] = False, s.rent[c]
            for i in range(len(p.site_start) - 1):
                batch.best[node, chosen[i]] = True
        elif (failures := failures + 1) >= _FAILURES:
            factor, failures = factor * _SHRINK, 0
        step, age = step + 1, age + 1
        if step > steps and best - start > cutoff - best and step < 4 * steps:
            start, steps = best, steps + batch.steps[node] // 2  # closing in fast: cheaper to go on than to branch
            steps = min(steps, 4 * batch.steps[node])
        wanted = min(aim - best + max(aim - start, 0.0), max(reach, best - start))
        if step > steps or not _step(p, s, price, mu, share, factor * wanted):
            break
        for r in range(rows if rows > 1 else 0):
            turn = s.slope[r] * s.last_slope[r]
            scale = s.step_scale[r] * (_ROW_GROW if turn > 0 else _ROW_SHRINK if turn < 0 else 1.0)
            s.step_scale[r], s.last_slope[r] = min(max(scale, 0.01), 100.0), s.slope[r]
    for r in range(rows):
        state[needs + rows + r] = s.step_scale[r]
    state[-1], batch.steps[node], batch.bound[node] = factor, step, max(best, batch.bound[node])
