"""Whether `auto` ever takes more than twice the time of `mip` and a second, on small studies."""

import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import sitegoal as sg
from sitegoal.engines.parameters import Parameters
from tests.soak.drawing import draw
from tests.soak.trial import study_of

from .timing import row, table

_DRAWN, _CUSTOMERS = 600, (25, 60)
"""The soak's own studies have so few customers that `auto` is `mip` on nearly all of them."""


def _study(source: Path | int) -> sg.Study:
    return sg.read(source) if isinstance(source, Path) else study_of(draw(source, _CUSTOMERS))


def _seeds() -> Iterator[int]:
    with warnings.catch_warnings(action="ignore"):
        for seed in range(_DRAWN):
            try:
                if len(_study(seed).network.lanes) > Parameters().tiny_lanes:
                    yield seed
            except sg.InputError:
                continue


def _timed(source: Path | int, engine: str, limit: float) -> tuple[float, bool]:
    """Seconds of the processor on one thread, and whether it ended by itself."""
    with warnings.catch_warnings(action="ignore"):
        study, began = _study(source), time.process_time()
        sg.solve(study, limit, engine=engine, threads=1)
    return (seconds := time.process_time() - began), seconds < 0.8 * limit


def _both(source: Path | int, limit: float) -> tuple[float, float] | None:
    mip, has_ended = _timed(source, "mip", limit)
    return (mip, _timed(source, "auto", 3 * mip + 2)[0]) if has_ended else None


def auto(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """On the soak's studies with more customers, and on any others besides."""
    sources = [*studies, *_seeds()]
    with ProcessPoolExecutor() as pool:
        runs = zip(sources, pool.map(_both, sources, [limit] * len(sources)), strict=True)
        times = {source: both for source, both in runs if both}
    too_slow = [source for source, (mip, ours) in times.items() if ours > 2 * mip + 1]
    table("auto beside mip", "study", "mip s", "auto s")
    for source in (source for source in times if source in (*studies, *too_slow)):
        row(source.name if isinstance(source, Path) else f"seed {source}", *times[source])
    row(f"all {len(times)} that mip ends", *map(sum, zip(*times.values(), strict=True)))
    print(f"\nOn {len(too_slow)}, auto takes more than twice as long and a second.")
