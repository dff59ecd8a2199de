"""The network: sites and their sizes, customers and their needs, and the lanes between them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from ..arrays import Bools, Floats, Ints, spans, sums
from .company import Company, CostLines
from .names import NameIndex, fold
from .rules import MOST_LISTED, LaneRules, OnDemand, too_many_lanes
from .tables import Table

ID = "known_as"
"""The column that keeps the key of a place which is shown by its name."""


@dataclass(frozen=True, eq=False)
class Places:
    """Named points. `position` holds (lon, lat) or (x, y), NaN where unknown; `table` has the user's columns."""

    names: Sequence[str]
    position: Floats
    table: Table

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def index(self) -> NameIndex:
        return NameIndex(self.names, self.table.words(ID) if ID in self.table else ())


@dataclass(frozen=True, eq=False)
class SiteScores:
    """Brown and Gibson's measures, site by site. `failed` names the critical factors that a site fails."""

    failed: Sequence[Sequence[str]]
    objective: Floats
    subjective: Floats
    score: Floats


@dataclass(frozen=True, eq=False)
class Sites(Places):
    """A site that is `out_of_service` ships nothing, whether it is open or not. In one period that is
    studied on its own, `were_open` may take the place of the column `existing`. If it `has_stand_in`, the last
    site stands for all those whose lanes are not listed: its lanes count in every goal, and the site itself in none."""

    must_open: Bools
    must_close: Bools
    scores: SiteScores | None = None
    out_of_service: Bools | None = None
    were_open: Bools | None = None
    has_stand_in: bool = False


@dataclass(frozen=True, eq=False)
class Rivals(Places):
    """`distance` is rivals × customers: infinite where a rival is out of reach, and NaN where nothing gives it."""

    attraction: Floats
    distance: Floats


@dataclass(frozen=True, eq=False)
class SiteOptions:
    """The ways to open a site, sorted by site: one per size, or a single unnamed one. `table` has a row of the
    sizes for each option; that of an unnamed one means nothing. With `crews`, each size is there once for every
    number of crews, and its fixed cost includes theirs. `columns` are values that a solver has added for `site:`."""

    site: Ints
    size: Sequence[str]
    capacity: Floats
    fixed_cost: Floats
    unit_cost: Floats
    cost_to_open: Floats
    min_load: Floats
    table: Table | None = None
    crews: Ints | None = None
    columns: Mapping[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.site)

    @cached_property
    def first(self) -> Ints:
        """Each site's first option."""
        return np.flatnonzero(np.diff(self.site, prepend=-1))

    @property
    def crew_counts(self) -> Floats:
        return np.ones(len(self)) if self.crews is None else self.crews.astype(np.float64)

    @cached_property
    def largest(self) -> Floats:
        """Each site's largest capacity."""
        return np.maximum.reduceat(self.capacity, self.first)


@dataclass(frozen=True, eq=False)
class Needs:
    """One per customer and product with a demand above zero. `price` is NaN for a blank."""

    customer: Ints
    product: Ints
    demand: Floats
    price: Floats | None = None

    def __len__(self) -> int:
        return len(self.demand)


@dataclass(frozen=True, eq=False)
class Lanes:
    """One per origin, destination, product and mode, sorted by origin and then head.

    A head below the number of needs is that need: the lane is a last leg. The heads after those are
    stocks, one per site and product. Lanes that share a capacity have the same `bundle`; -1 is no limit.

    With `rules` the lanes are not listed, and the four arrays can only be looked up: see `study.rules`.
    """

    origin: Ints
    head: Ints
    unit_cost: Floats
    distance: Floats
    bundle: Ints | None = None
    bundle_capacity: Floats = field(default_factory=lambda: np.zeros(0))
    columns: Mapping[str, Floats] = field(default_factory=dict)
    rules: LaneRules | None = None

    @classmethod
    def on_demand(cls, rules: LaneRules) -> "Lanes":
        entries = rules.origin, rules.head, rules.unit_cost, rules.distance
        origin, head, unit_cost, distance = (cast(Any, OnDemand(own, len(rules))) for own in entries)
        return cls(origin, head, unit_cost, distance, rules=rules)

    def __len__(self) -> int:
        return len(self.origin)


@dataclass(frozen=True, eq=False)
class Network:
    """`receives` marks the sites with inbound lanes. `product_capacity` is sites × products.

    `sphere` is the earth's radius where positions are degrees. `site_distance` is sites × sites, as far as
    a table gave it. `distance_unit` is empty where nothing says what the distances are in.

    With periods or scenarios it is `case_count` networks end to end, with no lane from one to another.
    """

    sites: Sites
    options: SiteOptions
    customers: Places
    products: Sequence[str]
    needs: Needs
    lanes: Lanes
    receives: Bools
    product_capacity: Floats
    sphere: float | None
    site_distance: Floats | None = None
    distance_unit: str = ""
    case_count: int = 1
    rivals: Rivals | None = None
    company: Company | None = None
    cost_lines: CostLines = field(default_factory=dict)

    @cached_property
    def scopes(self) -> dict[Any, Any]:
        """Where `measures.scope` keeps the members of each scope that it has worked out."""
        return {}

    @property
    def has_products(self) -> bool:
        return list(self.products) != [""]

    @property
    def limits_flows(self) -> bool:
        """Whether any rule could keep a customer from simply taking its demand from any open site in reach."""
        by_site = (
            (self.options.capacity < self.total_demand).any() or self.receives.any() or self.options.min_load.any()
        )
        return bool(
            by_site or self.company or np.isfinite(self.product_capacity).any() or self.lanes.bundle is not None
        )

    @property
    def heads(self) -> int:
        return len(self.needs) + len(self.sites) * len(self.products)

    @cached_property
    def total_demand(self) -> float:
        return float(self.needs.demand.sum())

    @cached_property
    def product_demand(self) -> Floats:
        return sums(self.needs.product, self.needs.demand, len(self.products))

    @cached_property
    def site_case(self) -> Ints:
        return np.repeat(np.arange(self.case_count), len(self.sites) // self.case_count)

    @cached_property
    def need_case(self) -> Ints:
        return self.needs.customer // (len(self.customers) // self.case_count)

    def demand_by_case(self, needs: Bools | bool = True) -> Floats:
        """Cases × products, over these needs."""
        products = len(self.products)
        group = self.need_case * products + self.needs.product
        return sums(group, self.needs.demand * needs, self.case_count * products).reshape(-1, products)

    @cached_property
    def has_change_costs(self) -> bool:
        return bool(self.options.cost_to_open.any() or self.sites.table.number("cost_to_close", 0.0).any())

    @cached_property
    def last_leg(self) -> Bools:
        if rules := self.lanes.rules:
            return cast(Bools, OnDemand(rules.is_last_leg, len(rules)))
        return self.lanes.head < len(self.needs)

    @cached_property
    def trip(self) -> Floats:
        """Each lane's distance to eleven digits, so that two trips tie if they differ by rounding alone."""
        if rules := self.lanes.rules:
            return cast(Floats, OnDemand(partial(_trips_of, rules), len(rules)))
        return _rounded(self.lanes.distance)

    def volume_on(self, lanes: Ints | slice) -> Floats | float:
        """Of one unit on each lane. A site's load counts in it."""
        return 1.0 if self.company is None else self.company.volume[self.head_product[self.lanes.head[lanes]]]

    def weight_on(self, lanes: Ints | slice) -> Floats | float:
        """Of one unit on each lane. A lane's limits count in it, and its `unit_cost` has it already."""
        return 1.0 if self.company is None else self.company.weight[self.head_product[self.lanes.head[lanes]]]

    def tail(self, lanes: Ints) -> Ints:
        """The stock that each lane draws on, counted from 0."""
        return self.lanes.origin[lanes] * np.int64(len(self.products)) + self.head_product[self.lanes.head[lanes]]

    def place_of(self, head: Ints) -> Ints:
        """Its customer, or its site after all the customers."""
        customer = self.needs.customer[np.minimum(head, len(self.needs) - 1)]
        return np.where(head < len(self.needs), customer, len(self.customers) + self.stock_site(head))

    def last_legs_within(self, sites: Bools, distance: float) -> Ints:
        if rules := self.lanes.rules:
            return np.concatenate([lanes for lanes, _ in rules.within(np.flatnonzero(sites), distance)])
        lanes = self.last_legs_from(sites)
        return lanes[self.lanes.distance[lanes] <= distance]

    def last_legs_from(self, sites: Bools) -> Ints:
        if rules := self.lanes.rules:
            if sites.sum() * len(self.needs) > MOST_LISTED:
                raise too_many_lanes(len(rules), "this")
            every = rules.lane(np.flatnonzero(sites)[:, None], np.arange(len(self.needs))).ravel()
            return every if rules.is_plain else every[~np.isnan(rules.unit_cost(every))]
        lanes = spans(self.lane_start[:-1][sites], np.diff(self.lane_start)[sites])
        return lanes[self.last_leg[lanes]]

    def shortest_trips(self, is_open: Bools) -> Floats:
        """Each need's `trip` to the nearest of these sites that is in service."""
        stopped, rules = self.sites.out_of_service, self.lanes.rules
        if (
            rules
            and rules.is_plain
            and len(sites := np.flatnonzero(is_open if stopped is None else is_open & ~stopped))
        ):
            return self.trip[
                rules.lane(sites[rules.finder(sites).nearest(rules.end, 1)[:, 0]], np.arange(len(self.needs)))
            ]
        lanes, trips = (
            self.last_legs_from(is_open if stopped is None else is_open & ~stopped),
            np.full(len(self.needs), np.inf),
        )
        np.minimum.at(trips, self.lanes.head[lanes], self.trip[lanes])
        return trips

    @cached_property
    def lane_start(self) -> Ints:
        """Site i's lanes run from `lane_start[i]` to `lane_start[i + 1]`."""
        return np.searchsorted(self.lanes.origin, np.arange(len(self.sites) + 1, dtype=self.lanes.origin.dtype))

    @cached_property
    def head_product(self) -> Ints:
        return np.concatenate([self.needs.product, np.tile(np.arange(len(self.products)), len(self.sites))])

    @property
    def head_position(self) -> Floats:
        stocks = np.repeat(self.sites.position, len(self.products), axis=0)
        return np.concatenate([self.customers.position[self.needs.customer], stocks])

    def stock(self, site: Ints, product: Ints) -> Ints:
        return len(self.needs) + site * len(self.products) + product

    def stock_site(self, head: Ints) -> Ints:
        return (head - len(self.needs)) // len(self.products)

    def head_name(self, head: int) -> str:
        if head < len(self.needs):
            return self.customers.names[self.needs.customer[head]]
        return self.sites.names[(head - len(self.needs)) // len(self.products)]

    def head_label(self, head: int) -> str:
        """The name, with the product where there are products."""
        product = self.products[self.head_product[head]]
        return f"{self.head_name(head)} ({product})" if product else self.head_name(head)

    def find_lane(self, origin: int, head: int, mode: str = "") -> int:
        """The lane's position, or -1. With no `mode`, the first of those that differ in theirs."""
        if rules := self.lanes.rules:
            lane = np.array([origin * np.int64(len(self.needs)) + head])
            return int(lane[0]) if 0 <= head < len(self.needs) and not np.isnan(rules.unit_cost(lane)[0]) else -1
        first, end = self.lane_start[origin : origin + 2]
        at = int(first + np.searchsorted(self.lanes.head[first:end], head))
        while mode and self.company and at < end and fold(self.company.modes[self.company.lane_mode[at]]) != fold(mode):
            at += 1
        return at if at < end and self.lanes.head[at] == head else -1


def _rounded(distance: Floats) -> Floats:
    mantissa, exponent = np.frexp(distance)
    return np.ldexp(np.round(mantissa * 2.0**36), exponent - 36)


def _trips_of(rules: LaneRules, lanes: Ints) -> Floats:
    return _rounded(rules.distance(lanes))
