"""Periods and scenarios. Each is a *case*: a network of its own, with a weight.

The engines see the cases' networks end to end, as one. The two kinds differ only in what ties a site's copies together:
from one period to the next a site may change, at a cost, while every scenario has the same sites.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ..arrays import Floats, Ints
from .company import Company
from .network import ID, Lanes, Needs, Network, Places, SiteOptions, Sites
from .plan import Plan

_PER_OPTION = ("capacity", "fixed_cost", "unit_cost", "cost_to_open", "min_load")


@dataclass(frozen=True, eq=False)
class Cases:
    """Every network has the same sites, sizes, customers and products. `detours` are the cases' own settings."""

    kind: Literal["period", "scenario"]
    names: Sequence[str]
    weights: Floats
    networks: Sequence[Network]
    detours: Sequence[float]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def are_periods(self) -> bool:
        return self.kind == "period"

    @cached_property
    def have_the_same_sites(self) -> bool:
        """Whether a measure of the open sites alone comes to the same in every case."""
        first = self.networks[0]
        return not self.are_periods and all(
            own.sites.table is first.sites.table
            and detour == self.detours[0]
            and _are_equal(own.options, first.options)
            and _are_equal(own.sites.scores, first.sites.scores)
            and _are_equal(own.site_distance, first.site_distance)
            for own, detour in zip(self.networks, self.detours, strict=True)
        )

    @cached_property
    def _lane_start(self) -> Ints:
        return np.cumsum([0, *(len(network.lanes) for network in self.networks)])

    def split(self, plan: Plan) -> list[Plan]:
        """A plan for the whole network, as one for each case's own."""
        offsets = len(self.networks[0].options) * np.arange(len(self))[:, None]
        option = plan.option.reshape(len(self), -1)
        option, order = np.where(option < 0, -1, option - offsets), np.argsort(plan.lane, kind="stable")
        lane, quantity = plan.lane[order], plan.quantity[order]
        ends = np.searchsorted(lane, self._lane_start).tolist()
        stock = None if plan.stock is None else plan.stock.reshape(len(self), -1)
        return [
            Plan(
                option[at],
                lane[ends[at] : ends[at + 1]] - self._lane_start[at],
                quantity[ends[at] : ends[at + 1]],
                option[at - 1] if at and self.are_periods else None,
                None if stock is None else stock[at],
                None if stock is None or not at else stock[at - 1],
            )
            for at in range(len(self))
        ]

    def join(self, plans: Sequence[Plan]) -> Plan:
        options = len(self.networks[0].options)
        return Plan(
            np.concatenate([np.where(plan.is_open, plan.option + at * options, -1) for at, plan in enumerate(plans)]),
            np.concatenate([plan.lane + first for plan, first in zip(plans, self._lane_start, strict=False)]),
            np.concatenate([plan.quantity for plan in plans]),
            stock=None
            if all(plan.stock is None for plan in plans)
            else np.concatenate([plan.stored(own) for plan, own in zip(plans, self.networks, strict=False)]),
        )

    def unrolled(self) -> Network:
        """The networks end to end. A place is named with its case, as in `Busan in 2028`."""
        networks, first = self.networks, self.networks[0]
        sites, options, needs = ([getattr(own, part) for own in networks] for part in ("sites", "options", "needs"))
        stopped = [np.zeros(len(own), bool) if own.out_of_service is None else own.out_of_service for own in sites]
        places = self._places(sites)
        return replace(
            first,
            sites=Sites(
                *(places.names, places.position, places.table),
                must_open=_joined(sites, "must_open"),
                must_close=_joined(sites, "must_close"),
                out_of_service=np.concatenate(stopped) if np.any(stopped) else None,
            ),
            options=SiteOptions(
                _joined(options, "site", step=len(first.sites)),
                list(first.options.size) * len(self),
                **{name: _joined(options, name) for name in _PER_OPTION},
                crews=None if first.options.crews is None else _joined(options, "crews"),
            ),
            customers=self._places([own.customers for own in networks]),
            needs=Needs(
                _joined(needs, "customer", step=len(first.customers)),
                _joined(needs, "product"),
                _joined(needs, "demand"),
            ),
            lanes=self._lanes(),
            receives=_joined(networks, "receives"),
            product_capacity=_joined(networks, "product_capacity"),
            site_distance=None,
            case_count=len(self),
            company=first.company and Company.end_to_end([own.company for own in networks if own.company]),
        )

    def _places(self, places: Sequence[Places]) -> Places:
        names = [f"{name} in {case}" for case in self.names for name in places[0].names]
        table = places[0].table.without(ID).take(np.tile(np.arange(len(places[0])), len(self)))
        return Places(names, _joined(places, "position"), table)

    def _lanes(self) -> Lanes:
        lanes, sites = [own.lanes for own in self.networks], len(self.networks[0].sites)
        bundle_start = np.cumsum([0, *(len(own.bundle_capacity) for own in lanes)])
        bundles = (
            np.full(len(own), -1) if own.bundle is None else np.where(own.bundle < 0, -1, own.bundle + first)
            for own, first in zip(lanes, bundle_start, strict=False)
        )
        return Lanes(
            _joined(lanes, "origin", step=sites),
            np.concatenate(list(self._heads())),
            _joined(lanes, "unit_cost"),
            _joined(lanes, "distance"),
            np.concatenate(list(bundles)) if bundle_start[-1] else None,
            _joined(lanes, "bundle_capacity"),
        )

    def _heads(self) -> Iterator[Ints]:
        """Every case's needs come before any case's stocks."""
        first_need, first_stock = 0, sum(len(own.needs) for own in self.networks)
        for own in self.networks:
            yield own.lanes.head + np.where(own.last_leg, first_need, first_stock - len(own.needs)).astype(np.int32)
            first_need, first_stock = first_need + len(own.needs), first_stock + own.heads - len(own.needs)


def _joined(parts: Sequence[Any], name: str, step: int = 0) -> Any:
    """One array of each part, end to end. Positions move on by `step` from part to part."""
    return np.concatenate(
        [getattr(own, name) + at * step if step else getattr(own, name) for at, own in enumerate(parts)]
    )


def _are_equal(one: Any, other: Any) -> bool:
    """Of two arrays, two dataclasses of arrays, or None."""
    if one is None or other is None:
        return one is other
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other, equal_nan=True)
    pairs = ((getattr(one, own.name), getattr(other, own.name)) for own in fields(one))
    return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)
