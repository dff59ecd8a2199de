"""The drivable roads of an OpenStreetMap extract, as a directed graph. It is kept in the user's cache."""

import hashlib
import io
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property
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
from .road_tags import ACCESS_KEYS, CROSSINGS, SPEEDS, blocks, drive_of

_LONGEST_EDGE = 0.2
"""Kilometres. A longer straight stretch gets more points, so that a place can join it nearby."""

_LAYOUT = 2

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
        network = _connected(_read(path, tell))
        return {field.name: getattr(network, field.name) for field in fields(network)}

    return RoadNetwork(**cached(f"roads-{key}", make))


class _Extract:
    """Its nodes are read first and then its ways, whatever their order in the file."""

    def __init__(self, path: Path, tell: Tell) -> None:
        self.path, self.tell, self.osmium = path, tell, needed("osmium", "roads", "routing by road")
        self.factory = self.osmium.geom.WKBFactory()
        self.locations = self.osmium.NodeLocationsForWays(self.osmium.index.create_map("flex_mem"))
        self.locations.ignore_errors()

    def _nodes(self) -> Any:
        return self.osmium.FileProcessor(str(self.path), self.osmium.osm.NODE)

    def barriers(self) -> Floats:
        """The points that no way can pass. Reading them also notes where every node is."""
        nodes = (
            self._nodes().with_filter(self.locations).with_filter(self.osmium.filter.KeyFilter("barrier", *ACCESS_KEYS))
        )
        points = [(node.lon, node.lat) for node in nodes if node.location.valid() and blocks(node.tags)]
        return np.array(points, np.float64).reshape(-1, 2)

    @cached_property
    def _new_nodes(self) -> dict[int, tuple[float, float]]:
        """Those with negative ids, as an editor saves them. osmium's store does not keep them."""
        return {node.id: (node.lon, node.lat) for node in self._nodes() if node.id < 0 and node.location.valid()}

    def ways(self) -> tuple[list[bytes], Floats]:
        """Each drivable way's points, as packed pairs of numbers; and its `Drive`."""
        osmium, lines, drives = self.osmium, [], []
        kinds = [("highway", kind + end) for kind in SPEEDS for end in ("", "_link")]
        wanted = osmium.filter.TagFilter(*kinds, *(("route", kind) for kind in CROSSINGS))
        for way in osmium.FileProcessor(str(self.path), osmium.osm.WAY).with_filter(wanted).with_filter(self.locations):
            if drive := drive_of(dict(way.tags)):
                lines += (pieces := self._pieces(way))
                drives += [drive] * len(pieces)
                if len(lines) % 5000 == 1:
                    self.tell(f"reading {self.path.name}, {len(lines) - 1:,} roads so far", None)
        return lines, np.array(drives, np.float64)

    def _pieces(self, way: Any) -> list[bytes]:
        """A way that leaves the extract has points with no position, and falls into pieces there."""
        with suppress(self.osmium.InvalidLocationError, RuntimeError):
            return [bytes.fromhex(self.factory.create_linestring(way))[9:]]
        pieces: list[list[tuple[float, float]]] = [[]]
        for node in way.nodes:
            point = (
                (node.lon, node.lat)
                if node.location.valid()
                else self._new_nodes.get(node.ref)
                if node.ref < 0
                else None
            )
            if point:
                pieces[-1].append(point)
            else:
                pieces.append([])
        return [np.array(piece).tobytes() for piece in pieces if len(piece) > 1]


def _read(path: Path, tell: Tell) -> RoadNetwork:
    extract = _Extract(path, tell)
    try:
        barriers = extract.barriers()
        lines, drives = extract.ways()
    except RuntimeError as error:
        raise refusal(path.name, f"cannot be read as an OpenStreetMap extract ({error}). Download it again.") from None
    if not lines:
        raise refusal(path.name, "it holds no drivable road. Give an extract that covers the study's places.")
    return _graph(lines, drives, barriers)


def _spots(points: Floats) -> Ints:
    whole = np.round(points * 1e7).astype(np.int64)
    return (whole[:, 0] + 2**31) << 31 | (whole[:, 1] + 2**30)


def _graph(lines: list[bytes], drives: Floats, barriers: Floats) -> RoadNetwork:
    """Ways meet where they have a point in common. No edge touches a barrier."""
    drawn = np.frombuffer(b"".join(lines), np.float64).reshape(-1, 2)
    way = np.repeat(np.arange(len(lines), dtype=np.int32), [len(line) // 16 for line in lines])
    lines.clear()
    drawn, way, is_drawn = _with_more_points(drawn, way)
    spot = np.where(is_drawn, _spots(drawn), -1 - np.arange(len(way)))
    _, first, point = np.unique(spot, return_index=True, return_inverse=True)
    is_passable = ~np.isin(spot, _spots(barriers))
    start = np.flatnonzero((way[:-1] == way[1:]) & is_passable[:-1] & is_passable[1:])
    km = straight_line(drawn[start], drawn[start + 1], EARTH_RADIUS["km"])
    along, against, duration, _ = drives[way[start]].T
    share = km / np.bincount(way[start], km)[way[start]].clip(1e-9)
    on, back = along > 0, against > 0
    tail, head = np.r_[point[start[on]], point[start[back] + 1]], np.r_[point[start[on] + 1], point[start[back]]]
    minutes = [
        np.where(duration[own] > 0, (duration * share)[own], 60 * km[own] / speed[own])
        for own, speed in ((on, along), (back, against))
    ]
    entry = np.bincount(point, drives[way, 3]) > 0
    return RoadNetwork(drawn[first], entry, tail, head, np.r_[km[on], km[back]], np.concatenate(minutes))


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
