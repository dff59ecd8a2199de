"""A plan in sentences."""

from ..measures.describe import amount, miss_amount, title, wish
from ..result import Record, Result
from ..study.today import existing
from ..words import count, figure, listing, percent, quoted

_MOST_NAMED = 20
_GAINS = {"profit": "a profit", "attendance": "an attendance", "market_share": "a market share"}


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
        decision = f"Open {opened}"
    for goal, row in zip(result.ranked_goals, result.goals, strict=True):
        is_whole = not (goal.sites or goal.customers or goal.products or goal.per or goal.periods or "groups" in row)
        if goal.measure in _GAINS and is_whole:
            cost = f"for {_GAINS[goal.measure]} of {amount(goal, row.value, 3, units)}"
            break
    return f"{decision} {cost}{'; ' + goals if targets else ''}."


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


def cost_sentence(result: Result) -> str:
    money = result.study.units.money
    parts = [f"{name} {money(value)}" for name, value in result.costs.items() if value]
    name = "Expected cost" if result.scenarios else "Weighted total cost" if result.periods else "Total cost"
    return f"{name} {money(result.total_cost)}" + (f" = {' + '.join(parts)}." if len(parts) > 1 else ".")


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


def decision_sentences(result: Result) -> list[str]:
    """The sites by name, against those that stand today."""
    network, opened = result.study.case().network, result.open_sites
    marked = existing(network)
    if result.periods:
        return []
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
        return ["No other plan does better on these goals, taken in this order."]
    said = "This is the best plan that was found before the search ended. A better one may exist"
    level = next((level for level in result.levels if not level.proven), None)
    if level is None:
        return [f"{said}, but only among those that do just as well on every goal."]
    goals = [goal for goal in result.ranked_goals if goal.priority == level.priority]
    names, units = quoted([title(goal, result.study.units) for goal in goals], 3), result.study.units
    if level.bound is None or len(goals) > 1 or goals[0].weight != 1 or result.study.settings.normalize != "none":
        return [f"{said} on {names}."]
    return [f"{said} on {names}, by at most {miss_amount(goals[0], level.achievement - level.bound, units)}."]
