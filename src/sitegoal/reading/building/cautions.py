"""Warnings about a study that reads, but perhaps not as it was meant."""

import re
from collections.abc import Iterator

import numpy as np

from ...errors import Problem
from ...study import goals
from ...study.names import fold, yes_or_no
from ...study.network import ID
from ...study.study import Study
from ...study.tables import Table
from ...study.today import existing, todays_sites
from ...words import figure, quoted
from ..recognising.vocabulary import ADDRESS, COLUMNS

_IDS = re.compile(r"(?i:(^|[\W_])(id|fid|objectid|ref|no|code))$|[a-z]I[dD]$")
_WITHOUT = {
    "capacity": "every site is unlimited",
    "fixed_cost": "sites open for free",
    "demand": "every customer counts 1",
}


def cautions(study: Study) -> list[Problem]:
    found = (
        *_unused_numbers(study),
        *_unused_marks(study),
        *_unknown_goal_columns(study),
        *_degrees_as_plane(study),
        *_unserved_today(study),
    )
    return [Problem(place, message, "warning") for place, message in found]


def _unused(study: Study, name: str) -> list[str]:
    """The table's own columns that no goal, factor or scenario names."""
    counts_changes = (
        any(goal.measure in ("changes", "attendance", "market_share") for goal in study.goals)
        or "periods" in study.tables
    )
    table, named = study.tables[name], ["existing"] * (counts_changes or study.network.has_change_costs)
    for goal in study.goals:
        scopes = [scope.partition("=")[0] for scope in (goal.sites, goal.customers) if isinstance(scope, str)]
        named += [goal.per, goal.measure.partition(":")[2], *scopes]
    named += ["served_by", "price", "attraction"]
    if "factors" in study.tables:
        named += study.tables["factors"].words("factor")
    if "scenarios" in study.tables:
        named += [row.partition("=")[0] for row in study.tables["scenarios"].words("row") if "=" in row]
    used = {table.find(word.strip()) for word in named if word} | {column.name for column in COLUMNS[name]}
    return [column for column in table.columns if column not in used]


def _is_marks(table: Table, column: str) -> bool:
    answers = {yes_or_no(label) for label in table.text[column].labels} if column in table.text else {None}
    return None not in answers and True in answers


def _is_accounted_for(study: Study, name: str, column: str) -> bool:
    """An id is no amount; nor is the demand a capacity, where one table lists both the sites and the customers."""
    table, customers = study.tables[name], study.tables["customers"]
    is_demand = table.source == customers.source and customers.headings.get("demand", (0, ""))[1] == column
    return is_demand or column in (ID, *ADDRESS) or bool(_IDS.search(column))


def _unserved_today(study: Study) -> Iterator[tuple[str, str]]:
    table = study.network.customers.table
    if today := todays_sites(study.network):
        for rows, fault in today.faults:
            names = quoted([study.network.customers.names[row] for row in rows], 3)
            yield table.place(rows[0], today.column), f"{fault}: {names}."


def _unused_numbers(study: Study) -> Iterator[tuple[str, str]]:
    tables = study.tables
    for name, detail, wanted in (("sites", "sizes", ("capacity", "fixed_cost")), ("customers", "demand", ("demand",))):
        own = [table for table in (name, detail) if table in tables]
        missing = [column for column in wanted if not any(column in tables[table] for table in own)]
        for table in own if missing else ():
            spare = [
                column
                for column in _unused(study, table)
                if np.nan_to_num(tables[table].numbers.get(column, 0.0)).any()
                and not (_is_marks(tables[table], column) or _is_accounted_for(study, table, column))
            ]
            if spare:
                effect = " and ".join(_WITHOUT[column] for column in missing)
                said = f"no column {' or '.join(missing)}, so {effect}; {quoted(spare)} was not used."
                fix = f'If it is the {" or ".join(missing)}, give it that heading, or add --column "{missing[-1]}=…".'
                yield str(tables[table].source), f"{said} {fix}"


def _unused_marks(study: Study) -> Iterator[tuple[str, str]]:
    sites = study.tables["sites"]
    for column in (column for column in _unused(study, "sites") if _is_marks(sites, column)):
        fix = 'To keep sites open, head it "status"; to limit changes, head it "existing" and add a goal on changes.'
        if fold(column) == "existing":
            marked = existing(study.network)
            if marked is not None and marked.any() and study.network.sites.must_open[marked].all():
                continue  # their status keeps them open already
            fix = 'To keep those sites open, head it "status"; to limit changes, add a goal on changes.'
        yield str(sites.source), f'the yes/no column "{column}" was not used. {fix}'


def _unknown_goal_columns(study: Study) -> Iterator[tuple[str, str]]:
    table = study.tables.get("goals")
    for column in table.columns if table else ():
        if table and column not in goals.COLUMNS and any(table.words(column)):
            yield (
                str(table.source),
                f'"{column}" is no column of goals, and was not used. They are: {", ".join(goals.COLUMNS)}.',
            )


def _degrees_as_plane(study: Study) -> Iterator[tuple[str, str]]:
    """Invented planes are whole numbers, or start near the origin. Real places seldom do either."""
    network = study.network
    points = np.concatenate([network.sites.position, network.customers.position])
    points = points[~np.isnan(points[:, 0])]
    from_table = any("distance" in study.tables.get(name, ()) for name in ("lanes", "distances"))
    if network.sphere or from_table or not len(points) or (points == points.round()).all():
        return
    reach, span = np.abs(points).max(axis=0), np.ptp(points, axis=0)
    is_offset = (np.abs(points).min(axis=0) > 0.5 * span).any() and reach.max() > 1
    is_fine = np.abs(points * 1000 - (points * 1000).round()).max() > 1e-6 and (points < 0).any()
    if reach.max() <= 180 and reach.min() <= 90 and (is_offset or is_fine):
        said = f"x and y, such as ({figure(points[0, 0], 6)}, {figure(points[0, 1], 6)}), look like degrees"
        fix = 'If they are, head the columns "lon" and "lat".'
        yield str(network.sites.table.source), f"{said}, but were read as a plane. {fix}"
