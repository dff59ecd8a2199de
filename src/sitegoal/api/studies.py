"""The ways to get a study."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from .. import examples
from ..engines.progress import Listener
from ..errors import InputError
from ..reading import load
from ..reading.request import Request, add_exactly, goal_of, open_exactly
from ..study import study
from ..study.goals import Goal

StrPath = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Study(study.Study):
    __doc__ = study.Study.__doc__

    def changed(self, table: str, row: str | int = "", /, **values: Any) -> "Study":
        """A copy with new values in the columns of some rows of a table.

        `row` is as in `scenarios`: a name, names separated by `;`, `column=value`, or blank for all. A number is the
        new value, a text such as "+20%" or "*2" changes the old one, and None clears the cell.
        """
        from ..reading.building.changes import with_values

        return public(with_values(self, table, str(row), values))

    def write(self, path: StrPath) -> None:
        """Writes `.xlsx`, or with no suffix a folder of CSV files. Either reads back as the same study."""
        from ..writing.output import write_study

        write_study(self, path)

    @staticmethod
    def from_tables(
        sites: Any = None,
        customers: Any = None,
        *,
        goals: Any = None,
        settings: Any = None,
        name: str = "study",
        columns: Mapping[str, str] | None = None,
        **tables: Any,
    ) -> "Study":
        """From pandas, GeoPandas or Polars frames, dicts of columns, or lists of rows, named as the tables are.

        `goals` may also be a list of `Goal`, and `settings` a dict or `Settings`. Frames are understood as files
        are: the customers may be order lines or towns, and the sites may be left out. `columns` is as in `read`.
        """
        from ..reading.frames import study_from_tables

        frames = {"sites": sites, "customers": customers, **tables}
        return public(study_from_tables(frames, goals, settings, name, Request(columns=columns or {})))

    @staticmethod
    def from_arrays(
        costs: Any = None,
        *,
        distances: Any = None,
        demand: Any = None,
        fixed_cost: Any = None,
        capacity: Any = None,
        unit_cost: Any = None,
        sites: Sequence[str] | None = None,
        customers: Sequence[str] | None = None,
        goals: Any = None,
        settings: Any = None,
        name: str = "study",
    ) -> "Study":
        """From arrays. `costs` (per unit) and `distances` are sites × customers, with NaN for no lane."""
        from ..reading.frames import study_from_arrays

        return public(
            study_from_arrays(
                {"costs": costs, "distances": distances},
                {"site": sites, "fixed_cost": fixed_cost, "capacity": capacity, "unit_cost": unit_cost},
                {"customer": customers, "demand": demand},
                goals,
                settings,
                name,
            )
        )


def public(plain: study.Study) -> Study:
    return plain if isinstance(plain, Study) else Study(*(getattr(plain, field.name) for field in fields(plain)))


Given = study.Study | StrPath | Sequence[StrPath]
"""A study, or the files that `read` makes one of."""


def study_of(given: Given, hedge: bool = False) -> study.Study:
    own = given if isinstance(given, study.Study) else read(given)
    if not hedge:
        return own
    from ..reading.building.hedging import hedged

    return hedged(own)


def read(
    path: StrPath | Sequence[StrPath],
    *more: StrPath,
    encoding: str = "",
    decimal: str = "",
    capacity: float | None = None,
    open: int | None = None,
    goals: Iterable[Goal | str] = (),
    settings: Mapping[str, Any] | None = None,
    sites: StrPath = "",
    customers: StrPath = "",
    columns: Mapping[str, str] | None = None,
    roads: StrPath = "",
    lines: bool = False,
    places: StrPath = "",
    leave_out: Iterable[str] = (),
    add: int | None = None,
    progress: Listener | None = None,
) -> Study:
    """Reads a workbook, a folder, a `study.toml`, a benchmark file, or any files that together make a study.

    The keywords are the commands' options: `open=5` is `--open 5`, `goals` holds each `--goal` as text or as a `Goal`,
    `settings` each `--set`, and `columns` each `--column`. Raises `InputError` with every problem that was found.
    """
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    request = request_of(
        encoding,
        decimal,
        capacity,
        open,
        goals,
        settings,
        sites,
        customers,
        columns,
        roads,
        lines,
        places,
        leave_out,
        add,
    )
    return public(load.read([Path(own) for own in (*paths, *more)], replace(request, progress=progress)))


def request_of(
    encoding: str = "",
    decimal: str = "",
    capacity: float | None = None,
    open: int | None = None,
    goals: Iterable[Goal | str] = (),
    settings: Mapping[str, Any] | None = None,
    sites: StrPath = "",
    customers: StrPath = "",
    columns: Mapping[str, str] | None = None,
    roads: StrPath = "",
    lines: bool = False,
    places: StrPath = "",
    leave_out: Iterable[str] = (),
    add: int | None = None,
) -> Request:
    if open is not None and add is not None:
        raise InputError("give --open or --add, not both: --open counts every site, and --add only the new ones.")
    listed = [goals] if isinstance(goals, Goal | str) else goals
    counts = [goal(count) for goal, count in ((open_exactly, open), (add_exactly, add)) if count is not None]
    own = [*counts, *(goal_of(g) if isinstance(g, str) else g for g in listed)]
    texts = {name: str(value) for name, value in {**(settings or {}), **({"roads": roads} if roads else {})}.items()}
    files = os.fspath(sites), os.fspath(customers)
    return Request(
        encoding,
        decimal,
        capacity,
        tuple(own),
        texts,
        columns or {},
        *files,
        lines,
        Path(places) if places else None,
        leave_out=[leave_out] if isinstance(leave_out, str) else list(leave_out),
        add=add,
    )


def example(name: str = "korea") -> Study:
    """One of `korea`, `supply-chain`, `orders`, `years`, `futures`, `shops`, `clinics`, `paper` and `starter`."""
    return public(examples.example(name))
