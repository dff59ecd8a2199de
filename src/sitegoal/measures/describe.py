"""Goals and their values in words."""

from ..study.goals import Goal
from ..words import NO_UNITS, Units, figure, percent
from .measure import measure_of


def amount(goal: Goal, value: float | None, digits: int = 4, units: Units = NO_UNITS) -> str:
    """A value of the goal's measure: a percentage for shares, and with its unit where the study has one."""
    kind = measure_of(goal).unit
    if value is not None and kind in ("share", "ratio"):
        return percent(value, digits)
    return {"money": units.money, "quantity": units.load, "distance": units.length}.get(kind, figure)(value, digits)


def miss_amount(goal: Goal, miss: float, units: Units = NO_UNITS) -> str:
    """The distance between two shares is in percentage points."""
    return (
        percent(miss, 3).replace("%", " points")
        if measure_of(goal).unit in ("share", "ratio")
        else amount(goal, miss, 3, units)
    )


def title(goal: Goal, units: Units = NO_UNITS) -> str:
    """The goal's name, or else what it measures."""
    if goal.name:
        return goal.name
    row = goal.to_dict()
    parts = [
        measure_of(goal).title or goal.measure.partition(":")[2],
        _reach(goal, units),
        f"({percent(goal.busy)} busy)" if goal.busy else "",
        f"of {row['products']}" if goal.products else "",
        f"from {row['sites']}" if goal.sites else "",
        f"for {row['customers']}" if goal.customers else "",
        f"per {goal.per}" if goal.per else "",
        f"in {row['periods'].replace(';', ', ')}" if goal.periods else "",
        "in total" if goal.across == "total" else "",
    ]
    return " ".join(part for part in parts if part)


def _reach(goal: Goal, units: Units) -> str:
    if goal.within is None or not measure_of(goal).decays:
        return "" if goal.within is None else f"within {units.length(goal.within)}"
    shape = {"linear": "none beyond", "power": "half at"}.get(goal.decay, "halving every")
    return f"({shape} {units.length(goal.within)})"


def wish(goal: Goal, units: Units = NO_UNITS) -> str:
    """What the goal asks for: `at least 90%`."""
    if not goal.has_target:
        return "lowest" if goal.sense == "min" else "highest"
    return f"{goal.sense} {amount(goal, goal.target, units=units)}"


def statement(goal: Goal) -> str:
    return f'"{title(goal)}" ({wish(goal)})'
