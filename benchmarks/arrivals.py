"""Files as they come: order lines to a located study, and distances by road."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .generate import all_towns
from .timing import race, row, table

_READ = """if True:
    import json, sys, sitegoal
    print(json.dumps(dict(lanes=len(sitegoal.read(sys.argv[1], open=5).network.lanes))))"""
_PANDAS = """if True:
    import json, sys, time, pandas
    started = time.perf_counter()
    pandas.read_csv(sys.argv[1])
    print(json.dumps(dict(seconds=time.perf_counter() - started)))"""


def write_orders(path: Path, lines: int) -> Path:
    """To 2,000 towns of the United States, with the columns of a usual export."""
    rng = np.random.default_rng(1)
    towns = sorted((town for town in all_towns() if town["countrycode"] == "US"), key=lambda town: -town["population"])
    people = np.array([town["population"] for town in towns[:2000]])
    days = np.datetime64("2026-01-01") + np.arange(lines) * 365 // lines
    columns = (
        rng.choice(len(people), lines, p=people / people.sum()),
        days.astype(str),
        *rng.integers(1, 500, (3, lines)),
    )
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["Order ID", "Order Date", "Customer", "City", "State", "Product", "Quantity", "Sales"])
        for at, (k, day, product, quantity, price) in enumerate(zip(*(own.tolist() for own in columns), strict=True)):
            place = towns[k]["name"], towns[k]["admin1code"]
            writer.writerow([f"SO-{at // 3}", day, f"C{k}-{price % 20}", *place, f"P{product}", quantity, price * 1.25])
    return path


def orders(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """sitegoal's time is its whole process; that of pandas is the call alone."""
    table(
        "Order lines to a located study",
        "lines",
        "file MiB",
        "lanes",
        "seconds",
        "MiB",
        "read_csv s",
        "3 × read_csv + 3 s",
    )
    for lines in (100_000, 1_000_000):
        file = write_orders(folder / f"orders-{lines}.csv", lines)
        ours = min((race([["-c", _READ, file]], 600) for _ in range(3)), key=lambda run: run.seconds)
        theirs = min(race([["-c", _PANDAS, file]], 600).output["seconds"] for _ in range(3))
        row(
            f"{lines:,}",
            file.stat().st_size >> 20,
            f"{ours.output['lanes']:,}",
            ours.seconds,
            round(ours.megabytes),
            theirs,
            3 * theirs + 3,
        )


def write_roads(path: Path, size: int, bends: int = 8) -> Path:
    """A square grid of streets about 500 m apart, each block drawn with some bends."""
    import osmium

    rng, step, node, way = np.random.default_rng(1), 0.005, osmium.osm.mutable.Node, osmium.osm.mutable.Way
    blocks = [
        (x, y, dx, 1 - dx) for x in range(size) for y in range(size) for dx in (0, 1) if max(x + dx, y + 1 - dx) < size
    ]
    with osmium.SimpleWriter(str(path)) as writer:
        for at in range(size * size):
            writer.add_node(node(id=1 + at, location=(at // size * step, at % size * step)))
        along = np.arange(1, bends + 1)[:, None] / (bends + 1)
        for at, (x, y, dx, dy) in enumerate(blocks):
            points = ((x, y) + along * (dx, dy) + rng.normal(0, 0.02, (bends, 2))) * step
            for k, point in enumerate(points.tolist()):
                writer.add_node(node(id=1 + size * size + at * bends + k, location=tuple(point)))
        for at, (x, y, dx, dy) in enumerate(blocks):
            first = 1 + size * size + at * bends
            nodes = [1 + x * size + y, *range(first, first + bends), 1 + (x + dx) * size + y + dy]
            writer.add_way(way(id=1 + at, nodes=nodes, tags={"highway": "residential" if x % 10 else "primary"}))
    return path


def roads(folder: Path, studies: Sequence[Path], limit: float) -> None:
    table("50 sites × 1,000 customers by road", "road points", "first run s", "MiB", "other places s", "same places s")
    script = """if True:
        import json, os, sys, numpy, sitegoal
        os.environ["SITEGOAL_CACHE"] = sys.argv[4]
        rng = numpy.random.default_rng(int(sys.argv[3]))
        places = [dict(zip(("lon", "lat"), rng.random((2, count)) * float(sys.argv[2]))) for count in (50, 1000)]
        study = sitegoal.Study.from_tables(*places, settings={"roads": sys.argv[1]})
        print(json.dumps(dict(lanes=len(study.network.lanes))))"""
    for size in (80, 250):
        file = write_roads(folder / f"grid-{size}.osm.pbf", size)
        runs = [race([["-c", script, file, (size - 1) * 0.005, seed, folder / "cache"]], 600) for seed in (1, 2, 2)]
        assert all(run.output["lanes"] == 50_000 for run in runs)
        row(
            f"{size * size + 16 * size * (size - 1):,}",
            runs[0].seconds,
            round(runs[0].megabytes),
            *(run.seconds for run in runs[1:]),
        )
