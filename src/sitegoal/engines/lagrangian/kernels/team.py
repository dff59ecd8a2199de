"""Shares the work on one node among threads. The parts are fixed, so no result depends on who did which."""

from ..arrays import Batch, Relaxed, Scratch
from .core import gather
from .fields import atomic_add, atomic_load, atomic_swap
from .jit import kernel
from .knapsack import add_gain

GATHER, GAIN = range(2)


@kernel
def _work(p: Relaxed, s: Scratch, batch: Batch) -> None:
    """Does the parts that nobody has claimed."""
    team = s.team
    while True:
        ticket = atomic_load(team.claimed)
        if ticket >= atomic_load(team.posted):
            return
        if not atomic_swap(team.claimed, ticket, ticket + 1):
            continue
        part, allowed = ticket % (len(p.part_start) - 1), batch.allowed[team.node]
        if team.job == GATHER:
            gather(p, s, allowed, part)
        for c in range(p.part_start[part], p.part_start[part + 1] if team.job == GAIN else 0):
            if allowed[c] and p.lane_start[c + 1] > p.lane_start[c]:
                add_gain(p, s, c, part)
        atomic_add(team.finished, 1)


@kernel
def for_all_choices(p: Relaxed, s: Scratch, batch: Batch, node: int, job: int) -> None:
    team, parts = s.team, len(p.part_start) - 1
    team.job, team.node = job, node
    end = atomic_add(team.posted, parts) + parts
    _work(p, s, batch)
    while atomic_load(team.finished) < end:
        pass


@kernel
def assist(p: Relaxed, s: Scratch, batch: Batch) -> None:
    """For a thread with no node of its own. `s` is the memory of the one that has the node."""
    while not atomic_load(s.team.dismissed):
        _work(p, s, batch)
