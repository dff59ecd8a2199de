"""The cheapest flows from a set of open sites, by successive shortest paths between the sites.

Each open site has a *slot*. Every need is served only where its cost plus the slot's dual is least. An arc from one
slot to another is the cheapest way to move any of its needs there. Load is pushed along the shortest path from an
overfull slot to one with room, and the duals rise by the distances. Spare capacity is one more need, the last, that
costs nothing anywhere.
"""

import numpy as np

from ..arrays import CUT_OFF, IMPOSSIBLE, PAUSED, SOLVED, UNSETTLED, Relaxed, Shipping
from .jit import kernel, smaller
from .knapsack import HUGE

_DUST = 1e-13
"""Of the total demand: a load this far above a capacity is rounding."""


@kernel
def _lane_to(p: Relaxed, c: int, need: int) -> int:
    """The choice's first lane to this need or a later one. Its lanes are in order of need."""
    low, high = p.lane_start[c], p.lane_start[c + 1]
    low, high = max(low, high - len(p.demand) + need), min(high, low + need)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if p.lane_need[middle] < need else (low, middle)
    return low


@kernel
def load_costs(p: Relaxed, t: Shipping) -> None:
    """Fills the columns of the slots whose choice is new."""
    needs = len(t.demand)
    for slot in range(len(t.choice)):
        c = t.choice[slot]
        if t.loaded[slot] == c:
            continue
        t.loaded[slot], t.cost[needs, slot] = c, 0.0 if c >= 0 else HUGE
        first, end = (_lane_to(p, c, t.first_need), _lane_to(p, c, t.first_need + needs)) if c >= 0 else (0, 0)
        for j in range(needs if end - first < needs else 0):
            t.cost[j, slot] = HUGE
        for lane in range(first, end):
            cost = 0.0
            for f in range(len(t.weight)):
                cost += t.weight[f] * p.forms.term[f, lane]
            t.cost[p.lane_need[lane] - t.first_need, slot] = cost


@kernel
def _least(t: Shipping, j: int) -> float:
    cost, dual, least = t.cost[j], t.dual, HUGE
    for slot in range(len(dual)):
        least = smaller(least, cost[slot] + dual[slot])
    return least


@kernel
def _serve(t: Shipping, j: int, slot: int, quantity: float, known: bool) -> None:
    """Adds to a slot's list of flows. If `known`, the need may be on it already."""
    need, after, first, cost = t.entry_need, t.next_entry, t.first_entry, t.cost[j]
    t.excess[slot] += quantity
    entry = first[slot] if known else -1
    while entry >= 0 and need[entry] != j:
        entry = after[entry]
    if entry >= 0:
        t.quantity[entry] += quantity
        return
    entry = t.free_entry
    t.free_entry, t.free_entries = after[entry], t.free_entries - 1
    need[entry], t.quantity[entry], after[entry], first[slot] = j, quantity, first[slot], entry
    if t.has_arcs[slot]:
        arcs, own = t.arcs[slot], cost[slot]
        for other in range(len(arcs)):
            arcs[other] = smaller(arcs[other], cost[other] - own)


@kernel
def _withdraw(t: Shipping, slot: int, entry: int, quantity: float) -> None:
    after, first = t.next_entry, t.first_entry
    t.excess[slot] -= quantity
    t.quantity[entry] -= quantity
    if t.quantity[entry] > 0:
        return
    if first[slot] == entry:
        first[slot] = after[entry]
    else:
        before = first[slot]
        while after[before] != entry:
            before = after[before]
        after[before] = after[entry]
    after[entry], t.free_entry, t.free_entries, t.has_arcs[slot] = t.free_entry, entry, t.free_entries + 1, 0


@kernel
def _begin(p: Relaxed, t: Shipping) -> bool:
    """Keeps the hinted flows that are still cheapest, and gives the rest of each need to a cheapest slot."""
    needs, slots, excess, price, left = len(t.demand), len(t.choice), t.excess, t.price, t.unserved
    for entry in range(len(t.quantity)):
        t.next_entry[entry] = entry + 1
    t.free_entry, t.free_entries, left[needs] = 0, len(t.quantity), 0.0
    for slot in range(slots):
        excess[slot] = -p.knapsacks.capacity[t.choice[slot]] if t.choice[slot] >= 0 else 0.0
        t.first_entry[slot], t.has_arcs[slot] = -1, 0
        left[needs] -= excess[slot]
    for j in range(needs + 1):
        price[j] = _least(t, j)
        if price[j] > HUGE / 2:
            return False
        if j < needs:
            left[j] = t.demand[j]
            left[needs] -= t.demand[j]
    for k in range(min(t.flow_count, 2 * needs)):  # so that the entries cannot run out
        j, slot = t.flow_need[k], t.flow_slot[k]
        if t.cost[j, slot] + t.dual[slot] <= price[j] * (1 + 1e-13) and left[j] > 0:
            quantity = left[j] if t.shipped[k] > left[j] * (1 - 1e-12) else t.shipped[k]
            _serve(t, j, slot, quantity, bool(np.bool_(False)))
            left[j] -= quantity
    for j in range(needs):
        if left[j] > 0:
            cost, best, room = t.cost[j], 0, -HUGE
            for slot in range(slots):
                if cost[slot] + t.dual[slot] <= price[j] and -excess[slot] > room:
                    best, room = slot, -excess[slot]
            _serve(t, j, best, left[j], left[j] < t.demand[j])
    for turn in range(2):  # spare capacity goes where there is room at the least dual, and any rest to the first such
        for slot in range(slots):
            quantity = left[needs] if turn else min(left[needs], -excess[slot])
            if quantity > 0 and t.choice[slot] >= 0 and t.dual[slot] <= price[needs]:
                _serve(t, needs, slot, quantity, turn > 0)
                left[needs] -= quantity
    return True


@kernel
def _arcs_from(t: Shipping, slot: int) -> None:
    arcs, entry = t.arcs[slot], t.first_entry[slot]
    for other in range(len(arcs)):
        arcs[other] = HUGE
    while entry >= 0:
        cost = t.cost[t.entry_need[entry]]
        own = cost[slot]
        for other in range(len(arcs)):
            arcs[other] = smaller(arcs[other], cost[other] - own)
        entry = t.next_entry[entry]
    t.has_arcs[slot] = 1


@kernel
def _nearest_room(t: Shipping, source: int) -> tuple[int, float]:
    """Dijkstra. Raises the duals, and returns the slot with room (or -1) and what that adds to the bound."""
    excess, distance, reached, before, dual = t.excess, t.distance, t.reached, t.before, t.dual
    for slot in range(len(dual)):
        distance[slot], reached[slot] = HUGE, HUGE
    at, far = source, 0.0
    while excess[at] >= 0:
        reached[at], distance[at] = far, HUGE
        if not t.has_arcs[at]:
            _arcs_from(t, at)
        arcs, start, least = t.arcs[at], far - dual[at], HUGE
        for slot in range(len(dual)):
            length = max(far, start + arcs[slot] + dual[slot])
            nearer = (length < distance[slot]) & (reached[slot] == HUGE)
            distance[slot] = length if nearer else distance[slot]
            before[slot] = at if nearer else before[slot]
            least = smaller(least, distance[slot])
        if least > HUGE / 2:
            return -1, 0.0
        far, at = least, -1
        for slot in range(len(dual)):
            if distance[slot] == far and (at < 0 or excess[slot] < excess[at]):
                at = slot
    gained = 0.0
    for slot in range(len(dual)):
        rise = max(0.0, far - reached[slot])
        dual[slot], gained = dual[slot] + rise, gained + rise * excess[slot]
    return at, gained


@kernel
def _push(t: Shipping, source: int, target: int) -> None:
    excess, before, moved = t.excess, t.before, t.moved
    quantity, at = min(excess[source], -excess[target]), target
    while at != source:
        origin = before[at]
        entry, least = t.first_entry[origin], HUGE
        while entry >= 0:
            cost = t.cost[t.entry_need[entry]]
            more = cost[at] - cost[origin]
            if more < least or (more == least and more < HUGE and t.quantity[entry] > t.quantity[moved[at]]):
                moved[at], least = entry, more
            entry = t.next_entry[entry]
        quantity, at = min(quantity, t.quantity[moved[at]]), origin
    at = target
    while at != source:
        j, origin = t.entry_need[moved[at]], before[at]
        _withdraw(t, origin, moved[at], quantity)
        _serve(t, j, at, quantity, bool(np.bool_(True)))
        at = origin


@kernel
def _bound(p: Relaxed, t: Shipping, known: bool) -> float:
    """Σ demand·price − Σ dual·capacity, which no flows can beat. The prices are worked out anew unless `known`."""
    needs, price = len(t.demand), t.price
    lowest, income, paid = _least(t, needs), 0.0, 0.0
    for slot in range(len(t.dual)):
        t.dual[slot] = t.dual[slot] - lowest if t.choice[slot] >= 0 else 0.0
        paid += t.dual[slot] * p.knapsacks.capacity[t.choice[slot]]
    for j in range(needs):
        price[j] = price[j] - lowest if known else _least(t, j)
        income += t.demand[j] * price[j]
    return income - paid - 1e-14 * (income + paid)


@kernel
def _list_flows(p: Relaxed, t: Shipping) -> None:
    needs, count = len(t.demand), 0
    for slot in range(len(t.choice)):
        entry = t.first_entry[slot]
        while entry >= 0:
            j = t.entry_need[entry]
            if j < needs:
                t.flow_need[count], t.flow_slot[count] = j, slot
                t.flow_lane[count] = _lane_to(p, t.choice[slot], t.first_need + j)
                t.shipped[count] = t.quantity[entry]
                count += 1
            entry = t.next_entry[entry]
    t.flow_count = count


@kernel
def ship(p: Relaxed, t: Shipping) -> int:
    """Leaves a bound in `t.bound`, and stops once that is `enough`. After a pause, a call goes on where it was."""
    excess, total = t.excess, 0.0
    enough, pushes = t.enough, t.pushes
    for j in range(len(t.demand)):
        total += t.demand[j]
    if t.status != PAUSED:
        load_costs(p, t)
        if not _begin(p, t):
            return IMPOSSIBLE
        t.bound = _bound(p, t, bool(np.bool_(True)))
    source, settled, status, bound = int(np.int64(0)), 0, SOLVED, t.bound
    while settled < len(excess) and status == SOLVED:
        if excess[source] <= _DUST * total:
            source, settled = (source + 1) % len(excess), settled + 1
        elif bound >= enough:
            status = CUT_OFF
        elif pushes <= 0 or t.free_entries <= len(excess):
            status = PAUSED if pushes <= 0 else UNSETTLED
        else:
            target, gained = _nearest_room(t, source)
            if target < 0:
                return IMPOSSIBLE if excess[source] > 1e-7 * total else UNSETTLED
            _push(t, source, target)
            bound, pushes, settled = bound + gained, pushes - 1, 0
    t.bound = _bound(p, t, bool(np.bool_(False)))
    if status == SOLVED:
        _list_flows(p, t)
    return status
