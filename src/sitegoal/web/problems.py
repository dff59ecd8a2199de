"""Problems as the page shows them: with their cell, and without advice on the command line."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import Problem

_OPTION = re.compile(r"(?<![\w\"-])--[a-z]+|study\.toml|\bsitegoal (?:serve|new|check|solve|scenarios|hedge) ")
_FIXES = {
    "--column": "Choose the column under Files.",
    "study.toml can choose": "Choose the column under Files.",
    "--leave-out": 'Set the role of one to "Not used".',
    "--sites": "Choose each file's role under Files.",
    "--customers": "Choose each file's role under Files.",
    "--places": "Pick each one under Files.",
    "--decimal": "If that is wrong, choose the decimal mark under Files.",
    "--encoding": "Choose the encoding under Files.",
    "--set country": "Give the country under Files.",
    "--set no_route": 'If it means "no route", give it under Files.',
    "--set paths": "If its rows are links of a network, say so under Files.",
    "--lines": 'If its rows are order lines, give it the role "Order lines" under Files.',
    "--set crs": "Give the coordinate system under Files.",
    "--open": "Add a goal on the number of sites, or give them a fixed cost.",
    "--hedge": 'Tick "one plan for all scenarios".',
    "unmet_demand": "Add a goal on unserved demand to allow it.",
    "--goal": "Add that goal under Goals.",
}


class Outline(NamedTuple):
    """A grid that a problem can point into."""

    kind: str
    headings: Sequence[str]
    first_row: int


def in_page_words(problem: Problem, with_fixes: bool = True) -> Problem:
    """A clause that names an option gives way to the page's own way of doing that."""
    first, *rest = re.split(r"(?<=[.?]) (?=[A-Z-])", problem.message)
    kept, rest = [first], [*rest, *(str(option) for option in (problem.advice.options[:1] if problem.advice else ()))]
    for sentence in rest:
        if not _OPTION.search(sentence):
            kept.append(sentence)
            continue
        fact, semicolon, _ = sentence.partition("; ")
        kept += [f"{fact}."] * bool(semicolon and not _OPTION.search(fact))
        kept += [fix for option, fix in _FIXES.items() if option in sentence][
            : with_fixes and problem.severity != "notice"
        ]
    return replace(problem, message=" ".join(dict.fromkeys(kept)), advice=None)


def in_page_text(text: str) -> str:
    """The same for a sentence of an answer."""
    return in_page_words(Problem("", f". {text}")).message[1:].strip() if _OPTION.search(text) else text


def pointed(problem: Problem, grids: Mapping[str, Outline]) -> dict[str, Any]:
    """With `cell`: the kind and name of a grid, a row from 0, and a column from 0 where the place has one."""
    shown: dict[str, Any] = dict(in_page_words(problem).to_dict())
    name = max((name for name in grids if problem.place.startswith(f"{name}, ")), key=len, default=None)
    if name is None:
        return shown
    grid, rest = grids[name], problem.place[len(name) + 2 :]
    if match := re.fullmatch(r"cell ([A-Z]+)(\d+)", rest):
        row, column = int(match[2]), _position(match[1])
    elif match := re.match(r"(?s)rows? (\d+)(?:, column (.*))?", rest):
        row, heading = int(match[1]), match[2] or ""
        column = grid.headings.index(heading) if heading and heading in grid.headings else _position(heading)
    else:
        return shown
    return shown | {"cell": {"kind": grid.kind, "name": name, "row": max(0, row - grid.first_row), "column": column}}


def _position(letters: str) -> int | None:
    if not re.fullmatch(r"[A-Z]{1,3}", letters):
        return None
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(reversed(letters))) - 1
