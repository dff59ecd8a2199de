"""A plan as GeoJSON: points for sites and customers, and a line for each flow."""

import json
import math
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, Problem
from ...result import Result
from ...study.network import Network


def check_mappable(network: Network) -> None:
    if np.isnan(network.sites.position).all() and np.isnan(network.customers.position).all():
        raise InputError("GeoJSON needs coordinates, and the study has none. Write .html, .xlsx or .json instead.")


def caution(network: Network) -> list[Problem]:
    said = (
        'GeoJSON holds only longitude and latitude, so x and y are in each feature\'s property "wkt", with no geometry.'
    )
    return [] if network.sphere else [Problem("", f"{said} In QGIS, Geometry by expression draws it.", "warning")]


def _geometry(points: Floats) -> dict[str, Any]:
    """RFC 7946 keeps longitudes within ±180, and cuts a line in two where it crosses that meridian."""
    (lon, lat), *others = [(x if abs(x) <= 180 else (x + 180) % 360 - 180, y) for x, y in points.tolist()]
    if not others:
        return {"type": "Point", "coordinates": [lon, lat]}
    [(end_lon, end_lat)] = others
    if abs(end_lon - lon) <= 180:
        return {"type": "LineString", "coordinates": [[lon, lat], [end_lon, end_lat]]}
    edge = math.copysign(180, lon)
    crossing = lat + (end_lat - lat) * (edge - lon) / ((end_lon + 2 * edge - lon) or 1)
    halves = [[lon, lat], [edge, crossing]], [[-edge, crossing], [end_lon, end_lat]]
    return {"type": "MultiLineString", "coordinates": halves}


def as_geojson(result: Result) -> bytes:
    """Every feature has a `kind`. The member `sitegoal` lets `evaluate` read the file back."""
    network, cases = result.study.case().network, result.study.cases
    check_mappable(network)
    features = []

    def add(kind: str, properties: dict[str, Any], *points: Floats) -> None:
        line = np.array(points)
        shape = None if np.isnan(line).any() or not network.sphere else _geometry(line)
        if not network.sphere and not np.isnan(line).any():
            corners = ", ".join(f"{x!r} {y!r}" for x, y in line.tolist())
            properties = properties | {"wkt": f"{'LINESTRING' if len(line) > 1 else 'POINT'} ({corners})"}
        features.append({"type": "Feature", "geometry": shape, "properties": {"kind": kind} | properties})

    for at, own in enumerate(result.cases or [result]):
        case, network = {cases.kind: cases.names[at]} if cases else {}, own.study.network
        for site, point in zip(own.sites, network.sites.position, strict=False):
            add("site", {"name": site.site} | site | case, point)
        for customer, point in zip(own.customers, network.customers.position, strict=False):
            served = {"served_by": "; ".join(customer.served_by)}
            add("customer", {"name": customer.customer} | customer | served | case, point)
        ends = network.head_position
        for flow, lane in zip(own.flows, own.plan.lane if own.plan else (), strict=True):
            add("flow", flow | case, network.sites.position[network.lanes.origin[lane]], ends[network.lanes.head[lane]])
    if rivals := network.rivals:
        for name, attraction, point in zip(rivals.names, rivals.attraction.tolist(), rivals.position, strict=True):
            add("rival", {"name": name, "attraction": attraction}, point)
    plan = {
        key: value
        for key, value in result.to_dict().items()
        if key in ("format", "status", "open_sites", "sizes", "flows", "periods")
    }
    return json.dumps(
        {"type": "FeatureCollection", "features": features, "sitegoal": plan}, ensure_ascii=False
    ).encode()
