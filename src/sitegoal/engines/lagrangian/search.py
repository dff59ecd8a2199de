"""Best-first branch and bound over the choices, in batches of nodes."""

import heapq
import itertools
import math
import os, time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ..protocol import Clock
from .arrays import Batch
from .incumbent import Incumbent
from .problem import K, Problem
from .workers import Workers


class Node(NamedTuple):
    """`order` breaks ties between bounds, the newest node first. A `trial` is a leaf that the tree holds elsewhere."""

    bound: float
    order: int
    allowed: bytes
    multipliers: Floats
    trial: bool = False


class Search:
    def __init__(self, problem: Problem, workers: Workers, best: Incumbent, clock: Clock) -> None:
        self.problem, self.workers, self.best, self.clock = problem, workers, best, clock
        self.choices = problem.choices
        self.open: list[Node] = []
        self.ties: list[Node] = []
        self.trials: list[Node] = []
        self.tried: set[bytes] = set()
        self.counter, self.nodes, self.steps, self.leaves = itertools.count(0, -1), 0, 0, 0
        capacity = np.maximum.reduceat(problem.full.capacity, self.choices.start[:-1])
        self.importance = (capacity ** K["bw"])[self.choices.site]
        self.sites = len(self.choices.start) - 1

    @property
    def bound(self) -> float:
        return min(self.open[0].bound if self.open else math.inf, self.best.proven_bound)

    @property
    def finished(self) -> bool:
        return self.best.is_enough or not self.open or self.open[0].bound >= self.best.cutoff

    def node(self, bound: float, allowed: Bools, multipliers: Floats, trial: bool = False) -> Node:
        return Node(bound, next(self.counter), allowed.tobytes(), multipliers, trial)

    def suggest(self, chosen: Bools, multipliers: Floats) -> None:
        key = np.packbits(chosen).tobytes()
        if key not in self.tried and chosen.sum() == self.sites:
            self.tried.add(key)
            self.trials.append(self.node(-math.inf, chosen, multipliers, True))

    def _climb(self, nodes: Sequence[Node], steps: int) -> Batch:
        allowed = np.frombuffer(b"".join(node.allowed for node in nodes), bool).reshape(len(nodes), -1).copy()
        multipliers = np.array([node.multipliers for node in nodes], np.float64)
        counts = np.array([K["leaf"] if node.trial else steps for node in nodes])
        if steps < K["root"]:
            multipliers[:, -1] = np.clip(multipliers[:, -1], K["fmin"], K["f"])
        else:
            multipliers[counts < steps, -1] = K["f"]
        batch = self.workers.climb(allowed, multipliers, np.array([node.bound for node in nodes]), counts, self.best.targets(self.bound))
        self.steps += int(batch.steps.sum())
        return batch

    def climb_root(self, allowed: Bools, multipliers: Floats) -> Floats:
        """In stints, with the plans that each one suggests priced in between, until the bound stalls."""
        self.open, stalls = [self.node(self.best.least, allowed, multipliers)], 0
        for stint in range(40):
            if self.finished or self.clock.expired or stalls >= 2:
                break
            before = self.open[0].bound
            batch = self._climb(self.open, K["root"])
            multipliers = batch.multipliers[0]
            self.open = [self.node(float(batch.bound[0]), batch.allowed[0], multipliers)]
            if batch.bound[0] >= self.best.dead:
                break
            self.suggest(batch.best[0], multipliers)
            self.suggest(self._rounded(batch.share[0], batch.allowed[0]), multipliers)
            self.run_trials()
            left = min(self.best.cutoff - self.open[0].bound, 0.05 * (self.open[0].bound - self.best.least))
            stalls = stalls + 1 if self.open[0].bound - before <= 0.03 * left else 0
            multipliers[-1] = max(multipliers[-1], 0.01)
            self.clock.report(self.best.shown, self.bound)
            if os.environ.get("V"): print("root", stint, batch.bound[0], self.best.value, batch.allowed[0].sum()-self.sites, multipliers[len(self.problem.demand):], f"{self.clock.elapsed:.2f}")
        return multipliers

    def _rounded(self, share: Floats, allowed: Bools) -> Bools:
        score = np.where(allowed, share + 1e-9 * np.arange(len(share)), -1.0)
        return score == np.maximum.reduceat(score, self.choices.start[:-1])[self.choices.site]

    def run_trials(self) -> None:
        if self.trials:
            trials, self.trials = self.trials, []
            self._sort_out(trials, self._climb(trials, K["steps"]))

    def run(self, most: float = math.inf) -> None:
        """Until it is proven, out of time, or has bounded `most` more nodes."""
        most += self.nodes
        while not self.finished and not self.clock.expired and self.nodes < most:
            size = min(max(2, self.nodes // 8), 64, max(2, 40_000_000 // len(self.problem.lane_need)))
            nodes = []
            while self.open and len(nodes) < size and self.open[0].bound < self.best.cutoff:
                nodes.append(heapq.heappop(self.open))
            self.nodes += len(nodes)
            nodes, self.trials = nodes + self.trials, []
            self._sort_out(nodes, self._climb(nodes, K["steps"]))
            self.clock.report(self.best.shown, self.bound)

    def _sort_out(self, nodes: Sequence[Node], batch: Batch) -> None:
        """Prices the leaves, the lowest bound first, and branches on the other nodes that are still alive."""
        best, is_leaf = self.best, batch.allowed.sum(axis=1) == self.sites
        alive = np.flatnonzero(batch.bound < best.dead)
        alive = alive[np.argsort(batch.bound[alive], kind="stable")]
        for k in alive[is_leaf[alive]].tolist():
            bound = float(batch.bound[k])
            if bound < best.cutoff and not best.is_enough and not (self.clock.expired and best.plan):
                self.leaves += 1
                bound = max(bound, best.price(batch.allowed[k], batch.multipliers[k], batch.rent[k], self.clock, nodes[k].trial or bound > nodes[k].bound and False))
            if bound < best.dead and not nodes[k].trial:
                done = bound >= best.cutoff or best.is_settled(batch.allowed[k])
                node = self.node(bound, batch.allowed[k], batch.multipliers[k])
                self.ties.append(node) if done else heapq.heappush(self.open, node)
        inner = alive[~is_leaf[alive] & (batch.bound[alive] < best.dead)]
        for k, split in zip(inner.tolist(), self._splits(batch.share[inner], batch.allowed[inner]), strict=True):
            bound, allowed, multipliers = float(batch.bound[k]), batch.allowed[k], batch.multipliers[k].astype(np.float32)
            if bound >= best.cutoff:
                self.ties.append(self.node(bound, allowed, multipliers))
                continue
            if self.nodes < 200 or k % K["cand"] == 0:
                self.suggest(batch.best[k], multipliers)
            first, end = self.choices.start[self.choices.site[split] :][:2]
            for struck in (slice(split + 1, end), slice(first, split + 1)):
                child = allowed.copy()
                child[struck] = False
                heapq.heappush(self.open, self.node(bound, child, multipliers))

    def _splits(self, share: Floats, allowed: Bools) -> Iterable[int]:
        """For each node the choice after which to cut a site's choices in two: the most evenly, at the largest site."""
        start, site = self.choices.start, self.choices.site

        def within_site(values: Floats) -> tuple[Floats, Floats]:
            running = np.concatenate([np.zeros((len(values), 1)), values.cumsum(axis=1)], axis=1)
            return running[:, 1:] - running[:, start[site]], running[:, start[site + 1]] - running[:, 1:]

        cuts = np.minimum(*within_site(allowed.astype(np.float64))) > 0
        evenness = np.minimum(*within_site(share * allowed)) + 1e-6
        return np.where(cuts, evenness * self.importance, -1.0).argmax(axis=1).tolist()

    def leftovers(self) -> list[Node]:
        """The nodes that may hold a plan as good as the best."""
        return [node for node in self.open + self.ties if node.bound < self.best.dead]
