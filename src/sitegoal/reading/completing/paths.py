"""The setting `paths = shortest`: the distances are links of a network, and a lane is the shortest way over them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...errors import Findings, needed, refusal
from ...study.names import name_key
from ...study.tables import Table
from ...words import count, quoted
from .. import limits
from ..recognising.ready import matrix_table

_CELLS_AT_ONCE = 4_000_000


def over_links(tables: Mapping[str, Table], findings: Findings) -> dict[str, Table]:
    """The tables with a matrix in the place of the links. Each link counts both ways, unless both are given."""
    name = next((name for name in ("distances", "lanes", "costs") if name in tables), "")
    column = "distance" if "distance" in tables.get(name, ()) else "unit_cost"
    if column not in tables.get(name, ()):
        raise refusal("paths", "it is shortest, but no table has links. Give one with from, to and distance.")
    links, node = tables[name], dict[str, int]()
    start, end = (
        np.array([node.setdefault(name_key(label), len(node)) for label in text.labels], np.int64)[text.codes]
        for text in (links.text["from"], links.text["to"])
    )
    length, size = links.number(column), len(node)
    is_link = ~np.isnan(length)
    start, end, length = start[is_link], end[is_link], length[is_link]
    is_one_way = ~np.isin(end * size + start, start * size + end)
    start, end, length = np.r_[start, end[is_one_way]], np.r_[end, start[is_one_way]], np.r_[length, length[is_one_way]]
    order = np.lexsort((length, start * size + end))
    order = order[np.diff((start * size + end)[order], prepend=-1) != 0]  # of parallel links, the shortest
    sparse = needed("scipy.sparse", "roads", "finding shortest paths")
    graph = sparse.csr_array(
        (length[order], (start[order].astype(np.int32), end[order].astype(np.int32))), (size, size)
    )
    names = [tables[f"{noun}s"].words(noun) for noun in ("site", "customer")]
    limits.check_lanes(str(links.source), len(names[0]) * len(names[1]))
    sites, customers = (np.array([node.get(name_key(own), -1) for own in side], np.int64) for side in names)
    if lost := [own for side in names for own in side if name_key(own) not in node]:
        findings.warn(str(links.source), f"no link leads to {quoted(list(dict.fromkeys(lost)), 4)}.")
    dijkstra, step = (
        needed("scipy.sparse.csgraph", "roads", "finding shortest paths").dijkstra,
        1 + _CELLS_AT_ONCE // size,
    )
    matrix = np.concatenate(
        [dijkstra(graph, indices=sites[at : at + step].clip(0))[:, customers] for at in range(0, len(sites), step)]
    )
    matrix[np.isinf(matrix) | (sites < 0)[:, None] | (customers < 0)] = np.nan
    findings.note(str(links.source), f"a lane is the shortest way over its {count(len(links), 'link')}.")
    table = matrix_table(replace(links.source, format="by shortest paths"), names[0], names[1], column, matrix)
    others = {own: rows for own, rows in tables.items() if own != name}
    return others | {"distances" if column == "distance" else "costs": table}
