"""The oracle for periods and scenarios: each site's choice in every case, with the cases side by side."""

import itertools
import math

import oracle


def _one_case(spec, name, factor=1.0):
    """The rows of one period or scenario, and the sites that are out of service in it."""
    own = {table: [dict(row) for row in rows] for table, rows in spec.items() if table != "settings"}
    table, stopped = "demand" if "demand" in own else "customers", set()
    own[table] = [row | {"demand": row["demand"] * factor} for row in own[table] if row.get("period", name) == name]
    for change in (row for row in spec.get("scenarios", ()) if row["scenario"] == name):
        for row in own[change["table"]]:
            if change["row"] not in (row.get("site"), row.get("customer")):
                continue
            if change["value"] == "closed":
                stopped.add(row["site"])
            else:
                row[change["column"]] *= float(change["value"].removeprefix("*"))
    return own, stopped


def side_by_side(spec):
    """One spec whose names end in `@` and the case; and each case's weight."""
    if "periods" in spec:
        cases = {row["period"]: (row["weight"], row["demand_factor"]) for row in spec["periods"]}
    else:
        cases = {row["scenario"]: (row["probability"], 1.0) for row in spec["scenarios"]}
    whole = {"settings": spec["settings"], "goals": spec["goals"], "stopped": set()}
    for case, (_, factor) in cases.items():
        own, stopped = _one_case(spec, case, factor)
        whole["stopped"] |= {f"{site}@{case}" for site in stopped}
        for table in set(own) - {"goals", "periods", "scenarios"}:
            for row in own[table]:
                keys = {key: f"{row[key]}@{case}" for key in ("site", "customer", "rival", "from", "to") if key in row}
                whole.setdefault(table, []).append(row | keys)
    return whole, {case: weight for case, (weight, _) in cases.items()}


class Cases(oracle.Layout):
    def __init__(self, whole, weights, in_turn, opened, radius):
        self.weights, self.in_turn = weights, in_turn
        super().__init__(whole, opened, radius)

    def scope(self, goal):
        cases = [goal["case"]] if "case" in goal else self.weights
        named = {
            side: ";".join(f"{name}@{case}" for name in goal[side].split(";") for case in cases)
            for side in ("sites", "customers")
            if "=" not in goal.get(side, "=")
        }
        sites, needs = super().scope(goal | named)
        return {s for s in sites if s.partition("@")[2] in cases}, {n for n in needs if n[0].partition("@")[2] in cases}

    def before(self, site):
        name, _, case = site.partition("@")
        at = list(self.weights).index(case)
        return self.opened.get(f"{name}@{list(self.weights)[at - 1]}") if at and self.in_turn else super().before(site)

    def _counted(self, goal):
        return goal["periods"].split(";") if "periods" in goal else list(self.weights)

    def value(self, goal):
        if "case" in goal:
            return super().value(goal)
        return sum(self.weights[case] * super(Cases, self).value(goal | {"case": case}) for case in self._counted(goal))

    def terms(self, goal, worst):
        if goal.get("across") == "total":
            return super().terms(goal, worst)
        return [
            term * (1 if worst else self.weights[case])
            for case in self._counted(goal)
            for term in super(Cases, self).terms(goal | {"case": case}, worst)
        ]


def best(spec):
    """As `oracle.best`. A study with scenarios is hedged."""
    whole, weights = side_by_side(spec)
    in_turn, alive = "periods" in spec, []
    choices = dict(zip((row["site"] for row in whole["sites"]), oracle.choices_of(whole), strict=True))
    counts = [len(choices[f"{row['site']}@{next(iter(weights))}"]) for row in spec["sites"]]
    picks = list(itertools.product(*map(range, counts)))
    paths = itertools.product(picks, repeat=len(weights)) if in_turn else ([pick] * len(weights) for pick in picks)
    for path in paths:
        chosen = (own[k] for own, k in zip(choices.values(), itertools.chain(*path), strict=True))
        alive.append(Cases(whole, weights, in_turn, {row["site"]: row for row in chosen if row}, math.inf))
    return oracle.best_of(alive, spec["goals"])
