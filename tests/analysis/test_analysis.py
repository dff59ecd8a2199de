import os
import socket
import subprocess
import sys

import oracle
import pytest
from conftest import TINY_COST
from random_studies import random_spec, study_of

import sitegoal as sg
from benchmarks import generate

SCENARIOS = """scenario,table,row,column,value
more,customers,,demand,+20%
no Köln,sites,köln,status,closed
too much,customers,Passau,demand,*10
typo,sites,Kölln,status,closed"""


def test_the_papers_runners_up():
    others = sg.solve(sg.example("paper"), alternatives=3).alternatives
    found = [(other.open_sites, *(level.achievement for level in other.levels[-2:])) for other in others]
    assert found == [(["II", "V"], 125, 340), (["IV", "V"], 145, 380), (["III", "V"], 260, 500)]


def test_the_tree_numbers_its_nodes_and_opens_before_it_closes(cli):
    cli("new", "paper", "--example", "paper")
    nodes = sg.solve(sg.read("paper"), engine="tree").trace
    assert (nodes[1].open, nodes[2].closed) == ([nodes[0].branch],) * 2
    assert all(node.achievement >= nodes[node.parent].achievement for node in nodes[1:] if node.achievement)
    assert cli("solve", "paper", "--engine", "tree", "--trace", "tree.svg").status == 0


def test_evaluate_lists_broken_rules(folder):
    answer = sg.evaluate(sg.read(folder()), {"from": ["Köln"] * 2, "to": ["Bremen", "Passau"], "quantity": [50, 60]})
    assert answer.violations == [
        "Köln ships 110, above its capacity of 100.",
        "Aachen receives 0 against a demand of 40.",
    ]
    assert answer.best.total_cost == TINY_COST


def test_evaluate_gives_sites_their_best_flows_even_where_they_fall_short(folder):
    study = sg.read(folder())
    assert sg.evaluate(study, ["Köln", "München"]).status == "optimal"
    assert sg.evaluate(study, ["Lübeck", "München"]).given.total_cost == 980 + 1500 + 150 + 30 * 15 + 10 * 18 + 240
    assert sg.evaluate(study, ["München"]).violations == ["Bremen receives 20 against a demand of 50."]


def test_the_change_that_explain_names_is_the_least_that_works():
    study = sg.example("korea")
    [row] = sg.explain(study).goals
    assert row.blocked_by == ["Budget"] and row.best_alone >= 0.9 - 1e-9
    for change, met in ((0, True), (-1, False)):
        goals = [study.goals[0].but(target=row.changes[0].to + change), *study.goals[1:]]
        assert (sg.solve(study.with_goals(goals)).goals[1].miss == 0) == met


def test_explain_says_where_no_order_can_help():
    study = sg.example("starter").with_goals(
        [sg.Goal(1, "open_sites", "min"), sg.Goal(2, "coverage", ">=", 1, within=10)]
    )
    [row] = sg.explain(study).goals
    assert row.attainable is False and "No order" in row.sentences[-1]


@pytest.mark.parametrize("seed", range(4))
def test_a_frontier_on_a_count_is_complete(seed):
    spec = random_spec(seed, 5, 7) | {"goals": [{"priority": 1, "measure": "transport_cost", "sense": "min"}]}
    least = {k: found[0] for k in range(6) if (found := oracle.best(spec, lambda opened, k=k: len(opened) <= k))}
    efficient = [[k, pytest.approx(cost)] for k, cost in least.items() if cost < least.get(k - 1, 1e99) - 1e-6]
    assert [
        point["values"] for point in sg.tradeoff(study_of(spec), "open_sites", "transport_cost").points
    ] == efficient


def test_a_frontier_of_points_has_none_that_is_dominated():
    budget, reach = zip(
        *(p["values"] for p in sg.tradeoff(sg.example("korea"), "Budget", "coverage", points=5).points), strict=True
    )
    assert len(budget) == 5 and list(budget) == sorted(set(budget)) and list(reach) == sorted(set(reach))


def test_a_failed_scenario_loses_nothing_and_a_rerun_resumes(folder, tmp_path):
    study = sg.read(folder(scenarios=SCENARIOS))
    first, again = (sg.scenarios(study, state=tmp_path / "state", workers=workers) for workers in (2, 0))
    assert [s.result.status for s in first.scenarios] == ["optimal", "optimal", "infeasible", "unknown"]
    assert (
        first.scenarios[1].result.open_sites == ["München", "Lübeck"]
        and 'Did you mean "Köln"' in first.scenarios[3].error
    )
    assert sum(flow.quantity for flow in first.scenarios[0].result.flows) == pytest.approx(180)
    assert first.open_in_all == ["München"] and [s.resumed for s in again.scenarios] == [True, True, True, False]
    edited = sg.read(folder(scenarios=SCENARIOS, customers="customer,demand\nAachen,1\nBremen,2\nPassau,3"))
    assert not any(s.resumed for s in sg.scenarios(edited, state=tmp_path / "state", workers=0).scenarios)


def test_a_percentage_that_excel_has_turned_into_a_number_is_not_guessed(folder, tmp_path):
    study = sg.read(folder(scenarios="scenario,table,row,column,value\nup,customers,,demand,0.2"))
    assert "apostrophe" in sg.scenarios(study, state=tmp_path, workers=0).scenarios[0].error


def test_scenarios_survive_the_loss_of_a_worker(tmp_path):
    from distributed import Client

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [[*dask, "scheduler", "--port", str(port), *local]] + [
        [*dask, "worker", address, "--no-nanny", "--nthreads", "1", *local]
    ] * 2
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path) for command in commands]
    changes = [(f"up {k}", "customers", "", "demand", f"+{k}%") for k in range(1, 7)]
    tables = generate.plane(1, 100, 200) | {"scenarios": [("scenario", "table", "row", "column", "value"), *changes]}
    study, killed = sg.read(generate.write(tmp_path / "study", tables)), []
    try:
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            pids = client.run(os.getpid)

            def kill_a_busy_worker(progress):
                if not killed and (busy := [worker for worker, tasks in client.processing().items() if tasks]):
                    killed.append(next(process for process in processes if process.pid == pids[busy[0]]))
                    killed[0].kill()

            answer = sg.scenarios(study, scheduler=address, state=tmp_path / "state", progress=kill_a_busy_worker)
    finally:
        for process in processes:
            process.kill()
            process.wait()
    alone = sg.scenarios(study, state=tmp_path / "other", workers=0)
    assert killed and answer.status == "optimal"
    assert [s.result.total_cost for s in answer.scenarios] == [s.result.total_cost for s in alone.scenarios]
