"""What a task over several periods asks of a *stretch* of them, taken as a study of its own."""

from dataclasses import replace

import numpy as np

from ..measures.across import periods_of
from ..study.goals import Stage
from ..study.study import Study
from .cases import looks_back
from .protocol import Domains, Task
from .reduction import Limit, Limits


def counted_periods(study: Study, stage: Stage) -> set[int]:
    return {at for goal in stage.goals for at in np.flatnonzero(periods_of(study, goal)).tolist()}


def binds_every_stretch(limit: Limit) -> bool:
    """Whether any few of its periods must keep it too."""
    stage = limit.stage
    return (stage.floor == 0 or stage.worst) and all(goal.across != "total" for goal in stage.goals)


def narrowed(study: Study, stage: Stage, span: range) -> Stage:
    """The stage with only these periods counted."""
    assert study.cases is not None
    counted = ([study.cases.names[at] for at in span if periods_of(study, goal)[at]] for goal in stage.goals)
    goals = (goal.but(periods=names) for goal, names in zip(stage.goals, counted, strict=True) if names)
    return replace(stage, goals=tuple(goals))


def stage_within(study: Study, stage: Stage, span: range, counts_changes: bool = False) -> Stage:
    """For the stretch's own study. A single period is a plain study, so its weight goes into the goals. Those that
    look back at a period outside the stretch are left out, unless it `counts_changes`."""
    assert study.cases is not None
    stage, weight = narrowed(study, stage, span), float(study.cases.weights[span.start])
    if span.start > 0 and not counts_changes:
        stage = replace(stage, goals=tuple(goal for goal in stage.goals if not looks_back(study, goal)))
    if len(span) > 1:
        return stage
    goals = []
    for goal in stage.goals:
        is_total = goal.across == "total"
        target = goal.target / weight if is_total and goal.target else goal.target
        factor = 1.0 if stage.worst and not is_total else weight
        goals.append(goal.but(periods="", across="", target=target, weight=goal.weight * factor))
    return replace(stage, goals=tuple(goals))


def task_within(task: Task, span: range, stretch: Study, knows_before: bool = False) -> Task:
    """What every plan for the task must keep in these periods. `stretch` is their study, and it `knows_before` if
    it starts from the sites of the period before."""
    study, held, knows_before = task.limits.study, [], knows_before or span.start == 0
    assert study.cases is not None
    for limit in task.limits:
        is_cut_off = not knows_before and any(looks_back(study, goal) for goal in limit.stage.goals)
        if not is_cut_off and (counted_periods(study, limit.stage) <= set(span) or binds_every_stretch(limit)):
            stage = stage_within(study, limit.stage, span, knows_before)
            held += [Limit(stage, limit.most)] if stage.goals else []
    first, domains, start = study.cases.networks[0], task.domains, None
    lanes = np.cumsum([0, *(len(network.lanes) for network in study.cases.networks)])
    domains = Domains(
        domains.may_open[span.start * len(first.options) : span.stop * len(first.options)],
        domains.may_close[span.start * len(first.sites) : span.stop * len(first.sites)],
        None if domains.barred is None else domains.barred[lanes[span.start] : lanes[span.stop]],
    )
    if task.start:
        plans = study.cases.split(task.start)[span.start : span.stop]
        start = stretch.cases.join(plans) if stretch.cases else replace(plans[0], before=None)
    stage = stage_within(study, task.stage, span, knows_before)
    return Task(stage, Limits(stretch, tuple(held)), domains, start, (), task.options, task.last)
