"""A study whose lanes are on demand, with only some of them listed: each need's nearest few, and one that *stands in*
for the rest.

The stand-in is a site that is always open and has no limits. Its lane to a need is as short and as cheap as any that
is left out. No goal prefers a longer or dearer lane, so any plan for the whole study gives one here that does at least
as well, and a bound here holds for every pair.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints, spans, sums
from ..engines.protocol import Domains, Task, keeps_limits
from ..engines.reduction import Limits
from ..study.network import Lanes, Needs, Network, SiteOptions, SiteScores
from ..study.plan import Plan
from ..study.rules import LaneRules
from ..study.study import Study

_LANES_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Merged:
    """Needs that count as one. `need` is the one that each stands at, and `demand` is theirs together."""

    need: Ints
    demand: Floats

    @classmethod
    def none(cls, network: Network) -> "Merged":
        return cls(np.arange(len(network.needs)), network.needs.demand)

    @classmethod
    def of(cls, network: Network, group: Ints, rank: Floats | None = None) -> "Merged":
        """Each group stands at its member of least `rank`."""
        order = np.argsort(group, kind="stable") if rank is None else np.lexsort((rank, group))
        need = np.sort(order[np.flatnonzero(np.diff(group[order], prepend=-1))])
        return cls(need, sums(group, network.needs.demand, int(group.max()) + 1)[group[need]])


class Restriction:
    """`counts` says how many of the `sites` each of the `merged` needs has lanes from. The stand-in's lanes are
    `stretch` times as long as they need be; with an infinite one it has none."""

    def __init__(
        self, whole: Study, task: Task, sites: Bools, merged: Merged, counts: Ints, stretch: float = 1.0
    ) -> None:
        assert whole.network.lanes.rules is not None
        self.whole, self.rules, self.merged, network = whole, whole.network.lanes.rules, merged, whole.network
        self.is_merged, price = len(merged.need) < len(network.needs), network.needs.price
        needs = Needs(
            network.needs.customer[merged.need],
            network.needs.product[merged.need],
            merged.demand,
            None if price is None else price[merged.need],
        )
        lanes = _listed(self.rules, np.flatnonzero(sites), merged.need, counts, stretch)
        self.study = replace(whole, network=replace(_with_stand_in(network), needs=needs, lanes=lanes))
        may_open = task.domains.may_open & (sites | ~task.domains.may_close)[network.options.site]
        self.task = replace(
            task,
            limits=Limits(self.study, task.limits.held),
            domains=Domains(np.r_[may_open, True], np.r_[task.domains.may_close, False]),
            excluded=tuple(np.r_[opened, True] for opened in task.excluded),
            start=None,
        )
        if task.start and (start := self._within(task.start)):
            self.task = replace(self.task, start=start)

    def _within(self, plan: Plan) -> Plan | None:
        """A plan for the whole study, with the stand-in's lanes for those that are not listed."""
        network, rules, need = self.study.network, self.rules, self.merged.need
        head, needs = np.searchsorted(need, rules.head(plan.lane)).clip(max=len(need) - 1), len(need)
        kept = need[head] == rules.head(plan.lane)
        keys, head = network.lanes.origin * np.int64(needs) + network.lanes.head, head[kept]
        wanted, otherwise = rules.origin(plan.lane[kept]) * needs + head, len(rules.start) * np.int64(needs) + head
        wanted = np.where(
            np.r_[keys[np.searchsorted(keys, wanted).clip(max=len(keys) - 1)]] == wanted, wanted, otherwise
        )
        lane, at = np.unique(np.searchsorted(keys, wanted).clip(max=len(keys) - 1), return_inverse=True)
        if (keys[lane[at]] != wanted).any():
            return None
        share = plan.quantity[kept] / self.whole.network.needs.demand[need[head]]
        own = Plan(
            np.r_[plan.option, len(network.options) - 1], lane, sums(at, share * self.merged.demand[head], len(lane))
        )
        return own if self.task.domains.allows(own) and keeps_limits(self.study, self.task, own) else None

    def stood_in_for(self, plan: Plan) -> Ints:
        """The needs that the stand-in serves."""
        lanes = self.study.network.lanes
        return lanes.head[plan.lane[lanes.origin[plan.lane] == len(self.rules.start)]]

    def as_it_stands(self, plan: Plan) -> Plan | None:
        """The same plan for the whole study, if it is one."""
        if self.is_merged or len(self.stood_in_for(plan)):
            return None
        lanes = self.study.network.lanes
        return Plan(plan.option[:-1], self.rules.lane(lanes.origin[plan.lane], lanes.head[plan.lane]), plan.quantity)


def _listed(rules: LaneRules, sites: Ints, needs: Ints, counts: Ints, stretch: float) -> Lanes:
    """Needs that want about as many lanes are looked up together. The site after a need's last gives its stand-in."""
    counts, stand_in = counts.clip(0, len(sites)), len(rules.start)
    start, order = np.r_[0, np.cumsum(counts + 1)], np.argsort(-counts, kind="stable")
    origin, distance = np.full(start[-1], stand_in, np.int32), np.full(start[-1], np.inf)
    finder, first = rules.finder(sites), 0
    while first < len(order) and len(sites):
        most = min(int(counts[order[first]]) + 1, len(sites))
        some = order[first : first + 1 + _LANES_AT_ONCE // most]
        some = some[counts[some] + 1 >= 0.7 * most]
        taken = np.minimum(counts[some] + 1, most)
        site = sites[finder.nearest(rules.end[needs[some]], most)[np.arange(most) < taken[:, None]]]
        at, first = spans(start[some], taken), first + len(some)
        origin[at], distance[at] = site, rules.distance(rules.lane(site, np.repeat(needs[some], taken)))
    head, last = np.repeat(np.arange(len(needs), dtype=np.int32), counts + 1), start[1:] - 1
    origin[last] = 0
    with np.errstate(invalid="ignore"):
        distance[last] *= stretch * (1 - 1e-12)  # the order of the nearest sites may be off by a rounding
        cost = (
            rules.rates[0].cost(distance)
            if rules.is_plain
            else rules.unit_cost(rules.lane(origin, needs[head]), distance)
        )
        cost[last], origin[last] = rules.least_cost(needs, distance[last]), stand_in
    kept = np.argsort(origin.astype(np.uint16), kind="stable")
    kept = kept[(np.isfinite(cost) & np.isfinite(distance))[kept]]
    return Lanes(origin[kept], head[kept], cost[kept], distance[kept])


def _with_stand_in(network: Network) -> Network:
    sites, options, scores = network.sites, network.options, network.sites.scores
    copy = np.r_[np.arange(len(sites)), 0]
    return replace(
        network,
        sites=replace(
            sites,
            names=[*sites.names, "(any other site)"],
            position=sites.position[copy],
            table=sites.table.take(copy),
            must_open=np.r_[sites.must_open, True],
            must_close=np.r_[sites.must_close, False],
            scores=scores
            and SiteScores([*scores.failed, ()], scores.objective[copy], scores.subjective[copy], scores.score[copy]),
            out_of_service=None if sites.out_of_service is None else np.r_[sites.out_of_service, False],
            has_stand_in=True,
        ),
        options=SiteOptions(
            site=np.r_[options.site, len(sites)],
            size=[*options.size, ""],
            capacity=np.r_[options.capacity, np.inf],
            unit_cost=np.r_[options.unit_cost, options.unit_cost.min()],
            fixed_cost=np.r_[options.fixed_cost, 0.0],
            cost_to_open=np.r_[options.cost_to_open, 0.0],
            min_load=np.r_[options.min_load, 0.0],
            table=options.table and options.table.take(np.r_[np.arange(len(options)), 0]),
            crews=None if options.crews is None else np.r_[options.crews, 0],
        ),
        receives=np.r_[network.receives, False],
        product_capacity=np.r_[network.product_capacity, np.full((1, len(network.products)), np.inf)],
    )
