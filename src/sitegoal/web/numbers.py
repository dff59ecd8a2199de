"""Numbers as people type them. Fields and answers have one format, `1,200.5`.

`decimal` is the mark of the browser's language. It settles `1,200` in what is pasted from another program.
"""

import math
import re
from collections.abc import Collection, Mapping

from ..errors import InputError
from ..reading.recognising.numbers import OTHER, parse_cell
from ..study.goals import COLUMNS

GOAL_NUMBERS = ("target", "weight", "within", "tolerance", "busy")
_MULTIPLES = {"k": 1e3, "K": 1e3, "thousand": 1e3, "M": 1e6, "mn": 1e6, "million": 1e6, "bn": 1e9, "billion": 1e9}
_PLAIN = re.compile(r"-?\d+(\.\d+)?%?")


def number_of(text: str, decimal: str) -> float | None:
    """None unless it is a finite number."""
    digits, word = text.strip(), ""
    if match := re.fullmatch(rf"(.*\d) ?({'|'.join(_MULTIPLES)})", digits):
        digits, word = match.groups()
    number = parse_cell(digits, decimal)
    number = parse_cell(digits, OTHER[decimal]) if number is None else number
    return number * _MULTIPLES.get(word, 1) if number is not None and math.isfinite(number) else None


def typed(text: str, decimal: str) -> float | None:
    """In the page's own format, whatever the browser's language. `1,5` can only mean one thing, and is taken too."""
    if decimal == "," and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text.strip()):
        both = f"{text.strip().replace('.', '')} for the thousands, or {text.strip()}0 for the decimals"
        raise InputError(f'"{text.strip()}" reads two ways, as this page writes decimals with a point. Write {both}.')
    return number_of(text, ".")


def plain(text: str, decimal: str, is_pasted: bool = False) -> str:
    """With a decimal point and no grouping, if it is a number; else as it was given."""
    is_share = text.strip().endswith("%")
    number = (number_of if is_pasted else typed)(
        text.strip().removesuffix("%"), "." if is_share and not is_pasted else decimal
    )
    return text if number is None else f"{number:.15g}{'%' * is_share}"


def grouped(text: str) -> str:
    """A plain number as the answers write it."""
    if not _PLAIN.fullmatch(text):
        return text
    whole, point, rest = text.removesuffix("%").partition(".")
    return (f"{int(whole):,}" if len(whole) > 4 else whole) + point + rest + "%" * text.endswith("%")


def plain_goal(row: Mapping[str, str], decimal: str, standing: Collection[str]) -> dict[str, str]:
    """The numbers that are `standing` in the goals already have not been typed."""
    cells = {key: row.get(key, "") for key in COLUMNS}
    return cells | {key: plain(cells[key], "." if cells[key] in standing else decimal) for key in GOAL_NUMBERS}
