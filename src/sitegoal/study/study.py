"""A study: a network, goals for it, and settings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import Problem
from ..words import count, listing
from .goals import Goal, Stage, priorities
from .network import Network
from .tables import Table


@dataclass(frozen=True)
class Settings:
    cost_per_distance: float = 1.0
    detour: float = 1.0
    sourcing: str = "split"
    distance_unit: str = "km"
    normalize: str = "none"
    tie_break: str = "cost"
    objective_weight: float = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Immutable. `tables` are what it was built from, `files` where they were read, `notes` what was noticed."""

    network: Network
    goals: tuple[Goal, ...]
    settings: Settings = field(default_factory=Settings)
    name: str = "study"
    tables: Mapping[str, Table] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    notes: tuple[Problem, ...] = ()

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

        return study_from_tables({"sites": sites, "customers": customers, **tables}, goals, settings, name)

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

        return study_from_arrays(
            {"costs": costs, "distances": distances},
            {"site": sites, "fixed_cost": fixed_cost, "capacity": capacity, "unit_cost": unit_cost},
            {"customer": customers, "demand": demand},
            goals,
            settings,
            name,
        )

    def with_goals(self, goals: Iterable[Goal]) -> "Study":
        """The same network under other goals."""
        return replace(self, goals=tuple(goals))

    @property
    def hard_goals(self) -> list[Goal]:
        return [goal for goal in self.goals if goal.is_hard]

    @cached_property
    def priorities(self) -> list[Stage]:
        return priorities(self.goals, self.settings.normalize == "target")

    @property
    def single_sourcing(self) -> bool:
        return self.settings.sourcing == "single"

    @property
    def extent(self) -> str:
        """`5 sites, 4 customers, 20 lanes and 6 goals`."""
        network = self.network
        sizes = {"site": len(network.sites), "customer": len(network.customers)}
        sizes |= {"product": len(network.products)} if network.has_products else {}
        sizes |= {"lane": len(network.lanes), "goal": len(self.goals)}
        return listing([count(size, noun) for noun, size in sizes.items()])

    def __repr__(self) -> str:
        return f"<Study {self.name}: {self.extent}>"
