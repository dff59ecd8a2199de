"""Rows as CSV text that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    """With a byte-order mark, without which Excel misreads every name that is not ASCII."""

    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return repr(float(value)).removesuffix(".0")
        # Excel would run a cell that starts like a formula. Our reader takes the apostrophe off again.
        return f"'{value}" if isinstance(value, str) and value.lstrip("'").startswith(FORMULA_STARTS) else value

    text = io.StringIO()
    csv.writer(text).writerows(map(cell, row) for row in rows)
    data = text.getvalue()
    return data.encode("ascii" if data.isascii() else "utf-8-sig")
