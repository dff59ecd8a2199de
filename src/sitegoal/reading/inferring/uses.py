"""The ways in which one sheet could be used, each with the points that its own content and headings give it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...study.names import slug
from ..recognising import words
from ..recognising.filters import Condition
from ..recognising.layout import NO_HEADER
from ..recognising.vocabulary import ADDRESS, PRICING
from .amounts import AMOUNTS, SURE, claims_in, is_an_amount, strength_of
from .columns import ColumnMeanings, meanings_in
from .look import Look, Remarks, keys_of, look_at
from .places import is_lines, leaning, place_clues
from .pricing import PairTable, Side, is_listed, pricings_of

ROLES = ("sites", "customers")
_DETAILS = {"sizes": ("site", "size"), "capacities": ("site", "product"), "demand": ("customer", "product")}

_MOST_KINDS = 5
_NAMED, _ALIAS = 10, 5
"""The points for a sheet that bears its table's name, or another usual name of it."""


@dataclass(frozen=True, eq=False)
class Listing:
    """A sheet, or some of its rows, as a list of sites or customers; or as a `table` of details about them."""

    look: Look
    role: str
    table: str
    gives: frozenset[str]
    key: int | None
    is_lines: bool = False
    spots: frozenset[float] = frozenset()
    """Some of its coordinates."""

    @property
    def is_located(self) -> bool:
        """A country or a region alone is a place only in a list of those, or of places by its title or its key.
        Elsewhere it says where some rule holds."""
        if self.gives & {"lat", "x", "position", "town", "postcode"}:
            return True
        look, key = self.look, self.key
        is_of_places = (
            key is None or self.is_lines or look.part.table or leaning(look.title) or leaning(look.headings[key])
        )
        return bool(self.gives & set(ADDRESS) and (is_of_places or key in place_clues(look, *ADDRESS)))

    @cached_property
    def names(self) -> frozenset[str]:
        """With no key, its rows' numbers."""
        rows = (self.look.layout.rows + self.look.sheet.first_row).tolist()
        return self.look.names(self.key) if self.key is not None else frozenset(map(str, rows))


@dataclass(frozen=True, eq=False)
class Use:
    """With neither lists nor pairs, the sheet is left out; or if it `is_kept`, read as its table says.

    `sides` are those of the `pricing`, with the lanes' start first. Lanes that are `inbound` end at sites. `takes` are
    the user's --column options that it follows, and `reason` is why its sides stand that way round.
    """

    look: Look
    points: float = 0.0
    lists: Sequence[Listing] = ()
    pricing: PairTable | None = None
    sides: Sequence[Side] = ()
    inbound: bool = False
    is_kept: bool = False
    takes: frozenset[str] = frozenset()
    reason: str = ""

    @property
    def is_left_out(self) -> bool:
        return not (self.lists or self.pricing or self.is_kept)


def chosen_for(columns: Mapping[str, str], role: str) -> dict[str, str]:
    """`sites.town=…` is for one role alone."""
    return {name.removeprefix(f"{role}."): heading for name, heading in columns.items()}


class Uses:
    """Those of one sheet. `columns` are the user's --column options. A sheet that `is_bound` keeps its table."""

    def __init__(self, look: Look, others: Sequence[Look], columns: Mapping[str, str], is_bound: bool) -> None:
        self.look, self.others, self.columns, self.is_bound = look, others, columns, is_bound
        self.table = look.part.table

    def every(self) -> list[Use]:
        look = self.look
        uses = [*self._as_pricing(), *self._as_list(look), *self._as_details(), *self._as_two_lists()]
        if turned := self._turned():
            uses += [replace(use, look=look, points=use.points - 0.5) for use in self._as_list(turned)]
        uses = [replace(use, points=use.points + self._by_name(use)) for use in uses if self._is_allowed(use)]
        if (
            self.table
            and not self.is_bound
            and not any(self._by_name(use) for use in uses)
            and slug(look.title) == self.table
        ):
            uses.append(Use(look, _ALIAS, is_kept=True))  # so that what is wrong with it is said
        if not self.is_bound:
            return [*uses, Use(look)]
        return uses or [Use(look, is_kept=True)]

    def _tables(self, use: Use) -> set[str]:
        return {use.pricing.table} if use.pricing else {listing.table for listing in use.lists}

    def _is_allowed(self, use: Use) -> bool:
        """The user's word holds: the sheet's role, and the meanings of its columns."""
        part, tables = self.look.part, self._tables(use)
        meanings = set().union(*(meanings_in(table) for table in tables))
        if use.pricing and not use.pricing.is_matrix:
            meanings |= {"site", "customer", *meanings_in("sites"), "demand"}
        if not part.is_said and not set(part.columns) <= meanings:
            return False
        if not self.is_bound or self.table in tables or (self.table == "demand" and "customers" in tables):
            return True
        # The sites or the customers may have been said of a table of pairs: then they are its rows.
        is_plain = not (part.columns or part.turned or part.distinct or not part.other_columns)
        if not (use.pricing and self.table in ROLES and is_plain and use.pricing.points >= 2):
            return False
        return not use.pricing.is_matrix or (use.sides[0].runs == "down") == (self.table == "sites")

    def _by_name(self, use: Use) -> float:
        tables = self._tables(use) | ({"demand"} if "customers" in self._tables(use) else set())
        if self.is_bound or not (self.table in tables or (self.table in PRICING and use.pricing)):
            return 0.0
        return _NAMED if slug(self.look.title) == self.table else _ALIAS

    def _turned(self) -> Look | None:
        """A list may run across the sheet, with its headings down the side."""
        look = self.look
        if look.part.turned or look.part.columns or look.height > 8 or len(look.used) < 3 or look.sheet.first_row == 0:
            return None
        labels = [words.words_of(cell) for cell in look.samples[look.used[0]]]
        is_labelled = sum(
            is_an_amount(said) or bool(said & {"x", "y", "lat", "latitude", "lon", "lng", "longitude"})
            for said in labels
        )
        is_one_row = look.height == 1 and len(look.numeric) >= len(look.used) - 1 and not look.known("customers")
        return look_at(replace(look.part, turned=True)) if 2 * is_labelled > len(labels) or is_one_row else None

    def _listing(self, look: Look, role: str) -> tuple[Listing, float, frozenset[str]]:
        """With its points, and the options that it follows."""
        chosen = chosen_for(self.columns, role)
        columns = ColumnMeanings(look, role, chosen, Remarks())
        meanings, key = columns.meanings, columns.meanings.get(role[:-1])
        amounts = {name: 1 if name in columns.guessed else 2.5 for name in AMOUNTS[role] if name in meanings}
        points = min(5, sum(amounts.values()) + 2.5 * columns.is_open_question) - 1
        points += (
            3 - ("lat" in columns.guessed) - 2 * ("x" in columns.guessed)
            if {"lat", "x", "position"} & set(meanings)
            else 0
        )
        points += bool({"town", "postcode"} & set(meanings)) - min(3, 0.3 * len(set(look.amounts) & set(columns.free)))
        sign = 1 if role == "sites" else -1
        points -= 1.5 * any(claim.strength == SURE for claim in claims_in(look, ROLES[sign > 0], columns.free).values())
        of_title = sign * (leaning(look.title) or -bool(look.title_words & words.LINE))
        points += max(3 * of_title, of_title) + (max(0, sign * leaning(look.headings[key])) if key is not None else 0)
        if key is not None and not (look.words(key) & (words.SITE | words.CUSTOMER)):
            of_names = {leaning(name) for name in look.samples[key][:20]}
            points += max(0, sign * of_names.pop()) if len(of_names) == 1 else 0
        if is_lines(look):
            points -= 3 * sign
        elif key is not None:
            points += 1 if look.is_unique(key) else -3 * (not columns.lines and not {"lat", "x"} & set(meanings))
        gives = {*meanings, *look.part.compute, *([AMOUNTS[role][0]] if columns.is_open_question else ())}
        takes = (name for name in self.columns if name.removeprefix(f"{role}.") in columns.given)
        takes = (name for name in takes if look.find(self.columns[name]) is not None)
        axes = [meanings[axis] for axis in ("lat", "x") if axis in meanings]
        spots = frozenset(value for at in axes for value in look.values(at).round(3).tolist())
        listing = Listing(look, role, role, frozenset(gives - {role[:-1], "shown_name"}), key, columns.lines, spots)
        return listing, points, frozenset(takes)

    def _as_list(self, look: Look) -> Iterator[Use]:
        if not (self.is_bound or self.columns) and _is_plainly_a_grid(look):
            return
        (sites, as_sites, one), (customers, as_customers, other) = (self._listing(look, role) for role in ROLES)
        yield Use(look, as_sites, [sites], takes=one)
        yield Use(look, as_customers, [customers], takes=other)
        if not customers.is_lines:
            has_both = sites.gives & set(AMOUNTS["sites"]) and "demand" in customers.gives
            has_both = has_both and ColumnMeanings(look, "customers", {}, Remarks()).guessed.isdisjoint({"demand"})
            for_both = 1.5 if has_both else -2.5 if "demand" in customers.gives else -5
            yield Use(look, max(as_sites, as_customers) + for_both, [sites, customers], takes=one | other)

    def _as_two_lists(self) -> Iterator[Use]:
        """One list of places, with a column that says which are sites and which customers."""
        look = self.look
        texts = [] if is_lines(look) or look.part.where else [at for at in look.used if at not in look.numeric]
        for at in (at for at in texts if len(set(look.samples[at])) <= _MOST_KINDS >= len(look.text(at).labels)):
            kinds = {label: leaning(label) for label in look.text(at).labels}
            of_sites, others = [kind for kind in kinds if kinds[kind] > 0], [kind for kind in kinds if kinds[kind] <= 0]
            is_told_apart = any(own < 0 for own in kinds.values()) and len(kinds) < look.height / 2
            has_demand = any(strength_of("demand", look.words(own)) for own in look.numeric)
            if not (of_sites and others and (is_told_apart or (look.words(at) & words.TYPE and has_demand))):
                continue
            parts = [replace(look.part, where=[Condition(look.heading(at), tuple(own))]) for own in (of_sites, others)]
            (sites, as_sites, one), (customers, as_customers, other) = (
                self._listing(Look(part), role) for part, role in zip(parts, ROLES, strict=True)
            )
            yield Use(look, max(as_sites, as_customers) + 6, [sites, customers], takes=one | other)

    def _as_details(self) -> Iterator[Use]:
        """Sizes, or capacities or demand by product: in a long table, or with a column for each."""
        look = self.look
        for table, (key, kind) in _DETAILS.items():
            known = look.known(table)
            is_long = {key, kind} <= set(known) and len(known) > 2 and not look.is_unique(known[key])
            is_named = self.table == table and key in known and len(known) > 1
            is_named = is_named and not (table == "demand" and not self.is_bound and _are_dated_lines(look, known))
            if is_named or (is_long and not is_lines(look) and "lat" not in look.known("customers")):
                gives = frozenset(known) & {"capacity", "fixed_cost", "demand"} - (
                    {"capacity"} if table == "capacities" else set()
                )
                is_by_kind = {kind, "period", "scenario"} & set(known)
                yield Use(look, 9 if is_by_kind else 6, [Listing(look, f"{key}s", table, gives, known[key])])
        across = [look.headings[at] for at in look.used[1:]]
        is_block = len(across) > 1 and set(look.used[1:]) <= set(look.numeric) and look.header != NO_HEADER
        if not is_block or look.part.columns or any(is_an_amount(look.words(at)) for at in look.used[1:]):
            return
        in_matrices = [own for own in self.others if not own.title_words & {"fixed", "capacity", "capacities"}]
        is_places = is_listed(keys_of(across), in_matrices) or any(
            set(across) <= set(own.headings) for own in in_matrices
        )
        is_cases = any(
            look.words(at) & (words.MONTH | {"period", "scenario", "x", "lat", "latitude"}) or not look.words(at)
            for at in look.used[1:]
        )
        said = look.title_words | look.words(look.used[0])
        for table, kind, value in (
            ("sizes", "size", "fixed_cost"),
            ("sizes", "size", "capacity"),
            ("demand", "product", "demand"),
        ):
            if strength_of(value, said) == SURE and not (is_places or is_cases):
                wide = Look(replace(look.part, table=table, wide=(kind, value)))
                role = "sites" if table == "sizes" else "customers"
                yield Use(look, 5, [Listing(wide, role, table, frozenset([value]), look.used[0])])

    def _as_pricing(self) -> Iterator[Use]:
        chosen = {name.rpartition(".")[2]: heading for name, heading in self.columns.items()}
        for pricing in pricings_of(self.look, self.others, chosen):
            said, first = self._as_said(pricing, chosen), pricing.sides
            takes = frozenset(name for name in self.columns if self._follows(pricing, name))
            for sides in [first[::said]] if said else [first] if pricing.is_square else [first, first[::-1]]:
                points, reason = (0.0, "") if said or pricing.is_square else _for_direction(pricing, sides)
                use = Use(self.look, pricing.points + points, (), pricing, sides, takes=takes, reason=reason)
                if self.look.part.to != "sites":
                    yield use
                if self.others and not pricing.is_square and self.look.part.to != "customers":
                    to_sites = 2 * bool(self.look.title_words & words.INBOUND) + 1.5 * (
                        sides[1].leaning > 0 >= sides[0].leaning - 1
                    )
                    yield replace(use, points=pricing.points + min(points, 1.2) + to_sites, inbound=True)

    def _follows(self, pricing: PairTable, option: str) -> bool:
        name, at = option.rpartition(".")[2], self.look.find(self.columns[option])
        if name in ("from", "to", "site", "customer"):
            return at is not None and at in (side.column for side in pricing.sides)
        return at in pricing.values.get(name, pricing.spare)

    def _as_said(self, pricing: PairTable, chosen: Mapping[str, str]) -> int:
        """1 if the user says that the lanes start from the first side, -1 if from the second, and otherwise 0."""
        look, columns = self.look, [side.column for side in pricing.sides]
        for name, sign in (("site", 1), ("from", 1), ("customer", -1), ("to", -1)):
            heading = {**chosen, **look.part.columns}.get(name)
            if heading and (at := look.find(heading)) is not None and at in columns:
                return sign if at == columns[0] else -sign
        return {"down": 1, "across": -1, "": 0}[look.part.sites]


def _is_plainly_a_grid(look: Look) -> bool:
    """Many columns of numbers, and none headed as a list's would be."""
    of_a_list = words.DEMANDS[0] | words.DEMANDS[1] | {"lat", "latitude", "capacity", "fixed"}
    is_wide = len(look.used) > 8 and len(look.numeric) >= len(look.used) - 1
    return is_wide and not (look.known("customers").keys() - {"customer"} or look.with_words(of_a_list))


def _are_dated_lines(look: Look, known: Mapping[str, int]) -> bool:
    """Whether only their numbers or dates tell the rows of a table of demand apart."""
    keys = [look.text(known[name]).tolist() for name in ("customer", "product", "period", "scenario") if name in known]
    return is_lines(look) and len(set(zip(*keys, strict=True))) < look.height


def _for_direction(pricing: PairTable, sides: Sequence[Side]) -> tuple[float, str]:
    """The points that the sheet alone gives for the lanes running this way, and the strongest of its reasons."""
    look, (start, end) = pricing.look, sides
    owned = [(pricing.owner_of(at), look.words(at)) for at in pricing.spare if at in look.numeric]
    owned += [(pricing.sides[1], words.words_of(name)) for name in pricing.spare_rows]
    runs_from = start.column is not None and bool(look.words(start.column) & words.FROM)
    evidence = {
        "by the headings": 3.0 * max(0.0, start.leaning - end.leaning),
        "as the others have a demand": 3.0 * any(side is end and strength_of("demand", said) for side, said in owned),
        "as they have a capacity or a cost": 3.0
        * any(
            side is start and strength_of("capacity", said) + strength_of("fixed_cost", said) for side, said in owned
        ),
        "as they are fewer": (1.2 + min(1.0, math.log2(len(end) / len(start)) / 4)) if len(start) < len(end) else 0.0,
        "as the lanes run from them": runs_from * (1.1 if len(start) <= len(end) else 0.1),
    }
    return sum(evidence.values()), max(evidence, key=evidence.__getitem__) if any(evidence.values()) else ""
