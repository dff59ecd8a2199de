"""A question put to a study, answered on a thread; and what is kept of its answer."""

import base64
import re
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path, PureWindowsPath
from typing import Any, Literal

from pydantic import BaseModel, Field

from ..api import questions
from ..api.solving import solve
from ..api.studies import study_of
from ..engines.progress import Progress
from ..errors import InputError
from ..measures.describe import title
from ..result import Answer, Result
from ..study.goals import Goal
from ..study.plan import Plan
from ..study.study import Study
from ..words import percent, quoted
from ..writing.maps.mapdata import colours_of, network_data, plan_data
from ..writing.output import render
from ..writing.report.html import fragment, report
from ..writing.telling.grids import goal_grid
from ..writing.telling.summary import summarise
from .comparing import digest
from .draft import Draft
from .problems import in_page_text
from .store import Folder

QUESTIONS = {
    "solve": "Best plan",
    "explain": "Why a goal is missed",
    "tradeoff": "Trade-off",
    "scenarios": "Scenarios",
    "hedge": "Hedge",
    "evaluate": "Given plan",
    "sweep": "Sweep",
    "margins": "Margins",
    "calibrate": "Fitted rates",
}
_LONGEST_PLAN_FILE = 120


class Question(BaseModel):
    """`axes` are a trade-off's goals: each the position of one of the study's, or a measure. A given plan is `sites`,
    or a `file` as its name and its bytes in Base64."""

    question: Literal[
        "solve", "explain", "tradeoff", "scenarios", "hedge", "evaluate", "sweep", "margins", "calibrate"
    ] = "solve"
    name: str = Field(default="", max_length=120)
    time_limit: str = ""
    hedge: bool = False
    alternatives: int = Field(default=0, ge=0, le=20)
    axes: list[int | str] = []
    sites: list[str] = []
    file: tuple[str, str] | None = None
    what: str = "open"
    values: str = ""
    row: str = ""
    nested: bool = False


class Job:
    """`keep` is given the answer, on the job's thread."""

    def __init__(self, study: Study, asked: Question, limit: float | None, keep: Callable[[Answer], None]) -> None:
        self.asked, self.limit, self.keep = asked, limit, keep
        self.study = study_of(study, asked.question == "hedge" or (asked.hedge and asked.question != "scenarios"))
        self.cancel, self.started, self.failure = threading.Event(), time.monotonic(), ""
        self.doing, self.plans = "Starting", 0
        self.plan: Plan | None = None
        self.thread = threading.Thread(target=self._work, daemon=True)
        self.thread.start()

    @property
    def is_busy(self) -> bool:
        return self.thread.is_alive()

    def _work(self) -> None:
        try:
            answer = self._answer()
            self.doing = "Writing the report"
            self.keep(answer)
        except Exception as error:  # whatever it was, the page must stay usable
            self.failure = str(error) or type(error).__name__

    def _answer(self) -> Answer:
        asked, study = self.asked, self.study
        how: dict[str, Any] = {"time_limit": self.limit, "progress": self._listen, "cancel": self.cancel}
        match asked.question:
            case "explain":
                return questions.explain(study, **how)
            case "tradeoff" if len(asked.axes) == 2:
                return questions.tradeoff(study, self._axis(asked.axes[0]), self._axis(asked.axes[1]), **how)
            case "tradeoff":
                raise InputError("choose two goals to trade off.")
            case "scenarios":
                return questions.scenarios(study, workers=0, **how)
            case "sweep":
                return questions.sweep(study, asked.what, asked.values, row=asked.row, nested=asked.nested, **how)
            case "margins":
                return questions.margins(study, **how)
            case "calibrate":
                return questions.calibrate(study)
            case "evaluate":
                return self._evaluation(how)
        return (questions.hedge if study.is_hedged else solve)(study, alternatives=asked.alternatives, **how)

    def _axis(self, axis: int | str) -> Goal | str:
        if isinstance(axis, int) and not 0 <= axis < len(self.study.goals):
            raise InputError("that goal is gone. Choose the two goals again.")
        return self.study.goals[axis] if isinstance(axis, int) else axis

    def _evaluation(self, how: dict[str, Any]) -> Answer:
        if self.asked.file is None:
            if not self.asked.sites:
                raise InputError("tick the sites of the plan, or choose its file.")
            return questions.evaluate(self.study, self.asked.sites, **how)
        with tempfile.TemporaryDirectory() as folder:
            name = re.sub(r"[^\w. -]", "_", PureWindowsPath(self.asked.file[0]).name)[-_LONGEST_PLAN_FILE:].strip(". ")
            (file := Path(folder, name or "plan.csv")).write_bytes(base64.b64decode(self.asked.file[1]))
            return questions.evaluate(self.study, file, **how)

    def _listen(self, progress: Progress) -> None:
        self.doing = progress.message or self._in_words(progress)
        is_ours = self.asked.question in ("solve", "hedge") and re.fullmatch(r"priority \d+|tie-break", progress.step)
        if is_ours and progress.plan is not None and progress.plan is not self.plan:
            self.plan, self.plans = progress.plan, self.plans + 1

    def _in_words(self, progress: Progress) -> str:
        stage = next((stage for stage in self.study.priorities if stage.label == progress.step), None)
        said = progress.step.partition(", priority")[0].partition(", tie-break")[0].capitalize()
        if stage:
            said = f"Working on {quoted([title(goal, self.study.units) for goal in stage.goals], 2)}"
        elif progress.step == "tie-break":
            said = "Choosing among plans that do equally well"
        if progress.best and progress.bound is not None and abs(1 - progress.bound / progress.best) < 0.5:
            said += f": within {percent(abs(1 - progress.bound / progress.best), 2)} of the best possible"
        return said

    def state(self) -> dict[str, Any]:
        doing = "Stopping" if self.cancel.is_set() else self.doing
        return {"doing": doing, "seconds": round(time.monotonic() - self.started), "plans": self.plans}

    def live(self, with_network: bool) -> dict[str, Any]:
        """The best plan so far, scored from its flows."""
        if (plan := self.plan) is None:
            return {}
        result = Result(self.study, plan, "feasible", "")
        shown = result.cases[-int(self.study.has_periods)] if result.cases else result
        return {
            "network": network_data(self.study) if with_network else None,
            "plan": plan_data(shown),
            "colours": colours_of([shown]),
            "goals": asdict(goal_grid(result)),
            "cost": self.study.units.money(result.total_cost),
            "sites": len(result.open_sites),
        }


def record_of(answer: Answer, name: str, draft: Draft, folder: Folder) -> dict[str, Any]:
    """All that the page shows or hands out of a run, so that it outlives the server."""
    summary = summarise(answer)
    files = {
        "report.html": folder.put(report(answer, name, in_page_text).encode(), "report.html"),
        "result.json": folder.put(render(answer, ".json"), "result.json"),
    }
    with suppress(InputError):  # too large for Excel, which is no reason to lose the run
        files["plan.xlsx"] = folder.put(render(answer, ".xlsx"), "plan.xlsx")
    return {
        "name": name,
        "made": time.time(),
        "verdict": in_page_text(summary.verdict),
        "badge": summary.badge,
        "status": answer.status,
        "plans": [label for label, _ in summary.plans],
        "draft": asdict(draft),
        "view": folder.put(fragment(answer, (), name, in_page_text).encode(), "view.html"),
        "digests": folder.put_json([digest(result) for _, result in summary.plans]),
        "files": files,
    }
