"""The columns of the model, and the expressions that many rules share."""

from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints, spans, sums
from ...study.plan import Plan
from ...study.study import Study
from ...tolerances import NOISE
from ..algebra import Program, Rows
from ..model import Model
from ..moves import entries
from ..protocol import Domains
from ..reduction import flow_ceiling


class Variables:
    """`lanes` are the network's lanes that can be used. Without `with_flows` they get no columns."""

    def __init__(self, study: Study, model: Model, domains: Domains, with_flows: bool = True) -> None:
        self.study, self.soft, self.domains, self.with_flows = study, model.soft, domains, with_flows
        self.network = network = study.network
        self.program = program = Program()
        self.ceiling = flow_ceiling(study, self.soft)
        self.typical = float(2 ** np.round(np.log2(network.needs.demand.mean())))
        self.stored: Rows | None = None
        self.chosen = program.switches("open", len(network.options), domains.may_open)
        self.is_open = self.chosen.by(network.options.site, len(network.sites))
        self.lanes = self._usable(model.barred)
        self.origin, self.head = network.lanes.origin[self.lanes], network.lanes.head[self.lanes]
        self.last_leg, self.product = network.last_leg[self.lanes], network.head_product[self.head]
        if not with_flows:
            return
        demand, stocks = network.needs.demand, np.ones(network.heads - len(network.needs))
        # A last leg is counted in shares of its need, which keeps the matrix well scaled.
        self.unit = np.r_[demand, stocks * self.typical][self.head]
        self.most = np.r_[np.where(self.soft.surplus, self.ceiling, demand), stocks * self.ceiling][self.head]
        self.volume, self.weight = network.volume_on(self.lanes), network.weight_on(self.lanes)
        if network.company:
            between_sites = np.minimum(self.most_units[network.tail(self.lanes)], self.most_volume / self.volume)
            self.most = np.where(self.last_leg, self.most, between_sites)
        whole = self.last_leg & study.single_sourcing
        self.flow = program.columns("flow", len(self.lanes), self.most, unit=self.unit, whole=whole)
        self.load = (self.flow * self.volume).by(self.origin, len(network.sites))
        self.unmet = self._deviation("unmet", self.soft.unmet, demand, demand)
        self.surplus = self._deviation("surplus", self.soft.surplus, self.most_delivered, demand)
        self.overload = self._deviation("overload", self.soft.overload, self.ceiling, self.typical)
        if network.company and study.carries_stock:
            may_store = np.repeat(
                (network.company.storage > 0) & (network.site_case + 1 < network.case_count), len(network.products)
            )
            self.stored = self._deviation("stored", may_store, self.most_units, self.typical)

    @cached_property
    def most_units(self) -> Floats:
        """Per stock: all that its period, and with storage the later ones, can call for of its product."""
        network, company = self.network, self.network.company
        assert company is not None
        demand = network.demand_by_case()
        if self.soft.surplus.any():
            demand = np.full(demand.shape, self.ceiling / company.volume.min())
        if self.study.carries_stock:
            demand = demand[::-1].cumsum(axis=0)[::-1]
        return (demand @ company.needed)[network.site_case].ravel()

    @cached_property
    def most_volume(self) -> Floats:
        """Between the two sites of each lane. One that makes nothing can receive only what it ships or stores."""
        network, company = self.network, self.network.company
        assert company is not None
        largest = np.where(self.soft.overload, np.inf, network.options.largest)
        makes = company.can_make.reshape(len(largest), -1).any(axis=1)
        intake, target = np.where(makes, np.inf, largest + company.storage), network.stock_site(self.head).clip(0)
        return np.minimum(largest[self.origin], intake[target])

    def _usable(self, barred: Bools | None) -> Ints:
        network = self.network
        possible = np.logical_or.reduceat(self.domains.may_open, network.options.first)
        lanes = spans(network.lane_start[:-1][possible], np.diff(network.lane_start)[possible])
        heads = np.r_[np.ones(len(network.needs), bool), np.repeat(possible, len(network.products))]
        return lanes[heads[network.lanes.head[lanes]] & (True if barred is None else ~barred[lanes])]

    def _deviation(self, name: str, soft: Bools, most: Floats | float, unit: Floats | float) -> Rows:
        zeros = np.zeros(len(soft))
        columns = self.program.columns(name, int(soft.sum()), (zeros + most)[soft], unit=(zeros + unit)[soft])
        return columns.by(np.flatnonzero(soft), len(soft))

    @cached_property
    def moves(self) -> tuple[Rows, Rows]:
        """Against the period before: the options that are new, and the sites that have closed."""
        cases = self.network.case_count
        return entries(self.program, "enters", self.chosen, cases), entries(
            self.program, "closes", -self.is_open + 1.0, cases
        )

    @cached_property
    def most_delivered(self) -> Floats:
        return sums(self.head, self.most, self.network.heads)[: len(self.network.needs)]

    @cached_property
    def room(self) -> Floats:
        """Each option's capacity, cut down to what its lanes could carry."""
        reach = np.minimum(sums(self.origin, self.most * self.volume, len(self.network.sites)), self.ceiling)
        if company := self.network.company:
            reach = np.minimum(reach, self.most_units.reshape(len(reach), -1) @ company.volume)
        elif not self.soft.surplus.any():
            reach = np.minimum(reach, self.network.demand_by_case().sum(axis=1)[self.network.site_case])
        return np.minimum(self.network.options.capacity, reach[self.network.options.site])

    def load_by_option(self, group: Ints, groups: int) -> tuple[Rows, Ints, Ints]:
        """What each option ships to each group of lanes; with each row's option and group."""
        options = self.network.options
        pairs, pair = np.unique(np.where(group < 0, -1, self.origin * np.int64(groups) + group), return_inverse=True)
        shipped = (self.flow * self.volume).by(pair, len(pairs))[pairs >= 0]
        site, own_group = np.divmod(pairs[pairs >= 0], groups)
        counts = np.bincount(options.site)[site]
        option, owner = spans(options.first[site], counts), np.repeat(np.arange(len(site)), counts)
        load = self.program.columns("size_load", len(option), unit=self.typical)
        most = np.where(self.soft.overload[options.site], self.ceiling, self.room)
        self.program.require("size_loads_add_up", load.by(owner, len(site)) - shipped, 0, 0)
        self.program.require("size_is_chosen", load - self.chosen[option] * most[option], upper=0)
        return load, option, own_group[owner]

    def plan(self, point: Floats) -> Plan:
        option = np.full(len(self.network.sites), -1)
        opened = np.flatnonzero(self.chosen.at(point) > 0.5)
        option[self.network.options.site[opened]] = opened
        is_reached = np.r_[np.ones(len(self.network.needs), bool), np.repeat(option >= 0, len(self.network.products))]
        live = (option[self.origin] >= 0) & is_reached[self.head]
        if self.with_flows:
            quantity = self.flow.at(point)
            used = live & (quantity > NOISE * self.unit)
            if self.stored is None:
                return Plan(option, self.lanes[used], quantity[used])
            stock = self.stored.at(point)
            return Plan(
                option, self.lanes[used], quantity[used], stock=np.where(stock > NOISE * self.typical, stock, 0.0)
            )
        lanes = self.lanes[live]
        trip = self.network.trip[lanes] if self.study.nearest_sourcing else np.zeros(len(lanes))
        lanes = lanes[np.lexsort((self.network.lanes.unit_cost[lanes], trip, self.network.lanes.head[lanes]))]
        heads, cheapest = np.unique(self.network.lanes.head[lanes], return_index=True)
        order = np.argsort(lanes[cheapest])
        return Plan(option, lanes[cheapest][order], self.network.needs.demand[heads][order])

    def values_of(self, plan: Plan) -> tuple[Ints, Floats]:
        """The plan's values for the columns of openings and flows."""
        chosen = np.isin(np.arange(len(self.network.options)), plan.option).astype(np.float64)
        if not self.with_flows:
            return self.chosen.column, chosen
        shares, known = np.zeros(len(self.lanes)), np.isin(plan.lane, self.lanes)
        shares[np.searchsorted(self.lanes, plan.lane[known])] = plan.quantity[known]
        return np.r_[self.chosen.column, self.flow.column], np.r_[chosen, shares / self.unit]
