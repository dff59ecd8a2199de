"""Countries and their regions by any usual name or code, from ISO 3166."""

import gettext
import re
from collections.abc import Collection, Sequence

from ...errors import needed
from .spelling import keys_of

_LANGUAGES = "de fr es it pt nl pl sv da nb_NO fi cs hu ro tr ru el ko ja zh_CN"
_USUAL = {
    "GB": "UK;Great Britain;Britain;England;Scotland;Wales;Cymru;Northern Ireland",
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
NATIONS = {"england", "scotland", "wales", "northernireland", "cymru"}
"""Given as a country, each is a region of the United Kingdom too."""

_ON_CARS = {"D": "DE", "F": "FR", "I": "IT", "E": "ES", "A": "AT", "B": "BE", "L": "LU", "P": "PT", "S": "SE"}
_TITLES = re.compile(
    r"\b(state|province|provincia|region|county|departement|département|department|canton|kanton|prefecture|district|"
    r"estado|landkreis|kreis|of|de|di|du|del|do|ken|gun|si|voivodeship|wojew[oó]dztwo|woj|oblast|kraj|governorate|"
    r"sheng|shi|freistaat|bundesland|provincie|regione|região|región|région|comunidad|län|fylke|megye|judetul|ili|the)\b"
    r"|(?<=..)[省市県府]$",
    re.IGNORECASE,
)


def country_codes(labels: Collection[str]) -> dict[str, str]:
    """The two-letter code of each label that names a country."""
    if not any(labels):
        return {}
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


def bare_keys(names: Sequence[str]) -> dict[str, str]:
    """Without words such as "province of", unless nothing else is left: DE is Delaware."""
    bare = {name: _TITLES.sub("", name).strip(" -") or name for name in dict.fromkeys(names)}
    keys = keys_of(list(bare.values()))
    return {name: keys[own] for name, own in bare.items()}
