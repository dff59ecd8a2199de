"""The values of a sweep, as they are typed: a list, or `FROM..TO/STEP`."""

import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

from ..errors import refusal

MOST_POINTS = 200
_NUMBER = r"\s*([-+]?)(\d+(?:\.\d+)?)\s*(%?)\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?:/{_NUMBER})?")


class Value(NamedTuple):
    """`text` is read as a scenario's value is, unless the value is `exact`."""

    text: str
    exact: float | None = None

    @property
    def number(self) -> float | None:
        """None for a change or a word."""
        plain = re.fullmatch(r"(\d+(?:\.\d+)?)(%?)", self.text)
        return self.exact if self.exact is not None or not plain else float(Decimal(plain[1]) / 100 ** len(plain[2]))


def values_of(given: str | Iterable[str | float], place: str) -> list[Value]:
    items = re.split("[,;]", given.replace("−", "-")) if isinstance(given, str) else list(given)
    values = []
    for item in items:
        if isinstance(item, Real):
            values.append(Value(f"{float(item):.15g}", float(item)))
        elif not (text := str(item).strip()):
            raise refusal(place, "a value is missing. Write a list such as 3,5,8, or a range such as 3..9.")
        elif values and isinstance(given, str) and re.fullmatch(r"0\d\d(\.\..*)?", text):
            raise refusal(place, "a comma stands between two values here. Write 1000, and not 1,000.")
        else:
            values += _range(text, place) if ".." in text else [Value(text)]
    if not 0 < len(values) <= MOST_POINTS:
        raise refusal(place, f"that is {len(values):,} values. Give 1 to {MOST_POINTS}.")
    return list(dict.fromkeys(values))


def _range(text: str, place: str) -> list[Value]:
    """With a sign at either end, its values are changes. It always has both of its ends."""
    if not (found := _RANGE.fullmatch(text)):
        raise refusal(place, f'"{text}" is no range. Write FROM..TO or FROM..TO/STEP, as in 0..50/10.')
    first, last, step = Decimal(found[1] + found[2]), Decimal(found[4] + found[5]), Decimal(found[8] or 1)
    mark, is_change = found[3] or found[6], bool(found[1] or found[4])
    if not step or abs(last - first) / step >= MOST_POINTS:
        raise refusal(place, f'"{text}" has more than {MOST_POINTS} values. Give a larger step, as in 0..500/50.')
    steps = range(int(abs(last - first) / step) + 1)
    numbers = dict.fromkeys([*(first + at * step.copy_sign(last - first) for at in steps), last])
    if is_change:
        return [Value(f"{number.normalize():+f}{mark}") for number in numbers]
    return [Value(f"{number.normalize():f}{mark}", None if mark else float(number)) for number in numbers]
