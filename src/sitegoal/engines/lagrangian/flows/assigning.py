"""One site for each need, where the split flows from a set of sites are a transportation problem."""

from typing import Any

import numpy as np

from ....arrays import Bools, Floats, Ints, sums
from ...progress import Clock
from ...statistics import WORK
from ..arrays import ANNEAL, ASSIGN, Annealing, Assigning
from ..relaxation.problem import Relaxation
from .programme import Priced
from .transport import Flows

_BARRED, _MOVES_PER_CALL, _NODES_PER_CALL = 1e200, 500_000, 50
_FIRST_HEAT, _LAST_HEAT = 0.15, 0.005
"""As shares of what a typical need loses at its second best site."""

_LARGEST_ROOM, _MOST_NEEDS = 2000, 2000
"""Both are sides of the dense tables of the exact search."""


class Assignment:
    """Each open site has a *slot*. `lane` and `cost` are needs × slots, at the split flows' weights on the rows."""

    def __init__(self, kernel: Any, problem: Relaxation, chosen: Bools, split: Priced) -> None:
        assert split.prices is not None
        assert split.flows is not None
        self.kernel, self.problem, self.split, self.fixed = kernel, problem, split, problem.fixed(chosen)
        choices, lanes = np.flatnonzero(chosen & (problem.legs.counts > 0)), problem.lanes_of(chosen)
        need, slot = problem.legs.need[lanes], np.repeat(np.arange(len(choices)), problem.legs.counts[choices])
        self.cost, self.lane = (np.full((len(problem.demand), len(choices)), none) for none in (_BARRED, -1))
        per_unit = (split.prices.weights @ problem.mix) @ problem.full.forms.term[:, lanes]
        self.cost[need, slot], self.lane[need, slot] = per_unit * problem.demand[need], lanes
        self.capacity, self.dual = problem.full.knapsacks.capacity[choices] * (1 + 1e-12), split.prices.dual[choices]
        shipped, used = np.where(self.lane < 0, -1.0, 0.0), np.searchsorted(lanes, split.flows.lanes)
        shipped[need[used], slot[used]] = split.flows.quantity
        self.main_slot = shipped.argmax(axis=1)

    def _priced(self, slot: Ints | None, bound: float, is_finished: bool = True) -> Priced:
        """With no flows if they break a row."""
        if slot is None:
            return Priced(bound, finished=is_finished)
        problem, lanes = self.problem, self.lane[np.arange(len(slot)), slot]
        rows = self.fixed + problem.mix @ (problem.full.forms.term[:, lanes] @ problem.demand)
        if (rows > problem.leeway)[problem.pieces :].any():
            return Priced(bound, finished=is_finished)
        return Priced(bound, float(rows[: problem.pieces].max()), Flows(lanes, problem.demand, rows), is_finished)

    def annealed(self, sweeps: int, enough: float, ceiling: float, clock: Clock) -> Priced:
        """Until its value is `enough`. It makes no move that alone would lift the split bound past the `ceiling`."""
        likely, room = self.problem.whole.slots_per_need, max(0.0, ceiling - self.split.bound)
        slot = self.main_slot.copy()
        search = _start(self.cost, self.problem.demand, self.capacity, self.dual, slot, likely, room, sweeps)
        at_once = 1 + _MOVES_PER_CALL // len(search.move_need)
        found, done = Priced(self.split.bound), 0
        while done < sweeps and found.value > enough and not (done and clock.expired):
            search.sweeps = min(at_once, sweeps - done, 2 + done)
            self.kernel(ANNEAL, 0, search.address, 0)
            done += search.sweeps
            clock.statistics.work += WORK.annealing_move * int(search.sweeps) * len(search.move_need)
            found = self._priced(search.best_slot if search.best < _BARRED else None, self.split.bound)
        return found

    @property
    def can_be_exact(self) -> bool:
        """Whether the flows count in the objective alone, and knapsacks of whole needs are small."""
        problem = self.problem
        is_small = bool(problem.full.knapsacks.are_whole) and len(problem.demand) <= _MOST_NEEDS
        return is_small and problem.pieces == 1 and not problem.on_flows[1:].any()

    def exact(self, cutoff: float, floor: float, granule: float, gap: float, prices: Floats, clock: Clock) -> Priced:
        """The best flows below the cutoff. `prices` are a guess. Flows at the `floor` end the search."""
        demand, (needs, slots), paid = self.problem.demand, self.cost.shape, float(self.fixed[0])
        capacity = self.capacity.clip(max=demand.sum() * (1 + 1e-12))
        is_whole = (demand == demand.round()).all() and capacity.max() <= _LARGEST_ROOM
        scale = 1.0 if is_whole else _LARGEST_ROOM / 2 / capacity.max()
        room, doubt = int(capacity.max() * scale) + 2, 0.0 if granule else gap * abs(self.split.bound)
        search = Assigning.of_zeros(
            needs + slots + 1,
            cost=self.cost,
            demand=demand,
            weight=np.floor(demand * scale),
            scale=scale,
            capacity=capacity,
            cutoff=cutoff - paid,
            least_gain=max(granule * (1 - 1e-6), doubt, 1e-12 * abs(cutoff)),
            best=_BARRED,
            steps=self.problem.whole.steps,
            nodes=_NODES_PER_CALL,
            is_barred=self.lane < 0,
            prices=np.repeat([prices * demand, 0 * demand], [1, needs + 1], axis=0),
            room=np.zeros(slots),
            forcing=np.zeros((needs, slots)),
            filled=np.empty((needs + 1, room)),
            rest=np.zeros(room),
            **{name: np.zeros(needs * slots) for name in ("trail", "lane_need", "lane_cost")},
        )
        while not (is_finished := bool(self.kernel(ASSIGN, 0, search.address, 0))):
            clock.statistics.nodes += 1
            clock.statistics.work += WORK.assigning_node * _NODES_PER_CALL
            if clock.expired or search.best + paid <= floor:
                break
        bound = max(self.split.bound, min(cutoff, search.best + paid - doubt)) if is_finished else self.split.bound
        return self._priced(search.best_slot[:needs] if search.best < _BARRED else None, bound, is_finished)


def _start(
    cost: Floats, demand: Floats, capacity: Floats, dual: Floats, slot: Ints, likely: int, room: float, sweeps: int
) -> Annealing:
    reduced = cost + demand[:, None] * dual
    reduced -= reduced.min(axis=1, keepdims=True)
    ranked = np.sort(reduced, axis=1)
    losses = ranked[:, 1:2][(ranked[:, 1:2] > 0) & (ranked[:, 1:2] < _BARRED / 2)]
    typical = float(np.sort(losses)[len(losses) // 2]) if len(losses) else 1.0
    is_likely = (reduced <= ranked[:, :likely][:, -1:].clip(max=room)) & (cost < _BARRED)
    is_likely[np.arange(len(slot)), slot] = True
    is_free = is_likely.sum(axis=1) > 1
    is_likely &= is_free[:, None] | (not is_free.any())
    move_slot, move_need = np.nonzero(is_likely.T)
    least_fine = dual + 0.1 * typical / demand.mean()
    return Annealing(
        cost=cost,
        demand=demand,
        move_need=move_need,
        move_slot=move_slot,
        slot_start=np.searchsorted(move_slot, np.arange(len(capacity) + 1)),
        spare=capacity - sums(slot, demand, len(capacity)),
        least_fine=least_fine,
        fine=2 * least_fine,
        slot=slot,
        best_slot=slot.copy(),
        best=_BARRED,
        heat=_FIRST_HEAT * typical,
        cooling=(_LAST_HEAT / _FIRST_HEAT) ** (1 / sweeps),
        sweeps=0,
        seed=1,
    )
