"""How a run is to be made. One object travels from the public calls to the engines."""

import os
import threading
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from ..tolerances import DEFAULT_GAP
from .parameters import Parameters, usual
from .progress import Cancel, Listener

ENGINES = ("auto", "mip", "lagrangian", "tree")


@dataclass(frozen=True, eq=False)
class Neighbour:
    """What the solve of a like study has left for the next: the needs' prices at the root of each of its searches.

    Any prices give a valid bound, so it can only change how soon a proof comes.
    """

    prices: dict[Hashable, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Options:
    time_limit: float | None = None
    gap: float = DEFAULT_GAP
    threads: int | None = None
    engine: str = "auto"
    progress: Listener | None = None
    cancel: threading.Event | Cancel | None = None
    stats: bool = False
    parameters: Parameters = field(default_factory=usual)
    neighbour: Neighbour | None = None

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(f'no engine "{self.engine}". The engines are: {", ".join(ENGINES)}.')
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError("the time limit must be a number of seconds, zero or more.")
        if not 0 <= self.gap < 1:
            raise InputError("the gap is a share from 0 to below 1, such as 0.01 for 1%.")
        if self.threads is not None and self.threads < 1:
            raise InputError("the number of threads must be 1 or more.")

    @property
    def thread_count(self) -> int:
        return self.threads or min(8, cores())


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
