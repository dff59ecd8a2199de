"""Long text files through Arrow, whose columns stand in for lists of cells without making a Python string of each."""

import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...arrays import Floats
from ...study.tables import Text

WORTH_USING, _WORTH_IMPORTING, _MOST_COLUMNS = 500_000, 6_000_000, 64


class ArrowCells(Sequence[str]):
    def __init__(self, array: Any) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, at: Any) -> Any:
        return ArrowCells(self.array[at]) if isinstance(at, slice) else self.array[at].as_py()

    def __iter__(self) -> Iterator[str]:
        return iter(self.array.to_pylist())

    def has_blank(self) -> bool:
        from pyarrow import compute

        return bool(compute.min(compute.binary_length(compute.utf8_trim_whitespace(self.array))).as_py() == 0)

    def coded(self) -> Text:
        encoded = self.array.dictionary_encode()
        return Text(encoded.dictionary.to_pylist(), np.from_dlpack(encoded.indices).astype(np.int32))

    def holds(self, letter: str) -> bool:
        from pyarrow import compute

        return bool(compute.any(compute.match_substring(self.array, letter)).as_py())

    def floats(self) -> Floats | None:
        """The column, if every cell is a bare number with at most a decimal point."""
        try:
            return np.from_dlpack(self.array.cast("float64")).astype(np.float64)
        except ValueError:
            return None


def split_long(text: str, delimiter: str, height: int) -> list[ArrowCells] | None:
    """None where the file is short, wide or irregular."""
    width = text[: text.find("\n")].count(delimiter) + 1
    if len(text) < (WORTH_USING if "pyarrow" in sys.modules else _WORTH_IMPORTING) or width > _MOST_COLUMNS:
        return None
    if '"' in text and (text.count('"') % 2 or f'{delimiter} "' in text):
        return None
    from pyarrow import BufferReader, csv, string

    names = [str(column) for column in range(width)]
    try:
        table = csv.read_csv(
            BufferReader(text.encode()),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(column_types=dict.fromkeys(names, string()), check_utf8=False),
        )
    except ValueError:
        return None
    return [ArrowCells(column.combine_chunks()) for column in table.columns] if len(table) == height else None
