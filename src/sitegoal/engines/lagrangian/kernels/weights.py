"""From the rows' multipliers to the cost of each column, and to the cheapest supply of each site."""

from ....arrays import Bools, Floats
from ..arrays import BY_SITE, UNREACHABLE, Relaxed, Scratch, Weights
from .jit import kernel
from .knapsack import HUGE


@kernel
def weigh(p: Relaxed, w: Weights, multiplier: Floats, allowed: Bools) -> None:
    """The multiplier of a row with a slack is a share of that slack's cost: past it, the slack would pay."""
    cost, row_column, row_term = w.column, p.row_column, p.row_term
    for column in range(len(cost)):
        cost[column] = 0.0
    for r in range(len(multiplier)):
        weight = w.row[r] = multiplier[r] * (cost[p.slack_column[r]] if p.slack_column[r] >= 0 else 1.0)
        for entry in range(p.row_start[r], p.row_start[r + 1] if weight > 0 else 0):
            cost[row_column[entry]] += weight * row_term[entry]
    for f in range(len(p.forms.grouping)):
        need_cost, columns = w.need[f], p.forms.need_column[f]
        for j in range(len(need_cost) if p.forms.grouping[f] != BY_SITE else 0):
            need_cost[j] = cost[columns[j]]
    if len(p.supply.choice):
        _shortest_paths(p, w, allowed)


@kernel
def _shortest_paths(p: Relaxed, w: Weights, allowed: Bools) -> None:
    supply, cost, lanes, products = w.supply, w.column, p.supply, p.products
    for stock in range(len(supply)):
        supply[stock], w.via[stock] = lanes.start_cost[stock], -1
    choice, tail, head, lane_cost = lanes.choice, lanes.tail, lanes.head, cost[lanes.first_lane_column :]
    for _ in range(lanes.passes):
        is_settled = True
        for lane in range(len(choice)):
            if allowed[choice[lane]] and supply[tail[lane]] < UNREACHABLE:
                total = supply[tail[lane]] + lane_cost[lane]
                if total < supply[head[lane]]:
                    supply[head[lane]], w.via[head[lane]], is_settled = total, lane, False
        if is_settled:
            break
    for product in range(products):
        w.dearest_inbound[product] = 0.0
    for c in range(len(allowed)):
        for product in range(products):
            own = supply[p.choice_site[c] * products + product]
            own = w.inbound[c, product] = own + cost[lanes.first_load_column + c * products + product]
            if allowed[c] and own < UNREACHABLE / 2 and p.lane_start[c + 1] > p.lane_start[c]:
                w.dearest_inbound[product] = max(w.dearest_inbound[product], own)


@kernel
def set_ceilings(p: Relaxed, s: Scratch) -> None:
    """Where a need can always fall back on some lane, its price never has to exceed that lane's cost."""
    ceiling, w = s.ceiling, s.weights
    overload, columns = 0.0, p.knapsacks.overload_column
    for c in range(len(columns)):
        overload = max(overload, w.column[columns[c]] if columns[c] >= 0 else 0.0)
    for j in range(len(ceiling)):
        ceiling[j] = overload if p.has_top else HUGE
    for j in range(len(ceiling) if p.has_top and len(p.supply.choice) else 0):
        ceiling[j] += w.dearest_inbound[p.need_product[j]]
    for f in range(len(p.forms.grouping) if p.has_top else 0):
        weight, top = w.need[f], p.forms.top[f]
        for j in range(len(ceiling)):
            ceiling[j] += weight[j] * top[j]
