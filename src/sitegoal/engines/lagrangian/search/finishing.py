"""Where many sites open, the root's gap is the sum of many regions' gaps, too fine for the ascent's bounds.

But its prices show which few lanes matter. On those, the linear programme of the rankings gives the exact bound, and
sites that round to a good plan. A small tree of such programmes closes the gaps of a few regions, and HiGHS's cuts
those of many at once.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats
from ....tolerances import RULE
from ...highs import FOR_A_PROOF, Solver
from ..relaxation.rankings import Rankings, near_lanes, ranks_alone_decide, two_cheapest
from .loop import Search
from .tree import union


def may_finish(search: Search) -> bool:
    tree, limits = search.tree, search.parameters.finishing
    if "rankings" in search.done or search.is_question or tree.best.plan is None:
        return False
    is_due = tree.opened >= limits.open_sites or search.schedule.nodes >= limits.late_nodes
    is_due = is_due or (search.is_regional and tree.sites >= limits.many_sites)
    has_tried_for_plans = search.schedule.attempts > 0 or bool(tree.best.problem.on_flows[1:].any())
    return is_due and has_tried_for_plans and ranks_alone_decide(tree.best.problem)


def finish(search: Search) -> bool:
    search.done.add("rankings")
    before = search.tree.bound
    _Finishing(search).run()
    return search.tree.bound > before


class _Linear(NamedTuple):
    """A node of the small tree, with the range of each choice and its `share` in the linear programme."""

    bound: float
    order: int
    lower: Bools
    upper: Bools
    share: Floats
    point: Floats


class _Finishing:
    """`allowed` are the choices that could still be in a better plan. `limit` is the most that a lane to each need
    may come to, at the columns' `costs`, to be in the model."""

    def __init__(self, search: Search) -> None:
        self.search, self.tree, self.best = search, search.tree, search.tree.best
        self.limits, self.allowed = search.parameters.finishing, union(search.tree.leftovers())
        (self.costs, prices), self.solves = self._likely_prices(), 0
        self.limit = prices + self.limits.margin * (np.abs(prices) + np.abs(prices).mean() / 4)

    def _likely_prices(self) -> tuple[Floats, Floats]:
        """The root's. But a limit at an earlier priority's best has a huge multiplier, which would call for nearly
        every lane. Under limits they come from the objective alone, and from the best plan."""
        problem, plan = self.best.problem, self.best.plan
        if (
            plan is None
            or problem.misses
            or problem.pieces > 1
            or problem.on_flows.sum() < 2
            or not problem.on_flows[0]
        ):
            return problem.costs_at(self.tree.multipliers), problem.parts_of(self.tree.multipliers).prices
        first, second = two_cheapest(problem, self.tree.choices.of_plan(plan), problem.objective_costs)
        return problem.objective_costs, first + self.limits.towards_second * (second - first)

    def run(self) -> None:
        if (linear := self._linear()) is None:
            return
        model, solver, root = linear
        rise = self._least_rise(model, solver)
        tried = np.zeros_like(self.allowed)
        for likely in (root.share > RULE, self.tree.root_share > self.limits.likely):
            self.allowed = self.allowed & (root.bound + rise < self.best.cutoff)
            if ((likely := self.allowed & (likely | (root.share > RULE))) & ~tried).any():
                tried, reached = likely, self._solve_whole(likely, self.limits.rounding_nodes)
                if reached is not None and self.tree.nodes and reached < self.tree.open[0].bound:
                    return  # even on a few choices, HiGHS's cuts leave it behind the tree
        if np.count_nonzero(_doubt(root.share) > RULE) <= self.limits.few_fractions:
            self._branch(model, solver, root._replace(upper=self.allowed & (root.bound + rise < self.best.cutoff)))
        self.allowed = self.allowed & (root.bound + rise < self.best.cutoff)
        nodes = self.limits.nodes
        while self._solve_whole(self.allowed, nodes) is not None and self.tree.is_led_by(self.tree.bound):
            nodes *= self.limits.growth

    def _linear(self) -> tuple[Rankings, Solver, _Linear] | None:
        """With more lanes for as long as many needs fall back, the bound gains by it, and the model stays small."""
        solved, limit, before = None, self.limit, -math.inf
        for _ in range(self.limits.deepenings):
            model, solver = self._model(self.allowed)
            if not self._is_small(model):
                self.limit = limit
                break
            solver.set(solver="ipm")
            root = self._solved(model, solver, np.zeros_like(self.allowed), self.allowed)
            solver.set(solver="simplex")
            if root is None or math.isinf(root.bound):
                return None
            self.tree.raise_bound(root.bound)
            solved, limit = (model, solver, root), self.limit.copy()
            has_gained, before = root.bound - before > self.limits.gain * (self.best.cutoff - root.bound), root.bound
            if self._deepen(model, root.point) <= self.limits.few_fallbacks * len(self.limit) or not has_gained:
                break
        return solved

    def _model(self, allowed: Bools) -> tuple[Rankings, Solver]:
        problem = self.best.problem
        model = Rankings(problem, allowed, near_lanes(problem, allowed, self.costs, self.limit))
        solver = Solver(model.program)
        solver.aim(model.objective, size=abs(self.best.value))
        return model, solver

    def _least_rise(self, model: Rankings, solver: Solver) -> Floats:
        """What each choice adds to the linear bound: its own reduced cost, and that of giving up its site's others."""
        choices, reduced = self.tree.choices, solver.reduced_costs()[model.y.column] * self.allowed
        kept = (-reduced).clip(0)
        return np.asarray(reduced.clip(0) + np.add.reduceat(kept, choices.start[:-1])[choices.site] - kept)

    def _solved(self, model: Rankings, solver: Solver, lower: Bools, upper: Bools) -> _Linear | None:
        solver.bound_columns(model.y.column, lower.astype(np.float64), upper.astype(np.float64))
        solution, self.solves = solver.relaxed(self.search.clock), self.solves + 1
        self.search.clock.statistics.nodes += 1
        point = np.zeros(model.program.width) if solution.point is None else solution.point
        return (
            _Linear(solution.bound, -self.solves, lower, upper, model.y.at(point), point) if solution.finished else None
        )

    def _branch(self, model: Rankings, solver: Solver, root: _Linear) -> None:
        """Best first. A node that is whole stays in the heap, since its plan may be dearer than the model says."""
        nodes, choices = [root], self.tree.choices
        weight = choices.opens * (1e-9 + self.best.problem.rules.reach)
        while self.solves < self.limits.linear_nodes and not self.search.is_over:
            node = nodes[0]
            if not (doubt := _doubt(node.share) * choices.opens).max() > RULE:
                self.search.try_sites(node.share > 0.5)
                return
            choice = int((doubt * weight).argmax())
            is_it = np.arange(len(doubt)) == choice
            children = [
                self._solved(model, solver, *sides)
                for sides in ((node.lower | is_it, node.upper), (node.lower, node.upper & ~is_it))
            ]
            if None in children:
                return
            heapq.heappop(nodes)
            for child in filter(None, children):
                heapq.heappush(nodes, child)
            self.tree.raise_bound(nodes[0].bound)

    def _solve_whole(self, allowed: Bools, nodes: int) -> float | None:
        """Again with more lanes, while its plan falls back on those left out. Its bound, if its nodes ran out."""
        while not self.search.is_over and np.logical_or.reduceat(allowed, self.tree.choices.start[:-1]).all():
            (model, solver), cutoff = self._model(allowed), self.best.cutoff
            gap = self.search.task.options.gap / 10
            solver.set(objective_bound=cutoff / solver.unit, mip_rel_gap=gap, mip_max_nodes=nodes, **FOR_A_PROOF)
            solution = solver.search(self.search.clock)
            if solution.point is not None:
                self.search.try_sites(model.y.at(solution.point) > 0.5)
            if (allowed == self.allowed).all() and not model.program.is_wide:
                self.tree.raise_bound(min(solution.bound, cutoff))
            if not solution.finished:
                return solution.bound if solver.ran_out_of_nodes else None
            if solution.point is None or solution.bound >= self.best.cutoff or not self._deepen(model, solution.point):
                break
        return None

    def _deepen(self, model: Rankings, point: Floats) -> int:
        """Returns how many needs get more lanes."""
        needs = model.falls_back(point)
        self.limit[needs] = model.near.next_cost[needs] + np.abs(2 * self.limits.margin * model.near.next_cost[needs])
        return int(needs.sum())

    def _is_small(self, model: Rankings) -> bool:
        every = len(self.limit) * (self.best.problem.allowed & self.tree.choices.opens).sum()
        is_dense = self.tree.opened < self.limits.open_sites and model.ranked > self.limits.sparse * every
        size = model.program.width * model.ranked / len(self.limit)
        return not (is_dense or model.program.is_wide or size > self.limits.largest)


def _doubt(share: Floats) -> Floats:
    return np.minimum(share, 1 - share)
