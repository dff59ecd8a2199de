"""What the limits of a task settle before any search: lanes that cannot be used, soft rules that are hard again."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats
from ..measures import Scope, measure_of, scope_of
from ..measures.service import near
from ..measures.softness import Softness, softness
from ..study.goals import Goal, Stage
from ..study.study import Study
from ..tolerances import NOISE


@dataclass(frozen=True)
class Limit:
    """The stage's achievement may not exceed `most`. A hard goal is a limit of 0."""

    stage: Stage
    most: float = 0.0


@dataclass(frozen=True, eq=False)
class Reduction:
    """`bands` must each hold; `sums` are the limits that trade several misses off. `barred` lanes carry nothing."""

    soft: Softness
    barred: Bools | None
    bands: list[Goal]
    sums: list[Limit]


@dataclass(frozen=True, eq=False)
class Limits:
    """What a plan must keep: the hard goals, and then each priority that has been settled."""

    study: Study
    held: tuple[Limit, ...]

    @classmethod
    def hard(cls, study: Study) -> "Limits":
        return cls(study, tuple(Limit(Stage(None, (goal.but(weight=1.0),))) for goal in study.hard_goals))

    def __iter__(self) -> Iterator[Limit]:
        return iter(self.held)

    def plus(self, *more: Limit) -> "Limits":
        return Limits(self.study, (*self.held, *more))

    @cached_property
    def reduction(self) -> Reduction:
        return reduce(self.study, self.held)


def reduce(study: Study, limits: Sequence[Limit]) -> Reduction:
    soft, stopped, bands, sums = softness(study), study.network.sites.out_of_service, [], []
    barred = None if stopped is None else stopped[study.network.lanes.origin]
    goals: list[Goal] = []
    for limit in limits:
        if (own := _as_bands(study, limit)) is None:
            sums.append(limit)
        goals += own or []
    for goal in sorted(goals, key=lambda goal: measure_of(goal).breach_of != "surplus"):
        scope, (low, high) = scope_of(study, goal), goal.band
        measure, lanes = measure_of(goal), None
        if measure.breach_of and high == 0:
            soft.set(measure.breach_of, scope, False)
        elif measure.counts_every_lane and high == 0:
            lanes = scope.lane_group() >= 0
        elif measure.special == "longest trip" and high >= 0 and not scope.is_total:
            far = study.network.lanes.distance > high * (1 + NOISE / 1000)
            lanes = far & study.network.last_leg & (scope.lane_group() >= 0)
        elif _covers_everyone(goal, scope, soft):
            soft.unmet[scope.needs] = False
            served = (scope.head_share > 0)[study.network.lanes.head]
            lanes = served & ~(near(scope) & (scope.lane_group() >= 0))
        elif high < math.inf or low > (-math.inf if measure.is_signed else 0):
            bands.append(goal)
        if lanes is not None:
            barred = lanes if barred is None else barred | lanes
    return Reduction(soft, barred, bands, sums)


def term_weights(study: Study, stage: Stage, goal: Goal) -> Floats:
    """What each of the goal's groups counts in the stage's achievement."""
    weights = scope_of(study, goal).weights
    return goal.weight * (np.ones(len(weights)) if stage.worst else weights)


def _covers_everyone(goal: Goal, scope: Scope, soft: Softness) -> bool:
    whole = measure_of(goal).counts_demand_in_reach and abs(goal.band[0] - 1) < NOISE / 1000
    return whole and scope.split_by != "sites" and not scope.is_total and not soft.surplus[scope.needs].any()


def _as_bands(study: Study, limit: Limit) -> list[Goal] | None:
    """The limit as goals that must each be met, where it comes to that."""
    stage, goals = limit.stage, [goal for goal in limit.stage.goals if goal.weight > 0]
    if limit.most == stage.floor:
        return goals
    if not (stage.worst or (len(goals) <= 1 and not any(scope_of(study, goal).has_several for goal in goals))):
        return None
    bands = []
    for goal in goals:
        room, target = limit.most / float(term_weights(study, stage, goal)[0]), goal.target or 0.0
        if room and target:  # the room came from taking the target off, and putting it back must not round inwards
            room += 4 * math.ulp(max(abs(room), abs(target)))
        if goal.wants_less:
            bands.append(goal.but(sense="at most", target=target + room))
        if goal.sense in ("max", "at least", "exactly"):
            bands.append(goal.but(sense="at least", target=target - room))
    return bands


def flow_ceiling(study: Study, soft: Softness) -> float:
    """The most that a site without a capacity is allowed to ship.

    That is all the demand. Where surplus may be shipped it is twice everything that could call for more.
    """
    network = study.network
    bulk = float((network.company.needed @ network.company.volume).max()) if network.company else 1.0
    if not soft.surplus.any():
        return network.total_demand * max(bulk, 1.0)
    capacity = network.options.largest
    asked = sum(
        abs(goal.target or 0) * len(scope_of(study, goal))
        for goal in study.goals
        if measure_of(goal).counts_every_lane or measure_of(goal).breach_of in ("surplus", "overload")
    )
    return (
        2
        * max(bulk, 1.0)
        * float(network.total_demand + capacity[np.isfinite(capacity)].sum() + network.options.min_load.sum() + asked)
    )
