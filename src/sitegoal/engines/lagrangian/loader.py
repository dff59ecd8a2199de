"""Finds the compiled kernels in the user's cache, or has another process compile them.

Importing Numba and reading its own cache takes longer than most solves. An object file loads through llvmlite,
Numba's back end, in a tenth of that.
"""

import ctypes
import hashlib
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ...atomic import write_atomically
from ...folders import cache_folder, is_private
from ...processes import APART_FROM_CTRL_C
from ..protocol import Clock

ENTRY = "sitegoal_run"
NOTICE = "Compiling the fast engine for this computer. It takes some seconds, once."
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, *[ctypes.c_double] * 3)
_lock = threading.Lock()
_state: dict[str, Any] = {}


def load(clock: Clock) -> Any:
    """The entry function. It is None if the clock runs out first, and the compile then goes on for the next run;
    or if this computer cannot have the kernels, and `failure` then says why."""
    with _lock:
        if "entry" not in _state and "failure" not in _state:
            try:
                if code := read(_cache_file()) or _compiled(_cache_file(), clock):
                    _state["engine"], _state["entry"] = _link(code)
            except Exception as error:  # Numba and LLVM fail in many ways, and none of them is the user's fault
                _state["failure"] = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0][:200]}"
        return _state.get("entry")


def failure() -> str:
    return str(_state.get("failure", ""))


def host_machine() -> Any:
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    cpu, features = _processor()
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(cpu, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


def save(file: Path, code: bytes) -> None:
    write_atomically(file, hashlib.sha256(code).digest() + code)
    file.chmod(0o600)


def read(file: Path) -> bytes | None:
    """A damaged object file would crash the process, so it carries its own checksum."""
    with suppress(OSError):
        data = file.read_bytes()
        if hashlib.sha256(data[32:]).digest() == data[:32] and is_private(file):
            return data[32:]
    return None


def _processor() -> tuple[str, str]:
    from llvmlite import binding as llvm

    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return "", ""


@cache
def _cache_file() -> Path:
    """Named after the sources, the compiler and the processor, so that it is never stale."""
    import llvmlite

    here = Path(__file__).parent
    sources = [file.read_bytes() for file in (here / "arrays.py", *sorted(here.glob("kernels/*.py")))]
    key = hashlib.sha256(repr((sources, llvmlite.__version__, sys.platform, _processor())).encode()).hexdigest()
    return cache_folder() / f"kernels-{key[:24]}.o"


def _compiled(file: Path, clock: Clock) -> bytes | None:
    if "builder" not in _state:
        clock.report(message=NOTICE)
        home, module = str(Path(__file__).parents[3]), f"{__package__}.kernels.build"
        script = f"import runpy, sys; sys.path.append({home!r}); runpy.run_module({module!r}, run_name='__main__')"
        with suppress(OSError):
            _state["builder"] = subprocess.Popen(
                [sys.executable, "-P", "-c", script, str(file)],
                env=os.environ | {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "NUMBA_BOUNDSCHECK": "0"},
                **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL),
                **APART_FROM_CTRL_C,
            )  # type: ignore[call-overload]
    while "builder" in _state and _state["builder"].poll() is None:
        if clock.expired:
            return None
        time.sleep(0.05)
    if code := read(file):
        return code
    if "builder" in _state and _state["builder"].returncode not in (0, 1):
        raise RuntimeError(f"the compiler crashed with status {_state['builder'].returncode}")
    from .kernels.build import build  # where no process can be started, or to see why it failed

    return build()


def _link(code: bytes) -> tuple[Any, Any]:
    from llvmlite import binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), host_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    if not (address := engine.get_function_address(ENTRY)):
        raise RuntimeError("the compiled kernels have no entry")
    return engine, _SIGNATURE(address)
