"""The walk down the priorities: minimise one, hold it at what it reached, go on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Ints
from ..engines.protocol import Domains, Outcome, Task, keeps_limits
from ..engines.reduction import Limit, Limits, flow_ceiling
from ..errors import InputError, Problem
from ..measures.softness import softness
from ..order import allowance, first_difference, stages_of
from ..result import Proof, Record, Result, Status
from ..score import achievement, magnitude, violations
from ..study.goals import Stage
from ..study.plan import Plan
from ..study.rules import too_many_lanes
from ..study.study import Study
from ..tolerances import NOISE, RULE
from .descent import Descent
from .magnitudes import Costs
from .run import Run
from .second_look import second_look

IMPRECISE = (
    "The study's numbers lie too many digits apart for a proof. Leave a cell blank where a huge number stands for no "
    "lane or no limit, and merge tiny customers into larger ones."
)


def walk(
    study: Study, run: Run, excluded: Sequence[Bools] = (), domains: Domains | None = None, start: Plan | None = None
) -> Result:
    """The best plan whose open sites are none of the `excluded` sets. If a `start` keeps the rules, the answer is
    never worse than that."""
    stages, began = stages_of(study), run.clock.elapsed
    task = Task(
        stages[0], Limits.hard(study), domains or Domains.of_network(study.network), None, tuple(excluded), run.options
    )
    start = start if start and task.domains.allows(start) and keeps_limits(study, task, start) else None
    if start and not violations(study, start, NOISE / 100):  # a rule that is bent could gain what no engine can match
        task = replace(task, start=start)
    result, remarks = _walk_once(study, stages, task, run), tuple[Problem, ...]()
    for is_last in (False, False, True):
        if (refutation := second_look(replace(result, seconds=run.clock.elapsed - began), task, run)) is None:
            break
        remarks = remarks or (Problem("", f"{refutation.said}, so the mip engine went on from there.", "notice"),)
        task, run = replace(task, start=refutation.plan, options=run.on("mip").options), run.on("mip")
        result = (
            _unproven(study, refutation.plan, "mip", IMPRECISE) if is_last else _walk_once(study, stages, task, run)
        )
    if (start := task.start or start) and result.status != "optimal" and _is_behind(result, start):
        result = _unproven(study, start, result.engine, f"{run.why_unfinished} before a better plan was found.")
    return replace(result, seconds=run.clock.elapsed - began, remarks=(*result.remarks, *remarks), gap=run.options.gap)


def _is_behind(result: Result, plan: Plan) -> bool:
    difference = result.plan and first_difference(result.study, result.plan, plan, result.bests)
    return result.plan is None or bool(difference and difference.is_loss)


def _unproven(study: Study, plan: Plan, engine: str, reason: str) -> Result:
    return Result(study, plan, "feasible", engine, reasons=(reason,))


def _walk_once(study: Study, stages: Sequence[Stage], task: Task, run: Run) -> Result:
    if run.options.engine == "tree":
        if rules := study.network.lanes.rules:
            raise too_many_lanes(len(rules), "the tree engine")
        return _walk_tree(study, stages, task, run)
    descent = Descent(study, stages, task, run)
    descent.take_turns()
    if (last := descent.steps[-1]).outcome.plan is None:
        status: Status = "infeasible" if last.outcome.proven else "unknown"
        reasons = (f"No plan was found. {IMPRECISE}",) if last.outcome.imprecise else ()
        return Result(study, None, status, descent.minimiser.name, reasons=reasons)
    task = replace(task, limits=task.limits.plus(*(step.limit for step in descent.steps)), start=last.outcome.plan)
    return conclude(study, task, [step.outcome for step in descent.steps], run)


def _walk_tree(study: Study, stages: Sequence[Stage], task: Task, run: Run) -> Result:
    """The paper's tree takes all the priorities at once."""
    from ..engines.tree import PaperTree

    costs = Costs(study)
    goals = [goal for stage in (*stages, *(limit.stage for limit in task.limits)) for goal in stage.goals]
    tree, other = PaperTree(study, stages, task), None
    if tree.model.program.is_wide or costs.without_outliers(goals, task.domains) is not task.domains:
        # One programme cannot hold numbers that far apart. The mip engine shows what can be left out, and checks it.
        other = walk(study, run.part(0.5).on("mip"), task.excluded, task.domains)
        if other.plan is None or other.status != "optimal":
            return other
        reached = [Limit(stage, achievement(study, stage, other.plan)) for stage in stages]
        domains = costs.within([*task.limits, *reached], task.domains).with_lanes(other.plan.lane)
        task = replace(task, domains=domains, start=other.plan)
        tree = PaperTree(study, stages, task)
    plan, outcomes = tree.search(run.clock.part(1, "tree"))
    trace = tuple(Record(node) for node in tree.trace())
    if other and not (plan and keeps_limits(study, replace(task, limits=task.limits.plus(*reached)), plan)):
        said = "the study's numbers lie too many digits apart for the tree engine, so the plan is the mip engine's."
        return replace(other, trace=trace, remarks=(Problem("", said, "notice"),))
    if plan is None:
        return Result(study, None, "infeasible" if outcomes[0].proven else "unknown", "tree", trace=trace)
    held = tuple(Limit(stage, achievement(study, stage, plan)) for stage in stages)
    return replace(
        conclude(study, replace(task, limits=task.limits.plus(*held), start=plan), outcomes, run), trace=trace
    )


def conclude(study: Study, task: Task, outcomes: Sequence[Outcome], run: Run) -> Result:
    """Checks the last plan against every limit. The last of the task's limits are those of the outcomes."""
    assert task.start is not None
    plan = task.start if task.excluded else without_idle_sites(study, task, task.start)
    if broken := violations(study, plan):
        raise RuntimeError(f"an engine returned a plan that breaks a rule: {broken[0]}")
    if task.limits.held[-1].stage.goals:  # where any plan will do, nothing is rewarded
        _check_bounded(study, plan)
    proofs, unproven, engine = {}, [], ""
    for limit, outcome in zip(task.limits.held[-len(outcomes) :], outcomes, strict=True):
        stage, engine = limit.stage, outcome.engine or engine
        reached = achievement(study, stage, plan)
        kept = reached <= limit.most or reached <= limit.most + allowance(
            study, stage, plan, max(run.options.gap, RULE)
        )
        if not (proven := (outcome.proven and kept) or reached <= stage.floor):
            unproven.append(stage.label)
        if stage.priority is not None:
            bound, best = max(outcome.bound, stage.floor), min(reached, achievement(study, stage, outcome.plan or plan))
            proofs[stage.priority] = Proof(bound if math.isfinite(bound) else None, proven, engine, best)
    labels = " and ".join(dict.fromkeys(unproven))
    reasons = (f"{run.why_unfinished} before {labels} could be proven.",) if unproven else ()
    if unproven and all(outcome.proven or outcome.imprecise for outcome in outcomes):
        reasons = (f"{labels.capitalize()} could not be proven. {IMPRECISE}",)
    used = [outcome.engine for outcome in outcomes]
    engine = next((name for name in ("tree", "lagrangian") if any(name in own for own in used)), "mip")
    return Result(study, plan, "feasible" if unproven else "optimal", engine, 0.0, proofs, reasons)


def without_idle_sites(study: Study, task: Task, plan: Plan) -> Plan:
    """Closes each site that ships nothing, unless its status or a goal calls for it."""
    stages = [limit.stage for limit in task.limits]
    for sites in _idle_sets(study, plan, task.domains):
        if not plan.is_open[sites].any():
            continue
        trial = replace(plan, option=np.where(np.isin(np.arange(len(plan.option)), sites), -1, plan.option))
        no_worse = (
            achievement(study, stage, trial) <= achievement(study, stage, plan) + NOISE * magnitude(study, stage, plan)
            for stage in stages
        )
        if all(no_worse) and keeps_limits(study, task, trial):
            plan = trial
    return plan


def _idle_sets(study: Study, plan: Plan, domains: Domains) -> Iterator[Ints]:
    """Each site's idle copies together, and then period by period. A hedge can only close a site in every scenario."""
    is_idle = plan.is_open & (plan.load(study.network) == 0) & domains.may_close
    for copies in np.arange(len(is_idle)).reshape(study.network.case_count, -1).T:
        idle = copies[is_idle[copies]]
        if len(idle) == len(copies) or (len(idle) and study.has_periods):
            yield idle
        if len(idle) > 1 and study.has_periods:
            yield from idle[:, None]


def _check_bounded(study: Study, plan: Plan) -> None:
    soft = softness(study)
    if soft.surplus.any() and plan.load(study.network).max() >= flow_ceiling(study, soft) * (1 - RULE):
        site = study.network.sites.names[int(plan.load(study.network).argmax())]
        fix = "Give it a capacity, or rank a goal that limits surplus earlier."
        raise InputError(f"the goals reward shipping without end from {site}, since surplus is allowed. {fix}")
