"""A `study.toml` that says all that was inferred about some files, so that it can be read over and changed."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..study.goals import Goal
from .load import reader_of
from .recognising.filters import Condition
from .recognising.mapping import AS_THEY_ARE
from .recognising.part import Part
from .recognising.vocabulary import PRICING, TABLES
from .request import Request

_NO_GOALS = """
# With no goals the plan is the one of least total cost. A goal looks like this:
# [[goals]]
# priority = 1
# measure = "open_sites"
# sense = "at most"
# target = 4"""

_MOST_TO_SETTLE = 10


def draft_mapping(paths: Sequence[Path], request: Request, folder: Path) -> str:
    """Its paths start from `folder`. Whatever would stop a reading stands in it as a comment."""
    reader, errors = reader_of(paths, request.as_a_trial()), []
    files, request = reader.files, reader.request
    try:
        reader.study()
    except InputError as error:
        errors = [problem for problem in error.problems if problem.severity == "error"]
        if not any(part.table for part in reader.parts) or any(str(own).startswith("--") for own in errors):
            raise
    parts = [part for part in reader.parts if part.table and part.sheet.source.file in files.paths]
    if not parts:
        raise InputError("none of the files holds a table.")
    settings = {
        name: _relative(Path(own), folder) if name in ("roads", "postcodes") else own
        for name, own in request.settings.items()
    }
    sheets = [sheet for book in files.books.values() for sheet in book if sheet.height]
    lines = ["# Drafted from the files' headings and the names that they share. Read it over before you solve."]
    lines += [_comment(f"To settle: {problem}") for problem in errors[:_MOST_TO_SETTLE]]
    lines += [_comment(f"Not placed: {own.source}") for own in sheets if all(part.whole is not own for part in parts)]
    lines += [f"{key} = {_value(own)}" for key, own in files.mapping.dialect.items() if own]
    tables = [part.table for part in parts] + ["goals"] * 2 * bool(request.goals) + ["settings"] * 2 * bool(settings)
    told = list(reader.told)
    for part in sorted(parts, key=lambda part: list(TABLES).index(part.table)):
        keys = _keys(part, _relative(files.paths[part.sheet.source.file], folder))
        lines += ["", f"[[{part.table}]]" if tables.count(part.table) > 1 else f"[{part.table}]", *_lines(keys)]
        place = f"{part.sheet.source}, cells {part.cells}" if part.cells else str(part.sheet.source)
        lines += [_comment(own.message) for own in told if own.place == place]
        told = [own for own in told if own.place != place]
        lines += [_comment(_unit_remark(part))] if part.wide or (part.table in PRICING and part.sites) else []
    lines += [
        "",
        "[[settings]]" if "settings" in {part.table for part in parts} else "[settings]",
        *_lines(settings),
    ] * bool(settings)
    for goal in request.goals:
        lines += ["", "[[goals]]", *_lines(_goal_keys(goal))]
    return "\n".join([*lines, *([] if "goals" in tables else [_NO_GOALS])]) + "\n"


def _relative(path: Path, folder: Path) -> str:
    with suppress(ValueError):  # on another drive
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    return path.resolve().as_posix()


def _keys(part: Part, path: str) -> dict[str, Any]:
    """All in which the part differs from a plain one."""
    plain = Part(part.table, part.whole, decimal=part.decimal)
    keys: dict[str, Any] = {"path": path} | ({"sheet": part.sheet.source.sheet} if part.sheet.source.sheet else {})
    for key in AS_THEY_ARE:
        own, usual = getattr(part, key), getattr(plain, key)
        if own != usual and (own or usual or key == "header_row"):
            keys[key] = own
    keys |= {"wide": {"across": part.wide[0], "value": part.wide[1]}} if part.wide else {}
    return keys | ({"where": [_condition(own) for own in part.where]} if part.where else {})


def _condition(condition: Condition) -> str | dict[str, list[str]]:
    if condition.holds:
        return {condition.heading: list(condition.values)}
    return f"{condition.heading}!={';'.join(condition.values)}"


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
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(_lines(value))} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)
