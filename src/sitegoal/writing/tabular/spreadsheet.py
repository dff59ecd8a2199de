"""Sheets as an XLSX workbook or as CSV text."""

import io
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from ...csvtext import csv_bytes
from ...errors import InputError, refusal
from ...study.study import Study
from ...study.tables import column_letters
from . import excel
from .sheets import OutputSheet, Share, study_sheets

_HELP = (
    (
        "Start",
        "Fill in sites and customers, rank your goals, save, and run: sitegoal solve THIS_FILE.xlsx --out plan.html",
    ),
    ("sites", "One row per possible site. A blank capacity is unlimited. Status: candidate, open or closed."),
    ("customers", "One row per customer, with its demand."),
    (
        "Distances",
        "They come from lat and lon (or x and y). Or add a sheet costs or distances: sites down, customers across.",
    ),
    ("goals", "Priority 1 comes first: no later gain makes up for a loss there. Write hard for a goal that must hold."),
    ("sense", "at most, at least or exactly take a target; min and max take none."),
    ("within", "The distance for coverage; for attendance and market_share, the one at which the draw is halved."),
    ("Scope", "The goal columns sites, customers and products take names separated by ; or column=value."),
    ("Measures", "They are listed on the right. site:COLUMN and lane:COLUMN add up a column of your own."),
    ("Check", "sitegoal check THIS_FILE.xlsx says how each sheet was read and lists every problem."),
)


def as_csv(sheet: OutputSheet) -> bytes:
    return csv_bytes((sheet.headings, *sheet.rows))


def study_workbook(study: Study, about: str = "") -> bytes:
    topics = [*_HELP, ("This study", " ".join(about.split()))] if about else _HELP
    sheets = study_sheets(study)
    pairs = zip_longest(topics, sheets[0].choices["measure"])
    sheets.append(
        OutputSheet("help", ("topic", "what to know", "measures"), [(*(own or ("", "")), name) for own, name in pairs])
    )
    if long := _with_long_texts_apart(sheets)[len(sheets) :]:
        said = f"the text is longer than the {excel.TEXT:,} characters that Excel holds in a cell."
        raise refusal(long[0].rows[0][0], f"{said} Name a long scope by column=value, or keep the study as CSV files.")
    return as_xlsx(sheets)


def _with_long_texts_apart(sheets: Sequence[OutputSheet]) -> list[OutputSheet]:
    """A text that is too long for its cell goes, in pieces, on one more sheet."""
    pieces: list[tuple[str, str]] = []
    size = excel.TEXT // 2  # Excel counts a character outside the basic plane twice

    def fitted(cell: Any, sheet: OutputSheet, row: int, column: int) -> Any:
        if not isinstance(cell, str) or len(cell) <= size or len(cell.encode("utf-16-le", "replace")) <= 2 * excel.TEXT:
            return cell
        place = f"sheet {sheet.name}, cell {column_letters(column)}{row}"
        pieces.extend((place, cell[start : start + size]) for start in range(0, len(cell), size))
        return f'{cell[:200]}… (the whole text is on the sheet "long texts")'

    def cut(sheet: OutputSheet) -> OutputSheet:
        lines = enumerate((sheet.headings, *sheet.rows), 1)
        headings, *rows = ([fitted(cell, sheet, row, at) for at, cell in enumerate(cells)] for row, cells in lines)
        return replace(sheet, headings=headings, rows=rows)

    return [*map(cut, sheets), *([OutputSheet("long texts", ("cell", "text"), pieces)] if pieces else [])]


def as_xlsx(sheets: Sequence[OutputSheet]) -> bytes:
    import xlsxwriter

    for sheet in sheets:
        excel.check_rows(sheet.name, len(sheet.rows))
        if len(sheet.headings) > excel.COLUMNS:
            raise InputError(f"{sheet.name} has more columns than Excel holds. Write a folder of CSV files.")
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        formats = {
            "heading": book.add_format({"bold": True, "font_color": "white", "bg_color": "#1F3A5F"}),
            "text": book.add_format({"num_format": "@", "valign": "top"}),
            "long": book.add_format({"num_format": "@", "valign": "top", "text_wrap": True}),
            "plain": book.add_format(),
            "share": book.add_format({"num_format": "0.0%"}),
            "whole": book.add_format({"num_format": "#,##0"}),
            "real": book.add_format({"num_format": "#,##0.00"}),
            "fine": book.add_format({"num_format": "0.0000"}),
        }
        for sheet in _with_long_texts_apart(sheets):
            _fill(book.add_worksheet(sheet.name), sheet, formats)
    return data.getvalue()


def _fill(page: Any, sheet: OutputSheet, formats: dict[str, Any]) -> None:
    for column, heading in enumerate(sheet.headings):
        cells = [row[column] for row in sheet.rows]
        numbers = [cell for cell in cells if type(cell) in (int, float)]
        kind = "whole" if all(cell == round(cell) for cell in numbers) else "real"
        kind = "fine" if heading in ("lat", "lon") or (kind == "real" and max(map(abs, numbers)) < 10) else kind
        page.write_string(0, column, heading, formats["heading"])
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, bool):
                page.write_string(row, column, "yes" if cell else "no")
            elif isinstance(cell, str) and cell:
                page.write_string(
                    row,
                    column,
                    cell,
                    formats["long" if len(cell) > 90 else "plain" if sheet.name == "goals" else "text"],
                )
            elif isinstance(cell, int | float):
                own = (
                    "share"
                    if isinstance(cell, Share)
                    else "plain"
                    if heading in ("target", "value") and abs(cell) < 1000
                    else kind
                )
                page.write_number(row, column, cell, formats[own])
        width = max(_width(cell) for cell in (f"{heading}    ", *cells[:200]))
        is_name = heading in ("site", "customer", "from", "to", "row") or (sheet.name, heading) == (
            "scenarios",
            "value",
        )
        page.set_column(column, column, min(max(width + 1, 10), 90), formats["text"] if is_name else None)
        if heading in sheet.choices:
            _drop_down(page, column, len(cells), sheet.choices[heading])
    page.freeze_panes(1, 1 if sheet.name in ("costs", "distances") else 0)
    if sheet.headings and sheet.name not in ("summary", "help"):
        page.autofilter(0, 0, max(1, len(sheet.rows)), len(sheet.headings) - 1)


def _width(cell: Any) -> int:
    text = f"{cell:,.2f}" if isinstance(cell, int | float) else cell or ""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _drop_down(page: Any, column: int, rows: int, choices: Sequence[str]) -> None:
    """Other text stays possible, for measures such as `site:rent`. Excel takes a list of at most 255 characters,
    so the measures stand on the help sheet."""
    source: str | list[str] = list(choices)
    if len(",".join(choices)) > 255:
        source = f"=help!$C$2:$C${len(choices) + 1}"
    page.data_validation(1, column, rows + 200, column, {"validate": "list", "source": source, "show_error": False})
