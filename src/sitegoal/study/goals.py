"""Goals, and the priorities that they form."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import refusal
from .names import fold, slug

HARD = "hard"
COLUMNS = (
    *("priority", "name", "measure", "sense", "target", "weight", "sites", "customers", "products"),
    *("within", "per", "combine", "tolerance", "periods", "across", "decay", "busy"),
)
_SENSES = {
    "at most": ("atmost", "<=", "≤", "=<", "nomorethan", "이하"),
    "at least": ("atleast", ">=", "≥", "=>", "nolessthan", "이상"),
    "exactly": ("exactly", "=", "==", "equal", "equals", "정확히"),
    "min": ("min", "minimise", "minimize", "최소", "최소화"),
    "max": ("max", "maximise", "maximize", "최대", "최대화"),
}
SENSES = tuple(_SENSES)


@dataclass(frozen=True, init=False)
class Goal:
    """One row of the `goals` table. Numbers may be given as text, such as `"95%"`; scopes as lists of names."""

    priority: int | str
    measure: str
    sense: str
    target: float | None
    name: str
    weight: float
    sites: str | tuple[str, ...]
    customers: str | tuple[str, ...]
    products: str | tuple[str, ...]
    within: float | None
    per: str
    combine: str
    tolerance: float | None
    periods: str | tuple[str, ...]
    across: str
    decay: str
    busy: float | None
    place: str = field(compare=False, repr=False)

    def __init__(
        self,
        priority: int | str = 1,
        measure: str = "",
        sense: str = "",
        target: float | str | None = None,
        *,
        name: str | None = "",
        weight: float | str | None = 1.0,
        sites: str | Iterable[str] | None = "",
        customers: str | Iterable[str] | None = "",
        products: str | Iterable[str] | None = "",
        within: float | str | None = None,
        per: str | None = "",
        combine: str | None = "",
        tolerance: float | str | None = None,
        periods: str | int | Iterable[str | int] | None = "",
        across: str | None = "",
        decay: str | None = "",
        busy: float | str | None = None,
        place: str = "",
    ) -> None:
        place = place or f'goal "{name or measure}"'
        weight = _number(weight, "weight", place)
        values = {
            "priority": _priority(priority, place),
            "measure": str(measure).strip(),
            "sense": _sense(str(sense), place),
            "target": _number(target, "target", place),
            "name": name or "",
            "weight": 1.0 if weight is None else weight,
            "sites": _scope(sites),
            "customers": _scope(customers),
            "products": _scope(products),
            "within": _number(within, "within", place),
            "per": (per or "").strip(),
            "combine": slug(combine or ""),
            "tolerance": _number(tolerance, "tolerance", place),
            "periods": _scope(periods),
            "across": slug(across or ""),
            "decay": slug(decay or ""),
            "busy": _number(busy, "busy", place),
            "place": place,
        }
        self.__dict__.update(values)

    @property
    def is_hard(self) -> bool:
        return self.priority == HARD

    @property
    def has_target(self) -> bool:
        return self.sense not in ("min", "max")

    @property
    def band(self) -> tuple[float, float]:
        """The values that meet the goal."""
        if self.target is None:
            return -math.inf, math.inf
        return (
            -math.inf if self.sense == "at most" else self.target,
            math.inf if self.sense == "at least" else self.target,
        )

    @property
    def wants_less(self) -> bool:
        return self.sense in ("min", "at most", "exactly")

    @property
    def wants_more(self) -> bool:
        """Whether some plan could do better on this goal by raising a value that is never negative."""
        return self.sense == "max" or self.band[0] > 0

    @property
    def subject(self) -> tuple[Any, ...]:
        """What is measured, whatever is asked of it."""
        scope = self.sites, self.customers, self.products, self.periods
        return (
            self.measure,
            *scope,
            self.within,
            self.decay or "exponential",
            self.per,
            self.across == "total",
            self.busy,
        )

    def but(self, **changes: Any) -> "Goal":
        return replace(self, **changes)

    def pushed(self) -> "Goal":
        """The same goal with no target: as far as possible in its direction."""
        return self.but(sense="min" if self.wants_less else "max", target=None)

    def to_dict(self) -> dict[str, Any]:
        """The goal as a row of the `goals` table."""
        row = {column: getattr(self, column) for column in COLUMNS}
        return {column: ";".join(value) if isinstance(value, tuple) else value for column, value in row.items()}


@dataclass(frozen=True)
class Stage:
    """Goals that are minimised together. A tie-break has no `priority`. Weights are final: already normalised."""

    priority: int | None
    goals: tuple[Goal, ...]
    worst: bool = False
    tolerance: float = 0.0

    @property
    def floor(self) -> float:
        """An achievement that cannot be beaten."""
        return 0.0 if all(goal.has_target for goal in self.goals) else -math.inf

    def limit_at(self, best: float) -> float:
        """The most that later stages may leave this one at."""
        return best + self.tolerance * abs(best)

    @property
    def label(self) -> str:
        if not self.goals:
            return "first plan"
        return "tie-break" if self.priority is None else f"priority {self.priority}"


def priorities(goals: Sequence[Goal], normalize: bool) -> list[Stage]:
    stages = []
    for priority in sorted({int(goal.priority) for goal in goals if not goal.is_hard}):
        own = [goal for goal in goals if goal.priority == priority]
        weighted = (g.but(weight=g.weight / abs(g.target)) if normalize and g.target else g for g in own)
        worst = any(goal.combine == "worst" for goal in own)
        stages.append(Stage(priority, tuple(weighted), worst, max(goal.tolerance or 0.0 for goal in own)))
    return stages


def _priority(value: int | str, place: str) -> int | str:
    text = fold(str(value))
    if text in (HARD, "필수"):
        return HARD
    digits = text.removeprefix("p").replace(",", ".")
    number = float(digits) if re.fullmatch(r"\d+(\.\d*)?(e[-+]?\d+)?", digits) else 0.0
    if not (number.is_integer() and 1 <= number < 1e9):
        raise refusal(place, f'the priority is "{value}". Write 1 for the most important, then 2, 3, …, or "hard".')
    return int(number)


def _sense(text: str, place: str) -> str:
    for sense, spellings in _SENSES.items():
        if fold(text) in spellings or slug(text) in spellings:
            return sense
    raise refusal(place, f'the sense is "{text}". Write one of: {", ".join(SENSES)}.')


def _number(value: float | str | None, column: str, place: str) -> float | None:
    if value is None or value == "":
        return None
    try:
        text = str(value).strip()
        number = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise refusal(place, f'the {column} "{value}" is not a number.') from None
    if math.isinf(number):
        raise refusal(place, f"the {column} is infinite. Write a number.")
    return None if math.isnan(number) else number


def _scope(value: str | int | Iterable[str | int] | None) -> str | tuple[str, ...]:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(map(str, value))
    return "" if value is None else str(value).strip()


LEAST_COST = Goal(1, "total_cost", "min")
