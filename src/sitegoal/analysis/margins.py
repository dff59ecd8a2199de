"""How sure each decision is: for every site that is free to choose, the best plan with its decision reversed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, cmp_to_key
from typing import Any

import numpy as np

from ..arrays import positions
from ..engines.options import Neighbour, Options
from ..engines.protocol import Domains
from ..errors import Problem
from ..measures.validate import validated
from ..order import first_difference
from ..result import FORMAT, Answer, Record, Result, Status, tidy
from ..score import achievement
from ..solving.best import best_plan
from ..solving.run import Run, running
from ..solving.walk import walk
from ..study.plan import Plan
from ..study.study import Study

VERDICTS = ("nearly a tie", "close", "clearly right")
_TIE, _CLOSE = 0.002, 0.01
"""Shares of the best plan's achievement, in the first priority that gets worse."""


@dataclass(frozen=True, eq=False)
class Margin:
    """`result` is the best plan that was found with the site's decision reversed. `loss` is the first stage that gets
    worse, counted from the end, and by what share."""

    site: str
    is_open: bool
    result: Result
    loss: tuple[float, float]

    @property
    def verdict(self) -> str | None:
        if self.result.status == "unknown":
            return None
        return VERDICTS[(self.loss[1] > _TIE) + (self.loss[1] > _CLOSE)]


@dataclass(frozen=True, eq=False, repr=False)
class Margins(Answer):
    """`sites` has a row for each site that is free to choose, the nearest ties first. `result` is the best plan."""

    study: Study
    result: Result
    margins: list[Margin]
    seconds: float

    @property
    def status(self) -> Status:
        if self.result.plan is None:
            return self.result.status
        return "optimal" if self.result.status == "optimal" and all(row.proven for row in self.sites) else "feasible"

    @property
    def notes(self) -> tuple[Problem, ...]:
        return self.result.notes

    @cached_property
    def sites(self) -> list[Record]:
        return [self._row(margin) for margin in self.margins]

    def _row(self, margin: Margin) -> Record:
        best, other, row = self.result, margin.result, Record(site=margin.site, open=margin.is_open)
        opens, closes = (
            [site for site in own.open_sites if site not in {*rest.open_sites, margin.site} and other.plan]
            for own, rest in ((other, best), (best, other))
        )
        row["extra_cost"] = None if other.plan is None else tidy((other.total_cost or 0) - (best.total_cost or 0))
        row.update(gives_up=other.gives_up(best), instead=Record(opens=opens, closes=closes))
        row["proven"] = other.status == "infeasible" or best.status == other.status == "optimal"
        row.update(status=other.status, verdict=margin.verdict)
        return row

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "status": self.status,
            "seconds": round(self.seconds, 3),
            "open_sites": self.result.open_sites,
            "total_cost": self.result.total_cost,
            "sites": self.sites,
            "best": self.result.to_dict() | {"notes": []},
            "reasons": list(self.result.reasons),
            "notes": [note.to_dict() for note in self.notes],
        }


def margins(study: Study, options: Options) -> Margins:
    """With periods, the reverse of a site that is ever open is one that never is, and that of any other is one that
    is open throughout."""
    study = validated(study)
    with running(replace(options, neighbour=Neighbour())) as run:
        best = best_plan(study, run.part(0.3, "best plan"))
        found = _Reversals(best, run).every() if best.plan else []
    found.sort(key=lambda own: (VERDICTS.index(own.verdict) if own.verdict else len(VERDICTS), own.loss))
    return Margins(study, best, found, run.clock.elapsed)


class _Reversals:
    """Every plan that is found is a start for each other site that it reverses too."""

    def __init__(self, best: Result, run: Run) -> None:
        assert best.plan is not None
        self.best, self.study, self.run, self.cases = best, best.study, run, best.study.network.case_count
        self.plan, self.is_open = best.plan, best.plan.is_open.reshape(self.cases, -1).sum(axis=0) > 0
        self.known: list[Result] = []

    def every(self) -> list[Margin]:
        """The open sites first, as their reversals open the likeliest of the others."""
        sites, names = self.study.network.sites, self.study.case().network.sites.names
        is_free = (sites.must_open | sites.must_close).reshape(self.cases, -1).sum(axis=0) == 0
        order, found = [*positions(is_free & self.is_open), *positions(is_free & ~self.is_open)], dict[int, Result]()
        for is_last in (False, True):  # those that ran out of their share get what the others have left
            waiting = [site for site in order if site not in found or found[site].status in ("feasible", "unknown")]
            for done, site in enumerate(waiting * (not is_last or math.isfinite(self.run.clock.deadline))):
                run = self.run.part(1 / (len(waiting) - done), f"{names[site]}, {done + 1} of {len(waiting)}")
                found[site] = self._reversed(site, run)
        return [Margin(names[site], bool(self.is_open[site]), own, self._loss(own)) for site, own in found.items()]

    def _domains(self, site: int) -> Domains:
        network = self.study.network
        own, copies = Domains.of_network(network), np.arange(len(network.sites)) % len(self.is_open) == site
        if self.is_open[site]:
            return replace(own, may_open=own.may_open & ~copies[network.options.site])
        return replace(own, may_close=own.may_close & ~copies)

    def _reversed(self, site: int, run: Run) -> Result:
        domains = self._domains(site)
        usable = [own for own in self.known if own.plan and domains.allows(own.plan)]
        start = min(usable, key=cmp_to_key(self._order), default=None)
        is_bound = self.best.status == "optimal" and not any(stage.tolerance for stage in self.study.priorities)
        if start and is_bound and self._order(start, self.best) <= 0:
            return replace(start, verdict="optimal")  # the best plan's bounds hold for every reversal
        if self.run.clock.expired:
            reasons = (f"{self.run.why_unfinished} first.",)
            return (
                replace(start, verdict="feasible")
                if start
                else Result(self.study, None, "unknown", "", reasons=reasons)
            )
        result = walk(self.study, run, domains=domains, start=start.plan if start else self._with_idle(site))
        self.known.append(result)
        return result

    def _with_idle(self, site: int) -> Plan | None:
        """The best plan, with the site open and unused."""
        option, copies = self.plan.option.copy(), slice(site, None, len(self.is_open))
        option[copies] = self.study.network.options.first[copies]
        return None if self.is_open[site] else replace(self.plan, option=option)

    def _order(self, one: Result, other: Result) -> int:
        assert one.plan and other.plan
        difference = first_difference(self.study, one.plan, other.plan)
        return 0 if difference is None else 1 if difference.is_loss else -1

    def _loss(self, other: Result) -> tuple[float, float]:
        if other.plan is None:
            return math.inf, math.inf
        if (difference := other.against(self.best)) is None or not difference.is_loss:
            return -math.inf, 0.0
        reached, best = (achievement(self.study, difference.stage, plan) for plan in (other.plan, self.plan))
        return -(difference.stage.priority or math.inf), (reached - best) / abs(best) if best else math.inf
