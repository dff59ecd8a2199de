"""The best plan of a search, and the bounds at which it closes nodes."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....arrays import Bools
from ....score import achievement, magnitude
from ....study.plan import Plan
from ....tolerances import NOISE
from ...progress import GRACE, Clock
from ...protocol import Task, cutoff_of, keeps_limits
from ..flows.assigning import Assignment
from ..flows.pricing import Pricing
from ..flows.programme import Priced, Programme
from ..flows.transport import Shipment
from ..relaxation.objective import extremes, granule

_FIRST_RISE, _RISE_GROWTH, _SLOW_GROWTH = 2e-4, 4.0, 1.5
"""A single-sourced leaf is first searched this share above its bound. HiGHS then goes this many times as far,
and the kernel, which starts afresh at little cost, in smaller steps."""

_WORTH_ROUNDING, _ROUGH_GAP, _FINE_GAP = 0.015, 5e-3, 1e-3
"""A trial set is rounded by HiGHS, and roughly, only if its split flows beat the best plan by this share."""


class PricedSet(NamedTuple):
    """A set of sites whose best split flows are known, with their prices."""

    value: float
    chosen: Bools
    prices: Shipment


class Incumbent:
    """A node at or above `cutoff` cannot improve on the plan. One at or above `dead` cannot even tie with it.

    With `keeps_ties` the nodes in between are kept for the next priority; otherwise the two are the same.
    """

    def __init__(self, pricing: Pricing, task: Task, keeps_ties: bool, is_question: bool) -> None:
        """A *question* asks only whether any plan reaches the pricing's floor."""
        problem = self.problem = pricing.problem
        self.pricing, self.task, self.keeps_ties = pricing, task, keeps_ties
        self.least, most = extremes(problem)
        self.span = max(most - self.least, 1e-6 * abs(most)) or 1.0
        self.beyond = self.least + 2 * self.span  # far above any plan
        self.plan: Plan | None = None
        self.value = self.doubt = self.proven_bound = self.best_split = math.inf
        self.cutoff = self.dead = most + 0.01 * self.span
        self.floor = pricing.target
        if is_question:
            self.cutoff = self.dead = min(
                self.dead, self.floor + 10 * NOISE * (abs(self.floor) + abs(problem.rows.constant[0]))
            )
        self.priced: dict[bytes, float] = {}
        self.attempts = 0
        self.lead: PricedSet | None = None
        self.tried: set[bytes] = set()
        self.queued: dict[bytes, float] = {}
        self.patience: dict[bytes, int] = {}
        self.excluded = {opened.tobytes() for opened in task.excluded}
        if task.start:
            self.offer(task.start, best_flows=not problem.on_flows[0])

    @cached_property
    def granule(self) -> float:
        return granule(self.problem)

    @property
    def is_enough(self) -> bool:
        """Whether the plan meets every target of the stage, or any plan will do."""
        return self.plan is not None and self.value <= self.floor

    def targets(self, bound: float) -> tuple[float, float, float]:
        """The kernel's cutoff, aim and reach."""
        risen = bound - self.least if math.isfinite(bound) else 0.0
        reach = max(0.1 * risen, 0.1 * self.problem.typical[0] * self.problem.demand.sum(), 1e-4 * self.span)
        return self.dead, max(self.dead, self.value if self.plan else self.dead), reach

    def offer(self, plan: Plan, best_flows: bool) -> None:
        """Only with the `best_flows` for its sites is a plan's value sure to be a whole number of granules."""
        study, task, stage = self.problem.study, self.task, self.task.stage
        value, noise = achievement(study, stage, plan), 10 * NOISE * magnitude(study, stage, plan)
        if value < self.value:
            self.plan, self.value = plan, value
            cutoff = cutoff_of(task, plan)
            if cutoff <= self.cutoff or math.isinf(self.proven_bound):
                self.cutoff = self.proven_bound = min(self.cutoff, cutoff)
            self.proven_bound = min(self.proven_bound, value)  # an earlier plan's granule may have cut lower
        if (
            best_flows
            and not self.is_enough
            and value <= self.value + noise
            and (below := value - self.granule * (1 - 1e-6) + noise) < self.cutoff
        ):
            self.cutoff, self.proven_bound = below, self.value
        tied = stage.limit_at(self.value) + noise + 1e-12 * self.span
        self.dead = min(self.dead, tied) if self.keeps_ties else self.cutoff

    def is_untried(self, chosen: Bools) -> bool:
        """True the first time that it is asked about these choices."""
        key, known = np.packbits(chosen).tobytes(), len(self.tried)
        self.tried.add(key)
        return len(self.tried) > known

    def is_excluded(self, chosen: Bools) -> bool:
        return (self.problem.choices.option[chosen][:-1] >= 0).tobytes() in self.excluded

    def is_settled(self, chosen: Bools) -> bool:
        return chosen.tobytes() in self.priced

    def price(self, chosen: Bools, near: Shipment, clock: Clock, trial: bool) -> float:
        """Looks for the best plan with exactly these choices, and returns a bound on it. `near` may have one
        already."""
        problem, key = self.problem, chosen.tobytes()
        if self.is_excluded(chosen):
            self.priced[key] = math.inf
        if key in self.priced:
            return self.priced[key]
        # The first set is priced whatever the clock says, or a late priority would leave the flows as they were.
        patient, self.attempts = clock if self.attempts else clock.grace(GRACE), self.attempts + 1
        priced, last_word = self.pricing.split(chosen, near, self.dead, patient), True
        is_best_split, self.best_split = priced.value < self.best_split, min(priced.value, self.best_split)
        if priced.flows and priced.prices and (self.lead is None or priced.value < self.lead.value):
            self.lead = PricedSet(priced.value, chosen.copy(), priced.prices)
        if problem.study.single_sourcing and priced.flows and not self.pricing.is_whole(priced.flows):
            priced, last_word = self._single_sourced(
                chosen, priced, near, is_best_split, trial, clock if self.plan else patient
            )
        if priced.flows and (priced.value < self.value or priced.value < self.value + self.granule / 2):
            plan = problem.plan(chosen, priced.flows.lanes, priced.flows.quantity, priced.flows.trunk)
            if keeps_limits(problem.study, self.task, plan):
                self.offer(plan, best_flows=True)
        if last_word and (priced.finished or not clock.expired):
            self.priced[key] = priced.bound
            # A leaf that the solver could not settle, or whose plan the scoring turned down, holds the bound back.
            if priced.bound < self.cutoff and not self.is_enough:
                self.doubt = min(self.doubt, priced.bound)
        return priced.bound

    def _single_sourced(
        self, chosen: Bools, split: Priced, near: Shipment, is_best: bool, trial: bool, clock: Clock
    ) -> tuple[Priced, bool]:
        """And whether that settles the set. An exact search is dear, and the dearer the more it must rule out.
        So a leaf is only rounded at first, and goes back in the queue each time its bound has risen a little."""
        key, problem, known = chosen.tobytes(), self.problem, max(split.bound, near.bound)
        if known >= self.cutoff:
            return Priced(known), not trial
        assignment = None
        if self.pricing.transport.takes(chosen) and split.prices:
            assignment = Assignment(self.pricing.transport.kernel, problem, chosen, split)
        if trial or key not in self.queued:
            self.queued |= {} if trial else {key: _FIRST_RISE * abs(split.bound)}
            return self._rounded(chosen, split, assignment, known, is_best, trial, clock), False
        is_exact, rise = assignment is not None and assignment.can_be_exact, self.queued[key]
        self.queued[key] *= _SLOW_GROWTH if is_exact else _RISE_GROWTH
        limit = known + rise if known > self.floor and 0 < 2 * rise < self.cutoff - known else self.cutoff
        if assignment and is_exact and near.price is not None:
            patience = clock.for_nodes(nodes := self.patience.get(key, problem.whole.first_nodes))
            found = assignment.exact(limit, self.floor, self.granule, self.task.options.gap / 2, near.price, patience)
            if not found.finished:
                self.queued[key], self.patience[key] = rise, 3 * nodes
                return found, False
        else:
            found = Programme(problem, chosen).whole(split, limit, self.floor, self.task.options.gap / 2, clock)
        return found, limit == self.cutoff or (found.finished and found.bound < limit)

    def _rounded(
        self,
        chosen: Bools,
        split: Priced,
        assignment: Assignment | None,
        known: float,
        is_best: bool,
        trial: bool,
        clock: Clock,
    ) -> Priced:
        """By annealing, at length if a quick one comes near the best plan. HiGHS helps where more rows count."""
        found, limits = Priced(split.bound), self.problem.whole
        if assignment:
            enough = max(self.floor, known + 1e-12 * self.span)
            room = math.inf if self.problem.full.knapsacks.are_whole else limits.first_room * abs(split.bound)
            near = min(self.value, split.bound + room)
            found = assignment.annealed(limits.trial_sweeps, enough, near, clock)
            if (ceiling := min(self.value, found.value)) > max(near, enough):
                wider = assignment.annealed(limits.trial_sweeps, enough, ceiling, clock)
                found = min(found, wider, key=lambda own: own.value)
            will_do = known + _ROUGH_GAP * abs(known) if trial else enough  # a leaf gets its turn later
            if found.value > max(enough, will_do) and (found.value + known) / 2 < self.value:
                longer = assignment.annealed(limits.sweeps, enough, min(self.value, found.value), clock)
                found = min(found, longer, key=lambda own: own.value)
            if not self.problem.on_flows[1:].any() and (found.flows or self.plan):
                return found
        least = min(self.value, found.value)
        is_far_better = self.plan is None or split.value < least - _WORTH_ROUNDING * abs(least)
        is_promising = split.value <= self.floor or self.plan is None or (is_best and (is_far_better or not trial))
        if is_promising and found.value > max(self.floor, split.value + _FIRST_RISE * abs(split.value)):
            cutoff, gap = min(self.cutoff, found.value), _ROUGH_GAP if trial else _FINE_GAP
            other = Programme(self.problem, chosen).rounded(split, cutoff, self.floor, gap, clock)
            return other if other.value < found.value else found
        return found
