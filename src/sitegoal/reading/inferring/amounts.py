"""Which column of numbers is the demand, the capacity or a cost, by the words of its heading or of its sheet."""

from collections.abc import Collection
from typing import NamedTuple

from ...study.names import slug, yes_or_no
from ..recognising import words
from ..recognising.vocabulary import STATUSES
from .look import Look
from .places import demand_columns, may_be_demand

SURE, LIKELY, WEAK = 3, 2, 1
"""How strongly words speak for a meaning. What is taken on weak ones gets a warning."""

AMOUNTS = {"sites": ("fixed_cost", "capacity", "unit_cost", "min_load"), "customers": ("demand",)}

_MONEY = words.COST | {"fee", "expense", "expenses", "charge", "opex"}
_PER_UNIT = {"variable", "var", "unit", "handling", "processing", "production", "marginal", "throughput"}
_OPENING = {"open", "opening", "build", "building", "construction", "installation", "install", "establishment"}
_OPENING |= {"operating", "operation", "operational", "annual", "yearly", "monthly", "location"} | words.SITE
_RENT = {"rent", "rental", "lease", "setup", "investment", "capex", "overhead", "overheads"}
_ROOM = {"supply", "supplies", "available", "availability", "throughput", "stock", "beds", "seats", "output"}
_OF_LANES = words.DISTANCE | {"transport", "transportation", "freight", "shipping", "delivery", "vehicle", "truck"}
_NO_CAPACITY = _MONEY | {"min", "minimum", "used", "utilization", "utilisation", "pct", "percent", "vehicle", "truck"}
_NO_WEIGHT = {"elevation", "altitude", "alt", "z", "area", "age", "score", "rating", "risk", "priority", "radius"}
_NO_WEIGHT |= {"ready", "due", "service", "window", "income", "penalty"} | words.DISTANCE
_DECISIVE = {"exclude", "excluded", "consider", "forbidden", "required", "mustopen", "mustclose"}


class Claim(NamedTuple):
    """The `columns` that speak most strongly for one meaning."""

    strength: int
    columns: list[int]


def strength_of(meaning: str, said: frozenset[str]) -> int:
    is_money, loads = bool(said & _MONEY), said & (words.DEMANDS[0] | words.DEMANDS[1] | {"load", "production"})
    is_per_unit = bool(said & _PER_UNIT or ("per" in said and not said & (words.MONTH | {"day", "annum", "period"})))
    if meaning == "demand":
        return next((SURE - at for at, tier in enumerate(words.DEMANDS) if said & tier and may_be_demand(said)), 0)
    if meaning == "min_load":
        return SURE * bool(said & {"min", "minimum"} and (loads or said & {"capacity", "throughput"}) and not is_money)
    if meaning == "capacity" and not said & _NO_CAPACITY:
        is_a_limit = said & _ROOM or (loads and said & {"max", "maximum", "limit"})
        return SURE if said & {"capacity", "capacities", "cap"} else LIKELY * bool(is_a_limit)
    if meaning == "unit_cost" and not said & (_OF_LANES | _RENT | {"fixed", "holding", "inventory"}):
        return SURE * (is_money and is_per_unit)
    if meaning == "fixed_cost" and not (is_per_unit or said & (_OF_LANES | {"close", "closing", "holding"})):
        if "fixed" in said and not said & {"capacity"}:
            return SURE
        return LIKELY if said & _RENT or (is_money and said & _OPENING) else WEAK * is_money
    return 0


def claims_in(look: Look, table: str, free: Collection[int]) -> dict[str, Claim]:
    """Among the `free` columns. The only amount of a sheet may take its meaning from the sheet's name."""
    among = [at for at in look.numeric if at in free and not (look.values(at) < 0).any()]
    if table == "customers" and (found := [at for at in demand_columns(look) if at in free]):
        exact = [at for at in found if look.words(at) == {"demand"}]
        return {"demand": Claim(max(LIKELY, strength_of("demand", look.words(found[0]))), exact or found)}
    lone = [at for at in among if at in look.amounts]
    claims = {}
    for meaning in AMOUNTS[table]:
        strengths = {at: strength_of(meaning, look.words(at)) for at in among if not look.words(at) & words.ID}
        if len(lone) == 1 and _says_nothing(look.words(lone[0]) - _MONEY):
            strengths[lone[0]] = strength_of(meaning, look.title_words | look.words(lone[0]))
        if best := max(strengths.values(), default=0):
            claims[meaning] = Claim(best, [at for at, strength in strengths.items() if strength == best])
    strongest = {
        at: max(claims, key=lambda name: (at in claims[name].columns) * claims[name].strength) for at in among if claims
    }
    return {name: claim for name, claim in claims.items() if all(strongest[at] == name for at in claim.columns)}


def _says_nothing(said: frozenset[str]) -> bool:
    meanings = (meaning for own in AMOUNTS.values() for meaning in own)
    return not any(strength_of(meaning, said) > WEAK for meaning in meanings)


def is_an_amount(said: frozenset[str]) -> bool:
    """Whether the words are those of a place's own number, and no place's name."""
    return any(strength_of(meaning, said) for own in AMOUNTS.values() for meaning in own)


def lone_amount(look: Look, free: Collection[int]) -> int | None:
    """The one column of numbers that is left over, if nothing speaks against its being the demand."""
    left = [at for at in look.amounts if at in free]
    if len(left) != 1 or look.words(left[0]) & _NO_WEIGHT or not may_be_demand(look.words(left[0])):
        return None
    values = look.values(left[0])
    is_marks = all(yes_or_no(cell) is not None for cell in look.samples[left[0]])
    return None if is_marks or (values < 0).any() or is_an_amount(look.words(left[0])) else left[0]


def status_column(look: Look, free: Collection[int]) -> int | None:
    """One whose every cell is a status, and some of them a word that can mean nothing else."""
    statuses = {word for own in STATUSES.values() for word in own.split()}
    for at in (at for at in look.used if at in free and at not in look.numeric):
        cells = {slug(label) for label in look.text(at).labels} - {""}
        if cells <= statuses and cells & _DECISIVE:
            return at
    return None
