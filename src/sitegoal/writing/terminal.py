"""A summary as text."""

import io
import re
from collections.abc import Iterable
from typing import IO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..errors import Problem
from ..result import Answer, Result
from .telling.grid import Grid
from .telling.statistics import statistics_grids
from .telling.summary import summarise, warnings_of

_MOST_ROWS, _MOST_COLUMNS = 60, 16
_STYLES = {"good": "green", "bad": "red", "error": "bold red", "warning": "yellow", "notice": "dim"}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def plain(text: str, style: str = "") -> Text:
    """Neither Rich's markup nor a terminal's escape codes mean anything in a user's text."""
    return Text(_CONTROL.sub(" ", text), style)


def console_for(stream: IO[str]) -> Console:
    return Console(file=stream, highlight=False, width=None if stream.isatty() else 160)


def show(answer: Answer, console: Console) -> None:
    summary = summarise(answer)
    console.print(plain(summary.verdict, "bold"), soft_wrap=True)
    for warning in warnings_of(answer):
        console.print(plain(f"Check: {warning}", _STYLES["warning"]), soft_wrap=True)
    for grid in summary.grids:
        show_grid(grid, console)
    if summary.grids and summary.with_proof:
        console.print()
    for paragraph in summary.with_proof:
        console.print(plain(paragraph), soft_wrap=True)
    for grid in statistics_grids(answer.stats) if isinstance(answer, Result) and answer.stats else ():
        show_grid(grid, console)


def show_grid(grid: Grid, console: Console) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, side in zip(grid.headings[:_MOST_COLUMNS], grid.align, strict=False):
        table.add_column(plain(heading), justify="right" if side == "r" else "left", overflow="fold")
    for at, (*cells, last) in enumerate(row[:_MOST_COLUMNS] for row in grid.rows[:_MOST_ROWS]):
        table.add_row(*map(plain, cells), plain(last, _STYLES.get(grid.tones[at], "") if grid.tones else ""))
    console.print()
    console.print(table)
    if len(grid.rows) > _MOST_ROWS:
        console.print(f"… and {len(grid.rows) - _MOST_ROWS:,} more: --out and --json have them all.")
    if len(grid.headings) > _MOST_COLUMNS:
        console.print(f"… and {len(grid.headings) - _MOST_COLUMNS:,} more columns: --out and --json have them all.")


def show_problems(problems: Iterable[Problem], console: Console) -> None:
    for problem in problems:
        console.print(
            Text.assemble(plain(f"{problem.severity}: ", _STYLES[problem.severity]), plain(str(problem))),
            soft_wrap=True,
        )


def as_text(answer: Answer) -> str:
    stream = io.StringIO()
    show(answer, Console(file=stream, highlight=False, width=110, force_jupyter=False, color_system=None))
    return "\n".join(line.rstrip() for line in stream.getvalue().splitlines())
