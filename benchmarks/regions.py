"""How many regions of ISO 3166-2 are understood, by their code and by their official name."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import pycountry

from sitegoal.reading.locating.gazetteer import Gazetteer, Regions, Town, kilometres
from sitegoal.reading.locating.subdivisions import subdivisions

from . import timing

_NEAR = 100
"""Kilometres from a region's listed centre within which one of the towns that it holds must lie, or else twice as far
as its country's nearest town."""


def outcomes() -> dict[str, str]:
    """For each region by its code: "exactly" or "as a circle" as it is linked to its towns, or what is amiss."""
    gazetteer, centres = Gazetteer(lambda _: None), {own.code: own.centre for own in subdivisions()}
    parts, found = list(pycountry.subdivisions), {}
    regions = Regions(gazetteer, {label for own in parts for label in (own.code, own.code[3:], own.name)})
    towns: dict[str, list[Town]] = defaultdict(list)
    for own in parts:
        country = regions.territory(own.code, own.country_code)
        towns[country] = towns[country] or gazetteer.of_country(country)
        centre = Town("", "", "", "", "", *centres.get(own.code, (0.0, 0.0)), 0)
        nearest = sorted(
            towns[country], key=lambda town, centre=centre: abs(town.lat - centre.lat) + abs(town.lon - centre.lon)
        )
        reach = max(_NEAR, 2 * min((kilometres(centre, town) for town in nearest[:20]), default=0))
        held = next((town for town in nearest if regions.holds(own.code, town)), None)
        if held is None:
            found[own.code] = "holds no town" if regions.is_in(own.code, own.country_code) else "not known"
        elif not all(regions.holds(label, held) for label in (own.name, own.code[3:])):
            found[own.code] = "its name means another"
        elif kilometres(centre, held) > reach:
            found[own.code] = "far from its centre"
        else:
            is_circle = all(meaning.kind == "circle" for meaning in regions.meanings[own.code])
            found[own.code] = "as a circle" if is_circle else "exactly"
    return found


def regions(folder: Path, studies: Sequence[Path], limit: float) -> None:
    counts = Counter(outcomes().values())
    timing.table("Regions of ISO 3166-2", "outcome", "regions", "share")
    for outcome, number in counts.most_common():
        timing.row(outcome, number, f"{number / counts.total():.1%}")
