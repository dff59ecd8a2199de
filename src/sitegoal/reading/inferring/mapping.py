"""A reading as parts: all that a study.toml would have to say for it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from ...errors import Option
from ...study.names import name_key, slug
from ...words import listing as in_words
from ...words import quoted
from ..recognising import words
from ..recognising.filters import Condition
from ..recognising.layout import NO_HEADER
from ..recognising.margins import TOTALS
from ..recognising.part import Part
from ..request import Request
from .amounts import AMOUNTS, claims_in
from .columns import ColumnMeanings, meanings_in
from .look import Look, Remarks, look_at
from .places import demand_columns, place_clues
from .pricing import PairTable, Side
from .uses import ROLES, Listing, Use, chosen_for
from .weighing import Reading, are_same_places, fit, names_as_in


class _Margin(NamedTuple):
    """A side of a table of pairs as a list: the column of its names, those of its own numbers, and the rows that are
    no places."""

    look: Look
    key: int
    columns: list[int]
    no_places: list[str]


def _margin_of(pricing: PairTable, side: Side) -> _Margin | None:
    look, names_at = pricing.look, pricing.sides[0].column
    if side.runs != "across":
        own = [at for at in pricing.spare if at in look.numeric and pricing.owner_of(at) is side]
        own = [at for at in own if not look.is_index(at)]
        return _Margin(look, side.column, own, list(pricing.spare_rows)) if own and side.column is not None else None
    if not pricing.spare_rows or side.is_nameless or names_at is None or look.header_row < 1:
        return None
    if (turned := look_at(replace(look.part, turned=True, header_row=names_at + 1, leave_out=()))) is None:
        return None
    own = [at for name in pricing.spare_rows if (at := turned.find(name)) is not None]
    others = [look.headings[at] for at in look.used[1:] if at in pricing.spare or slug(look.headings[at]) in TOTALS]
    return _Margin(turned, look.header_row - 1, own, others) if own else None


class PartsOf:
    """`settled` has, by their ids, the parts that are known to read, each as it is to be read."""

    def __init__(self, reading: Reading, request: Request, settled: Mapping[int, Part]) -> None:
        self.reading, self.columns, self.lines, self.settled = reading, request.columns, request.lines, settled
        self.needs_place, self.inquiry = "roads" in request.settings or not reading.is_priced, Remarks()
        self.parts: list[Part] = [use.look.part for use in reading.uses if use.is_kept]
        self.given: dict[str, set[str]] = {role: set() for role in ROLES}
        for listing in (own for own in reading.listings if own.table not in ROLES):
            self._add_details(listing)
        for role in ROLES:
            lists = sorted(reading.lists(role), key=lambda own: (id(own.look.part) not in settled, own.key is None))
            for listing in lists:
                self._add_list(listing, [own for own in lists if own is not listing and are_same_places(own, listing)])
            self._warn_of_stacking(lists)
        for use in reading.pricings:
            self._add_pricing(use)
        self._ask_about_rivals()

    def _add_details(self, listing: Listing) -> None:
        look = listing.look
        self.parts.append(replace(look.part, table=listing.table))
        self.given[listing.role] |= listing.gives
        if wide := look.part.wide:
            self.inquiry.tell(
                look, f"taken as the {listing.table}, with a {wide[1]} for each {wide[0]}.", wide[0] == "size"
            )
        elif look.part.table != listing.table:
            self.inquiry.tell(look, f"taken as the {listing.table}, by its headings.")

    def _add_list(self, listing: Listing, beside: Sequence[Listing]) -> None:
        look, role = listing.look, listing.role
        if part := self.settled.get(id(look.part)):
            self.parts += [part] * (part.table in (role, "demand"))
            self.given[role] |= listing.gives - ColumnMeanings(look, role, {}, Remarks()).guessed
            if part.table in (role, "demand"):
                return
        names = self._names_for(listing, beside)
        if listing.is_lines and (lists := [own for own in beside if not own.is_lines]):
            is_sure = bool(look.title_words & {"demand", "order", "orders", "sales"}) or look.part.is_said
            self.inquiry.tell(look, f"taken as the order lines of the customers in {lists[0].look.place}.", is_sure)
        elif look.part.table != role:
            is_twin = sum(own.look is look for own in self.reading.listings) > 1 and role == "customers"
            reason = "by the names that it shares" if names and self.reading.pricings else "by its name and headings"
            where = "".join(f'its rows with {own.heading} "{"; ".join(own.values)}" were ' for own in look.part.where)
            said = "its places are the customers too." if is_twin else f"{where}taken as the {role}, {reason}."
            self.inquiry.tell(look, said)
        chosen = chosen_for(self.columns, role) | self._demand_as_on_rows(listing)
        elsewhere = {*self.given[role], *(name for own in beside for name in own.gives - listing.gives)}
        is_all_lines = self.lines and role == "customers" and (not beside or not look.is_unique(listing.key or 0))
        look = Look(replace(look.part, lines=True)) if is_all_lines else look
        columns = ColumnMeanings(look, role, chosen, self.inquiry, names, self.needs_place, elsewhere)
        self.given[role] |= set(columns.meanings)
        self.parts.append(self._cut_to_shared_places(columns.part(), listing, columns, beside))

    def _names_for(self, listing: Listing, beside: Sequence[Listing]) -> frozenset[str]:
        """Those under which other sheets know its places."""
        sides = [side for side in self.reading.sides(listing.role) if side.keys and listing.look.match(side.keys)[0]]
        if sides:
            return frozenset().union(*(side.keys for side in sides))
        others = [*beside, *(own for own in self.reading.listings if own.role == listing.role != own.table)]
        known = (own.names for own in others if own.key is not None and listing.look.match(own.names)[0])
        return next(known, frozenset())

    def _cut_to_shared_places(
        self, part: Part, listing: Listing, columns: ColumnMeanings, beside: Sequence[Listing]
    ) -> Part:
        """A list of all places, such as one of coordinates, counts for those that this role has elsewhere."""
        look, key = listing.look, columns.meanings.get(listing.role[:-1])
        if key is None or listing.is_lines:
            return part
        own, is_twin = look.names(key), sum(other.look is look for other in self.reading.listings) > 1
        sides = [side.keys for side in self.reading.sides(listing.role) if is_twin and side.keys]
        lists = [names_as_in(other, own) for other in beside if not (other.is_lines or other.gives <= listing.gives)]
        fewer = min([*lists, *([frozenset().union(*sides)] if sides else ())], key=len, default=own)
        if not (fewer and fewer < own) or (not is_twin and listing.gives & set(AMOUNTS[listing.role])):
            return part
        kept = tuple(name for name in look.text(key).labels if name_key(name) in fewer)
        if not is_twin:
            lost = quoted([name for name in look.text(key).labels if name_key(name) not in fewer], 4)
            self.inquiry.tell(look, f"{lost} left out, as {beside[0].look.place} has no row for them.", False)
        return replace(part, where=[*part.where, Condition(look.heading(key), kept)])

    def _demand_as_on_rows(self, listing: Listing) -> dict[str, str]:
        """A demand that the pairs repeat shows which of the customers' columns is meant."""
        look = listing.look
        if listing.role != "customers" or "demand" in {**look.part.columns, **chosen_for(self.columns, "customers")}:
            return {}
        for use in (use for use in self.reading.pricings if use.pricing and not use.pricing.is_matrix):
            on_rows = [
                at for at in demand_columns(use.look) if use.pricing and use.pricing.owner_of(at) is use.sides[1]
            ]
            if same := [
                at for at in look.numeric if len(on_rows) == 1 and look.names(at) == use.look.names(on_rows[0])
            ]:
                self.inquiry.tell(look, f'"{look.heading(same[0])}" is the demand, as {use.look.place} has it too.')
                return {"demand": look.heading(same[0])}
        return {}

    def _warn_of_stacking(self, lists: Sequence[Listing]) -> None:
        for one, other in combinations(lists, 2):
            if not (self.reading.is_priced or are_same_places(one, other) or self.reading.is_bound(one)):
                is_alike = one.look.headings == other.look.headings
                self.inquiry.tell(
                    other.look, f"it and {one.look.place} were taken together as the {one.role}.", is_alike
                )

    def _add_pricing(self, use: Use) -> None:
        look, pricing, (start, end) = use.look, use.pricing, use.sides
        assert pricing is not None
        if part := self.settled.get(id(look.part)):
            self.parts.append(part)
            return
        self._tell_direction(use)
        part = replace(look.part, table=pricing.table, to=self._ends_of(use))
        if look.header == NO_HEADER or start.is_nameless or end.is_nameless:
            part = replace(part, header_row=look.header_row)
        is_said = bool(look.part.sites or use.takes or look.part.columns or not pricing.is_square)
        if pricing.is_matrix:
            by_order = [side for side in use.sides if side.is_nameless or self._goes_by_order(use, side)]
            unused = [side.column for side in by_order if side.column is not None]
            left_out = [*part.leave_out, *map(look.heading, (*pricing.spare, *unused)), *pricing.spare_rows]
            runs = sorted((side.runs for side in by_order), reverse=True)
            part = replace(part, sites=start.runs if is_said else "", leave_out=left_out, by_order=runs)
        else:
            assert start.column is not None and end.column is not None
            columns = {"from": start.column, "to": end.column, **self._values(use)}
            headings = {name: look.heading(at) for name, at in columns.items()}
            given = {name: own for name, own in part.columns.items() if name in meanings_in(pricing.table)}
            owned = [at for at in pricing.spare if pricing.owner_of(at)]
            left_out = [*part.leave_out, *(look.heading(at) for at in owned if at not in columns.values())]
            part = replace(part, columns={**given, **headings}, leave_out=left_out)
        self.parts.append(part)
        for side in use.sides:
            self.parts += self._own_columns(use, side)

    def _ends_of(self, use: Use) -> str:
        """What the lanes end at, if that needs saying: as when only some places of a square table are customers."""
        assert use.pricing is not None
        if use.inbound:
            return "sites"
        end, lists = use.sides[1], self.reading.lists("customers")
        is_subset = use.pricing.is_square and any(fit(own, end) < 1 and own.names < end.keys for own in lists)
        return "customers" if is_subset and not self.reading.setting.is_network else use.look.part.to

    def _values(self, use: Use) -> dict[str, int]:
        assert use.pricing is not None
        for name, columns in use.pricing.values.items():
            if len(columns) > 1:
                self.inquiry.ask_which(use.look, name, columns)
            elif not use.look.words(columns[0]) & words.MATRIX and not use.takes and name not in use.look.part.columns:
                self.inquiry.tell(use.look, f'"{use.look.heading(columns[0])}" was taken as the {name}.')
        return {name: columns[0] for name, columns in use.pricing.values.items()}

    def _side_role(self, use: Use, side: Side | None) -> str:
        return "sites" if use.inbound or side is use.sides[0] else "customers"

    def _goes_by_order(self, use: Use, side: Side) -> bool:
        lists = [own for own in self.reading.lists(self._side_role(use, side)) if side.by_order and fit(own, side)]
        if lists and use.pricing and lists[0].names != side.keys:
            said = (
                f"{use.pricing.describe(side)} are not those of {lists[0].look.place}, and were matched by their order."
            )
            self.inquiry.tell(use.look, said, False)
            return True
        return False

    def _tell_direction(self, use: Use) -> None:
        look, pricing = use.look, use.pricing
        assert pricing is not None
        is_by_names = any(fit(own, side) for role in ROLES for own in self.reading.lists(role) for side in use.sides)
        reason = "by the names in the other tables" if is_by_names else use.reason
        said = f"{pricing.describe(use.sides[0])} are the sites{', ' * bool(reason)}{reason}"
        if use.inbound:
            said = f"{pricing.describe(use.sides[0])} supply the other sites"
        if look.part.table != pricing.table:
            said = "its places are both sites and customers" if pricing.is_square else said
            self.inquiry.tell(look, f"taken as the {pricing.table}; {said}.")
        elif not pricing.is_square and (
            use.inbound or (not is_by_names and reason) or use.sides[0] is not pricing.sides[0]
        ):
            self.inquiry.tell(look, f"{said}.")

    def _own_columns(self, use: Use, side: Side) -> Iterator[Part]:
        """What a table of pairs says of the side's places themselves, where no other list says it."""
        assert use.pricing is not None
        is_matrix = use.pricing.is_matrix
        if (margin := _margin_of(use.pricing, side)) is None:
            return
        look, key = margin.look, margin.look.heading(margin.key)
        roles = ROLES if use.pricing.is_square and is_matrix else (self._side_role(use, side),)
        for role in roles:
            mapped, lists = self._meanings(look, role, margin.columns, role == roles[-1]), self.reading.lists(role)
            has_other_names = side.by_order and any(fit(own, side) for own in lists) and side.keys != lists[0].names
            if mapped and not has_other_names:
                yield Part(
                    role,
                    look.part.whole,
                    {role[:-1]: key, **mapped},
                    decimal=look.part.decimal,
                    header_row=look.header_row if look.sheet.first_row or look.header == NO_HEADER else None,
                    other_columns=False,
                    distinct=not is_matrix,
                    turned=look.part.turned,
                    cells=look.part.cells,
                    where=[Condition(key, tuple(margin.no_places), False)] if margin.no_places else [],
                )

    def _meanings(self, look: Look, role: str, kept: Collection[int], keeps_the_rest: bool) -> dict[str, str]:
        """Columns with no meaning keep their headings, so that the ledger knows of them."""
        chosen = {name: look.find(own) for name, own in {**chosen_for(self.columns, role), **look.part.columns}.items()}
        found = {name: at for name, at in chosen.items() if at in kept and at is not None and name in meanings_in(role)}
        found = {name: at for name, at in look.known(role).items() if at in kept and at not in found.values()} | found
        for name, claim in claims_in(look, role, [at for at in kept if at not in found.values()]).items():
            if name not in found and name not in self.given[role] and len(claim.columns) > 1:
                self.inquiry.ask_which(look, name, claim.columns)
            found.setdefault(name, claim.columns[0])
        for axis in ("lat", "lon"):
            for at in (at for at in place_clues(look, axis) if at in kept):
                found.setdefault(axis, at)
        new = {name: look.heading(at) for name, at in found.items() if name not in self.given[role]}
        if told := [f'"{heading}" as the {name}' for name, heading in new.items() if name in AMOUNTS[role]]:
            self.inquiry.tell(look, f"read with {in_words(told)} of the {role}.")
        self.given[role] |= set(new)
        rest = [look.heading(at) for at in kept if at not in found.values() and at in look.amounts and keeps_the_rest]
        return new | {heading: heading for heading in rest if not self.reading.lists(role) or new}

    def _ask_about_rivals(self) -> None:
        """Lanes may come in several lists, but two tables of distances for the same pairs are two studies."""
        for one, other in combinations(self.reading.pricings, 2):
            assert one.pricing is not None and other.pricing is not None
            is_same = all(
                a.keys & b.keys or (a.is_nameless and len(a) == len(b))
                for a, b in zip(one.sides, other.sides, strict=True)
            )
            is_meant = self.reading.is_bound(one) and self.reading.is_bound(other)
            if is_same and one.pricing.table == other.pricing.table and one.inbound == other.inbound and not is_meant:
                said = f"it and {one.look.place} could each be the {one.pricing.table}."
                said += " To add them up, draft a study.toml: sitegoal new --from FILES." * (
                    one.pricing.table == "costs"
                )
                options = [Option("leave-out", use.look.handle) for use in (one, other)]
                self.inquiry.ask(other.look.place, said, options)


def in_a_sentence(reading: Reading, other: Reading) -> str:
    """What this reading does where the other does something else."""
    clauses = []
    for use in (use for use, theirs in zip(reading.uses, other.uses, strict=True) if use is not theirs):
        if use.pricing:
            clauses.append(f"in {use.look.place}, {use.pricing.describe(use.sides[0])} are the sites")
        else:
            clauses.append(f"{use.look.place} is {in_words([f'the {own.table}' for own in use.lists]) or 'left out'}")
    return in_words(clauses)


def option_for(reading: Reading, other: Reading) -> Option | None:
    """One that would make this reading win."""
    pairs = [(use, theirs) for use, theirs in zip(reading.uses, other.uses, strict=True) if use is not theirs]
    for use, theirs in pairs:
        if use.pricing and theirs.pricing and use.sides[0] is not theirs.sides[0]:
            side = use.pricing.sides[0]
            noun = "site" if use.sides[0] is side else "customer"
            if side.column is None or not use.look.headings[side.column]:
                return Option(f"{noun}s", use.look.handle)
            return Option("column", f"{noun}={use.look.heading(side.column)}")
    for role in ROLES:
        for use, theirs in pairs:
            if [own.table for own in use.lists] == [role] and all(own.table != role for own in theirs.lists):
                return Option(role, use.look.handle)
    return next((Option("leave-out", use.look.handle) for use, _ in pairs if use.is_left_out), None)
