"""What every plan must obey, and valid rows that only tighten the bound."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats, Ints, sums
from ..algebra import Rows
from ..moves import agreement
from .variables import Variables


def add_rules(v: Variables, excluded: Sequence[Bools]) -> None:
    sites_keep_their_status(v)
    scenarios_have_the_same_sites(v)
    sites_differ_from(v, excluded)
    if not v.with_flows:
        return
    demand_is_met(v)
    customers_go_to_the_nearest_site(v)
    capacity_is_kept(v)
    open_sites_reach_their_minimum(v)
    depots_ship_what_they_receive(v)
    products_keep_their_capacity(v)
    lanes_keep_their_capacity(v)


def sites_keep_their_status(v: Variables) -> None:
    """At most one size, and exactly one where the site must open."""
    needed = ~v.domains.may_close | (np.bincount(v.network.options.site) > 1)
    v.program.require("one_size", v.is_open[needed], np.where(v.domains.may_close[needed], 0.0, 1.0), 1)


def scenarios_have_the_same_sites(v: Variables) -> None:
    if v.study.is_hedged:
        agreement(v.program, v.chosen, v.network.case_count)


def sites_differ_from(v: Variables, excluded: Sequence[Bools]) -> None:
    for opened in excluded:
        v.program.require("other_sites", (v.is_open * (1 - 2.0 * opened)).total(), 1.0 - opened.sum())


def everyone_has_a_site_in_reach(v: Variables) -> None:
    v.program.require("in_reach", v.is_open[v.origin].by(v.head, len(v.network.needs))[~v.soft.unmet], 1)


def demand_is_met(v: Variables) -> None:
    demand = v.network.needs.demand
    v.program.require(
        "demand", v.flow.by(np.where(v.last_leg, v.head, -1), len(demand)) + v.unmet - v.surplus, demand, demand
    )


def customers_go_to_the_nearest_site(v: Variables) -> None:
    """A need's distinct distances are its *rings*. With a site open on one, none of the need is served from beyond."""
    if not v.study.nearest_sourcing:
        return
    network, stopped = v.network, v.network.sites.out_of_service
    possible = np.logical_or.reduceat(v.domains.may_open, network.options.first)
    lanes = network.last_legs_from(possible if stopped is None else possible & ~stopped)
    rings, ring = np.unique(
        np.column_stack([network.lanes.head[lanes], network.trip[lanes]]), axis=0, return_inverse=True
    )
    ring_of = np.full(len(network.lanes), -1)
    ring_of[lanes] = ring.ravel()
    served = (v.flow * (1 / v.unit)).by(ring_of[v.lanes], len(rings))
    inner = np.flatnonzero(rings[:-1, 0] == rings[1:, 0])
    beyond = v.program.columns("beyond_ring", len(inner), 1.0).by(inner, len(rings))
    v.program.require("rings_add_up", beyond[inner] - (beyond + served)[inner + 1], 0, 0)
    lanes = lanes[np.isin(ring_of[lanes], inner)]
    v.program.require("nearest", beyond[ring_of[lanes]] + v.is_open[network.lanes.origin[lanes]], upper=1)


def capacity_is_kept(v: Variables) -> None:
    """It also keeps a closed site from shipping, overload or not."""
    options, soft = v.network.options, v.soft.overload
    v.program.require("capacity", v.load - v.overload - (v.chosen * v.room).by(options.site, len(v.load)), upper=0)
    v.program.require("closed_has_no_overload", (v.overload - v.is_open * v.ceiling)[soft], upper=0)


def open_sites_reach_their_minimum(v: Variables) -> None:
    options, sites = v.network.options, len(v.network.sites)
    if options.min_load.any():
        least = (v.chosen * options.min_load).by(options.site, sites)
        v.program.require("min_load", (v.load - least)[np.maximum.reduceat(options.min_load, options.first) > 0], 0)


def _shipped(v: Variables) -> Rows:
    """By site and product."""
    return (v.flow * v.volume).by(v.origin * len(v.network.products) + v.product, v.network.product_capacity.size)


def depots_ship_what_they_receive(v: Variables) -> None:
    network = v.network
    if network.receives.any() and not network.company:
        received = v.flow.by(np.where(v.last_leg, -1, v.head - len(network.needs)), network.product_capacity.size)
        v.program.require("balance", (received - _shipped(v))[np.repeat(network.receives, len(network.products))], 0, 0)


def _product_room(v: Variables) -> Floats:
    """Sites × products."""
    if company := v.network.company:
        return np.minimum(v.network.product_capacity, v.most_units.reshape(-1, len(company.volume)) * company.volume)
    demand = v.network.demand_by_case()[v.network.site_case]
    wanted = v.ceiling if v.soft.surplus.any() or v.network.options.min_load.any() else demand
    return np.minimum(v.network.product_capacity, wanted)


def products_keep_their_capacity(v: Variables) -> None:
    limited = np.flatnonzero(np.isfinite(v.network.product_capacity))
    if len(limited):
        room = v.is_open[limited // len(v.network.products)] * _product_room(v).ravel()[limited]
        v.program.require("product_capacity", _shipped(v)[limited] - room, upper=0)


def lanes_keep_their_capacity(v: Variables) -> None:
    lanes = v.network.lanes
    if lanes.bundle is not None:
        carried = (v.flow * v.weight).by(lanes.bundle[v.lanes], len(lanes.bundle_capacity))
        v.program.require("lane_capacity", carried, upper=lanes.bundle_capacity)


def echelons(v: Variables) -> list[Bools]:
    """Sets of sites that every delivery passes through: the sources, then each ring counted from the customers."""
    network = v.network
    rings, inside = [~network.receives], np.zeros(len(network.sites), bool)
    ring = sums(v.origin, v.last_leg, len(inside)) > 0
    target = np.where(v.last_leg, 0, network.stock_site(v.head))
    while network.receives.any() and ring.any():
        rings.append(ring)
        if (ring & ~network.receives).any():
            break
        inside = inside | ring
        ring = (sums(v.origin, ~v.last_leg & inside[target], len(inside)) > 0) & ~inside
    return list({ring.tobytes(): ring for ring in rings}.values())


def every_echelon_can_carry_the_demand(v: Variables) -> None:
    """Knapsack rows on the openings alone, from which the solver derives its strongest cuts."""
    network, site = v.network, v.network.options.site
    if v.soft.overload.any():
        return
    due, case = network.demand_by_case(~v.soft.unmet), network.site_case[site]
    if network.company:
        delivers = sums(v.origin, v.last_leg, len(network.sites)) > 0
        v.program.require(
            "echelon", (v.chosen * (v.room * delivers[site])).by(case, len(due)), due @ network.company.volume
        )
        return
    room = np.minimum(_product_room(v)[site], v.room[:, None])
    for ring in echelons(v):
        offered = v.chosen * (np.minimum(room.sum(axis=1), v.room) * ring[site])
        v.program.require("echelon", offered.by(case, len(due)), due.sum(axis=1))
        for product in np.flatnonzero(np.isfinite(network.product_capacity[ring]).any(axis=0)):
            offered = v.chosen * (room[:, product] * ring[site])
            v.program.require("echelon_product", offered.by(case, len(due)), due[:, product])


def link_size(v: Variables) -> Floats:
    """The most that each lane can carry while its origin is open."""
    network = v.network
    if v.soft.overload.any() or network.company:
        return v.most
    site_room = np.minimum(np.maximum.reduceat(v.room, network.options.first)[:, None], _product_room(v))
    head_room = np.r_[np.full(len(network.needs), np.inf), site_room.ravel()]
    return np.minimum(v.most, head_room[v.head])


def closed_sites_ship_nothing(v: Variables, lanes: Ints) -> None:
    """Per-lane links. They tighten the bound far more than the capacity rows alone."""
    v.program.require("link", v.flow[lanes] - v.is_open[v.origin[lanes]] * link_size(v)[lanes], upper=0)
