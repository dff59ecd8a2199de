"""Cuts for coverage goals on small groups, such as a share of every region.

The relaxation meets a target of 60% by opening 60% of a site that reaches everyone. But if the sites S leave a group
short by r, and site i could add a[i] to them, then every plan has Σ min(1, a[i] ÷ r)·y[i] ≥ 1 over the other sites.
It also opens at least as many of those as it takes for their a to add up to r.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....measures import measure_of, scope_of
from ....measures.service import near
from ....study.goals import LEAST_COST, Goal
from ....tolerances import RULE
from ...algebra import Rows
from ...protocol import Task
from ...reduction import Limit, term_weights
from .problem import Relaxation

_VIOLATION, _DEPTH, _CANDIDATES = 0.05, 6, 12
_MOST_GROUPS, _MOST_CELLS = 200, 200_000


@dataclass(frozen=True, eq=False)
class Cover:
    """One group: at least `due` of its needs' `demand` must be served by `sites`, each of those that it `reaches`."""

    sites: Ints
    reaches: Bools
    demand: Floats
    due: float


def is_local(goal: Goal) -> bool:
    return measure_of(goal).counts_demand_in_reach and bool(goal.per or goal.customers)


def covers_of(task: Task) -> list[Cover]:
    """What the limits ask of each group. Under a limit on a sum, no one miss can be larger than that."""
    study = task.limits.study
    wanted = [(goal, goal.band[0]) for goal in task.limits.reduction.bands]
    for limit in task.limits.reduction.sums:
        if limit.stage.floor == 0:
            more = (goal for goal in limit.stage.goals if goal.weight > 0 and goal.sense not in ("min", "at most"))
            lightest = ((goal, term_weights(study, limit.stage, goal).min()) for goal in more)
            wanted += [(goal, (goal.target or 0.0) - limit.most / weight) for goal, weight in lightest]
    local = [(goal, share) for goal, share in wanted if is_local(goal) and not scope_of(study, goal).is_total]
    return [cover for goal, share in local if share > 0 for cover in _groups(task, goal, share)][:_MOST_GROUPS]


def _groups(task: Task, goal: Goal, share: float) -> Iterator[Cover]:
    scope, barred = scope_of(task.limits.study, goal), task.model.barred
    network, group = (
        scope.network,
        np.where(near(scope) & (True if barred is None else ~barred), scope.lane_group(), -1),
    )
    lanes = np.flatnonzero(group >= 0)
    for own in range(min(len(scope), _MOST_GROUPS)):
        inside = lanes[group[lanes] == own]
        sites, site = np.unique(network.lanes.origin[inside], return_inverse=True)
        needs, need = np.unique(network.lanes.head[inside], return_inverse=True)
        if 0 < len(sites) * len(needs) <= _MOST_CELLS:
            reaches = np.zeros((len(sites), len(needs)), bool)
            reaches[site, need] = True
            yield Cover(sites, reaches, network.needs.demand[needs], (share - RULE) * float(scope.demand[own]))


def violated_cuts(problem: Relaxation, covers: list[Cover], share: Floats, allowed: Bools) -> Rows:
    """Rows on the choices that must be at most 0, and that the averaged openings `share` break."""
    cuts = [_best_cut(problem, cover, share, allowed) for cover in covers]
    return Rows.stack([cut for cut in cuts if cut is not None])


def _best_cut(problem: Relaxation, cover: Cover, share: Floats, allowed: Bools) -> Rows | None:
    """S grows by the site that leaves the most violated cut."""
    choices = np.flatnonzero(np.isin(problem.choices.site, cover.sites) & problem.choices.opens & allowed)
    site = np.searchsorted(cover.sites, problem.choices.site[choices])
    capacity, y = problem.rules.hard_throughput[choices], share[choices]

    def cut_at(reached: Bools) -> tuple[float, Floats]:
        short = cover.due - cover.demand[reached].sum()
        if short <= 0:
            return np.inf, y
        adds = np.minimum((cover.reaches @ (cover.demand * ~reached))[site], capacity) / short
        is_enough, second = adds >= 1, np.sort(adds[adds < 1])[::-1]
        others = 1 + int((np.cumsum(second) < 1).sum())
        forms = np.minimum(adds, 1.0), np.where(is_enough, 1.0, (adds > 0) / others)
        return min(((float(terms @ y), terms) for terms in forms), key=lambda cut: cut[0])

    reached = np.zeros(len(cover.demand), bool)
    best = cut_at(reached)
    for _ in range(_DEPTH):
        opened = np.bincount(site, y, len(cover.sites)) * (cover.reaches & ~reached).any(axis=1)
        likely = [own for own in np.argsort(-opened, kind="stable")[:_CANDIDATES] if opened[own] > 0.02]
        tried = [(cut_at(reached | cover.reaches[own]), own) for own in likely]
        if not tried or (step := min(tried, key=lambda pair: pair[0][0]))[0][0] == np.inf:
            break
        reached, best = reached | cover.reaches[step[1]], min(best, step[0], key=lambda cut: cut[0])
    if best[0] > 1 - _VIOLATION:
        return None
    used = np.flatnonzero(best[1])
    return Rows(np.zeros(len(used), np.int64), choices[used], -best[1][used], np.full(1, 1 - 1e-9))


def budget_of(task: Task) -> Limit | None:
    """The last limit on one sum over the open sites."""
    for limit in reversed(task.limits.held):
        goal, *others = limit.stage.goals or (LEAST_COST,)
        is_capped = goal.sense in ("min", "at most") and goal.weight > 0 and not others
        is_one_sum = measure_of(goal).form and not scope_of(task.limits.study, goal).has_several
        if is_capped and is_one_sum and not measure_of(goal).needs_flows:
            return limit
    return None
