"""The next best distinct sets of sites."""

from dataclasses import replace
from functools import cmp_to_key

from ..engines.protocol import Domains, Task
from ..engines.reduction import Limit, Limits
from ..errors import Problem
from ..order import stages_of
from ..result import Result
from ..score import achievement
from ..words import count
from .run import Run
from .walk import walk, without_idle_sites

_PASSED_OVER = 200
"""Sets that only add an idle site to a listed one are passed over. There can be very many where sites are free."""


def _in_order(one: Result, other: Result) -> int:
    difference = one.against(other)
    return 0 if difference is None else 1 if difference.is_loss else -1


def with_alternatives(best: Result, wanted: int, run: Run) -> Result:
    if best.plan is None:
        return replace(best, alternatives=())
    study, stages = best.study, stages_of(best.study)
    listed, excluded, found = {best.plan.is_open.tobytes()}, [best.plan.is_open], list[Result]()
    ending = "no more were found in the time limit"
    while len(found) < wanted and not run.clock.expired:
        result = walk(study, run.part(1 / (wanted - len(found)), f"alternative {len(found) + 1}"), excluded)
        if result.plan is None:
            ending = "no other set of sites gives a plan" if result.status == "infeasible" else ending
            break
        excluded.append(result.plan.is_open)
        held = Limits.hard(study).plus(*(Limit(stage, achievement(study, stage, result.plan)) for stage in stages))
        plan = without_idle_sites(study, Task(stages[0], held, Domains.of_network(study.network)), result.plan)
        if plan.is_open.tobytes() not in listed:
            listed.add(plan.is_open.tobytes())
            excluded += [] if plan is result.plan else [plan.is_open]
            proven = all(earlier.status == "optimal" for earlier in (best, *found, result))
            found.append(replace(result, plan=plan, verdict="optimal" if proven else "feasible"))
        elif len(excluded) - len(listed) > _PASSED_OVER:
            ending = f"the next {_PASSED_OVER} sets only add sites that ship nothing"
            break
    if best.status != "optimal":  # a search that was cut short can be beaten by a later one
        first, *found = sorted((best, *found), key=cmp_to_key(_in_order))
        best = replace(first, today=best.today, remarks=best.remarks, reasons=best.reasons)
        found = [replace(other, today=None) for other in found]
    remarks = (
        () if len(found) == wanted else (Problem("", f"{count(len(found), 'alternative')}: {ending}.", "warning"),)
    )
    return replace(best, alternatives=tuple(found), seconds=run.clock.elapsed, remarks=(*best.remarks, *remarks))
