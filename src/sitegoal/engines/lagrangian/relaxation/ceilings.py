"""A ceiling on each need's price, where it has a lane to fall back on. Lanes that are no better are left out."""

from dataclasses import replace

import numpy as np

from ....arrays import Bools, Floats, Ints
from ..arrays import BY_SITE, Relaxed
from .knapsacks import SiteRules
from .lanes import LastLegs

_LANES_PER_PART, _MOST_PARTS = 100_000, 24


def thread_parts(lane_start: Ints) -> Ints:
    """The choices in parts with about as many lanes each."""
    parts = int(np.clip(lane_start[-1] // _LANES_PER_PART, 1, _MOST_PARTS))
    inner = np.searchsorted(lane_start, np.arange(1, parts) * lane_start[-1] // parts)
    return np.r_[0, inner, len(lane_start) - 1]


def with_ceilings(full: Relaxed, legs: LastLegs, rules: SiteRules, is_fixed: Bools) -> Relaxed:
    """Any ceiling keeps the bound valid, and these two lose nothing. The fallback is a site that is sure to be open
    and has room for everyone; or the dearest lane, where every site reaches every need and enough of them must open."""
    knapsacks, has_supply = full.knapsacks, rules.study.network.receives.any()
    if (full.forms.grouping == BY_SITE).any() or len(knapsacks.product_capacity) or len(knapsacks.lane_most):
        return full
    if len(full.lane_trip):  # under nearest sourcing, nobody can fall back on another site
        return full
    is_sure = is_fixed & (legs.counts == len(full.demand)) & (knapsacks.capacity >= full.demand.sum())
    if is_sure.any() and not has_supply:
        top = _best_of(full, np.flatnonzero(is_sure))
    elif legs.are_complete:
        top = full.forms.top
    else:
        return full
    capped = replace(full, has_top=True, forms=replace(full.forms, top=top))
    return (
        capped
        if has_supply or knapsacks.min_load.any() or rules.may_overload.any()
        else _without_useless_lanes(capped, legs)
    )


def _best_of(full: Relaxed, choices: Ints) -> Floats:
    """Forms × needs: the terms of each need's best lane from these choices, with every form counting alike."""
    needs, scale = len(full.demand), 1 / full.forms.top.mean(axis=1, keepdims=True).clip(1e-300)
    best = np.full((len(scale), needs), np.inf)
    for first in full.lane_start[choices].tolist():
        own = full.forms.term[:, first : first + needs]
        best = np.where((own * scale).sum(axis=0) < (best * scale).sum(axis=0), own, best)
    return best


def _without_useless_lanes(p: Relaxed, legs: LastLegs) -> Relaxed:
    """A lane that is no better than the fallback on any form never gains."""
    useful = np.zeros(len(p.lane_need), bool)
    for term, top in zip(p.forms.term, p.forms.top, strict=True):
        useful |= (term.reshape(-1, len(top)) < top).ravel() if legs.are_complete else term < top[p.lane_need]
    if useful.mean() > 0.7:
        return p
    lanes = np.flatnonzero(useful)
    start = np.searchsorted(lanes, p.lane_start)
    forms = replace(p.forms, term=p.forms.term.take(lanes, axis=1))
    return replace(p, lane_start=start, lane_need=p.lane_need[lanes], forms=forms, part_start=thread_parts(start))
