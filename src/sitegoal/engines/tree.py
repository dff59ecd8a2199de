"""The paper's own branch and bound: each node's bound is the achievement vector of a linear goal programme."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..score import achievement
from ..study.goals import Stage
from ..study.plan import Plan
from ..study.study import Study
from ..tolerances import NOISE
from .highs import Solver
from .mip.engine import MipEngine
from .mip.formulation import Formulation
from .model import Sum
from .progress import Clock
from .protocol import Outcome, Task, judged


@dataclass(eq=False)
class PaperNode:
    """`lower` and `upper` bound each opening. `vector` is None if the node has no plan; `noise` is its precision."""

    number: int
    parent: int | None
    lower: Floats
    upper: Floats
    decision: str = ""
    vector: list[float] | None = None
    noise: list[float] = field(default_factory=list)
    openings: Floats = field(default_factory=lambda: np.zeros(0))
    plan: Plan | None = None
    branch: int | None = None

    def __lt__(self, other: "PaperNode") -> bool:
        for own, theirs, noise in zip(
            self.vector or (), other.vector or (), np.maximum(self.noise, other.noise), strict=True
        ):
            if abs(own - theirs) > noise:
                return own < theirs
        return (self.plan is None, self.number) < (other.plan is None, other.number)


class PaperTree:
    def __init__(self, study: Study, stages: Sequence[Stage], task: Task) -> None:
        self.study, self.stages, self.task = study, stages, task
        self.model = model = Formulation(study, replace(task, stage=Stage(None, ())), shortcuts=False)
        self.objectives = [model.achievement(Sum.of(study, stage)) for stage in stages]
        if reason := self._misfit():
            raise InputError(f"the tree engine cannot take this study: {reason}. Use --engine auto or mip.")
        self.holds = [model.program.require("hold", row, upper=0, leeway=0.0) for row in self.objectives]
        self.solver = Solver(model.program)
        self.solver.load()
        options, names = study.network.options, study.network.sites.names
        self.names = [
            f"{names[i]} ({size})" if size else names[i] for i, size in zip(options.site, options.size, strict=True)
        ]
        self.nodes: list[PaperNode] = []
        self.winner: PaperNode | None = None

    def _misfit(self) -> str:
        if any(stage.tolerance for stage in self.stages):
            return "a tolerance has no place in a vector of achievements"
        if self.study.single_sourcing:
            return "it branches on sites alone, and single sourcing needs a decision per customer"
        if self.model.program.whole.sum() > len(self.model.v.chosen):
            return "it branches on sites alone, and a goal here needs yes-or-no decisions of its own"
        return ""

    def search(self, clock: Clock) -> tuple[Plan | None, list[Outcome]]:
        """The plan, and an outcome for each stage."""
        domains, site = self.task.domains, self.study.network.options.site
        forced = ~domains.may_close[site] & (np.bincount(site, domains.may_open)[site] == 1) & domains.may_open
        live: list[PaperNode] = []
        least = self._grow(live, None, forced.astype(float), domains.may_open.astype(float), "", clock)
        finished = least is not None
        while live and finished:
            least = heapq.heappop(live)
            if least.plan:
                self.winner = least
                break
            least.branch = int(np.where(least.lower < least.upper, np.abs(least.openings - 0.5).round(9), 1).argmin())
            for value, word in ((1.0, "open"), (0.0, "closed")):
                lower, upper = least.lower.copy(), least.upper.copy()
                lower[least.branch] = upper[least.branch] = value
                finished = finished and bool(self._grow(live, least, lower, upper, word, clock))
            clock.report(bound=(least.vector or [0.0])[0])
        if finished and self.winner is None:
            return None, [judged(self.task, None, math.inf, "tree")]
        best = self.winner or min((node for node in self.nodes if node.plan), default=None)
        plan = best.plan if best else self._rounded_up(least, clock)
        return plan, self._outcomes(plan, least)

    def _grow(
        self, live: list[PaperNode], parent: PaperNode | None, lower: Floats, upper: Floats, word: str, clock: Clock
    ) -> PaperNode | None:
        """Adds a node with its bound; None if time ran out."""
        node = PaperNode(len(self.nodes), parent.number if parent else None, lower, upper, word)
        solver, v, vector = self.solver, self.model.v, list[float]()
        solver.bound_columns(v.chosen.column, lower, upper)
        for hold in self.holds:
            solver.bound_row(hold, math.inf)
        for at, (stage, objective) in enumerate(zip(self.stages, self.objectives, strict=True)):
            solver.aim(objective)
            answer = solver.relaxed(clock)
            if answer.point is None and at:
                for hold, value, noise in zip(self.holds, vector, node.noise, strict=False):
                    solver.bound_row(hold, value + noise / 10)
                answer = solver.relaxed(clock)
            if answer.point is None:
                if at or not answer.finished:
                    return None
                break
            vector.append(float(objective.at(answer.point)[0]))
            node.noise.append(
                10
                * NOISE
                * (abs(vector[-1]) + sum(g.weight * abs(g.target or 0) for g in stage.goals) + objective.unit()[0])
            )
            solver.bound_row(self.holds[at], vector[-1])
        self.nodes.append(node)
        if answer.point is not None:
            node.vector, node.openings = vector, v.chosen.at(answer.point).clip(lower, upper)
            if np.abs(node.openings - node.openings.round()).max() < NOISE:
                node.plan = v.plan(answer.point)
            heapq.heappush(live, node)
        return node

    def _rounded_up(self, node: PaperNode | None, clock: Clock) -> Plan | None:
        """Out of time: every site that the best node uses at all, with the best flows in priority order."""
        if node is None or node.vector is None:
            return None
        option, used = np.full(len(self.study.network.sites), -1), np.flatnonzero(node.openings > NOISE)
        option[self.study.network.options.site[used]] = used
        sites = Plan(option, np.zeros(0, np.int64), np.zeros(0))
        return MipEngine(self.study).price(replace(self.task, stage=self.stages[0]), sites, clock)

    def _outcomes(self, plan: Plan | None, least: PaperNode | None) -> list[Outcome]:
        """The least live vector bounds each stage up to the first on which the plan is worse than it."""
        outcomes, level = [], plan is not None and least is not None and least.vector is not None
        for at, stage in enumerate(self.stages):
            bound = -math.inf
            if level and plan and least and least.vector:
                value = achievement(self.study, stage, plan)
                level = value <= least.vector[at] + least.noise[at]
                bound = value if level else least.vector[at]
            outcomes.append(judged(replace(self.task, stage=stage), plan, bound, "tree"))
        return outcomes

    def trace(self) -> list[dict[str, Any]]:
        ranked, names = sum(stage.priority is not None for stage in self.stages), np.array(self.names, object)
        records = []
        for node in self.nodes:
            vector = [
                0 if abs(a) <= noise else float(f"{a:.9g}")
                for a, noise in zip(node.vector or (), node.noise, strict=False)
            ]
            state = "infeasible" if node.vector is None else "live" if node.branch is None else "branched"
            records.append({
                "node": node.number,
                "parent": node.parent,
                "decision": node.decision,
                "open": names[node.lower == 1].tolist(),
                "closed": names[node.upper == 0].tolist(),
                "free": names[node.lower < node.upper].tolist(),
                "branch": None if node.branch is None else self.names[node.branch],
                "achievement": vector[:ranked] if vector else None,
                "tie_break": vector[ranked:],
                "state": "optimal" if node is self.winner else state,
            })  # fmt: skip
        return records
