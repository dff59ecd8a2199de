"""The sets of sites next to a plan that may be better, the likeliest first. Each list is given the `lead` as a call,
since a move that gains becomes the lead of the next ones."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....tolerances import RULE
from ..flows.transport import Shipment, guess_from
from ..multipliers import with_step_factor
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


def over_time(tree: Tree, lead: Lead, likely: Bools, left_before: set[bytes]) -> Iterator[Move]:
    """Over periods, a site changes sooner or later, or two trade places from some period on. The kernels bound some
    moves at a time. It ends at a plan that was `left_before`, and a move that has failed is not tried again."""
    limits, failed = tree.parameters.exchanges, set[bytes]()
    if lead().value - tree.bound > limits.near * abs(lead().value):
        return
    while (start := lead()).value > tree.best.pricing.floor and start.chosen.tobytes() not in left_before:
        left_before.add(start.chosen.tobytes())
        fresh = (
            sites for sites in _retimed(tree, start.chosen, likely) if (sites ^ start.chosen).tobytes() not in failed
        )
        while lead() is start and not tree.clock.expired and (some := list(itertools.islice(fresh, limits.at_once))):
            for move in _bounded(tree, np.array(some), start.value - RULE * abs(start.value)):
                yield move
                if lead() is not start or tree.clock.expired:
                    break
            else:
                failed.update((sites ^ start.chosen).tobytes() for sites in some)


def _bounded(tree: Tree, sets: Bools, enough: float) -> Iterator[Move]:
    """Those that may come below `enough`, the lowest first."""
    count, targets = len(sets), (enough, enough, tree.best.targets(tree.bound)[2])
    bounds, steps = np.full(count, -np.inf), np.full(count, tree.parameters.exchanges.steps)
    batch = tree.workers.ascend(
        sets.copy(), [()] * count, with_step_factor(tree.multipliers, count), bounds, steps, targets
    )
    for k in np.argsort(batch.bound, kind="stable")[: np.count_nonzero(batch.bound < enough)].tolist():
        yield Move(sets[k], guess_from(tree.best.problem, batch.multipliers[k], batch.dual[k]))


def _retimed(tree: Tree, chosen: Bools, likely: Bools) -> Iterator[Bools]:
    """Those that keep the rules on the sites alone. An open site keeps the size that it has in that period, or else
    takes its usual or its likeliest one."""
    problem, choices, periods = tree.best.problem, tree.choices, tree.best.problem.study.network.case_count

    def timeline_of(some: Bools) -> Bools:
        return np.asarray(np.logical_or.reduceat(some & choices.opens, choices.start[:-1])[:-1].reshape(periods, -1))

    usual = (chosen + 0.01 * tree.root_share)[:-1].reshape(periods, -1).mean(axis=0)
    preference = 2 * chosen + np.r_[np.tile(usual, periods), 0] + 1e-12 * np.arange(len(choices))
    for timeline in _changed_timelines(timeline_of(chosen), np.flatnonzero(timeline_of(likely | chosen).any(axis=0))):
        fits = choices.opens == np.r_[timeline.ravel(), False][choices.site]
        moved = choices.highest_of_each_site(4.0 * fits + preference)
        is_barred = (moved & ~tree.root_allowed & ~chosen).any() or tree.best.is_excluded(moved)
        if not (is_barred or problem.lacks_room(moved)) and problem.admits(moved, problem.fixed(moved)):
            yield moved


def _changed_timelines(timeline: Bools, sites: Ints) -> Iterator[Bools]:
    """A timeline says which sites are open in which period. One site is turned over for a whole stretch, or at one end
    of it. Then two trade the rest of their timelines."""
    turns = {site: (np.flatnonzero(np.diff(timeline[:, site])) + 1).tolist() for site in sites.tolist()}
    for site, periods in turns.items():
        for first, end in itertools.pairwise([0, *periods, len(timeline)]):
            for span in sorted({(first, end), (first, first + 1), (end - 1, end)}):
                moved = timeline.copy()
                moved[slice(*span), site] ^= True
                yield moved
    for one, other in itertools.combinations(turns, 2):
        for first in sorted({0, *turns[one], *turns[other]}):
            if (timeline[first:, one] != timeline[first:, other]).any():
                moved = timeline.copy()
                moved[first:, [one, other]] = timeline[first:, [other, one]]
                yield moved
