"""Best-first branch and bound over the choices, in batches of nodes.

A batch is formed and merged in an order that does not depend on the threads, so neither does any result.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ...mechanism import Mechanism
from ...parameters import Effort
from ...progress import Clock
from ..arrays import Batch, CountRow
from ..flows.transport import guess_from
from ..multipliers import STEP_FACTOR
from ..relaxation.rankings import ranks_alone_decide
from .branching import Branch, Branching, Child
from .groups import similar_groups
from .incumbent import Incumbent
from .workers import Workers

_BATCH_NODES, _BATCH_LANES = 64, 40_000_000
"""A batch is large enough to keep threads busy, and small enough that the clock is read several times a second."""

NEGLIGIBLE = 0.003
"""A choice with a smaller share at the root is unlikely to be in a good plan."""

_MOST_STINTS = 40
_FULL_SITE = 0.3
_STORED_MULTIPLIERS = 150_000_000
"""Past this many in the open nodes, new nodes start from the root's."""


class Subtree(NamedTuple):
    allowed: Bools
    count_rows: tuple[CountRow, ...] = ()


def union(subtrees: Sequence[Subtree]) -> Bools:
    return np.asarray(np.any([subtree.allowed for subtree in subtrees], axis=0))


class Node(NamedTuple):
    """`order` breaks ties between bounds, the newest node first. A `trial` is a leaf tried only for its plan."""

    bound: float
    order: int
    allowed: bytes
    multipliers: Floats
    trial: bool = False
    branch: Branch | None = None
    count_rows: tuple[CountRow, ...] = ()

    @property
    def choices(self) -> Bools:
        return np.frombuffer(self.allowed, bool)


class Tree:
    """`open` is a heap. `ties` cannot improve on the best plan, but may equal it."""

    def __init__(self, workers: Workers, best: Incumbent, multipliers: Floats) -> None:
        self.workers, self.best, self.multipliers = workers, best, multipliers
        self.clock, self.parameters = Clock(), best.task.options.parameters
        self.groups: list[tuple[int, Ints]] = []
        self.has_begun, self.least_bound = False, -math.inf
        self.choices, self.sites = best.problem.choices, len(best.problem.choices.start) - 1
        self.open: list[Node] = []
        self.ties: list[Node] = []
        self.trials: list[Node] = []
        self.root_allowed, self.root_share = np.ones(len(self.choices), bool), np.zeros(len(self.choices))
        self.root_best = self.root_allowed
        self.counter, self.nodes = itertools.count(0, -1), 0
        self.history: list[tuple[int, float]] = []

    @cached_property
    def branching(self) -> Branching:
        """First needed after the root is bounded, whose multipliers show which sites are alike."""
        GROUPS.attempt(self)
        return Branching(self.best.problem, self.groups, self.parameters.groups.favour)

    @property
    def bound(self) -> float:
        if not self.has_begun:
            return -math.inf
        if self.open and (bound := max(self.open[0].bound, self.least_bound)) < self.best.cutoff:
            return bound
        return self.best.proven_bound

    @property
    def finished(self) -> bool:
        return self.best.is_enough or not self.open or max(self.open[0].bound, self.least_bound) >= self.best.cutoff

    @property
    def is_proof(self) -> bool:
        """Whether the whole tree is searched, and every leaf settled."""
        return self.has_begun and self.finished and self.best.doubt >= self.best.cutoff

    @property
    def opened(self) -> int:
        """How many sites the root opens by choice."""
        return int((self.root_best & self.choices.opens & ~self.best.problem.is_fixed).sum())

    def doublings_to(self, bound: float) -> float:
        """How often its nodes must double to reach that bound, if each doubling gains as much as the last two did."""
        earlier = next((own for nodes, own in reversed(self.history) if 4 * nodes <= self.nodes), None)
        if earlier is None or not self.open:
            return 0.0
        return 2 * (bound - self.open[0].bound) / max(self.open[0].bound - earlier, 1e-12 * self.best.span)

    def is_led_by(self, bound: float) -> bool:
        """Whether that bound from elsewhere is well ahead of its own."""
        own, lead = self.open[0].bound if self.open else math.inf, self.parameters.lead
        return bound - own >= lead.share * (self.best.cutoff - own) or self.doublings_to(bound) >= lead.doublings

    def raise_bound(self, bound: float) -> None:
        """To one that holds for every plan below the cutoff."""
        self.least_bound = max(self.least_bound, min(bound, self.best.cutoff))
        self.report()

    def is_off_by(self, share: float) -> bool:
        return self.best.value - self.bound > share * abs(self.best.value)

    def add(
        self,
        allowed: Bools,
        bound: float,
        count_rows: tuple[CountRow, ...] = (),
        multipliers: Floats | None = None,
        branch: Branch | None = None,
    ) -> None:
        start = self.multipliers if multipliers is None else multipliers
        heapq.heappush(self.open, Node(bound, next(self.counter), allowed.tobytes(), start, False, branch, count_rows))

    def suggest(self, chosen: Bools, multipliers: Floats) -> None:
        if chosen.sum() == self.sites and self.best.is_untried(chosen) and not self.best.problem.lacks_room(chosen):
            self.trials.append(Node(-math.inf, 0, chosen.tobytes(), multipliers, True))

    def run_trials(self) -> None:
        trials, self.trials = self.trials, []
        if trials:
            self._sort_out(trials, self._ascend(trials, self.parameters.ascents.node))

    def bound_root(self, allowed: Bools) -> None:
        self.add(allowed, self.best.least)
        self.has_begun = True
        problem, limits = self.best.problem, self.parameters.finishing
        has_many_rows = len(problem.rows) > self.parameters.ascents.few_limits
        if has_many_rows and self.sites >= limits.many_sites and ranks_alone_decide(problem):
            self.raise_root(may_slow=False, stints=limits.stints)
        else:
            self.raise_root(may_slow=has_many_rows)

    @property
    def is_nearly_decided(self) -> bool:
        leads = self.choices.leads
        undecided = int(self.root_allowed[leads].sum() - leads[self.choices.start[:-1]].sum())
        return undecided <= self.parameters.ascents.few_choices

    def raise_root(self, may_slow: bool, stints: int = _MOST_STINTS) -> None:
        """In stints, with the plans that each one suggests priced in between, until the bound stalls."""
        stalls, is_slow, ascents = 0, False, self.parameters.ascents
        for _ in range(stints):
            if self.finished or self.clock.expired or stalls >= (1 if self.is_nearly_decided else 2):
                return
            before, batch = self.open[0].bound, self._ascend(self.open, ascents.slow_root if is_slow else ascents.root)
            bound, self.multipliers, self.open = float(batch.bound[0]), batch.multipliers[0], []
            self.add(batch.allowed[0], bound)
            self.root_allowed, self.root_share, self.root_best = batch.allowed[0], batch.share[0], batch.best[0]
            if bound >= self.best.dead:
                return
            score = np.where(self.root_allowed, self.root_share + 1e-9 * np.arange(len(self.choices)), -1.0)
            for chosen in (batch.best[0], self.choices.highest_of_each_site(score)):
                self.suggest(chosen, self.multipliers)
            self.run_trials()
            left = min(self.best.cutoff - bound, 0.05 * (bound - self.best.least))
            stalls = stalls + 1 if bound - before <= 0.03 * left else 0
            is_slow |= stalls > 0 and may_slow
            self.report()

    def form_groups(self) -> bool:
        self.groups = similar_groups(self.best.problem, self.multipliers, self.root_allowed, self.parameters.groups)
        return bool(self.groups)

    def report(self) -> None:
        self.clock.report(self.best.value, max(self.bound, self.best.task.stage.floor), plan=self.best.plan)

    def run(self, nodes: float) -> None:
        """Until it is proven, out of time, or has bounded that many more nodes."""
        end, largest = self.nodes + nodes, min(_BATCH_NODES, _BATCH_LANES // (1 + len(self.workers.relaxed.lane_need)))
        while not self.finished and not self.clock.expired and self.nodes < end:
            self.history.append((self.nodes, self.open[0].bound))
            size, batch = max(2, min(4 + self.nodes // 6, largest)), list[Node]()
            while self.open and len(batch) < size and self.open[0].bound < self.best.cutoff:
                batch.append(heapq.heappop(self.open))
            self.nodes += len(batch)
            batch, self.trials = batch + self.trials, []
            self._sort_out(batch, self._ascend(batch, self.parameters.ascents.node))
            self.clock.statistics.nodes += sum(not node.trial for node in batch)
            self.report()

    def probe(self, allowed: Bools, multipliers: Floats, steps: int = 0, pace: float = 1.0) -> Batch:
        """An ascent that no cutoff ends. `multipliers` is a batch of one, and is improved in place."""
        targets = self.best.beyond, *self.best.targets(self.bound)[1:]
        unknown = np.array([-math.inf])
        return self.workers.ascend(allowed[None].copy(), [()], multipliers, unknown, np.array([steps]), targets, pace)

    def _ascend(self, nodes: Sequence[Node], effort: Effort) -> Batch:
        allowed = np.frombuffer(b"".join(node.allowed for node in nodes), bool).reshape(len(nodes), -1).copy()
        multipliers = np.array([node.multipliers for node in nodes], np.float64)
        factors = self.best.problem.parts_of(multipliers).step_factor
        np.clip(factors, effort.least_factor, STEP_FACTOR, out=factors)
        steps = np.array([self.parameters.ascents.trial_steps if node.trial else effort.steps for node in nodes])
        bounds, count_rows = np.array([node.bound for node in nodes]), [node.count_rows for node in nodes]
        (cutoff, aim, reach), study = self.best.targets(self.bound), self.best.problem.study
        if study.has_periods and any(node.branch for node in nodes):
            reach /= study.network.case_count  # a branch is in one period, and longer steps only upset the others
        return self.workers.ascend(allowed, count_rows, multipliers, bounds, steps, (cutoff, aim, reach), effort.pace)

    def _sort_out(self, nodes: Sequence[Node], batch: Batch) -> None:
        """Prices the leaves, the lowest bound first, and branches on the other nodes that are still alive."""
        best, is_leaf = self.best, batch.allowed.sum(axis=1) == self.sites
        for node, bound in zip(nodes, batch.bound.tolist(), strict=True):
            if node.branch:
                self.branching.learn(node.branch, max(0.0, min(bound, best.cutoff) - node.bound))
        alive = np.flatnonzero(batch.bound < best.dead)
        alive = alive[np.argsort(batch.bound[alive], kind="stable")]
        for k in alive[is_leaf[alive]].tolist():
            self._settle_leaf(batch, k, nodes[k].trial)
        inner = alive[~is_leaf[alive] & (batch.bound[alive] < best.dead)]
        for k in inner[batch.bound[inner] >= best.cutoff].tolist():
            tie = Node(
                float(batch.bound[k]), 0, batch.allowed[k].tobytes(), self.multipliers, count_rows=nodes[k].count_rows
            )
            self.ties.append(tie)
        if len(inner := inner[batch.bound[inner] < best.cutoff]):
            count_rows = [nodes[k].count_rows for k in inner]
            for k, children in zip(
                inner,
                self.branching.children(self._doubts(batch, inner), batch.allowed[inner], count_rows),
                strict=True,
            ):
                self._branch(batch, k, children)

    def _doubts(self, batch: Batch, nodes: Ints) -> Floats:
        """The shares to branch by. Under nearest sourcing, a full site is in doubt even if it is wholly open: the
        relaxation sends its customers past it until it is known to open."""
        share = batch.share[nodes]
        if not self.best.problem.study.nearest_sourcing:
            return share
        doubt = _FULL_SITE * share * (batch.dual[nodes] > 0) * self.choices.opens
        share = share - doubt
        share[:, self.choices.start[:-1]] += np.add.reduceat(doubt, self.choices.start[:-1], axis=1)
        return share

    def _settle_leaf(self, batch: Batch, k: int, trial: bool) -> None:
        best, bound, chosen = self.best, float(batch.bound[k]), batch.allowed[k]
        if bound < best.cutoff and not best.is_enough and not (self.clock.expired and best.plan and best.attempts):
            near = guess_from(best.problem, batch.multipliers[k], batch.dual[k], bound)
            bound = max(bound, best.price(chosen, near, self.clock, trial))
        if trial or bound >= best.dead:
            return
        if bound >= best.cutoff or best.is_settled(chosen):
            self.ties.append(Node(bound, 0, chosen.tobytes(), self.multipliers))
        else:
            self.add(chosen, bound, (), batch.multipliers[k].copy())

    def _branch(self, batch: Batch, k: int, children: Sequence[Child]) -> None:
        roomy = len(self.open) * len(self.multipliers) < _STORED_MULTIPLIERS
        multipliers = batch.multipliers[k].copy() if roomy else self.multipliers
        if self.nodes < 200 or k % 4 == 0:
            self.suggest(batch.best[k], multipliers)
        for allowed, count_rows, branch in children:
            self.add(allowed, float(batch.bound[k]), count_rows, multipliers, branch)

    def strike(self, allowed: Bools) -> None:
        """Leaves only these choices in every node. No plan below `dead` may have another."""

        def narrowed(nodes: list[Node]) -> list[Node]:
            left = ((node, node.choices & allowed) for node in nodes)
            starts = self.choices.start[:-1]
            return [node._replace(allowed=own.tobytes()) for node, own in left if np.add.reduceat(own, starts).all()]

        self.open, self.ties, self.root_allowed = narrowed(self.open), narrowed(self.ties), self.root_allowed & allowed
        heapq.heapify(self.open)

    def leftovers(self) -> list[Subtree]:
        """The subtrees that may hold a plan as good as the best."""
        return [Subtree(node.choices, node.count_rows) for node in self.open + self.ties if node.bound < self.best.dead]


GROUPS = Mechanism[Tree]("groups of sites", "bounding", lambda tree: True, Tree.form_groups)
