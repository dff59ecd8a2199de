"""Everything that a program can lean on, as flat lines. `python tests/interface.py` prints them for a release."""

import inspect
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

from fastapi.testclient import TestClient

import sitegoal as sg
from sitegoal.web import server, session

COMMANDS = ("new", "check", "solve", "evaluate", "explain", "tradeoff", "scenarios", "hedge", "export", "serve")


def arguments(name, call):
    for at, parameter in enumerate(inspect.signature(call).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name}({parameter.name}) any"
            continue
        position = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else at
        yield f"{name}({parameter.name}) {position}{' required' * (parameter.default is parameter.empty)}"


def members(name, thing):
    for member in dir(thing):
        if not member.startswith("_") and member not in dir(ValueError):
            yield f"{name}.{member}"
            if inspect.isroutine(call := getattr(thing, member)):
                yield from arguments(f"{name}.{member}", call)


def keys(name, document):
    if isinstance(document, list):
        for item in document:
            yield from keys(name, item)
    elif isinstance(document, dict) and not name.endswith((".sizes", ".columns")):
        for key, value in document.items():
            yield f"{name}.{key}"
            yield from keys(f"{name}.{key}", value)


def python_names():
    study, result = sg.example("korea"), sg.solve(sg.example("supply-chain"), alternatives=1)
    answers = {
        "solve": result,
        "evaluate": sg.evaluate(result.study, result),
        "explain": sg.explain(study),
        "tradeoff": sg.tradeoff(sg.example("starter"), "open_sites", "total_cost"),
    }
    with tempfile.TemporaryDirectory() as state:
        answers["scenarios"] = sg.scenarios(study, workers=0, state=state)
        answers["hedge"] = sg.hedge(sg.example("futures"), state=state)
    answers |= {"years": sg.solve(sg.example("years")), "shops": sg.solve(sg.example("shops"))}
    priced = sg.example("starter").changed("customers", price=1, served_by=sg.example("starter").network.sites.names[0])
    answers["profit"] = sg.solve(
        priced.with_goals([sg.Goal(1, "profit", "max"), sg.Goal(2, "flow", "min", per="site")])
    )
    for name in sg.__all__:
        yield f"sg.{name}"
        yield from arguments(name, getattr(sg, name)) if callable(getattr(sg, name)) and name != "Result" else ()
    things = {"Study": study, "Goal": study.goals[0], "Settings": study.settings, "Problem": sg.Problem("", "")}
    for name, thing in (things | answers | {"Progress": sg.Progress("", 0), "InputError": sg.InputError("")}).items():
        yield from members(name, thing)
    for name, answer in answers.items():
        yield from keys(f"json {name}", answer.to_dict())


def commands_and_routes():
    def run(*words):
        return subprocess.run([sys.executable, "-m", "sitegoal", *words], capture_output=True, text=True).stdout

    for command in COMMANDS:
        yield from (f"{command} {flag}" for flag in re.findall(r"(?<![\w-])--?[a-z][a-z-]*", run(command, "--help")))
    yield from keys("json check", json.loads(run("check", str(Path(sg.__file__).parent / "examples/paper"), "--json")))
    yield from keys("json error", json.loads(run("solve", "nowhere", "--json")))
    app = server.create_app(session.Session(), 8765)
    yield from (f"{method} {route.path}" for route in app.routes for method in route.methods)
    client = TestClient(app, "http://127.0.0.1:8765")
    yield from keys("state", client.post("/api/example", json={"name": "paper"}).json())
    yield from keys("choices", client.get("/api/choices").json())
    yield from workbench(client)


def workbench(client):
    state = client.post("/api/studies", json={"example": "starter"}).json()
    home = f"/api/studies/{state['id']}"
    yield from keys("workbench job", client.post(f"{home}/start", json={}).json())
    while (state := client.get(home).json())["job"]:
        time.sleep(0.05)
    run = state["runs"][0]["id"]
    yield from keys("workbench state", state)
    yield from keys("workbench overview", client.get("/api/studies").json())
    for path in ("map", "sites", "grid?kind=table&name=sites", f"runs/{run}", f"compare?one={run}&other={run}"):
        yield from keys(f"workbench {re.split('[?/]', path)[0]}", client.get(f"{home}/{path}").json())
    for name, schema in client.app.openapi()["components"]["schemas"].items():
        fields = () if "ValidationError" in name else schema.get("properties", ())
        yield from (f"request {name.rpartition('__')[2]}.{field}" for field in fields)


@cache
def interface():
    return sorted({*python_names(), *commands_and_routes()})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["SITEGOAL_DATA"]:
        print("\n".join(interface()))
