"""Over periods, a bound from each period solved exactly on its own. Rounds move the weights of the link between them,
and after each one the periods' sets of sites are strung into a plan."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ....arrays import Bools, Floats
from ....study.plan import Plan
from ..apart.bundle import Bundle
from ..apart.periods import Link, is_a_sum_over_periods, task_of_period, with_surcharge
from ..fit import is_exact, task_misfit
from .loop import Search
from .parts import PartRounds, is_too_slow
from .paths import Paths, Pool
from .tree import NEGLIGIBLE


def has_paths(search: Search) -> bool:
    return not search.is_question and is_a_sum_over_periods(search.task) and search.memory(_Periods).are_fit


def follow_paths(search: Search, chosen: Bools) -> None:
    """From a set of choices that has a plan."""
    periods = search.memory(_Periods)
    start = periods.link.by_period(chosen)
    periods.centre_on(start)
    periods.paths.descend(start, periods.link.by_period(search.tree.root_share > NEGLIGIBLE))
    periods.offer_the_path()


def has_linked_periods(search: Search) -> bool:
    after_nodes = search.parameters.periods.after_nodes / search.task.limits.study.network.case_count**2
    return is_too_slow(search, "linked periods", after_nodes) and has_paths(search)


def solve_periods_apart(search: Search) -> bool:
    return search.memory(PeriodRounds).go_on("linked periods")


class _Periods:
    """Each period's task, on the choices that the root has left. `size` is what a period typically costs."""

    def __init__(self, search: Search) -> None:
        self.search, self.tree, problem = search, search.tree, search.tree.best.problem
        self.allowed = self.tree.root_allowed
        domains = search.choices.domains(self.allowed).without(search.task.domains.barred)
        whole = replace(search.task, domains=domains, start=None)
        self.tasks = [task_of_period(whole, at) for at in range(problem.study.network.case_count)]
        self.are_fit = all(is_exact(task.model) and not task_misfit(task, forced=True) for task in self.tasks)
        self.spent = float(np.abs(problem.parts_of(self.tree.multipliers).prices) @ problem.demand)
        self.size = (max(abs(self.tree.bound), self.spent) or self.tree.best.span) / len(self.tasks)

    @cached_property
    def pools(self) -> list[Pool]:
        return [Pool(self.search.part(task)) for task in self.tasks]

    @cached_property
    def link(self) -> Link:
        return Link(self.tree.best.problem, [pool.problem for pool in self.pools])

    @cached_property
    def first_weights(self) -> Floats:
        with self.search.working() as tree:
            values = tree.probe(self.allowed, np.array([tree.multipliers])).value[0]
        return self.link.first_weights(tree.multipliers, values, self.allowed)

    @property
    def best_path(self) -> Bools | None:
        plan = self.tree.best.plan
        return None if plan is None else self.link.by_period(self.tree.choices.of_plan(plan))

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.link, self.pools, self.size, self.best_path)

    def centre_on(self, path: Bools) -> None:
        for pool, chosen in zip(self.pools, path, strict=True):
            pool.search.clock = self.search.clock.quiet()
            if math.isinf(pool.enough):
                pool.centre_on(chosen, self.size)

    def offer_the_path(self) -> None:
        if self.paths.value < self.tree.best.cutoff:
            self.search.try_sites(np.r_[self.paths.path.ravel(), True])


class PeriodRounds(PartRounds):
    """`plans`, `chosen` and `shares` are from each period's last search."""

    def __init__(self, search: Search) -> None:
        from scipy.sparse import csr_array

        super().__init__(search)
        self.limits, self.periods = search.parameters.periods, search.memory(_Periods)
        self.link, self.weights = self.periods.link, self.periods.first_weights
        link, problem = self.link, self.best.problem
        self.matrix = csr_array((link.rows.value, (link.rows.row, link.rows.column)), (len(link.rows), link.width))
        of_moves = problem.columns.volume[problem.columns.moves.column][link.step : link.size]
        pace = np.r_[0.0, self.limits.row_pace * problem.full.row_step[link.limits], of_moves]
        reach, loose = (
            self.limits.reach * self.periods.spent / problem.demand.sum(),
            self.matrix[:, link.size + link.step :],
        )
        self.bundle = Bundle(link.rows.constant, pace, np.zeros(len(pace)), reach, loose.T.tocsr())
        self.plans: list[Plan | None] = [None] * len(self.periods.tasks)
        self.chosen, self.shares = np.zeros((len(self.plans), link.step), bool), np.zeros((len(self.plans), link.step))

    def solve_parts(self) -> float:
        link, surcharges = self.link, self.link.surcharges(self.weights)
        gap = self.limits.accuracy * (self.best.value - self.tree.bound) / (self.periods.size * len(self.plans))
        parts = [link.unpaid(self.weights), *(self._solve(at, own, gap) for at, own in enumerate(surcharges))]
        return float(sum(parts) - 1e-12 * (sum(map(abs, parts)) + np.abs(surcharges).sum()))

    def seek_plans(self) -> None:
        periods, paths = self.periods, self.periods.paths
        periods.centre_on(self.chosen)
        known = [self.chosen] if periods.best_path is None else [self.chosen, periods.best_path]
        paths.improve(known, self.shares, self.link.surcharges(self.weights), self.limits.failures)
        paths.descend(paths.path, self.chosen)
        periods.offer_the_path()

    def move_on(self, bound: float) -> None:
        self.judge(self.weights, bound, self.limits.gain)
        self.is_spent = self.stalls >= self.limits.stalls
        self._step()

    def _solve(self, at: int, surcharge: Floats, gap: float) -> float:
        """A bound on the period's cost, with that much more for each choice."""
        pool, choices = self.periods.pools[at], self.periods.pools[at].problem.choices
        of_closed, per_option = surcharge[choices.start[:-2]], np.zeros(int(choices.opens.sum()))
        per_option[choices.option[choices.opens]] = (surcharge - of_closed[choices.site[:-1]])[choices.opens[:-1]]
        task = replace(with_surcharge(self.periods.tasks[at], per_option), start=self.plans[at])
        inner = self.searched(task, gap, self.limits.nodes, len(self.plans), pool.multipliers if task.start else None)
        if (plan := inner.tree.best.plan) is None:
            return -math.inf
        self.plans[at], self.chosen[at], self.shares[at] = plan, choices.of_plan(plan)[:-1], inner.tree.root_share[:-1]
        pool.add(self.chosen[at], cost := inner.tree.best.value - float(plan.of_open(per_option).sum()))
        pool.multipliers, pool.enough = inner.tree.multipliers, cost + pool.limits.margin * self.periods.size
        pool.raise_estimates(bound := inner.bound + float(of_closed.sum()), surcharge)
        return bound

    def _step(self) -> None:
        """Every set in a pool gives a cut. The lowest at the weights so far are used, and then those at the next."""
        pools, used = [pool.known() for pool in self.periods.pools], [np.zeros(0, np.int64)] * len(self.plans)

        def use_the_lowest(weights: Floats) -> None:
            for at, ((sets, costs), surcharge) in enumerate(zip(pools, self.link.surcharges(weights), strict=True)):
                used[at] = np.union1d(used[at], np.argsort(costs + sets @ surcharge, kind="stable")[: self.limits.cuts])

        use_the_lowest(self.bundle.centre)
        for _ in range(self.limits.refinements):
            use_the_lowest(self.weights)
            cuts = [[self._cuts(at, sets[used[at]], costs[used[at]])] for at, (sets, costs) in enumerate(pools)]
            self.weights = self.link.within_the_misses(self.bundle.next_duals(cuts))

    def _cuts(self, at: int, sets: Bools, costs: Floats) -> Any:
        """The objective's weight is 1, so a set's own cost goes with that."""
        from scipy.sparse import csr_array

        on_the_link = csr_array(sets.astype(np.float64)) @ self.matrix[:, at * self.link.step :][:, : self.link.step].T
        return on_the_link + csr_array((costs, (np.arange(len(sets)), np.zeros(len(sets), int))), on_the_link.shape)
