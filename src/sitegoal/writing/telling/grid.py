"""A small table of text, as the terminal and the report both show it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Grid:
    """`align` has an `l` or an `r` for each column; `tones` a `good`, a `bad` or nothing for each row.
    `about` says which plan, period or future it shows."""

    title: str
    headings: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    tones: Sequence[str] = ()
    about: str = ""
