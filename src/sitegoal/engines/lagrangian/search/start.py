"""The multipliers that a search starts from."""

import numpy as np

from ....arrays import Floats
from ....measures import measure_of
from ..arrays import UNREACHABLE
from ..multipliers import STEP_FACTOR, Multipliers
from ..relaxation.problem import Relaxation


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
    costs, choices = problem.column_costs(problem.weights_of(rows)), len(problem.choices)
    per_site = np.abs(costs[:choices]).sum() / (columns.volume[: choices - 1].sum() or np.inf)
    price = 0.5 * ((costs * columns.size)[p.forms.need_column].sum(axis=0) + per_site) * p.price_step
    if all(measure_of(goal).breach_of in ("overload", "unmet") for goal in problem.stage.goals):
        # Where every real lane ties, the ascent is slow. But then a unit is worth just what going without it costs.
        price = (costs[p.forms.need_column] * p.forms.top).sum(axis=0) + costs[columns.overload.column].max(initial=0.0)
    inbound = problem.inbound_costs(costs, problem.allowed)[:-1][problem.legs.counts[:-1] > 0]
    if len(problem.trunks) and len(inbound := inbound[(inbound < UNREACHABLE / 2).all(axis=1)]):
        price += inbound.mean(axis=0)[p.need_product]
    return Multipliers(
        prices=price,
        rows=rows,
        row_scales=np.ones(len(rows)),
        backups=np.tile([0.5, 0.0], len(p.backup_demand)),
        markets=np.ones(len(p.draws.demand)),
        leaders=np.zeros(len(p.backup_demand)),
        step_factor=np.array([STEP_FACTOR]),
    ).vector()


def with_more_rows(multipliers: Floats, problem: Relaxation, more: int) -> Floats:
    """The problem's multipliers, for the same problem with that many rows more at the end."""
    parts = problem.parts_of(multipliers)
    rows, scales = np.r_[parts.rows, np.zeros(more)], np.r_[parts.row_scales, np.ones(more)]
    return parts._replace(rows=rows, row_scales=scales, step_factor=np.array([STEP_FACTOR])).vector()
