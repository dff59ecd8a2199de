"""What a solve returns. Every figure in it is worked out from the plan's flows."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, Literal

import numpy as np

from .arrays import Floats, positions, sums
from .errors import Problem
from .measures import measure_of, scope_of
from .measures.across import ScopeAcross
from .measures.company import line_parts, made_in
from .measures.custom import Custom, custom_of, passed_over
from .measures.describe import title
from .measures.places import existing_or_none
from .measures.sentinels import shipped_over_sentinels
from .order import Difference, contribution, first_difference
from .score import achievement, as_one_figure, score_goal, violations
from .serving import costs_to_serve
from .study.goals import LEAST_COST, Goal
from .study.plan import Plan
from .study.study import Study
from .study.today import existing
from .tolerances import DEFAULT_GAP, NOISE, RULE

FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Record(dict[str, Any]):
    """A row of a result, exactly as in the JSON. `row["miss"]` and `row.miss` are the same."""

    def __getattr__(self, key: str) -> Any:
        try:
            return self[key]
        except KeyError:
            raise AttributeError(key) from None


def tidy(number: float) -> float:
    """Without the last digits of rounding noise, and whole where it is whole."""
    rounded = float(f"{number:.12g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded


class Answer:
    """Anything that a command returns: a verdict on a study, and its JSON."""

    study: Study

    @property
    def status(self) -> Status:
        raise NotImplementedError

    @property
    def notes(self) -> tuple[Problem, ...]:
        return self.study.notes

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), ensure_ascii=False, allow_nan=False)


@dataclass(frozen=True)
class Proof:
    """What an engine showed about one priority. `best` is what it reached, before its tolerance gave any away."""

    bound: float | None = None
    proven: bool = False
    engine: str = ""
    best: float | None = None


@dataclass(frozen=True, eq=False)
class MeanPlan:
    """The best sites for the mean of the scenarios. `result` is how they fare in all of them, unless they
    `cannot_serve` some."""

    open_sites: list[str]
    cost_at_the_mean: float
    result: "Result | None"
    cannot_serve: list[str]
    proven: bool

    def to_dict(self, hedge: "Result") -> dict[str, Any]:
        cost = self.result.total_cost if self.result else None
        return {
            "open_sites": self.open_sites,
            "cost_at_the_mean": self.cost_at_the_mean,
            "total_cost": cost,
            "goals": self.result.goals if self.result else [],
            "saving": None if cost is None else tidy(cost - (hedge.total_cost or 0.0)),
            "cannot_serve": self.cannot_serve,
            "proven": self.proven,
        }


@dataclass(frozen=True, eq=False, repr=False)
class Result(Answer):
    """`reasons` say why there is no plan, or why it is not proven. `today` is the plan that `history` or `served_by`
    gives.

    With periods or scenarios, `cases` has a result for each, and the rows of `sites`, `customers` and `flows` name
    theirs. A hedge has the `own_costs` of the scenarios' best plans, and the best plan `for_the_mean`.
    A proof holds to within the `gap`. `stats` has the search's `priorities` and `mechanisms`, if they were asked for.
    """

    study: Study
    plan: Plan | None
    verdict: Status
    engine: str
    seconds: float = 0.0
    proofs: Mapping[int, Proof] = field(default_factory=dict)
    reasons: tuple[str, ...] = ()
    alternatives: tuple["Result", ...] | None = None
    trace: tuple[Record, ...] = ()
    remarks: tuple[Problem, ...] = ()
    today: "Result | None" = None
    own_costs: tuple[float | None, ...] = ()
    for_the_mean: "MeanPlan | None" = None
    gap: float = DEFAULT_GAP
    stats: Mapping[str, Any] | None = None

    @property
    def status(self) -> Status:
        return self.verdict

    @property
    def notes(self) -> tuple[Problem, ...]:
        plans = ((own.study, own.plan) for own in self.cases or [self] if own.plan)
        sentinels = (note for study, plan in plans for note in shipped_over_sentinels(study, plan))
        return (*self.study.notes, *self.remarks, *islice(sentinels, 1))

    @cached_property
    def cases(self) -> list["Result"]:
        study, cases = self.study, self.study.cases
        if cases is None or self.plan is None:
            return []
        return [
            Result(study.case(at).with_goals(_goals_in(study, at)), plan, self.verdict, self.engine)
            for at, plan in enumerate(cases.split(self.plan))
        ]

    def _of_cases(self, table: str) -> list[Record]:
        if self.study.cases is None:
            return []
        kind, names = self.study.cases.kind, self.study.cases.names
        return [Record(row, **{kind: names[at]}) for at, own in enumerate(self.cases) for row in getattr(own, table)]

    @cached_property
    def periods(self) -> list[Record]:
        """Each period's sites, what `opens` and `closes` in it, and its own costs and goals, unweighted."""
        if not (self.cases and self.study.cases and self.study.has_periods):
            return []
        first, rows = self.study.case(), []
        stood = existing_or_none(scope_of(first, LEAST_COST))
        before = [name for name, stands in zip(first.network.sites.names, stood, strict=True) if stands]
        before = self.today.open_sites if self.today else before
        for name, weight, own in zip(self.study.cases.names, self.study.cases.weights, self.cases, strict=True):
            row = Record(period=name, weight=tidy(weight), open_sites=own.open_sites, sizes=own.sizes)
            row["opens"] = [site for site in own.open_sites if site not in before]
            row["closes"] = [site for site in before if site not in own.open_sites]
            row.update(total_cost=own.total_cost, costs=own.costs, goals=own.goals)
            rows.append(row)
            before = own.open_sites
        return rows

    @cached_property
    def scenarios(self) -> list[Record]:
        """How a hedge fares in each future. `regret` is the cost above that future's own best plan."""
        if not (self.study.cases and self.study.is_hedged):
            return []
        cases, rows = self.study.cases, []
        for at, own in enumerate(self.cases):
            best, cost = self.own_costs[at] if self.own_costs else None, own.total_cost or 0.0
            row = Record(name=cases.names[at], probability=tidy(cases.weights[at]), total_cost=cost, goals=own.goals)
            row["regret"] = None if best is None else 0 if abs(cost - best) <= NOISE * best else tidy(cost - best)
            rows.append(row)
        return rows

    @cached_property
    def open_sites(self) -> list[str]:
        """With periods, every site that is ever open."""
        if self.plan is None:
            return []
        names = self.study.case().network.sites.names
        return [names[site] for site in positions(self.plan.is_open.reshape(-1, len(names)).sum(axis=0))]

    @cached_property
    def new_sites(self) -> list[str] | None:
        """The open sites that do not exist yet; None if the study does not say which do."""
        network = self.study.case().network
        if (stands := existing(network)) is None:
            return None
        return [name for name in self.open_sites if not stands[network.sites.index.find(name)]]

    @cached_property
    def sizes(self) -> dict[str, str]:
        return {site.site: site.size for site in self.sites if site.size}

    @cached_property
    def costs(self) -> dict[str, float]:
        """They add up to `total_cost`. A named line stands apart, and is left out of its plain cost."""
        network, company = self.study.network, self.study.network.company
        names = ["fixed", "transport", "handling", *["change"] * network.has_change_costs]
        if company:
            names += ["production"] * company.lists_production + ["holding"] * bool(company.storage.any())
            names += ["inventory"] * bool(company.inventory_factor.any())
        costs = {name: self.value(LEAST_COST.but(measure=f"{name}_cost")) for name in names}
        weights = self.study.cases.weights.tolist() if self.study.cases else [1.0]
        for name in network.cost_lines:
            goal, costs[name] = LEAST_COST.but(measure=f"cost:{name}"), 0.0
            for weight, case in zip(weights, self.cases or [self], strict=True):
                for plain, value in line_parts(scope_of(case.study, goal), case.plan).items() if case.plan else ():
                    costs[plain], costs[name] = costs[plain] - weight * value[0], costs[name] + weight * value[0]
        return {
            name: tidy(cost if cost > NOISE * (self.total_cost or 0.0) or not network.cost_lines else 0.0)
            for name, cost in costs.items()
        }

    @cached_property
    def serving_costs(self) -> Floats:
        """The lines of `costs` × the customers."""
        assert self.plan is not None
        return costs_to_serve(self.study, self.plan, list(self.costs))

    @cached_property
    def cost_to_serve(self) -> list[Record]:
        """They add up to `total_cost`, less the cost of any open site that ships nothing."""
        if self.plan is None:
            return []
        names, costs = self.study.case().network.customers.names, self.serving_costs
        costs = np.where(np.abs(costs) > 1e-12 * np.abs(costs).sum(axis=0), costs, 0.0)
        keys, rows = ["cost", *self.costs], np.vstack([costs.sum(axis=0), costs]).T.tolist()
        return [
            Record([("customer", name), *zip(keys, map(tidy, row), strict=True)])
            for name, row in zip(names, rows, strict=True)
        ]

    @cached_property
    def against_today(self) -> Record | None:
        """With costs of opening or closing: those apart from the running costs, and when they have paid back."""
        if not (self.plan and self.today and self.study.network.has_change_costs) or self.study.has_periods:
            return None
        once = self.costs["change"] - self.today.costs["change"]
        saving = (self.today.total_cost or 0.0) - (self.total_cost or 0.0) + once
        payback = tidy(once / saving) if once > 0 and saving > 0 else None
        return Record(one_off_cost=tidy(once), running_saving=tidy(saving), payback=payback)

    def _of_stocks(self, amounts: Floats, rates: Floats) -> list[Record]:
        network, products = self.study.network, len(self.study.network.products)
        return [
            Record(
                site=network.sites.names[k // products],
                product=network.products[k % products],
                quantity=tidy(amounts[k]),
                cost=tidy(amounts[k] * rates[k]),
            )
            for k in positions(amounts)
        ]

    @cached_property
    def production(self) -> list[Record]:
        """What is made where, if the study lists its production."""
        if self.plan is None or self.study.cases:
            return self._of_cases("production")
        company = self.study.network.company
        if not (company and company.lists_production):
            return []
        return self._of_stocks(made_in(scope_of(self.study, LEAST_COST), self.plan), company.making_cost)

    @cached_property
    def stock(self) -> list[Record]:
        """What each site carries from a period to the next."""
        if self.plan is None or self.study.cases:
            return self._of_cases("stock")
        company = self.study.network.company
        rates = company.stock_cost if company else np.zeros(0)
        return [] if self.plan.stock is None else self._of_stocks(self.plan.stock, rates)

    @cached_property
    def total_cost(self) -> float | None:
        return self.value(LEAST_COST) if self.plan else None

    @cached_property
    def unserved(self) -> float:
        """The share of the demand that is not delivered; with periods or scenarios, in the worst of them."""
        if self.plan is None or self.cases:
            return max((own.unserved for own in self.cases), default=0.0)
        network = self.study.network
        short = network.needs.demand - self.plan.delivered(network)
        return float(short[short > RULE * network.needs.demand].sum()) / network.total_demand

    @cached_property
    def overloaded(self) -> list[Record]:
        """The rows of `sites` whose load is above their capacity."""
        return [site for site in self.sites if site.capacity is not None and site.load > site.capacity * (1 + RULE)]

    def value(self, goal: Goal) -> float:
        """What the plan comes to on any goal's measure."""
        if self.plan is None:
            raise ValueError("there is no plan to measure")
        return tidy(score_goal(self.study, as_one_figure(self.study, goal), self.plan).value)

    @cached_property
    def levels(self) -> list[Record]:
        if self.plan is None:
            return []
        levels = []
        for stage in self.study.priorities:
            reached, proof = (
                tidy(achievement(self.study, stage, self.plan)),
                self.proofs.get(stage.priority or 0, Proof()),
            )
            bound = None if proof.bound is None else min(tidy(proof.bound), reached)
            levels.append(Record(priority=stage.priority, achievement=reached, bound=bound))
            levels[-1].update(proven=proof.proven, engine=proof.engine or None)
        return levels

    @property
    def bests(self) -> dict[int, float]:
        """What each priority reached before later ones took from it."""
        return {priority: proof.best for priority, proof in self.proofs.items() if proof.best is not None}

    @cached_property
    def ranked_goals(self) -> list[Goal]:
        """The study's goals in the order of `goals`: hard ones first."""
        return sorted(self.study.goals, key=lambda goal: 0 if goal.is_hard else int(goal.priority))

    @cached_property
    def goals(self) -> list[Record]:
        return [self._goal(goal, self.plan) for goal in self.ranked_goals] if self.plan else []

    def _goal(self, goal: Goal, plan: Plan) -> Record:
        score = score_goal(self.study, as_one_figure(self.study, goal), plan)
        row = Record(priority=goal.priority, name=title(goal), measure=goal.measure, sense=goal.sense)
        row.update(
            target=None if goal.target is None else tidy(goal.target), value=tidy(score.value), miss=tidy(score.miss)
        )
        if score.scope.has_several:
            groups = zip(score.scope.groups, score.values, score.misses, strict=True)
            row["groups"] = [Record(group=name, value=tidy(value), miss=tidy(miss)) for name, value, miss in groups]
        return row

    @cached_property
    def sites(self) -> list[Record]:
        """Every site, open or not."""
        if self.plan is None or self.study.cases:
            return self._of_cases("sites")
        network, load, rows = self.study.network, self.plan.load(self.study.network), []
        options, scores = network.options, network.sites.scores
        for i, option in enumerate(self.plan.option.tolist()):
            capacity = options.capacity[option] if option >= 0 else options.largest[i]
            row = Record(
                site=network.sites.names[i], open=option >= 0, size=options.size[option] if option >= 0 else ""
            )
            row.update(load=tidy(load[i]), capacity=tidy(capacity) if np.isfinite(capacity) else None)
            row["utilization"] = tidy(load[i] / capacity) if option >= 0 and 0 < capacity < np.inf else None
            row["fixed_cost"] = tidy(options.fixed_cost[option]) if option >= 0 else 0
            if options.crews is not None:
                row["crews"] = int(options.crews[option]) if option >= 0 else 0
            if scores:
                row.update(failed="; ".join(scores.failed[i]), objective=tidy(scores.objective[i]))
                row.update(subjective=tidy(scores.subjective[i]), score=tidy(scores.score[i]))
            if custom := self.custom:
                is_taken = custom.is_new[i] and (custom.expected[~custom.is_new] > 0).any()
                row.update(
                    custom=tidy(custom.expected[i]), taken_from_our_sites=tidy(custom.taken[i]) if is_taken else None
                )
            rows.append(row)
        return rows

    @cached_property
    def custom(self) -> Custom | None:
        """Under the first goal on attendance or market share."""
        goal = next((goal for goal in self.ranked_goals if measure_of(goal).decays), None)
        return custom_of(self.study, goal, self.plan) if goal and self.plan and not self.study.cases else None

    @cached_property
    def not_served(self) -> list[Record]:
        """Under a goal on profit, those who are left out or short, the largest first."""
        if self.plan is None or self.study.cases:
            return self._of_cases("not_served")
        goal = next((goal for goal in self.ranked_goals if measure_of(goal).is_revenue_less_cost), None)
        if goal is None:
            return []
        network, passed, rows = self.study.network, passed_over(scope_of(self.study, goal), self.plan), []
        for need in np.argsort(-passed.unserved, kind="stable")[: np.count_nonzero(passed.unserved)].tolist():
            row, cost = Record(customer=network.head_name(need)), float(passed.cost[need])
            row |= {"product": network.products[network.needs.product[need]]} if network.has_products else {}
            row.update(unserved=tidy(passed.unserved[need]), price=tidy(passed.price[need]))
            row.update(cost=tidy(cost) if np.isfinite(cost) else None, reason=passed.reason(need))
            rows.append(row)
        return rows

    @cached_property
    def flows(self) -> list[Record]:
        if self.plan is None or self.study.cases:
            return self._of_cases("flows")
        network, lanes, rows = self.study.network, self.study.network.lanes, []
        used = lanes.origin[self.plan.lane].tolist(), lanes.head[self.plan.lane].tolist(), self.plan.quantity.tolist()
        for origin, head, quantity in zip(*used, strict=True):
            row = Record({"from": network.sites.names[origin], "to": network.head_name(head)})
            if network.has_products:
                row["product"] = network.products[network.head_product[head]]
            row["quantity"] = tidy(quantity)
            rows.append(row)
        if (company := network.company) and len(company.modes) > 1:
            for row, mode in zip(rows, company.lane_mode[self.plan.lane].tolist(), strict=True):
                row["mode"] = company.modes[mode]
        return rows

    @cached_property
    def deliveries(self) -> tuple[Floats, Floats, Floats]:
        """Each customer's demand, what it receives, and how far that comes on average: NaN where that is not known."""
        assert self.plan is not None
        network, count, last = (
            self.study.network,
            len(self.study.network.customers),
            self.study.network.last_leg[self.plan.lane],
        )
        lanes, quantity = self.plan.lane[last], self.plan.quantity[last]
        customer = network.needs.customer[network.lanes.head[lanes]]
        got, travelled = (sums(customer, quantity * own, count) for own in (1.0, network.lanes.distance[lanes]))
        return (
            sums(network.needs.customer, network.needs.demand, count),
            got,
            travelled / np.where(got > 0, got, np.nan),
        )

    @cached_property
    def customers(self) -> list[Record]:
        """Every customer, with the sites that serve it, the largest share first."""
        if self.plan is None or self.study.cases:
            return self._of_cases("customers")
        network, plan = self.study.network, self.plan
        figures = zip(network.customers.names, *(own.tolist() for own in self.deliveries), strict=True)
        rows = [
            Record(customer=name, demand=tidy(demand), delivered=tidy(got), distance=tidy(far) if far == far else None)
            for name, demand, got, far in figures
        ]
        serving: list[dict[str, None]] = [{} for _ in rows]
        lanes = plan.lane[np.argsort(-plan.quantity, kind="stable")]
        lanes = lanes[network.last_leg[lanes]]
        ends = network.lanes.origin[lanes].tolist(), network.needs.customer[network.lanes.head[lanes]].tolist()
        for site, customer in zip(*ends, strict=True):
            serving[customer][network.sites.names[site]] = None
        for row, sites in zip(rows, serving, strict=True):
            row["served_by"] = list(sites)
        for row, share in zip(rows, self.custom.share.tolist(), strict=True) if self.custom else ():
            row[self.custom.goal.measure] = tidy(share)  # type: ignore[union-attr]
        return rows

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {
            "format": FORMAT,
            "status": self.status,
            "engine": self.engine,
            "seconds": round(self.seconds, 3),
            "open_sites": self.open_sites,
            "sizes": self.sizes,
            "total_cost": self.total_cost,
            "levels": self.levels,
            "goals": self.goals,
            "flows": self.flows,
            "costs": self.costs if self.plan else {},
            "sites": self.sites,
            "cost_to_serve": self.cost_to_serve,
            "reasons": list(self.reasons),
            "notes": [note.to_dict() for note in self.notes],
        }
        if cases := self.study.cases:
            document[f"{cases.kind}s"] = self.periods if cases.are_periods else self.scenarios
        if any(measure_of(goal).decays for goal in self.study.goals):
            document["customers"] = self.customers
        if any(measure_of(goal).is_revenue_less_cost for goal in self.study.goals):
            document["not_served"] = self.not_served
        if self.study.network.company:
            document |= {"production": self.production, "stock": self.stock}
        if self.gap > DEFAULT_GAP:
            document["gap"] = self.gap
        if self.stats is not None:
            document["stats"] = self.stats
        if mean := self.for_the_mean:
            document["plan_for_the_mean"] = mean.to_dict(self)
        if self.study.settings.currency or self.study.settings.quantity_unit:
            document["units"] = asdict(self.study.units)
        if (today := self.today) and today.plan:
            document["today"] = {name: getattr(today, name) for name in ("open_sites", "total_cost", "costs", "goals")}
            document["today"]["violations"] = violations(self.study, today.plan)
            document["today"] |= self.against_today or {}
        if self.alternatives is not None:
            document["alternatives"] = [
                other.to_dict() | {"notes": [], "gives_up": other.gives_up(self)} for other in self.alternatives
            ]
        return document

    def against(self, other: "Result") -> Difference | None:
        """Where this plan and another of the same study first part, in the solver's order. None if they tie."""
        assert self.plan is not None and other.plan is not None
        return first_difference(other.study, self.plan, other.plan, self.bests | other.bests, max(self.gap, other.gap))

    def gives_up(self, best: "Result") -> list[Record]:
        """The goals that put more into their priority here than in `best`. For a goal with no target, `value` and
        `best` are the figures that count: with groups, their sum unless only the worst one does."""
        if self.plan is None or best.plan is None:
            return []
        losses = []
        for goal, own, other in zip(self.ranked_goals, self.goals, best.goals, strict=True):
            here, there = (contribution(self.study, goal, plan) for plan in (self.plan, best.plan))
            if here - there > NOISE * max(abs(there), abs(other.value)):
                sign = 1 if goal.wants_less else -1
                values = (own.value, other.value) if goal.has_target else (tidy(sign * here), tidy(sign * there))
                losses.append(Record(priority=goal.priority, name=own.name, value=values[0], best=values[1]))
                losses[-1]["by"] = tidy(here - there)
        return losses


def _goals_in(study: Study, case: int) -> list[Goal]:
    """The goals that count in one case. A target on the total is none for the case alone."""
    goals = []
    for goal in study.goals:
        scope = scope_of(study, goal)
        assert isinstance(scope, ScopeAcross)
        if scope.is_steady or any(part.case == case for part in scope.parts):
            own = goal.pushed() if scope.is_total and goal.has_target else goal
            goals.append(own.but(periods="", across=""))
    return goals
