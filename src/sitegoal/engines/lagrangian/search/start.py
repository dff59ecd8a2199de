"""The multipliers that a search starts from."""

import numpy as np

from ....arrays import Floats
from ..arrays import UNREACHABLE
from ..relaxation.problem import Relaxation
from .tree import STEP_FACTOR


def first_multipliers(problem: Relaxation) -> Floats:
    """Equal weights on the objective's pieces, half of each miss, and prices of half a typical lane."""
    p, columns, typical = problem.full, problem.columns, problem.typical
    rows = np.where(problem.slack_column >= 0, 0.5, 0.0)
    rows[: problem.pieces] = 1 / problem.pieces
    rows[problem.first_miss :][: problem.misses] = 1 / max(1, min(2, problem.misses))
    if not problem.on_flows[: problem.pieces].any():
        # With no weight on any lane all prices are 0, a corner from which the ascent finds no way up.
        on_lanes = (
            problem.on_flows
            & (typical > 0)
            & (problem.slack_column < 0)
            & np.isin(np.arange(len(rows)), problem.rows.row[problem.rows.column >= columns.first_total])
        )
        rows[on_lanes] = typical[0] / typical[on_lanes]
    costs, choices = problem.column_costs(problem.weights_in(np.r_[problem.demand, rows])), len(problem.choices)
    per_site = np.abs(costs[:choices]).sum() / (columns.volume[: choices - 1].sum() or np.inf)
    price = 0.5 * ((costs * columns.size)[p.forms.need_column].sum(axis=0) + per_site)
    if all(goal.measure in ("overload", "unmet_demand") for goal in problem.stage.goals):
        # Where every real lane ties, the ascent is slow. But then a unit is worth just what going without it costs.
        price = (costs[p.forms.need_column] * p.forms.top).sum(axis=0) + costs[columns.overload.column].max(initial=0.0)
    inbound = problem.inbound_costs(costs, problem.allowed)[:-1][problem.legs.counts[:-1] > 0]
    if len(problem.trunks) and len(inbound := inbound[(inbound < UNREACHABLE / 2).all(axis=1)]):
        price += inbound.mean(axis=0)[p.need_product]
    return np.r_[
        price,
        rows,
        np.ones(len(rows)),
        np.tile([0.5, 0.0], len(p.backup_demand)),
        np.ones(len(p.draws.demand)),
        np.zeros(len(p.backup_demand)),
        STEP_FACTOR,
    ]


def with_more_rows(multipliers: Floats, problem: Relaxation, more: int) -> Floats:
    """The problem's multipliers, for the same problem with that many rows more at the end."""
    end, rows = len(problem.demand) + len(problem.rows), len(problem.rows)
    scales, rest = multipliers[end : end + rows], multipliers[end + rows : -1]
    return np.r_[multipliers[:end], np.zeros(more), scales, np.ones(more), rest, STEP_FACTOR]
