"""Countries and their regions by any usual name or code, from ISO 3166."""

import gettext
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property

from ...errors import needed
from .gazetteer import Gazetteer, Town
from .spelling import keys_of

_LANGUAGES = "de fr es it pt nl pl sv da nb_NO fi cs hu ro tr ru el ko ja zh_CN"
_USUAL = {
    "GB": "UK;Great Britain;Britain;England;Scotland;Wales;Northern Ireland",
    "US": "America;USA",
    "NL": "Holland;The Netherlands",
    "KR": "Korea;Republic of Korea;한국",
    "TR": "Turkey",
    "RU": "Russia",
    "AE": "UAE",
    "GR": "EL",
    "XK": "Kosovo;XK",
    "CI": "Ivory Coast",
}
_ON_CARS = {"D": "DE", "F": "FR", "I": "IT", "E": "ES", "A": "AT", "B": "BE", "L": "LU", "P": "PT", "S": "SE"}
_TITLES = re.compile(
    r"\b(state|province|provincia|region|county|departement|département|department|canton|kanton|prefecture|district|"
    r"estado|landkreis|kreis|of|de|di|du|del|do|ken|gun|si)\b",
    re.IGNORECASE,
)


def country_codes(labels: Collection[str]) -> dict[str, str]:
    """The two-letter code of each label that names a country."""
    iso = needed("pycountry", "places", "locating towns")
    names = {name: code for code, own in _USUAL.items() for name in own.split(";")} | _ON_CARS
    for country in iso.countries:
        for kind in ("alpha_2", "alpha_3", "name", "common_name", "official_name"):
            names[getattr(country, kind, country.name)] = country.alpha_2
    wanted = keys_of(list(labels))
    known = {key: names[name] for name, key in keys_of(list(names)).items()}
    if any(key and key not in known for key in wanted.values()):
        languages = [
            gettext.translation("iso3166-1", iso.LOCALES_DIR, [own], fallback=True) for own in _LANGUAGES.split()
        ]
        foreign = {language.gettext(name): code for language in languages for name, code in names.items()}
        known = {key: foreign[name] for name, key in keys_of(list(foreign)).items()} | known
    return {label: known[key] for label, key in wanted.items() if key in known}


class Regions:
    """Which regions and counties each of some labels can mean. GeoNames has most names in English."""

    def __init__(self, gazetteer: Gazetteer, labels: Collection[str]) -> None:
        self.gazetteer, self.labels = gazetteer, [label for label in labels if label]

    @cached_property
    def meanings(self) -> dict[str, set[tuple[str, str]]]:
        """For each label, pairs of a country and a region's code or a county's name."""
        if not self.labels:
            return {}
        rows = self.gazetteer.regions()
        by_name: dict[str, set[tuple[str, str]]] = defaultdict(set)
        keys = _bare_keys([name for row in rows for name in row[1:]])
        for country, code, region, county in rows:
            by_name[keys[region]].add((country, code))
            by_name[keys[county]].add((country, county))
            by_name[keys[code] * code.isalpha()].add((country, code))
        by_name[""] = set()
        wanted = _bare_keys(self.labels)
        found = {label: set(by_name[key]) for label, key in wanted.items()}
        for key, country, others in self._in_iso(set(wanted.values())):
            meant = {own for other in others for own in by_name[other] if own[0] == country}
            for label in (label for label in wanted if wanted[label] == key):
                found[label] |= meant
        return found

    def _in_iso(self, wanted: set[str]) -> list[tuple[str, str, list[str]]]:
        """Each wanted key that is a subdivision's code or name, with its country and the keys of its names."""
        iso = needed("pycountry", "places", "locating towns")
        english = gettext.translation("iso3166-2", iso.LOCALES_DIR, ["en"], fallback=True)
        rows = [
            (own.code, own.code[3:], *re.split(r" ?[\[\]]", own.name), english.gettext(own.name))
            for own in iso.subdivisions
        ]
        keys = _bare_keys([name for row in rows for name in row])
        return [
            (key, row[0][:2], [keys[name] for name in row[2:]])
            for row in rows
            for key in wanted.intersection(map(keys.__getitem__, row))
            if key
        ]

    def is_in(self, label: str, country: str) -> bool:
        return any(own == country for own, _ in self.meanings.get(label, ()))

    def holds(self, label: str, town: Town) -> bool:
        meant = self.meanings.get(label, ())
        return (town.country, town.code) in meant or (town.country, town.county) in meant


def _bare_keys(names: Sequence[str]) -> dict[str, str]:
    """Without words such as "province of", unless nothing else is left: DE is Delaware."""
    bare = {name: _TITLES.sub("", name).strip(" -") or name for name in dict.fromkeys(names)}
    keys = keys_of(list(bare.values()))
    return {name: keys[own] for name, own in bare.items()}
