"""One set of sites for every scenario; its regret in each, and what it gains over the best plan for the mean."""

from dataclasses import replace

import numpy as np

from ..engines.cases import alone
from ..engines.options import Options
from ..engines.protocol import Domains
from ..errors import InputError
from ..measures.softness import asking
from ..measures.validate import validated
from ..reading.building.changes import futures_of
from ..reading.building.hedging import hedged, mean_of
from ..result import MeanPlan, Result
from ..solving.alternatives import with_alternatives
from ..solving.best import best_plan
from ..solving.run import Run, running
from ..solving.walk import walk
from ..study.plan import Plan
from ..study.study import Study
from .scenarios import Runner

_FOR_THE_HEDGE = 0.85
"""Of the time limit. The comparisons get the rest, and whatever the hedge leaves."""


def hedge(study: Study, options: Options, runner: Runner, alternatives: int = 0) -> Result:
    if alternatives < 0:
        raise InputError("the number of alternatives must be zero or more.")
    with running(options) as run:
        study = validated(hedged(study))
        result = best_plan(study, run.part(_FOR_THE_HEDGE * 2 / (2 + alternatives)))
        if result.plan is None:
            return replace(result, stats=run.stats)
        if alternatives:
            result = with_alternatives(result, alternatives, run.part(_FOR_THE_HEDGE))
        mean = _plan_for_the_mean(result, run.part(0.4, "plan for the mean"))
        regrets = run.part(1, "regrets")
        own = runner.solve_each(study, futures_of(study), replace(regrets, clock=regrets.clock.without_messages()))
        costs = tuple(each.result.total_cost if each.result.status == "optimal" else None for each in own)
        return replace(result, own_costs=costs, for_the_mean=mean, seconds=run.clock.elapsed, stats=run.stats)


def _plan_for_the_mean(best: Result, run: Run) -> MeanPlan | None:
    """None if the mean has no plan, or time runs out first."""
    study, cases = best.study, best.study.cases
    assert cases is not None and best.plan is not None
    mean = None if run.clock.expired else walk(mean_of(study), run.part(0.5))
    if mean is None or mean.plan is None:
        return None
    sites = Plan(mean.plan.option, np.zeros(0, np.int64), np.zeros(0))
    everywhere = cases.join([sites] * len(cases))
    faring, failing = replace(best, today=None, alternatives=None), []
    if not np.array_equal(everywhere.option, best.plan.option):
        faring = walk(study, run.part(0.7), domains=Domains.of_plan(study.network, everywhere))
    if faring.status == "infeasible":
        failing = [name for at, name in enumerate(cases.names) if _fails(alone(study, at), sites, run)]
    elif faring.plan is None:
        return None
    proven = mean.status == "optimal" and faring.status in ("optimal", "infeasible")
    return MeanPlan(mean.open_sites, mean.total_cost or 0.0, faring if faring.plan else None, failing, proven)


def _fails(case: Study, sites: Plan, run: Run) -> bool:
    return walk(asking(case, []), run, domains=Domains.of_plan(case.network, sites)).status == "infeasible"
