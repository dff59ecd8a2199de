"""What each mechanism earns: the generated studies are solved without it, wherever it does anything."""

import math
import os
import statistics
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import sitegoal as sg
from sitegoal.engines.lagrangian.search.steps import STEPS
from sitegoal.engines.lagrangian.search.tree import GROUPS
from sitegoal.engines.mechanism import Mechanism
from sitegoal.engines.parameters import Parameters, using
from sitegoal.solving.descent import ROOMY_PLAN
from sitegoal.solving.methods import METHODS

from . import generate, outlooks, wishes
from .timing import row, table

_SHIFT = 0.2
"""Seconds that are added to both times of a ratio, so that the quickest studies do not swamp the mean."""

_NOTICEABLE = 0.02
"""A mechanism that never succeeds on a study, and takes less than this share of its time, makes no difference there."""

_SLOWEST = 3.0
"""A run without a mechanism is stopped at this many times the usual one's time and a second."""


class Solved(NamedTuple):
    seconds: float
    is_proven: bool
    used: frozenset[str]


def every_mechanism() -> dict[str, Mechanism[Any]]:
    in_the_loop = [mechanism for mechanisms in STEPS for mechanism in mechanisms]
    every: list[Mechanism[Any]] = [ROOMY_PLAN, *METHODS, GROUPS, *in_the_loop]
    return {mechanism.name: mechanism for mechanism in every}


def solved(study: Path, off: str, limit: float) -> Solved:
    """On one thread and in processor time, so that runs can share the cores."""
    read = sg.read(study)
    with using(Parameters(off=frozenset([off]))):
        began = time.process_time()
        result = sg.solve(read, limit, threads=1, stats=True)
    counts = (result.stats or {})["mechanisms"]
    used = frozenset(own["name"] for own in counts if own["successes"] or own["seconds"] > _NOTICEABLE * result.seconds)
    return Solved(time.process_time() - began, result.status in ("optimal", "infeasible"), used)


def _generated(folder: Path) -> Iterator[Path]:
    yield from (generate.write(folder / name, tables) for name, tables in wishes.mixes(1))
    yield from (generate.write(folder / name, generate.FAMILIES[name](1)) for name in generate.FAMILIES)
    yield from (study for study in outlooks.generated(folder, 1) if (study / "periods.csv").exists())


def ablation(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """On the generated studies, and on any others besides."""
    studies = [*_generated(folder), *studies]
    optional = {name: mechanism for name, mechanism in every_mechanism().items() if not mechanism.is_needed}
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        usual = dict(zip(studies, pool.map(solved, studies, [""] * len(studies), [limit] * len(studies)), strict=True))
        proven = {study: run for study, run in usual.items() if run.is_proven}
        seconds = sum(run.seconds for run in proven.values())
        print(f"\n{len(proven)} of {len(studies)} studies are proven, in {seconds:.0f} s.")
        runs = {
            (name, study): pool.submit(solved, study, name, min(2 * limit, _SLOWEST * run.seconds + 1))
            for name in optional
            for study, run in proven.items()
            if name in run.used
        }
        table("Without one mechanism", "mechanism", "kind", "studies", "mean ratio", "least", "most", "on", "stopped")
        for name, mechanism in optional.items():
            without = {study: run.result() for (own, study), run in runs.items() if own == name}
            ratios = {study: (run.seconds + _SHIFT) / (usual[study].seconds + _SHIFT) for study, run in without.items()}
            if not ratios:
                row(name, mechanism.kind, 0, "", "", "", "", "")
                continue
            mean, worst = math.exp(statistics.mean(map(math.log, ratios.values()))), max(ratios, key=ratios.__getitem__)
            stopped = sum(not run.is_proven for run in without.values())
            row(name, mechanism.kind, len(ratios), mean, min(ratios.values()), ratios[worst], worst.name, stopped)
