"""What every engine is asked, and what it answers."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..order import allowance, counted_magnitude
from ..score import achievement, magnitude, violations
from ..study.goals import Stage
from ..study.network import Network
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import RULE
from .model import Model
from .options import Options
from .reduction import Limits


@dataclass(frozen=True, eq=False)
class Domains:
    """Which options may still be chosen, which sites may stay closed, and which lanes are `barred` besides."""

    may_open: Bools
    may_close: Bools
    barred: Bools | None = None

    def without(self, lanes: Bools | None, options: Bools | None = None) -> "Domains":
        barred = self.barred if lanes is None else lanes if self.barred is None else self.barred | lanes
        return Domains(self.may_open if options is None else self.may_open & ~options, self.may_close, barred)

    def with_sites_of(self, network: Network, plan: Plan) -> "Domains":
        own = self.of_plan(network, plan)
        return replace(self, may_open=self.may_open | own.may_open, may_close=self.may_close | own.may_close)

    def with_lanes(self, lanes: Ints) -> "Domains":
        if self.barred is None or not self.barred[lanes].any():
            return self
        barred = self.barred.copy()
        barred[lanes] = False
        return replace(self, barred=barred)

    def allows(self, plan: Plan) -> bool:
        on_lanes = self.barred is None or not self.barred[plan.lane].any()
        return bool(on_lanes and self.may_open[plan.option[plan.is_open]].all() and self.may_close[~plan.is_open].all())

    def is_within(self, other: "Domains") -> bool:
        """Whether every option and lane that is left here is left in the other too."""
        more = other.barred if other.barred is None or self.barred is None else other.barred & ~self.barred
        return not ((self.may_open & ~other.may_open).any() or (more is not None and more.any()))

    @classmethod
    def of_network(cls, network: Network) -> "Domains":
        return cls(~network.sites.must_close[network.options.site], ~network.sites.must_open)

    @classmethod
    def of_plan(cls, network: Network, plan: Plan) -> "Domains":
        chosen = np.zeros(len(network.options), bool)
        chosen[plan.option[plan.is_open]] = True
        return cls(chosen, ~plan.is_open)


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise `stage`. A stage with no goals asks for any plan at all.

    `start` keeps within the limits. `excluded` are sets of open
    sites that the answer must differ from. Unless it is the `last`, the next task adds this stage to the limits.
    `bound` is what an earlier attempt at the same task has proven. If it `can_wait`, a method may leave it
    unproven as soon as it turns out to be hard. A pooled cost is modelled exactly at the start's loads and at `loads`.
    """

    stage: Stage
    limits: Limits
    domains: Domains
    start: Plan | None = None
    excluded: tuple[Bools, ...] = ()
    options: Options = field(default_factory=Options)
    last: bool = True
    bound: float = -math.inf
    can_wait: bool = False
    loads: tuple[Floats, ...] = ()

    @cached_property
    def model(self) -> Model:
        return Model.of(self.stage, self.limits, self.domains.without(self.limits.reduction.barred).barred)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Made by `judged`. `proven` with no plan means that none exists. `handover` is what is left to search.

    `imprecise` means that the proof failed for want of digits, not of time. `ties` holds every plan that is as good
    as this one, where the engine can tell.
    """

    plan: Plan | None
    bound: float
    proven: bool
    engine: str
    handover: Domains | None = None
    imprecise: bool = False
    ties: Domains | None = None


def judged(task: Task, plan: Plan | None, bound: float, engine: str) -> Outcome:
    """The one place that decides what is proven. The bound is infinite if no plan exists."""
    if plan is None:
        return Outcome(None, bound, bound == math.inf, engine)
    study, stage = task.limits.study, task.stage
    bound = max(bound, stage.floor) if bound < math.inf else stage.floor  # a plan in hand refutes an infinite one
    above = achievement(study, stage, plan) - bound
    return Outcome(plan, bound, above <= 0 or above <= allowance(study, stage, plan, task.options.gap), engine)


def cutoff_of(task: Task, plan: Plan) -> float:
    """A bound from here up proves the plan, with a little to spare for rounding."""
    study, stage = task.limits.study, task.stage
    return achievement(study, stage, plan) - 0.9 * allowance(study, stage, plan, task.options.gap)


def better(study: Study, stage: Stage, *plans: Plan | None) -> Plan | None:
    """The plan with the least achievement; the first of equals."""
    return min((plan for plan in plans if plan), key=lambda plan: achievement(study, stage, plan), default=None)


def keeps_limits(study: Study, task: Task, plan: Plan) -> bool:
    """Judged by the independent scoring."""
    for limit in task.limits:
        above = achievement(study, limit.stage, plan) - limit.most
        if above > 0 and above > RULE / 10 * (
            counted_magnitude(study, limit.stage, plan) or magnitude(study, limit.stage, plan)
        ):
            return False
    return not violations(study, plan)
