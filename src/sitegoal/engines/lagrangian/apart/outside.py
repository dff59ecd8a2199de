"""One region as a plain study of least cost. Any need may be left to the *outside*, at its price."""

import numpy as np

from ....arrays import Bools, Floats, Ints, distinct
from ....study.goals import LEAST_COST, Stage
from ....study.network import Lanes, Needs, Network, Places, SiteOptions, Sites
from ....study.plan import Plan
from ....study.study import Study
from ....study.tables import Source, Table
from ...options import Options
from ...protocol import Domains, Task
from ...reduction import Limits
from .priced import Duals, PricedProblem, Service


class RegionStudy:
    """Its cost plus `constant` is what the region adds to the bound. Its last site and option are the outside.

    `choice` has the problem's choice behind each other option, and `need` its need behind each need. The sites that
    cannot open are left out.
    """

    def __init__(self, priced: PricedProblem, region: Bools, duals: Duals) -> None:
        self.priced, problem, choices = priced, priced.problem, priced.problem.choices
        costs = priced.column_costs(duals.weights)
        self.choice = np.flatnonzero(region[choices.site] & choices.opens & priced.allowed)
        self.closed, sites = choices.start[:-1][region], distinct(choices.site[self.choice])
        option_site, outside = np.searchsorted(sites, choices.site[self.choice]), len(sites)
        origin, need, cost, handling = self._gaining_lanes(option_site, costs, duals.prices)
        self.need = distinct(np.r_[need, 0])  # every study has a need
        fixed, none = costs[self.choice] - costs[choices.start[sites]][option_site], np.zeros(len(self.choice) + 1)
        options = SiteOptions(
            site=np.r_[option_site, outside],
            size=[""] * len(none),
            capacity=np.r_[problem.rules.throughput[self.choice], np.inf],
            fixed_cost=np.r_[fixed, 0.0],
            unit_cost=np.r_[handling, 0.0],
            cost_to_open=none,
            min_load=none,
        )
        lanes = Lanes(
            origin=np.r_[origin, np.full(len(self.need), outside)].astype(np.int32),
            head=np.r_[np.searchsorted(self.need, need), np.arange(len(self.need))].astype(np.int32),
            unit_cost=np.r_[cost, duals.prices[self.need]],
            distance=np.full(len(need) + len(self.need), np.nan),
        )
        places, must_open = _nameless(outside + 1), np.r_[~priced.allowed[choices.start[sites]], True]
        network = Network(
            Sites(places.names, places.position, places.table, must_open, np.zeros(outside + 1, bool)),
            options,
            _nameless(1),
            [""],
            Needs(np.zeros(len(self.need), np.int64), np.zeros(len(self.need), np.int64), problem.demand[self.need]),
            lanes,
            receives=np.zeros(outside + 1, bool),
            product_capacity=np.full((outside + 1, 1), np.inf),
            sphere=None,
        )
        self.study = Study(network, ())
        self.constant = float(costs[self.closed].sum() - duals.prices[self.need] @ problem.demand[self.need])

    def _gaining_lanes(self, option_site: Ints, costs: Floats, prices: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """The site, the need and the cost of those below their price. A site's sizes share its cheapest lanes, and
        each has as its handling cost the least that it adds to those."""
        problem, handling = self.priced.problem, np.zeros(len(self.choice))
        origins, needs, unit_costs = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0)]
        for site in range(option_site.max(initial=-1) + 1):
            options = slice(*np.searchsorted(option_site, [site, site + 1]))
            lanes = {
                choice: slice(*problem.legs.start[choice : choice + 2]) for choice in self.choice[options].tolist()
            }
            by_size = np.array([problem.lane_costs(costs, own, choice) for choice, own in lanes.items()])
            need, least = problem.legs.need[next(iter(lanes.values()))], by_size.min(axis=0)
            if len(gains := np.flatnonzero(least < prices[need])):
                handling[options] = (by_size[:, gains] - least[gains]).min(axis=1)
            origins.append(np.full(len(gains), site))
            needs.append(need[gains].astype(np.int64))
            unit_costs.append(least[gains])
        return np.concatenate(origins), np.concatenate(needs), np.concatenate(unit_costs), handling

    def task(self, options: Options, start: Bools, tolerance: float | None = None) -> Task:
        """It starts from those choices, with everything left to the outside. With a `tolerance`, its search keeps
        the ties."""
        network, opened = self.study.network, np.flatnonzero(np.r_[start[self.choice], True])
        option, domains = np.full(len(network.sites), -1), Domains.of_network(network)
        option[network.options.site[opened]] = opened
        plan = Plan(option, np.arange(*network.lane_start[-2:]), network.needs.demand)
        stage, limits = Stage(None, (LEAST_COST,), tolerance=tolerance or 0.0), Limits(self.study, ())
        return Task(
            stage, limits, domains, plan if domains.allows(plan) else None, options=options, last=tolerance is None
        )

    def struck(self, left: Domains) -> Bools:
        """The problem's choices that are not among those which are left here."""
        choices, options = self.priced.problem.choices, self.study.network.options
        struck = np.zeros(len(choices), bool)
        struck[self.choice] = ~left.may_open[:-1]
        struck[choices.start[choices.site[self.choice]]] = ~left.may_close[options.site[:-1]]
        return struck

    def service_of(self, plan: Plan) -> Service:
        lanes, choices = self.study.network.lanes, self.priced.problem.choices
        chosen, opened = np.zeros(len(choices), bool), self.choice[plan.option[:-1][plan.is_open[:-1]]]
        chosen[self.closed] = chosen[opened] = True
        chosen[choices.start[choices.site[opened]]] = False
        inside = lanes.origin[plan.lane] < len(plan.option) - 1
        choice = self.choice[plan.option[lanes.origin[plan.lane[inside]]]]
        return Service(chosen, choice, self.need[lanes.head[plan.lane[inside]]], plan.quantity[inside])


def _nameless(count: int) -> Places:
    return Places([""] * count, np.full((count, 2), np.nan), Table(Source("region"), np.arange(count), {}, {}))
