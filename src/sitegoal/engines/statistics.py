"""What a run has done, counted as it goes."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


class WorkRates(NamedTuple):
    """What each thing counts as `work`: about the milliseconds that it takes on a study of a few thousand lanes."""

    relaxation: float = 8.0
    batch: float = 0.5
    step: float = 0.03
    set_of_sites: float = 1.0
    annealing_move: float = 2e-5
    assigning_node: float = 0.04
    linear: float = 5.0
    search: float = 30.0
    simplex_step: float = 0.1


WORK = WorkRates()


@dataclass
class MechanismCount:
    """One mechanism's. Its `seconds` leave out the mechanisms that ran inside it."""

    kind: str
    calls: int = 0
    seconds: float = 0.0
    successes: int = 0


@dataclass
class StageCount:
    """`first_bound` is the first that was reported above the stage's floor: as a rule, the root's."""

    nodes: int = 0
    seconds: float = 0.0
    first_bound: float | None = None
    bound: float | None = None
    achievement: float | None = None


@dataclass(eq=False)
class Statistics:
    """`nodes` are those of every tree, HiGHS's too. They and `work` measure effort where seconds must not count.

    `mip_lead` has the nodes of the turn in which `mip` proved the last task, if it did.
    """

    nodes: int = 0
    work: float = 0.0
    mip_lead: int = 0
    mechanisms: dict[str, MechanismCount] = field(default_factory=dict)
    stages: dict[str, StageCount] = field(default_factory=dict)
    counted_seconds: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        def rounded(count: MechanismCount | StageCount) -> dict[str, Any]:
            return vars(count) | {"seconds": round(count.seconds, 4)}

        return {
            "priorities": [{"step": step, **rounded(count)} for step, count in self.stages.items()],
            "mechanisms": [{"name": name, **rounded(count)} for name, count in self.mechanisms.items()],
        }
