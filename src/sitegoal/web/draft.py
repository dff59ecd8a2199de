"""What the user has made of a study so far, and the study that it gives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import Findings, InputError, Problem
from ..measures.unused import Unused
from ..measures.validate import check_alone, check_goals
from ..reading.building.changes import futures_of, with_changes
from ..reading.building.futures import scenario_names
from ..reading.load import ROADS
from ..reading.making import study_of
from ..reading.recognising.part import Part
from ..reading.recognising.parts import tables_of
from ..reading.recognising.ready import plain_table
from ..reading.recognising.vocabulary import COLUMNS, TABLES
from ..reading.request import Request
from ..solving.diagnose import check
from ..study.goals import LEAST_COST, Goal
from ..study.names import NameIndex
from ..study.study import Study
from ..study.tables import MatrixShape, Source, Table
from ..writing.telling.grids import goal_cells
from .cells import Cells
from .numbers import number_of
from .problems import in_page_words
from .store import Folder


@dataclass(frozen=True)
class Draft:
    """Never changed in place, so that undoing is going back to an earlier one. Its files and tables are blobs.

    `guidance` is the user's word on how the `files` are read, and `account` how they were. The `tables` come from that
    reading, and are `edited` from then on. `squares` are those that came as a matrix between all places. `notes` are
    the reading's warnings. `goals` and `settings` are as typed, sound or not; `as_read` has them as the files did.
    `plane` is the coordinate system of the tables' x and y, and its unit.
    """

    name: str = "study"
    files: Mapping[str, str] = field(default_factory=dict)
    guidance: Mapping[str, Any] = field(default_factory=dict)
    account: str = ""
    tables: Mapping[str, str] = field(default_factory=dict)
    edited: bool = False
    squares: Sequence[str] = ()
    roads: str = ""
    notes: Sequence[Mapping[str, str]] = ()
    goals: Sequence[Mapping[str, str]] = ()
    settings: Mapping[str, str] = field(default_factory=dict)
    as_read: Mapping[str, Any] = field(default_factory=dict)
    plane: Sequence[str] = ()

    @property
    def essence(self) -> list[Any]:
        """All that a result depends on."""
        return [dict(self.tables), self.roads, list(self.goals), dict(self.settings)]

    def with_study(self, study: Study, folder: Folder) -> "Draft":
        """Distances by road are left out, and worked out anew as places are added or moved. Goals and
        settings stay as the user has them, unless the files now say something else than before."""
        is_routed = "distances" in study.tables and study.tables["distances"].source.format == "by road"
        skipped = ("goals", "settings", *["distances"] * is_routed)
        tables = {name: study.tables[name] for name in _in_order(study.tables) if name not in skipped}
        extract = next((file for file in study.files if file.name.lower().endswith(ROADS)), None)
        network = study.case().network
        origins = NameIndex([*network.sites.names, *(network.rivals.names if network.rivals else ())])
        settings = {
            name: f"{own:.15g}" if isinstance(own, float) else own for name, own in study.stated_settings.items()
        }
        goals = [goal_cells(goal) for goal in study.goals]
        new_settings = {
            name: own for name, own in settings.items() if own != self.as_read.get("settings", {}).get(name)
        }
        return replace(
            self,
            tables={
                name: folder.put(_laid_out(name, table).as_bytes(), f"{name}.parquet") for name, table in tables.items()
            },
            edited=False,
            squares=[
                name for name, own in tables.items() if own.grid and min(map(origins.find, own.text["from"].labels)) < 0
            ],
            roads=folder.put(extract.read_bytes(), extract.name) if extract else "",
            notes=[own.to_dict() for own in study.notes if own.severity == "warning" and _is_about_the_files(own)],
            goals=self.goals if goals == self.as_read.get("goals") else goals,
            settings={**self.settings, **new_settings},
            plane=[source.crs, source.unit] if (source := study.tables["customers"].source).crs else (),
            as_read={"goals": goals, "settings": settings},
        )


def _laid_out(name: str, table: Table) -> Cells:
    """The standard columns first. The sites always have those that a planner will want to fill in."""
    cells = Cells.of_table(table)
    for heading in ("fixed_cost", "capacity", "status") * (name == "sites"):
        cells = cells.with_column(heading)
    rank = {column.name: at for at, column in enumerate(COLUMNS[name])}
    order = sorted(range(len(cells.headings)), key=lambda at: rank.get(cells.headings[at], len(rank)))
    return Cells([cells.headings[at] for at in order], [cells.columns[at] for at in order])


def _in_order(names: Mapping[str, Any]) -> list[str]:
    return [name for name in TABLES if name in names]


def _is_about_the_files(note: Problem) -> bool:
    """Such as a town in doubt. The rest are found again in the tables, for as long as they hold."""
    return any(
        words in note.message
        for words in ("left out", "in doubt", "could be", "was read as", "was placed", "was taken")
    )


@lru_cache(maxsize=16)
def _cells(file: Path) -> Cells:
    return Cells.of_bytes(file.read_bytes())


def cells_of(draft: Draft, name: str, folder: Folder) -> Cells:
    if name not in draft.tables:
        raise InputError(f'the study has no table "{name}".')
    try:
        return _cells(folder.file(draft.tables[name]))
    except (OSError, ValueError):
        raise InputError(f"the saved {name} cannot be read. Undo, or drop the files again.") from None


@dataclass(frozen=True, eq=False)
class Built:
    """`network` is the study without its goals, if its tables are sound; `study` is None unless the goals are too."""

    network: Study | None
    network_problems: Sequence[Problem]
    study: Study | None
    problems: Sequence[Problem]


def built(draft: Draft, folder: Folder, earlier: tuple[Draft, Built] | None = None) -> Built:
    """The network is taken from the `earlier` one where only the goals differ."""
    if earlier and replace(earlier[0], goals=draft.goals).essence == draft.essence:
        network, of_network = earlier[1].network, earlier[1].network_problems
    else:
        network, of_network = _network(draft, folder)
    findings, goals = Findings(), []
    for at, row in enumerate(draft.goals, 1):
        try:
            goals.append(Goal(**dict[str, Any](row), place=f"goal {at}"))
        except InputError as error:
            findings.problems += error.problems
    if network is None:
        for goal in goals:
            check_alone(goal, findings)
        return Built(None, of_network, None, [*of_network, *findings.problems])
    study = check_goals(replace(network, name=draft.name, goals=tuple(goals)), findings)
    if findings.errors:
        return Built(network, of_network, None, [*findings.problems, *of_network])
    notes = [*(Problem(**own) for own in draft.notes), *of_network, *findings.problems]  # type: ignore[arg-type]
    study = replace(study, notes=tuple(dict.fromkeys(in_page_words(note, with_fixes=False) for note in notes)))
    is_free = not study.network.options.fixed_cost.any() and study.network.sites.must_open.mean() < 1
    said = "The sites cost nothing and no goal limits them, so as many open as help. Add a goal, or a fixed cost."
    unlimited = [Problem("", said, "warning")] * (is_free and study.goals == (LEAST_COST,) and not study.has_periods)
    return Built(network, of_network, study, [*check(study), *_scenario_faults(study), *unlimited])


def _network(draft: Draft, folder: Folder) -> tuple[Study | None, Sequence[Problem]]:
    if not draft.tables:
        return None, ()
    findings, roads = Findings(), {Path(draft.roads).name: folder.file(draft.roads)} if draft.roads else {}
    try:
        every = {name: cells_of(draft, name, folder) for name in draft.tables}
        parts = [Part(name, own.as_sheet(name), decimal=".") for name, own in every.items() if not own.is_blank]
        tables = tables_of(parts, findings)
        for name in set(draft.squares) & set(tables):
            tables[name] = replace(tables[name], grid=MatrixShape(0, 0, np.full(len(tables[name]), 2), False))
        findings.raise_errors()
        request = Request(
            settings={"roads": Path(draft.roads).name} if roads and "distances" not in tables else {},
            uploads=roads,
            is_command=False,
        )
        study = study_of([], draft.name, request, findings, (), tables | {"settings": _settings(draft)})
    except InputError as error:
        return None, error.problems
    notes = [
        note for note in study.notes if not isinstance(note, Unused)
    ]  # those depend on the goals, which come later
    if draft.plane:
        customers = study.tables["customers"]
        located = replace(customers, source=replace(customers.source, crs=draft.plane[0], unit=draft.plane[1]))
        study = replace(study, tables={**study.tables, "customers": located})
    return replace(study, files=tuple(roads.values())), notes


def _scenario_faults(study: Study) -> Iterator[Problem]:
    """They stop only the questions about scenarios."""
    for future in futures_of(study) if scenario_names(study.tables) else ():
        for change in future.changes:
            try:
                with_changes(future.recipe, [change])
            except InputError as error:
                yield from (replace(own, severity="warning") for own in error.problems)


def _settings(draft: Draft) -> Table:
    given = {name: value for name, value in draft.settings.items() if value}
    numbers = np.array([number_of(value, ".") for value in given.values()], np.float64)
    return plain_table(
        Source("settings", format="option"), {"setting": list(given), "value": list(given.values())}, {"value": numbers}
    )
