"""A study as all its scenarios at once, and as their mean."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import Findings, InputError, Problem, refusal
from ...study.cases import Cases
from ...study.names import find_column
from ...study.network import Network
from ...study.study import Study
from ...study.tables import Table
from .. import limits
from ..recognising.vocabulary import column_named, table_named
from .changes import CellChange, Future, Recipe, changed, futures_of, with_changes
from .effects import idle_changes
from .futures import probabilities

_OWN_SETTINGS = ("cost_per_distance", "detour", "objective_weight")
"""Those that may differ between the scenarios of a hedge."""

_COMPARE = "Remove the row, or compare the scenarios' own plans with sitegoal scenarios."


def hedged(study: Study) -> Study:
    """The study in which one set of sites must serve every scenario."""
    if study.is_hedged:
        return study
    if study.has_periods:
        fix = "sitegoal scenarios plans each future over the periods; to hedge, leave out the periods table."
        raise refusal(str(study.tables["periods"].source), f"a hedge is for one period. {fix}")
    futures, findings = futures_of(study), Findings()
    weights = probabilities(study.tables, findings)
    limits.check_cases(study.name, len(study.network.lanes), len(futures), "scenario")
    for change in (change for future in futures for change in future.changes):
        _check_shared(change, findings)
    findings.raise_errors()
    studies = [_built(future, study, findings) for future in futures]
    findings.raise_errors()
    networks = [_beside(study.network, own.network, future) for own, future in zip(studies, futures, strict=True)]
    cases = Cases("scenario", [f.name for f in futures], weights, networks, [own.settings.detour for own in studies])
    notes = tuple(note for note in study.notes if "its mean is used" not in note.message)
    notes += tuple(idle_changes(list(zip(futures, studies, strict=True)), study).warnings)
    return replace(study, network=cases.unrolled(), cases=cases, notes=notes)


def _check_shared(change: CellChange, findings: Findings) -> None:
    table = table_named(change.table)
    setting = change.row.removeprefix("setting=") or change.column
    if table == "goals" or (table == "settings" and not find_column(setting, _OWN_SETTINGS)):
        what = "goals" if table == "goals" else setting
        findings.error(change.place, f"a hedge has the same {what} in every scenario. {_COMPARE}")


def _built(future: Future, study: Study, findings: Findings) -> Study:
    try:
        return changed(future.recipe, future.changes)
    except InputError as error:
        errors = (problem for problem in error.problems if problem.severity == "error")
        findings.problems += [Problem(own.place, f'in scenario "{future.name}", {own.message}') for own in errors]
        return study


def _sets_status(change: CellChange) -> bool:
    known = column_named("sites", change.column) if table_named(change.table) == "sites" else None
    return known is not None and known[0].name == "status"


def _beside(base: Network, own: Network, future: Future) -> Network:
    """The scenario's network with the study's own statuses. A site that it closes is out of service."""
    place = next((change.place for change in future.changes if _sets_status(change)), f'scenario "{future.name}"')
    sites, usual = own.sites, base.sites
    is_same = [list(one) == list(other) for one, other in zip(_names(base), _names(own), strict=True)]
    if not (all(is_same) and np.array_equal(own.options.site, base.options.site)):
        raise refusal(place, f"a hedge has the same sites, sizes, customers and products in every scenario. {_COMPARE}")
    stopped = sites.must_close & ~usual.must_close
    if (differs := ((sites.must_open != usual.must_open) | (sites.must_close != usual.must_close)) & ~stopped).any():
        said = (
            f'a hedge chooses its sites once, so "{future.name}" can close {sites.names[differs.argmax()]} and no more.'
        )
        raise refusal(place, f"{said} {_COMPARE}")
    changes_sites = any(table_named(change.table) == "sites" and not _sets_status(change) for change in future.changes)
    sites = replace(
        sites,
        table=sites.table if changes_sites else usual.table,
        must_open=usual.must_open,
        must_close=usual.must_close,
        out_of_service=stopped if stopped.any() else None,
    )
    options = replace(own.options, min_load=own.options.min_load * ~stopped[own.options.site])
    return replace(own, sites=sites, options=options)


def _names(network: Network) -> list[Sequence[str]]:
    return [network.sites.names, network.options.size, network.customers.names, network.products]


def mean_of(study: Study) -> Study:
    """A hedged study with every number at its mean over the scenarios, and every site in service."""
    assert study.cases is not None
    weights, recipes = study.cases.weights, [with_changes(f.recipe, f.changes) for f in futures_of(study)]
    tables = {
        name: _mean_table(study.tables[name], [own.tables[name] for own in recipes], weights)
        for name in recipes[0].tables
    }
    settings = {name: float(weights @ [float(own.settings[name]) for own in recipes]) for name in _OWN_SETTINGS}
    settings["objective_weight"] = min(settings["objective_weight"], 1.0)
    return changed(Recipe(tables, study.goals, study.stated_settings | settings, study.name), [])


def _mean_table(base: Table, tables: Sequence[Table], weights: Floats) -> Table:
    """A cell that some scenario leaves blank stays as the study has it."""
    table, means = base if len(base) == len(tables[0]) and "scenario" not in base else tables[0], {}
    for column in dict.fromkeys(column for own in tables for column in own.numbers):
        values = np.array([own.number(column, _blank(column, table)) for own in tables])
        if not all(np.array_equal(own, table.number(column, _blank(column, table)), equal_nan=True) for own in values):
            mean = weights @ values
            means[column] = np.where(np.isnan(mean), table.number(column), mean)
    return table.with_numbers(**means)


def _blank(column: str, table: Table) -> float:
    """What a blank cell stands for."""
    if column == "demand":
        return 1.0
    return (
        0.0 if column in ("fixed_cost", "min_load", "cost_to_open", "cost_to_close") and "size" not in table else np.nan
    )
