"""Which towns lie in each region of ISO 3166-2. GeoNames has other codes for regions, and most names only in English.

A region is linked to GeoNames' by any of its names. Failing that it is linked by position: to the one region whose
towns gather round its centre, or else to a circle.
"""

import gettext
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib import util
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, needed
from ...study.geometry import EARTH_RADIUS, all_pairs
from .regions import bare_keys, country_codes
from .spelling import keys_of

_LANGUAGES = "en de fr es it pt nl pl"
_MOSTLY, _LEAST_KM = 0.6, 25.0


class Meaning(NamedTuple):
    """What a name, by its `key`, stands for in one country. `meant` is a region's code or a county's name, or for a
    `territory` the code of its own country. A `circle` has `km` round its centre; with a county beside it, it only
    holds the towns whose county is not known."""

    key: str
    country: str
    kind: str
    meant: str
    lon: float = 0.0
    lat: float = 0.0
    km: float = 0.0


class Subdivision(NamedTuple):
    code: str
    parent: str
    names: Sequence[str]
    centre: tuple[float, float]


def subdivisions() -> list[Subdivision]:
    """Local names and centres are from the iso3166-2 package. Only its data file is read, so nothing is fetched."""
    iso, spec = needed("pycountry", "places", "locating towns"), util.find_spec("iso3166_2")
    if spec is None or spec.origin is None:
        raise InputError('locating towns needs iso3166-2: pip install "sitegoal[places]".')
    languages = [gettext.translation("iso3166-2", iso.LOCALES_DIR, [own], fallback=True) for own in _LANGUAGES.split()]
    official, found = {own.code: own.name for own in iso.subdivisions}, []
    for regions in json.loads((Path(spec.origin).parent / "iso3166-2.json").read_bytes()).values():
        for code, own in regions.items():
            name = official.get(code, own["name"])
            others = re.findall(r"\s*'?(.+?)'? \([\w-]+\)(?:,|$)", own["localOtherName"] or "")
            names = [own["name"], name, *others, *(language.gettext(name) for language in languages)]
            names += [
                part
                for whole in names[:2]
                for part in re.split(r" ?[\[\]]| / | \(", re.sub(r" [A-Z]{2}-\w+\]", "]", whole))
            ]
            names += [f"{' '.join(whole.split(', ')[::-1])}" for whole in names[:2]] + [names[0].partition(",")[0]]
            lat, lon = own["latLng"] or (np.nan, np.nan)
            found.append(Subdivision(code, own["parentCode"] or "", [*dict.fromkeys(filter(None, names))], (lon, lat)))
    return found


def region_meanings(towns: Sequence[Any]) -> list[Meaning]:
    """A name is listed both whole and bare of words such as "county". A region takes a key from any county."""
    by_country, of_country = defaultdict(list), defaultdict(list)
    for town in towns:
        by_country[town.country].append(town)
    for own in (every := subdivisions()):
        of_country[own.code[:2]].append(own)
    names = [*{name for town in towns for name in (town.region, town.county, town.code)}]
    names += [name for own in every for name in (*own.names, own.code, own.code[3:])]
    whole, bare = keys_of(names), bare_keys(names)
    as_countries = country_codes({own.names[0] for own in every} | {name for own in every for name in own.names[1:4]})
    found: set[Meaning] = set()
    for country in by_country.keys() | of_country.keys():
        linked = _Country(country, by_country, of_country[country], bare, as_countries)
        keyed = [
            (key, level, own) for name, level, own in linked.meanings() for key in (whole[name], bare[name]) if key
        ]
        highest = defaultdict(lambda: 9, {key: level for key, level, _ in sorted(keyed, key=lambda own: -own[1])})
        found |= {own._replace(key=key) for key, level, own in keyed if level == highest[key]}
    return sorted(found)


class _Country:
    def __init__(
        self,
        code: str,
        towns: dict[str, list[Any]],
        parts: Sequence[Subdivision],
        bare: dict[str, str],
        as_countries: dict[str, str],
    ) -> None:
        self.code, self.every, self.towns, self.parts = code, towns, towns.get(code, []), parts
        self.bare, self.as_countries = bare, as_countries
        self.named: dict[str, dict[str, set[str]]] = {"region": defaultdict(set), "county": defaultdict(set)}
        for town in self.towns:
            for kind, name, meant in (("region", town.region, town.code), ("county", town.county, town.county)):
                self.named[kind][bare[name]] |= {meant} if name else set()
        self.points = np.array([(town.lon, town.lat) for town in self.towns]).reshape(-1, 2)
        self.regions = np.array([town.code for town in self.towns])

    def meanings(self) -> Iterator[tuple[str, int, Meaning]]:
        """Each name with its level: 0 for the code or name of a region, and 1 for what lies inside one."""
        for region, code, county in {(town.region, town.code, town.county) for town in self.towns}:
            yield from (
                (name, 0, Meaning("", self.code, "region", code)) for name in (region, code * code.isalpha()) if name
            )
            yield from [(county, 1, Meaning("", self.code, "county", county))] * bool(county)
        links = {own.code: self._by_name(own) for own in self.parts}
        taken = {link.meant for own in self.parts for link in links[own.code] if link.kind == "region"}
        for own in (own for own in self.parts if not links[own.code]):
            links[own.code] = self._as_a_territory(own) or self._by_position(own, taken)
        for own in self.parts:
            inside = [link for child in self.parts if child.parent == own.code for link in links[child.code]]
            is_a_region = any(link.kind == "region" for link in links[own.code])
            mine = links[own.code] if is_a_region or not inside else inside
            if any(link.kind == "county" for link in mine) and not inside:
                mine = [*mine, *self._circle(own)]
            yield from ((name, int(bool(own.parent)), link) for name in own.names for link in mine)
            yield from ((name, 0, link) for name in (own.code, own.code[3:]) for link in mine)

    def _by_name(self, part: Subdivision) -> list[Meaning]:
        """Its own name counts before its others. One inside a region is likelier a county."""
        for kind in ("county", "region") if part.parent else ("region", "county"):
            for name in part.names:
                if meant := self.named[kind].get(self.bare[name]):
                    return [Meaning("", self.code, kind, own) for own in sorted(meant)]
        return []

    def _as_a_territory(self, part: Subdivision) -> list[Meaning]:
        """Such as Puerto Rico, which GeoNames has as a country."""
        for code in (self.as_countries.get(name, part.code[3:]) for name in part.names[:4]):
            points = np.array([(town.lon, town.lat) for town in self.every.get(code, ())]).reshape(-1, 2)
            to_its_towns, to_ours = (_km(part.centre, own).min(initial=np.inf) for own in (points, self.points))
            if code != self.code and to_its_towns < to_ours:
                return [Meaning("", self.code, "territory", code)]
        return []

    def _siblings(self, part: Subdivision) -> Any:
        peers = [own.centre for own in self.parts if bool(own.parent) == bool(part.parent) and own is not part]
        return np.array([centre for centre in peers if not np.isnan(centre[0])]).reshape(-1, 2)

    def _by_position(self, part: Subdivision, taken: set[str]) -> list[Meaning]:
        if not len(self.points) or np.isnan(part.centre[0]):
            return []
        others = all_pairs(self._siblings(part), self.points, EARTH_RADIUS["km"]).min(axis=0, initial=np.inf)
        near = self.regions[_km(part.centre, self.points) < others]
        for code in {*near.tolist()} - taken - {""}:
            if (near == code).mean() > _MOSTLY and (near == code).sum() > _MOSTLY * (self.regions == code).sum():
                return [Meaning("", self.code, "region", code)]
        return self._circle(part)

    def _circle(self, part: Subdivision) -> list[Meaning]:
        """Out to the centre of its third nearest neighbour."""
        reach = np.sort(_km(part.centre, self._siblings(part)))[:3].max(initial=_LEAST_KM)
        return [] if np.isnan(part.centre[0]) else [Meaning("", self.code, "circle", "", *part.centre, float(reach))]


def _km(centre: tuple[float, float], points: Any) -> Any:
    return all_pairs(np.array([centre]), points, EARTH_RADIUS["km"])[0] if len(points) else np.zeros(0)
