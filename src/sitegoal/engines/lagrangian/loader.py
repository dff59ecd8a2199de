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
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ...atomic import write_atomically
from ...folders import cache_folder
from ..protocol import Clock

ENTRY = "sitegoal_run"
NOTICE = "Compiling the fast engine for this computer. It takes some seconds, once."
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p, *[ctypes.c_double] * 3)
_lock = threading.Lock()
_state: dict[str, Any] = {}


def load(clock: Clock) -> Any:
    """The entry function, or None if the clock runs out first. The compile then goes on, for the next run."""
    with _lock:
        if "entry" not in _state and (code := _read(_cache_file()) or _compiled(_cache_file(), clock)):
            _state["engine"], _state["entry"] = _link(code)
        return _state.get("entry")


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


def _read(file: Path) -> bytes | None:
    """A damaged object file would crash the process, so it carries its own checksum."""
    with suppress(OSError):
        data = file.read_bytes()
        if hashlib.sha256(data[32:]).digest() == data[:32]:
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
        _state["builder"] = subprocess.Popen(
            [sys.executable, "-P", "-c", script, str(file)],
            env=os.environ | {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "NUMBA_BOUNDSCHECK": "0"},
            **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL),
            start_new_session=True,
        )  # type: ignore[call-overload]
    while _state["builder"].poll() is None:
        if clock.expired:
            return None
        clock.cancel.wait(0.05)
    if code := _read(file):
        return code
    from .kernels.build import build  # where no process can be started, or to see why it failed

    return build()


def _link(code: bytes) -> tuple[Any, Any]:
    from llvmlite import binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), host_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine, _SIGNATURE(engine.get_function_address(ENTRY))
