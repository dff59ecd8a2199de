"""Where many sites open, the gap is the sum of many regions' gaps, and one tree multiplies their cases.

So each region is solved exactly on its own, and may leave any need to the outside at its price. At any prices their
optima add up to a bound. Rounds move the prices at the borders, and regions that keep clashing are merged.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....arrays import Bools, Floats, sums
from ....study.plan import Plan
from ...algebra import Rows
from ..apart.borders import Borders, Root
from ..apart.bundle import Bundle
from ..apart.priced import Duals, Outlay, PricedProblem, can_be_priced
from ..apart.region import RegionStudy
from ..flows.transport import guess_from
from ..multipliers import with_step_factor
from .exchanging import improve_sites
from .loop import Search
from .parts import Rounds, is_too_slow
from .tree import union


def has_many_regions(search: Search) -> bool:
    limits, tree = search.parameters.regions, search.tree
    after_nodes = np.clip(limits.after_lanes / (1 + len(tree.best.problem.legs)), *limits.after_nodes)
    if not is_too_slow(search, "regions", after_nodes) or tree.best.plan is None:
        return False
    return limits.fewest_open <= tree.opened <= limits.most_open and can_be_priced(tree.best.problem)


def solve_regions_apart(search: Search) -> bool:
    return search.memory(RegionRounds).go_on("regions")


@dataclass(eq=False)
class _Region:
    """It is made of some of the first regions, its `members`; and if it is new, of these two `halves`. `cheapest` is
    each need's least cost from its sites. The other fields are from its last search, which was at `duals`."""

    sites: Bools
    members: frozenset[int]
    halves: tuple["_Region", ...] = ()
    cuts: list[Any] = field(default_factory=list)
    duals: Duals | None = None
    bound: float = -math.inf
    outlay: Outlay | None = None
    chosen: Bools | None = None
    nodes: int = 0
    cheapest: Floats | None = None


class RegionRounds(Rounds):
    """The bundle's `point` has the prices and the weights end to end. But a weight moves the prices with it, by the
    needs' terms in a known plan, which is `follow`. That takes the borders' noise out of its row's slope."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.limits, self.problem, self.demand = search.parameters.regions, self.best.problem, self.best.problem.demand
        allowed = union(self.tree.leftovers()) | self.tree.choices.of_plan(self.plan)
        self.priced = priced = PricedProblem(self.problem, allowed)
        self.borders = Borders(priced, self._root())
        sites, self.bond = self.borders.first_regions(self.limits.first_size)
        self.regions = [_Region(own, frozenset([k])) for k, own in enumerate(sites)]
        self.rest, self.rise, row_pace = priced.rest(), self.borders.rise(sites), priced.row_pace()
        terms, root = priced.by_need(priced.service_of(self.plan)) * (row_pace > 0), self.borders.root.duals
        self.follow = Rows(terms.row, terms.column, terms.value / self.demand[terms.column], terms.constant)
        self.point = np.r_[root.prices + self.rise - self._followed(root.weights), root.weights]
        pace = np.r_[1 / self.demand, self.limits.row_pace * row_pace]
        least = np.r_[np.full(len(self.demand), -np.inf), np.zeros(len(row_pace))]
        self.bundle = Bundle(self._slope(self.rest), pace, least, 0.0)
        self.nodes, self.too_large = self.limits.nodes, set[frozenset[int]]()
        self.is_spent = len(self.regions) < 2

    @property
    def plan(self) -> Plan:
        assert self.best.plan is not None
        return self.best.plan

    def _root(self) -> Root:
        """A slow ascent on the choices that are left, and then the values at its best multipliers."""
        tree, problem, allowed = self.tree, self.problem, self.priced.allowed
        self.multipliers, effort = with_step_factor(tree.multipliers, 1, 0.05), tree.parameters.ascents.slow_root
        with self.search.working():
            share = tree.probe(allowed, self.multipliers, effort.steps, effort.pace).share[0]
            batch = tree.probe(allowed, self.multipliers)
        selection, parts = tree.workers.scratch[0].delivering, problem.parts_of(self.multipliers[0])
        alpha, beta = float(selection.alpha), float(selection.beta)
        weights = np.r_[problem.weights_of(parts.rows), alpha, max(beta, 0.0), max(-beta, 0.0)]
        slack = (batch.value[0] - alpha * problem.kept.cover + beta * problem.kept.budget).clip(0)
        return Root(Duals(parts.prices.copy(), weights), share, batch.dual[0].clip(0), slack)

    def _followed(self, weights: Floats) -> Floats:
        return sums(self.follow.column, self.follow.value * weights[self.follow.row], len(self.demand))

    def _slope(self, outlay: Outlay) -> Floats:
        return np.r_[-outlay.served, outlay.rows - self.follow.at(outlay.served)]

    def _cut(self, outlay: Outlay) -> Any:
        from scipy.sparse import csr_array

        return csr_array(self._slope(outlay)[None])

    def _duals(self) -> Duals:
        """At the point, which is first brought under the ceilings."""
        needs = len(self.demand)
        weights = self.point[needs:].copy()
        ceilings, followed = self.priced.ceilings(weights), self._followed(weights)
        self.bundle.most[:needs] = ceilings - followed
        self.point = np.minimum(self.point, self.bundle.most)
        return Duals(np.minimum(self.point[:needs] + followed, ceilings), weights)

    def move_on(self, bound: float) -> None:
        self.judge(self.point, bound, self.limits.gain)
        if self._undo_mergers():
            return
        if self.stalls < self.limits.stalls:
            self._step()
        elif not self._merge():  # the other mechanisms get a turn before the regions get more nodes
            self.pause = self.nodes
            self.nodes, self.too_large, self.is_spent = 2 * self.nodes, set(), len(self.regions) <= 2

    def solve_parts(self) -> float:
        duals = self._duals()
        allowance = self.limits.accuracy * (self.best.value - self.tree.bound) / len(self.regions)
        for region in self.regions:
            if not self._still_holds(region, duals, allowance):
                self._solve(region, duals, allowance)
        parts = [self.rest.at(duals), *(region.bound for region in self.regions)]
        return float(sum(parts) - 1e-12 * (sum(map(abs, parts)) + np.abs(duals.prices) @ self.demand))

    def _solve(self, region: _Region, duals: Duals, allowance: float) -> None:
        """To within the allowance."""
        own = RegionStudy(self.priced, region.sites, duals)
        start = self.tree.choices.of_plan(self.plan) if region.chosen is None else region.chosen
        task, gap = own.task(self.search.task.options, start), allowance / (abs(own.constant) or 1.0)
        inner = self.searched(task, gap, self.nodes, len(self.regions))
        region.duals, region.bound, region.nodes = duals, inner.bound + own.constant, inner.tree.nodes
        if plan := inner.tree.best.plan:
            service = own.service_of(plan)
            region.chosen, region.outlay = service.chosen, self.priced.outlay(service, region.sites)
            region.cuts = [*region.cuts[1 - self.limits.cuts :], self._cut(region.outlay)]

    def _still_holds(self, region: _Region, duals: Duals, allowance: float) -> bool:
        """At the same weights, a region's least falls by no more than the rise in the prices that it could gain on."""
        if region.duals is None or region.outlay is None or (region.duals.weights != duals.weights).any():
            region.cheapest = None
            return False
        if region.cheapest is None:
            choices = region.sites[self.priced.site] & self.priced.allowed
            costs = self.priced.column_costs(duals.weights)
            region.cheapest = self.priced.cheapest(choices, costs, np.zeros(len(choices)))
        bound = region.bound - (duals.prices - np.maximum(region.duals.prices, region.cheapest)).clip(0) @ self.demand
        if region.outlay.at(duals) - bound > allowance:
            return False
        region.duals, region.bound = duals, float(bound)
        return True

    def seek_plans(self) -> None:
        """All the regions' sites together, and then each one's within the best plan."""
        near = guess_from(self.problem, self.multipliers[0], self.borders.root.dual)
        for regions in [self.regions, *([region] for region in self.regions)]:
            chosen = self.tree.choices.of_plan(self.plan)
            for region in regions:
                if region.chosen is not None:
                    chosen = np.where(region.sites[self.priced.site], region.chosen, chosen)
            if not self.search.is_over:
                with self.search.working():
                    improve_sites(self.search, chosen, near, 2 * self.best.value - self.tree.bound)

    def _in_the_plan(self) -> list[Outlay]:
        service = self.priced.service_of(self.plan)
        return [self.priced.outlay(service, region.sites) for region in self.regions]

    def _step(self) -> None:
        bundle = self.bundle
        if not bundle.reach:
            slope = bundle.base + sum(region.cuts[-1].toarray()[0] for region in self.regions)
            slope *= np.where(slope > 0, self.point < bundle.most, self.point > bundle.least)
            bundle.reach = self.limits.first_step * (self.best.value - bundle.top) / (slope**2 @ bundle.pace or 1.0)
        known = zip(self.regions, self._in_the_plan(), strict=True)
        self.point = bundle.next_duals([[*region.cuts, self._cut(outlay)] for region, outlay in known])

    def _merge(self) -> bool:
        """The pairs that clash most for their size: where one wavers on the needs that the other serves."""
        regions, needs = self.regions, len(self.demand)
        wavers, serves = np.zeros((2, len(regions), needs))
        for k, outlay in enumerate(self._in_the_plan()):
            served = np.array([outlay.served, *(-cut.toarray()[0, :needs] for cut in regions[k].cuts[-4:])])
            wavers[k], serves[k] = np.ptp(served, axis=0), served.max(axis=0) / self.demand
        is_member = np.array([np.isin(np.arange(len(self.bond)), list(region.members)) for region in regions])
        clash = wavers @ serves.T + 1e-3 * (is_member @ self.bond @ is_member.T) + 1e-12 * self.demand.sum()
        opened = np.array(
            [self.borders.root.share[self.borders.free & own.sites[self.priced.site]].sum() for own in regions]
        )
        nodes = np.array([region.nodes for region in regions])
        score = np.triu((clash + clash.T) / (opened[:, None] + opened) * (nodes[:, None] + nodes < self.nodes / 2), 1)
        merged, least = list(regions), 0.0
        while score.max() > least and len(merged) > 2:
            one, other = np.unravel_index(score.argmax(), score.shape)
            halves, members = (regions[one], regions[other]), regions[one].members | regions[other].members
            if members not in self.too_large:
                least = max(least, self.limits.clash * score[one, other])
                merged = [region for region in merged if region not in halves]
                merged.append(_Region(halves[0].sites | halves[1].sites, members, halves))
                score[[one, other]] = score[:, [one, other]] = 0.0
            score[one, other] = 0.0
        self._regroup(merged)
        return len(merged) < len(regions)

    def _undo_mergers(self) -> bool:
        """Those whose first search has run out of nodes."""
        failed = [region for region in self.regions if region.halves and region.nodes >= self.nodes]
        self.too_large |= {region.members for region in failed}
        regions = [own for region in self.regions for own in (region.halves if region in failed else [region])]
        for region in self.regions:
            region.halves = ()
        if failed:
            self._regroup(regions)
        return bool(failed)

    def _regroup(self, regions: list[_Region]) -> None:
        """The next round is at the centre, with the prices that the new borders allow."""
        self.regions, before, self.stalls = regions, self.rise, 0
        self.rise = self.borders.rise([region.sites for region in regions])
        self.point = self.bundle.centre + np.r_[self.rise - before, np.zeros(len(self.point) - len(before))]
        self.bundle.forget_the_top()
