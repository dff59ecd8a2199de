"""A task as a mixed-integer programme: the rules, the limits, and each goal's miss."""

import numpy as np

from ...arrays import Floats, sums
from ...measures import Form, Scope, form_of, measure_of, scope_of
from ...measures.across import ScopeAcross
from ...score import magnitude, score_goal
from ...study.goals import Goal, Stage
from ...study.study import Study
from ...tolerances import NOISE
from ..algebra import Rows
from ..moves import value_of_moves
from ..protocol import Task
from ..reduction import Reduction, term_weights
from .nonlinear import EXPRESSIONS, keep_apart
from .rules import add_rules
from .variables import Variables


class Formulation:
    """With `shortcuts`, a task in which only the openings matter gets no columns for flows."""

    def __init__(self, study: Study, task: Task, shortcuts: bool = True) -> None:
        reduction = task.reduction
        self.study, self.start = study, task.start
        self.v = Variables(study, reduction, task.domains, not shortcuts or _flows_matter(study, task.stage, reduction))
        self.program = self.v.program
        self._exact: set[str] = set()
        add_rules(self.v, task.excluded)
        for goal in reduction.bands:
            if goal.measure == "min_spacing" and not scope_of(study, goal).is_total:
                keep_apart(self.v, scope_of(study, goal), goal.band[0])
            else:
                self.program.require("goal", self.value(goal), *goal.band, leeway=NOISE * abs(goal.target or 0))
        for limit in reduction.sums:
            size = abs(limit.most) + sum(goal.weight * abs(goal.target or 0) for goal in limit.stage.goals)
            self.program.require("priority", self.achievement(limit.stage), upper=limit.most, leeway=NOISE * size)
        self.objective = self.achievement(task.stage)

    def achievement(self, stage: Stage) -> Rows:
        terms = Rows.stack([self._terms(goal) * term_weights(self.study, stage, goal) for goal in stage.goals])
        if not stage.worst or len(terms) < 2:
            return terms.total()
        size = np.array([magnitude(self.study, stage, self.start) if self.start else 0.0])
        worst = self.program.columns("worst", 1, lower=-np.inf, unit=1024 * terms.total().unit_beside(size))
        self.program.require("worst", terms - worst.repeated(len(terms)), upper=0, leeway=0.0, size=size)
        return worst

    def _terms(self, goal: Goal) -> Rows:
        value, (low, high) = self.value(goal), goal.band
        if not goal.has_target:
            return value if goal.sense == "min" else -value
        # Not the start's value, which is mere rounding where terms cancel: HiGHS would drop a miss in so small a unit.
        size = score_goal(self.study, goal, self.start).gross if self.start else value.unit()
        unit = np.clip(value.unit(), *(np.maximum(size, abs(goal.target or 0)) * part for part in (2.0**-24, 1)))
        miss = self.program.columns("miss", len(value), unit=np.where(unit > 0, unit, value.unit()))
        if high < np.inf:
            self.program.require("over", value - miss, upper=high, leeway=0.0, size=size)
        if low > -np.inf:
            self.program.require("under", value + miss, low, leeway=0.0, size=size)
        return miss

    def value(self, goal: Goal) -> Rows:
        """The goal's measure, one row per group."""
        scope = scope_of(self.study, goal)
        if form := form_of(scope):
            return self._linear(form, scope)
        if not (isinstance(scope, ScopeAcross) and scope.is_total):
            return EXPRESSIONS[goal.measure](self.v, scope)
        each = goal.but(across="each", target=None)
        group = np.concatenate([part.group for part in scope.parts])
        return (self.value(each) * scope_of(self.study, each).weights).by(group, len(scope))

    def _linear(self, form: Form, scope: Scope) -> Rows:
        v, groups, goal = self.v, len(scope), scope.goal
        value = Rows.of(np.zeros(groups) if form.constant is None else scope.over_sites(form.constant))
        if form.option is not None:
            value += (v.chosen * form.option).by(scope.site_group[v.network.options.site], groups)
        if form.counts_moves:
            value += value_of_moves(form, scope, v.is_open, *v.moves)
        if form.lane is not None:
            value += (v.flow * form.lane[v.lanes]).by(scope.lane_group(v.lanes), groups)
        if form.capped and form.lane is not None and v.soft.surplus.any():
            value -= self._beyond_demand(form.lane[v.lanes], scope)
        if form.sized is not None:
            load, option, group = v.load_by_option(scope.lane_group(v.lanes), groups)
            value += (load * form.sized[option]).by(group, groups)
        if form.overload is not None:
            value += (v.overload * form.overload).by(scope.site_group, groups)
            if goal.wants_more:
                self._pin_overload()
        if form.unmet or form.surplus:
            value += ((v.unmet if form.unmet else v.surplus) * scope.need_weights).by(scope.need_group, groups)
            if goal.wants_more:
                self._pin_demand()
        return value

    def _not_both(self, one: Rows, one_most: Floats | float, other: Rows, other_most: Floats | float) -> None:
        """A goal that rewards a deviation could otherwise raise it together with its opposite."""
        side = self.program.switches("side", len(one))
        self.program.require("one_side", one - side * one_most, upper=0)
        self.program.require("other_side", other + side * other_most, upper=other_most)

    def _pin_demand(self) -> None:
        v, both = self.v, self.v.soft.unmet & self.v.soft.surplus
        if both.any() and "demand" not in self._exact:
            self._exact.add("demand")
            self._not_both(v.unmet[both], v.network.needs.demand[both], v.surplus[both], v.most_delivered[both])

    def _pin_overload(self) -> None:
        v, soft = self.v, self.v.soft.overload
        if soft.any() and "overload" not in self._exact:
            self._exact.add("overload")
            spare = (v.chosen * v.room).by(v.network.options.site, len(soft)) - v.load + v.overload
            self._not_both(v.overload[soft], v.ceiling, spare[soft], v.ceiling)

    def _beyond_demand(self, coefficient: Floats, scope: Scope) -> Rows:
        """The part of a capped form that comes from deliveries above a need's demand."""
        v, needs, group = self.v, len(self.v.network.needs), scope.lane_group(self.v.lanes)
        counted = np.flatnonzero((coefficient != 0) & (group >= 0))
        pairs, first, pair = np.unique(
            group[counted] * np.int64(needs) + v.head[counted], return_index=True, return_inverse=True
        )
        demand, served = v.network.needs.demand[pairs % needs], v.flow[counted].by(pair, len(pairs))
        beyond = self.program.columns("beyond", len(pairs), unit=demand)
        self.program.require("beyond", served - beyond, upper=demand)
        if scope.goal.wants_less:
            self._not_both(beyond, sums(pair, v.most[counted], len(pairs)), beyond - served + demand, demand)
        return (beyond * coefficient[counted[first]]).by(pairs // needs, len(scope))


def _flows_matter(study: Study, stage: Stage, reduction: Reduction) -> bool:
    goals = [*stage.goals, *reduction.bands, *(goal for limit in reduction.sums for goal in limit.stage.goals)]
    may_be_stranded = study.nearest_sourcing and reduction.barred is not None  # with its nearest site's lane barred
    return any(measure_of(goal).needs_flows for goal in goals) or study.network.limits_flows or may_be_stranded
