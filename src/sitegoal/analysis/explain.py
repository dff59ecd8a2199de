"""Why each missed goal is missed, and what it would take to meet it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..engines.options import Options
from ..errors import Problem
from ..measures import scope_of
from ..measures.describe import amount, statement, title
from ..measures.softness import asking
from ..measures.validate import validated
from ..result import FORMAT, Answer, Record, Result, Status, tidy
from ..score import score_goal
from ..solving.best import best_plan
from ..solving.conflict import minimal_conflict
from ..solving.run import Run, running
from ..solving.walk import walk
from ..study.goals import Goal
from ..study.study import Study
from ..tolerances import RULE
from ..words import listing, percent


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Answer):
    """`goals` has a row per missed goal. `payoff` has one per ranked goal: all values when it is first."""

    study: Study
    result: Result
    proven: bool
    seconds: float
    goals: list[Record] = field(default_factory=list)
    payoff: list[Record] = field(default_factory=list)
    conflict: list[str] = field(default_factory=list)

    @property
    def status(self) -> Status:
        return "feasible" if self.result.status == "optimal" and not self.proven else self.result.status

    @property
    def notes(self) -> tuple[Problem, ...]:
        return self.result.notes

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "status": self.status,
            "proven": self.proven,
            "seconds": round(self.seconds, 3),
            "goals": self.goals,
            "payoff": self.payoff,
            "conflict": self.conflict,
            "reasons": list(self.result.reasons),
            "result": self.result.to_dict(),
        }


def explain(
    study: Study,
    options: Options,
) -> Explanation:
    """For each missed goal: its value when ranked first, the goals that block it, and the targets that would not."""
    study = validated(study)
    with running(options) as run:
        result = best_plan(study, run.part(0.4))
        if result.status == "infeasible":
            conflict, minimal = minimal_conflict(study, run.part(1, "finding the conflict"))
            return Explanation(study, result, minimal, run.clock.elapsed, conflict=conflict)
        if result.plan is None:
            return Explanation(study, result, False, run.clock.elapsed)
        inquiry = Inquiry(result, run)
        goals, payoff = (
            [inquiry.why(goal) for goal in inquiry.missed],
            [inquiry.payoff(goal) for goal in inquiry.ranked],
        )
    proven = result.status == "optimal" and all(row.proven for row in goals + payoff)
    return Explanation(study, result, proven, run.clock.elapsed, goals, payoff)


class Inquiry:
    """Solves the study in other orders. An order is a list of priorities, each a list of goals."""

    def __init__(self, base: Result, run: Run) -> None:
        self.base, self.study, self.run = base, base.study, run
        self.ranked = [goal for goal in base.ranked_goals if not goal.is_hard]
        self.missed = [goal for goal in self.ranked if _miss(base, goal) > 0]
        self.order = [
            [goal for goal in self.ranked if goal.priority == stage.priority] for stage in base.study.priorities
        ]
        self.solves = len(self.ranked) + sum(len(self._earlier(goal)) for goal in self.missed)
        self.firsts: dict[int, Result] = {}

    def _earlier(self, goal: Goal) -> list[Goal]:
        return [other for other in self.ranked if int(other.priority) < int(goal.priority)]

    def _solve(self, order: Sequence[Sequence[Goal]], step: str, tie_break: str) -> Result:
        goals = [goal.but(priority=at) for at, level in enumerate(filter(None, order), 1) for goal in level]
        share, self.solves = 1 / max(1, self.solves), self.solves - 1
        return walk(asking(self.study, goals, tie_break), self.run.part(share, step))

    def _without(self, goal: Goal, levels: int | None = None) -> list[list[Goal]]:
        """A priority keeps its `combine` and `tolerance`, whichever of its rows gave them."""
        shared = [{"combine": "worst" * stage.worst, "tolerance": stage.tolerance} for stage in self.study.priorities]
        return [
            [g.but(**own) for g in level if g is not goal]
            for level, own in zip(self.order[:levels], shared, strict=False)
        ]

    def _ranked_first(self, goal: Goal) -> Result:
        if id(goal) not in self.firsts:
            order = [[goal.but(tolerance=None)], *self._without(goal)]
            is_first = self.order[0] == [goal] and not goal.tolerance
            self.firsts[id(goal)] = (
                self.base if is_first else self._solve(order, f"{title(goal)} first", self.study.settings.tie_break)
            )
        return self.firsts[id(goal)]

    def _ranked_above(self, goal: Goal, level: int, blocker: Goal) -> Result:
        """Below the goal, the blocker gives way just as far as it must. One target has to serve all its groups."""
        pair = [own for goals in self.order[:level] for own in goals]
        if len(pair) == 2 and not scope_of(self.study, blocker).has_several and not any(own.tolerance for own in pair):
            self.solves -= 1
            return self._ranked_first(goal)  # which begins with the same two priorities
        last = blocker.but(combine="worst" if blocker.has_target else "", tolerance=None)
        return self._solve([*self._without(blocker, level), [last]], f"{title(goal)} before {title(blocker)}", "none")

    def payoff(self, goal: Goal) -> Record:
        result = self._ranked_first(goal)
        values = [result.value(other) if result.plan else None for other in self.ranked]
        return Record(first=title(goal), values=values, open_sites=result.open_sites, proven=result.status == "optimal")

    def why(self, goal: Goal) -> Record:
        first, miss = self._ranked_first(goal), _miss(self.base, goal)
        changes, proven = [], first.status == self.base.status == "optimal"
        level = next(at for at, own in enumerate(self.order, 1) if any(other is goal for other in own))
        shrunk = miss - RULE * score_goal(self.study, goal, self.base.plan).magnitude  # type: ignore[arg-type]
        for blocker in self._earlier(goal) if not proven or _miss(first, goal) < shrunk else ():
            result = self._ranked_above(goal, level, blocker)
            proven = proven and result.status == "optimal"
            if result.plan and _miss(result, goal) < shrunk:
                changes.append(self._change(goal, blocker, result))
        row = Record(name=title(goal), priority=goal.priority, measure=goal.measure, target=tidy(goal.target or 0))
        row.update(value=self.base.value(goal), miss=tidy(miss), best_alone=first.value(goal) if first.plan else None)
        attainable = True if first.plan and _miss(first, goal) == 0 else False if first.status == "optimal" else None
        row.update(
            attainable=attainable, blocked_by=[change.goal for change in changes], changes=changes, proven=proven
        )
        row["sentences"] = [change.sentence for change in changes] + self._remarks(goal, row, self.order[level - 1])
        return row

    def _change(self, goal: Goal, blocker: Goal, result: Result) -> Record:
        meets, needed = _miss(result, goal) == 0, result.value(blocker)
        before = self.base.value(blocker) if blocker.target is None else blocker.target
        shown = partial(amount, units=self.study.units)
        reached = shown(goal, goal.target if meets else result.value(goal))
        span = f"from {shown(blocker, before)} to {shown(blocker, _outward(needed, before))}"
        moves = f"{'rises' if needed > before else 'falls'} {span}"
        subject = f'the target of "{title(blocker)}"' if blocker.has_target else f'"{title(blocker)}"'
        if not blocker.has_target and before:
            moves += f", a tolerance of {percent(_outward(abs(needed / before - 1), 0), 4)}"
        sentence = f'"{title(goal)}" reaches {reached} if {subject} {moves}{"" if meets else ", but no further"}.'
        change = Record(goal=title(blocker), meets=meets, reaches=result.value(goal), sentence=sentence)
        change.update({"from": tidy(before), "to": needed, "open_sites": result.open_sites})
        return change

    def _remarks(self, goal: Goal, row: Record, level: Sequence[Goal]) -> list[str]:
        remarks, peers = [], [statement(other) for other in level if other is not goal]
        if row.attainable is False:
            best = amount(goal, row.best_alone, units=self.study.units)
            remarks.append(f'No order of the goals can meet "{row.name}": ranked first it comes to {best}.')
        elif row.attainable and not any(change.meets for change in row.changes) and row.proven:
            cause = "no single earlier goal stands in its way: several must give way together"
            if any(stage.tolerance for stage in self.study.priorities if stage.priority == goal.priority):
                cause = "its priority's tolerance lets later goals take from it"
            elif peers:
                cause = f"it is traded against {listing(peers)} in its own priority"
            remarks.append(f'Ranked first, "{row.name}" is met; but {cause}.')
        return remarks + ([] if row.proven else [f"Not proven: {self.run.why_unfinished.lower()} first."])


def _miss(result: Result, goal: Goal) -> float:
    return score_goal(result.study, goal, result.plan).miss if result.plan else math.inf


def _outward(value: float, before: float) -> float:
    """Rounded away from `before` at the digits that are shown, so that the target as printed is enough."""
    if value == 0:
        return 0.0
    whole = math.floor(math.log10(abs(value))) + 1
    step = 10.0 ** (whole - 4 if abs(value) < 10 else -2 if whole <= 4 else 0)
    steps = round(value / step, 6)
    return (math.ceil(steps) if value > before else math.floor(steps)) * step
