"""The object file of the kernels: where it lies, and the processor that it is for."""

import hashlib
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ....atomic import write_atomically
from ....folders import cache_folder, is_private

ENTRY = "sitegoal_run"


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
def cache_file() -> Path:
    """Named after the sources, the compiler and the processor, so that it is never stale."""
    import llvmlite

    here = Path(__file__).parents[1]
    sources = [
        file.read_bytes() for file in (here / "arrays.py", here / "structs.py", *sorted(here.glob("kernels/*.py")))
    ]
    key = hashlib.sha256(repr((sources, llvmlite.__version__, sys.platform, _processor())).encode()).hexdigest()
    return cache_folder() / f"kernels-{key[:24]}.o"
