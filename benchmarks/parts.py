"""The measurements whose peer is sitegoal itself, or pandas."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import sitegoal as sg

from . import generate
from .ablation import ablation
from .arrivals import orders, roads
from .auto import auto
from .classics import classics, many_sites, matrix
from .company import company, questions
from .country import country
from .disguised import disguises
from .outlooks import tenfold, twelve_periods
from .regions import regions
from .roomy import first_plans
from .timing import race, row, sitegoal, table


def startup(folder: Path, studies: Sequence[Path], limit: float) -> None:
    table("Start-up", "command", "seconds")
    examples = Path(sg.__file__).parent / "examples"
    row("--help", sitegoal("--help", repeats=5).seconds)
    for name in ("paper", "korea"):
        row(f"solve {name}", sitegoal("solve", examples / name, repeats=5).seconds)
    before = dict(os.environ)
    os.environ["SITEGOAL_CACHE"] = str(folder / "empty-cache")
    row("solve korea, with the first compile", sitegoal("solve", examples / "korea").seconds)
    os.environ.clear()
    os.environ.update(before)


def threads(folder: Path, studies: Sequence[Path], limit: float) -> None:
    table("Threads", "study", "status", "1 thread s", "2 threads s", "ratio", "ratio of solve times", "same plan")
    for study in studies or [generate.write(folder / "plane-300", generate.plane(1, 300, 300))]:
        one, two = (sitegoal("solve", study, "--threads", count, "--time-limit", limit, repeats=5) for count in (1, 2))
        same = "yes" if one.output["flows"] == two.output["flows"] else "no"
        row(
            study.name,
            two.output["status"],
            one.seconds,
            two.seconds,
            one.seconds / two.seconds,
            one.output["seconds"] / two.output["seconds"],
            same,
        )


def large(folder: Path, studies: Sequence[Path], limit: float) -> None:
    table(f"With --time-limit {limit:g}", "study", "status", "seconds", "MiB", "achievements", "gap of the last")
    for study in studies or [generate.write(folder / "plane-large", generate.plane(1, 1000, 10_000))]:
        run = sitegoal("solve", study, "--time-limit", limit)
        levels = run.output["levels"]
        reached = "; ".join(f"{level['achievement']:,.0f}" for level in levels)
        row(
            study.name,
            run.output["status"],
            run.seconds,
            round(run.megabytes),
            reached,
            f"{1 - levels[-1]['bound'] / levels[-1]['achievement']:.3%}",
        )


def growth(folder: Path, studies: Sequence[Path], limit: float) -> None:
    table("To a gap of 1%", "sites × customers", "lanes", "gap", "seconds", "MiB", "time ratio", "memory ratio")
    before = None
    for sites, customers in ((100, 1000), (316, 3162), (1000, 10_000)):
        tables = generate.towns(1, "US", sites, customers, round(sites**0.5))
        run = sitegoal(
            "solve", generate.write(folder / f"growth-{sites}", tables), "--gap", 0.01, "--time-limit", limit, repeats=3
        )
        ratios = (run.seconds / before.seconds, run.megabytes / before.megabytes) if before else ("", "")
        size, level = len(tables["customers"]) - 1, run.output["levels"][0]
        row(
            f"{sites} × {size}",
            f"{sites * size:,}",
            f"{1 - level['bound'] / level['achievement']:.1%}",
            run.seconds,
            round(run.megabytes),
            *ratios,
        )
        before = run


def scenarios(folder: Path, studies: Sequence[Path], limit: float) -> None:
    table("Eight scenarios on Dask", "workers", "seconds", "ratio")
    changes = [(f"demand {k}%", "customers", "", "demand", f"+{k}%") for k in range(1, 8)]
    tables = generate.plane(3, 250, 400) | {"scenarios": [("scenario", "table", "row", "column", "value"), *changes]}
    study = generate.write(folder / "scenarios", tables)
    one, two = (
        sitegoal("scenarios", study, "--workers", count, "--fresh", "--state", folder / "state") for count in (1, 2)
    )
    row(1, one.seconds, "")
    row(2, two.seconds, one.seconds / two.seconds)


def reading(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """The second read in a process, so that neither side pays for its imports."""
    table("Reading a lanes table", "lanes", "sitegoal.read s", "pandas.read_csv s", "ratio")
    script = """if True:
        import json, sys, time, {0}
        import pyarrow
        {1}(sys.argv[1])
        started = time.perf_counter()
        {1}(sys.argv[1])
        print(json.dumps(dict(seconds=time.perf_counter() - started)))"""
    for sites in (100, 1000):
        rng, tables = np.random.default_rng(1), generate.plane(1, sites, 1000)
        pairs = [(site[0], customer[0]) for site in tables["sites"][1:] for customer in tables["customers"][1:]]
        values = rng.uniform(1, 900, (len(pairs), 2)).round(2).tolist()
        lanes = [
            ("from", "to", "unit_cost", "distance"),
            *((*pair, *own) for pair, own in zip(pairs, values, strict=True)),
        ]
        study = generate.write(folder / f"reading-{sites}", tables | {"lanes": lanes})
        readers = (("sitegoal", "sitegoal.read", study), ("pandas", "pandas.read_csv", study / "lanes.csv"))
        ours, theirs = (
            min(race([["-c", script.format(*code), path]], 600).output["seconds"] for _ in range(5))
            for *code, path in readers
        )
        row(f"{len(pairs):,}", f"{ours:.3f}", f"{theirs:.3f}", ours / theirs)


PARTS = {
    part.__name__: part
    for part in (
        startup,
        threads,
        large,
        growth,
        auto,
        scenarios,
        tenfold,
        twelve_periods,
        reading,
        orders,
        roads,
        first_plans,
        disguises,
        regions,
        ablation,
        classics,
        matrix,
        many_sites,
        company,
        questions,
        country,
    )
}
