"""Why each missed goal is missed, and what it would take to meet it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..engines.options import Options
from ..errors import InputError, Problem
from ..measures import scope_of
from ..measures.describe import amount, miss_amount, statement, title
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
from ..words import listing
from .advice import Remedy, advice_on

_LEAST_SHARE = 0.2
"""Of the time left, for one solve."""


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
        blockers = sum(len(self._earlier(goal)) + len(self.study.hard_goals) for goal in self.missed)
        self.solves = len(self.ranked) + 2 * blockers
        self.firsts: dict[int, Result] = {}

    def _earlier(self, goal: Goal) -> list[Goal]:
        return [other for other in self.ranked if int(other.priority) < int(goal.priority)]

    def _walk(self, study: Study, step: str, start: Result) -> Result:
        """With too little time for all, the first questions get enough to be answered, and the rest get none."""
        share, self.solves = max(_LEAST_SHARE, 1 / max(1, self.solves)), self.solves - 1
        if self.run.clock.expired:
            return Result(study, None, "unknown", "")
        try:
            return walk(study, self.run.part(share, step), start=start.plan)
        except InputError:  # in this order the goals reward shipping without end, or an engine cannot take them
            return Result(study, None, "unknown", "")

    def _solve(
        self, order: Sequence[Sequence[Goal]], step: str, tie_break: str = "none", lifted: Sequence[Goal] = ()
    ) -> Result:
        """The `lifted` hard goals no longer hold."""
        goals = [goal.but(priority=at) for at, level in enumerate(filter(None, order), 1) for goal in level]
        study = self.study.with_goals(
            own.but(priority=1) if _is_among(own, lifted) else own for own in self.study.goals
        )
        return self._walk(asking(study, goals, tie_break), step, self.base)

    def _without(self, goal: Goal, levels: int | None = None) -> list[list[Goal]]:
        """A priority keeps its `combine` and `tolerance`, whichever of its rows gave them."""
        shared = [{"combine": "worst" * stage.worst, "tolerance": stage.tolerance} for stage in self.study.priorities]
        return [
            [g.but(**own) for g in level if g is not goal]
            for level, own in zip(self.order[:levels], shared, strict=False)
        ]

    def _ranked_first(self, goal: Goal) -> Result:
        if id(goal) in self.firsts:
            return self.firsts[id(goal)]
        result = Result(self.study, None, "unknown", "")
        if self.order[0] == [goal] and not goal.tolerance:
            result = self.base
        elif not self.run.clock.expired:
            order = [[goal.but(tolerance=None, combine="")], *self._without(goal)]
            result = self._solve(order, f"{title(goal)} first", self.study.settings.tie_break)
        return self.firsts.setdefault(id(goal), result)

    def _ranked_above(self, goal: Goal, level: int, blocker: Goal) -> Result:
        """Below the goal, the blocker gives way just as far as it must. One target has to serve all its groups."""
        pair = [own for goals in self.order[:level] for own in goals]
        is_plain = not (blocker.is_hard or scope_of(self.study, blocker).has_several)
        if len(pair) == 2 and is_plain and not any(own.tolerance or own.combine for own in pair):
            self.solves -= 1
            return self._ranked_first(goal)  # which begins with the same two priorities
        last = blocker.but(combine="worst" if blocker.has_target else blocker.combine, tolerance=None, weight=1)
        order, step = [*self._without(blocker, level), [last]], f"{title(goal)} before {title(blocker)}"
        return self._solve(order, step, lifted=[blocker] * blocker.is_hard)

    def payoff(self, goal: Goal) -> Record:
        result = self._ranked_first(goal)
        values = [result.value(other) if result.plan else None for other in self.ranked]
        return Record(first=title(goal), values=values, open_sites=result.open_sites, proven=result.status == "optimal")

    def why(self, goal: Goal) -> Record:
        first, miss = self._ranked_first(goal), _miss(self.base, goal)
        changes, proven = [], first.status == self.base.status == "optimal"
        level = next(at for at, own in enumerate(self.order, 1) if _is_among(goal, own))
        shrunk = miss - RULE * score_goal(self.study, goal, self.base.plan).magnitude  # type: ignore[arg-type]
        earlier = self._earlier(goal) if not proven or _miss(first, goal) < shrunk else []
        for blocker in (*earlier, *self.study.hard_goals):
            if self.run.clock.expired:
                proven = False
                break
            result = self._ranked_above(goal, level, blocker)
            tried = self._tried(goal, blocker, result) if _miss(result, goal) < shrunk else []
            proven = proven and all(
                own.status in ("optimal", "infeasible") for own in (result, *(own for _, own in tried))
            )
            if works := [pair for pair in tried if _miss(pair[1], goal) < shrunk]:
                changes.append(self._change(goal, blocker, *min(works, key=lambda pair: _miss(pair[1], goal))))
        row = Record(name=title(goal), priority=goal.priority, measure=goal.measure, target=tidy(goal.target or 0))
        row.update(value=self.base.value(goal), miss=tidy(miss), best_alone=first.value(goal) if first.plan else None)
        attainable = True if first.plan and _miss(first, goal) == 0 else False if first.status == "optimal" else None
        row.update(
            attainable=attainable, blocked_by=[change.goal for change in changes], changes=changes, proven=proven
        )
        row["sentences"] = [change.sentence for change in changes] + self._remarks(goal, row, self.order[level - 1])
        return row

    def _tried(self, goal: Goal, blocker: Goal, result: Result) -> list[tuple[Remedy, Result]]:
        """Each piece of advice is applied to the study and solved, until one does as well as the result."""
        tried = []
        for advice in advice_on(self.base, goal, blocker, result):
            study = self.study.with_goals(advice.goals)
            priority = int(advice.goals[[own is goal for own in self.study.goals].index(True)].priority)
            (stage,) = (stage for stage in study.priorities if stage.priority == priority)
            if len(stage.goals) == 1 and not (stage.tolerance or stage.worst):  # else later goals bear on its miss
                study = asking(study, [own for own in study.goals if not own.is_hard and int(own.priority) <= priority])
            tried.append((advice, self._walk(study, f"trying a change to {title(blocker)}", result)))
            if _miss(tried[-1][1], goal) <= _miss(result, goal) * (1 + RULE):
                break
        return tried

    def _change(self, goal: Goal, blocker: Goal, advice: Remedy, applied: Result) -> Record:
        meets, value = _miss(applied, goal) == 0, applied.value(goal)
        reached = amount(goal, goal.target if meets else value, units=self.study.units)
        if scope_of(self.study, goal).has_several and not meets:
            reached += f" at worst, and {miss_amount(goal, _miss(applied, goal), self.study.units)} off in all,"
        sentence = f'"{title(goal)}" reaches {reached} if {advice.condition}{"" if meets else ", but no further"}.'
        change = Record(goal=title(blocker), meets=meets, reaches=value, sentence=sentence, hard=blocker.is_hard)
        change.update({"from": tidy(advice.before), "to": advice.needed, "open_sites": applied.open_sites})
        change["set"] = dict(advice.cells)
        return change

    def _held_by(self, goal: Goal) -> list[Goal]:
        """The hard goals that keep it from its target even in first place: each that does so alone, or else all."""
        hard, miss = self.study.hard_goals, _miss(self._ranked_first(goal), goal) * (1 - RULE)

        def gains_without(lifted: Sequence[Goal]) -> bool:
            alone = [[goal.but(tolerance=None, combine="")]]
            return _miss(self._solve(alone, f"{title(goal)} alone", lifted=lifted), goal) < miss

        if not (hard and gains_without(hard)):
            return []
        return [own for own in hard if len(hard) > 1 and gains_without([own])] or hard

    def _remarks(self, goal: Goal, row: Record, level: Sequence[Goal]) -> list[str]:
        remarks, peers = [], [statement(other) for other in level if other is not goal]
        if row.attainable is False:
            best = amount(goal, row.best_alone, units=self.study.units)
            remarks.append(f'No order of the goals can meet "{row.name}": ranked first it comes to {best}.')
            if not any(change.hard for change in row.changes) and (hard := self._held_by(goal)):
                remarks[-1] += f" It is held there by the hard {listing([f'goal {statement(own)}' for own in hard])}."
        elif row.attainable and not any(change.meets for change in row.changes) and row.proven:
            cause = "no single earlier goal stands in its way: several must give way together"
            if any(stage.tolerance for stage in self.study.priorities if stage.priority == goal.priority):
                cause = "its priority's tolerance lets later goals take from it"
            elif peers:
                cause = f"it is traded against {listing(peers)} in its own priority"
            remarks.append(f'Ranked first, "{row.name}" is met; but {cause}.')
        return remarks + ([] if row.proven else [f"Not proven: {self.run.why_unfinished.lower()} first."])


def _is_among(goal: Goal, goals: Sequence[Goal]) -> bool:
    """Two rows may be equal."""
    return any(own is goal for own in goals)


def _miss(result: Result, goal: Goal) -> float:
    return score_goal(result.study, goal, result.plan).miss if result.plan else math.inf
