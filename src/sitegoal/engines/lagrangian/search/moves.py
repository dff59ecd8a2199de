"""The sets of sites next to a plan that may be better, the likeliest first. The list is given the `lead` as a call,
since a move that gains becomes the lead of the next ones."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats
from ..flows.transport import Shipment
from .incumbent import PricedSet
from .tree import Tree

Lead = Callable[[], PricedSet]


class Move(NamedTuple):
    """With a guess at its prices."""

    chosen: Bools
    near: Shipment


def by_prices(tree: Tree, lead: Lead, among: Bools) -> Iterator[Move]:
    """One site opens, one closes, or both. The lead's prices bound what each move can gain."""
    best, limits, failed = tree.best, tree.parameters.exchanges, dict[tuple[int, int], float]()
    while not tree.clock.expired and lead().value > best.pricing.floor:
        touched, failures = set[int](), 0
        for entrant, leaver, change, dual in _promising(tree, lead(), among):
            sites, before = {int(tree.choices.site[choice]) for choice in (entrant, leaver) if choice >= 0}, lead()
            if sites & touched or change > failed.get((entrant, leaver), 0.0):
                continue
            move = _exchanged(tree, before, entrant, leaver, dual)
            if not (best.is_excluded(move.chosen) or best.problem.lacks_room(move.chosen)):
                yield move
            if lead() is not before:
                failures, touched = 0, touched | sites
                continue
            failed[entrant, leaver], failures = limits.retry * change, failures + 1
            if failures >= (limits.failures_after_gain if touched else limits.failures) or tree.clock.expired:
                break
        if not touched:
            return


def _promising(tree: Tree, lead: PricedSet, among: Bools) -> Iterator[tuple[int, int, float, list[float]]]:
    """The choices that enter and leave, -1 for none; the least change; and the entrant's capacity dual in each case."""
    problem, choices, chosen, allowed = tree.best.problem, tree.choices, lead.chosen, tree.root_allowed
    p, closed = problem.full, choices.start[choices.site]
    ships = choices.leads & (choices.folded(p.knapsacks.capacity) > 0)
    entrants = np.flatnonzero(allowed & among & ~chosen & ships & choices.opens)
    leavers = np.flatnonzero(chosen & ships & choices.opens)
    changes, dual = tree.best.pricing.transport.exchanges(chosen, lead.prices, entrants, leavers)
    change, entrants, leavers = changes.sum(axis=0), np.r_[entrants, -1], np.r_[leavers, -1]

    def moved(per_choice: Floats) -> Floats:
        padded = np.r_[choices.folded(per_choice), 0.0]
        return np.asarray(padded[entrants, None] - padded[leavers])

    change += moved(problem.column_costs(lead.prices.weights)[: len(choices)])
    resized = np.r_[choices.site, -1][entrants, None] == np.r_[choices.site, -2][leavers]
    may_enter, may_leave = np.r_[chosen[closed], True], np.r_[allowed[closed] & choices.opens, True]
    fits = resized | (may_enter[entrants, None] & may_leave[leavers])
    spent = p.budget[chosen].sum() + moved(p.budget)
    fits &= (problem.kept.low <= spent) & (spent <= problem.kept.high)
    fits &= p.knapsacks.capacity[chosen].sum() + moved(p.knapsacks.capacity) >= p.demand.sum()
    rows, columns = np.nonzero(fits & (change < 0))
    order = np.argsort(change[rows, columns], kind="stable")
    rows, columns = rows[order], columns[order]
    found = entrants[rows], leavers[columns], change[rows, columns], dual[:, rows, columns].T
    return zip(*(column.tolist() for column in found), strict=True)


def _exchanged(tree: Tree, lead: PricedSet, entrant: int, leaver: int, dual: list[float]) -> Move:
    chosen, duals, choices = lead.chosen.copy(), lead.prices.dual.copy(), tree.choices
    copies = np.arange(0, len(chosen) - 1, choices.per_case)
    if leaver >= 0:
        chosen[leaver + copies], chosen[choices.start[choices.site[leaver]] + copies] = False, True
    if entrant >= 0:
        chosen[choices.start[choices.site[entrant]] + copies], chosen[entrant + copies] = False, True
        duals[entrant + copies] = dual
    return Move(chosen, Shipment(lead.prices.weights, duals, -np.inf))
