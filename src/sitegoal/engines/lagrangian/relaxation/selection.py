"""The rows that are never relaxed, but kept when the sites are chosen: enough capacity, and one budget or count."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ....arrays import Bools, Floats, sums
from ....measures import measure_of, scope_of
from ....study.goals import Goal
from ....tolerances import NOISE
from ..memory import Echelon
from .columns import Columns


class Kept:
    """`low` ≤ Σ `budget`·y ≤ `high`; and in each echelon, Σ `cover`·y is at least what is due there.

    `relaxed` are the goals that still need rows.
    """

    def __init__(self, columns: Columns, bands: Sequence[Goal], allowed: Bools) -> None:
        self.columns, self.choices, self.allowed = columns, columns.choices, allowed
        self.budget, self.low, self.high, own = self._budget(bands)
        rules, network, site = columns.rules, columns.study.network, columns.choices.site
        supplies = columns.trunks.ships & (columns.legs.counts == 0)
        is_supplier = np.bincount(site, supplies) > 0
        is_source = np.r_[~network.receives, False][site]
        most = np.minimum(np.where(rules.may_overload, np.inf, rules.throughput), rules.by_products * (1 + 1e-12))
        self.cover = np.where(is_supplier[site], most * is_source, rules.cover)
        due = network.total_demand * (1 - NOISE)
        if soft := self._held(
            bands, "unmet_demand", lambda goal: scope_of(columns.study, goal).needs[columns.legs.soft_needs]
        ):
            self.cover[-1] = min(self.cover[-1], soft[0])
        overloads = rules.may_overload & ~is_supplier[site]
        overload = self._held(bands, "overload", lambda goal: scope_of(columns.study, goal).sites[site[overloads]])
        if not overload:
            self.cover[overloads] = np.minimum(rules.reach, rules.by_products)[overloads]
        direct = np.maximum.reduceat(most * is_source * ~is_supplier[site], self.choices.start[:-1]).sum()
        self.delivering = self._echelon(~is_supplier, due - (overload[0] if overload and overloads.any() else 0.0))
        self.supplying = self._echelon(is_supplier, due - self.cover[-1] - direct)
        least, greatest = self._range(is_supplier)
        self.relaxed = [goal for goal in bands if goal not in own or least < greatest]

    @staticmethod
    def _held(bands: Sequence[Goal], measure: str, includes: Callable[[Goal], Bools]) -> list[float]:
        """The limits on the measure's whole total, least first."""
        whole = (goal for goal in bands if goal.measure == measure and not goal.per and includes(goal).all())
        return sorted(goal.band[1] * (1 + NOISE) for goal in whole if goal.band[1] < math.inf)

    def _budget(self, bands: Sequence[Goal]) -> tuple[Floats, float, float, list[Goal]]:
        """Of the measures on the choices alone, the one that counts the most of them."""
        size, alone = len(self.choices), {}
        for goal in bands:
            if not measure_of(goal).needs_flows and measure_of(goal).form and not goal.per:
                value = self.columns.signed(goal, 1)
                alone[goal.subject] = sums(value.column, value.value, size), float(value.constant[0])
        if not alone:
            return np.zeros(size), -1.0, 1.0, []
        subject = max(alone, key=lambda subject: np.count_nonzero(alone[subject][0]))
        (budget, constant), own = alone[subject], [goal for goal in bands if goal.subject == subject]
        span = 1 + float(np.abs(budget).sum())
        low = max(-span, *(goal.band[0] - NOISE * abs(goal.target or 0) - constant for goal in own))
        high = min(span, *(goal.band[1] + NOISE * abs(goal.target or 0) - constant for goal in own))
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
