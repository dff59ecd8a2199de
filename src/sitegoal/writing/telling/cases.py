"""A plan over periods, or a hedge, in words and small tables."""

from ...measures.describe import title
from ...reading.building.changes import futures_of
from ...reading.building.demand import is_by
from ...result import Result
from ...study.goals import LEAST_COST, Goal
from ...words import count, figure, listing, percent
from .grid import Grid
from .grids import missed_by, side_by_side, value_in_words
from .sentences import price_of_saving, shortcomings, where_behind


def case_grids(result: Result) -> list[Grid]:
    if result.periods:
        return [_timeline(result), _goals_by_case(result)]
    if not result.scenarios:
        return []
    grids, mean = [_futures(result), _goals_by_case(result)], result.for_the_mean
    if mean and mean.result and (mean.open_sites, mean.result.sizes) != (result.open_sites, result.sizes):
        plans = [("This plan", result), ("Best plan for the mean", mean.result)]
        grids.append(side_by_side("Against planning for the mean", plans))
    return [grid for grid in grids if len(grid.headings) > 1]


def _timeline(result: Result) -> Grid:
    rows, sizes = [], dict[str, str]()
    for own in result.periods:
        opens = [f"{site} ({own.sizes[site]})" if site in own.sizes else site for site in own.opens]
        opens += [f"{site} becomes {size}" for site, size in own.sizes.items() if sizes.get(site, size) != size]
        cost, sizes = result.study.units.money(own.total_cost), own.sizes
        rows.append(
            [
                own.period,
                listing(opens, 12),
                listing(own.closes, 12),
                f"{len(own.open_sites):,}",
                cost,
                figure(own.weight),
            ]
        )
    return Grid("What opens and closes when", ["Period", "Opens", "Closes", "Sites", "Cost", "Weight"], "lllrrr", rows)


def _futures(result: Result) -> Grid:
    money, has_regrets = result.study.units.money, bool(result.own_costs)
    rows = [
        [
            own.name,
            percent(own.probability),
            money(own.total_cost),
            *["not known" if own.regret is None else money(own.regret)] * has_regrets,
            shortcomings(case),
        ]
        for own, case in zip(result.scenarios, result.cases, strict=True)
    ]
    headings = ["Future", "Probability", "Cost", *["Regret"] * has_regrets, "Goals missed"]
    return Grid("Each future", headings, f"lrr{'r' * has_regrets}l", rows)


def _goals_by_case(result: Result) -> Grid:
    cases, units = result.study.cases, result.study.units
    assert cases is not None
    goals = [goal for goal in result.ranked_goals if goal.has_target or goal.subject != LEAST_COST.subject]

    def cell(goal: Goal, case: Result) -> str:
        plain = goal.but(periods="", across="")
        rows = [row for own, row in zip(case.ranked_goals, case.goals, strict=True) if own in (plain, plain.pushed())]
        if not rows:
            return "–"
        return value_in_words(goal, rows[0], case) + (f" ({missed_by(goal, rows[0], case)})" if rows[0].miss else "")

    rows = [[name, *(cell(goal, case) for goal in goals)] for name, case in zip(cases.names, result.cases, strict=True)]
    noun = "period" if cases.are_periods else "future"
    return Grid(
        f"Goals by {noun}", [noun.title(), *(title(goal, units) for goal in goals)], "l" + "r" * len(goals), rows
    )


def hedge_sentences(result: Result) -> list[str]:
    """What the hedge gains over the best plan for the mean, and what regret is."""
    if not result.own_costs:
        return []
    regret = "Regret is the cost above that of a future's own best plan, had it been known in advance."
    if any(own.regret is not None and own.regret < 0 for own in result.scenarios):
        regret += " It is below 0 where that plan pays more to do better on a goal."
    left_out = "The study as it stands is not one of these futures. To count it, add a scenario with no changes."
    has_forecast = is_by(result.study.tables.get("demand"), "scenario") or not all(
        future.changes for future in futures_of(result.study)
    )
    return [_against_the_mean(result), *[left_out] * (not has_forecast), regret]


def _against_the_mean(result: Result) -> str:
    mean, money = result.for_the_mean, result.study.units.money
    if mean is None:
        return "No plan for the mean of the futures was found to compare it with."
    other = "the best plan for the mean" + " that was found in time" * (not mean.proven)
    if mean.result is None:
        failing = listing(mean.cannot_serve) if mean.cannot_serve else "all the futures under the hard goals"
        return f"{other.capitalize()}, with {count(len(mean.open_sites), 'site')}, cannot serve {failing}."
    if (mean.open_sites, mean.result.sizes) == (result.open_sites, result.sizes):
        return f"These are also the sites of {other}."
    saving = (mean.result.total_cost or 0.0) - (result.total_cost or 0.0)
    share = f" ({percent(abs(saving) / mean.result.total_cost)})" if mean.result.total_cost else ""
    if saving < 0:
        gain = where_behind(mean.result, result)
        said = f"costs {money(-saving)}{share} more on average{f', and does better on {gain}' * bool(gain)}"
    elif price := price_of_saving(result, mean.result):
        said = f"{price}, and costs {money(saving)}{share} less on average"
    else:
        said = f"saves {money(saving)}{share} on average"
    return f"Against {other}, this one {said}."
