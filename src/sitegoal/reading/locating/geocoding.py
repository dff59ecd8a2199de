"""Addresses to points. Whatever is not sure is marked as a doubt, with the places that it could be."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple

from ...errors import InputError
from ...study.names import slug
from .gazetteer import Gazetteer, Regions, Town, kilometres
from .postcodes import Postcodes, plain_code, zip_code
from .regions import NATIONS, country_codes
from .spelling import keys_of, other_spellings

_FAR_LARGER, _OTHER_NAME = 3.0, 0.2
"""A town is meant if it has this many times the people of any namesake. Found by another name, it counts this share."""

_LARGE_NAMESAKE, _NO_MATCH = 20_000, 12
"""A smaller namesake is still pointed out if it has this many people, unless the town has this many times as many."""

_FAMOUS = 50
"""Where the country is only inferred, a namesake abroad that is this many times as large raises a doubt."""

_SAME_PLACE, _NEAR_ITS_CODE, _NEAR_ITS_NEIGHBOURS = 25, 100, 300
"""Kilometres."""

_MOST_SUGGESTED = 200

Doubt = Literal[
    "",
    "ambiguous",
    "not found",
    "placed by postcode",
    "far from its postcode",
    "has a namesake",
    "has no town",
    "region not known",
]


class Address(NamedTuple):
    town: str
    region: str
    country: str
    postcode: str

    def __str__(self) -> str:
        return ", ".join(filter(None, (f"{self.postcode} {self.town}".strip(), self.region, self.country))) or "(blank)"


@dataclass(frozen=True)
class Found:
    """`choices` are the places that it could be, the likeliest first."""

    place: Town | None
    doubt: Doubt = ""
    choices: Sequence[Town] = ()


def _shared_start(one: str, other: str) -> int:
    return next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))


def _size(town: Town) -> float:
    return (town.people + 100) * (1.0 if town.is_main else _OTHER_NAME)


def _with_nation(address: Address, country: str) -> Address:
    nation = address.country or country
    return address._replace(region=nation) if not address.region and slug(nation) in NATIONS else address


class Geocoder:
    """`home` is the country of the addresses that name none, and `remarks` are what was assumed."""

    def __init__(
        self, addresses: Sequence[Address], country: str, postal_file: Path | None, tell: Callable[[str], None]
    ) -> None:
        self.gazetteer, self.remarks, self.given = Gazetteer(tell), list[str](), addresses
        self.addresses = [_with_nation(own, country) for own in self._split(addresses)]
        self.has_towns = any(own.town for own in self.addresses)
        self.codes = country_codes({country, *(own.country for own in self.addresses)})
        self.regions_as_countries = country_codes({own.region for own in self.addresses if len(own.region) > 3})
        if country and country not in self.codes:
            raise InputError(f'the setting country is "{country}", which names no country. Write a code such as DE.')
        self.postcodes = Postcodes(postal_file, {own.postcode for own in self.addresses})
        self.regions = Regions(self.gazetteer, {own.region for own in self.addresses})
        self.towns = self._towns({own.town for own in self.addresses})
        self._check_regions()
        self.is_inferred, self.home = not country, self.codes.get(country) or self._home()
        self._countries: dict[str, list[Town]] = {}
        self._suggested = 0

    def _split(self, addresses: Sequence[Address]) -> list[Address]:
        """Takes apart a cell such as "12 Main St, Springfield, IL 62701" or "80331 München"."""
        pieces = {
            own.town: [part.strip() for part in own.town.split(",")]
            for own in addresses
            if re.search(r"[,\d]", own.town)
        }
        countries = country_codes({parts[-1] for parts in pieces.values()}) if pieces else {}
        last = [parts[-1] for parts in pieces.values() if len(parts) > 1]
        regions = Regions(self.gazetteer, set(last) & set(countries))
        ends_in_country = sum(own in countries for own in last) > 0.9 * len(last) and not all(
            len(own) == 2 for own in last
        )

        def split(address: Address) -> Address:
            if address.town not in pieces:
                return address
            parts, country = list(pieces[address.town]), ""
            if (
                len(parts) > 1
                and parts[-1] in countries
                and (ends_in_country or (len(parts[-1]) > 2 and len(parts) > 2))
                and not (len(parts[-1]) > 3 and regions.is_in(parts[-1], "US"))  # as Georgia is; its towns will tell
            ):
                country = parts.pop()
            parts = (
                parts[1:]
                if len(parts) > 1
                and re.match(r"\d{1,5}[a-z]?\s\D|.*\D\s\d{1,3}[a-z]?$", parts[0])
                and (len(parts) > 2 or re.search(r"\d{4}", parts[1]))
                else parts
            )
            code = re.search(r"\b\d{4,6}(-\d{3,4})?\b", ",".join(parts))
            parts = [own for part in parts if (own := part.replace(code[0], "").strip() if code else part)] or [""]
            town, region = parts[-2:] if len(parts) > 1 else (parts[0], "")
            return Address(
                town,
                address.region or region,
                address.country or country,
                address.postcode or (code[0] if code else ""),
            )

        return list(map(split, addresses))

    def _towns(self, names: set[str]) -> dict[str, list[Town]]:
        keys = keys_of(list(names))
        found = self.gazetteer.find(filter(None, keys.values()))
        others = {name: other_spellings(name) for name in names if not found.get(keys[name])}
        if any(others.values()):
            keys |= keys_of([own for spellings in others.values() for own in spellings])
            found |= self.gazetteer.find({keys[own] for spellings in others.values() for own in spellings} - {""})
        tried = {name: (found.get(keys[own]) for own in (name, *others.get(name, ()))) for name in names}
        return {name: sorted(next(filter(None, own), []), key=_size, reverse=True) for name, own in tried.items()}

    def _check_regions(self) -> None:
        """A column "region" may hold sales regions, which only by chance bear the names of real ones."""
        known = [own for own in set(self.addresses) if self.towns[own.town] and self.regions.meanings.get(own.region)]
        fitting = sum(any(self.regions.holds(own.region, town) for town in self.towns[own.town]) for own in known)
        if len(known) >= 3 and 2 * fitting < len(known):
            self.regions.meanings.clear()

    def _home(self) -> str:
        """The country that has nearly all the names, and the largest town for most of them."""
        lacking = {own._replace(postcode="") for own in self.addresses if not own.country}
        has, largest, named = Counter[str](), Counter[str](), 0
        for own in lacking:
            towns = self.towns[own.town]
            countries = [
                town.country for town in [town for town in towns if self.regions.holds(own.region, town)] or towns
            ]
            countries = countries or self.regions.countries(own.region)
            has.update(set(countries))
            largest.update(countries[:1])
            named += bool(countries)
        fitting = [code for code, _ in largest.most_common() if has[code] >= 0.9 * named and 2 * largest[code] > named]
        home = fitting[0] if fitting and named > 1 else ""
        if lacking and not named and len(self.postcodes.countries - {""}) == 1:
            home = min(self.postcodes.countries - {""})
        if home:
            self.remarks.append(f"The country was taken to be {home}; --set country=… names another.")
        return home

    def locate(self) -> list[Found]:
        known = {own: self._locate(own) for own in dict.fromkeys(self.addresses)}
        anchors = sorted(
            (self._code(own), found.place)
            for own, found in known.items()
            if found.place and not found.doubt and own.postcode
        )
        for own, found in known.items():
            found = self._by_neighbours(own, found, anchors) if own.postcode and own.town else found
            known[own] = self._with_suggestions(own, found) if found.doubt else found
        return [known[own] for own in self.addresses]

    def _country(self, address: Address) -> str:
        country = self.codes.get(address.country, "") if address.country else self.home
        return self.regions.territory(address.region, country)

    def _code(self, address: Address) -> str:
        return f"{self._country(address):2}{len(plain_code(address.postcode)):x}{plain_code(address.postcode)}"

    def _locate(self, address: Address) -> Found:
        country = self._country(address)
        if address.country and not country:
            return Found(None, "not found")
        everywhere = self.towns[address.town]
        towns = [town for town in everywhere if town.country == country or not country]
        in_region = [town for town in towns if self.regions.holds(address.region, town)]
        as_country = self.regions_as_countries.get(address.region, address.region)  # as in "Lyon, FR"
        in_region = in_region or [
            town for town in (towns if address.country else everywhere) if town.country == as_country
        ]
        has_region = bool(in_region) or self.regions.is_in(address.region, country)
        others, towns = towns, in_region if has_region else towns
        code = self.postcodes.find(country, address.postcode) if address.postcode else None
        if code and not (has_region and code.code and not self.regions.holds(address.region, code)):
            near = next((town for town in towns if kilometres(town, code) < _NEAR_ITS_CODE), None)
            if near or not towns or code.name.casefold() == address.town.casefold():
                return Found(
                    near._replace(lon=code.lon, lat=code.lat) if near else code._replace(name=address.town or code.name)
                )
            return Found(towns[0], "far from its postcode", [towns[0], code])
        if not address.town:
            is_nowhere = address.postcode or (self.has_towns and not address.region)
            found = Found(None, "not found") if is_nowhere else self._centre(address, country)
            return replace(found, doubt=found.doubt or "has no town") if self.has_towns else found
        if not towns and country == "US" and has_region:
            meanings = self.regions.meanings[address.region]
            states = sorted(own.meant for own in meanings if own.country == "US" and own.kind == "region")
            towns = [town for state in states[:1] if (town := self.postcodes.us_town(address.town, state))]
        if not towns and self.is_inferred and not (address.country or has_region):
            return Found(everywhere[0], "ambiguous", everywhere) if everywhere else Found(None, "not found")
        if not towns:
            return Found(None, "not found", others)
        rivals = [
            town
            for town in towns
            if _FAR_LARGER * _size(town) > _size(towns[0]) and kilometres(town, towns[0]) > _SAME_PLACE
        ]
        if self.is_inferred and not (address.country or in_region) and _size(everywhere[0]) > _FAMOUS * _size(towns[0]):
            rivals.append(everywhere[0])
        if rivals:
            return Found(towns[0], "ambiguous", [towns[0], *rivals])
        if address.region and not has_region:
            return Found(towns[0], "region not known", towns)
        large = [town for town in towns if _size(town) > max(_LARGE_NAMESAKE, _size(towns[0]) / _NO_MATCH)]
        large = [town for town in large if kilometres(town, towns[0]) > _SAME_PLACE]
        return Found(towns[0], "has a namesake", [towns[0], *large]) if large else Found(towns[0], "", towns)

    def _of_country(self, country: str) -> list[Town]:
        if country not in self._countries:
            self._countries[country] = self.gazetteer.of_country(country)
        return self._countries[country]

    def _centre(self, address: Address, country: str) -> Found:
        """A region or a country stands at the centre of its people."""
        meant = self.regions.countries(address.region)
        country = country or (meant[0] if len(meant) == 1 else "")
        towns = self._of_country(country) if country and (address.region or address.country) else []
        towns = [town for town in towns if self.regions.holds(address.region, town) or not address.region]
        if not (people := sum(town.people for town in towns)):
            return Found(None, "not found")
        lon = sum(town.lon * town.people for town in towns) / people
        lat = sum(town.lat * town.people for town in towns) / people
        return Found(Town(address.region or address.country, country, "", "", "", lon, lat, people))

    def _by_neighbours(self, address: Address, found: Found, anchors: list[tuple[str, Town]]) -> Found:
        """Postcodes that begin alike lie near each other, so the sure addresses help with the others."""
        code, at = self._code(address), bisect_left(anchors, (self._code(address),))
        nearby = [
            (_shared_start(code, other) - 3, town)
            for other, town in anchors[max(0, at - 3) : at + 4]
            if town != found.place or found.doubt
        ]
        shared = max((length for length, _ in nearby), default=0)
        nearby = [(length, town) for length, town in nearby if length == shared > 0]
        if not nearby or self.postcodes.find(self._country(address), address.postcode):
            return found

        def away(town: Town) -> float:
            return min(kilometres(town, other) for _, other in nearby)

        if found.place is None:
            return Found(nearby[len(nearby) // 2][1]._replace(name=address.town), "placed by postcode")
        if shared < 2:
            return found
        near = [town for town in found.choices if away(town) < _NEAR_ITS_NEIGHBOURS]
        if near and (found.doubt or found.place not in near):
            return Found(min(near, key=away), "placed by postcode" * (len(near) > 1), near)  # type: ignore[arg-type]
        is_sure = near or found.place.people > 50_000 or (shared < 3 and len(nearby) < 3)
        return found if is_sure else replace(found, doubt="far from its postcode")

    def _with_suggestions(self, address: Address, found: Found) -> Found:
        from rapidfuzz import fuzz, process, utils

        country = self._country(address)
        if found.choices or not (country and address.town) or self._suggested >= _MOST_SUGGESTED:
            return found
        self._suggested += 1
        towns = self._of_country(country)
        alike = process.extract(
            address.town,
            [town.name for town in towns],
            scorer=fuzz.ratio,
            processor=utils.default_process,
            limit=3,
            score_cutoff=82,
        )
        return replace(found, choices=[towns[at] for _, _, at in alike])


def are_zip_codes(addresses: Sequence[Address]) -> bool:
    return all(zip_code(own.postcode) for own in addresses if own.postcode)
