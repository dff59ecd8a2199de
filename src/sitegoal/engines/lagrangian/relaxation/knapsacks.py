"""The rules that live inside a site's knapsack: its capacity and min_load, and the limits on products and lanes."""

import numpy as np

from ....arrays import Floats, Ints, sums
from ....study.study import Study
from ...model import Model
from ..arrays import UNREACHABLE, Knapsacks
from .choices import Choices
from .lanes import LastLegs, Trunks


class SiteRules:
    """Per choice. `throughput` limits all that it ships, and `cover` is the most that it can bring to customers.

    A site that also supplies other sites cannot see all its load in one knapsack. Rows hold its rules instead.
    """

    def __init__(self, study: Study, model: Model, choices: Choices, legs: LastLegs, trunks: Trunks) -> None:
        self.study, self.choices, self.legs, self.trunks = study, choices, legs, trunks
        network, demand = study.network, study.network.needs.demand
        self.rated = np.r_[choices.spread(network.options.capacity)[:-1], np.inf]
        self.utilization = self._utilization(model)
        soft = np.r_[model.soft.overload, False][choices.site] & choices.opens
        self.may_overload = soft & (self.utilization > 1) & (self.rated < network.total_demand)
        self.throughput = self.rated * np.minimum(self.utilization, 1.0)
        self.hard_throughput = np.where(self.may_overload, np.inf, self.throughput)
        self.min_load = choices.spread(network.options.min_load)
        unlimited = np.full((1, len(network.products)), np.inf)
        self.product_capacity = np.r_[network.product_capacity, unlimited][choices.site]
        self.lane_most, self.lane_bundle = self._lane_limits()
        if legs.are_complete and not len(self.lane_most):
            self.reach = demand.sum() * (legs.counts > 0)
        else:
            self.reach = sums(legs.choice, self.lane_most if len(self.lane_most) else demand[legs.need], len(choices))
        self.product_demand = np.r_[network.demand_by_case()[network.site_case], [network.product_demand]][choices.site]
        self.by_products = np.minimum(self.product_capacity, self.product_demand).sum(axis=1)
        self.throughput = np.where(
            trunks.ships | self.may_overload, self.throughput, np.minimum(self.throughput, self.reach)
        )
        self.cover = np.minimum(self.throughput, np.minimum(self.reach, self.by_products * (1 + 1e-12)))

    def _utilization(self, model: Model) -> Floats:
        """The most that the limits let each choice be used, as a share of its capacity."""
        most = np.full(len(self.choices), np.inf)
        for term in model.bands_on("utilization"):
            highest, inside = term.goal.band[1], np.r_[term.scope.sites, False][self.choices.site]
            inside &= (self.rated > 0) & np.isfinite(self.rated)
            most[inside] = np.minimum(most[inside], highest * (1 + 1e-11 * (highest != 1)))
        return most

    def _lane_limits(self) -> tuple[Floats, Ints]:
        """The most that each last leg can carry; and its bundle, where several products could overfill that."""
        lanes, legs, nothing = self.study.network.lanes, self.legs, np.zeros(0, np.int64)
        if lanes.bundle is None:
            return np.zeros(0), nothing
        bundle, demand = (
            np.r_[lanes.bundle[legs.real], np.full(len(legs.soft_needs), -1)],
            self.study.network.needs.demand,
        )
        capacity = np.r_[lanes.bundle_capacity, np.inf][bundle]
        most = np.minimum(demand[legs.need], capacity)
        run = np.unique(legs.choice * np.int64(len(lanes.bundle_capacity) + 1) + bundle + 1, return_inverse=True)[1]
        is_shared = np.bincount(run, most)[run] > capacity
        self.bundle = bundle
        binds = (most < demand[legs.need]).any() or is_shared.any()
        return most if binds else np.zeros(0), np.where(is_shared, bundle, -1) if is_shared.any() else nothing

    @property
    def impossible(self) -> np.typing.NDArray[np.bool_]:
        """The choices that could never reach their min_load."""
        most = np.minimum(self.hard_throughput, np.where(self.trunks.ships, np.inf, self.reach))
        return self.min_load > np.minimum(most, self.by_products) * (1 + 1e-12)

    def _are_few_to_a_site(self, most_needs: float) -> bool:
        """Whether it matters to the bound that needs go whole: a typical site has room for no more than so many."""
        demand, room = self.study.network.needs.demand, self.throughput[self.choices.opens]
        return self.study.single_sourcing and bool(np.sort(room)[len(room) // 2] <= most_needs * demand.mean())

    def knapsacks(self, overload_column: Ints, most_needs: float) -> Knapsacks:
        ships, network = self.trunks.ships, self.study.network
        binding = (self.product_capacity < self.product_demand) & (self.legs.counts > 0)[:, None]
        limits = np.where(binding, self.product_capacity, UNREACHABLE)
        return Knapsacks(
            np.where(ships, np.minimum(self.hard_throughput, self.reach), np.minimum(self.throughput, self.reach)),
            self.min_load * ~ships,
            np.where(ships, -1, overload_column),
            limits if binding.any() else limits[:0],
            self.lane_most,
            self.lane_bundle,
            network.lanes.bundle_capacity,
            self._are_few_to_a_site(most_needs) and not (binding.any() or len(self.lane_most)),
        )
