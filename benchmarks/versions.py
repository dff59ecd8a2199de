"""This checkout beside another one, such as the last release."""

import os
import statistics
from collections.abc import Sequence
from pathlib import Path

from .timing import Timed, row, sitegoal, table


def _run(source: Path | None, *arguments: object) -> Timed:
    before = dict(os.environ)
    os.environ.update({"PYTHONPATH": str(source / "src")} if source else {})
    try:
        return sitegoal(*arguments)
    finally:
        os.environ.clear()
        os.environ.update(before)


def against(other: Path, studies: Sequence[Path], limit: float) -> None:
    """The two take turns, and the best of five runs counts, or of two if a run takes over 2 s."""
    table("Beside another version", "study", "other s", "this s", "time ratio", "other solve s", "this solve s", "same")
    _run(other, "solve", other / "src/sitegoal/examples/korea")  # so that its kernels are cached
    ratios = []
    for study in studies:
        pairs: list[list[Timed]] = []
        while len(pairs) < (2 if pairs and pairs[0][0].seconds > 2 else 5):
            pairs.append([_run(source, "solve", study, "--time-limit", limit) for source in (other, None)])
        old, new = (min(runs, key=lambda run: run.seconds) for runs in zip(*pairs, strict=True))
        same = old.proven and new.proven and abs(old.output["total_cost"] / new.output["total_cost"] - 1) < 2e-6
        ratios.append(new.seconds / old.seconds)
        solves = old.output["seconds"], new.output["seconds"]
        row(study.name, old.seconds, new.seconds, ratios[-1], *solves, "yes" if same else "NO")
    print(f"\nTime ratio: geometric mean {statistics.geometric_mean(ratios):.2f}, largest {max(ratios):.2f}.")
