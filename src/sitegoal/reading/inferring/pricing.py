"""Sheets that give a distance or a cost for pairs of places: matrices, and long origin–destination tables."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...errors import refusal
from ...study.names import name_key, slug
from ...study.tables import Source
from ...words import count
from ..formats.sheet import sheet_of_columns
from ..recognising.layout import NO_HEADER, is_counter
from ..recognising.margins import TOTALS
from ..recognising.parts import Part
from ..recognising.typed import label
from ..recognising.vocabulary import ADDRESS, column_named
from . import words
from .look import Inquiry, Look, keys_of
from .places import demand_columns, is_lines, place_clues

_VALUES = {"distance": words.DISTANCE, "unit_cost": words.COST}
_ENDS = words.FROM | words.TO | words.SITE | words.CUSTOMER


@dataclass(frozen=True)
class Side:
    """One end of the pairs. `column` is None for the names across the top of a matrix."""

    labels: Sequence[str]
    column: int | None
    leaning: int

    @cached_property
    def keys(self) -> frozenset[str]:
        return keys_of(self.labels)


@dataclass(eq=False)
class Pricing:
    """Once it is turned the right way round, the first of the `sides` is the sites'. `values` are a long table's."""

    look: Look
    sides: tuple[Side, Side]
    values: dict[str, int] = field(default_factory=dict)
    spare: list[int] = field(default_factory=list)
    is_matrix: bool = False
    is_sure: bool = True

    @property
    def table(self) -> str:
        if self.look.part.table:
            return self.look.part.table
        if self.is_matrix:
            said = words.words_of(self.look.title) | words.words_of(self.look.headings[self.look.used[0]])
            return "costs" if said & words.COST and not said & words.DISTANCE else "distances"
        if len(self.values) > 1 or {"capacity", "product"} & set(self.look.known("lanes")):
            return "lanes"
        return "costs" if "unit_cost" in self.values else "distances"

    @property
    def is_square(self) -> bool:
        """Whether both sides are the same places. In half a table, each side lacks one of them."""
        one, other = self.sides
        is_full = one.keys != other.keys and self.look.height == len(one.keys) * len(other.keys) and not self.is_matrix
        is_told_apart = one.leaning * other.leaning < 0 or is_full
        lacking = max(len(one.keys - other.keys), len(other.keys - one.keys))
        return lacking <= 1 and bool(one.keys & other.keys) and not is_told_apart

    def side_of(self, table: str) -> Side:
        if self.is_square:
            labels = {name_key(name): name for side in reversed(self.sides) for name in side.labels}
            return replace(self.sides[table == "customers"], labels=list(labels.values()))
        return self.sides[table == "customers"]

    def describe(self, side: Side) -> str:
        where = "across its top" if side.column is None else f'in column "{self.look.heading(side.column)}"'
        return f"the {count(len(side.keys), 'name')} {where}"

    @property
    def part(self) -> Part:
        look, (sites, customers) = self.look, self.sides
        part = replace(look.part, table=self.table, header_row=0 if look.header == NO_HEADER else look.part.header_row)
        if self.is_matrix:
            left_out = [*part.leave_out, *map(look.heading, self.spare)]
            return replace(part, sites="across" if sites.column is None else "down", leave_out=left_out)
        assert sites.column is not None and customers.column is not None
        columns = {"from": sites.column, "to": customers.column, **self.values}
        return replace(part, columns={**part.columns, **{name: look.heading(at) for name, at in columns.items()}})


def pricing_of(look: Look, others: Sequence[Look], chosen: Mapping[str, str]) -> Pricing | None:
    """`chosen` are the headings that the user gave for some columns."""
    mapped = {name: at for name, own in {**chosen, **look.part.columns}.items() if (at := look.find(own)) is not None}
    return _as_pairs(look, others, mapped) or _as_matrix(look, others)


def _is_listed(keys: frozenset[str], others: Sequence[Look]) -> bool:
    return any(other.match(keys)[0] for other in others)


def _as_pairs(look: Look, others: Sequence[Look], mapped: Mapping[str, int]) -> Pricing | None:
    """Two columns of names that tell the rows apart only together, and a column of numbers."""
    named = {
        name: [at for at in look.with_words(own, look.numeric) if not look.words(at) & words.ID]
        for name, own in _VALUES.items()
    }
    is_named = bool(look.part.table or any(named.values()) or set(_VALUES) & set(mapped))
    if (is_lines(look) and not look.part.table) or not (is_named or len(look.used) <= 5):
        return None
    values = {at for own in named.values() for at in own} | set(place_clues(look, "lat", "lon"))
    values |= {at for at in place_clues(look, *ADDRESS) if not look.words(at) & _ENDS and at not in mapped.values()}
    ends = _ends(look, [at for at in look.used if at not in values], others, mapped)
    if ends is None:
        return None
    sides = tuple(Side(look.text(at).labels, at, words.leaning(look.headings[at])) for at in ends)
    pricing = Pricing(look, (sides[0], sides[1]))
    pricing.spare = [
        at for at in look.numeric if at not in ends and not look.is_unnamed(at) and not look.words(at) & words.ID
    ]
    known = look.known("lanes")
    for name, own in named.items():
        own = [at for at in own if at not in mapped.values() and at not in pricing.values.values()]
        if name in mapped or len(own) == 1 or (look.part.table and name in known):
            pricing.values[name] = mapped.get(name, own[0] if len(own) == 1 else known.get(name, 0))
    is_quantities = not is_named and set(pricing.spare) <= set(demand_columns(look))
    return None if is_quantities and not {"from", "to"} <= set(mapped) else pricing


def _ends(look: Look, among: list[int], others: Sequence[Look], mapped: Mapping[str, int]) -> tuple[int, int] | None:
    """The likeliest two columns, by the user's word, their headings and the names that other sheets share."""
    given = [mapped.get(end, mapped.get(noun)) for end, noun in (("from", "site"), ("to", "customer"))]
    merit, demands = {}, demand_columns(look)
    for at in among:
        said = look.words(at)
        if at not in given and ((look.is_unnamed(at) and look.header != NO_HEADER) or "rank" in said or at in demands):
            continue
        is_end = bool(said & _ENDS)
        if at in given or is_end or (look.may_be_names(at) and len(look.names(at)) < look.height):
            is_text, is_product = at not in look.numeric, bool(said & words.PRODUCT)
            is_listed = len(look.names(at)) > 1 and _is_listed(look.names(at), others)
            merit[at] = 9 * (at in given) + 2 * is_end + 3 * is_listed + is_text + bool(said & (words.ID | words.NAME))
            merit[at] *= not is_product
    product = look.known("lanes").get("product")
    ranked = sorted((at for at in merit if merit[at] or len(look.used) == 3), key=lambda at: -merit[at])[:6]
    for pair in sorted(itertools.combinations(sorted(ranked), 2), key=lambda pair: -merit[pair[0]] - merit[pair[1]]):
        one, other = (look.text(at) for at in pair)
        # A column that never repeats is an end only of a table that plainly lists pairs, such as from a single site.
        is_directed = look.words(pair[0]) & words.FROM and look.words(pair[1]) & words.TO
        is_plain = look.part.table and len(look.used) == 3 and min(merit[at] for at in pair) > 2
        if look.height in (len(one.labels), len(other.labels)) and not (is_directed or is_plain):
            continue
        keys = one.codes.astype(np.int64) * len(other.labels) + other.codes
        keys = keys if product is None else keys * look.height + look.text(product).codes
        if len(np.unique(keys)) >= 0.9 * look.height:
            is_turned = (
                pair[1] == given[0]
                or pair[0] == given[1]
                or (look.words(pair[1]) & words.FROM and pair[0] not in given)
            )
            return (pair[1], pair[0]) if is_turned else pair
    return None


def _as_matrix(look: Look, others: Sequence[Look]) -> Pricing | None:
    """Names down one side, and nothing but numbers to the right of them."""
    if look.header == NO_HEADER or look.part.columns or len(look.used) < 2:
        return None
    has_index = look.is_unnamed(look.used[0]) and is_counter(look.layout.cells(look.used[0]))
    first = int(has_index and len(look.used) > 2 and _is_label(look, look.used[1]))
    last_text = max((k for k, at in enumerate(look.used) if at not in look.numeric and look.samples[at]), default=0)
    down, right = look.used[first : max(first, last_text) + 1], look.used[max(first, last_text) + 1 :]
    right = [at for at in right if look.headings[at] and slug(look.headings[at]) not in TOTALS]
    spare = [at for at in right if _is_measure(look, at)]
    across = [label(look.headings[at]) for at in right if at not in spare]
    down = [at for at in down if len(down) <= 3 and len(look.names(at)) >= 0.9 * look.height]
    if not (down and across) or (len(across) < 2 and not look.part.table):
        return None
    side = max(down, key=lambda at: (_is_listed(look.names(at), others), -at))
    is_listed = _is_listed(keys_of(across), others) or len(keys_of(across) & look.names(side)) > len(across) / 2
    leanings = {words.leaning(heading) for heading in across}
    stems = {re.sub(r"\d+|\b\w$", "", heading).strip() for heading in across}
    is_dates = all(words.words_of(own) & words.MONTH or re.match(r"(19|20)\d\d(\D|$)", own) for own in across)
    is_series = leanings in ({1}, {-1}) or len(stems) == 1
    if not (is_listed or look.part.table) and (
        is_dates or place_clues(look, "lat", "lon") or (spare and not is_series)
    ):
        return None
    top = Side(across, None, leanings.pop() if len(leanings) == 1 else 0)
    is_sure = is_listed or is_series or bool(look.part.table or words.words_of(look.title) & words.MATRIX)
    sides = Side(look.text(side).labels, side, words.leaning(look.headings[side])), top
    return Pricing(look, sides, spare=spare, is_matrix=True, is_sure=is_sure)


def _is_label(look: Look, at: int) -> bool:
    return at not in look.numeric or bool(look.words(at) & (words.ID | words.FROM | words.NAME))


def _is_measure(look: Look, at: int) -> bool:
    """A column of the places' own, such as their demand, and no place's name."""
    known = (column_named(table, look.headings[at]) for table in ("sites", "customers"))
    is_plain = len(look.words(at)) <= 3 and not re.search(r"[\W_]\d{1,3}$", look.headings[at])
    said = at in demand_columns(look) or bool(look.words(at) & words.SITE_COLUMNS)
    return any(found and not found[0].is_text for found in known) or (is_plain and said)


def settle_values(pricing: Pricing, inquiry: Inquiry) -> None:
    """Which column of a long table holds the distance, where its heading has not said."""
    look = pricing.look
    if pricing.is_matrix or pricing.values:
        return
    spare = [at for at in pricing.spare if not any(_is_fixed_by(look, at, side) for side in pricing.sides)]
    spare = look.with_words(words.DISTANCE | words.COST, spare) or spare or pricing.spare
    name = (
        "unit_cost"
        if look.part.table == "costs" or len(look.with_words(words.COST, spare)) == len(spare)
        else "distance"
    )
    if len(spare) == 1:
        inquiry.tell(look, f'"{look.heading(spare[0])}" was taken as the {name}.')
    elif spare:
        inquiry.ask_which(look, name, spare)
    pricing.values = {name: spare[0]} if spare else {}


def _is_fixed_by(look: Look, at: int, side: Side) -> bool:
    """Whether the column has one value for each name of the side."""
    assert side.column is not None
    names, values = look.text(side.column), look.text(at)
    if len(values.labels) > len(names.labels) or len(names.labels) == look.height:
        return False
    return len(np.unique(names.codes.astype(np.int64) * len(values.labels) + values.codes)) == len(names.labels)


def demand_side(pricing: Pricing) -> int | None:
    """The side whose names each come with a demand."""
    look = pricing.look
    demands = [at for at in demand_columns(look) if at in pricing.spare]
    if pricing.is_matrix:
        return next((k for k, side in enumerate(pricing.sides) if demands and side.column is not None), None)
    fixed = [k for k, side in enumerate(pricing.sides) if any(_is_fixed_by(look, at, side) for at in demands)]
    return fixed[0] if len(fixed) == 1 else None


def demand_on_rows(pricing: Pricing) -> int | None:
    """The one column that repeats each customer's demand, in a long table that is turned the right way round."""
    look, side = pricing.look, pricing.sides[1]
    found = [at for at in demand_columns(look) if not pricing.is_matrix and _is_fixed_by(look, at, side)]
    return found[0] if len(found) == 1 else None


def implied_part(pricing: Pricing, table: str, demand: str | None) -> Part:
    """The sites or the customers that the pairs name, with what the sheet says of each. `demand` is the user's."""
    look, side, noun = pricing.look, pricing.side_of(table), table[:-1]
    if side.column is not None and not (pricing.is_square and pricing.sides[0].keys != pricing.sides[1].keys):
        own = [at for at in pricing.spare if pricing.is_matrix or _is_fixed_by(look, at, side)]
        own = [at for at in own if at not in pricing.values.values()]
        if demand and table == "customers" and not pricing.is_matrix and look.find(demand) not in (None, *own):
            raise refusal(look.place, f'"{demand}" differs between the rows of one customer, so it is not its demand.')
        if own and (table == "customers" or not pricing.is_square):
            rows = look.layout.rows[np.sort(np.unique(look.text(side.column).codes, return_index=True)[1])]
            others = [look.heading(at) for at in look.used if at not in (*own, side.column)]
            columns, header = {noun: look.heading(side.column)}, look.header + look.sheet.first_row
            return Part(
                table,
                look.sheet,
                columns,
                {},
                look.part.decimal,
                header or None,
                leave_out=others,
                implied=True,
                rows=rows,
            )
    source = Source(look.sheet.source.file, look.sheet.source.sheet, "its names")
    names = [name for name in side.labels if name_key(name) in side.keys]
    return Part(table, sheet_of_columns(source, [(noun, names)]), implied=True)
