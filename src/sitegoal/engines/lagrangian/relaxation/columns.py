"""The columns of the relaxation, and each measure as an expression in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....arrays import Bools, Floats, Ints, sums
from ....measures import Form, Scope, form_of, scope_of
from ....measures.choosing import Markets, markets_of
from ....measures.service import near
from ....study.goals import Goal
from ....study.study import Study
from ...algebra import Rows
from ...model import Term
from ...moves import value_of_moves
from ..arrays import BY_NEED, BY_SITE, WHOLE, Forms, Lists
from .choices import Choices
from .knapsacks import SiteRules
from .lanes import LastLegs, Trunks


@dataclass(frozen=True, eq=False)
class LaneSum:
    """One form: its term on each last leg, the most of that for each need, and the column of each need or choice."""

    term: Floats
    dearest: Floats
    grouping: int
    need_column: Ints
    choice_column: Ints
    value: Rows


class Columns:
    """Each column has the `most` that it can be. For the ascent's steps it has a `kind`, the `volume` of demand that
    it concerns, and its typical `size` per unit of that."""

    def __init__(self, study: Study, choices: Choices, legs: LastLegs, trunks: Trunks, rules: SiteRules) -> None:
        self.study, self.choices, self.legs, self.trunks, self.rules = study, choices, legs, trunks, rules
        self.most, self.volume, self.size, self.kind = np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, np.int64)
        total, products = study.network.total_demand, len(study.network.products)
        room = np.minimum(rules.throughput, total)
        self.y = self.add(len(choices), 1.0, room, 1 / np.where(room > 0, room, np.inf))
        self.load = self.add(len(choices) * products * bool(len(trunks)), total, total)
        self.trunk = self.add(len(trunks), np.minimum(rules.hard_throughput[trunks.choice], total), total)
        self.first_move, largest = len(self), np.maximum.reduceat(room, choices.start[:-1])[choices.site]
        largest = largest[: len(choices) * study.has_periods]
        self.moves = self.add(len(largest), 1.0, largest, 1 / np.where(largest > 0, largest, np.inf))
        self.first_total = len(self)
        soft = np.flatnonzero(rules.may_overload)
        overload = self.add(len(soft), total, total)
        self.overload, self.overload_column = overload.by(soft, len(choices)), np.full(len(choices), -1)
        self.overload_column[soft] = overload.column
        self.lane_sums: dict[Any, LaneSum] = {}
        self._shares: dict[Any, Rows] = {}
        self.markets: list[Markets] = []
        self.market_columns = np.zeros(0, np.int64)
        self._backup_sites: list[Ints] = []
        self.backup_columns = np.zeros(0, np.int64)

    def __len__(self) -> int:
        return len(self.most)

    @property
    def is_yes_or_no(self) -> Bools:
        """The columns that are 0 or 1 in every plan."""
        return np.isin(np.arange(len(self)), np.r_[self.y.column, self.moves.column, self.backup_columns])

    def add(self, count: int, most: Floats | float, volume: Floats | float, size: Floats | float = 1.0) -> Rows:
        first, zeros = len(self), np.zeros(count)
        self.most, self.volume = np.r_[self.most, zeros + most], np.r_[self.volume, zeros + volume]
        self.size, self.kind = np.r_[self.size, zeros + size], np.r_[self.kind, np.full(count, first)]
        return Rows(np.arange(count), first + np.arange(count), zeros + 1, zeros)

    def signed(self, term: Term, sign: int) -> Rows:
        """The term's measure times 1 or -1, a row for each of its groups."""
        goal, scope, choices = term.goal, term.scope, self.choices
        if (form := form_of(scope)) is None:
            return self._shares[goal.subject] * float(sign)
        groups, group = len(scope), np.r_[scope.site_group, -1][choices.site]
        value = Rows.of(np.zeros(groups) if form.constant is None else scope.over_sites(form.constant))
        if form.option is not None:
            value += (self.y * choices.spread(form.option)).by(group, groups)
        if form.counts_moves:
            is_open = (self.y * choices.opens).by(np.r_[choices.site[:-1], -1], len(scope.sites))
            later = self.moves * (np.arange(len(choices)) >= choices.per_case)
            entered, closed = later.by(choices.option, int(choices.opens.sum())), later[choices.start[:-2]]
            value += value_of_moves(form, scope, is_open, entered, closed)
        if form.overload is not None:
            value += (self.overload * np.r_[form.overload, 0.0][choices.site]).by(group, groups)
        if len(self.trunks) and (form.lane is not None or form.sized is not None):
            rate = 0.0 if form.lane is None else form.lane[self.trunks.lane]
            rate = rate + (0.0 if form.sized is None else choices.spread(form.sized)[self.trunks.choice])
            value += (self.trunk * rate).by(scope.lane_group(self.trunks.lane), groups)
        value *= float(sign)
        if form.lane is not None or form.sized is not None or (form.unmet and len(self.legs.soft_needs)):
            if (key := (goal.subject, sign)) not in self.lane_sums:
                self.lane_sums[key] = self._lane_sum(scope, self._terms(scope, form, sign))
            value += self.lane_sums[key].value
        return value

    def _terms(self, scope: Scope, form: Form, sign: int) -> Floats:
        legs, term = self.legs, np.zeros(len(self.legs))
        real = term[: legs.start[-2]]
        if form.lane is not None:
            real[:] = form.lane[legs.real]
        if form.sized is not None:
            real += np.repeat(self.choices.spread(form.sized)[:-1], legs.counts[:-1])
        if not scope.is_whole:
            real *= scope.lane_group(legs.real) >= 0
        term[len(real) :] = (scope.needs * scope.need_weights)[legs.soft_needs] * float(form.unmet)
        return term if sign > 0 else np.negative(term, out=term)

    def _lane_sum(self, scope: Scope, term: Floats) -> LaneSum:
        """Every need is served in full, so each need's best lane can be moved into the constant. No term is then
        negative. That cannot be done where a need's lanes fall in different groups."""
        legs, demand, groups = self.legs, self.study.network.needs.demand, len(scope)
        grouping = WHOLE if groups == 1 else BY_SITE if scope.split_by == "sites" else BY_NEED
        need_group = scope.need_group.clip(0) if grouping == BY_NEED else np.zeros(len(demand), np.int64)
        choice_group = np.r_[scope.site_group.clip(0), 0][self.choices.site] * (grouping == BY_SITE)
        least = np.zeros(len(demand)) if grouping == BY_SITE else self._per_need(np.minimum, term)
        if legs.are_complete:
            term.reshape(-1, len(demand))[:] -= least
        else:
            term -= least[legs.need]
        dearest = self._per_need(np.maximum, term if grouping != BY_SITE else np.abs(term))
        sampled = np.arange(0, len(term), max(1, len(term) // 20_000) | 1)
        if grouping == BY_SITE:
            lane_group = choice_group[np.searchsorted(legs.start, sampled, "right") - 1]
            most, volume = (
                np.full(groups, dearest @ demand),
                sums(choice_group, self.rules.cover, groups).clip(max=demand.sum()),
            )
        else:
            lane_group = need_group[legs.need[sampled]]
            most, volume = sums(need_group, dearest * demand, groups), sums(need_group, demand, groups)
        # A group of plants, or of sites with no lanes, has no volume of its own to take a size from.
        size = _low_quantiles(np.abs(term[sampled]), lane_group, groups, most / np.where(volume > 0, volume, np.inf))
        total = self.add(groups, most, volume, size)
        value = total + (0.0 if grouping == BY_SITE else sums(need_group, least * demand, groups))
        return LaneSum(term, dearest, grouping, total.column[need_group], total.column[choice_group], value)

    def _per_need(self, extreme: np.ufunc, term: Floats) -> Floats:
        """0 for a need with no lane."""
        needs = len(self.study.network.needs)
        if self.legs.are_complete:
            return extreme.reduce(term.reshape(-1, needs), axis=0)
        values = np.zeros(needs)
        values[self.legs.need] = term
        extreme.at(values, self.legs.need, term)
        return values

    def add_backups(self, goal: Goal) -> None:
        """A column for each group of needs that have the same sites in reach: 1 if it lacks two open ones."""
        if goal.subject in self._shares:
            return
        scope, network = scope_of(self.study, goal), self.study.network
        lanes = np.flatnonzero(near(scope) & (scope.lane_group() >= 0))
        lanes = lanes[np.argsort(network.lanes.head[lanes], kind="stable")]
        starts = np.searchsorted(network.lanes.head[lanes], np.arange(1, len(network.needs)))
        in_reach, found = np.split(network.lanes.origin[lanes], starts), dict[bytes, tuple[int, Ints]]()
        backup = np.array(
            [found.setdefault(own.tobytes(), (len(found), own))[0] if len(own) > 1 else -1 for own in in_reach]
        )
        demand = sums(backup, network.needs.demand, len(found))
        lack = self.add(len(found), 1.0, demand, 1 / demand)
        self._backup_sites += [sites for _, sites in found.values()]
        self.backup_columns = np.r_[self.backup_columns, lack.column]
        needs = np.flatnonzero(backup >= 0)
        share = (scope.head_share[: len(backup)] * network.needs.demand)[needs]
        self._shares[goal.subject] = ((-lack[backup[needs]] + 1.0) * share).by(scope.need_group[needs], len(scope))

    def add_markets(self, goal: Goal) -> None:
        """A column for each market: the share of it that is lost."""
        if goal.subject not in self._shares:
            scope = scope_of(self.study, goal)
            self.markets.append(markets := markets_of(scope))
            lost = self.add(len(markets.group), 1.0, markets.demand, 1 / markets.demand)
            self.market_columns = np.r_[self.market_columns, lost.column]
            self._shares[goal.subject] = ((-lost + 1.0) * markets.part).by(markets.group, len(scope))

    @property
    def backups(self) -> Lists:
        return lists_of(self._backup_sites)

    def forms(self) -> Forms:
        """The lane sums' terms are moved into it, one at a time, so that no second copy is ever held."""
        own, needs = list(self.lane_sums.values()), len(self.study.network.needs)
        grouping = np.array([form.grouping for form in own])
        need_column, top = (
            np.reshape([getattr(f, name) for f in own], (-1, needs)) for name in ("need_column", "dearest")
        )
        choice_column = np.reshape([form.choice_column for form in own], (-1, len(self.choices)))
        self.lane_sums.clear()
        term = own[0].term[None] if len(own) == 1 else np.empty((len(own), len(self.legs)))
        for f in range(len(own) * (len(own) > 1)):
            term[f] = own.pop(0).term
        return Forms(term, grouping, need_column, choice_column, self.size, top)


def lists_of(lists: list[Ints]) -> Lists:
    return Lists(np.cumsum([0, *map(len, lists)]), np.concatenate([np.zeros(0, np.int64), *lists]))


def _low_quantiles(values: Floats, group: Ints, groups: int, otherwise: Floats) -> Floats:
    """The lowest tenth of each group's values above zero: the lanes that a plan chooses among."""
    values, group = values[values > 0], group[values > 0]
    ordered = np.r_[np.sort(values) if groups == 1 else values[np.lexsort((values, group))], 0.0]
    counts = np.bincount(group, minlength=groups)
    return np.where(counts > 0, ordered[np.cumsum(counts) - counts + counts // 10], otherwise)
