"""A study: a network, goals for it, and settings."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from ..errors import Problem
from ..words import Units, count, listing
from .cases import Cases
from .goals import Goal, Stage, priorities
from .ledger import Ledger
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
    currency: str = ""
    quantity_unit: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Immutable. `tables` are what it was built from, `files` where they were read, `notes` what was noticed,
    and the `ledger` what became of all that was given.

    With periods, or when it is hedged, its `network` is that of all the `cases`.
    """

    network: Network
    goals: tuple[Goal, ...]
    settings: Settings = field(default_factory=Settings)
    name: str = "study"
    tables: Mapping[str, Table] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    notes: tuple[Problem, ...] = ()
    cases: Cases | None = None
    ledger: Ledger = field(default_factory=Ledger)

    def with_goals(self, goals: Iterable[Goal]) -> Self:
        """The same network under other goals."""
        return replace(self, goals=tuple(goals))

    def case(self, at: int = 0) -> Self:
        """One period or scenario as a study of its own, under the same goals. A study with neither is its own case."""
        if self.cases is None:
            return self
        settings = replace(self.settings, detour=self.cases.detours[at])
        return replace(self, network=self.cases.networks[at], settings=settings, cases=None)

    @property
    def has_periods(self) -> bool:
        return self.cases is not None and self.cases.are_periods

    @property
    def carries_stock(self) -> bool:
        """If so, no period can be judged on its own."""
        return self.has_periods and self.network.company is not None and bool(self.network.company.storage.any())

    @property
    def is_hedged(self) -> bool:
        return self.cases is not None and not self.cases.are_periods

    @property
    def hard_goals(self) -> list[Goal]:
        return [goal for goal in self.goals if goal.is_hard]

    @cached_property
    def priorities(self) -> list[Stage]:
        return priorities(self.goals, self.settings.normalize == "target")

    @property
    def units(self) -> Units:
        return Units(self.settings.currency, self.settings.quantity_unit, self.network.distance_unit)

    @property
    def stated_settings(self) -> dict[str, Any]:
        """The settings to save. The default distance unit is left blank where it may not be the distances' own."""
        unit = self.settings.distance_unit
        return asdict(self.settings) | {"distance_unit": self.network.distance_unit or unit * (unit != "km")}

    @cached_property
    def has_money(self) -> bool:
        """Without any, a plan's "cost" is only its demand times its distance."""
        network, settings = self.network, self.settings
        is_priced = bool({"rates", "costs", "production"} & set(self.tables)) or "unit_cost" in self.tables.get(
            "lanes", ()
        )
        of_sites = network.options.fixed_cost.any() or network.options.unit_cost.any() or network.has_change_costs
        is_set = settings.currency or settings.cost_per_distance != 1
        return bool(is_priced or of_sites or is_set or network.company or network.cost_lines or not self.tables)

    @property
    def single_sourcing(self) -> bool:
        return self.settings.sourcing in ("single", "nearest")

    @property
    def nearest_sourcing(self) -> bool:
        return self.settings.sourcing == "nearest"

    @property
    def extent(self) -> str:
        """`5 sites, 4 customers, 20 lanes and 6 goals`."""
        network = self.case().network
        sizes = {"site": len(network.sites), "customer": len(network.customers)}
        sizes |= {"product": len(network.products)} if network.has_products else {}
        sizes |= {self.cases.kind: len(self.cases)} if self.cases else {}
        sizes |= {"lane": len(network.lanes), "goal": len(self.goals)}
        return listing([count(size, noun) for noun, size in sizes.items()])

    def __repr__(self) -> str:
        return f"<Study {self.name}: {self.extent}>"
