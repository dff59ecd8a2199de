"""What the page's script needs to draw a network and its plans."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..measures import measure_of
from ..result import Result
from ..study.study import Study
from .basemap import mercator, outlines

SIZE = 10_000
"""The longer side of the network's box, in the map's units."""


def has_map(study: Study) -> bool:
    return not (np.isnan(study.network.sites.position).all() or np.isnan(study.network.customers.position).all())


def backdrop(study: Study) -> dict[str, Any]:
    """The positions of the sites and customers, and the land under them."""
    network = study.network
    points = np.concatenate([network.sites.position, network.customers.position])
    if network.sphere:
        east = points[:, 0] % 360
        if np.nanmax(east) - np.nanmin(east) < np.nanmax(points[:, 0]) - np.nanmin(points[:, 0]) - 1:
            points[:, 0] = east  # the network lies across the date line
    flat = mercator(points) if network.sphere else points * [1, -1]
    low, high = np.nanmin(flat, axis=0), np.nanmax(flat, axis=0)
    span = float((high - low).max()) or 1.0
    scale, placed = SIZE / span, _rounded((flat - low) * SIZE / span)
    # Map units per unit of distance, at each site. A table's distances may be minutes, and then there is none.
    stretch = (
        np.degrees(1 / network.sphere) / np.cos(np.radians(points[:, 1].clip(-85, 85)))
        if network.sphere
        else np.ones(len(points))
    )
    from_table = any("distance" in study.tables[name] for name in ("lanes", "distances") if name in study.tables)
    reach = np.zeros(len(points)) if from_table else np.nan_to_num(stretch) * scale / (study.settings.detour or 1)
    return {
        "box": ((high - low) * scale).round().tolist(),
        "sites": placed[: len(network.sites)],
        "customers": placed[len(network.sites) :],
        "reach": reach[: len(network.sites)].tolist(),
        "outlines": outlines((low + high) / 2 - 1.6 * span, (low + high) / 2 + 1.6 * span, scale, low)
        if network.sphere
        else None,
    }


def _rounded(points: Floats) -> list[list[float] | None]:
    return [None if np.isnan(x) else [x, y] for x, y in points.round(1).tolist()]


def plan_data(result: Result) -> dict[str, Any]:
    """Rows for the tables and the map. A flow's ends are positions: a customer's, or −1 − a site's."""
    network, plan = result.study.network, result.plan
    assert plan is not None
    lanes, head = network.lanes, network.lanes.head[plan.lane]
    to = np.where(
        network.last_leg[plan.lane],
        network.needs.customer[np.minimum(head, len(network.needs) - 1)],
        -1 - network.stock_site(head),
    )
    distance = [None if np.isnan(value) else float(f"{value:.6g}") for value in lanes.distance[plan.lane]]
    cost = (lanes.unit_cost[plan.lane] * plan.quantity).round(4)
    columns = (
        lanes.origin[plan.lane].tolist(),
        to.tolist(),
        network.head_product[head].tolist(),
        [f.quantity for f in result.flows],
        distance,
        cost.tolist(),
    )
    status = np.where(network.sites.must_open, "open", np.where(network.sites.must_close, "closed", "candidate"))
    return {
        "sites": [
            [s.open, s.size, s.load, s.capacity, s.utilization, s.fixed_cost, own]
            for s, own in zip(result.sites, status.tolist(), strict=True)
        ],
        "customers": [[c.demand, c.delivered, c.distance and float(f"{c.distance:.6g}")] for c in result.customers],
        "flows": list(zip(*columns, strict=True)),
        "within": next((goal.within for goal in result.ranked_goals if measure_of(goal).needs_within), None),
    }
