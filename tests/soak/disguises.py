"""Changes to a study that must not alter its answer. Each returns the factor on money, or None if it does not apply."""

from .drawing import MORE_IS_BETTER, SIGNED

_MONEY = ("total_cost", "fixed_cost", "transport_cost", "handling_cost", "change_cost", "profit")
_QUANTITY = ("flow", "unmet_demand", "surplus", "overload", "idle_capacity")
_DISTANCE = ("mean_distance", "max_distance", "min_spacing")


def _tables(spec):
    return {name: rows for name, rows in spec.items() if name != "settings"}


def other_order(rng, spec):
    """Of the rows and of the columns. Periods keep theirs, which has a meaning."""
    for name, rows in _tables(spec).items():
        columns = list(dict.fromkeys(column for row in rows for column in row))
        rng.shuffle(columns)
        rows[:] = [{column: row[column] for column in columns if column in row} for row in rows]
        if name != "periods":
            rng.shuffle(rows)
    return 1


def other_units(rng, spec):
    """Weights undo the change, so every achievement stays as it is."""
    money, quantity, distance = rng.choice([1e-3, 7, 1e6]), rng.choice([1e-3, 1, 3, 1e5]), rng.choice([1, 0.125, 1024])
    tenth = rng.choice([1, 0.1])  # tenths do not add up exactly
    quantity *= tenth
    factors = dict.fromkeys(("risk", "co2"), tenth) | dict.fromkeys(
        ("fixed_cost", "cost_to_open", "cost_to_close"), money
    )
    factors |= dict.fromkeys(("unit_cost", "price"), money / quantity)
    factors |= dict.fromkeys(("capacity", "demand", "min_load"), quantity)
    factors |= dict.fromkeys(("distance", "x", "y", "within"), distance)
    for row in (row for rows in _tables(spec).values() for row in rows):
        row.update({column: row[column] * factor for column, factor in factors.items() if row.get(column)})
    units = dict.fromkeys(_MONEY, money) | dict.fromkeys(_QUANTITY, quantity) | dict.fromkeys(_DISTANCE, distance)
    units |= {"site:risk": tenth, "lane:co2": tenth * quantity}
    for goal in spec["goals"]:
        factor = units.get(goal["measure"], 1)
        if not (goal.get("target") and spec["settings"]["normalize"] == "target"):
            goal["weight"] = goal.get("weight", 1) / factor
        if "target" in goal:
            goal["target"] *= factor
    return money


def other_names(rng, spec):
    """They sort in another order, and some look like numbers."""
    old = [row["site"] for row in spec["sites"]] + [row["customer"] for row in spec["customers"]]
    forms = ("{}", "Köln {}", "부산{}", "00{}", "St. John's, {}")
    new = {
        name: rng.choice(forms).format(k) for name, k in zip(old, rng.sample(range(100, 999), len(old)), strict=True)
    }
    for row in (row for rows in _tables(spec).values() for row in rows):
        for column in {"site", "customer", "from", "to", "row", "sites", "customers"} & set(row):
            row[column] = ";".join(new.get(name, name) for name in row[column].split(";"))
    return 1


def useless_site(rng, spec):
    """It has no lanes, and comes first. It is closed if some goal could gain from opening it."""
    goals = spec["goals"]
    if any(goal["measure"] in ("min_spacing", "site_score") or goal.get("per") == "site" for goal in goals):
        return None
    may_gain = any(goal["sense"] not in ("min", "at most") and goal["measure"] not in MORE_IS_BETTER for goal in goals)
    may_gain |= any(goal["measure"] in SIGNED for goal in goals)
    twin = next(row for row in spec["sites"] if row["site"] == "S0")
    status = "closed" if may_gain else "candidate"
    spec["sites"].insert(0, twin | {"site": "Nowhere", "status": status, "existing": "no", "min_load": 0})
    return 1


def customer_in_two(rng, spec):
    is_limited = any(lane["to"] == "C2" and lane.get("capacity") for lane in spec["lanes"])
    if is_limited or spec["settings"]["sourcing"] != "split":
        return None
    if any(goal.get("per") == "customer" or goal["measure"] == "surplus" for goal in spec["goals"]):
        return None
    part = rng.choice([0.5, 0.25, 0.1])
    for table, key in (("customers", "customer"), ("demand", "customer"), ("lanes", "to")):
        for row in [row for row in spec.get(table, ()) if row[key] == "C2"]:
            spec[table].append(other := row | {key: "C2 annex"})
            if "demand" in row:
                row["demand"], other["demand"] = row["demand"] * part, row["demand"] * (1 - part)
    return 1


DISGUISES = (other_order, other_units, other_names, useless_site, customer_in_two)
