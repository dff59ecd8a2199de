"""Which column of a sheet of sites or customers is which."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from ...study.names import fold
from ...words import listing, quoted
from ..recognising import words
from ..recognising.layout import NO_HEADER
from ..recognising.part import Part
from ..recognising.vocabulary import ADDRESS, CLUES, COLUMNS, ROW_NUMBER
from .amounts import SURE, WEAK, claims_in, lone_amount, status_column
from .coordinates import coordinates_in
from .look import Look, Remarks
from .places import is_lines, kind_of, place_clues, position_column, whole_address

_MEANINGS = {"shown_name": "the name to show", "lat": "the latitude", "lon": "the longitude"}


def meanings_in(table: str) -> set[str]:
    return {*CLUES, *(column.name for column in COLUMNS[table]), *["served_by"] * (table == "customers")}


class ColumnMeanings:
    """Works out the mapping of one sheet of sites or customers. `mapped` holds each column's position, and `guessed`
    the meanings that rest on little. `names` are those that other tables use for its places. With `needs_place`, no
    table gives the distances. What is `elsewhere` comes from another sheet."""

    def __init__(
        self,
        look: Look,
        table: str,
        chosen: Mapping[str, str],
        inquiry: Remarks,
        names: Collection[str] = (),
        needs_place: bool = True,
        elsewhere: Collection[str] = (),
    ) -> None:
        self.look, self.table, self.noun, self.inquiry = look, table, table[:-1], inquiry
        self.known, self.left_out, self.guessed = look.known(table), list[int](), set[str]()
        given = {name: own for name, own in chosen.items() if name in meanings_in(table) and look.find(own) is not None}
        self.given = {**look.part.columns, **given}
        self.mapped = {name: at for name, own in self.given.items() if (at := look.find(own)) is not None}
        self.known = {
            name: at for name, at in self.known.items() if at not in self.mapped.values() or name == self.noun
        }
        self.by_row, self.is_open_question, self.elsewhere = False, False, elsewhere
        self._position(needs_place)
        if needs_place and self._lacks_coordinates():
            self._address()
        if names and (match := look.match(names))[0] and match[1] != self.mapped.get("demand"):
            self.mapped.setdefault(self.noun, match[1])
        self._amounts()
        self._key()
        self.lines = table == "customers" and (is_lines(look) or self._repeats_as_lines())
        if not self.lines:
            self._unique_key(self.noun in self.mapped and bool(names))
        self._guess(needs_place, bool(names))

    @property
    def meanings(self) -> dict[str, int]:
        return {**{name: at for name, at in self.known.items() if at not in self.left_out}, **self.mapped}

    @property
    def free(self) -> list[int]:
        taken = {*self.meanings.values(), *self.left_out, *place_clues(self.look, "postcode", "lat", "lon")}
        return [at for at in self.look.used if at not in taken]

    def part(self) -> Part:
        """And tells what was inferred."""
        look = self.look
        new = {name: look.heading(at) for name, at in self.mapped.items() if name not in self.given}
        new = {name: own for name, own in new.items() if self.known.get(name) != self.mapped[name] or name == "demand"}
        for is_sure in (True, False):
            told = {name: own for name, own in new.items() if fold(own) != name and (name in self.guessed) != is_sure}
            if told:
                said = listing([f'"{own}" as {_MEANINGS.get(name, "the " + name)}' for name, own in told.items()], 9)
                self.inquiry.tell(look, f"read with {said}{'' if is_sure else ', which is a guess'}.", is_sure)
        if self.noun not in self.mapped and self.known.get(self.noun) in self.mapped.values() and not self.lines:
            new[self.noun] = look.heading(self.known[self.noun])  # a town is its own name
        if self.left_out:
            said = f"{quoted([*map(look.heading, self.left_out)])} is no coordinate, and was left out."
            self.inquiry.tell(look, said)
        if self.by_row:
            by = "places" if set(ADDRESS) & set(self.mapped) else "rows"
            self.inquiry.tell(look, f"no column names the {self.table}, so they go by their {by}.")
        return replace(
            look.part,
            table=self.table,
            columns={**self.given, **new, **({self.noun: ROW_NUMBER} if self.by_row else {})},
            header_row=look.header_row if look.header == NO_HEADER or look.part.turned else look.part.header_row,
            lines=self.lines,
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
            elif needs_place and all(len(own) == 1 for own in axes) and axes[0] != axes[1]:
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

    def _amounts(self) -> None:
        look = self.look
        if self.table == "customers" and "demand" not in self.mapped:  # its usual headings are not always the likeliest
            self.known = {name: at for name, at in self.known.items() if name != "demand" or at not in look.numeric}
        for name, claim in claims_in(look, self.table, self.free).items():
            if self._has(name) or name in look.part.compute or (name in self.elsewhere and claim.strength < SURE):
                continue
            if len(claim.columns) == 1:
                self.mapped[name] = claim.columns[0]
                self.guessed |= {name} if claim.strength == WEAK else set()
            elif claim.strength > WEAK:
                self.inquiry.ask_which(look, name, claim.columns)
                self.is_open_question = True
        if self.table == "sites" and not self._has("status") and (at := status_column(look, self.free)) is not None:
            self.mapped["status"] = at

    def _guess(self, needs_place: bool, is_listed: bool) -> None:
        """By the values alone."""
        look = self.look
        if needs_place and not {"lat", "x", "position", "town", "postcode"} & {*self.meanings, *self.elsewhere}:
            self.mapped |= (found := coordinates_in(look, self.free))
            self.guessed |= set(found)
        is_settled = self._has("demand") or "demand" in (*self.elsewhere, *look.part.compute) or self.is_open_question
        if self.table == "customers" and not is_settled and (at := lone_amount(look, self.free)) is not None:
            self.mapped["demand"] = at
            self.guessed |= set() if is_listed and len(look.used) <= 2 else {"demand"}

    def _key(self) -> None:
        look = self.look
        if self.noun not in self.mapped and (not self._has(self.noun) or is_lines(look)):
            taken = {*self.mapped.values(), *self.known.values(), *place_clues(look, *ADDRESS)} - {
                self.known.get(self.noun)
            }
            own = words.SITE if self.noun == "site" else words.CUSTOMER | words.SHIP_TO
            keys = [at for at in look.with_words(own) if at not in taken and not look.words(at) & words.DATE]
            keys = [at for at in keys if look.words(at) & (words.ID | words.NAME) or look.words(at) <= own]
            if keys:
                self.mapped[self.noun] = max(
                    keys, key=lambda at: (bool(look.words(at) & words.TO), at not in look.numeric)
                )

    def _repeats_as_lines(self) -> bool:
        """Weaker signs of order lines, such as rows with a place and no name, count only if some place stands twice."""
        look, key = self.look, self.mapped.get(self.noun, self.known.get(self.noun))
        keys = [at for at in (key, *map(self.mapped.get, ADDRESS)) if at is not None][:1]
        if look.part.lines is not None:
            return look.part.lines
        is_hinted = look.title_words & words.LINE or look.with_words(words.PRODUCT | {"shipto"})
        is_nameless = keys and keys[0] in map(self.mapped.get, ADDRESS) and look.part.table != "customers"
        return bool((is_hinted or is_nameless) and not (keys and look.is_unique(keys[0])))

    def _unique_key(self, is_listed: bool) -> None:
        """An id stands in where names are missing or repeat. Then, or beside any id, a name is shown."""
        look, noun = self.look, self.noun
        key = self.mapped.get(noun, self.known.get(noun))
        address = [self.mapped[name] for name in ADDRESS if name in self.mapped]
        taken = {at for name, at in self.meanings.items() if name != noun}
        free = [at for at in look.used if at not in taken]
        if noun not in self.given and not is_listed and (key is None or not look.is_unique(key)):
            ids = [at for at in look.with_words(words.ID, free) if not look.is_unnamed(at) and look.is_unique(at)]
            texts = [at for at in free if key is None and at not in look.numeric and look.is_unique(at)]
            first = [at for at in free[:1] if key is None and at == look.used[0] and look.is_index(at)]
            if ids or texts or (first and not address):
                self.mapped[noun] = key = (ids + texts + first)[0]
            elif key is None or key in address:
                self.by_row, key = True, None
        if key is not None and (key in look.numeric or look.words(key) & words.ID):
            others = [at for at in free if at != key and at not in look.numeric and not kind_of(look, at)]
            named = look.with_words(words.NAME, others) or [at for at in others if at == self.known.get(noun)]
            named = [at for at in named if len(look.names(at)) > 0.1 * look.height and not look.words(at) & words.ID]
            if named:
                self.mapped.setdefault("shown_name", named[0])
