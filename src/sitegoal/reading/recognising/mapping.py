"""`study.toml`: points at files as they are, and may hold goals and settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...errors import Findings, refusal
from ...study.names import suggestion
from ...study.tables import Source
from ..formats.encoding import decode_marked
from .filters import conditions_of, marks_of
from .part import CELLS, Part
from .vocabulary import COLUMNS, KEYS, MATRICES, PRICING, TABLES

NAME = "study.toml"
_DIALECT: dict[str, Any] = {"encoding": str, "decimal": str, "delimiter": str}
_ENTRY = _DIALECT | {"path": str, "sheet": str, "header_row": int, "columns": dict, "factor": (int, float, dict)}
_ENTRY |= {
    "wide": dict,
    "lines": bool,
    "sites": str,
    "leave_out": list,
    "where": (str, dict, list),
    "set": (dict, list),
    "compute": dict,
    "to": str,
    "by_order": list,
    "cells": str,
    **dict.fromkeys(("other_columns", "distinct", "turned"), bool),
}
AS_THEY_ARE = (
    *("cells", "turned", "header_row", "columns", "compute", "other_columns", "distinct", "lines", "sites", "to"),
    *("by_order", "leave_out", "decimal"),
)
"""The keys that a `Part` has under the same name."""


@dataclass(frozen=True)
class Entry:
    """One file that feeds a table."""

    table: str
    path: str
    sheet: str = ""
    encoding: str = ""
    delimiter: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass
class StudyMap:
    entries: list[Entry] = field(default_factory=list)
    inline: list[Part] = field(default_factory=list)
    dialect: dict[str, str] = field(default_factory=dict)


def read_mapping(data: bytes, file: str, findings: Findings) -> StudyMap:
    import tomllib

    from ..formats.records import sheet_of_records

    decoded = decode_marked(data, file)
    if decoded is None:
        raise refusal(file, "it is not UTF-8. Save it again as UTF-8.")
    try:
        document = tomllib.loads(decoded[0])
    except tomllib.TOMLDecodeError as error:
        raise refusal(file, f"not valid TOML: {error}. Write Windows paths with forward slashes.") from None
    mapping = StudyMap(dialect={key: document.pop(key) for key in _DIALECT if key in document})
    _check_keys(mapping.dialect, _DIALECT, file, findings)
    for table, body in document.items():
        items = body if isinstance(body, list) else [body]
        place = f"{file}, [{table}]"
        if table not in TABLES:
            findings.error(file, f'no table "{table}". {suggestion(table, [*TABLES, *_DIALECT])}'.strip())
        elif not all(isinstance(item, dict) for item in items):
            findings.error(place, f'write [{table}] on a line of its own, with path = "…" below it.')
        else:
            is_mixed = table in ("goals", "settings") or not any("path" in item for item in items)
            files = [item for item in items if "path" in item or not is_mixed]
            mapping.entries += _merged(list(filter(None, (_entry(table, item, place, findings) for item in files))))
            items = [item for item in items if item not in files]
            rows = (
                [{"setting": k, "value": v} for item in items for k, v in item.items()]
                if table == "settings"
                else items
            )
            rows = [{k: ";".join(map(str, v)) if isinstance(v, list) else v for k, v in row.items()} for row in rows]
            if rows:
                mapping.inline.append(Part(table, sheet_of_records(Source(place, format="TOML"), rows), decimal="."))
    findings.raise_errors()
    return mapping


def _merged(entries: list[Entry]) -> list[Entry]:
    """A part with `set` marks rows of an earlier part that already reads the whole of its file."""
    kept: list[Entry] = []
    for entry in entries:
        same = (at for at, own in enumerate(kept) if (own.path, own.sheet) == (entry.path, entry.sheet))
        at = next((at for at in same if "where" not in kept[at].details), None)
        if at is None or "marks" not in entry.details:
            kept.append(entry)
            continue
        marks = [replace(mark, where=(*entry.details.get("where", ()), *mark.where)) for mark in entry.details["marks"]]
        details = kept[at].details
        kept[at] = replace(kept[at], details={**details, "marks": (*details.get("marks", ()), *marks)})
    return kept


def _check_keys(given: Mapping[str, Any], allowed: Mapping[str, Any], place: str, findings: Findings) -> None:
    for key, value in given.items():
        if key not in allowed:
            hint = suggestion(key, list(allowed), f"The keys are: {', '.join(allowed)}.")
            findings.error(place, f'no key "{key}". {hint}')
        elif not isinstance(value, allowed[key]) or (key == "decimal" and value not in (".", ",")):
            findings.error(place, f"{key} = {value!r} is not of the right kind. See the page on reading files.")


def _check_shape(table: str, item: Mapping[str, Any], place: str, findings: Findings) -> None:
    if "to" in item and (table not in PRICING or item["to"] not in ("sites", "customers")):
        findings.error(place, 'to = "sites" or "customers" says where the lanes, costs or distances of a part lead.')
    if "by_order" in item and (table not in MATRICES or any(own not in ("down", "across") for own in item["by_order"])):
        findings.error(place, 'by_order = ["down", "across"] lists the sides of a matrix that have no names.')
    if "cells" in item and not CELLS.fullmatch(item["cells"]):
        findings.error(place, 'write cells = "A1:F20", from the top left cell to the bottom right one.')
    if item.get("distinct") and table not in ("sites", "customers"):
        findings.error(place, "distinct = true is for the sites or the customers.")
    if "compute" in item and "wide" in item:
        findings.error(place, "compute is for lists, and this part is wide. Use factor.")


def _entry(table: str, item: dict[str, Any], place: str, findings: Findings) -> Entry | None:
    before = findings.errors
    _check_keys(item, _ENTRY, place, findings)
    if "path" not in item:
        findings.error(place, 'path = "…" is missing.')
    if findings.errors > before:
        return None
    numbers = [column.name for column in COLUMNS[table] if not column.is_text]
    details: dict[str, Any] = {key: item[key] for key in AS_THEY_ARE if key in item}
    details |= {"where": conditions_of(item["where"], place)} if "where" in item else {}
    details |= {"marks": marks_of(item["set"], place)} if "set" in item else {}
    if item.get("sites", "down") not in ("down", "across"):
        findings.error(place, 'write sites = "down" if the matrix has them down its side, or else "across".')
    if item.get("lines") and table != "customers":
        findings.error(place, "lines = true is for the customers.")
    if not all(isinstance(heading, str) for heading in item.get("leave_out", ())):
        findings.error(place, 'write leave_out = ["a heading", "another"].')
    _check_keys(item.get("columns", {}), dict.fromkeys(item.get("columns", {}), str), place, findings)
    _check_keys(item.get("compute", {}), dict.fromkeys(item.get("compute", {}), str), place, findings)
    _check_shape(table, item, place, findings)
    value = MATRICES.get(table)
    if "wide" in item:
        across, value = item["wide"].get("across"), item["wide"].get("value")
        if across not in KEYS.get(table, ())[1:] or value not in numbers:
            findings.error(place, 'write wide = { across = "size", value = "capacity" }, with columns of this table.')
        details["wide"] = across, value
    factor = item.get("factor", {})
    details["scale"] = factor if isinstance(factor, dict) else {value: factor}
    if None in details["scale"]:
        findings.error(place, f"say which column the factor is for: factor = {{ {numbers[0]} = {factor} }}.")
    elif not all(isinstance(times, int | float) and 0 < times < 1e30 for times in details["scale"].values()):
        findings.error(place, "a factor must be a number above zero.")
    return Entry(
        table, item["path"], item.get("sheet", ""), item.get("encoding", ""), item.get("delimiter", ""), details
    )
