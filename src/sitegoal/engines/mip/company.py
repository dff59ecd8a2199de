"""The columns and rules of a company's network: production, stock, routes, sources, and pooled inventory."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Ints, sums
from ...measures import Form, Scope
from ..algebra import Rows
from ..moves import earlier
from .variables import Variables

FIRST_BREAKS = (0.0, 1 / 16, 1 / 4, 9 / 16, 1.0)
"""Where the chords under a pooled cost meet its curve at first, as shares of the most that the site can ship."""


class Works:
    """`made` is per stock, `pooled` per site, and `used` and `vehicles` per route. A pooled cost is exact at each of
    the `loads`, and too low between them: the model is a relaxation."""

    def __init__(self, v: Variables, loads: Sequence[Floats]) -> None:
        assert v.network.company is not None
        self.v, self.network, self.company, self.program = v, v.network, v.network.company, v.program
        self.products = len(v.network.products)
        self.site = np.repeat(np.arange(len(v.network.sites)), self.products)
        self.made = self._production()
        self._balance()
        self._storage()
        self.used, self.vehicles = self._routes()
        self._shares()
        self._sources()
        self.pooled = self._chords(loads)

    def value(self, form: Form, scope: Scope) -> Rows:
        groups, of_stock = len(scope), scope.site_group[self.site]
        of_route, value = scope.lane_group(self.company.routes.lane), Rows.of(np.zeros(groups))
        for rows, rates, group in (
            (self.made, form.made, of_stock),
            (self.v.stored, form.stored, of_stock),
            (self.pooled, form.pooled, scope.site_group),
            (self.used, form.used, of_route),
            (self.vehicles, form.vehicles, of_route),
        ):
            if rows is not None and rates is not None:
                value += (rows * rates).by(group, groups)
        return value

    def _production(self) -> Rows:
        v, stocks = self.v, np.flatnonzero(self.company.can_make)
        most = np.minimum(self.company.making_capacity, v.most_units)[stocks]
        made = self.program.columns("made", len(stocks), most, unit=v.typical)
        self.program.require("making", made - v.is_open[self.site[stocks]] * most, upper=0)
        return made.by(stocks, len(self.site))

    def _balance(self) -> None:
        v, stocks = self.v, len(self.site)
        received = v.flow.by(np.where(v.last_leg, -1, v.head - len(self.network.needs)), stocks)
        net = received + self.made - v.flow.by(self.network.tail(v.lanes), stocks)
        first = np.arange(len(self.network.sites)) * self.products
        for product, component in zip(*np.nonzero(self.company.components), strict=True):
            net -= (self.made[first + product] * float(self.company.components[product, component])).by(
                first + component, stocks
            )
        if v.stored is not None:
            net += earlier(v.stored, self.network.case_count) - v.stored
        self.program.require("balance", net, 0, 0)
        trunks = np.flatnonzero(~v.last_leg)
        pairs, pair = np.unique(self.network.tail(v.lanes[trunks]), return_inverse=True)
        shipped, most = (
            v.flow[trunks].by(pair, len(pairs)),
            np.minimum(sums(pair, v.most[trunks], len(pairs)), v.most_units[pairs]),
        )
        self.program.require("supplier_is_open", shipped - v.is_open[self.site[pairs]] * most, upper=0)

    def _storage(self) -> None:
        v, step = self.v, len(self.network.sites) // self.network.case_count
        if v.stored is not None:
            held = (v.stored * np.tile(self.company.volume, len(self.network.sites))).by(
                self.site, len(self.network.sites)
            )
            sites = np.flatnonzero(self.company.storage[:-step] > 0)
            room = np.minimum(self.company.storage[sites], v.ceiling)
            for when in (sites, sites + step):
                self.program.require("storage", held[sites] - v.is_open[when] * room, upper=0)

    def _routes(self) -> tuple[Rows, Rows]:
        v, routes, route = self.v, self.company.routes, self.company.lane_route[self.v.lanes]
        carried, most = (v.flow * v.weight).by(route, len(routes)), self._most_weight(route, len(routes))
        terms = np.flatnonzero(((routes.fixed_cost > 0) | (routes.min_flow > 0)) & (most > 0))
        used = self.program.switches("used", len(terms)).by(terms, len(routes))
        self.program.require("route_is_used", (carried - used * most)[terms], upper=0)
        self.program.require("min_flow", (carried - used * routes.min_flow)[terms[routes.min_flow[terms] > 0]], 0)
        lanes = np.flatnonzero(np.isin(route, terms))
        self.program.require("lane_is_used", v.flow[lanes] - used[route[lanes]] * v.most[lanes], upper=0)
        hauls = np.flatnonzero((routes.vehicle_capacity > 0) & (routes.vehicle_cost > 0) & (most > 0))
        size = routes.vehicle_capacity[hauls]
        vehicles = self.program.columns("vehicles", len(hauls), np.ceil(most[hauls] / size), whole=True)
        self.program.require("vehicles", carried[hauls] - vehicles * np.minimum(size, most[hauls]), upper=0)
        return used, vehicles.by(hauls, len(routes))

    def _most_weight(self, group: Ints, groups: int) -> Floats:
        """On each group of lanes between the same two places. They share the room of both."""
        v, densest, bulkiest = self.v, np.zeros(groups), np.zeros(groups)
        inside = np.flatnonzero((group >= 0) & ~v.last_leg)
        weight, volume = (np.broadcast_to(own, len(group))[inside] for own in (v.weight, v.volume))
        np.maximum.at(densest, group[inside], weight / volume)
        np.maximum.at(bulkiest, group[inside], v.most_volume[inside])
        most = sums(group, v.most * v.weight, groups)
        return np.where(densest > 0, np.minimum(most, densest * np.minimum(bulkiest, 1e100)), most)

    def _shares(self) -> None:
        v, needs = self.v, self.network.needs
        share = np.r_[self.company.max_share[needs.customer], np.ones(len(self.site))]
        lanes, sites = np.flatnonzero(share[v.head] < 1), np.int64(len(self.network.sites))
        pairs, pair = np.unique(v.head[lanes] * sites + v.origin[lanes], return_inverse=True)
        most = share[pairs // sites] * needs.demand[pairs // sites]
        self.program.require("max_share", v.flow[lanes].by(pair, len(pairs)) - v.is_open[pairs % sites] * most, upper=0)

    def _sources(self) -> None:
        v, allowed, sites = (
            self.v,
            np.r_[self.company.customer_sources, self.company.site_sources],
            np.int64(len(self.network.sites)),
        )
        place = self.network.place_of(v.head)
        lanes = np.flatnonzero(np.isfinite(allowed[place]))
        pairs, pair = np.unique(place[lanes] * sites + v.origin[lanes], return_inverse=True)
        supplies = self.program.switches("source", len(pairs))
        self.program.require("is_a_source", v.flow[lanes] - supplies[pair] * v.most[lanes], upper=0)
        limited = np.isfinite(allowed)
        self.program.require("max_sources", supplies.by(pairs // sites, len(allowed))[limited], upper=allowed[limited])

    def _chords(self, loads: Sequence[Floats]) -> Rows:
        """A site picks one chord. Each lies above the curve outside its own stretch, so the least is the right one."""
        v, company = self.v, self.company
        top = np.maximum.reduceat(v.room * v.domains.may_open, self.network.options.first)
        top = np.where(v.soft.overload, v.ceiling, top) * (company.inventory_factor > 0)
        site, high, level, slope = chords_of(top, company.inventory_factor, company.inventory_exponent, loads)
        pick, part = (
            self.program.switches("chord", len(site)),
            self.program.columns("chord_load", len(site), high, unit=v.typical),
        )
        sites = np.flatnonzero(top > 0)
        self.program.require("pool_stretch", part - pick * high, upper=0)
        low = np.where(np.diff(site, prepend=-1) == 0, np.r_[0.0, high[:-1]][: len(site)], 0.0)
        self.program.require("pool_start", part - pick * low, lower=0)
        self.program.require("pool_pick", (pick.by(site, len(top)) - v.is_open)[sites], upper=0)
        self.program.require("pool_load", (part.by(site, len(top)) - v.load)[sites], 0, 0)
        most = company.pooled_cost(top)[sites]
        pooled = self.program.columns("pooled", len(sites), most, unit=most / 64)
        self.program.require("pool_cost", pooled - (pick * level + part * slope).by(site, len(top))[sites], 0)
        return pooled.by(sites, len(top))


def chords_of(
    top: Floats, factor: Floats, exponent: Floats, loads: Sequence[Floats]
) -> tuple[Ints, Floats, Floats, Floats]:
    """Each chord's site, its upper end, its height at no load, and its slope."""
    breaks = np.sort(np.column_stack([top[:, None] * FIRST_BREAKS, *(np.minimum(own, top) for own in loads)]), axis=1)
    for k in range(1, breaks.shape[1]):  # one that is all but the one before gives way to that
        breaks[:, k] = np.where(breaks[:, k] - breaks[:, k - 1] > 1e-8 * top, breaks[:, k], breaks[:, k - 1])
    site, at = np.nonzero(np.diff(breaks, axis=1) > 0)
    low, high = breaks[site, at], breaks[site, at + 1]
    start, end = (factor[site] * own ** exponent[site] for own in (low, high))
    slope = (end - start) / (high - low)
    return site, np.where(high > top[site] * (1 - 1e-7), top[site], high), start - slope * low, slope
