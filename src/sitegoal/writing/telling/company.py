"""A company's plan in small tables: what is made where, stock over time, and each mode's share."""

import numpy as np

from ...arrays import sums
from ...result import Record, Result
from ...serving import freight_on
from ...words import percent
from .grid import Grid


def company_grids(result: Result) -> list[Grid]:
    if result.study.network.company is None:
        return []
    grids = (
        _by_case(result, "What is made where", result.production),
        _by_case(result, "Stock at the end of each period", result.stock),
        _modes(result),
    )
    return [grid for grid in grids if grid.rows]


def _by_case(result: Result, name: str, records: list[Record]) -> Grid:
    cases, load = result.study.cases, result.study.units.load
    amounts: dict[tuple[str, str], dict[str, float]] = {}
    for own in records:
        amounts.setdefault((own.site, own.product), {})[own[cases.kind] if cases else "Quantity"] = own.quantity
    columns, shown = cases.names if cases else ["Quantity"], 1 + result.study.network.has_products
    rows = [[*key[:shown], *(load(own[at]) if at in own else "–" for at in columns)] for key, own in amounts.items()]
    return Grid(name, [*("Site", "Product")[:shown], *columns], "l" * shown + "r" * len(columns), rows)


def _modes(result: Result) -> Grid:
    study, company = result.study, result.study.network.company
    assert company is not None
    totals = np.zeros((2, len(company.modes)))
    for case, weight in zip(result.cases or [result], study.cases.weights if study.cases else [1.0], strict=True):
        network, plan = case.study.network, case.plan
        assert network.company and plan
        for total, own in zip(
            totals, (plan.quantity * network.weight_on(plan.lane), freight_on(network, plan)), strict=True
        ):
            total += weight * sums(network.company.lane_mode[plan.lane], own, len(total)) if len(total) > 1 else 0
    rows = [
        [mode or "no mode", study.units.load(load), percent(load / totals[0].sum()), study.units.money(cost)]
        for mode, (load, cost) in zip(company.modes, totals.T.tolist(), strict=True)
        if load
    ]
    name = "Freight by mode" + (f", weighted over all {study.cases.kind}s" if study.cases else "")
    return Grid(name, ["Mode", "Carried", "Share", "Cost"], "lrrr", rows)
