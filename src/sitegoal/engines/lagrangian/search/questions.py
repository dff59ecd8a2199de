"""Help from questions: whether any plan keeps the stage at some level. Each is a search of its own, which goes on from
round to round. A plan that it finds is adopted, and a refusal is a bound."""

import math
from dataclasses import replace

from ....study.goals import Stage
from ...reduction import Limit
from ..fit import task_misfit
from .loop import Search


def is_an_open_question(search: Search) -> bool:
    return search.is_question and not search.role and (search.schedule.ends_round or not search.has_begun)


def answer_by_cost(search: Search) -> bool:
    nodes = search.schedule.round_length / 6 if search.has_begun else search.parameters.rounds.glance
    search.answer = _ask(search, "cost", 0.0, nodes)
    return search.answer is not None


def _lacks_a_first_plan(search: Search) -> bool:
    """A goal on the sites alone, such as a budget, says nothing of which sets can keep the rules. Cost does."""
    best = search.tree.best
    return not (best.plan or best.problem.is_transport or best.problem.on_flows[0])


def _has_several_targets(search: Search) -> bool:
    """On the misses of several groups or periods, nearly all lanes tie, and the bound says little of where to look."""
    problem = search.tree.best.problem
    return search.target == 0 and not search.role and bool(problem.on_flows[0]) and problem.pieces + problem.misses > 2


def is_led_by_cost(search: Search) -> bool:
    return not search.is_question and (_lacks_a_first_plan(search) or _has_several_targets(search))


def first_plan_by_cost(search: Search) -> bool:
    """One that meets every target, and failing that any."""
    best, levels = search.tree.best, [0.0] if search.target == 0 else []
    before = best.plan
    for level in [*levels, math.inf] if _lacks_a_first_plan(search) else levels:
        answer = _ask(search, "cost", level, search.parameters.rounds.glance)
        if answer and answer.tree.best.plan:
            best.offer(answer.tree.best.plan, best_flows=not best.problem.on_flows[0])
            search.clock.report(best.value, search.task.stage.floor)
            break
    search.questions.clear()
    return best.plan is not before


def has_regional_gap(search: Search) -> bool:
    """Goals on regions are settled far faster at a given level, where cover cuts apply."""
    return search.is_regional and search.schedule.ends_round and search.tree.best.plan is not None


def ask_at_levels(search: Search) -> bool:
    """Halfway between the bound and the plan, and just below the plan."""
    best, bound, nodes = search.tree.best, search.tree.bound, search.schedule.round_length
    halfway = search.target if bound <= search.target else (bound + best.value) / 2
    if "halfway" in search.questions and bound < search.questions["halfway"][0] < best.cutoff:
        halfway = search.questions["halfway"][0]
    has_learnt = _learn(search, "halfway", halfway, nodes / (1 if halfway == search.target else 2))
    if halfway > search.target or search.tree.bound > search.target:
        has_learnt |= _learn(search, "better", best.cutoff, nodes)
    return has_learnt


def _learn(search: Search, role: str, level: float, nodes: float) -> bool:
    tree = search.tree
    if tree.finished or not (answer := _ask(search, role, level, nodes)):
        return False
    if answer.is_refused:
        tree.least_bound = max(tree.least_bound, math.nextafter(level, math.inf))
    elif plan := answer.tree.best.plan:
        tree.best.offer(plan, best_flows=False)
        search.try_sites(search.choices.of_plan(plan))
    tree.report()
    return True


def _ask(search: Search, role: str, level: float, nodes: float) -> Search | None:
    """Goes on with the role's question, or starts it if its level is new. Returns it if that has answered it."""
    task, known = search.task, search.questions.get(role)
    if known is None or known[0] != level:
        limits = task.limits.plus(Limit(task.stage, level)) if task.stage.goals and level < math.inf else task.limits
        question = replace(task, stage=Stage(None, ()), limits=limits, start=None)
        if task_misfit(question, forced=True):
            return None
        asked = Search(search.kernel, search.choices, search.steps, question, search.subtrees, role)
        search.questions[role] = level, asked
    elif (asked := known[1]).tree.finished:
        return None
    asked.run(search.clock.quiet(), nodes)
    return asked if asked.tree.best.is_enough or asked.is_refused else None
