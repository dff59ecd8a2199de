"""Candidate sites for a study that lists none: the customers' own places."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints, sums
from ...errors import Findings
from ...study.geometry import EARTH_RADIUS, Finder, straight_line
from ...study.tables import Table
from ...words import count
from .. import limits
from ..recognising.vocabulary import column_named
from .adding_up import first_rows, groups_of

_MOST_LANES, _FEWEST = 6_250_000, 100
"""Where every lane must be listed, there are only as many candidates as keep the lanes to this number."""


def candidates(customers: Table, wanted: int | None, lists_every_lane: bool, said: str, findings: Findings) -> Table:
    """`said` is why the customers' places are the candidates."""
    sites = _as_sites(customers)
    axes = ("lon", "lat") if "lat" in sites else ("x", "y")
    rows = np.arange(len(sites))
    points = np.column_stack([sites.number(axis) for axis in axes])
    most = wanted or (max(_FEWEST, _MOST_LANES // max(1, len(sites))) if lists_every_lane else len(rows))
    limits.check_places(str(customers.source), min(most, len(rows)), len(rows))
    if len(rows) <= most or np.isnan(points).any():
        findings.note(str(customers.source), f"{said} each of its {count(len(rows), 'place')} is a candidate.")
        return sites
    group = groups_of(sites, axes)
    rows, demand = first_rows(group), sums(group, customers.number("demand", 1.0), int(group.max()) + 1)
    rows = rows[_spread(points[rows], demand, most, EARTH_RADIUS["km"] if "lat" in sites else None)]
    said += (
        f" {len(rows):,} of its {len(sites):,} places are the candidates: the largest, and others spread among them."
    )
    fix = "The plan is the best among those; --set candidates=N changes their number."
    findings.warn(str(customers.source), f"{said} {fix}")
    return sites.take(rows)


def _as_sites(customers: Table) -> Table:
    """A column such as `capacity` now counts for the sites. The customers' other numbers and their status do not."""
    sites = customers.without("demand", "status", "served_by").renamed("customer", "site")
    for column in list(sites.numbers):
        if (found := column_named("sites", column)) and not found[0].is_text and found[0].name not in sites:
            sites = sites.renamed(column, found[0].name)
    return replace(sites, numbers={name: own for name, own in sites.numbers.items() if column_named("sites", name)})


def _spread(points: Floats, demand: Floats, most: int, sphere: float | None) -> Ints:
    """Each next one is the place whose demand times its distance from all those before is greatest."""
    chosen = [int(demand.argmax())]
    nearest, finder = straight_line(points, points[chosen[0]], sphere), Finder(points, sphere)
    while len(chosen) < most and (worst := demand * nearest).any():
        chosen.append(int(worst.argmax()))
        ((_, near),) = finder.pairs_within(points[chosen[-1:]], float(nearest.max()))
        nearest[near] = np.minimum(nearest[near], straight_line(points[near], points[chosen[-1]], sphere))
    return np.sort(chosen)
