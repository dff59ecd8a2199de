"""Studies of 10 to 25 sites as plain rows, drawn to hit corners. Nothing here imports sitegoal."""

import itertools
import random

BY_SITES, BY_DEMAND = ("site", "region"), ("customer", "zone", "product")
BY_ANY = BY_SITES + BY_DEMAND
PER = {
    **dict.fromkeys(("total_cost", "fixed_cost", "change_cost", "profit", "open_sites", "changes"), BY_SITES),
    **dict.fromkeys(("site:risk", "site_score", "overload", "idle_capacity"), BY_SITES),
    **dict.fromkeys(("max_utilization", "min_spacing"), BY_SITES),
    **dict.fromkeys(("unmet_demand", "surplus", "backup_coverage"), BY_DEMAND),
    **dict.fromkeys(("transport_cost", "handling_cost", "flow", "lane:co2"), BY_ANY),
    **dict.fromkeys(("coverage", "mean_distance", "max_distance", "attendance", "market_share"), BY_ANY),
}
"""Every measure, with every `per` that it takes."""

SHARES = ("coverage", "backup_coverage", "attendance", "market_share")
MORE_IS_BETTER = (*SHARES, "profit", "site_score", "min_spacing")
SIGNED = ("profit", "site:risk", "lane:co2")
_ONE_WAY = ("max_distance", "max_utilization", "min_spacing", "market_share")


def draw(seed, customers=(3, 9)):
    rng = random.Random(seed)
    spec = {"settings": _settings(rng)}
    _add_customers(rng, spec, customers)
    _add_sites(rng, spec)
    _add_lanes(rng, spec)
    _add_limits(rng, spec)
    _add_columns_of_sizes(random.Random(-seed), spec)
    _add_cases(rng, spec)
    _add_goals(rng, spec)
    _add_transfers(rng, spec)
    return spec


def total_demand(spec):
    rows = spec.get("demand", spec["customers"])
    return sum(row["demand"] for row in rows if row.get("period", "Y0") == "Y0")


def _settings(rng):
    return {
        "sourcing": rng.choices(["split", "single", "nearest"], [15, 3, 2])[0],
        "tie_break": rng.choices(["cost", "none", "goals"], [8, 11, 1])[0],
        "normalize": rng.choices(["none", "target"], [7, 1])[0],
    }


def _position(rng):
    return {"x": rng.randint(0, 12), "y": rng.randint(0, 12)}


def _add_customers(rng, spec, counts):
    """C0 always has demand, so that no scope is empty. A zone or a product may have none."""
    amounts = rng.choice([[1], [1, 2, 3], range(2, 31), range(2, 31), [0.25, 1.5, 7.3, 12.125]])
    spec["customers"] = [
        {"customer": f"C{j}", "demand": rng.choice(amounts), "zone": "uv"[j % 2], "price": rng.randint(0, 30)}
        | _position(rng)
        for j in range(rng.randint(*counts))
    ]
    if rng.random() < 0.2:
        spec["customers"][-1] |= {"demand": 0, "zone": rng.choice("uw")}
    if rng.random() < 0.2:
        products = {"A": amounts, "B": [0, *amounts]} | ({"Z": [0]} if rng.random() < 0.3 else {})
        spec["demand"] = [
            {"customer": row["customer"], "product": product, "demand": rng.choice(own) if row["demand"] else 0}
            for row in spec["customers"]
            for product, own in products.items()
        ]
        spec["demand"][1]["demand"] = rng.choice(amounts)
        for row in spec["customers"]:
            del row["demand"]


def _add_sites(rng, spec):
    total, unlimited = total_demand(spec), rng.choice([0, 0, 0.3, 1])
    rents = rng.choice([[0], [3], range(21), range(1, 21), [0.7, 1.3, 2.9, 4.1]])
    shares = rng.choice([[0.4], [0.25, 0.4, 0.7], [0.3, 0.55, 1.2], [0, 0.5, 1]])
    handling, has_changes = rng.choice([[0], [0, 1, 2]]), rng.random() < 0.25
    rent_unit, spec["sites"] = max(1, round(total / 8)), []
    for i in range(rng.choice([10, 10, 11, 12, 13, 14, rng.randint(15, 25)])):
        capacity = total * rng.choice(shares)
        row = {"site": f"S{i}", "region": "ab"[i % 2], "fixed_cost": rng.choice(rents) * rent_unit}
        row["capacity"] = None if rng.random() < unlimited else round(capacity + 0.4, rng.choice([0, 0, 0, 1]))
        row |= {"unit_cost": rng.choice(handling), "risk": rng.randint(-2, 6), "rating": rng.randint(1, 9)}
        row |= {"status": rng.choices(["candidate", "open", "closed"], [28, 1, 2])[0], **_position(rng)}
        row |= {"existing": rng.choice(["yes", "no", "no"]), "attraction": rng.choice([0, 0.5, 1, 1, 1, 3])}
        if has_changes:
            row |= {column: rng.choice([0, 2, 9]) * rent_unit for column in ("cost_to_open", "cost_to_close")}
        spec["sites"].append(row)
    if rng.random() < 0.2:
        spec["sites"][-1] |= {"region": "c", "status": rng.choice(["candidate", "closed"])}
    if rng.random() < 0.2:
        spec["sizes"] = [
            {"site": row["site"], "size": size, "capacity": capacity, "unit_cost": rng.choice(handling)}
            | {"fixed_cost": rng.choice(rents) * rent_unit * factor}
            | ({"cost_to_open": rng.choice([1, 5]) * rent_unit} if has_changes else {})
            for row in rng.sample(spec["sites"], 3)
            for size, capacity, factor in (
                ("big", rng.choice([round(total * 0.9) + 1, row["capacity"]]), 2),
                ("small", round(total * 0.3) + 1, 1),
            )
        ]


def _add_lanes(rng, spec):
    """Some sites have no lane at all. Plants may stand anywhere in the list, and may supply each other."""
    names, density = [row["site"] for row in spec["sites"]], rng.choice([1, 0.7, 0.5, 0.35])
    shipping = rng.sample(names, len(names) - rng.choice([0, 0, 1, 2]))
    direct, pairs = shipping, []
    if rng.random() < 0.25:
        plants, direct = shipping[:3], shipping[3:]
        pairs = [pair for pair in itertools.product(plants, direct) if rng.random() < 0.7]
        pairs += [(plants[0], plants[1])] * (rng.random() < 0.3)
        direct = direct + plants[2:] * (rng.random() < 0.3)
    for row in spec["customers"]:
        reaching = [site for site in direct if rng.random() < density] or direct[:2]
        pairs += [(site, row["customer"]) for site in reaching]
    costs = rng.choice([[1], [0, 1, 2, 3], range(1, 15), [k / 4 for k in range(1, 61)], [k**0.5 for k in range(150)]])
    distances, co2 = rng.choice([[1, 2, 4, 6, 9], [0, 3, 5, 7], range(1, 13)]), rng.choice([range(9), range(-4, 5)])
    spec["lanes"] = [
        {"from": a, "to": b, "unit_cost": rng.choice(costs), "distance": rng.choice(distances), "co2": rng.choice(co2)}
        for a, b in pairs
    ]


def _add_limits(rng, spec):
    total = total_demand(spec)
    if rng.random() < 0.15:
        for row in rng.sample(spec["sites"], rng.choice([1, 4, len(spec["sites"])])):
            row["min_load"] = round(total * rng.choice([0.1, 0.2, 0.35]), 1)
    if rng.random() < 0.15:
        for row in rng.sample(spec["lanes"], len(spec["lanes"]) // 3):
            row["capacity"] = round(total * rng.choice([0.05, 0.15, 0.4])) + 1
    if "demand" in spec and rng.random() < 0.5:
        spec["capacities"] = [
            {"site": row["site"], "product": rng.choice("AB"), "capacity": round(total * rng.choice([0, 0.1, 0.3]))}
            for row in rng.sample(spec["sites"], 6)
        ]


def _add_columns_of_sizes(rng, spec):
    for row in spec.get("sizes", ()) if rng.random() < 0.5 else ():
        row["min_load"] = rng.choice([None, 0, round(total_demand(spec) * rng.choice([0.1, 0.25, 0.5]), 1)])
        row["risk"] = rng.choice([None, -1, 0, 4])


def _add_cases(rng, spec):
    kind = rng.choices(["", "periods", "scenarios"], [16, 2, 2])[0]
    if kind == "periods":
        spec["periods"] = [
            {"period": f"Y{k}", "weight": rng.choice([1, 0.8, 2.5]), "demand_factor": rng.choice([0.5, 1, 1, 1.25])}
            for k in range(rng.choice([2, 2, 3]))
        ]
    if kind == "periods" and "demand" in spec:
        spec["demand"] = [
            row | {"period": own["period"], "demand": row["demand"] * rng.choice([1, 1, 2, row["customer"] == "C0"])}
            for own in spec["periods"]
            for row in spec["demand"]
        ]
    if kind == "scenarios":
        odds, spec["scenarios"] = [rng.choice([1, 2, 6]) for _ in range(2)], []
        for k, own in enumerate(odds):
            changes = [("customers", rng.choice(["C0", "C1"]), "demand", rng.choice(["*2", "*0.5"]))]
            changes += [("sites", rng.choice(spec["sites"])["site"], "status", "closed")] * (rng.random() < 0.4)
            changes += [("sites", "S1", "fixed_cost", "*3")] * (rng.random() < 0.2)
            spec["scenarios"] += [
                {"scenario": f"F{k}", "probability": own / sum(odds)}
                | dict(zip(("table", "row", "column", "value"), change, strict=True))
                for change in changes
            ]


def _usual_size(spec, measure):
    total = total_demand(spec)
    sizes = {"total_cost": 9 * total, "fixed_cost": 4 * total, "transport_cost": 6 * total, "handling_cost": 2 * total}
    sizes |= {"change_cost": 2 * total, "profit": 8 * total, "lane:co2": 4 * total, "flow": total}
    sizes |= {"idle_capacity": total, **dict.fromkeys(("unmet_demand", "overload", "surplus"), total / 4)}
    sizes |= {"open_sites": 7, "changes": 6, "site:risk": 10, "site_score": 0.6}
    return (sizes | {"mean_distance": 6, "max_distance": 10, "min_spacing": 9}).get(measure, 1)


def _goal(rng, spec, priority):
    measure = rng.choice(list(PER))
    usual, other = ["at most", "at most", "min", "min"], ["at least", "max", "exactly"]
    if measure in MORE_IS_BETTER:
        usual, other = ["at least", "at least", "max", "max"], ["at most", "min", "exactly"]
    senses = [sense for sense in usual + other * (measure not in _ONE_WAY) if priority != "hard" or len(sense) > 3]
    goal = {"priority": priority, "measure": measure, "sense": rng.choice(senses)}
    splits = [per for per in PER[measure] if per != "product" or "demand" in spec]
    if rng.random() < (0.15 if priority == "hard" else 0.45):
        goal["per"] = rng.choice(splits + splits[-1:] * 2 * ("product" in splits))
    if len(goal["sense"]) > 3:
        size = _usual_size(spec, measure)
        target = rng.uniform(0.1, 1) * size * (0.3 if goal.get("per") == "site" else 1)
        goal["target"] = rng.choice([round(target, 2), round(target, 2 if size <= 1 else 0), float(size == 1)])
        goal["target"] *= -1 if measure in SIGNED and rng.random() < 0.2 else 1
    if measure in SHARES:
        goal["within"] = rng.choice([3, 5, 7])
    if measure in ("attendance", "market_share"):
        goal["decay"] = rng.choice(["exponential", "linear", "power"])
    if rng.random() < 0.25:
        goal["weight"] = rng.choice([0.5, 2, 10])
    if rng.random() < 0.15 and measure not in ("unmet_demand", "surplus"):
        goal["sites"] = rng.choice(["region=a", "S0;S2;S3"])
    if rng.random() < 0.15 and PER[measure] != BY_SITES:
        goal["customers"] = rng.choice(["zone=u", "C0;C1"])
    if rng.random() < 0.2 and PER[measure] != BY_SITES and "demand" in spec:
        goal["products"] = "A"
    if rng.random() < 0.3 and ("periods" in spec or "scenarios" in spec):
        goal["across"] = "total"
    if rng.random() < 0.2 and "periods" in spec:
        goal["periods"] = ";".join(own["period"] for own in rng.sample(spec["periods"], len(spec["periods"]) - 1))
    return goal


def _add_goals(rng, spec):
    goals = spec["goals"] = [_goal(rng, spec, "hard")] * (rng.random() < 0.2)
    if rng.random() < 0.4:
        count = {"measure": "open_sites", "sense": rng.choice(["at most", "exactly"]), "target": rng.randint(3, 6)}
        goals.append({"priority": rng.choice(["hard", 1]), **count})
    for priority in range(2, rng.choice([3, 3, 4, 4, 5])):
        level = [_goal(rng, spec, priority) for _ in range(rng.choice([1, 1, 1, 1, 2, 3]))]
        level[0] |= rng.choices([{}, {"combine": "worst"}, {"tolerance": 0.1}], [8, 2, 1])[0]
        goals += level
    measures = {goal["measure"] for goal in goals}
    if "surplus" in measures:  # nothing may ship without end
        spec["goals"] = [goal for goal in goals if goal["measure"] != "overload"]
        for row in (*spec["sites"], *spec.get("sizes", ())):
            row["capacity"] = round(total_demand(spec)) + 1 if row["capacity"] is None else row["capacity"]
    if "market_share" in measures:
        spec["rivals"] = [
            {"rival": f"R{k}", "attraction": rng.choice([1, 2]), **_position(rng)} for k in range(rng.randint(1, 3))
        ]
    if "site_score" in measures:
        spec["factors"] = [{"factor": "rating", "kind": "subjective", "weight": 1}]
        for row in (*spec["sites"], *spec.get("sizes", ())):
            row["fixed_cost"] += 1


def _add_transfers(rng, spec):
    """Lanes both ways between two depots, where nothing rewards shipping round and round."""
    depots = sorted({lane["to"] for lane in spec["lanes"]} & {row["site"] for row in spec["sites"]})
    depots = [site for site in depots if not any(a["from"] == site and a["to"] in depots for a in spec["lanes"])]
    rewards_shipping = any(row.get("min_load") for row in (*spec["sites"], *spec.get("sizes", ()))) or any(
        goal["measure"] in ("idle_capacity", *SIGNED)
        or (goal["measure"] not in SHARES and goal["sense"] not in ("min", "at most"))
        for goal in spec["goals"]
    )
    if len(depots) > 1 and not rewards_shipping and rng.random() < 0.4:
        for a, b in itertools.permutations(rng.sample(depots, 2)):
            spec["lanes"].append({"from": a, "to": b, "unit_cost": rng.randint(0, 2), "distance": 2, "co2": 1})
