"""The ways to get a study."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from .. import examples
from ..reading import load
from ..study import study


@dataclass(frozen=True, eq=False, repr=False)
class Study(study.Study):
    __doc__ = study.Study.__doc__

    @staticmethod
    def from_tables(
        sites: Any,
        customers: Any,
        *,
        goals: Any = None,
        settings: Any = None,
        name: str = "study",
        **tables: Any,
    ) -> "Study":
        """From pandas, GeoPandas or Polars frames, dicts of columns, or lists of rows, named as the tables are.

        `goals` may also be a list of `Goal`, and `settings` a dict or `Settings`.
        """
        from ..reading.frames import study_from_tables

        return public(study_from_tables({"sites": sites, "customers": customers, **tables}, goals, settings, name))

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


def read(
    path: str | os.PathLike[str], *, encoding: str = "", decimal: str = "", capacity: float | None = None
) -> Study:
    """Reads a workbook, a folder of tables, a `study.toml`, or an OR-Library `cap` or Klose `.cfl` file.

    `encoding` and `decimal` settle what the files leave open. `capacity` is for `cap` files that leave it to
    the user. Raises `InputError` with every problem that was found.
    """
    return public(load.read(path, encoding=encoding, decimal=decimal, capacity=capacity))


def example(name: str = "korea") -> Study:
    """One of `korea`, `supply-chain`, `paper` and `starter`."""
    return public(examples.example(name))
