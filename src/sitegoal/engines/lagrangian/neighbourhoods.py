"""Better plans early: a short search in which only the sites around one open site are free."""

import numpy as np

from ...arrays import Bools
from .search import Search

_OPEN_SITES_FREED = 4
_NODES = 30


class Neighbourhoods:
    def __init__(self, search: Search, root: Bools) -> None:
        self.search, self.root, self.turn = search, root, 0
        network = search.best.problem.study.network
        self.network, starts = network, network.lane_start
        cheapest = [first + network.lanes.unit_cost[first:end].argmin() if end > first else 0 for first, end in zip(starts, starts[1:], strict=False)]
        self.home = network.lanes.head[cheapest]

    def explore(self, count: int) -> None:
        """Takes the open sites in turn. A site is as near as the lane to its own nearest customer is cheap."""
        search, network, site = self.search, self.network, self.search.choices.site
        for _ in range(count):
            plan = search.best.plan
            if plan is None or search.finished or search.clock.expired or plan.is_open.sum() < 2 * _OPEN_SITES_FREED:
                return
            opened, cost = np.flatnonzero(plan.is_open), np.full(network.heads, np.inf)
            centre, self.turn = opened[self.turn * 7919 % len(opened)], self.turn + 1
            lanes = slice(*network.lane_start[centre : centre + 2])
            cost[network.lanes.head[lanes]] = network.lanes.unit_cost[lanes]
            near = cost[self.home] < np.sort(cost[self.home[opened]])[_OPEN_SITES_FREED + self.turn % 3]
            local = Search(search.workers, search.best, search.branching, search.clock.quiet(), search.multipliers)
            local.add(search.choices.of_plan(plan) | (self.root & np.r_[near, False][site]), search.bound)
            local.run(_NODES)
            local.run_trials()
