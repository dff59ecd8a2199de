"""A task on the choices alone, with no flows: a small integer programme that every plan obeys."""

import numpy as np

from ....arrays import Bools, Ints, sums
from ....measures import Scope
from ....measures.service import alike_in_reach, near
from ....tolerances import NOISE, RULE
from ...algebra import Program, Rows
from ...model import Sum, Term
from ...moves import agreement, entries
from ...protocol import Task
from .problem import Relaxation

QUICKLY = {"mip_max_nodes": 30, "mip_allow_restart": False, "mip_pscost_minreliable": 0}
"""HiGHS's options for these programmes, which only help the tree."""


def rules_on_the_choices(problem: Relaxation, allowed: Bools) -> tuple[Program, Rows, Rows]:
    """The programme with every rule that needs no flows, its y, and with periods its moves."""
    program, kept, choices = Program(), problem.kept, problem.choices
    y = program.switches("chosen", len(choices), allowed)
    program.require("one choice", y.by(choices.site, len(choices.start) - 1), 1, 1)
    program.require("budget", (y * kept.budget).total(), kept.low, kept.high)
    for echelon in (kept.delivering, kept.supplying):
        if len(echelon.sites):
            program.require("cover", (y * (kept.cover * np.isin(choices.site, echelon.sites))).total(), echelon.due)
    program.require("cover", kept.spare, 0)
    cases, real, moves = problem.study.network.case_count, np.arange(len(choices) - 1), problem.columns.moves
    if problem.study.is_hedged:
        agreement(program, y[real], cases)
    moved = entries(program, "enters", y[real], cases).by(real, len(moves)) if len(moves) else moves
    columns = Rows.stack([y, moved]).by(np.r_[y.column, moves.column], len(problem.columns))
    rows, number = problem.rows, np.arange(len(problem.rows))
    on_others = np.isin(number, rows.row[rows.column >= problem.columns.first_total])
    alone = ~(problem.on_flows | on_others) & (number >= problem.pieces)
    rules = rows[alone] - problem.leeway[alone]
    program.require("rule", (columns[rules.column] * rules.value).by(rules.row, len(rules)) + rules.constant, upper=0)
    return program, y, moved


def is_by_reach(term: Term) -> bool:
    """Whether the goal can do no better than the open sites' reach allows."""
    is_by_need = term.scope.split_by != "sites" and not term.scope.is_total
    return term.measure.counts_demand_in_reach and not term.goal.wants_less and is_by_need


class Covering:
    """A need counts as covered once an open site is in reach. Goals that need more than that are left out."""

    def __init__(self, problem: Relaxation, task: Task, allowed: Bools) -> None:
        self.problem, self.study, self.barred = problem, problem.study, task.model.barred
        self.program, self.y, _ = rules_on_the_choices(problem, allowed)
        self.is_open = (self.y * problem.choices.opens).by(problem.choices.site, len(problem.choices.start) - 1)
        self._shares: dict[object, Rows] = {}
        self._everyone_has_a_site()
        model = task.model
        for term in filter(is_by_reach, model.bands):
            self.program.require("goal", self._share(term), term.goal.band[0] * (1 - RULE / 10))
        for total in model.sums:
            if total.stage.floor == 0 and any(map(is_by_reach, total.terms)):
                reached = total.only(is_by_reach).written_into(self.program, self._share)
                self.program.require("priority", reached, upper=total.most * (1 + RULE / 10) + NOISE)
        self.objective = model.objective.only(is_by_reach).written_into(self.program, self._share)

    @staticmethod
    def bounds(total: Sum) -> bool:
        """Whether the objective is a bound on the sum: what it leaves out is never negative."""
        return any(map(is_by_reach, total.terms)) and all(
            is_by_reach(term) or term.goal.has_target for term in total.terms
        )

    def _everyone_has_a_site(self) -> None:
        legs = self.problem.legs
        if not legs.are_complete:
            reached = self.y[legs.choice].by(legs.need.astype(np.int64), len(self.problem.demand))
            self.program.require("reached", reached, 1)

    def _share(self, term: Term) -> Rows:
        """The most of each group's demand that can be covered."""
        goal, scope, network = term.goal, term.scope, self.study.network
        if goal.subject not in self._shares:
            lanes = near(scope) & (scope.lane_group() >= 0) & (True if self.barred is None else ~self.barred)
            site, need = network.lanes.origin[lanes].astype(np.int64), network.lanes.head[lanes].astype(np.int64)
            alike, first = alike_in_reach(site, need, scope.need_group)
            covered = self.program.columns("covered", len(first), 1.0)
            own = first[alike[need]] == need
            self.program.require(
                "in reach", covered - self.is_open[site[own]].by(alike[need[own]], len(first)), upper=0
            )
            weight = sums(alike, scope.head_share[: len(alike)] * network.needs.demand, len(first))
            share = self._shares[goal.subject] = (covered * weight).by(scope.need_group[first], len(scope))
            self.program.require("room", share - self._most_share(scope, site, need), upper=0)
        return self._shares[goal.subject]

    def _most_share(self, scope: Scope, site: Ints, need: Ints) -> Rows:
        """No site brings a group more than its capacity, or than the group's demand in its reach."""
        choices, groups = self.problem.choices, len(scope)
        pair = site * groups + scope.need_group[need]
        in_reach = sums(pair, self.problem.demand[need], (len(choices.start) - 1) * groups).reshape(-1, groups)
        most = np.minimum(in_reach[choices.site], self.problem.rules.hard_throughput[:, None]) * choices.opens[:, None]
        choice, group = np.nonzero(most)
        return (self.y[choice] * (most[choice, group] / scope.demand[group])).by(group, groups)
