"""Where to draw the regions' borders, and which prices to start from. Both are guesses from the root's ascent.

A border costs the bound something wherever the regions on its two sides both want a need, or neither does.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints, sums
from .priced import Duals, PricedProblem

_LIKELY = 0.03
"""A choice with this share at the root is the *centre* of a first group."""

_FAR, _NEAR = 3.0, 0.1
"""In typical prices: a centre that is the first figure dearer than a need's best has no pull on it, and a site
belongs with the needs that it comes within the second of gaining on."""

_SLACK, _MOST_RISE = 0.5, 4.0


class Root(NamedTuple):
    """Per choice: its `share`, the `dual` of its capacity, and the `slack` by which it does not pay."""

    duals: Duals
    share: Floats
    dual: Floats
    slack: Floats


class Borders:
    def __init__(self, priced: PricedProblem, root: Root) -> None:
        self.priced, self.root, self.demand = priced, root, priced.problem.demand
        self.costs = priced.column_costs(root.duals.weights)
        self.typical = float(np.abs(root.duals.prices) @ self.demand / self.demand.sum()) or 1.0
        self.highest_prices = root.duals.prices + _MOST_RISE * self.typical
        self.free: Bools = priced.allowed & priced.problem.choices.opens & ~priced.is_settled[priced.site]

    def first_regions(self, size: float) -> tuple[list[Bools], Floats]:
        """Each one's sites, of which about `size` open; and the *bond* between each two: the demand that both pull."""
        from scipy.sparse import csr_array

        site, need, pull = self._pulls()
        centres, centre = np.unique(site, return_inverse=True)
        if not len(centres):
            return [], np.zeros((0, 0))
        pulls = csr_array((pull, (centre, need)), (len(centres), len(self.demand)))
        bond = (pulls @ pulls.T).toarray()
        opened = sums(self.priced.site, self.root.share * self.free, len(self.priced.is_settled))[centres]
        group = _joined(bond, opened, size)
        names, group = np.unique(group, return_inverse=True)
        home, order = np.zeros(len(self.demand), np.int64), np.argsort(pull, kind="stable")
        home[need[order]] = group[centre[order]]
        region = self._region_of_each_site(home, len(names))
        region[centres], region[self.priced.is_settled] = group, -1
        return [region == k for k in range(len(names))], bond[np.ix_(names, names)]

    def _pulls(self) -> tuple[Ints, Ints, Floats]:
        """Of each centre on each need. The products of two centres' pulls add up to the demand that they contest."""
        priced, dual, likely = self.priced, self.root.dual, self.free & (self.root.share > _LIKELY)
        least, found = priced.cheapest(likely, self.costs, dual), []
        for choice, need, cost in priced.lanes_of(likely, self.costs):
            above = (cost + dual[choice] - least[need]) / self.typical
            found.append((priced.site[choice[above < _FAR]], need[above < _FAR], np.exp(-above[above < _FAR])))
        site, need, pull = map(np.concatenate, zip(*found, strict=True))
        return site, need, pull * np.sqrt(self.demand[need] / sums(need, pull, len(least))[need])

    def _region_of_each_site(self, home: Ints, regions: int) -> Ints:
        """The `home` of the needs that it nearly gains on; or else of those that it is least far from."""
        priced, root = self.priced, self.root
        liking = np.zeros(len(priced.is_settled) * regions)
        for choice, need, cost in priced.lanes_of(self.free, self.costs):
            above = (cost + root.dual[choice] - root.duals.prices[need]) / self.typical
            own = self.demand[need] * ((_NEAR - above).clip(0) + 1e-9 / (1 + np.square(np.square(above))))
            liking += np.bincount(priced.site[choice] * regions + home[need], own, len(liking))
        return np.asarray(liking.reshape(-1, regions).argmax(axis=1))

    def rise(self, regions: list[Bools]) -> Floats:
        """How far each price can go above the root's before a second region wants the need. A higher price leaves the
        first one less of a way out. A site that does not pay can spare some of its slack for this."""
        priced, root = self.priced, self.root
        surcharge = root.dual + _SLACK * root.slack / priced.problem.full.knapsacks.capacity.clip(1e-200)
        first, second = np.full((2, len(self.demand)), np.inf)
        for sites in regions:
            offer = priced.cheapest(sites[priced.site] & self.free, self.costs, surcharge)
            first, second = np.minimum(first, offer), np.minimum(second, np.maximum(first, offer))
        return np.asarray((np.minimum(second, self.highest_prices) - root.duals.prices).clip(0))


def _joined(bond: Floats, opened: Floats, size: float) -> Ints:
    """Each centre's group, named after one member. The two with the strongest bond for the smaller one's size join,
    for as long as any fit. `bond` and `opened` become the groups'."""
    group = np.arange(len(opened))
    np.fill_diagonal(bond, 0.0)
    score = bond / np.minimum(opened[:, None], opened) * (opened[:, None] + opened <= size)
    while score.max() > 0:
        one, other = np.unravel_index(score.argmax(), score.shape)
        group[group == other], opened[one] = one, opened[one] + opened[other]
        bond[one] = bond[:, one] = bond[one] + bond[other]
        bond[other] = bond[:, other] = bond[one, one] = score[other] = score[:, other] = 0.0
        score[one] = score[:, one] = bond[one] / np.minimum(opened[one], opened) * (opened[one] + opened <= size)
    return group
