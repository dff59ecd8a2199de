"""Better plans by small changes to the sites, for as long as one gains. `moves.py` lists the likely ones."""

from ....tolerances import RULE
from .incumbent import PricedSet
from .loop import Search
from .moves import Move, by_prices, over_time
from .tree import Tree

NEGLIGIBLE = 0.003
"""A choice with a smaller share at the root is unlikely to be in a good plan."""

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


class Exchanging:
    """A descent. A list of moves watches `lead`, and so knows which of them have gained."""

    def __init__(self, tree: Tree) -> None:
        self.tree, self.best, self.left_before = tree, tree.best, set[bytes]()

    def improve(self, lead: PricedSet) -> None:
        """Among the likely choices first, and then among all, if that has led to a new best plan."""
        tree, likely, self.lead = self.tree, self.tree.root_share > NEGLIGIBLE, lead
        if self.best.problem.study.has_periods:
            self._offer()
            for move in over_time(tree, lambda: self.lead, likely, self.left_before):
                self._try(move)
                self._offer()
        elif self.best.pricing.transport.takes(lead.chosen):
            for among in (likely, tree.root_allowed):
                for move in by_prices(tree, lambda: self.lead, among):
                    self._try(move)
                if self.lead.value > self.best.value:
                    break
            self._offer()

    def _try(self, move: Move) -> None:
        enough = self.lead.value - _LEAST_GAIN * abs(self.lead.value)
        found = self.best.pricing.split(move.chosen, move.near, enough, self.tree.clock)
        if found.value < enough and found.prices:
            self.lead = PricedSet(found.value, move.chosen, found.prices)

    def _offer(self) -> None:
        if self.lead.value < self.best.value:
            self.best.price(self.lead.chosen, self.lead.prices, self.tree.clock, trial=True)
            self.tree.report()
