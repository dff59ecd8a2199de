"""Studies with room to spare under rules that make a first plan hard to find; and how soon they get one."""

import random
import threading
import time
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import sitegoal as sg

from . import timing

Rows = list[dict[str, Any]]

RULES = (
    *(("single",), ("single", "count"), ("single", "budget"), ("single", "reach"), ("single", "coverage")),
    *(("single", "min_load"), ("single", "plants"), ("single", "products"), ("single", "sizes"), ("single", "periods")),
    *(("single", "plants", "min_load"), ("min_load",), ("min_load", "periods"), ("plants", "products"), ("nearest",)),
)


def roomy(seed: int, rules: Collection[str], sites: int = 100, customers: int = 1000) -> dict[str, Any]:
    """The keywords of `Study.from_tables`. Rents are high, so the cheapest plans fill their sites to the brim."""
    rng = random.Random(seed)

    def place() -> dict[str, float]:
        return {"x": rng.uniform(0, 1000), "y": rng.uniform(0, 1000)}

    buyers: Rows = [{"customer": f"C{j}", "demand": rng.randint(5, 35), **place()} for j in range(customers)]
    total = sum(row["demand"] for row in buyers)
    usual = total / sites * (4 if "nearest" in rules else 1.6)
    depots: Rows = [
        {"site": f"S{i}", "role": "depot", "capacity": round(usual * rng.uniform(0.7, 1.3)), **place()}
        | {"fixed_cost": rng.randint(150_000, 250_000)}
        for i in range(sites)
    ]
    sourcing = next((rule for rule in rules if rule in ("single", "nearest")), "split")
    goals: Rows = [{"priority": 2, "measure": "total_cost", "sense": "min"}]
    tables: dict[str, Any] = {"sites": depots, "customers": buyers, "goals": goals, "settings": {"sourcing": sourcing}}
    limits = {"count": ("open_sites", round(0.7 * sites)), "budget": ("fixed_cost", 145_000 * sites)}
    for measure, target in (own for rule, own in (limits | {"reach": ("max_distance", 300)}).items() if rule in rules):
        goals.append({"priority": "hard", "measure": measure, "sense": "at most", "target": target})
    if "coverage" in rules:
        goals.append({"priority": 1, "measure": "coverage", "sense": "at least", "target": 0.9, "within": 100})
    if "min_load" in rules:
        for row in depots:
            row["min_load"] = round(0.6 * row["capacity"])
    if "sizes" in rules:
        tables["sizes"] = [
            {"site": row["site"], "size": size, **{key: round(row[key] * part) for key in ("capacity", "fixed_cost")}}
            for row in depots
            for size, part in (("small", 0.6), ("large", 1))
        ]
    if "products" in rules:
        tables["demand"] = [
            {"customer": row["customer"], "product": product, "demand": row["demand"] * part}
            for row in buyers
            for product, part in (("dry", 0.75), ("cold", 0.25))
        ]
        tables["capacities"] = [{"site": row["site"], "product": "cold", "capacity": usual / 4} for row in depots]
    if "plants" in rules:
        plants = [{"site": f"P{k}", "role": "plant", "capacity": total / 2, **place()} for k in range(4)]
        tables["sites"] = depots + [row | {"fixed_cost": 10**6} for row in plants]
        tables["rates"] = [
            {"from": "role=plant", "to": "role=depot", "cost_per_distance": 0.1},
            {"from": "role=depot", "to": "customers", "cost_per_distance": 1},
        ]
    if "periods" in rules:
        tables["periods"] = [{"period": str(2030 + k), "demand_factor": 0.8 + 0.1 * k} for k in range(3)]
    return tables


def roomy_study(seed: int, rules: Collection[str], **size: int) -> sg.Study:
    tables = roomy(seed, rules, **size)
    return sg.Study.from_tables(**tables | {"goals": [sg.Goal(**goal) for goal in tables["goals"]]})


def first_plans(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """Each run is cancelled after two seconds, as by Ctrl-C."""
    timing.table("Cancelled after 2 s", "rules", "status", "seconds to stop")
    for rules in RULES:
        study, cancel, began = roomy_study(1, rules), threading.Event(), time.monotonic()
        threading.Timer(2, cancel.set).start()
        status = sg.solve(study, cancel=cancel).status
        timing.row(", ".join(rules), status, max(0.0, time.monotonic() - began - 2))
