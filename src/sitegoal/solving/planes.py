"""A large company's network: the fast engine chooses the sites that deliver, and HiGHS settles the rest for them.

Each round takes a plane from the linear programme near the latest plan (see `outbound`). The plain study under it
gives a bound, and the next set of sites to try.
"""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Bools, sums
from ..engines.highs import Solver
from ..engines.mip.engine import MipEngine
from ..engines.mip.formulation import Formulation
from ..engines.progress import Clock
from ..engines.protocol import Domains, Outcome, Task, judged
from ..engines.reduction import Limit, Limits
from ..score import achievement
from ..study.depots import delivering
from ..study.goals import Stage
from ..study.plan import Plan
from .minimiser import Minimiser, Work
from .outbound import Outbound, Plane, only_deliver

_KEPT_ROWS = ("demand", "one_size", "same_sites", "max_share")
_TRICKLE, _AJAR, _ROUNDING = 1e-4, 0.05, 1e-7


def has_a_large_company(work: Work) -> bool:
    task, network = work.task, work.study.network
    if (
        network.company is None
        or len(network.lanes) < work.parameters.planes.fewest_lanes
        or task.options.engine != "auto"
    ):
        return False
    soft, lanes = task.model.soft, network.lanes
    has_twins = ((np.diff(lanes.head) == 0) & (np.diff(lanes.origin) == 0) & network.last_leg[1:]).any()
    is_hard = not (soft.unmet.any() or soft.surplus.any() or soft.overload.any() or work.study.nearest_sourcing)
    return is_hard and not (has_twins or task.excluded or task.domains.barred is not None)


def choose_by_planes(work: Work) -> bool:
    _Rounds(work).run()
    return work.outcome.proven


class _Rounds:
    def __init__(self, work: Work) -> None:
        self.work, self.study, self.network, self.limits = work, work.study, work.study.network, work.parameters.planes
        self.delivers = delivering(self.network)
        self.gap = max(self.limits.gap, work.task.options.gap / 5)  # a plan and a bound each lose this much
        self.tried: set[bytes] = set()
        self.planes: list[Plane] = []
        self.outbound: list[Plan] = []
        self.latest: Plan | None = None

    def run(self) -> None:
        work, task = self.work, self.work.task
        work.take(judged(task, task.start, -math.inf, ""))
        if Outbound.takes(self.study, task.stage):
            if task.stage.floor == 0:  # a cheap plan that meets every target is a better start for what follows
                met = replace(task, stage=Stage(None, ()), limits=task.limits.plus(Limit(task.stage)))
                self._try(
                    self._outbound(met, None, work.clock.part(0.3))[1], work.clock.part(0.3 if task.start else 0.9)
                )
            if not work.is_over:
                self._round(None)
            return
        is_new, stalls = True, 0
        for _ in range(self.limits.rounds):
            if is_new and not work.is_over and (plane := self._plane(self.latest or work.task.start)):
                self.planes.append(plane)
            if work.is_over or not self.planes:
                return
            before = work.outcome.bound
            is_new = self._round(self.planes[-1] if len(self.planes) < 3 and is_new else self._blend())
            stalls = 0 if is_new or work.outcome.bound - before > self.limits.gain * abs(before) else stalls + 1
            if stalls > (len(self.planes) > 1):
                return

    def _blend(self) -> Plane:
        """The mean of the planes that lies highest under all the plain study's plans so far."""
        from scipy.optimize import linprog

        heights = np.array([[plane.at(self.network, plan) for plane in self.planes] for plan in self.outbound])
        count, heights = len(self.planes), heights.reshape(-1, len(self.planes))
        rows = np.column_stack([-heights / (np.abs(heights).max(initial=0.0) or 1.0), np.ones(len(heights))])
        bounds = [*[(0, 1)] * count, (-2, 2)]
        found = linprog([0] * count + [-1], rows, np.zeros(len(rows)), [[1] * count + [0]], [1], bounds)
        return Plane.mean(self.planes, found.x[:count].clip(0) if found.success else np.ones(count))

    def _round(self, plane: Plane | None) -> bool:
        """False if it has led to no new set of sites."""
        work = self.work
        found, sites = self._outbound(work.task, plane, work.clock.part(self.limits.share))
        work.take(judged(work.task, work.task.start, found.bound + (plane.constant if plane else 0.0), "lagrangian"))
        self._report()
        return not work.is_over and self._try(sites, work.clock.part(self.limits.share))

    def _report(self) -> None:
        if plan := self.work.outcome.plan:
            self.work.clock.report(
                achievement(self.study, self.work.task.stage, plan), self.work.outcome.bound, plan=plan
            )

    def _outbound(self, task: Task, plane: Plane | None, clock: Clock) -> tuple[Outcome, Bools | None]:
        """And the whole study's options that its plan chooses."""
        own = Outbound(self.study, task, plane, [task.start.load(self.network)] if task.start else [])
        options = replace(task.options, gap=self.gap if plane else task.options.gap)
        minimiser = Minimiser(own.study, options, self.work.minimiser.methods)
        found = minimiser.minimise(replace(own.own_task, options=options), clock.quiet())
        if found.plan is None:
            return found, None
        self.outbound.append(own.in_the_whole(found.plan))
        return found, np.isin(np.arange(len(self.network.options)), own.option[found.plan.option[found.plan.is_open]])

    def _try(self, chosen: Bools | None, clock: Clock) -> bool:
        """The sites that deliver stay as they are, and those behind them are free."""
        task, site = self.work.task, self.network.options.site
        if chosen is None or (key := (chosen & self.delivers[site]).tobytes()) in self.tried:
            return False
        self.tried.add(key)
        is_open = sums(site, chosen, len(self.delivers)) > 0
        is_free = ~only_deliver(self.network)
        domains = Domains(
            task.domains.may_open & (chosen | is_free[site]), task.domains.may_close & (~is_open | is_free)
        )
        options = replace(task.options, gap=self.gap)
        own = replace(task, domains=domains, start=None, options=options, bound=-math.inf)
        found = MipEngine(self.study).minimise(own, clock.for_nodes(self.limits.nodes).quiet())
        self.latest = found.plan
        self.work.take(judged(task, found.plan or task.start, -math.inf, "mip"))
        self._report()
        return True

    def _plane(self, near: Plan | None) -> Plane | None:
        task, network = self.work.task, self.network
        others = Limits(self.study, tuple(own for own in task.limits if not Outbound.takes(self.study, own.stage)))
        model = Formulation(self.study, replace(task, limits=others))
        v, program, solver = model.v, model.program, Solver(model.program)
        solver.aim(model.objective)
        self._hold_near(model, solver, near)
        if solver.relaxed(self.work.clock).point is None:
            return None
        cost = sums(model.objective.column, model.objective.value, program.width)
        constant, depots = float(model.objective.constant[0]), only_deliver(network)
        is_kept = np.zeros(program.width, bool)
        is_kept[np.r_[v.flow.column[v.last_leg], v.chosen.column]] = True
        assert model.works is not None
        pooled, is_pooled = model.works.pooled, bool(depots[model.works.pooled.row].all())
        for block in program.blocks:
            if block.name in _KEPT_ROWS or (block.name.startswith("pool") and is_pooled):
                continue
            duals = solver.prices(block) * block.unit * (~depots if block.name == "capacity" else 1.0)
            edge = np.where(duals > 0, block.lower - block.leeway, block.upper + block.leeway)
            duals = np.where(np.isfinite(edge), duals, 0.0)
            constant += float(duals @ np.where(duals != 0, edge, 0.0))
            cost -= sums(block.rows.column, duals[block.rows.row] * block.rows.value, program.width)
        weight = sums(pooled.row, cost[pooled.column] / pooled.value * is_pooled, len(depots))
        is_kept[pooled.column] = is_pooled
        is_rounding = (np.abs(cost) < _ROUNDING * solver.unit) & ~np.isfinite(program.upper - program.lower)
        rest = ~is_kept & (cost != 0) & ~is_rounding
        constant += float(cost[rest] @ np.where(cost > 0, program.lower, program.upper)[rest])
        lane = np.zeros(len(network.lanes))
        lane[v.lanes] = cost[v.flow.column] / v.unit
        return Plane(lane, cost[v.chosen.column], weight, constant) if math.isfinite(constant) else None

    def _hold_near(self, model: Formulation, solver: Solver, plan: Plan | None) -> None:
        """The plan's depots, and a trickle through each of the others, so that each one's supply has its true price."""
        v, site = model.v, self.network.options.site
        depots = only_deliver(self.network)
        is_open = plan.is_open if plan else np.ones(len(depots), bool)
        legs = np.flatnonzero(v.last_leg & depots[v.origin] & ~is_open[v.origin])
        legs = legs[np.lexsort((self.network.lanes.unit_cost[v.lanes[legs]], self.network.tail(v.lanes[legs])))]
        trickle = _TRICKLE * (np.diff(self.network.tail(v.lanes[legs]), prepend=-1) != 0)
        solver.bound_columns(v.flow.column[legs], trickle, trickle)
        if plan:
            own = np.flatnonzero(depots[site] & v.domains.may_open)
            share = np.where(
                is_open[site], Domains.of_plan(self.network, plan).may_open, _AJAR / np.bincount(site)[site]
            )[own]
            solver.bound_columns(v.chosen.column[own], share, share)
