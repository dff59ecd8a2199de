"""`solve`, `check` and `export`. Each turns its keywords into one `Options`."""

import os
import threading

from ..engines.options import Options
from ..engines.progress import Listener
from ..errors import InputError, Problem
from ..solving import best, diagnose
from ..tolerances import DEFAULT_GAP
from .answers import Result, published
from .studies import Given, study_of


def solve(
    study: Given,
    time_limit: float | None = None,
    *,
    gap: float = DEFAULT_GAP,
    threads: int | None = None,
    engine: str = "auto",
    alternatives: int = 0,
    stats: bool = False,
    progress: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """The plan that is best in the order of the study's goals.

    `time_limit` is in seconds, for everything. At the limit, on Ctrl-C or once `cancel` is set, the best plan so
    far comes back as `feasible`. A study that no plan can satisfy comes back as `infeasible`, with `reasons`.
    With `stats`, the result also says where the search spent its time.
    """
    options = Options(time_limit, gap, threads, engine, progress, cancel, stats)
    return published(best.solve(study_of(study), options, alternatives))


def check(study: Given) -> list[Problem]:
    """Everything that is worth knowing before a solve. An error here means that `solve` gives no plan."""
    try:
        return diagnose.check(study_of(study))
    except InputError as error:
        return error.problems


def export(
    study: Given,
    path: str | os.PathLike[str],
    time_limit: float | None = None,
    *,
    priority: int | None = None,
    hedge: bool = False,
    progress: Listener | None = None,
) -> str:
    """Writes `.mps` or `.lp`, and returns a sentence on what the file holds.

    A file has one objective: that of `priority`, by default the last. The earlier priorities are solved first, and
    stand in the file as rows that hold them at what they reached.
    """
    from ..writing.model import write_model

    return write_model(study_of(study, hedge), path, priority, Options(time_limit, progress=progress))
