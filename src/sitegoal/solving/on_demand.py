"""A task whose lanes are not listed. It is solved on a `Restriction`, whose bound holds for every pair. Wherever that
one's plan leans on the stand-in, more lanes are listed, until a plan of real lanes meets the bound.
"""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..engines.options import Options
from ..engines.progress import GRACE, Clock
from ..engines.protocol import Domains, Outcome, Task, judged, keeps_limits
from ..measures import measure_of
from ..measures.listing import why_every_lane_counts
from ..measures.softness import softness
from ..score import achievement, magnitude
from ..study.goals import Goal
from ..study.plan import Plan
from ..study.rules import too_many_lanes
from ..tolerances import NOISE
from .merging import by_place, by_reach
from .minimiser import Minimiser, Work
from .restriction import Merged, Restriction

_TIES = "ties of a restriction"


def has_unlisted_lanes(work: Work) -> bool:
    return work.study.network.lanes.rules is not None


def solve_on_near_lanes(work: Work) -> bool:
    work.is_closed = True
    _Pricing(work).run()
    return work.outcome.proven


def _without(options: Options, *mechanisms: str) -> Options:
    return replace(options, parameters=options.parameters.but(off=options.parameters.off | {*mechanisms}))


class _Pricing:
    """`sites` are those that may still open."""

    def __init__(self, work: Work) -> None:
        assert work.study.network.lanes.rules is not None
        self.work, self.study, self.network, self.rules = (
            work,
            work.study,
            work.study.network,
            work.study.network.lanes.rules,
        )
        self.limits, task = work.parameters.on_demand, work.task
        self.goals: list[Goal] = [
            goal for stage in (task.stage, *(own.stage for own in task.limits)) for goal in stage.goals
        ]
        if cause := why_every_lane_counts(self.study, self.goals):
            raise too_many_lanes(len(self.rules), cause)
        self.domains = self._within_the_ties(task)
        self.sites: Bools = np.logical_or.reduceat(self.domains.may_open, self.network.options.first)
        self.finder = self.rules.finder(np.flatnonzero(self.sites))
        self.reaches = sorted({goal.within for goal in self.goals if goal.within is not None})
        same_handling = np.ptp(self.network.options.unit_cost) == 0 and self.network.sites.out_of_service is None
        is_free = not (self.network.limits_flows or softness(self.study).unmet.any())
        self.nearest_is_best = self.rules.is_plain and same_handling and is_free

    @property
    def task(self) -> Task:
        """With very many needs, each set of sites is slow to price. Plans then come from the rough study alone."""
        task, is_slow = self.work.task, len(self.network.needs) > self.limits.slow_needs and self.network.limits_flows
        options = _without(task.options, "dives", "exchanges") if is_slow else task.options
        return replace(task, domains=self.domains, options=options)

    def _within_the_ties(self, task: Task) -> Domains:
        """Only the sites that could equal the best of an earlier priority can keep it."""
        earlier, most, ties = self.work.minimiser.memories.get(_TIES, (None, 0.0, None))
        held = () if earlier is None or earlier.domains is not task.domains else earlier.limits.held
        is_later = earlier is not None and earlier.domains is task.domains and task.limits.held[: len(held)] == held
        if is_later and any(own.stage == earlier.stage and own.most <= most for own in task.limits.held[len(held) :]):
            own = Domains(ties.may_open[:-1] & task.domains.may_open, ties.may_close[:-1] & task.domains.may_close)
            return own.with_sites_of(self.network, task.start) if task.start else own
        return task.domains

    def run(self) -> None:
        work, limits = self.work, self.limits
        counts_only_reach = self.nearest_is_best and all(
            measure_of(goal).counts_demand_in_reach or not measure_of(goal).needs_flows for goal in self.goals
        )
        if counts_only_reach:
            merged = by_reach(self.study, self.sites, self.reaches)
            self._search(Restriction(self.study, self.task, self.sites, merged, self._in_reach(merged)), math.inf)
            if work.outcome.proven or work.clock.expired:
                return
        if work.task.start is None:
            self._take(self._rough_plan(), -math.inf, "")
        merged = Merged.none(self.network)
        counts, nodes = self._in_reach(merged), float(limits.first_nodes)
        while not (work.outcome.proven or work.clock.expired):
            counts = self._around(work.task.start, counts)
            leaning = self._search(Restriction(self.study, self.task, self.sites, merged, counts), nodes)
            if leaning is None:
                return
            wider = counts.copy()
            wider[leaning] = np.minimum(np.ceil(limits.growth * (counts[leaning] + 1)), self.finder.count)
            wider = self._within_budget(wider, counts, limits.most_lanes)
            if (wider == counts).all():
                return
            counts, nodes = wider, nodes * limits.growth

    def _search(self, restriction: Restriction, nodes: float) -> Ints | None:
        """Goes on until the plan leans on the stand-in, and returns for which needs. None if that would not help."""
        work, minimiser, task = self.work, self._minimiser_of(restriction), restriction.task
        while True:
            clock = self._watched(work.clock.part(self.limits.share))
            found = minimiser.minimise(task, clock if math.isinf(nodes) else (clock := clock.for_nodes(int(nodes))))
            is_new = (
                found.plan is not None and found.plan is not restriction.task.start and found.plan is not task.start
            )
            plan = self._real(restriction, found.plan) if found.plan and (is_new or not work.task.start) else None
            self._take(plan, found.bound, found.engine)
            self._keep_ties(restriction, found)
            leaning = restriction.stood_in_for(found.plan) if found.plan else np.zeros(0, np.int64)
            if work.outcome.proven or work.clock.expired:
                return None
            if len(leaning) and (found.proven or not clock.expired or self._loses_much(restriction, found)):
                return leaning
            if found.proven or not clock.expired:
                work.outcome = replace(work.outcome, imprecise=True)
                return None
            task, nodes = replace(task, start=found.plan, bound=found.bound), 4 * nodes

    def _loses_much(self, restriction: Restriction, found: Outcome) -> bool:
        """Whether the stand-in accounts for a good part of the gap. If not, starting afresh would not pay."""
        stage, best = self.task.stage, self.work.task.start
        if best is None or found.plan is None:
            return True
        real, relaxed = achievement(self.study, stage, best), achievement(restriction.study, stage, found.plan)
        return real - relaxed > self.limits.loss * (real - found.bound)

    def _keep_ties(self, restriction: Restriction, found: Outcome) -> None:
        if found.ties and found.plan:
            stage, study = self.task.stage, restriction.study
            most = stage.limit_at(achievement(study, stage, found.plan)) + NOISE * magnitude(study, stage, found.plan)
            self.work.minimiser.memories[_TIES] = self.work.task, most, found.ties

    def _take(self, plan: Plan | None, bound: float, engine: str) -> None:
        work = self.work
        plan = plan if plan and keeps_limits(self.study, work.task, plan) else None
        work.take(judged(work.task, work.task.start, -math.inf, ""))
        work.take(judged(work.task, plan or work.task.start, bound, engine))
        if best := work.outcome.plan:
            work.clock.report(achievement(self.study, work.task.stage, best), work.outcome.bound, plan=best)

    def _watched(self, clock: Clock) -> Clock:
        """A restriction's plans are none of the study's, but its bounds are."""
        listener, start = clock.listener, self.work.task.start
        best = achievement(self.study, self.task.stage, start) if start and listener else None
        return replace(
            clock, listener=listener and (lambda progress: listener(replace(progress, best=best, plan=None)))
        )

    def _minimiser_of(self, restriction: Restriction) -> Minimiser:
        return Minimiser(restriction.study, self.work.minimiser.options, self.work.this_and_later[1:])

    def _in_reach(self, merged: Merged) -> Ints:
        """Goals on the open sites alone see no stand-in, so every lane in their reach must be listed."""
        counts = np.zeros(len(merged.need), np.int64)
        for reach in self.reaches:
            wanted = self.finder.count_within(self.rules.end[merged.need], reach / (self.rules.detour or 1e-300))
            is_needed = len(merged.need) < len(self.network.needs) or self.nearest_is_best
            is_needed |= any(goal.within == reach and not measure_of(goal).needs_flows for goal in self.goals)
            if is_needed and wanted.sum() > self.limits.most_in_reach:
                raise too_many_lanes(int(wanted.sum()), f"a goal with so many sites within {reach:g}")
            counts = wanted if is_needed else counts
        return counts

    def _around(self, plan: Plan | None, listed: Ints) -> Ints:
        """A need's price lies between the costs of its nearest open site and its second, or beyond if those are full.
        The best plan may be another, so a need looks further for as long as there are lanes to spare."""
        limits, rules = self.limits, self.rules
        if plan is None or not plan.is_open.any():
            return np.maximum(listed, limits.first_lanes)
        first, second = self._nearest_trips(np.flatnonzero(plan.is_open))
        least, most = first + limits.towards_second * (second - first), limits.margin * second
        np.maximum.at(least, rules.head(plan.lane), rules.distance(plan.lane))
        for radius, fewest in ((least, 1), (most, limits.catchments * self.finder.count // int(plan.is_open.sum()))):
            wanted = 1 + self.finder.count_within(rules.end, radius / (rules.detour or 1e-300))
            listed = self._within_budget(wanted.clip(min(fewest, self.finder.count), self.finder.count), listed)
        return listed

    def _nearest_trips(self, opened: Ints) -> tuple[Floats, Floats]:
        rules, needs = self.rules, np.arange(len(self.network.needs))
        sites = opened[rules.finder(opened).nearest(rules.end, min(2, len(opened)))]
        first = rules.distance(rules.lane(sites[:, 0], needs))
        return first, rules.distance(rules.lane(sites[:, 1], needs)) if len(opened) > 1 else 2 * first

    def _within_budget(self, wanted: Ints, listed: Ints, most: int = 0) -> Ints:
        more = np.maximum(wanted - listed, 0)
        return listed + (
            more * min(1.0, max(0, (most or self.limits.lanes) - listed.sum()) / max(1, more.sum()))
        ).astype(np.int64)

    def _real(self, restriction: Restriction, plan: Plan) -> Plan | None:
        return restriction.as_it_stands(plan) or self._with_real_flows(plan.option[:-1])

    def _with_real_flows(self, option: Ints) -> Plan | None:
        """The best that these sites allow, over more and more of their lanes until there are any."""
        rules, needs, opened = self.rules, np.arange(len(self.network.needs)), np.flatnonzero(option >= 0)
        if self.nearest_is_best and len(opened):
            lanes = rules.lane(opened[rules.finder(opened).nearest(rules.end, 1)[:, 0]], needs)
            return Plan(option, np.sort(lanes), self.network.needs.demand[np.argsort(lanes)])
        sites = Plan(option, np.zeros(0, np.int64), np.zeros(0))
        task = replace(self.task, domains=Domains.of_plan(self.network, sites), start=None, last=True, bound=-math.inf)
        clock, count = self.work.clock.grace(GRACE).quiet(), self.limits.open_lanes
        while True:
            counts = np.full(len(needs), count)
            own = Restriction(self.study, task, option >= 0, Merged.none(self.network), counts, math.inf)
            if found := self._minimiser_of(own).minimise(own.task, clock.for_nodes(self.limits.first_nodes)).plan:
                return own.as_it_stands(found)
            if count >= len(opened) or clock.expired or 4 * count * len(needs) > self.limits.most_in_reach:
                return None
            count *= 4

    def _rough_plan(self) -> Plan | None:
        """From fewer needs and a sample of the sites, with a dear stand-in. It shows how far each need must look."""
        limits, must_open, guess = self.limits, ~self.domains.may_close, self._likely_count()
        order = np.random.default_rng(0).permutation(np.flatnonzero(self.sites & ~must_open))
        study = replace(self.study, settings=replace(self.study.settings, sourcing="split"))
        options = replace(self.work.task.options, gap=limits.rough_gap)
        task = replace(self.task, options=_without(options, "rankings"), last=True)
        tried = 0
        while True:
            sites, merged = must_open.copy(), by_place(study, max(limits.rough_needs, limits.needs_per_site * guess))
            sites[order[: max(limits.rough_sites, limits.sites_per_site * guess, 2 * tried)]] = True
            tried = int(sites.sum())
            count = max(limits.first_lanes, 4 * int(sites.sum()) // (guess + int(must_open.sum())))
            rough = Restriction(study, task, sites, merged, np.full(len(merged.need), count), limits.rough_stretch)
            clock = (
                self.work.clock.part(limits.rough_share)
                .for_nodes(limits.rough_nodes * (1 if self.nearest_is_best else 10))
                .quiet()
            )
            plan = self._minimiser_of(rough).minimise(rough.task, clock).plan
            opened = int((plan.is_open[:-1] & ~must_open).sum()) if plan else 4 * guess
            if opened < 3 * guess or sites.sum() == self.sites.sum() or self.work.clock.expired:
                return plan and self._with_real_flows(plan.option[:-1])
            guess = opened

    def _likely_count(self) -> int:
        """Of the sites that will open, by a goal on their number or else by their capacity."""
        counts = [goal.target for goal in self.goals if measure_of(goal).unit == "count" and goal.target]
        by_room = self.network.total_demand / self.network.options.largest.mean().clip(1e-300)
        return round(np.clip(max(counts, default=by_room), 10, max(10, self.sites.sum())))
