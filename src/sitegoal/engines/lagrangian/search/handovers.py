"""When the fast engine leaves a task to `mip`, with its best plan and the choices that are left."""

from .loop import Search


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
