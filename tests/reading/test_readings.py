"""A known study in any disguise reads rightly or raises a doubt; all advice works; and a draft says all."""

import csv
import re
import shlex
from collections import Counter
from pathlib import Path

import pytest
from conftest import SHARED, said

import sitegoal as sg
from benchmarks.disguised import Disguise, options_in, outcome
from sitegoal.reading.drafting import draft_mapping
from sitegoal.reading.guided import Guidance, understand
from sitegoal.reading.request import Request


def written(seed, tmp_path):
    (disguise := Disguise(seed)).write(folder := tmp_path / str(seed))
    return disguise, folder


def essence(study):
    network = study.network
    lanes = zip(
        network.lanes.origin.tolist(), network.lanes.head.tolist(), network.lanes.unit_cost.tolist(), strict=True
    )
    numbers = network.options.capacity, network.options.fixed_cost, network.options.unit_cost, network.needs.demand
    return list(network.sites.names), list(network.customers.names), [own.tolist() for own in numbers], list(lanes)


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_a_disguised_study_is_read_rightly_or_raises_a_doubt(first, tmp_path):
    outcomes = Counter()
    for seed in range(first, first + 50):
        disguise, folder = written(seed, tmp_path)
        found = outcome(disguise, folder)
        assert found != "wrong", seed
        outcomes[found] += "no telling words" not in disguise.tricks
    assert outcomes["right"] >= 0.95 * outcomes.total()


def test_every_option_that_is_suggested_gives_a_sound_study(tmp_path):
    tried = 0
    for seed in (seed for seed in range(500) if "no telling words" in Disguise(seed).tricks):
        _, folder = written(seed, tmp_path)
        try:
            problems = sg.read(folder, open=2).notes
        except sg.InputError as error:
            problems = error.problems
        for keywords in options_in(problems):
            tried += 1
            assert [own for own in sg.check(sg.read(folder, **keywords)) if own.severity == "error"] == [], seed
    assert tried > 20


@pytest.mark.parametrize("first", range(200, 320, 40))
def test_the_commands_the_draft_and_the_page_read_alike(first, tmp_path):
    compared = 0
    for seed in range(first, first + 40):
        _, folder = written(seed, tmp_path)
        try:
            direct = essence(sg.read(folder))
        except sg.InputError:
            continue
        on_the_page = understand({file.name: file for file in folder.iterdir()}, "study", Guidance()).study
        (saved := tmp_path / f"{seed} saved").mkdir()
        (saved / "study.toml").write_text(draft_mapping([folder], Request(), saved), "utf-8")
        assert essence(sg.read(saved)) == essence(on_the_page) == direct, seed
        compared += 1
    assert compared > 30


@pytest.mark.parametrize("seed", range(320, 360))
def test_saying_what_was_inferred_anyway_changes_nothing(seed, tmp_path):
    disguise, folder = written(seed, tmp_path)
    heading = disguise.words["demand"]
    is_a_heading = any(heading in grid[0] for grid in disguise.sheets.values())
    if outcome(disguise, folder) == "right" and is_a_heading:
        assert essence(sg.read(folder, columns={"demand": heading})) == essence(sg.read(folder))
    else:
        assert "a tableau" in disguise.tricks or not is_a_heading or "no telling words" in disguise.tricks


def test_a_matrix_with_no_names_numbers_its_places_and_takes_a_bare_list_as_their_demand(solve):
    run = solve({"a.csv": "0,4,9\n4,0,5\n9,5,0", "b.csv": "10\n1\n2"}, "--open", 1)
    assert (run.json["open_sites"], run.json["total_cost"]) == (["1"], 4 + 18)


def test_rows_with_one_name_and_different_coordinates_are_different_places(solve):
    run = solve({"towns.csv": "city,x,y,state,population\nNewham,0,0,East,4\nNewham,3,4,West,7"}, "--open", 1)
    assert (run.json["open_sites"], run.json["total_cost"]) == (["Newham (West)"], 20)


def test_coordinates_under_no_telling_headings_go_the_way_round_that_is_on_land(solve):
    for columns in ("{0},{1}", "{1},{0}"):
        rows = [f"P{k},{columns.format(41.1 + k / 7, -5.9 + k / 9)}" for k in range(4)]
        Path("p.csv").write_text("\n".join(["name,V1,V2", *rows]))
        study = sg.read("p.csv", open=1)
        assert study.network.customers.position[0].tolist() == [-5.9, 41.1]
        assert any("which is a guess" in note.message for note in study.notes if note.severity == "warning")


def test_a_close_call_gets_a_warning_with_the_other_reading(solve):
    files = {"t.csv": "place,U,V\nP,1,9\nQ,2,4\nR,5,5"}
    run = solve(files, "--open", 1)
    (option,) = re.findall(r"For that, add (.*)\.", said(run, "warning"))
    assert (run.json["open_sites"], solve(files, "--open", 1, *shlex.split(option)).json["open_sites"]) == (
        ["U"],
        ["Q"],
    )


def test_advice_that_does_not_work_is_not_given(solve):
    runs = [
        solve({"customers.csv": f"customer,demand\n{one},4\n{other},5"})
        for one, other in (("Lyon", "Paris"), ("Qxzt", "Wvvk"))
    ]
    assert [(run.status, "--column town=customer" in said(run)) for run in runs] == [(2, True), (2, False)]


def awkward():
    path = SHARED / "files/awkward/expected.csv"
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.is_file() else []


@pytest.mark.parametrize("row", awkward(), ids=lambda row: row["case"])
def test_the_awkward_files(row, shared, cli, monkeypatch):
    monkeypatch.chdir(shared / "files/awkward" / row["case"])
    run = cli("solve", *shlex.split(row["arguments"]), "--json")
    doubts = " ".join([said(run, "warning"), said(run, "error"), *run.json.get("reasons", ())])
    if not (row["or_a_warning_names"] and row["or_a_warning_names"] in doubts):
        assert run.json["total_cost"] == pytest.approx(float(row["cost"]), rel=float(row["within"] or 1e-6))
