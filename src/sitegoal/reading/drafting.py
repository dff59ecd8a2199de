"""A `study.toml` that says all that was inferred about some files, so that it can be read over and changed."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import Findings, InputError
from ..study.goals import Goal
from .gathering import Files
from .inferring.look import Inquiry, Look
from .inferring.roles import Roles, check_columns
from .recognising.discovery import PRICING
from .recognising.parts import Part
from .recognising.vocabulary import TABLES
from .request import Request

_NO_GOALS = """
# With no goals the plan is the one of least total cost. A goal looks like this:
# [[goals]]
# priority = 1
# measure = "open_sites"
# sense = "at most"
# target = 4"""


def draft_mapping(paths: Sequence[Path], request: Request, folder: Path) -> str:
    """Its paths start from `folder`. A question that would stop a reading stands in it as a comment."""
    files, findings = Files.at(paths, request), Findings()
    given = files.every(request, findings)
    findings.raise_errors()
    if not given:
        raise InputError("none of the files holds a table.")
    check_columns(request.columns, given)
    roles = Roles(request, inquiry := Inquiry(findings), adds_up=True)
    parts = _with_sites_of_sizes(
        [part for part in roles.infer(given) if not part.implied and part.sheet.source.file in files.paths]
    )
    settings = {
        name: _relative(Path(own), folder) if name in ("roads", "postcodes") else own
        for name, own in request.settings.items()
    }
    lines = ["# Drafted from the files' headings and the names that they share. Read it over before you solve."]
    lines += [_comment(f"To settle: {place}: {question}") for place, question in inquiry.questions]
    lines += [_comment(f"Not placed: {look.place}") for look in roles.unplaced]
    lines += [f"{key} = {_value(own)}" for key, own in files.mapping.dialect.items() if own]
    tables = [part.table for part in parts] + ["goals"] * 2 * bool(request.goals) + ["settings"] * 2 * bool(settings)
    for part in sorted(parts, key=lambda part: list(TABLES).index(part.table)):
        keys = _keys(part, _relative(files.paths[part.sheet.source.file], folder))
        lines += ["", f"[[{part.table}]]" if tables.count(part.table) > 1 else f"[{part.table}]", *_lines(keys)]
        lines += [_comment(own.message) for own in findings.problems if own.place == str(part.sheet.source)]
        lines += [_comment(_unit_remark(part))] if part.wide or (part.table in PRICING and part.sites) else []
    lines += [
        "",
        "[[settings]]" if "settings" in {part.table for part in parts} else "[settings]",
        *_lines(settings),
    ] * bool(settings)
    for goal in request.goals:
        lines += ["", "[[goals]]", *_lines(_goal_keys(goal))]
    return "\n".join([*lines, *([] if "goals" in tables else [_NO_GOALS])]) + "\n"


def _with_sites_of_sizes(parts: list[Part]) -> list[Part]:
    """Where only a wide table of sizes lists the sites, they are its first column."""
    wide = next((part for part in parts if part.wide), None)
    if wide is None or any(part.table == "sites" for part in parts):
        return parts
    look = Look(wide)
    return [
        *parts,
        Part("sites", wide.sheet, {"site": look.heading(look.used[0])}, leave_out=[*map(look.heading, look.used[1:])]),
    ]


def _relative(path: Path, folder: Path) -> str:
    with suppress(ValueError):  # on another drive
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    return path.resolve().as_posix()


def _keys(part: Part, path: str) -> dict[str, Any]:
    keys = {"path": path, "sheet": part.sheet.source.sheet, "columns": dict(part.columns), "lines": part.lines}
    keys |= {"sites": part.sites, "leave_out": list(part.leave_out)}
    keys |= {"wide": {"across": part.wide[0], "value": part.wide[1]}} if part.wide else {}
    return {key: own for key, own in keys.items() if own} | (
        {} if part.header_row is None else {"header_row": part.header_row}
    )


def _goal_keys(goal: Goal) -> dict[str, Any]:
    return {key: own for key, own in goal.to_dict().items() if own not in ("", None) and (key, own) != ("weight", 1)}


def _unit_remark(part: Part) -> str:
    corner = next((cell for cell in part.sheet.row(0)[:1] if "(" in cell), "")
    said = f'Its corner says "{corner}". ' * bool(corner)
    return f"{said}If its unit differs from the other files', add a line such as: factor = 1000"


def _lines(keys: dict[str, Any]) -> list[str]:
    return [
        f"{key if key.isascii() and key.isidentifier() else _value(key)} = {_value(own)}" for key, own in keys.items()
    ]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_lines(value))} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)
