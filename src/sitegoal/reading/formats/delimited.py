"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice, repeat
from typing import cast

from ...errors import refusal
from ...study.tables import Source
from .. import limits
from .arrow import split_long
from .sheet import Cell, Sheet
from .wide import split_wide

DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar"}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


def split_text(text: str, file: str, encoding: str, delimiter: str = "") -> Sheet:
    if "\0" in text:
        raise refusal(file, "this is not a text file. Save it as CSV UTF-8 or XLSX.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text, first_row = text.lstrip("\ufeff").rstrip("\n\x1a"), 1
    if declared := _SEP_LINE.match(text):
        text, delimiter, first_row = text[declared.end() :], delimiter or declared[1], 2
    delimiter = delimiter or _delimiter(text)
    if len(delimiter) != 1 or delimiter in '"\n\r':
        raise refusal(file, f"{delimiter!r} cannot separate cells. Use a comma, a semicolon or a tab.")
    source = Source(file, format=f"text, {encoding}, {DELIMITERS.get(delimiter, delimiter)}-separated")
    height = text.count("\n") + 1
    limits.check_shape(file, height, text[-100_000:].count(delimiter) // (text[-100_000:].count("\n") + 1) + 1)
    columns = (
        split_long(text, delimiter, height)
        or split_wide(text, delimiter, height)
        or _split_plain(text, delimiter, height)
        or _split_quoted(text, delimiter, source, first_row)
    )
    return Sheet(source, columns, delimiter, first_row=first_row)


def _delimiter(text: str) -> str:
    """The one that cuts the most lines into the same number of cells, and above all a line of headings."""
    sample, merit = text[:300_000], {}
    for delimiter in DELIMITERS:
        rows = []
        with suppress(csv.Error):  # the rows before an overlong cell are enough
            for row in islice(csv.reader(io.StringIO(sample), delimiter=delimiter), 60):
                rows += [row] * bool(row)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if widths:
            width, lines = widths.most_common(1)[0]
            # A lone column of names like "Portland, OR" has no heading that is cut as well.
            headed = len(rows[0]) > 1 or lines < len(rows) - 1 or width > 2 or delimiter != ","
            merit[delimiter] = lines if headed else 0
    return max(merit, key=merit.__getitem__, default=",")


def _split_plain(text: str, delimiter: str, height: int) -> list[list[Cell]] | None:
    """With no quotes and equal rows, one `split` does the work of the csv module in a third of the time."""
    if '"' in text:
        return None
    width = text.partition("\n")[0].count(delimiter) + 1
    cells = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
    if len(cells) != height * (width + 1) - 1 or cells[width :: width + 1].count("\n") != height - 1:
        return None
    return [cast(list[Cell], cells[column :: width + 1]) for column in range(width)]


def _split_quoted(text: str, delimiter: str, source: Source, first_row: int) -> list[list[Cell]]:
    cells: list[str] = []
    widths: list[int] = []
    # A closing line that is still there at the end shows that no quote was left open.
    reader = csv.reader(io.StringIO(text + "\n\x1a"), delimiter=delimiter, skipinitialspace=delimiter != " ")
    try:
        for row in reader:
            cells += row
            widths.append(len(row))
        closed = cells.pop() == "\x1a"
        widths.pop()
    except csv.Error:
        closed = False
        if text.count('"') % 2 == 0:
            said = f"a cell is longer than the limit of {csv.field_size_limit():,} characters."
            fix = "Delete that column if it holds shapes or remarks, or look for a stray quotation mark."
            raise refusal(source.place(len(widths) + first_row), f"{said} {fix}") from None
    if not closed:
        raise refusal(source.place(len(widths) + first_row), 'a quotation mark (") opens a cell and never closes it.')
    width = max(widths, default=0)
    limits.check_shape(source.file, len(widths), width)
    if len(cells) != width * len(widths):
        ragged, cells = iter(cells), []
        for length in widths:
            cells += islice(ragged, length)
            cells += repeat("", width - length)
    return [cast(list[Cell], cells[column::width]) for column in range(width)]
