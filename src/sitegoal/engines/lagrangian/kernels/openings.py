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
def is_free(p: Relaxed, allowed: Bools, site: int) -> bool:
    may_open = False
    for c in range(p.site_start[site] + 1, p.site_start[site + 1]):
        may_open |= allowed[c]
    return may_open and allowed[p.site_start[site]]


@kernel
def charge_backups(p: Relaxed, s: Scratch, allowed: Bools, leader: Floats) -> float:
    """Adds to the choices' values, and returns what the backups add to the bound besides.

    A group that still wants w open sites lacks its backup by at least 1 − Σ y ÷ w, over its free sites. If it wants
    two, it also lacks it by at least 1 − Σ y without its `leader`, since one site alone is no backup. The two rows'
    multipliers are shares of what the lack costs.
    """
    groups, bonus, state, paid = p.backups, s.site_amount, s.site_state, 0.0
    for site in range(len(state)):
        bonus[site], state[site] = (
            0.0,
            1 if is_free(p, allowed, site) else 0 if allowed[p.site_start[site]] else 1 << 32,
        )
    for group in range(len(p.backup_demand)):
        members, tally = groups.member[groups.start[group] : groups.start[group + 1]], 0
        for k in range(len(members)):
            tally += state[members[k]]
        wanted, cost = max(2 - (tally >> 32), 0), s.weights.column[p.first_backup_column + group]
        s.backup_wanted[group] = wanted if tally & 0xFFFFFFFF >= wanted else -1
        if s.backup_wanted[group] < 0:
            paid += cost
        elif wanted:
            half, whole = cost * s.trial_backup[2 * group], cost * s.trial_backup[2 * group + 1]
            paid += half + whole
            for k in range(len(members) if half + whole > 0 else 0):
                bonus[members[k]] += half / wanted + whole
            bonus[members[int(leader[group])]] -= whole * (wanted - 1)
    for site in range(len(state)):
        for c in range(p.site_start[site] + 1, p.site_start[site + 1] if state[site] == 1 else 0):
            s.value[c] -= bonus[site]
    return paid


@kernel
def backup_slopes(p: Relaxed, s: Scratch, multiplier: Floats, leader: Floats) -> float:
    """Estimates each group's lack at the averaged openings, and returns the slopes' weighted squares."""
    groups, opened, squares = p.backups, s.site_amount, 0.0
    for site in range(len(opened)):
        opened[site] = 1 - s.usage[p.site_start[site]] if s.site_state[site] == 1 else 0.0
    for group in range(len(leader)):
        wanted, column, half, whole = s.backup_wanted[group], p.first_backup_column + group, 0.0, 0.0
        one, other = multiplier[2 * group], multiplier[2 * group + 1]
        if wanted > 0:
            members, total, most, largest = groups.member[groups.start[group] : groups.start[group + 1]], 0.0, -1.0, 0
            for k in range(len(members)):
                share = opened[members[k]]
                total, most, largest = total + share, max(most, share), k if share > most else largest
            if other <= 0:  # the leader can change while its row has no weight
                leader[group] = largest
            half, whole = 1 - total / wanted, 1 - total + opened[members[int(leader[group])]] * (wanted - 1)
        s.estimate[column] = 1.0 if wanted < 0 else one * half + other * whole
        if one + other >= 1 - 1e-12 and max(half, whole) > 0:
            level = max(0.0, (half + whole) / 2)
            half, whole = half - level, whole - level
            if (one <= 0 and half < 0) or (other <= 0 and whole < 0):
                half = whole = 0.0
        half, whole = max(half, 0.0) if one <= 0 else half, max(whole, 0.0) if other <= 0 else whole
        s.backup_slope[2 * group], s.backup_slope[2 * group + 1] = half, whole
        squares += p.backup_demand[group] * (half**2 + whole**2) * (s.weights.column[column] > 0)
    return squares


@kernel
def step_backups(p: Relaxed, s: Scratch, multiplier: Floats, length: float) -> None:
    """A group's two shares stay at least 0, and together at most 1."""
    for group in range(len(p.backup_demand)):
        cost = s.weights.column[p.first_backup_column + group]
        step = length * p.backup_demand[group] / cost if cost > 0 else 1.0
        one = max(0.0, multiplier[2 * group] + step * s.backup_slope[2 * group])
        other = max(0.0, multiplier[2 * group + 1] + step * s.backup_slope[2 * group + 1])
        if one + other > 1:
            one = min(1.0, max(0.0, (1 + one - other) / 2))
            other = 1 - one
        s.trial_backup[2 * group], s.trial_backup[2 * group + 1] = one, other
