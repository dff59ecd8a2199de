"""Measures of the open sites alone."""

from functools import partial

import numpy as np

from ..arrays import Bools, Floats
from ..errors import refusal
from ..study.names import find_column, suggestion, yes_or_no
from ..study.plan import Plan
from .measure import SITES, Form, Measure, register
from .scope import Scope


def open_sites(scope: Scope, plan: Plan) -> Floats:
    return scope.over_sites(plan.is_open)


def site_column(scope: Scope) -> Floats:
    """The column's value for each option: a size's own capacity and costs, else its site's cell. Yes is 1."""
    table, options = scope.network.sites.table, scope.network.options
    own = {name: getattr(options, name) for name in ("capacity", "fixed_cost", "unit_cost", "cost_to_open")}
    column = table.find(scope.column) or find_column(scope.column, own)
    if column is None:
        hint = suggestion(scope.column, table.columns)
        raise refusal(scope.goal.place, f'the sites have no column "{scope.column}". {hint}'.strip())
    if column in own:
        return np.where(np.isinf(own[column]), 0.0, own[column])
    if column in table.numbers:
        return table.number(column, 0.0)[options.site]
    answers = [yes_or_no(cell) for cell in table.words(column)]
    if None not in answers:
        return np.array(answers, np.float64)[options.site]
    if fault := table.not_numbers.get(column):
        raise refusal(fault.place, fault.message)
    raise refusal(scope.goal.place, f'the column "{column}" holds no numbers to add up.')


def site_sum(scope: Scope, plan: Plan) -> Floats:
    return scope.over_sites(plan.of_open(site_column(scope)))


def _site_gross(scope: Scope, plan: Plan) -> Floats:
    return scope.over_sites(plan.of_open(np.abs(site_column(scope))))


def location_measure(scope: Scope) -> Floats:
    scores = scope.network.sites.scores
    if scores is None:
        raise refusal(scope.goal.place, "site_score needs a factors table. Add one with factor, kind and weight.")
    return scores.score


def site_score(scope: Scope, plan: Plan) -> Floats:
    return scope.over_sites(location_measure(scope) * plan.is_open)


def existing_or_none(scope: Scope) -> Bools:
    """Without the column, no site exists yet."""
    if scope.network.sites.were_open is not None:
        return scope.network.sites.were_open
    table = scope.network.sites.table
    column = find_column("existing", table.columns)
    answers = [yes_or_no(cell) for cell in table.words(column or "existing")]
    if column and None in answers:
        at = answers.index(None)
        raise refusal(table.place(at, column), f'"{table.words(column)[at]}" is neither yes nor no.')
    return np.array(answers, bool)


def was_open(scope: Scope, plan: Plan) -> Bools:
    return existing_or_none(scope) if plan.before is None else plan.before >= 0


def changes(scope: Scope, plan: Plan) -> Floats:
    if "periods" not in scope.study.tables and not find_column("existing", scope.network.sites.table.columns):
        fix = "Add it, with yes or no for each site."
        raise refusal(scope.goal.place, f'changes needs a sites column "existing". {fix}')
    return scope.over_sites(plan.is_open != was_open(scope, plan))


def count_form(scope: Scope) -> Form:
    return Form(option=np.ones(len(scope.network.options)))


def score_form(scope: Scope) -> Form:
    return Form(option=location_measure(scope)[scope.network.options.site])


def changes_form(scope: Scope) -> Form:
    each = np.ones(len(scope.network.sites))
    return Form(opening=each, closing=each)


_of_sites = partial(Measure, scopes=SITES, splits=SITES, needs_flows=False)
register(_of_sites("open_sites", "Open sites", open_sites, count_form, unit="count"))
register(
    _of_sites("site:", "", site_sum, lambda scope: Form(option=site_column(scope)), is_signed=True, gross=_site_gross)
)
register(_of_sites("site_score", "Site score", site_score, score_form, better="max"))
register(
    _of_sites("changes", "Changes", changes, changes_form, unit="count", gross=lambda scope, _: np.ones(len(scope)))
)
