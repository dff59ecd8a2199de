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


class Finishes(NamedTuple):
    open_sites: int = 40  # with fewer, the tree is done sooner,
    late_nodes: int = 500  # unless it is still going after so many nodes,
    many_sites: int = 2000  # or has goals on regions and so many sites,
    sparse: float = 0.02  # and a need has no more than this share of the sites in the model
    margin: float = 0.15  # lanes that cost this share more than their need's price are in the model
    towards_second: float = 0.5  # under limits, a price is this far from the plan's best lane to its second
    stints: int = 5  # of the ascent at such a root, since the linear programme finishes it
    deepenings: int = 4  # of the linear programme,
    few_fallbacks: float = 0.005  # until no more than this share of the needs want lanes that are left out
    gain: float = 0.02  # or one closes less of the gap
    largest: int = 1_000_000  # columns times lanes to a need, which the time of the linear programme follows
    likely: float = 0.02  # the second rounding is among the choices with this share in the ascent
    rounding_nodes: int = 20
    few_fractions: int = 100  # with more in the linear programme, its own tree would not end
    linear_nodes: int = 150
    nodes: int = 2000
    growth: int = 5  # of those nodes, for as long as HiGHS is well ahead of the tree


class Lead(NamedTuple):
    """A bound is well ahead of the tree if it closes this share of its gap, or would take it so many doublings."""

    share: float = 0.5
    doublings: float = 3.0


class Parts(NamedTuple):
    """A tree is taken apart if, at its pace so far, it would have to double more than so many times."""

    doublings: float = 5.0
    root_nodes: int = 20  # what a part's root counts
    trial_rounds: int = 3  # in which its parts must overtake the tree


class RegionsApart(NamedTuple):
    after_lanes: int = 30_000_000  # that the tree's nodes have had between them,
    after_nodes: tuple[int, int] = (10, 600)  # within this range of nodes
    fewest_open: int = 14
    most_open: int = 1500
    first_size: float = 5.0  # in open sites
    nodes: int = 600  # for one region. They are doubled whenever no two regions could be merged within them
    plan_nodes: int = 100  # for one region, beside the best plan's other sites
    accuracy: float = 0.05  # the share of the gap that the regions' searches may leave
    first_step: float = 0.5  # aims at this share of the gap
    row_pace: float = 0.1
    strike: float = 0.1  # choices are struck whenever the gap has fallen to this share
    cuts: int = 20  # that a region keeps
    gain: float = 0.05  # a round that closes less of the gap has stalled,
    stalls: int = 2  # and so many in a row lead to mergers,
    clash: float = 0.1  # of the pairs that clash at least this share as much as the worst


class LinkedPeriods(NamedTuple):
    after_nodes: int = 6000  # over the square of the periods: with more, a node is dearer and gains less
    nodes: int = 600  # for one period
    accuracy: float = 0.05  # the share of the gap that the periods' searches may leave
    reach: float = 0.03  # of the first step, in typical prices
    row_pace: float = 0.1
    cuts: int = 8  # from each period's pool,
    refinements: int = 3  # so many times in a step
    gain: float = 0.03  # a round that closes less of the gap has stalled,
    stalls: int = 3  # and so many in a row end it
    failures: int = 2  # of the search for a path, after each round


class CheapestPaths(NamedTuple):
    freed: int = 7  # choices, of which a period's set may change
    flips: int = 3  # so many
    likeness: float = 0.2
    pool: int = 200  # sets of each period, in the last search of a round
    steps: int = 40  # of the ascent that estimates a set,
    reach: float = 0.01  # each aiming at this share of its cost
    margin: float = 0.3  # a set that is this much dearer than the period's own is dropped
    fine: float = 0.5  # for one change too many, as a share of a period's cost


class WholeNeeds(NamedTuple):
    needs_per_site: float = 40.0  # with more to a site, its knapsack is all but continuous
    slots_per_need: int = 4  # annealing moves a need among its cheapest few sites
    first_room: float = 5e-4  # at large sites it first tries only the moves that lose this share of the split bound
    trial_sweeps: int = 150
    sweeps: int = 1000
    steps: int = 15  # at a node of the exact search for one set's flows,
    first_nodes: int = 200  # which gets three times as many whenever it has not ended


class Covers(NamedTuple):
    fewest_needs: int = 100  # with fewer, HiGHS takes them all at once
    glance: int = 30_000_000  # lanes looked at by the swaps, for a question that can wait,
    patience: int = 300_000_000  # and for one that cannot
    large_lanes: int = 200_000  # with fewer, HiGHS is quick, and both shrink in proportion
    glance_rounds: int = 2  # of the linear programme
    added: int = 30  # needs in a round


class Descents(NamedTuple):
    failures: int = 100  # in a row, before the descent ends,
    failures_after_gain: int = 10  # or before the moves are listed afresh
    retry: float = 1.5  # a move that failed is tried again once it promises this many times as much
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


class Turns(NamedTuple):
    """The fast engine's work before `mip` first gets a turn. Each later share is `growth` times the last, or times
    the work of that turn."""

    first_work: float = 400.0
    root_work: float = 200.0  # of HiGHS on a thousand lanes. It grows with their square,
    node_work: float = 4.0  # and this with their number
    growth: float = 3.0
    most_lanes: int = 8_000  # on more, HiGHS is seldom the quicker


class Unlisted(NamedTuple):
    lanes: int = 11_000_000  # that are listed at first,
    most_lanes: int = 17_000_000  # in the end,
    most_in_reach: int = 25_000_000  # and that the goals may call for
    first_lanes: int = 32  # for each need, where no plan says better
    open_lanes: int = 8  # for each need, to find the flows from one set of sites
    towards_second: float = 0.35  # how far a need looks beyond its nearest open site,
    margin: float = 1.3  # or beyond its second,
    catchments: int = 4  # and at least at the sites of so many open ones
    slow_needs: int = 20_000
    growth: float = 2.0
    first_nodes: int = 20  # before the plan is first looked at
    share: float = 0.9  # of the time left, for one search
    loss: float = 0.3  # more lanes are listed if the stand-in accounts for this share of the gap
    rough_needs: int = 4000
    needs_per_site: int = 20
    rough_sites: int = 1000
    sites_per_site: int = 8
    rough_stretch: float = 3.0
    rough_gap: float = 5e-4
    rough_nodes: int = 100
    rough_share: float = 0.3


class Planes(NamedTuple):
    fewest_lanes: int = 5000  # with fewer, HiGHS takes the whole model
    rounds: int = 40
    gain: float = 1e-4  # of the bound, that a round with no new set of sites must bring
    share: float = 0.3  # of the time left, for each half of a round
    gap: float = 1e-3
    nodes: int = 200  # for one set of sites


class CostCuts(NamedTuple):
    fewest_lanes: int = 20_000  # with fewer, HiGHS does better with the flows in its model
    parts: int = 50  # of the needs, each with a cut of its own
    rounds: int = 30


class Boxes(NamedTuple):
    most: int = 200
    share: float = 0.2  # of the time left, for one solve,
    last_share: float = 0.85  # and for the one that would prove the plan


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
    finishing: Finishes = Finishes()
    parts: Parts = Parts()
    regions: RegionsApart = RegionsApart()
    periods: LinkedPeriods = LinkedPeriods()
    paths: CheapestPaths = CheapestPaths()
    whole_needs: WholeNeeds = WholeNeeds()
    covers: Covers = Covers()
    exchanges: Descents = Descents()
    dives: Dives = Dives()
    proposals: Proposals = Proposals()
    turns: Turns = Turns()
    on_demand: Unlisted = Unlisted()
    planes: Planes = Planes()
    cuts: CostCuts = CostCuts()
    intervals: Boxes = Boxes()
    lead: Lead = Lead()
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
