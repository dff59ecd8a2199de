"""The least cost among the plans that keep limits on the sites alone, where the fast engine cannot hold those.

Few sets of sites keep a priority at its best. So HiGHS only proposes sets, with no flows in its model, and each one's
cost comes back as cuts: a need pays at least what it did, less what every site that opens would save it.
"""

import math
from dataclasses import replace

import numpy as np

from ..arrays import sums
from ..engines.highs import Solver
from ..engines.lagrangian.fit import task_misfit
from ..engines.mip.formulation import Formulation, flows_matter
from ..engines.protocol import Task, cutoff_of, judged, keeps_limits
from ..measures import form_of
from ..study.goals import Stage
from ..study.plan import Plan
from .minimiser import Work


def _without_objective(task: Task) -> Task:
    return replace(task, stage=Stage(None, ()), start=None)


def ranks_few_sets_by_cost(work: Work) -> bool:
    task, study = work.task, work.study
    if len(study.network.lanes) < work.parameters.cuts.fewest_lanes or task.start is None or len(task.stage.goals) != 1:
        return False
    (term,), soft = task.model.objective.terms, task.model.soft
    if not (
        term.measure.seldom_ties
        and term.measure.favours_short_lanes
        and term.goal.sense == "min"
        and term.scope.is_whole
    ):
        return False
    form, is_plain = form_of(term.scope), not (study.cases or study.nearest_sourcing or soft.unmet.any())
    is_linear = form is not None and form.sized is None and term.goal.weight > 0
    return is_plain and is_linear and task_misfit(task, True) and not flows_matter(_without_objective(task).model)


def cut_by_cost(work: Work) -> bool:
    study, network, (term,) = work.study, work.study.network, work.task.model.objective.terms
    form, model = form_of(term.scope), Formulation(study, _without_objective(work.task))
    assert form is not None and form.lane is not None and work.task.start is not None
    v, demand, parts = model.v, network.needs.demand, work.parameters.cuts.parts
    cost, part = form.lane[v.lanes] * demand[v.head], np.arange(len(demand)) * parts // len(demand)
    size = abs(float(form.lane[work.task.start.lane] @ work.task.start.quantity)) or 1.0
    paid = model.program.columns("paid", parts, unit=size / parts / 1024)
    fixed = (v.chosen * (0.0 if form.option is None else form.option)).total()
    objective = (paid.total() + fixed + (0.0 if form.constant is None else form.constant.sum())) * term.goal.weight
    option, by_cost = work.task.start.option, np.lexsort((cost, v.head))
    for _ in range(work.parameters.cuts.rounds):
        usable = by_cost[option[v.origin[by_cost]] >= 0]
        best = usable[np.diff(v.head[usable], prepend=-1) != 0]
        plan = Plan(option, v.lanes[np.sort(best)], demand[v.head[np.sort(best)]])
        work.take(
            judged(work.task, plan if keeps_limits(study, work.task, plan) else work.task.start, -math.inf, "mip")
        )
        saving = sums(part[v.head] * len(option) + v.origin, (cost[best][v.head] - cost).clip(0), parts * len(option))
        pairs = np.flatnonzero(saving)
        saved = (v.is_open[pairs % len(option)] * saving[pairs]).by(pairs // len(option), parts)
        model.program.require("cut", paid + saved, sums(part, cost[best], parts))
        solver, cutoff = (
            Solver(model.program, mip_rel_gap=work.task.options.gap / 4),
            cutoff_of(work.task, work.task.start),
        )
        solver.aim(objective, size=size * term.goal.weight)
        solver.set(presolve="off")  # as for any sum that is held at its best
        solution = solver.search(work.clock, v.values_of(work.task.start))
        work.take(
            judged(
                work.task,
                work.task.start,
                min(solution.bound, cutoff) if solution.point is not None else -math.inf,
                "mip",
            )
        )
        if work.is_over or solution.point is None:
            break
        option = v.plan(solution.point).option
    return work.outcome.proven
