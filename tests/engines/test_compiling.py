"""The kernels' compile and its cache."""

import os
import subprocess
import sys
import time

import pytest

from sitegoal.engines.lagrangian.compiling import cache
from sitegoal.folders import cache_folder

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions or signals")


def test_kernels_that_cannot_be_loaded_leave_the_work_to_mip():
    """In a process of its own, which has not loaded them yet."""
    script = """if True:
        import llvmlite.binding, sitegoal as sg
        def broken(*arguments):
            raise ImportError("cannot import name 'populate_array'")
        llvmlite.binding.create_mcjit_compiler = broken
        result = sg.solve(sg.example("starter"), engine="lagrangian")
        print(result.status, result.engine, result.notes[-1])"""
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert said.startswith("optimal mip") and "populate_array" in said


def test_a_second_compile_waits_for_the_first_and_takes_its_file(tmp_path):
    from filelock import FileLock

    file = tmp_path / "kernels.o"
    with FileLock(file.with_suffix(".lock")):
        second = subprocess.Popen([sys.executable, "-m", "sitegoal.engines.lagrangian.compiling.build", file])
        time.sleep(3)
        cache.save(file, b"the first one's code")
    assert second.wait() == 0 and cache.read(file) == b"the first one's code"


@posix
def test_no_code_is_loaded_from_where_others_can_write(monkeypatch, tmp_path):
    tmp_path.chmod(0o777)
    monkeypatch.setenv("SITEGOAL_CACHE", str(tmp_path))
    cache.save(tmp_path / "kernels.o", b"code")
    (tmp_path / "kernels.o").chmod(0o666)
    assert cache_folder() != tmp_path and cache.read(tmp_path / "kernels.o") is None
