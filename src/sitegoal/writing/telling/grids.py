"""A plan's goals and sites as small tables of text."""

from collections.abc import Sequence
from dataclasses import replace

from ...measures import measure_of
from ...measures.describe import amount, miss_amount, title, wish
from ...order import contribution, is_by_worst
from ...result import Record, Result
from ...study.goals import Goal
from ...study.today import existing
from ...tolerances import DEFAULT_GAP
from ...words import count, listing, percent
from .grid import Grid
from .sentences import given_up, site_changes


def outcome(goal: Goal, row: Record, result: Result) -> str:
    if row.miss:
        groups = [group.group for group in row.get("groups", ()) if group.miss]
        if groups and result.cases and not goal.per:
            return f"missed in {listing(groups, 3)}"
        return missed_by(goal, row, result)
    return "met" if goal.has_target else _how_good(goal, row, result)


def missed_by(goal: Goal, row: Record, result: Result) -> str:
    """The misses of several groups add up, and may come to far more than the worst one's."""
    groups = [group.group for group in row.get("groups", ()) if group.miss]
    where = f", added up over {listing(groups, 3)}" if len(groups) > 1 else f" in {groups[0]}" if groups else ""
    return f"missed by {miss_amount(goal, row.miss, result.study.units)}{where}"


def _how_good(goal: Goal, row: Record, result: Result) -> str:
    """What is best is the priority's achievement, which is the goal's value only if nothing else goes into it."""
    stage = next(stage for stage in result.study.priorities if stage.priority == goal.priority)
    earlier = [proof.proven for priority, proof in result.proofs.items() if priority <= int(goal.priority)]
    if not goal.weight:
        return "not counted"
    if loss := given_up(result, stage):
        return f"gives up {percent(loss / abs(result.bests[int(goal.priority)]))} for later goals"
    said = "best possible" if result.gap <= DEFAULT_GAP else f"within {percent(result.gap)} of the best"
    said = said if earlier and all(earlier) else "best found"
    if len(stage.goals) > 1:
        return f"{said} for priority {goal.priority} as a whole"
    if result.plan and len(row.get("groups", ())) > 1 and not stage.worst:
        total = contribution(result.study, goal, result.plan) * (1 if goal.wants_less else -1)
        return f"{said} sum: {amount(goal, total, units=result.study.units)}"
    return said


def value_in_words(goal: Goal, row: Record, result: Result) -> str:
    is_worst = len({group.value for group in row.get("groups", ())}) > 1
    return amount(goal, row.value, units=result.study.units) + " at worst" * is_worst


def goal_grid(result: Result) -> Grid:
    pairs = list(zip(result.ranked_goals, result.goals, strict=True))
    units = result.study.units
    rows = [
        [str(g.priority), title(g, units), wish(g, units), value_in_words(g, row, result), outcome(g, row, result)]
        for g, row in pairs
    ]
    tones = ["bad" if row.miss else "good" if goal.has_target else "" for goal, row in pairs]
    return Grid("Goals", ["Priority", "Goal", "Target", "Value", "Result"], "llrrl", rows, tones)


def site_label(site: Record) -> str:
    details = ", ".join(filter(None, (site.size, count(site.crews, "crew") if site.get("crews") else "")))
    return f"{site.site} ({details})" if details else str(site.site)


def changes_of(result: Result) -> dict[str, str]:
    """The sites that "opens" or "closes" is said of, against today's. Empty if those are not known."""
    network, opened = result.study.case().network, set(result.open_sites)
    if result.plan and result.plan.before is not None:
        stands = result.plan.before >= 0
    elif result.today and result.today.plan:
        stands = result.today.plan.is_open[: len(network.sites)]
    elif (marked := existing(network)) is not None:
        stands = marked
    else:
        return {}
    pairs = zip(network.sites.names, stands.tolist(), strict=True)
    return {site: "closes" if stood else "opens" for site, stood in pairs if stood != (site in opened)}


def site_grid(result: Result) -> Grid:
    """With periods or scenarios, each site as it is at its highest load."""
    units, busiest = result.study.units, dict[str, Record]()
    for site in (site for site in result.sites if site.open):
        busiest[site.site] = max(busiest.get(site.site, site), site, key=lambda own: own.load)
    new = {site for site, change in changes_of(result).items() if change == "opens"}
    rows = [
        [
            site_label(site),
            units.load(site.load),
            "unlimited" if site.capacity is None else units.load(site.capacity),
            "" if site.utilization is None else percent(site.utilization),
            units.money(site.fixed_cost),
        ]
        for site in sorted(busiest.values(), key=lambda site: site.site not in new)
    ]
    is_chosen = any(measure_of(goal).decays for goal in result.study.goals)
    return Grid(
        "Open sites",
        [
            "Site",
            ("Highest load" if result.cases else "Load") + " if all came" * is_chosen,
            "Capacity",
            "Used",
            "Fixed cost",
        ],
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
            return f"{value_in_words(goal, own, result)} ({outcome(goal, own, result)})"
        if (
            own
            and result.plan
            and not goal.has_target
            and len(own.get("groups", ())) > 1
            and not is_by_worst(first.study, goal)
        ):
            total = contribution(first.study, goal, result.plan) * (1 if goal.wants_less else -1)
            return f"{amount(goal, total, units=units)} added up ({value_in_words(goal, own, result)})"
        return value_in_words(goal, own, result) if own else amount(goal, result.value(goal), units=units)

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
    shares = ("tolerance", "busy", *["target"] * (measure_of(goal).unit in ("share", "ratio")))
    row |= {
        key: f"{100 * value:.13g}%" if key in shares else f"{value:.15g}"
        for key, value in row.items()
        if isinstance(value, float)
    }
    return {key: "" if value is None else str(value) for key, value in row.items()}
