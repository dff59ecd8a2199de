"""When the fast engine leaves a task to `mip`, with its best plan and the choices that are left."""

import math

from .loop import Search
from .tree import Tree, union


def hand_over(search: Search) -> bool:
    return True


def ends_a_round(search: Search) -> bool:
    return search.schedule.ends_round and not search.role


def may_need_surplus(search: Search) -> bool:
    """It could prove nothing, so it only looks for a plan to start from."""
    return ends_a_round(search) and not search.is_exact


def suits_presolve(search: Search) -> bool:
    """With short lanes only, remote sites compete for the demand that fills them. HiGHS sees that in presolve."""
    if search.role or not search.is_question or search.task.model.barred is None:
        return False
    problem = search.tree.best.problem
    is_sparse = len(problem.legs) <= 4 * search.parameters.stalls.most_lanes
    return is_sparse and bool(problem.rules.min_load.any()) and not problem.study.single_sourcing


class _Mark:
    """The work and the gap when they were last compared."""

    def __init__(self, tree: Tree) -> None:
        self.work, self.gap = 0, math.inf


def has_stalled(search: Search) -> bool:
    tree, best, stalls, mark = search.tree, search.tree.best, search.parameters.stalls, search.memory(_Mark)
    work, gap = tree.nodes + stalls.nodes_per_plan * len(best.priced), best.cutoff - tree.bound
    if work < 2 * mark.work:
        return False
    is_slow = work >= stalls.patience and gap > stalls.left * mark.gap
    mark.work, mark.gap = work, gap
    return is_slow and int(best.problem.legs.counts @ union(tree.leftovers())) <= stalls.most_lanes
