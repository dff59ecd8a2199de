"""The command line, and the files that it writes."""

import json
from pathlib import Path

import highspy
import openpyxl
import pytest
from conftest import ODD, TINY_COST, odd_study

import sitegoal as sg
from sitegoal.examples import EXAMPLES, options_of


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_the_same_as_a_workbook_and_as_a_folder(name, cli):
    runs = [
        cli("new", path, "--example", name).status or cli("solve", path, *options_of(name), "--json")
        for path in ("a.xlsx", "a")
    ]
    assert runs[0].json["status"] == "optimal" and runs[0].json["flows"] == runs[1].json["flows"]
    assert cli("new", "a.xlsx").status == 2
    lists = [rule.formula1 for rule in openpyxl.load_workbook("a.xlsx")["goals"].data_validations.dataValidation]
    measures = openpyxl.load_workbook("a.xlsx")["help"][next(own for own in lists if "help!" in own).partition("!")[2]]
    assert "coverage" in [row[0].value for row in measures] and any("at most" in choices for choices in lists)


def test_exit_statuses_and_their_causes(cli, folder):
    assert cli("solve", folder(), "--json").json["total_cost"] == TINY_COST
    assert cli("solve", folder(), "--time-limit", 0).status == 4
    assert "no such file" in cli("solve", "nowhere", "--json").json["problems"][0]["message"]
    assert cli("solve", folder(), "--gap", "wide", "--json").status == 2
    run = cli("solve", folder(customers="customer,demand\nAachen,40\nBremen,50\nPassau,260"), "--json")
    assert (run.status, run.json["status"]) == (3, "infeasible") and "350" in run.err and "300" in run.err


def test_check_says_how_each_file_was_read(cli, folder):
    run = cli("check", folder(sites="Warehouse;Fixed Cost\nKöln;1,5\nMünchen;2\nLübeck;3".encode("cp1252")))
    assert run.status == 0
    assert all(words in run.out for words in ("cp1252", "semicolon", 'site (from "Warehouse")', "decimal comma"))


@pytest.mark.parametrize(
    "target", ["study", "study/sites.csv", "study/../study/costs.csv", "study/goals.xlsx", "plan.pdf"]
)
def test_no_output_harms_an_input(target, cli, folder):
    before = {file: file.read_bytes() for file in folder().iterdir()}
    assert cli("solve", "study", "--out", target).status == 2
    assert {file: file.read_bytes() for file in next(iter(before)).parent.iterdir()} == before


@pytest.mark.parametrize("target", ["plan.json", "plan.xlsx", "plan.csv", "plan.geojson", "plan"])
@pytest.mark.parametrize("make", [odd_study, lambda: sg.example("supply-chain")])
def test_a_plan_that_we_wrote_reads_back_whole(target, make, tmp_path):
    study = make()
    result = sg.solve(study)
    result.write(tmp_path / target)
    answer = sg.evaluate(study, tmp_path / target)
    assert (answer.status, answer.given.flows, answer.given.sizes) == ("optimal", result.flows, result.sizes)


def test_names_stay_text(tmp_path):
    result = sg.solve(odd_study())
    for name in ("plan.xlsx", "plan.csv"):
        result.write(tmp_path / name)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (
        book.sheetnames == ["summary", "goals", "sites", "customers", "flows", "cost_to_serve"]
        and book["flows"].freeze_panes == "A2"
    )
    assert [(cell.value, cell.data_type) for cell in book["sites"]["A"][1:]] == [(name, "s") for name in ODD]
    assert "\n'=1+1,'=1+1!" in (tmp_path / "plan.csv").read_text("utf-8-sig")
    assert ODD[2] in repr(result) and "<b>x" not in result._repr_html_()


@pytest.mark.parametrize(
    "command",
    [
        ["explain"],
        ["tradeoff", "open_sites", "total_cost"],
        ["scenarios", "--workers", 0, "--state", "s"],
        ["evaluate", "mine.csv"],
    ],
)
def test_every_question_writes_every_format(command, cli):
    cli("new", "study", "--example", "supply-chain")
    Path("study/scenarios.csv").write_text(
        "scenario,table,row,column,value\nup,customers,,demand,+5%\nlax,goals,CO₂ cap,target,+10%", "utf-8"
    )
    Path("mine.csv").write_text("site\nBielefeld plant\nBerlin depot")
    outputs = ["a.html", "a.xlsx", "a.json", "a.geojson", "a.csv", "a"]
    run = cli(command[0], "study", *command[1:], *(word for name in outputs for word in ("--out", name)), "--json")
    assert run.status == 0 and json.loads(Path("a.json").read_bytes()) == run.json
    assert all(Path(name).stat().st_size for name in outputs)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("name", ["starter", "supply-chain"])
def test_another_solver_finds_the_same_optimum_in_an_export(name, suffix, cli):
    cli("new", "study", "--example", name)
    assert cli("export", "study", f"model.{suffix}").status == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(f"model.{suffix}")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(sg.solve(sg.read("study")).total_cost, rel=1e-4)
