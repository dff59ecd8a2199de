"""Sheets that list places: what their headings say of them."""

import re

from ..recognising import words
from .look import Look

_SHAPE = re.compile(
    r"(SRID=\d+;\s*)?(MULTI)?(POINT|POLYGON|LINESTRING)\s*Z?M?\s*\(|0[01]0[0-7]0000[02]0[0-9A-F]{30}", re.IGNORECASE
)
_PAIR = re.compile(r"[(\[]?\s*-?\d{1,3}(\.\d+)?°?\s*[NS]?\s*[,; ]\s*-?\d{1,3}(\.\d+)?°?\s*[EW]?\s*[)\]]?")


def is_lines(look: Look) -> bool:
    """Whether the rows are orders, invoices or shipments: they have a number or a date as such."""

    def marks_a_line(at: int) -> bool:
        said = look.words(at)
        if said & {"last", "first", "to", "shipto", "postal", "zip"}:
            return False
        is_bare = len(said) == 1 and at not in demand_columns(look) and at not in look.amounts
        is_numbered = is_bare or said & (words.ID | words.DATE | {"line"})
        return bool((said & words.LINE and is_numbered) or (said and said <= words.DATE and at not in look.amounts))

    return any(map(marks_a_line, look.used)) if look.part.lines is None else look.part.lines


def demand_columns(look: Look) -> list[int]:
    """The columns of numbers whose headings are the likeliest for a demand."""
    plain = [at for at in look.numeric if may_be_demand(look.words(at))]
    return next((found for tier in words.DEMANDS if (found := look.with_words(tier, plain))), [])


def may_be_demand(said: frozenset[str]) -> bool:
    """Pallets per week and the number of patients may be; people per km² and a customer's number are not."""
    is_a_rate = "per" in said and not said & (words.MONTH | {"day", "annum", "period", "yr", "wk"})
    is_a_count = "of" in said or (said & {"num", "number"} and not said & words.LINE and said & words.DEMANDS[1])
    against = said & words.NOT_THE_DEMAND - ({"no", "num", "number"} if is_a_count else set())
    return not (is_a_rate or against - ({"unit", "rate"} if said & words.DEMANDS[0] else set()))


def kind_of(look: Look, at: int) -> tuple[str, int] | None:
    """Which column of an address or a position this is, and how sure its heading makes that."""
    said = look.words(at)
    if said & {"lat", "latitude"} and said & {"lon", "lng", "long", "longitude"}:
        return None
    for name, tiers in words.PLACE_COLUMNS.items():
        for rank, tier in enumerate(tiers):
            found = said & set(tier.split())
            # An abbreviation such as "st" or "pin" means little in a longer heading.
            is_weak = all(len(word) <= 3 and word not in ("lat", "lon", "lng", "zip", "plz", "ort") for word in found)
            if not found or (is_weak and len(said - words.SHIP_TO - {"code"}) > 2):
                continue
            if name == "postcode":  # "cap" is one in Italy, and a capacity elsewhere
                fits = found != {"cap"} or all(len(cell) == 5 for cell in look.samples[at])
            else:
                fits = (at in look.numeric) == (name in ("lat", "lon"))
            return (name, rank) if fits else None
    return None


def place_clues(look: Look, *names: str) -> list[int]:
    return [at for at in look.used if (kind := kind_of(look, at)) and kind[0] in names]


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
    return has_coordinates(look) or bool(place_clues(look, "town", "postcode")) or whole_address(look) is not None


def whole_address(look: Look) -> int | None:
    texts = [
        at
        for at in look.used
        if at not in look.numeric
        and not look.words(at) & (words.ID | words.SHIP_FROM | {"email", "mail", "type", "date"})
    ]
    return next(iter(look.with_words(words.WHOLE_ADDRESS, texts)), None)


def leaning(text: str) -> float:
    """1 if the words speak of sites, -1 if of customers, and 0 if of both or neither."""
    said = words.words_of(text)
    if "demand" in said:
        return -1
    if not said & (words.SITE | words.CUSTOMER):
        return -0.5 * bool(said & words.MOSTLY_CUSTOMER)
    return bool(said & words.SITE) - bool(said & words.CUSTOMER)
