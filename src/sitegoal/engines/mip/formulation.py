"""A task as a mixed-integer programme: the rules, the limits, and each goal's miss."""

import numpy as np

from ...arrays import Floats, sums
from ...measures import Form, Scope, form_of
from ...measures.across import ScopeAcross
from ...study.study import Study
from ..algebra import Rows
from ..model import Model, Sum, Term
from ..moves import value_of_moves
from ..protocol import Task
from .company import Works
from .nonlinear import EXPRESSIONS, keep_apart
from .rules import add_rules, everyone_has_a_site_in_reach
from .variables import Variables


class Formulation:
    """With `shortcuts`, a task in which only the openings matter gets no columns for flows. It is then up
    to a caller that asks for it not `with_reach` to see that every need has an open site."""

    def __init__(self, study: Study, task: Task, shortcuts: bool = True, with_reach: bool = True) -> None:
        model = task.model
        self.study, self.start = study, task.start
        self.v = Variables(study, model, task.domains, not shortcuts or flows_matter(model))
        self.program = self.v.program
        self._exact: set[str] = set()
        add_rules(self.v, task.excluded)
        loads = [*task.loads, *([task.start.load(study.network)] if task.start and study.network.company else [])]
        self.works = Works(self.v, loads) if study.network.company else None
        if with_reach and not self.v.with_flows:
            everyone_has_a_site_in_reach(self.v)
        for term in model.bands:
            if term.measure.special == "spacing" and not term.scope.is_total:
                keep_apart(self.v, term.scope, term.goal.band[0])
            else:
                self.program.require("goal", self.value(term), *term.goal.band, leeway=term.leeway)
        for total in model.sums:
            self.program.require("priority", self.achievement(total), upper=total.most, leeway=total.leeway)
        self.objective = self.achievement(model.objective)

    def achievement(self, total: Sum) -> Rows:
        return total.written_into(self.program, self.value, self.start)

    def value(self, term: Term) -> Rows:
        """The term's measure, one row per group."""
        scope = term.scope
        if form := form_of(scope):
            return self._linear(form, scope)
        if not (isinstance(scope, ScopeAcross) and scope.is_total):
            return EXPRESSIONS[term.measure.special](self.v, scope)
        each = Term.of(self.study, term.goal.but(across="each", target=None))
        group = np.concatenate([part.group for part in scope.parts])
        return (self.value(each) * each.scope.weights).by(group, len(scope))

    def _linear(self, form: Form, scope: Scope) -> Rows:
        v, groups, goal = self.v, len(scope), scope.goal
        value = Rows.of(np.zeros(groups) if form.constant is None else scope.over_sites(form.constant))
        if self.works:
            value += self.works.value(form, scope)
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


def flows_matter(model: Model) -> bool:
    study = model.study
    may_be_stranded = study.nearest_sourcing and model.barred is not None  # with its nearest site's lane barred
    return any(term.measure.needs_flows for term in model.terms) or study.network.limits_flows or may_be_stranded
