"""Numbers and lists as a planner reads them."""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal


def figure(value: float | None, digits: int = 4, least_decimals: int = 2) -> str:
    """Grouped digits, with at least `digits` significant ones and no needless decimals."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "unlimited"
    if value == 0:
        return "0"
    whole = math.floor(math.log10(abs(value))) + 1
    decimals = max(digits - whole, least_decimals if whole <= 4 else 0)
    # A half rounds away from zero, as in a spreadsheet and in the report's script.
    text = f"{Decimal(f'{value:.15g}').quantize(Decimal(10) ** -decimals, ROUND_HALF_UP, Context(prec=400)):,f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float, digits: int = 3) -> str:
    return f"{figure(100 * share, digits, 0)}%"


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(items: Sequence[str], most: int = 6, last: str = "and") -> str:
    """`a, b and c`, cut short past `most` items."""
    if len(items) > most:
        return f"{', '.join(items[:most])} {last} {len(items) - most:,} more"
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def numbered_apart(names: Iterable[str]) -> list[str]:
    """The second of two with one name is `name (2)`."""
    seen: dict[str, None] = {}
    for name in names:
        choices = (name if at == 1 else f"{name} ({at})" for at in range(1, len(seen) + 2))
        seen[next(own for own in choices if own not in seen)] = None
    return list(seen)


def quoted(items: Sequence[str], most: int = 6, last: str = "and") -> str:
    return listing([f'"{item}"' for item in items], most, last)


@dataclass(frozen=True)
class Units:
    """What a study's figures are in. Each is empty where that is not known."""

    currency: str = ""
    quantity: str = ""
    distance: str = ""

    def money(self, value: float | None, digits: int = 4) -> str:
        """A sign such as `€` or `US$` goes before the figure, and a word after it."""
        digits = max(digits, 4)  # so that one amount reads the same in a sentence and in a table
        if value is not None and self.currency and unicodedata.category(self.currency[-1]) == "Sc":
            return f"{'-' if value < 0 else ''}{self.currency}{figure(abs(value), digits)}"
        return _with_unit(value, digits, self.currency)

    def load(self, value: float | None, digits: int = 4) -> str:
        return _with_unit(value, digits, self.quantity)

    def about(self, value: float) -> str:
        """A quantity that is an expectation, and has no exact decimals."""
        return self.load(round(value) if value >= 100 else float(f"{value:.3g}"))

    def length(self, value: float | None, digits: int = 4) -> str:
        return _with_unit(value, digits, self.distance)


def _with_unit(value: float | None, digits: int, unit: str) -> str:
    return figure(value, digits) + (f" {unit}" if unit and value is not None and math.isfinite(value) else "")


NO_UNITS = Units()
