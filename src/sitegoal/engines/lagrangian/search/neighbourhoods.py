"""Better plans from small trees: the best plan, with only the sites around one or two places set free."""

from functools import cached_property

import numpy as np

from ....arrays import Bools, sums
from .tree import Tree

_FREED = 4
"""Open sites that a neighbourhood sets free."""

_NODES = 24


class Neighbourhoods:
    """It works under any rules, since the tree itself does the searching."""

    def __init__(self, search: Tree) -> None:
        self.search, self.best, self.problem = search, search.best, search.best.problem

    @cached_property
    def rng(self) -> "np.random.Generator":
        return np.random.default_rng(0)

    def attempt(self) -> int:
        """Returns how many nodes it took."""
        search, choices = self.search, self.problem.choices
        if self.best.plan is None:
            return 0
        chosen = choices.of_plan(self.best.plan)
        is_free = self._sites(~chosen[choices.start[:-1]])
        inner = Tree(search.workers, self.best, search.multipliers, search)
        inner.add(np.where(is_free[choices.site], search.root_allowed | chosen, chosen), search.bound)
        inner.run(_NODES)
        return inner.nodes

    def _sites(self, is_open: Bools) -> Bools:
        """Those nearest to some customers, up to a few open ones; and at times all those that supply other sites."""
        network, places = self.problem.study.case().network, int(self.rng.integers(1, 3))
        cases = self.problem.study.network.case_count
        is_open = np.logical_or.reduce(is_open[:-1].reshape(cases, -1))
        lanes, is_free = network.lanes, np.zeros(len(is_open), bool)
        for need in self.rng.integers(len(network.needs), size=places).tolist():
            lane = np.array([network.find_lane(site, need) for site in range(len(network.sites))])
            sites = np.flatnonzero(lane >= 0)
            far = np.where(
                np.isnan(lanes.distance[lane[sites]]), lanes.unit_cost[lane[sites]], lanes.distance[lane[sites]]
            )
            sites = sites[np.argsort(far, kind="stable")]
            is_free[sites[np.cumsum(is_open[sites]) <= _FREED // places]] = True
        if self.rng.random() < 0.3:
            is_free |= sums(lanes.origin, network.last_leg, len(is_free)) == 0
        return np.r_[np.tile(is_free, cases), False]
