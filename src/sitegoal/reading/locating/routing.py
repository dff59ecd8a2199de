"""The shortest or the quickest way by road between places."""

import hashlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import needed
from ...study.geometry import EARTH_RADIUS, straight_line
from .road_network import RoadNetwork, Tell, cached, fingerprint, road_network

_OFF_ROAD_SPEED = 15
"""Kilometres an hour, on the straight line from a place to its nearest road."""

_CELLS_AT_ONCE = 4_000_000


class Trips(NamedTuple):
    """`matrix` is starts × ends. The others are each place's kilometres from the roads."""

    matrix: Floats
    start_off_road: Floats
    end_off_road: Floats


def routes(path: Path, starts: Floats, ends: Floats, in_minutes: bool, tell: Tell) -> Trips:
    """In kilometres on the shortest way, or in minutes on the quickest. Points are longitude and latitude."""
    key = fingerprint(path)
    asked = hashlib.sha256(f"{key} {in_minutes} {len(starts)}".encode() + np.r_[starts, ends].tobytes()).hexdigest()
    return Trips(
        **cached(
            f"routes-{asked[:32]}",
            lambda: _routes(road_network(path, key, tell), starts, ends, in_minutes, tell)._asdict(),
        )
    )


def _routes(roads: RoadNetwork, starts: Floats, ends: Floats, in_minutes: bool, tell: Tell) -> Trips:
    places = np.r_[starts, ends]
    joins = _nearest(roads, places)
    off_road = straight_line(places, roads.points[joins], EARTH_RADIUS["km"])
    graph, joins = _between_junctions(roads, roads.minutes if in_minutes else roads.km, joins)
    first, last = joins[: len(starts)], joins[len(starts) :]
    matrix = (
        _shortest(graph, first, last, tell)
        if len(first) <= len(last)
        else _shortest(graph.T.tocsr(), last, first, tell).T
    )
    extra = off_road * (60 / _OFF_ROAD_SPEED if in_minutes else 1.0)
    matrix += extra[: len(starts), None] + extra[len(starts) :]
    matrix[(starts[:, None, 0] == ends[:, 0]) & (starts[:, None, 1] == ends[:, 1])] = 0.0
    return Trips(matrix, off_road[: len(starts)], off_road[len(starts) :])


def _nearest(roads: RoadNetwork, places: Floats) -> Ints:
    def in_space(points: Floats) -> Floats:
        lon, lat = np.radians(points).T
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    entries = np.flatnonzero(roads.entry)
    spatial = needed("scipy.spatial", "roads", "routing by road")
    tree = spatial.KDTree(in_space(roads.points[entries]), balanced_tree=False, compact_nodes=False)
    return entries[tree.query(in_space(places))[1]]


def _between_junctions(roads: RoadNetwork, length: Floats, kept: Ints) -> tuple[Any, Ints]:
    """The graph without the points that only shape a road, which are most of them; and the `kept` points in it.

    Such a point has one edge in and one out, or two each with the same two neighbours. Each edge that enters one is
    followed on, doubling the stride, until it reaches a junction.
    """
    size, tail, head = len(roads.points), roads.tail.astype(np.int64), roads.head.astype(np.int64)
    order = np.argsort(tail, kind="stable")
    tail, head, length = tail[order], head[order], length[order].astype(np.float64)
    out, into = np.bincount(tail, minlength=size), np.bincount(head, minlength=size)
    first = np.minimum(np.cumsum(out) - out, len(tail) - 1)
    one, other = head[first], head[np.minimum(first + 1, len(tail) - 1)]
    is_back = np.bincount(head, (tail == one[head]) + 4 * ((tail == other[head]) & (out[head] == 2)), size)
    passes = ((out == 1) & (into == 1) & (is_back == 0)) | ((out == 2) & (into == 2) & (is_back == 5) & (one != other))
    passes[kept] = False
    onward = np.where(passes[head], first[head] + ((out[head] == 2) & (one[head] == tail)), -1)
    for _ in range(40):
        if not len(going := np.flatnonzero(onward >= 0)):
            break
        ahead = onward[going]
        length[going], head[going], onward[going] = length[going] + length[ahead], head[ahead], onward[ahead]
    number, edges = np.cumsum(~passes) - 1, np.flatnonzero(~passes[tail])
    edges = edges[np.lexsort((length[edges], head[edges], tail[edges]))]
    edges = edges[np.diff(tail[edges] * size + head[edges], prepend=-1) != 0]  # of parallel roads, the shortest
    ends, junctions = (number[own[edges]].astype(np.int32) for own in (tail, head)), int(number[-1]) + 1
    sparse = needed("scipy.sparse", "roads", "routing by road")
    return sparse.csr_array((length[edges], tuple(ends)), (junctions, junctions)), number[kept]


def _shortest(graph: Any, starts: Ints, ends: Ints, tell: Tell) -> Floats:
    csgraph = needed("scipy.sparse.csgraph", "roads", "routing by road")
    distinct, which = np.unique(starts, return_inverse=True)
    matrix, step = np.empty((len(distinct), len(ends))), max(1, min(50, _CELLS_AT_ONCE // graph.shape[0]))
    for at in range(0, len(distinct), step):
        tell("routing", at / len(distinct))
        matrix[at : at + step] = csgraph.dijkstra(graph, indices=distinct[at : at + step])[:, ends]
    tell("routing", 1.0)
    return matrix[which]
