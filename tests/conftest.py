import json
import os
import shutil
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

import sitegoal as sg
from benchmarks import generate, wishes
from sitegoal.cli.main import main
from sitegoal.engines.parameters import Ascents, using, usual

SHARED = Path(__file__).parents[2] / "shared"
TINY = {
    "sites": [("site", "fixed_cost", "capacity"), ("Köln", 1200.5, 100), ("München", 1500, 120), ("Lübeck", 980, 80)],
    "customers": [("customer", "demand"), ("Aachen", 40), ("Bremen", 50), ("Passau", 60)],
    "costs": [
        ("from", "Aachen", "Bremen", "Passau"),
        ("Köln", 2, 9, 20),
        ("München", 18, 22, 4),
        ("Lübeck", 15, 3, 25),
    ],
}
TINY_COST = 1200.5 + 1500 + 40 * 2 + 50 * 9 + 60 * 4  # Köln and München
ODD = ["=1+1", "</script><b>x", "@부산 [red]", '-a, "b"']


def odd_study():
    rows = [{"x": k, "y": k * k, "capacity": 1, "demand": 1} for k in range(4)]
    sites, customers = (
        [{noun: name + end, **row} for name, row in zip(ODD, rows, strict=True)]
        for noun, end in (("site", ""), ("customer", "!"))
    )
    return sg.Study.from_tables(sites, customers, goals=[sg.Goal(1, "total_cost", "min", name=ODD[1])])


def pytest_sessionstart(session):
    sg.solve(sg.example("starter"), engine="lagrangian")  # compiles the kernels once, before the workers start


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("the third-party data in ../shared is not here")
    return SHARED


@pytest.fixture
def tune():
    """Changes some parameters for the rest of the test, as in `tune(leaps={"creeping": 0}, off={"dives"})`."""
    with ExitStack() as stack:
        yield lambda **changes: stack.enter_context(using(usual().but(**changes)))


@pytest.fixture
def few_steps(tune):
    """Weak bounds, so that even a tiny study needs a deep tree."""
    tune(ascents=with_steps(3))


@pytest.fixture
def years(tmp_path):
    """A country's towns over some years, with growing demand, a few changes a year and a coverage goal."""

    def study(seed, sites=10, customers=20, periods=3):
        draft = wishes.Draft(seed, "FR", sites, customers)
        draft.years(periods)
        return sg.read(generate.write(tmp_path / f"years-{seed}", draft.finished()))

    return study


def with_steps(steps):
    return {name: getattr(Ascents(), name)._replace(steps=steps) for name in ("node", "root", "slow_root")}


def counted(results, name):
    """The calls and the successes of a mechanism."""
    rows = [row for result in results for row in result.stats["mechanisms"] if row["name"] == name]
    return sum(row["calls"] for row in rows), sum(row["successes"] for row in rows)


@pytest.fixture
def folder(tmp_path):
    """Writes the tiny study. A table given as text or bytes replaces or adds a file; None removes one."""

    def write(**tables):
        path = tmp_path / "study"
        path.mkdir(exist_ok=True)
        for name, table in (TINY | tables).items():
            text = "\n".join(",".join(map(str, row)) for row in table) if isinstance(table, list) else table
            if text is not None:
                (path / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, json=json.loads(out) if "--json" in arguments else None)

    return run


@pytest.fixture
def solve(cli):
    """Writes the files, given as text or bytes by their names, and solves them."""

    def run(files, *options):
        for name, content in files.items():
            Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("solve", *files, *options, "--json")

    return run


def said(run, severity=None):
    """The notes or the problems of a run, as one text."""
    notes = run.json.get("notes") or run.json.get("problems") or []
    return " ".join(f"{note['place']}: {note['message']}" for note in notes if severity in (None, note["severity"]))


@pytest.fixture(autouse=True)
def data_folder(tmp_path_factory, monkeypatch):
    """No test touches the studies of whoever runs it."""
    monkeypatch.setenv("SITEGOAL_DATA", str(tmp_path_factory.mktemp("data")))


@pytest.fixture(scope="session")
def browser():
    firefox = os.environ.get("SITEGOAL_FIREFOX")
    path = firefox or os.environ.get("SITEGOAL_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    if not path:
        (pytest.fail if os.environ.get("SITEGOAL_REQUIRE_BROWSER") else pytest.skip)(
            "browser tests: no Chromium on PATH"
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if firefox:
            yield playwright.firefox.launch(channel="moz-firefox", executable_path=firefox)
        else:
            yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def page(browser):
    """A page that fails its test on any console error."""
    clipboard = [] if os.environ.get("SITEGOAL_FIREFOX") else ["clipboard-read", "clipboard-write"]
    page, errors = browser.new_context(viewport={"width": 1366, "height": 768}, permissions=clipboard).new_page(), []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    yield page
    page.context.close()
    assert errors == []


@pytest.fixture
def serve(page):
    from workbench import Server

    servers = []
    yield lambda *arguments: servers.append(Server(*arguments)) or servers[-1]
    for tab in page.context.pages:  # so that no request is cut off
        tab.close()
    for server in servers:
        if server.process.poll() is None:
            server.kill()
