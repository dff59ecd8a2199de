"""Some of a study's periods or scenarios on their own: for bounds, first plans, and which cannot be served."""

from collections.abc import Iterator
from dataclasses import replace

from ..measures import measure_of, scope_of
from ..measures.across import ScopeAcross
from ..measures.softness import only_softening
from ..study.goals import Goal
from ..study.plan import Plan
from ..study.study import Study


def looks_back(study: Study, goal: Goal) -> bool:
    """Whether the goal's value in one period depends on the period before."""
    measure = measure_of(goal)
    counts_changes = study.network.has_change_costs if measure.includes_change_costs else measure.counts_only_changes
    return study.has_periods and counts_changes


def alone(study: Study, at: int) -> Study:
    """The case under those of the hard goals that it must keep by itself, with the same rules soft."""
    goals = _goals_within(study, range(at, at + 1))
    return study.case(at).with_goals(goal.but(periods="", across="") for goal in goals)


def following(study: Study, at: int, before: Plan) -> Study:
    """The period alone, starting from the sites of a plan for the one before."""
    own = alone(study, at)
    return replace(own, network=replace(own.network, sites=replace(own.network.sites, were_open=before.is_open)))


def first_cases(study: Study, count: int) -> Study:
    assert study.cases is not None
    cases = replace(study.cases, **{name: getattr(study.cases, name)[:count] for name in _PER_CASE})
    goals = tuple(_goals_within(study, range(count)))
    return replace(study, network=cases.unrolled(), cases=cases, goals=goals)


_PER_CASE = ("names", "weights", "networks", "detours")


def _goals_within(study: Study, cases: range) -> Iterator[Goal]:
    """Every plan for the study keeps these in those cases."""
    for goal in study.goals:
        scope = scope_of(study, goal)
        assert isinstance(scope, ScopeAcross)
        counted = [scope.cases.names[part.case] for part in scope.parts if part.case in cases or scope.is_steady]
        is_cut_off = cases.start > 0 and looks_back(study, goal)
        own = goal.but(periods=counted) if goal.periods else goal
        if counted and goal.is_hard and not (scope.is_total or is_cut_off):
            yield own
        elif counted and measure_of(goal).softens:
            yield only_softening(own)
