"""Rules on the open sites alone that need more than a row: conflicts, and backup coverage."""

from ....arrays import Bools, Floats
from ..arrays import Relaxed, Scratch
from .jit import kernel


@kernel
def close_rivals(p: Relaxed, allowed: Bools) -> None:
    """A site that must open closes those too near it. One that can do neither is left with no choice at all."""
    rivals = p.conflicts
    for site in range(len(rivals.start) - 1):
        for at in range(rivals.start[site], 0 if allowed[p.site_start[site]] else rivals.start[site + 1]):
            rival = rivals.member[at]
            for c in range(p.site_start[rival] + 1, p.site_start[rival + 1]):
                allowed[c] = False


@kernel
def _is_free(p: Relaxed, allowed: Bools, site: int) -> bool:
    may_open = False
    for c in range(p.site_start[site] + 1, p.site_start[site + 1]):
        may_open |= allowed[c]
    return may_open and allowed[p.site_start[site]]


@kernel
def charge_backups(p: Relaxed, s: Scratch, allowed: Bools) -> float:
    """Adds to the choices' values, and returns what the backups add to the bound besides.

    A group that still wants w open sites lacks its backup by at least 1 − Σ y ÷ w, over its free sites. That row's
    multiplier is a share of what the lack costs.
    """
    groups, bonus, state, paid = p.backups, s.site_amount, s.site_state, 0.0
    for site in range(len(state)):
        bonus[site], state[site] = (
            0.0,
            1 if _is_free(p, allowed, site) else 0 if allowed[p.site_start[site]] else 1 << 32,
        )
    for group in range(len(p.backup_demand)):
        members, tally = groups.member[groups.start[group] : groups.start[group + 1]], 0
        for k in range(len(members)):
            tally += state[members[k]]
        wanted, cost = max(2 - (tally >> 32), 0), s.weights.column[p.first_backup_column + group]
        s.backup_wanted[group] = wanted if tally & 0xFFFFFFFF >= wanted else -1
        if s.backup_wanted[group] < 0:
            paid += cost
        elif wanted and cost * s.trial_backup[group] > 0:
            multiplier = cost * s.trial_backup[group]
            paid += multiplier
            for k in range(len(members)):
                bonus[members[k]] += multiplier / wanted
    for site in range(len(state)):
        for c in range(p.site_start[site] + 1, p.site_start[site + 1] if state[site] == 1 else 0):
            s.value[c] -= bonus[site]
    return paid


@kernel
def backup_slopes(p: Relaxed, s: Scratch, multiplier: Floats) -> float:
    """Estimates each group's lack at the averaged openings, and returns the slopes' weighted squares."""
    groups, opened, squares = p.backups, s.site_amount, 0.0
    for site in range(len(opened)):
        opened[site] = 1 - s.usage[p.site_start[site]] if s.site_state[site] == 1 else 0.0
    for group in range(len(multiplier)):
        wanted, column, slope = s.backup_wanted[group], p.first_backup_column + group, 0.0
        members, total = groups.member[groups.start[group] : groups.start[group + 1]], 0.0
        if wanted > 0:
            for k in range(len(members)):
                total += opened[members[k]]
            slope = 1 - total / wanted
        s.estimate[column] = 1.0 if wanted < 0 else multiplier[group] * slope
        is_blocked = (slope > 0 and multiplier[group] >= 1) or (slope < 0 and multiplier[group] <= 0)
        s.backup_shortfall[group] = 0.0 if is_blocked else slope
        squares += p.backup_demand[group] * s.backup_shortfall[group] ** 2 * (s.weights.column[column] > 0)
    return squares
