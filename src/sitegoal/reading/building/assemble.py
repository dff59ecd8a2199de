"""Tables to a study."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...errors import Advice, Findings, InputError, Option
from ...measures.measure import measure_of
from ...measures.validate import check_alone, check_goals
from ...study.cases import Cases
from ...study.goals import COLUMNS, LEAST_COST, Goal
from ...study.ledger import note_use, watching
from ...study.names import find_column, slug, suggestion
from ...study.network import Network
from ...study.study import Settings, Study
from ...study.tables import Table
from ...study.today import existing
from ...words import listing
from ..recognising.vocabulary import READING_SETTINGS, SPELLINGS, table_named
from .cautions import cautions
from .demand import is_by
from .futures import with_mean_demand
from .network import build_network
from .periods import build_periods, check_no_periods
from .references import check_unique

CHOICES = {
    "sourcing": ("split", "single", "nearest"),
    "distance_unit": ("km", "mi", "m", "ft", "min"),
    "normalize": ("none", "target"),
    "tie_break": ("cost", "goals", "none"),
}
_LABELS, _LONGEST_LABEL = ("currency", "quantity_unit"), 24


def assemble(
    tables: Mapping[str, Table],
    name: str,
    findings: Findings,
    goals: Sequence[Goal] | None = None,
    expected: Collection[str] = (),
    more: Sequence[Goal] = (),
) -> Study:
    """`expected` are the tables that were found, whether or not they could be read. `more` goals come from options."""
    if "goals" in tables and not len(tables["goals"]):
        findings.warn(
            str(tables["goals"].source), "it has no goals below its header, so the least total cost is sought."
        )
    tables = {table: rows for table, rows in tables.items() if len(rows) or table in ("sites", "customers")}
    settings = read_settings(tables.get("settings"), findings)
    goals = read_goals(tables.get("goals"), findings) if goals is None else goals
    goals = _with_more(goals, more, findings) if more else goals
    if "customers" not in {*tables, *expected} and "demand" in tables and "product" not in tables["demand"]:
        demand = tables["customers"] = tables.pop("demand")
        if is_by(demand, "scenario") or (is_by(demand, "period") and "periods" in tables):
            firsts = np.sort(np.unique(demand.text["customer"].codes, return_index=True)[1])
            tables |= {"demand": demand, "customers": demand.take(firsts).without("demand", "period", "scenario")}
    for table in ("sites", "customers"):
        if table not in {*tables, *expected}:
            findings.error(name, f'no {table} table. Name a sheet or a file "{table}".', _if_towns(tables))
        elif table in tables and not len(tables[table]):
            findings.error(str(tables[table].source), f"there are no {table} below the header.")
    complete = all(len(tables.get(table, ())) for table in ("sites", "customers"))
    network, cases = _network_of(tables, settings, findings) if complete else (None, None)
    if network is None:
        for goal in goals:
            check_alone(goal, findings)
        findings.raise_errors(tables)
    assert network is not None
    with watching():  # the goals may change, and what they read is worked out whenever that matters
        study = check_goals(Study(network, tuple(goals), settings, name, tables, cases=cases), findings)
    _note_later_uses(study)
    if study.nearest_sourcing and not study.network.lanes.rules:
        _check_trips(study, findings)
    if network.has_change_costs:
        check_goals(study.with_goals([LEAST_COST]), findings)  # which reads the column "existing"
    findings.raise_errors(tables)
    return replace(study, notes=tuple(dict.fromkeys([*findings.problems, *cautions(study)])))


def _if_towns(tables: Mapping[str, Table]) -> Advice | None:
    """Customers that can be located need no sites."""
    key = tables["customers"].headings.get("customer", (0, ""))[1] if "customers" in tables else ""
    return Advice("Or, if the customers' names are towns, add", [Option("column", f"town={key}")]) if key else None


def _note_later_uses(study: Study) -> None:
    """The columns that only a solve will read: those that scenarios name, and the sites that exist."""
    network, scenarios = study.case().network, study.tables.get("scenarios")
    columns = [scenarios.words(column) for column in ("table", "row", "column", "value")] if scenarios else []
    for name, row, column, _ in zip(*columns, strict=True):
        if table := study.tables.get(table_named(name) or ""):
            named = [column, *(term.partition("=")[0].strip() for term in row.split(" & ") if "=" in term)]
            note_use(*(item for own in named for item in table.origins.get(table.find(own) or "", ())))
    with watching() as reads:
        stands = existing(network)
    has_today = network.customers.table.find("served_by") is not None or "history" in study.tables
    if stands is not None and (study.has_periods or has_today or network.sites.must_open[stands].all()):
        note_use(*reads)


def _check_trips(study: Study, findings: Findings) -> None:
    network = study.network
    if len(lanes := np.flatnonzero(np.isnan(network.lanes.distance) & network.last_leg)):
        ends = network.sites.names[network.lanes.origin[lanes[0]]], network.head_name(network.lanes.head[lanes[0]])
        said = f"sourcing is nearest, which needs distances, and {ends[0]} to {ends[1]} has none."
        findings.error(str(study.tables["settings"].source), f"{said} Add a distances table, or coordinates.")


def _network_of(
    tables: Mapping[str, Table], settings: Settings, findings: Findings
) -> tuple[Network | None, Cases | None]:
    tables = with_mean_demand(tables, findings)
    if "periods" not in tables:
        check_no_periods(tables, findings)
        return build_network(tables, settings, findings), None
    cases = build_periods(tables, settings, findings)
    return (cases.unrolled() if cases else None), cases


def _with_more(goals: Sequence[Goal], more: Sequence[Goal], findings: Findings) -> list[Goal]:
    """A hard goal replaces the study's own on the same thing. With hard goals alone, the least cost is sought."""
    hard = {goal.subject: goal for goal in more if goal.is_hard and goal.sense == "exactly"}
    replaced = [goal for goal in goals if goal.is_hard and goal.subject in hard]
    for goal in replaced:
        findings.note(goal.place, f"replaced by {hard[goal.subject].place}.")
    kept = [*(goal for goal in goals if goal not in replaced), *more]
    return kept + [LEAST_COST] * all(goal.is_hard for goal in kept)


def read_settings(table: Table | None, findings: Findings) -> Settings:
    if table is None:
        return Settings()
    names, values = [field.name for field in fields(Settings)], dict[str, Any]()
    keys = np.full(len(table), -1)
    for row, (given, text) in enumerate(zip(table.words("setting"), table.words("value"), strict=True)):
        setting, place = find_column(SPELLINGS.get(slug(given), given), names), table.place(row, "value")
        word, number = SPELLINGS.get(slug(text), slug(text)), float(table.numbers["value"][row])
        if setting is None:
            known = [*names, *READING_SETTINGS]
            hint = suggestion(given, known, f"The settings are: {', '.join(known)}.")
            findings.error(table.place(row, "setting"), f'no setting "{given}". {hint}')
            continue
        keys[row] = names.index(setting)
        if not text:
            continue
        if setting in _LABELS:
            values[setting] = text[:_LONGEST_LABEL]
        elif setting in CHOICES and word not in CHOICES[setting]:
            findings.error(place, f'{setting} is "{text}". Write {listing(CHOICES[setting], last="or")}.')
        elif setting not in CHOICES and not 0 <= number <= (1 if setting == "objective_weight" else 1e30):
            allowed = "from 0 to 1" if setting == "objective_weight" else "of zero or more"
            findings.error(place, f'{setting} is "{text}". Write a number {allowed}.')
        elif setting == "detour" and number == 0:
            findings.error(
                place, "a detour of 0 would make every distance 0. Write 1 for straight lines, or about 1.3."
            )
        else:
            values[setting] = word if setting in CHOICES else number
    check_unique(table, keys, ["setting"], findings)
    return Settings(**values)


def read_goals(table: Table | None, findings: Findings) -> list[Goal]:
    if table is None:
        return []
    goals = []
    for row in range(len(table)):
        cells: dict[str, Any] = {column: table.text[column][row] for column in COLUMNS if column in table.text}
        numbers = {column: float(table.numbers[column][row]) for column in COLUMNS if column in table.numbers}
        unread = any(np.isinf(n) or (np.isnan(n) and cells.get(c, "").strip("-")) for c, n in numbers.items())
        if (unread and findings.errors) or not all(cells[column] for column in ("priority", "measure", "sense")):
            continue  # reported with its cell already
        try:
            goal = Goal(**dict[str, Any](cells | numbers), place=table.place(row))
        except InputError as error:
            findings.problems += error.problems
            continue
        known = check_alone(goal, Findings())
        if known and "%" in cells.get("target", "") and measure_of(known).unit not in ("share", "ratio", "other"):
            findings.error(table.place(row, "target"), f"{known.measure} is no share. Write the target as an amount.")
        goals.append(goal)
    return goals
