"""What a measure is, and the register of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ..arrays import Floats
from ..study.goals import Goal
from ..study.plan import Plan
from ..study.study import Study
from .scope import Scope


@dataclass(frozen=True, eq=False)
class Form:
    """Coefficients of a linear measure over the whole network. The scope says which of them count, and where.

    `lane` is per unit on a lane and `option` per opened option. `sized` is per unit shipped, by the option
    that its site opened in. `overload` is per unit at a site and `constant` per site. `capped` counts a
    need's lanes only up to its demand.
    """

    lane: Floats | None = None
    option: Floats | None = None
    sized: Floats | None = None
    overload: Floats | None = None
    constant: Floats | None = None
    unmet: bool = False
    surplus: bool = False
    capped: bool = False


@dataclass(frozen=True)
class Measure:
    """`value` reads a plan's flows and shares no arithmetic with `form`, so that each checks the other.

    `scopes` are the sides that may narrow it and `splits` those that `per` may group by, the likelier first.
    A measure with no `form` is modelled in `engines/mip/nonlinear.py`; `only` is then the way it can be pushed.
    """

    name: str
    title: str
    value: Callable[[Scope, Plan], Floats]
    form: Callable[[Scope], Form] | None
    scopes: tuple[str, ...] = ("sites", "customers", "products")
    splits: tuple[str, ...] = ("sites", "customers", "products")
    unit: Literal["money", "count", "quantity", "share", "ratio", "distance", "other"] = "other"
    better: Literal["min", "max"] = "min"
    only: Literal["min", "max"] | None = None
    needs_flows: bool = True
    needs_distance: bool = False
    needs_within: bool = False


MEASURES: dict[str, Measure] = {}
SITES = ("sites",)
DEMAND = ("customers", "products")


def register(measure: Measure) -> None:
    MEASURES[measure.name] = measure


def measure_of(goal: Goal) -> Measure:
    """`site:rent` is the measure `site:` on the column `rent`."""
    head, colon, _ = goal.measure.partition(":")
    return MEASURES[head + colon]


def scope_of(study: Study, goal: Goal) -> Scope:
    return Scope(study, goal, measure_of(goal).splits)
