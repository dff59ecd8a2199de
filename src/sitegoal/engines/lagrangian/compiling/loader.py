"""Finds the compiled kernels in the user's cache, or has another process compile them.

Importing Numba and reading its own cache takes longer than most solves. An object file loads through llvmlite,
Numba's back end, in a tenth of that.
"""

import ctypes
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from ....processes import APART_FROM_CTRL_C
from ...progress import Clock
from .cache import ENTRY, cache_file, host_machine, read

NOTICE = "Compiling the fast engine for this computer. It takes some seconds, once."
_SIGNATURE = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 5)
_lock = threading.Lock()
_state: dict[str, Any] = {}


def load(clock: Clock) -> Any:
    """The entry function. It is None if the clock runs out first, and the compile then goes on for the next run;
    or if this computer cannot have the kernels, and `failure` then says why."""
    with _lock:
        if "entry" not in _state and "failure" not in _state:
            try:
                if code := read(cache_file()) or _compiled(cache_file(), clock):
                    _state["engine"], _state["entry"] = _link(code)
            except Exception as error:  # Numba and LLVM fail in many ways, and none of them is the user's fault
                _state["failure"] = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:200]}"
        return _state.get("entry")


def failure() -> str:
    return str(_state.get("failure", ""))


def _compiled(file: Path, clock: Clock) -> bytes | None:
    if "builder" not in _state:
        clock.report(message=NOTICE)
        home, module = str(Path(__file__).parents[4]), f"{__package__}.build"
        script = f"import runpy, sys; sys.path.append({home!r}); runpy.run_module({module!r}, run_name='__main__')"
        with suppress(OSError):
            _state["log"] = tempfile.TemporaryFile()  # noqa: SIM115
            _state["builder"] = subprocess.Popen(
                [sys.executable, "-P", "-c", script, str(file)],
                env=os.environ | {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "NUMBA_BOUNDSCHECK": "0"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=_state["log"],
                **APART_FROM_CTRL_C,
            )
    while "builder" in _state and _state["builder"].poll() is None:
        if clock.expired:
            return None
        time.sleep(0.05)
    if code := read(file):
        return code
    if "builder" in _state:
        _state["log"].seek(0)
        errors = re.findall(r"(?m)^[\w.]*Error\b.*", _state["log"].read().decode(errors="replace"))
        raise RuntimeError(errors[-1] if errors else f"the compiler ended with status {_state['builder'].returncode}")
    from .build import build  # where no process can be started

    return build()


def _link(code: bytes) -> tuple[Any, Any]:
    from llvmlite import binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), host_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(ENTRY)):
        raise RuntimeError("the compiled kernels have no entry")
    return engine, _SIGNATURE(address)
