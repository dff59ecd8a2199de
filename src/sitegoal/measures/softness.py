"""Which demand and capacity rules the goals have softened."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools
from ..study.goals import HARD, Goal
from ..study.names import slug
from ..study.study import Study
from .measure import Rule, measure_of, scope_of
from .scope import Scope


@dataclass(frozen=True, eq=False)
class Softness:
    """Per need, per need and per site: whether the rule may be broken."""

    unmet: Bools
    surplus: Bools
    overload: Bools

    def set(self, rule: Rule, scope: Scope, is_soft: bool) -> None:
        getattr(self, rule)[scope.sites if rule == "overload" else scope.needs] = is_soft


def softness(study: Study) -> Softness:
    network = study.network
    soft = Softness(*(np.zeros(size, bool) for size in (len(network.needs), len(network.needs), len(network.sites))))
    for goal in study.goals:
        if (rule := measure_of(goal).softens) and not (rule == "surplus" and study.single_sourcing):
            soft.set(rule, scope_of(study, goal), True)
    return soft


def only_softening(goal: Goal) -> Goal:
    """A hard goal that every plan meets keeps a rule soft and asks for nothing."""
    if goal.measure == "profit":
        goal = goal.but(measure="unmet_demand", sites="", per="")
    return goal.but(priority=HARD, sense="at least", target=0.0)


def asking(study: Study, goals: Sequence[Goal], tie_break: str = "none") -> Study:
    """The study with other ranked goals, but the same hard goals and the same rules soft."""
    idle = [only_softening(goal) for goal in study.goals if measure_of(goal).softens]
    return replace(
        study, goals=(*study.hard_goals, *idle, *goals), settings=replace(study.settings, tie_break=tie_break)
    )


def may_want_surplus(goal: Goal) -> bool:
    """More coverage needs none, as a near site can take over from a far one. But where it is counted for some sites
    apart from others, each of them may gain from serving the same customer."""
    measure = measure_of(goal)
    if goal.measure == "coverage":
        return goal.wants_less or bool(goal.sites) or slug(goal.per) not in ("", "customer", "product")
    return measure.needs_flows and (goal.wants_more or goal.measure == "idle_capacity" or measure.is_signed)
