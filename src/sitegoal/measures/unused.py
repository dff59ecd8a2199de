"""What the goals read of the ledger, and the warnings about the rest."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import Advice, InputError, Option, Problem
from ..study.goals import Goal
from ..study.ledger import Item, Ledger, watching
from ..study.plan import Plan
from ..study.study import Study
from ..words import listing, quoted
from .measure import measure_of, scope_of

_WITHOUT = {
    "sites": {"capacity": "every site is unlimited", "fixed_cost": "sites open for free"},
    "customers": {"demand": "every customer counts 1"},
}
_READ_BY = {
    "existing": 'To keep those sites open, head it "status"; to limit changes, add a goal on changes.',
    "price": "A goal on profit would use it.",
    "attraction": "A goal on market_share would use it.",
}
_MOST_NAMED, _MOST_TRIED = 6, 3


@dataclass(frozen=True)
class Unused(Problem):
    """It holds only as long as no goal names one of its `items`."""

    items: frozenset[Item] = field(default=frozenset(), compare=False, repr=False)


def ledger_under(study: Study, goals: Sequence[Goal]) -> Ledger:
    """With all that the goals read as used. They are scored on a copy of the network, which remembers no scope."""
    case = study.case()
    case = replace(case, network=replace(case.network))
    nothing = Plan(np.full(len(case.network.sites), -1), np.zeros(0, np.int64), np.zeros(0))
    with watching() as reads:
        for goal in goals:
            with suppress(InputError):
                measure_of(goal).value(scope_of(case, goal.but(periods="")), nothing)
    return replace(study.ledger, used=study.ledger.used | reads)


def with_unused_named(study: Study, more: Sequence[Goal] = ()) -> Study:
    """One warning for each table that has columns which nothing reads, under the study's goals and any `more`."""
    if not study.ledger.idle():
        return study
    earlier = {note.items: note for note in study.notes if isinstance(note, Unused)}
    warnings = [earlier.get(own.items, own) for own in _warnings(study, ledger_under(study, [*study.goals, *more]))]
    return replace(study, notes=(*(note for note in study.notes if not isinstance(note, Unused)), *warnings))


def _warnings(study: Study, ledger: Ledger) -> Iterator[Unused]:
    by_source: dict[str, list[Item]] = {}
    idle = ledger.idle()
    for item in (item for item in idle if item.kind == "column"):
        by_source.setdefault(item.source, []).append(item)
    for source, items in by_source.items():
        names, tables = [item.name for item in items], {table for item, table in ledger.items if item in items}
        said = (
            f"the column {quoted(names)} was" if len(names) == 1 else f"the columns {quoted(names, _MOST_NAMED)} were"
        )
        sentences = [f"{said} not used.", *(_READ_BY[name.lower()] for name in names if name.lower() in _READ_BY)]
        missing = _missing(study, tables)
        if amounts := [name for name in names if name.lower() not in _READ_BY] * bool(missing):
            sentences.append(f"With no {listing(list(missing), last='or')}, {listing(list(missing.values()))}.")
        options = [Option("column", f"{column}={name}") for name in amounts for column in _named_in(name, missing)]
        advice = Advice("If it stands there, say so:", options) if 0 < len(amounts) <= _MOST_TRIED else None
        yield Unused(source, " ".join(sentences), "warning", advice, frozenset(items))


def _named_in(heading: str, columns: Collection[str]) -> Collection[str]:
    """Those of the columns that the heading speaks of, or else all."""
    return [column for column in columns if column.rpartition("_")[2] in heading.lower()] or columns


def _missing(study: Study, tables: set[str]) -> dict[str, str]:
    """The usual columns that these tables lack, with what that means."""
    missing: dict[str, str] = {}
    for table, detail in (("sites", "sizes"), ("customers", "demand")):
        given = [study.tables[name] for name in (table, detail) if name in study.tables and table in tables]
        lacking = [column for column in _WITHOUT[table] if given and not any(column in own for own in given)]
        missing |= {column: _WITHOUT[table][column] for column in lacking}
    return missing
