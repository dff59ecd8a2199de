"""Groups of sites that can stand in for each other."""

import numpy as np

from ....arrays import Bools, Floats, Ints
from ...parameters import Groups
from ..relaxation.problem import Relaxation

_PER_SIZE = 0.3
"""What a factor of e in capacity counts, where sites that gain on no need in common are 1 apart."""

_SAMPLED_NEEDS, _MOST_SITES = 2000, 2000
"""Both keep a dense array small."""


def similar_groups(problem: Relaxation, multipliers: Floats, allowed: Bools, wanted: Groups) -> list[tuple[int, Ints]]:
    """Distinct groups among the sites that may open, each with the rank of its radius."""
    choices = problem.choices
    largest = np.maximum.reduceat(
        np.arange(len(choices)) * (allowed & choices.opens & choices.leads & (problem.legs.counts > 0)),
        choices.start[:-1],
    )
    sites = np.flatnonzero(largest)
    if problem.study.has_periods or not 2 < len(sites) <= _MOST_SITES:
        return []
    apart = distances(problem, multipliers, largest[sites])
    around = apart[(apart <= wanted.twin).sum(axis=1) > 1]
    groups: dict[bytes, tuple[int, Ints]] = {}
    for rank, radius in enumerate(wanted.radii):
        for inside in around <= radius:
            groups.setdefault(inside.tobytes(), (rank, sites[inside]))
    return [(rank, members) for rank, members in groups.values() if len(members) > 1]


def distances(problem: Relaxation, multipliers: Floats, choices: Ints) -> Floats:
    """Between each two of these choices: the angle between their gains on the largest needs, and their sizes."""
    p, needs, prices = problem.full, len(problem.demand), problem.parts_of(multipliers).prices
    largest = np.argsort(-p.demand[problem.study.network.need_case == 0], kind="stable")[:_SAMPLED_NEEDS]
    costs, gains = problem.costs_at(multipliers), np.zeros((len(choices), len(largest)))
    inbound = problem.inbound_costs(costs, problem.allowed)
    for row, choice in zip(gains, choices.tolist(), strict=True):
        lanes, cost = slice(*p.lane_start[choice : choice + 2]), np.full(needs, np.inf)
        cost[p.lane_need[lanes]] = problem.lane_costs(costs, lanes, choice)
        row[:] = (prices[largest] - cost[largest] - inbound[choice, p.need_product[largest]]).clip(0)
    gains *= p.demand[largest]
    gains /= np.linalg.norm(gains, axis=1, keepdims=True).clip(1e-300)
    size = np.log(p.cover[choices].clip(1e-300))
    return np.asarray(1 - gains @ gains.T + _PER_SIZE * np.abs(size[:, None] - size))
