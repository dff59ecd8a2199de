"""A plan: which sites open, in which size, and what flows where."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, sums
from ..tolerances import RULE
from .network import Network


@dataclass(frozen=True, eq=False)
class Plan:
    """`option` is each site's position in the network's options, or -1 for closed. Only used lanes are listed.

    The plan of one period has the options of the period `before`, unless it is the first. `stock` is what each
    site carries of each product to the next period, and `stock_before` what it has from the last.
    """

    option: Ints
    lane: Ints
    quantity: Floats
    before: Ints | None = None
    stock: Floats | None = None
    stock_before: Floats | None = None

    @property
    def is_open(self) -> Bools:
        return self.option >= 0

    def load(self, network: Network) -> Floats:
        """What each site ships, in volume."""
        return sums(network.lanes.origin[self.lane], self.quantity * network.volume_on(self.lane), len(network.sites))

    def made(self, network: Network) -> Floats:
        """Per stock: what must have been made there for the flows to add up. Negative where something is left over."""
        assert network.company is not None
        lacking = sums(network.tail(self.lane), self.quantity, len(network.company.can_make))
        lacking += self.stored(network) - self.brought(network) - self.arrivals(network)[len(network.needs) :]
        return (lacking.reshape(len(network.sites), -1) @ network.company.needed).ravel()

    def stored(self, network: Network) -> Floats:
        return np.zeros(network.product_capacity.size) if self.stock is None else self.stock

    def brought(self, network: Network) -> Floats:
        """Per stock: what it has from the period before."""
        if self.stock_before is not None:
            return self.stock_before
        stored, step = self.stored(network), network.product_capacity.size // network.case_count
        return np.r_[np.zeros(step), stored[:-step]]

    def carried(self, network: Network) -> Floats:
        """The weight on each route."""
        assert network.company is not None
        weight = self.quantity * network.weight_on(self.lane)
        return sums(network.company.lane_route[self.lane], weight, len(network.company.routes))

    def vehicles(self, network: Network) -> Floats:
        """On each route. A load that is over by no more than a rule may be bent needs no further one."""
        assert network.company is not None
        size = network.company.routes.vehicle_capacity
        return np.ceil(self.carried(network) / np.where(size > 0, size, np.inf) * (1 - RULE))

    def arrivals(self, network: Network) -> Floats:
        """What reaches each head: the needs first, then the stocks."""
        return sums(network.lanes.head[self.lane], self.quantity, network.heads)

    def delivered(self, network: Network) -> Floats:
        return self.arrivals(network)[: len(network.needs)]

    def of_open(self, per_option: Floats) -> Floats:
        """Each site's entry for the option that it opened in; 0 for a closed site."""
        return np.where(self.is_open, per_option[self.option], 0.0)
