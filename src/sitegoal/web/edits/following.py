"""When a site, a customer, a period or a column is renamed or deleted, all that names it follows."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import InputError
from ...reading.recognising.vocabulary import table_named
from ...study.names import NameIndex, fold
from ...study.network import ID
from ...study.today import as_split, shares_in
from ..cells import Cells
from ..draft import Draft, cells_of
from ..store import Folder

NOUNS = {"sites": "site", "customers": "customer", "periods": "period"}
_OF_PAIRS = ("lanes", "costs", "distances", "history")
Change = Callable[[str], str | None]
"""A name's new one, or None if it is gone."""


@dataclass
class Following:
    """The draft, as one change after another is made to it."""

    draft: Draft
    folder: Folder

    def cells(self, table: str) -> Cells:
        return cells_of(self.draft, table, self.folder)

    def put(self, table: str, cells: Cells) -> None:
        if cells is not self.cells(table):
            blob = self.folder.put(cells.as_bytes(), f"{table}.parquet")
            self.draft = replace(self.draft, tables={**self.draft.tables, table: blob}, edited=True)

    def names(self, table: str, before: Cells, new: Mapping[int, str | None]) -> None:
        """`new` has the rows of the table as it was `before` that have another name now, or are gone."""
        noun = NOUNS[table]
        old, standing = before.words(noun), self.cells(table).words(noun)
        folded = set(map(fold, standing))
        for row, name in new.items():
            if name and old[row] and fold(old[row]) not in folded and standing.count(name) > 1:
                raise InputError(f'there is a {noun} "{name}" already, so "{old[row]}" keeps its name. Choose another.')
        new = {row: name for row, name in new.items() if old[row] and name != "" and fold(old[row]) not in folded}
        if new:
            index = NameIndex(old, before.words(ID) if ID in before.headings else ())
            self._follow(table, lambda name: new.get(index.find(name), name) if name else name)

    def _follow(self, table: str, change: Change) -> None:
        noun = NOUNS[table]
        for other in (other for other in self.draft.tables if other != table):
            cells = self.cells(other).mapped(noun, change)
            if other in _OF_PAIRS and table != "periods":
                cells = self._pairs(cells, noun, change)
            elif other == "rates" and table != "periods":
                for end in ("from", "to")[noun == "customer" :]:
                    cells = cells.mapped(end, partial(_in_scope, keys=(noun,), change=change))
            elif other == "customers" and table == "sites":
                cells = cells.mapped("served_by", partial(_in_shares, change=change))
            elif other == "scenarios":
                keys = {"site": ("site", "from", "to"), "customer": ("customer", "to")}.get(noun, (noun,))
                others = ("goals", "settings", *(own for own in NOUNS if own != table))
                rows = np.array([table_named(own) not in others for own in cells.words("table")], bool)
                cells = cells.mapped("row", partial(_in_scope, keys=keys, change=change), rows)
            self.put(other, cells)
        scopes = [(goal, _in_scope(goal.get(table, ""), (noun,), change)) for goal in self.draft.goals]
        goals = [{**goal, table: scope} for goal, scope in scopes if scope is not None]
        self.draft = replace(self.draft, goals=goals)

    def _pairs(self, cells: Cells, noun: str, change: Change) -> Cells:
        """A `to` that is both a site's name and a customer's is the customer's, unless `to_kind` says otherwise."""
        is_site = np.array([fold(kind).startswith("site") for kind in cells.words("to_kind")], bool)
        if noun == "customer":
            return cells.mapped("to", change, ~is_site)
        customers = self.cells("customers")
        index = NameIndex(customers.words("customer"), customers.words(ID) if ID in customers.headings else ())
        is_other = {name: index.find(name) < 0 for name in set(cells.words("to"))}
        return cells.mapped("to", change, is_site | [is_other[name] for name in cells.words("to")]).mapped(
            "from", change
        )

    def column(self, table: str, old: str, new: str) -> None:
        def scope(text: str) -> str:
            return re.sub(rf"(?i)(^|& ){re.escape(old)}\s*=", lambda found: f"{found[1]}{new}=", text)

        def same(text: str) -> str:
            return new if fold(text) == fold(old) else text

        def goal(row: Mapping[str, str]) -> dict[str, str]:
            kind, colon, column = row["measure"].partition(":")
            measure = {"measure": f"{kind}:{same(column)}"} if colon and f"{kind}s" == table else {}
            scoped = {table: scope(row.get(table, "")), "per": same(row.get("per", ""))} if table in NOUNS else {}
            return {**row, **measure, **scoped}

        self.draft = replace(self.draft, goals=list(map(goal, self.draft.goals)))
        if "rates" in self.draft.tables and table in NOUNS:
            cells = self.cells("rates").mapped("to", scope)
            self.put("rates", cells.mapped("from", scope) if table == "sites" else cells)
        if "scenarios" in self.draft.tables:
            cells = self.cells("scenarios")
            rows = np.array([table_named(own) == table for own in cells.words("table")], bool)
            self.put("scenarios", cells.mapped("row", scope, rows).mapped("column", same, rows))


def _in_scope(text: str, keys: tuple[str, ...], change: Change) -> str | None:
    """Names with `;` between, or `key=` and names. None if nothing is left of it."""
    if (whole := change(text)) != text:
        return whole
    terms = []
    for term in text.split(" & ") if "=" in text else [text]:
        key, equals, names = term.rpartition("=")
        own = [name.strip() for name in names.split(";")]
        new = list(map(change, own)) if not equals or fold(key) in keys else own
        if new != own and not any(new):
            return None
        terms.append(term if new == own else key + equals + ";".join(filter(None, new)))
    return " & ".join(terms)


def _in_shares(text: str, change: Change) -> str:
    """A deleted site's part is no longer known."""
    if (whole := change(text)) != text or "=" not in text:
        return whole or ""
    shares = shares_in(text)
    if all(change(site) == site for site in shares):
        return text
    return "; ".join(as_split({change(site) or "": 100 * share}) for site, share in shares.items())
