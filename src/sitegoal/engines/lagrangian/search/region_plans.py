"""Better plans from the regions' own sites."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ....arrays import Bools, Floats
from ..apart.borders import Borders
from ..apart.priced import Duals
from ..apart.region import Region
from ..flows.transport import Shipment
from .exchanging import improve_sites
from .loop import Search


class RegionPlans:
    """`near` is a guess at any plan's prices. `tried_beside` has the best plan's choices when a region last tried."""

    def __init__(self, search: Search, borders: Borders, near: Shipment) -> None:
        self.search, self.best, self.borders, self.near = search, search.tree.best, borders, near
        self.site, self.tried_beside = borders.priced.site, dict[frozenset[int], bytes]()

    @property
    def chosen(self) -> Bools:
        assert self.best.plan is not None
        return self.search.choices.of_plan(self.best.plan)

    def seek(self, regions: Sequence[Region], weights: Floats, solve: Callable[[Region, Duals], Bools | None]) -> None:
        """All the regions' sites together; each one's within the best plan; and where those differ, what `solve` finds
        for the region beside that plan's other sites."""
        self._try([(region, region.chosen) for region in regions])
        for region in regions:
            self._try([(region, region.chosen)])
        for region in regions:
            chosen = self.chosen
            differs = region.chosen is not None and (region.chosen != chosen)[region.sites[self.site]].any()
            if differs and self.tried_beside.get(region.members) != chosen.tobytes() and not self.search.is_over:
                self.tried_beside[region.members] = chosen.tobytes()
                if duals := self._charged_by_the_others(region, weights):
                    self._try([(region, solve(region, duals))])

    def _try(self, changes: list[tuple[Region, Bools | None]]) -> None:
        """The best plan, with these choices in these regions."""
        chosen = self.chosen
        for region, own in changes:
            chosen = chosen if own is None else np.where(region.sites[self.site], own, chosen)
        if not self.search.is_over:
            with self.search.working() as tree:
                improve_sites(self.search, chosen, self.near, 2 * self.best.value - tree.bound)

    def _charged_by_the_others(self, region: Region, weights: Floats) -> Duals | None:
        """A need's price is its cheapest lane from the best plan's other sites, at the duals of their capacities."""
        priced, chosen = self.borders.priced, self.chosen
        if (known := self.best.pricing.split(chosen, self.near, math.inf, self.search.clock).prices) is None:
            return None
        prices = priced.cheapest(chosen & ~region.sites[self.site], priced.column_costs(weights), known.dual)
        return Duals(np.minimum(prices, self.borders.highest_prices), weights)
