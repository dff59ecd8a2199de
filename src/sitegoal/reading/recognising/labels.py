"""Whether a column that nothing reads is only a label, or says something that a plan might have depended on."""

import re
from collections.abc import Sequence

from ...study.ledger import Item, Origins
from ...study.names import slug, yes_or_no
from ...study.tables import column_letters
from ..formats.sheet import as_text
from .layout import NO_HEADER, Layout, is_number
from .numbers import MISSING
from .vocabulary import COLUMNS, STATUSES, clue

_SAMPLE, _MOST_DECISIONS = 200, 5
_GROUPS = "region zone group type class category cluster district tier segment ward kind"
_CODES = "zip zipcode postcode postal plz pin fips phone tel fax date year month timestamp name unnamed"
_REMARKS = "note notes remark remarks comment comments description why choices"
_DECISIONS = {*STATUSES["open"].split(), *STATUSES["closed"].split(), "inactive", "disabled", "mandatory"}
_KEYS = {"period", "year", "quarter", "month", "product", "mode", "scenario", "size"}
"""In a table of rules, such a column says where a row holds. Without it the row would hold everywhere."""

PASSED_OVER = clue("passed over")
"""The entry in a table's origins for the sheet's columns that are not in it."""


def origins_of(layout: Layout, table: str) -> Origins:
    standard = {column.name: column for column in COLUMNS[table]}

    def item(at: int, column: str = "") -> Item:
        heading, known = layout.headings[at], standard.get(column)
        name = heading if heading and layout.headings.count(heading) == 1 else f"{heading} ({column_letters(at)})"
        is_label = known.is_text if known else is_label_column(heading, _sample(layout, at), table)
        is_named = bool(heading) or layout.header == NO_HEADER  # the others have their own warning
        return Item("column", str(layout.sheet.source), name if heading else column_letters(at), is_label, not is_named)

    given = {column: at for column, at in layout.columns.items() if at not in layout.added}
    others = [at for at in range(len(layout.headings)) if at not in layout.columns.values() and _sample(layout, at)]
    origins: dict[str, tuple[Item, ...]] = {column: (item(at, column),) for column, at in given.items()}
    origins |= {column: layout.added[at] for column, at in layout.columns.items() if at in layout.added}
    return origins | {PASSED_OVER: (*map(item, others), *layout.left_out)}


def _sample(layout: Layout, at: int) -> list[str]:
    rows, column = layout.rows[:: max(1, len(layout.rows) // _SAMPLE)].tolist(), layout.sheet.columns[at]
    return [text for row in rows if (text := as_text(column[row])).lower() not in MISSING]


def is_label_column(heading: str, cells: Sequence[str], table: str) -> bool:
    """Free text, an id, a date or a group is one. Numbers, yes and no, and words such as Exclude are not."""
    from .words import ID, words_of

    said, kinds = words_of(heading), {slug(cell) for cell in cells}
    if not cells or said & set(_REMARKS.split()):
        return True
    if table == "goals" or (table not in ("customers", "lines") and slug(heading) in _KEYS and len(kinds) > 1):
        return False
    if sum(map(is_number, cells)) <= 0.7 * len(cells):
        is_yes_or_no = all(yes_or_no(cell) is not None for cell in cells) and any(map(yes_or_no, cells))
        return not (is_yes_or_no or (len(kinds) <= _MOST_DECISIONS and kinds & _DECISIONS))
    are_whole = all(re.fullmatch(r"\d+(\.0)?", cell) for cell in cells)
    is_count = "of" in said and said & {"no", "num", "number"}
    is_index = not heading and are_whole and len(kinds) == len(cells) > 4 and cells == sorted(cells, key=float)
    is_code = said & {*ID, *_CODES.split()} and not is_count and not said & {"per", "cost", "demand"}
    is_group = are_whole and said and said <= set(_GROUPS.split())
    counts_rows = are_whole and len(cells) > 4 and _is_a_numbering([int(float(cell)) for cell in cells])
    return bool(is_index or is_code or is_group or counts_rows or any(re.match(r"0\d", cell) for cell in cells))


def _is_a_numbering(numbers: Sequence[int]) -> bool:
    """From 0 or 1, in even steps, as a sample of row numbers is."""
    step = numbers[1] - numbers[0]
    return numbers[0] <= 1 and step > 0 and all(own == numbers[0] + at * step for at, own in enumerate(numbers))
