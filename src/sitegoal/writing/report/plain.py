"""The first plan's tables for a reader who has no scripts, from the data that the script would draw them from."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...words import figure
from ..telling.grid import Grid

_MOST_ROWS = 2000


def plain_tables(data: Mapping[str, Any], caption: str) -> list[Grid]:
    plan, sites, customers = data["plans"][0], data["sites"], data["customers"]

    def grid(title: str, headings: Sequence[str], align: str, rows: Sequence[Sequence[Any]]) -> Grid:
        cells = [[own if isinstance(own, str) else figure(own) for own in row] for row in rows[:_MOST_ROWS]]
        cut = f"the first {_MOST_ROWS:,} of {len(rows):,}" * (len(rows) > _MOST_ROWS)
        return Grid(title, headings, align, cells, about=", ".join(filter(None, (caption, cut))))

    opened = [[name, *own[1:4], own[5]] for name, own in zip(sites, plan["sites"], strict=True) if own[0]]
    served = [[name, *own] for name, own in zip(customers, plan["customers"], strict=True)]
    flows = [
        [sites[origin], customers[to] if to >= 0 else sites[-1 - to], data["products"][product], *rest[:3]]
        for origin, to, product, *rest in plan["flows"]
    ]
    return [
        grid("Open sites", ["Site", "Size", "Load", "Capacity", "Fixed cost"], "llrrr", opened),
        grid("Customers", ["Customer", "Demand", "Delivered", "Distance"], "lrrr", served),
        grid("Flows", ["From", "To", "Product", "Quantity", "Distance", "Cost"], "lllrrr", flows),
    ]
