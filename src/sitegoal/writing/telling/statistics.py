"""A search's statistics as small tables."""

from collections.abc import Mapping
from typing import Any

from ...words import figure
from .grid import Grid


def statistics_grids(stats: Mapping[str, Any]) -> list[Grid]:
    def number(value: float | None) -> str:
        return "" if value is None else figure(value, 7)

    priorities = [
        [
            row["step"],
            f"{row['nodes']:,}",
            f"{row['seconds']:.2f}",
            *(number(row[key]) for key in ("first_bound", "bound", "achievement")),
        ]
        for row in stats["priorities"]
    ]
    mechanisms = [
        [row["name"], row["kind"], f"{row['calls']:,}", f"{row['seconds']:.2f}", f"{row['successes']:,}"]
        for row in sorted(stats["mechanisms"], key=lambda row: -row["seconds"])
    ]
    grids = [
        Grid("Search", ["Step", "Nodes", "Seconds", "First bound", "Last bound", "Achieved"], "lrrrrr", priorities),
        Grid("Mechanisms", ["Mechanism", "Kind", "Calls", "Seconds", "Successes"], "llrrr", mechanisms),
    ]
    return [grid for grid in grids if grid.rows]
