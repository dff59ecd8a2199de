"""Numbers as people type them. `decimal` is the mark of the browser's language, which settles `1,200`."""

import math
import re
from collections.abc import Mapping

from ..reading.recognising.numbers import OTHER, parse_cell
from ..study.goals import COLUMNS

GOAL_NUMBERS = ("target", "weight", "within", "tolerance")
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


def plain(text: str, decimal: str) -> str:
    """With a decimal point and no grouping, if it is a number; else as it was typed."""
    is_share = text.strip().endswith("%")
    number = number_of(text.strip().removesuffix("%"), decimal)
    return text if number is None else f"{number:.15g}{'%' * is_share}"


def shown(text: str, decimal: str, grouped: bool = False) -> str:
    """A plain number as that user would type it."""
    if not _PLAIN.fullmatch(text):
        return text
    whole, point, rest = text.removesuffix("%").partition(".")
    whole = f"{int(whole):,}" if grouped and len(whole) > 4 else whole
    return whole.replace(",", OTHER[decimal]) + decimal * bool(point) + rest + "%" * text.endswith("%")


def plain_goal(row: Mapping[str, str], decimal: str) -> dict[str, str]:
    return {key: plain(row.get(key, ""), decimal) if key in GOAL_NUMBERS else row.get(key, "") for key in COLUMNS}
