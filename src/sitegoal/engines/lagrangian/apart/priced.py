"""A problem with every row moved into its objective. What is left ties the sites together only through the needs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints, positions, spans, sums
from ....study.plan import Plan
from ...algebra import Rows
from ..arrays import BY_SITE
from ..relaxation.problem import Relaxation
from ..relaxation.scales import row_scales

_LANES_AT_ONCE = 200_000


class Duals(NamedTuple):
    """A price for each need, and a weight for each of `PricedProblem.rows`."""

    prices: Floats
    weights: Floats


class Service(NamedTuple):
    """What some sites do: their choices, and the `quantity` that each `choice` ships to each `need`."""

    chosen: Bools
    choice: Ints
    need: Ints
    quantity: Floats


class Outlay(NamedTuple):
    """What a service comes to at any duals: the `rows` times the weights, less what is `served` times the prices."""

    served: Floats
    rows: Floats

    def at(self, duals: Duals) -> float:
        return float(self.rows @ duals.weights - self.served @ duals.prices)


def can_be_priced(problem: Relaxation) -> bool:
    """Whether a site's only rule is its capacity. With others left out, the regions would fall behind the root."""
    rules, columns, study = problem.full.knapsacks, problem.columns, problem.study
    has_rules = rules.min_load.any() or len(rules.product_capacity) or len(rules.lane_most) or rules.are_whole
    has_more = len(columns.backup_columns) or len(columns.market_columns) or problem.rules.may_overload.any()
    is_plain = not (study.cases or study.network.receives.any() or study.nearest_sourcing)
    return is_plain and not (has_rules or has_more) and len(problem.full.forms.grouping) > 0


class PricedProblem:
    """`rows` are the problem's, and then those that the selection keeps: enough capacity, and the budget's two ends.

    A site `is_settled` if it has one choice left, whose capacity cannot bind. It belongs to no region. No price is
    above its lanes, so it gains nothing on them.
    """

    def __init__(self, problem: Relaxation, allowed: Bools) -> None:
        self.problem, self.allowed, self.site, kept = problem, allowed, problem.choices.site, problem.kept
        spent = (problem.columns.y * kept.budget).total()
        lacking = -(problem.columns.y * kept.cover).total() + kept.delivering.due
        self.rows = Rows.stack([problem.rows - problem.leeway, lacking, spent - kept.high, -spent + kept.low])
        is_full = allowed & (problem.full.knapsacks.capacity < problem.rules.reach)
        self.is_settled = (np.bincount(self.site, allowed) == 1) & (np.bincount(self.site, is_full) == 0)
        self.is_settled[-1] = True

    def row_pace(self) -> Floats:
        """How far each weight moves beside the prices. Those of the objective and of misses must add up, and stay."""
        problem, rows = self.problem, self.rows
        slack = np.r_[problem.slack_column, np.full(len(rows) - len(problem.rows), -1)]
        stays = (slack >= 0) | (sums(rows.row, np.isin(rows.column, slack), len(rows)) > 0)
        stays[: problem.pieces] = True
        return row_scales(problem.columns, rows, slack)[1] * ~stays

    def column_costs(self, weights: Floats) -> Floats:
        return sums(self.rows.column, weights[self.rows.row] * self.rows.value, len(self.problem.columns))

    def lanes_of(self, choices: Bools, costs: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """The choice, the need and the cost per unit of their lanes, some at a time."""
        legs = self.problem.legs
        usable = np.flatnonzero(choices & (legs.counts > 0))
        for some in np.array_split(usable, 1 + int(legs.counts[usable].sum()) // _LANES_AT_ONCE):
            lanes, choice = spans(legs.start[some], legs.counts[some]), np.repeat(some, legs.counts[some])
            yield choice, legs.need[lanes].astype(np.int64), self.problem.lane_costs(costs, lanes, choice)

    def cheapest(self, choices: Bools, costs: Floats, surcharge: Floats) -> Floats:
        """Each need's least cost from these choices, each of which adds its surcharge."""
        least = np.full(len(self.problem.demand), np.inf)
        for choice, need, cost in self.lanes_of(choices, costs):
            np.minimum.at(least, need, cost + surcharge[choice])
        return least

    def ceilings(self, weights: Floats) -> Floats:
        settled = self.allowed & self.is_settled[self.site]
        return self.cheapest(settled, self.column_costs(weights), np.zeros(len(settled)))

    def service_of(self, plan: Plan) -> Service:
        """Without what is left unmet."""
        network, chosen = self.problem.study.network, self.problem.choices.of_plan(plan)
        choice = np.flatnonzero(chosen)[network.lanes.origin[plan.lane]]
        return Service(chosen, choice, network.lanes.head[plan.lane].astype(np.int64), plan.quantity)

    def by_need(self, service: Service) -> Rows:
        """What the service's flows add to each row, with a column for each need."""
        problem, forms, lane = self.problem, self.problem.full.forms, np.zeros(len(service.need), np.int64)
        for choice in positions(np.bincount(service.choice) > 0):
            (first, end), is_own = problem.legs.start[choice : choice + 2], service.choice == choice
            lane[is_own] = first + np.searchsorted(problem.legs.need[first:end], service.need[is_own])
        columns = Rows.of(np.zeros(len(problem.columns)))
        for f, grouping in enumerate(forms.grouping):
            by_site = grouping == BY_SITE
            column = forms.choice_column[f, service.choice] if by_site else forms.need_column[f, service.need]
            columns += Rows(column, service.need, forms.term[f, lane] * service.quantity, 0 * columns.constant)
        return (columns[self.rows.column] * self.rows.value).by(self.rows.row, len(self.rows))

    def outlay(self, service: Service, sites: Bools) -> Outlay:
        """Of its part at these sites."""
        inside, needs = sites[self.site], len(self.problem.demand)
        flows = inside[service.choice]
        part = Service(service.chosen & inside, service.choice[flows], service.need[flows], service.quantity[flows])
        point = np.r_[part.chosen, np.zeros(len(self.problem.columns) - len(inside))]
        rows = self.rows.at(point) - self.rows.constant + self.by_need(part).at(np.ones(needs))
        return Outlay(sums(part.need, part.quantity, needs), rows)

    def rest(self) -> Outlay:
        """What belongs to no region: the constants, all the demand, and the settled sites, which ship nothing."""
        nothing = np.zeros(0, np.int64)
        settled = self.outlay(Service(self.allowed, nothing, nothing, np.zeros(0)), self.is_settled)
        return Outlay(-self.problem.demand, self.rows.constant + settled.rows)
