"""Ordinary studies with one to three wishes more, timed in yardsticks: the time that HiGHS takes for a plain study."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import generate, wishes
from .timing import Timed, race, row, sitegoal, table

SHARED = Path(__file__).parents[2] / "shared"
REFERENCE = SHARED / "tools/reference.py"
_NEAR = 0.01


def yardstick(folder: Path) -> float:
    """Klose's T200x100_3_1 on the reference model where those are at hand; else a generated study on the textbook's."""
    command: list[object] = [REFERENCE, "solve", SHARED / "studies/T200x100_3_1", "--weak"]
    if not REFERENCE.exists():
        study = generate.write(folder / "yardstick", generate.FAMILIES["plane-cost"](1))
        command = ["-m", "benchmarks.textbook", study, "weak", 600]
    seconds = race([command], 600).seconds
    print(f"\nOne yardstick is {seconds:.1f} s, on {'T200x100_3_1' if REFERENCE.exists() else 'plane-cost'}.")
    return seconds


def first_gap(result: dict[str, Any]) -> float:
    """At the first unproven priority, as a share of its achievement or its target, whichever is larger."""
    if not result.get("levels"):
        return 0.0 if result["status"] == "infeasible" else float("inf")
    for level in result["levels"]:
        if not level["proven"]:
            targets = [goal["target"] or 0.0 for goal in result["goals"] if goal["priority"] == level["priority"]]
            left = float("inf") if level["bound"] is None else level["achievement"] - level["bound"]
            return float(left / max(map(abs, (level["achievement"], *targets))))
    return 0.0


def hedges(study: Path) -> bool:
    """Whether the study has futures, for which one plan is wanted."""
    demand = study / "demand.csv"
    return (study / "scenarios.csv").exists() or (demand.exists() and "scenario" in demand.read_text().split("\n")[0])


def verb_for(study: Path) -> str:
    return "hedge" if hedges(study) else "solve"


def solved(study: Path, limit: float) -> Timed:
    """A second of the limit is for starting and reading. A hedge's regrets are solved too, and none is cached."""
    return sitegoal(verb_for(study), study, "--time-limit", limit - 1, *["--fresh"] * hedges(study))


def _first_plan(study: Path, limit: float) -> float:
    """Seconds from the start of the process until it reports a plan."""
    script = """if True:
        import os, sys, sitegoal
        getattr(sitegoal, sys.argv[3])(sys.argv[1], time_limit=float(sys.argv[2]),
                                       progress=lambda progress: progress.best is None or os._exit(0))"""
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", script, study, str(limit), verb_for(study)], check=True)
    return time.perf_counter() - started


def checked(study: Path, result: dict[str, Any], folder: Path) -> str:
    if not (REFERENCE.exists() and result.get("levels")):
        return ""
    (folder / "result.json").write_text(json.dumps(result))
    command = [sys.executable, REFERENCE, "check", study, folder / "result.json", *["--hedge"] * hedges(study)]
    check = subprocess.run(command, capture_output=True)
    return "NO" if check.returncode else "yes"


def everyday(folder: Path, studies: Sequence[Path], yardsticks: float, seed: int) -> bool:
    """Prints the table, and returns whether the reference model accepts every plan."""
    unit = yardstick(folder)
    studies = studies or [generate.write(folder / name, tables) for name, tables in wishes.mixes(seed)]
    table(f"In {yardsticks:g} yardsticks", "study", "status", "yardsticks", "first plan", "gap", "MiB", "checked")
    runs, checks = [], []
    for study in studies:
        runs.append(run := solved(study, yardsticks * unit))
        checks.append(checked(study, run.output, folder))
        first = _first_plan(study, yardsticks * unit) / unit
        gap = f"{first_gap(run.output):.2%}" if run.output["status"] == "feasible" else ""
        row(study.name, run.output["status"], run.seconds / unit, first, gap, round(run.megabytes), checks[-1])
    proven = [run for run in runs if run.output["status"] in ("optimal", "infeasible")]
    print(
        f"\nOf {len(runs)}, {len(proven)} are proven ({sum(run.seconds <= unit for run in proven)} in one yardstick) "
        f"and {sum(first_gap(run.output) > _NEAR for run in runs)} end more than {_NEAR:.0%} from their bound. "
        f"The median takes {statistics.median(run.seconds for run in runs) / unit:.2f} yardsticks."
    )
    return "NO" not in checks
