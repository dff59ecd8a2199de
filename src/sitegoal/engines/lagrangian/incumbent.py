"""The best plan of a search, and the bounds at which it closes nodes."""

import math

import numpy as np

from ...arrays import Bools, Floats
from ...score import achievement, magnitude
from ...study.plan import Plan
from ...tolerances import NOISE
from ..mip.engine import GRACE, keeps_limits
from ..protocol import Clock, Task, allowance
from .pricing import Pricing
from .problem import Problem


class Incumbent:
    """A node at or above `cutoff` cannot improve on the plan. One at or above `dead` cannot even tie with it.

    With `keeps_ties` the nodes in between are kept for the next priority; otherwise the two are the same.
    """

    def __init__(self, problem: Problem, task: Task, keeps_ties: bool) -> None:
        self.problem, self.task, self.keeps_ties = problem, task, keeps_ties
        self.least, most = problem.extremes()
        self.span = max(most - self.least, 1e-6 * max(abs(most), abs(self.least))) or 1.0
        self.grain = problem.grain()
        self.plan: Plan | None = None
        self.value = self.doubt = self.proven_bound = math.inf
        self.cutoff = self.dead = most + 0.01 * self.span
        self.priced: dict[bytes, float] = {}
        self.excluded = {opened.tobytes() for opened in task.excluded}
        if task.start:
            self.offer(task.start)

    @property
    def is_enough(self) -> bool:
        """Whether the plan meets every target of the stage, or any plan will do."""
        return self.plan is not None and self.value <= self.task.stage.floor

    @property
    def shown(self) -> float:
        return self.value

    def targets(self, bound: float) -> tuple[float, float, float]:
        """The kernel's cutoff, aim and reach."""
        climbed = bound - self.least if math.isfinite(bound) else 0.0
        reach = max(0.1 * climbed, 0.1 * self.problem.typical[0] * self.problem.demand.sum(), 1e-4 * self.span)
        return self.dead, max(self.dead, self.value if self.plan else self.dead), reach

    def offer(self, plan: Plan) -> None:
        study, task, stage = self.problem.study, self.task, self.task.stage
        value = achievement(study, stage, plan)
        if value >= self.value:
            return
        self.plan, self.value = plan, value
        noise, allowed = 10 * NOISE * magnitude(study, stage, plan), 0.9 * allowance(study, stage, plan, task.gap)
        if self.grain > allowed + 2 * noise and plan is not task.start:
            self.cutoff, self.proven_bound = value - self.grain + noise + 1e-6 * self.grain, value
        else:
            self.cutoff = self.proven_bound = value - allowed
        self.dead = value + stage.tolerance * abs(value) + noise + 1e-12 * self.span if self.keeps_ties else self.cutoff

    def is_settled(self, chosen: Bools) -> bool:
        return chosen.tobytes() in self.priced

    def price(self, chosen: Bools, multipliers: Floats, rent: Floats, clock: Clock, trial: bool) -> float:
        """Finds the best plan with exactly these choices, and returns a bound on it."""
        problem, key = self.problem, chosen.tobytes()
        if key in self.priced:
            return self.priced[key]
        if (problem.choices.option[chosen][:-1] >= 0).tobytes() in self.excluded:
            return math.inf
        pricing, needs = Pricing(problem, chosen), len(problem.demand)
        clock = clock if self.plan else clock.grace(GRACE)
        priced = pricing.split(multipliers[needs : needs + len(problem.rows)], rent, clock)
        if problem.full.single and priced.shares is not None and priced.bound < self.cutoff:
            priced = pricing.whole(priced, self.cutoff, self.task.gap / 2, clock, *([1] if trial else []))
        elif problem.full.single and priced.shares is not None:
            return self.priced.setdefault(key, priced.bound)
        if priced.shares is not None and (priced.value < self.value or not self.task.stage.goals):
            plan = pricing.plan(priced.shares)
            if keeps_limits(problem.study, self.task, plan):
                self.offer(plan)
        if priced.finished or not (clock.expired or trial):
            self.priced[key] = priced.bound
            # A leaf that the solver could not settle, or whose plan the scoring turned down, holds the bound back.
            if priced.bound < self.cutoff and not self.is_enough:
                self.doubt = min(self.doubt, priced.bound)
        return priced.bound
