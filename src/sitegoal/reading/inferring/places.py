"""Sheets that list places: whether they are sites or customers, and which column is which."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from ...study.names import fold
from ...words import listing, quoted
from ..recognising.layout import NO_HEADER
from ..recognising.parts import Part
from ..recognising.vocabulary import ADDRESS, CLUES, COLUMNS, ROW_NUMBER
from . import words
from .look import Inquiry, Look, in_quotes

_SHAPE = re.compile(
    r"(SRID=\d+;\s*)?(MULTI)?(POINT|POLYGON|LINESTRING)\s*Z?M?\s*\(|0[01]0[0-7]0000[02]0[0-9A-F]{30}", re.IGNORECASE
)
_PAIR = re.compile(r"[(\[]?\s*-?\d{1,3}(\.\d+)?°?\s*[NS]?\s*[,; ]\s*-?\d{1,3}(\.\d+)?°?\s*[EW]?\s*[)\]]?")
_MEANINGS = {"shown_name": "the name to show", "lat": "the latitude", "lon": "the longitude"}


def is_lines(look: Look) -> bool:
    """Whether the rows are orders, invoices or shipments: they have a number or a date as such."""
    for at in look.used:
        said = look.words(at)
        if said & words.LINE and (
            said & (words.ID | words.DATE | {"line"})
            or (said <= words.LINE and len(said) == 1 and at not in demand_columns(look))
        ):
            return not said & {"last", "first", "to", "shipto", "postal", "zip"} or bool(look.part.lines)
        if said and said <= words.DATE:
            return True
    return look.part.lines


def demand_columns(look: Look) -> list[int]:
    """The columns of numbers whose headings are the likeliest for a demand."""
    plain = [at for at in look.numeric if not look.words(at) & words.NOT_THE_DEMAND]
    return next((found for tier in words.DEMANDS if (found := look.with_words(tier, plain))), [])


def _kind(look: Look, at: int) -> tuple[str, int] | None:
    """Which column of an address or a position this is, and how sure its heading makes that."""
    said = look.words(at)
    if said & {"lat", "latitude"} and said & {"lon", "lng", "long", "longitude"}:
        return None
    for name, tiers in words.PLACE_COLUMNS.items():
        for rank, tier in enumerate(tiers):
            found = said & set(tier.split())
            is_short = all(len(word) <= 3 and word not in ("lat", "lon", "lng", "zip", "plz", "ort") for word in found)
            if found and not (is_short and len(said - words.SHIP_TO - {"code"}) > 2):
                if name == "postcode":
                    is_code = not (is_short and found == {"cap"} and any(len(cell) != 5 for cell in look.samples[at]))
                    return (name, rank) if is_code else None
                return (name, rank) if (at in look.numeric) == (name in ("lat", "lon")) else None
    return None


def place_clues(look: Look, *names: str) -> list[int]:
    return [at for at in look.used if (kind := _kind(look, at)) and kind[0] in names]


def position_column(look: Look) -> int | None:
    """WKT, or latitude and longitude in one cell."""
    for at in look.used:
        cells = look.samples[at][:20]
        if cells and all(map(_SHAPE.match, cells)):
            return at
        is_hinted = bool(look.words(at) & words.POSITION)
        if cells and all(
            _PAIR.fullmatch(cell) and (cell.count(".") == 2 or (is_hinted and at not in look.numeric)) for cell in cells
        ):
            return at
    return None


def has_coordinates(look: Look) -> bool:
    return (
        bool(place_clues(look, "lat"))
        or {"x", "y"} <= set(look.known("customers"))
        or position_column(look) is not None
    )


def can_be_located(look: Look) -> bool:
    return has_coordinates(look) or bool(place_clues(look, "town", "postcode")) or _whole_address(look) is not None


def _whole_address(look: Look) -> int | None:
    texts = [
        at
        for at in look.used
        if at not in look.numeric
        and not look.words(at) & (words.ID | words.SHIP_FROM | {"email", "mail", "type", "date"})
    ]
    return next(iter(look.with_words(words.WHOLE_ADDRESS, texts)), None)


def leaning(look: Look) -> int:
    """Above 0 for sites, below 0 for customers."""
    own, key = look.known("sites"), look.known("customers").get("customer")
    of_sites = bool(
        {"fixed_cost", "capacity", "min_load"} & set(own) or look.with_words(words.SITE_COLUMNS - {"status"})
    )
    of_customers = bool(demand_columns(look)) or is_lines(look)
    keys = sum(words.leaning(look.headings[at]) for at in {own.get("site"), key} if at is not None)
    title = words.leaning(look.title) or -bool(words.words_of(look.title) & words.LINE)
    return 3 * title + 2 * (of_sites - of_customers) + keys - 2 * is_lines(look)


class Columns:
    """Works out the mapping of one sheet of sites or customers. `mapped` holds each column's position."""

    def __init__(self, look: Look, table: str, chosen: Mapping[str, str], inquiry: Inquiry) -> None:
        self.look, self.table, self.noun, self.inquiry = look, table, table[:-1], inquiry
        self.known, self.left_out = look.known(table), list[int]()
        allowed = {*CLUES, *(column.name for column in COLUMNS[table])}
        given = {name: own for name, own in chosen.items() if name in allowed and look.find(own) is not None}
        self.given = {**look.part.columns, **given}
        self.mapped = {name: at for name, own in self.given.items() if (at := look.find(own)) is not None}
        self.by_row = False

    def part(self, names: Collection[str], needs_place: bool, lines: bool) -> Part:
        """`names` are those that other tables use for its places. With `needs_place`, no table gives the distances."""
        look = self.look
        self._position(needs_place)
        if needs_place and self._lacks_coordinates():
            self._address()
        if self.table == "customers":
            self._demand(bool(names))
        self._key(names)
        lines = self.table == "customers" and (lines or is_lines(look) or self._repeats_as_lines())
        if not lines:
            self._unique_key(names)
        new = {name: look.heading(at) for name, at in self.mapped.items() if name not in self.given}
        new = {name: own for name, own in new.items() if self.known.get(name) != self.mapped[name] or name == "demand"}
        if told := [
            f'"{own}" as {_MEANINGS.get(name, "the " + name)}' for name, own in new.items() if fold(own) != name
        ]:
            self.inquiry.tell(look, f"read with {listing(told, 9)}.")
        if self.noun not in self.mapped and self.known.get(self.noun) in self.mapped.values() and not lines:
            new[self.noun] = look.heading(self.known[self.noun])  # a town is its own name
        if self.left_out:
            self.inquiry.tell(
                look, f"{quoted([*map(look.heading, self.left_out)])} is no coordinate, and was left out."
            )
        return replace(
            look.part,
            table=self.table,
            columns={**self.given, **new, **({self.noun: ROW_NUMBER} if self.by_row else {})},
            header_row=0 if look.header == NO_HEADER else look.part.header_row,
            lines=lines,
            leave_out=[*look.part.leave_out, *map(look.heading, self.left_out)],
        )

    def _has(self, name: str) -> bool:
        return name in self.mapped or name in self.known

    def _choose(self, name: str, among: list[int]) -> None:
        """The ship-to column, where order lines have several."""
        look = self.look
        among = [at for at in among if at not in self.mapped.values()]
        if name in self.mapped or not among:
            return

        def merit(at: int) -> tuple[int, int, int]:
            said, kind = look.words(at), _kind(look, at)
            side = -1 if said & words.SHIP_FROM else int(bool(said & words.SHIP_TO))
            return (
                side * (self.table == "customers"),
                -kind[1] if kind else 0,
                -bool(said & words.ID and name == "town"),
            )

        best = [at for at in among if merit(at) == max(map(merit, among))]
        has_other_end = any(look.words(at) & words.SHIP_TO for at in place_clues(look, *ADDRESS, "lat"))
        if merit(best[0])[0] < 0 and has_other_end:
            return
        if len(best) > 1 and name not in ("region", "country") and len({tuple(look.samples[at]) for at in best}) > 1:
            option = in_quotes(f"{name}={look.heading(best[0])}")
            said = f"{quoted([*map(look.heading, best)])} could each be the {name}."
            self.inquiry.ask(look.place, f"{said} Choose, as in --column {option}.")
        self.mapped[name] = best[0]

    def _position(self, needs_place: bool) -> None:
        look, known = self.look, self.known
        if not (self._has("lat") and self._has("lon")) and place_clues(look, "lat") and place_clues(look, "lon"):
            for name in ("lat", "lon"):
                self._choose(name, place_clues(look, name))
        if self._has("lat") and self._has("lon"):
            stray = [name for name in "xy" if name in known and name not in self.mapped]
            self.left_out += [known[name] for name in stray if len(stray) == 1]
        elif not (self._has("x") and self._has("y")):
            axes = [look.with_words(frozenset([axis]), look.numeric) for axis in "xy"]
            if (at := position_column(look)) is not None:
                self.mapped.setdefault("position", at)
            elif needs_place and all(len(own) == 1 for own in axes):
                self.mapped |= {"x": axes[0][0], "y": axes[1][0]}
            self.left_out += (
                [known["x"]] if "x" in known and look.is_unnamed(known["x"]) and "x" not in self.mapped else []
            )

    def _lacks_coordinates(self) -> bool:
        at = next(
            (own[name] for name in ("lat", "position", "x") for own in (self.mapped, self.known) if name in own), None
        )
        return at is None or at in self.left_out or is_lines(self.look) or "" in self.look.text(at).labels

    def _address(self) -> None:
        for name in ADDRESS:
            self._choose(name, place_clues(self.look, name))
        has_place = {"town", "postcode", "position"} & set(self.mapped) or self._has("lat") or self._has("y")
        if not has_place and (at := _whole_address(self.look)) is not None:
            self.mapped["town"] = at

    def _demand(self, is_listed: bool) -> None:
        look = self.look
        among = [at for at in demand_columns(look) if at not in self.mapped.values()]
        exact = [at for at in among if look.words(at) == {"demand"}]
        if not among and is_listed and len(look.used) == 2 and look.used[1] in look.numeric:
            among = [] if look.words(look.used[1]) & words.NOT_THE_DEMAND else look.used[1:]
        if "demand" in self.mapped or not (among := exact or among):
            return
        if len(among) > 1:
            said = f"{quoted([*map(look.heading, among)])} could each be the demand."
            option = in_quotes(f"demand={look.heading(among[0])}")
            self.inquiry.ask(look.place, f"{said} Choose, as in --column {option}.")
        else:
            self.mapped["demand"] = among[0]

    def _key(self, names: Collection[str]) -> None:
        look = self.look
        alike, at = look.match(names) if names else (0.0, 0)
        if alike and at != self.mapped.get("demand"):
            self.mapped.setdefault(self.noun, at)
        elif not self._has(self.noun) or is_lines(look):
            taken = {*self.mapped.values(), *self.known.values(), *place_clues(look, *ADDRESS)} - {
                self.known.get(self.noun)
            }
            own = words.SITE if self.noun == "site" else words.CUSTOMER | words.SHIP_TO
            keys = [at for at in look.with_words(own) if at not in taken and not look.words(at) & words.DATE]
            keys = [at for at in keys if look.words(at) & (words.ID | words.NAME) or look.words(at) <= own]
            if keys and self.noun not in self.mapped:
                self.mapped[self.noun] = max(
                    keys, key=lambda at: (bool(look.words(at) & words.TO), at not in look.numeric)
                )

    def _repeats_as_lines(self) -> bool:
        """Weaker signs of order lines, such as rows with a place and no name, count only if some place stands twice."""
        look, key = self.look, self.mapped.get(self.noun, self.known.get(self.noun))
        keys = [at for at in (key, *map(self.mapped.get, ADDRESS)) if at is not None][:1]
        is_hinted = words.words_of(look.title) & words.LINE or look.with_words(words.PRODUCT | {"shipto"})
        is_nameless = keys and keys[0] in map(self.mapped.get, ADDRESS) and look.part.table != "customers"
        return bool((is_hinted or is_nameless) and not (keys and look.is_unique(keys[0])))

    def _unique_key(self, names: Collection[str]) -> None:
        """An id stands in where names are missing or repeat. Then, or beside any id, a name is shown."""
        look, noun = self.look, self.noun
        key = self.mapped.get(noun, self.known.get(noun))
        address = [self.mapped[name] for name in ADDRESS if name in self.mapped]
        free = [at for at in look.used if at not in (*address, self.mapped.get("demand"), self.mapped.get("position"))]
        if noun not in self.given and not names and (key is None or not look.is_unique(key)):
            ids = [at for at in look.with_words(words.ID, free) if not look.is_unnamed(at) and look.is_unique(at)]
            texts = [at for at in free if key is None and at not in look.numeric and look.is_unique(at)]
            if ids or texts:
                self.mapped[noun] = key = (ids + texts)[0]
            elif key is None or key in address:
                self.by_row, key = True, None
                self.inquiry.tell(
                    look, f"no column names the {self.table}, so they go by their {'places' if address else 'rows'}."
                )
        if key is not None and (key in look.numeric or look.words(key) & words.ID):
            others = [at for at in free if at != key and at not in look.numeric and not _kind(look, at)]
            named = look.with_words(words.NAME, others) or [at for at in others if at == self.known.get(noun)]
            named = [at for at in named if len(look.names(at)) > 0.1 * look.height and not look.words(at) & words.ID]
            if named:
                self.mapped.setdefault("shown_name", named[0])
