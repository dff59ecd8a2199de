"""The names under which places are shown."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ...study.names import NameIndex, fold, name_key
from ...study.network import ID
from ...study.tables import Table, Text
from ..recognising.vocabulary import CLUES, clue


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
    names = told_apart([name * (name.lower() not in ("na", "n/a", "-")) for name in own.words(column)], keys)
    others = tables.get("customers" if noun == "site" else "sites")
    taken = {name_key(name) for name in others.words("customer" if noun == "site" else "site")} if others else set()
    index, has_echelons = NameIndex(keys), "lanes" in tables
    if len(set(keys)) < len(keys) or any(index.find(name) not in (-1, at) for at, name in enumerate(names)):
        return tables  # a name is another place's id
    ends = {"from": noun == "site", "to": noun == "customer" or has_echelons, noun: True}

    def shown(label: str, end: str) -> str:
        is_other = end == "to" and noun == "site" and name_key(label) in taken
        return label if is_other or (at := index.find(label)) < 0 else names[at]

    if (
        noun == "site"
        and has_echelons
        and any(
            name_key(name) in taken
            for key, name in zip(keys, names, strict=True)
            if key in tables["lanes"].text["to"].labels
        )
    ):
        return tables  # lanes to a depot would be taken for lanes to the customer of the same name
    for name, table in tables.items():
        for end in (
            end
            for end, applies in ends.items()
            if applies and end in table.text and name not in ("sites", "customers", "goals", "rates")
        ):
            table = tables[name] = table.with_words(
                end, Text([shown(label, end) for label in table.text[end].labels], table.text[end].codes)
            )
    tables[f"{noun}s"] = own.renamed(noun, ID).renamed(column, noun).with_words(noun, Text.of(names))
    return tables


def without_clues(table: Table) -> Table:
    """Clues become columns like any other, so that a scope can name them."""
    for name in (name for name in CLUES if clue(name) in table):
        heading = table.headings.get(clue(name), (0, name))[1]
        free = [own for own in (name, heading) if own and all(fold(own) != fold(column) for column in table.columns)]
        table = table.renamed(clue(name), free[0]) if free else table
    return table.without(*(column for column in table.columns if column.startswith("\0")))
