"""Parts to a study, with no guess; and the ledger of what that has read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import Findings
from ..measures.unused import ledger_under, with_unused_named
from ..study.goals import Goal
from ..study.ledger import Item, Ledger, watching
from ..study.names import find_column, slug
from ..study.study import Settings, Study
from ..study.tables import Table
from .building.assemble import assemble
from .recognising.part import Part
from .recognising.parts import tables_of
from .recognising.vocabulary import CLUES, COLUMNS, READING_SETTINGS
from .request import Request

_WHY_IDLE = {
    "cost_per_distance": "every lane has its own cost",
    "detour": "no distance comes from coordinates",
    "objective_weight": "the study has no factors",
    "capacity": "every site has its own",
    "fixed_cost": "every site has its own",
    "candidates": "the sites are listed",
    "cell_size": "the customers are no grid",
    "area": "no place has coordinates",
    "no_route": "no lane has that number",
    "crs": "no table has plain x and y",
    **dict.fromkeys(("country", "postcodes", "doubtful_places"), "no place had to be located"),
    **dict.fromkeys(("roads", "paths"), "nothing reads it"),
}
"""The settings that a study may have no use for. The others count in every solve."""


def study_of(
    parts: Sequence[Part],
    name: str,
    request: Request,
    findings: Findings,
    goals: Sequence[Goal] | None = None,
    ready: Mapping[str, Table] | None = None,
) -> Study:
    """`goals` and `ready` tables come from Python, and need no reading."""
    parts, ready, more_files = [part for part in parts if part.table in COLUMNS], ready or {}, tuple[Path, ...]()
    with watching() as reads:
        tables = tables_of(parts, findings, list(request.settings.items()), list(ready)) | dict(ready)
        items = [(item, table) for table, own in tables.items() for column in own.origins.values() for item in column]
        stated = _stated_settings(tables.get("settings"))
        if _is_unfinished(tables, parts, request):
            from .completing.complete import Completion

            completion = Completion(tables, parts, request, findings)
            tables, more_files = completion.run(), completion.files
        study = assemble(tables, name, findings, goals, {part.table for part in parts}, request.goals)
    study = replace(study, files=more_files, ledger=Ledger(items, frozenset(reads)))
    return with_unused_named(_with_settings_accounted(study, stated, request))


def _stated_settings(table: Table | None) -> dict[str, str]:
    """Where each stands. One that has its default says nothing, as a saved study lists them all."""
    if table is None or "setting" not in table or "value" not in table:
        return {}
    usual, stated = vars(Settings()), {}
    with watching():
        for row, (given, value) in enumerate(zip(table.words("setting"), table.words("value"), strict=True)):
            name = find_column(given, [*usual, *READING_SETTINGS])
            if name and value and usual.get(name) not in (value, table.number("value")[row]):
                stated[name] = table.place(row)
    return stated


def _with_settings_accounted(study: Study, stated: Mapping[str, str], request: Request) -> Study:
    """An option with no effect is an error. A study's own setting may be there for a scenario, and gets a warning."""
    options = {
        find_column(name, _WHY_IDLE) or slug(name): f"--set {name}={value}" for name, value in request.settings.items()
    }
    given, findings = {**stated, **options}, Findings()
    used = set(study.ledger.used)
    if any(Item.setting(name) not in used for name in given if name == "detour"):
        used = used | {item for item in ledger_under(study, study.goals).used if item.kind == "setting"}
    items = []
    for name, place in given.items():
        item = Item("option", "", place) if name in options else Item("setting", place, name)
        items.append((replace(item, is_left_out=True), "settings"))
        if name not in _WHY_IDLE or Item.setting(name) in used:
            used.add(item)
        else:
            is_error = name in options and request.is_command
            shown = "" if name in options and not request.is_command else place  # the page has fields, not options
            (findings.error if is_error else findings.warn)(shown, f"{name} has no effect, as {_WHY_IDLE[name]}.")
    findings.raise_errors(study.tables)
    ledger = Ledger([*study.ledger.items, *items], frozenset(used))
    return replace(study, ledger=ledger, notes=(*study.notes, *findings.problems))


def _is_unfinished(tables: Mapping[str, Table], parts: Sequence[Part], request: Request) -> bool:
    """Whether there is anything to add up, locate or fill in."""
    given = {*request.settings, *(map(slug, tables["settings"].words("setting")) if "settings" in tables else ())}
    has_clues = any(part.lines or set(CLUES) & set(part.columns) for part in parts)
    has_crs = any(table.source.crs for table in tables.values())
    is_asked = request.add is not None or any(part.sheet.raster for part in parts)
    return bool(
        is_asked
        or request.settings
        or given & set(map(slug, READING_SETTINGS))
        or has_clues
        or has_crs
        or "sites" not in tables
    )
