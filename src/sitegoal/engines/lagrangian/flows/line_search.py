"""Finds the row weights at which the best flows from a set of sites also keep the rows.

The bound is concave in the weights, and the rows' values are its slopes. Along a line its top lies where two tangents
meet, and a blend of their flows puts that row exactly at its limit. That settles a set with one binding row. With
several, the weights come close, and the linear programme starts from them.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats
from ....tolerances import NOISE
from ...progress import Clock
from ..relaxation.problem import Relaxation
from .transport import Flows, Shipment, Transport

_LINES, _STEPS = 4, 40
_FIRST_STEP, _GROWTH = 0.03, 4.0


class _Tangent(NamedTuple):
    at: float
    slope: float
    shipment: Shipment
    flows: Flows


class LineSearch:
    """`best` has the highest bound so far. `flows` are the last ones found, blended where a row binds."""

    def __init__(
        self,
        problem: Relaxation,
        transport: Transport,
        chosen: Bools,
        constant: Floats,
        floor: float,
        enough: float,
        clock: Clock,
    ) -> None:
        self.problem, self.transport, self.chosen, self.clock = problem, transport, chosen, clock
        self.floor, self.enough, self.pieces = floor, enough, problem.pieces
        self.typical = np.where(problem.typical > 0, problem.typical, 1.0)
        self.usual = self.typical[: self.pieces].max()
        self.constant = constant
        self.best: Shipment | None = None
        self.flows: Flows | None = None
        self.stuck = False

    @property
    def bound(self) -> float:
        """It holds for plans that use the rows' leeway too."""
        weighed = self.best.bound - float(self.best.weights @ self.problem.leeway) if self.best else -math.inf
        return max(weighed, float(self.constant[: self.pieces].max()))

    @property
    def value(self) -> float:
        """Of `flows`, if they keep the rows."""
        if self.flows is None or ((self.flows.rows > self._dust) & self.problem.on_flows)[self.pieces :].any():
            return math.inf
        return float(self.flows.rows[: self.pieces].max())

    @property
    def is_solved(self) -> bool:
        value, bound = self.value, max(self.bound, self.best.bound) if self.best else -math.inf
        return math.isfinite(value) and (value <= self.floor or value - bound <= self._noise(value))

    @property
    def _dust(self) -> Floats:
        return self.problem.leeway / 1000

    def _noise(self, value: float) -> float:
        return NOISE * (abs(value - self.constant[0]) + self.usual * self.problem.demand.mean()) / 10

    @property
    def _is_over(self) -> bool:
        return self.stuck or self.bound >= self.enough or self.is_solved

    def run(self, weights: Floats, dual: Floats) -> "LineSearch":
        weights = weights.copy()
        weights[self.pieces :] *= self.problem.on_flows[self.pieces :]
        weights[: self.pieces] += not weights[: self.pieces].any()
        weights[: self.pieces] /= weights[: self.pieces].sum()
        here = self._ship(weights, dual)
        for _ in range(_LINES):
            if self._is_over or not (heading := self._heading(here.weights)).any():
                break
            here = self._along(here, heading)
        return self

    def _ship(self, weights: Floats, dual: Floats) -> Shipment:
        enough = self.enough + float(weights @ self.problem.leeway)
        found = self.transport.ship(self.chosen, self.constant, weights, dual, enough, self.clock)
        self.best = found if self.best is None or found.bound > self.best.bound else self.best
        self.flows, self.stuck = found.flows or self.flows, found.flows is None or self.clock.expired
        return found

    def _heading(self, weights: Floats) -> Floats:
        """The line on which the bound should gain most: one row's weight, or one piece's against another's."""
        assert self.flows is not None
        rows, heading, pieces = self.flows.rows, np.zeros(len(weights)), self.pieces
        step = np.where(weights > 0, weights, self.usual / self.typical)
        gain = np.where(rows > self._dust, rows * step, np.maximum(-rows, 0) * weights)
        gain[pieces:] *= self.problem.on_flows[pieces:]
        up, down = rows[:pieces].argmax(), np.where(weights[:pieces] > 0, rows[:pieces], np.inf).argmin()
        gain[:pieces] = (rows[up] - rows[down]) * weights[down]
        if gain[row := gain.argmax()] > 0 and row < pieces:
            heading[[up, down]] = 1.0, -1.0
        elif gain[row] > 0:
            heading[row] = math.copysign(step[row], rows[row])
        return heading

    def _along(self, start: Shipment, heading: Floats) -> Shipment:
        """Steps out until the slope turns, then cuts tangents."""

        def tangent(at: float, found: Shipment) -> _Tangent:
            assert found.flows is not None
            return _Tangent(at, float(heading @ found.flows.rows), found, found.flows)

        end = float((start.weights[heading < 0] / -heading[heading < 0]).min(initial=math.inf))
        low, high, last = tangent(0.0, start), None, start
        for _ in range(_STEPS):
            if high is None:
                at, dual, top = min(end, max(_FIRST_STEP, _GROWTH * low.at)), low.shipment.dual, math.inf
            else:
                width = high.at - low.at
                rise = float(low.shipment.weights @ (high.flows.rows - low.flows.rows))
                step = min(width, max(0.0, rise / (low.slope - high.slope)))
                at, top = low.at + step, low.shipment.bound + step * low.slope
                dual = low.shipment.dual + step / (width or 1) * (high.shipment.dual - low.shipment.dual)
            last = self._ship(np.maximum(start.weights + at * heading, 0.0) * ((at < end) | (heading >= 0)), dual)
            if self._is_over:
                break
            if high and last.bound >= top - self._noise(top) / 2 - 1e-13 * (last.weights @ np.abs(self.constant)):
                self.flows = low.flows.blended(high.flows, low.slope / (low.slope - high.slope))
                break
            here = tangent(at, last)
            if here.slope < 0 < low.slope:
                high = here
            elif here.slope <= 0 or at >= end:
                break
            else:
                low = here
        return last
