"""Two plans side by side, from any two runs: what opens, who moves, and what it costs."""

from dataclasses import asdict
from typing import Any

from ..measures.describe import amount, title, wish
from ..result import Result
from ..words import Units, count, listing, percent
from ..writing.telling.grid import Grid

Digest = dict[str, Any]


def digest(result: Result) -> Digest:
    """What a comparison needs of a plan. Its customers are those of the last period, or the first scenario."""
    units, shown = result.study.units, result.cases[-int(result.study.has_periods)] if result.cases else result
    goals = {
        title(goal, units): f"{amount(goal, row.value, units=units)}{f' (wanted {wish(goal, units)})' * bool(row.miss)}"
        for goal, row in zip(result.ranked_goals, result.goals, strict=True)
    }
    first_open = {site: own.period for own in reversed(result.periods) for site in own.opens}
    details = {
        site: [result.sizes.get(site), f"from {first_open[site]}" if site in first_open else ""]
        for site in result.open_sites
    }
    return {
        "units": asdict(units),
        "costs": result.costs | {"total": result.total_cost},
        "goals": goals,
        "sites": {site: ", ".join(filter(None, ["open", *own])) for site, own in details.items()},
        "customers": {row.customer: [row.served_by, row.demand, row.distance] for row in shown.customers},
        "case": result.study.cases.names[-int(result.study.has_periods)] if result.study.cases else "",
    }


def compared(names: tuple[str, str], one: Digest, other: Digest) -> dict[str, Any]:
    """The way from `one` to the `other`."""
    units, then = Units(**other["units"]), Units(**one["units"])
    opens, closes = ([site for site in a["sites"] if site not in b["sites"]] for a, b in ((other, one), (one, other)))
    sites = [
        [site, one["sites"].get(site, "closed"), other["sites"].get(site, "closed")]
        for site in one["sites"] | other["sites"]
        if one["sites"].get(site) != other["sites"].get(site)
    ]
    costs = []
    for part in sorted(one["costs"] | other["costs"], key=lambda part: part == "total"):
        before, after = one["costs"].get(part, 0), other["costs"].get(part, 0)
        change = f"{'+' * (after > before)}{units.money(after - before)}"
        costs += [[part.capitalize(), then.money(before), units.money(after), change]] * bool(before or after)
    goals = [
        [goal, one["goals"].get(goal, "–"), other["goals"].get(goal, "–")] for goal in one["goals"] | other["goals"]
    ]
    moves = [
        [name, listing(one["customers"][name][0]), listing(served), demand, one["customers"][name][2], distance]
        for name, (served, demand, distance) in other["customers"].items()
        if name in one["customers"] and set(served) != set(one["customers"][name][0])
    ]
    change, whole = other["costs"]["total"] - one["costs"]["total"], one["costs"]["total"]
    share = f" ({percent(abs(change / whole))})" if whole else ""
    cost = f"costs {units.money(abs(change))}{share} {'more' if change > 0 else 'less'}"
    changes = [f"{verb} {listing(own, 4)}" for verb, own in (("opens", opens), ("closes", closes)) if own] or [
        "has the same sites"
    ]
    changes += [f"moves {count(len(moves), 'customer')}", cost if abs(change) > 1e-9 * abs(whole) else "costs the same"]
    grids = [
        Grid("What opens and closes", ["Site", *names], "lll", sites),
        Grid("What it costs", ["Cost", *names, "Difference"], "lrrr", costs),
        Grid("Goals", ["Goal", *names], "lrr", goals),
    ]
    return {
        "verdict": f"Against {names[0]}, {names[1]} {'; '.join(changes)}.",
        "grids": [asdict(grid) for grid in grids if grid.rows],
        "moves": sorted(moves, key=lambda row: -row[3]),
        "moves_title": "Who moves" + f" in {other['case']}" * bool(other["case"]),
        "names": names,
        "units": other["units"],
    }
