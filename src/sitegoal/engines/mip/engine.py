"""Solves a task with HiGHS, and trusts only what a rounded, re-solved plan achieves."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...order import allowance
from ...score import achievement, magnitude
from ...study.goals import Stage
from ...study.plan import Plan
from ...study.study import Study
from ...tolerances import NOISE, RULE
from ..highs import Solver
from ..progress import GRACE, Clock
from ..protocol import Domains, Outcome, Task, better, judged, keeps_limits
from .formulation import Formulation
from .rules import closed_sites_ship_nothing, every_echelon_can_carry_the_demand, link_size

MOST_LANES = 3_000_000
"""Past this HiGHS would run out of memory before it found a plan."""

_LINK_ROUNDS, _CHORD_ROUNDS = 30, 100
_FIRST_CHORD_GAP = 0.01
_TOLERANCES = (1e-6, 1e-8, 1e-10)
"""HiGHS's integrality tolerance. A tighter one is tried, with no leeway in the limits, when a site "open by 1e-7" or
that leeway has flattered the answer."""


class MipEngine:
    name = "mip"

    def __init__(self, study: Study) -> None:
        self.study = study
        self._loads: Floats | None = None
        self._pools = study.network.company is not None and bool(study.network.company.inventory_factor.any())

    def minimise(self, task: Task, clock: Clock) -> Outcome:
        plan, bound = task.start, task.stage.floor
        if plan and not clock.expired:
            plan = better(self.study, task.stage, self.price(task, plan, clock), plan)
        if (outcome := judged(task, plan, bound, self.name)).proven or clock.expired:
            return outcome
        if (lanes := usable_lanes(self.study, task)) > MOST_LANES:
            if plan:
                return outcome
            fix = "Merge nearby customers, or bar long lanes with a hard max_distance goal."
            raise InputError(
                f"this needs the mip engine, which takes {MOST_LANES:,} lanes, and there are {lanes:,}. {fix}"
            )
        outcome = self._search_with_chords(replace(task, start=plan), clock)
        if outcome.imprecise and outcome.plan is not plan:  # the scale was wrong, and the new plan gives a better one
            return self.minimise(replace(task, start=outcome.plan), clock)
        return outcome

    def _search_with_chords(self, task: Task, clock: Clock) -> Outcome:
        """A pooled cost lies above its chords. Each search adds its own loads as corners, until a plan meets the
        bound. While the corners still move, a search need not be exact."""
        if not self._pools:
            return self._search(task, clock)
        bound, gap = -math.inf, max(task.options.gap, _FIRST_CHORD_GAP)
        for _ in range(_CHORD_ROUNDS):
            self._loads = None
            outcome = self._search(replace(task, options=replace(task.options, gap=gap)), clock)
            bound = max(bound, outcome.bound)
            outcome = replace(judged(task, outcome.plan, bound, self.name), imprecise=outcome.imprecise)
            is_settled = self._loads is None or self._is_a_corner(task, self._loads)
            if outcome.proven or clock.expired or outcome.plan is None or (is_settled and gap == task.options.gap):
                break
            loads = task.loads if is_settled or self._loads is None else (*task.loads, self._loads)
            task, gap = replace(task, start=outcome.plan, loads=loads), task.options.gap if is_settled else gap
        return replace(outcome, imprecise=outcome.imprecise and not outcome.proven)

    @staticmethod
    def _is_a_corner(task: Task, loads: Floats) -> bool:
        return bool(task.loads) and bool(np.isclose(task.loads, loads, rtol=1e-7).any(axis=0).all())

    def _solver(self, task: Task, model: Formulation) -> Solver:
        solver = Solver(model.program, mip_rel_gap=task.options.gap / 2, mip_abs_gap=1e-9)
        # With a sum held at an earlier priority's best, HiGHS 1.16's presolve can cut off plans that keep it.
        if task.model.sums:
            solver.set(presolve="off")
        solver.aim(model.objective, size=magnitude(self.study, task.stage, task.start) if task.start else 0.0)
        return solver

    def _search(self, task: Task, clock: Clock) -> Outcome:
        plan, model = task.start, Formulation(self.study, task)
        solver = self._solver(task, model)
        bound = max(task.stage.floor, tighten(model, solver, clock.part(0.5)))
        if solver.abandoned:
            solver = self._solver(task, model)
        best = achievement(self.study, task.stage, plan) if plan else math.inf
        for tolerance in _TOLERANCES:
            solver.set(mip_feasibility_tolerance=tolerance)
            solver.use_leeway(float(tolerance == _TOLERANCES[0]))
            answer = solver.search(
                clock,
                model.v.values_of(plan) if plan else None,
                lambda ub, lb: clock.report(best if self._pools else min(ub, best), max(lb, bound)),  # noqa: B023
            )
            if answer.point is not None:
                plan = better(self.study, task.stage, plan, self._settle(task, model, answer.point, clock))
            elif answer.finished and plan is None:
                if not model.program.is_wide or tolerance != _TOLERANCES[0]:
                    return judged(task, None, math.inf, self.name)
                if task.stage.goals:  # the goals' own rows rule nothing out, and may be what misled HiGHS
                    found = self._search(replace(task, stage=Stage(None, ())), clock)
                    outcome = judged(task, found.plan, task.stage.floor, self.name) if found.plan else found
                    return replace(outcome, imprecise=found.imprecise or bool(found.plan and not outcome.proven))
                solver.set(presolve="off")
                continue
            if plan and (size := magnitude(self.study, task.stage, plan)) and not solver.resolves(size):
                bound = task.stage.floor
                break
            # A bound above a plan in hand is HiGHS's presolve going wrong on a tight limit, and proves nothing.
            ceiling = math.inf
            if plan:
                ceiling = achievement(self.study, task.stage, plan)
                ceiling += allowance(self.study, task.stage, plan, max(task.options.gap, RULE))
            if max(bound, answer.bound) <= ceiling:
                bound = max(bound, answer.bound)
            else:
                bound = bound if bound <= ceiling else task.stage.floor
                solver.set(presolve="off")
            has_new_loads = self._loads is not None and not self._is_a_corner(task, self._loads)
            if not answer.finished or has_new_loads or (plan and judged(task, plan, bound, self.name).proven):
                break
        # With no plan, only the search above may say that there is none.
        outcome = judged(task, plan, bound if plan or math.isfinite(bound) else task.stage.floor, self.name)
        return replace(outcome, imprecise=not (outcome.proven or clock.expired))

    def price(self, task: Task, sites: Plan, clock: Clock) -> Plan | None:
        """The best flows for a plan's sites and sizes. Under single sourcing they are good, not proven."""
        domains = Domains.of_plan(self.study.network, sites)
        if (domains.may_open & ~task.domains.may_open).any() or (domains.may_close & ~task.domains.may_close).any():
            return None
        model = Formulation(self.study, replace(task, domains=domains.without(task.domains.barred)))
        solver = Solver(model.program, mip_max_nodes=20, mip_rel_gap=1e-4)
        solver.aim(model.objective)
        if model.program.whole.sum() == len(model.v.chosen):
            return self._settle(task, model, np.ones(model.program.width) * model.program.upper.clip(max=1), clock)
        point = solver.search(clock.part(0.2), model.v.values_of(sites)).point
        return None if point is None else self._settle(task, model, point, clock)

    def _settle(self, task: Task, model: Formulation, point: Floats, clock: Clock) -> Plan | None:
        """Rounds the whole columns and solves for the rest, with no leeway in the limits if that can be done."""
        solver, whole = Solver(model.program), np.flatnonzero(model.program.whole)
        solver.aim(model.objective, size=magnitude(self.study, task.stage, task.start) if task.start else 0.0)
        solver.bound_columns(whole, point[whole].round(), point[whole].round())
        for leeway in (0.0, 1.0):
            solver.use_leeway(leeway)
            if (settled := solver.relaxed(clock.grace(GRACE)).point) is not None:
                plan = model.v.plan(settled)
                self._loads = plan.load(self.study.network) if self._pools else None
                return plan if keeps_limits(self.study, task, plan) else None
            if solver.abandoned:
                break
        return None


def usable_lanes(study: Study, task: Task) -> int:
    network, barred = study.network, task.model.barred
    usable = np.logical_or.reduceat(task.domains.may_open, network.options.first)[network.lanes.origin]
    return int((usable if barred is None else usable & ~barred).sum())


def tighten(model: Formulation, solver: Solver, clock: Clock) -> float:
    """Adds the links that the linear programme breaks, round by round, and returns its bound.

    That gives the bound of the model with every link at nearly the size of the one with none.
    """
    v, bound = model.v, -math.inf
    if not v.with_flows:
        return bound
    every_echelon_can_carry_the_demand(v)
    size, linked = link_size(v), np.zeros(len(v.lanes), bool)
    # With no capacity to speak of, the capacity row is no help and nearly every link is needed.
    demand = v.network.demand_by_case().sum(axis=1)[v.network.site_case]
    demand = v.network.demand_by_case()[v.network.site_case] @ v.network.company.volume if v.network.company else demand
    loose = (np.maximum.reduceat(v.room, v.network.options.first) >= demand * (1 - NOISE))[v.origin]
    if loose.any() and len(v.lanes) < 20_000:
        closed_sites_ship_nothing(v, np.flatnonzero(loose))
        linked |= loose
    for _ in range(0 if linked.all() else _LINK_ROUNDS):
        answer = solver.relaxed(clock)
        if answer.point is None:
            break
        bound = answer.bound
        clock.report(bound=bound)
        broken = ~linked & (v.flow.at(answer.point) > size * (v.is_open.at(answer.point)[v.origin] + 1e-4))
        if not broken.any():
            break
        closed_sites_ship_nothing(v, np.flatnonzero(broken))
        linked |= broken
    return bound
