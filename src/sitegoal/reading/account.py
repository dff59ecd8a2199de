"""How each file was understood, for `sitegoal check`."""

from collections.abc import Mapping
from typing import Any

from ..study.tables import Table
from ..words import count, listing
from .recognising.vocabulary import COLUMNS


def account(tables: Mapping[str, Table]) -> list[dict[str, Any]]:
    return [_account(name, tables[name]) for name in COLUMNS if name in tables]


def _account(name: str, table: Table) -> dict[str, Any]:
    standard = [column.name for column in COLUMNS[name]]
    used = {column: table.headings.get(column, (0, column))[1] for column in table.columns if column in standard}
    own = [column for column in table.columns if column not in standard]
    shape = count(len(table), "row")
    details = [
        ", ".join(column if heading == column else f'{column} (from "{heading}")' for column, heading in used.items())
    ]
    if table.grid:
        shape = f"a matrix from {len(table.text['from'].labels):,} to {count(len(table.text['to'].labels), 'place')}"
        details = [
            f"sites {'across the top' if table.grid.turned else 'down the side'}; header in row {table.grid.header_row}"
        ]
    details += [f"kept for scopes and measures: {listing(own, 12)}"] * bool(own)
    details += [f"decimal comma in {listing(table.decimal_comma)}"] * bool(table.decimal_comma)
    return {
        "table": name,
        "source": str(table.source),
        "format": table.source.format,
        "rows": len(table),
        "columns": used,
        "other_columns": own,
        "summary": f"{name}: {table.source} ({table.source.format}), {shape}",
        "details": details,
    }
