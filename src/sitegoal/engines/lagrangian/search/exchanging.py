"""Better plans by small changes to the sites, for as long as one gains. `moves.py` lists the likely ones."""

from ....arrays import Bools
from ....tolerances import RULE
from ..flows.transport import Shipment
from .incumbent import PricedSet
from .loop import Search
from .moves import Move, by_prices
from .periods import follow_paths, has_paths
from .tree import NEGLIGIBLE

_LEAST_GAIN = RULE / 10


def has_a_lead(search: Search) -> bool:
    """Whether the best set that the tree has priced since the last attempt is as good as the best plan."""
    best = search.tree.best
    is_best = best.lead is not None and best.lead.value <= best.value + _LEAST_GAIN * abs(best.value)
    return search.schedule.seeks_plans and is_best


def improve_the_lead(search: Search) -> bool:
    with search.working() as tree:
        before = tree.best.value
        assert tree.best.lead is not None
        search.memory(Exchanging).improve(tree.best.lead)
    return tree.best.value < before


def improve_sites(search: Search, chosen: Bools, near: Shipment, ceiling: float) -> None:
    """Prices a set of sites that is new, and goes on from there by exchanges if it comes below the ceiling."""
    best, clock = search.tree.best, search.clock
    if best.is_excluded(chosen) or not best.is_untried(chosen):
        return
    can_exchange = best.pricing.transport.takes(chosen) or has_paths(search)
    if "exchanges" in search.parameters.off or not can_exchange:
        best.price(chosen, near, clock, trial=True)
    elif (found := best.pricing.split(chosen, near, ceiling, clock)).flows and found.prices:
        search.memory(Exchanging).improve(PricedSet(found.value, chosen, found.prices))


class Exchanging:
    """A descent. A list of moves watches `lead`, and so knows which of them have gained."""

    def __init__(self, search: Search) -> None:
        self.search, self.tree, self.best = search, search.tree, search.tree.best

    def improve(self, lead: PricedSet) -> None:
        """Among the likely choices first, and then among all, if that has led to a new best plan."""
        tree, self.lead = self.tree, lead
        if self.best.problem.study.has_periods:
            if has_paths(self.search) and lead.value - tree.bound <= tree.parameters.exchanges.near * abs(lead.value):
                follow_paths(self.search, lead.chosen)
        elif self.best.pricing.transport.takes(lead.chosen):
            for among in (tree.root_share > NEGLIGIBLE, tree.root_allowed):
                for move in by_prices(tree, lambda: self.lead, among):
                    self._try(move)
                if self.lead.value > self.best.value:
                    break
        if self.lead.value < self.best.value:
            self.best.price(self.lead.chosen, self.lead.prices, tree.clock, trial=True)
            tree.report()

    def _try(self, move: Move) -> None:
        enough = self.lead.value - _LEAST_GAIN * abs(self.lead.value)
        found = self.best.pricing.split(move.chosen, move.near, enough, self.tree.clock)
        if found.value < enough and found.prices:
            self.lead = PricedSet(found.value, move.chosen, found.prices)
