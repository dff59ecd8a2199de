"""What each mechanism earns: the generated studies are solved without it, wherever it does anything."""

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

from . import company, country, generate, outlooks, wishes
from .everyday import first_gap
from .timing import row, table

_SHIFT = 0.2
"""Seconds that are added to both times of a ratio, so that the quickest studies do not swamp the mean."""

_NOTICEABLE = 0.02
"""A mechanism that never succeeds on a study, and takes less than this share of its time, makes no difference there."""

_SLOWEST = 3.0
"""A run without a mechanism is stopped at this many times the usual one's time and a second."""

_LONGER = 5
"""The larger studies get this many times the limit."""


class Solved(NamedTuple):
    seconds: float
    is_proven: bool
    used: frozenset[str]
    gap: float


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
    return Solved(
        time.process_time() - began, result.status in ("optimal", "infeasible"), used, first_gap(result.to_dict())
    )


def _generated(folder: Path) -> Iterator[Path]:
    yield from (generate.write(folder / name, tables) for name, tables in wishes.mixes(1))
    yield from (generate.write(folder / name, generate.FAMILIES[name](1)) for name in generate.FAMILIES)
    yield from (study for study in outlooks.generated(folder, 1) if (study / "periods.csv").exists())


def _larger(folder: Path) -> dict[Path, set[str]]:
    """For the mechanisms that everyday studies seldom call for. Each is solved without those alone."""
    many, towns = [tables for tables, _ in generate.with_many_sites(1).values()], generate.towns(1, "FR", 400, 2000, 30)
    crews = [
        ("priority", "measure", "sense", "target", "within", "busy"),
        ("hard", "crews", "at most", 15, "", ""),
        (1, "expected_coverage", "max", "", 12, "30%"),
    ]
    centres = generate.uncapacitated(generate.plane(1, 300, 300), 15, "max_distance", "min")
    centres["settings"].append(("tie_break", "none"))
    aimed = {
        "150-sites": (many[0], {"rankings"}),
        "budget-for-100": (many[2], {"regions"}),
        "400-by-2000": (towns, {"regions"}),
        "centres": (centres, {"critical needs"}),
        "crews": (country.stations(1, 60, 600) | {"goals": crews}, {"cuts by cost"}),
        "company": (company.network(1, "FR", ["making"]), {"planes"}),
    }
    over_periods = {"linked periods", "periods apart", "periods held apart"}
    larger = {generate.write(folder / name, tables): names for name, (tables, names) in aimed.items()}
    return larger | dict.fromkeys(list(outlooks.over_twelve_periods(folder, 1))[:2], over_periods)


def ablation(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """On the generated studies, and on any others besides. Those that end unproven are compared by their gaps."""
    larger = _larger(folder)
    limits = dict.fromkeys(larger, _LONGER * limit) | dict.fromkeys([*_generated(folder), *studies], limit)
    studies = list(limits)
    optional = {name: mechanism for name, mechanism in every_mechanism().items() if not mechanism.is_needed}
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        usual = dict(zip(studies, pool.map(solved, studies, [""] * len(studies), limits.values()), strict=True))
        limits |= {study: _SLOWEST * run.seconds + 1 for study, run in usual.items() if run.is_proven}
        jobs = {
            (name, study): pool.submit(solved, study, name, limits[study])
            for name in optional
            for study, run in usual.items()
            if name in run.used and name in larger.get(study, optional)
        }
        without = {key: job.result() for key, job in jobs.items()}
    print(f"\n{sum(run.is_proven for run in usual.values())} of {len(studies)} studies are proven.")
    table("Time without one mechanism", "mechanism", "studies", "mean ratio", "largest", "on", "stopped")
    for name in optional:
        runs = {study: run for (off, study), run in without.items() if off == name and usual[study].is_proven}
        ratios = {study: (run.seconds + _SHIFT) / (usual[study].seconds + _SHIFT) for study, run in runs.items()}
        if ratios:
            mean, worst = statistics.geometric_mean(ratios.values()), max(ratios, key=ratios.__getitem__)
            row(name, len(ratios), mean, ratios[worst], worst.name, sum(not run.is_proven for run in runs.values()))
        else:
            row(name, 0, "", "", "", "")
    table("Gap without one mechanism", "study", "gap", "mechanism", "gap without it")
    for (name, study), run in without.items():
        if not usual[study].is_proven:
            row(study.name, f"{usual[study].gap:.2%}", name, f"{run.gap:.2%}")
