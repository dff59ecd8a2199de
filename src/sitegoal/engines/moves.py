"""What changes from one period to the next, as expressions that any engine can use."""

import numpy as np

from ..arrays import Bools, Ints
from ..measures import Form, Scope
from .algebra import Program, Rows


def earlier(rows: Rows, cases: int) -> Rows:
    """Rows for each site or option of every period, moved on by a period. The first period's are 0."""
    step, position = len(rows) // cases, np.arange(len(rows))
    return rows.by(np.where(position + step < len(rows), position + step, -1), len(rows))


def entries(program: Program, name: str, state: Rows, cases: int) -> Rows:
    """Columns that are 1 exactly where a yes-or-no state holds and did not hold in the period before."""
    later: Ints = np.arange(len(state) // cases, len(state))
    entered, now, before = program.columns(name, len(later), 1.0), state[later], earlier(state, cases)[later]
    program.require(name, entered - now + before, 0)
    program.require(name, entered - now, upper=0)
    program.require(name, entered + before, upper=1)
    return entered.by(later, len(state))


def agreement(program: Program, state: Rows, cases: int) -> None:
    """Every scenario has the same sites."""
    later: Bools = np.arange(len(state)) >= len(state) // cases
    program.require("same_sites", (state - earlier(state, cases))[later], 0, 0)


def value_of_moves(form: Form, scope: Scope, is_open: Rows, entered: Rows, closed: Rows) -> Rows:
    """A row for each of the scope's groups. `entered` is per option, and the other two are per site."""
    network, value = scope.network, Rows.of(np.zeros(len(scope)))
    if form.entering is not None:
        value += (entered * form.entering).by(scope.site_group[network.options.site], len(scope))
    if form.closing is not None:
        value += (closed * form.closing).by(scope.site_group, len(scope))
    if form.opening is not None:
        opened = closed + is_open - earlier(is_open, network.case_count)
        value += (opened * form.opening).by(scope.site_group, len(scope))
    return value
