"""One way to get on with a search: its name, when it is due, and what it does. The loops only walk lists of these."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, Protocol, TypeVar

from .parameters import Parameters
from .progress import Clock
from .statistics import MechanismCount


class Working(Protocol):
    clock: Clock

    @property
    def parameters(self) -> Parameters: ...


State = TypeVar("State", bound=Working)


@dataclass(frozen=True)
class Mechanism(Generic[State]):
    """`run` says whether it succeeded: a heuristic with a better plan, a bounding step with a higher bound or a proof,
    and a handover by passing the task on. One that `is_needed` for a sound answer cannot be turned off."""

    name: str
    kind: Literal["heuristic", "bounding", "handover"]
    is_due: Callable[[State], bool]
    run: Callable[[State], bool]
    is_needed: bool = False

    def attempt(self, state: State) -> bool:
        if (self.name in state.parameters.off and not self.is_needed) or not self.is_due(state):
            return False
        statistics = state.clock.statistics
        count = statistics.mechanisms.setdefault(self.name, MechanismCount(self.kind))
        began, counted_before = time.perf_counter(), statistics.counted_seconds
        succeeded = bool(self.run(state))
        seconds = time.perf_counter() - began - (statistics.counted_seconds - counted_before)
        statistics.counted_seconds += seconds
        count.calls, count.seconds, count.successes = (
            count.calls + 1,
            count.seconds + seconds,
            count.successes + succeeded,
        )
        return succeeded
