"""What a measure is, and the register of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ..arrays import Floats
from ..study.goals import Goal
from ..study.plan import Plan
from ..study.study import Study
from .across import ScopeAcross
from .scope import Scope

Rule = Literal["unmet", "surplus", "overload"]
Special = Literal["longest trip", "spacing", "utilization", "backup", "market", "free crew"]


@dataclass(frozen=True, eq=False)
class Form:
    """Coefficients of a linear measure over the whole network. The scope says which of them count, and where.

    `lane` is per unit on a lane and `option` per opened option. `sized` is per unit shipped, by the option
    that its site opened in. `overload` is per unit at a site and `constant` per site. `capped` counts a
    need's lanes only up to its demand.

    Three count against the period before: `entering` is per option that a site did not have then, `opening` per site
    that was closed, and `closing` per site that was open. `form_of` leaves them only where there is such a period.

    A company's are per unit that is `made` or `stored` of each stock, per unit of each site's `pooled` cost, and per
    route that is `used` or has `vehicles`. `sized` is then per unit of volume.
    """

    lane: Floats | None = None
    option: Floats | None = None
    sized: Floats | None = None
    overload: Floats | None = None
    constant: Floats | None = None
    entering: Floats | None = None
    opening: Floats | None = None
    closing: Floats | None = None
    made: Floats | None = None
    stored: Floats | None = None
    pooled: Floats | None = None
    used: Floats | None = None
    vehicles: Floats | None = None
    unmet: bool = False
    surplus: bool = False
    capped: bool = False

    @property
    def counts_moves(self) -> bool:
        return not (self.entering is None and self.opening is None and self.closing is None)


@dataclass(frozen=True)
class Measure:
    """`value` reads a plan's flows and shares no arithmetic with `form`, so that each checks the other.

    `scopes` are the sides that may narrow it and `splits` those that `per` may group by, the likelier first.
    A measure with no `form` is a `special` term, which each engine models; `only` is the way that it can be pushed.
    A value that is a difference has rounding noise even at 0. Its `gross` is the size of what cancels, in each group.

    The fields from `special` on are its traits. Code outside this package asks for those, and never for a name.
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
    decays: bool = False
    is_signed: bool = False
    gross: Callable[[Scope, Plan], Floats] | None = None
    special: Special | None = None
    steps: Callable[[Scope], Floats] | None = None
    """The values that it can take, unless it can take any."""
    softens: Rule | None = None
    """The rule that may be broken once a goal names the measure."""
    breach_of: Rule | None = None
    """It says how far this rule is broken, so holding it at 0 makes the rule hard again."""
    counts_every_lane: bool = False
    """It is 0 only if no lane in scope carries anything."""
    counts_demand_in_reach: bool = False
    counts_sites: bool = False
    against_capacity: bool = False
    """It holds each site's load against its capacity."""
    grows_with_surplus: bool = False
    """A share that deliveries beyond the demand can raise past 1."""
    is_revenue_less_cost: bool = False
    includes_change_costs: bool = False
    counts_only_changes: bool = False
    seldom_ties: bool = False
    """Plans seldom tie on it, so that its own bound leads to good ones."""
    favours_short_lanes: bool = False
    """In the direction that is `better`, a shorter and cheaper lane never does worse, whichever site it is from."""

    headline: str = ""
    """How a verdict names it in place of the cost."""

    @property
    def is_extreme(self) -> bool:
        """Whether it is a largest or least value. Such a measure is weak as an objective, and strong as a limit."""
        return self.special in ("longest trip", "spacing", "utilization")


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
    measure = measure_of(goal)
    if study.cases:
        return ScopeAcross(study, goal, measure.splits, measure.scopes == SITES and not measure.needs_flows)
    return Scope(study, goal, measure.splits)


def values_of(scope: Scope, plan: Plan) -> Floats:
    """What each of the goal's groups comes to in the plan."""
    return _in_all_cases(measure_of(scope.goal).value, scope, plan)


def gross_of(scope: Scope, plan: Plan) -> Floats | float:
    gross = measure_of(scope.goal).gross
    return _in_all_cases(gross, scope, plan) if gross else 0.0


def _in_all_cases(value: Callable[[Scope, Plan], Floats], scope: Scope, plan: Plan) -> Floats:
    if not isinstance(scope, ScopeAcross):
        return value(scope, plan)
    plans = scope.cases.split(plan)
    return scope.gathered([value(part.scope, plans[part.case]) for part in scope.parts])
