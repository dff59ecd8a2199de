"""The conveniences of the Python interface, and the notebook."""

from pathlib import Path

import matplotlib
import pytest
from conftest import ODD, TINY_COST, odd_study

import sitegoal as sg

matplotlib.use("Agg")
NOTEBOOK = Path(__file__).parents[2] / "docs/tour.ipynb"


def test_every_call_takes_a_path(folder, tmp_path):
    path = folder(scenarios="scenario,table,row,column,value\nmore,customers,,demand,*1.1\nsame,,,,\n")
    assert sg.solve(path).total_cost == sg.solve(str(path)).total_cost == TINY_COST
    assert sg.evaluate(path, ["Köln", "München"]).to_dict()["total_cost"] == TINY_COST
    assert sg.explain(path).to_dict()["goals"] == []
    assert sg.tradeoff(path, "open_sites", "transport_cost").points[0]["values"][0] == 2
    assert sg.scenarios(path, workers=0).to_dict()["base"]["total_cost"] == TINY_COST
    assert sg.hedge(path).open_sites == ["Köln", "München"]
    assert sg.export(path, tmp_path / "model.lp") and (tmp_path / "model.lp").exists()
    assert sg.check(path) == []


def test_check_lists_the_faults_of_a_path(folder):
    (problem,) = sg.check(folder(customers="customer,demand\nAachen,lots\nBremen,1\nPassau,1"))
    assert (problem.severity, problem.place) == ("error", "customers.csv, row 2, column demand")


def test_frames_hold_the_plan(folder):
    result = sg.solve(folder())
    flows, sites, customers, goals = map(result.frame, ("flows", "sites", "customers", "goals"))
    assert flows.groupby("from")["quantity"].sum().to_dict() == {"Köln": 90, "München": 60}
    assert list(sites[sites["open"]]["site"]) == result.open_sites
    assert (customers["demand"].sum(), list(goals["value"])) == (150, [TINY_COST])
    with pytest.raises(sg.InputError, match=r'no table "lanes". It has .*flows'):
        result.frame("lanes")


def test_a_frame_over_periods_names_them():
    result = sg.solve(sg.example("years"))
    assert set(result.frame("flows")["period"]) == {own["period"] for own in result.to_dict()["periods"]}


def test_a_plot_draws_each_open_site_and_flow(tmp_path):
    result = sg.solve(sg.example("shops"))
    axes = result.plot()
    drawn = {own.get_label(): len(own.get_offsets()) for own in axes.collections}
    assert (drawn["open site"], drawn["rival"]) == (len(result.open_sites), len(result.study.network.rivals.names))
    assert sorted(text.get_text() for text in axes.texts) == sorted(result.open_sites)
    axes.figure.savefig(tmp_path / "map.png")


def test_a_plot_takes_names_as_text_and_needs_coordinates(folder, tmp_path):
    sites = [{"site": "$\\frac$ depot", "x": 0, "y": 0}]
    result = sg.solve(sg.Study.from_tables(sites, [{"customer": "Town", "x": 1, "y": 1}]))
    result.plot().figure.savefig(tmp_path / "map.png")
    with pytest.raises(sg.InputError, match="a map needs coordinates"):
        sg.solve(folder()).plot()


@pytest.mark.parametrize("name", ["what-if.xlsx", "what-if"])
def test_a_changed_study_is_a_copy_that_reads_back(name, folder, tmp_path):
    study = sg.read(folder())
    changed = study.changed("sites", "Köln", status="closed").changed("customers", "Bremen;Passau", demand="-50%")
    changed.write(tmp_path / name)
    cost = 1500 + 40 * 18 + 25 * 22 + 30 * 4  # München alone
    assert (sg.solve(changed).total_cost, sg.solve(tmp_path / name).total_cost) == (cost, cost)
    assert sg.solve(study).total_cost == TINY_COST


def test_a_change_that_fits_nothing_is_refused(folder):
    study = sg.read(folder())
    with pytest.raises(sg.InputError, match='Did you mean "Köln"'):
        study.changed("sites", "Kölln", status="closed")
    with pytest.raises(sg.InputError, match="capacity"):
        study.changed("sites", "Köln", capacity=-5)
    with pytest.raises(sg.InputError, match="capacity"):
        study.changed("sites", "Köln", capacty=5)


def test_a_written_study_keeps_odd_names(tmp_path):
    for name in ("odd.xlsx", "odd"):
        odd_study().write(tmp_path / name)
        assert list(sg.read(tmp_path / name).network.sites.names) == ODD


def test_the_notebook_runs(tmp_path):
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(NOTEBOOK, 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = {kind for cell in notebook.cells for output in cell.get("outputs", ()) for kind in output.get("data", ())}
    assert {"image/png", "text/html"} <= shown and (tmp_path / "what-if.xlsx").exists()
