"""Coordinates for the rows that have only an address, and the account of those that are in doubt."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ...arrays import Bools, Ints, sums
from ...errors import Advice, Findings, Option, refusal
from ...study.names import slug
from ...study.tables import Table, Text
from ...words import count, listing, percent, quoted
from ..locating.corrections import LEAVE_OUT, Correction, Doubtful, key_of, read_corrections, write_doubtful
from ..locating.gazetteer import Town, kilometres
from ..locating.geocoding import Address, Found, Geocoder, are_zip_codes
from ..recognising.vocabulary import ADDRESS, clue
from .adding_up import first_rows, groups_of
from .naming import PLACE

_MOST_UNSURE, _MOST_APPROXIMATE = 0.05, 0.25
"""The shares of the demand past which a study stops: in places that are unknown or ambiguous, and in any doubt."""

_LISTED = 8


class Addresses:
    """`doubts` gathers those of the sites and of the customers. `table` is where they are to be written."""

    def __init__(
        self,
        settings: Mapping[str, str],
        postal_file: Path | None,
        table: Path | None,
        findings: Findings,
        tell: Callable[[str], None],
    ) -> None:
        self.settings, self.postal_file, self.table, self.findings, self.tell = (
            settings,
            postal_file,
            table,
            findings,
            tell,
        )
        self.corrections = read_corrections(table) if table and os.path.isfile(table) else {}
        self.accepts = slug(settings.get("doubtful_places", "stop")) == "accept"
        if not self.accepts and slug(settings.get("doubtful_places", "stop")) != "stop":
            raise refusal("doubtful_places", f'it is "{settings["doubtful_places"]}". Write stop or accept.')
        self.doubts: list[Doubtful] = []

    def located(
        self, table: Table, name: str, rows_of: Callable[[Ints], Ints], context: Table | None
    ) -> tuple[Table, Bools]:
        """The table with lon, lat and `PLACE`; and which of its rows have a position.

        `rows_of` gives the file's rows behind some of the table's. The `context` helps to tell the country.
        """
        lon, lat = table.number("lon"), table.number("lat")
        lacking = np.flatnonzero(np.isnan(lon + lat))
        group = groups_of(table.take(lacking), list(map(clue, ADDRESS)))
        addresses = _addresses(table.take(lacking[first_rows(group)]))
        found = self._found(addresses, table, _addresses(context) if context else [])
        points = np.array([(own.place.lon, own.place.lat) if own.place else (np.nan, np.nan) for own in found])
        lon[lacking], lat[lacking] = points[group].T
        places = np.array(table.words(clue("town")), object)
        places[lacking] = np.array(self._place_names(found, addresses), object)[group]
        demand = np.abs(table.number("demand", 1.0))
        shares = sums(group, demand[lacking], len(found)) / (demand.sum() or 1.0)
        doubtful = sorted((at for at, own in enumerate(found) if own.doubt), key=lambda at: -shares[at])
        doubts = [
            Doubtful(addresses[at], found[at], table.source.file, rows_of(lacking[group == at]).tolist(), shares[at])
            for at in doubtful
        ]
        self._report(doubts, table, name)
        if len(gone := [at for at, own in enumerate(found) if not (own.place or own.doubt)]):
            said = f"{count(len(gone), 'place')} with {percent(shares[gone].sum(), 2)} of the demand"
            self.findings.warn(
                str(table.source), f"{said} left out, as {self.table.name if self.table else 'your choice'} asks."
            )
        return table.with_numbers(lon=lon, lat=lat).with_words(PLACE, Text.of(places.tolist())), ~np.isnan(lon)

    def _place_names(self, found: Sequence[Found], addresses: Sequence[Address]) -> list[str]:
        """A corrected address takes the name of any other in the same town, so that their lines are added up."""
        names = [_place_name(own, address) for own, address in zip(found, addresses, strict=True)]
        is_corrected = [key_of(own) in self.corrections for own in addresses] if self.corrections else []
        for at in (at for at, own in enumerate(is_corrected) if own):
            if (town := found[at].place) is None:
                continue
            names[at] = _place_name(found[at], addresses[at]._replace(town=town.name))
            others = (
                k for k, own in enumerate(found) if own.place and addresses[k].town and (not is_corrected[k] or k < at)
            )
            twins = (k for k in others if _is_same_town(town, found[k].place))
            names[at] = next((names[k] for k in twins), names[at])
        return names

    def _found(self, addresses: list[Address], table: Table, context: list[Address]) -> list[Found]:
        given = [self.corrections.get(key_of(own)) if self.corrections else None for own in addresses]
        asked = [
            Address(fix.instead, "", "", "") if fix and fix.instead else own
            for own, fix in zip(addresses, given, strict=True)
        ]
        country = self.settings.get("country", "")
        if not (
            country or self.postal_file or any(own.town or own.country or own.region for own in addresses + context)
        ):
            heading = table.headings[clue("postcode")][1] if clue("postcode") in table else ""
            if "zip" not in heading.lower() or not are_zip_codes(addresses):
                fix = "For most countries, give a postal file from GeoNames: --set postcodes=FILE."
                advice = Advice("If they are ZIP codes, add", [Option("set", "country=US")])
                raise refusal(str(table.source), f"it has postcodes, but nothing says of which country. {fix}", advice)
            country = "US"
        geocoder = Geocoder(asked + context, country, self.postal_file, self.tell)
        found = [
            _corrected(own, fix, address)
            for own, fix, address in zip(geocoder.locate(), given, addresses, strict=False)
        ]
        given_regions = {own.region for own in geocoder.addresses[: len(found)]} - {""}
        if len(given_regions) and all(
            own.doubt for own, at in zip(found, geocoder.addresses, strict=False) if at.region
        ):
            found = self._without_regions(found, table, sorted(given_regions))
        sure = sum(bool(own.place) and not own.doubt for own in found)
        said = f"{sure:,} of {count(len(found), 'address', 'addresses')} located offline, with data from GeoNames."
        self.findings.note(str(table.source), " ".join([said, *geocoder.remarks]))
        return found

    def _without_regions(self, found: list[Found], table: Table, labels: Sequence[str]) -> list[Found]:
        """A column of which no cell is a region, as one of sales areas is, gets one warning. Only the towns that have
        namesakes stay in doubt."""
        if sum(own.doubt == "region not known" for own in found) < _LISTED:
            return found
        said = f"{quoted(labels, 4)}: no such regions hold its towns, so the towns were located without them."
        self.findings.warn(str(table.source), said)
        return [Found(own.place) if own.doubt == "region not known" and len(own.choices) < 2 else own for own in found]

    def _report(self, doubts: Sequence[Doubtful], table: Table, name: str) -> None:
        if not doubts:
            return
        self.doubts += doubts
        share, lost = sum(own.share for own in doubts), sum(own.share for own in doubts if not own.found.place)
        unsure = sum(own.share for own in doubts if own.found.doubt in ("ambiguous", "not found"))
        approximate = sum(own.share for own in doubts if own.found.doubt not in ("has a namesake", "region not known"))
        stops = (
            unsure > _MOST_UNSURE or approximate > _MOST_APPROXIMATE or (name != "customers" and unsure > 0)
        ) and not self.accepts
        tell, of = (
            self.findings.error if stops else self.findings.warn,
            "the demand" if name == "customers" else f"the {name}",
        )
        said = f"in doubt: {count(len(doubts), 'place')} with {percent(share, 2)} of {of}"
        said += f"; {percent(lost, 2)} is left out of the study." if lost and not stops else "."
        fix = "Add --places places.csv to get them as a table, correct that, and run the same command again."
        if self.table:
            fix = f'In {self.table.name}, give each its lat and lon, or an address under "instead", and run this again.'
            if os.path.isfile(self.table):
                fix += " A new file's name gets a fresh list."
        if any(own.address.postcode for own in doubts) and not self.postal_file:
            fix += " A postal file from GeoNames may settle them: --set postcodes=FILE."
        advice = Advice("To go on as it is, add", [Option("set", "doubtful_places=accept")]) if stops else None
        tell(str(table.source), f"{said} {fix}", advice)
        for own in doubts[:_LISTED]:
            rows = f"row{'s' * (len(own.rows) > 1)} {listing([*map(str, own.rows)], 4)}"
            tell(
                f"{table.source}, {rows}",
                f'"{own.address}" ({percent(own.share, 2)} of {of}) {_fate(own.found, stops)}',
            )
        if rest := [f"{own.address} (row {own.rows[0]})" for own in doubts[_LISTED:]]:
            tell(str(table.source), f"also in doubt: {listing(rest, 40)}.")

    def write(self) -> None:
        """Never over a file that is there: it holds the user's corrections."""
        if self.table and self.doubts and not os.path.lexists(self.table):
            write_doubtful(self.table, self.doubts)


def _addresses(table: Table) -> list[Address]:
    columns = [table.words(clue(name)) for name in ADDRESS]
    return [
        Address(*("" if cell.lower() in ("-", "n/a", "nan", "null") else cell for cell in row))
        for row in zip(*columns, strict=True)
    ]


def _is_same_town(town: Town, other: Town | None) -> bool:
    return other is not None and (
        kilometres(town, other) < 2 or (town[:3] == other[:3] and kilometres(town, other) < 50)
    )


def _corrected(found: Found, fix: Correction | None, address: Address) -> Found:
    if fix and np.isfinite(fix.lon + fix.lat):
        return Found(
            Town(address.town or address.postcode, "", address.region, address.region, "", fix.lon, fix.lat, 0)
        )
    return Found(None) if fix and slug(fix.instead) == slug(LEAVE_OUT) else found


def _place_name(found: Found, address: Address) -> str:
    """With all that tells it from its namesakes. `short_names` takes off what is not needed."""
    town = found.place
    if town is None or not address.town:
        return address.postcode.zfill(5 * bool(town and town.country == "US")) if address.postcode else str(address)
    name = town.name if any(letter.isdigit() or letter == "," for letter in address.town) else address.town
    return "\0".join((name, town.code if town.country == "US" else town.region, town.country))


def _fate(found: Found, stops: bool) -> str:
    names = [*map(str, found.choices)]
    names = [
        name + f" ({town.county})" * (names.count(name) > 1) for name, town in zip(names, found.choices, strict=True)
    ]
    choices = quoted(names, 3, "or")
    if found.doubt == "not found":
        return f"was not found{'' if stops else ', and is left out'}.{f' Did you mean {choices}?' * bool(choices)}"
    if found.doubt in ("ambiguous", "has a namesake"):
        return f"could be {choices}.{'' if stops else ' The first was taken.'}"
    if found.doubt == "region not known":
        return f"has a region that is not known, and was taken to be {quoted(names[:1])}."
    if found.doubt == "has no town":
        return "has no town, and was placed at the centre of its region."
    if found.doubt == "placed by postcode":
        return "was placed by the postcodes that are most like its own."
    return f"lies far from its postcode; {found.place} was taken."
