"""What a company's network has beyond sites and lanes: production, stock, and the terms of its freight.

Arrays "per stock" have an entry for each site and product, as the network's stocks do.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Routes:
    """A *route* is one mode from one place to another. Its terms count the weight of all the products on it.

    `lane` is its first lane, and a `vehicle_capacity` of 0 means that it has no vehicles.
    """

    lane: Ints
    fixed_cost: Floats
    min_flow: Floats
    vehicle_capacity: Floats
    vehicle_cost: Floats

    def __len__(self) -> int:
        return len(self.lane)


@dataclass(frozen=True, eq=False)
class Company:
    """`components` is products × products: what making one unit of the row's uses of the column's."""

    weight: Floats  # per product, as is the next
    volume: Floats
    components: Floats
    modes: Sequence[str]
    lists_production: bool
    can_make: Bools  # per stock, as are the next two
    making_cost: Floats
    making_capacity: Floats
    storage: Floats  # per site, as are the next four
    holding_cost: Floats
    inventory_factor: Floats
    inventory_exponent: Floats
    site_sources: Floats
    customer_sources: Floats  # per customer, as is the next
    max_share: Floats
    lane_mode: Ints  # per lane, as is the next
    lane_route: Ints  # -1 where it has no terms
    routes: Routes

    @cached_property
    def needed(self) -> Floats:
        """Products × products: all that goes into one unit of the row's, to any depth, and that unit itself."""
        return np.linalg.inv(np.eye(len(self.weight)) - self.components).clip(0).astype(np.float64)

    @property
    def stock_cost(self) -> Floats:
        """Per stock: what it costs to carry one unit to the next period."""
        return np.outer(self.holding_cost, self.volume).ravel()

    def pooled_cost(self, load: Floats) -> Floats:
        return self.inventory_factor * load**self.inventory_exponent

    @classmethod
    def end_to_end(cls, cases: Sequence["Company"]) -> "Company":
        first_lane = np.cumsum([0, *(len(own.lane_route) for own in cases)])
        first_route = np.cumsum([0, *(len(own.routes) for own in cases)])
        shared = ("weight", "volume", "components", "modes", "lists_production")
        parts = {name: getattr(cases[0], name) for name in shared}
        for name in (own.name for own in fields(cls) if own.name not in (*shared, "routes")):
            parts[name] = np.concatenate([getattr(own, name) for own in cases])
        parts["lane_route"] += np.repeat(first_route[:-1], np.diff(first_lane)) * (parts["lane_route"] >= 0)
        terms = {own.name: np.concatenate([getattr(case.routes, own.name) for case in cases]) for own in fields(Routes)}
        terms["lane"] += np.repeat(first_lane[:-1], np.diff(first_route))
        return cls(**parts, routes=Routes(**terms))


@dataclass(frozen=True, eq=False)
class CostLine:
    """A named part of the plain costs, such as duty. Each array is None where it has no part in that cost."""

    lane: Floats | None = None  # per unit
    route: Floats | None = None
    fixed: Floats | None = None  # per option, as is the next
    handling: Floats | None = None
    making: Floats | None = None  # per stock


CostLines = Mapping[str, CostLine]
