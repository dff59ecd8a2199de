"""What ties a site's copies together: one choice for all the scenarios, or a path of choices through the periods."""

from ....arrays import Bools, Floats, Ints
from ..arrays import Relaxed, Scratch
from .jit import kernel
from .knapsack import HUGE


@kernel
def tie(p: Relaxed, allowed: Bools) -> None:
    """A choice that one scenario has lost is lost in all."""
    step = p.case_choices
    for c in range(len(allowed) - 2, step - 1, -1):
        allowed[c - step] &= allowed[c]
    for c in range(step, len(allowed) - 1):
        allowed[c] = allowed[c - step]


@kernel
def fold(p: Relaxed, value: Floats) -> None:
    """The first scenario's choices take on the values of their copies, and are selected for them all."""
    step = p.case_choices
    for c in range(len(value) - 2, step - 1, -1):
        value[c - step] += value[c]
        value[c] = 0.0


@kernel
def unfold(p: Relaxed, chosen: Ints) -> None:
    sites = p.choice_site[p.case_choices]
    for site in range(sites, len(chosen) - 1):
        chosen[site] = chosen[site - sites] + p.case_choices


@kernel
def _cheapest_path(p: Relaxed, s: Scratch, allowed: Bools, site: int) -> float:
    """`s.ahead` gets the least that the later periods add to each choice. The path itself goes to `s.chosen`."""
    step, first, end, ahead, value = p.case_choices, p.site_start[site], p.site_start[site + 1], s.ahead, s.value
    entering, last, sites = s.weights.column[p.first_move_column :], len(allowed) - 1 - step, p.choice_site[step]
    for c in range(last + first, last + end):
        ahead[c] = 0.0
    for later in range(last // step, 0, -1):
        shift = later * step
        for stay in range(shift + first, shift + end):
            least = HUGE
            for c in range(shift + first, shift + end):
                if allowed[c]:
                    least = min(least, value[c] + ahead[c] + (0.0 if c == stay else entering[c]))
            ahead[stay - step] = least
    total, stay = HUGE, -1
    for period in range(last // step + 1):
        least, best = HUGE, period * step + first
        for c in range(period * step + first, period * step + end):
            own = value[c] + ahead[c] + (entering[c] if period and c != stay else 0.0)
            if allowed[c] and own < least:
                least, best = own, c
        s.chosen[period * sites + site], stay, total = best, best + step, total if period else least
    return total


@kernel
def _strike_dear_choices(p: Relaxed, s: Scratch, allowed: Bools, site: int, ceiling: float) -> None:
    """Those that lie on no path of the site below the ceiling."""
    step, first, end, behind = p.case_choices, p.site_start[site], p.site_start[site + 1], s.behind
    entering = s.weights.column[p.first_move_column :]
    for period in range((len(allowed) - 1) // step):
        shift = period * step
        for c in range(shift + first, shift + end):
            least = HUGE if shift else 0.0
            for earlier in range(shift - step + first, shift - step + end if shift else shift - step + first):
                if allowed[earlier]:
                    least = min(least, behind[earlier] + (0.0 if earlier == c - step else entering[c]))
            behind[c] = least + s.value[c]
            is_chosen = s.chosen[p.choice_site[c]] == c
            allowed[c] = is_chosen or (allowed[c] and behind[c] + s.ahead[c] < ceiling)


@kernel
def select_paths(p: Relaxed, s: Scratch, allowed: Bools, ceiling: float) -> float:
    """The least total value when each site takes its own best path. Like `select`, it strikes what cannot stay below
    the ceiling."""
    sites, total, size = p.choice_site[p.case_choices], s.value[-1], 0.0
    s.chosen[-1] = len(allowed) - 1
    for site in range(sites):
        own = s.site_path[site] = _cheapest_path(p, s, allowed, site)
        if own > HUGE / 2:
            return HUGE
        total, size = total + own, size + abs(own)
    total -= 1e-14 * size
    for site in range(sites if total < ceiling else 0):
        _strike_dear_choices(p, s, allowed, site, ceiling - total + s.site_path[site])
    return total if allowed[-1] else HUGE


@kernel
def add_moves(p: Relaxed, s: Scratch, part: float) -> None:
    sites = p.choice_site[p.case_choices]
    for site in range(sites, len(s.chosen) - 1):
        if s.chosen[site] != s.chosen[site - sites] + p.case_choices:
            s.usage[p.first_move_column + s.chosen[site]] += part
