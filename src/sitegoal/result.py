"""What a solve returns. Every figure in it is worked out from the plan's flows."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .errors import Problem
from .measures.describe import title
from .measures.sentinels import shipped_over_sentinels
from .score import achievement, score_goal, violations
from .study.goals import LEAST_COST, Goal
from .study.plan import Plan
from .study.study import Study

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
    """What an engine showed about one priority."""

    bound: float | None = None
    proven: bool = False
    engine: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Result(Answer):
    """`reasons` say why there is no plan, or why it is not proven. `today` is the plan that `served_by` gives."""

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

    @property
    def status(self) -> Status:
        return self.verdict

    @property
    def notes(self) -> tuple[Problem, ...]:
        return (*self.study.notes, *self.remarks, *(shipped_over_sentinels(self.study, self.plan) if self.plan else ()))

    @cached_property
    def open_sites(self) -> list[str]:
        return [site.site for site in self.sites if site.open]

    @cached_property
    def sizes(self) -> dict[str, str]:
        return {site.site: site.size for site in self.sites if site.size}

    @cached_property
    def costs(self) -> dict[str, float]:
        return {name: self.value(LEAST_COST.but(measure=f"{name}_cost")) for name in ("fixed", "transport", "handling")}

    @cached_property
    def total_cost(self) -> float | None:
        return self.value(LEAST_COST) if self.plan else None

    def value(self, goal: Goal) -> float:
        """What the plan comes to on any goal's measure."""
        if self.plan is None:
            raise ValueError("there is no plan to measure")
        return tidy(score_goal(self.study, goal, self.plan).value)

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

    @cached_property
    def ranked_goals(self) -> list[Goal]:
        """The study's goals in the order of `goals`: hard ones first."""
        return sorted(self.study.goals, key=lambda goal: 0 if goal.is_hard else int(goal.priority))

    @cached_property
    def goals(self) -> list[Record]:
        return [self._goal(goal, self.plan) for goal in self.ranked_goals] if self.plan else []

    def _goal(self, goal: Goal, plan: Plan) -> Record:
        score = score_goal(self.study, goal, plan)
        row = Record(priority=goal.priority, name=title(goal), measure=goal.measure, sense=goal.sense)
        row.update(
            target=None if goal.target is None else tidy(goal.target), value=tidy(score.value), miss=tidy(score.miss)
        )
        if goal.per:
            groups = zip(score.scope.groups, score.values, score.misses, strict=True)
            row["groups"] = [Record(group=name, value=tidy(value), miss=tidy(miss)) for name, value, miss in groups]
        return row

    @cached_property
    def sites(self) -> list[Record]:
        """Every site, open or not."""
        if self.plan is None:
            return []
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
            if scores:
                row.update(failed="; ".join(scores.failed[i]), objective=tidy(scores.objective[i]))
                row.update(subjective=tidy(scores.subjective[i]), score=tidy(scores.score[i]))
            rows.append(row)
        return rows

    @cached_property
    def flows(self) -> list[Record]:
        if self.plan is None:
            return []
        network, lanes, rows = self.study.network, self.study.network.lanes, []
        for lane, quantity in zip(self.plan.lane.tolist(), self.plan.quantity.tolist(), strict=True):
            head = int(lanes.head[lane])
            row = Record({"from": network.sites.names[lanes.origin[lane]], "to": network.head_name(head)})
            if network.has_products:
                row["product"] = network.products[network.head_product[head]]
            row["quantity"] = tidy(quantity)
            rows.append(row)
        return rows

    @cached_property
    def customers(self) -> list[Record]:
        """Every customer, with the sites that serve it, the largest share first."""
        if self.plan is None:
            return []
        network, plan = self.study.network, self.plan
        rows = [
            Record(customer=name, demand=0.0, delivered=0.0, distance=0.0, served_by={})
            for name in network.customers.names
        ]
        for customer, demand in zip(network.needs.customer.tolist(), network.needs.demand.tolist(), strict=True):
            rows[customer]["demand"] += demand
        for k in np.argsort(-plan.quantity, kind="stable").tolist():
            if network.last_leg[lane := plan.lane[k]]:
                row = rows[network.needs.customer[network.lanes.head[lane]]]
                row["delivered"] += plan.quantity[k]
                row["distance"] += plan.quantity[k] * network.lanes.distance[lane]
                row.served_by[network.sites.names[network.lanes.origin[lane]]] = None
        for row in rows:
            known = row.delivered and not np.isnan(row.distance)
            row.update(distance=tidy(row.distance / row.delivered) if known else None, served_by=list(row.served_by))
            row.update(demand=tidy(row.demand), delivered=tidy(row.delivered))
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
            "reasons": list(self.reasons),
            "notes": [note.to_dict() for note in self.notes],
        }
        if self.study.settings.currency or self.study.settings.quantity_unit:
            document["units"] = asdict(self.study.units)
        if (today := self.today) and today.plan:
            document["today"] = {name: getattr(today, name) for name in ("open_sites", "total_cost", "costs", "goals")}
            document["today"]["violations"] = violations(self.study, today.plan)
        if self.alternatives is not None:
            document["alternatives"] = [
                other.to_dict() | {"notes": [], "gives_up": other.gives_up(self)} for other in self.alternatives
            ]
        return document

    def gives_up(self, best: "Result") -> list[Record]:
        """The goals on which this plan does worse than `best`."""
        losses = []
        for goal, own, other in zip(self.ranked_goals, self.goals, best.goals, strict=True):
            loss = (
                own.miss - other.miss if goal.has_target else (own.value - other.value) * (1 if goal.wants_less else -1)
            )
            if loss > 1e-9 * abs(other.value):
                losses.append(
                    Record(priority=goal.priority, name=own.name, value=own.value, best=other.value, by=tidy(loss))
                )
        return losses
