"""Scenarios on a Dask cluster."""

import threading
import time

import pytest

import sitegoal as sg
from benchmarks import generate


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
