"""Linear expressions as whole arrays, and a programme built from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Bools, Floats, Ints, spans, sums


@dataclass(frozen=True, eq=False)
class Rows:
    """A vector of affine expressions as (row, column, value) triplets, in which repeats add up."""

    row: Ints
    column: Ints
    value: Floats
    constant: Floats
    __array_ufunc__ = None  # so that `array * rows` comes here

    @classmethod
    def of(cls, constant: Floats) -> "Rows":
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), constant)

    @classmethod
    def stack(cls, parts: Sequence["Rows"]) -> "Rows":
        parts = [cls.of(np.zeros(0)), *parts]
        offsets = np.cumsum([0, *map(len, parts)])
        return cls(
            np.concatenate([part.row + offset for part, offset in zip(parts, offsets, strict=False)]),
            *(np.concatenate([getattr(part, name) for part in parts]) for name in ("column", "value", "constant")),
        )

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: "Rows | Floats | float") -> "Rows":
        if not isinstance(other, Rows):
            return Rows(self.row, self.column, self.value, self.constant + other)
        row, column = np.concatenate([self.row, other.row]), np.concatenate([self.column, other.column])
        return Rows(row, column, np.concatenate([self.value, other.value]), self.constant + other.constant)

    def __mul__(self, factor: Floats | Bools | float) -> "Rows":
        per_entry = factor[self.row] if isinstance(factor, np.ndarray) else factor
        return Rows(self.row, self.column, self.value * per_entry, self.constant * factor)

    __rmul__ = __mul__

    def __neg__(self) -> "Rows":
        return self * -1.0

    def __sub__(self, other: "Rows | Floats | float") -> "Rows":
        return self + -other

    def __getitem__(self, rows: Ints | Bools) -> "Rows":
        picked = np.flatnonzero(rows) if rows.dtype == bool else rows
        order, counts = np.argsort(self.row, kind="stable"), np.bincount(self.row, minlength=len(self))
        lengths = counts[picked]
        entries = order[spans((np.cumsum(counts) - counts)[picked], lengths)]
        return Rows(
            np.repeat(np.arange(len(picked)), lengths), self.column[entries], self.value[entries], self.constant[picked]
        )

    def by(self, group: Ints, size: int) -> "Rows":
        """The sum of the rows in each of `size` groups. Group -1 is left out."""
        row = group[self.row].astype(np.int64)
        kept = (row >= 0) & (self.value != 0)
        return Rows(row[kept], self.column[kept], self.value[kept], sums(group, self.constant, size))

    def total(self) -> "Rows":
        return self.by(np.zeros(len(self), np.int64), 1)

    def repeated(self, times: int) -> "Rows":
        return self[np.zeros(times, np.int64)]

    def at(self, point: Floats) -> Floats:
        return sums(self.row, self.value * point[self.column], len(self)) + self.constant

    def merged(self) -> "Rows":
        """The same, sorted by row and with each column once in a row."""
        keys = self.row.astype(np.int64) << 32 | self.column
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        value = np.add.reduceat(self.value[order], firsts) if len(firsts) else self.value
        kept = order[firsts[value != 0]]
        return Rows(self.row[kept], self.column[kept], value[value != 0], self.constant)

    def unit(self) -> Floats:
        """A power of two near the geometric mean of each row's coefficients. Dividing by it loses no digit."""
        used = self.value != 0
        logs = sums(self.row[used], np.log2(np.abs(self.value[used])), len(self))
        mean = 2.0 ** (logs / np.maximum(np.bincount(self.row[used], minlength=len(self)), 1))
        return np.exp2(np.round(np.log2(np.maximum(mean, self._largest() / 2.0**26))), dtype=np.float64)

    def unit_beside(self, size: Floats) -> Floats:
        """A power of two in which each row's `size` is a large number, but not too large to hold to a tolerance."""
        unit = self.unit()
        wanted = np.where(size > 0, np.clip(unit, size / 2.0**24, size / 1024), unit / 1024)
        return np.exp2(np.round(np.log2(np.maximum(wanted, self._largest() / 2.0**28))), dtype=np.float64)

    def _largest(self) -> Floats:
        largest = np.zeros(len(self))
        np.maximum.at(largest, self.row, np.abs(self.value))
        return largest


@dataclass(frozen=True, eq=False)
class Block:
    """Scaled rows and their bounds. A search may overstep those by `leeway`; a final plan should not."""

    name: str
    rows: Rows
    lower: Floats
    upper: Floats
    leeway: Floats
    unit: Floats


@dataclass(eq=False)
class Program:
    """Expressions stay in the study's units. Columns and rows are scaled to about 1 on their way in."""

    lower: Floats = field(default_factory=lambda: np.zeros(0))
    upper: Floats = field(default_factory=lambda: np.zeros(0))
    whole: Bools = field(default_factory=lambda: np.zeros(0, bool))
    column_names: list[tuple[str, int]] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def is_wide(self) -> bool:
        """Whether some coefficient is so far from 1 that HiGHS's word for it that no point exists needs a check."""
        sizes = (np.abs(block.rows.value) for block in self.blocks if len(block.rows.value))
        return any(own.max() > 2.0**20 or own.min() < 2.0**-20 for own in sizes)

    def columns(
        self,
        name: str,
        size: int,
        upper: Floats | Bools | float = np.inf,
        lower: Floats | float = 0.0,
        unit: Floats | float = 1.0,
        whole: Bools | bool = False,
    ) -> Rows:
        """New variables, each counted in `unit`s inside the solver."""
        first, zeros = self.width, np.zeros(size)
        self.lower, self.upper = np.r_[self.lower, (zeros + lower) / unit], np.r_[self.upper, (zeros + upper) / unit]
        self.whole = np.r_[self.whole, np.zeros(size, bool) | whole]
        self.column_names.append((name, size))
        return Rows(np.arange(size), first + np.arange(size), zeros + unit, zeros)

    def switches(self, name: str, size: int, upper: Bools | float = 1.0) -> Rows:
        return self.columns(name, size, upper, whole=True)

    def require(
        self,
        name: str,
        rows: Rows,
        lower: Floats | float = -np.inf,
        upper: Floats | float = np.inf,
        leeway: Floats | float | None = None,
        size: Floats | float = 0.0,
    ) -> Block:
        """A row with a `leeway` is a goal's. It is scaled until a solver's tolerance is small beside its target,
        or beside its `size` in a known plan."""
        rows = rows.merged()
        low, high, unit = lower - rows.constant, upper - rows.constant, rows.unit()
        if leeway is not None:
            target = np.abs(np.where(np.isfinite(high), high, low))
            unit = rows.unit_beside(np.maximum(target, size))
        block = Block(
            name, rows * (1 / unit), low / unit, high / unit, (0.0 if leeway is None else leeway) / unit, unit
        )
        self.blocks.append(block)
        return block
