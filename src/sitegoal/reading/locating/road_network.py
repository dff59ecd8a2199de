"""The drivable roads of an OpenStreetMap extract, as a directed graph. It is kept in the user's cache."""

import hashlib
import io
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...atomic import write_atomically
from ...errors import InputError, needed, refusal
from ...folders import cache_folder
from ...study.geometry import EARTH_RADIUS, straight_line
from .. import limits

SPEEDS = {
    "motorway": 105,
    "trunk": 80,
    "primary": 60,
    "secondary": 50,
    "tertiary": 40,
    "unclassified": 30,
    "residential": 25,
    "road": 25,
    "service": 15,
    "living_street": 10,
}
"""Kilometres an hour, on average. A slip road has 60% of its class's."""

_FERRY, _OF_THE_LIMIT = 20, 0.9
"""A ferry's speed; and the most that is driven of a posted limit."""

_LONGEST_EDGE = 0.2
"""Kilometres. A longer straight stretch gets more points, so that a place can join it nearby."""

_LAYOUT = 1

Tell = Callable[[str, float | None], None]


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """Edges run from `tail` to `head`, which are rows of `points`. A place may join the roads only at an `entry`."""

    points: Floats
    entry: Bools
    tail: Ints
    head: Ints
    km: Floats
    minutes: Floats


def fingerprint(path: Path) -> str:
    """Refuses an extract that is too large before it reads any of it."""
    try:
        size = path.stat().st_size
        if size > limits.ROAD_BYTES:
            sizes = f"it is {size / 2**20:,.0f} MiB, above the limit of {limits.ROAD_BYTES / 2**20:,.0f} MiB."
            fix = "Cut out a smaller area, or give a travel matrix from a router such as OSRM as the distances."
            raise refusal(str(path), f"{sizes} {fix}")
        with path.open("rb") as file:
            return f"{_LAYOUT}-{hashlib.file_digest(file, 'sha256').hexdigest()[:24]}"
    except OSError as error:
        raise refusal(
            str(path), f"cannot be read: {error.strerror}. Give an extract such as andorra.osm.pbf."
        ) from None


def cached(name: str, make: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    file = cache_folder() / f"{name}.npz"
    with suppress(OSError, ValueError, EOFError, BadZipFile), np.load(file) as saved:
        return dict(saved)
    arrays, data = make(), io.BytesIO()
    np.savez(data, **arrays)
    with suppress(InputError):
        write_atomically(file, data.getvalue())
    return arrays


def road_network(path: Path, key: str, tell: Tell) -> RoadNetwork:
    def make() -> dict[str, Any]:
        network = _connected(_graph(*_ways(path, tell)))
        return {field.name: getattr(network, field.name) for field in fields(network)}

    return RoadNetwork(**cached(f"roads-{key}", make))


def _speed(tags: Any) -> float:
    """0 for a way that a car or a van cannot take."""
    access = next((tags[key] for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags), "")
    if "highway" not in tags:
        return _FERRY * (tags.get("route") == "ferry" and tags.get("motorcar", tags.get("motor_vehicle")) == "yes")
    kind = tags["highway"]
    if access in ("no", "private", "agricultural", "forestry", "emergency") or tags.get("area") == "yes":
        return 0.0
    speed = SPEEDS.get(kind.removesuffix("_link"), 0) * (0.6 if kind.endswith("_link") else 1.0)
    if posted := re.fullmatch(r"([1-9]\d*) ?(mph)?", tags.get("maxspeed", "")):
        return min(speed, _OF_THE_LIMIT * int(posted[1]) * (1.609344 if posted[2] else 1))
    return speed


def _direction(tags: Any) -> int:
    """1 if it is one way as drawn, -1 if against that, and 0 for both ways."""
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    return {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1, "no": 0}.get(tags.get("oneway"), int(implied))


def _ways(path: Path, tell: Tell) -> tuple[list[bytes], Floats]:
    """Each drivable way's points, as packed pairs of numbers; and its speed, direction, and whether it has access."""
    osmium = needed("osmium", "roads", "routing by road")
    lines, details, factory = [], [], osmium.geom.WKBFactory()
    try:
        ways = osmium.FileProcessor(str(path), osmium.osm.NODE | osmium.osm.WAY).with_locations()
        ways = ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        kinds = [("highway", kind + end) for kind in SPEEDS for end in ("", "_link")]
        for way in ways.with_filter(osmium.filter.TagFilter(*kinds, ("route", "ferry"))):
            tags = way.tags
            if speed := _speed(tags):
                lines += (pieces := _pieces(osmium, factory, way))
                is_closed_off = tags.get("highway", "motorway").startswith("motorway") or tags.get("tunnel") == "yes"
                details += [(speed, _direction(tags), not is_closed_off)] * len(pieces)
                if len(lines) % 5000 == 1:
                    tell(f"reading {path.name}, {len(lines) - 1:,} roads so far", None)
    except RuntimeError as error:
        raise refusal(path.name, f"cannot be read as an OpenStreetMap extract ({error}). Download it again.") from None
    if not lines:
        raise refusal(path.name, "it holds no drivable road. Give an extract that covers the study's places.")
    return lines, np.array(details, np.float64)


def _pieces(osmium: Any, factory: Any, way: Any) -> list[bytes]:
    """A way that leaves the extract has points with no position, and falls into pieces there."""
    with suppress(osmium.InvalidLocationError, RuntimeError):
        return [bytes.fromhex(factory.create_linestring(way))[9:]]
    pieces: list[list[tuple[float, float]]] = [[]]
    for node in way.nodes:
        if node.location.valid():
            pieces[-1].append((node.lon, node.lat))
        else:
            pieces.append([])
    return [np.array(piece).tobytes() for piece in pieces if len(piece) > 1]


def _graph(lines: list[bytes], details: Floats) -> RoadNetwork:
    """Ways meet where they have a point in common."""
    drawn = np.frombuffer(b"".join(lines), np.float64).reshape(-1, 2)
    way = np.repeat(np.arange(len(lines), dtype=np.int32), [len(line) // 16 for line in lines])
    lines.clear()
    drawn, way, is_drawn = _with_more_points(drawn, way)
    whole = np.round(drawn * 1e7).astype(np.int64)
    spot = np.where(is_drawn, (whole[:, 0] + 2**31) << 31 | (whole[:, 1] + 2**30), -1 - np.arange(len(way)))
    _, first, point = np.unique(spot, return_index=True, return_inverse=True)
    start = np.flatnonzero(way[:-1] == way[1:])
    km, (speed, direction, _) = straight_line(drawn[start], drawn[start + 1], EARTH_RADIUS["km"]), details[way[start]].T
    on, back = direction >= 0, direction <= 0
    tail, head = np.r_[point[start[on]], point[start[back] + 1]], np.r_[point[start[on] + 1], point[start[back]]]
    entry = np.bincount(point, details[way, 2]) > 0
    minutes = 60 * km / speed
    return RoadNetwork(drawn[first], entry, tail, head, np.r_[km[on], km[back]], np.r_[minutes[on], minutes[back]])


def _with_more_points(points: Floats, way: Ints) -> tuple[Floats, Ints, Bools]:
    length = straight_line(points[:-1], points[1:], EARTH_RADIUS["km"]) * (way[:-1] == way[1:])
    parts = np.r_[np.ceil(length / _LONGEST_EDGE).clip(1), 1].astype(np.int64)
    start = np.repeat(np.arange(len(points)), parts)
    along = (np.arange(len(start)) - np.repeat(np.cumsum(parts) - parts, parts)) / parts[start]
    step = np.diff(points, axis=0, append=points[-1:])
    return points[start] + along[:, None] * step[start], way[start], along == 0


def _connected(roads: RoadNetwork) -> RoadNetwork:
    """The largest part in which every point can be reached from every other."""
    sparse, size = needed("scipy.sparse", "roads", "routing by road"), len(roads.points)
    graph = sparse.csr_array((np.ones(len(roads.tail), bool), (roads.tail, roads.head)), (size, size))
    _, part = sparse.csgraph.connected_components(graph, connection="strong")
    kept = part == np.bincount(part).argmax()
    number, edges = (np.cumsum(kept) - 1).astype(np.int32), kept[roads.tail] & kept[roads.head]
    ends = number[roads.tail[edges]], number[roads.head[edges]]
    entry = roads.entry[kept] if roads.entry[kept].any() else np.ones(kept.sum(), bool)
    return RoadNetwork(
        roads.points[kept], entry, *ends, roads.km[edges].astype(np.float32), roads.minutes[edges].astype(np.float32)
    )
