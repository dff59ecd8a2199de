"""The ledger's files, sheets and options; and the whole of it, for `sitegoal check`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ..errors import Findings, Option
from ..measures.unused import ledger_under
from ..study.ledger import Item, Ledger
from ..study.names import fold
from ..study.study import Study
from ..words import listing
from .formats.files import GIS, SUFFIXES
from .formats.sheet import Sheet
from .gathering import Files, is_our_output
from .recognising.discovery import is_blank
from .recognising.part import Part
from .request import Request


def with_everything_accounted(study: Study, files: Files, parts: Sequence[Part], request: Request) -> Study:
    findings, used = Findings(), set(study.ledger.used)
    named = {name for name, path in files.paths.items() if path.resolve() in study.files}  # by a setting
    items = [
        (item, table or "areas" * (item.source in named)) for item, table in _sheets(files, parts, request, bool(parts))
    ]
    used |= {item for item, table in items if table}
    for item in (item for item, table in items if not (table or item.is_left_out)):
        is_chosen = item.source in files.chosen and item.kind == "file"
        if not any(note.place == item.source and note.severity == "warning" for note in study.notes):
            tell = findings.warn if is_chosen or not item.is_label else findings.note
            is_table = item.source.lower().endswith((*SUFFIXES, *GIS)) or item.kind == "sheet"
            if is_chosen or (is_table and fold(item.name) != "help"):
                tell(item.source, "left out: it fits no table of the study.")
    for option, has_effect in _options(study, files, parts, request):
        items.append((item := Item("option", "", option), ""))
        used.add(item)
        if not has_effect:
            findings.error(option, "this option has no effect on these files. Leave it off.")
    findings.raise_errors(study.tables)
    ledger = Ledger([*items, *study.ledger.items], frozenset(used))
    return replace(study, ledger=ledger, notes=(*study.notes, *findings.problems))


def _sheets(files: Files, parts: Sequence[Part], request: Request, has_parts: bool) -> Iterator[tuple[Item, str]]:
    """Each with the tables that it went to."""
    if files.toml:
        yield Item("file", files.toml.name, files.toml.name), "all"
    for name in files.readers:
        is_left_out = bool(files.toml and name not in files.chosen) or request.leaves_out(name)
        sheets = [sheet for sheet in files.books.get(name, ()) if not is_blank(sheet)]
        if not sheets:
            is_label = not name.lower().endswith((*SUFFIXES, *GIS)) or name in files.problems
            yield Item("file", name, name, is_label, is_left_out), "" if has_parts else "all"
        for sheet in sheets:
            source, own = sheet.source, [part for part in parts if part.whole is sheet]
            tables = listing(list(dict.fromkeys(part.table for part in own)))
            is_meant = is_left_out or request.leaves_out(source.sheet) or request.roles.get(str(source)) == "none"
            is_ours = not own and is_our_output(sheet, sheets)
            is_label = is_ours or not (own or _has_amounts(Part("", sheet)))
            kind = "sheet" if source.sheet else "file"
            yield Item(kind, str(source), source.sheet or name, is_label, is_meant or is_ours), tables  # type: ignore[arg-type]
            yield from _other_blocks(sheet, own)


def _other_blocks(sheet: Sheet, parts: Sequence[Part]) -> Iterator[tuple[Item, str]]:
    """The tables on a sheet that were found beside those that are read."""
    if not any(part.title for part in parts):
        return
    from .inferring.blocks import blocks_of

    for block in blocks_of(Part("", sheet)):
        if all(part.cells != block.cells for part in parts):
            yield Item("sheet", f"{sheet.source}, cells {block.cells}", block.title), ""


def _has_amounts(part: Part) -> bool:
    from .inferring.look import look_at

    look = look_at(part)
    return bool(look and look.amounts)


def _options(study: Study, files: Files, parts: Sequence[Part], request: Request) -> Iterator[tuple[str, bool]]:
    """Each with whether it had any effect. The settings are accounted for where they are read."""
    is_text = any(
        part.sheet.delimiter or "Shapefile" in part.sheet.source.format or "JSON" in part.sheet.source.format
        for part in parts
    )
    columns = {item.name for item, _ in study.ledger.items if item.is_left_out}
    sources = {
        name for book in files.books.values() for sheet in book for name in (sheet.source.file, sheet.source.sheet)
    }
    options = [
        (Option("encoding", request.encoding), is_text or not request.is_command),
        (Option("decimal", request.decimal), True),
        (Option("capacity", "" if request.capacity is None else f"{request.capacity:g}"), True),
        *((Option(role, name), True) for role, name in (("sites", request.sites), ("customers", request.customers))),
        (
            Option("places", request.places.name if request.places else ""),
            Item("option", "", "--places") in study.ledger.used,
        ),
        *((Option("column", f"{name}={own}"), _follows(parts, name)) for name, own in request.columns.items()),
        *(
            (Option("leave-out", name), fold(name) in map(fold, {*columns, *sources, *files.readers}))
            for name in request.leave_out
        ),
    ]
    yield from ((str(option), has_effect) for option, has_effect in options if option.value)
    yield from [("--lines", any(part.lines for part in parts))] * request.lines
    yield from ((goal.place, True) for goal in request.goals if goal.place.startswith("--"))


def _follows(parts: Sequence[Part], name: str) -> bool:
    """Whether some part has a column under that name, or takes its direction from it."""
    name = name.rpartition(".")[2]
    names = {name, *{"site": ["from"], "customer": ["to"], "from": ["site"], "to": ["customer"]}.get(name, ())}
    is_mapped = any(name in part.columns for part in parts for name in names)
    return is_mapped or (bool(names & {"site", "customer"}) and any(part.sites for part in parts))


def ledger_rows(study: Study) -> list[dict[str, Any]]:
    ledger, rows = ledger_under(study, study.goals), dict[Item, dict[str, Any]]()
    for item, table in ledger.items:
        row = {"kind": item.kind, "source": item.source, "name": item.name, "state": ledger.state_of(item)}
        if item not in rows or (rows[item]["left_out"] and not item.is_left_out):
            is_silenced = item.is_left_out and item not in ledger.used and item.kind not in ("option", "setting")
            rows[item] = row | {"table": table or None, "left_out": is_silenced}
    return list(rows.values())


def ledger_lines(rows: Sequence[dict[str, Any]]) -> list[str]:
    """One for each file or sheet, and one for the options."""
    groups: dict[str, dict[str, list[str]]] = {}
    for row in rows:
        source = {"option": "options", "setting": "settings"}.get(row["kind"], row["source"])
        state = "left out" if row["left_out"] and row["state"] == "unused" else row["state"]
        names = groups.setdefault(source, {}).setdefault(state, [])
        names += [row["name"]] * (row["kind"] not in ("file", "sheet"))
    words = {"used": "used", "label": "labels", "unused": "unused", "left out": "left out"}
    return [
        f"{source}: "
        + "; ".join(
            f"{word}: {', '.join(own[state])}" if own[state] else word.replace("labels", "a label")
            for state, word in words.items()
            if state in own
        )
        for source, own in groups.items()
    ]
