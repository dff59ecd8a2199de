"""One study that is shared by all who call the routes directly under /api. The page has workspaces instead."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..api.questions import explain
from ..api.solving import solve
from ..engines.progress import Progress
from ..errors import Findings, InputError, Problem
from ..measures.validate import check_goals
from ..reading.building.changes import Change, Recipe, changed
from ..result import Answer, Result
from ..solving.diagnose import check
from ..study.goals import COLUMNS, Goal
from ..study.study import Study
from ..writing.report.html import fragment
from ..writing.telling.grids import against_previous, goal_cells
from .numbers import plain_goal


class Session:
    """`rows` are the goals as typed, sound or not; `study` is the last sound study that the edits gave."""

    def __init__(self) -> None:
        self.lock, self.cancel = threading.RLock(), threading.Event()
        self.base: Study | None = None
        self.study: Study | None = None
        self.rows: list[dict[str, str]] = []
        self.forced: dict[int, str] = {}
        self.problems: Sequence[Problem] = ()
        self.is_sound = False
        self.result: Result | None = None
        self.answer: Answer | None = None
        self.html, self.progress, self.failure = "", "", ""
        self.worker: threading.Thread | None = None
        self.edits = self.answered = self.answers = 0

    def open(self, reader: Callable[[], Study]) -> None:
        """A file that cannot be read leaves the study in hand as it is."""
        study = reader()
        self.stop()
        with self.lock:
            self.base, self.forced, self.result, self.answer, self.html, self.failure = study, {}, None, None, "", ""
            self.answers += 1
            self.set_goals([goal_cells(goal) for goal in study.goals])

    def set_goals(self, rows: Sequence[Mapping[str, str]]) -> None:
        with self.lock:
            self.rows = [{column: row.get(column, "") for column in COLUMNS} for row in rows]
            self._rebuild()

    def force(self, site: int, status: str) -> None:
        with self.lock:
            if self.base is None or not 0 <= site < len(self.base.case().network.sites):
                raise InputError("there is no such site.")
            sites = self.base.case().network.sites
            self.forced[site] = status
            if status == ("open" if sites.must_open[site] else "closed" if sites.must_close[site] else "candidate"):
                del self.forced[site]
            self._rebuild()

    def _rebuild(self) -> None:
        if self.base is None:
            raise InputError("open a study first.")
        findings, goals, study = Findings(), [], self.base
        for at, row in enumerate(self.rows, 1):
            try:
                goals.append(Goal(**plain_goal(row, "."), place=f"goal {at}"))
            except InputError as error:
                findings.problems += error.problems
        if self.forced:
            changes = [
                Change("sites", study.case().network.sites.names[site], "status", status)
                for site, status in self.forced.items()
            ]
            study = replace(changed(Recipe.of(study), changes), files=study.files, notes=study.notes)
        study = check_goals(study.with_goals(goals), findings)
        self.edits, self.is_sound = self.edits + 1, not findings.errors
        self.study, self.problems = study, check(study) if self.is_sound else [*findings.problems, *study.notes]

    def sound_study(self) -> Study:
        if self.study is None or not self.is_sound:
            raise InputError("mend the goals first." if self.study else "open a study first.")
        return self.study

    def start(self, question: str, time_limit: float | None) -> None:
        with self.lock:
            if self.is_busy:
                raise InputError("a solve is running. Wait for it, or cancel it.")
            self.cancel, self.progress, self.failure = threading.Event(), "starting", ""
            work = (self.sound_study(), self.edits, explain if question == "explain" else solve, time_limit)
            self.worker = threading.Thread(target=self._work, args=work, daemon=True)
            self.worker.start()

    def _work(self, study: Study, edits: int, call: Callable[..., Answer], time_limit: float | None) -> None:
        def listener(progress: Progress) -> None:
            self.progress = progress.message or str(progress)

        try:
            answer = call(study, time_limit, progress=listener, cancel=self.cancel)
            plan = answer if isinstance(answer, Result) and answer.plan else None
            html = fragment(answer, against_previous(plan, self.result) if plan and self.result else ())
            with self.lock:
                self.answer, self.result, self.html = answer, plan or self.result, html
                self.answered, self.answers = edits, self.answers + 1
        except Exception as error:  # whatever it was, the page must stay usable
            self.failure = str(error) or type(error).__name__

    @property
    def is_busy(self) -> bool:
        return self.worker is not None and self.worker.is_alive()

    def stop(self) -> None:
        self.cancel.set()
        if self.worker:
            self.worker.join()

    def state(self) -> dict[str, Any]:
        with self.lock:
            busy, names = self.is_busy, self.base.case().network.sites.names if self.base else ()
            return {
                "study": self.study and {"name": self.study.name, "size": self.study.extent},
                "goals": self.rows,
                "forced": [
                    {"site": site, "name": names[site], "status": status} for site, status in self.forced.items()
                ],
                "problems": [problem.to_dict() for problem in self.problems],
                "sound": self.is_sound,
                "busy": busy,
                "progress": self.progress if busy else "",
                "failure": self.failure,
                "answer": self.answers,
                "has_answer": self.answer is not None,
                "stale": self.answer is not None and self.answered != self.edits,
            }
