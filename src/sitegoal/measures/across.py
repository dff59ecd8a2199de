"""A goal's scope across periods or scenarios. Each case is scoped and measured as a study of its own."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, sums
from ..errors import refusal
from ..study.goals import Goal
from ..study.names import NameIndex
from ..study.study import Study
from .scope import Members, Scope, select_names


class CasePart(NamedTuple):
    """One case that a goal counts. `group` is where each of its own groups goes, with the factor `scale`."""

    case: int
    scope: Scope
    group: Ints
    scale: float


class CaseLayout(NamedTuple):
    members: Members
    parts: list[CasePart]
    weights: Floats
    is_total: bool
    is_steady: bool


class ScopeAcross(Scope):
    """For `each`, a group is one of a case's groups, and has the case's weight. For `total`, a group holds those of
    one name in all the cases, and the weights go into its value."""

    def __init__(self, study: Study, goal: Goal, splits: tuple[str, ...], on_sites_alone: bool) -> None:
        self.study, self.goal, self.network = study, goal, study.network
        assert study.cases is not None
        self.cases = study.cases
        if goal.subject not in self.network.scopes:
            self.network.scopes[goal.subject] = self._layout(splits, on_sites_alone)
        layout: CaseLayout = self.network.scopes[goal.subject]
        self._take(layout.members)
        _, self.parts, self.weights, self.is_total, self.is_steady = layout
        self.need_weights = self.cases.weights[self.network.need_case] if self.is_total else 1.0

    @property
    def is_whole(self) -> bool:
        return super().is_whole and self.is_total and len(self.parts) == len(self.cases)

    @cached_property
    def demand(self) -> Floats:
        return self.gathered([part.scope.demand for part in self.parts])

    @cached_property
    def head_share(self) -> Floats:
        share = np.zeros(self.network.heads)
        for part in self.parts:
            needs = _needs_of(self, part.case)
            share[needs] = part.scope.head_share[: needs.stop - needs.start] * part.scale
        return share

    def gathered(self, values: list[Floats]) -> Floats:
        """From the values of each part's groups to those of this scope's."""
        scaled = np.concatenate([own * part.scale for own, part in zip(values, self.parts, strict=True)])
        return sums(np.concatenate([part.group for part in self.parts]), scaled, len(self))

    def _layout(self, splits: tuple[str, ...], on_sites_alone: bool) -> CaseLayout:
        goal, cases, network = self.goal, self.cases, self.network
        # Where the scenarios cannot differ on the goal, the first one stands for them all.
        is_steady = on_sites_alone and cases.have_the_same_sites
        counted = [0] if is_steady else np.flatnonzero(periods_of(self.study, goal)).tolist()
        scopes = [(at, Scope(self.study.case(at), goal, splits)) for at in counted]
        scopes = [(at, scope) for at, scope in scopes if scope.needs.any()] or scopes[:1]
        is_total, names, weights, parts = goal.across == "total" and not is_steady, dict[str, int](), list[float](), []
        site_group, head_group = np.full(len(network.sites), -1, np.int32), np.full(network.heads, -1, np.int32)
        for at, scope in scopes:
            labels = scope.groups
            if not (is_total or is_steady):
                labels = [f"{name} in {cases.names[at]}" if name else cases.names[at] for name in labels]
            group = np.array([names.setdefault(label, len(names)) for label in labels], np.int32)
            weights += [1.0 if is_total or is_steady else cases.weights[at]] * (len(names) - len(weights))
            parts.append(CasePart(at, scope, group, float(cases.weights[at]) if is_total else 1.0))
            # The side that `per` does not split holds the case's least group, so that the other side decides a lane's.
            by_site, by_head = (
                np.r_[group if is_split else group.min(initial=len(names)).repeat(1), -1]
                for is_split in (scope.split_by == "sites", scope.split_by != "sites")
            )
            sites, needs, stocks = len(scope.sites), len(scope.needs), scope.network.heads - len(scope.needs)
            site_group[at * sites :][:sites] = by_site[scope.site_group]
            head_group[_needs_of(self, at)] = by_head[scope.need_group]
            head_group[len(network.needs) + at * stocks :][:stocks] = by_head[scope.head_group[needs:]]
        members = Members(site_group >= 0, site_group, head_group, list(names), scopes[0][1].split_by)
        return CaseLayout(members, parts, np.array(weights), is_total, is_steady)


def _needs_of(scope: Scope, case: int) -> slice:
    return slice(*np.searchsorted(scope.network.need_case, [case, case + 1]).tolist())


def periods_of(study: Study, goal: Goal) -> np.typing.NDArray[np.bool_]:
    """The cases that the goal's column `periods` names: all for a blank."""
    if goal.periods and not study.has_periods:
        raise refusal(goal.place, 'the study has no periods. Add a periods table, or clear the column "periods".')
    return select_names(goal.periods, NameIndex(study.cases.names if study.cases else [""]), "period", goal.place)
