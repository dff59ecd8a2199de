"""Seeded everyday studies: a country's towns under a budget and a coverage goal, with one to three wishes more."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .generate import Tables, towns

Rows = list[dict[str, Any]]
COUNTRIES = ("FR", "BR", "IN", "DE", "JP", "MX", "ES", "GB", "IT", "US", "TR", "CN")
PRODUCTS = {"dry": 0.55, "chilled": 0.33, "frozen": 0.12}


def _kilometres(rows: Rows, others: Rows) -> Any:
    (lat, lon), (other_lat, other_lon) = (
        np.radians([[r[k] for r in own] for k in ("lat", "lon")]) for own in (rows, others)
    )
    across = np.cos(lat[:, None]) * np.cos(other_lat) * np.sin((lon[:, None] - other_lon) / 2) ** 2
    return 1.2 * 2 * 6371.0088 * np.arcsin(np.sqrt(np.sin((lat[:, None] - other_lat) / 2) ** 2 + across))


class Draft:
    """Each method is one wish. Targets are set from a greedy plan, so that some can be met and some cannot."""

    def __init__(self, seed: int, country: str, sites: int, customers: int) -> None:
        self.rng = rng = np.random.default_rng(seed)
        self.opened = opened = round(1.15 * sites**0.5)
        given = towns(seed, country, sites, customers, opened)
        self.tables = {name: [dict(zip(t[0], row, strict=True)) for row in t[1:]] for name, t in given.items()}
        self.sites, self.customers = self.tables["sites"], self.tables["customers"]
        self.distance, self.demand = (
            _kilometres(self.sites, self.customers),
            np.array([r["demand"] for r in self.customers]),
        )
        nearest = np.full(len(self.customers), np.inf)
        for _ in range(opened):
            nearest = np.minimum(nearest, self.distance[(np.minimum(nearest, self.distance) @ self.demand).argmin()])
        self.reach = round(float(np.quantile(np.repeat(nearest, self.demand), 0.85)), 1)
        self.cost = float(np.mean([row["fixed_cost"] for row in self.sites]))
        self.budget = {
            "measure": "fixed_cost",
            "sense": "at most",
            "target": round(rng.uniform(0.9, 1.2) * opened * self.cost),
        }
        self.service = {
            "measure": "coverage",
            "sense": "at least",
            "target": rng.choice([0.75, 0.8, 0.85]),
            "within": self.reach,
        }
        self.goals: Rows = [self.budget, self.service, {"measure": "total_cost", "sense": "min"}]

    def _lanes(self) -> Rows:
        if "lanes" not in self.tables:
            self.tables["lanes"] = [
                {"from": self.sites[i]["site"], "to": self.customers[j]["customer"], "distance": round(far, 1)}
                for (i, j), far in np.ndenumerate(self.distance)
            ]
        return self.tables["lanes"]

    def products(self) -> None:
        self.tables["demand"] = [
            {
                "customer": row["customer"],
                "product": name,
                "demand": max(1, round(row["demand"] * share * self.rng.uniform(0.7, 1.3))),
            }
            for row in self.customers
            for name, share in PRODUCTS.items()
        ]

    def sizes(self) -> None:
        self.tables["sizes"] = [
            {
                "site": row["site"],
                "size": size,
                "capacity": round(row["capacity"] * k),
                "fixed_cost": round(row["fixed_cost"] * k**0.6),
            }
            for row in self.sites[: len(self.distance)]
            for size, k in (("small", 0.6), ("large", 1.3))
        ]

    def single(self) -> None:
        self.tables["settings"].append({"setting": "sourcing", "value": "single"})
        for row in self.customers:  # no town may outgrow a depot
            row["demand"] = min(row["demand"], round(0.35 * self.demand.sum() / self.opened))

    def min_load(self) -> None:
        for row in self.sites[: len(self.distance)]:
            row["min_load"] = round(0.55 * row["capacity"])

    def cold_rooms(self) -> None:
        self.products()
        rooms = [
            (row["site"], round(row["capacity"] * self.rng.uniform(0.08, 0.16)))
            for row in self.sites[: len(self.distance)]
        ]
        self.tables["capacities"] = [{"site": site, "product": "frozen", "capacity": room} for site, room in rooms]

    def lane_limits(self) -> None:
        for lane in self._lanes()[: self.distance.size]:
            lane["capacity"] = round(0.3 * max(row["demand"] for row in self.customers))

    def _plants(self, count: int, capacity: float, **details: Any) -> None:
        depots, places = (
            self.sites[:],
            [self.customers[j] for j in self.rng.choice(len(self.customers), count, replace=False)],
        )
        plants = [
            {
                "site": f"P{k + 1}",
                "lat": row["lat"],
                "lon": row["lon"],
                "role": "plant",
                "unit_cost": self.rng.integers(0, 6),
            }
            | {"capacity": round(capacity * self.demand.sum()), **details}
            for k, row in enumerate(places)
        ]
        self._lanes().extend(
            {"from": plants[p]["site"], "to": depots[d]["site"], "unit_cost": round(0.04 * far, 2)}
            for (p, d), far in np.ndenumerate(_kilometres(plants, depots))
        )
        for row in depots:
            row["role"] = "depot"
        self.sites += plants
        self.budget["sites"] = "role=depot"

    def plants(self) -> None:
        self._plants(4, 0.36, status="open", fixed_cost=0)

    def plants_chosen(self) -> None:
        self._plants(10, 0.35, fixed_cost=round(2 * self.cost))

    def _regions(self) -> None:
        north, east = (
            np.argsort(np.argsort([r[k] for r in self.customers])) * 4 // len(self.customers) for k in ("lat", "lon")
        )
        for row, region in zip(self.customers, 4 * north + east, strict=True):
            row["region"] = f"R{region}"

    def every_region(self) -> None:
        self._regions()
        self.service.update(per="region", target=0.5, within=round(1.1 * self.reach, 1))

    def worst_region(self) -> None:
        self._regions()
        self.service.update(per="region", combine="worst", within=round(1.1 * self.reach, 1))

    def backup(self) -> None:
        self.service.update(measure="backup_coverage", target=0.75, within=round(1.7 * self.reach, 1))

    def farthest(self) -> None:
        self.goals[self.goals.index(self.service)] = {"measure": "max_distance", "sense": "min"}

    def overtime(self) -> None:
        self.budget.update(measure="open_sites", target=round(0.3 * self.opened))
        self.goals.insert(self.goals.index(self.budget) + 1, {"measure": "overload", "sense": "at most", "target": 0})

    def utilization(self) -> None:
        self.goals.insert(
            self.goals.index(self.budget) + 1, {"measure": "max_utilization", "sense": "at most", "target": 0.85}
        )

    def spacing(self) -> None:
        self.goals.insert(
            0, {"priority": "hard", "measure": "min_spacing", "sense": "at least", "target": round(0.8 * self.reach)}
        )

    def years(self, count: int = 5) -> None:
        """Growing demand, a few changes a year from the sites that stand, and costs to open and close."""
        growth = np.linspace(0.7, 1.1, count)
        self.tables["periods"] = [
            {"period": 2027 + at, "weight": round(0.92**at, 4), "demand_factor": round(factor, 3)}
            for at, factor in enumerate(growth)
        ]
        stands = self.rng.choice(len(self.sites), round(0.7 * self.opened), replace=False)
        for at, row in enumerate(self.sites):
            row["existing"] = "yes" if at in stands else "no"
            row.update(cost_to_open=round(1.5 * row["fixed_cost"]), cost_to_close=round(0.4 * row["fixed_cost"]))
        self.goals[self.goals.index(self.budget)] = {"measure": "changes", "sense": "at most", "target": 3}
        self.service["target"] = round(self.service["target"] - 0.1, 2)

    def futures(self, count: int = 8) -> None:
        """Demand that rises and falls by region; in three futures of eight, a large town's site is out of service."""
        self._regions()
        rows: Rows = []
        for at in range(count):
            changes = [
                ("customers", f"region={region}", "demand", f"*{self.rng.uniform(0.7, 1.3):.2f}")
                for region in sorted({row["region"] for row in self.customers})
            ]
            changes += [("sites", self.sites[self.rng.integers(10)]["site"], "status", "closed")] * (at % 8 > 4)
            rows += [
                dict(zip(("table", "row", "column", "value"), own, strict=True), scenario=f"F{at}") for own in changes
            ]
        self.tables["scenarios"] = rows
        self.service["target"] = round(self.service["target"] - 0.05, 2)

    def _unlimited(self) -> None:
        for row in self.sites:
            row["capacity"] = ""
        self.budget.update(measure="open_sites", target=self.opened + 2)

    def attendance(self) -> None:
        self.goals = [self.budget, {"measure": "attendance", "sense": "max", "within": round(self.reach / 2, 1)}]

    def profit(self) -> None:
        for row in self.customers:
            row["price"] = round(
                self.rng.uniform(0.1, 0.2) * self.reach + self.opened * self.cost / self.demand.sum(), 2
            )
        self.goals = [self.budget, {"measure": "profit", "sense": "max"}]

    def share(self) -> None:
        self._unlimited()
        for row in self.sites:
            row["attraction"] = self.rng.integers(1, 4)
        self.tables["rivals"] = [
            {"rival": f"R{k}", "attraction": self.rng.integers(1, 4)}
            | {axis: self.customers[j][axis] for axis in ("lat", "lon")}
            for k, j in enumerate(self.rng.choice(len(self.sites), 15, replace=False))
        ]
        self.goals = [self.budget, {"measure": "market_share", "sense": "max", "within": round(self.reach / 2, 1)}]

    def nearest(self) -> None:
        self.tables["settings"].append({"setting": "sourcing", "value": "nearest"})
        for row in self.sites:
            row["capacity"] = round(max(1.5 * row["capacity"], 1.2 * self.demand.max()))

    def finished(self) -> Tables:
        if "role" in self.sites[0]:
            for goal in (goal for goal in self.goals if goal["measure"] in ("min_spacing", "max_utilization")):
                goal["sites"] = "role=depot"
        tables = self.tables | {"goals": [{"priority": at} | goal for at, goal in enumerate(self.goals, 1)]}
        headings = {name: list(dict.fromkeys(key for row in rows for key in row)) for name, rows in tables.items()}
        return {
            name: [own, *([row.get(key, "") for key in own] for row in tables[name])] for name, own in headings.items()
        }


# A study takes at most one wish of each kind. They are granted in this order.
KINDS: tuple[tuple[Callable[[Draft], None], ...], ...] = (
    (Draft.single, Draft.lane_limits),
    (Draft.sizes, Draft.products, Draft.cold_rooms),
    (Draft.min_load,),
    (Draft.every_region, Draft.worst_region, Draft.backup, Draft.farthest),
    (Draft.overtime, Draft.utilization, Draft.spacing),
    (Draft.plants, Draft.plants_chosen),
)


def with_wishes(
    seed: int, country: str, wishes: Sequence[Callable[[Draft], None]], sites: int = 80, customers: int = 500
) -> Tables:
    draft = Draft(seed, country, sites, customers)
    for wish in (wish for kind in KINDS for wish in kind if wish in wishes):
        wish(draft)
    return draft.finished()


def mixes(seed: int) -> Iterator[tuple[str, Tables]]:
    """Each wish once alone, and then as many mixes of two or three; in various countries, at 60 to 100 sites."""
    rng = np.random.default_rng(seed)
    sets = [[wish] for kind in KINDS for wish in kind]
    for at in range(len(sets)):
        kinds = [KINDS[k] for k in sorted(rng.choice(len(KINDS), 2 + at % 2, replace=False))]
        sets.append([kind[rng.integers(len(kind))] for kind in kinds])
    for wishes in sets:
        country, (sites, customers) = rng.choice(COUNTRIES), [(60, 400), (80, 500), (100, 600)][rng.integers(3)]
        name = f"{country}-{sites}-{'+'.join(wish.__name__ for wish in wishes)}"
        yield name, with_wishes(int(rng.integers(10**6)), country, wishes, sites, customers)
