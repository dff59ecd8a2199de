"""A workspace as the page gets it."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..measures import MEASURES
from ..measures.describe import title
from ..reading.building.futures import scenario_names
from ..reading.gathering import LINES
from ..reading.recognising.vocabulary import COLUMNS, OPTIONAL_COLUMNS, TABLES
from ..study.study import Study
from ..study.tables import column_letters
from .draft import Draft, cells_of
from .edits.of_goals import NUMBER_SETTINGS
from .edits.of_tables import NEW_TABLES, is_number_column
from .files import meanings_for, sheet_rows
from .numbers import GOAL_NUMBERS, grouped
from .problems import Outline, in_page_text, pointed
from .workspace import Workspace

_CELLS_PER_PAGE, _MOST_PROBLEMS = 150_000, 200


def vocabulary() -> dict[str, Any]:
    return {
        "meanings": {role: meanings_for(role) for role in (*TABLES, LINES)},
        "tables": {
            name: [*(own.name for own in COLUMNS[name]), *OPTIONAL_COLUMNS.get(name, ())] for name in NEW_TABLES
        },
        "measures": {
            name: {
                key: getattr(own, key)
                for key in ("title", "unit", "better", "only", "scopes", "needs_within", "decays")
            }
            for name, own in MEASURES.items()
        },
    }


def state_of(workspace: Workspace) -> dict[str, Any]:
    with workspace.lock:
        is_busy, job = workspace.is_busy, workspace.job  # first, so that a run that has ended is among the runs
        draft, folder, built = workspace.draft, workspace.folder, workspace.built
        tables = {name: cells_of(draft, name, folder) for name in draft.tables}
        grids = {name: Outline("table", cells.headings, 1) for name, cells in tables.items()}
        return {
            "id": folder.id,
            "revision": workspace.revision,
            "name": draft.name,
            "undo": workspace.past[-1][1] if workspace.past else "",
            "redo": workspace.future[-1][1] if workspace.future else "",
            "files": list(draft.files),
            "guidance": {key: draft.guidance.get(key, {}) for key in ("places", "options", "columns", "sides")},
            "account": folder.read_json(draft.account) if draft.account else None,
            "edited": draft.edited,
            "tables": {
                name: {"rows": len(own), "version": draft.tables[name], "headings": own.headings}
                for name, own in tables.items()
            },
            "goals": [
                {key: grouped(own) if key in GOAL_NUMBERS else own for key, own in row.items()} for row in draft.goals
            ],
            "settings": {key: grouped(own) if key in NUMBER_SETTINGS else own for key, own in draft.settings.items()},
            "network": built.network and _about(built.network),
            "titles": [title(goal, built.study.units) for goal in built.study.goals] if built.study else [],
            "is_sound": built.study is not None,
            "problems": [pointed(problem, grids) for problem in built.problems[:_MOST_PROBLEMS]],
            "runs": [_run(key, run, draft) for key, run in workspace.runs.items()],
            "job": job.state() if job and is_busy else None,
            "failure": in_page_text(job.failure) if job else "",
        }


def _run(key: str, run: dict[str, Any], draft: Draft) -> dict[str, Any]:
    about = {name: run[name] for name in ("name", "made", "verdict", "badge", "status", "plans")}
    return about | {"id": key, "is_current": Draft(**run["draft"]).essence == draft.essence}


def _about(study: Study) -> dict[str, Any]:
    """With first values for the templates of goals: a tenth of the sites or so, and a trip that few lanes beat."""
    network = study.case().network
    sample = network.lanes.distance[:: 1 + len(network.lanes) // 20_000 * 2]
    sample, sites = sample[sample > 0], min(len(network.sites), max(2, min(10, round(len(network.sites) ** 0.5 / 2))))
    within = float(np.quantile(sample, min(0.5, 1 / sites))) if len(sample) else 100.0
    return {
        "extent": study.extent.rpartition(" and ")[0],
        "units": asdict(study.units),
        "has_periods": study.has_periods,
        "has_products": network.has_products,
        "has_rivals": network.rivals is not None,
        "has_prices": network.needs.price is not None,
        "has_history": "history" in study.tables,
        "cost_lines": list(network.cost_lines),
        "scenarios": len(scenario_names(study.tables)),
        "first": {
            "sites": sites,
            "within": float(f"{within:.1g}"),
            "budget": float(f"{sites * float(np.median(network.options.fixed_cost)):.2g}"),
        },
    }


def grid_of(workspace: Workspace, kind: str, name: str, row: int, wanted: str = "") -> dict[str, Any]:
    """The page of a table or a sheet that holds the row, among those with the `wanted` text in a cell. `ids` are its
    rows' positions in the whole."""
    if kind == "sheet":
        sheet = workspace.sheet(name)
        headings, numbers = list(map(column_letters, range(len(sheet.columns)))), [False] * len(sheet.columns)
        total, first_number, ids = sheet.height, sheet.first_row, np.arange(sheet.height)
    else:
        cells = cells_of(workspace.draft, name, workspace.folder)
        headings, numbers = list(cells.headings), [is_number_column(name, heading) for heading in cells.headings]
        total, first_number, ids = len(cells), 1, cells.rows_holding(wanted)
    count = max(20, min(20_000, _CELLS_PER_PAGE // len(headings)))
    first = min(row, len(ids)) // count * count
    shown = ids[first : first + count]
    return {
        "headings": headings,
        "numbers": numbers,
        "rows": sheet_rows(sheet, first, count) if kind == "sheet" else cells.take(shown).rows(0, count),
        "ids": shown.tolist(),
        "first": first,
        "count": count,
        "total": total,
        "matching": len(ids),
        "first_number": first_number,
    }
