"""A task, compiled once for every engine: goals as terms, priorities as sums of misses, and what the limits settle.

The rules of the network itself, such as capacities, are the study's arrays. Each engine holds those in its own way.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..measures import Measure, Scope, measure_of, scope_of
from ..measures.measure import Special
from ..measures.softness import Softness
from ..score import magnitude, score_goal
from ..study.goals import Goal, Stage
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import NOISE
from .algebra import Program, Rows
from .reduction import Limits, term_weights


class MissedSide(NamedTuple):
    """`sign` × (value − `edge`) is how far a goal is missed on this side."""

    sign: int
    edge: float


@dataclass(frozen=True, eq=False)
class Term:
    """One goal. It is linear unless its measure is `special`."""

    goal: Goal
    measure: Measure
    scope: Scope

    @classmethod
    def of(cls, study: Study, goal: Goal) -> "Term":
        return cls(goal, measure_of(goal), scope_of(study, goal))

    @property
    def sides(self) -> list[MissedSide]:
        """Each group counts the largest of these, and with a target no less than 0."""
        if not self.goal.has_target:
            return [MissedSide(1 if self.goal.sense == "min" else -1, 0.0)]
        return [
            MissedSide(sign, edge) for sign, edge in zip((-1, 1), self.goal.band, strict=True) if math.isfinite(edge)
        ]

    @property
    def leeway(self) -> float:
        """How far rounding may take it past its target."""
        return NOISE * abs(self.goal.target or 0.0)


Values = Callable[[Term], Rows]
"""An engine's expression for a term's measure, with a row for each group."""


@dataclass(frozen=True, eq=False)
class Sum:
    """A stage's achievement, which may not exceed `most`."""

    study: Study
    stage: Stage
    terms: list[Term]
    most: float = math.inf

    @classmethod
    def of(cls, study: Study, stage: Stage, most: float = math.inf) -> "Sum":
        return cls(study, stage, [Term.of(study, goal) for goal in stage.goals], most)

    def only(self, is_wanted: Callable[[Term], bool]) -> "Sum":
        return replace(self, terms=[term for term in self.terms if is_wanted(term)])

    def weights(self, term: Term) -> Floats:
        return term_weights(self.study, self.stage, term.goal)

    @property
    def leeway(self) -> float:
        return NOISE * abs(self.most) + sum(term.goal.weight * term.leeway for term in self.terms)

    def written_into(self, program: Program, values: Values, start: Plan | None = None) -> Rows:
        """The achievement as one row, with a column for each miss. Those are scaled by the `start`, if there is one."""
        misses = Rows.stack(
            [self._misses(term, values(term), program, start) * self.weights(term) for term in self.terms]
        )
        if not self.stage.worst or len(misses) < 2:
            return misses.total()
        size = np.array([magnitude(self.study, self.stage, start) if start else 0.0])
        worst = program.columns("worst", 1, lower=-np.inf, unit=1024 * misses.total().unit_beside(size))
        program.require("worst", misses - worst.repeated(len(misses)), upper=0, leeway=0.0, size=size)
        return worst

    def _misses(self, term: Term, value: Rows, program: Program, start: Plan | None) -> Rows:
        goal = term.goal
        if not goal.has_target:
            return value * float(term.sides[0].sign)
        # Not the start's value, which is mere rounding where terms cancel: HiGHS would drop a miss in so small a unit.
        size = score_goal(self.study, goal, start).gross if start else value.unit()
        unit = np.clip(value.unit(), *(np.maximum(size, abs(goal.target or 0)) * part for part in (2.0**-24, 1)))
        miss = program.columns("miss", len(value), unit=np.where(unit > 0, unit, value.unit()))
        for sign, edge in reversed(term.sides):
            if sign > 0:
                program.require("over", value - miss, upper=edge, leeway=0.0, size=size)
            else:
                program.require("under", value + miss, edge, leeway=0.0, size=size)
        return miss


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise `objective`. Each of the `bands` must be met, and each of the `sums` held. `barred` lanes carry nothing,
    and `soft` says which rules may still be broken."""

    study: Study
    objective: Sum
    bands: list[Term]
    sums: list[Sum]
    soft: Softness
    barred: Bools | None

    @classmethod
    def of(cls, stage: Stage, limits: Limits, barred: Bools | None) -> "Model":
        study, settled = limits.study, limits.reduction
        bands = [Term.of(study, goal) for goal in settled.bands]
        sums = [Sum.of(study, limit.stage, limit.most) for limit in settled.sums]
        return cls(study, Sum.of(study, stage), bands, sums, settled.soft, barred)

    @property
    def summed_terms(self) -> Iterator[Term]:
        """Those that are traded off against others."""
        return (term for total in (self.objective, *self.sums) for term in total.terms)

    @cached_property
    def terms(self) -> list[Term]:
        return [*self.objective.terms, *self.bands, *(term for total in self.sums for term in total.terms)]

    def bands_on(self, special: Special) -> list[Term]:
        return [term for term in self.bands if term.measure.special == special]
