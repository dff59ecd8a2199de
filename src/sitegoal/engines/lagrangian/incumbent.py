"""The best plan of a search, and the bounds at which it closes nodes."""

import math
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats
from ...score import achievement, magnitude
from ...study.plan import Plan
from ...tolerances import NOISE
from ..mip.engine import GRACE, keeps_limits
from ..protocol import Clock, Task, allowance
from .objective import extremes, grain
from .pricing import Priced, Pricing
from .problem import Problem
from .transport import Shipment, Transport
from .weighing import Weighing


class Incumbent:
    """A node at or above `cutoff` cannot improve on the plan. One at or above `dead` cannot even tie with it.

    With `keeps_ties` the nodes in between are kept for the next priority; otherwise the two are the same.
    """

    def __init__(self, problem: Problem, task: Task, keeps_ties: bool, transport: Transport) -> None:
        self.transport = transport
        self.problem, self.task, self.keeps_ties = problem, task, keeps_ties
        self.least, most = extremes(problem.relaxed)
        self.span = max(most - self.least, 1e-6 * abs(most)) or 1.0
        self.grain = grain(problem.full, problem.study.single_sourcing)
        self.plan: Plan | None = None
        self.value = self.doubt = self.proven_bound = math.inf
        self.cutoff = self.dead = most + 0.01 * self.span
        self.priced: dict[bytes, float] = {}
        self.attempts = 0
        self.tried: set[bytes] = set()
        self.queued: set[bytes] = set()
        self.excluded = {opened.tobytes() for opened in task.excluded}
        if task.start:
            self.offer(task.start, best_flows=not problem.full.mix[0].any())

    @property
    def is_enough(self) -> bool:
        """Whether the plan meets every target of the stage, or any plan will do."""
        return self.plan is not None and self.value <= self.task.stage.floor

    def targets(self, bound: float) -> tuple[float, float, float]:
        """The kernel's cutoff, aim and reach."""
        climbed = bound - self.least if math.isfinite(bound) else 0.0
        reach = max(0.1 * climbed, 0.1 * self.problem.typical[0] * self.problem.demand.sum(), 1e-4 * self.span)
        return self.dead, max(self.dead, self.value if self.plan else self.dead), reach

    def offer(self, plan: Plan, best_flows: bool) -> None:
        """Only with the `best_flows` for its sites is a plan's value sure to be a whole number of grains."""
        study, task, stage = self.problem.study, self.task, self.task.stage
        value, noise = achievement(study, stage, plan), 10 * NOISE * magnitude(study, stage, plan)
        if value < self.value:
            self.plan, self.value = plan, value
            self.cutoff = self.proven_bound = min(self.cutoff, value - 0.9 * allowance(study, stage, plan, task.gap))
        if (
            best_flows
            and value <= self.value + noise
            and (below := value - self.grain * (1 - 1e-6) + noise) < self.cutoff
        ):
            self.cutoff, self.proven_bound = below, self.value
        tied = self.value + stage.tolerance * abs(self.value) + noise + 1e-12 * self.span
        self.dead = min(self.dead, tied) if self.keeps_ties else self.cutoff

    def is_untried(self, chosen: Bools) -> bool:
        """True the first time that it is asked about these choices."""
        key, known = np.packbits(chosen).tobytes(), len(self.tried)
        self.tried.add(key)
        return len(self.tried) > known

    def is_settled(self, chosen: Bools) -> bool:
        return chosen.tobytes() in self.priced

    def price(self, chosen: Bools, multipliers: Floats, rent: Floats, clock: Clock, trial: bool) -> float:
        """Looks for the best plan with exactly these choices, and returns a bound on it."""
        problem, key = self.problem, chosen.tobytes()
        if (problem.choices.option[chosen][:-1] >= 0).tobytes() in self.excluded:
            self.priced[key] = math.inf
        if key in self.priced:
            return self.priced[key]
        # The first set is priced whatever the clock says, or a late priority would leave the flows as they were.
        clock, self.attempts = clock if self.plan and self.attempts else clock.grace(GRACE), self.attempts + 1
        weights = multipliers[len(problem.demand) :][: len(problem.rows)]
        (priced, pricing), last_word = self._split(chosen, Shipment(weights, rent, -math.inf), clock), True
        if pricing and priced.flows and problem.study.single_sourcing:
            # The integer programme is dear. A leaf first goes back in the queue with its linear bound.
            last_word = not trial and key in self.queued
            self.queued |= set() if trial else {key}
            if last_word and priced.bound < self.cutoff:
                priced = pricing.whole(priced, self.cutoff, self.task.gap / 2, clock)
            else:
                priced = pricing.rounded(priced) if priced.bound < self.cutoff else Priced(priced.bound)
        if priced.flows and (priced.value < self.value + self.grain / 2 or not self.task.stage.goals):
            plan = problem.plan(chosen, priced.flows.lanes, priced.flows.quantity)
            if keeps_limits(problem.study, self.task, plan):
                self.offer(plan, best_flows=True)
        if last_word and (priced.finished or not clock.expired):
            self.priced[key] = priced.bound
            # A leaf that the solver could not settle, or whose plan the scoring turned down, holds the bound back.
            if priced.bound < self.cutoff and not self.is_enough:
                self.doubt = min(self.doubt, priced.bound)
        return priced.bound

    def _split(self, chosen: Bools, near: Shipment, clock: Clock) -> tuple[Priced, Pricing | None]:
        """The best split flows; and where they are not the last word, the programme that holds their prices."""
        problem, p, single = self.problem, self.problem.full, self.problem.study.single_sourcing
        floor, pricing = -math.inf if single else self.task.stage.floor, None
        if not p.kept_range[0] <= p.kept[chosen].sum() <= p.kept_range[1]:
            return Priced(math.inf), None
        priced = None
        if self.transport.takes(chosen):
            found = Weighing(problem, self.transport, chosen, floor, self.dead, clock).run(near.weights, near.rent)
            near = replace(found.best or near, flows=found.flows)
            # A blend of flows that tie may split more needs than any plan has to.
            if (
                found.is_solved
                and found.flows
                and len(found.flows.lanes) <= len(p.demand) + (p.capacity[chosen] > 0).sum() + len(problem.rows)
            ):
                priced = Priced(min(max(found.bound, near.bound), found.value), found.value, found.flows)
            elif found.bound >= self.dead or clock.expired:
                return Priced(found.bound, finished=not clock.expired), None
        if priced is None:
            priced = (pricing := Pricing(problem, chosen)).split(near, floor, self.dead, clock)
        if (
            not (single and priced.flows)
            or (priced.flows.quantity > (1 - NOISE / 1000) * p.demand[p.lane_need[priced.flows.lanes]]).all()
        ):
            return priced, None
        if pricing is None:
            (pricing := Pricing(problem, chosen)).take_prices(near)
        return priced, pricing
