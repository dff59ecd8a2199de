"""The best plan at each value of one thing: a number of sites, a target, a cost line or a column."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..engines.options import Options
from ..errors import Findings, Problem, refusal
from ..measures.describe import title
from ..measures.validate import validated
from ..reading.building.changes import CellChange, Future, Recipe, changed, with_changes
from ..reading.building.rates import line_named
from ..reading.completing.adding import with_existing_kept
from ..reading.recognising.vocabulary import table_named
from ..reading.request import add_exactly, open_exactly
from ..result import FORMAT, Answer, Record, Status, tidy
from ..solving.run import Run, running
from ..study.goals import LEAST_COST
from ..study.names import fold, suggestion
from ..study.study import Study
from ..study.tables import Text
from .scenarios import Runner, Scenario, open_in_all, status_of
from .values import Value, values_of

_FORMS = "open, add, a goal's name, cost:NAME or TABLE.COLUMN"


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Answer):
    """`points` has a row for each value, and `runs` its whole result. If it is `nested`, each plan keeps the sites
    of the one before."""

    study: Study
    what: str
    values: list[float | str]
    runs: list[Scenario]
    nested: bool
    seconds: float

    @property
    def status(self) -> Status:
        return status_of(self.runs)

    @property
    def notes(self) -> tuple[Problem, ...]:
        remarks = (remark for run in self.runs for remark in run.result.remarks)
        return tuple(dict.fromkeys((*self.study.notes, *remarks)))

    @cached_property
    def points(self) -> list[Record]:
        return [
            Record(
                value=value,
                status=own.status,
                open_sites=own.open_sites,
                total_cost=own.total_cost,
                costs=own.costs if own.plan else {},
                goals=own.goals,
                levels=own.levels,
                reasons=list(own.reasons),
            )
            for value, own in zip(self.values, (run.result for run in self.runs), strict=True)
        ]

    @cached_property
    def open_in_all(self) -> list[str]:
        return open_in_all(self.runs)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "status": self.status,
            "seconds": round(self.seconds, 3),
            "what": self.what,
            "nested": self.nested,
            "points": self.points,
            "open_in_all": self.open_in_all,
            "notes": [note.to_dict() for note in self.notes],
        }


def asked_of(what: str, values: str | Iterable[str | float] | None) -> tuple[str, list[Value]]:
    """`what` may hold the values too, as on the command line."""
    if values is None:
        if not all(parts := what.rpartition("=")):
            raise refusal(what, f"write WHAT=VALUES, as in open=3..9. WHAT is {_FORMS}.")
        return parts[0].strip(), values_of(parts[2], what)
    return what.strip(), values_of(values, what)


def sweep(
    study: Study, what: str, values: Sequence[Value], row: str, nested: bool, options: Options, runner: Runner
) -> Sweep:
    if study.is_hedged:
        raise refusal(what, "a sweep solves the study as it stands. Give it without the hedge.")
    if nested and study.has_periods:
        raise refusal("--nested", "with periods a plan has its own timeline. Limit each period with a goal instead.")
    study = validated(_ready_to_add(study) if fold(what) == "add" else study)
    futures = [_future(study, what, value, row) for value in values]
    with running(options) as run:
        runs = _rolled_out(study, futures, runner, run) if nested else runner.solve_each(study, futures, run)
    if fault := next((own for own in runs if own.bad_input), None):
        raise refusal(f"{what}={fault.name}", fault.error)
    shown = [value.text if value.number is None else tidy(value.number) for value in values]
    return Sweep(study, what, shown, runs, nested, run.clock.elapsed)


def _ready_to_add(study: Study) -> Study:
    if any(goal.subject == add_exactly(0).subject for goal in study.goals):
        return study
    recipe, findings = Recipe.of(study), Findings()
    sites = with_existing_kept(recipe.tables["sites"], 0, lambda: None, findings)
    own = changed(replace(recipe, tables={**recipe.tables, "sites": sites}), ())
    return replace(own, files=study.files, ledger=study.ledger, notes=(*study.notes, *findings.problems))


def _future(study: Study, what: str, value: Value, row: str) -> Future:
    """Where only the goals differ, every point shares the study's network."""
    place, recipe = f"{what}={value.text}", Recipe.of(study)
    if fold(what) in ("open", "add"):
        if value.number is None or value.number != int(value.number) or value.number < 0:
            raise refusal(place, "write whole numbers of sites, as in 3..9.")
        if row and fold(what) == "add":
            raise refusal(f"--row {row}", "add counts every new site. To count some of them, sweep open with this row.")
        goal = add_exactly(0) if fold(what) == "add" else open_exactly(1).but(sites=row)
        goals = [own for own in study.goals if not (own.is_hard and own.subject == goal.subject)]
        goals += [goal.but(target=value.number, place=place), *[LEAST_COST] * all(own.is_hard for own in goals)]
    else:
        changes = [CellChange(*cell, value.text, place, value.exact) for cell in _cells(study, what, value, row)]
        goals = list(with_changes(recipe, changes).goals)
        if any(table_named(change.table) != "goals" for change in changes):
            return Future(value.text, recipe, changes)
    return Future(value.text, replace(recipe, goals=tuple(goals)), study=validated(study.with_goals(goals)))


def _cells(study: Study, what: str, value: Value, row: str) -> list[tuple[str, str, str]]:
    """Each table, row and column that the value goes to."""
    goals = [goal for goal in study.goals if fold(what) in (fold(title(goal)), fold(goal.measure))]
    if targeted := [goal for goal in goals if goal.has_target]:
        if row:
            raise refusal(f"--row {row}", f'"{what}" is a goal, which has its own scope. Leave the row out.')
        return [("goals", name, "target") for name in dict.fromkeys(map(title, targeted))]
    if fold(what).startswith("cost:"):
        lines = [(table, own, line_named(own)) for table, cells in study.tables.items() for own in cells.columns]
        found = [(table, row, own) for table, own, line in lines if line and fold(line[1]) == fold(what[5:])]
        if not found:
            names = sorted({line[1] for *_, line in lines if line})
            hint = suggestion(what[5:], names, f'Add a column such as "unit_cost:{what[5:]}".')
            raise refusal(what, f'the study has no cost line "{what[5:]}". {hint}')
        if found[1:] and value.number is not None:
            raise refusal(what, "this line stands in several columns. Write changes, such as -20%,+20%.")
        return found
    table, dot, column = what.partition(".")
    if dot and table_named(table):
        return [(table, row, column)]
    if goals:
        raise refusal(what, "this goal has no target to sweep. To see what it trades against, use tradeoff.")
    names = ["open", "add", *(title(goal) for goal in study.goals if goal.has_target)]
    raise refusal(what, f"this is nothing to sweep. {suggestion(what, names, f'Write {_FORMS}.')}")


def _rolled_out(study: Study, futures: Sequence[Future], runner: Runner, run: Run) -> list[Scenario]:
    runs, kept = list[Scenario](), set[str]()
    for done, future in enumerate(futures):
        if kept:
            sites = future.recipe.tables["sites"]
            cells = (
                "open" if name in kept else own
                for name, own in zip(sites.words("site"), sites.words("status"), strict=True)
            )
            tables = {**future.recipe.tables, "sites": sites.with_words("status", Text.of(cells))}
            future = Future(future.name, replace(future.recipe, tables=tables), future.changes)
        runs += runner.solve_each(study, [future], run.part(1 / (len(futures) - done)))
        kept |= set(runs[-1].result.open_sites)
    return runs
