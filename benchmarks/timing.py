"""Whole processes, timed from outside."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_OVERRUN = 15
_LAUNCH = """
import os, sys
pid = os.spawnv(os.P_NOWAIT, sys.executable, [sys.executable, *sys.argv[2:]])
open(sys.argv[1], "w").write(str(os.wait4(pid, 0)[2].ru_maxrss))
"""
"""A child inherits its parent's peak memory, so each run is started from a process that is tiny."""


@dataclass(frozen=True)
class Timed:
    """`output` is the JSON that the process printed; empty if it printed none."""

    seconds: float
    megabytes: float
    output: dict[str, Any]

    @property
    def proven(self) -> bool:
        return self.output.get("status") == "optimal"


def race(commands: Sequence[Sequence[object]], limit: float) -> Timed:
    """Runs Python with each list of arguments at once, and returns the first to prove its answer, else the best."""
    with tempfile.TemporaryDirectory() as folder:
        started, running, finished = time.perf_counter(), {}, []
        for at, command in enumerate(commands):
            with Path(folder, f"{at}.out").open("w") as out:
                arguments = [sys.executable, "-S", "-c", _LAUNCH, f"{folder}/{at}.kb", *map(str, command)]
                running[at] = subprocess.Popen(arguments, stdout=out, stderr=subprocess.DEVNULL, start_new_session=True)
        try:
            while (
                running and time.perf_counter() - started < limit + _OVERRUN and not any(run.proven for run in finished)
            ):
                time.sleep(0.004)
                for at in [at for at, process in running.items() if process.poll() is not None]:
                    del running[at]
                    peak = int(Path(folder, f"{at}.kb").read_text()) / (2**20 if sys.platform == "darwin" else 2**10)
                    seconds, text = time.perf_counter() - started, Path(folder, f"{at}.out").read_text()
                    finished.append(Timed(seconds, peak, json.loads(text) if text.startswith("{") else {}))
        finally:
            for process in running.values():
                os.killpg(process.pid, 9)
                process.wait()

    def merit(run: Timed) -> tuple[Any, ...]:
        return not run.proven, [level["achievement"] for level in run.output.get("levels", ())] + [float("inf")]

    return min(finished, key=merit, default=Timed(limit, float("nan"), {"status": "unknown"}))


def sitegoal(*arguments: object, repeats: int = 1, limit: float = 3600) -> Timed:
    """The median of the repeats. A slow run is not repeated."""
    runs = [race([["-m", "sitegoal", *arguments, "--json"]], limit)]
    while len(runs) < repeats and runs[0].seconds < 5:
        runs.append(race([["-m", "sitegoal", *arguments, "--json"]], limit))
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def table(title: str, *headings: str) -> None:
    print(f"\n## {title}\n")
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells: object) -> None:
    print(f"| {' | '.join(f'{cell:.2f}' if isinstance(cell, float) else str(cell) for cell in cells)} |", flush=True)
