"""Needs that can count as one: exactly, where only reach matters; and roughly, for a first plan."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Ints, sums
from ..measures import scope_of
from ..study.study import Study
from .restriction import Merged


def _groups_of_the_goals(study: Study) -> Ints:
    """Needs share a number if they are of one product, and in the same group of every goal."""
    group = study.network.needs.product.astype(np.int64)
    for scope in (scope_of(study, goal) for goal in study.goals if goal.customers or goal.per):
        group = np.unique(group * (len(scope) + 1) + scope.need_group + 1, return_inverse=True)[1]
    return group


def by_reach(study: Study, sites: Bools, reaches: Sequence[float]) -> Merged:
    """Those that have the same sites within each of the distances: 128 random bits, added up over those, agree."""
    rules, rng, reaches = study.network.lanes.rules, np.random.default_rng(0), sorted(reaches)
    assert rules is not None
    bits, group = rng.integers(2**64, size=(2, len(sites), len(reaches)), dtype=np.uint64), _groups_of_the_goals(study)
    keys = rng.integers(2**64, size=(2, group.max() + 1), dtype=np.uint64)[:, group].copy()
    for lanes, distance in rules.within(np.flatnonzero(sites), reaches[-1]) if reaches else ():
        for key, own in zip(keys, bits, strict=True):
            np.add.at(key, rules.head(lanes), own[rules.origin(lanes), np.searchsorted(reaches, distance)])
    order = np.lexsort(keys)
    group[order] = np.cumsum(np.r_[False, np.diff(keys[:, order]).any(axis=0)])
    return Merged.of(study.network, group)


def by_place(study: Study, most: int) -> Merged:
    """About so many. Each round cuts the groups that lie furthest from their centres in two, across their length."""
    network, rules = study.network, study.network.lanes.rules
    assert rules is not None
    if len(network.needs) <= most:
        return Merged.none(network)
    group, demand = _groups_of_the_goals(study), network.needs.demand
    points = rules.end * ([np.cos(np.radians(rules.end[:, 1].mean())), 1.0] if rules.sphere else 1.0)
    while True:
        count = int(group.max()) + 1
        weight = sums(group, demand, count).clip(1e-300)
        offsets = np.array([axis - (sums(group, axis * demand, count) / weight)[group] for axis in points.T])
        spread = np.array([sums(group, demand * own**2, count) for own in offsets])
        error = np.sqrt(spread.sum(axis=0) * weight)
        worst = np.argsort(-error, kind="stable")[: max(0, min(most - count, (count + 1) // 2))]
        worst = worst[error[worst] > 1e-9 * error.max()]
        if not len(worst):
            return Merged.of(network, group, (offsets**2).sum(axis=0))
        new = np.full(count, -1)
        new[worst] = count + np.arange(len(worst))
        is_beyond = offsets[spread.argmax(axis=0)[group], np.arange(len(group))] > 0
        group = np.where(is_beyond & (new[group] >= 0), new[group], group)
        if group.max() < count:
            return Merged.of(network, group, (offsets**2).sum(axis=0))
