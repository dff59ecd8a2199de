"""Tables from values that need no recognising."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Floats
from ...study.tables import Source, Table, Text


def plain_table(source: Source, text: Mapping[str, list[str]], numbers: Mapping[str, Floats]) -> Table:
    height = len(next(iter(text.values())))
    return Table(source, np.arange(1, height + 1), {name: Text.of(cells) for name, cells in text.items()}, numbers)


def matrix_table(source: Source, sites: Sequence[str], customers: Sequence[str], column: str, values: Floats) -> Table:
    origin = np.repeat(np.arange(len(sites), dtype=np.int32), len(customers))
    to = np.tile(np.arange(len(customers), dtype=np.int32), len(sites))
    return Table(source, origin + 1, {"from": Text(sites, origin), "to": Text(customers, to)}, {column: values.ravel()})
