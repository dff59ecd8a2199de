"""Ctrl-C, and leaving while HiGHS still runs."""

import signal
import subprocess
import sys
import threading

from benchmarks import generate, wishes
from sitegoal.engines.options import Options
from sitegoal.solving.run import running


def test_ctrl_c_takes_no_lock():
    cancel, before = threading.Event(), signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with running(Options(cancel=cancel)) as run, cancel._cond:  # as when the signal comes inside Event.wait
            signal.raise_signal(signal.SIGINT)
            assert run.clock.expired
    finally:
        signal.signal(signal.SIGINT, before)
    assert cancel.is_set()


def test_python_exits_cleanly_while_highs_overruns_its_limit(tmp_path):
    script = """if True:
        import sys, threading, sitegoal as sg, sitegoal.engines.highs as highs, sitegoal.engines.mip.engine as mip
        highs._PATIENCE, mip._LINK_ROUNDS, cancel = 0, 0, threading.Event()
        def cancel_inside_highs():
            while not any(thread.name == highs.THREAD_NAME for thread in threading.enumerate()):
                cancel.wait(0.01)
            cancel.set()
        threading.Thread(target=cancel_inside_highs, daemon=True).start()
        sg.solve(sg.read(sys.argv[1]), engine="mip", cancel=cancel)
        print(any(thread.name == highs.THREAD_NAME for thread in threading.enumerate()))"""
    study = generate.write(tmp_path / "study", generate.plane(1, 200, 1000))
    run = subprocess.run([sys.executable, "-c", script, study], capture_output=True, text=True)
    assert (run.returncode, run.stdout.strip(), run.stderr) == (0, "True", "")


def test_a_long_ladder_of_distances_overflows_no_stack(tmp_path):
    """In a process of its own, as HiGHS would take it down."""
    script = """if True:
        import sys, sitegoal as sg
        from sitegoal.engines.parameters import Parameters, using
        with using(Parameters(off={"intervals"})):
            print(sg.solve(sg.read(sys.argv[1]), 5).status)"""
    tables = next(tables for name, tables in wishes.mixes(1) if name.endswith("-farthest"))
    run = subprocess.run(
        [sys.executable, "-c", script, generate.write(tmp_path / "study", tables)], capture_output=True
    )
    assert (run.returncode, run.stdout.strip()) in ((0, b"feasible"), (0, b"optimal"))
