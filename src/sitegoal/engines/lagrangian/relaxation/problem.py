"""A task as rows over lanes and choices."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....arrays import Bools, Floats, Ints, spans, sums
from ....measures import measure_of, scope_of
from ....study.goals import LEAST_COST, Goal, Stage
from ....study.plan import Plan
from ....study.study import Study
from ....tolerances import NOISE
from ...protocol import Task
from ...reduction import Reduction
from ..arrays import Relaxed
from .choices import Choices

Key = tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Linear:
    """One group of one measure: per unit on each of the problem's lanes, per choice, and a constant."""

    lane: Floats | None
    choice: Floats
    constant: float


@dataclass(frozen=True)
class Row:
    """Σ times × measure + constant. A search lets it exceed 0 by `slack`."""

    terms: tuple[tuple[Key, float], ...]
    constant: float
    slack: float = 0.0


class Problem:
    """`full` has every lane and no slack, for pricing plans. `relaxed` is what the kernels bound.

    Surplus and overload are held at zero here, whatever the study allows.
    """

    def __init__(self, study: Study, task: Task, reduction: Reduction, choices: Choices) -> None:
        self.study, self.choices, self.demand = study, choices, study.network.needs.demand
        self._lay_lanes(reduction)
        self._linear: dict[Key, Linear] = {}
        pieces = self._pieces(task.stage if task.stage.goals else Stage(None, (LEAST_COST,)))
        rows = [row for goal in reduction.bands for row in self._band(goal)]
        for limit in reduction.sums:
            size = abs(limit.most) + sum(goal.weight * abs(goal.target or 0) for goal in limit.stage.goals)
            rows += [Row(row.terms, row.constant - limit.most, NOISE * size) for row in self._pieces(limit.stage)]
        budget, budget_range, rows = self._budget_row(rows)
        self.rows = pieces + rows
        self.slack = np.array([row.slack for row in self.rows])
        self.full = self._arrays(len(pieces), budget, budget_range)
        self.relaxed = replace(self._without_top_lanes(self.full), constant=self.full.constant - self.slack)
        self._linear.clear()

    def weights_in(self, multipliers: Floats) -> Floats:
        """The weight of each row, out of one node's multipliers."""
        return multipliers[len(self.demand) :][: len(self.rows)]

    def plan(self, chosen: Bools, lanes: Ints, quantity: Floats) -> Plan:
        used = np.flatnonzero((quantity > NOISE * self.demand[self.lane_need[lanes]]) & (lanes < self.lane_start[-2]))
        used = used[np.argsort(lanes[used])]
        real = lanes[used] if self.lane is None else self.lane[lanes[used]]
        return Plan(self.choices.option[chosen][:-1], real, quantity[used])

    def _lay_lanes(self, reduction: Reduction) -> None:
        """Each size gets its own copy of its site's lanes. `lane` is None where they are just the network's."""
        network, choices = self.study.network, self.choices
        counts = np.where(choices.opens, np.r_[np.diff(network.lane_start), 0][choices.site], 0)
        self.lane: Ints | None = None
        if reduction.barred is not None or len(network.options) > len(network.sites):
            self.lane = spans(network.lane_start[choices.site], counts)
            if reduction.barred is not None:
                usable = ~reduction.barred[self.lane]
                counts = np.bincount(np.repeat(np.arange(len(choices)), counts)[usable], minlength=len(choices))
                self.lane = self.lane[usable]
        self.soft_needs = np.flatnonzero(reduction.soft.unmet)
        counts[-1] = len(self.soft_needs)
        self.lane_start = np.r_[0, np.cumsum(counts)]
        head = network.lanes.head if self.lane is None else network.lanes.head[self.lane]
        self.lane_need = (
            np.r_[head, self.soft_needs.astype(np.int32)].view(np.uint32) if counts[-1] else head.view(np.uint32)
        )

    def _measures(self, goal: Goal) -> list[Key]:
        """The keys of the goal's groups in `_linear`."""
        scope, form_of = scope_of(self.study, goal), measure_of(goal).form
        keys = [(goal.subject, group) for group in range(len(scope))]
        if keys[0] in self._linear:
            return keys
        assert form_of is not None
        form, choices = form_of(scope), self.choices
        lane = form.lane if form.lane is None or self.lane is None else form.lane[self.lane]
        if form.sized is not None:
            sized = np.repeat(choices.spread(form.sized)[:-1], np.diff(self.lane_start)[:-1])
            lane = sized if lane is None else lane + sized
        lane_group = (
            None
            if scope.is_whole or lane is None
            else scope.lane_group(slice(None) if self.lane is None else self.lane)
        )
        for key in keys:
            own = lane if lane is None or lane_group is None else lane * (lane_group == key[1])
            if len(self.soft_needs) and (own is not None or form.unmet):
                unserved = (scope.need_group[self.soft_needs] == key[1]) * float(form.unmet)
                own = np.r_[np.zeros(self.lane_start[-2]) if own is None else own, unserved]
            inside = scope.site_group == key[1]
            choice = (
                np.zeros(len(choices))
                if form.option is None
                else choices.spread(form.option) * np.r_[inside, 0][choices.site]
            )
            self._linear[key] = Linear(
                own, choice, 0.0 if form.constant is None else float(form.constant[inside].sum())
            )
        return keys

    def _sides(self, goal: Goal, key: Key, weight: float) -> list[Row]:
        """The goal's miss, or its term if it has no target, is the largest of these and (with a target) 0."""
        if not goal.has_target:
            return [Row(((key, weight if goal.sense == "min" else -weight),), 0.0)]
        edges = zip((-1, 1), goal.band, strict=True)
        return [
            Row(((key, s * weight),), -s * weight * edge, NOISE * abs(edge)) for s, edge in edges if math.isfinite(edge)
        ]

    def _band(self, goal: Goal) -> list[Row]:
        return [row for key in self._measures(goal) for row in self._sides(goal, key, 1.0)]

    def _pieces(self, stage: Stage) -> list[Row]:
        """A sum of misses is the largest sum over a choice of sides. The floor at 0 is left to the search."""
        nothing = Row((), 0.0)
        parts = [
            self._sides(goal, key, goal.weight) + [nothing] * goal.has_target
            for goal in stage.goals
            for key in self._measures(goal)
        ]
        sums_of = [(row,) for part in parts for row in part] if stage.worst else itertools.product(*parts)
        rows = [Row(sum((row.terms for row in some), ()), sum(row.constant for row in some)) for some in sums_of]
        return list(dict.fromkeys(row for row in rows if row.terms or stage.floor < 0))

    def _budget_row(self, rows: list[Row]) -> tuple[Floats, Floats, list[Row]]:
        """Takes out the rows of one measure on the choices alone: a budget if there is one, else a count."""
        alone = [row.terms[0][0] for row in rows if len(row.terms) == 1 and self._linear[row.terms[0][0]].lane is None]
        if not alone:
            return np.zeros(len(self.choices)), np.array([-1.0, 1.0]), rows
        key = max(alone, key=lambda key: np.count_nonzero(self._linear[key].choice))
        linear, others = self._linear[key], []
        low, high = -1 - np.abs(linear.choice).sum(), 1 + np.abs(linear.choice).sum()
        for row in rows:
            if len(row.terms) != 1 or row.terms[0][0] != key or not row.terms[0][1]:
                others.append(row)
            elif (times := row.terms[0][1]) > 0:
                high = min(high, (row.slack - row.constant) / times - linear.constant)
            else:
                low = max(low, (row.slack - row.constant) / times - linear.constant)
        if (linear.choice == linear.choice.round()).all():
            return linear.choice, np.array([math.ceil(low), math.floor(high)], np.float64), others
        noise = 1e-14 * np.abs(linear.choice).sum()
        return linear.choice, np.array([low - noise, high + noise]), others

    def _arrays(self, pieces: int, budget: Floats, budget_range: Floats) -> Relaxed:
        """Each form is turned so that its row wants it small, and shifted so that each need's best lane is 0."""
        demand, need, choices, needs = self.demand, self.lane_need, self.choices, len(self.demand)
        terms = [(key, times) for row in self.rows for key, times in row.terms if times]
        forms = list(dict.fromkeys((key, times > 0) for key, times in terms if self._linear[key].lane is not None))
        lane_term, top, shift = np.empty((len(forms), len(need))), np.zeros((len(forms), needs)), np.zeros(len(forms))
        counts = np.diff(self.lane_start)
        complete = bool((counts[choices.opens] == needs).all() and counts[-1] in (0, needs))
        for f, (key, upward) in enumerate(forms):
            term = np.multiply(self._linear[key].lane, 1.0 if upward else -1.0, out=lane_term[f])  # type: ignore[arg-type]
            if complete:
                least = term.reshape(-1, needs).min(axis=0)
                term.reshape(-1, needs)[:] -= least
                top[f] = term.reshape(-1, needs).max(axis=0)
            else:
                least = np.full(needs, term.max(initial=0.0))
                np.minimum.at(least, need, term)
                term -= least[need]
                np.maximum.at(top[f], need, term)
            shift[f] = least @ demand
        mix, choice_term = np.zeros((len(self.rows), len(forms))), np.zeros((len(self.rows), len(choices)))
        constant = np.array([row.constant for row in self.rows], np.float64)
        for r, row in enumerate(self.rows):
            for key, times in row.terms:
                choice_term[r] += times * self._linear[key].choice
                constant[r] += times * self._linear[key].constant
                if times and self._linear[key].lane is not None:
                    mix[r, forms.index((key, times > 0))] += abs(times)
        reach = (
            demand.sum() * (counts > 0)
            if complete
            else sums(np.repeat(np.arange(len(counts)), counts), demand[need], len(counts))
        )
        capacity = np.minimum(np.r_[choices.spread(self.study.network.options.capacity)[:-1], np.inf], reach)
        # Typical size of each row per unit of demand: it sets how far one step moves the row's weight.
        sample = lane_term[:, :: max(1, len(need) // 20_000) | 1]
        spread = np.array([np.quantile(term[term > 0], 0.1) if term.any() else 0.0 for term in sample])
        per_site = np.abs(choice_term[:, choices.opens]).sum(axis=1) / max(capacity[choices.opens].sum(), 1e-300)
        self.typical = mix @ spread + per_site
        row_step = 1 / (demand.sum() * np.where(self.typical > 0, self.typical, np.inf) ** 2)
        row_step[:pieces] = row_step[:pieces].max()
        return Relaxed(
            *(demand, choices.start, capacity, self.lane_start, need, lane_term, top, complete, pieces, mix),
            *(choice_term, constant + mix @ shift, row_step, budget, budget_range),
        )

    @staticmethod
    def _without_top_lanes(full: Relaxed) -> Relaxed:
        """Prices stop at a need's dearest lane, so a lane that is dearest on every form never gains."""
        if not full.has_top:
            return full
        useful = np.zeros(len(full.lane_need), bool).reshape(-1, len(full.demand))
        for term, top in zip(full.lane_term, full.top, strict=True):
            useful |= term.reshape(useful.shape) < top
        if useful.mean() > 0.7:
            return full
        lanes = np.flatnonzero(useful)
        return replace(
            full,
            lane_start=np.searchsorted(lanes, full.lane_start),
            lane_need=full.lane_need[lanes],
            lane_term=np.ascontiguousarray(full.lane_term[:, lanes]),
        )
