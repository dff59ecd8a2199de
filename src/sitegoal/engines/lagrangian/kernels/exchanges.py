"""Bounds on what opening one site, closing one, or both would change, while the other sites keep their duals."""

import numpy as np

from ..arrays import Exchanges, Relaxed, Shipping
from .jit import kernel
from .knapsack import HUGE, fill
from .transport import load_costs


@kernel
def _two_cheapest(p: Relaxed, t: Shipping, x: Exchanges) -> None:
    """Each need's price and its slot, and its price without that slot; and what each slot's needs would lose."""
    price, second, owner, loss = x.price, x.second, x.owner, x.change[len(x.candidates)]
    for slot in range(len(t.dual)):
        loss[slot] = -t.dual[slot] * p.knapsacks.capacity[t.choice[slot]]
    for j in range(len(t.demand)):
        cost, best, next_best = t.cost[j], HUGE, HUGE
        for slot in range(len(t.dual)):
            paid = cost[slot] + t.dual[slot]
            owner[j] = slot if paid < best else owner[j]
            best, next_best = min(best, paid), min(next_best, max(best, paid))
        price[j], second[j] = best, min(next_best, best + x.fine)
        loss[owner[j]] += t.demand[j] * (second[j] - best)


@kernel
def bound_exchanges(p: Relaxed, t: Shipping, x: Exchanges) -> None:
    """A need that no other open site reaches loses `fine` with its own. An empty slot stands for closing nothing."""
    load_costs(p, t)
    _two_cheapest(p, t, x)
    price, second, cost, demand, reduced = x.price, x.second, x.cost, x.demand, x.reduced
    owner, picked, loss, touched = x.owner, x.picked, x.change[len(x.candidates)], x.touched
    beside, instead, owners, first_need = x.beside, x.instead, x.owners, np.uint32(t.first_need)
    for row in range(len(x.candidates)):
        c = x.candidates[row]
        first, end = p.lane_start[c], p.lane_start[c + 1]
        needs, count = p.lane_need[first:end], np.uint64(0)
        for k in range(len(needs)):
            cost[k] = 0.0
        for f in range(len(t.weight)):
            term, weight = p.forms.term[f, first:end], t.weight[f]
            for k in range(len(term)):
                cost[k] += weight * term[k]
        for k in range(len(needs)):
            picked[count] = k
            count += np.uint64(cost[k] < second[needs[k] - first_need])
        for slot in range(len(touched)):
            touched[slot] = 0
        for k in range(count):
            lane = np.uint64(picked[k])
            j = needs[lane] - first_need
            beside[k], instead[k], demand[k] = cost[lane] - price[j], cost[lane] - second[j], t.demand[j]
            owners[k], touched[owner[j]] = owner[j], 1
        alone, dual_alone = fill(beside[:count], demand[:count], p.knapsacks.capacity[c], HUGE, 0.0)
        for slot in range(len(touched)):
            gain, dual = alone, dual_alone
            if touched[slot]:
                for k in range(count):
                    reduced[k] = instead[k] if owners[k] == slot else beside[k]
                gain, dual = fill(reduced[:count], demand[:count], p.knapsacks.capacity[c], HUGE, dual_alone)
            x.change[row, slot], x.dual[row, slot] = gain + loss[slot], dual
