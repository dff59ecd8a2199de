"""The truth by enumeration: every set of sites and sizes, each with its own small programme in SciPy.

It works on plain rows and imports nothing from sitegoal.
"""

import itertools
import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

LEAST_COST = {"measure": "total_cost", "sense": "min", "across": "total"}


def pick(rows, key, text):
    if not text:
        return {row[key] for row in rows}
    column, _, values = text.rpartition("=")
    return {row[key] for row in rows if str(row[column or key]) in values.split(";")}


class Layout:
    """One choice of sites and sizes, with last legs of at most `radius`. A measure is a vector ending in a constant."""

    def __init__(self, spec, opened, radius):
        self.spec, self.opened, self.radius = spec, opened, radius
        self.sites = {row["site"]: row for row in spec["sites"]}
        self.customers = {row["customer"]: row for row in spec["customers"]}
        self.needs = {(r["customer"], r.get("product", "")): r["demand"] for r in spec.get("demand", spec["customers"])}
        self.products = sorted({product for _, product in self.needs})
        self.shipping = set(opened) - spec.get("stopped", set())
        self.flows = [
            (lane, product)
            for lane in spec["lanes"]
            for product in self.products
            if lane["from"] in self.shipping
            and (lane["to"] in opened or ((lane["to"], product) in self.needs and lane["distance"] <= radius))
        ]
        self.width, self.rows, self.upper = 160, [], np.full(160, np.inf)
        self.used, self.whole, self.lower = len(self.flows), np.zeros(160), np.zeros(160)
        self.single = spec["settings"].get("sourcing") in ("single", "nearest")
        self.unit = [self.needs.get((lane["to"], product), 1.0) for lane, product in self.flows]
        for k, (lane, _) in enumerate(self.flows):
            if self.single and lane["to"] in self.customers:
                self.whole[k], self.upper[k] = 1, 1
        self.unmet, self.over, self.held = {}, {}, []
        self.rules()

    def constant(self, value):
        return np.r_[np.zeros(self.width), value]

    def variable(self, lower=0.0):
        self.lower[self.used] = lower
        self.used += 1
        return np.eye(1, self.width + 1, self.used - 1)[0]

    def total(self, weight):
        vector = self.constant(0)
        vector[: len(self.flows)] = [
            weight(lane, p) * unit for (lane, p), unit in zip(self.flows, self.unit, strict=True)
        ]
        return vector

    def at_most(self, vector, limit=0.0):
        self.rows.append((vector, -np.inf, limit))

    def load(self, site, product=None):
        return self.total(lambda lane, p: lane["from"] == site and product in (None, p))

    def capacity(self, site):
        return self.opened[site].get("capacity")

    def rules(self):
        goals = self.spec["goals"]
        soft_needs = set().union(*(self.scope(g)[1] for g in goals if g["measure"] in ("unmet_demand", "profit")))
        soft_sites = set().union(*(self.scope(g)[0] for g in goals if g["measure"] == "overload"))
        for need, demand in self.needs.items():
            got = self.total(lambda lane, p, need=need: (lane["to"], p) == need)
            self.unmet[need] = self.constant(demand) - got
            self.rows.append((got, 0 if need in soft_needs else demand, demand))
        for k, (lane, _) in enumerate(self.flows):
            if self.spec["settings"].get("sourcing") == "nearest" and lane["to"] in self.customers:
                others = (
                    own["distance"]
                    for own in self.spec["lanes"]
                    if own["to"] == lane["to"] and own["from"] in self.shipping
                )
                self.upper[k] = lane["distance"] == min(others)
        depots = {lane["to"] for lane in self.spec["lanes"]}
        for site in self.opened:
            self.over[site] = self.variable() if site in soft_sites and self.capacity(site) else self.constant(0)
            self.rows.append(
                (self.load(site), (self.opened[site].get("min_load") or 0) * (site in self.shipping), np.inf)
            )
            if self.capacity(site):
                self.at_most(self.load(site) - self.over[site], self.capacity(site))
            for product in self.products if site in depots else ():
                received = self.total(lambda lane, p, stock=(site, product): (lane["to"], p) == stock)
                self.rows.append((received - self.load(site, product), 0, 0))
        for row in self.spec.get("capacities", ()):
            self.at_most(self.load(row["site"], row["product"]), row["capacity"])
        for limited in (lane for lane in self.spec["lanes"] if lane.get("capacity")):
            self.at_most(self.total(lambda lane, p, limited=limited: lane is limited), limited["capacity"])

    def scope(self, goal):
        customers = pick(self.spec["customers"], "customer", goal.get("customers"))
        needs = {need for need in self.needs if need[0] in customers and goal.get("products", need[1]) == need[1]}
        return pick(self.spec["sites"], "site", goal.get("sites")), needs

    def before(self, site):
        """The size that the site had, or None. An existing site counts as having had the one that it takes."""
        return self.opened.get(site, self.sites[site]) if self.sites[site].get("existing") == "yes" else None

    def change_cost(self, site):
        now, before = self.opened.get(site), self.before(site)
        if now is None:
            return self.sites[site].get("cost_to_close", 0) if before else 0
        return now.get("cost_to_open", 0) if before is None or before.get("size") != now.get("size") else 0

    def value(self, goal):
        (sites, needs), measure = self.scope(goal), goal["measure"]
        opened, demand = [site for site in self.opened if site in sites], sum(self.needs[need] for need in needs)

        def over_lanes(weight, last_only=False):
            def counted(lane, p):
                trunk = lane["to"] in self.sites and not goal.get("customers") and goal.get("products", p) == p
                return lane["from"] in sites and ((lane["to"], p) in needs or (trunk and not last_only))

            return self.total(lambda lane, p: counted(lane, p) * weight(lane))

        def spacing(pairs):
            return [
                math.dist(*((self.sites[s]["x"], self.sites[s]["y"]) for s in pair))
                for pair in itertools.combinations(pairs, 2)
            ]

        def near(customer):
            return sum(
                r["to"] == customer and r["from"] in opened and r["distance"] <= goal["within"]
                for r in self.spec["lanes"]
            )

        def decay(distance):
            steps = distance / goal["within"]
            return {"linear": max(0, 1 - steps), "power": 1 / (1 + steps**2)}.get(goal.get("decay"), 0.5**steps)

        def won(customer):
            own = (r for r in self.spec["lanes"] if r["to"] == customer and r["from"] in opened)
            ours = sum(self.sites[r["from"]]["attraction"] * decay(r["distance"]) for r in own)
            home = self.customers[customer]
            near_by = (r for r in self.spec["rivals"] if r["rival"].partition("@")[2] == customer.partition("@")[2])
            theirs = sum(r["attraction"] * decay(math.hypot(r["x"] - home["x"], r["y"] - home["y"])) for r in near_by)
            return ours and ours / (ours + theirs)

        if measure == "profit":
            earned = over_lanes(lambda lane: self.customers.get(lane["to"], {}).get("price", 0), True)
            return earned - Layout.value(self, goal | {"measure": "total_cost"})
        if measure == "max_utilization":
            highest = self.variable()
            for site in filter(self.capacity, opened):
                self.at_most(self.load(site) / self.capacity(site) - highest)
            return highest
        fixed = self.constant(sum(self.opened[site]["fixed_cost"] for site in opened))
        nothing, moves = self.constant(0), self.constant(sum(map(self.change_cost, sites)))
        return {
            "total_cost": lambda: (
                fixed + moves + over_lanes(lambda lane: lane["unit_cost"] + self.opened[lane["from"]]["unit_cost"])
            ),
            "fixed_cost": lambda: fixed,
            "change_cost": lambda: moves,
            "transport_cost": lambda: over_lanes(lambda lane: lane["unit_cost"]),
            "handling_cost": lambda: over_lanes(lambda lane: self.opened[lane["from"]]["unit_cost"]),
            "open_sites": lambda: self.constant(len(opened)),
            "flow": lambda: over_lanes(lambda lane: 1),
            "unmet_demand": lambda: sum((self.unmet[need] for need in needs), nothing),
            "overload": lambda: sum((self.over[site] for site in opened), nothing),
            "idle_capacity": lambda: sum(
                (self.constant(self.capacity(s)) - self.load(s) + self.over[s] for s in filter(self.capacity, opened)),
                nothing,
            ),
            "coverage": lambda: over_lanes(lambda lane: lane["distance"] <= goal["within"], True) / demand,
            "mean_distance": lambda: over_lanes(lambda lane: lane["distance"], True) / demand,
            "attendance": lambda: over_lanes(lambda lane: decay(lane["distance"]), True) / demand,
            "market_share": lambda: self.constant(sum(self.needs[n] * won(n[0]) for n in needs) / demand),
            "max_distance": lambda: self.constant(self.radius),
            "site:risk": lambda: self.constant(sum(self.sites[site]["risk"] for site in opened)),
            "lane:co2": lambda: over_lanes(lambda lane: lane["co2"]),
            "backup_coverage": lambda: self.constant(sum(self.needs[n] for n in needs if near(n[0]) >= 2) / demand),
            "min_spacing": lambda: self.constant(min(spacing(opened), default=max(spacing(sites), default=0))),
            "changes": lambda: self.constant(sum((s in opened) != bool(self.before(s)) for s in sites)),
        }[measure]()

    def groups(self, goal):
        side, column = {"region": ("sites", "region"), "zone": ("customers", "zone"), None: (None, None)}[
            goal.get("per")
        ]
        return [goal | {side: f"{column}={v}"} for v in {row[column] for row in self.spec[side]}] if side else [goal]

    def miss(self, goal):
        value = self.value(goal)
        if goal["sense"] in ("min", "max"):
            return value if goal["sense"] == "min" else -value
        miss = self.variable()
        if goal["sense"] != "at least":
            self.at_most(value - miss, goal["target"])
        if goal["sense"] != "at most":
            self.at_most(-value - miss, -goal["target"])
        return miss

    def terms(self, goal, worst):
        normal = abs(goal.get("target") or 1) if self.spec["settings"].get("normalize") == "target" else 1
        return [self.miss(group) * goal.get("weight", 1) / normal for group in self.groups(goal)]

    def achievement(self, goals):
        is_worst = any(goal.get("combine") == "worst" for goal in goals)
        terms = [term for goal in goals for term in self.terms(goal, is_worst)]
        if not is_worst:
            return sum(terms)
        worst = self.variable(-np.inf)
        for term in terms:
            self.at_most(term - worst)
        return worst

    def minimise(self, objective):
        """With a utilization, HiGHS can miss the best assignment with its presolve and without. Each value is real."""
        is_touchy = self.whole.any() and any(goal["measure"] == "max_utilization" for goal in self.spec["goals"])
        return min(self._minimise(objective, presolve) for presolve in [False, True][: 1 + is_touchy])

    def _minimise(self, objective, presolve):
        """The integer solver needs some slack in the limits. The value comes from its assignments, with none."""
        used = max(self.used, 1)
        matrix = np.array([row[0] for row in self.rows])
        low, high = (np.array([row[side] for row in self.rows]) - matrix[:, -1] for side in (1, 2))
        whole, bounds = self.whole[:used], Bounds(self.lower[:used], self.upper[:used])

        def solve(slack, integrality):
            rows, options = (
                LinearConstraint(matrix[:, :used], low, high + slack),
                {"mip_rel_gap": 0, "presolve": presolve},
            )
            return milp(objective[:used], constraints=rows, integrality=integrality, bounds=bounds, options=options).x

        if whole.any():
            if (point := solve(1e-5 * np.isin(np.arange(len(high)), self.held), whole)) is None:
                return math.inf
            bounds = Bounds(np.where(whole, point.round(), bounds.lb), np.where(whole, point.round(), bounds.ub))
        point = solve(0, None)
        return math.inf if point is None else objective[:used] @ point + objective[-1]

    def hold(self, objective, limit):
        self.held.append(len(self.rows))
        self.at_most(objective, limit)


def choices_of(spec):
    choices = []
    for site in spec["sites"]:
        sizes = [site | size for size in spec.get("sizes", ()) if size["site"] == site["site"]] or [site]
        choices.append([None] * (site.get("status") != "open") + sizes * (site.get("status") != "closed"))
    return choices


def layouts(spec):
    choices, radii = choices_of(spec), [math.inf]
    if any(goal["measure"] == "max_distance" for goal in spec["goals"]):
        radii = sorted({0} | {lane["distance"] for lane in spec["lanes"]})
    for chosen, radius in itertools.product(itertools.product(*choices), radii):
        yield Layout(spec, {row["site"]: row for row in chosen if row}, radius)


def best(spec, among=None):
    """The achievement of each priority and then the least total cost; None if no plan exists."""
    return best_of([layout for layout in layouts(spec) if among is None or among(set(layout.opened))], spec["goals"])


def best_of(alive, every):
    ranked = sorted({goal["priority"] for goal in every} - {"hard"})
    for layout in alive:
        layout.at_most(
            layout.achievement([g | {"combine": ""} for g in every if g["priority"] == "hard"]) + layout.constant(0),
            1e-10,
        )
    reached = []
    for goals in [*([goal for goal in every if goal["priority"] == p] for p in ranked), [LEAST_COST]]:
        objectives = [layout.achievement(goals) for layout in alive]
        values = [layout.minimise(objective) for layout, objective in zip(alive, objectives, strict=True)]
        if min(values, default=math.inf) == math.inf:
            return None
        reached.append(min(values))
        limit = reached[-1] + abs(reached[-1]) * (max(goal.get("tolerance", 0) for goal in goals) + 1e-10) + 1e-10
        for layout, objective, value in zip(alive, objectives, values, strict=True):
            layout.hold(objective, max(limit, value + 1e-10))
        tied = limit + 1e-7  # the earlier limits' slack leaks into later values
        alive = [layout for layout, value in zip(alive, values, strict=True) if value <= tied]
    return reached
