"""On a small task, either engine may be far quicker than the other, and nothing tells which. So they take turns.

The fast engine goes first, for about as much work as HiGHS needs for its root. It goes on where it stopped, while
HiGHS starts afresh from the best plan, with more nodes each time.
"""

import math
from dataclasses import replace

from ..engines.mip.engine import usable_lanes
from .minimiser import Minimiser, Work


def suits_both_engines(work: Work) -> bool:
    """Not within another task's turn."""
    is_open = work.minimiser.name == "lagrangian" and math.isinf(work.clock.last_work)
    return is_open and usable_lanes(work.study, work.task) <= work.parameters.turns.most_lanes


def take_turns(work: Work) -> bool:
    """True if `mip` proves it. Under `auto` it then goes first on the next task."""
    limits, statistics = work.parameters.turns, work.clock.statistics
    size = usable_lanes(work.study, work.task) / 1000
    allowed = limits.first_work + limits.root_work * size**2
    mip = Minimiser(work.study, replace(work.minimiser.options, engine="mip"), work.this_and_later[1:])
    nodes, statistics.mip_lead, work.is_closed = statistics.mip_lead, 0, True
    while True:
        if not nodes:
            clock = work.clock.for_work(allowed)
            work.take(work.solve(work.task, clock))
            if work.outcome.proven or work.clock.expired or not clock.expired:
                return False
        nodes, began = nodes or round(allowed / (1 + limits.node_work * size)), statistics.work
        work.take(mip.minimise(replace(work.task, bound=work.outcome.bound), work.clock.for_nodes(nodes)))
        if work.outcome.proven and work.minimiser.options.engine == "auto":
            statistics.mip_lead = nodes
        if work.outcome.proven or work.clock.expired:
            return work.outcome.proven
        nodes, allowed = 0, limits.growth * max(allowed, statistics.work - began)
