"""Sheets that may give a distance or a cost for pairs of places: matrices, and long origin–destination tables."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...arrays import distinct
from ...study.names import slug
from ...words import count
from ..recognising import words
from ..recognising.languages import english
from ..recognising.layout import NO_HEADER, is_counter
from ..recognising.margins import TOTALS
from ..recognising.numbers import parse_cell
from ..recognising.typed import label
from ..recognising.vocabulary import ADDRESS, PRICING, column_named
from .amounts import is_an_amount
from .coordinates import coordinates_in
from .look import Look, keys_of
from .places import demand_columns, is_lines, leaning, place_clues

_VALUES = {"distance": words.DISTANCE, "unit_cost": words.COST}
_ENDS = words.FROM | words.TO | words.SITE | words.CUSTOMER
_OF_A_PLACE = {"fixed", "capacity", "rent", "opening", "setup"}


@dataclass(frozen=True, eq=False)
class Side:
    """One end of the pairs. A matrix has its sides "down" and "across". Where its `labels` are missing, or no other
    sheet has them, a side may go `by_order`. `column` is that of the labels, if they stand in one."""

    labels: Sequence[str]
    column: int | None
    leaning: float
    runs: str = ""
    by_order: bool = False
    is_nameless: bool = False

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset() if self.is_nameless else keys_of(self.labels)

    def __len__(self) -> int:
        return len(self.labels) if self.is_nameless else len(self.keys)


@dataclass(frozen=True, eq=False)
class PairTable:
    """`points` are the evidence that the sheet is such a table. `values` are a long table's distance and cost.

    `spare` columns and `spare_rows` hold something else, such as the places' own demand.
    """

    look: Look
    sides: tuple[Side, Side]
    points: float
    values: Mapping[str, Sequence[int]] = field(default_factory=dict)
    spare: Sequence[int] = ()
    spare_rows: Sequence[str] = ()

    @property
    def is_matrix(self) -> bool:
        return bool(self.sides[0].runs)

    @cached_property
    def table(self) -> str:
        look, named = self.look, self.look.part.table
        has_more = len(self.values) > 1 or bool({"capacity", "product"} & set(self.of_lanes))
        if named in PRICING and (look.part.is_said or (named != "lanes" if self.is_matrix else named == "lanes")):
            return named
        if self.is_matrix:
            said = look.title_words | look.words(look.used[0])
            return "costs" if said & words.COST and not said & words.DISTANCE else "distances"
        return "lanes" if has_more else "costs" if "unit_cost" in self.values else "distances"

    @cached_property
    def of_lanes(self) -> dict[str, int]:
        """The usual columns of lanes that it has, other than those that only repeat a place's own."""
        known = self.look.known("lanes") if not self.is_matrix else {}
        return {name: at for name, at in known.items() if name == "product" or self.owner_of(at) is None}

    @cached_property
    def is_square(self) -> bool:
        """Whether both sides are the same places. In half a table, each side lacks one of them."""
        one, other = self.sides
        if one.is_nameless or other.is_nameless:
            return len(one) == len(other) and has_low_diagonal(self.look, self._grid)
        is_full = one.keys != other.keys and (self.is_matrix or self.look.height == len(one) * len(other))
        lacking = max(len(one.keys - other.keys), len(other.keys - one.keys))
        is_told_apart = one.leaning * other.leaning < 0 or (is_full and not self._is_triangle)
        return lacking <= 1 and bool(one.keys & other.keys) and not is_told_apart

    @property
    def _grid(self) -> list[int]:
        return [at for at in self.look.used if at != self.sides[0].column and at not in self.spare]

    @property
    def _is_triangle(self) -> bool:
        return self.is_matrix and any(len(self.look.samples[at]) < min(self.look.height, 300) for at in self._grid)

    def owner_of(self, at: int) -> Side | None:
        """The side whose names each come with one value of the column."""
        if self.is_matrix:
            return self.sides[0]
        if at not in self._owners:
            owners = [side for side in self.sides if _is_fixed_by(self.look, at, side)]
            of_sites = bool(self.look.words(at) & _OF_A_PLACE)
            is_ours = [side.leaning * (1 if of_sites else -1) for side in owners]
            self._owners[at] = owners[int(np.argmax(is_ours))] if owners else None
        return self._owners[at]

    @cached_property
    def _owners(self) -> dict[int, Side | None]:
        return {}

    def describe(self, side: Side) -> str:
        if side.is_nameless:
            return f"its {count(len(side), 'row' if side.runs == 'down' else 'column')}"
        where = "across its top" if side.column is None else f'in column "{self.look.heading(side.column)}"'
        return f"the {count(len(side), 'name')} {where}"


def pricings_of(look: Look, others: Sequence[Look], chosen: Mapping[str, str]) -> Iterator[PairTable]:
    """`chosen` are the headings that the user gave for some columns."""
    mapped = {name: at for name, own in {**chosen, **look.part.columns}.items() if (at := look.find(own)) is not None}
    yield from filter(None, (_as_pairs(look, others, mapped), _as_matrix(look, others)))


def is_listed(keys: frozenset[str], others: Sequence[Look]) -> bool:
    return any(other.match(keys)[0] or (other.height <= 8 and keys <= other.heading_keys) for other in others if keys)


def _as_pairs(look: Look, others: Sequence[Look], mapped: Mapping[str, int]) -> PairTable | None:
    """Two columns of names that tell the rows apart only together, and a column of numbers."""
    if look.part.sites and not look.part.columns:  # it was said to be a matrix
        return None
    numbers = [at for at in look.numeric if not look.words(at) & (words.ID | _OF_A_PLACE)]
    named = {name: look.with_words(own, numbers) for name, own in _VALUES.items()}
    rates = [at for at in named["distance"] if at in named["unit_cost"] and "per" in look.words(at)]  # as per km
    named["distance"] = [at for at in named["distance"] if at not in named["unit_cost"]]
    named["unit_cost"] = [at for at in named["unit_cost"] if at not in rates]
    is_named = bool(look.part.table in PRICING or any(named.values()) or set(_VALUES) & set(mapped))
    if (is_lines(look) and look.part.table not in PRICING) or not (is_named or len(look.used) <= 6):
        return None
    values = {at for own in named.values() for at in own} | set(place_clues(look, "lat", "lon"))
    if (ends := _ends(look, [at for at in look.used if at not in values], others, mapped)) is None:
        return None
    one, other = (Side(look.text(at).labels, at, leaning(look.headings[at])) for at in ends)
    spare = [at for at in look.numeric if at not in ends and not look.words(at) & words.ID]
    spare = [at for at in spare if look.header == NO_HEADER or not look.is_unnamed(at)]
    of_pairs = [at for at in spare if not any(_is_fixed_by(look, at, side) for side in (one, other))]
    may_be_values = [at for at in of_pairs if not is_an_amount(look.words(at) - words.COST)]
    if may_be_values and look.part.table not in PRICING:
        named = {name: [at for at in own if at in of_pairs] for name, own in named.items()}  # the rest are a place's
    found = _values_of(look, named, mapped, [at for at in of_pairs or spare if at not in rates])
    is_quantities = not is_named and set(spare) <= set(demand_columns(look))
    if (is_quantities or not (found or look.part.table in PRICING)) and not {"from", "to"} <= set(mapped):
        return None
    points = 2 * is_named + (3 if look.height == len(one) * len(other) else 1.5) * (
        max(len(one), len(other)) < look.height
    )
    points += all(look.words(at) & _ENDS for at in ends) + 1.5 * bool(look.title_words & words.MATRIX)
    taken = {at for own in found.values() for at in own}
    return PairTable(look, (one, other), points, found, [at for at in spare if at not in taken])


def _values_of(
    look: Look, named: Mapping[str, list[int]], mapped: Mapping[str, int], spare: list[int]
) -> dict[str, list[int]]:
    """The columns that could each be the distance, and the cost. If one is settled, a doubt on the other goes."""
    known = look.known("lanes") if look.part.table in PRICING else {}
    values = {}
    for name, own in named.items():
        own = [at for at in own if at not in mapped.values()]
        own = [at for at in own if at in spare] or own
        if found := [mapped[name]] if name in mapped else [known[name]] if name in known and len(own) != 1 else own:
            values[name] = found
    if settled := {name: own for name, own in values.items() if len(own) == 1}:
        return settled
    is_costs = look.part.table == "costs" or (look.title_words & words.COST and not look.title_words & words.DISTANCE)
    spare = [at for at in spare if at not in mapped.values()]
    return dict(list(values.items())[-1:]) or ({"unit_cost" if is_costs else "distance": spare} if spare else {})


def _ends(look: Look, among: list[int], others: Sequence[Look], mapped: Mapping[str, int]) -> tuple[int, int] | None:
    """The likeliest two columns, by the user's word, their headings and the names that other sheets share."""
    given = [mapped.get(end, mapped.get(noun)) for end, noun in (("from", "site"), ("to", "customer"))]
    merit, demands, addresses = dict[int, float](), demand_columns(look), place_clues(look, *ADDRESS)
    for at in among[:60]:
        said = look.words(at)
        is_no_end = (look.is_unnamed(at) and look.header != NO_HEADER and look.is_unique(at)) or "rank" in said
        if at not in given and (is_no_end or at in demands or (at in look.numeric and said & _OF_A_PLACE)):
            continue
        is_end = bool(said & _ENDS)
        if at in given or is_end or (look.may_be_names(at) and len(look.names(at)) < look.height):
            is_known = len(look.names(at)) > 1 and is_listed(look.names(at), others)
            merit[at] = 9 * (at in given) + 2 * is_end + 3 * is_known + (at not in look.numeric)
            merit[at] += bool(said & (words.ID | words.NAME)) - 0.5 * (at in addresses and not is_end)
    product = look.known("lanes").get("product")
    ranked = sorted((at for at in merit if not look.words(at) & words.PRODUCT), key=lambda at: -merit[at])[:6]
    for pair in sorted(itertools.combinations(sorted(ranked), 2), key=lambda pair: -merit[pair[0]] - merit[pair[1]]):
        one, other = (look.text(at) for at in pair)
        # A column that never repeats is an end only of a table that plainly lists pairs, such as from a single site.
        is_directed = look.words(pair[0]) & words.FROM and look.words(pair[1]) & words.TO
        is_plain = look.part.table in PRICING and len(look.used) == 3 and min(merit[at] for at in pair) > 2
        if look.height in (len(one.labels), len(other.labels)) and not (is_directed or is_plain):
            continue
        is_full = look.height == len(one.labels) * len(other.labels)
        if min(merit[at] for at in pair) <= 0 and not (is_full or len(look.used) == 3):
            continue
        keys = one.codes.astype(np.int64) * len(other.labels) + other.codes
        keys = keys if product is None else keys * look.height + look.text(product).codes
        if len(distinct(keys)) >= 0.9 * look.height:
            is_turned = look.words(pair[1]) & words.FROM and pair[0] not in given
            return (pair[1], pair[0]) if is_turned or pair[1] == given[0] or pair[0] == given[1] else pair
    return None


def _is_fixed_by(look: Look, at: int, side: Side) -> bool:
    """Whether the column has one value for each name of the side."""
    assert side.column is not None
    names, values = look.text(side.column), look.text(at)
    if len(values.labels) > len(names.labels) or len(names.labels) == look.height:
        return False
    return len(distinct(names.codes.astype(np.int64) * len(values.labels) + values.codes)) == len(names.labels)


def _as_matrix(look: Look, others: Sequence[Look]) -> PairTable | None:
    """A block of numbers, with or without names down its side and across its top."""
    if look.part.columns or len(look.used) < 2:
        return None
    side, others_of_words = _side_column(look, others)
    is_headed = look.header != NO_HEADER
    right = [at for at in look.used if at != side and at not in others_of_words]
    right = [at for at in right if not is_headed or (look.headings[at] and slug(look.headings[at]) not in TOTALS)]
    spare = [at for at in right if _is_measure(look, at)]
    grid = [at for at in right if at not in spare]
    if len(grid) < (1 if look.part.table in PRICING else 2) or len(others_of_words) > 3:
        return None
    rows = look.text(side).tolist() if side is not None else [""] * look.height
    spare_rows = _rows_of_amounts(rows)
    rows, across = [name for name in rows if name not in spare_rows], [label(look.headings[at]) for at in grid]
    if side is not None and (not rows or len(keys_of(rows)) < 0.9 * len(rows)):
        return None
    leanings = {leaning(heading) for heading in across}
    of_rows = {leaning(name) for name in rows[:50]}
    of_side = (0 if side is None else leaning(look.headings[side])) or (of_rows.pop() if len(of_rows) == 1 else 0)
    sides = (
        Side(rows, side, of_side, "down", not is_listed(keys_of(rows), others), side is None),
        Side(
            across,
            None,
            leanings.pop() if len(leanings) == 1 else 0,
            "across",
            not is_listed(keys_of(across), others),
            not is_headed,
        ),
    )
    spare += [at for at in others_of_words if side is None or at != side]
    return PairTable(look, sides, _points_as_matrix(look, sides, grid), spare=spare, spare_rows=sorted(spare_rows))


def _side_column(look: Look, others: Sequence[Look]) -> tuple[int | None, list[int]]:
    """The column of the rows' names, if any; and the others that hold no values, such as an index or remarks."""
    first, second = look.used[:2]
    labels = [at for at in look.used if at not in look.numeric and not _is_mostly_infinite(look, at)]
    if look.header == NO_HEADER:
        index = [first] if look.is_index(first) and look.height > 2 else []
        names = [at for at in labels[:1] if look.is_unique(at)]
        return next(iter(names), None), [at for at in (*index, *labels) if at not in names]
    if first not in labels and _holds_ids(look, first, others):
        labels.insert(0, first)
        if second not in labels and look.is_unnamed(first) and _is_headed_as_names(look, second):
            labels.insert(1, second)  # the first is a data frame's index
    named = [at for at in labels if len(look.names(at)) >= 0.9 * (look.height - 1)]

    def merit(at: int) -> tuple[bool, bool, int]:
        return is_listed(look.names(at), others), not (look.is_unnamed(at) and at in look.numeric), -at

    side = max(named, key=merit, default=None)
    return side, [at for at in labels if at != side]


def _holds_ids(look: Look, at: int, others: Sequence[Look]) -> bool:
    """Whether a first column of numbers names the rows, rather than being the first column of values."""
    heading, names = look.headings[at], look.text(at).tolist()
    if heading and _stem(heading) == _stem(look.headings[look.used[1]]):
        return False
    amounts = _rows_of_amounts(names)
    are_whole = is_counter([name for name in names[:1000] if name not in amounts])
    is_like_ids = look.is_unnamed(at) or look.is_index(at) or is_listed(look.names(at), others)
    return _is_headed_as_names(look, at) or (are_whole and is_like_ids)


def _is_headed_as_names(look: Look, at: int) -> bool:
    """As "id" or "zone" are, and "zone 1" is not."""
    said, heading = look.words(at), look.headings[at]
    is_a_kind = said & (_ENDS | words.ID | words.NAME) and not re.search(r"\d", heading)
    return bool(is_a_kind and _stem(heading) != _stem(look.headings[look.used[-1]]) and look.may_be_names(at))


def _is_mostly_infinite(look: Look, at: int) -> bool:
    return all(parse_cell(cell, ".") is not None for cell in look.samples[at][:40])


def _stem(heading: str) -> str:
    return re.sub(r"\d+|\b\w$", "", heading).strip()


def _is_measure(look: Look, at: int) -> bool:
    """A column of the places' own, such as their demand, and no place's name."""
    known = (column_named(table, look.headings[at]) for table in ("sites", "customers"))
    is_axis = len(look.headings[at]) == 1 and sum(len(own) == 1 for own in look.headings) > 2  # as among X, Y and Z
    is_plain = len(english(look.headings[at])) <= 6 and not re.search(r"[\W_]?(?<!\d)\d{1,3}$", look.headings[at])
    is_known = any(found and not found[0].is_text for found in known) and not is_axis
    return is_known or (is_plain and (is_an_amount(look.words(at)) or at in place_clues(look, "lat", "lon")))


def _rows_of_amounts(names: Sequence[str]) -> list[str]:
    """The rows at the edges of a matrix that hold a number of each place across its top, such as its demand."""

    def is_one(name: str) -> bool:
        said = words.words_of(name)
        is_plain = not re.search(r"\d", name) and len(english(name)) <= 6 and not said & {"point", "site"}
        return is_plain and bool(is_an_amount(said) or said & {"lat", "latitude", "lon", "lng", "longitude"})

    found = [name for name in dict.fromkeys([*names[:4], *names[-4:]]) if is_one(name)]
    others = [name for name in names[:9] if name not in found]
    return found + others * (sorted(map(slug, others)) == ["x", "y"])


def _points_as_matrix(look: Look, sides: tuple[Side, Side], grid: list[int]) -> float:
    """Its columns lie in one range, are headed alike or by its rows' names, and are many."""
    down, across = sides
    is_square = len(down.keys & across.keys) > len(across) / 2 or (
        len(down) == len(across) and has_low_diagonal(look, grid)
    )
    is_series = not across.is_nameless and (across.leaning or len({_stem(heading) for heading in across.labels}) == 1)
    is_dates = all(words.words_of(own) & words.MONTH or re.match(r"(19|20)\d\d(\D|$)", own) for own in across.labels)
    is_of_places = look.title_words & (_OF_A_PLACE | {"demand"}) and not look.title_words & words.DISTANCE
    has_coordinates = len(grid) <= 4 and "lat" in coordinates_in(look, grid) and not is_square
    points = 3 * _share_in_one_range(look, grid[:40]) - 1.5 + 2 * bool(is_series) + 4 * is_square + 2 * (len(grid) > 5)
    points += 1.5 * bool(look.title_words & words.MATRIX) - 4 * bool(has_coordinates or is_of_places)
    return points - 6 * (is_dates and across.by_order) - 2 * (down.is_nameless and not across.is_nameless)


def _share_in_one_range(look: Look, grid: Sequence[int]) -> float:
    """Of the columns, those whose numbers overlap the middle half of all of them."""
    columns = [values for at in grid if len(values := look.values(at))]
    if not columns:
        return 0.0
    every = np.sort(np.concatenate(columns))
    low, high = every[len(every) * 2 // 5], every[len(every) * 3 // 5]
    overlaps = [own.min() <= high and own.max() >= low and own.max() > 1.2 * own.min() for own in columns]
    return float(np.mean(overlaps))


def has_low_diagonal(look: Look, grid: Sequence[int]) -> bool:
    """Whether each row's own column has its least number, as among the same places."""
    columns = [look.values(at) for at in grid[:40]]
    own = [k < len(values) and values[k] <= values.min() for k, values in enumerate(columns)]
    return len(own) > 2 and sum(own) > 0.9 * len(own)
