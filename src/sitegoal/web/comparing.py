"""Two plans side by side, from any two runs: what opens, who moves, and what it costs."""

from dataclasses import asdict
from typing import Any

from ..measures.describe import amount, title, wish
from ..result import Result
from ..tolerances import RULE
from ..words import Units, count, listing, numbered_apart, percent
from ..writing.telling.grid import Grid

Digest = dict[str, Any]
"""Those that an earlier version saved lack the keys from `status` on."""
_MOST_CUSTOMERS = 300_000


def digest(result: Result, with_customers: bool = True) -> Digest:
    """What a comparison needs of a plan. Its customers are those of the last period, or the first scenario."""
    study, cases = result.study, result.study.cases
    units, shown = study.units, result.cases[-int(study.has_periods)] if result.cases else result
    values = [
        f"{amount(goal, row.value, units=units)}{f' (wanted {wish(goal, units)})' * bool(row.miss)}"
        for goal, row in zip(result.ranked_goals, result.goals, strict=True)
    ]
    futures = zip(cases.names, result.cases, strict=True) if cases and study.is_hedged else ()
    customers = shown.customers if with_customers else []
    return {
        "units": asdict(units),
        "costs": result.costs | {"total": result.total_cost},
        "goals": dict(zip(numbered_apart(title(goal, units) for goal in result.ranked_goals), values, strict=True)),
        "sites": {site: _when_open(result, site) for site in result.open_sites},
        "customers": {row.customer: [row.served_by, row.demand, row.distance] for row in customers},
        "case": cases.names[-int(study.has_periods)] if cases else "",
        "status": result.status,
        "unserved": result.unserved,
        "is_overloaded": bool(result.overloaded),
        "periods": list(cases.names) if cases and study.has_periods else [],
        "futures": {name: digest(own, len(study.network.customers) < _MOST_CUSTOMERS) for name, own in futures},
    }


def _when_open(result: Result, site: str) -> str:
    if not result.periods:
        return ", ".join(filter(None, ["open", result.sizes.get(site)]))
    said, before = [], None
    for at, own in enumerate(result.periods):
        now = ", ".join(filter(None, ["open", own.sizes.get(site)])) if site in own.open_sites else None
        said += [f"{now} from {own.period}" if now else f"closes in {own.period}"] * (now != before)
        before = now
        if at == len(result.periods) - 1 and len(said) == 1 and site in result.periods[0].open_sites:
            return f"{now} throughout"
    return "; ".join(said)


def _like_with_like(one: Digest, other: Digest) -> tuple[Digest, Digest, str]:
    """A hedge is set against one future's plan by how it fares in that future. The last says why two costs are not
    of one kind, if they are not."""
    if bool(one.get("futures")) != bool(other.get("futures")):
        hedge, single = (one, other) if one.get("futures") else (other, one)
        if (own := hedge["futures"].get(single.get("label"))) is None:
            return one, other, "one is the mean over several futures, and the other is not"
        own = own | {"case": single["label"], "future": single["label"]}
        return (own, other, "") if hedge is one else (one, own, "")
    is_known = "periods" in one and "periods" in other
    return one, other, "they are over different periods" * (is_known and one["periods"] != other["periods"])


def _cost_clause(one: Digest, other: Digest) -> str:
    change, whole = other["costs"]["total"] - one["costs"]["total"], one["costs"]["total"]
    share = f" ({percent(abs(change / whole))})" if whole else ""
    said = f"costs {Units(**other['units']).money(abs(change))}{share} {'more' if change > 0 else 'less'}"
    said = said if abs(change) > 1e-9 * abs(whole) else "costs the same"
    said += f" in {future}" if (future := one.get("future") or other.get("future")) else ""
    before, after = one.get("unserved", 0), other.get("unserved", 0)
    if abs(after - before) > RULE:
        return f"leaves {percent(after)} of demand unserved against {percent(before)}, so its cost is not comparable"
    return f"overloads its sites, and {said}" if other.get("is_overloaded") and not one.get("is_overloaded") else said


def _site_clauses(one: Digest, other: Digest) -> list[str]:
    more, fewer = ([site for site in a["sites"] if site not in b["sites"]] for a, b in ((other, one), (one, other)))
    changed = [site for site, own in other["sites"].items() if one["sites"].get(site, own) != own]
    verbs = ("also runs", "does without", "changes the timing or size of")
    verbs = verbs if one.get("periods") or other.get("periods") else ("opens", "closes", "resizes")
    clauses = [f"{verb} {listing(own, 4)}" for verb, own in zip(verbs, (more, fewer, changed), strict=True) if own]
    return clauses or ["has the same sites"]


def compared(names: tuple[str, str], one: Digest, other: Digest) -> dict[str, Any]:
    """The way from `one` to the `other`."""
    cautions = [
        {"feasible": f"{name} is not proven best.", "infeasible": f"{name} breaks hard rules."}[own["status"]]
        for name, own in zip(names, (one, other), strict=True)
        if own.get("status") in ("feasible", "infeasible")
    ]
    one, other, unlike = _like_with_like(one, other)
    units, then = Units(**other["units"]), Units(**one["units"])
    shut = "never open" if one.get("periods") and other.get("periods") else "closed"
    sites = [
        [site, one["sites"].get(site, shut), other["sites"].get(site, shut)]
        for site in one["sites"] | other["sites"]
        if one["sites"].get(site) != other["sites"].get(site)
    ]
    costs = []
    for part in sorted(one["costs"] | other["costs"], key=lambda part: part == "total"):
        before, after = one["costs"].get(part, 0), other["costs"].get(part, 0)
        change = "–" if unlike else f"{'+' * (after > before)}{units.money(after - before)}"
        costs += [[part.capitalize(), then.money(before), units.money(after), change]] * bool(before or after)
    goals = [
        [goal, one["goals"].get(goal, "–"), other["goals"].get(goal, "–")] for goal in one["goals"] | other["goals"]
    ]
    moves = [
        [name, listing(one["customers"][name][0]), listing(served), demand, one["customers"][name][2], distance]
        for name, (served, demand, distance) in other["customers"].items()
        if name in one["customers"] and set(served) != set(one["customers"][name][0])
    ]
    case = other["case"] or one["case"]
    changes = [*_site_clauses(one, other), f"moves {count(len(moves), 'customer')}"]
    changes += [] if unlike else [_cost_clause(one, other)]
    future = one.get("future") or other.get("future")
    grids = [
        Grid("What opens and closes", ["Site", *names], "lll", sites),
        Grid("What it costs" + f" in {future}" * bool(future), ["Cost", *names, "Difference"], "lrrr", costs),
        Grid("Goals" + f" in {future}" * bool(future), ["Goal", *names], "lrr", goals),
    ]
    return {
        "verdict": f"Against {names[0]}, {names[1]} {'; '.join(changes)}.",
        "cautions": cautions + [f"The costs are not comparable: {unlike}."] * bool(unlike),
        "grids": [asdict(grid) for grid in grids if grid.rows],
        "moves": sorted(moves, key=lambda row: -row[3]),
        "moves_title": "Who moves" + f" in {case}" * bool(case),
        "names": names,
        "units": other["units"],
    }
