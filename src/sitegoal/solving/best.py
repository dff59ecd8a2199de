"""The best plan of a study, or the reason why there is none."""

from dataclasses import replace

from ..engines.options import Options
from ..errors import InputError
from ..measures.sentinels import cost_of_nothing
from ..measures.validate import validated
from ..result import Result
from ..study.plan import Plan
from ..study.study import Study
from .diagnose import dead_ends, obstacles
from .methods import fallback_notices
from .run import Run, running
from .today import with_today
from .walk import walk


def solve(
    study: Study,
    options: Options,
    alternatives: int = 0,
    start: Plan | None = None,
) -> Result:
    """The plan that is best in the order of the study's goals."""
    if alternatives < 0:
        raise InputError("the number of alternatives must be zero or more.")
    with running(options) as run:
        result = best_plan(validated(study), run.part(2 / (2 + alternatives)), start)
        if result.plan and {"lanes", "costs", "distances"} & set(study.tables):
            result = replace(result, remarks=(*result.remarks, *dead_ends(study.case().network)))
        result = replace(result, remarks=(*result.remarks, *cost_of_nothing(result.study, result.total_cost)))
        if alternatives:
            from .alternatives import with_alternatives

            result = with_alternatives(result, alternatives, run)
        return replace(result, stats=run.stats)


def best_plan(study: Study, run: Run, start: Plan | None = None) -> Result:
    """`walk`, with the cause where there is no plan."""
    began = run.clock.elapsed
    if reasons := obstacles(study):
        return Result(
            study,
            None,
            "infeasible",
            "mip" if run.options.engine == "auto" else run.options.engine,
            reasons=tuple(reasons),
        )
    result = walk(study, run, start=start)
    result = replace(result, remarks=(*result.remarks, *fallback_notices(run.options)))
    if result.plan:
        result = with_today(result)
    elif result.status == "infeasible":
        from .conflict import why_no_plan

        result = replace(result, reasons=why_no_plan(study, run.part(1, "finding the conflict", most=60)))
    elif result.status == "unknown" and not result.reasons:
        result = replace(result, reasons=(f"{run.why_unfinished} before any plan was found.",))
    return replace(result, seconds=run.clock.elapsed - began)
