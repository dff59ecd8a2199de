"""Named arrays that Python and the kernels share, with no copy.

A struct is a dataclass. Its `table` has three numbers for each field, an address and a shape, and a kernel
is handed only the table's address. In a kernel, `problem.demand` then reads that field, as in Python.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Any, Self, TypeVar, dataclass_transform, get_type_hints

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints

# Each with the element type and the number of axes that the kernels are compiled for.
Vector = Annotated[Floats, np.dtype(np.float64), 1]
Matrix = Annotated[Floats, np.dtype(np.float64), 2]
Indices = Annotated[Ints, np.dtype(np.int64), 1]
IndexMatrix = Annotated[Ints, np.dtype(np.int64), 2]
Needs = Annotated[NDArray[np.uint32], np.dtype(np.uint32), 1]
Marks = Annotated[Bools, np.dtype(np.bool_), 2]
# A single number. A kernel reads and assigns it as a number; Python sees an array with no axes.
Real = Annotated[Any, np.dtype(np.float64), 0]
Whole = Annotated[Any, np.dtype(np.int64), 0]


@dataclass(eq=False)
class Struct:
    """A field may also be another struct."""

    def __setattr__(self, name: str, value: Any) -> None:
        """A field is given its memory once. Later assignments write into that, so the table stays true."""
        kind = layout(type(self))[name]
        if name in self.__dict__:
            self.__dict__[name][...] = value
        elif isinstance(kind, tuple):
            self.__dict__[name] = np.asarray(value, kind[0], order="C")
            assert self.__dict__[name].ndim == kind[1], name
        else:
            self.__dict__[name] = value

    @classmethod
    def of_zeros(cls, length: int, **given: Any) -> Self:
        """Every field that is not given is 0, or `length` zeros."""
        zeros = {name: kind for name, kind in layout(cls).items() if name not in given}
        return cls(**given, **{name: np.zeros((length,) * axes, dtype) for name, (dtype, axes) in zeros.items()})

    @cached_property
    def table(self) -> Ints:
        table: list[int] = []
        for name in layout(type(self)):
            value = getattr(self, name)
            table += [value.address, 0, 0] if isinstance(value, Struct) else [value.ctypes.data, *value.shape, 0, 0][:3]
        return np.array(table, np.int64)

    @cached_property
    def address(self) -> int:
        return int(self.table.ctypes.data)


Kind = TypeVar("Kind", bound=Struct)
_layouts: dict[type[Struct], dict[str, Any]] = {}


def layout(kind: type[Struct]) -> dict[str, Any]:
    """Each field's element type and number of axes, or its class if it is a struct."""
    if kind not in _layouts:
        hints = get_type_hints(kind, include_extras=True)
        _layouts[kind] = {own.name: getattr(hints[own.name], "__metadata__", hints[own.name]) for own in fields(kind)}
    return _layouts[kind]


@dataclass_transform(eq_default=False)
def struct(kind: type[Kind]) -> type[Kind]:
    return dataclass(eq=False, repr=False)(kind)
