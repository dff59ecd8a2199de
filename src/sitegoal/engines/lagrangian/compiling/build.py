"""Compiles the kernels into one object file: `python -m sitegoal.engines.lagrangian.compiling.build FILE`.

Numba is run with its optimiser off, as it would optimise each kernel again inside every caller. One pass of LLVM over
the finished module gives the same code in a third of the time.
"""

import sys
from pathlib import Path

from filelock import FileLock
from llvmlite import binding as llvm
from numba import cfunc, types

from ..kernels.entry import run
from .cache import ENTRY, host_machine, read, save


def build() -> bytes:
    signature = types.int64(*[types.int64] * 4)
    compiled = cfunc(signature, error_model="numpy", _nrt=False)(run)
    module, machine = llvm.parse_assembly(compiled.inspect_llvm()), host_machine()
    for function in module.functions:
        if function.name == compiled.native_name:
            function.name = ENTRY
        elif not function.is_declaration:
            function.linkage = "internal"
    for variable in module.global_variables:
        if not variable.is_declaration:
            variable.linkage = "internal"
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.loop_interleaving, tuning.loop_unrolling = True, False, False  # loops are short
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    if wanted := [own.name for own in module.functions if own.is_declaration and own.name.startswith(("numba", "Py"))]:
        raise RuntimeError(f"a kernel may raise an exception, which needs {wanted[0]}")  # calling it would crash
    return bytes(machine.emit_object(module))


if __name__ == "__main__":
    target = Path(sys.argv[1])
    with FileLock(target.with_suffix(".lock")):  # of the processes that start at once, one compiles and the rest wait
        if read(target) is None:
            save(target, build())
