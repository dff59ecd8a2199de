"""The rows that are never relaxed, but kept when the sites are chosen: enough capacity, and one budget or count."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints, sums
from ....measures import Scope, measure_of, scope_of
from ....measures.measure import Rule
from ....study.goals import Goal
from ....tolerances import NOISE
from ...algebra import Rows
from ...model import Term
from ..memory import Echelon
from .columns import Columns


class Room(NamedTuple):
    """What each choice of one case can bring, and how much is due from the sites that deliver and that supply."""

    cover: Floats
    is_supplier: Bools
    delivered: float
    supplied: float


class Kept:
    """`low` ≤ Σ `budget`·y ≤ `high`; and in each echelon, Σ `cover`·y is at least what is due there.

    `relaxed` are the goals that still need rows. With periods or scenarios, `spare` has each case's capacity less what
    is due. A hedge keeps that of its tightest scenario. With periods no row is kept, as each site takes its own path.
    """

    def __init__(self, columns: Columns, bands: Sequence[Goal], allowed: Bools) -> None:
        self.columns, self.choices, self.allowed, self.study = columns, columns.choices, allowed, columns.study
        self.budget, self.low, self.high, own = self._budget(() if self.study.has_periods else bands)
        rooms = [self._room(bands, case) for case in range(self.study.network.case_count)]
        self.spare = Rows.stack([self._spare(room, case) for case, room in enumerate(rooms) if self.study.cases])
        tightest = max(rooms, key=lambda room: (room.delivered - room.cover[-1]) / (room.cover[:-1].sum() + 1e-300))
        copies = len(self.choices) - len(tightest.cover)
        self.cover = np.r_[tightest.cover[:-1], np.zeros(copies), tightest.cover[-1]]
        is_kept = self.choices.leads[self.choices.start[:-1]] & (not self.study.has_periods)
        is_supplier = is_kept & np.r_[np.tile(tightest.is_supplier[:-1], len(rooms)), False]
        self.delivering = self._echelon(is_kept & ~is_supplier, tightest.delivered)
        self.supplying = self._echelon(is_supplier, tightest.supplied)
        least, greatest = self._range(is_supplier)
        self.relaxed = [goal for goal in bands if goal not in own or least < greatest]

    def _choices_of(self, case: int) -> Ints:
        return np.r_[case * self.choices.per_case + np.arange(self.choices.per_case), len(self.choices) - 1]

    def _room(self, bands: Sequence[Goal], case: int) -> Room:
        columns, rules, network, own = self.columns, self.columns.rules, self.study.network, self._choices_of(case)
        place, soft_needs = self.choices.site[own], columns.legs.soft_needs
        site = np.unique(place, return_inverse=True)[1]
        is_supplier = np.bincount(site, columns.trunks.ships[own] & (columns.legs.counts[own] == 0)) > 0
        is_source, may_overload = np.r_[~network.receives, False][place], rules.may_overload[own]
        most = np.minimum(np.where(may_overload, np.inf, rules.throughput[own]), rules.by_products[own] * (1 + 1e-12))
        cover = np.where(is_supplier[site], most * is_source, rules.cover[own])
        demand = network.needs.demand * (network.need_case == case)
        due = float(demand.sum()) * (1 - NOISE)
        unmet = self._held(bands, "unmet", case, lambda scope: scope.needs[soft_needs])
        cover[-1] = min(cover[-1], demand[soft_needs].sum() * (1 + 1e-12), *unmet)
        overloads = may_overload & ~is_supplier[site]
        overload = self._held(bands, "overload", case, lambda scope: scope.sites[place[overloads]])
        if not overload:
            cover[overloads] = np.minimum(rules.reach[own], rules.by_products[own])[overloads]
        direct = np.maximum.reduceat(most * is_source * ~is_supplier[site], np.flatnonzero(np.diff(site, prepend=-1)))
        delivered = due - (overload[0] if overload and overloads.any() else 0.0)
        return Room(cover, is_supplier, delivered, due - cover[-1] - direct.sum())

    def _spare(self, room: Room, case: int) -> Rows:
        own = self._choices_of(case)
        echelon = room.is_supplier[np.unique(self.choices.site[own], return_inverse=True)[1]].astype(np.int64)
        due = np.array([room.delivered, room.supplied])
        return Rows(echelon, own, room.cover, -due)[due > [room.cover[-1], 0 if echelon.any() else np.inf]]

    def _held(self, bands: Sequence[Goal], rule: Rule, case: int, includes: Callable[[Scope], Bools]) -> list[float]:
        """The limits on all the breaches of the rule in one case, least first."""
        scopes = (scope_of(self.study, goal) for goal in bands if measure_of(goal).breach_of == rule and not goal.per)
        weight = float(self.study.cases.weights[case]) if self.study.cases else 1.0
        return sorted(
            scope.goal.band[1] * (1 + NOISE) / (weight if scope.is_total else 1.0)
            for scope in scopes
            if scope.goal.band[1] < math.inf and includes(scope).all()
        )

    def _budget(self, bands: Sequence[Goal]) -> tuple[Floats, float, float, list[Goal]]:
        """Of the measures on the choices alone, the one that counts the most of them."""
        size, alone = len(self.choices), {}
        for goal in bands:
            if (
                not measure_of(goal).needs_flows
                and measure_of(goal).form
                and not scope_of(self.study, goal).has_several
            ):
                value = self.columns.signed(Term.of(self.study, goal), 1)
                alone[goal.subject] = (
                    self.choices.folded(sums(value.column, value.value, size)),
                    float(value.constant[0]),
                )
        if not alone:
            return np.zeros(size), -1.0, 1.0, []
        subject = max(alone, key=lambda subject: np.count_nonzero(alone[subject][0]))
        (budget, constant), own = alone[subject], [goal for goal in bands if goal.subject == subject]
        span = 1 + float(np.abs(budget).sum())
        low = max(-span, *(goal.band[0] - NOISE * abs(goal.target or 0) - constant for goal in own))
        high = min(span, *(goal.band[1] + NOISE * abs(goal.target or 0) - constant for goal in own))
        low, high = low - 1e-12 * abs(constant), high + 1e-12 * abs(constant)  # the cases' weights leave rounding in it
        if (budget == budget.round()).all() and span < 2**50:
            return budget, float(math.ceil(low)), float(math.floor(high)), own
        noise = 1e-14 * float(np.abs(budget[self.allowed]).sum())
        return budget, low - noise, high + noise, own

    def _range(self, sites: Bools) -> tuple[float, float]:
        """What these sites can add to the budget row."""
        starts, usable = (
            self.choices.start[:-1],
            self.allowed | ~np.logical_or.reduceat(self.allowed, self.choices.start[:-1])[self.choices.site],
        )
        least = np.minimum.reduceat(np.where(usable, self.budget, np.inf), starts)
        most = np.maximum.reduceat(np.where(usable, self.budget, -np.inf), starts)
        return float(least[sites].sum()), float(most[sites].sum())

    def _echelon(self, sites: Bools, due: float) -> Echelon:
        least, most = self._range(~sites)
        return Echelon(np.flatnonzero(sites), due, self.low - most, self.high - least)
