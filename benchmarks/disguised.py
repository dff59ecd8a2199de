"""A known study in seeded disguises, as other people might have saved it; and how often it is read rightly."""

import csv
import math
import random
import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xlsxwriter

import sitegoal as sg

from . import timing

Grid = list[list[Any]]

_MEANINGS = [
    "sites",
    "customers",
    "site",
    "customer",
    "demand",
    "capacity",
    "fixed_cost",
    "unit_cost",
    "lat",
    "lon",
    "distance",
    "cost",
    "type",
]
_STYLES = (
    "warehouses|customers|Warehouse ID|Customer ID|Annual Demand (t)|Max Capacity|Fixed Cost ($/yr)|Variable cost|"
    "Latitude|Longitude|Distance (km)|Shipping cost|Type",
    "facility_data|demand_points|facility|node|weight|cap|f_cost|var_cost|y_lat|x_lon|dist|c_ij|kind",
    "DC list|Stores|DC|Store|Units per week|Storage Capacity|Rent|Handling cost per unit|Lat|Lng|Miles|Rate|Role",
    "plants|markets|Plant|Market|Requirement|Supply|Opening cost|Production cost|LAT|LONG|Drive time|Freight|Category",
    "Standorte|Kunden|Standort|Kundennummer|Jahresbedarf|Lagerkapazität|Fixkosten|Variable Kosten|"
    "Breitengrad|Längengrad|Entfernung|Transportkosten|Typ",
    "entrepots|clients|Entrepôt|Client|Demande|Capacité|Coût fixe|Coût unitaire|"
    "Latitude|Longitude|Distance|Coût de transport|Type",
    "almacenes|clientes|Almacén|Cliente|Demanda anual|Capacidad|Costo fijo|Costo variable|"
    "Latitud|Longitud|Distancia|Costo de envío|Tipo",
    "fabricas|clientes|Fábrica|Cliente|Demanda|Capacidade|Custo fixo|Custo unitário|"
    "Latitude|Longitude|Distância|Frete|Tipo",
    "magazyny|odbiorcy|Magazyn|Odbiorca|Popyt|Pojemność|Koszt stały|Koszt zmienny|"
    "Szerokość|Długość|Odległość|Koszt transportu|Typ",
    "depolar|musteriler|Depo|Müşteri|Talep|Kapasite|Sabit maliyet|Değişken maliyet|"
    "Enlem|Boylam|Mesafe|Taşıma maliyeti|Tür",
    "склады|клиенты|Склад|Клиент|Спрос|Мощность|Постоянные затраты|Переменные затраты|"
    "Широта|Долгота|Расстояние|Стоимость перевозки|Тип",
    "仓库|客户|仓库名称|客户名称|需求量|最大容量|固定成本|单位成本|纬度|经度|距离|运输费用|类型",
    "倉庫|顧客|倉庫名|顧客名|需要量|容量|固定費|変動費用|緯度|経度|距離|輸送費|種類",
    "창고목록|고객목록|창고명|고객명|연간수요|최대용량|연간고정비|단위비용|위도|경도|거리|운송비|유형",
    "a|b|name|name|q|K|F|v|V1|V2|d|c|t",
)
"""The last says nothing at all."""


@dataclass
class Known:
    """`unit_costs` are by site and customer, and `inbound` by plant and site."""

    sites: list[dict[str, Any]]
    customers: list[dict[str, Any]]
    unit_costs: Grid | None
    inbound: Grid | None

    def study(self, goals: Sequence[sg.Goal]) -> sg.Study:
        sites = [row | {"site": f"s{i}"} for i, row in enumerate(self.sites)]
        customers = [row | {"customer": f"c{j}"} for j, row in enumerate(self.customers)]
        lanes = [
            {"from": f"{start}{i}", "to": f"{end}{j}", "unit_cost": cost}
            for start, end, grid in (("s", "c", self.unit_costs), ("p", "s", self.inbound))
            for i, row in enumerate(grid or ())
            for j, cost in enumerate(row)
        ]
        sites += [{"site": f"p{k}"} for k in range(len(self.inbound or ()))]
        return sg.Study.from_tables(sites, customers, lanes=lanes or None, goals=list(goals) or None)


def _known(rng: random.Random) -> Known:
    sites, customers = rng.randint(3, 7), rng.randint(8, 16)
    demands = [{"demand": rng.randint(5, 90)} for _ in range(customers)]
    total = sum(row["demand"] for row in demands)
    makers = {
        "fixed_cost": lambda: rng.randint(20, 90) * 100,
        "capacity": lambda: round(total * rng.uniform(0.51, 0.9)),
        "unit_cost": lambda: rng.randint(2, 19) / 2,
    }
    columns = [name for name, chance in zip(makers, (0.75, 0.65, 0.2), strict=True) if rng.random() < chance]
    known = Known([{name: makers[name]() for name in columns} for _ in range(sites)], demands, None, None)
    if rng.random() < 0.3:
        lat, lon, is_plane = *rng.choice([(48, 8), (38, -98), (30, 108), (-15, -52), (21, 76)]), rng.random() < 0.3
        for row in (*known.sites, *known.customers):
            degrees = {"lat": round(lat + rng.uniform(0, 3), 4), "lon": round(lon + rng.uniform(0, 4), 4)}
            row |= {"x": rng.randint(0, 200), "y": rng.randint(0, 200)} if is_plane else degrees
        return known
    digits = rng.choice([None, 1, 2])
    known.unit_costs = [[round(rng.uniform(3, 95), digits) for _ in range(customers)] for _ in range(sites)]
    if rng.random() < 0.12:
        known.inbound = [[round(rng.uniform(1, 20), digits) for _ in range(sites)] for _ in range(2)]
    return known


def _turned(grid: Grid) -> Grid:
    return [list(row) for row in zip(*grid, strict=True)]


class Disguise:
    """`sheets` are the grids by their names, and `tricks` say what was done to them."""

    def __init__(self, seed: int) -> None:
        self.rng = rng = random.Random(seed)
        self.known, style = _known(rng), rng.randrange(len(_STYLES))
        self.words = dict(zip(_MEANINGS, _STYLES[style].split("|"), strict=True)) | {"x": "X", "y": "Y"}
        self.sheets: dict[str, Grid] = {}
        self.tricks = ["no telling words"] * (style == len(_STYLES) - 1)
        self.names = self._names()
        self.open = None if "fixed_cost" in self.known.sites[0] else 2 + 2 * bool(self.known.inbound)
        self.has_plain_titles = rng.random() < 0.25
        self._lay_out()
        if self._chance(0.25, "a stray sheet"):
            self.sheets["staff"] = [
                ["Employee", "Hired", "Salary"],
                *([f"E{k}", 2001 + k, 900 + k * k] for k in range(5)),
            ]

    def _chance(self, chance: float, trick: str) -> bool:
        self.tricks += [trick] * (is_taken := self.rng.random() < chance)
        return is_taken

    def _names(self) -> dict[str, list[Any]]:
        rng, sizes = self.rng, {"site": len(self.known.sites), "customer": len(self.known.customers)}
        kind = rng.choice(["words", "words", "codes", "codes", "numbers", "one numbering"])
        self.tricks += ["one numbering for both"] * (kind == "one numbering")
        first = rng.choice([0, 1])

        def name(noun: str, at: int) -> Any:
            word = "".join(rng.choice("bdgklmnprstv") + rng.choice("aeiou") for _ in range(3)).title() + "wick"
            code = f"{'WC'[noun == 'customer']}{at + 1}"
            number = (100 if noun == "site" else 5000) + 3 * at
            return {"words": word, "codes": code, "numbers": number, "one numbering": first + at}[kind]

        return {noun: [name(noun, at) for at in range(size)] for noun, size in sizes.items()}

    def _add(self, title: str, grid: Grid) -> None:
        self.sheets[f"table{len(self.sheets) + 1}" if self.has_plain_titles else title] = grid

    def _lay_out(self) -> None:
        known = self.known
        if known.unit_costs is None and self._chance(0.25, "one list with a type"):
            return self._one_list()
        if known.unit_costs and not known.inbound and self._chance(0.15, "a tableau"):
            return self._tableau()
        if known.unit_costs and not known.inbound and self._chance(0.15, "joined into one long table"):
            return self._long(with_lists=True)
        for noun, rows in (("site", known.sites), ("customer", known.customers)):
            if rows[0]:
                self._list(noun, rows)
        if known.unit_costs:
            self._long(with_lists=False) if self._chance(0.35, "a long table") else self._matrix()
        if known.inbound:
            self.tricks.append("inbound lanes")
            grid = [["", *self.names["site"]], *([f"Mill {k + 1}", *row] for k, row in enumerate(known.inbound))]
            self._add("inbound", _turned(grid) if self.rng.random() < 0.5 else grid)
        return None

    def _list(self, noun: str, rows: list[dict[str, Any]]) -> None:
        amounts = [column for column in rows[0] if column not in ("lat", "lon", "x", "y")]
        groups = [list(rows[0])]
        if len(groups[0]) > 1 and amounts and self._chance(0.3, "a list split in two"):
            groups = [[column for column in rows[0] if column != amounts[-1]], amounts[-1:]]
        for at, columns in enumerate(groups):
            grid = [[self.words[noun], *(self.words[column] for column in columns)]]
            grid += [[name, *(row[own] for own in columns)] for name, row in zip(self.names[noun], rows, strict=True)]
            if self._chance(0.2, "a column of remarks"):
                grid = [
                    [*row, self.rng.choice(["ok", "to check", "call first"]) if k else "Remark"]
                    for k, row in enumerate(grid)
                ]
            elif self._chance(0.12, "a turned list"):
                grid = _turned(grid)
            elif self._chance(0.15, "an index column"):
                grid = [[k - 1 if k else "", *row] for k, row in enumerate(grid)]
            self._add(self.words[columns[0]].partition(" (")[0] if at else self.words[f"{noun}s"], grid)

    def _matrix(self) -> None:
        costs, title = self.known.unit_costs or [], self.words[self.rng.choice(["cost", "distance"])].partition(" (")[0]
        is_turned = self._chance(0.45, "a turned matrix")
        corner = self.rng.choice(["", self.words["customer" if is_turned else "site"]])
        grid = [
            [corner, *self.names["customer"]],
            *([name, *row] for name, row in zip(self.names["site"], costs, strict=True)),
        ]
        grid = _turned(grid) if is_turned else grid
        if not self.known.inbound and self._chance(0.15, "a matrix with no names"):
            grid = [row[1:] for row in grid[1:]]
        elif not self.known.inbound and self._chance(0.08, "a matrix with no row names"):
            grid = [row[1:] for row in grid]
        self._add(title, grid)

    def _tableau(self) -> None:
        known, words = self.known, self.words
        columns = list(known.sites[0])
        grid = [["", *self.names["customer"], *(words[column] for column in columns)]]
        for name, site, row in zip(self.names["site"], known.sites, known.unit_costs or [], strict=True):
            grid.append([name, *row, *site.values()])
        grid.append([words["demand"], *(row["demand"] for row in known.customers), *[""] * len(columns)])
        self._add("data", _turned(grid) if self.rng.random() < 0.3 else grid)

    def _long(self, with_lists: bool) -> None:
        known, value = self.known, self.rng.choice(["cost", "distance"])
        rows = [
            {"site": self.names["site"][i], "customer": self.names["customer"][j], value: cost}
            | (known.sites[i] | known.customers[j] if with_lists else {})
            for i, own in enumerate(known.unit_costs or [])
            for j, cost in enumerate(own)
        ]
        columns = list(rows[0])
        columns[:2] = columns[1::-1] if self.rng.random() < 0.4 else columns[:2]
        ends = {"site": "origin", "customer": "destination"} if self.rng.random() < 0.3 else {}
        headings = [ends.get(column, self.words[column]) for column in columns]
        self._add("od", [headings, *([row[column] for column in columns] for row in rows)])

    def _one_list(self) -> None:
        known = self.known
        columns = list(dict.fromkeys([*known.sites[0], *known.customers[0]]))
        grid = [["id", self.words["type"], *(self.words[column] for column in columns)]]
        for noun, rows in (("site", known.sites), ("customer", known.customers)):
            kind = re.sub(r" ID|nummer|名称|名|명", "", self.words[noun])
            grid += [[len(grid) + k, kind, *(row.get(own, "") for own in columns)] for k, row in enumerate(rows)]
        self._add("nodes", grid)

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        if not self._chance(0.35, "a workbook"):
            delimiter = self.rng.choice(",,;\t")
            for name, grid in self.sheets.items():
                with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                    csv.writer(file, delimiter=delimiter).writerows(grid)
            return
        with xlsxwriter.Workbook(folder / "model.xlsx") as book:
            shared = book.add_worksheet() if len(self.sheets) > 1 and self._chance(0.3, "all on one sheet") else None
            top = 0
            for name, grid in self.sheets.items():
                sheet, top = shared or book.add_worksheet(name[:31]), top if shared else 0
                for row in [[name], *grid] if shared else grid:
                    sheet.write_row(top, 0, row)
                    top += 1
                top += 2


def options_in(problems: Sequence[sg.Problem]) -> list[dict[str, Any]]:
    """Each set of options that the messages suggest, as keywords of `sg.read`."""
    found = []
    option = r"""--(column|sites|customers|leave-out|set) ("[^"]*"|'[^']*'|[^\s"']*[^\s"'.,])"""
    for way in (way for problem in problems for way in re.finditer(f"{option}( {option})*", problem.message)):
        keywords: dict[str, Any] = {"columns": {}, "settings": {}, "leave_out": []}
        for flag, text in re.findall(option, way[0]):
            name, _, value = (given := shlex.split(text)[0]).partition("=")
            if flag in ("column", "set"):
                keywords["columns" if flag == "column" else "settings"][name] = value
            else:
                keywords |= {"leave_out": [*keywords["leave_out"], given]} if flag == "leave-out" else {flag: given}
        found += [keywords] * ("…" not in way[0])
    return found


def outcome(disguise: Disguise, folder: Path) -> str:
    """One of "right", "asks", "refuses", "warns" and "wrong". The files must have been written."""
    goals = [] if disguise.open is None else [sg.Goal("hard", "open_sites", "at most", disguise.open)]
    truth = sg.solve(disguise.known.study([*goals, sg.Goal(1, "total_cost", "min")]), engine="mip").total_cost
    try:
        result = sg.solve(sg.read(folder, goals=goals), engine="mip")
    except sg.InputError as error:
        return "asks" if options_in([own for own in error.problems if own.severity == "error"]) else "refuses"
    if result.total_cost is not None and truth is not None and math.isclose(result.total_cost, truth, rel_tol=1e-6):
        return "right"
    warnings = [note for note in result.notes if note.severity == "warning" and "staff" not in note.place]
    return "warns" if warnings or result.plan is None else "wrong"


def disguises(folder: Path, studies: Sequence[Path], limit: float, first: int = 10_000, count: int = 1000) -> None:
    counts: Counter[str] = Counter()
    for seed in range(first, first + count):
        (disguise := Disguise(seed)).write(folder / f"disguise-{seed}")
        counts[outcome(disguise, folder / f"disguise-{seed}")] += 1
    outcomes = ("right", "asks", "refuses", "warns", "wrong")
    timing.table("Disguised studies", "studies", *outcomes)
    timing.row(count, *(counts[own] for own in outcomes))
