"""One tab's study: its draft, what can be undone, and its runs. Every change is on disk before it is reported."""

import json
import secrets
import threading
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..reading.formats.sheet import Sheet
from ..result import Answer
from ..study.study import Study
from .draft import Built, Draft, built
from .edits import Edit
from .edits.context import Context
from .files import understood
from .jobs import QUESTIONS, Job, Question, record_of
from .numbers import typed
from .store import Folder

_MOST_UNDONE, _MOST_HELD = 50, 3
"""Steps that can be undone; and idle studies whose networks stay in memory."""

Step = tuple[Draft, str]


class Workspace:
    """`past` and `future` hold drafts, each with the words for the edit that leads on from it."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.lock = folder, threading.RLock()
        self.draft, self.revision, self.stamp = Draft(), 0, 0
        self.past: list[Step] = []
        self.future: list[Step] = []
        self.runs: dict[str, dict[str, Any]] = {}
        self.job: Job | None = None
        self.forget()

    def forget(self) -> None:
        """Lets go of what can be worked out again."""
        self._built: tuple[Draft, Built] | None = None
        self._sheets: tuple[str, dict[str, Sheet]] = ("", {})

    def refresh(self) -> None:
        """Takes up what is on disk, unless that is this server's own last save."""
        with self.lock:
            if (stamp := self.folder.stamp) != self.stamp:
                index = self.folder.load()
                self.draft, self.revision, self.runs, self.stamp = (
                    Draft(**index["draft"]),
                    index["revision"],
                    index["runs"],
                    stamp,
                )
                self.past, self.future = (
                    [(Draft(**own), said) for own, said in index[key]] for key in ("past", "future")
                )

    def _save(self, **changes: Any) -> None:
        """Nothing changes here unless the disk has taken it."""
        new = {name: getattr(self, name) for name in ("draft", "past", "future", "runs", "revision")} | changes
        index = (
            new
            | {"draft": asdict(new["draft"])}
            | {key: [(asdict(own), said) for own, said in new[key]] for key in ("past", "future")}
        )
        self.folder.save(index)
        vars(self).update(new, stamp=self.folder.stamp)
        if not self.is_busy:  # a run writes its blobs before it is listed
            self.folder.keep_only(json.dumps(index))

    @property
    def built(self) -> Built:
        with self.lock:
            if self._built is None or self._built[0] is not self.draft:
                self._built = self.draft, built(self.draft, self.folder, self._built)
            return self._built[1]

    def sound_study(self, draft: Draft | None = None) -> Study:
        own = self.built if draft is None else built(draft, self.folder, self._built)
        if own.study is None:
            raise InputError([*own.problems] or "add your files first.")
        return own.study

    def sheet(self, name: str) -> Sheet:
        with self.lock:
            key = json.dumps([self.draft.files, self.draft.guidance])
            if self._sheets[0] != key:
                self._sheets = key, {str(own.source): own for own in understood(self.draft, self.folder).sheets}
            if name not in self._sheets[1]:
                raise InputError(f'the files have no sheet "{name}".')
            return self._sheets[1][name]

    def check_revision(self, revision: int) -> None:
        if revision != self.revision:
            raise InputError(
                "the study was changed elsewhere, so this change was not made. It is shown as it now stands."
            )

    def take(self, draft: Draft, said: str) -> None:
        past = [*self.past, (self.draft, said)][-_MOST_UNDONE:] if self.stamp else []
        self._save(draft=draft, past=past, future=[], revision=self.revision + 1)

    def edit(self, edit: Edit, decimal: str) -> None:
        draft, said = edit.applied(self.draft, Context(self.folder, decimal, self.built.network))
        if draft != self.draft:
            self.take(draft, said)

    def undo(self) -> None:
        if self.past:
            (draft, said), past = self.past[-1], self.past[:-1]
            self._save(draft=draft, past=past, future=[*self.future, (self.draft, said)], revision=self.revision + 1)

    def redo(self) -> None:
        if self.future:
            (draft, said), future = self.future[-1], self.future[:-1]
            self._save(draft=draft, past=[*self.past, (self.draft, said)], future=future, revision=self.revision + 1)

    def copied(self) -> "Workspace":
        with self.lock:
            other = Workspace(self.folder.copy())
            other._save(draft=replace(self.draft, name=f"{self.draft.name} (copy)"), past=self.past, runs=self.runs)
            return other

    @property
    def is_busy(self) -> bool:
        return self.job is not None and self.job.is_busy

    def start(self, asked: Question, decimal: str, keep: Callable[[Answer], None] | None = None) -> None:
        """The answer is kept as a run, unless `keep` takes it."""
        if self.is_busy:
            raise InputError("a run is under way. Wait for it, or stop it.")
        draft, limit = self.draft, typed(asked.time_limit, decimal)
        if asked.time_limit.strip() and not (limit and limit > 0):
            raise InputError(f'the time limit is "{asked.time_limit}". Write a number of seconds, or leave it blank.')
        taken = {run["name"] for run in self.runs.values()}
        numbered = (f"{QUESTIONS[asked.question]} {at}" for at in range(1, len(taken) + 2))
        name = asked.name.strip() or next(name for name in numbered if name not in taken)

        def keep_as_a_run(answer: Answer) -> None:
            record = record_of(answer, name, draft, self.folder) | {"question": asked.question}
            with self.lock:
                self.refresh()  # another server may have saved an edit since the run began
                self._save(runs=self.runs | {secrets.token_hex(4): record})

        self.job = Job(self.sound_study(), asked, limit, keep or keep_as_a_run)

    def stop(self) -> None:
        if self.job:
            self.job.cancel.set()
            self.job.thread.join()

    def run(self, run: str) -> dict[str, Any]:
        if run not in self.runs:
            raise InputError("that run was deleted.")
        return self.runs[run]

    def rename_run(self, run: str, name: str) -> None:
        self._save(runs=self.runs | {run: self.run(run) | {"name": name.strip() or self.run(run)["name"]}})

    def delete_run(self, run: str) -> None:
        self._save(runs={key: own for key, own in self.runs.items() if key != run})


class Workspaces:
    """Those that this server has opened, the last used at the end."""

    def __init__(self, root: Path) -> None:
        self.root, self.lock = root, threading.Lock()
        self.open: dict[str, Workspace] = {}

    def get(self, name: str) -> Workspace:
        folder = Folder(self.root, name)
        with self.lock:
            workspace = self.open[name] = self.open.pop(name) if name in self.open else Workspace(folder)
            for other in [own for own in self.open.values() if not own.is_busy][:-_MOST_HELD]:
                other.forget()
        workspace.refresh()
        return workspace

    def add(self, workspace: Workspace) -> Workspace:
        with self.lock:
            self.open[workspace.folder.id] = workspace
        return workspace

    def delete(self, name: str) -> None:
        (workspace := self.get(name)).stop()
        workspace.folder.remove()
        with self.lock:
            self.open.pop(name, None)

    def stop(self) -> None:
        """A run that is stopped still keeps its best plan."""
        for workspace in list(self.open.values()):
            workspace.stop()
