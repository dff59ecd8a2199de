"""The changes to one goal that might let another one be met. None is given to a user before it has been tried."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from ..measures import scope_of
from ..measures.describe import amount, title, wish
from ..result import Result, tidy
from ..score import achievement, as_one_figure
from ..study.goals import Goal
from ..tolerances import RULE
from ..words import percent


class Remedy(NamedTuple):
    """`goals` are the study's, in their order, with the `cells` set in the blocker's row. A tolerance is set for its
    whole priority. For a new priority, every later one moves down by 1."""

    goals: list[Goal]
    cells: Mapping[str, Any]
    condition: str
    before: float
    needed: float


def advice_on(base: Result, goal: Goal, blocker: Goal, result: Result) -> Iterator[Remedy]:
    """The smallest change first. In `result` the blocker has given way to the goal."""
    study, name = base.study, f'{"the hard goal " * blocker.is_hard}"{title(blocker)}"'
    before, needed = base.value(blocker) if blocker.target is None else blocker.target, result.value(blocker)
    shown, rounded = partial(amount, blocker, units=study.units), tidy(_outward(needed, before))
    moves = f"{'rises' if needed > before else 'falls'} from {shown(before)} to {shown(rounded)}"
    has_moved = abs(needed - before) > RULE * abs(before)

    def advice(condition: str, goals: list[Goal] | None = None, **cells: Any) -> Remedy:
        pairs = zip(study.goals, goals or study.goals, strict=True)
        return Remedy(
            [new.but(**cells) if old is blocker else new for old, new in pairs], cells, condition, before, needed
        )

    if blocker.has_target and has_moved:
        yield advice(f"the target of {name} {moves}", target=rounded)
    is_one_figure = not scope_of(study, as_one_figure(study, blocker)).has_several
    if not blocker.has_target and (tolerance := _tolerance(base, blocker, result)):
        peers = [own.but(tolerance=tolerance) if own.priority == blocker.priority else own for own in study.goals]
        share = f"a tolerance of {percent(tolerance, 4)}"
        said = f"{name} {moves}, {share}" if is_one_figure and has_moved else f"{name} gets {share}"
        yield advice(said, peers, tolerance=tolerance)
    if not blocker.has_target and is_one_figure and has_moved:
        cells: dict[str, Any] = {"sense": "at most" if blocker.wants_less else "at least", "target": rounded}
        cells |= {"across": "total"} if as_one_figure(study, blocker).across == "total" else {}
        target = wish(blocker.but(**cells), study.units) + " in total" * ("across" in cells)
        yield advice(f"{name} {moves}: give it the target {target}", **cells)
    later = [
        own.but(priority=int(own.priority) + 1) if not own.is_hard and int(own.priority) > int(goal.priority) else own
        for own in study.goals
    ]
    yield advice(f"{name} is ranked just below it", later, priority=int(goal.priority) + 1)


def _tolerance(base: Result, blocker: Goal, result: Result) -> float | None:
    """It is a share of the priority's best, and at most 100%. None if no such tolerance lets the result's plan in."""
    assert result.plan is not None
    stage = next(stage for stage in base.study.priorities if stage.priority == blocker.priority)
    best = base.bests.get(int(blocker.priority))
    if not best:
        return None
    share = (achievement(base.study, stage, result.plan) - best) / abs(best)
    return tidy(_outward(share, 0.0)) if stage.tolerance < share <= 1 else None


def _outward(value: float, before: float) -> float:
    """Rounded away from `before` at the digits that are shown, so that the target as printed is enough."""
    if value == 0:
        return 0.0
    whole = math.floor(math.log10(abs(value))) + 1
    step = 10.0 ** (whole - 4 if abs(value) < 10 else -2 if whole <= 4 else 0)
    steps = round(value / step, 6)
    return (math.ceil(steps) if value > before else math.floor(steps)) * step
