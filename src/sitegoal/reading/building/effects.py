"""Whether a scenario's rows change anything that a plan depends on."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, Problem
from ...measures import form_of, measure_of, scope_of
from ...study.goals import LEAST_COST
from ...study.study import Study
from ..recognising.vocabulary import table_named
from .changes import CellChange, Future, changed

_MOST_LANES, _LANES_PER_BUILD = 1_000_000, 5000
"""Each row is tried on its own if building the study once for each comes to no more lanes than this."""


class Idle(NamedTuple):
    """`scenarios` are the names of those that are the study as it stands."""

    warnings: list[Problem]
    scenarios: set[str]


def idle_changes(built: Sequence[tuple[Future, Study]], base: Study) -> Idle:
    """Each future comes with the study that its changes make."""
    idle, unchanged = Idle([], set()), _fingerprint(base)
    rows = sum(len(future.changes) for future, _ in built)
    for future, study in (pair for pair in built if pair[0].changes):
        if (own := _fingerprint(study)) == unchanged:
            idle.scenarios.add(future.name)
            idle.warnings.append(_warning(f'scenario "{future.name}" changes nothing', future.changes[0], base))
        elif len(future.changes) > 1 and rows * (_LANES_PER_BUILD + len(base.network.lanes)) <= _MOST_LANES:
            said = f'in scenario "{future.name}", this row changes nothing'
            idle.warnings.extend(_warning(said, row, base) for row in future.changes if _without(future, row) == own)
    return idle


def _without(future: Future, change: CellChange) -> bytes | None:
    """None if the other rows need it."""
    try:
        return _fingerprint(changed(future.recipe, [other for other in future.changes if other is not change]))
    except InputError:
        return None


def _warning(said: str, change: CellChange, base: Study) -> Problem:
    setting = change.row.removeprefix("setting=") or change.column if table_named(change.table) == "settings" else ""
    table = next((name for name in ("lanes", "costs", "rates") if name in base.tables), "")
    fix = "Check its table, column and value."
    if setting == "cost_per_distance" and table:
        column = "cost_per_distance" if table == "rates" else "unit_cost"
        fix = f"The lanes have their own prices: change the column {column} of the table {table}."
    return Problem(change.place, f"{said} that the study uses. {fix}", "warning")


def _fingerprint(study: Study) -> bytes:
    digest = hashlib.blake2b()
    for part in _in_use(study):
        digest.update(part.astype(np.float64).tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.digest()


def _in_use(study: Study) -> Iterator[Any]:
    """The rules' numbers, and what each goal and the cost would count."""
    network, settings = study.network, study.settings
    sites, lanes, needs = network.sites, network.lanes, network.needs
    for part in (network.company, network.company and network.company.routes, *network.cost_lines.values()):
        yield from (own for own in vars(part).values() if isinstance(own, np.ndarray)) if part else ()
    yield network.options.crew_counts
    yield from (
        sites.must_open,
        sites.must_close,
        network.options.min_load,
        network.options.capacity,
        network.product_capacity,
    )
    yield from (
        needs.customer,
        needs.product,
        needs.demand,
        lanes.origin,
        lanes.head,
        lanes.bundle,
        lanes.bundle_capacity,
    )
    yield from (settings.sourcing, settings.tie_break, study.priorities, study.hard_goals)
    yield from (study.cases.weights if study.cases else None, lanes.distance if study.nearest_sourcing else None)
    for goal in (*study.goals, LEAST_COST):
        scope, measure = scope_of(study, goal), measure_of(goal)
        yield from (scope.site_group, scope.head_group)
        if form := form_of(scope):
            yield from vars(form).values()
            continue
        # With no form to go by, all that such a measure may read counts.
        yield lanes.distance if measure.needs_distance else None
        for own in map(study.case, range(network.case_count)):
            first, rivals = own.network, own.network.rivals
            if measure.unit == "distance" and not measure.needs_distance:
                yield from (first.sites.position, first.site_distance, settings.detour)
            if measure.decays and rivals:
                yield from (
                    rivals.attraction,
                    rivals.distance,
                    first.sites.table.number(first.sites.table.find("attraction") or "", 1.0),
                )
