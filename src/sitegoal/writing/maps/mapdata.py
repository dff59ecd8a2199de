"""What the page's script needs to draw a network and its plans."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...arrays import Floats, Ints, distinct, sums
from ...measures import measure_of
from ...result import Result, tidy
from ...serving import freight_on
from ...study.geometry import EARTH_RADIUS
from ...study.network import Network
from ...study.plan import Plan
from ...study.study import Study
from ..telling.grids import changes_of, site_label
from .basemap import MARGIN, SIZE, Frame, mercator, outlines
from .landmarks import roads_in, towns_in
from .planes import on_the_globe

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#332288", "#56B4E9", "#882255", "#999933", "#44AA99")
"""Told apart with every common form of colour blindness (Okabe and Ito; Tol). No meaning rests on them alone."""
_LOCAL = 3.5
"""Degrees. A map that spans less has hardly a coast or a border, and gets the names of its towns."""


MOST_DRAWN = 25_000
"""Customers. A page with more is too slow to open."""


def drawn_customers(network: Network) -> Ints:
    """All, or else the largest and a seeded sample of the rest."""
    count = len(network.customers)
    if count <= MOST_DRAWN:
        return np.arange(count)
    largest = np.argsort(-sums(network.needs.customer, network.needs.demand, count), kind="stable")[: MOST_DRAWN // 5]
    return distinct(np.r_[largest, np.random.default_rng(0).choice(count, MOST_DRAWN - len(largest), replace=False)])


def has_map(study: Study) -> bool:
    return not (np.isnan(study.network.sites.position).all() or np.isnan(study.network.customers.position).all())


def network_data(study: Study) -> dict[str, Any]:
    """What every plan of the study shares."""
    network = study.case().network
    supplies = (
        sums(network.lanes.origin, ~network.last_leg, len(network.sites)) > 0 if network.receives.any() else False
    )
    rivals, is_source = network.rivals, ~network.receives
    if network.company:
        is_source = network.company.can_make.reshape(len(is_source), -1).sum(axis=1) > 0
    return {
        "sites": list(network.sites.names),
        "plants": np.flatnonzero(supplies & is_source).tolist(),
        "customers": [network.customers.names[at] for at in drawn_customers(network).tolist()],
        "products": list(network.products),
        "rivals": list(zip(rivals.names, rivals.attraction.tolist(), strict=True)) if rivals else [],
        "units": asdict(study.units),
        "map": _backdrop(on_the_globe(study.case())) if has_map(study) else None,
    }


def positions_of(network: Network) -> Floats:
    """The sites, the customers and the rivals, end to end, with no jump at the date line."""
    points = np.concatenate([own.position for own in (network.sites, network.customers, network.rivals) if own])
    east = points[:, 0] % 360
    if network.sphere and np.nanmax(east) - np.nanmin(east) < np.nanmax(points[:, 0]) - np.nanmin(points[:, 0]) - 1:
        points[:, 0] = east
    return points


def _backdrop(study: Study) -> dict[str, Any]:
    """Positions in map units, and what lies under them. `origin` and `unit` lead back to the plane."""
    network, points = study.network, positions_of(study.network)
    flat = mercator(points) if network.sphere else points * [1, -1]
    frame = Frame(np.nanmin(flat, axis=0), np.nanmax(flat, axis=0))
    sites, drawn = len(network.sites), drawn_customers(network)
    shown = np.r_[np.arange(sites), sites + drawn, np.arange(sites + len(network.customers), len(flat))]
    placed, customers = _rounded(frame.placed(flat[shown])), len(drawn)
    # Metres, or the plane's units, in one unit of distance. A table's distances may be minutes, and then there is none.
    from_table = any("distance" in study.tables[name] for name in ("lanes", "distances") if name in study.tables)
    length = (EARTH_RADIUS["km"] * 1000 / network.sphere if network.sphere else 1.0) / (study.settings.detour or 1)
    roads = roads_in(frame, study) if network.sphere else {}
    return {
        "is_globe": bool(network.sphere),
        "origin": frame.low.tolist(),
        "unit": frame.span / SIZE,
        "box": frame.placed(frame.high).round().tolist(),
        "sheet": [frame.placed(corner).round().tolist() for corner in frame.around(MARGIN)],
        "sites": placed[:sites],
        "customers": placed[sites : sites + customers],
        "rivals": placed[sites + customers :],
        "length": 0 if from_table else length,
        "outlines": (outlines(frame) if network.sphere else {}) | roads,
        "towns": towns_in(frame) if network.sphere and frame.span < _LOCAL else None,
    }


def unsolved_data(study: Study) -> dict[str, Any]:
    """The study's places as a plan that opens nothing."""
    own = study.case()
    empty = Plan(np.full(len(own.network.sites), -1), np.zeros(0, np.int64), np.zeros(0))
    return plan_data(Result(own.with_goals([]), empty, "unknown", "")) | {"is_solved": False}


def _rounded(points: Floats) -> list[list[float] | None]:
    return [None if np.isnan(x) else [x, y] for x, y in points.round(1).tolist()]


def plan_data(result: Result) -> dict[str, Any]:
    """Rows for the tables and the map. A flow's ends are positions: a customer's, or −1 − a site's."""
    network, plan = result.study.network, result.plan
    assert plan is not None
    lanes, head, drawn = network.lanes, network.lanes.head[plan.lane], drawn_customers(network)
    customer, is_last = network.needs.customer[np.minimum(head, len(network.needs) - 1)], network.last_leg[plan.lane]
    kept = ~is_last | np.isin(customer, drawn)
    to = np.where(is_last, np.searchsorted(drawn, customer), -1 - network.stock_site(head))[kept]
    demand, delivered, trip = (own[drawn].tolist() for own in result.deliveries)
    cost, modes = freight_on(network, plan)[kept].round(4), network.company.modes if network.company else []
    plan, head = replace(plan, lane=plan.lane[kept], quantity=plan.quantity[kept]), head[kept]
    distance = [None if np.isnan(value) else float(f"{value:.6g}") for value in lanes.distance[plan.lane]]
    mode = network.company.lane_mode[plan.lane].tolist() if network.company and modes[1:] else None
    columns = (
        lanes.origin[plan.lane].tolist(),
        to.tolist(),
        network.head_product[head].tolist(),
        list(map(tidy, plan.quantity.tolist())),
        distance,
        cost.tolist(),
        *([[modes[own] for own in mode]] if mode else []),
    )
    status = np.where(network.sites.must_open, "open", np.where(network.sites.must_close, "closed", "candidate"))
    stopped = network.sites.out_of_service
    status = status if stopped is None else np.where(stopped, "stopped", status)
    custom, is_priced = result.custom, result.study.has_money and len(plan.lane) > 0
    return {
        "is_solved": True,
        "sites": [
            [
                s.open,
                site_label(s).removeprefix(s.site)[2:-1],
                s.load,
                s.capacity,
                s.utilization,
                s.fixed_cost,
                own,
                s.get("custom"),
            ]
            for s, own in zip(result.sites, status.tolist(), strict=True)
        ],
        "customers": [
            [tidy(wanted), tidy(got), None if np.isnan(far) else float(f"{far:.6g}")]
            for wanted, got, far in zip(demand, delivered, trip, strict=True)
        ],
        "serving": result.serving_costs.sum(axis=0)[drawn].round(4).tolist() if is_priced else [],
        "changes": changes_of(result) if len(plan.lane) else {},
        "flows": list(zip(*columns, strict=True)),
        "within": next((g.within for g in result.ranked_goals if g.within and not measure_of(g).decays), None),
        "choice": custom and {"title": measure_of(custom.goal).title, "shares": custom.share[drawn].round(4).tolist()},
    }


def colours_of(results: Iterable[Result]) -> dict[int, str]:
    """One for each site that any of the plans opens."""
    opened = dict.fromkeys(at for own in results if own.plan for at in np.flatnonzero(own.plan.is_open).tolist())
    return {site: COLOURS[at % len(COLOURS)] for at, site in enumerate(opened)}
