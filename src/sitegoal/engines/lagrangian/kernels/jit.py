"""How the kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])

# Sums may be reordered so that they vectorise. Infinities stay meaningful; no NaN ever arises.
_ARITHMETIC = {"reassoc", "nsz", "nnan", "contract"}


def kernel(function: Function) -> Function:
    """For kernels that only other kernels call. They allocate nothing, so they need no reference counts."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, njit(fastmath=_ARITHMETIC, error_model="numpy", **options)(function))
