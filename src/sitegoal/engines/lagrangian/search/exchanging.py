"""Better plans by opening one site, closing one, or both."""

from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ..flows.transport import Shipment
from .incumbent import PricedSet
from .tree import Tree

_FAILURES, _FAILURES_AFTER_A_GAIN = 100, 10
"""Moves that fail in a row before the descent ends, or, if some have gained, before they are listed afresh."""

_RETRY = 1.5
"""A move that failed is tried again once it promises this many times as much."""


class Moves(NamedTuple):
    """Choices that enter and leave, -1 for none; the least that each move changes; and the entrant's dual in each
    scenario."""

    entrant: Ints
    leaver: Ints
    change: Floats
    dual: Floats


class Exchanging:
    """The prices of a plan bound what each move can gain. Only the moves that promise most are priced."""

    def __init__(self, search: Tree) -> None:
        self.search, self.best, self.pricing, best = search, search.best, search.best.pricing, search.best
        self.p, self.choices = best.problem.full, best.problem.choices
        self.closed = self.choices.start[self.choices.site]

    def improve(self, lead: PricedSet, allowed: Bools, likely: Bools) -> None:
        """Among the `likely` choices first, and then among all, if that has led to a new best plan."""
        if not self.pricing.transport.takes(lead.chosen):
            return
        lead = self._descend(lead, allowed, likely)
        if lead.value <= self.best.value:
            lead = self._descend(lead, allowed, allowed)
        if lead.value < self.best.value:
            self.best.price(lead.chosen, lead.prices, self.search.clock, trial=True)

    def _descend(self, lead: PricedSet, allowed: Bools, among: Bools) -> PricedSet:
        failed: dict[tuple[int, int], float] = {}
        while not self.search.clock.expired and lead.value > self.pricing.floor:
            moves, touched, failures = self._moves(lead, allowed, among), set[int](), 0
            for entrant, leaver, change, dual in zip(*(column.tolist() for column in moves), strict=True):
                sites = {int(self.choices.site[choice]) for choice in (entrant, leaver) if choice >= 0}
                if sites & touched or change > failed.get((entrant, leaver), 0.0):
                    continue
                if better := self._moved(lead, entrant, leaver, dual):
                    lead, failures, touched = better, 0, touched | sites
                    continue
                failed[entrant, leaver], failures = _RETRY * change, failures + 1
                if failures >= (_FAILURES_AFTER_A_GAIN if touched else _FAILURES) or self.search.clock.expired:
                    break
            if not touched:
                break
        return lead

    def _moves(self, lead: PricedSet, allowed: Bools, among: Bools) -> Moves:
        p, choices, chosen = self.p, self.choices, lead.chosen
        capacity, kept_rows = p.knapsacks.capacity, self.best.problem.kept
        ships = choices.leads & (choices.folded(capacity) > 0)
        entrants = np.flatnonzero(allowed & among & ~chosen & ships & choices.opens)
        leavers = np.flatnonzero(chosen & ships & choices.opens)
        changes, dual = self.pricing.transport.exchanges(chosen, lead.prices, entrants, leavers)
        change, leavers = changes.sum(axis=0), np.r_[leavers, -1]
        entrants = np.r_[entrants, -1]

        def moved(per_choice: Floats) -> Floats:
            padded = np.r_[choices.folded(per_choice), 0.0]
            return np.asarray(padded[entrants, None] - padded[leavers])

        change += moved(self.best.problem.column_costs(lead.prices.weights)[: len(choices)])
        resized = np.r_[choices.site, -1][entrants, None] == np.r_[choices.site, -2][leavers]
        may_enter, may_leave = np.r_[chosen[self.closed], True], np.r_[allowed[self.closed] & choices.opens, True]
        fits = resized | (may_enter[entrants, None] & may_leave[leavers])
        kept = p.budget[chosen].sum() + moved(p.budget)
        fits &= (kept_rows.low <= kept) & (kept <= kept_rows.high)
        fits &= capacity[chosen].sum() + moved(capacity) >= p.demand.sum()
        rows, columns = np.nonzero(fits & (change < 0))
        order = np.argsort(change[rows, columns], kind="stable")
        rows, columns = rows[order], columns[order]
        return Moves(entrants[rows], leavers[columns], change[rows, columns], dual[:, rows, columns].T)

    def _moved(self, lead: PricedSet, entrant: int, leaver: int, dual: list[float]) -> PricedSet | None:
        """The plan after the move, if it is better."""
        chosen, duals = lead.chosen.copy(), lead.prices.dual.copy()
        copies = np.arange(0, len(chosen) - 1, self.choices.per_case)
        if leaver >= 0:
            chosen[leaver + copies], chosen[self.closed[leaver] + copies] = False, True
        if entrant >= 0:
            chosen[self.closed[entrant] + copies], chosen[entrant + copies] = False, True
            duals[entrant + copies] = dual
        if self.best.is_excluded(chosen) or self.best.problem.lacks_room(chosen):
            return None
        enough = lead.value - 1e-7 * abs(lead.value)
        found = self.pricing.split(chosen, Shipment(lead.prices.weights, duals, -np.inf), enough, self.search.clock)
        return PricedSet(found.value, chosen, found.prices) if found.value < enough and found.prices else None
