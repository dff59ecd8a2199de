"""Better plans from small trees: the best plan, with only the sites around one or two places set free."""

from functools import cached_property

import numpy as np

from ....arrays import Bools, sums
from ....study.plan import Plan
from .loop import Search
from .tree import Tree


def is_worth_searching(search: Search) -> bool:
    tree, limits = search.tree, search.parameters.neighbourhoods
    is_slow = len(tree.best.problem.legs) >= limits.many_lanes and tree.is_off_by(limits.loose)
    return search.schedule.seeks_plans and tree.best.plan is not None and (tree.nodes >= limits.after_nodes or is_slow)


def search_neighbourhoods(search: Search) -> bool:
    """Until some in a row gain nothing."""
    if "neighbourhoods" in search.parameters.off:
        return False
    with search.working() as tree:
        before, failures = tree.best.value, 0
        while failures < search.parameters.neighbourhoods.failures and tree.best.plan and not search.is_over:
            known = tree.best.value
            search.memory(Neighbourhoods).search_around(tree.best.plan)
            failures = 0 if tree.best.value < known else failures + 1
    return tree.best.value < before


class Neighbourhoods:
    """It works under any rules, since the tree itself does the searching."""

    def __init__(self, search: Search) -> None:
        self.tree, self.best, self.problem = search.tree, search.tree.best, search.tree.best.problem

    @cached_property
    def rng(self) -> "np.random.Generator":
        return np.random.default_rng(0)

    def search_around(self, plan: Plan) -> None:
        tree, choices = self.tree, self.problem.choices
        chosen = choices.of_plan(plan)
        is_free = self._sites(~chosen[choices.start[:-1]])
        inner = Tree(tree.workers, self.best, tree.multipliers, tree)
        inner.add(np.where(is_free[choices.site], tree.root_allowed | chosen, chosen), tree.bound)
        inner.run(tree.parameters.neighbourhoods.nodes)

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
            is_free[sites[np.cumsum(is_open[sites]) <= self.tree.parameters.neighbourhoods.freed // places]] = True
        if self.rng.random() < 0.3:
            is_free |= sums(lanes.origin, network.last_leg, len(is_free)) == 0
        return np.r_[np.tile(is_free, cases), False]
