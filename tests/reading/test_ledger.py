"""Everything given is used, a label, or named as unused; and what the new keys and settings mean."""

import random
import re
from pathlib import Path

import oracle
import pytest
from conftest import TINY, TINY_COST, said
from random_studies import assert_agrees, random_spec, study_of

import sitegoal as sg
from sitegoal.reading.recognising.vocabulary import COLUMNS, Column


def warnings(answer):
    return " ".join(str(note) for note in answer.notes if note.severity == "warning")


def with_column(table, heading, *cells):
    return {table: [(*row, cell) for row, cell in zip(TINY[table], (heading, *cells), strict=True)]}


def states(run):
    return {(Path(row["source"]).name, row["name"]): row["state"] for row in run.json["ledger"]}


@pytest.mark.parametrize(
    ("heading", "cells", "state"),
    [
        ("staff", (5, 9, 7), "unused"),
        ("rail", ("yes", "no", ""), "unused"),
        ("Board's view", ("Exclude", "later", "Required"), "unused"),
        ("manager", ("Ann", "Bo", "Cy"), "label"),
        ("SAP id", (70, 12, 55), "label"),
        ("zip", (50667, 80331, 23552), "label"),
        ("built", ("2019-01-05", "2020-03-01", "1998-07-07"), "label"),
        ("region", (1, 2, 1), "label"),
    ],
)
def test_a_column_of_the_users_own(cli, folder, heading, cells, state):
    run = cli("check", folder(**with_column("sites", heading, *cells)), "--json")
    assert states(run)["sites.csv", heading] == state
    assert (heading in said(run, "warning")) == (state == "unused")
    assert states(run)["sites.csv", "capacity"] == states(run)["costs.csv", "costs.csv"] == "used"


@pytest.mark.parametrize("seed", range(30))
def test_a_column_that_is_added_to_any_table_is_named_and_no_other(seed):
    rng = random.Random(seed)
    spec = random_spec(seed, features=["sizes", "products", "limits"])
    spec |= {"periods": [{"period": "A"}, {"period": "B"}]} if seed % 2 else {}
    before = {note.message for note in study_of(spec).notes}
    table = rng.choice(sorted(set(spec) - {"goals", "settings"}))
    spec[table] = [row | {"bonus": rng.randint(20, 90) + 0.5} for row in spec[table]]
    (note,) = (note for note in study_of(spec).notes if note.message not in before or "bonus" in note.message)
    assert (note.severity, note.place, '"bonus"' in note.message) == ("warning", table, True)


def test_a_standard_column_that_nothing_reads_cannot_be_forgotten(folder, monkeypatch):
    monkeypatch.setitem(COLUMNS, "customers", (*COLUMNS["customers"], Column("urgency", "amount")))
    assert '"urgency" was not used' in warnings(sg.read(folder(**with_column("customers", "urgency", 3, 8, 4))))


@pytest.mark.parametrize(
    "goal",
    [
        sg.Goal(1, "site:staff", "min"),
        sg.Goal(1, "open_sites", "min", sites="staff=5"),
        sg.Goal(1, "open_sites", "at most", 1, per="staff"),
    ],
)
def test_the_warning_follows_the_goals(folder, goal):
    study = sg.read(folder(**with_column("sites", "staff", 5, 9, 7)))
    assert ("staff" in warnings(sg.solve(study)), warnings(sg.solve(study.with_goals([goal])))) == (True, "")
    assert warnings(sg.tradeoff(study, "total_cost", "site:staff")) == ""


def test_a_price_is_unused_until_a_goal_is_on_profit(folder):
    study = sg.read(folder(**with_column("customers", "price", 30, 80, 40)))
    assert "A goal on profit would use it" in warnings(study)
    assert warnings(sg.solve(study.with_goals([sg.Goal(1, "profit", "max")]))) == ""


def test_leave_out_silences_a_column_and_a_file(cli, folder):
    path = folder(**with_column("sites", "staff", 5, 9, 7), wages="grade,wage\nA,31.5\nB,40")
    run = cli("check", path, "--json")
    assert all(name in said(run, "warning") for name in ("staff", "wages.csv"))
    run = cli("check", path, "--leave-out", "staff", "--leave-out", "wages.csv", "--json")
    assert (said(run, "warning"), states(run)["sites.csv", "staff"]) == ("", "unused")
    (path / "study.toml").write_text('[sites]\npath = "sites.csv"\nleave_out = ["staff"]')
    assert warnings(sg.read(path)) == ""


def test_a_plan_that_was_saved_beside_the_study_changes_nothing(cli, folder):
    path = folder()
    cli("solve", path, *(word for name in ("plan.xlsx", "plan.csv", "plan.json") for word in ("--out", path / name)))
    run = cli("solve", path, "--json")
    assert (run.json["total_cost"], said(run, "warning")) == (TINY_COST, "")


@pytest.mark.parametrize(
    "option",
    [
        "--set cost_per_distance=2",
        "--set detour=1.3",
        "--set capacity=5",
        "--set country=DE",
        "--set candidates=2",
        "--set crs=EPSG:27700",
        "--set no_route=9999",
        "--set objective_weight=0.1",
        "--places places.csv",
        "--column distance=demand",
        "--leave-out nothing",
    ],
)
def test_an_option_that_has_no_effect_is_an_error(cli, folder, option):
    run = cli("solve", folder(), *option.split(), "--json")
    assert (run.status, option in said(run, "error"), "no effect" in said(run, "error")) == (2, True, True)


def test_a_setting_that_has_no_effect_gets_a_warning_unless_it_is_the_default(folder):
    assert "every lane has its own cost" in warnings(sg.read(folder(settings="setting,value\ncost_per_distance,2")))
    assert warnings(sg.read(folder(settings="setting,value\ncost_per_distance,1"))) == ""


def test_sums_over_blank_lanes_and_unlimited_sites_are_pointed_out(folder):
    lanes = "from,to,co2\nKöln,Aachen,3"
    assert "no co2 is given for 8 lanes" in warnings(sg.read(folder(lanes=lanes), goals=["1 lane:co2 min"]))
    path = folder(lanes="from,to", sites="site,fixed_cost,capacity\nKöln,5,\nMünchen,1,200\nLübeck,1,200")
    results = [sg.solve(sg.read(path, goals=[f"hard site:capacity at {sense} 500"])) for sense in ("least", "most")]
    assert ["Köln" in result.open_sites for result in results] == [True, False]


SHARED_NAMES = {
    "sites.csv": "site,fixed_cost\nMill,0\nAshby,50",
    "customers.csv": "customer,demand\nAshby,10\nCole,10",
    "in.csv": "from,Ashby\nMill,3",
    "out.csv": "from,Ashby,Cole\nAshby,1,7",
}


def test_a_name_of_both_a_site_and_a_customer_is_pointed_out_and_can_be_told_apart(solve, cli):
    lists = {name: SHARED_NAMES[name] for name in ("sites.csv", "customers.csv")}
    lanes = "from,to,unit_cost,to_kind\nMill,Ashby,3,site\nAshby,Ashby,1,\nAshby,Cole,7,"
    assert "both a site and a customer" in said(
        solve(lists | {"lanes.csv": lanes.replace("to_kind", "note")}), "warning"
    )
    assert solve(lists | {"lanes.csv": lanes}).json["total_cost"] == 50 + 60 + 80
    Path("lanes.csv").unlink()
    toml = '[[costs]]\npath = "in.csv"\nto = "sites"\n[[costs]]\npath = "out.csv"'
    for name, text in (SHARED_NAMES | {"study.toml": toml}).items():
        Path(name).write_text(text)
    study = sg.read("study.toml")
    study.write("again/study.xlsx")
    sg.solve(study).write("again/plan.csv")
    answer = sg.evaluate("again/study.xlsx", "again/plan.csv")
    assert (answer.status, answer.given.total_cost) == ("optimal", 190)


@pytest.mark.parametrize("table", ["distances", "costs", "lanes"])
@pytest.mark.parametrize(("cell", "setting"), [("Inf", ""), ("-1", "-1"), ("0", "0;9999"), ("9999", "0;9999")])
def test_no_route(folder, table, cell, setting):
    column = "unit_cost" if table == "costs" else "distance"
    rows = f"from,to,{column}\nA,A,0\nA,B,{cell}\nB,A,4\nB,B,0"
    tables = {"sites": "site\nA\nB", "customers": "customer,demand\nA,5\nB,1", "costs": None, table: rows}
    result = sg.solve(sg.read(folder(**tables, settings=f"setting,value\nno_route,{setting}"), open=1))
    assert (result.open_sites, result.total_cost) == (["B"], 20)


@pytest.mark.parametrize("seed", range(8))
def test_shortest_paths_agree_with_floyd_and_warshall(folder, seed):
    rng, size = random.Random(seed), 9
    links = {(k, (k + 1) % size): rng.randint(0, 9) for k in range(size)}
    links |= {tuple(rng.sample(range(size), 2)): rng.randint(1, 20) for _ in range(6)}
    far = [[links.get((a, b), links.get((b, a), 1e9)) * (a != b) for b in range(size)] for a in range(size)]
    for via in range(size):
        far = [[min(row[b], row[via] + far[via][b]) for b in range(size)] for row in far]
    roads = [("from", "to", "km"), *((f"N{a}", f"N{b}", length) for (a, b), length in links.items())]
    path = folder(sites="site\nN0\nN4", customers="customer\nN2\nN4\nN7", costs=None, roads=roads)
    study = sg.read(path, settings={"paths": "shortest"})
    assert study.network.lanes.distance.tolist() == [far[a][b] for a in (0, 4) for b in (2, 4, 7)]
    with pytest.raises(sg.InputError, match="--set paths=shortest"):
        sg.read(*(path / f"{name}.csv" for name in ("sites", "customers", "roads")))


def computed(folder, formula):
    path = folder(customers="customer,population,risk of flood\nAachen,100,0.5\nBremen,40,0.25\nPassau,10,1")
    (path / "study.toml").write_text(f"[customers]\npath = 'customers.csv'\ncompute = {{ demand = '{formula}' }}")
    return sg.read(path)


@pytest.mark.parametrize(
    ("formula", "demand"),
    [
        ("population * `risk of flood`", [50, 10, 10]),
        ("(population - 4) / 2 + -`risk of flood` * 2", [47, 17.5, 1]),
        ("population / 2 / 5 + 1e1 * `risk of flood`", [15, 6.5, 11]),
    ],
)
def test_compute(folder, formula, demand):
    study = computed(folder, formula)
    assert (study.network.needs.demand.tolist(), warnings(study)) == (demand, "")


@pytest.mark.parametrize(
    ("formula", "fault"),
    [
        *(
            (formula, "is no formula")
            for formula in ("population ** 2", "population(2)", "population +", "(1", "a[0]", "")
        ),
        ("population - 20", "row 4.*negative"),
        ('__import__("os")', "is no formula"),
        ("populaton * 2", 'Did you mean "population"'),
        ("population / (population - 40)", "row 3.*divides by zero"),
        ("customer * 2", '"Aachen" is not a number'),
    ],
)
def test_a_formula_holds_nothing_else(folder, formula, fault):
    with pytest.raises(sg.InputError, match=fault):
        computed(folder, formula)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("engine", ["mip", "lagrangian"])
def test_a_sizes_own_minimum_load_agrees_with_enumeration(seed, engine):
    rng, spec = random.Random(seed), random_spec(seed, features=["sizes", *["echelons"] * (seed % 3 == 0)])
    for size in spec["sizes"]:
        size["min_load"] = round(size["capacity"] * rng.choice([0, 0.5, 0.9]))
    assert_agrees(sg.solve(study_of(spec), engine=engine), oracle.best(spec), spec)


def test_a_sizes_own_column_overrides_its_sites(folder):
    sizes = "site,size,capacity,staff\nKöln,small,40,2\nKöln,large,150,30\nMünchen,usual,120,"
    study = sg.read(folder(**with_column("sites", "staff", 5, 9, 70), sizes=sizes), goals=["1 site:staff min"])
    result = sg.solve(study)
    assert (result.sizes, result.goals[0].value) == ({"Köln": "small", "München": "usual"}, 11)


@pytest.mark.parametrize(
    ("matrix", "named"),
    [
        ("zone,Hill,Isle\nA,4,0\nB,7,0\nC,9,0", r'from "Isle" to every customer is 0.*no_route=0.*costs nothing'),
        ("zone,Hill,Isle\nA,4,86400\nB,7,86400\nC,9,2", r"2 lanes have a distance of 86400.*no_route=86400"),
        (",A,B,C\nA,0,4,9\nB,12,0,5\nC,9,5,0", r"differs by direction: 12 from B to A, and 4 back"),
    ],
)
def test_an_absurd_study_is_pointed_out(solve, matrix, named):
    assert re.search(named, said(solve({"minutes.csv": matrix}, "--open", 1), "warning"))


def test_a_direction_that_was_said_needs_no_warning(cli):
    Path("m.csv").write_text(",A,B,C\nA,0,4,9\nB,12,0,5\nC,9,5,0")
    Path("study.toml").write_text('[distances]\npath = "m.csv"\nsites = "across"')
    run = cli("solve", "study.toml", "--open", 1, "--json")
    assert (run.json["open_sites"], run.json["total_cost"], said(run, "warning")) == (["B"], 9, "")
