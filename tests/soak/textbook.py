"""A study as a textbook programme, written from the manual. It imports nothing from sitegoal and takes no shortcut."""

import itertools
import math
from typing import NamedTuple

from .linear import Programme, Sum, constant, total

_DUST = 1e-9


class Flow(NamedTuple):
    lane: dict
    product: str
    quantity: Sum


class Group(NamedTuple):
    """What one value of a goal counts: lanes from these sites to these needs, and to sites with `trunk_products`."""

    sites: list
    needs: list
    trunk_products: list


def _named(rows, key, scope):
    column, _, values = (scope or "").rpartition("=")
    return [row[key] for row in rows if not scope or str(row[column or key]) in values.split(";")]


def _decay(goal, distance):
    steps = distance / goal["within"]
    return {"linear": max(0, 1 - steps), "power": 1 / (1 + steps**2)}.get(goal.get("decay"), 0.5**steps)


def _apart(one, other):
    return math.hypot(one["x"] - other["x"], one["y"] - other["y"])


class Case:
    """One period or scenario, or the whole of a plain study."""

    def __init__(self, model, spec, name, weight, factor, before):
        self.model, self.spec, self.name, self.weight, self.before = model, spec, name, weight, before
        self.sites = {row["site"]: row for row in spec["sites"]}
        self.customers = {row["customer"]: row for row in spec["customers"]}
        changes = [row for row in spec.get("scenarios", ()) if row["scenario"] == name]
        self.stopped = {row["row"] for row in changes if row["value"] == "closed"}
        times = {(row["row"], row["column"]): float(row["value"][1:]) for row in changes if row["value"] != "closed"}
        rows = [row for row in spec.get("demand", spec["customers"]) if row.get("period", name) == name]
        self.products = list(dict.fromkeys(row.get("product", "") for row in rows))
        self.demand = {
            (row["customer"], row.get("product", "")): row["demand"]
            * factor
            * times.get((row["customer"], "demand"), 1)
            for row in rows
            if row["demand"]
        }
        self.options = {}
        for site, row in self.sites.items():
            sizes = [size for size in spec.get("sizes", ()) if size["site"] == site] or [{"size": ""}]
            own = [row | {key: cell for key, cell in size.items() if cell is not None} for size in sizes]
            rise = times.get((site, "fixed_cost"), 1)
            self.options[site] = {size["size"]: size | {"fixed_cost": size["fixed_cost"] * rise} for size in own}
        self._add_decisions()

    def _add_decisions(self):
        model, spec = self.model, self.spec
        is_hedged = self.before and "scenarios" in spec
        self.chosen = self.before.chosen if is_hedged else {}
        for site, row in () if is_hedged else self.sites.items():
            self.chosen[site] = {size: model.switch() for size in self.options[site]}
            model.require("status", self.is_open(site), row["status"] == "open", row["status"] != "closed")
        self.before = None if is_hedged else self.before
        self.most = sum(self.demand.values())
        if any(goal["measure"] == "surplus" for goal in spec["goals"]):
            self.most = max(self.most, *(own["capacity"] for sizes in self.options.values() for own in sizes.values()))
        self.is_single, self.flows = spec["settings"]["sourcing"] != "split", []
        for lane, product in itertools.product(spec["lanes"], self.products):
            if lane["from"] not in self.stopped and (lane["to"] in self.sites or (lane["to"], product) in self.demand):
                is_whole = self.is_single and lane["to"] in self.customers
                quantity = model.switch() * self.demand[lane["to"], product] if is_whole else model.variable()
                self.flows.append(Flow(lane, product, quantity))
        self.leaving = {site: [flow for flow in self.flows if flow.lane["from"] == site] for site in self.sites}

    def is_open(self, site):
        return total(self.chosen[site].values())

    def of_size(self, site, column):
        return total(self.chosen[site][size] * (own.get(column) or 0) for size, own in self.options[site].items())

    def room(self, site):
        sizes = self.options[site].items()
        return total(
            self.chosen[site][k] * (self.most if own["capacity"] is None else own["capacity"]) for k, own in sizes
        )

    def load(self, site, product=None):
        return total(flow.quantity for flow in self.leaving[site] if product in (None, flow.product))

    def arriving(self, place, product):
        return total(flow.quantity for flow in self.flows if (flow.lane["to"], flow.product) == (place, product))

    def softened(self, *measures):
        goals = [goal for goal in self.spec["goals"] if goal["measure"] in measures and self.counts(goal)]
        return [group for goal in goals for group in self.groups(goal).values()]

    def counts(self, goal):
        return "periods" not in goal or self.name in goal["periods"].split(";")

    def add_rules(self):
        model, spec = self.model, self.spec
        may_lack = {need for group in self.softened("unmet_demand", "profit") for need in group.needs}
        self.may_exceed = {need for group in self.softened("surplus") for need in group.needs if not self.is_single}
        may_overload = {site for group in self.softened("overload") for site in group.sites}
        for need, demand in self.demand.items():
            most = math.inf if need in self.may_exceed else demand
            model.require("demand", self.arriving(*need), 0 if need in may_lack else demand, most)
        for flow in self.flows:
            model.require("closed", flow.quantity - self.is_open(flow.lane["from"]) * self.limit(flow), high=0)
        for site in self.sites:
            if site not in may_overload:
                model.require("capacity", self.load(site) - self.room(site), high=0)
            for size, own in self.options[site].items():
                if own.get("min_load") and site not in self.stopped:
                    model.require("min_load", self.load(site) - self.chosen[site][size] * own["min_load"], 0)
            for product in self.products if any(lane["to"] == site for lane in spec["lanes"]) else ():
                model.require("balance", self.arriving(site, product) - self.load(site, product), 0, 0)
        for row in spec.get("capacities", ()):
            model.require("product capacity", self.load(row["site"], row["product"]), high=row["capacity"])
        for lane in (lane for lane in spec["lanes"] if lane.get("capacity")):
            model.require("lane", total(f.quantity for f in self.flows if f.lane is lane), high=lane["capacity"])
        for near in self.flows if spec["settings"]["sourcing"] == "nearest" else ():
            if (need := (near.lane["to"], near.product)) in self.demand:
                same = (flow for flow in self.flows if (flow.lane["to"], flow.product) == need)
                past = total(flow.quantity for flow in same if flow.lane["distance"] > near.lane["distance"])
                model.require("nearest", past * (1 / self.demand[need]) + self.is_open(near.lane["from"]), high=1)

    def limit(self, flow):
        need = flow.lane["to"], flow.product
        return self.most if need in self.may_exceed else self.demand.get(need, self.most)

    def groups(self, goal):
        """A group with no site, or with no demand, is no group."""
        sites, per = _named(self.spec["sites"], "site", goal.get("sites")), goal.get("per")
        customers = _named(self.spec["customers"], "customer", goal.get("customers"))
        products = [product for product in self.products if goal.get("products", product) == product]
        needs = [need for need in self.demand if need[0] in customers and need[1] in products]
        trunks = [] if "customers" in goal else products
        if per in ("site", "region"):
            labels = {self.sites[site][per] for site in sites}
            return {k: Group([s for s in sites if self.sites[s][per] == k], needs, trunks) for k in sorted(labels)}
        if per in ("customer", "zone"):
            labels = {self.customers[customer][per] for customer, _ in needs}
            return {k: Group(sites, [n for n in needs if self.customers[n[0]][per] == k], []) for k in sorted(labels)}
        if per == "product":
            labels = {product for _, product in needs}
            return {k: Group(sites, [n for n in needs if n[1] == k], [k] * bool(trunks)) for k in sorted(labels)}
        return {"": Group(sites, needs, trunks)}

    def value(self, goal, group):
        return getattr(Measures(self, goal, group), goal["measure"].replace(":", "_"))()


class Measures:
    """A method for each measure: its value for one group, in one case."""

    def __init__(self, case, goal, group):
        self.case, self.model, self.goal, self.sites, self.needs = case, case.model, goal, group.sites, group.needs
        leaving = [flow for site in group.sites for flow in case.leaving[site]]
        self.last_legs = [flow for flow in leaving if (flow.lane["to"], flow.product) in group.needs]
        trunks = [flow for flow in leaving if flow.lane["to"] in case.sites and flow.product in group.trunk_products]
        self.flows, self.demand = self.last_legs + trunks, sum(case.demand[need] for need in group.needs)
        is_rewarded = goal["sense"] not in ("min", "at most")
        self.span = 30 * case.most if is_rewarded else None

    def _over_lanes(self, rate):
        return total(flow.quantity * rate(flow.lane) for flow in self.flows)

    def _per_unit_of_demand(self, rate):
        return total(flow.quantity * (rate(flow.lane["distance"]) / self.demand) for flow in self.last_legs)

    def _lanes_to(self, need):
        return [lane for lane in self.case.spec["lanes"] if lane["to"] == need[0] and lane["from"] in self.sites]

    def _began(self, now, before):
        return self.model.positive_part(now - before, 1 if self.span or self.goal["measure"] == "profit" else None)

    def _stood(self, site):
        before = self.case.before
        return before.is_open(site) if before else constant(self.case.sites[site]["existing"] == "yes")

    def fixed_cost(self):
        return total(self.case.of_size(site, "fixed_cost") for site in self.sites)

    def transport_cost(self):
        return self._over_lanes(lambda lane: lane["unit_cost"])

    def handling_cost(self):
        case, model, parts = self.case, self.model, []
        for site in self.sites:
            load = total(flow.quantity for flow in self.flows if flow.lane["from"] == site)
            for size, option in case.options[site].items():
                part, chosen = load, case.chosen[site][size]
                if len(case.options[site]) > 1:
                    part = model.variable(truth=lambda point, a=load, b=chosen: a.at(point) * b.at(point))
                    model.require("size", part - chosen * case.most, high=0)
                    model.require("size", part - load, high=0)
                    model.require("size", load - part + chosen * case.most, high=case.most)
                parts.append(part * option["unit_cost"])
        return total(parts)

    def change_cost(self):
        case, parts = self.case, []
        for site in self.sites:
            if price := case.sites[site].get("cost_to_close"):
                parts.append(self._began(self._stood(site), case.is_open(site)) * price)
            for size, option in case.options[site].items():
                had = case.before.chosen[site][size] if case.before else self._stood(site)
                if price := option.get("cost_to_open"):
                    parts.append(self._began(case.chosen[site][size], had) * price)
        return total(parts)

    def total_cost(self):
        return total([self.fixed_cost(), self.transport_cost(), self.handling_cost(), self.change_cost()])

    def profit(self):
        sales = total(flow.quantity * self.case.customers[flow.lane["to"]]["price"] for flow in self.last_legs)
        return sales - self.total_cost()

    def open_sites(self):
        return total(map(self.case.is_open, self.sites))

    def changes(self):
        states = [(self.case.is_open(site), self._stood(site)) for site in self.sites]
        return total(self._began(now, before) + self._began(before, now) for now, before in states)

    def site_risk(self):
        return total(self.case.of_size(site, "risk") for site in self.sites)

    def site_score(self):
        case = self.case
        cheapness = {site: 1 / min(own["fixed_cost"] for own in sizes.values()) for site, sizes in case.options.items()}
        ratings = sum(row["rating"] for row in case.sites.values())
        return total(
            case.is_open(site)
            * ((cheapness[site] / sum(cheapness.values()) + case.sites[site]["rating"] / ratings) / 2)
            for site in self.sites
        )

    def flow(self):
        return self._over_lanes(lambda lane: 1)

    def lane_co2(self):
        return self._over_lanes(lambda lane: lane["co2"])

    def _beyond_demand(self, need):
        return self.case.arriving(*need) - self.case.demand[need]

    def unmet_demand(self):
        return total(self.model.positive_part(self._beyond_demand(need) * -1, self.span) for need in self.needs)

    def surplus(self):
        return total(self.model.positive_part(self._beyond_demand(need), self.span) for need in self.needs)

    def overload(self):
        case = self.case
        return total(self.model.positive_part(case.load(site) - case.room(site), self.span) for site in self.sites)

    def idle_capacity(self):
        case = self.case
        spare = (case.of_size(site, "capacity") - case.load(site) for site in self.sites)
        return total(self.model.positive_part(own, self.span) for own in spare)

    def max_utilization(self):
        case, rows = self.case, [constant(0)]
        for site in self.sites:
            for size, option in case.options[site].items():
                other_size = case.is_open(site) - case.chosen[site][size]
                if option["capacity"]:
                    rows.append((case.load(site) - other_size * case.most) * (1 / option["capacity"]))
        return self.model.largest(rows)

    def coverage(self):
        near, parts = [flow for flow in self.last_legs if flow.lane["distance"] <= self.goal["within"]], []
        for need in self.needs:
            parts.append(served := total(f.quantity for f in near if (f.lane["to"], f.product) == need))
            if need in self.case.may_exceed:
                parts.append(self.model.positive_part(served - self.case.demand[need], 30 * self.case.most) * -1)
        return total(parts) * (1 / self.demand)

    def mean_distance(self):
        return self._per_unit_of_demand(lambda distance: distance)

    def attendance(self):
        return self._per_unit_of_demand(lambda distance: _decay(self.goal, distance))

    def max_distance(self):
        rows = [constant(0)]
        for distance in sorted({flow.lane["distance"] for flow in self.last_legs}):
            far = [f.quantity * (1 / self.case.limit(f)) for f in self.last_legs if f.lane["distance"] >= distance]
            is_used = self.model.switch(lambda point, far=far: any(own.at(point) > _DUST for own in far))
            for own in far:
                self.model.require("longest", own - is_used, high=0)
            rows.append(is_used * distance)
        return self.model.largest(rows)

    def backup_coverage(self):
        parts = []
        for need in self.needs:
            lanes = [lane for lane in self._lanes_to(need) if lane["distance"] <= self.goal["within"]]
            near = total(self.case.is_open(lane["from"]) for lane in lanes)
            has_two = self.model.switch(lambda point, near=near: near.at(point) > 1.5)
            self.model.require("backup", near - has_two * 2, 0)
            self.model.require("backup", near - has_two * len(lanes), high=1)
            parts.append(has_two * (self.case.demand[need] / self.demand))
        return total(parts)

    def min_spacing(self):
        case = self.case
        pairs = {pair: _apart(*map(case.sites.get, pair)) for pair in itertools.combinations(self.sites, 2)}
        widest = max(pairs.values(), default=0)
        rows = [(total(map(case.is_open, pair)) - 2) * (widest - apart) - apart for pair, apart in pairs.items()]
        return self.model.largest([constant(-widest), *rows]) * -1

    def market_share(self):
        return total(self._won(need) * (self.case.demand[need] / self.demand) for need in self.needs)

    def _won(self, need):
        """Huff's share, through the products of each opening and 1 ÷ all the draw."""
        case, model, home = self.case, self.model, self.case.customers[need[0]]
        theirs = sum(row["attraction"] * _decay(self.goal, _apart(row, home)) for row in case.spec["rivals"])
        draws = [
            (case.is_open(lane["from"]), case.sites[lane["from"]]["attraction"] * _decay(self.goal, lane["distance"]))
            for lane in self._lanes_to(need)
        ]
        draws = [(is_open, draw) for is_open, draw in draws if draw > 0]
        if not theirs:
            return model.largest([constant(-1), total(is_open for is_open, _ in draws) * -1]) * -1
        ours = total(is_open * (draw / theirs) for is_open, draw in draws)
        lost, parts = model.variable(1.0, truth=lambda point: 1 / (1 + ours.at(point))), []
        for is_open, draw in draws:
            won = model.variable(truth=lambda point, own=is_open * (draw / theirs): own.at(point) * lost.at(point))
            model.require("draw", won - lost * (draw / theirs), high=0)
            model.require("draw", won - is_open * (draw / (draw + theirs)), high=0)
            parts.append(won)
        model.require("market", total([*parts, lost]), high=1)
        return total(parts)


class Textbook:
    """`objectives` are those of the priorities and then of the tie-breaks, each with its entry in `tolerances`."""

    def __init__(self, spec):
        self.spec, self.model, self.cases = spec, Programme(), []
        cases = {row["period"]: (row["weight"], row["demand_factor"]) for row in spec.get("periods", ())}
        cases |= {row["scenario"]: (row["probability"], 1) for row in spec.get("scenarios", ())}
        for name, (weight, factor) in (cases or {None: (1, 1)}).items():
            self.cases.append(Case(self.model, spec, name, weight, factor, self.cases[-1] if self.cases else None))
            self.cases[-1].add_rules()
        for goal in (goal for goal in spec["goals"] if goal["priority"] == "hard"):
            for value, _ in self._values(goal):
                low = -math.inf if goal["sense"] == "at most" else goal["target"]
                self.model.require("hard goal", value, low, math.inf if goal["sense"] == "at least" else goal["target"])
        levels = self._levels()
        self.objectives, self.weighed = zip(*map(self._achievement, levels), strict=True)
        self.tolerances = [max(goal.get("tolerance", 0) for goal in goals) for goals in levels]

    def _levels(self):
        settings, levels = self.spec["settings"], []
        for priority in sorted({goal["priority"] for goal in self.spec["goals"]} - {"hard"}):
            goals = [goal for goal in self.spec["goals"] if goal["priority"] == priority]
            scales = [abs(goal.get("target") or 1) if settings["normalize"] == "target" else 1 for goal in goals]
            levels.append([goal | {"weight": goal.get("weight", 1) / k} for goal, k in zip(goals, scales, strict=True)])
        for goals in list(levels) if settings["tie_break"] == "goals" else ():
            pushed = [
                {key: cell for key, cell in goal.items() if key not in ("combine", "tolerance")}
                | {"sense": "min" if goal["sense"] in ("min", "at most") else "max"}
                for goal in goals
                if goal["sense"] != "exactly"
            ]
            levels += [pushed] if pushed else []
        return levels + [[{"measure": "total_cost", "sense": "min", "weight": 1}]] * (settings["tie_break"] != "none")

    def _values(self, goal):
        """Each value of the goal, with the weight of its case."""
        cases = [case for case in self.cases if case.counts(goal)]
        each = [(name, case.value(goal, own), case.weight) for case in cases for name, own in case.groups(goal).items()]
        if goal.get("across") != "total":
            return [(value, weight) for _, value, weight in each]
        names = dict.fromkeys(name for name, *_ in each)
        return [(total(value * weight for own, value, weight in each if own == name), 1) for name in names]

    def _achievement(self, goals):
        """And the weighed values behind it."""
        is_worst, terms, weighed = any(goal.get("combine") == "worst" for goal in goals), [], []
        for goal in goals:
            for value, weight in self._values(goal):
                term = value if goal["sense"] == "min" else value * -1
                if goal["sense"] not in ("min", "max"):
                    over = value - goal["target"]
                    sides = [over] * (goal["sense"] != "at least") + [over * -1] * (goal["sense"] != "at most")
                    term = self.model.largest([*sides, constant(0)])
                terms.append(term * (goal["weight"] * (1 if is_worst else weight)))
                weighed.append((value - goal.get("target", 0)) * (goal["weight"] * weight))
        return self.model.largest(terms) if is_worst else total(terms), weighed

    def point_of(self, sites, flows):
        """From the rows of a result."""
        decisions = {}
        for case in self.cases:
            lanes = {(flow.lane["from"], flow.lane["to"], flow.product): flow.quantity for flow in case.flows}
            for row in (row for row in sites if row["open"] and row.get("period", row.get("scenario")) == case.name):
                decisions |= case.chosen[row["site"]][row["size"]]
            for row in (row for row in flows if row.get("period", row.get("scenario")) == case.name):
                ((variable, unit),) = lanes[row["from"], row["to"], row.get("product", "")].items()
                decisions[variable] = row["quantity"] / unit
        return self.model.completed(decisions)

    def achievements(self, point):
        return [objective.at(point) for objective in self.objectives]
