"""When the fast engine leaves a task to `mip`, with its best plan and the choices that are left."""

from .loop import Search
from .tree import union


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
    is_sparse = len(problem.legs) <= 4 * search.parameters.turns.most_lanes
    return is_sparse and bool(problem.rules.min_load.any()) and not problem.study.single_sourcing


def has_worked_a_while(search: Search) -> bool:
    return not search.role and search.work >= search.next_look


def give_mip_a_turn(search: Search) -> bool:
    """Each look is at twice the work of the last."""
    tree, turns, work = search.tree, search.parameters.turns, search.work
    lanes, gap = int(tree.best.problem.legs.counts @ union(tree.leftovers())), tree.best.cutoff - tree.bound
    is_slow = gap > turns.closing * search.last_gap or tree.best.plan is None
    wanted = max(turns.least_work + turns.work_per_lane * lanes, turns.growth * search.last_turn)
    search.next_look, search.last_gap = wanted if work < wanted < 2.5 * work else 2 * work, gap
    if work < wanted or lanes > turns.most_lanes or not (is_slow or work >= turns.growth * wanted):
        return False
    search.last_turn, search.mip_nodes = work, round(work / turns.work_per_mip_node)
    return True
