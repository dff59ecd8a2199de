"""The routes directly under /api, for one study that all callers share: an adapter on a workspace that is not saved."""

import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from ..errors import InputError
from ..result import Answer, Result
from ..study.goals import COLUMNS
from ..study.study import Study
from ..writing.report.html import fragment
from ..writing.telling.grids import against_previous, goal_cells
from .draft import Draft
from .edits.of_goals import SetGoals
from .edits.of_tables import SetStatus
from .jobs import Question
from .store import Folder
from .workspace import Workspace

Status = Literal["candidate", "open", "closed"]
_NO_STUDY: dict[str, Any] = {
    "study": None,
    "forced": [],
    "problems": [],
    "progress": "",
    "failure": "",
    "sound": False,
    "busy": False,
    "stale": False,
}


class Session:
    """`base` is the study as it was opened, `rows` the goals as typed, and `forced` the statuses that differ."""

    def __init__(self) -> None:
        self.lock, self.answers, self._scratch = threading.RLock(), 0, tempfile.TemporaryDirectory(prefix="sitegoal-")
        self._workspace: Workspace | None = None
        self._begin(None)

    def _begin(self, study: Study | None) -> None:
        self.base, self.rows = study, [goal_cells(goal) for goal in study.goals] if study else []
        self.forced: dict[int, Status] = {}
        self.answer: Answer | None = None
        self._last_plan: Result | None = None
        self.html, self._answered_draft = "", Draft()

    def open(self, study: Study) -> None:
        self.stop()
        with self.lock:
            if self._workspace:
                self._workspace.folder.remove()
            self._workspace, self.answers = None, self.answers + 1
            self._begin(study)

    @contextmanager
    def _held(self) -> Iterator[Workspace]:
        """It is made on first use, as the page has workspaces of its own."""
        with self.lock:
            if self.base is None:
                raise InputError("open a study first.")
            if self._workspace is None:
                workspace = Workspace(Folder(Path(self._scratch.name)))
                workspace.take(Draft(self.base.name).with_study(self.base, workspace.folder), "")
                self._workspace = workspace
            with self._workspace.lock:
                yield self._workspace

    def set_goals(self, rows: Sequence[Mapping[str, str]]) -> None:
        with self._held() as workspace:
            typed = [{column: row.get(column, "") for column in COLUMNS} for row in rows]
            workspace.edit(SetGoals(kind="goals", rows=typed), ".")
            self.rows = typed

    def force(self, site: int, status: Status) -> None:
        sites = self.base.case().network.sites if self.base else None
        if sites is None or not 0 <= site < len(sites):
            raise InputError("there is no such site.")
        with self._held() as workspace:
            workspace.edit(SetStatus(kind="status", site=sites.names[site], status=status), ".")
            self.forced[site] = status
            if status == ("open" if sites.must_open[site] else "closed" if sites.must_close[site] else "candidate"):
                del self.forced[site]

    def sound_study(self) -> Study:
        with self._held() as workspace:
            if (study := workspace.built.study) is None:
                raise InputError("mend the goals first.")
            return study

    def start(self, question: Literal["solve", "explain"], time_limit: float | None) -> None:
        with self._held() as workspace:
            self.sound_study()
            draft = workspace.draft

            def keep(answer: Answer) -> None:
                plan, previous = answer if isinstance(answer, Result) and answer.plan else None, self._last_plan
                html = fragment(answer, against_previous(plan, previous) if plan and previous else ())
                with self.lock:
                    self.answer, self.html, self._last_plan = answer, html, plan or previous
                    self._answered_draft, self.answers = draft, self.answers + 1

            workspace.start(Question(question=question, time_limit=f"{time_limit:f}" if time_limit else ""), ".", keep)

    def cancel(self) -> None:
        if self._workspace and self._workspace.job:
            self._workspace.job.cancel.set()

    def stop(self) -> None:
        if self._workspace:
            self._workspace.stop()

    def state(self) -> dict[str, Any]:
        with self.lock:
            answers = {"goals": self.rows, "answer": self.answers, "has_answer": self.answer is not None}
            return _NO_STUDY | answers | (self._state_of(self.base) if self.base else {})

    def _state_of(self, base: Study) -> dict[str, Any]:
        with self._held() as workspace:
            built, job, names = workspace.built, workspace.job, base.case().network.sites.names
            return {
                "study": {"name": base.name, "size": (built.study or base).extent},
                "forced": [{"site": site, "name": names[site], "status": own} for site, own in self.forced.items()],
                "problems": [problem.to_dict() for problem in built.problems],
                "sound": built.study is not None,
                "busy": (is_busy := workspace.is_busy),
                "progress": job.doing if job and is_busy else "",
                "failure": job.failure if job else "",
                "stale": self.answer is not None and self._answered_draft is not workspace.draft,
            }
