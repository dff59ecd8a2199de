"""The best flows from one set of sites when the rows are only weighed, not held."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....arrays import Bools, Floats, Ints
from ...progress import Clock
from ..arrays import EXCHANGE, IMPOSSIBLE, PAUSED, SHIP, SOLVED
from ..memory import exchanges_for, shipping_for
from ..relaxation.problem import Problem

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
    rent: Floats
    bound: float
    flows: Flows | None = None
    price: Floats | None = None  # per need, where the ascent gave them


class Transport:
    """Keeps the costs and flows of the last set of sites, so that a similar one starts nearly solved."""

    def __init__(self, kernel: Any, problem: Problem) -> None:
        self.kernel, self.problem, self.p, self.capacity = (
            kernel,
            problem,
            problem.full,
            problem.full.knapsacks.capacity,
        )
        self._resize(8)

    def _resize(self, slots: int) -> None:
        self.t = shipping_for(self.p, slots)

    def takes(self, chosen: Bools) -> bool:
        opened = int((self.capacity[chosen] > 0).sum())
        return self.problem.is_transport and opened * max(opened, len(self.p.demand)) <= _MOST_CELLS

    def _hold(self, chosen: Bools, weights: Floats, rent: Floats) -> None:
        """Sites keep their slots. One slot always stays empty."""
        wanted = chosen & (self.capacity > 0)
        if not (opened := int(wanted.sum())) < len(self.t.choice) <= 1.5 * opened + 16:
            self._resize(opened // 8 * 8 + 8)
        t, weight = self.t, weights @ self.problem.mix
        stays = np.r_[wanted, False][t.choice]
        wanted[t.choice[stays]], t.choice[~stays] = False, -1
        t.choice[np.flatnonzero(~stays)[: wanted.sum()]] = np.flatnonzero(wanted)
        if (weight != t.weight).any():
            t.weight[:], t.loaded[:] = weight, -2
        t.rent[:], t.status = np.where(t.choice >= 0, rent[t.choice], 0.0), SOLVED

    def ship(
        self, chosen: Bools, constant: Floats, weights: Floats, rent: Floats, enough: float, clock: Clock
    ) -> Shipment:
        """`constant` is each row before any flows. `rent`, per choice, is a guess. A bound of `enough` ends it."""
        self._hold(chosen, weights, rent)
        p, t = self.p, self.t
        paid = float(weights @ constant - 1e-14 * (weights @ np.abs(constant)))
        t.enough, t.pushes = enough - paid, _CELLS_PER_CALL / (4 * len(p.demand) + len(t.choice) ** 2)
        while (status := self.kernel(SHIP, p.address, t.address, 0)) == PAUSED:
            if clock.expired:
                break
            t.status = PAUSED
        if status == IMPOSSIBLE:
            return Shipment(weights, rent, math.inf)
        rent, held = np.zeros(len(rent)), t.choice >= 0
        rent[t.choice[held]] = t.rent[held]
        if status != SOLVED:
            return Shipment(weights, rent, paid + float(t.bound))
        lanes, quantity = t.flow_lane[: t.flow_count].copy(), t.shipped[: t.flow_count].copy()
        rows = constant + self.problem.mix @ (p.forms.term[:, lanes] @ quantity)
        return Shipment(weights, rent, paid + float(t.bound), Flows(lanes, quantity, rows))

    def exchanges(self, chosen: Bools, last: Shipment, candidates: Ints) -> tuple[Ints, Floats, Floats]:
        """The choices that can leave (-1: none); per candidate and leaver, the least change in the weighted flows
        and the candidate's rent. The last row is for opening nothing."""
        self._hold(chosen, last.weights, last.rent)
        t = self.t
        x = exchanges_for(
            self.p, candidates, len(t.choice), 3 * (float((t.weight @ self.p.forms.top).max()) + t.rent.max())
        )
        self.kernel(EXCHANGE, self.p.address, t.address, x.address)
        leavers, slots = np.unique(t.choice, return_index=True)
        return leavers, x.change[:, slots], x.rent[:, slots]


def guess_from(problem: Problem, multipliers: Floats, rent: Floats) -> Shipment:
    """A node's multipliers, as a guess at the prices of its flows."""
    return Shipment(problem.weights_in(multipliers), rent, -math.inf, price=multipliers[: len(problem.demand)])
