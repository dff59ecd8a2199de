"""Goals and their values in words."""

from ..study.goals import Goal
from ..words import figure, percent
from .measure import measure_of


def amount(goal: Goal, value: float | None, digits: int = 4) -> str:
    """A value of the goal's measure: a percentage for shares."""
    if value is not None and measure_of(goal).unit in ("share", "ratio"):
        return percent(value, digits)
    return figure(value, digits)


def miss_amount(goal: Goal, miss: float) -> str:
    """The distance between two shares is in percentage points."""
    return amount(goal, miss, 3).replace("%", " points")


def title(goal: Goal) -> str:
    """The goal's name, or else what it measures."""
    if goal.name:
        return goal.name
    row = goal.to_dict()
    parts = [
        measure_of(goal).title or goal.measure.partition(":")[2],
        f"within {figure(goal.within)}" if goal.within is not None else "",
        f"of {row['products']}" if goal.products else "",
        f"from {row['sites']}" if goal.sites else "",
        f"for {row['customers']}" if goal.customers else "",
        f"per {goal.per}" if goal.per else "",
    ]
    return " ".join(part for part in parts if part)


def wish(goal: Goal) -> str:
    """What the goal asks for: `at least 90%`."""
    if not goal.has_target:
        return "lowest" if goal.sense == "min" else "highest"
    return f"{goal.sense} {amount(goal, goal.target)}"


def statement(goal: Goal) -> str:
    return f'"{title(goal)}" ({wish(goal)})'
