"""Numbers such as 9999 that stand for "no route", where a plan ships over them."""

import re
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..errors import Problem
from ..study.plan import Plan
from ..study.study import Study
from ..words import listing

_FAR_ABOVE = 50


def shipped_over_sentinels(study: Study, plan: Plan) -> Iterator[Problem]:
    network, lanes = study.network, study.network.lanes
    if lanes.rules:
        return
    for column, values in (("distance", lanes.distance), ("unit_cost", lanes.unit_cost)):
        sources = [table.source for table in study.tables.values() if "to" in table and column in table]
        top = float(np.nanmax(values[plan.lane], initial=0.0)) if sources else 0.0
        if top >= 999 and _is_sentinel(top, values):
            names = [
                f"{network.sites.names[lanes.origin[lane]]} to {network.head_name(lanes.head[lane])}"
                for lane in plan.lane[values[plan.lane] == top].tolist()
            ]
            said = f"the plan ships over a {column} of {top:.15g}: {listing(names, 3)}."
            yield Problem(
                str(sources[-1]), f'{said} If that number means "no route", leave those cells blank.', "warning"
            )
            return


def _is_sentinel(value: float, values: Floats) -> bool:
    """All nines and well above the rest, a round number far above them, or any number that dwarfs them."""
    rest = float(values.max(where=values < value, initial=0.0))
    if re.fullmatch(r"9{3,}(\.9+)?", f"{value:.15g}"):
        return value >= 1.5 * rest
    return rest > 0 and value >= rest * (20 if re.fullmatch(r"10+|1e\+\d+", f"{value:.15g}") else 10_000)


def repeated_sentinel(values: Floats) -> tuple[float, int] | None:
    """The largest number and how often it stands, if it is repeated and stands far above the rest."""
    top = float(np.fmax.reduce(values, initial=0.0))
    if top < 999 or (times := int((values == top).sum())) < 2:
        return None
    rest = float(values.max(where=values < top, initial=0.0))
    return (top, times) if rest > 0 and (_is_sentinel(top, values) or top >= _FAR_ABOVE * rest) else None


def cost_of_nothing(study: Study, total_cost: float | None) -> list[Problem]:
    """A plan that costs nothing, where only cost is asked for, is far likelier a misreading than an answer."""
    if total_cost != 0 or any(goal.measure != "total_cost" for goal in study.goals if not goal.is_hard):
        return []
    fix = "Check the fixed costs and the lanes' costs, or limit the number of sites."
    return [Problem("", f"the plan costs nothing at all. {fix}", "warning")]
