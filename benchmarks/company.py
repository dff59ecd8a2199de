"""A company's network, and the questions that follow a plan."""

import itertools
import math
import time
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

import sitegoal as sg

from . import generate
from .everyday import first_gap, yardstick
from .generate import Tables, columns
from .timing import race, row, sitegoal, table

MIXES = ("making", "pooling", "seasons", "trucks", "charges", "sourcing", "making pooling trucks")


def network(seed: int, country: str, rules: Collection[str]) -> Tables:
    """3 plants, 50 depots, 300 towns and 3 products, with every lane listed."""
    rng, base = np.random.default_rng(seed), generate.towns(seed, country, 53, 300, 8)
    towns, goods, whole = base["customers"][1:], ("soap", "paper", "tins"), sum(own[1] for own in base["customers"][1:])
    sites = [dict(zip(base["sites"][0], own, strict=True)) for own in base["sites"][1:]]
    plants = [sites.pop(at) for at in (40, 20, 5)]

    def far(start: dict[str, float], lat: float, lon: float) -> float:
        return round(133 * math.hypot(start["lat"] - lat, (start["lon"] - lon) * math.cos(math.radians(lat))), 1)

    lanes = [(own["site"], town[0], far(own, *town[2:]), 0.1) for own in sites for town in towns]
    lanes += [(own["site"], to["site"], far(own, to["lat"], to["lon"]), 0.04) for own in plants for to in sites]
    typical, fixed = (
        float(np.median([lane[2] for lane in lanes])),
        float(np.median([own["fixed_cost"] for own in sites])),
    )
    more = {"inventory_factor": round(fixed / (whole / 8) ** 0.5, 2)} if "pooling" in rules else {}
    more |= {"storage": round(whole / 30), "holding_cost": round(typical / 500, 2)} if "seasons" in rules else {}
    terms = {"vehicle_capacity": round(whole / 60), "vehicle_cost": round(fixed / 40)} if "trucks" in rules else {}
    terms |= {"fixed_cost": round(fixed / 20), "min_flow": round(whole / 30)} if "charges" in rules else {}
    limits = {"max_sources": [2] * len(towns), "max_share": [0.8] * len(towns)} if "sourcing" in rules else {}
    tables: Tables = {
        "sites": [
            ("site", "role", "status", "fixed_cost", "capacity", *more),
            *((own["site"], "plant", "open", 0, "", *[""] * len(more)) for own in plants),
            *((own["site"], "depot", "", own["fixed_cost"], 2 * own["capacity"], *more.values()) for own in sites),
        ],
        "customers": columns(customer=[town[0] for town in towns], **limits),
        "demand": [
            ("customer", "product", "demand"),
            *((town[0], good, math.ceil(town[1] * rng.uniform(0.2, 0.45))) for town in towns for good in goods),
        ],
        "products": columns(product=goods, weight=[1, 0.5, 2], volume=[1, 2, 1]),
        "lanes": [
            ("from", "to", "distance", "unit_cost", *terms),
            *(
                (*lane[:3], round(lane[2] * lane[3], 3), *(own if lane[3] < 0.1 else "" for own in terms.values()))
                for lane in lanes
            ),
        ],
        "goals": [
            ("priority", "measure", "sense", "target", "within", "sites"),
            (1, "open_sites", "at most", 9, "", "role=depot"),
            (2, "coverage", "at least", 0.7, round(typical / 3) + 0.05, ""),
            (3, "total_cost", "min", "", "", ""),
        ],
    }
    if {"making", "seasons"} & set(rules):
        pairs = itertools.product(plants, goods)
        made = [
            (own["site"], good, round(typical * rng.uniform(0.03, 0.05), 2), round(whole / 7)) for own, good in pairs
        ]
        tables["production"] = [("site", "product", "unit_cost", "capacity"), *made]
    if "seasons" in rules:
        tables["periods"] = columns(period=["Q1", "Q2", "Q3", "Q4"], demand_factor=[0.7, 0.8, 1.4, 1.1])
    return tables


def company(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """A `.py` file among the `studies` is a peer: it takes a study and seconds, and prints `total_cost` and `bound`."""
    unit, peers = yardstick(folder), [own for own in studies if own.suffix == ".py"]
    studies = [own for own in studies if own not in peers] or [
        generate.write(folder / f"{mix} in {country}", network(1, country, mix.split()))
        for mix, country in zip(MIXES, itertools.cycle(("DE", "BR", "IN")))
    ]
    headings = ("study", "plan at half a yardstick", "gap", "yardsticks to 1%", "MiB", *(own.name for own in peers))
    table("A company's network", *headings)
    for study in studies:
        early = sitegoal("solve", study, "--time-limit", unit / 2)
        run = sitegoal("solve", study, "--gap", 0.01, "--time-limit", 6 * unit)
        others = [race([[peer, study, 6 * unit]], 6 * unit).output.get("total_cost") for peer in peers]
        ratios = [f"{cost / run.output['total_cost']:.3f} times the cost" if cost else "no plan" for cost in others]
        reached = f"{run.seconds / unit:.1f}" if run.proven else "not in 6"
        gap = max(
            first_gap(run.output), *(1 - (own["bound"] or 0) / own["achievement"] for own in run.output["levels"][-1:])
        )
        row(
            study.name,
            "yes" if early.output.get("open_sites") else "no",
            f"{gap:.2%}",
            reached,
            round(run.megabytes),
            *ratios,
        )


def questions(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """Ten counts round the best one, as a sweep and one by one; and the margins."""
    unit = yardstick(folder)
    table("The next questions", "study", "sweep ÷ ten commands", "sweep ÷ ten calls", "margins proven", "yardsticks")
    for path in studies or [generate.write(folder / "towns", generate.towns(1, "US", 80, 600, 12))]:
        study = sg.read(path)
        counts = range(first := max(1, len(sg.solve(study).open_sites) - 5), first + 10)
        whole = sitegoal("sweep", path, f"open={first}..{first + 9}", "--fresh", "--state", folder / "state")
        apart = [sitegoal("solve", path, "--open", count) for count in counts]
        assert [own["status"] for own in whole.output["points"]] == [run.output["status"] for run in apart]
        began = time.perf_counter()
        for count in counts:
            sg.solve(study.with_goals([*study.goals, sg.Goal("hard", "open_sites", "exactly", count)]))
        calls = time.perf_counter() - began
        margins = sitegoal("margins", path, "--time-limit", limit)
        proven = f"{sum(own['proven'] for own in margins.output['sites'])} of {len(margins.output['sites'])}"
        ratios = whole.seconds / sum(run.seconds for run in apart), whole.output["seconds"] / calls
        row(path.name, *ratios, proven, margins.seconds / unit)
