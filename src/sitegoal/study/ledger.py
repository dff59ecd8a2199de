"""Everything that the user gave, and whether anything has read it.

No list says which columns count. A table notes each column that is fetched from it, so a column that nothing reads
shows up as unused, whenever it was added and whoever forgot it.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

Kind = Literal["file", "sheet", "column", "option", "setting"]
State = Literal["used", "label", "unused"]
Cells = TypeVar("Cells")


@dataclass(frozen=True)
class Item:
    """One thing that was given. A label says nothing that a plan could depend on. What the user has `left_out` is
    unused too, but needs no warning."""

    kind: Kind
    source: str
    name: str
    is_label: bool = field(default=False, compare=False)
    is_left_out: bool = field(default=False, compare=False)

    @classmethod
    def setting(cls, name: str) -> "Item":
        """Whether it came from a table or an option."""
        return cls("setting", "", name)


Origins = Mapping[str, tuple[Item, ...]]
"""For each column of a table, the columns of the files that it was made from."""

_reads: ContextVar[set[Item] | None] = ContextVar("reads", default=None)


@contextmanager
def watching() -> Iterator[set[Item]]:
    """Gathers what is read inside it. An outer watch sees none of that, so this also serves to peek."""
    token = _reads.set(reads := set[Item]())
    try:
        yield reads
    finally:
        _reads.reset(token)


def note_use(*items: Item) -> None:
    if (reads := _reads.get()) is not None:
        reads.update(items)


class Watched(dict[str, Cells]):
    """Columns by name. Fetching one by its name is a use of it; going through them all, as a copy does, is not."""

    def __init__(self, columns: Mapping[str, Cells], origins: Origins) -> None:
        super().__init__(columns.items())
        self.origins = origins

    def __getitem__(self, name: str) -> Cells:
        note_use(*self.origins.get(name, ()))
        return super().__getitem__(name)

    def get(self, name: str, default: Any = None) -> Any:
        note_use(*self.origins.get(name, ()))
        return super().get(name, default)


def joined_origins(several: Iterable[Origins]) -> Origins:
    joined: dict[str, tuple[Item, ...]] = {}
    for origins in several:
        joined |= {column: (*joined.get(column, ()), *items) for column, items in origins.items()}
    return joined


@dataclass(frozen=True)
class Ledger:
    """`items` come with the table that each went to, if any. `used` are those that the network and the reading need;
    which others the goals name depends on the goals."""

    items: Sequence[tuple[Item, str]] = ()
    used: frozenset[Item] = frozenset()

    def idle(self) -> dict[Item, str]:
        """What deserves a warning, unless a goal names it."""
        items = reversed(self.items)
        idle = {item: table for item, table in items if not (item in self.used or item.is_label or item.is_left_out)}
        return {item: idle[item] for item, _ in self.items if item in idle}

    def state_of(self, item: Item) -> State:
        return "used" if item in self.used else "label" if item.is_label else "unused"
