"""Measures of the open sites alone."""

from functools import partial

import numpy as np

from ..arrays import Bools, Floats
from ..errors import refusal
from ..study.names import find_column, suggestion, yes_or_no
from ..study.network import Network
from ..study.plan import Plan
from ..study.tables import Table
from .measure import SITES, Form, Measure, register
from .scope import Scope

_OF_OPTIONS = ("capacity", "fixed_cost", "unit_cost", "cost_to_open", "min_load")


def open_sites(scope: Scope, plan: Plan) -> Floats:
    return scope.over_sites(plan.is_open)


def crews(scope: Scope, plan: Plan) -> Floats:
    return scope.over_sites(plan.of_open(scope.network.options.crew_counts))


def site_column(scope: Scope) -> Floats:
    """The column's value for each option: a size's own cell, else its site's."""
    table, options = scope.network.sites.table, scope.network.options
    if scope.column in options.columns:
        return options.columns[scope.column]
    standard = {name: getattr(options, name) for name in _OF_OPTIONS}
    of_sizes = options.table and options.table.find(scope.column)
    column = table.find(scope.column) or of_sizes or find_column(scope.column, standard)
    if column is None:
        hint = suggestion(scope.column, [*table.columns, *(options.table.columns if options.table else ())])
        raise refusal(scope.goal.place, f'the sites have no column "{scope.column}". {hint}'.strip())
    if column in standard:
        return np.where(np.isinf(standard[column]), unlimited_capacity(scope.network), standard[column])
    values = np.nan_to_num(_amounts(table, column, scope))[options.site]
    if options.table and of_sizes:
        own = _amounts(options.table, of_sizes, scope)
        values = np.where(np.isnan(own) | np.array([not size for size in options.size]), values, own)
    return values


def unlimited_capacity(network: Network) -> float:
    """What an unlimited site counts in a sum of capacities: a round number that no real sites add up to."""
    capacity = network.options.largest
    return float(10 ** np.ceil(np.log10(100 * max(network.total_demand, capacity[np.isfinite(capacity)].sum()))))


def _amounts(table: Table, column: str, scope: Scope) -> Floats:
    """Yes is 1, and a blank NaN."""
    if column in table.numbers or column not in table:
        return table.number(column)
    cells = table.words(column)
    answers = [yes_or_no(cell) for cell in cells]
    if None not in answers:
        return np.where([bool(cell) for cell in cells], np.array(answers, np.float64), np.nan)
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
register(_of_sites("open_sites", "Open sites", open_sites, count_form, unit="count", counts_sites=True))
register(_of_sites("crews", "Crews", crews, lambda scope: Form(option=scope.network.options.crew_counts), unit="count"))
register(
    _of_sites("site:", "", site_sum, lambda scope: Form(option=site_column(scope)), is_signed=True, gross=_site_gross)
)
register(_of_sites("site_score", "Site score", site_score, score_form, better="max"))
register(
    _of_sites(
        "changes",
        "Changes",
        changes,
        changes_form,
        unit="count",
        gross=lambda scope, _: np.ones(len(scope)),
        counts_only_changes=True,
    )
)
