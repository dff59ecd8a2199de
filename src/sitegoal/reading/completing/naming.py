"""The names under which places are shown."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ...study.names import NameIndex, fold
from ...study.network import ID
from ...study.tables import Table, Text
from ..recognising.numbers import MISSING
from ..recognising.vocabulary import CLUES, PRICING, clue

PLACE = clue("place")
"""The column that says which town a row was found in."""


def short_names(places: Sequence[str]) -> list[str]:
    """Each place is a town, its region and its country, with NUL between. Only namesakes keep more than the town."""
    parts = {place: place.split("\0") for place in places}
    forms = [{place: ", ".join(filter(None, own[:length])) for place, own in parts.items()} for length in (1, 2, 3)]
    counts = [Counter(map(fold, form.values())) for form in forms]
    shortest = {
        place: next(
            (form[place] for form, own in zip(forms, counts, strict=True) if own[fold(form[place])] == 1),
            forms[-1][place],
        )
        for place in parts
    }
    return [shortest[place] for place in places]


def told_apart(names: Sequence[str], keys: Sequence[str]) -> list[str]:
    """A name that is missing gives way to its key, and one that stands twice gets its key in brackets."""
    times = Counter(map(fold, names))
    return [
        key if not name else name if times[fold(name)] == 1 else f"{name} ({key})"
        for name, key in zip(names, keys, strict=True)
    ]


def with_shown_names(tables: Mapping[str, Table], noun: str) -> dict[str, Table]:
    """The sites or the customers under their names instead of their ids, in every table that lists them."""
    tables, own, column = dict(tables), tables.get(f"{noun}s"), clue("shown_name")
    if own is None or column not in own or noun not in own:
        return tables
    keys = own.words(noun)
    names = told_apart(["" if name.lower() in MISSING else name for name in own.words(column)], keys)
    index = NameIndex(keys)
    if len(set(keys)) < len(keys) or any(index.find(name) not in (-1, at) for at, name in enumerate(names)):
        return tables  # a name is another place's id
    # A lane's "to" is a customer if it can be, and only otherwise a site.
    customers = NameIndex(tables["customers"].words("customer") if noun == "site" and "customers" in tables else [])
    by_id = {name for name in PRICING if "to_kind" in tables.get(name, ())}  # whose names may each mean two places
    ends = {label for name in PRICING - by_id if name in tables for label in tables[name].text["to"].labels}
    depots = [at for end in ends if customers.find(end) < 0 and (at := index.find(end)) >= 0]
    if any(customers.find(names[at]) >= 0 for at in depots):
        return tables  # under its name, a depot would be taken for a customer

    def shown(label: str, column: str) -> str:
        at = -1 if column == "to" and customers.find(label) >= 0 else index.find(label)
        return label if at < 0 else names[at]

    for name in tables.keys() & {*PRICING, "sizes", "capacities", "demand"} - by_id:
        for end in tables[name].text.keys() & ({"site", "from", "to"} if noun == "site" else {"customer", "to"}):
            text = tables[name].text[end]
            tables[name] = tables[name].with_words(end, Text([shown(label, end) for label in text.labels], text.codes))
    tables[f"{noun}s"] = own.renamed(noun, ID).renamed(column, noun).with_words(noun, Text.of(names))
    return tables


def without_clues(table: Table) -> Table:
    """Clues become columns like any other, so that a scope can name them."""
    for name in (name for name in CLUES if clue(name) in table):
        heading = table.headings.get(clue(name), (0, name))[1]
        free = [own for own in (name, heading) if own and all(fold(own) != fold(column) for column in table.columns)]
        table = table.renamed(clue(name), free[0]) if free else table
    return table.without(*(column for column in table.columns if column.startswith("\0")))
