"""`solve`."""

import threading
from dataclasses import replace

from ..errors import InputError
from ..measures.validate import validated
from ..result import Result
from ..study.study import Study
from ..tolerances import DEFAULT_GAP
from .alternatives import with_alternatives
from .choice import fallback_notices
from .conflict import conflict_in_words, minimal_conflict
from .diagnose import dead_ends, obstacles
from .run import Listener, Run, running
from .walk import walk


def solve(
    study: Study,
    time_limit: float | None = None,
    *,
    gap: float = DEFAULT_GAP,
    threads: int | None = None,
    engine: str = "auto",
    alternatives: int = 0,
    progress: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """The plan that is best in the order of the study's goals.

    `time_limit` is in seconds, for everything. At the limit, on Ctrl-C or once `cancel` is set, the best plan so
    far comes back as `feasible`. A study that no plan can satisfy comes back as `infeasible`, with `reasons`.
    """
    if alternatives < 0:
        raise InputError("the number of alternatives must be zero or more.")
    with running(time_limit, gap, threads, engine, progress, cancel) as run:
        result = best_plan(validated(study), run.part(2 / (2 + alternatives)))
        if result.plan and {"lanes", "costs", "distances"} & set(study.tables):
            result = replace(result, remarks=(*result.remarks, *dead_ends(study.network)))
        return with_alternatives(result, alternatives, run) if alternatives else result


def best_plan(study: Study, run: Run) -> Result:
    """`walk`, with the cause where there is no plan."""
    began = run.clock.elapsed
    if reasons := obstacles(study):
        return Result(study, None, "infeasible", "mip" if run.engine == "auto" else run.engine, reasons=tuple(reasons))
    result = walk(study, run)
    result = replace(result, remarks=(*result.remarks, *fallback_notices(run)))
    if result.status == "infeasible":
        conflict = minimal_conflict(study, run.part(1, "finding the conflict", most=60))
        result = replace(result, reasons=(conflict_in_words(*conflict),))
    elif result.status == "unknown" and not result.reasons:
        result = replace(result, reasons=(f"{run.why_unfinished} before any plan was found.",))
    return replace(result, seconds=run.clock.elapsed - began)
