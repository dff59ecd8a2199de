"""The efficient frontier between two goals, under the study's hard goals."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..engines.mip.engine import MipEngine
from ..engines.options import Options
from ..engines.protocol import Domains, Task
from ..engines.reduction import Limit, Limits
from ..errors import InputError, refusal
from ..measures import MEASURES, measure_of, scope_of
from ..measures.describe import title
from ..measures.unused import with_unused_named
from ..measures.validate import validated
from ..order import stages_of
from ..result import FORMAT, Answer, Record, Result, Status
from ..score import achievement, as_one_figure
from ..solving.best import best_plan
from ..solving.run import Run, running
from ..solving.walk import walk
from ..study.goals import HARD, Goal
from ..study.names import find_column, fold, suggestion
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import RULE
from ..words import quoted

POINTS = 10

_LEAST_TURN = 0.02
"""With less than this share of the time left, another round would hardly get started."""


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Answer):
    """`plans` run from the best for the first goal to the best for the second. If `complete`, none is missing."""

    study: Study
    goals: tuple[Goal, Goal]
    plans: list[Result]
    verdict: Status
    complete: bool
    seconds: float
    reasons: tuple[str, ...] = ()

    @property
    def status(self) -> Status:
        return self.verdict

    @cached_property
    def points(self) -> list[Record]:
        return [
            Record(
                values=[plan.value(goal) for goal in self.goals],
                open_sites=plan.open_sites,
                sizes=plan.sizes,
                proven=plan.status == "optimal",
            )
            for plan in self.plans
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "status": self.status,
            "seconds": round(self.seconds, 3),
            "goals": [{"name": title(goal), "measure": goal.measure, "sense": goal.sense} for goal in self.goals],
            "complete": self.complete,
            "points": self.points,
            "reasons": list(self.reasons),
            "notes": [note.to_dict() for note in self.study.notes],
        }


def tradeoff(
    study: Study,
    first: str | Goal,
    second: str | Goal,
    options: Options,
    points: int = POINTS,
    within: float | None = None,
) -> Frontier:
    """Plans in which neither goal can improve without the other getting worse."""
    if points < 2:
        raise InputError("a frontier needs at least 2 points.")
    study = validated(study)
    pair = [
        _goal(study, wanted, within).but(priority=at, weight=1, tolerance=None)
        for at, wanted in ((1, first), (2, second))
    ]
    framed = validated(
        replace(study, goals=(*study.hard_goals, *pair), settings=replace(study.settings, tie_break="none"))
    )
    goals = framed.goals[-2], framed.goals[-1]
    study = with_unused_named(study, goals)
    if goals[0].subject == goals[1].subject:
        raise InputError(f'both goals are "{title(goals[0])}". Name two different ones.')
    with running(options) as run:
        sweep = Tracer(framed, goals, run, points)
        complete = sweep.search()
    if (start := sweep.probes[-math.inf]).plan is None:
        return Frontier(study, goals, [], start.status, False, run.clock.elapsed, start.reasons)
    proven = all(own.status == "optimal" for own in sweep.probes.values()) and not run.clock.expired
    reasons = () if proven else (f"{run.why_unfinished}: points may be missing, and those marked are not proven.",)
    plans = sorted(sweep.efficient(), key=lambda plan: _loss(plan, goals[0]))
    return Frontier(
        study, goals, plans, "optimal" if proven else "feasible", complete and proven, run.clock.elapsed, reasons
    )


def _goal(study: Study, wanted: str | Goal, within: float | None) -> Goal:
    """The goal with no target, in the direction in which it wants to go."""
    goal = _named(study, wanted, within) if isinstance(wanted, str) else wanted
    goal = validated(study.with_goals([goal])).goals[0]
    sense = measure_of(goal).better if goal.sense == "exactly" else goal.pushed().sense
    goal = as_one_figure(study, goal.but(sense=sense, target=None, combine=""))
    return goal.but(combine="worst" if scope_of(study, goal).has_several else "")


def _named(study: Study, wanted: str, within: float | None) -> Goal:
    """A goal by its name; or a measure, over the whole network unless its only ranked goal has a scope."""
    head, colon, column = wanted.partition(":")
    name = find_column(head, [name for name in MEASURES if name.endswith(":") == bool(colon)])
    found = [goal for goal in study.goals if fold(goal.name or title(goal)) == fold(wanted) and (goal.name or not name)]
    if name and not found:
        same = [goal for goal in study.goals if goal.measure == name + column.strip()]
        found = [
            goal for goal in same if not (goal.sites or goal.customers or goal.products or goal.per or goal.periods)
        ]
        found = found or [goal for goal in same if not goal.is_hard] or [Goal(1, name + column, MEASURES[name].better)]
    if not found:
        hint = suggestion(wanted, [*map(title, study.goals), *MEASURES], "Give a goal's name or a measure.")
        raise InputError(f'no goal or measure "{wanted}". {hint}')
    if measure_of(found[0]).needs_within and within is not None:
        return found[0].but(within=within)
    if len({goal.subject for goal in found}) > 1:
        raise InputError(f'"{wanted}" could be {quoted([title(goal) for goal in found], last="or")}. Name one.')
    if measure_of(found[0]).needs_within and found[0].within is None:
        raise refusal(wanted, "it needs a distance. Pass --within, or name a goal that has one.")
    return found[-1]


def _loss(result: Result, goal: Goal) -> float:
    """The goal's value, turned so that less is better."""
    return result.value(goal) * (1 if goal.wants_less else -1)


class Tracer:
    """Caps one goal, the `axis`, and minimises the other, then the axis again: so no point is dominated.

    `probes` has the result at each cap. Those at -∞ and ∞ are the frontier's two ends.
    """

    def __init__(self, study: Study, goals: tuple[Goal, Goal], run: Run, points: int) -> None:
        self.study, self.run, self.points = study, run, points
        self.axis, self.other = sorted(
            goals, key=lambda goal: (measure_of(goal).unit != "count", measure_of(goal).needs_flows)
        )
        self.counts = measure_of(self.axis).unit == "count" and not scope_of(study, self.axis).is_total
        self.probes: dict[float, Result] = {}
        self.short_of_time: list[float] = []

    def search(self) -> bool:
        """Returns whether every efficient point has been found. The time that is left goes to the unproven ones."""
        least = _LEAST_TURN * self.run.clock.left
        self._probe(-math.inf, 0.25)
        while True:
            complete = self.probes[-math.inf].plan is not None and self._fill()
            if not self.short_of_time or self.run.clock.left <= least:
                return complete
            again, self.short_of_time = self.short_of_time, []
            for at, cap in enumerate(again):
                self._probe(cap, 1 / (len(again) - at))

    def _asked(self, cap: float) -> Study:
        first, second = (self.axis, self.other) if cap == -math.inf else (self.other, self.axis)
        goals = [*self.study.hard_goals, first.but(priority=1), second.but(priority=2)]
        if math.isfinite(cap):
            sense, sign = ("at most", 1) if self.axis.wants_less else ("at least", -1)
            goals.append(self.axis.but(priority=HARD, sense=sense, target=sign * cap, combine=""))
        return self.study.with_goals(goals)

    def _probe(self, cap: float, share: float) -> None:
        """It starts from the best plan so far that keeps the cap."""
        study, run = self._asked(cap), self.run.part(share, f"point {len(self.probes.keys() - {cap}) + 1}")
        plans = [own for own in self.probes.values() if own.plan and (math.isinf(cap) or _loss(own, self.axis) <= cap)]
        first, second = (stage.goals[0] for stage in study.priorities)
        known = min(plans, key=lambda own: (_loss(own, first), _loss(own, second)), default=None)
        result = walk(study, run, start=known.plan) if known else best_plan(study, run)
        self.short_of_time += [cap] * (result.status in ("feasible", "unknown") and run.clock.expired)
        self.probes[cap] = replace(result, study=self.study, plan=self._cheapest(result) or result.plan, proofs={})

    def _cheapest(self, result: Result) -> Plan | None:
        """The two goals may leave the flows open. The plan that is shown has the cheapest for its sites."""
        study = replace(result.study, settings=replace(result.study.settings, tie_break="cost"))
        if result.plan is None or self.run.clock.expired or len(stages_of(study)) == len(study.priorities):
            return None
        held = [Limit(stage, achievement(study, stage, result.plan)) for stage in study.priorities]
        task = Task(stages_of(study)[-1], Limits.hard(study).plus(*held), Domains.of_network(study.network))
        return MipEngine(study).price(task, result.plan, self.run.clock)

    def _point(self, cap: float, solves_left: float) -> float:
        """Returns the axis at the point."""
        if cap not in self.probes:
            self._probe(cap, min(1.0, 2 / max(1.0, solves_left)))
        return _loss(self.probes[cap], self.axis) if self.probes[cap].plan else cap

    def _fill(self) -> bool:
        low, high = self._point(-math.inf, self.points), self._point(math.inf, self.points)
        close = RULE * max(abs(low), abs(high))
        if self.counts:
            while high - 1 > low and not self.run.clock.expired:
                high = self._point(high - 1, high - low)
            return True
        # Stretches of the axis that may hide a point. Even caps come first, then the middle of the widest stretch.
        gaps, caps = [(low, high)], np.linspace(low, high, self.points)[1:-1].tolist()
        for _ in range(3 * self.points):
            gaps = [gap for gap in gaps if gap[1] - gap[0] > 4 * close]
            caps = [cap for cap in caps if any(start + close < cap < end - close for start, end in gaps)]
            missing = self.points - len(self.efficient())
            if not gaps or missing <= 0 or self.run.clock.expired:
                break
            cap = caps.pop() if caps else sum(max(gaps, key=lambda gap: gap[1] - gap[0])) / 2
            start, end = next(gap for gap in gaps if gap[0] < cap < gap[1])
            gaps.remove((start, end))
            gaps += [(start, self._point(cap, missing)), (cap, end)]
        return high - low <= close

    def efficient(self) -> list[Result]:
        """The plans that no other one found beats. Of two that tie, a proven one stays."""
        found = [own for own in self.probes.values() if own.plan]
        losses = sorted((_loss(own, self.axis), _loss(own, self.other), at) for at, own in enumerate(found))
        kept = losses[:1]
        for point in losses[1:]:
            is_level = point[0] <= kept[-1][0] + RULE * abs(kept[-1][0])
            if point[1] < kept[-1][1] - RULE * abs(kept[-1][1]):
                kept[len(kept) - is_level :] = [point]
            elif is_level and found[point[2]].status == "optimal":
                kept[-1] = point
        return [found[at] for *_, at in kept]
