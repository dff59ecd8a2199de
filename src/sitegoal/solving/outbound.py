"""A company's network as a plain study of its last legs, which the fast engine can bound.

Take any duals for the rows of the whole model. Moving those rows into the objective leaves a cost on each last leg
and on each option, and a constant: a *plane* below the true objective. What is not moved stays in the plain study:
the demand,
the capacity and the pooled cost of the sites that only deliver, and the limits that count only last legs or open sites.
It counts in volume.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints, sums
from ..engines.mip.company import chords_of
from ..engines.protocol import Domains, Task
from ..engines.reduction import Limit, Limits
from ..measures import form_of, measure_of, scope_of
from ..order import summed
from ..study.goals import LEAST_COST, Goal, Stage
from ..study.network import Lanes, Network, SiteOptions
from ..study.plan import Plan
from ..study.study import Study

_OF_A_COMPANY = ("made", "stored", "pooled", "used", "vehicles", "sized", "overload")


@dataclass(frozen=True, eq=False)
class Plane:
    """`lane` is per unit, and `pooled` what each site's pooled cost counts."""

    lane: Floats
    option: Floats
    pooled: Floats
    constant: float

    @classmethod
    def mean(cls, planes: Sequence["Plane"], weights: Floats) -> "Plane":
        """It lies below the objective too."""
        weights = weights / weights.sum()
        lane, option, pooled = (
            weights @ [getattr(own, name) for own in planes] for name in ("lane", "option", "pooled")
        )
        return cls(lane, option, pooled, float(weights @ [own.constant for own in planes]))

    def at(self, network: Network, plan: Plan) -> float:
        assert network.company is not None
        pooled = self.pooled @ network.company.pooled_cost(plan.load(network))
        return float(self.constant + self.lane[plan.lane] @ plan.quantity + plan.of_open(self.option).sum() + pooled)


def only_deliver(network: Network) -> Bools:
    last, other = (
        sums(network.lanes.origin, own, len(network.sites)) > 0 for own in (network.last_leg, ~network.last_leg)
    )
    return last & ~other


def counts_only_outbound(study: Study, goal: Goal) -> bool:
    """Whether the goal is a sum over the last legs alone, or depends on which sites open alone."""
    measure, scope = measure_of(goal), scope_of(study, goal)
    if (form := form_of(scope)) is None:
        return measure.special in ("spacing", "longest trip")
    if any(getattr(form, name) is not None for name in _OF_A_COMPANY) or form.unmet or form.surplus:
        return False
    if form.lane is None:
        return measure.unit != "money" or not (form.counts_moves or form.constant is not None)
    is_by_need = (
        form.option is None and scope.split_by != "sites" and not study.network.sites.table.find(goal.per or "\0")
    )
    return is_by_need and not form.lane[~study.network.last_leg].any()


class Outbound:
    """`option` has the whole study's option for each of its own, which are one for each chord of a pooled cost."""

    def __init__(self, whole: Study, task: Task, plane: Plane | None, loads: list[Floats]) -> None:
        self.whole, self.task, self.plane, self.loads, self.goals = whole, task, plane, loads, dict[Goal, Goal]()
        held = [limit for limit in task.limits if self.takes(whole, limit.stage)]
        stages = [*(limit.stage for limit in held), *([] if plane else [task.stage])]
        self.measured = list({goal.subject: goal for stage in stages for goal in stage.goals}.values())
        self.option: Ints = np.zeros(0, np.int64)
        self._first_lane = 0
        networks = [self._network(at) for at in range(whole.network.case_count)]
        cases = whole.cases and replace(whole.cases, networks=networks)
        goals = [self._goal(goal) for stage in stages for goal in stage.goals]
        self.study = replace(
            whole, network=cases.unrolled() if cases else networks[0], cases=cases, goals=tuple(goals), tables={}
        )
        limits = Limits(self.study, tuple(Limit(self._stage(limit.stage), limit.most) for limit in held))
        stage = summed(self.study, Stage(None, (LEAST_COST,))) if plane else self._stage(task.stage)
        domains = Domains(task.domains.may_open[self.option], task.domains.may_close)
        self.own_task = Task(stage, limits, domains, options=task.options)

    def in_the_whole(self, plan: Plan) -> Plan:
        """Its last legs alone."""
        network = self.whole.network
        lanes = np.flatnonzero(network.last_leg)[plan.lane]
        return Plan(
            np.where(plan.is_open, self.option[plan.option], -1), lanes, plan.quantity / network.volume_on(lanes)
        )

    @staticmethod
    def takes(whole: Study, stage: Stage) -> bool:
        return all(counts_only_outbound(whole, goal) for goal in stage.goals)

    def _stage(self, stage: Stage) -> Stage:
        return replace(stage, goals=tuple(map(self._goal, stage.goals)))

    def _column(self, goal: Goal) -> str:
        return f"term{[own.subject for own in self.measured].index(goal.subject)}"

    def _goal(self, goal: Goal) -> Goal:
        """A sum whose terms change with the units or the costs becomes one over a column."""
        form = form_of(scope_of(self.whole, goal))
        if form is not None and form.lane is not None:
            return goal.but(measure=f"lane:{self._column(goal)}", within=None, decay="")
        return goal.but(measure=f"site:{self._column(goal)}") if measure_of(goal).unit == "money" else goal

    def _network(self, at: int) -> Network:
        case, plane = self.whole.case(at), self.plane
        network, company = case.network, case.network.company
        assert company is not None
        weight = float(self.whole.cases.weights[at]) if self.whole.cases else 1.0
        of_lanes = slice(self._first_lane, self._first_lane + len(network.lanes))
        self._first_lane, lanes = of_lanes.stop, network.lanes
        legs, volume = np.flatnonzero(network.last_leg), company.volume[network.needs.product]
        size = volume[lanes.head[legs]]
        forms = {self._column(goal): form_of(scope_of(case, goal.but(periods="", across=""))) for goal in self.measured}
        columns = {name: own.lane[legs] / size for name, own in forms.items() if own and own.lane is not None}
        cost = (plane.lane[of_lanes][legs] / weight if plane else lanes.unit_cost[legs]) / size
        by_option = {name: own.option for name, own in forms.items() if own and own.option is not None}
        demand, share = network.needs.demand * volume, company.max_share[network.needs.customer]
        most = np.where(share < 1, share * demand, np.inf)[lanes.head[legs]]
        bundle = np.where(np.isfinite(most), np.cumsum(np.isfinite(most)) - 1, -1) if np.isfinite(most).any() else None
        own = Lanes(
            lanes.origin[legs], lanes.head[legs], cost, lanes.distance[legs], bundle, most[np.isfinite(most)], columns
        )
        return replace(
            network,
            sites=replace(network.sites, table=network.sites.table.without("cost_to_close")),
            options=self._options(at, network, weight, by_option),
            needs=replace(network.needs, demand=demand),
            lanes=own,
            receives=np.zeros(len(network.sites), bool),
            company=None,
            cost_lines={},
        )

    def _options(self, at: int, network: Network, weight: float, columns: dict[str, Floats]) -> SiteOptions:
        """With periods or scenarios, a pooled cost has one chord, since every case must have the same options."""
        options, company, plane, sites = network.options, network.company, self.plane, len(network.sites)
        assert company is not None
        option, capacity, level, slope = (
            np.arange(len(options)),
            options.capacity,
            np.zeros(len(options)),
            np.zeros(len(options)),
        )
        pooled = plane.pooled[at * sites : (at + 1) * sites] / weight if plane else np.zeros(sites)
        if pooled.any():
            top = np.minimum(options.capacity, network.needs.demand @ company.volume[network.needs.product])
            loads = [own[at * sites : (at + 1) * sites][options.site] for own in self.loads]
            factor, exponent = (
                (pooled * company.inventory_factor)[options.site],
                company.inventory_exponent[options.site],
            )
            option, capacity, level, slope = _chords(top, factor, exponent, loads, self.whole.cases is not None)
        self.option = np.r_[self.option, at * len(options) + option]
        fixed = plane.option[at * len(options) : (at + 1) * len(options)] / weight if plane else options.fixed_cost
        delivers = only_deliver(network)[options.site[option]]
        return SiteOptions(
            site=options.site[option],
            size=[str(k) for k in range(len(option))],
            capacity=capacity,
            fixed_cost=fixed[option] + level,
            unit_cost=slope,
            cost_to_open=np.zeros(len(option)),
            min_load=options.min_load[option] * delivers * (capacity >= options.min_load[option]),
            crews=None if options.crews is None else options.crews[option],
            columns={name: own[option] for name, own in columns.items()},
        )


def _chords(
    top: Floats, factor: Floats, exponent: Floats, loads: list[Floats], only_one: bool
) -> tuple[Ints, Floats, Floats, Floats]:
    """An option with no pooled cost, or with `only_one`, keeps the one chord from no load to its top."""
    is_split = (factor > 0) & (top > 0) & (not only_one)
    option, high, level, slope = chords_of(top * is_split, factor, exponent, loads)
    plain = np.flatnonzero(~is_split)
    whole = factor[plain] * top[plain].clip(1e-300) ** (exponent[plain] - 1)
    order = np.argsort(np.r_[option, plain], kind="stable")
    joined = np.r_[option, plain], np.r_[high, top[plain]], np.r_[level, 0 * whole], np.r_[slope, whole]
    return joined[0][order], joined[1][order], joined[2][order], joined[3][order]
