"""Every kind of answer in words and small tables. The terminal and the report show the same summary."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial, singledispatch

from ..analysis.evaluate import Evaluation
from ..analysis.explain import Explanation
from ..analysis.scenarios import Comparison
from ..analysis.tradeoff import Frontier
from ..measures import measure_of
from ..measures.describe import amount, miss_amount, title, wish
from ..result import Answer, Record, Result
from ..score import violations
from ..study.goals import Goal
from ..words import count, figure, listing, percent, quoted

STATUS = {
    "optimal": "Proven best",
    "feasible": "Not proven",
    "infeasible": "No plan can exist",
    "unknown": "No plan found",
}


@dataclass(frozen=True)
class Grid:
    """`align` has an `l` or an `r` for each column; `tones` a `good`, a `bad` or nothing for each row."""

    title: str
    headings: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    tones: Sequence[str] = ()


@dataclass(frozen=True)
class Summary:
    """`plans` are the ones to draw, each under a label."""

    verdict: str
    badge: str
    paragraphs: Sequence[str] = ()
    grids: Sequence[Grid] = ()
    plans: Sequence[tuple[str, Result]] = field(default_factory=list)


@singledispatch
def summarise(answer: Answer) -> Summary:
    raise TypeError(f"cannot show a {type(answer).__name__}")


def warnings_of(answer: Answer) -> list[str]:
    """What to read beside the verdict, since it may make the verdict wrong."""
    warnings = [str(note) for note in answer.notes if note.severity == "warning"]
    return warnings if len(warnings) <= 5 else [*warnings[:4], f"{len(warnings) - 4} more: sitegoal check lists them."]


def missed(result: Result) -> list[Record]:
    return [goal for goal in result.goals if goal.miss]


def plan_sentence(result: Result) -> str:
    """`Open I and V at a total cost of 2,655; all 6 goals are met.`"""
    sites, scored = result.open_sites, zip(result.ranked_goals, result.goals, strict=True)
    misses = [title(goal, result.study.units) for goal, row in scored if row.miss]
    targets = sum(goal.target is not None for goal in result.goals)
    opened = listing(sites) if 0 < len(sites) <= 3 else count(len(sites), "site")
    goals = f"{quoted(misses, 3)} {'is' if len(misses) == 1 else 'are'} missed" if misses else "every goal is met"
    cost = result.study.units.money(result.total_cost)
    return f"Open {opened} at a total cost of {cost}{'; ' + goals if targets else ''}."


def saving_sentence(result: Result, today: Result) -> str:
    """`Saves 1,480 (29.8%) against today's cost of 4,970.5.`"""
    money, now = result.study.units.money, today.total_cost or 0.0
    saving = now - (result.total_cost or 0.0)
    if abs(saving) <= 1e-9 * abs(now):
        return f"Costs the same as today, {money(now)}."
    share = f" ({percent(abs(saving / now))})" if now else ""
    if saving > 0:
        return f"Saves {money(saving)}{share} against today's cost of {money(now)}."
    return f"Costs {money(-saving)}{share} more than today's {money(now)}."


def outcome(goal: Goal, row: Record, result: Result) -> str:
    if row.miss:
        groups = [group.group for group in row.get("groups", ()) if group.miss]
        return f"missed by {miss_amount(goal, row.miss, result.study.units)}" + (
            f" over {listing(groups, 3)}" if groups else ""
        )
    if goal.has_target:
        return "met"
    proof = result.proofs.get(int(goal.priority))
    return "best possible" if proof and proof.proven else "best found"


def goal_grid(result: Result) -> Grid:
    pairs = list(zip(result.ranked_goals, result.goals, strict=True))
    units = result.study.units
    rows = [
        [str(g.priority), title(g, units), wish(g, units), amount(g, row.value, units=units), outcome(g, row, result)]
        for g, row in pairs
    ]
    tones = ["bad" if row.miss else "good" if goal.has_target else "" for goal, row in pairs]
    return Grid("Goals", ["Priority", "Goal", "Target", "Value", "Result"], "llrrl", rows, tones)


def site_grid(result: Result) -> Grid:
    units = result.study.units
    rows = [
        [
            f"{site.site} ({site.size})" if site.size else site.site,
            units.load(site.load),
            "unlimited" if site.capacity is None else units.load(site.capacity),
            "" if site.utilization is None else percent(site.utilization),
            units.money(site.fixed_cost),
        ]
        for site in result.sites
        if site.open
    ]
    return Grid("Open sites", ["Site", "Load", "Capacity", "Used", "Fixed cost"], "lrrrr", rows)


def score_grid(result: Result) -> Grid:
    rows = [
        [
            site.site,
            "open" if site.open else "",
            site.failed,
            *(f"{site[k]:.4f}" for k in ("objective", "subjective", "score")),
        ]
        for site in sorted(result.sites, key=lambda site: -site.score)
    ]
    return Grid("Site scores", ["Site", "Plan", "Fails", "Objective", "Subjective", "Score"], "lllrrr", rows)


def cost_sentence(result: Result) -> str:
    money = result.study.units.money
    parts = [f"{name} {money(value)}" for name, value in result.costs.items() if value]
    return f"Total cost {money(result.total_cost)}" + (f" = {' + '.join(parts)}." if len(parts) > 1 else ".")


def proof_sentences(result: Result) -> list[str]:
    took = f"{result.seconds:.2f} s, {result.engine} engine"
    if result.status == "optimal":
        return [f"Proven best in this order of goals ({took})."]
    sentences = [f"Not proven ({took}).", *result.reasons]
    for level in (level for level in result.levels if not level.proven):
        limit = "no bound is known" if level.bound is None else f"no plan can do better than {figure(level.bound)}"
        gap = (
            ""
            if level.bound is None or not level.achievement
            else f" (gap {percent(abs(1 - level.bound / level.achievement), 2)})"
        )
        sentences.append(f"Priority {level.priority} stands at {figure(level.achievement)}; {limit}{gap}.")
    return sentences


def site_changes(result: Result, other: Result) -> str:
    """What it takes to get from `other` to `result`."""
    opens = [site for site in result.open_sites if site not in other.open_sites]
    closes = [site for site in other.open_sites if site not in result.open_sites]
    return (
        "; ".join(f"{verb} {listing(sites)}" for verb, sites in (("opens", opens), ("closes", closes)) if sites)
        or "same sites"
    )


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
        return amount(goal, result.value(goal), units=units) + (
            f" (missed by {miss_amount(goal, own.miss, units)})" if own and own.miss else ""
        )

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


def _no_plan(result: Result) -> Summary:
    return Summary(f"{STATUS[result.status]}.", STATUS[result.status], result.reasons)


@summarise.register
def _result(result: Result) -> Summary:
    if result.plan is None:
        return _no_plan(result)
    grids, plans = [goal_grid(result), site_grid(result)], [("Best plan", result)]
    verdict, about = plan_sentence(result), [cost_sentence(result), *proof_sentences(result)]
    if (today := result.today) and today.plan:
        verdict = f"{saving_sentence(result, today)} {verdict}"
        grids.insert(0, side_by_side("Against today", [("This plan", result), ("Today", today)]))
        broken = [text for text in violations(result.study, today.plan) if not text.startswith("The hard goal")]
        about[:0] = [f"Against today: {site_changes(result, today)}.", *(f"Today: {text}" for text in broken[:3])]
    if result.study.network.sites.scores:
        grids.append(score_grid(result))
    if result.alternatives:
        plans += [(f"Alternative {at}", other) for at, other in enumerate(result.alternatives, 1)]
        rows, units = [], result.study.units
        for label, other in plans[1:]:
            goals = {title(goal): goal for goal in result.ranked_goals}
            losses = [
                f"{loss.name} by {miss_amount(goals[loss.name], loss.by, units)}" for loss in other.gives_up(result)
            ]
            label += "" if other.status == "optimal" else " (not proven)"
            rows.append(
                [label, site_changes(other, result), listing(losses) or "nothing ranked", units.money(other.total_cost)]
            )
        grids.append(Grid("Alternatives", ["Plan", "Sites", "Gives up", "Total cost"], "lllr", rows))
    plans += [("Today", result.today)] if result.today else []
    return Summary(verdict, STATUS[result.status], about, grids, plans)


@summarise.register
def _evaluation(answer: Evaluation) -> Summary:
    given, best = answer.given, answer.best
    plans = [("Given plan", given), *([("Best plan", best)] if best.plan else [])]
    grids = [side_by_side("Goals", plans), site_grid(given)]
    if answer.violations:
        verdict, badge = f"The given plan breaks {count(len(answer.violations), 'hard rule')}.", "Breaks hard rules"
        grids.insert(
            0,
            Grid(
                "Broken rules", ["Rule"], "l", [[text] for text in answer.violations], ["bad"] * len(answer.violations)
            ),
        )
    elif given.status == "optimal":
        verdict, badge = "The given plan is as good as the best one.", "Proven best"
    else:
        losses = given.gives_up(best) if best.plan else []
        where = (
            f'on "{losses[0].name}"'
            if losses
            else "only in the tie-break"
            if best.status == "optimal"
            else "nowhere so far"
        )
        verdict, badge = (
            f"The given plan keeps every hard rule, and falls behind the best one {where}.",
            "Keeps the rules",
        )
    about = (
        [f"The best plan: {site_changes(best, given)}.", *proof_sentences(best)] if best.plan else list(best.reasons)
    )
    return Summary(verdict, badge, about, grids, plans)


@summarise.register
def _explanation(answer: Explanation) -> Summary:
    result = answer.result
    if result.plan is None:
        name = "These cannot hold together" + ("" if answer.proven else " (not proven the fewest)")
        conflict = [Grid(name, [name], "l", [[rule] for rule in answer.conflict])] * bool(answer.conflict)
        return replace(_no_plan(result), grids=conflict)
    ranked = [goal for goal in result.ranked_goals if not goal.is_hard]
    rows = [
        [
            row.first + ("" if row.proven else " (not proven)"),
            *map(partial(amount, units=result.study.units), ranked, row["values"]),
            str(len(row.open_sites)),
        ]
        for row in answer.payoff
    ]
    payoff = Grid("Payoff table", ["Ranked first", *map(title, ranked), "Sites"], "l" + "r" * (len(ranked) + 1), rows)
    sentences = [sentence for goal in answer.goals for sentence in goal.sentences]
    verdict = sentences[0] if sentences else plan_sentence(result) if answer.goals else "No goal is missed."
    about = [*sentences[1:], *([] if result.status == "optimal" else proof_sentences(result))]
    return Summary(
        verdict,
        "Proven" if answer.proven else "Not proven",
        about,
        [goal_grid(result), payoff],
        [("Best plan", result)],
    )


@summarise.register
def _frontier(answer: Frontier) -> Summary:
    if not answer.plans:
        return Summary(f"{STATUS[answer.status]}.", STATUS[answer.status], answer.reasons)
    (one, other), first, last = answer.goals, answer.points[0]["values"], answer.points[-1]["values"]
    shown = partial(amount, units=answer.study.units)
    spans = [f"from {shown(goal, first[at])} to {shown(goal, last[at])}" for at, goal in enumerate(answer.goals)]
    verdict = f'As "{title(one)}" goes {spans[0]}, "{title(other)}" goes {spans[1]}.'
    about = [
        f"{count(len(answer.plans), 'efficient plan')}{'; there are no others' if answer.complete else ''}.",
        *answer.reasons,
    ]
    if len(answer.plans) == 1:
        verdict = f'One plan is best for both "{title(one)}" and "{title(other)}".'
        about += ["The study's hard goals hold throughout. Give one a priority to let it vary."] * bool(
            answer.study.hard_goals
        )
    plans = [(f"Point {at}", plan) for at, plan in enumerate(answer.plans, 1)]
    rows = [
        [
            f"{at}{'' if point.proven else ' (not proven)'}",
            *map(shown, answer.goals, point["values"]),
            listing(point.open_sites, 8),
        ]
        for at, point in enumerate(answer.points, 1)
    ]
    grid = Grid("Frontier", ["Point", title(one), title(other), "Open sites"], "lrrl", rows)
    return Summary(verdict, "Proven" if answer.status == "optimal" else "Not proven", about, [grid], plans)


@summarise.register
def _comparison(answer: Comparison) -> Summary:
    every, base, rows = [answer.base, *answer.scenarios], answer.base.result, []
    plans = [(scenario.name, scenario.result) for scenario in every if scenario.result.plan]
    for scenario in every:
        result, status = scenario.result, "Failed" if scenario.error else STATUS[scenario.result.status]
        if result.plan is None:
            rows.append([scenario.name, status, "", "", " ".join(result.reasons)])
            continue
        sites = site_changes(result, base) if base.plan and result is not base else listing(result.open_sites)
        rows.append(
            [
                scenario.name,
                status,
                result.study.units.money(result.total_cost),
                listing([goal.name for goal in missed(result)]) or "none",
                sites,
            ]
        )
    tones = ["" if scenario.result.plan else "bad" for scenario in every]
    grids = [Grid("Scenarios", ["Scenario", "Status", "Total cost", "Goals missed", "Sites"], "llrll", rows, tones)]
    if plans:
        goals = plans[0][1].ranked_goals
        values = [[name, *(_same_goal(goal, result) for goal in goals)] for name, result in plans]
        grids.append(Grid("Goals by scenario", ["Scenario", *map(title, goals)], "l" + "r" * len(goals), values))
    solved, common = sum(scenario.result.plan is not None for scenario in answer.scenarios), answer.open_in_all
    scope = (
        f"all {solved} scenarios{' that have a plan' if solved < len(answer.scenarios) else ''}"
        if solved != 1
        else "the one scenario with a plan"
    )
    verdict = (
        f"{listing(common, 12) or 'No site'} open{'s' if len(common) < 2 else ''} in {scope}."
        if solved
        else "No scenario has a plan."
    )
    resumed = sum(scenario.resumed for scenario in every)
    about = [f"{count(resumed, 'result')} came from an earlier run of the same data."] * bool(resumed)
    return Summary(verdict, "Proven" if answer.status == "optimal" else STATUS[answer.status], about, grids, plans)


def _same_goal(goal: Goal, result: Result) -> str:
    own = next(
        (
            other
            for other in result.ranked_goals
            if other.subject == goal.subject or (other.name and other.name == goal.name)
        ),
        None,
    )
    return amount(own, result.value(own), units=result.study.units) if own else "–"
