"""A task over periods as one plain task for each, and a *link*: all that is left, which is on the choices alone.

The link has the costs of changes, the limits that span periods, and the rows y[now] − y[before] − move ≤ 0. Moving its
rows into the objective leaves a surcharge on each period's choices, and each period can then be solved exactly on its
own. That bound has no site that opens by degrees as the demand grows, which is where the tree's own is weak.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....arrays import Bools, Floats, Kind, sums
from ....score import achievement
from ....study.goals import Goal
from ....study.plan import Plan
from ...algebra import Rows
from ...cases import alone
from ...protocol import Task
from ...reduction import Limits
from ...stretches import counted_periods, stage_within, task_within
from ..relaxation.problem import Relaxation

_SURCHARGE = "surcharge of the link"
_SPREADING_STEPS = 300


def is_a_sum_over_periods(task: Task) -> bool:
    """Whether the objective is linear, and counts something in every period."""
    study, stage = task.limits.study, task.stage
    if study.cases is None or not study.has_periods or stage.worst or task.excluded:
        return False
    is_linear = all(term.measure.form and not term.goal.has_target for term in task.model.objective.terms)
    return is_linear and len(counted_periods(study, stage)) == len(study.cases)


def task_of_period(task: Task, at: int) -> Task:
    """Its objective counts changes as a first period's does. That is linear in the choices, and the link makes up
    the difference."""
    study, span = task.limits.study, range(at, at + 1)
    stage = stage_within(study, task.stage, span, counts_changes=True)
    return replace(task_within(task, span, alone(study, at)), stage=stage, last=True)


def with_surcharge(task: Task, per_option: Floats) -> Task:
    study, network = task.limits.study, task.limits.study.network
    options = replace(network.options, columns={_SURCHARGE: per_option})
    study = replace(study, network=replace(network, options=options))
    stage = replace(task.stage, goals=(*task.stage.goals, Goal(1, f"site:{_SURCHARGE}", "min")))
    return replace(task, stage=stage, limits=Limits(study, task.limits.held))


class Link:
    """`rows` are over the choices of all periods, their moves, and the `misses` of some goals, each as a share of the
    most that it can be. So every column lies between 0 and 1. The first row is the whole objective less those of the
    periods. Then come the `limits`, which are the problem's rows with those numbers, and last the moves' own.
    """

    def __init__(self, whole: Relaxation, periods: list[Relaxation]) -> None:
        self.whole, self.step, self.size = whole, whole.choices.per_case, len(whole.choices) - 1
        is_miss = (whole.slack_column >= 0) & ~np.isin(whole.slack_column, whole.columns.overload_column)
        self.misses = whole.slack_column[is_miss]
        own = np.r_[np.arange(self.size), whole.columns.moves.column[:-1], self.misses]
        self.width, each = len(own), np.arange(len(own))
        columns = Rows(each, each, np.r_[np.ones(2 * self.size), whole.columns.most[self.misses]], np.zeros(len(own)))
        rows, in_the_whole = whole.rows - whole.leeway, columns.by(own, len(whole.columns))
        is_own = (sums(rows.row, ~np.isin(rows.column, own), len(rows)) == 0) & (is_miss | (whole.slack_column < 0))
        rows = (in_the_whole[rows.column] * rows.value).by(rows.row, len(rows)) + rows.constant
        rows -= in_the_whole[self.misses].by(np.flatnonzero(is_miss), len(rows))
        self.limits = np.flatnonzero(is_own & self._spans_periods(rows) & (np.arange(len(rows)) > 0))
        later, of_periods = (
            np.arange(self.step, self.size),
            np.concatenate([own.objective_costs[: self.step] for own in periods]),
        )
        objective = rows[np.zeros(1, np.int64)] - (columns[each[: self.size]] * of_periods).total()
        # Scoring any one set of sites both ways gives the constant. With no flows, only the link tells them apart.
        path = self.by_period(whole.choices.highest_of_each_site(np.arange(len(whole.choices), dtype=np.float64)))
        objective += (
            self._score(whole, path.ravel()) - sum(map(self._score, periods, path)) - objective.at(self.point(path))
        )
        entered = columns[later] - columns[later - self.step] - columns[self.size + later]
        self.rows = Rows.stack([objective, rows[self.limits], entered]).merged()

    def _spans_periods(self, rows: Rows) -> Bools:
        """The others are limits of the periods' own tasks."""
        period, some_period = rows.column // self.step, np.full(len(rows), -1)
        some_period[rows.row] = period
        return sums(rows.row, (rows.column >= self.size) | (period != some_period[rows.row]), len(rows)) > 0

    @staticmethod
    def _score(problem: Relaxation, chosen: Bools) -> float:
        plan = Plan(problem.choices.option[:-1][chosen], np.zeros(0, np.int64), np.zeros(0))
        return achievement(problem.study, problem.stage, plan)

    def by_period(self, per_choice: NDArray[Kind]) -> NDArray[Kind]:
        return per_choice[: self.size].reshape(-1, self.step)

    def point(self, path: Bools) -> Floats:
        """The columns for one set of choices in each period, with no misses."""
        return np.r_[path.ravel(), np.zeros(self.step), (path[1:] & ~path[:-1]).ravel(), np.zeros(len(self.misses))]

    def costs(self, weights: Floats) -> Floats:
        """Of each column."""
        return sums(self.rows.column, weights[self.rows.row] * self.rows.value, self.width)

    def surcharges(self, weights: Floats) -> Floats:
        return self.by_period(self.costs(weights))

    def unpaid(self, weights: Floats) -> float:
        """The least that the link adds to the periods' costs, once their choices have their surcharges."""
        return float(weights @ self.rows.constant + np.minimum(self.costs(weights)[self.size + self.step :], 0).sum())

    def within_the_misses(self, weights: Floats) -> Floats:
        """A goal's weight is cut to what its miss costs. Beyond that the bound falls steeply."""
        rows, costs = self.rows, self.costs(weights)
        own = (rows.column >= 2 * self.size) & (rows.value < 0)
        excess = sums(rows.row[own], (costs[rows.column[own]] / rows.value[own]).clip(0), len(rows))
        return (weights - excess).clip(0)

    def first_weights(self, multipliers: Floats, values: Floats, allowed: Bools) -> Floats:
        """From a node's multipliers and its choices' values. Any weights on the moves up to their costs would do.
        These spread each site's value evenly over its periods, so that it is a near tie in as few as can be."""
        whole = self.whole
        weights = np.r_[1.0, whole.weights_of(whole.parts_of(multipliers).rows)[self.limits]]
        most = self.costs(np.r_[weights, np.zeros(self.size - self.step)])[self.size : 2 * self.size]
        most = most.reshape(-1, self.step).clip(0)
        value, is_allowed = values[: self.size].reshape(-1, self.step), self.by_period(allowed)
        starts = whole.choices.start[: whole.choices.site[self.step]]
        site, sizes = whole.choices.site[: self.step], np.add.reduceat(is_allowed, starts, axis=1).clip(1)
        ahead = paid = np.zeros((len(value) + 1, self.step))
        for k in range(_SPREADING_STEPS):  # the least squares of what is left in each period, by accelerated descent
            left = (value + ahead[:-1] - ahead[1:]) * is_allowed
            left = (left - (np.add.reduceat(left, starts, axis=1) / sizes)[:, site]) * is_allowed
            before, paid = paid, np.zeros(paid.shape)
            paid[1:-1] = (ahead[1:-1] - np.diff(left, axis=0) / 4).clip(0, most[1:])
            ahead = paid + k / (k + 3) * (paid - before)
        return np.r_[weights, paid[1:-1].ravel()]
