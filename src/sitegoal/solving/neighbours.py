"""The sets of sites one move away from a plan, the likeliest to beat it first. These are guesses, and prove nothing.

A move has an *entrant*, an option that opens, and a *leaver*, a site that closes; either may be none. With periods or
scenarios it applies to all of them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, sums
from ..engines.protocol import Domains, Task
from ..engines.reduction import term_weights
from ..measures import form_of, measure_of, scope_of
from ..score import GoalScore, achievement, score_goal
from ..study.goals import Goal, Stage
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import RULE

_MOST_MOVES, _SCORED_LANES = 2_000_000, 500_000
_DUAL_ROUNDS, _FULL = 6, 0.98
_LANES_PER_NEED, _SPARE_LANES = 4, 100


class Rates(NamedTuple):
    """Some goals as one linear sum near the plan: per unit on a lane, per open option, and per unit left unmet."""

    lane: Floats | None
    option: Floats
    unmet: Floats


class Neighbours:
    """A table of moves has a row for each entrant and a column for each leaver. The last of both is for none."""

    def __init__(self, study: Study, plan: Plan, domains: Domains) -> None:
        self.study, self.plan, self.network, self.cases = study, plan, study.network, study.network.case_count
        self.option_site = study.case().network.options.site
        self.sites = len(self.network.sites) // self.cases
        is_open = plan.is_open.reshape(self.cases, -1).any(axis=0)
        self.entrants = np.flatnonzero(
            self._in_every_case(domains.may_open & ~Domains.of_plan(self.network, plan).may_open)
        )
        self.leavers = np.flatnonzero(is_open)[: _MOST_MOVES // (1 + len(self.entrants))]
        self.entrant_site = np.r_[self.option_site[self.entrants], -1]
        is_resized = self.entrant_site[:, None] == np.r_[self.leavers, -2]
        may_close = np.r_[self._in_every_case(domains.may_close)[self.leavers], True]
        self.is_possible: Bools = is_resized | (np.r_[~is_open, True][self.entrant_site, None] & may_close)
        self.lane_rates: Floats | None = None

    def _in_every_case(self, marks: Bools) -> Bools:
        return np.asarray(marks.reshape(self.cases, -1).all(axis=0))

    def likeliest(self, task: Task, wanted: float) -> Iterator[Plan]:
        """Plans with no flows yet, which might bring the task's stage below `wanted` and keep its limits."""
        study, stage = self.study, task.stage
        scores = [score_goal(study, goal, self.plan, stage.worst) for goal in stage.goals]
        rates = self._rates(zip(scores, _slopes(study, stage, scores), strict=True), task)
        change, self.lane_rates = self._least_change(rates, task), rates.lane
        curved = tuple(goal for goal in stage.goals if measure_of(goal).form is None)
        is_likely = self.is_possible & (bool(curved) or change < wanted - achievement(study, stage, self.plan))
        is_likely &= self._has_room(task)
        for goal in (term.goal for term in task.model.bands):
            if is_likely.any():
                is_likely &= self._may_keep(goal, task)
        if by_sites := tuple(goal for goal in curved if not measure_of(goal).needs_flows):
            change += self._change_by_halves(replace(stage, goals=by_sites), is_likely)
        rows, columns = np.nonzero(is_likely)
        for move in np.argsort(change[rows, columns], kind="stable"):
            yield self._moved(rows[move], columns[move])

    def unlikely_lanes(self, sites: Plan) -> Bools:
        """The last legs that are not worth pricing. A need keeps those that it uses, and its best few if it loses its
        site or is among the nearest to a change of mind."""
        network, plan, lanes = self.network, self.plan, self.network.last_legs_from(sites.is_open)
        rates = network.trip if self.study.nearest_sourcing else self.lane_rates
        rates, money, head = (
            network.lanes.unit_cost if rates is None else rates,
            network.lanes.unit_cost,
            network.lanes.head,
        )
        lanes = lanes[np.lexsort((money[lanes], rates[lanes], head[lanes]))]
        lanes = lanes[np.arange(len(lanes)) - np.searchsorted(head[lanes], head[lanes]) < _LANES_PER_NEED]
        kept = plan.lane[sites.is_open[network.lanes.origin[plan.lane]]]
        paid = np.full((2, network.heads), np.inf)
        paid[:, head[kept]] = rates[kept], money[kept]
        more = np.array([rates[lanes], money[lanes]]) - paid[:, head[lanes]]
        count = int((more[0] < 0).sum()) + _SPARE_LANES + len(network.needs) // 4
        barred = network.last_leg.copy()
        others = np.flatnonzero(~np.isin(lanes, kept, kind="table"))
        barred[lanes[others[np.lexsort(more[::-1, others])[:count]]]] = barred[kept] = False
        return barred

    def _moved(self, row: int, column: int) -> Plan:
        """The entrant takes the leaver's periods."""
        option, during = self.plan.option.reshape(self.cases, -1).copy(), np.ones(self.cases, bool)
        if column < len(self.leavers):
            during = option[:, self.leavers[column]] >= 0
            option[:, self.leavers[column]] = -1
        if row < len(self.entrants):
            option[during, self.entrant_site[row]] = self.entrants[row] + len(self.option_site) * np.flatnonzero(during)
        return Plan(option.ravel(), np.zeros(0, np.int64), np.zeros(0))

    def _change_by_halves(self, stage: Stage, is_likely: Bools) -> Floats:
        """For goals with no linear form: what the entrant alone changes, plus what the leaver alone does."""
        most = _SCORED_LANES // (1 + len(self.network.last_legs_from(self.plan.is_open)))
        now, halves = achievement(self.study, stage, self.plan), [np.zeros(size) for size in is_likely.shape]
        for row in np.flatnonzero(is_likely[:-1].any(axis=1))[:most].tolist():
            halves[0][row] = achievement(self.study, stage, self._moved(row, len(self.leavers))) - now
        for column in np.flatnonzero(is_likely[:, :-1].any(axis=0))[:most].tolist():
            halves[1][column] = achievement(self.study, stage, self._moved(len(self.entrants), column)) - now
        return halves[0][:, None] + halves[1]

    def _has_room(self, task: Task) -> Bools:
        """The moves after which the sites that deliver can carry the demand, over all the cases."""
        network, soft, site = self.network, task.model.soft, self.network.options.site
        delivers = np.bincount(network.lanes.origin[network.last_leg], minlength=len(network.sites)) > 0
        room = (
            np.where(soft.overload[site], np.inf, network.options.capacity).clip(max=network.total_demand)
            * delivers[site]
        )
        change = self._least_change(Rates(None, room, network.needs.demand), task)
        return np.asarray(self.plan.of_open(room).sum() + change >= network.needs.demand @ ~soft.unmet * (1 - RULE))

    def _may_keep(self, goal: Goal, task: Task) -> Bools:
        """The moves that may leave one linear value within its band."""
        may_keep, measure = np.ones(self.is_possible.shape, bool), measure_of(goal)
        if measure.form is None or len(scope_of(self.study, goal)) > 1:
            return may_keep
        score = score_goal(self.study, goal, self.plan)
        for sign, edge in zip((-1.0, 1.0), goal.band, strict=True):
            if np.isfinite(edge):
                change = self._least_change(self._rates([(score, np.array([sign]))], task), task)
                may_keep &= change <= sign * (edge - score.values[0]) + RULE * score.sizes[0]
        return may_keep

    def _rates(self, slopes: Iterable[tuple[GoalScore, Floats]], task: Task) -> Rates:
        network, lane = self.network, None
        option, unmet = np.zeros(len(network.options)), np.zeros(len(network.needs))
        for score, slope in ((score, np.r_[slope, 0.0]) for score, slope in slopes if slope.any()):
            scope, measure, form = score.scope, measure_of(score.goal), form_of(score.scope)
            per_lane: Floats | Bools | None = form.lane if form else None
            if form is None and measure.needs_flows and measure.needs_distance:  # the longest lanes must go
                per_lane = network.lanes.distance >= np.r_[score.values, np.inf][scope.lane_group()]
            if per_lane is not None:
                own = per_lane * (slope[0] if scope.is_whole else slope[scope.lane_group()])
                lane = own if lane is None else lane + own
            if form and form.option is not None:
                option += form.option * slope[scope.site_group[network.options.site]]
            if form and form.unmet:
                unmet += slope[scope.need_group] * scope.need_weights
        if lane is None and unmet.any():
            lane = np.zeros(len(network.lanes))
        return Rates(lane, option, np.where(task.model.soft.unmet, unmet, np.inf))

    def _least_change(self, rates: Rates, task: Task) -> Floats:
        entering = rates.option.reshape(self.cases, -1).sum(axis=0)[self.entrants]
        leaving = self.plan.of_open(rates.option).reshape(self.cases, -1).sum(axis=0)[self.leavers]
        change = np.r_[entering, 0.0][:, None] - np.r_[leaving, 0.0]
        return change if rates.lane is None else change + _Rerouting(self, rates, task).changes()[self.entrant_site]


def _slopes(study: Study, stage: Stage, scores: list[GoalScore]) -> Iterator[Floats]:
    """How the achievement changes with each value of each goal."""
    top = max(float((score.goal.weight * score.terms).max()) for score in scores)
    for score in scores:
        goal = score.goal
        side = np.sign(score.values - (goal.target or 0.0)) * (score.misses > 0)
        slope = term_weights(study, stage, goal) * (side if goal.has_target else 1.0 if goal.wants_less else -1.0)
        yield slope * (goal.weight * score.terms >= top - RULE * abs(top)) if stage.worst else slope


class _Rerouting:
    """What the lanes' part changes if everything that arrives anywhere comes from its cheapest open site.

    A full site charges the dual of its capacity, and a depot adds what its own supply costs.
    """

    def __init__(self, moves: Neighbours, rates: Rates, task: Task) -> None:
        assert rates.lane is not None
        self.moves, network, plan = moves, moves.network, moves.plan
        self.origin, self.head, needs = network.lanes.origin, network.lanes.head, len(network.needs)
        self.cost = rates.lane if task.model.barred is None else np.where(task.model.barred, np.inf, rates.lane)
        self.open_lanes = np.flatnonzero(plan.is_open[self.origin])
        if network.receives.any():
            self.cost = self.cost + self._inbound()[network.stock(self.origin, network.head_product[self.head])]
        arrivals = plan.arrivals(network)
        self.quantity = np.r_[network.needs.demand, arrivals[needs:]]
        lacking = (network.needs.demand - arrivals[:needs]).clip(0)
        self.paid = self.cost[plan.lane] @ plan.quantity + lacking @ np.nan_to_num(rates.unmet, posinf=0.0)
        finite = np.abs(self.cost[self.open_lanes])
        dear = (
            100 * float(finite.max(where=np.isfinite(finite), initial=0.0)) + 100 * abs(self.paid) / self.quantity.sum()
        )
        self.otherwise = np.r_[np.where(np.isinf(rates.unmet), dear, rates.unmet), np.full(network.heads - needs, dear)]
        capacity = np.where(plan.is_open, network.options.capacity[plan.option], network.options.largest)
        self.capacity = np.where(task.model.soft.overload, np.inf, capacity).clip(max=self.quantity.sum())

    def _inbound(self) -> Floats:
        """Per head: the cheapest way to it from an open source."""
        network = self.moves.network
        trunks = self.open_lanes[~network.last_leg[self.open_lanes]]
        tail = network.stock(self.origin[trunks], network.head_product[self.head[trunks]])
        is_source = np.repeat(~network.receives, len(network.products))
        if network.company:
            is_source = network.company.can_make | (self.moves.plan.brought(network) > 0)
        cost = np.r_[np.zeros(len(network.needs)), np.where(is_source, 0, np.inf)]
        for _ in range(min(len(network.sites), 4)):
            np.minimum.at(cost, self.head[trunks], cost[tail] + self.cost[trunks])
        return cost

    def _cheapest(self, lanes: Ints, dual: Floats) -> Floats:
        price = self.otherwise.copy()
        np.minimum.at(price, self.head[lanes], self.cost[lanes] + dual[self.origin[lanes]])
        return price

    def _duals(self) -> Floats:
        """Those at which nobody would rather move to a full site, as nearly as a few rounds find them."""
        plan, lanes, duals = self.moves.plan, self.open_lanes, [np.zeros(len(self.capacity))]
        to_full = lanes[(plan.load(self.moves.network) >= _FULL * self.capacity)[self.origin[lanes]]]
        for _ in range(_DUAL_ROUNDS if len(to_full) else 0):
            pays, dual = np.full(len(self.quantity), -np.inf), np.zeros(len(self.capacity))
            used = plan.lane[np.isfinite(self.cost[plan.lane])]
            np.maximum.at(pays, self.head[used], self.cost[used] + duals[-1][self.origin[used]])
            np.maximum.at(dual, self.origin[to_full], pays[self.head[to_full]] - self.cost[to_full])
            duals.append(dual)
        return max(duals, key=lambda dual: self.quantity @ self._cheapest(lanes, dual) - dual @ self.capacity)

    def _entrants_duals(self, lanes: Ints, gain: Floats) -> Floats:
        """Those at which no more would come than each site can take."""
        order = np.lexsort((-gain, self.origin[lanes]))
        site, quantity = self.origin[lanes[order]], self.quantity[self.head[lanes[order]]]
        before = np.cumsum(quantity) - quantity
        is_over = before + quantity - before[np.searchsorted(site, site)] > self.capacity[site]
        dual = np.zeros(len(self.capacity))
        np.maximum.at(dual, site[is_over], gain[order][is_over])
        return dual

    def changes(self) -> Floats:
        """A row for each site that opens, and a column for each leaver. The last of both is for none."""
        moves, own, dual = self.moves, self.open_lanes, self._duals()
        sites, leavers, quantity = moves.sites, len(moves.leavers) + 1, self.quantity
        column = np.full(sites, -1)
        column[moves.leavers] = np.arange(leavers - 1)
        column, first, owner = (
            np.r_[np.tile(column, moves.cases), -1],
            self._cheapest(own, dual),
            np.full(len(quantity), -1),
        )
        best = own[self.cost[own] + dual[self.origin[own]] <= first[self.head[own]]]
        owner[self.head[best]] = self.origin[best]
        second = self._cheapest(own[self.origin[own] != owner[self.head[own]]], dual)
        staying = quantity @ first - dual @ self.capacity - self.paid
        closing = sums(column[owner], quantity * (second - first), leavers) + sums(
            column[:-1], dual * self.capacity, leavers
        )
        lanes = np.flatnonzero(self.cost < second[self.head])
        gains = lanes[self.cost[lanes] < first[self.head[lanes]]]
        dual = self._entrants_duals(gains, first[self.head[gains]] - self.cost[gains])
        site, head = self.origin[lanes] % sites, self.head[lanes]
        cost = self.cost[lanes] + dual[self.origin[lanes]]
        opening = sums(site, quantity[head] * np.minimum(cost - first[head], 0), sites + 1)
        opening[:-1] -= (dual * self.capacity).reshape(moves.cases, -1).sum(axis=0)
        pair = np.where(column[owner[head]] < 0, -1, site * np.int64(leavers) + column[owner[head]])
        spared = sums(
            pair, quantity[head] * (second[head] - np.maximum(cost, first[head])).clip(0), (sites + 1) * leavers
        )
        return np.asarray(staying + closing + opening[:, None] - spared.reshape(-1, leavers))
