"""Small random studies as plain rows, for the oracle and for sitegoal alike."""

import copy
import random

import pytest

import sitegoal as sg

LINEAR = (
    *("total_cost", "fixed_cost", "transport_cost", "handling_cost", "open_sites", "flow", "unmet_demand", "overload"),
    *("idle_capacity", "coverage", "coverage", "mean_distance", "site:risk", "lane:co2", "changes"),
)
NONLINEAR = ("max_distance", "backup_coverage", "min_spacing", "max_utilization")
CHOICE = ("profit", "attendance", "market_share")
OF_SITES = (
    "fixed_cost",
    "open_sites",
    "overload",
    "idle_capacity",
    "site:risk",
    "changes",
    "min_spacing",
    "max_utilization",
)
MONEY = ("total_cost", "fixed_cost", "transport_cost", "handling_cost")
QUANTITY = ("flow", "unmet_demand", "overload", "idle_capacity", "lane:co2")


def random_goal(rng, spec, priority, measures):
    measure, demand = rng.choice(measures), sum(row["demand"] for row in spec.get("demand", spec["customers"]))
    size = {
        "total_cost": 14 * demand,
        "fixed_cost": 400,
        "transport_cost": 8 * demand,
        "handling_cost": 2 * demand,
        "open_sites": 4,
        "flow": demand,
        "unmet_demand": demand / 8,
        "overload": demand / 8,
        "idle_capacity": demand,
        "mean_distance": 6,
        "site:risk": 8,
        "lane:co2": 4 * demand,
        "changes": 3,
        "change_cost": 200,
        "profit": 4 * demand,
        "max_distance": 9,
        "min_spacing": 12,
    }.get(measure, 1)
    senses = {"overload": ["at most", "min"], "max_distance": ["at most", "min"], "max_utilization": ["at most", "min"]}
    senses |= {"min_spacing": ["at least", "max"], "coverage": ["at least", "at least", "max", "exactly", "at most"]}
    senses |= {"market_share": ["at least", "max"], "profit": ["max", "max", "at least", "exactly", "at most"]}
    options = senses.get(measure, ["at most", "at most", "min", "at least", "exactly", "max"])
    goal = {
        "priority": priority,
        "measure": measure,
        "sense": rng.choice([s for s in options if priority != "hard" or len(s) > 3]),
    }
    if len(goal["sense"]) > 3:
        target = rng.uniform(0.1, 1) * size
        goal["target"] = rng.choice([round(target, 2), round(target, 2), 1]) if size == 1 else round(target)
        goal["target"] = 0 if measure in ("unmet_demand", "overload") and rng.random() < 0.7 else goal["target"]
    if "coverage" in measure or measure in ("attendance", "market_share"):
        goal["within"] = rng.choice([3, 5, 7])
    if rng.random() < 0.3:
        goal["weight"] = rng.choice([0.5, 2, 10])
    if measure == "max_distance":
        return goal
    side = "sites" if measure in (*OF_SITES, "change_cost", "total_cost", "profit") else "customers"
    if rng.random() < 0.15:
        goal["per"] = "region" if side == "sites" else "zone"
    elif rng.random() < 0.2:
        side = rng.choice([side, "sites"]) if measure != "unmet_demand" else side
        goal[side] = rng.choice(["region=a", "S0;S2"] if side == "sites" else ["zone=u", "C0;C1"])
    elif "demand" in spec and side == "customers" and rng.random() < 0.3:
        goal["products"] = "A"
    return goal


def random_spec(seed, sites=4, customers=5, features=(), measures=LINEAR):
    """`features` may hold: sizes, single, echelons, products, limits."""
    rng = random.Random(seed)
    spec = {"settings": {"sourcing": "single"} if "single" in features else {}, "goals": []}
    spec["customers"] = [
        {"customer": f"C{j}", "demand": rng.randint(2, 30), "zone": "uv"[j % 2]} for j in range(customers)
    ]
    total, unlimited = sum(row["demand"] for row in spec["customers"]), rng.choice([0, 0, 0.3, 1])
    spec["sites"] = [
        {
            "site": f"S{i}",
            "fixed_cost": rng.randint(0, 20) * 10,
            "unit_cost": rng.randint(0, 2),
            "region": "ab"[i % 2],
            "capacity": None
            if rng.random() < unlimited
            else round(total * rng.uniform(1.2, 3.4) / min(sites, 6) * (1.6 if "echelons" in features else 1)),
            "status": rng.choices(["candidate", "open", "closed"], [18, 1, 1])[0],
            "risk": rng.randint(-2, 6),
            "existing": rng.choice(["yes", "no"]),
            "x": rng.randint(0, 12),
            "y": rng.randint(0, 12),
        }
        for i in range(sites)
    ]
    names, density = [row["site"] for row in spec["sites"]], rng.choice([1, 1, 0.75])
    pairs = [(site, row["customer"]) for site in names for row in spec["customers"] if rng.random() < density]
    if "echelons" in features:
        plants, depots = names[: sites // 2], names[sites // 2 :]
        pairs = [pair for pair in pairs if pair[0] in depots or rng.random() < 0.2] + [
            (p, d) for p in plants for d in depots
        ]
    spec["lanes"] = [
        {
            "from": a,
            "to": b,
            "unit_cost": rng.randint(1, 60) / 4,
            "distance": rng.choice([1, 2, 4, 6, 9]),
            "co2": rng.randint(0, 8),
        }
        for a, b in pairs
    ]
    if "sizes" in features:
        spec["sizes"] = [
            {
                "site": name,
                "size": size,
                "capacity": round(total * share),
                "fixed_cost": rng.randint(3, 12) * cost,
                "unit_cost": rng.randint(0, 2),
            }
            for name in rng.sample(names, 2)
            for size, share, cost in (("big", rng.uniform(0.6, 1.1), 18), ("small", rng.uniform(0.2, 0.5), 10))
        ]
    if "products" in features:
        spec["demand"] = [
            {"customer": row["customer"], "product": product, "demand": amount}
            for row in spec["customers"]
            for product, amount in (("A", row["demand"] // 2), ("B", row["demand"] - row.pop("demand") // 2))
        ]
    if "limits" in features:
        rng.choice(spec["sites"])["min_load"] = round(total * 0.3)
        for lane in rng.sample(spec["lanes"], 3):
            lane["capacity"] = rng.randint(2, 15)
        if "products" in features:
            spec["capacities"] = [
                {"site": name, "product": "A", "capacity": round(total / 5)} for name in rng.sample(names, 2)
            ]
    if rng.random() < 0.25:
        spec["goals"].append(random_goal(rng, spec, "hard", measures))
    for priority in range(1, rng.randint(2, 4)):
        level = [random_goal(rng, spec, priority, measures) for _ in range(rng.choice([1, 1, 1, 2, 3]))]
        level[0] |= rng.choices([{}, {"combine": "worst"}, {"tolerance": 0.1}], [8, 2, 1])[0]
        spec["goals"] += level
    if any(goal["measure"] == "overload" for goal in spec["goals"]):  # the oracle's overload is only ever pushed down
        spec["goals"] = [
            g for g in spec["goals"] if g["measure"] != "idle_capacity" or g["sense"] in ("min", "at most")
        ]
    if rng.random() < 0.15:
        spec["settings"]["normalize"] = "target"
    return spec


def scaled(spec, money=1.0, quantity=1.0):
    """The same study in other units. Weights undo the change, so every achievement stays as it is."""
    spec = copy.deepcopy(spec)
    factors = {
        "fixed_cost": money,
        "unit_cost": money / quantity,
        "capacity": quantity,
        "demand": quantity,
        "min_load": quantity,
    }
    for name in set(spec) - {"goals", "settings"}:
        for row in spec[name]:
            row.update({column: row[column] * factor for column, factor in factors.items() if row.get(column)})
    for goal in spec["goals"]:
        factor = money if goal["measure"] in MONEY else quantity if goal["measure"] in QUANTITY else 1
        if not (goal.get("target") and spec["settings"].get("normalize")):
            goal["weight"] = goal.get("weight", 1) / factor
        if "target" in goal:
            goal["target"] *= factor
    return spec


def study_of(spec):
    return sg.Study.from_tables(**spec | {"goals": [sg.Goal(**goal) for goal in spec["goals"]]})


def truth_of(result):
    """Another engine's answer, in the form that the oracle gives."""
    return [level.bound for level in result.levels] + [result.total_cost] if result.plan else None


def assert_agrees(result, truth, spec, money=1.0):
    """With a tolerance the bound is the priority's best, and the plan may use up the rest."""
    if truth is None:
        assert result.status == "infeasible"
        assert result.reasons
        return
    assert result.status == "optimal"
    for level, best in zip(result.levels, truth, strict=False):
        tolerance = max(goal.get("tolerance", 0) for goal in spec["goals"] if goal["priority"] == level.priority)
        noise = 1e-5 * max(1, abs(best))
        assert best - noise <= level.achievement <= best + tolerance * abs(best) + noise
        assert level.bound == pytest.approx(best, abs=max(noise, 2e-4))
    assert result.total_cost / money == pytest.approx(truth[-1], rel=1e-5, abs=1e-4)


def _with_change_costs(rng, spec):
    for site in spec["sites"]:
        site |= {"cost_to_open": rng.choice([0, 30, 150]), "cost_to_close": rng.choice([0, 20, 90])}
    for size in spec.get("sizes", ()):
        size["cost_to_open"] = rng.choice([10, 60])


def _across(rng, goal, weight):
    """Some goals are on the weighted total. A sum of longest trips is left out, as the oracle has one radius."""
    if rng.random() < 0.25 and goal["measure"] != "max_distance":
        goal["across"] = "total"
        goal |= {"target": round(goal["target"] * weight, 2)} if "target" in goal else {}


def with_periods(spec, seed, count=2):
    rng, spec = random.Random(seed), copy.deepcopy(spec)
    spec["periods"] = [
        {"period": f"Y{k}", "weight": rng.choice([1, 0.8, 2.5]), "demand_factor": rng.choice([0.5, 0.8, 1, 1.2])}
        for k in range(count)
    ]
    if rng.random() < 0.8:
        _with_change_costs(rng, spec)
    if rng.random() < 0.4:
        rows = spec.get("demand") or [{"customer": c["customer"], "demand": c.pop("demand")} for c in spec["customers"]]
        spec["demand"] = [
            row | {"period": own["period"], "demand": max(1, round(row["demand"] * rng.uniform(0.4, 1.2)))}
            for own in spec["periods"]
            for row in rows
        ]
    for goal in spec["goals"]:
        _across(rng, goal, sum(own["weight"] for own in spec["periods"]))
        if rng.random() < 0.2 and goal["measure"] not in ("unmet_demand", "overload", "profit"):
            goal["periods"] = ";".join(own["period"] for own in rng.sample(spec["periods"], count - 1))
    return spec


def with_scenarios(spec, seed, count=2):
    rng, spec = random.Random(seed), copy.deepcopy(spec)
    odds = [rng.choice([1, 1, 2, 6]) for _ in range(count)]
    table, spec["scenarios"] = "demand" if "demand" in spec else "customers", []
    if rng.random() < 0.3:
        _with_change_costs(rng, spec)
    for k, own in enumerate(odds):
        changes = [(table, f"C{rng.randrange(3)}", "demand", rng.choice(["*2", "*0.5", "*1.5"]))]
        changes += [("sites", rng.choice(spec["sites"])["site"], "status", "closed")] * (rng.random() < 0.4)
        changes += [("sites", "S1", "fixed_cost", "*3")] * (rng.random() < 0.2 and "sizes" not in spec)
        spec["scenarios"] += [
            {"scenario": f"F{k}", "probability": own / sum(odds)}
            | dict(zip(("table", "row", "column", "value"), change, strict=True))
            for change in changes
        ]
    for goal in spec["goals"]:
        _across(rng, goal, 1)
    return spec


def with_choices(spec, seed):
    """Prices, rivals and decays; and in half of the studies, customers go to their nearest site."""
    rng, spec = random.Random(seed), copy.deepcopy(spec)
    for row in spec["customers"]:
        row |= {"price": rng.randint(2, 30), "x": rng.randint(0, 12), "y": rng.randint(0, 12)}
    for row in spec["sites"]:
        row["attraction"] = rng.choice([0.5, 1, 3])
    spec["rivals"] = [
        {"rival": f"R{k}", "attraction": rng.choice([1, 2]), "x": rng.randint(0, 12), "y": rng.randint(0, 12)}
        for k in range(rng.randint(1, 3))
    ]
    for goal in spec["goals"]:
        if goal["measure"] in ("attendance", "market_share"):
            goal["decay"] = rng.choice(["exponential", "linear", "power"])
        if goal["measure"] == "profit" and "target" in goal and rng.random() < 0.3:
            goal["target"] *= -0.5
    if rng.random() < 0.5:
        spec["settings"]["sourcing"] = "nearest"
    return spec
