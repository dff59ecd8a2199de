"""The exact best split flows for one set of sites."""

import math
from dataclasses import replace

from ....arrays import Bools
from ....tolerances import NOISE
from ...progress import Clock
from ...statistics import WORK
from ..relaxation.problem import Relaxation
from .line_search import LineSearch
from .programme import Priced, Programme
from .transport import Flows, Shipment, Transport


class Pricing:
    """Shortest paths settle most sets. HiGHS takes the rest, starting from their prices."""

    def __init__(self, problem: Relaxation, transport: Transport, target: float) -> None:
        """A plan at the `target` is good enough, and ends the search."""
        self.problem, self.transport = problem, transport
        self.target, self.floor = target, -math.inf if problem.study.single_sourcing else min(target, 1e300)

    def split(self, chosen: Bools, near: Shipment, enough: float, clock: Clock) -> Priced:
        """`near` is a guess at the prices. A plan at the floor, or a bound of `enough`, ends the work."""
        problem, p = self.problem, self.problem.full
        clock.statistics.work += WORK.set_of_sites
        if not problem.admits(chosen, fixed := problem.fixed(chosen)) or problem.overflows(chosen):
            return Priced(math.inf)
        if self.transport.takes(chosen):
            found = LineSearch(problem, self.transport, chosen, fixed, self.floor, enough, clock).run(
                near.weights, near.dual
            )
            near = replace(found.best or near, flows=found.flows)
            # A blend of flows that tie may split more needs than any plan has to.
            fewest = len(p.demand) + (p.knapsacks.capacity[chosen] > 0).sum() + len(problem.rows)
            if found.is_solved and found.flows and len(found.flows.lanes) <= fewest:
                if found.bound > near.bound:  # the sites alone decide it
                    near = Shipment(0 * near.weights, 0 * near.dual, found.bound)
                return Priced(min(near.bound, found.value), found.value, found.flows, prices=near)
            if found.bound >= enough or clock.expired:
                return Priced(found.bound, finished=not clock.expired)
        return Programme(problem, chosen).split(near, self.floor, enough, clock)

    def is_whole(self, flows: Flows) -> bool:
        """Whether every need has one source."""
        return bool(
            (flows.quantity > (1 - NOISE / 1000) * self.problem.demand[self.problem.legs.need[flows.lanes]]).all()
        )
