"""The network's lanes by choice. Each size gets its own copy of its site's lanes."""

import numpy as np

from ....arrays import Bools, Ints, spans
from ....study.network import Network
from ....study.study import Study
from ...model import Model
from .choices import Choices


class LastLegs:
    """The lanes to customers, by choice and then need. The last choice's lanes stand for not delivering.

    `lane` is each real one's position in the network, or None where they are just the network's own.
    """

    def __init__(self, study: Study, model: Model, choices: Choices) -> None:
        network, barred = study.network, _barred(study, model)
        ends = network.lane_start[1:]
        if network.receives.any():
            ends = network.lane_start[:-1] + np.bincount(network.lanes.origin[network.last_leg], minlength=len(ends))
        counts = np.where(choices.opens, np.r_[ends - network.lane_start[:-1], 0][choices.site], 0)
        self.lane: Ints | None = None
        if barred is not None or len(network.options) > len(network.sites) or network.receives.any():
            self.lane = spans(network.lane_start[choices.site], counts)
            if barred is not None:
                usable = ~barred[self.lane]
                counts = np.bincount(np.repeat(np.arange(len(choices)), counts)[usable], minlength=len(choices))
                self.lane = self.lane[usable]
        self.soft_needs = np.flatnonzero(model.soft.unmet)
        counts[-1] = len(self.soft_needs)
        self.counts, self.start = counts, np.r_[0, np.cumsum(counts)]
        head = network.lanes.head[self.real]
        self.need = (np.r_[head, self.soft_needs.astype(np.int32)] if counts[-1] else head).view(np.uint32)
        needs = len(network.needs)
        self.are_complete = bool((counts[counts > 0] == needs).all() and counts.any())

    def __len__(self) -> int:
        return len(self.need)

    @property
    def real(self) -> Ints | slice:
        """Picks the real lanes out of any array over the network's."""
        return slice(None) if self.lane is None else self.lane

    @property
    def choice(self) -> Ints:
        return np.repeat(np.arange(len(self.counts)), self.counts)


def _barred(study: Study, model: Model) -> Bools | None:
    """Under single sourcing, a lane that cannot carry its need's whole demand is of no use either."""
    network, lanes = study.network, study.network.lanes
    if not study.single_sourcing or lanes.bundle is None:
        return model.barred
    demand = np.r_[network.needs.demand, np.zeros(network.heads - len(network.needs))][lanes.head]
    small = np.r_[lanes.bundle_capacity, np.inf][lanes.bundle] < demand * (1 - 1e-12)
    return small if model.barred is None else small | model.barred


class Trunks:
    """The lanes between sites, each after all those that feed it unless they form a circle.

    `tail` and `head` count stocks from 0. No shortest path has more than `levels` lanes.
    """

    def __init__(self, network: Network, barred: Bools | None, choices: Choices) -> None:
        lanes = np.flatnonzero(~network.last_leg) if network.receives.any() else np.zeros(0, np.int64)
        lanes = lanes if barred is None else lanes[~barred[lanes]]
        depth = depths(network)
        self.has_circle, depth = depth is None, network.receives.astype(np.int64) if depth is None else depth
        lanes = lanes[np.argsort(depth[network.lanes.origin[lanes]], kind="stable")]
        origin = network.lanes.origin[lanes].astype(np.int64)
        sizes = np.diff(choices.start)[origin] - 1
        self.lane, self.choice = np.repeat(lanes, sizes), spans(choices.start[origin] + 1, sizes)
        head = network.lanes.head[self.lane].astype(np.int64)
        self.product, self.head = network.head_product[head], head - len(network.needs)
        self.tail = choices.site[self.choice] * len(network.products) + self.product
        self.ships = np.isin(choices.site, origin) & choices.opens
        self.levels = len(depth) if self.has_circle else int(depth.max())

    def __len__(self) -> int:
        return len(self.lane)


def depths(network: Network) -> Ints | None:
    """The most lanes on a path from a source to each site; None if some lanes form a circle."""
    depth = np.zeros(len(network.sites), np.int64)
    if not network.receives.any():
        return depth
    origin, target = network.lanes.origin[~network.last_leg], network.stock_site(network.lanes.head[~network.last_leg])
    for _ in range(min(len(depth), 50)):
        if (depth[target] > depth[origin]).all():
            return depth
        np.maximum.at(depth, target, depth[origin] + 1)
    return None
