"""Which engine takes a task."""

import math
import sys
from dataclasses import replace

from ..engines.lagrangian.fit import misfit, task_misfit
from ..engines.mip.engine import MipEngine
from ..engines.options import Options
from ..engines.progress import Clock
from ..engines.protocol import Engine, Outcome, Task, better
from ..errors import InputError, Problem
from ..order import allowance
from ..score import achievement
from ..study.study import Study

TINY = 400
"""Lanes up to which HiGHS is done before the fast engine has loaded. docs/performance.md has the crossing."""


class Dispatcher:
    """The fast engine where it applies, and `mip` for whatever that leaves unproven."""

    def __init__(self, study: Study, options: Options) -> None:
        self.study, self.mip = study, MipEngine(study)
        self.fast: Engine | None = None
        reason = misfit(study)
        if options.engine == "lagrangian" and reason:
            raise InputError(f"the lagrangian engine cannot take this study: {reason}. Use --engine auto or mip.")
        if options.engine == "lagrangian" or (
            options.engine == "auto" and not reason and len(study.network.lanes) > TINY
        ):
            from ..engines.lagrangian.engine import LagrangianEngine

            self.fast = LagrangianEngine(study)
        self.forced = options.engine == "lagrangian"
        self.name = (self.fast or self.mip).name

    def minimise(self, task: Task, clock: Clock) -> Outcome:
        if self.fast is None or task_misfit(self.study, task, self.forced):
            return self.mip.minimise(task, clock)
        first = self.fast.minimise(task, clock)
        if first.proven or first.handover is None or clock.expired:
            return first
        second = self.mip.minimise(replace(task, start=first.plan, domains=first.handover), clock)
        plan = better(self.study, task.stage, first.plan, second.plan)
        # The fixings only left out plans that are no better than the first one, within the gap.
        outside = math.inf
        if first.plan:
            outside = achievement(self.study, task.stage, first.plan) - allowance(
                self.study, task.stage, first.plan, task.options.gap
            )
        bound = max(first.bound, min(second.bound, outside))
        return Outcome(
            plan, bound, second.proven, "+".join(filter(None, (first.engine, second.engine))), None, second.imprecise
        )


def fallback_notices(options: Options) -> list[Problem]:
    """Why `mip` did the fast engine's work, if that could not be compiled or loaded."""
    loader = sys.modules.get("sitegoal.engines.lagrangian.compiling.loader")
    if options.engine in ("mip", "tree") or loader is None or not loader.failure():
        return []
    said = f"the fast engine cannot run on this computer ({loader.failure()}), so the slower mip engine was used."
    return [Problem("", f"{said} Reinstalling sitegoal in a new environment may mend it.", "notice")]
