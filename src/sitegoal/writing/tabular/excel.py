"""What a workbook can hold."""

from ...errors import InputError

ROWS, COLUMNS, TEXT = 1_048_576, 16_384, 32_767


def check_rows(table: str, rows: int) -> None:
    """One row is for the headings."""
    if rows >= ROWS:
        raise InputError(f"{table} has {rows:,} rows, more than Excel holds. Write a folder of CSV files.")
