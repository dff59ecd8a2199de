"""One site for each need, by simulated annealing. A need shifts to another site, or two trade places.

A site may be overloaded, at a fine that grows for as long as it is. The search can so cross between plans that fit.
"""

import numpy as np

from ..arrays import Annealing
from .chance import below, fraction, next_seed
from .jit import kernel

_FINE_GROWTH, _FINE_DECAY = 1.05, 0.99


@kernel
def _fined(a: Annealing, slot: int, more: float) -> float:
    """What the slot's fine changes by, with that much more load."""
    return float(a.fine[slot] * (max(0.0, more - a.spare[slot]) - max(0.0, -a.spare[slot])))


@kernel
def _keep_if_best(a: Annealing, total: float) -> None:
    for slot in range(len(a.spare)):
        if a.spare[slot] < 0:
            return
    a.best = total
    for j in range(len(a.slot)):
        a.best_slot[j] = a.slot[j]


@kernel
def anneal(a: Annealing) -> None:
    cost, demand, at, seed, total = a.cost, a.demand, a.slot, a.seed, 0.0
    for j in range(len(at)):
        total += cost[j, at[j]]
    for _ in range(a.sweeps):
        for move in range(len(a.move_need)):
            j, target = a.move_need[move], a.move_slot[move]
            source, seed = at[j], next_seed(seed)
            if source == target:
                continue
            allowed, shift = -a.heat * np.log(fraction(seed)), cost[j, target] - cost[j, source]
            other, change, load = j, shift, demand[j]
            if shift + _fined(a, target, load) + _fined(a, source, -load) >= allowed:
                other, first = -1, a.slot_start[source]
                count, seed = a.slot_start[source + 1] - first, next_seed(seed)
                turn = below(seed, count)
                for k in range(count):  # the needs that could take its place, from a random one on
                    own = a.move_need[first + (turn + k if turn + k < count else turn + k - count)]
                    if at[own] == target:
                        change, load = shift + cost[own, source] - cost[own, target], demand[j] - demand[own]
                        if change + _fined(a, target, load) + _fined(a, source, -load) < allowed:
                            other = own
                            break
            if other >= 0:
                at[other], total = source, total + change
                at[j] = target
                a.spare[target] -= load
                a.spare[source] += load
                if total < a.best - 1e-12 * abs(total):
                    _keep_if_best(a, total)
        for slot in range(len(a.spare)):
            a.fine[slot] = max(a.least_fine[slot], a.fine[slot] * (_FINE_GROWTH if a.spare[slot] < 0 else _FINE_DECAY))
            a.fine[slot] = min(a.fine[slot], 1e6 * a.least_fine[slot])
        a.heat = a.heat * a.cooling
    a.seed = seed
