"""Which sites, needs and lanes a goal counts, and in which group each of them falls."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, sums
from ..errors import refusal
from ..study.goals import Goal
from ..study.names import NameIndex, slug, suggestion
from ..study.network import Network, Places
from ..study.plan import Plan
from ..study.study import Study
from ..study.tables import Text

EVERY = slice(None)


class Members(NamedTuple):
    sites: Bools
    site_group: Ints
    head_group: Ints
    groups: Sequence[str]
    split_by: str


class Scope:
    """`site_group` and `head_group` hold a group's number, or -1 outside the scope. With no `per` there is one.

    `weights` are what each group's miss counts, and `need_weights` what each need counts within its group.
    """

    is_total = False
    need_weights: Floats | float = 1.0

    def __init__(self, study: Study, goal: Goal, splits: Sequence[str]) -> None:
        """`splits` are the sides that the goal's measure may be grouped by."""
        self.study, self.goal, self.network = study, goal, study.network
        if goal.subject not in self.network.scopes:
            self.network.scopes[goal.subject] = _members(self.network, goal, splits)
        self._take(self.network.scopes[goal.subject])

    def _take(self, members: Members) -> None:
        self.sites, self.site_group, self.head_group, self.groups, self.split_by = members
        self.need_group = self.head_group[: len(self.network.needs)]
        self.needs, self.weights = self.need_group >= 0, np.ones(len(self.groups))

    def __len__(self) -> int:
        return len(self.groups)

    @property
    def column(self) -> str:
        """The column of a `site:` or `lane:` measure."""
        return self.goal.measure.partition(":")[2].strip()

    @property
    def has_several(self) -> bool:
        """Whether the goal has a value for each of its groups, periods or scenarios."""
        return bool(self.goal.per) or len(self) > 1

    @property
    def is_whole(self) -> bool:
        goal = self.goal
        return not (goal.sites or goal.customers or goal.products or goal.per)

    def lane_group(self, lanes: Ints | slice = EVERY) -> Ints:
        origin, head = self.network.lanes.origin[lanes], self.network.lanes.head[lanes]
        if self.is_whole:
            return np.zeros(len(origin), np.int32)
        by_site, by_head = self.site_group[origin], self.head_group[head]
        if self.network.sites.has_stand_in:
            by_site = np.where(origin == len(self.sites) - 1, 0, by_site)
        return np.where((by_site < 0) | (by_head < 0), -1, np.maximum(by_site, by_head))

    @cached_property
    def demand(self) -> Floats:
        """The demand that each group's shares and means are taken of. Groups of sites all share the whole."""
        total = sums(self.need_group, self.network.needs.demand, len(self))
        return np.full(len(self), total.sum()) if self.split_by == "sites" else total

    @cached_property
    def head_share(self) -> Floats:
        """The share of its group's demand that one unit arriving at each head makes up; 0 for stocks."""
        share = np.zeros(self.network.heads)
        inside = np.flatnonzero(self.needs)
        share[inside] = 1 / self.demand[self.need_group[inside]]
        return share

    def over_sites(self, values: Floats | Bools) -> Floats:
        return sums(self.site_group, values, len(self))

    def over_needs(self, values: Floats) -> Floats:
        return sums(self.need_group, values, len(self))

    def over_flows(self, plan: Plan, per_unit: Floats | float) -> Floats:
        return sums(self.lane_group(plan.lane), plan.quantity * per_unit, len(self))


def _members(network: Network, goal: Goal, splits: Sequence[str]) -> Members:
    needs, sites = network.needs, select(goal.sites, network.sites, "site", goal.place)
    heads = select_names(goal.products, NameIndex(network.products), "product", goal.place)[network.head_product]
    heads[: len(needs)] &= select(goal.customers, network.customers, "customer", goal.place)[needs.customer]
    if goal.customers:
        heads[len(needs) :] = False
    if network.sites.has_stand_in:
        sites[-1] = False
    site_group, head_group = sites.astype(np.int32) - 1, heads.astype(np.int32) - 1
    if not goal.per:
        return Members(sites, site_group, head_group, [""], "")
    split_by, labels = _grouping(network, goal, splits)
    group = site_group if split_by == "sites" else head_group
    group[labels.codes < 0] = -1
    used, group[group >= 0] = np.unique(labels.codes[group >= 0], return_inverse=True)
    return Members(sites, site_group, head_group, [labels.labels[code] or "(blank)" for code in used], split_by)


def select(wanted: str | tuple[str, ...], places: Places, noun: str, place: str) -> Bools:
    """The places that a scope names: all for a blank, else names separated by `;`, or `column=value`."""
    if (
        isinstance(wanted, str)
        and "=" in wanted
        and any(places.index.find(n) < 0 for n in _split(wanted, places.index))
    ):
        heading, _, values = (part.strip() for part in wanted.partition("="))
        column = places.table.find(heading)
        if column is None:
            hint = suggestion(heading, places.table.columns)
            raise refusal(place, f'the {noun}s have no column "{heading}". {hint}'.strip())
        cells = places.table.words(column)
        chosen = np.zeros(len(places), bool)
        for value in values.split(";"):
            if not (matches := places.table.rows_with(column, value)).any():
                hint = suggestion(value, sorted(set(cells)))
                raise refusal(place, f'no {noun} has {column} "{value.strip()}". {hint}'.strip())
            chosen |= matches
        return chosen
    return select_names(wanted, places.index, noun, place)


def _split(wanted: str, index: NameIndex) -> list[str]:
    return [wanted] if index.find(wanted) >= 0 else [name.strip() for name in wanted.split(";") if name.strip()]


def select_names(wanted: str | tuple[str, ...], index: NameIndex, noun: str, place: str) -> Bools:
    chosen = np.full(len(index.names), not wanted)
    for name in _split(wanted, index) if wanted and isinstance(wanted, str) else wanted:
        if (at := index.find(name)) < 0:
            hint = suggestion(name, index.names, 'Separate names with ";".')
            raise refusal(place, f'no {noun} "{name}". {hint}')
        chosen[at] = True
    return chosen


def _grouping(network: Network, goal: Goal, splits: Sequence[str]) -> tuple[str, Text]:
    """The side that `per` splits, with a label for each site or each head. Without demand there is no group."""
    sides = {"sites": network.sites, "customers": network.customers}
    for side in (*splits, *(side for side in (*sides, "products") if side not in splits)):
        named = slug(goal.per) in (side, side[:-1])
        if side == "products":
            wanted = np.where(network.product_demand[network.head_product] > 0, network.head_product, -1)
            labels = Text(network.products, wanted) if named else None
        elif named:
            labels = Text(sides[side].names, np.arange(len(sides[side])))
        else:
            column = sides[side].table.find(goal.per)
            labels = Text.of(sides[side].table.categories(column)) if column else None
        if labels is None:
            continue
        if side not in splits:
            raise refusal(
                goal.place, f'{goal.measure} cannot be split among {side}. Clear "per", or change the measure.'
            )
        if side == "customers":
            stocks = np.full(network.heads - len(network.needs), -1)
            labels = Text(labels.labels, np.concatenate([labels.codes[network.needs.customer], stocks]))
        return side, labels
    known = ["site", "customer", "product", *network.sites.table.columns, *network.customers.table.columns]
    hint = suggestion(goal.per, known, "Write site, customer, product, or a column of the sites or customers.")
    raise refusal(goal.place, f'"per" is "{goal.per}", which is no column. {hint}')
