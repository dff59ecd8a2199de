"""Every kind of answer in words and small tables. The terminal and the report show the same summary."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial, singledispatch

from ...analysis.calibrate import Calibration
from ...analysis.evaluate import Evaluation
from ...analysis.explain import Explanation
from ...analysis.margins import Margins
from ...analysis.scenarios import Comparison
from ...analysis.sweep import Sweep
from ...analysis.tradeoff import Frontier
from ...measures.describe import amount, miss_amount, title
from ...result import Answer, Result
from ...score import violations
from ...study.goals import Goal
from ...tolerances import DEFAULT_GAP
from ...words import count, listing, percent
from . import next_questions
from .cases import case_grids, hedge_sentences
from .choosing import choice_grids
from .company import company_grids
from .grid import Grid
from .grids import goal_grid, score_grid, side_by_side, site_grid
from .reach import reach_grids
from .sentences import (
    cost_sentence,
    custom_sentences,
    plan_sentence,
    proof_sentences,
    proven_best,
    saving_sentence,
    shortcomings,
    shortfall_clauses,
    site_changes,
    tolerance_sentences,
    where_behind,
)

AGAINST_TODAY = "Against today: "
STATUS = {
    "optimal": "Proven best",
    "feasible": "Not proven",
    "infeasible": "No plan can exist",
    "unknown": "No plan found",
}


@dataclass(frozen=True)
class Summary:
    """`plans` are the ones to draw, each under a label. `searched` is the one whose proof is to be told."""

    verdict: str
    badge: str
    paragraphs: Sequence[str] = ()
    grids: Sequence[Grid] = ()
    plans: Sequence[tuple[str, Result]] = field(default_factory=list)
    searched: Result | None = None

    @property
    def with_proof(self) -> list[str]:
        return [*self.paragraphs, *(proof_sentences(self.searched) if self.searched else ())]


@singledispatch
def summarise(answer: Answer) -> Summary:
    raise TypeError(f"cannot show a {type(answer).__name__}")


def warnings_of(answer: Answer) -> list[str]:
    """What to read beside the verdict, since it may make the verdict wrong."""
    warnings = [str(note) for note in answer.notes if note.severity == "warning"]
    return warnings if len(warnings) <= 5 else [*warnings[:4], f"{len(warnings) - 4} more: sitegoal check lists them."]


def _badge(result: Result) -> str:
    return proven_best(result) if result.status == "optimal" else STATUS[result.status]


def _shown_as(label: str, result: Result, grids: Sequence[Grid]) -> list[Grid]:
    """Each says whose it is, where the report has other plans, periods or futures too."""
    cases = result.study.cases
    over = ("all periods" if cases.are_periods else "all futures") if cases else ""
    return [replace(grid, about=grid.about or ", ".join(filter(None, (label, over)))) for grid in grids]


def _no_plan(result: Result) -> Summary:
    return Summary(f"{STATUS[result.status]}.", STATUS[result.status], result.reasons)


@summarise.register
def _result(result: Result) -> Summary:
    if result.plan is None:
        return _no_plan(result)
    grids, plans = (
        [
            *reach_grids(result),
            goal_grid(result),
            *case_grids(result),
            site_grid(result),
            *choice_grids(result),
            *company_grids(result),
        ],
        [("Best plan", result)],
    )
    grids = _shown_as("Best plan" * bool(result.alternatives or result.today), result, grids)
    verdict, about = plan_sentence(result), [cost_sentence(result), *custom_sentences(result)]
    about += [*tolerance_sentences(result), *hedge_sentences(result)]
    if (today := result.today) and today.plan:
        verdict = f"{saving_sentence(result, today)} {verdict}"
        grids.insert(0, side_by_side("Against today", [("This plan", result), ("Today", today)]))
        broken = [text for text in violations(result.study, today.plan) if not text.startswith("The hard goal")]
        about[:0] = [f"{AGAINST_TODAY}{site_changes(result, today)}.", *(f"Today: {text}" for text in broken[:3])]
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
    return Summary(verdict, _badge(result), about, grids, plans, result)


@summarise.register
def _evaluation(answer: Evaluation) -> Summary:
    given, best = answer.given, answer.best
    plans = [("Given plan", given), *([("Best plan", best)] if best.plan else [])]
    grids = [
        side_by_side("Goals", plans),
        *case_grids(given),
        site_grid(given),
        *choice_grids(given),
        *company_grids(given),
    ]
    grids[1:] = _shown_as("Given plan", given, grids[1:])
    if answer.violations:
        verdict, badge = f"The given plan breaks {count(len(answer.violations), 'hard rule')}.", "Breaks hard rules"
        grids.insert(
            0,
            Grid(
                "Broken rules", ["Rule"], "l", [[text] for text in answer.violations], ["bad"] * len(answer.violations)
            ),
        )
    elif given.status == "optimal":
        within = f", to within {percent(best.gap)}" if best.gap > DEFAULT_GAP else ""
        verdict, badge = f"The given plan is as good as the best one{within}.", proven_best(best)
    else:
        verdict, badge = (
            f"The given plan keeps every hard rule, and {_against_the_best(given, best)}.",
            "Keeps the rules",
        )
    if shortfalls := shortfall_clauses(given) * (not answer.violations):
        verdict += f" In it, {listing(shortfalls)}."
    name = "The best plan" if best.status == "optimal" else "The best plan found"
    about = [f"{name}: {site_changes(best, given)}.", *tolerance_sentences(best)] if best.plan else list(best.reasons)
    about += [f"In the best plan, {listing(own)}."] if (own := shortfall_clauses(best)) else []
    return Summary(verdict, badge, [*about, *custom_sentences(given)], grids, plans, best if best.plan else None)


def _against_the_best(given: Result, best: Result) -> str:
    difference = given.against(best) if best.plan else None
    if difference is None or not difference.is_loss:
        return "no better one has been found"
    where = f"on {behind}" if (behind := where_behind(given, best)) else "only where the goals leave a choice"
    return f"falls behind the best one{' found' * (best.status != 'optimal')} {where}"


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
        if row["values"][0] is not None
    ]
    payoff = Grid("Payoff table", ["Ranked first", *map(title, ranked), "Sites"], "l" + "r" * (len(ranked) + 1), rows)
    sentences = list(dict.fromkeys(sentence for goal in answer.goals for sentence in goal.sentences))
    sentences.sort(key=lambda sentence: sentence.startswith("Not proven"))
    if not sentences or sentences[0].startswith("Not proven"):
        shortfalls = f", but {listing(own)}" if (own := shortfall_clauses(result)) else ""
        sentences.insert(0, plan_sentence(result) if answer.goals else f"No goal is missed{shortfalls}.")
    return Summary(
        sentences[0],
        "Proven" if answer.proven else "Not proven",
        [*sentences[1:], *tolerance_sentences(result)],
        [goal_grid(result), *[payoff] * bool(rows), *case_grids(result)],
        [("Best plan", result)],
        None if result.status == "optimal" else result,
    )


@summarise.register
def _frontier(answer: Frontier) -> Summary:
    if not answer.plans:
        return Summary(f"{STATUS[answer.status]}.", STATUS[answer.status], answer.reasons)
    (one, other), first, last = answer.goals, answer.points[0]["values"], answer.points[-1]["values"]
    shown = partial(amount, units=answer.study.units)
    spans = [f"from {shown(goal, first[at])} to {shown(goal, last[at])}" for at, goal in enumerate(answer.goals)]
    verdict = f'As "{title(one)}" goes {spans[0]}, "{title(other)}" goes {spans[1]}.'
    found, proven = len(answer.plans), sum(point.proven for point in answer.points)
    about = [f"{count(found, 'efficient plan')}{'; there are no others' if answer.complete else ''}.", *answer.reasons]
    if proven < found:
        about[0] = f"{count(found, 'plan')} found; {f'{proven:,}' if proven else 'none'} proven efficient."
    if found == 1 and answer.status != "optimal":
        verdict = (
            f'The search ended with one plan, before it could tell how "{title(one)}" trades against "{title(other)}".'
        )
    elif answer.status != "optimal":
        verdict = f"Among the plans found, a{verdict[1:]}"
    elif found == 1:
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
        result, status = scenario.result, "Failed" if scenario.error else _badge(scenario.result)
        if result.plan is None:
            rows.append([scenario.name, status, "", "", " ".join(result.reasons)])
            continue
        sites = site_changes(result, base) if base.plan and result is not base else listing(result.open_sites)
        sites = "changes nothing in use" if scenario.changes_nothing else sites
        rows.append(
            [
                scenario.name,
                status,
                result.study.units.money(result.total_cost),
                shortcomings(result),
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


@summarise.register
def _sweep(answer: Sweep) -> Summary:
    plans = [(next_questions.point_label(answer, at), run.result) for at, run in enumerate(answer.runs)]
    if not any(own.plan for _, own in plans):
        reasons = [f"At {label}: {' '.join(own.reasons)}" for label, own in plans]
        return Summary(f"{STATUS[answer.status]} at any of these values.", STATUS[answer.status], reasons)
    verdict, *about = next_questions.sweep_sentences(answer)
    badge, grids = "Proven" if answer.status == "optimal" else "Not proven", next_questions.sweep_grids(answer)
    return Summary(verdict, badge, about, grids, [(label, own) for label, own in plans if own.plan])


@summarise.register
def _margins(answer: Margins) -> Summary:
    if (best := answer.result).plan is None:
        return _no_plan(best)
    verdict, *about = next_questions.margin_sentences(answer)
    grids = [*[next_questions.margin_grid(answer)] * bool(answer.margins), goal_grid(best)]
    badge, unproven = "Proven" if answer.status == "optimal" else "Not proven", best.status != "optimal"
    about = [f"The plan: {plan_sentence(best)}", *about]
    return Summary(verdict, badge, about, grids, [("Best plan", best)], best if unproven else None)


@summarise.register
def _calibration(answer: Calibration) -> Summary:
    return Summary(next_questions.calibration_sentence(answer), "Fitted", (), next_questions.calibration_grids(answer))


def _same_goal(goal: Goal, result: Result) -> str:
    """A scenario may have changed the goal's scope, and then its name finds it."""
    alike = [other for other in result.ranked_goals if other.subject == goal.subject]
    alike = alike or [other for other in result.ranked_goals if other.name and other.name == goal.name]
    return amount(alike[0], result.value(alike[0]), units=result.study.units) if alike else "–"
