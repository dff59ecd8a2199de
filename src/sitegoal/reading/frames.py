"""Studies from Python objects: data frames and arrays."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import refusal
from ..study.goals import Goal
from ..study.names import suggestion
from ..study.study import Settings, Study
from ..study.tables import Source, Table
from . import limits
from .formats.records import sheet_of_frame
from .gathering import Files
from .reader import Reader
from .recognising.mapping import StudyMap
from .recognising.part import Part
from .recognising.ready import matrix_table
from .recognising.vocabulary import MATRICES, TABLES
from .request import Request


def study_from_tables(
    frames: Mapping[str, Any],
    goals: Any,
    settings: Any,
    name: str,
    request: Request,
    ready: Mapping[str, Table] | None = None,
) -> Study:
    frames = dict(frames)
    for table in frames:
        if table not in TABLES:
            raise refusal(table, f"no such table. {suggestion(table, list(TABLES))}".strip())
    goals = [goals] if isinstance(goals, Goal) else goals
    if isinstance(goals, list | tuple) and all(isinstance(goal, Goal) for goal in goals):
        goals = tuple(goals)
    else:
        frames["goals"], goals = goals, None
    settings = asdict(settings) if isinstance(settings, Settings) else settings
    if isinstance(settings, Mapping) and "setting" not in settings:
        settings = {"setting": list(settings), "value": list(settings.values())}
    frames["settings"] = settings
    parts = [Part(table, sheet_of_frame(frame, table)) for table, frame in frames.items() if frame is not None]
    files = Files(name, {}, mapping=StudyMap(inline=parts))
    return Reader(files, replace(request, folder=Path()), goals, ready or {}).study()


def study_from_arrays(
    matrices: Mapping[str, Any], sites: dict[str, Any], customers: dict[str, Any], goals: Any, settings: Any, name: str
) -> Study:
    given = {table: _matrix(values, table) for table, values in matrices.items() if values is not None}
    if len({values.shape for values in given.values()}) != 1:
        raise refusal("from_arrays", "give costs, distances or both, of the same shape: sites × customers.")
    shape = next(iter(given.values())).shape
    frames = {"sites": _columns(sites, "site", shape[0]), "customers": _columns(customers, "customer", shape[1])}
    names = frames["sites"]["site"], frames["customers"]["customer"]
    ready = {
        table: matrix_table(Source(table, format="array"), *names, MATRICES[table], values)
        for table, values in given.items()
    }
    return study_from_tables(frames, goals, settings, name, Request(), ready)


def _matrix(values: Any, table: str) -> Floats:
    try:
        matrix = np.array(values, np.float64)
    except (TypeError, ValueError):
        raise refusal(table, "it must be an array of numbers.") from None
    if matrix.ndim != 2:
        raise refusal(table, f"it has shape {matrix.shape}, where sites × customers is needed.")
    limits.check_lanes(table, matrix.size)
    if len(bad := np.argwhere((matrix < 0) | np.isinf(matrix))):
        raise refusal(f"{table}{bad[0].tolist()}", "the value is negative or infinite. Use NaN for no lane.")
    return matrix


def _columns(given: Mapping[str, Any], noun: str, size: int) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {noun: [f"{noun[0].upper()}{at + 1}" for at in range(size)]}
    for column, values in given.items():
        if values is None:
            continue
        cells = [values] * size if np.ndim(values) == 0 else list(values)
        if len(cells) != size:
            raise refusal(column, f"it has {len(cells)} entries, but the matrix has {size} {noun}s.")
        columns[column] = [str(cell) if column == noun else None if cell == np.inf else cell for cell in cells]
    return columns
