"""Measures of the open sites alone."""

from functools import partial

import numpy as np

from ..arrays import Bools, Floats
from ..errors import refusal
from ..study.geometry import all_pairs
from ..study.names import find_column, suggestion, yes_or_no
from ..study.plan import Plan
from .across import ScopeAcross
from .measure import SITES, Form, Measure, register
from .scope import Scope

_MOST_SPACED = 8_000
"""The distances between all the cases' sites are one dense array."""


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


def spacing(scope: Scope) -> Floats:
    """Sites × sites: from the distance tables if they hold every pair, else from coordinates."""
    network = scope.network
    if isinstance(scope, ScopeAcross):
        return _spacing_across(scope)
    pairs = np.outer(scope.sites, scope.sites) & ~np.eye(len(network.sites), dtype=bool)
    matrix = all_pairs(network.sites.position, network.sites.position, network.sphere) * scope.study.settings.detour
    table, apart = network.site_distance, ~np.eye(len(network.sites), dtype=bool)
    if table is not None and (np.isnan(matrix[pairs]).any() or not np.isnan(table[apart]).any()):
        matrix = table
    if np.isnan(matrix[pairs]).any():
        raise refusal(scope.goal.place, "min_spacing needs the distance between sites. Give every site coordinates.")
    return np.where(pairs, matrix, 0.0)


def _spacing_across(scope: ScopeAcross) -> Floats:
    sites = len(scope.parts[0].scope.sites)
    if (size := len(scope.sites)) > _MOST_SPACED:
        said = f"min_spacing takes up to {_MOST_SPACED:,} sites times {scope.cases.kind}s, and there are {size:,}."
        raise refusal(scope.goal.place, f"{said} Shorten the list of sites, or merge {scope.cases.kind}s.")
    matrix = np.zeros((size, size))
    for part in scope.parts:
        own = slice(part.case * sites, (part.case + 1) * sites)
        matrix[own, own] = spacing(part.scope)
    return matrix


def min_spacing(scope: Scope, plan: Plan) -> Floats:
    """With fewer than two open sites nothing is crowded: that counts as the widest spacing in scope."""
    matrix = spacing(scope)
    least = np.zeros(len(scope))
    for group in range(len(scope)):
        inside = scope.site_group == group
        opened, widest = np.flatnonzero(plan.is_open & inside), matrix[np.ix_(inside, inside)].max()
        least[group] = matrix[np.ix_(opened, opened)][np.triu_indices(len(opened), 1)].min(initial=widest)
    return least


def count_form(scope: Scope) -> Form:
    return Form(option=np.ones(len(scope.network.options)))


def score_form(scope: Scope) -> Form:
    return Form(option=location_measure(scope)[scope.network.options.site])


def changes_form(scope: Scope) -> Form:
    each = np.ones(len(scope.network.sites))
    return Form(opening=each, closing=each)


_of_sites = partial(Measure, scopes=SITES, splits=SITES, needs_flows=False)
register(_of_sites("open_sites", "Open sites", open_sites, count_form, unit="count"))
register(_of_sites("site:", "", site_sum, lambda scope: Form(option=site_column(scope)), is_signed=True, gross=_site_gross))
register(_of_sites("site_score", "Site score", site_score, score_form, better="max"))
register(_of_sites("changes", "Changes", changes, changes_form, unit="count", gross=lambda scope, _: np.ones(len(scope))))
register(_of_sites("min_spacing", "Least spacing", min_spacing, None, unit="distance", better="max", only="max"))
