"""What sitegoal assumes about other programs: solvers, formats, the compiler, Dask, the shell."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import openpyxl
import pytest

import sitegoal as sg
from benchmarks import generate
from sitegoal.engines.lagrangian.compiling import cache, loader
from sitegoal.engines.options import Options
from sitegoal.folders import cache_folder
from sitegoal.solving.run import running

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions or signals")


def solved_by(solver, model):
    if not shutil.which(solver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no {solver} on PATH")
    answer = model.with_suffix(".txt")
    flag = "--lp" if model.suffix == ".lp" else "--freemps"
    command = [model, "solve", "solu", answer] if solver == "cbc" else [flag, model, "-o", answer]
    subprocess.run([solver, *command], check=True, capture_output=True)
    return float(
        re.search(r"(?:Optimal - objective value|INTEGER OPTIMAL\s+Objective:.*=) (\S+)", answer.read_text())[1]
    )


@pytest.mark.parametrize("solver", ["cbc", "glpsol"])
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_other_solvers_find_the_whole_number_optimum_of_an_export(solver, suffix, folder, tmp_path):
    """The second study has a constant in its objective, and a goal whose row is empty."""
    sites = "site,capacity,existing,risk\nKöln,100,yes,0\nMünchen,120,no,0\nLübeck,40,yes,0"
    goals = "priority,measure,sense,target\nhard,site:risk,at most,3\n1,changes,min,"
    for study in (sg.example("starter"), sg.read(folder(sites=sites, goals=goals))):
        sg.export(study, tmp_path / f"model{suffix}")
        assert solved_by(solver, tmp_path / f"model{suffix}") == pytest.approx(sg.solve(study).levels[-1].achievement)


def features(tmp_path, site, customer):
    sg.solve(sg.Study.from_tables([{"site": "A", **site}], [{"customer": "B", **customer}])).write(
        tmp_path / "a.geojson"
    )
    return json.loads((tmp_path / "a.geojson").read_text())["features"]


def test_geojson_cuts_a_line_at_the_antimeridian(tmp_path):
    line = features(tmp_path, {"lon": 179, "lat": -16}, {"lon": 183, "lat": -20})[-1]["geometry"]
    assert line == {"type": "MultiLineString", "coordinates": [[[179, -16], [180, -17]], [[-180, -17], [-177, -20]]]}


def test_geojson_passes_no_plane_off_as_degrees(tmp_path):
    site = features(tmp_path, {"x": 500_000, "y": 3}, {"x": 1, "y": 2})[0]
    assert (site["geometry"], site["properties"]["wkt"]) == (None, "POINT (500000.0 3.0)")


def test_a_text_too_long_for_a_cell_is_kept_whole(tmp_path):
    name = "".join(map(str, range(10_000)))
    sg.solve(sg.Study.from_arrays([[1]], goals=[sg.Goal(1, "total_cost", "min", name=name)])).write(tmp_path / "a.xlsx")
    pieces = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["long texts"].values)
    assert "".join(text for cell, text in pieces if cell == "sheet goals, cell B2") == name


def test_kernels_that_cannot_be_loaded_leave_the_work_to_mip(monkeypatch):
    def broken(code):
        raise ImportError("cannot import name 'populate_array'")

    monkeypatch.setattr(loader, "_state", {})
    monkeypatch.setattr(loader, "_link", broken)
    result = sg.solve(sg.example("starter"), engine="lagrangian")
    assert (result.status, result.engine) == ("optimal", "mip") and "populate_array" in str(result.notes[-1])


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


@pytest.mark.parametrize("command", ["solve", "check"])
def test_a_reader_that_leaves_early_is_no_failure(command, folder):
    with subprocess.Popen([sys.executable, "-m", "sitegoal", command, folder()], stdout=subprocess.PIPE) as run:
        run.stdout.close()
        assert run.wait() == 0


@pytest.mark.parametrize(("study", "status"), [("orders/shipments.csv", 0), ("missing.csv", 2)])
def test_a_reader_that_leaves_during_the_notices_changes_neither_files_nor_status(study, status, cli):
    cli("new", "orders", "--example", "orders")
    command = [sys.executable, "-m", "sitegoal", "solve", study, "--open", "3", "--out", "plan.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
        run.stdout.close()
        assert run.wait() == status
    assert Path("plan.json").exists() == (status == 0)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_to_a_full_disk_gets_a_plain_error(folder):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "sitegoal", "solve", folder(), "--json"]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2 and "the output cannot be written" in run.stderr and "Traceback" not in run.stderr


def test_a_forwarded_port_is_refused_with_its_fix():
    from fastapi.testclient import TestClient

    from sitegoal.web import server, session

    answer = TestClient(server.create_app(session.Session(), 8765), "http://localhost:9000").get("/")
    assert answer.status_code == 403 and "sitegoal serve --port 9000" in answer.text


@pytest.fixture
def cluster():
    from distributed import Client, LocalCluster

    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, **options) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def test_a_cancel_frees_a_remote_worker(cluster, tmp_path):
    tables = generate.budget_and_coverage(generate.plane(1, 500, 1500), 40, "99%", 70)
    study = sg.read(generate.write(tmp_path / "study", tables | {"scenarios": [("scenario",), ("same",)]}))
    cancel = threading.Event()

    def executing():
        return sum(cluster.run(lambda dask_worker: len(dask_worker.active_threads)).values())

    def cancel_once_busy(progress):
        if executing():
            cancel.set()

    sg.scenarios(study, scheduler=cluster.scheduler.address, state=tmp_path, cancel=cancel, progress=cancel_once_busy)
    assert any(time.sleep(0.2) or not executing() for _ in range(300))  # the solve alone would take hours


def test_mixed_versions_on_a_cluster_are_named(cluster, monkeypatch, folder, tmp_path):
    monkeypatch.setattr("sitegoal.analysis.cluster.__version__", "0.0.1")
    with pytest.raises(sg.InputError, match=r"worker .* has sitegoal .*, and this computer has 0.0.1"):
        sg.scenarios(sg.read(folder(scenarios="scenario\nsame")), scheduler=cluster.scheduler.address, state=tmp_path)
