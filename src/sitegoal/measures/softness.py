"""Which demand and capacity rules the goals have softened."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools
from ..study.goals import HARD, Goal
from ..study.names import slug
from ..study.study import Study
from .measure import measure_of, scope_of

SOFTENING = ("unmet_demand", "surplus", "overload", "profit")


@dataclass(frozen=True, eq=False)
class Softness:
    """Per need, per need and per site: whether the rule may be broken."""

    unmet: Bools
    surplus: Bools
    overload: Bools


def softness(study: Study) -> Softness:
    network = study.network
    soft = Softness(*(np.zeros(size, bool) for size in (len(network.needs), len(network.needs), len(network.sites))))
    for goal in study.goals:
        if goal.measure in ("unmet_demand", "profit"):
            soft.unmet[scope_of(study, goal).needs] = True
        elif goal.measure == "surplus" and not study.single_sourcing:
            soft.surplus[scope_of(study, goal).needs] = True
        elif goal.measure == "overload":
            soft.overload[scope_of(study, goal).sites] = True
    return soft


def only_softening(goal: Goal) -> Goal:
    """A hard goal that every plan meets keeps a rule soft and asks for nothing."""
    if goal.measure == "profit":
        goal = goal.but(measure="unmet_demand", sites="", per="")
    return goal.but(priority=HARD, sense="at least", target=0.0)


def asking(study: Study, goals: Sequence[Goal], tie_break: str = "none") -> Study:
    """The study with other ranked goals, but the same hard goals and the same rules soft."""
    idle = [only_softening(goal) for goal in study.goals if goal.measure in SOFTENING]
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
