"""A plan's map in Matplotlib."""

from typing import Any

import numpy as np

from ...errors import InputError, needed
from ...result import Result
from .basemap import lines_around
from .mapdata import colours_of, has_map, positions_of

_MOST_LABELS, _INK = 30, "#17212e"


def plot(result: Result, axes: Any = None) -> Any:
    """`result` is of one period or scenario."""
    pyplot = needed("matplotlib.pyplot", "plot", "a plot")
    from matplotlib.collections import LineCollection, PolyCollection

    network, plan = result.study.network, result.plan
    if plan is None:
        raise InputError("there is no plan to plot.")
    if not has_map(result.study):
        raise InputError("a map needs coordinates, and the study has none. The report draws its flows as a diagram.")
    axes, points = axes or pyplot.subplots(figsize=(9, 7), layout="constrained")[1], positions_of(network)
    sites, customers, rivals = np.split(points, np.cumsum([len(network.sites), len(network.customers)]))
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    margin = 0.08 * (float((high - low).max()) or 1.0)
    if network.sphere:
        shapes = lines_around(low - margin, high + margin)
        axes.add_collection(PolyCollection(shapes["land"], facecolors="#fbfaf7", edgecolors="#b5c3d0", linewidths=0.6))
        axes.add_collection(PolyCollection(shapes["lakes"], facecolors="#e3edf5"))
        axes.add_collection(LineCollection(shapes["borders"], colors="#a3a9b1", linewidths=0.7))
        axes.set(facecolor="#e3edf5", xlabel="longitude", ylabel="latitude")
    colours, origin, head = colours_of([result]), network.lanes.origin[plan.lane], network.lanes.head[plan.lane]
    ends = np.r_[customers[network.needs.customer], np.repeat(sites, len(network.products), axis=0)][head]
    tint = [
        colours.get(site, _INK) if last else _INK
        for site, last in zip(origin.tolist(), network.last_leg[plan.lane], strict=True)
    ]
    widths = 0.4 + 2.5 * np.sqrt(plan.quantity / plan.quantity.max(initial=1e-300))
    flows: Any = np.stack([sites[origin], ends], axis=1)
    axes.add_collection(LineCollection(flows, colors=tint, linewidths=widths, alpha=0.35))
    demand = np.array([row.demand for row in result.customers])
    look: dict[str, Any] = {"s": 5 + 60 * demand / demand.max(), "linewidths": 0, "label": "customer", "zorder": 3}
    if custom := result.custom:
        dots = axes.scatter(*customers.T, c=100 * custom.share, cmap="viridis_r", vmin=0, vmax=100, **look)
        axes.figure.colorbar(dots, ax=axes, shrink=0.6, label=f"{custom.goal.measure.replace('_', ' ')} (%)")
    else:
        served = [network.sites.index.find(row.served_by[0]) if row.served_by else -1 for row in result.customers]
        axes.scatter(*customers.T, c=[colours.get(site, "#999999") for site in served], **look)
    is_plant = ~network.receives & np.isin(np.arange(len(sites)), network.lanes.origin[~network.last_leg])
    axes.scatter(
        *sites[~plan.is_open].T, s=16, marker="s", c="none", edgecolors="#6b7786", label="closed site", zorder=2
    )
    for label, marker, own in (("open site", "o", ~is_plant), ("plant", "s", is_plant)):
        if opened := np.flatnonzero(own & plan.is_open).tolist():
            fill = [colours[site] for site in opened]
            axes.scatter(*sites[opened].T, s=130, marker=marker, c=fill, edgecolors=_INK, label=label, zorder=5)
    if len(rivals):
        axes.scatter(*rivals.T, s=70, marker="^", c="#b3261e", edgecolors="white", label="rival", zorder=6)
    for site in sorted(colours, key=lambda site: -result.sites[site].load)[:_MOST_LABELS]:
        place = {"xytext": (8, 4), "textcoords": "offset points", "fontsize": 8, "zorder": 7, "parse_math": False}
        axes.annotate(network.sites.names[site], sites[site], **place)
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    axes.set_aspect(1 / np.cos(np.radians((low[1] + high[1]) / 2)) if network.sphere else 1)
    axes.legend(loc="best", fontsize=8)
    return axes
