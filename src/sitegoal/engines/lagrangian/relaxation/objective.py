"""What is known of the objective before any search."""

import math

import numpy as np

from ....arrays import Floats, distinct, sums
from ....tolerances import NOISE
from ..arrays import BY_SITE
from .problem import Relaxation

_LANES_AT_ONCE = 50_000


def extremes(problem: Relaxation) -> tuple[float, float]:
    """The least and most objective, from each site's and column's best and worst. Infinite if a row cannot hold."""
    rows, choices, forms, pieces = problem.rows, problem.choices, problem.full.forms, problem.pieces
    lowest = np.zeros(len(problem.columns))
    signed = forms.choice_column[forms.grouping == BY_SITE]
    lowest[signed] = -problem.columns.most[signed]
    ends = rows.value * np.array([lowest, problem.columns.most])[:, rows.column]
    # One choice of each site counts, so its terms are taken together.
    site = np.r_[choices.site, len(choices) + np.arange(len(choices), len(lowest))][rows.column]
    firsts = np.flatnonzero(np.diff(rows.row * np.int64(2 * len(lowest)) + site, prepend=-1))
    least, most = rows.constant - problem.leeway, rows.constant.copy()
    if len(firsts):
        least += sums(rows.row[firsts], np.minimum.reduceat(ends.min(axis=0), firsts), len(rows))
        most += sums(rows.row[firsts], np.maximum.reduceat(ends.max(axis=0), firsts), len(rows))
    if ((least > NOISE * (most - least + np.abs(rows.constant))) & (problem.slack_column < 0))[pieces:].any():
        return math.inf, float(most[:pieces].max())
    if problem.misses:  # once all are met, the objective is the largest of them
        own = slice(problem.first_miss, problem.first_miss + problem.misses)
        weights = problem.objective_costs[problem.slack_column[own]]
        least[0] = (weights * least[own]).max()
    return float(least[:pieces].max()), float(most[:pieces].max())


def granule(problem: Relaxation) -> float:
    """A number that the objectives of the best plans for any two sets of sites differ by a multiple of, or 0.

    Every column in the objective must be whole. Those on the sites must be yes or no. Flows are whole if each need
    takes one lane, or if they are a transportation problem in whole numbers with no other row on them.
    """
    p, rows, single = problem.full, problem.rows, problem.study.single_sourcing
    if problem.pieces > 1 or (problem.on_flows[0] and not problem.is_transport):
        return 0.0
    on_sites = (rows.row == 0) & ~np.isin(rows.column, p.forms.need_column[:, 0])
    if not problem.columns.is_yes_or_no[rows.column[on_sites]].all():
        return 0.0
    parts = [rows.value[on_sites]]
    if problem.on_flows[0]:
        capacity, mix = p.knapsacks.capacity, problem.mix
        whole = single or bool(((capacity >= p.demand.sum()) | (np.diff(p.lane_start) == 0)).all())
        amounts = np.r_[p.demand, capacity]
        if (mix[1:].any() and not single) or not (whole or (amounts == amounts.round()).all()):
            return 0.0
        for first in range(0, len(p.lane_need), _LANES_AT_ONCE):
            lanes = slice(first, first + _LANES_AT_ONCE)
            parts.append(distinct(mix[0] @ p.forms.term[:, lanes] * (p.demand[p.lane_need[lanes]] if whole else 1.0)))
            parts = [distinct(np.concatenate(parts))]
            if parts[0].any() and not _granule_of(parts[0], p.demand):  # the first few rule most studies out
                return 0.0
    return _granule_of(np.concatenate(parts), p.demand)


def _granule_of(values: Floats, demand: Floats) -> float:
    values = np.abs(values[values != 0])
    for granule in (values.min(), values.min() / demand.min(), 1.0, 1 / demand.sum()) if len(values) else ():
        if values.max() < 1e9 * granule and np.abs(values / granule - (values / granule).round()).max() < 1e-9:
            return float(granule)
    return 0.0
