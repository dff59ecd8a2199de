"""How a given plan compares with the best one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..engines.options import Options
from ..engines.protocol import Domains
from ..errors import Problem
from ..measures.validate import validated
from ..reading.plans import Given, read_plan
from ..result import Answer, Record, Result, Status
from ..score import violations
from ..solving.best import best_plan
from ..solving.run import Run, running
from ..solving.today import supply_notices, with_best_supply, with_lacking_legs
from ..solving.walk import walk
from ..study.goals import Goal
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import RULE


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Answer):
    """The `given` plan is `optimal` if it is as good as a proven `best`, and `infeasible` if it has `violations`."""

    study: Study
    given: Result
    best: Result
    violations: list[str]

    @property
    def status(self) -> Status:
        return self.given.status

    @property
    def notes(self) -> tuple[Problem, ...]:
        return self.given.notes

    @property
    def levels(self) -> list[Record]:
        return self.given.levels

    @property
    def goals(self) -> list[Record]:
        return self.given.goals

    def to_dict(self) -> dict[str, Any]:
        return self.given.to_dict() | {"violations": self.violations, "best": self.best.to_dict() | {"notes": []}}


def evaluate(
    study: Study,
    plan: Any,
    options: Options,
) -> Evaluation:
    """Scores `plan` beside the best one, and lists the hard rules that it breaks."""
    study = validated(study)
    given = read_plan(plan, study)
    study, remarks = replace(study, files=study.files + given.files), given.notes
    with running(options) as run:
        own = given.flows
        if own is not None and given.last_legs_only:
            own = with_best_supply(study, own, run.part(0.5, "given assignments")) or own
        elif own is not None and own.lane.size and study.network.last_leg[own.lane].all():
            whole = with_lacking_legs(study, own, run.clock.part(0.5, "given flows").grace(5))
            if whole and np.allclose(whole.delivered(study.network), own.delivered(study.network), RULE, 0):
                own, remarks = whole, remarks + supply_notices(study, own, "the plan")
        if own is None:
            own, proven = _with_best_flows(study, given, run.part(0.5, "given sites"))
            remarks += () if proven else (Problem("", "the flows for the given sites are not proven best.", "warning"),)
        broken = given.off_network + violations(study, own)
        best = best_plan(study, run.part(1, "best plan"), None if broken else own)
    scored = Result(study, own, "infeasible", best.engine, run.clock.elapsed, remarks=remarks, today=best.today)
    if not broken:
        is_as_good = best.status == "optimal" and not ((difference := scored.against(best)) and difference.is_loss)
        scored = replace(scored, verdict="optimal" if is_as_good else "feasible", gap=best.gap)
    return Evaluation(study, scored, best, broken)


def _with_best_flows(study: Study, given: Given, run: Run) -> tuple[Plan, bool]:
    """Where the sites cannot keep every rule, the flows that come nearest: demand first, then the hard goals."""
    network, site = study.network, study.network.options.site
    sites = replace(network.sites, must_open=given.is_open, must_close=~given.is_open)
    sized = (given.option[site] < 0) | (given.option[site] == np.arange(len(site)))
    domains = Domains(given.is_open[site] & sized, ~given.is_open)
    result = walk(replace(study, network=replace(network, sites=sites)), run.part(0.7), domains=domains)
    if result.plan is None:
        goals = [Goal(1, "unmet_demand", "min")]
        goals += [goal.but(priority=2 + at) for at, goal in enumerate(study.hard_goals)]
        goals += [
            goal.but(priority=int(goal.priority) + len(study.goals) + 2) for goal in study.goals if not goal.is_hard
        ]
        loose = replace(network, options=replace(network.options, min_load=np.zeros(len(network.options))))
        grace = replace(run.on("mip") if run.options.engine == "tree" else run, clock=run.clock.grace(5))
        result = walk(replace(study, network=loose, goals=tuple(goals)), grace, domains=domains)
    first = np.where(given.option < 0, network.options.first, given.option)
    empty = Plan(np.where(given.is_open, first, -1), np.zeros(0, np.int64), np.zeros(0))
    return result.plan or empty, result.status == "optimal"
