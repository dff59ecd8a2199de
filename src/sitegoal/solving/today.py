"""Today's plan beside a result, and the supply behind any given assignments."""

from dataclasses import replace

import numpy as np

from ..arrays import sums
from ..engines.options import Options
from ..engines.progress import Clock
from ..engines.protocol import Domains
from ..errors import Problem
from ..result import Result
from ..study.goals import LEAST_COST, Goal
from ..study.plan import Plan
from ..study.study import Study
from ..study.today import existing, plan_of, todays_sites
from .run import Run
from .walk import walk

_SUPPLY_SECONDS = 5.0


def with_best_supply(study: Study, assigned: Plan, run: Run) -> Plan | None:
    """The assignments, with the best lanes and sites behind them."""
    network, barred = study.network, study.network.last_leg.copy()
    barred[assigned.lane] = False
    delivers = sums(network.lanes.origin, network.last_leg, len(network.sites)) > 0
    idle = (delivers & network.receives & ~assigned.is_open)[network.options.site]
    return walk(study, run, domains=Domains.of_network(network).without(barred, idle)).plan


def with_today(result: Result) -> Result:
    """With periods or scenarios, today's assignments go on through all of them."""
    study, plans = result.study, []
    for own in map(study.case, range(study.network.case_count)):
        today = todays_sites(own.network)
        if today is None or today.lanes is None:
            return result
        plans.append(plan_of(own.network, today.lanes, today.quantity))
    plan: Plan | None = plans[0]
    if study.cases:
        shared = np.max([own.option for own in plans], axis=0)
        plan = study.cases.join([replace(own, option=shared) for own in plans])
    if plan and study.network.receives.any():
        plan = with_best_supply(
            _as_it_is(study, plan), plan, Run(Options(engine="mip"), Clock().part(most=_SUPPLY_SECONDS))
        )
    if plan is None:
        said = Problem(
            "served_by", "no supply was found for today's depots, so there is no comparison with today.", "warning"
        )
        return replace(result, remarks=(*result.remarks, said))
    return replace(result, today=Result(study, plan, "feasible", ""))


def _as_it_is(study: Study, assigned: Plan) -> Study:
    """Today is not bound by the goals or the statuses, and may be over capacity. Only existing sites supply it."""
    network, marked = study.network, existing(study.network)
    closed = ~assigned.is_open & (network.sites.must_close if marked is None else ~marked)
    sites = replace(network.sites, must_open=assigned.is_open, must_close=closed)
    options = replace(network.options, min_load=np.zeros(len(network.options)))
    goals = Goal(1, "unmet_demand", "at most", 0), Goal(2, "overload", "at most", 0), LEAST_COST.but(priority=3)
    # Each last leg gets what it carries today as its capacity, so that a customer's split stays as it is.
    lanes, known = network.lanes, len(network.lanes.bundle_capacity)
    bundle = np.full(len(lanes), -1) if lanes.bundle is None else lanes.bundle.copy()
    bundle[assigned.lane] = known + np.arange(len(assigned.lane))
    lanes = replace(lanes, bundle=bundle, bundle_capacity=np.r_[lanes.bundle_capacity, assigned.quantity])
    settings = replace(study.settings, sourcing="split")
    return replace(
        study, network=replace(network, sites=sites, options=options, lanes=lanes), goals=goals, settings=settings
    )
