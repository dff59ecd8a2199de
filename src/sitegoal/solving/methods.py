"""The methods for a task, in the order in which they get it. The last two are the engines."""

import math
import sys
from dataclasses import replace

import numpy as np

from ..engines.lagrangian.fit import task_misfit
from ..engines.mechanism import Mechanism
from ..engines.mip.engine import MipEngine
from ..engines.mip.formulation import flows_matter
from ..engines.options import Options
from ..engines.protocol import cutoff_of
from ..errors import Problem
from ..score import achievement
from . import cuts, horizon, intervals, on_demand, planes, turns
from .minimiser import Work


def leave_out_the_unaffordable(work: Work) -> bool:
    work.unnarrowed = work.task
    work.narrowed = work.task = work.minimiser.costs.narrowed(work.task)
    return work.task.domains is not work.unnarrowed.domains


def has_outliers(work: Work) -> bool:
    return work.minimiser.costs.without_outliers(work.task.stage.goals, work.task.domains) is not work.task.domains


def solve_without_outliers(work: Work) -> bool:
    """A first plan from the ordinary lanes and sites alone. As a rule it shows that the rest are of no use."""
    task, study, costs = work.unnarrowed or work.task, work.study, work.minimiser.costs
    ordinary = costs.without_outliers(task.stage.goals, work.task.domains)
    start = task.start if task.start and ordinary.allows(task.start) else None
    first = work.solve(replace(task, domains=ordinary, start=start), work.clock.part(0.7))
    if first.plan is None:
        return False
    if task.start and achievement(study, task.stage, first.plan) > achievement(study, task.stage, task.start):
        return False
    work.narrowed = work.task = costs.narrowed(replace(task, start=first.plan))
    if first.proven and (
        work.task.domains.is_within(ordinary) or achievement(study, task.stage, first.plan) <= task.stage.floor
    ):
        work.take(first)
    return True


def asks_only_for_reach(work: Work) -> bool:
    task = work.task
    is_large = len(work.study.network.needs) >= work.parameters.covers.fewest_needs
    is_plain = not (task.stage.goals or flows_matter(task.model) or work.study.nearest_sourcing)
    return work.minimiser.name != "mip" and is_large and is_plain


def answer_on_few_needs(work: Work) -> bool:
    from ..engines.lagrangian.compiling.loader import load
    from ..engines.reach import Hints, Reach

    hints = work.minimiser.memories.setdefault(Hints, Hints(np.zeros(len(work.study.network.needs), bool)))
    work.take(Reach(work.study, work.task, hints, load(work.clock.part(0.5)), work.clock).answer())
    work.is_closed = work.task.can_wait
    return work.outcome.proven


def fits_the_fast_engine(work: Work) -> bool:
    minimiser = work.minimiser
    return minimiser.name == "lagrangian" and not task_misfit(work.task, minimiser.options.engine == "lagrangian")


def run_the_fast_engine(work: Work) -> bool:
    """What it leaves to `mip` goes on with the choices that it has not struck out."""
    found = work.minimiser.fast_engine.minimise(work.task, work.clock)
    work.take(found)
    work.is_closed = found.handover is None or work.clock.expired
    if found.handover and not work.is_over:
        work.task = replace(work.task, domains=found.handover, start=found.plan)
        work.left_out_from = cutoff_of(work.task, found.plan) if found.plan else math.inf
    return work.outcome.proven


def run_mip(work: Work) -> bool:
    found = MipEngine(work.study).minimise(work.task, work.clock)
    work.take(replace(found, bound=min(found.bound, work.left_out_from)))
    return work.outcome.proven


Method = Mechanism[Work]

_TURNS = Method("turns for mip", "handover", turns.suits_both_engines, turns.take_turns)

METHODS = (
    Method("lanes on demand", "bounding", on_demand.has_unlisted_lanes, on_demand.solve_on_near_lanes, is_needed=True),
    Method("periods held apart", "bounding", horizon.has_settled_limits, horizon.hold_apart),
    Method("periods apart", "bounding", horizon.adds_up, horizon.solve_by_stretches),
    Method("affordable lanes", "bounding", lambda work: True, leave_out_the_unaffordable, is_needed=True),
    Method("ordinary costs first", "heuristic", has_outliers, solve_without_outliers, is_needed=True),
    _TURNS,
    Method("all targets at once", "heuristic", intervals.has_extreme_targets, intervals.ask_for_all_targets),
    Method("intervals", "bounding", intervals.has_extremes, intervals.search_intervals),
    Method("planes", "bounding", planes.has_a_large_company, planes.choose_by_planes),
    Method("critical needs", "bounding", asks_only_for_reach, answer_on_few_needs),
    Method("cuts by cost", "bounding", cuts.ranks_few_sets_by_cost, cuts.cut_by_cost),
    _TURNS,  # for the smaller tasks that the methods above make of a large one
    Method("lagrangian", "bounding", fits_the_fast_engine, run_the_fast_engine, is_needed=True),
    Method("mip", "bounding", lambda work: True, run_mip, is_needed=True),
)


def fallback_notices(options: Options) -> list[Problem]:
    """Why `mip` did the fast engine's work, if that could not be compiled or loaded."""
    loader = sys.modules.get("sitegoal.engines.lagrangian.compiling.loader")
    if options.engine in ("mip", "tree") or loader is None or not loader.failure():
        return []
    said = f"the fast engine cannot run on this computer ({loader.failure()}), so the slower mip engine was used."
    return [Problem("", f"{said} Reinstalling sitegoal in a new environment may mend it.", "notice")]
