"""Open sites that have every need in reach, by swaps. A need that stays out of reach grows in weight until it pays
to reach it (Zhang, Lü, Su, Li, Fang and Ma, 2020)."""

from ..arrays import Swaps
from .chance import below, next_seed
from .jit import kernel
from .knapsack import HUGE


@kernel
def _open(w: Swaps, slot: int) -> None:
    for at in range(w.needs_of.start[w.site[slot]], w.needs_of.start[w.site[slot] + 1]):
        j = w.needs_of.member[at]
        if w.reached_by[j] == 0:
            w.lost_count = w.lost_count - 1
            last = w.lost[w.lost_count]
            w.lost[w.position[j]], w.position[last] = last, w.position[j]
            w.loss[slot] += w.weight[j]
        elif w.reached_by[j] == 1:
            w.loss[w.slot_sum[j]] -= w.weight[j]
        w.reached_by[j] += 1
        w.slot_sum[j] += slot


@kernel
def _close(w: Swaps, slot: int) -> None:
    for at in range(w.needs_of.start[w.site[slot]], w.needs_of.start[w.site[slot] + 1]):
        j = w.needs_of.member[at]
        w.reached_by[j] -= 1
        w.slot_sum[j] -= slot
        if w.reached_by[j] == 0:
            w.lost[w.lost_count], w.position[j] = j, w.lost_count
            w.lost_count = w.lost_count + 1
        elif w.reached_by[j] == 1:
            w.loss[w.slot_sum[j]] += w.weight[j]
    w.loss[slot] = 0.0


@kernel
def _best_swap(w: Swaps, need: int) -> tuple[int, int, int]:
    """The site that reaches the need, the slot that it takes, and the work that this took. Ties go by chance."""
    least, entrant, leaver, ties, work = HUGE, -1, -1, 0, 1
    spared, weight, reached_by, slot_sum = w.spared, w.weight, w.reached_by, w.slot_sum
    for at in range(w.sites_of.start[need], w.sites_of.start[need + 1]):
        site, gain = w.sites_of.member[at], 0.0
        if w.barred_until[site] > w.step:
            continue
        needs = w.needs_of.member[w.needs_of.start[site] : w.needs_of.start[site + 1]]
        for k in range(len(needs)):
            j = needs[k]
            if reached_by[j] == 0:
                gain += weight[j]
            elif reached_by[j] == 1:
                spared[slot_sum[j]] += weight[j]
        for slot in range(len(spared)):
            change, spared[slot] = w.loss[slot] - spared[slot] - gain, 0.0
            if change <= least and w.kind[w.site[slot]] == w.kind[site] and w.barred_until[w.site[slot]] <= w.step:
                ties, w.seed = ties + 1 if change == least else 1, next_seed(w.seed)
                if below(w.seed, ties) == 0:
                    least, entrant, leaver = change, site, slot
        work += len(needs) + len(spared)
    return entrant, leaver, work


@kernel
def swap_sites(w: Swaps) -> int:
    """Returns how many needs are still out of reach. Another call goes on where this one stopped."""
    if w.step == 0:
        for j in range(len(w.weight)):
            w.lost[j] = w.position[j] = j
        w.lost_count = len(w.weight)
        for slot in range(len(w.site)):
            _open(w, slot)
    effort = 0
    while w.lost_count > 0 and effort < w.effort:
        w.step, w.seed = w.step + 1, next_seed(w.seed)
        entrant, slot, work = _best_swap(w, w.lost[below(w.seed, w.lost_count)])
        if entrant >= 0:
            w.barred_until[entrant] = w.barred_until[w.site[slot]] = w.step + 2
            _close(w, slot)
            w.site[slot] = entrant
            _open(w, slot)
        for k in range(w.lost_count):
            w.weight[w.lost[k]] += 1.0
        effort += work + w.lost_count + 50
    return int(w.lost_count)
