"""The search for one task: bound the root, then branch, and in between give each mechanism its turn.

A *question* asks only whether any plan keeps its limits. It is searched by this same loop, by cost or by a budget.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from ....arrays import Bools
from ....order import summed
from ....study.goals import LEAST_COST, Stage
from ....tolerances import NOISE
from ...algebra import Rows
from ...mechanism import Mechanism
from ...progress import Clock
from ...protocol import Task
from ...reduction import Limits
from ...statistics import WORK
from ..fit import is_exact
from ..flows.pricing import Pricing
from ..flows.transport import Transport
from ..relaxation.choices import Choices
from ..relaxation.covers import budget_of, covers_of, is_local
from ..relaxation.problem import Relaxation
from .incumbent import Incumbent
from .schedule import Schedule
from .start import first_multipliers
from .tree import Subtree, Tree, union
from .workers import Workers

Memory = TypeVar("Memory")

_WIDEST_GAP = 0.01


class Steps(NamedTuple):
    """Each list in its order."""

    before_the_root: Sequence["Mechanism[Search]"]
    handovers: Sequence["Mechanism[Search]"]
    bounding: Sequence["Mechanism[Search]"]
    heuristics: Sequence["Mechanism[Search]"]


class Search:
    """It can stop and go on at any time. `subtrees` are all that an earlier priority has left, if that is known.

    `aim` is what the tree minimises, down to `target`: the task itself, unless that is a question. A search that has
    a `role` is another one's question or part, and has none itself. `answer` is one that has settled this task.
    A mechanism is `done`, or has paused and `resumes_at` a count of nodes.
    """

    def __init__(
        self, kernel: Any, choices: Choices, steps: Steps, task: Task, subtrees: list[Subtree] | None, role: str = ""
    ) -> None:
        self.kernel, self.choices, self.steps, self.task = kernel, choices, steps, task
        self.subtrees, self.role, self.parameters, self.clock = subtrees, role, task.options.parameters, Clock()
        self.is_question, self.is_exact = not task.stage.goals, is_exact(task.model)
        self.aim, self.target = _as_question(task, role == "cost") if self.is_question else (task, task.stage.floor)
        self.covers = covers_of(self.aim)
        self.is_regional = any(map(is_local, task.stage.goals)) and budget_of(task) is not None
        self.schedule, self.has_begun = Schedule(self.parameters), False
        self.questions: dict[str, tuple[float, Search]] = {}
        self.answer: Search | None = None
        self.done, self.resumes_at = set[str](), dict[str, float]()
        self._memories: dict[object, Any] = {}

    def run(self, clock: Clock, nodes: float = math.inf) -> None:
        """Until it is proven, out of time or handed over, or has bounded that many more nodes."""
        self.clock, steps, schedule = clock, self.steps, self.schedule
        if not self.has_begun:
            for mechanism in steps.before_the_root:
                mechanism.attempt(self)
                if self.answer:
                    return
            self._bound_root()
        end = schedule.nodes + nodes
        while not self.is_over and schedule.nodes < end:
            schedule.begin_turn(self.tree)
            if any(mechanism.attempt(self) for mechanism in steps.handovers):
                return
            for mechanism in (*steps.bounding, *steps.heuristics):
                if not self.is_over:
                    mechanism.attempt(self)
            schedule.end_turn(self.tree, is_short=self.is_regional and bool(self.questions))
            if self.is_over:
                return
            with self.working() as tree:
                before = tree.nodes
                stretch = min(end, schedule.next_turn(tree, self._early_turns())) - schedule.nodes
                tree.run(stretch)
                schedule.nodes += tree.nodes - before

    @property
    def is_over(self) -> bool:
        return self.answer is not None or self.tree.finished or self.clock.expired

    @property
    def bound(self) -> float:
        """On what the tree minimises. A leaf that is in doubt holds it back."""
        tree = self.tree
        return tree.bound if tree.is_proof else min(tree.bound, tree.best.doubt)

    def part(self, task: Task, gap: float = 0.0) -> "Search":
        """The search for a part of this one's task, to about that gap."""
        options = replace(task.options, gap=min(max(gap, task.options.gap / 10), _WIDEST_GAP), neighbour=None)
        return Search(self.kernel, Choices(task.limits.study), self.steps, replace(task, options=options), None, "part")

    @property
    def is_refused(self) -> bool:
        """Whether it is proven that no plan exists."""
        return self.is_exact and self.tree.is_proof and not self.tree.best.is_enough

    @property
    def covering_node(self) -> int:
        """The covering model waits for the cuts."""
        return self.parameters.covering_model.after_nodes + self.parameters.cover_cuts.after_nodes * bool(self.covers)

    def _early_turns(self) -> Iterator[float]:
        yield from self.resumes_at.values()
        if self.covers:
            yield self.parameters.cover_cuts.after_nodes
        if self.is_regional:
            yield self.covering_node

    @cached_property
    def tree(self) -> Tree:
        return self.new_tree(None)

    def new_tree(self, cuts: Rows | None) -> Tree:
        problem, task = Relaxation(self.task.limits.study, self.aim, self.choices, cuts), self.task
        on_shares = len(problem.columns.backup_columns) + len(problem.columns.market_columns)
        keeps_ties = self.is_exact and not (self.is_question or task.last)
        keeps_ties &= bool(problem.on_flows[: problem.pieces].any() or on_shares)
        pricing = Pricing(problem, Transport(self.kernel, problem), self.target)
        best = Incumbent(pricing, self.aim, keeps_ties, self.is_question)
        self._memories.clear()
        self.clock.statistics.work += WORK.relaxation
        multipliers = first_multipliers(problem)
        if (
            task.options.neighbour
            and (prices := task.options.neighbour.prices.get(self._likeness(problem))) is not None
        ):
            multipliers = problem.parts_of(multipliers)._replace(prices=prices).vector()
        return Tree(Workers(self.kernel, problem, task.options.thread_count), best, multipliers)

    def _likeness(self, problem: Relaxation) -> Hashable:
        return tuple(goal.subject for goal in self.aim.stage.goals), len(problem.full.demand), len(problem.rows)

    def memory(self, kind: Callable[["Search"], Memory]) -> Memory:
        """What a mechanism keeps between its turns, for as long as the tree stands."""
        if kind not in self._memories:
            self._memories[kind] = kind(self)
        return self._memories[kind]

    def forget(self) -> None:
        """The memories refer back to the search, and so would keep its arrays until the collector's next full pass."""
        self._memories.clear()
        for _, question in self.questions.values():
            question.forget()

    @contextmanager
    def working(self) -> Iterator[Tree]:
        """The tree, with its threads running."""
        tree = self.tree
        tree.clock = self.clock
        with tree.workers.running(self.clock):
            yield tree

    def try_sites(self, chosen: Bools) -> None:
        with self.working() as tree:
            tree.suggest(chosen, tree.multipliers)
            tree.run_trials()

    def _bound_root(self) -> None:
        root, start = self.tree.best.problem.allowed & (union(self.subtrees) if self.subtrees else True), self.aim.start
        with self.working() as tree:
            if start and not ((chosen := self.choices.of_plan(start)) & ~root).any():
                tree.suggest(chosen, tree.multipliers)
            tree.run_trials()
            tree.bound_root(root)
        self.has_begun = True
        if (neighbour := self.task.options.neighbour) and tree.best.plan:
            problem = tree.best.problem
            neighbour.prices[self._likeness(problem)] = problem.parts_of(tree.multipliers).prices.copy()


def _as_question(task: Task, by_cost: bool) -> tuple[Task, float]:
    """Cost finds a plan soonest. That there is none is shown soonest by a budget that cannot reach its limit."""
    if by_cost or (budget := budget_of(task)) is None:
        return replace(task, stage=summed(task.limits.study, Stage(None, (LEAST_COST,)))), math.inf
    others = Limits(task.limits.study, tuple(limit for limit in task.limits if limit is not budget))
    return replace(task, stage=budget.stage, limits=others), budget.most + NOISE * abs(budget.most)
