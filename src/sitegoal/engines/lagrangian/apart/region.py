"""A region, what its last search has shown, and which regions to merge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....arrays import Bools, Floats
from .priced import Duals, Outlay, PricedProblem

_RECENT_CUTS = 4


@dataclass(eq=False)
class Region:
    """It is made of some of the first regions, its `members`; and if it is new, of these two `halves`.

    At `duals` it adds at least `bound`. Its last search took `nodes`, and ended with the choices `chosen` and their
    `outlay`. `cheapest` is each need's least cost from its sites, and `cuts` are the bundle's.
    """

    sites: Bools
    members: frozenset[int]
    halves: tuple["Region", ...] = ()
    cuts: list[Any] = field(default_factory=list)
    duals: Duals | None = None
    bound: float = -math.inf
    nodes: int = 0
    chosen: Bools | None = None
    outlay: Outlay | None = None
    cheapest: Floats | None = None

    def carry_over(self, priced: PricedProblem, duals: Duals, allowance: float) -> bool:
        """Takes its bound to these duals with no search, if that leaves it within the allowance of its outlay. At the
        same weights, it falls by no more than the rise in the prices that the region could gain on."""
        if self.duals is None or self.outlay is None or (self.duals.weights != duals.weights).any():
            self.cheapest = None
            return False
        if self.cheapest is None:
            choices = self.sites[priced.site] & priced.allowed
            self.cheapest = priced.cheapest(choices, priced.column_costs(duals.weights), np.zeros(len(choices)))
        rise = (duals.prices - np.maximum(self.duals.prices, self.cheapest)).clip(0)
        if self.outlay.at(duals) - (bound := self.bound - float(rise @ priced.problem.demand)) > allowance:
            return False
        self.duals, self.bound = duals, bound
        return True


def clashes(regions: Sequence[Region], in_the_plan: Sequence[Outlay], bond: Floats, demand: Floats) -> Floats:
    """For each two: the demand on which one has wavered, and that the other has served. The first regions' `bond`
    breaks ties."""
    wavers, serves = np.zeros((2, len(regions), len(demand)))
    for k, (region, outlay) in enumerate(zip(regions, in_the_plan, strict=True)):
        served = np.array([outlay.served, *(-cut.toarray()[0, : len(demand)] for cut in region.cuts[-_RECENT_CUTS:])])
        wavers[k], serves[k] = np.ptp(served, axis=0), served.max(axis=0) / demand
    is_member = np.array([np.isin(np.arange(len(bond)), list(region.members)) for region in regions])
    clash = wavers @ serves.T + 1e-3 * (is_member @ bond @ is_member.T) + 1e-12 * demand.sum()
    return np.asarray(clash + clash.T)


def merged(regions: Sequence[Region], score: Floats, share: float, barred: set[frozenset[int]]) -> list[Region]:
    """The pair with the highest score becomes one, and so do others with that share of it. Two regions stay."""
    left, score, least = list(regions), np.triu(score, 1), 0.0
    while score.max() > least and len(left) > 2:
        one, other = divmod(int(score.argmax()), len(score))
        halves = regions[one], regions[other]
        if (members := halves[0].members | halves[1].members) not in barred:
            least = max(least, share * score[one, other])
            left = [region for region in left if region not in halves]
            left.append(Region(halves[0].sites | halves[1].sites, members, halves))
            score[[one, other]] = score[:, [one, other]] = 0.0
        score[one, other] = 0.0
    return left
