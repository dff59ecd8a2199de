"""Array types and the few array idioms that every layer uses."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Kind = TypeVar("Kind", bound=np.generic)


def sums(group: Ints, values: Floats | Bools, size: int) -> Floats:
    """The sum of `values` in each of `size` groups. Group -1 is left out."""
    return np.bincount(group + 1, values, size + 1)[1:].astype(np.float64)


def spans(starts: Ints, lengths: Ints) -> Ints:
    """The ranges start, start + 1, … of the given lengths, end to end."""
    ends = np.cumsum(lengths)
    return np.repeat(starts - ends + lengths, lengths) + np.arange(ends[-1] if len(ends) else 0)


def positions(marks: Floats | Bools) -> list[int]:
    """Where the array is true, or not zero."""
    return np.flatnonzero(marks).tolist()


def distinct(values: NDArray[Kind]) -> NDArray[Kind]:
    """In ascending order. `np.unique` would import `numpy.ma`, which costs a small solve some percent of its time."""
    ordered = np.sort(values, axis=None)
    return ordered[np.r_[True, ordered[1:] != ordered[:-1]][: len(ordered)]]
