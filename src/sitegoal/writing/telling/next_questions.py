"""A sweep, the margins and a calibration, in sentences and small tables."""

from ...analysis.calibrate import Calibration
from ...analysis.margins import VERDICTS, Margin, Margins
from ...analysis.sweep import Sweep
from ...measures import measure_of
from ...measures.describe import amount, miss_amount, title
from ...order import stages_of
from ...result import Record, Result
from ...study.goals import LEAST_COST, Goal
from ...words import count, figure, listing, percent
from .grid import Grid
from .reach import leading_goal
from .sentences import shortcomings, site_changes

_MOST_SITES = 200


def point_label(sweep: Sweep, at: int) -> str:
    return f"{sweep.what}={sweep.runs[at].name}"


def curve_goal(sweep: Sweep) -> Goal:
    """What the curve shows: the cost, unless the study has no money in it."""
    result = next(run.result for run in sweep.runs if run.result.plan)
    return LEAST_COST if sweep.study.has_money else leading_goal(result)


def sweep_sentences(sweep: Sweep) -> list[str]:
    """The verdict comes first."""
    goal, units = curve_goal(sweep), sweep.study.units
    values = {at: run.result.value(goal) for at, run in enumerate(sweep.runs) if run.result.plan}
    (first, *_), last = values, max(values)
    best = (min if goal.wants_less else max)(values, key=values.__getitem__)

    def at(point: int) -> str:
        return f"{amount(goal, values[point], units=units)} at {point_label(sweep, point)}"

    verdict = f"{title(goal, units)} " + (f"goes from {at(first)} to {at(last)}" if first < last else f"is {at(first)}")
    if values[best] not in (values[first], values[last]):
        verdict += f", and is {'least' if goal.wants_less else 'most'} at {point_label(sweep, best)}"
        verdict += f" ({amount(goal, values[best], units=units)})"
    common = sweep.open_in_all
    said = [f"{verdict}.", f"{listing(common, 12) or 'No site'} {'are' if common[1:] else 'is'} open in every plan."]
    said += ["This is a rollout: each plan is the best that keeps the sites of the one before."] * sweep.nested
    if (shortfalls := shortcomings(sweep.runs[best].result)) != "none":
        said.append(f"At {point_label(sweep, best)}, missed: {shortfalls.removeprefix('none; ')}.")
    for status, words in (("feasible", "Not proven"), ("unknown", "Not solved"), ("infeasible", "No plan can exist")):
        points = [point_label(sweep, point) for point, run in enumerate(sweep.runs) if run.result.status == status]
        said += [f"{words}: {listing(points)}."] * bool(points)
    resumed = sum(run.resumed for run in sweep.runs)
    return said + [f"{count(resumed, 'point')} came from an earlier run of the same data."] * bool(resumed)


def sweep_grids(sweep: Sweep) -> list[Grid]:
    rows, before, goal, units = [], None, curve_goal(sweep), sweep.study.units
    for run in sweep.runs:
        own = run.result
        if own.plan is None:
            rows.append([run.name, "–", "–", "no plan" if own.status == "infeasible" else "", " ".join(own.reasons)])
            continue
        name, sites = run.name + " (not proven)" * (own.status != "optimal"), f"{len(own.open_sites):,}"
        changes = site_changes(own, before) if before else listing(own.open_sites)
        rows.append([name, sites, amount(goal, own.value(goal), units=units), shortcomings(own), changes])
        before = own
    headings = [sweep.what, "Sites", title(goal, units), "Goals missed", "Against the point before"]
    solved = [run for run in sweep.runs if run.result.plan]
    opened = [set(run.result.open_sites) for run in solved]
    ever = dict.fromkeys(site for run in solved for site in run.result.open_sites)
    staying = sorted(ever, key=lambda site: -sum(site in own for own in opened))[:_MOST_SITES]
    marks = [[site, *("●" * (site in own) for own in opened)] for site in staying]
    return [
        Grid("The best plan at each value", headings, "lrrll", rows),
        *[Grid("Which sites stay", ["Site", *(run.name for run in solved)], "l" + "r" * len(solved), marks)]
        * bool(marks),
    ]


def _rent_alone_decides(best: Result, other: Result) -> bool:
    """Whether a change in one site's fixed cost would move only the total cost, and nothing that ranks above it."""
    study, difference = best.study, other.against(best)
    if (
        difference is None
        or not study.has_money
        or study.has_periods
        or any(stage.tolerance for stage in study.priorities)
    ):
        return False
    (goal, *others), stages = difference.stage.goals, stages_of(study)
    earlier = [*study.hard_goals, *(own for stage in stages[: stages.index(difference.stage)] for own in stage.goals)]
    is_cost = (
        goal.subject == LEAST_COST.subject and goal.sense == "min" and not others and not study.network.sites.scores
    )
    return is_cost and difference.is_loss and not any(measure_of(own).unit in ("money", "other") for own in earlier)


def margin_sentence(answer: Margins, margin: Margin, row: Record) -> str:
    best, other, site, units = answer.result, margin.result, margin.site, answer.study.units
    move = f"{'Closing' if margin.is_open else 'Opening'} {site}"
    if other.plan is None:
        if other.status == "infeasible":
            return f"No plan can keep the rules {'without' if margin.is_open else 'with'} {site}."
        return f"{move} was not tried to the end: no such plan was found in the time."
    opens, closes = (listing(row.instead[key], 3) for key in ("opens", "closes"))
    moves = [
        f"{opens} take{'s' * (len(row.instead.opens) == 1)} over" if margin.is_open else f"{opens} opens too"
    ] * bool(opens)
    if opens and not margin.is_open and row.instead.opens[1:]:
        moves = [f"{opens} open too"]
    moves += [f"{closes} close{'s' * (len(row.instead.closes) == 1)}"] * bool(closes)
    then = f"; then {', and '.join(moves)}" if moves else ""
    doubt = "." if row.proven else " (not proven)."
    if row.proven and _rent_alone_decides(best, other):
        turn = "stays until its fixed cost rises" if margin.is_open else "opens once its fixed cost falls"
        return f"{site} {turn} by {units.money(row.extra_cost)}{then}."
    if (difference := other.against(best)) is None:
        return f"{move} does just as well{then}{doubt}"
    if not difference.is_loss:
        return f"{move} does better than the best plan found{then}{doubt}"
    goals = {title(goal): goal for goal in best.ranked_goals}
    losses = [own for own in row.gives_up if goals[own.name].subject != LEAST_COST.subject]
    effects = [f'worsens "{own.name}" by {miss_amount(goals[own.name], own.by, units)}' for own in losses]
    if row.extra_cost > 0 and not (answer.study.has_money or effects) and best.total_cost:
        effects.append(f"adds {percent(row.extra_cost / best.total_cost)} to the distance travelled")
    elif row.extra_cost and answer.study.has_money:
        effects.append(f"costs {units.money(abs(row.extra_cost))} {'more' if row.extra_cost > 0 else 'less'}")
    return f"{move} {listing(effects) or 'loses only on a tie-break'}{then}{doubt}"


def margin_sentences(answer: Margins) -> list[str]:
    """The verdict comes first."""
    if not answer.margins:
        return ["No site is free to choose: each must be open, or is ruled out."]
    tally = [f"{verdict}: {sum(own.verdict == verdict for own in answer.margins):,}" for verdict in VERDICTS]
    said = [f"The closest call: {margin_sentence(answer, answer.margins[0], answer.sites[0])}"]
    said.append(f"Of {count(len(answer.margins), 'decision')}, {'; '.join(tally)}.")
    said.append("Nearly a tie loses up to 0.2% in the first priority that gets worse, and close up to 1%.")
    if unproven := sum(not row.proven for row in answer.sites):
        said.append(f"Not proven: {count(unproven, 'site')}. A better plan may exist with the decision reversed.")
    return said + ["With periods, a site that is opened stays open throughout."] * answer.study.has_periods


def margin_grid(answer: Margins) -> Grid:
    rows = [
        [own.site, "open" if own.is_open else "closed", own.verdict or "not known", margin_sentence(answer, own, row)]
        for own, row in zip(answer.margins, answer.sites, strict=True)
    ]
    return Grid("How sure each decision is", ["Site", "Plan", "Decision", "If it were reversed"], "llll", rows)


def calibration_sentence(answer: Calibration) -> str:
    actual, modelled = (sum(rate[key] for rate in answer.rates) for key in ("actual", "modelled"))
    error, money = sum((rate.error or 0) * rate.actual for rate in answer.rates), answer.study.units.money
    lines = count(sum(rate.lines for rate in answer.rates), "line")
    off = f", and a line is off by {percent(error / actual)} on average" if actual else ""
    return f"The fitted rates give {money(modelled)} against {money(actual)} paid on {lines}{off}."


def calibration_grids(answer: Calibration) -> list[Grid]:
    units, spent = answer.study.units, ["Lines", "Paid", "Modelled", "Lines off by"]

    def spend(row: Record) -> list[str]:
        return [f"{row.lines:,}", units.money(row.actual), units.money(row.modelled), percent(row.error or 0)]

    rates = [
        [own.mode or "all", units.money(own.base_cost), units.money(own.cost_per_distance), *spend(own)]
        for own in answer.rates
    ]
    worst = [
        [
            str(own.row),
            own["from"],
            own.to,
            own.mode,
            figure(own.quantity),
            units.length(own.distance),
            units.money(own.paid),
            units.money(own.modelled),
        ]
        for own in answer.worst
    ]
    lines = ["Row", "From", "To", "Mode", "Quantity", "Distance", "Paid", "Modelled"]
    return [
        Grid(
            "Rates by mode", ["Mode", "Base cost", f"Cost per {units.distance or 'distance'}", *spent], "lrrrrrr", rates
        ),
        Grid("Spend by site", ["Site", *spent], "lrrrr", [[own.site, *spend(own)] for own in answer.sites]),
        *[Grid("The lines that fit worst", lines, "llllrrrr", worst)] * bool(worst),
    ]
