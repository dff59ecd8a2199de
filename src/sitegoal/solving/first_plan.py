"""A plan at once, where a study has room to spare: open more than enough, and give each need its cheapest site.

The engines look first at the cheapest sets of sites. Those are full to the brim, and fitting whole customers or minimum
loads into them can take minutes.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints, sums
from ..engines.mip.engine import MipEngine
from ..engines.progress import GRACE, Clock
from ..engines.protocol import Task, keeps_limits
from ..order import summed
from ..study.goals import LEAST_COST, Goal, Stage
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import NOISE

_MARGINS = (1.03, 1.1, 1.3, 1.8, 3.0, np.inf)
"""The capacity that is opened, as a multiple of the demand. Each is tried in turn."""

_OPEN_SITES = Goal(1, "open_sites", "min")


def comes_late(study: Study) -> bool:
    return study.single_sourcing or bool(study.network.options.min_load.any())


def first_plan(study: Study, task: Task, clock: Clock) -> Plan | None:
    """None proves nothing."""
    if clock.is_long_past:
        return None
    seconds = GRACE + len(study.network.lanes) / 1e6 if math.isfinite(clock.end) else math.inf
    clock = clock.grace(GRACE).part(most=seconds)
    for option in _generous_sets(study, task):
        if clock.expired:
            break
        plan = _Filling(study, task, option).plan(clock) or _WaryFilling(study, task, option).plan(clock)
        if plan and study.network.receives.any():
            plan = _with_supply(study, task, plan, clock)
        is_excluded = plan and any(np.array_equal(plan.is_open, opened) for opened in task.excluded)
        if plan and not is_excluded and keeps_limits(study, task, plan):
            return plan
    return None


def _generous_sets(study: Study, task: Task) -> Iterator[Ints]:
    """Each site's option, or -1. Sites open by their rent for a unit of capacity, and then by their capacity alone."""
    network, options, cases = study.network, study.network.options, study.network.case_count
    demand = network.demand_by_case().sum(axis=1)
    may_open: Bools = np.asarray(task.domains.may_open.reshape(cases, -1).all(axis=0))
    first = study.case().network.options
    largest = np.lexsort((first.fixed_cost, -first.capacity, ~may_open, first.site))[first.first]
    option = largest + len(first) * np.arange(cases)[:, None]
    ships = network.last_leg if task.model.barred is None else network.last_leg & ~task.model.barred
    delivers = (np.bincount(network.lanes.origin[ships], minlength=len(network.sites)) > 0).reshape(cases, -1)
    must_open = ~task.domains.may_close.reshape(cases, -1).all(axis=0)
    supplies = (np.bincount(network.lanes.origin[~network.last_leg], minlength=len(network.sites)) > 0)[: len(largest)]
    room = np.minimum(options.capacity[option], demand[:, None]) * delivers * may_open[largest]
    rent = np.divide(first.fixed_cost[largest], room[0], out=np.full(len(largest), np.inf), where=room[0] > 0)
    (fewest, most), seen = _count_band(task), set()
    for margin in _MARGINS:
        for order in (np.lexsort((rank, ~must_open)) for rank in (rent, -room[0])):
            is_needed = np.cumsum(room[:, order], axis=1) - room[:, order] < margin * demand[:, None]
            count = np.clip((is_needed & (room[:, order] > 0)).sum(axis=1), fewest, most)
            is_open = np.zeros(room.shape, bool)
            is_open[:, order] = np.arange(len(order)) < count[:, None]
            is_open = (is_open | must_open | supplies) & may_open[largest]
            is_open |= is_open.any(axis=0) & study.is_hedged
            if is_open.tobytes() not in seen:
                seen.add(is_open.tobytes())
                yield np.where(is_open, option, -1).ravel()


def _count_band(task: Task) -> tuple[float, float]:
    """How many sites may open in all."""
    counts = [term.goal.band for term in task.model.bands if term.goal.subject == _OPEN_SITES.subject]
    return max([0.0, *(low for low, _ in counts)]), np.floor(min([np.inf, *(high for _, high in counts)]))


class _Filling:
    """The largest needs first. `lanes` are the open sites' last legs, by need, and each carries its `quantity`."""

    def __init__(self, study: Study, task: Task, option: Ints) -> None:
        self.study, self.option, self.soft = study, option, task.model.soft
        self.network = network = study.network
        lanes, barred = network.last_legs_from(option >= 0), task.model.barred
        if study.nearest_sourcing:
            lanes = lanes[network.trip[lanes] <= network.shortest_trips(option >= 0)[network.lanes.head[lanes]]]
        lanes = lanes if barred is None else lanes[~barred[lanes]]
        self.lanes = lanes = lanes[np.argsort(network.lanes.head[lanes], kind="stable")]
        self.site, self.need = network.lanes.origin[lanes], network.lanes.head[lanes]
        self.cost, self.quantity = network.lanes.unit_cost[lanes], np.zeros(len(lanes))
        self.site_room = np.where(self.soft.overload, np.inf, network.options.capacity[option])
        self.min_load = network.options.min_load[option] * (option >= 0)
        self.product_room = network.product_capacity.copy()
        self.bundle = np.full(len(lanes), -1) if network.lanes.bundle is None else network.lanes.bundle[lanes]
        self.bundle_room = np.r_[network.lanes.bundle_capacity, np.inf]
        self.starts = np.searchsorted(self.need, np.arange(len(network.needs) + 1))

    def _order(self) -> Ints:
        return np.argsort(-self.network.needs.demand, kind="stable")

    def _drawbacks(self, lanes: Ints) -> Floats:
        return self.cost[lanes]

    def plan(self, clock: Clock) -> Plan | None:
        starts = self.starts
        for need in self._order().tolist():
            if clock.expired or not (self._serve(need, np.arange(*starts[need : need + 2])) or self.soft.unmet[need]):
                return None
        for site in np.flatnonzero(self.min_load).tolist():
            self._top_up(site, starts)
        used = np.flatnonzero(self.quantity)
        used = used[np.argsort(self.lanes[used])]
        return Plan(self.option, self.lanes[used], self.quantity[used])

    def _room(self, lanes: Ints, need: int) -> Floats:
        site, product = self.site[lanes], self.network.needs.product[need]
        room = np.minimum(self.site_room[site], self.product_room[site, product])
        return np.minimum(room, self.bundle_room[self.bundle[lanes]])

    def _ship(self, lane: int, quantity: float) -> None:
        self.quantity[lane] += quantity
        self.site_room[self.site[lane]] -= quantity
        self.product_room[self.site[lane], self.network.needs.product[self.need[lane]]] -= quantity
        self.bundle_room[self.bundle[lane]] -= quantity

    def _serve(self, need: int, lanes: Ints) -> bool:
        left = demand = float(self.network.needs.demand[need])
        while left > NOISE * demand:
            room = self._room(lanes, need)
            fits: Bools = room >= left if self.study.single_sourcing else room > NOISE * demand
            if not fits.any():
                return False
            best = int(np.flatnonzero(fits)[self._drawbacks(lanes)[fits].argmin()])
            self._ship(lanes[best], quantity := min(left, float(room[best])))
            left -= quantity
        return True

    def _top_up(self, site: int, starts: Ints) -> None:
        """The site takes its cheapest needs from those that can spare them, until it has its min_load."""
        spare = sums(self.site, self.quantity, len(self.option)) - self.min_load
        own = np.flatnonzero(self.site == site)
        for lane in own[np.argsort(self.cost[own], kind="stable")].tolist():
            if spare[site] >= 0:
                return
            need = self.need[lane]
            other = starts[need] + int(self.quantity[starts[need] : starts[need + 1]].argmax())
            quantity = self.quantity[other]
            if 0 < quantity <= min(spare[self.site[other]], self._room(np.array([lane]), need)[0]):
                self._ship(other, -quantity)
                self._ship(lane, quantity)
                spare[[self.site[other], site]] += -quantity, quantity


class _WaryFilling(_Filling):
    """For where few sites are in reach: the needs with the fewest lanes first, each to the site that can best spare
    the room. `claims` is what the needs still to come would take from each site, if each spread evenly."""

    def __init__(self, study: Study, task: Task, option: Ints) -> None:
        super().__init__(study, task, option)
        self.even_share = self.network.needs.demand[self.need] / np.diff(self.starts)[self.need]
        self.claims = sums(self.site, self.even_share, len(option))

    def _order(self) -> Ints:
        return np.lexsort((-self.network.needs.demand, np.diff(self.starts)))

    def _drawbacks(self, lanes: Ints) -> Floats:
        return self.claims[self.site[lanes]] - self.site_room[self.site[lanes]]

    def _serve(self, need: int, lanes: Ints) -> bool:
        self.claims[self.site[lanes]] -= self.even_share[lanes]
        return super()._serve(need, lanes)


def _with_supply(study: Study, task: Task, plan: Plan, clock: Clock) -> Plan | None:
    """The cheapest lanes between the sites, behind the plan's last legs."""
    barred = study.network.last_leg.copy()
    barred[plan.lane] = False
    cheapest = replace(task, stage=summed(study, Stage(None, (LEAST_COST,))), domains=task.domains.without(barred))
    return MipEngine(study).price(cheapest, plan, clock)
