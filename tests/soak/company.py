"""Small networks of a company with a random mix of its rules, beside a plain model of them that shares no code."""

import itertools
import math
import random
from collections import defaultdict

import numpy as np
from scipy import optimize, sparse

import sitegoal as sg
from sitegoal.engines.parameters import using, usual

RULES = ("production", "components", "bulk", "stock", "pooling", "modes", "charges", "vehicles", "sources", "lines")
BIG = 5000


def spec_of(seed):
    rng = random.Random(seed)
    has, goods = {rule for rule in RULES if rng.random() < 0.4}, ["A", "B"][: rng.randint(1, 2)]
    plants, depots, towns = (
        ["P0", "P1"],
        [f"D{k}" for k in range(rng.randint(2, 4))],
        [f"T{k}" for k in range(rng.randint(2, 5))],
    )
    at = {name: (rng.uniform(0, 100), rng.uniform(0, 100)) for name in (*plants, *depots, *towns)}
    sites = [{"site": name, "role": "plant", "fixed_cost": rng.randint(0, 80)} for name in plants]
    sites += [
        {
            "site": name,
            "role": "depot",
            "fixed_cost": rng.randint(20, 200),
            "capacity": rng.randint(80, 300),
            "unit_cost": rng.randint(0, 2),
        }
        for name in depots
    ]
    spec = {
        "sites": sites,
        "customers": [{"customer": name} for name in towns],
        "demand": [
            {"customer": name, "product": good, "demand": rng.randint(3, 20)} for name in towns for good in goods
        ],
        "lanes": [
            {
                "from": start,
                "to": end,
                "distance": (far := round(math.dist(at[start], at[end]), 1)),
                "unit_cost": round(far * rate, 2),
            }
            for starts, ends, rate in ((plants, depots, 0.04), (depots, towns, 0.1), (plants[:1], plants[1:], 0.02))
            for start in starts
            for end in ends
        ],
    }
    if has & {"production", "components", "stock"}:
        made = [*goods, *["part"] * ("components" in has)]
        spec["production"] = [
            {
                "site": plant,
                "product": good,
                "unit_cost": rng.randint(1, 9),
                "capacity": rng.choice([None, 45, 70, 150]),
            }
            for good in made
            for plant in rng.sample(plants, 2 if good != "part" else 1)
        ]
    if "components" in has:
        spec["components"] = [{"product": "A", "component": "part", "quantity": rng.choice([0.5, 1, 2])}]
    if "bulk" in has:
        spec["products"] = [
            {"product": good, "weight": rng.choice([0.5, 1, 2]), "volume": rng.choice([0.5, 1, 2])} for good in goods
        ]
    if "stock" in has:
        spec["periods"] = [
            {"period": "Q1", "demand_factor": 0.6, "weight": 1},
            {"period": "Q2", "demand_factor": 1.5, "weight": 0.9},
        ]
        spec["production"] += [rng.choice(spec["production"]) | {"period": "Q2", "unit_cost": 14}]
    for site in sites:
        if "stock" in has:
            site |= {"storage": rng.choice([0, 15, 40]), "holding_cost": rng.choice([0.1, 1])}
        if "pooling" in has and site["role"] == "depot":
            site |= {"inventory_factor": rng.randint(3, 25), "inventory_exponent": rng.choice([0.4, 0.5, 0.8])}
        if "lines" in has:
            site["fixed_cost:rent"] = rng.randint(0, 40)
        if "sources" in has and site["role"] == "depot" and rng.random() < 0.4:
            site["max_sources"] = 1
    for customer in spec["customers"] if "sources" in has else ():
        customer |= rng.choice([{}, {"max_sources": 1}, {"max_share": 0.7}])
    for lane in list(spec["lanes"]):
        is_inbound = lane["to"] not in towns
        if "modes" in has and rng.random() < 0.5:
            spec["lanes"].append(
                lane
                | {"mode": "rail", "unit_cost": round(lane["unit_cost"] * 0.6, 2), "min_flow": rng.choice([15, 40])}
            )
        if "charges" in has and rng.random() < 0.6:
            lane |= {"fixed_cost": rng.randint(5, 60), "min_flow": rng.choice([None, 20 if is_inbound else 4])}
        if "vehicles" in has and is_inbound:
            lane |= {"vehicle_capacity": rng.choice([12, 25]), "vehicle_cost": rng.randint(5, 40)}
        if "lines" in has and is_inbound:
            lane["unit_cost:duty"] = rng.choice([0, 0.5, 2])
    spec["goals"] = [
        {
            "priority": 1,
            "measure": "open_sites",
            "sense": "at most",
            "target": rng.randint(1, 3),
            "sites": "role=depot",
        },
        {
            "priority": 2,
            "measure": "coverage",
            "sense": "at least",
            "target": 0.7,
            "within": rng.randint(25, 60) + 0.05,
        },
        {"priority": 3, "measure": "total_cost", "sense": "min"},
    ]
    parts = {"production": "production_cost", "stock": "holding_cost", "lines": "cost:duty"}
    if measures := [parts[rule] for rule in sorted(has & set(parts)) if rng.random() < 0.4]:
        spec["goals"].insert(2, {"priority": 3, "measure": measures[0], "sense": "min"})
        spec["goals"][-1]["priority"] = 4
    return spec


def study_of(spec):
    tables = {name: [{key: row.get(key) for own in rows for key in own} for row in rows] for name, rows in spec.items()}
    return sg.Study.from_tables(**tables | {"goals": [sg.Goal(**goal) for goal in spec["goals"]]})


class Programme:
    """Variables go by their keys. A sum is a dict of keys and coefficients."""

    def __init__(self):
        self.index, self.whole, self.rows = defaultdict(itertools.count().__next__), {}, []

    def limit(self, terms, low=-np.inf, high=np.inf):
        self.rows.append(({self.index[key]: value for key, value in terms.items()}, low, high))

    def least(self, terms):
        """The values of the best point, or None."""
        keys = [self.index[key] for key in (*terms, *self.whole)]
        matrix, cost = sparse.dok_array((len(self.rows), len(self.index))), np.zeros(len(self.index))
        cost[keys[: len(terms)]] = list(terms.values())
        for at, (row, _, _) in enumerate(self.rows):
            for column, value in row.items():
                matrix[at, column] = value
        rows = optimize.LinearConstraint(matrix.tocsr(), *np.array([row[1:] for row in self.rows]).T)
        is_whole = np.array([key in self.whole for key in self.index])
        upper = np.array([self.whole.get(key, np.inf) for key in self.index])
        options = {"mip_rel_gap": 1e-8, "presolve": False}
        found = optimize.milp(cost, integrality=is_whole, bounds=(0, upper), constraints=rows, options=options)
        if found.x is None:
            return None
        # A lane that is used "by 1e-7" carries a little for nothing, so the rest is solved again with whole numbers.
        ends = (np.where(is_whole, found.x.round(), own) for own in (0, upper))
        exact = optimize.milp(cost, bounds=optimize.Bounds(*ends), constraints=rows)
        return dict(zip(self.index, found.x if exact.x is None else exact.x, strict=True))


def total(terms, point):
    return sum(value * point[key] for key, value in terms.items())


def with_lines(row, column):
    return sum(value or 0 for key, value in row.items() if key.partition(":")[0] == column)


class Textbook(Programme):
    def __init__(self, spec):
        super().__init__()
        self.spec, self.cost, self.third = spec, defaultdict(float), spec["goals"][2]["measure"]
        self.misses = [{} for _ in spec["goals"][1:]]
        self.periods, self.sites = spec.get("periods", [{"period": ""}]), {row["site"]: row for row in spec["sites"]}
        self.goods = sorted({row["product"] for row in (*spec["demand"], *spec.get("production", ()))})
        self.bulk = {
            side: defaultdict(lambda: 1, {row["product"]: row[side] for row in spec.get("products", ())})
            for side in ("weight", "volume")
        }
        self.whole |= {("open", t, site): 1 for t in range(len(self.periods)) for site in self.sites}
        for t in range(len(self.periods)):
            self.balance = defaultdict(lambda: defaultdict(float))
            factor = self.periods[t].get("demand_factor", 1)
            self.demand = {(row["customer"], row["product"]): row["demand"] * factor for row in spec["demand"]}
            flows = self.add_lanes(t)
            self.add_sites(t, flows)
            self.add_production(t)
            self.add_sourcing(t, flows)
            self.add_goals(t, flows)
            for key, terms in self.balance.items():
                self.limit(terms, self.demand.get(key, 0), self.demand.get(key, 0))

    def pay(self, t, key, amount):
        self.cost[key] += self.periods[t].get("weight", 1) * amount
        if key[0] == {"production_cost": "made", "holding_cost": "stock"}.get(self.third):
            self.misses[2][key] = self.cost[key]

    def add_lanes(self, t):
        flows = {}
        for k, lane in enumerate(self.spec["lanes"]):
            goods = [good for good in self.goods if lane["to"] in self.sites or (lane["to"], good) in self.demand]
            weight = {("flow", t, k, good): self.bulk["weight"][good] for good in goods}
            for key, good in zip(weight, goods, strict=True):
                flows[key] = lane["from"], lane["to"], good, lane["distance"]
                self.balance[lane["from"], good][key], self.balance[lane["to"], good][key] = -1, 1
                self.pay(t, key, weight[key] * with_lines(lane, "unit_cost"))
                if self.third == "cost:duty":
                    self.misses[2][key] = self.periods[t].get("weight", 1) * weight[key] * lane.get("unit_cost:duty", 0)
            if lane.get("fixed_cost") or lane.get("min_flow"):
                self.whole[used := ("used", t, k)] = 1
                self.limit(weight | {used: -BIG}, high=0)
                self.limit(weight | {used: -(lane.get("min_flow") or 0)}, low=0)
                self.pay(t, used, lane.get("fixed_cost", 0))
            if lane.get("vehicle_capacity"):
                self.whole[vehicles := ("vehicles", t, k)] = BIG
                self.limit(weight | {vehicles: -lane["vehicle_capacity"]}, high=0)
                self.pay(t, vehicles, lane["vehicle_cost"])
        return flows

    def add_sites(self, t, flows):
        for name, site in self.sites.items():
            load, is_open = ("load", t, name), ("open", t, name)
            shipped = {key: self.bulk["volume"][good] for key, (start, _, good, _) in flows.items() if start == name}
            self.limit(shipped | {load: -1}, 0, 0)
            self.limit({load: 1, is_open: -site.get("capacity", BIG)}, high=0)
            self.limit({key: 1 for key, ends in flows.items() if ends[1] == name} | {is_open: -BIG}, high=0)
            self.pay(t, is_open, with_lines(site, "fixed_cost"))
            self.pay(t, load, site.get("unit_cost", 0))
            for good in self.goods if t else ():
                self.balance[name, good]["stock", t - 1, name, good] = 1
            if t + 1 < len(self.periods):
                space = {("stock", t, name, good): self.bulk["volume"][good] for good in self.goods}
                for key, volume in space.items():
                    self.balance[name, key[3]][key] = -1
                    self.pay(t, key, volume * site["holding_cost"])
                for when in (t, t + 1):
                    self.limit(space | {("open", when, name): -site["storage"]}, high=0)

    def add_production(self, t):
        rows = self.spec.get("production") or [{"site": "P0", "product": good} for good in self.goods]
        now = {
            (row["site"], row["product"]): row for row in rows if row.get("period") in (None, self.periods[t]["period"])
        }
        for (site, good), row in now.items():
            made = ("made", t, site, good)
            self.balance[site, good][made] = 1
            for part in (part for part in self.spec.get("components", ()) if part["product"] == good):
                self.balance[site, part["component"]][made] = -part["quantity"]
            self.limit({made: 1, ("open", t, site): -(row.get("capacity") or BIG)}, high=0)
            self.pay(t, made, row.get("unit_cost", 0))

    def add_sourcing(self, t, flows):
        for place in (*self.spec["customers"], *self.spec["sites"]):
            name = place.get("customer") or place["site"]
            for site in self.sites:
                own = {key: ends[2] for key, ends in flows.items() if ends[:2] == (site, name)}
                for good in set(own.values()) if "max_share" in place else ():
                    self.limit(
                        {key: 1 for key in own if own[key] == good}, high=place["max_share"] * self.demand[name, good]
                    )
                if "max_sources" in place:
                    self.whole["source", t, site, name] = 1
                    self.limit(dict.fromkeys(own, 1) | {("source", t, site, name): -BIG}, high=0)
            if "max_sources" in place:
                self.limit({("source", t, site, name): 1 for site in self.sites}, high=place["max_sources"])

    def add_goals(self, t, flows):
        count, reach, *_ = self.spec["goals"]
        depots = {("open", t, name): 1 for name, site in self.sites.items() if site["role"] == "depot"}
        share = 1 / sum(self.demand.values())
        near = {
            key: share for key, (_, end, _, far) in flows.items() if end not in self.sites and far <= reach["within"]
        }
        self.limit(depots | {("miss", 0, t): -1}, high=count["target"])
        self.limit(near | {("miss", 1, t): 1}, low=reach["target"])
        for priority, misses in enumerate(self.misses[:2]):
            misses["miss", priority, t] = self.periods[t].get("weight", 1)

    def pooled(self, key, load):
        site = self.sites[key[2]]
        return (
            self.periods[key[1]].get("weight", 1)
            * site["inventory_factor"]
            * max(load, 0) ** site["inventory_exponent"]
        )

    def achievements(self):
        """None if there is no plan. The pooled cost is a broken line under its curve, bent until it meets the plan."""
        reached = []
        for misses in self.misses:
            if (point := self.least(misses)) is None:
                return None
            reached.append(total(misses, point))
            # The leeway on a share flatters the money after it, so that needs more leeway in its turn.
            self.limit(misses, high=reached[-1] + (1e-8 if len(reached) < 3 else 1e-4))
        pools = [key for key in self.index if key[0] == "load" and "inventory_factor" in self.sites[key[2]]]
        bends, rows = {key: {0.0, 30.0, 90.0, 300.0} for key in pools}, list(self.rows)
        while True:
            self.rows, cost = list(rows), dict(self.cost)
            for key, loads in bends.items():  # a concave line is the least of its pieces
                pieces = {(*key, low, high): (low, high) for low, high in itertools.pairwise(sorted(loads))}
                self.limit({("part", *piece): 1 for piece in pieces} | {key: -1}, 0, 0)
                self.limit(dict.fromkeys(pieces, 1), 1, 1)
                for piece, (low, high) in pieces.items():
                    slope = (self.pooled(key, high) - self.pooled(key, low)) / (high - low)
                    self.whole[piece], cost[piece], cost["part", *piece] = 1, self.pooled(key, low) - slope * low, slope
                    self.limit({("part", *piece): 1, piece: -300}, high=0)
            point = self.least(cost)
            new = {key: load for key in pools if (load := round(point[key], 5)) not in bends[key]}
            if not new:
                return [*reached, total(cost, point)]
            for key, load in new.items():
                bends[key].add(load)


def faults_of(seed, seconds=60):
    """Every other seed is solved by planes, as a large study is."""
    spec = spec_of(seed)
    study, truth = study_of(spec), Textbook(spec).achievements()
    with using(usual().but(planes={"fewest_lanes": 0}) if seed % 2 else usual()):
        result = sg.solve(study, seconds, threads=1)
    if truth is None or result.status != "optimal":
        return [f"company: {result.status}, and the textbook has {truth}"] * (
            truth is not None or result.status != "infeasible"
        )
    found, faults = [level.achievement for level in result.levels], []
    if not np.allclose(found, truth, rtol=2e-5, atol=1e-5):
        faults.append(f"company: {found}, and the textbook has {truth}")
    idle = any(site.open and not site.load for site in result.sites)
    served = sum(row.cost for row in result.cost_to_serve)
    if not math.isclose(sum(result.costs.values()), result.total_cost, rel_tol=1e-8):
        faults.append(f"company: the lines {result.costs} do not add up to {result.total_cost}")
    if served > result.total_cost * (1 + 1e-8) or (served < result.total_cost * (1 - 1e-6) and not idle):
        faults.append(f"company: the costs to serve add up to {served}, and not {result.total_cost}")
    again = sg.evaluate(study, result.to_dict(), 0)
    if again.violations or not math.isclose(again.given.total_cost, result.total_cost, rel_tol=1e-7):
        faults.append(f"company: read back, it costs {again.given.total_cost}, with {again.violations}")
    return faults
