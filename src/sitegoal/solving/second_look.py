"""A cheap check on every proof. It shares no bound with an engine, and only ever answers with a plan.

A ranked goal can never be why no plan exists. And a proven plan must not lose to one site opened, closed or swapped.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engines.mip.engine import MOST_LANES, MipEngine
from ..engines.progress import Clock
from ..engines.protocol import Task
from ..engines.reduction import Limit
from ..measures import measure_of
from ..order import allowance, stages_of
from ..result import Result
from ..score import achievement, magnitude, score_goal
from ..study.goals import Stage
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import NOISE, RULE
from .neighbours import Neighbours
from .run import Run

_PRICED_LANES, _LANES_PER_SET = 6000, 500
"""For each stage, sets of sites get their best flows until the study's lanes add up to this many: a dozen sets on a
small study, and one on a large. Each set counts some lanes more, for making its programme."""

_SCORED_LANES, _LANES_PER_SCORE = 150_000, 2000
"""The same for the sets that are scored by their sites alone, counting the open sites' lanes."""

_SHARE, _MOST_SECONDS = 0.02, 1.0
"""A long run goes on pricing sets for this share of its time. The look ends so many seconds after that, at most."""


class Refutation(NamedTuple):
    plan: Plan
    said: str


def second_look(result: Result, task: Task, run: Run) -> Refutation | None:
    """`task` has the hard limits and the domains that the result was found under. Lanes on demand get no look."""
    study, spare = result.study, run.clock.part(most=_SHARE * result.seconds)
    clock = run.clock.part(most=spare.left + _MOST_SECONDS).quiet()
    if study.network.lanes.rules:
        return None
    if result.status == "infeasible":
        plan = task.start or _any_plan(study, task, clock)
        said = f"a second look found a plan where the {result.engine} engine saw none"
        return Refutation(plan, said) if plan else None
    if result.plan is None or (study.network.company and len(study.network.lanes) > _PRICED_LANES):
        return None
    neighbours = Neighbours(study, result.plan, task.domains)
    for own, best in _proven_tasks(result, task):
        if (
            best > own.stage.floor
            and not clock.expired
            and (plan := _better_neighbour(neighbours, own, best, spare, clock))
        ):
            said = f"a second look found a plan that beats the {result.engine} engine's at its {own.stage.label}"
            return Refutation(plan, said)
    return None


def _any_plan(study: Study, task: Task, clock: Clock) -> Plan | None:
    if not study.priorities or len(study.network.lanes) > MOST_LANES:
        return None
    return MipEngine(study).minimise(replace(task, stage=Stage(None, ())), clock).plan


def _proven_tasks(result: Result, task: Task) -> Iterator[tuple[Task, float]]:
    """Each stage that is said to be proven, under the limits of those before it; and what it is said to reach."""
    assert result.plan is not None
    for stage in stages_of(result.study):
        proof = result.proofs.get(stage.priority or 0)
        if not (proof.proven if proof else result.status == "optimal"):
            return
        best = result.bests[stage.priority] if stage.priority else achievement(result.study, stage, result.plan)
        yield replace(task, stage=stage, start=None), best
        task = replace(task, limits=task.limits.plus(Limit(stage, stage.limit_at(best))))


def _better_neighbour(neighbours: Neighbours, task: Task, best: float, spare: Clock, clock: Clock) -> Plan | None:
    study, stage, plan, network = neighbours.study, task.stage, neighbours.plan, neighbours.network
    # Far above any solver's tolerance, so that a sound proof is never put in doubt.
    margin = 10 * RULE * magnitude(study, stage, plan)
    wanted = Limit(stage, best - allowance(study, stage, plan, task.options.gap) - margin)
    if wanted.most < stage.floor:
        return None
    on_sites = [limit for limit in (wanted, *task.limits) if not _needs_flows(limit.stage)]
    priced = math.ceil(_PRICED_LANES / (_LANES_PER_SET + len(network.lanes)))
    scored = math.ceil(_SCORED_LANES / (_LANES_PER_SCORE + len(network.last_legs_from(plan.is_open))))
    question = task
    if any(measure_of(goal).form is None for goal in stage.goals):  # such goals are far easier as limits
        question = replace(task, stage=Stage(None, ()), limits=task.limits.plus(wanted))
    for sites in neighbours.likeliest(task, wanted.most):
        if clock.expired or (min(priced, scored) <= 0 and spare.expired):
            break
        scored -= 1
        is_excluded = any(np.array_equal(sites.is_open, opened) for opened in task.excluded)
        if is_excluded or not all(_keeps(study, limit, sites) for limit in on_sites):
            continue
        priced, domains = priced - 1, task.domains.without(neighbours.unlikely_lanes(sites))
        found = MipEngine(study).price(replace(question, domains=domains), sites, clock)
        is_better = found and achievement(study, stage, found) < wanted.most + margin / 2
        if found and is_better and all(_keeps(study, limit, found) for limit in task.limits):
            return found
    return None


def _needs_flows(stage: Stage) -> bool:
    return any(measure_of(goal).needs_flows for goal in stage.goals)


def _keeps(study: Study, limit: Limit, plan: Plan) -> bool:
    """With none of the slack that an engine gets, since that could buy a gain at a later stage."""
    noise = NOISE / 10 * sum(goal.weight * score_goal(study, goal, plan).magnitude for goal in limit.stage.goals)
    return achievement(study, limit.stage, plan) <= limit.most + noise
