"""Where many sites open, the gap is the sum of many regions' gaps, and one tree multiplies their cases.

So each region is solved exactly on its own, and may leave any need to the outside at its price. At any prices their
optima add up to a bound. Rounds move the prices at the borders, and regions that keep clashing are merged.
"""

from typing import Any

import numpy as np

from ....arrays import Bools, Floats, sums
from ....study.plan import Plan
from ...algebra import Rows
from ..apart.borders import Borders, Root
from ..apart.bundle import Bundle
from ..apart.outside import RegionStudy
from ..apart.priced import Duals, Outlay, PricedProblem, Service, can_be_priced
from ..apart.region import Region, clashes, merged
from ..flows.transport import guess_from
from ..multipliers import with_step_factor
from .loop import Search
from .parts import PartRounds, is_too_slow
from .region_plans import RegionPlans
from .tree import union


def has_many_regions(search: Search) -> bool:
    """Where most lanes tie, as on coverage, so do the prices at a border, and the regions gain nothing."""
    limits, tree = search.parameters.regions, search.tree
    after_nodes = np.clip(limits.after_lanes / (1 + len(tree.best.problem.legs)), *limits.after_nodes)
    if not is_too_slow(search, "regions", after_nodes) or tree.best.plan is None:
        return False
    seldom_ties = any(term.measure.seldom_ties for term in search.task.model.objective.terms)
    return seldom_ties and limits.fewest_open <= tree.opened <= limits.most_open and can_be_priced(tree.best.problem)


def solve_regions_apart(search: Search) -> bool:
    return search.memory(RegionRounds).go_on("regions")


class RegionRounds(PartRounds):
    """The bundle's `point` has the prices and the weights end to end. But a weight moves the prices with it, by the
    needs' terms in a known plan, which is `follow`. That takes the borders' noise out of its row's slope."""

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.limits, self.problem, self.demand = search.parameters.regions, self.best.problem, self.best.problem.demand
        allowed = union(self.tree.leftovers()) | self.tree.choices.of_plan(self.plan)
        self.priced = priced = PricedProblem(self.problem, allowed)
        self.borders = Borders(priced, self._root())
        sites, self.bond = self.borders.first_regions(self.limits.first_size)
        self.regions = [Region(own, frozenset([k])) for k, own in enumerate(sites)]
        self.rest, self.rise, row_pace = priced.rest(), self.borders.rise(sites), priced.row_pace()
        terms, root = priced.by_need(priced.service_of(self.plan)) * (row_pace > 0), self.borders.root.duals
        self.follow = Rows(terms.row, terms.column, terms.value / self.demand[terms.column], terms.constant)
        self.point = np.r_[root.prices + self.rise - self._followed(root.weights), root.weights]
        pace = np.r_[1 / self.demand, self.limits.row_pace * row_pace]
        least = np.r_[np.full(len(self.demand), -np.inf), np.zeros(len(row_pace))]
        self.bundle = Bundle(self._slope(self.rest), pace, least, 0.0)
        self.nodes, self.too_large = self.limits.nodes, set[frozenset[int]]()
        self.is_spent, self.last_room = len(self.regions) < 2, self.best.dead - self.tree.bound
        self.plans = RegionPlans(
            search, self.borders, guess_from(self.problem, self.multipliers[0], self.borders.root.dual)
        )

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
        duals, allowance = self._duals(), self._allowance
        for region in self.regions:
            if not region.carry_over(self.priced, duals, allowance):
                self._solve(region, duals)
        parts = [self.rest.at(duals), *(region.bound for region in self.regions)]
        bound = float(sum(parts) - 1e-12 * (sum(map(abs, parts)) + np.abs(duals.prices) @ self.demand))
        room, is_proof = self.best.dead - bound, bound >= self.best.cutoff
        if self.tree.open and (self.best.keeps_ties if is_proof else room < self.limits.strike * self.last_room):
            self._strike(duals, max(room, 0.0))
            self.last_room, self.pause = room, self.work / 2  # the tree may now be quick
        return bound

    def _strike(self, duals: Duals, room: float) -> None:
        """A plan below `dead` takes no region further than the `room` above its bound. So only the choices of such
        plans of the region are left, for the tree, for later rounds and for the next priority."""
        allowed = self.priced.allowed.copy()
        for region in self.regions:
            own = RegionStudy(self.priced, region.sites, duals)
            least = region.bound - own.constant
            task = own.task(self.search.task.options, self.plans.chosen, tolerance=1.01 * room / (abs(least) or 1.0))
            inner = self.searched(task, 0.0, self.nodes, len(self.regions))
            if inner.tree.has_begun and inner.tree.best.plan and inner.tree.best.dead >= least + room:
                left = [subtree.allowed for subtree in inner.tree.leftovers()]
                left.append(inner.choices.of_plan(inner.tree.best.plan))
                allowed &= ~own.struck(inner.choices.domains(np.any(left, axis=0)))
        self.priced.allowed = allowed | (self.priced.allowed & self.plans.chosen)
        self.tree.strike(self.priced.allowed | self.plans.chosen)

    def _searched(self, region: Region, duals: Duals, start: Bools, nodes: int) -> tuple[float, int, Service | None]:
        """Its bound, its nodes and its best plan."""
        own = RegionStudy(self.priced, region.sites, duals)
        task, gap = own.task(self.search.task.options, start), self._allowance / (abs(own.constant) or 1.0)
        inner = self.searched(task, gap, nodes, len(self.regions))
        plan = inner.tree.best.plan
        return inner.bound + own.constant, inner.tree.nodes, None if plan is None else own.service_of(plan)

    def _solve(self, region: Region, duals: Duals) -> None:
        start = self.plans.chosen if region.chosen is None else region.chosen
        region.duals, (region.bound, region.nodes, service) = duals, self._searched(region, duals, start, self.nodes)
        if service:
            region.chosen, region.outlay = service.chosen, self.priced.outlay(service, region.sites)
            region.cuts = [*region.cuts[1 - self.limits.cuts :], self._cut(region.outlay)]

    def seek_plans(self) -> None:
        def solve(region: Region, duals: Duals) -> Bools | None:
            service = self._searched(region, duals, self.plans.chosen, self.limits.plan_nodes)[2]
            return None if service is None else service.chosen

        self.plans.seek(self.regions, self.point[len(self.demand) :], solve)

    @property
    def _allowance(self) -> float:
        """The gap that one region's search may leave."""
        return self.limits.accuracy * (self.best.value - self.tree.bound) / len(self.regions)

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
        """The pairs that clash most for their size, among those whose searches are short."""
        regions, opening = self.regions, self.borders.root.share * self.borders.free
        opened = np.array([opening[region.sites[self.priced.site]].sum() for region in regions])
        nodes = np.array([region.nodes for region in regions])
        score = clashes(regions, self._in_the_plan(), self.bond, self.demand) / (opened[:, None] + opened)
        score *= nodes[:, None] + nodes < self.nodes / 2
        self._regroup(merged(regions, score, self.limits.clash, self.too_large))
        return len(self.regions) < len(regions)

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

    def _regroup(self, regions: list[Region]) -> None:
        """The next round is at the centre, with the prices that the new borders allow."""
        self.regions, before, self.stalls = regions, self.rise, 0
        self.rise = self.borders.rise([region.sites for region in regions])
        self.point = self.bundle.centre + np.r_[self.rise - before, np.zeros(len(self.point) - len(before))]
        self.bundle.forget_the_top()
