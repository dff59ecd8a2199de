"""Which side of a matrix or of a table of pairs is the sites."""

from collections.abc import Mapping, Sequence

from ...words import listing
from . import places, words
from .look import Inquiry, Look, in_quotes
from .pricing import Pricing, demand_side

_BY_NAMES = "by the names in the other tables"
_NAMED = {"sites": 9, "customers": -9, "demand": -9}
"""How a table that is named as such leans: more than any headings can."""


def put_sites_first(pricing: Pricing, others: Sequence[Look], chosen: Mapping[str, str], inquiry: Inquiry) -> None:
    """`others` are the sheets that may list places, and `chosen` the user's columns."""
    look, first = pricing.look, pricing.sides[0]
    lean, reason = (given, "") if (given := _as_given(pricing, chosen)) else _as_it_seems(pricing, others)
    if lean == 0 and not pricing.is_square:
        heading = look.heading(first.column or 0)
        options = listing([f"--column {in_quotes(f'{noun}={heading}')}" for noun in ("site", "customer")], last="or")
        inquiry.ask(look.place, f"{pricing.describe(first)} could be the sites or the customers. Say which: {options}.")
    pricing.sides = pricing.sides[::-1] if lean < 0 else pricing.sides
    said = f"{pricing.describe(pricing.sides[0])} are the sites{', ' * bool(reason)}{reason}"
    if not look.part.table:
        said = "its places are both sites and customers" if pricing.is_square else said
        inquiry.tell(
            look,
            f"taken as the {pricing.table}; {said}." if lean or pricing.is_square else f"taken as the {pricing.table}.",
        )
    elif reason and not pricing.is_square and (reason != _BY_NAMES or (lean < 0 and not pricing.is_matrix)):
        inquiry.tell(look, f"{said}.")


def _as_given(pricing: Pricing, chosen: Mapping[str, str]) -> int:
    """1 if the user says that the first side is the sites, -1 if the second, and otherwise 0."""
    columns = [side.column for side in pricing.sides]
    for name, sign in (("site", 1), ("from", 1), ("customer", -1), ("to", -1)):
        if name in chosen and (at := pricing.look.find(chosen[name])) is not None and at in columns:
            return sign if at == columns[0] else -sign
    return {"down": 1, "across": -1, "": 0}[pricing.look.part.sites]


def _as_it_seems(pricing: Pricing, others: Sequence[Look]) -> tuple[float, str]:
    """Above 0 if the first side is the sites, by the first sign that tells them apart; and that sign in words."""
    look, (one, other), demand = pricing.look, pricing.sides, demand_side(pricing)
    votes = sum(
        (_NAMED.get(own.part.table) or places.leaning(own)) * (own.match(one.keys)[0] - own.match(other.keys)[0])
        for own in others
    )
    signs = (
        (votes if abs(votes) > 0.5 and not pricing.is_square else 0, _BY_NAMES),
        ("from" in look.part.columns, ""),
        (one.leaning - other.leaning, "by the headings"),
        (0 if demand is None else 2 * demand - 1, "as the others have a demand"),
        (0 if pricing.is_square else len(other.keys) - len(one.keys), "as they are fewer"),
        (one.column is not None and bool(look.words(one.column) & words.FROM), "as the lanes run from them"),
    )
    return next(((float(sign), reason) for sign, reason in signs if sign), (0.0, ""))
