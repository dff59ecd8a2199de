"""The literature's test problems, beside their published values and times. They are not in this repository."""

import csv
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from . import generate
from .everyday import SHARED, first_gap, solved, yardstick
from .timing import race, row, sitegoal, table

_FAMILIES = {"center": "centres", "single": "single sourcing", "capacitated-median": "single sourcing"}
_OF_A_COUNTRY = ("rl5934", "usa13509")


def cases() -> dict[str, dict[str, str]]:
    """By the name of each one's study."""
    listed = SHARED / "files/classics/cases.csv"
    rows = csv.DictReader(listed.read_text().splitlines()) if listed.exists() else ()
    return {"-".join(filter(None, (own["kind"], Path(own["file"]).stem, own["p"]))): own for own in rows}


def written(folder: Path, name: str) -> Path:
    subprocess.run([sys.executable, SHARED / "tools/classics.py", folder, name], check=True, capture_output=True)
    return folder / name


def classics(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """In 3 yardsticks. `studies` are parts of the cases' names, to run only some."""
    wanted = [name for name in cases() if any(str(part) in name for part in studies)]
    names = wanted or [name for name in cases() if not any(large in name for large in _OF_A_COUNTRY)]
    unit, proofs = yardstick(folder), dict[str, list[bool]]()
    table("Classic problems", "case", "status", "seconds", "yardsticks", "MiB", "above published", "gap", "published s")
    for name in names:
        case, run = cases()[name], solved(written(folder, name), 3 * unit)
        above = run.output["levels"][0]["achievement"] / float(case["value"]) - 1
        gap = "" if run.proven else f"{first_gap(run.output):.3%}"
        figures = run.seconds, run.seconds / unit, round(run.megabytes), f"{max(above, 0):.3%}", gap
        row(name, run.output["status"], *figures, case["published_seconds"])
        proofs.setdefault(_FAMILIES.get(case["kind"], "medians and plain costs"), []).append(run.proven)
    for family, own in proofs.items():
        print(f"\n{family}: {sum(own)} of {len(own)} are proven.")


def matrix(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """The best of four reads, since memory that a virtual machine has not touched yet can cost as much again.

    `held` is what the study keeps in memory once it is read."""
    import numpy as np

    table("Reading a matrix", "cells", "sitegoal.read s", "pandas.read_csv s", "ratio", "bytes held per lane")
    size, study = 3750, folder / "matrix"
    names = {noun: [f"{noun[0].upper()}{k}" for k in range(size)] for noun in ("site", "customer")}
    generate.write(study, {f"{noun}s": [(noun,), *zip(own)] for noun, own in names.items()})
    with (study / "costs.csv").open("w") as out:
        out.write(",".join(["from", *names["customer"]]) + "\n")
        for site, costs in zip(names["site"], np.random.default_rng(1).integers(5000, size=(size, size)), strict=True):
            out.write(",".join([site, *map(str, costs.tolist())]) + "\n")
    script = """if True:
        import json, sys, timeit, tracemalloc, {0}
        read = {1}
        seconds = min(timeit.repeat(lambda: read(sys.argv[1]), "gc.enable()", number=1, repeat=4))
        tracemalloc.start()
        kept = read(sys.argv[1])
        print(json.dumps(dict(seconds=seconds, held=tracemalloc.get_traced_memory()[0])))"""
    ours = race([["-c", script.format("sitegoal", "sitegoal.read"), study]], 600).output
    theirs = race([["-c", script.format("pandas", "pandas.read_csv"), study / "costs.csv"]], 600).output
    row(f"{size**2:,}", ours["seconds"], theirs["seconds"], ours["seconds"] / theirs["seconds"], ours["held"] / size**2)


def many_sites(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """Ranked studies that open 100 to 300 sites, and single sourcing at 100 by 1,000."""
    unit = yardstick(folder)
    table("Many open sites", "study", "status", "yardsticks", "open sites", "gap", "MiB")
    for name, (tables, yardsticks) in generate.with_many_sites(1).items():
        run = sitegoal("solve", generate.write(folder / name, tables), "--time-limit", yardsticks * unit - 1)
        figures = run.seconds / unit, len(run.output["open_sites"]), f"{first_gap(run.output):.3%}"
        row(name, run.output["status"], *figures, round(run.megabytes))
