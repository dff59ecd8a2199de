"""Which column of a sheet of sites or customers is which."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from ...study.names import fold
from ...words import listing, quoted
from ..recognising.layout import NO_HEADER
from ..recognising.parts import Part
from ..recognising.vocabulary import ADDRESS, CLUES, COLUMNS, ROW_NUMBER
from . import words
from .look import Inquiry, Look
from .places import demand_columns, is_lines, kind_of, place_clues, position_column, whole_address

_MEANINGS = {"shown_name": "the name to show", "lat": "the latitude", "lon": "the longitude"}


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
            said, kind = look.words(at), kind_of(look, at)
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
            self.inquiry.ask_which(look, name, best)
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
        if not has_place and (at := whole_address(self.look)) is not None:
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
            self.inquiry.ask_which(look, "demand", among)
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
            others = [at for at in free if at != key and at not in look.numeric and not kind_of(look, at)]
            named = look.with_words(words.NAME, others) or [at for at in others if at == self.known.get(noun)]
            named = [at for at in named if len(look.names(at)) > 0.1 * look.height and not look.words(at) & words.ID]
            if named:
                self.mapped.setdefault("shown_name", named[0])
