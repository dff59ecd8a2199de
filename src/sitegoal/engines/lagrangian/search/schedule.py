"""When a search looks for better plans, and when it takes stock. Both go by its count of nodes."""

import math
from collections.abc import Iterable

from ...parameters import Parameters
from .tree import Tree


class Schedule:
    """Between two stretches of branching comes a *turn*. The heuristics run if it `seeks_plans`, and the questions
    and handovers if it `ends_round`."""

    def __init__(self, parameters: Parameters) -> None:
        self.pauses, self.rounds = parameters.pauses, parameters.rounds
        self.nodes, self.attempts, self.seeks_plans, self.ends_round = 0, 0, False, False
        self.round_length, self.round_end = self.rounds.first, float(self.rounds.first)
        self._pause, self._next_attempt, self._since, self._value = 0.0, 0.0, 0, math.inf

    def begin_turn(self, tree: Tree) -> None:
        self.seeks_plans, self.ends_round = self.nodes >= self._attempt_node(tree), self.nodes >= self.round_end
        self._value = tree.best.value

    def end_turn(self, tree: Tree, is_short: bool) -> None:
        """A search that leans on its questions has short rounds."""
        if self.seeks_plans:
            usual, has_gained = self._usual_pause(tree), tree.best.value < self._value
            self._pause = usual if has_gained else (self._pause or usual) * self.pauses.growth
            self._next_attempt, self.attempts, tree.best.lead = self.nodes + self._pause, self.attempts + 1, None
        if self.ends_round:
            self.round_length = min(self.rounds.longest, round(self.rounds.growth * self.round_length))
            self.round_end = self.nodes + self.round_length / (4 if is_short else 1)

    def seek_plans_afresh(self) -> None:
        """As for a new tree."""
        self.attempts, self._pause, self._next_attempt, self._since = 0, 0.0, self.nodes, self.nodes

    def next_turn(self, tree: Tree, others: Iterable[float]) -> float:
        """At least one node from now."""
        later = (node for node in others if node > self.nodes)
        return max(self.nodes + 1, min(self.round_end, self._attempt_node(tree), *later))

    def _usual_pause(self, tree: Tree) -> float:
        return max(self.pauses.least, min(self.pauses.most, self.pauses.lanes / (1 + len(tree.best.problem.legs))))

    def _attempt_node(self, tree: Tree) -> float:
        if self.attempts or tree.best.plan is None:
            return self._next_attempt
        problem, first = tree.best.problem, self._usual_pause(tree) - self.pauses.least
        is_slow = not problem.is_transport or len(problem.legs) > self.pauses.slow_lanes
        return self._since + (
            min(first, self.pauses.least) if is_slow and tree.is_off_by(self.pauses.far_off) else first
        )
