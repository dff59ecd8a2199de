"""A plan as GeoJSON: points for sites and customers, and a line for each flow."""

import json
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..result import Result
from ..study.network import Network


def check_mappable(network: Network) -> None:
    if np.isnan(network.sites.position).all() and np.isnan(network.customers.position).all():
        raise InputError("GeoJSON needs coordinates, and the study has none. Write .html, .xlsx or .json instead.")


def as_geojson(result: Result) -> bytes:
    """Every feature has a `kind`. The member `sitegoal` lets `evaluate` read the file back."""
    network = result.study.network
    check_mappable(network)
    features = []

    def add(kind: str, properties: dict[str, Any], *points: Floats) -> None:
        line = np.array(points)
        if network.sphere:
            line[:, 0] = np.where(np.abs(line[:, 0]) > 180, (line[:, 0] + 180) % 360 - 180, line[:, 0])
        shape = (
            {"type": "LineString", "coordinates": line.tolist()}
            if len(points) > 1
            else {"type": "Point", "coordinates": line[0].tolist()}
        )
        features.append(
            {
                "type": "Feature",
                "geometry": None if np.isnan(line).any() else shape,
                "properties": {"kind": kind} | properties,
            }
        )

    for site, point in zip(result.sites, network.sites.position, strict=False):
        add("site", {"name": site.site} | site, point)
    for customer, point in zip(result.customers, network.customers.position, strict=False):
        add("customer", {"name": customer.customer} | customer | {"served_by": "; ".join(customer.served_by)}, point)
    for flow, lane in zip(result.flows, result.plan.lane if result.plan else (), strict=True):
        head = network.lanes.head[lane]
        end = (
            network.customers.position[network.needs.customer[head]]
            if network.last_leg[lane]
            else network.sites.position[network.stock_site(head)]
        )
        add("flow", flow, network.sites.position[network.lanes.origin[lane]], end)
    plan = {
        key: value
        for key, value in result.to_dict().items()
        if key in ("format", "status", "open_sites", "sizes", "flows")
    }
    return json.dumps(
        {"type": "FeatureCollection", "features": features, "sitegoal": plan}, ensure_ascii=False
    ).encode()
