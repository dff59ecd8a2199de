"""The report and the page, in Chromium."""

import json
import subprocess
import sys

import httpx
import pytest
from playwright.sync_api import expect
from test_commands import ODD, odd_study

import sitegoal as sg
from benchmarks import generate


def shown(page, answer, tmp_path):
    answer.write(tmp_path / "report.html")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]


def test_the_report_has_a_map_to_hover_and_zoom_and_tables_to_search(page, tmp_path):
    result = sg.solve(sg.example("korea"), alternatives=1)
    shown(page, result, tmp_path)
    expect(page.locator("h1")).to_contain_text('"Same-day reach" is missed')
    sites = page.locator(".map circle[data-site]")
    expect(sites).to_have_count(len(result.open_sites))
    assert len(page.locator(".map .land").get_attribute("d")) > 1000
    sites.first.hover()
    expect(page.locator(".tip")).to_contain_text("load")
    before = sites.first.get_attribute("cy")
    page.get_by_label("Zoom in").click()
    assert sites.first.get_attribute("cy") != before
    page.get_by_label("Search Customers").fill("busan")
    expect(page.locator(".details section").nth(1).locator("tbody tr").first).to_contain_text("Busan")
    page.get_by_role("button", name="Alternative 1").click()
    expect(page.locator(".tiles:visible")).to_contain_text(f"{result.alternatives[0].total_cost:,.0f}")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_names_are_text_in_the_report(page, tmp_path):
    shown(page, sg.solve(odd_study()), tmp_path)
    assert page.locator(".details section").first.locator("tbody td:first-child").all_inner_texts() == ODD


def test_a_study_without_coordinates_gets_a_flow_diagram(page, tmp_path):
    shown(page, sg.explain(sg.example("paper")), tmp_path)
    expect(page.locator(".diagram path")).to_have_count(5)


@pytest.fixture
def address():
    command = [sys.executable, "-m", "sitegoal", "serve", "--no-browser", "--port", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        yield json.loads(server.stdout.readline())["url"]
        server.terminate()


def solve(page):
    page.click("#solve")
    expect(page.locator("#stale")).to_be_hidden(timeout=30_000)
    expect(page.locator("#cancel")).to_be_hidden(timeout=30_000)


def test_a_planner_edits_solves_compares_asks_and_downloads(page, address, tmp_path):
    page.goto(address)
    page.locator("#cards button").first.click()
    solve(page)
    expect(page.locator("#answer h1")).to_contain_text("is missed", timeout=30_000)
    page.click("#explain")
    expect(page.locator("#answer h1")).to_contain_text('"Budget" rises', timeout=30_000)
    page.locator(".map circle[data-site]").first.click()
    page.get_by_role("menuitem", name="Force closed").click()
    page.get_by_label("Raise goal 2").click()
    page.get_by_label("target of goal 1").fill("95")
    expect(page.locator("#problems")).to_contain_text("Write 95%")
    page.reload()
    expect(page.get_by_label("target of goal 1")).to_have_value("95")
    page.get_by_label("target of goal 1").fill("85%")
    solve(page)
    expect(page.locator("#answer")).to_contain_text("Against the previous run", timeout=30_000)
    for link in ("#get-report", "#get-plan", "#get-study"):
        with page.expect_download() as download:
            page.click(link)
    download.value.save_as(tmp_path / "edited.xlsx")
    edited = sg.read(tmp_path / "edited.xlsx")
    assert (edited.goals[0].priority, edited.goals[0].target, edited.network.sites.must_close.sum()) == (1, 0.85, 1)


def test_bad_files_and_a_cancelled_solve_leave_the_page_usable(page, address, folder, tmp_path):
    page.goto(address)
    expect(page.locator("#drop")).to_be_visible()
    page.set_input_files("#file", list(folder(customers="customer,demand\nAachen,lots").iterdir()))
    expect(page.locator("#refused")).to_contain_text("customers.csv, row 2, column demand")
    tables = generate.budget_and_coverage(generate.plane(1, 500, 1500), 40, "99%", 70)
    page.set_input_files("#file", list(generate.write(tmp_path / "hard", tables).iterdir()))
    page.click("#solve")
    expect(page.locator("#progress")).to_contain_text("priority 2: best", timeout=30_000)
    page.click("#cancel")
    expect(page.locator(".badge")).to_have_text("Not proven", timeout=30_000)
    expect(page.locator("#solve")).to_be_enabled()


def test_the_server_answers_only_its_own_page_and_reads_no_path(address):
    with httpx.Client(base_url=address, trust_env=False) as client:
        assert client.get("/api/state", headers={"Host": "other.example"}).status_code == 403
        assert client.post("/api/cancel", headers={"Origin": "http://other.example"}).status_code == 403
        assert client.post("/api/upload", content=iter([b"{}"])).status_code == 411
        assert "no example" in client.post("/api/example", json={"name": "../examples/korea"}).text
        assert "cannot be uploaded" in client.post("/api/upload", json={"files": {"study.toml": ""}}).text


def test_an_upload_above_the_limit_is_refused(monkeypatch):
    from fastapi.testclient import TestClient

    from sitegoal.web import guard, server, session

    monkeypatch.setattr(guard, "UPLOAD_BYTES", 1000)
    client = TestClient(server.create_app(session.Session(), 8765), "http://127.0.0.1:8765")
    assert client.post("/api/upload", content=b"x" * 20_000).status_code == 413
