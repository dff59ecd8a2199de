"""The best flows from one set of sites when the rows are only weighed, not held."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ....arrays import Bools, Floats, Ints
from ...progress import Clock
from ..arrays import EXCHANGE, IMPOSSIBLE, PAUSED, SHIP, SOLVED
from ..memory import exchanges_for, shipping_for
from ..relaxation.problem import Relaxation

_MOST_CELLS = 20_000_000
"""Open sites × needs, and open sites squared: both are held as dense arrays."""

_CELLS_PER_CALL = 200_000_000
"""About a tenth of a second between looks at the clock."""


@dataclass(frozen=True, eq=False)
class Flows:
    """Quantities on some of the problem's lanes, and what each row comes to with them."""

    lanes: Ints
    quantity: Floats
    rows: Floats
    trunk: Floats | None = None

    def blended(self, other: "Flows", part: float) -> "Flows":
        """`part` of the way to the other. A flow that both have stays exactly as it is."""
        lanes, at = np.unique(np.r_[self.lanes, other.lanes], return_inverse=True)
        own, theirs = np.zeros((2, len(lanes)))
        own[at[: len(self.lanes)]], theirs[at[len(self.lanes) :]] = self.quantity, other.quantity
        return Flows(lanes, own + part * (theirs - own), self.rows + part * (other.rows - self.rows))


@dataclass(frozen=True, eq=False)
class Shipment:
    """No flows put the weighted rows below `bound`. `flows` reach it, and are None if the work stopped short."""

    weights: Floats
    dual: Floats
    bound: float
    flows: Flows | None = None
    price: Floats | None = None  # per need, where the ascent gave them


class Transport:
    """Each case is shipped on its own, and keeps the costs and flows of its last set of sites. So a similar set starts
    nearly solved."""

    def __init__(self, kernel: Any, problem: Relaxation) -> None:
        self.kernel, self.problem, self.p = kernel, problem, problem.full
        self.capacity, network = problem.full.knapsacks.capacity, problem.study.network
        starts = np.searchsorted(network.need_case, np.arange(network.case_count + 1)).tolist()
        self.needs = [slice(first, end) for first, end in pairwise(starts)]
        self.cases = [shipping_for(self.p, 8, needs) for needs in self.needs]

    def takes(self, chosen: Bools) -> bool:
        cases = len(self.cases)
        opened = int((self.capacity[chosen] > 0).sum()) / cases
        return self.problem.is_transport and opened * max(opened * cases, len(self.p.demand)) <= _MOST_CELLS

    def _hold(self, chosen: Bools, weights: Floats, dual: Floats) -> None:
        """Sites keep their slots. One slot always stays empty."""
        is_wanted, weight = np.r_[chosen & (self.capacity > 0), False], weights @ self.problem.mix
        step, unmet = self.problem.choices.per_case, [len(chosen) - 1] * int(is_wanted[-2])
        for case, t in enumerate(self.cases):
            wanted = (case * step + np.flatnonzero(is_wanted[case * step : (case + 1) * step])).tolist() + unmet
            if not len(wanted) < len(t.choice) <= 1.5 * len(wanted) + 16:
                t = self.cases[case] = shipping_for(self.p, len(wanted) // 8 * 8 + 8, self.needs[case])
            leaves = ~is_wanted[t.choice]
            t.choice[leaves] = -1
            new = sorted(set(wanted).difference(t.choice.tolist()))
            t.choice[np.flatnonzero(leaves)[: len(new)]] = new
            if (weight != t.weight).any():
                t.weight[:], t.loaded[:] = weight, -2
            t.dual[:], t.status = np.where(t.choice >= 0, dual[t.choice], 0.0), SOLVED

    def ship(
        self, chosen: Bools, constant: Floats, weights: Floats, dual: Floats, enough: float, clock: Clock
    ) -> Shipment:
        """`constant` is each row before any flows. `dual`, per choice, is a guess. A bound of `enough` ends it."""
        self._hold(chosen, weights, dual)
        paid = float(weights @ constant - 1e-14 * (weights @ np.abs(constant)))
        if (status := self._settle(enough - paid, clock)) == IMPOSSIBLE:
            return Shipment(weights, dual, math.inf)
        dual, bound = np.zeros(len(dual) + 1), paid + sum(float(t.bound) for t in self.cases)
        for t in self.cases:
            dual[t.choice] = t.dual
        if status != SOLVED:
            return Shipment(weights, dual[:-1], bound)
        lanes = np.concatenate([t.flow_lane[: t.flow_count] for t in self.cases])
        quantity = np.concatenate([t.shipped[: t.flow_count] for t in self.cases])
        rows = constant + self.problem.mix @ (self.p.forms.term[:, lanes] @ quantity)
        return Shipment(weights, dual[:-1], bound, Flows(lanes, quantity, rows))

    def _settle(self, enough: float, clock: Clock) -> int:
        """The later cases first get a bound from the duals alone, so that the earlier ones know how much is enough."""
        bound = 0.0
        for t in self.cases[1:]:
            t.enough, t.pushes = math.inf, 0
            if self.kernel(SHIP, self.p.address, t.address, 0) == IMPOSSIBLE:
                return IMPOSSIBLE
            t.status, bound = PAUSED, bound + float(t.bound)
        for case, t in enumerate(self.cases):
            others = bound - float(t.bound) if case else bound
            t.enough, t.pushes = enough - others, _CELLS_PER_CALL / (4 * len(t.demand) + len(t.choice) ** 2)
            while (status := self.kernel(SHIP, self.p.address, t.address, 0)) == PAUSED and not clock.expired:
                t.status = PAUSED
            if status != SOLVED:
                return int(status)
            bound = others + float(t.bound)
        return SOLVED

    def exchanges(self, chosen: Bools, last: Shipment, candidates: Ints, leavers: Ints) -> tuple[Floats, Floats]:
        """Cases × candidates × leavers: the least change in the weighted flows, and the candidate's dual. Both are
        choices of the first case, which stand for their copies. One more row and column are for no site."""
        self._hold(chosen, last.weights, last.dual)
        change, dual = np.zeros((2, len(self.cases), len(candidates) + 1, len(leavers) + 1))
        for case, t in enumerate(self.cases):
            shift, slot = case * self.problem.choices.per_case, {own: at for at, own in enumerate(t.choice.tolist())}
            x = exchanges_for(t, candidates + shift, 3 * (float((t.weight @ self.p.forms.top).max()) + t.dual.max()))
            self.kernel(EXCHANGE, self.p.address, t.address, x.address)
            slots = [slot.get(own, slot[-1]) for own in (*(leavers + shift).tolist(), -1)]
            change[case], dual[case] = x.change[:, slots], x.dual[:, slots]
        return change, dual


def guess_from(problem: Relaxation, multipliers: Floats, dual: Floats, bound: float = -math.inf) -> Shipment:
    """A node's multipliers, as a guess at the prices of its flows."""
    parts = problem.parts_of(multipliers)
    return Shipment(problem.weights_of(parts.rows), dual, bound, price=parts.prices)
