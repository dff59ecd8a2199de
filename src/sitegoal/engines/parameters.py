"""The numbers that steer a search, mechanism by mechanism. They decide how soon a proof comes, and nothing else.

Effort is counted in nodes and steps, not in seconds, so that the same study gives the same plan on any day.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple


class Effort(NamedTuple):
    """For one ascent. A node inherits its step factor, but is a new problem and must not start too timidly."""

    steps: int
    least_factor: float
    pace: float = 1.0


class Ascents(NamedTuple):
    """Relaxed rows can stall a quick ascent. With more than `few_limits` of them, the root then goes on slowly."""

    node: Effort = Effort(30, 0.15)
    root: Effort = Effort(80, 0.01)
    slow_root: Effort = Effort(300, 0.05, 0.3)
    trial_steps: int = 150
    few_limits: int = 4
    few_choices: int = 20  # with no more left to decide, branching is quicker than a better bound at the root


class Rounds(NamedTuple):
    """The nodes between two looks at the whole search, for questions and for a handover."""

    first: int = 125
    longest: int = 1000
    growth: float = 1.5
    glance: int = 40  # for a question that is asked before the root


class Pauses(NamedTuple):
    """The nodes between two attempts at a better plan: those worth so many `lanes`, and more after each failure."""

    lanes: int = 20_000_000
    least: int = 10
    most: int = 200
    growth: float = 1.5
    far_off: float = 0.04  # with the plan this far above the bound the first pause is the least,
    slow_lanes: int = 100_000  # unless nodes are quick


class Leaps(NamedTuple):
    """A row whose step has grown `creeping` times is far from its best multiplier, which then leaps by the `factor`."""

    creeping: float = 50.0
    factor: float = 4.0
    most: int = 6


class Groups(NamedTuple):
    """They form only around a site with a `twin` this near. Branches on looser groups make trees larger."""

    twin: float = 0.01
    radii: tuple[float, ...] = (0.1, 0.2, 0.3)
    favour: float = 0.5  # a count row slows every node below it, so a branch on a group must promise twice as much


class CoverCuts(NamedTuple):
    after_nodes: int = 10
    rounds: int = 8


class CoveringModel(NamedTuple):
    after_nodes: int = 10
    part_of_gap: float = 0.1  # ruling out more can take HiGHS longer than the tree


class Descents(NamedTuple):
    failures: int = 100  # in a row, before the descent ends,
    failures_after_gain: int = 10  # or before the moves are listed afresh
    retry: float = 1.5  # a move that failed is tried again once it promises this many times as much
    at_once: int = 16  # over periods, the moves that are bounded together,
    steps: int = 60  # in so many steps
    near: float = 0.08  # over periods, a plan further above the bound is mended sooner by a dive


class Dives(NamedTuple):
    steps: int = 40
    step_factor: float = 0.1
    reach: float = 0.01
    sure: float = 0.9  # sites with this share open at once,
    part: float = 0.1  # or else this part of those still to open
    unsure: float = 0.2  # with no share above this, the relaxed plan is taken
    blur: float = 0.4  # a blurred share keeps at least this part of itself
    ceiling: float = 2.0  # a dive ends this many gaps above the best plan


class Proposals(NamedTuple):
    failures: int = 6
    gap: float = 2e-3


class Locality(NamedTuple):
    freed: int = 4  # open sites
    nodes: int = 24
    failures: int = 8
    after_nodes: int = 400  # a tree that ends sooner needs none,
    many_lanes: int = 2_000_000  # unless it has so many lanes that it is slow,
    loose: float = 0.005  # and this wide a gap


class Stalls(NamedTuple):
    """After `patience` nodes' worth of work, a search hands over if doubling them has `left` this share of its gap."""

    patience: int = 4000
    left: float = 0.97
    nodes_per_plan: int = 30
    most_lanes: int = 8_000  # on more, HiGHS does worse still


class Boxes(NamedTuple):
    most: int = 200
    share: float = 0.2  # of the time left, for one solve


class Parameters(NamedTuple):
    """`off` names the mechanisms that are not to run."""

    off: frozenset[str] = frozenset()
    ascents: Ascents = Ascents()
    rounds: Rounds = Rounds()
    pauses: Pauses = Pauses()
    leaps: Leaps = Leaps()
    groups: Groups = Groups()
    cover_cuts: CoverCuts = CoverCuts()
    covering_model: CoveringModel = CoveringModel()
    exchanges: Descents = Descents()
    dives: Dives = Dives()
    proposals: Proposals = Proposals()
    neighbourhoods: Locality = Locality()
    stalls: Stalls = Stalls()
    intervals: Boxes = Boxes()
    most_kept_subtrees: int = 200  # more were split for another objective, and are no better a start than their union
    carrying_on_nodes: int = 1500  # a question that fails proves nothing, and may take very long to
    tiny_lanes: int = 400  # up to here HiGHS is done before the fast engine has loaded

    def but(self, **changes: Any) -> "Parameters":
        """A dictionary changes some of one mechanism's numbers."""
        nested = {name: getattr(self, name)._replace(**own) for name, own in changes.items() if isinstance(own, dict)}
        return self._replace(**changes | nested)


_usual: ContextVar[Parameters] = ContextVar("parameters", default=Parameters())  # noqa: B039 (it is frozen)


def usual() -> Parameters:
    return _usual.get()


@contextmanager
def using(parameters: Parameters) -> Iterator[None]:
    """For the solves that begin inside it. The tests and the ablation come in this way."""
    token = _usual.set(parameters)
    try:
        yield
    finally:
        _usual.reset(token)
