"""A task on the choices alone, for where no capacity binds and each need simply takes its best open lane.

Rank a need's lanes from best to worst. It pays the step from one rank to the next if no site up to that rank is open:
that set of sites is *shut*. A set's column is at least 1 less its openings. Needs with the same sets share the
columns, which is what makes the model small.

It is a relaxation whatever the study: capacities are dropped, each form ranks the lanes in its own order, and a need
may always pay for the best of the lanes that are left out. It is exact where none of that is used.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints, positions, spans, sums
from ...algebra import Rows
from ..arrays import BY_SITE
from .openings import rules_on_the_choices
from .problem import Relaxation

_LANES_AT_ONCE = 200_000


def ranks_alone_decide(problem: Relaxation) -> bool:
    """Whether no rule could keep a need from its best open lane, and the rows count nothing but lanes and choices."""
    p, columns = problem.full, problem.columns
    has_more = len(columns.backup_columns) or len(columns.market_columns) or len(p.conflicts.member)
    is_limited = (problem.rules.cover < problem.rules.reach * (1 - 1e-9))[problem.allowed].any()
    is_plain = not (is_limited or has_more or p.knapsacks.min_load.any() or len(p.knapsacks.lane_most))
    is_direct = not problem.study.network.receives.any()
    return is_plain and is_direct and len(p.forms.grouping) > 0 and not (p.forms.grouping == BY_SITE).any()


class NearLanes(NamedTuple):
    """The lanes of the undecided choices that cost no more than their needs' limits, or are best on some form, such as
    all those in reach. Those count on that form alone. For each form and need, `sure` is the best lane from a site that
    must open, and `left_out` the best of the rest, whose least cost is `next_cost`."""

    lane: Ints
    choice: Ints
    sure: Floats
    left_out: Floats
    next_cost: Floats


def near_lanes(problem: Relaxation, allowed: Bools, costs: Floats, limit: Floats) -> NearLanes:
    legs, choices, term = problem.legs, problem.choices, problem.full.forms.term
    is_sure = allowed & (np.add.reduceat(allowed, choices.start[:-1]) == 1)[choices.site]
    (sure, left_out), next_cost = np.full((2, len(term), len(limit)), np.inf), np.full(len(limit), np.inf)
    usable, kept = np.flatnonzero(allowed & (legs.counts > 0)), []
    for some in np.array_split(usable, 1 + int(legs.counts[usable].sum()) // _LANES_AT_ONCE):
        lane, choice = spans(legs.start[some], legs.counts[some]), np.repeat(some, legs.counts[some])
        need, cost, of_sure = legs.need[lane], problem.lane_costs(costs, lane, choice), is_sure[choice]
        is_best = (term[:, lane] == 0) & (problem.full.forms.top[:, need] > 0)
        far_on = (cost > limit[need]) & ~(of_sure | is_best)
        for f, is_far in enumerate(far_on):
            np.minimum.at(sure[f], need[of_sure], term[f, lane[of_sure]])
            np.minimum.at(left_out[f], need[is_far], term[f, lane[is_far]])
        np.minimum.at(next_cost, need[far_on.any(axis=0)], cost[far_on.any(axis=0)])
        kept.append(np.array([lane, choice])[:, ~(far_on.all(axis=0) | of_sure)])
    lane, choice = np.concatenate(kept, axis=1)
    return NearLanes(lane, choice, sure, left_out, next_cost)


def two_cheapest(problem: Relaxation, chosen: Bools, costs: Floats) -> tuple[Floats, Floats]:
    """Each need's lanes from these choices. Where it has only one, that counts twice."""
    first, second, legs = np.full(len(problem.demand), np.inf), np.full(len(problem.demand), np.inf), problem.legs
    for choice in positions(chosen & (legs.counts > 0)):
        lanes = slice(*legs.start[choice : choice + 2])
        need, cost = legs.need[lanes], problem.lane_costs(costs, lanes, choice)
        second[need] = np.minimum(second[need], np.maximum(first[need], cost))
        first[need] = np.minimum(first[need], cost)
    return first, np.where(np.isinf(second), first, second)


class _Ranks(NamedTuple):
    """One form's lanes by need, best first, with the `step` to the next lane or to what the need falls back on."""

    need: Ints
    choice: Ints
    step: Floats
    best: Floats  # per need
    is_cut_short: Bools  # per need: it falls back on a lane that is left out


def _ranks(problem: Relaxation, near: NearLanes, f: int) -> _Ranks:
    need, term = problem.legs.need[near.lane].astype(np.int64), problem.full.forms.term[f, near.lane]
    fallback = np.minimum(near.sure[f], near.left_out[f])
    useful = np.flatnonzero(term < fallback[need])
    order = useful[np.lexsort((term[useful], need[useful]))]
    need, term, best = need[order], term[order], fallback.copy()
    is_last = np.diff(need, append=-1) != 0
    best[need[::-1]] = term[::-1]
    step = np.where(is_last, fallback[need], np.roll(term, -1)) - term
    return _Ranks(need, near.choice[order], step, best, near.left_out[f] < near.sure[f])


class Rankings:
    """`program` minimises `objective` over the choices `y`. It has `ranked` so many lanes."""

    def __init__(self, problem: Relaxation, allowed: Bools, near: NearLanes) -> None:
        self.problem, self.near = problem, near
        self.program, self.y, moved = rules_on_the_choices(problem, allowed)
        ranks = [_ranks(problem, near, f) for f in range(len(near.sure))]
        need, choice, step = (np.concatenate([getattr(own, name) for own in ranks]) for name in _Ranks._fields[:3])
        form = np.repeat(np.arange(len(ranks)), [len(own.need) for own in ranks])
        self.ranked = len(need)
        ends, shut = self._shut_sets(form * len(problem.demand) + need, choice, step)
        need, form, step = need[ends], form[ends], step[ends]

        size, need_column = len(problem.columns), problem.full.forms.need_column
        best = np.array([own.best for own in ranks])
        self.program.require("reached", Rows.of(np.full(1, float(np.isinf(best).any()))), upper=0)
        paid = shut * (np.nan_to_num(step, posinf=0.0) * problem.demand[need])
        columns = paid.by(need_column[form, need], size).merged()
        columns += sums(need_column.ravel(), (np.nan_to_num(best, posinf=0.0) * problem.demand).ravel(), size)
        columns += Rows.stack([self.y, moved]).by(np.r_[self.y.column, problem.columns.moves.column], size)
        self.objective = self._add_rows(columns)

        is_last = np.diff(form * len(problem.demand) + need, append=-1) != 0
        is_cut_short = np.array([own.is_cut_short for own in ranks])
        falls = is_last & is_cut_short[form, need]
        is_bare = is_cut_short & (best == near.left_out)
        self._falling_back = shut[falls].by(need[falls], len(problem.demand)) + is_bare.sum(axis=0).astype(np.float64)

    def _shut_sets(self, ranking: Ints, choice: Ints, step: Floats) -> tuple[Ints, Rows]:
        """The lanes that are followed by a step, and the column of each one's set.

        Two sets count as the same if 128 random bits, added up over their members, agree.
        """
        bits = np.random.default_rng(0).integers(2**64, size=(len(self.y), 2), dtype=np.uint64)[choice]
        running, first = bits.cumsum(axis=0), np.searchsorted(ranking, ranking)
        ends = np.flatnonzero(step > 0)
        keys = (running[ends] - (running - bits)[first[ends]]).view("V16").ravel()
        _, example, number = np.unique(keys, return_index=True, return_inverse=True)
        must_be_open = sums(number, np.isinf(step[ends]), len(example)) > 0
        shut = self.program.columns("shut", len(example), ~must_be_open)
        # A set is shut if the one before it in some ranking is, and none of its new members is open.
        end, has_before = ends[example], (example > 0) & (ends[example - 1] >= first[ends[example]])
        start = np.where(has_before, ends[example - 1] + 1, first[end])
        members = self.y[choice[spans(start, end + 1 - start)]]
        opened = members.by(np.repeat(np.arange(len(end)), end + 1 - start), len(end))
        before = shut[number[example - 1]] * has_before + (~has_before).astype(np.float64)
        self.program.require("shut", shut + opened - before, 0)
        return ends, shut[number]

    def _add_rows(self, columns: Rows) -> Rows:
        """The problem's own rows. Returns the objective."""
        problem, program, rows = self.problem, self.program, self.problem.rows
        has_slack = np.flatnonzero(problem.slack_column >= 0)
        own = problem.slack_column[has_slack]
        unit = (problem.columns.size * problem.columns.volume)[own] / 1024
        slack = program.columns("miss", len(own), unit=np.where(unit > 0, unit, 1.0))
        columns += slack.by(own, len(columns))
        values = (columns[rows.column] * rows.value).by(rows.row, len(rows)) + rows.constant
        values -= slack.by(has_slack, len(rows))
        is_piece = np.arange(len(rows)) < problem.pieces
        is_limit = problem.on_flows & ~is_piece
        program.require("row", values[is_limit], upper=0, leeway=problem.leeway[is_limit])
        if problem.pieces == 1:
            return values[is_piece]
        worst = program.columns("worst", 1, lower=-np.inf, unit=values[is_piece].total().unit())
        program.require("worst", values[is_piece] - worst.repeated(problem.pieces), upper=0, leeway=0.0)
        return worst

    def falls_back(self, point: Floats) -> Bools:
        """The needs that pay for a lane which is left out, without its site being open."""
        return self._falling_back.at(point) > 1e-6
