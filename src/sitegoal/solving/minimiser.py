"""One task, from the outside in: each method in turn gets what the earlier ones left, until one proves it.

A method that makes smaller tasks of it has them solved by the methods that come after it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..engines.lagrangian.fit import misfit
from ..engines.mechanism import Mechanism
from ..engines.options import Options
from ..engines.parameters import Parameters
from ..engines.progress import Clock
from ..engines.protocol import Outcome, Task, better, judged
from ..errors import InputError
from ..score import achievement
from ..study.plan import Plan
from ..study.study import Study
from .magnitudes import Costs

if TYPE_CHECKING:
    from ..engines.lagrangian.engine import LagrangianEngine

Methods = Sequence["Mechanism[Work]"]


class Minimiser:
    """For one study. `name` is its main engine's. `memories` hold what a method keeps from task to task."""

    def __init__(self, study: Study, options: Options, methods: Methods) -> None:
        self.study, self.options, self.methods, self.memories = study, options, methods, dict[object, Any]()
        if (reason := misfit(study)) and options.engine == "lagrangian":
            raise InputError(f"the lagrangian engine cannot take this study: {reason}. Use --engine auto or mip.")
        is_large = options.engine == "auto" and not reason and len(study.network.lanes) > options.parameters.tiny_lanes
        self.name = "lagrangian" if is_large or options.engine == "lagrangian" else "mip"

    def minimise(self, task: Task, clock: Clock, methods: Methods | None = None) -> Outcome:
        methods = self.methods if methods is None else methods
        if task.start and achievement(self.study, task.stage, task.start) <= task.stage.floor:
            return judged(task, task.start, task.stage.floor, "")
        while True:
            work = Work(self, task, clock, judged(task, None, -math.inf, ""))
            for at, method in enumerate(methods):
                if not work.is_over:
                    work.this_and_later = methods[at:]
                    method.attempt(work)
            if not work.is_out_of_scale:
                return work.outcome
            task = replace(task, start=work.outcome.plan)

    @cached_property
    def costs(self) -> Costs:
        return Costs(self.study)

    @cached_property
    def fast_engine(self) -> "LagrangianEngine":
        from ..engines.lagrangian.engine import LagrangianEngine

        return LagrangianEngine(self.study)


@dataclass(eq=False)
class Work:
    """A task under way. Methods may narrow the `task`, and `take` what they find into the `outcome`.

    `unnarrowed` and `narrowed` are the task before and after its costs were looked at. Plans that the fast engine has
    struck out of it since are no better than `left_out_from`. It `is_closed` if no later method could help.
    """

    minimiser: Minimiser
    task: Task
    clock: Clock
    outcome: Outcome
    this_and_later: Methods = ()
    unnarrowed: Task | None = None
    narrowed: Task | None = None
    is_closed: bool = False
    left_out_from: float = math.inf
    engines: list[str] = field(default_factory=list)

    @property
    def study(self) -> Study:
        return self.minimiser.study

    @property
    def parameters(self) -> Parameters:
        return self.task.options.parameters

    @property
    def is_over(self) -> bool:
        return self.outcome.proven or self.is_closed or (self.outcome.plan is not None and self.clock.expired)

    def solve(self, task: Task, clock: Clock) -> Outcome:
        return self.minimiser.minimise(task, clock, self.this_and_later[1:])

    def take(self, found: Outcome) -> bool:
        """Its bound must hold for the whole task. True if it has brought a better plan, or a proof."""
        before = self.outcome
        plan, bound = better(self.study, self.task.stage, before.plan, found.plan), max(before.bound, found.bound)
        self.engines += [name for name in found.engine.split("+") if name and name not in self.engines]
        outcome = judged(self.task, plan, bound, "+".join(self.engines))
        self.outcome = replace(outcome, imprecise=found.imprecise and not outcome.proven, ties=found.ties)
        self.start_from(plan)
        return outcome.proven or plan is not before.plan

    def start_from(self, plan: Plan | None) -> None:
        if (start := better(self.study, self.task.stage, plan, self.task.start)) is not self.task.start:
            self.task = replace(self.task, start=start)

    @property
    def is_out_of_scale(self) -> bool:
        """Whether the plan shows that the task held costs so large that its answer cannot be trusted."""
        if self.unnarrowed is None or self.narrowed is None or self.outcome.plan is None:
            return False
        costs = self.minimiser.costs
        return costs.is_far_narrower(costs.narrowed(replace(self.unnarrowed, start=self.outcome.plan)), self.narrowed)
