"""A plan in sentences."""

from ...measures import measure_of
from ...measures.describe import amount, miss_amount, title, wish
from ...order import allowance
from ...result import Record, Result
from ...score import achievement
from ...study.goals import Stage
from ...study.today import existing
from ...tolerances import DEFAULT_GAP, RULE
from ...words import count, figure, listing, percent, quoted
from .reach import what_it_gives, what_opens

_MOST_NAMED = 20


def missed(result: Result) -> list[Record]:
    return [goal for goal in result.goals if goal.miss]


def plan_sentence(result: Result) -> str:
    """`Open I and V at a total cost of 2,655; all 6 goals are met.`"""
    units = result.study.units
    sites, scored = result.open_sites, zip(result.ranked_goals, result.goals, strict=True)
    misses = [title(goal, result.study.units) for goal, row in scored if row.miss]
    targets = sum(goal.target is not None for goal in result.goals)
    opened = listing(sites) if 0 < len(sites) <= 3 else count(len(sites), "site")
    goals = f"{quoted(misses, 3)} {'is' if len(misses) == 1 else 'are'} missed" if misses else "every goal is met"
    cost = f"at a total cost of {units.money(result.total_cost)}"
    if periods := result.periods:
        first, last = len(periods[0].open_sites), len(periods[-1].open_sites)
        decision = f"Run {count(first, 'site')} in {periods[0].period} and {last:,} in {periods[-1].period},"
        decision = decision if len(periods) > 1 else f"Open {opened}"
    elif result.scenarios:
        decision, cost = (
            f"Open {opened} for {count(len(result.scenarios), 'future')},",
            cost.replace("a total", "an expected"),
        )
    else:
        decision = what_opens(result)
    if not result.study.has_money:
        cost = what_it_gives(result)
    for goal, row in zip(result.ranked_goals, result.goals, strict=True):
        is_whole = not (goal.sites or goal.customers or goal.products or goal.per or goal.periods or "groups" in row)
        if (gain := measure_of(goal).headline) and is_whole:
            cost = f"for {gain} of {amount(goal, row.value, 3, units)}"
            break
    if shortfalls := shortfall_clauses(result):
        goals = f"{goals}, and" if misses else "every target is met, but" if targets else ""
        return f"{decision} {cost}; {goals}{' ' * bool(goals)}{listing(shortfalls)}."
    return f"{decision} {cost}{'; ' + goals if targets else ''}."


def shortfall_clauses(result: Result) -> list[str]:
    """The demand that is not served and the sites that are overloaded, which no goal need count as a miss."""
    clauses, load, cases = [], result.study.units.load, result.study.cases
    if result.unserved and cases:
        worst = next(
            name for name, own in zip(cases.names, result.cases, strict=True) if own.unserved == result.unserved
        )
        is_alone = sum(own.unserved > 0 for own in result.cases) == 1
        clauses.append(f"{'up to ' * (not is_alone)}{percent(result.unserved)} of demand is not served ({worst})")
    elif result.unserved:
        short = load(result.unserved * result.study.network.total_demand)
        clauses.append(f"{percent(result.unserved)} of demand ({short}) is not served")
    if names := list(dict.fromkeys(site.site for site in result.overloaded)):
        excess = [site.load - site.capacity for site in result.overloaded]
        by = f"up to {load(max(excess))}" if cases else load(sum(excess)) + " in all" * (len(names) > 1)
        sites = listing(names) if len(names) <= 3 else count(len(names), "site")
        clauses.append(f"{sites} {'is' if len(names) == 1 else 'are'} over capacity by {by}")
    return clauses


def shortcomings(result: Result) -> str:
    """For a cell under "Goals missed"."""
    return "; ".join([listing([goal.name for goal in missed(result)]) or "none", *shortfall_clauses(result)])


def where_behind(result: Result, other: Result) -> str:
    """The goals of the first priority that tells the plans apart, if this one loses it. Empty for a tie-break."""
    difference = result.against(other)
    if difference is None or not difference.is_loss or difference.stage.priority is None:
        return ""
    return quoted([loss.name for loss in result.gives_up(other) if loss.priority == difference.stage.priority], 3)


def price_of_saving(result: Result, other: Result) -> str:
    """Why a lower cost than the other plan's is no plain saving; empty if it is one."""
    if result.unserved > other.unserved + RULE:
        return "serves less of the demand"
    if result.overloaded and not other.overloaded:
        return "overloads its sites"
    return f"does worse on {behind}" if (behind := where_behind(result, other)) else ""


def saving_sentence(result: Result, today: Result) -> str:
    """`Saves 1,480 (29.8%) against today's cost of 4,970.5.`"""
    money, now = result.study.units.money, today.total_cost or 0.0
    saving = now - (result.total_cost or 0.0)
    share, price = f" ({percent(abs(saving / now))})" if now else "", price_of_saving(result, today)
    end = f", which leaves out {percent(today.unserved)} of demand." if today.unserved > result.unserved + RULE else "."
    if (apart := result.against_today) and apart.one_off_cost > 0 and today is result.today:
        running, once = now - today.costs["change"], f"one-off costs of {money(apart.one_off_cost)}"
        if apart.payback is None:
            return f"Costs {money(-apart.running_saving)} more to run than today's {money(running)}, after {once}{end}"
        saved = f"{money(apart.running_saving)} ({percent(apart.running_saving / running)})"
        start = f"{price.capitalize()}, and saves" if price else "Saves"
        back = f"which pay back in {figure(apart.payback, 2, 1)} years if the study's costs are yearly"
        return f"{start} {saved} on today's running cost of {money(running)}, for {once}, {back}{end}"
    if abs(saving) <= 1e-9 * abs(now):
        return f"Costs the same as today, {money(now)}{end}"
    if saving < 0:
        return f"Costs {money(-saving)}{share} more than today's {money(now)}{end}"
    if price:
        return f"Against today's {money(now)}, this plan {price} and costs {money(saving)}{share} less."
    return f"Saves {money(saving)}{share} against today's cost of {money(now)}{end}"


def cost_sentence(result: Result) -> str:
    money = result.study.units.money
    parts = [f"{name} {money(value)}" for name, value in result.costs.items() if value]
    if not result.study.has_money:
        return f"The study has no money in it. Demand times distance adds up to {figure(result.total_cost)}."
    name = "Expected cost" if result.scenarios else "Weighted total cost" if result.periods else "Total cost"
    return f"{name} {money(result.total_cost)}" + (f" = {' + '.join(parts)}." if len(parts) > 1 else ".")


def proven_best(result: Result) -> str:
    return f"Proven within {percent(result.gap)} of the best" if result.gap > DEFAULT_GAP else "Proven best"


def given_up(result: Result, stage: Stage) -> float:
    """What the priority's tolerance has let later goals take from its best."""
    if result.plan is None or not stage.tolerance or stage.priority not in result.bests:
        return 0.0
    loss = achievement(result.study, stage, result.plan) - result.bests[stage.priority]
    return loss if loss > allowance(result.study, stage, result.plan, RULE) else 0.0


def tolerance_sentences(result: Result) -> list[str]:
    sentences, units = [], result.study.units
    for stage in (stage for stage in result.study.priorities if given_up(result, stage)):
        (goal, *others), loss, best = stage.goals, given_up(result, stage), result.bests[stage.priority or 0]
        names, share = quoted([title(own, units) for own in stage.goals], 3), percent(loss / abs(best))
        said = f"Under its tolerance of {percent(stage.tolerance)}, priority {stage.priority} ({names}) gives up"
        if others or not goal.weight:
            sentences.append(f"{said} {share} of its best, for the sake of later goals.")
            continue
        reached = best / goal.weight
        own = f"its best of {amount(goal, reached if goal.wants_less else -reached, units=units)}"
        own = f"its least miss of {miss_amount(goal, reached, units)}" if goal.has_target else own
        lost = miss_amount(goal, loss / goal.weight, units)
        sentences.append(f"{said} {lost} ({share}) against {own}, for the sake of later goals.")
    return sentences


def custom_sentences(result: Result) -> list[str]:
    """Under a goal on market share or attendance, only a part of what is assigned to our sites comes to them."""
    cases = result.cases or [result]
    custom = next((own.custom for own in cases if own.custom), None)
    if custom is None:
        return []
    rest = "the part that goes to rivals" if measure_of(custom.goal).special == "market" else "those who stay at home"
    said = f"Loads and costs are those of serving all the demand that is assigned, including {rest}."
    if result.cases:
        return [f'{said} What comes to our sites is their "expected custom".']
    units, whole = result.study.units, result.study.network.total_demand
    return [
        f"{said} The custom that our sites can expect is {units.about(custom.expected.sum())} of {units.load(whole)}."
    ]


def proof_sentences(result: Result) -> list[str]:
    took = f"{result.seconds:.2f} s, {result.engine} engine"
    if result.status == "optimal":
        return [f"{proven_best(result)} in this order of goals ({took})."]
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
    ours, theirs = set(result.open_sites), set(other.open_sites)
    opens, closes = (
        [site for site in own.open_sites if site not in rest] for own, rest in ((result, theirs), (other, ours))
    )
    resized = [site for site, size in result.sizes.items() if other.sizes.get(site, size) != size]
    verbs = {"opens": opens, "closes": closes, "resizes": resized}
    timelines = [[(row.open_sites, row.sizes) for row in own.periods] for own in (result, other)]
    same = "same sites" if timelines[0] == timelines[1] else "same sites, at other times"
    return "; ".join(f"{verb} {listing(sites)}" for verb, sites in verbs.items() if sites) or same


def decision_sentences(result: Result) -> list[str]:
    """The sites by name, against those that stand today."""
    network, opened = result.study.case().network, result.open_sites
    marked = existing(network)
    if result.periods:
        before = result.today.open_sites if result.today else []
        ends = ((own.period, [site for site in own.closes if site in before]) for own in result.periods)
        closing = [f"{listing(sites, _MOST_NAMED)} in {period}" for period, sites in ends if sites]
        return [f"Of today's sites, close {'; '.join(closing)}."] * bool(closing)
    if result.today:
        before = result.today.open_sites
    elif marked is not None:
        before = [name for name, stands in zip(network.sites.names, marked, strict=True) if stands]
    else:
        return [f"The sites are {listing(opened, _MOST_NAMED)}."] * (len(opened) > 3)
    verbs = {
        "Open": [site for site in opened if site not in before],
        "Close": [site for site in before if site not in opened],
        "Keep": [site for site in opened if site in before],
    }
    return [" ".join(f"{verb} {listing(sites, _MOST_NAMED)}." for verb, sites in verbs.items() if sites)]


def miss_sentences(result: Result) -> list[str]:
    units, sentences = result.study.units, []
    for goal, row in zip(result.ranked_goals, result.goals, strict=True):
        if row.miss:
            groups = [group.group for group in row.get("groups", ()) if group.miss]
            reached = (
                f"{title(goal, units)} should be {wish(goal, units)}, and is {amount(goal, row.value, units=units)}"
            )
            short = (
                f"at worst; it is missed in {listing(groups)}"
                if groups
                else f"({miss_amount(goal, row.miss, units)} off)"
            )
            sentences.append(f"{reached} {short}.")
    return sentences


def assurance(result: Result) -> list[str]:
    """What `proof_sentences` say, for a reader who has never met a solver."""
    if result.status == "optimal":
        by = f" by more than {percent(result.gap)}" if result.gap > DEFAULT_GAP else ""
        tolerant = " and with their tolerances" * any(stage.tolerance for stage in result.study.priorities)
        return [f"No other plan does better on these goals{by}, taken in this order{tolerant}."]
    said = "This is the best plan that was found before the search ended. A better one may exist"
    level = next((level for level in result.levels if not level.proven), None)
    if level is None:
        return [f"{said}, but only among those that do just as well on every goal."]
    goals = [goal for goal in result.ranked_goals if goal.priority == level.priority]
    names, units = quoted([title(goal, result.study.units) for goal in goals], 3), result.study.units
    if level.bound is None or len(goals) > 1 or goals[0].weight != 1 or result.study.settings.normalize != "none":
        return [f"{said} on {names}."]
    return [f"{said} on {names}, by at most {miss_amount(goals[0], level.achievement - level.bound, units)}."]
