"""The figures behind the report's charts. The templates draw them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...analysis.sweep import Sweep
from ...analysis.tradeoff import Frontier
from ...arrays import sums
from ...measures import measure_of
from ...measures.describe import amount, title
from ...result import Result
from ...study.goals import LEAST_COST
from ...words import count, percent
from ..maps.mapdata import COLOURS
from ..telling.grids import site_label
from ..telling.next_questions import curve_goal

MOST_BARS = 60

_MOST_CUSTOMERS = 30
"""In a flow diagram; past it each site's customers are drawn as one."""


@dataclass(frozen=True)
class Bar:
    """`length` and `track` are shares of the chart's width."""

    label: str
    text: str
    length: float
    track: float = 0.0
    site: int | None = None


def load_bars(result: Result) -> list[Bar]:
    sites = sorted(((at, site) for at, site in enumerate(result.sites) if site.open), key=lambda pair: -pair[1].load)
    longest = max((max(site.load, min(site.capacity or 0, 4 * sites[0][1].load)) for _, site in sites), default=0) or 1
    return [
        Bar(
            site_label(site),
            result.study.units.load(site.load)
            + ("" if site.utilization is None else f" · {percent(site.utilization)}"),
            site.load / longest,
            min(1, (site.capacity or 0) / longest),
            at,
        )
        for at, site in sites[:MOST_BARS]
    ]


def cost_bars(result: Result) -> list[Bar]:
    total = result.total_cost or 1
    return [
        Bar(name.capitalize(), f"{result.study.units.money(cost)} · {percent(cost / total)}", cost / total, 1)
        for name, cost in result.costs.items()
        if cost and result.study.has_money
    ]


def _round_step(span: float, steps: int) -> float:
    power = 10 ** math.floor(math.log10(span / steps))
    return next(factor * power for factor in (1, 2, 2.5, 5, 10) if factor * power * steps >= span)


def distance_bars(result: Result) -> list[Bar]:
    """The share of demand that is served within each of some round distances, and within the goals' own."""
    network, plan = result.study.network, result.plan
    assert plan is not None
    last = network.last_leg[plan.lane]
    distance, quantity = network.lanes.distance[plan.lane[last]], plan.quantity[last]
    if not len(distance) or np.isnan(distance).any() or not distance.any():
        return []
    step = _round_step(float(distance.max()), 6)
    asked = {goal.within for goal in result.study.goals if goal.within and not measure_of(goal).decays}
    edges = sorted({round(step * k, 12) for k in range(1, math.ceil(distance.max() / step) + 1)} | asked)
    shares = [min(1.0, quantity[distance <= edge].sum() / network.total_demand) for edge in edges]
    return [
        Bar(f"within {result.study.units.length(edge)}{' (goal)' * (edge in asked)}", percent(share), share, 1)
        for edge, share in zip(edges, shares, strict=True)
    ]


def timeline(result: Result) -> list[tuple[int, str, list[str]]]:
    """For each site that is ever open or closes: its position, its name, and its state in each period."""
    periods, rows = result.periods, []
    for at, site in enumerate(result.study.case().network.sites.names):
        states = [
            "opens" if site in own.opens else "open" if site in own.open_sites else "closes" * (site in own.closes)
            for own in periods
        ]
        rows += [(at, site, states)] * any(states)
    return sorted(rows, key=lambda row: (next(at for at, own in enumerate(row[2]) if own), "opens" in row[2]))


def frontier_chart(frontier: Frontier) -> dict[str, Any]:
    """Positions from 0 to 1 along each axis, for the points and the ticks."""
    axes, positions = [], []
    for goal, values in zip(frontier.goals, np.array([point["values"] for point in frontier.points]).T, strict=True):
        step = _round_step(float(np.ptp(values)) or 1.0, 5)
        step = max(1, round(step)) if (values == values.round()).all() and np.ptp(values) > 1 else step
        ticks = np.arange(math.floor(values.min() / step), math.ceil(values.max() / step) + 1) * step
        span = float(np.ptp(ticks)) or 1.0
        marks = [((tick - ticks[0]) / span, amount(goal, tick, units=frontier.study.units)) for tick in ticks]
        axes.append({"title": title(goal, frontier.study.units), "ticks": marks})
        positions.append((values - ticks[0]) / span)
    return {"x": axes[0], "y": axes[1], "points": list(zip(*positions, strict=True))}


def sweep_chart(sweep: Sweep) -> dict[str, Any]:
    """A bar for each point that has a plan, of its cost lines stacked. Heights are from 0 to 1."""
    goal, units = curve_goal(sweep), sweep.study.units
    runs = [run for run in sweep.runs if run.result.plan]
    stacks = [run.result.costs if goal == LEAST_COST else {title(goal): abs(run.result.value(goal))} for run in runs]
    lines = list(dict.fromkeys(line for own in stacks for line, cost in own.items() if cost))
    step = _round_step(highest := max(sum(own.values()) for own in stacks) or 1.0, 5)
    top, bars = step * math.ceil(highest / step), []
    for run, own in zip(runs, stacks, strict=True):
        ends = np.cumsum([0, *(own.get(line, 0) for line in lines)]) / top
        texts = (f"{line}: {amount(goal, own.get(line, 0), units=units)}" for line in lines)
        bars.append({"label": run.name, "parts": list(zip(ends, ends[1:], texts, strict=False))})
    ticks = [(tick / top, amount(goal, tick, units=units)) for tick in np.arange(round(top / step) + 1) * step]
    return {
        "title": title(goal, units),
        "what": sweep.what,
        "ticks": ticks,
        "bars": bars,
        "lines": lines,
        "colours": COLOURS,
    }


def flow_diagram(result: Result) -> dict[str, Any]:
    """Columns of boxes from the sources to the customers, and a band for each flow."""
    network, plan = result.study.network, result.plan
    assert plan is not None
    sites, last = len(network.sites), network.last_leg[plan.lane]
    origin, head = network.lanes.origin[plan.lane].astype(np.int64), network.lanes.head[plan.lane]
    customer = network.needs.customer[np.where(last, head, 0)]
    grouped = len(np.unique(customer[last])) > _MOST_CUSTOMERS
    to = np.where(last, sites + (origin if grouped else customer), network.stock_site(head))
    pairs, pair = np.unique(np.column_stack([origin, to]), axis=0, return_inverse=True)
    links = list(zip(pairs.tolist(), sums(pair.ravel(), plan.quantity, len(pairs)).tolist(), strict=True))
    depth, size = (
        dict.fromkeys(np.flatnonzero(plan.is_open | (plan.load(network) > 0)).tolist(), 0),
        dict[int, list[float]](),
    )
    for _ in range(min(len(depth), 12)):
        depth |= {end: max(depth.get(end, 0), depth.get(start, 0) + 1) for (start, end), _ in links if end < sites}
    columns = max(depth.values(), default=0) + 1
    depth |= {end: columns for (_, end), _ in sorted(links, key=lambda link: link[0][0]) if end >= sites}
    for (start, end), quantity in links:
        size.setdefault(start, [0.0, 0.0])[0] += quantity
        size.setdefault(end, [0.0, 0.0])[1] += quantity
    per_unit, bottoms, boxes = (
        300 / (plan.quantity[last].sum() or 1),
        [0.0] * (columns + 1),
        dict[int, dict[str, Any]](),
    )
    for node, column in depth.items():
        name = (
            network.sites.names[node]
            if node < sites
            else count(len(np.unique(customer[last & (origin == node - sites)])), "customer")
            if grouped
            else network.customers.names[node - sites]
        )
        load = max(size.get(node, [0.0]))
        height = max(2.0, load * per_unit)
        boxes[node] = {
            "x": 150 + 600 * column / columns,
            "y": bottoms[column] + 8,
            "height": height,
            "label": name,
            "load": result.study.units.load(load),
            "site": node if node < sites else None,
            "first": column == 0,
        }
        bottoms[column] += max(height, 12) + 8
    bands, used = [], {node: [0.0, 0.0] for node in boxes}
    for (start, end), quantity in sorted(links, key=lambda link: (boxes[link[0][0]]["y"], boxes[link[0][1]]["y"])):
        width, a, b = quantity * per_unit, boxes[start], boxes[end]
        y = a["y"] + used[start][0] + width / 2, b["y"] + used[end][1] + width / 2
        used[start][0], used[end][1] = used[start][0] + width, used[end][1] + width
        bands.append(
            {
                "x": (a["x"] + 14, b["x"]),
                "y": y,
                "width": max(width, 0.8),
                "site": start,
                "label": f"{a['label']} → {b['label']}: {result.study.units.load(quantity)}",
            }
        )
    return {"boxes": list(boxes.values()), "bands": bands, "height": max(bottoms) + 12}
