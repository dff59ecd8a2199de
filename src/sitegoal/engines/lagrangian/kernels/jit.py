"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import float64, njit
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., object])

# Sums may be reordered so that they vectorise. Infinities stay meaningful; no NaN ever arises.
_ARITHMETIC = {"reassoc", "nsz", "nnan", "contract"}


def kernel(function: Function) -> Function:
    """For kernels that only other kernels call. They allocate nothing, so they need no reference counts."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, njit(fastmath=_ARITHMETIC, error_model="numpy", **options)(function))


def _from_llvm(name: str) -> Callable[[float, float], float]:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        from llvmlite.ir import FunctionType

        real = arguments[0].type
        return builder.call(builder.module.declare_intrinsic(name, [real], FunctionType(real, [real, real])), arguments)

    return intrinsic(lambda typing_context, one, other: (float64(float64, float64), generate))


# Numba's own min and max become comparisons, which LLVM does not vectorise in a running minimum.
smaller, larger = _from_llvm("llvm.minnum"), _from_llvm("llvm.maxnum")
