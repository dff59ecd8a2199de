"""What leads the answer of a study with no money in it: its first goal, its new sites, and the people in reach."""

import numpy as np

from ...measures import measure_of
from ...measures.describe import amount, title
from ...result import Result
from ...score import score_goal
from ...study.goals import Goal
from ...words import count, listing, percent
from .grid import Grid

_AREAS, _MOST_AREAS = ("province", "region", "state", "district", "county", "area"), 400


def leading_goal(result: Result) -> Goal:
    """The first that says how well people are served; else the mean trip."""
    telling = (
        goal
        for goal in result.ranked_goals
        if not goal.is_hard and measure_of(goal).unit in ("share", "distance", "ratio") and not goal.per
    )
    whole = (goal.but(per="", name="") for goal in result.ranked_goals if measure_of(goal).counts_demand_in_reach)
    return next(telling, None) or next(whole, None) or Goal(1, "mean_distance", "min")


def what_opens(result: Result) -> str:
    new, sites = result.new_sites, result.open_sites
    if new is None or len(new) == len(sites):
        return f"Open {listing(sites) if 0 < len(sites) <= 3 else count(len(sites), 'site')}"
    kept = f"beside {count(len(sites) - len(new), 'existing one' if len(new) > 3 else 'existing site')}"
    return f"Add {listing(new) if 0 < len(new) <= 3 else count(len(new), 'site')} {kept},"


def what_it_gives(result: Result) -> str:
    goal, units = leading_goal(result), result.study.units
    value, measure = result.value(goal), measure_of(goal)
    if measure.counts_demand_in_reach and not result.cases and not goal.per:
        people = value * float(score_goal(result.study, goal, result.plan).scope.demand[0]) if result.plan else 0.0
        whose = f" in {goal.to_dict()['customers']}" if goal.customers else ""
        return f"to bring {units.about(people)} ({percent(value)}){whose} within {units.length(goal.within)}"
    name = title(goal.but(name=""), units)
    return f"for {'an' if name[0] in 'AEIOU' else 'a'} {name[0].lower()}{name[1:]} of {amount(goal, value, 3, units)}"


def reach_grids(result: Result) -> list[Grid]:
    """The demand in reach of each area, by a goal's `per` or else by a column such as the province."""
    study, units = result.study, result.study.units
    goals = [goal for goal in result.ranked_goals if measure_of(goal).counts_demand_in_reach and not goal.sites]
    if not goals or result.plan is None or study.cases or study.has_money:
        return []
    table = study.network.customers.table
    column = next(filter(None, map(table.find, [*(goal.per for goal in goals if goal.per), *_AREAS])), None)
    if column is None:
        return []
    score = score_goal(study, Goal(1, goals[0].measure, "max", within=goals[0].within, per=column), result.plan)
    if len(score.values) > _MOST_AREAS:
        return []
    people = score.scope.demand
    rows = [
        [
            score.scope.groups[at],
            units.about(people[at]),
            units.about(people[at] * score.values[at]),
            percent(score.values[at]),
        ]
        for at in np.argsort(-people, kind="stable").tolist()
    ]
    reach = f"Within {units.length(goals[0].within)}"
    return [Grid(f"Reached, by {column}", [column.capitalize(), "In all", reach, "Share"], "lrrr", rows)]
