"""A plan: which sites open, in which size, and what flows where."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, sums
from .network import Network


@dataclass(frozen=True, eq=False)
class Plan:
    """`option` is each site's position in the network's options, or -1 for closed. Only used lanes are listed.

    The plan of one period has the options of the period `before`, unless it is the first.
    """

    option: Ints
    lane: Ints
    quantity: Floats
    before: Ints | None = None

    @property
    def is_open(self) -> Bools:
        return self.option >= 0

    def load(self, network: Network) -> Floats:
        """What each site ships."""
        return sums(network.lanes.origin[self.lane], self.quantity, len(network.sites))

    def arrivals(self, network: Network) -> Floats:
        """What reaches each head: the needs first, then the stocks."""
        return sums(network.lanes.head[self.lane], self.quantity, network.heads)

    def delivered(self, network: Network) -> Floats:
        return self.arrivals(network)[: len(network.needs)]

    def of_open(self, per_option: Floats) -> Floats:
        """Each site's entry for the option that it opened in; 0 for a closed site."""
        return np.where(self.is_open, per_option[self.option], 0.0)
