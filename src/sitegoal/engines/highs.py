"""The one door to HiGHS."""

import atexit
import math
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from .algebra import Block, Program, Rows
from .progress import Clock
from .statistics import WORK

THREAD_NAME = "sitegoal-highs"
_PATIENCE = 0.5
"""Seconds that HiGHS gets to notice a deadline. It can overrun by minutes in presolve, and is then left behind."""

_ZERO = 1e-10
"""A scaled bound this near to 0 is 0 with rounding. A plan of 0 has no relative gap that could take that up."""

_OBJECTIVE_SIZE = 64.0
"""A typical objective coefficient inside HiGHS: well above its absolute tolerances of 1e-7."""

_PLAN_SIZES = 2.0**12, 2.0**26
"""The range in which a plan's value lies inside HiGHS. Below it real costs fall under the tolerances."""

_STACK_BYTES, _starting = 240 * 2**20, threading.Lock()
"""Only what is used takes memory. Windows allows less than 256 MiB."""

_left_behind: list[threading.Thread] = []


FOR_A_PROOF = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
"""For where the best plan is likely to be known. HiGHS's own heuristics would take most of its time."""


_RECENT_OPTIONS = ("mip_find_analytic_centre",)
"""They only save time, and the oldest HiGHS that sitegoal runs on may lack them."""


@cache
def _library() -> Any:
    """Loaded on first use, as the fast engine often needs none of it."""
    import highspy

    return highspy


def _start_with_a_deep_stack(worker: threading.Thread) -> None:
    """HiGHS follows a chain of implications by recursion, and a ladder of distances is a chain of many thousands."""
    with _starting:
        usual = threading.stack_size(_STACK_BYTES)
        try:
            worker.start()
        finally:
            threading.stack_size(usual)


@atexit.register
def _wait_for_threads() -> None:
    """A thread that is still inside HiGHS when Python shuts down aborts the process."""
    for thread in _left_behind:
        thread.join()


@dataclass(frozen=True, eq=False)
class Solution:
    """`finished` means solved to the gap, or proven to have no point."""

    point: Floats | None
    bound: float
    finished: bool


class Solver:
    """A programme loaded into HiGHS. Rows that are added to the programme later are picked up by the next run.

    Once HiGHS has `refused` a call, its model is not the programme, and every run ends with no answer.
    """

    def __init__(self, program: Program, **options: Any) -> None:
        self.program, self.loaded, self.width, self.is_whole = program, 0, 0, False
        self.unit, self.offset, self.abandoned, self.refused = 1.0, 0.0, False, False
        self.highs, self.states = _library().Highs(), _library().HighsModelStatus
        self.set(output_flag=False, **options)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) != _library().HighsStatus.kOk and name not in _RECENT_OPTIONS:
                raise RuntimeError(f"HiGHS has no option {name} = {value!r}")

    def _call(self, method: str, *arguments: Any) -> None:
        """A warning is for coefficients below 1e-9, which move a scaled row by less than its tolerance."""
        self.refused |= getattr(self.highs, method)(*arguments) == _library().HighsStatus.kError

    def load(self) -> None:
        program = self.program
        if program.width > self.width:
            self._call("addVars", program.width - self.width, program.lower[self.width :], program.upper[self.width :])
            self.width = program.width
        for block in program.blocks[self.loaded :]:
            rows = block.rows
            starts = np.searchsorted(rows.row, np.arange(len(rows))).astype(np.int32)
            bounds = block.lower - block.leeway, block.upper + block.leeway
            self._call("addRows", len(rows), *bounds, len(rows.value), starts, rows.column.astype(np.int32), rows.value)
        self.loaded = len(program.blocks)

    def aim(self, objective: Rows, scaled: bool = True, size: float = 0.0) -> None:
        """`size` is what the objective comes to in a known plan. The scale is taken from that where there is one."""
        self.load()
        objective = objective.merged()
        self.unit = float(objective.unit()[0]) / _OBJECTIVE_SIZE if scaled else 1.0
        if size:
            self.unit = float(np.clip(self.unit, size / _PLAN_SIZES[1], size / _PLAN_SIZES[0]))
        if scaled:
            self.unit = max(self.unit, float(np.abs(objective.value).max(initial=0.0)) / 2.0**45)
        self.offset = float(objective.constant[0])
        costs = np.zeros(self.width)
        costs[objective.column] = objective.value / self.unit
        self._call("changeColsCost", self.width, np.arange(self.width, dtype=np.int32), costs)
        self._call("changeObjectiveOffset", self.offset / self.unit)

    @property
    def ran_out_of_nodes(self) -> bool:
        return not self.abandoned and bool(self.highs.getModelStatus() == self.states.kSolutionLimit)

    def resolves(self, size: float) -> bool:
        """Whether the objective's scale tells apart plans of about this size."""
        return size >= self.unit * _PLAN_SIZES[0] / 64

    def bound_columns(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._call("changeColsBounds", len(columns), columns.astype(np.int32), lower, upper)

    def _first_row(self, block: Block) -> int:
        return sum(len(other.rows) for other in self.program.blocks[: self.program.blocks.index(block)])

    def bound_row(self, block: Block, upper: float) -> None:
        """Moves the upper bound of a block of one row, which was required to be at most 0."""
        self._call("changeRowBounds", self._first_row(block), -math.inf, block.upper[0] + upper / block.unit[0])

    def use_leeway(self, share: float) -> None:
        for block in self.program.blocks[: self.loaded]:
            if len(rows := np.flatnonzero(block.leeway)):
                leeway, at = share * block.leeway[rows], (self._first_row(block) + rows).astype(np.int32)
                self._call("changeRowsBounds", len(rows), at, block.lower[rows] - leeway, block.upper[rows] + leeway)

    def make_whole(self, whole: bool) -> None:
        columns, self.is_whole = np.flatnonzero(self.program.whole).astype(np.int32), whole
        self._call("changeColsIntegrality", len(columns), columns, np.full(len(columns), whole, np.uint8))

    def relaxed(self, clock: Clock) -> Solution:
        """The linear programme."""
        self.load()
        self.make_whole(False)
        for retry in (False, True):
            status = self._run(clock, threaded=self.width > 50_000)
            if status == self.states.kOptimal:
                value = self.highs.getInfo().objective_function_value * self.unit
                return Solution(np.array(self.highs.getSolution().col_value), value, True)
            if status == self.states.kModelEmpty:
                fits = all(
                    (block.lower <= block.leeway).all() and (block.upper >= -block.leeway).all()
                    for block in self.program.blocks
                )
                return Solution(np.zeros(0), self.offset, True) if fits else Solution(None, math.inf, True)
            if status == self.states.kInfeasible:
                return Solution(None, math.inf, True)
            if self.abandoned or self.refused or clock.expired or retry:
                break
            self._call("clearSolver")
            self.set(presolve="off")
        return Solution(None, -math.inf, False)

    def prices(self, block: Block) -> Floats:
        """What the objective gains per unit that each of the block's bounds rises."""
        first = self._first_row(block)
        return np.array(self.highs.getSolution().row_dual[first : first + len(block.rows)]) * self.unit / block.unit

    def reduced_costs(self) -> Floats:
        """What the objective gains per unit that each column rises, in the solver's units of that column."""
        return np.array(self.highs.getSolution().col_dual) * self.unit

    def search(
        self,
        clock: Clock,
        start: tuple[Ints, Floats] | None = None,
        on_progress: Callable[[float, float], None] | None = None,
    ) -> Solution:
        """The mixed-integer programme. `start` gives the values of some columns in a known plan."""
        self.load()
        self.make_whole(True)
        self._call("clearSolver")
        if 0 < clock.nodes_left < self.highs.getOptionValue("mip_max_nodes")[1]:
            self.set(mip_max_nodes=int(clock.nodes_left))
        if start is not None:
            # A start that HiGHS turns down leaves the model as it was, and only costs time.
            self.highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1])
        seen = Solution(None, -math.inf, False)

        def improved(event: Any) -> None:
            nonlocal seen
            seen = Solution(np.array(event.data_out.mip_solution), seen.bound, False)

        def polled(event: Any) -> None:
            event.interrupt(clock.expired)
            if on_progress and not self.abandoned:
                on_progress(event.data_out.mip_primal_bound * self.unit, event.data_out.mip_dual_bound * self.unit)

        self.highs.cbMipImprovingSolution.subscribe(improved)
        self.highs.cbMipInterrupt.subscribe(polled)
        status = self._run(clock, threaded=True)
        if self.abandoned:
            return seen
        self.highs.cbMipImprovingSolution.unsubscribe(improved)
        self.highs.cbMipInterrupt.unsubscribe(polled)
        info = self.highs.getInfo()
        clock.statistics.nodes += max(0, info.mip_node_count) if status != self.states.kNotset else 0
        if status == self.states.kInfeasible:
            return Solution(None, math.inf, True)
        point = np.array(self.highs.getSolution().col_value) if info.primal_solution_status == 2 else seen.point
        stopped = (
            self.states.kOptimal,
            self.states.kTimeLimit,
            self.states.kInterrupt,
            self.states.kSolutionLimit,
            self.states.kObjectiveTarget,
        )
        bound = info.mip_dual_bound if status in stopped and info.mip_node_count >= 0 else -math.inf
        bound = 0.0 if abs(bound) < _ZERO else bound * self.unit
        return Solution(point, bound, status in (self.states.kOptimal, self.states.kObjectiveTarget))

    def _run(self, clock: Clock, threaded: bool) -> Any:
        if self.abandoned or self.refused or clock.expired:
            return self.states.kNotset
        # The limit of a linear programme counts all the runs of one Highs object. The clock below is the real one.
        self.set(time_limit=clock.left + self.highs.getRunTime())
        statuses = []
        if threaded:
            worker = threading.Thread(target=lambda: statuses.append(self.highs.run()), name=THREAD_NAME, daemon=True)
            _start_with_a_deep_stack(worker)
            try:
                while worker.is_alive() and not clock.expired:
                    worker.join(min(0.05, clock.left))
            finally:
                self._stop(worker)
        else:
            statuses.append(self.highs.run())
        failed = self.abandoned or statuses in ([], [_library().HighsStatus.kError])
        if failed:
            return self.states.kNotset
        steps = max(0, self.highs.getInfo().simplex_iteration_count)
        clock.statistics.work += (WORK.search if self.is_whole else WORK.linear) + WORK.simplex_step * steps
        return self.highs.getModelStatus()

    def _stop(self, worker: threading.Thread) -> None:
        if worker.is_alive():
            self.set(time_limit=0.0)  # presolve and the simplex read the limit as they go, and call nothing back
            _left_behind[:] = [*filter(threading.Thread.is_alive, _left_behind), worker]
            worker.join(_PATIENCE)
        self.abandoned = worker.is_alive()

    def write(self, path: str | os.PathLike[str], column_names: list[str]) -> bool:
        self.make_whole(True)
        model = self.highs.getLp()
        model.col_names_ = column_names
        blocks = enumerate(self.program.blocks)
        model.row_names_ = [f"{block.name}_{k}_{at}" for k, block in blocks for at in range(len(block.rows))]
        self._call("passModel", model)
        self._call("writeModel", str(path))
        return not self.refused
