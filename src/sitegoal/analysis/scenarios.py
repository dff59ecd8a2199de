"""The study's scenarios, solved side by side."""

import hashlib
import json
import math
import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..atomic import write_atomically
from ..engines.options import Neighbour, Options, cores
from ..engines.progress import Cancel
from ..errors import InputError, Problem
from ..folders import cache_folder
from ..measures.validate import validated
from ..reading.building.changes import CellChange, Future, Recipe, changed, futures_of
from ..reading.building.effects import idle_changes
from ..result import FORMAT, Answer, Proof, Result, Status
from ..score import violations
from ..solving.best import solve
from ..solving.run import Run, running
from ..solving.today import with_today
from ..study.plan import Plan
from ..study.study import Study
from ..version import __version__
from .cluster import has_dask, run_on_dask

BASE = "As it stands"


@dataclass(frozen=True, eq=False)
class Scenario:
    """`error` says why it was not solved; `bad_input` that its rows are at fault; `resumed` that it was saved.
    One that `changes_nothing` is the study as it stands, in all that a plan depends on."""

    name: str
    result: Result
    error: str = ""
    bad_input: bool = False
    resumed: bool = False
    changes_nothing: bool = False

    def to_dict(self) -> dict[str, Any]:
        return (
            {"name": self.name}
            | self.result.to_dict()
            | {
                "notes": [],
                "error": self.error or None,
                "resumed": self.resumed,
                "changes_nothing": self.changes_nothing,
            }
        )


def open_in_all(runs: Sequence[Scenario]) -> list[str]:
    plans = [run.result.open_sites for run in runs if run.result.plan]
    return [site for site in plans[0] if all(site in other for other in plans)] if plans else []


def status_of(runs: Sequence[Scenario]) -> Status:
    found = {run.result.status for run in runs}
    if not found & {"optimal", "feasible"}:
        return "unknown" if "unknown" in found else "infeasible"
    return "feasible" if found & {"feasible", "unknown"} else "optimal"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Answer):
    study: Study
    base: Scenario
    scenarios: list[Scenario]
    seconds: float

    @property
    def status(self) -> Status:
        return status_of([self.base, *self.scenarios])

    @cached_property
    def open_in_all(self) -> list[str]:
        """The sites that open in every scenario that has a plan."""
        return open_in_all(self.scenarios)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "status": self.status,
            "seconds": round(self.seconds, 3),
            "open_in_all": self.open_in_all,
            "base": self.base.to_dict(),
            "scenarios": [scenario.to_dict() for scenario in self.scenarios],
            "notes": [note.to_dict() for note in self.study.notes],
        }


@dataclass(frozen=True)
class Runner:
    """Where scenarios are solved, and where the finished ones are kept."""

    scheduler: str | None = None
    workers: int | None = None
    state: str | os.PathLike[str] | None = None
    fresh: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 0:
            raise InputError("the number of workers must be zero or more.")

    @property
    def lacks_dask(self) -> bool:
        return self.scheduler is None and self.workers != 0 and not has_dask()

    def solve_each(self, study: Study, futures: Sequence[Future], run: Run) -> list[Scenario]:
        store = Store(Path(self.state) if self.state else cache_folder() / "scenarios", run)
        done: dict[int, Scenario] = {}
        waiting: dict[int, Study] = {}
        for at, future in enumerate(futures):
            try:
                own = future.study or changed(future.recipe, future.changes)
            except InputError as error:
                done[at] = replace(_failed(future.name, study, str(error)), bad_input=True)
                continue
            if not self.fresh and (saved := store.load(own)):
                done[at] = Scenario(future.name, saved, resumed=True)
            else:
                waiting[at] = own
        plain = replace(run.options, progress=None, cancel=None)  # what can be sent to another machine
        jobs = {at: (futures[at].recipe, futures[at].changes, plain) for at in waiting}
        if jobs and (self.scheduler or (self.workers != 0 and not self.lacks_dask)):
            workers = min(len(jobs), self.workers or cores())
            outcomes = run_on_dask(solve_scenario, jobs, self.scheduler, workers, run.clock)
        else:
            outcomes = _one_by_one(dict(waiting), run)
        for at, outcome in outcomes:
            name, own = futures[at].name, waiting.pop(at)
            done[at] = (
                _failed(name, own, outcome) if isinstance(outcome, str) else Scenario(name, _result(own, outcome))
            )
            if not isinstance(outcome, str) and outcome["status"] in ("optimal", "infeasible"):
                store.save(own, outcome)
            said = f"{len(done)} of {len(futures)}: {name} is {done[at].error or done[at].result.status}"
            run.clock.report(message=said)
        for at, own in waiting.items():
            done[at] = _failed(futures[at].name, own, f"{run.why_unfinished} first. A rerun resumes here.")
        return [done[at] for at in range(len(futures))]


def scenarios(study: Study, options: Options, runner: Runner) -> Comparison:
    """Solves the study as it stands and each of its scenarios."""
    study = validated(study)
    futures = [Future(BASE, Recipe.of(study), study=study), *futures_of(study)]
    with running(options) as run:
        base, *others = runner.solve_each(study, futures, run)
    pairs = zip(futures[1:], others, strict=True)
    idle = idle_changes([(future, own.result.study) for future, own in pairs if not own.bad_input], study)
    study = replace(study, notes=(*study.notes, *idle.warnings))
    others = [replace(own, changes_nothing=own.name in idle.scenarios) for own in others]
    if runner.lacks_dask and not all(scenario.resumed or scenario.bad_input for scenario in (base, *others)):
        said = 'solved one after another. pip install "sitegoal[cluster]" solves them side by side.'
        study = replace(study, notes=(*study.notes, Problem("scenarios", said, "notice")))
    return Comparison(study, base, others, run.clock.elapsed)


def _failed(name: str, study: Study, error: str) -> Scenario:
    return Scenario(name, Result(study, None, "unknown", "", reasons=(error,)), error)


def _one_by_one(studies: Mapping[int, Study], run: Run) -> Iterator[tuple[int, Any]]:
    """Each study's outcome as it comes, or the text of its failure. Each starts from where the one before ended."""
    options, start = replace(run.options, progress=None, cancel=run.clock.cancel, neighbour=Neighbour()), None
    for done, (at, study) in enumerate(studies.items()):
        if not run.clock.expired:
            seconds = run.clock.left / (len(studies) - done)
            own = replace(options, time_limit=None if math.isinf(seconds) else seconds)
            try:
                result = solve(study, own, start=start.plan if start and start.study.network is study.network else None)
                start = result if result.plan else start
                yield at, _outcome_of(result)
            except Exception as error:
                yield at, f"It failed: {error}"


def solve_scenario(
    recipe: Recipe,
    changes: Sequence[CellChange],
    options: Options,
    seconds: float,
    cancel: threading.Event | Cancel,
) -> dict[str, Any]:
    """What a worker runs. It returns plain data, from which the result is scored again."""
    limit = None if math.isinf(seconds) else seconds
    options = replace(options, time_limit=limit, threads=options.threads or 1, cancel=cancel)
    return _outcome_of(solve(changed(recipe, changes), options))


def _outcome_of(result: Result) -> dict[str, Any]:
    return {
        "status": result.status,
        "engine": result.engine,
        "seconds": result.seconds,
        "gap": result.gap,
        "reasons": result.reasons,
        "proofs": [[priority, asdict(proof)] for priority, proof in result.proofs.items()],
        "plan": result.plan
        and [array.tolist() for array in (result.plan.option, result.plan.lane, result.plan.quantity)],
        "stock": result.plan.stock.tolist() if result.plan and result.plan.stock is not None else None,
    }


def _result(study: Study, outcome: Mapping[str, Any]) -> Result:
    arrays = outcome["plan"]
    plan = (
        Plan(np.array(arrays[0], np.int64), np.array(arrays[1], np.int64), np.array(arrays[2], np.float64))
        if arrays
        else None
    )
    if plan and outcome.get("stock"):
        plan = replace(plan, stock=np.array(outcome["stock"], np.float64))
    proofs = {priority: Proof(**proof) for priority, proof in outcome["proofs"]}
    result = Result(
        study, plan, outcome["status"], outcome["engine"], outcome["seconds"], proofs, tuple(outcome["reasons"])
    )
    result = replace(result, gap=outcome["gap"])
    return with_today(result) if plan else result


@dataclass(frozen=True)
class Store:
    """Outcomes on disk, named by everything that they depend on: an edited study never meets a stale one."""

    folder: Path
    run: Run

    def _file(self, study: Study) -> Path:
        digest = hashlib.sha256(
            repr((__version__, self.run.options.gap, self.run.options.engine, study.goals, study.settings)).encode()
        )
        digest.update(study.network.needs.demand.tobytes())  # a mean depends on the probabilities too
        for name, table in sorted(Recipe.of(study).tables.items()):
            for column in table.columns if name != "scenarios" else ():
                text = table.text.get(column)
                digest.update(repr((name, column, text and list(text.labels))).encode())
                digest.update(text.codes.tobytes() if text else b"")
                digest.update(table.numbers.get(column, np.zeros(0)).tobytes())
        return self.folder / f"{digest.hexdigest()[:32]}.json"

    def load(self, study: Study) -> Result | None:
        with suppress(OSError, ValueError, KeyError, TypeError, IndexError):
            result = _result(study, json.loads(self._file(study).read_bytes()))
            return None if result.plan and violations(study, result.plan) else result
        return None

    def save(self, study: Study, outcome: Mapping[str, Any]) -> None:
        try:
            write_atomically(self._file(study), json.dumps(outcome).encode())
        except InputError as error:
            self.run.clock.report(message=f"Not saved for a rerun: {error}")
