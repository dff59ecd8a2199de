"""The one function that Python calls. It takes plain addresses, so that calling it needs nothing from Numba."""

from ..arrays import (
    ANNEAL,
    ASSIGN,
    ASSIST,
    EXCHANGE,
    SHIP,
    SWAP,
    Annealing,
    Assigning,
    Batch,
    Exchanges,
    Relaxed,
    Scratch,
    Shipping,
    Swaps,
)
from .annealing import anneal
from .ascent import ascend
from .assignment import assign
from .exchanges import bound_exchanges
from .fields import atomic_add, viewer
from .swaps import swap_sites
from .team import assist
from .transport import ship

_problem, _scratch, _batch, _shipping, _exchanges = map(viewer, (Relaxed, Scratch, Batch, Shipping, Exchanges))
_swaps, _annealing, _assigning = map(viewer, (Swaps, Annealing, Assigning))


def run(job: int, problem: int, memory: int, work: int) -> int:
    """In an ascent, a thread claims nodes until none is left. No result depends on which thread took which."""
    if job == SWAP:
        return swap_sites(_swaps(memory))
    if job == ASSIGN:
        return assign(_assigning(memory))
    if job == ANNEAL:
        anneal(_annealing(memory))
        return 0
    if job == SHIP:
        return ship(_problem(problem), _shipping(memory))
    if job == EXCHANGE:
        bound_exchanges(_problem(problem), _shipping(memory), _exchanges(work))
        return 0
    batch = _batch(work)
    if job == ASSIST:
        assist(_problem(problem), _scratch(memory), batch)
        return 0
    node = atomic_add(batch.claimed, 1)
    while node < len(batch.bound):
        ascend(_problem(problem), _scratch(memory), batch, node)
        node = atomic_add(batch.claimed, 1)
    return 0
