"""Warnings about a study that reads, but perhaps not as it was meant."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from ...errors import Advice, Option, Problem
from ...measures.sentinels import repeated_sentinel
from ...study.depots import counting_depots, delivering
from ...study.history import history_of
from ...study.ledger import note_use
from ...study.names import name_key
from ...study.study import Study
from ...study.today import todays_sites
from ...words import count, figure, quoted
from ..recognising.typed import no_route_advice
from ..recognising.vocabulary import PRICING

_FEW_LINKS = 8
"""A network of roads has at most about this many links at a place, counting both ways."""


def cautions(whole: Study) -> list[Problem]:
    study = whole.case()
    plain = (*_degrees_as_plane(study), *_unserved_today(study), *_plants_counted(study))
    absurd = (*_sites_at_no_distance(study), *_huge_numbers(study), *_links_as_lanes(study))
    return [*(Problem(place, message, "warning") for place, message in plain), *absurd, *_of_history(whole)]


def _of_history(study: Study) -> Iterator[Problem]:
    if history := history_of(study):
        table = study.tables["history"]
        note_use(*(item for own in ("paid", "period") for item in table.origins.get(own, ())))  # `calibrate` reads paid
        yield from (Problem(place, text, cast(Any, severity)) for place, text, severity in history.remarks)


def _plants_counted(study: Study) -> Iterator[tuple[str, str]]:
    network = study.network
    for goal in (goal for goal in study.goals if goal.place.startswith("--open") and network.receives.any()):
        if plants := int((~delivering(network) & ~network.sites.must_close).sum()):
            said = f"it counts the {count(plants, 'site')} that deliver to no customer too, such as plants."
            yield goal.place, f"{said} {counting_depots(network, goal.target or 0)}"


def _listed_columns(study: Study) -> Iterator[tuple[str, str]]:
    """The lanes' columns that come from a table, each with its source."""
    for column in ("distance", "unit_cost"):
        tables = [study.tables[name] for name in sorted(PRICING) if column in study.tables.get(name, ())]
        yield from ((column, str(table.source)) for table in tables[:1] if table.source.format != "by road")


def _sites_at_no_distance(study: Study) -> Iterator[Problem]:
    """A router gives 0 for a place that it cannot reach."""
    network, sites = study.network, len(study.network.sites)
    for column, source in _listed_columns(study):
        values = getattr(network.lanes, column)
        if not len(zeros := np.flatnonzero((values == 0) & network.last_leg)):
            continue
        counts = np.bincount(network.lanes.origin[zeros], minlength=sites)
        is_free = (counts > max(2, len(network.products))) & (counts == np.diff(network.lane_start))
        if is_free.any() and len(zeros) < network.last_leg.sum():
            names = quoted([network.sites.names[site] for site in np.flatnonzero(is_free).tolist()], 3)
            yield Problem(source, f"the {column} from {names} to every customer is 0.", "warning", no_route_advice(0))
            return


def _huge_numbers(study: Study) -> Iterator[Problem]:
    for column, source in _listed_columns(study):
        if found := repeated_sentinel(getattr(study.network.lanes, column)):
            said = f"{count(found[1], 'lane')} have a {column} of {found[0]:.15g}, far above the others."
            yield Problem(source, f"{said} They are lanes all the same.", "warning", no_route_advice(found[0]))
            return


def _links_as_lanes(study: Study) -> Iterator[Problem]:
    """Few distances among many places that are both sites and customers."""
    network = study.network
    table = study.tables.get("distances")
    if (
        not table
        or table.grid
        or not len(network.lanes) < _FEW_LINKS * len(network.customers) < len(network.sites) ** 2 / 2
    ):
        return
    starts, ends = ({name_key(name) for name in table.text[end].labels} for end in ("from", "to"))
    if 2 * len(starts & ends) > len(starts | ends) and table.source.format != "by shortest paths":
        said = (
            f"it has only {count(len(table), 'pair')} among {count(len(starts | ends), 'place')}, each taken as a lane."
        )
        advice = Advice("If they are the links of a network, add", [Option("set", "paths=shortest")])
        yield Problem(str(table.source), said, "warning", advice)


def _unserved_today(study: Study) -> Iterator[tuple[str, str]]:
    table = study.network.customers.table
    if "history" not in study.tables and (today := todays_sites(study.network)):
        for rows, fault in today.faults:
            names = quoted([study.network.customers.names[row] for row in rows], 3)
            yield table.place(rows[0], today.column), f"{fault}: {names}."


def _degrees_as_plane(study: Study) -> Iterator[tuple[str, str]]:
    """Invented planes are whole numbers, or start near the origin. Real places seldom do either."""
    network = study.network
    points = np.concatenate([network.sites.position, network.customers.position])
    points = points[~np.isnan(points[:, 0])]
    from_table = any("distance" in study.tables.get(name, ()) for name in ("lanes", "distances"))
    if network.sphere or from_table or not len(points) or (points == points.round()).all():
        return
    reach, span = np.abs(points).max(axis=0), np.ptp(points, axis=0)
    is_offset = (np.abs(points).min(axis=0) > 0.5 * span).any() and reach.max() > 1
    is_fine = np.abs(points * 1000 - (points * 1000).round()).max() > 1e-6 and (points < 0).any()
    if reach.max() <= 180 and reach.min() <= 90 and (is_offset or is_fine):
        said = f"x and y, such as ({figure(points[0, 0], 6)}, {figure(points[0, 1], 6)}), look like degrees"
        fix = 'If they are, head the columns "lon" and "lat".'
        yield str(network.sites.table.source), f"{said}, but were read as a plane. {fix}"
