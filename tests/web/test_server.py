"""The page's routes: the released ones, the guards, and the saved studies."""

import base64
import re
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import TINY_COST
from fastapi.testclient import TestClient

import sitegoal as sg
from sitegoal.measures import MEASURES
from sitegoal.web import guard, server, session
from sitegoal.web.workspace import Workspaces


@pytest.fixture
def connect(tmp_path):
    """Each call is a new server on the same data folder."""
    return lambda: TestClient(
        server.create_app(session.Session(), 8765, Workspaces(tmp_path / "studies")), "http://127.0.0.1:8765"
    )


def encoded(folder):
    return {file.name: base64.b64encode(file.read_bytes()).decode() for file in folder.iterdir()}


def begun(client, files):
    return client.post("/api/studies", json={"upload": {"kind": "add files", "files": files}}).json()


def edited(client, state, **edit):
    return client.post(f"/api/studies/{state['id']}/edit", json={"revision": state["revision"], "edit": edit}).json()


def solved(client, state):
    path = f"/api/studies/{state['id']}"
    state = client.post(f"{path}/start", json={}).json()
    while state["job"]:
        time.sleep(0.02)
        state = client.get(path).json()
    return client.get(f"{path}/runs/{state['runs'][-1]['id']}/result.json").json()


def test_the_released_routes_solve_a_study(connect, folder, tmp_path):
    client = connect()
    client.post("/api/upload", json={"files": encoded(folder())})
    rows = [{"priority": "1", "measure": "fixed_cost", "sense": "at most", "target": "110,000"}]
    assert client.post("/api/goals", json={"rows": rows}).json()["problems"] == []
    client.post("/api/site", json={"site": 2, "status": "closed"})
    client.post("/api/start", json={})
    while client.get("/api/state").json()["busy"]:
        time.sleep(0.02)
    assert "Köln and München" in client.get("/api/answer").json()["html"]
    (tmp_path / "edited.xlsx").write_bytes(client.get("/download/study.xlsx").content)
    study = sg.read(tmp_path / "edited.xlsx")
    assert (study.goals[0].target, study.network.sites.must_close.tolist()) == (110_000, [False, False, True])


def test_the_server_answers_only_its_own_page_and_reads_no_path(connect):
    client = connect()
    for path in ("/api/state", "/api/studies"):
        assert client.get(path, headers={"Host": "other.example"}).status_code == 403
    for path in ("/api/cancel", "/api/studies"):
        assert client.post(path, json={}, headers={"Origin": "http://other.example"}).status_code == 403
    assert client.post("/api/upload", content=iter([b"{}"])).status_code == 411
    assert "no example" in client.post("/api/example", json={"name": "../examples/korea"}).text
    assert "cannot be uploaded" in client.post("/api/upload", json={"files": {"study.toml": ""}}).text
    assert "not on this computer" in client.get("/api/studies/elsewhere").text


def test_an_uploaded_study_toml_opens_only_uploads(connect, folder):
    path = folder()
    toml = f"[sites]\npath = '{path / 'sites.csv'}'\n"
    files = encoded(path) | {"study.toml": base64.b64encode(toml.encode()).decode()}
    assert solved(client := connect(), begun(client, files))["total_cost"] == TINY_COST
    del files["sites.csv"]
    assert "not among the files" in begun(client, files)["account"]["problems"][0]["message"]


@pytest.mark.parametrize("path", ["/api/upload", "/api/studies"])
def test_an_upload_above_the_limit_is_refused(path, connect, monkeypatch):
    monkeypatch.setattr(guard, "UPLOAD_BYTES", 1000)
    assert connect().post(path, content=b"x" * 20_000).status_code == 413


def test_a_change_to_an_older_revision_is_refused(connect, folder):
    state = begun(client := connect(), encoded(folder()))
    assert edited(client, state, kind="rename", name="first")["name"] == "first"
    assert "changed elsewhere" in edited(connect(), state, kind="rename", name="second")["refused"][0]["message"]


def test_a_save_that_fails_changes_nothing(connect, folder, monkeypatch):
    state = begun(client := connect(), encoded(folder()))

    def full(*arguments):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.replace", full)
        reply = edited(client, state, kind="table cells", name="sites", cells=[[0, 1, "5"]])
    assert "No space left" in reply["refused"][0]["message"]
    for own in (client, connect()):
        assert solved(own, own.get(f"/api/studies/{state['id']}").json())["total_cost"] == TINY_COST


def test_a_damaged_study_is_left_as_it_is(connect, folder, tmp_path):
    state = begun(connect(), encoded(folder()))
    (index := tmp_path / "studies" / state["id"] / "study.json").write_text('{"format": 1, "dra')
    assert "damaged" in connect().get(f"/api/studies/{state['id']}").json()["refused"][0]["message"]
    assert connect().get("/api/studies").json()["saved"] == [] and index.read_text() == '{"format": 1, "dra'


def test_a_study_that_the_workbench_saved_in_its_first_format_opens_whole(connect, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "saved/workbench-1", tmp_path / "studies")
    (listed,) = (client := connect()).get("/api/studies").json()["saved"]
    state = client.get(path := f"/api/studies/{listed['id']}").json()
    assert (state["name"], state["files"]) == ("tiny", ["costs.csv", "customers.csv", "sites.csv"])
    assert "Köln and München" in client.get(f"{path}/runs/{state['runs'][0]['id']}").json()["html"]
    assert solved(client, state)["total_cost"] == TINY_COST - 200.5
    assert solved(client, client.post(f"{path}/undo").json())["total_cost"] == TINY_COST


def test_order_lines_with_no_key_are_understood(connect):
    lines = b"Lat,Lon,Pallets,Order date\n48.1,11.6,3,2026-01-01\n48.1,11.6,4,2026-01-02\n52.5,13.4,5,2026-01-03\n"
    state = begun(connect(), {"orders.csv": base64.b64encode(lines).decode()})
    assert state["is_sound"] and [own["meaning"] for own in state["account"]["sheets"][0]["columns"]][:3] == [
        "lat",
        "lon",
        "demand",
    ]


def test_every_measure_has_a_sentence(connect):
    phrases = connect().get("/web/static/phrases.js").text
    assert set(MEASURES) <= set(re.findall(r'^  "?([\w:]+)"?: \[', phrases, re.MULTILINE))


def test_a_negative_sum_of_money_keeps_its_sign():
    study = sg.Study.from_arrays([[1]], settings={"currency": "€"})
    assert study.units.money(np.float64(-1200)) == "-€1,200"


def test_the_released_routes_keep_what_is_typed_and_say_what_is_stale(connect, folder, tmp_path):
    def answered():
        client.post("/api/start", json={"time_limit": 30})
        while (state := client.get("/api/state").json())["busy"]:
            time.sleep(0.02)
        return state

    client = connect()
    assert "open a study first" in client.post("/api/start", json={}).json()["refused"][0]["message"]
    client.post("/api/upload", json={"files": encoded(folder())})
    assert [answered()[key] for key in ("has_answer", "stale", "failure")] == [True, False, ""]
    state = client.post("/api/site", json={"site": 0, "status": "closed"}).json()
    assert state["stale"] and state["forced"] == [{"site": 0, "name": "Köln", "status": "closed"}]
    assert not answered()["stale"] and "München and Lübeck" in client.get("/api/answer").json()["html"]
    assert client.post("/api/site", json={"site": 0, "status": "candidate"}).json()["forced"] == []
    state = client.post("/api/goals", json={"rows": [{"priority": "1", "measure": "cots", "sense": "min"}]}).json()
    assert (state["sound"], state["goals"][0]["measure"], state["problems"][0]["severity"]) == (False, "cots", "error")
    assert "mend the goals" in client.post("/api/start", json={}).json()["refused"][0]["message"]
    assert client.get("/api/studies").json()["saved"] == []
