"""Customers who choose, in small tables: each site's custom, and who is not worth serving."""

from ...result import Result
from ...words import percent
from .grid import Grid


def choice_grids(result: Result) -> list[Grid]:
    grids = (_custom(result), _not_served(result))
    return [grid for grid in grids if grid.rows]


def _custom(result: Result) -> Grid:
    cases, load = result.study.cases, result.study.units.about
    sites = [site for site in result.sites if site.open and "custom" in site]
    has_new = any(site.taken_from_our_sites is not None for site in sites)
    rows = []
    for site in sites if cases else sorted(sites, key=lambda site: -site.custom):
        row = [*([site[cases.kind]] if cases else []), site.site, load(site.custom)]
        if has_new and site.taken_from_our_sites is None:
            row += ["", ""]
        elif has_new:
            taken = site.taken_from_our_sites
            row += [
                f"{load(taken)} ({percent(taken / (site.custom or 1))})",
                load(site.custom - taken),
            ]
        rows.append(row)
    names = [*([cases.kind.title()] if cases else []), "Site"]
    figures = ["Expected custom", *["Taken from our existing sites", "New to us"] * has_new]
    return Grid("Custom at each site", names + figures, "l" * len(names) + "r" * len(figures), rows)


def _not_served(result: Result) -> Grid:
    cases, units = result.study.cases, result.study.units
    rows = [
        [
            *([own[cases.kind]] if cases else []),
            f"{own.customer} ({own.product})" if "product" in own else own.customer,
            units.load(own.unserved),
            units.money(own.price),
            "–" if own.cost is None else units.money(own.cost),
            own.reason,
        ]
        for own in result.not_served
    ]
    names = [*([cases.kind.title()] if cases else []), "Customer"]
    return Grid(
        "Not worth serving", [*names, "Not served", "Price", "Cost to deliver", "Why"], "l" * len(names) + "rrrl", rows
    )
