"""The measures that no linear form gives. Each expression is exact in the direction that its goal pushes."""

from collections.abc import Callable

import numpy as np

from ...arrays import Floats, spans, sums
from ...measures import Scope
from ...measures.choosing import markets_of
from ...measures.measure import Special
from ...measures.service import alike_in_reach, near
from ...measures.spacing import close_pairs, reach_of, widest
from ...tolerances import NOISE
from ..algebra import Rows
from .variables import Variables

_FAINT = 1e-10
"""A draw of less than this beside the other side's is below HiGHS's tolerance, and is left out."""


def _ladder(v: Variables, heights: Floats) -> tuple[Rows, Rows]:
    """Switches for rising heights, each on only if the one below is; and the height of the top one that is on."""
    rungs, below = v.program.switches("rung", len(heights)), np.arange(len(heights) - 1)
    v.program.require("ladder", rungs[below + 1] - rungs[below], upper=0)
    return rungs, (rungs * np.diff(heights, prepend=0.0)).total()


def max_distance(v: Variables, scope: Scope) -> Rows:
    group, longest = np.where(v.last_leg, scope.lane_group(v.lanes), -1), []
    for at in range(len(scope)):
        lanes = np.flatnonzero(group == at)
        heights, rung = np.unique(v.network.lanes.distance[v.lanes[lanes]], return_inverse=True)
        rungs, height = _ladder(v, heights)
        v.program.require("within_longest", v.flow[lanes] - rungs[rung] * v.most[lanes], upper=0)
        longest.append(height)
    return Rows.stack(longest)


def max_utilization(v: Variables, scope: Scope) -> Rows:
    options = v.network.options
    load, option = v.load, np.arange(len(options))
    if len(options) > len(v.network.sites):
        load, option, _ = v.load_by_option(np.zeros(len(v.lanes), np.int64), 1)
    capacity = np.where(options.capacity > 0, options.capacity, np.inf)[option]
    used = (load * (1 / capacity)).by(options.site[option], len(v.network.sites))
    highest = v.program.columns("utilization", len(scope), unit=1 / 64)
    v.program.require("utilization", used[scope.sites] - highest[scope.site_group[scope.sites]], upper=0, leeway=0.0)
    return highest


def backup_coverage(v: Variables, scope: Scope) -> Rows:
    network, needs = v.network, len(v.network.needs)
    lanes = np.flatnonzero(near(scope) & (scope.lane_group() >= 0))
    sites_near = v.is_open[network.lanes.origin[lanes]].by(network.lanes.head[lanes], needs)
    candidates = sums(network.lanes.head[lanes], np.ones(len(lanes)), needs)
    backed = v.program.switches("backed_up", needs, candidates >= 2)
    v.program.require("two_sites_near", sites_near - backed * 2.0, 0)
    if scope.goal.wants_less:
        v.program.require("one_site_near", sites_near - backed * np.maximum(candidates - 1, 0), upper=1)
    return (backed * scope.head_share[:needs] * network.needs.demand).by(scope.need_group, len(scope))


def expected_coverage(v: Variables, scope: Scope) -> Rows:
    """The k-th crew in reach adds (1 − busy) × busy^(k − 1). Each adds less than the last, so they fill in order."""
    network, busy, needs = v.network, scope.goal.busy or 0.0, len(v.network.needs)
    lanes = np.flatnonzero(near(scope) & (scope.lane_group() >= 0) & scope.sites[network.lanes.origin])
    site, need = network.lanes.origin[lanes].astype(np.int64), network.lanes.head[lanes].astype(np.int64)
    alike, first = alike_in_reach(site, need, scope.need_group)
    is_first, crews = first[alike[need]] == need, network.options.crew_counts
    site, group = site[is_first], alike[need[is_first]]
    most = sums(group, np.maximum.reduceat(crews * v.domains.may_open, network.options.first)[site], len(first))
    counts = most.clip(max=np.ceil(np.log(_FAINT) / np.log(busy)) if busy else 1).astype(np.int64)
    owner, rank = np.repeat(np.arange(len(first)), counts), spans(np.zeros(len(first), np.int64), counts)
    there = v.program.columns("crew_in_reach", len(owner), 1.0)
    at_site = (v.chosen * crews).by(network.options.site, len(network.sites))
    v.program.require("crews_in_reach", there.by(owner, len(first)) - at_site[site].by(group, len(first)), upper=0)
    share = sums(alike, scope.head_share[:needs] * network.needs.demand, len(first))
    return (there * (share[owner] * (1 - busy) * busy**rank)).by(scope.need_group[first[owner]], len(scope))


def market_share(v: Variables, scope: Scope) -> Rows:
    """What an open site wins is at most `ratio` times what is lost to the rivals, which makes Huff's model linear.
    `drawn` is that as a part of what the site would win alone."""
    markets = markets_of(scope)
    possible = np.logical_or.reduceat(v.domains.may_open, v.network.options.first)[markets.site]
    counts = possible & (markets.ratio > _FAINT * min(1.0, markets.ratio.max(initial=0.0)))
    site, market, ratio = markets.site[counts], markets.market[counts], markets.ratio[counts]
    drawn, lost = v.program.columns("drawn", len(site), 1.0), v.program.columns("lost", len(markets.group), 1.0)
    won = (drawn * (ratio / (1 + ratio))).by(market, len(lost))
    v.program.require("market", (won + lost), upper=1, leeway=0.0)
    v.program.require("draws_if_open", drawn - v.is_open[site], upper=0)
    v.program.require("draws_in_ratio", (drawn * (1 / (1 + ratio)) - lost[market])[ratio < 1 / _FAINT], upper=0)
    return (won * markets.part).by(markets.group, len(scope))


def min_spacing(v: Variables, scope: Scope) -> Rows:
    """A rung that is on bars every pair of sites that are closer than its height. The ladder ends at the target."""
    pairs, least = close_pairs(scope, reach_of(scope)), []
    for group, top in enumerate(np.minimum(widest(scope), reach_of(scope))):
        own = (scope.site_group[pairs.one] == group) & (pairs.distance < top)
        heights, rung = np.unique(np.r_[pairs.distance[own], top], return_inverse=True)
        rungs, height = _ladder(v, heights)
        both = v.is_open[pairs.one[own]] + v.is_open[pairs.other[own]]
        v.program.require("spacing", both + rungs[rung[:-1] + 1], upper=2)
        least.append(height)
    return Rows.stack(least)


def keep_apart(v: Variables, scope: Scope, distance: float) -> None:
    """`min_spacing` as a hard limit needs no ladder."""
    pairs = close_pairs(scope, least := distance * (1 - NOISE))
    v.program.require("apart", v.is_open[pairs.one] + v.is_open[pairs.other], upper=1)
    v.program.require("widest", Rows.of((widest(scope) >= least).astype(np.float64)), 1)


EXPRESSIONS: dict[Special | None, Callable[[Variables, Scope], Rows]] = {
    "longest trip": max_distance,
    "spacing": min_spacing,
    "utilization": max_utilization,
    "backup": backup_coverage,
    "market": market_share,
    "free crew": expected_coverage,
}
