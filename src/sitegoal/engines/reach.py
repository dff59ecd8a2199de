"""The question whether any sites that keep the rules have every need in reach, where flows do not matter.

Swaps find such sites far sooner than HiGHS. That there are none is shown on a few *critical* needs: what is impossible
for those is impossible for all. Whenever some sites do reach them, a few of the needs that are left out join them.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints, spans, sums
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import RULE
from .algebra import Program, Rows
from .highs import FOR_A_PROOF, Solver
from .lagrangian.arrays import SWAP, Lists, Swaps
from .mip.formulation import Formulation
from .progress import Clock
from .protocol import Outcome, Task, judged, keeps_limits

_EFFORT_PER_CALL, _MOST_COMPARED = 30_000_000, 4000


@dataclass(eq=False)
class Hints:
    """What one question leaves to the next: its critical needs, and the last options that were an answer."""

    critical: Bools
    chosen: Bools | None = None


class Reach:
    """Its lanes go from an `option` to a `need` that must be served."""

    def __init__(self, study: Study, task: Task, hints: Hints, kernel: Any, clock: Clock) -> None:
        self.study, self.task, self.hints, self.kernel, self.clock = study, task, hints, kernel, clock
        self.limits, self.model = task.options.parameters.covers, Formulation(study, task, with_reach=False)
        v, site = self.model.v, study.network.options.site
        self.is_due, start = ~task.model.soft.unmet, np.searchsorted(v.origin, np.arange(len(study.network.sites) + 1))
        counts = np.diff(start)[site] * task.domains.may_open
        self.option, self.need = np.repeat(np.arange(len(site)), counts), v.head[spans(start[site], counts)]
        self.kind = self._kinds()

    def _kinds(self) -> Ints:
        """Options of one kind have the same entry in every rule, so one can take another's place."""
        entries: list[list[tuple[int, int, float]]] = [[] for _ in range(self.model.program.width)]
        for number, block in enumerate(self.model.program.blocks):
            rows = block.rows
            for row, column, value in zip(rows.row.tolist(), rows.column.tolist(), rows.value.tolist(), strict=True):
                entries[column].append((number, row, value))
        kinds: dict[object, int] = {}
        columns = self.model.v.chosen.column.tolist()
        return np.array([kinds.setdefault(tuple(entries[column]), len(kinds)) for column in columns])

    def answer(self) -> Outcome:
        hints, limits, refusal = self.hints, self.limits, judged(self.task, None, math.inf, "mip")
        if self._lost(self.task.domains.may_open).any():
            return refusal
        start = (
            hints.chosen
            if hints.chosen is not None and not (hints.chosen & ~self.task.domains.may_open).any()
            else None
        )
        effort = limits.glance if self.task.can_wait else limits.patience
        if start is not None and (plan := self._plan(self._swapped(start, self.is_due, effort)[0])):
            return judged(self.task, plan, 0.0, "mip")
        if start is not None and self._is_linearly_impossible():
            return refusal
        while not (self.clock.expired or (self.task.can_wait and start is not None)):
            chosen, weight = (None, None) if start is None else self._swapped(start, hints.critical, limits.glance)
            if chosen is None or (self._lost(chosen) & hints.critical).any() or not self._keeps_the_rules(chosen):
                point, is_finished = self._cover_of_the_critical()
                if point is None:
                    return refusal if is_finished else judged(self.task, None, -math.inf, "mip")
                chosen = self.model.v.chosen.at(point) > 0.5
            start, weight = self._swapped(chosen, self.is_due, limits.glance // 10)
            if plan := self._plan(start):
                return judged(self.task, plan, 0.0, "mip")
            if not self._add_critical(self._lost(chosen) * weight):
                break
        return judged(self.task, None, -math.inf, "mip")

    def _lost(self, chosen: Bools) -> Bools:
        return self.is_due & (np.bincount(self.need[chosen[self.option]], minlength=len(self.is_due)) == 0)

    def _keeps_the_rules(self, chosen: Bools) -> bool:
        solver = Solver(self.model.program)
        solver.load()
        solver.bound_columns(self.model.v.chosen.column, *[chosen.astype(np.float64)] * 2)
        return solver.relaxed(self.clock).point is not None

    def _plan(self, chosen: Bools) -> Plan | None:
        if self._lost(chosen).any():
            return None
        point = np.zeros(self.model.program.width)
        point[self.model.v.chosen.column] = chosen
        plan = self.model.v.plan(point)
        is_excluded = any(np.array_equal(plan.is_open, opened) for opened in self.task.excluded)
        if is_excluded or not self.task.domains.allows(plan) or not keeps_limits(self.study, self.task, plan):
            return None
        self.hints.chosen = chosen
        return plan

    def _swapped(self, chosen: Bools, needs: Bools, effort: int) -> tuple[Bools, Floats]:
        """Where the swaps end, and the weight that they have given each need."""
        effort = round(effort * min(1.0, len(self.study.network.lanes) / self.limits.large_lanes))
        weight, lanes = np.ones(len(needs)), np.flatnonzero(needs[self.need])
        if self.kernel is None or not chosen.any():
            return chosen, weight
        option, need, count = self.option[lanes], (np.cumsum(needs) - 1)[self.need[lanes]], int(needs.sum())
        by_need = np.argsort(need.astype(np.uint16) if count < 2**16 else need, kind="stable")
        search = Swaps.of_zeros(
            count,
            needs_of=Lists(np.searchsorted(option, np.arange(len(chosen) + 1)), need),
            sites_of=Lists(np.r_[0, np.cumsum(np.bincount(need, minlength=count))], option[by_need]),
            kind=self.kind,
            site=np.flatnonzero(chosen),
            **{name: np.zeros(chosen.sum()) for name in ("loss", "spared")},
            barred_until=np.zeros(len(chosen)),
            weight=np.ones(count),
            effort=min(effort, _EFFORT_PER_CALL),
        )
        for _ in range(math.ceil(effort / _EFFORT_PER_CALL)):
            if not self.kernel(SWAP, 0, search.address, 0) or self.clock.expired:
                break
        weight[needs] = search.weight
        return np.isin(np.arange(len(chosen)), search.site), weight

    def _add_critical(self, urgency: Floats) -> bool:
        """The most urgent needs, no two of which share a site."""
        urgency, added = urgency * ~self.hints.critical, 0
        lanes = np.flatnonzero(urgency[self.need] > 0)
        option, need = self.option[lanes], self.need[lanes]
        while added < self.limits.added and urgency.any():
            self.hints.critical[first := urgency.argmax()] = True
            is_near = np.bincount(option[need == first], minlength=len(self.kind)) > 0
            urgency[need[is_near[option]]], urgency[first], added = 0.0, 0.0, added + 1
        return added > 0

    def _with_critical_needs(self) -> tuple[Program, Rows, Bools]:
        """The rules; how many open options reach each critical need; and the options that count in that.

        An option need not count if another of its kind reaches all the same needs: it could change places with that
        one, or else adds nothing beside it.
        """
        critical, program = self.hints.critical & self.is_due, self.model.program
        lanes = np.flatnonzero(critical[self.need])
        reaches = np.zeros((len(self.kind), int(critical.sum())), bool)
        reaches[self.option[lanes], (np.cumsum(critical) - 1)[self.need[lanes]]] = True
        counts = _undominated(reaches, self.kind)
        need, option = np.nonzero(reaches.T & counts)
        copy = Program(program.lower, program.upper, program.whole, list(program.column_names), list(program.blocks))
        return copy, self.model.v.chosen[option].by(need, reaches.shape[1]), counts

    def _is_linearly_impossible(self) -> bool:
        """Sites may open in part here, so that the need which is reached least is reached as much as can be."""
        for _ in range(self.limits.glance_rounds if self.task.can_wait else len(self.is_due)):
            program, reached, _ = self._with_critical_needs()
            least = program.columns("least", 1, 2.0)
            program.require("in_reach", reached - least.repeated(len(reached)), 0)
            solver = Solver(program)
            solver.aim(-least)
            solution = solver.relaxed(self.clock)
            if solution.point is None or -solution.bound < 1 - 10 * RULE:
                return solution.finished and not program.is_wide
            share = self.model.v.chosen.at(solution.point)
            short = (0.98 - sums(self.need, share[self.option], len(self.is_due))).clip(0)
            if not self._add_critical(short * self.is_due):
                break
        return False

    def _cover_of_the_critical(self) -> tuple[Floats | None, bool]:
        """And whether the search was finished. Seeking the fewest sites guides HiGHS, and any answer ends it."""
        program, reached, counts = self._with_critical_needs()
        opened, most = (self.model.v.chosen * counts).total(), Solver(self.model.program)
        most.aim(-opened, scaled=False)
        ceiling = math.floor(min(len(counts), -most.relaxed(self.clock).bound + 0.01)) + 0.01 if counts.any() else 1.0
        program.require("in_reach", reached, 1)
        solver = Solver(program, **FOR_A_PROOF)
        solver.aim(opened, scaled=False)
        solver.set(objective_bound=ceiling, objective_target=ceiling)
        solution = solver.search(self.clock)
        return solution.point, solution.finished and not program.is_wide


def _undominated(reaches: Bools, kind: Ints) -> Bools:
    keys = np.c_[kind.astype(np.int64)[:, None].view(np.uint8), np.packbits(reaches, axis=1)]
    firsts = np.unique(np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel(), return_index=True)[1]
    firsts = firsts[reaches[firsts].any(axis=1)]
    if len(firsts) <= _MOST_COMPARED:
        own = reaches[firsts].astype(np.float32)
        is_within = (own @ own.T == own.sum(axis=1)[:, None]) & (kind[firsts, None] == kind[firsts])
        firsts = firsts[is_within.sum(axis=1) == 1]
    return np.isin(np.arange(len(kind)), firsts)
