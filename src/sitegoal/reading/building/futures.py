"""A study's scenarios: their names and probabilities."""

from collections.abc import Mapping

import numpy as np

from ...arrays import Floats
from ...errors import Findings
from ...study.names import NameIndex
from ...study.tables import Table
from ...words import figure, quoted
from .demand import DemandBy, is_by

_HEADINGS = ("probability", "prob", "likelihood", "확률")
_ROUNDING = 0.0011
"""Three times 33.3% is meant as 1."""


def scenario_names(tables: Mapping[str, Table]) -> list[str]:
    """Those of the `scenarios` table, and then those that only the demand has."""
    names = list(dict.fromkeys(tables["scenarios"].words("scenario"))) if "scenarios" in tables else []
    known = NameIndex(names)
    by_demand = dict.fromkeys(tables["demand"].words("scenario")) if is_by(tables.get("demand"), "scenario") else {}
    return [*names, *(name for name in by_demand if name and known.find(name) < 0)]


def probabilities(tables: Mapping[str, Table], findings: Findings) -> Floats:
    """Equal, unless the `scenarios` table gives them on any row of each scenario."""
    names, table = scenario_names(tables), tables.get("scenarios")
    equal, column = (
        np.full(len(names), 1 / max(1, len(names))),
        table and next(filter(None, map(table.find, _HEADINGS)), None),
    )
    if not (table and column and any(table.words(column))):
        return equal
    if column in table.not_numbers:
        findings.problems.append(table.not_numbers[column])
        return equal
    given, before = dict[str, float](), findings.errors
    for row, (name, value) in enumerate(zip(table.words("scenario"), table.number(column).tolist(), strict=True)):
        if value <= 0 or value > 1:
            fix = f"Write {figure(value)}%." if 1 < value <= 100 else "Write more than 0 and at most 1."
            findings.error(table.place(row, column), f'the probability of "{name}" is {figure(value)}. {fix}')
        elif not np.isnan(value) and given.setdefault(name, value) != value:
            said = f'"{name}" has the probabilities {figure(given[name])} and {figure(value)}. Give it once.'
            findings.error(table.place(row, column), said)
    total, first = sum(given.values()), table.place(int(np.isnan(table.number(column)).argmin()), column)
    if findings.errors > before:
        return equal
    if missing := [name for name in names if name not in given]:
        own = next((at for at, name in enumerate(table.words("scenario")) if name == missing[0]), None)
        fix = "Give every scenario one, or none for equally likely scenarios."
        findings.error(
            first if own is None else table.place(own, column), f"no probability for {quoted(missing)}. {fix}"
        )
    elif abs(total - 1) > _ROUNDING:
        each = ", ".join(f"{name} {figure(value)}" for name, value in list(given.items())[:8])
        said = f"the probabilities add up to {figure(total)}, not 1 ({each}{', …' * (len(given) > 8)})."
        findings.error(first, f"{said} Change them so that they do.")
    return equal if findings.errors > before else np.array([given[name] for name in names]) / total


def with_mean_demand(tables: Mapping[str, Table], findings: Findings) -> Mapping[str, Table]:
    """Bad probabilities stop only what depends on them."""
    own = Findings()
    weights, demand = probabilities(tables, own), tables.get("demand")
    if demand is None or not is_by(demand, "scenario"):
        for problem in own.problems:
            findings.warn(problem.place, f"{problem.message} Until then, hedge refuses the study.")
        return tables
    findings.problems += own.problems
    said = f"it has demand for {len(weights):,} scenarios, and its mean is used. sitegoal hedge plans for all of them."
    findings.note(str(demand.source), said)
    return {**tables, "demand": DemandBy(demand, "scenario", scenario_names(tables), findings).mixed(weights)}
