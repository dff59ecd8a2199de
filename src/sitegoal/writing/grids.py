"""A plan's goals and sites as small tables of text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..measures import measure_of
from ..measures.describe import amount, miss_amount, title, wish
from ..result import Record, Result
from ..study.goals import Goal
from ..words import listing, percent
from .sentences import site_changes


@dataclass(frozen=True)
class Grid:
    """`align` has an `l` or an `r` for each column; `tones` a `good`, a `bad` or nothing for each row."""

    title: str
    headings: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    tones: Sequence[str] = ()


def outcome(goal: Goal, row: Record, result: Result) -> str:
    if row.miss:
        groups = [group.group for group in row.get("groups", ()) if group.miss]
        if groups and result.cases and not goal.per:
            return f"missed in {listing(groups, 3)}"
        return f"missed by {miss_amount(goal, row.miss, result.study.units)}" + (
            f" over {listing(groups, 3)}" if groups else ""
        )
    if goal.has_target:
        return "met"
    proof = result.proofs.get(int(goal.priority))
    return "best possible" if proof and proof.proven else "best found"


def _value(goal: Goal, row: Record, result: Result) -> str:
    is_worst_case = result.cases and len({group.value for group in row.get("groups", ())}) > 1
    return amount(goal, row.value, units=result.study.units) + " at worst" * bool(is_worst_case)


def goal_grid(result: Result) -> Grid:
    pairs = list(zip(result.ranked_goals, result.goals, strict=True))
    units = result.study.units
    rows = [
        [str(g.priority), title(g, units), wish(g, units), _value(g, row, result), outcome(g, row, result)]
        for g, row in pairs
    ]
    tones = ["bad" if row.miss else "good" if goal.has_target else "" for goal, row in pairs]
    return Grid("Goals", ["Priority", "Goal", "Target", "Value", "Result"], "llrrl", rows, tones)


def site_grid(result: Result) -> Grid:
    """With periods or scenarios, each site as it is at its highest load."""
    units, busiest = result.study.units, dict[str, Record]()
    for site in (site for site in result.sites if site.open):
        busiest[site.site] = max(busiest.get(site.site, site), site, key=lambda own: own.load)
    rows = [
        [
            f"{site.site} ({site.size})" if site.size else site.site,
            units.load(site.load),
            "unlimited" if site.capacity is None else units.load(site.capacity),
            "" if site.utilization is None else percent(site.utilization),
            units.money(site.fixed_cost),
        ]
        for site in busiest.values()
    ]
    return Grid(
        "Open sites",
        ["Site", "Highest load" if result.cases else "Load", "Capacity", "Used", "Fixed cost"],
        "lrrrr",
        rows,
    )


def score_grid(result: Result) -> Grid:
    rows = [
        [
            site.site,
            "open" if site.open else "",
            site.failed,
            *(f"{site[k]:.4f}" for k in ("objective", "subjective", "score")),
        ]
        for site in sorted((result.cases or [result])[0].sites, key=lambda site: -site.score)
    ]
    return Grid("Site scores", ["Site", "Plan", "Fails", "Objective", "Subjective", "Score"], "lllrrr", rows)


def side_by_side(name: str, columns: Sequence[tuple[str, Result]]) -> Grid:
    """The goals of the first result, as each of the plans scores on them."""
    first, units = columns[0][1], columns[0][1].study.units
    goals = [*first.ranked_goals]
    goals += [
        goal
        for goal in (Goal(1, "open_sites", "min"), Goal(1, "total_cost", "min"))
        if goal.subject not in {g.subject for g in goals}
    ]

    def cell(goal: Goal, result: Result) -> str:
        own = next((row for g, row in zip(result.ranked_goals, result.goals, strict=True) if g == goal), None)
        if own and own.miss:
            return f"{_value(goal, own, result)} ({outcome(goal, own, result)})"
        return _value(goal, own, result) if own else amount(goal, result.value(goal), units=units)

    rows = [
        [
            title(g, units),
            wish(g, units) if g in first.ranked_goals else "",
            *(cell(g, result) for _, result in columns),
        ]
        for g in goals
    ]
    return Grid(name, ["Goal", "Target", *(label for label, _ in columns)], "l" + "r" * (len(columns) + 1), rows)


def against_previous(result: Result, previous: Result) -> list[Grid]:
    grid = side_by_side("Against the previous run", [("This run", result), ("Previous run", previous)])
    return [replace(grid, rows=[*grid.rows, ["Sites", "", site_changes(result, previous), ""]])]


def goal_cells(goal: Goal) -> dict[str, str]:
    """The goal's row as a planner would type it."""
    row = goal.to_dict() | {"weight": "" if goal.weight == 1 else goal.weight}
    shares = ("tolerance", "target") if measure_of(goal).unit in ("share", "ratio") else ("tolerance",)
    row |= {
        key: f"{100 * value:.13g}%" if key in shares else f"{value:.15g}"
        for key, value in row.items()
        if isinstance(value, float)
    }
    return {key: "" if value is None else str(value) for key, value in row.items()}
