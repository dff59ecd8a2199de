"""Files that are not named or shaped as a study's tables."""

import itertools
import json
import random
from pathlib import Path

import pandas as pd
import pytest
from conftest import TINY, TINY_COST, said

import sitegoal as sg

MINUTES = "area,North,South\nA,4,9\nB,7,3\nC,8,2"
SITES, CUSTOMERS, COSTS = ("\n".join(",".join(map(str, row)) for row in TINY[name]) for name in TINY)
PAIRS = [(row[0], TINY["costs"][0][k], row[k]) for row in TINY["costs"][1:] for k in (1, 2, 3)]


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def test_a_matrix_alone_has_its_sites_on_the_shorter_side(solve):
    run = solve({"t.csv": MINUTES}, "--open", 1)
    assert (run.json["open_sites"], run.json["total_cost"]) == (["South"], 14) and "are the sites" in said(
        run, "notice"
    )


def test_headings_tell_the_sites_even_if_they_are_more(solve):
    run = solve({"t.csv": "clinic,Z1,Z2\nA,4,9\nB,7,3\nC,8,1"}, "--open", 1)
    assert (run.json["open_sites"], run.json["total_cost"]) == (["C"], 9)


def test_a_square_matrix_of_different_names_is_a_question(solve):
    files = {"t.csv": "place,U,V\nP,1,9\nQ,2,4"}
    run = solve(files, "--open", 1)
    assert run.status == 2 and "--column site=place or --column customer=place" in said(run)
    answers = [solve(files, "--open", 1, "--column", f"{noun}=place").json for noun in ("site", "customer")]
    assert [(answer["open_sites"], answer["total_cost"]) for answer in answers] == [(["Q"], 6), (["U"], 3)]


def test_a_matrix_may_carry_the_demand(solve):
    run = solve({"t.csv": "area,population,Clinic 1,Clinic 2\nA,100,4,9\nB,1,7,3\nC,1,8,2"}, "--open", 1)
    assert (run.json["open_sites"], run.json["total_cost"]) == (["Clinic 1"], 415)


def test_a_long_table_repeats_the_demand_on_its_rows(solve):
    rows = [(1, 10, 0, 2.5), (1, 10, 1, 1.5), (2, 3, 0, 1.5), (2, 3, 1, 4.5)]
    run = solve({"od.csv": lines("a,pop,b,km", rows)}, "--open", 1, "--column", "site=b", "--column", "customer=a")
    assert (run.json["open_sites"], run.json["total_cost"]) == (["1"], 28.5)


def test_an_arcgis_export_with_two_measures_is_a_question(solve):
    rows = [(k, f"{a} - {b}", a, b, 1, a + b, a * b) for k, (a, b) in enumerate(itertools.product((1, 2), (3, 4, 5)))]
    files = {"od.csv": lines("ObjectID,Name,OriginID,DestinationID,DestinationRank,Total_Time,Total_Miles", rows)}
    assert '"Total_Time" and "Total_Miles" could each be the distance' in said(solve(files, "--open", 1))
    assert solve(files, "--open", 1, "--column", "distance=Total_Miles").json["total_cost"] == 12


@pytest.mark.parametrize("seed", range(24))
def test_roles_keys_and_orientation_follow_from_content(seed, solve):
    """Random file names, ids beside names, an index column, and the pairs in either order or as a matrix."""
    rng = random.Random(seed)
    ids = {
        row[0]: rng.choice(["{}", "W-{}"] if seed % 2 else ["{}"]).format(70 + k)
        for k, row in enumerate(TINY["sites"][1:])
    }
    by_id = rng.random() < 0.5
    pairs = [(ids[site] if by_id else site, customer, cost) for site, customer, cost in PAIRS]
    frame = pd.DataFrame(
        pairs, columns=[rng.choice(["origin", "a", "Depot"]), rng.choice(["to", "b", "Store"]), "cost"]
    )
    if rng.random() < 0.5:
        frame = frame.pivot(index=frame.columns[0], columns=frame.columns[1], values="cost")
        costs = (frame.T if rng.random() < 0.5 else frame).to_csv()
    else:
        costs = frame[rng.sample(list(frame.columns), 3)].to_csv(index=rng.random() < 0.3)
    sites = lines("Code,Name,Fixed cost,Capacity", [(ids[row[0]], *row) for row in TINY["sites"][1:]])
    customers = lines(rng.choice(["Town,Pallets", "Store,Demand", "Who,Qty"]), TINY["customers"][1:])
    names = rng.sample(["export_1.csv", "data.csv", "Q3 final.csv", "tab.txt"], 3)
    run = solve(dict(zip(names, (sites, customers, costs), strict=True)))
    assert (run.json.get("open_sites"), run.json.get("total_cost")) == (["Köln", "München"], TINY_COST), said(run)


def test_a_scope_may_use_the_id_of_a_site_that_is_shown_by_name(solve):
    files = {"sites.csv": "ID,Name\n1,North\n2,South", "customers.csv": "customer\nA", "costs.csv": "from,A\n1,1\n2,5"}
    assert solve(files, "--goal", "hard open_sites at most 0 sites=1").json["open_sites"] == ["South"]


def test_two_lists_of_points_with_no_hint_are_a_question(solve):
    files = {"a.csv": "name,x,y\nP,0,0\nQ,9,0", "b.csv": "name,x,y\nR,1,0\nS,2,0\nT,3,0"}
    run = solve(files, "--open", 1)
    assert run.status == 2 and "--sites a.csv or --sites b.csv" in said(run)
    assert solve(files, "--open", 1, "--sites", "a.csv").json["total_cost"] == 6
    assert solve(files, "--open", 1, "--customers", "a.csv").json["total_cost"] == 9


def test_two_tables_of_distances_are_a_question(solve):
    run = solve({"car.csv": MINUTES, "bus times.csv": MINUTES.replace("4", "40")}, "--open", 1)
    assert run.status == 2 and "bus times.csv" in said(run) and "car.csv" in said(run)


def test_a_file_that_was_given_is_never_passed_over_in_silence(solve):
    files = {"sites.csv": SITES, "customers.csv": CUSTOMERS, "costs.csv": COSTS, "staff.csv": "who,role\nA,b"}
    run = solve(files)
    assert run.json["total_cost"] == TINY_COST and "staff.csv: left out" in said(run, "warning")


def test_a_study_that_reads_by_its_names_ignores_its_neighbours(folder):
    path = folder(freight_2027=lines("from,to,cost", [(a, b, 0) for a, b, _ in PAIRS]), rates="currency,rate\nEUR,1")
    assert sg.solve(sg.read(path)).total_cost == TINY_COST


ORDERS = "Invoice,Date,Customer,Qty\n1,2026-01-05,Aachen,15\n2,2026-01-05,bremen,55\n3,2026-02-11,Aachen,25\n"
ORDERS += "4,2026-03-02,Passau,60\n5,2026-03-03,Bremen,-5"


def test_order_lines_are_added_up_net_of_returns(solve):
    run = solve({"sites.csv": SITES, "costs.csv": COSTS, "export.csv": ORDERS})
    assert run.json["total_cost"] == TINY_COST and "5 lines added up to 3 places" in said(run)


def test_a_list_with_a_name_twice_is_an_error_unless_it_is_called_lines(solve):
    files = {"customers.csv": "customer,demand,x,y\nA,1,0,0\nB,5,3,4\nA,9,0,0"}
    run = solve(files, "--open", 1)
    assert run.status == 2 and '"A" is listed twice' in said(run)
    assert solve(files, "--open", 1, "--lines").json["open_sites"] == ["A"]


def test_order_lines_go_to_their_ship_to_point_and_keep_its_region(solve):
    rows = [(1, 0, 0, 1, 10, "N", 2), (2, 0, 0, 1, 10, "N", 3), (3, 0, 0, 2, 10, "S", 1)]
    files = {"o.csv": lines("order_id,origin_lat,origin_lon,dest_lat,dest_lon,Area,kg", rows)}
    run = solve(files, "--open", 1, "--goal", "1 coverage max within=1 per=Area")
    assert [flow["quantity"] for flow in run.json["flows"]] == [5, 1]
    assert run.json["total_cost"] == pytest.approx(111.195, abs=1e-3)


def test_two_quantities_are_a_question(solve):
    files = {"c.csv": "customer,weight,volume,x,y\nA,9,1,0,0\nB,1,9,3,4"}
    assert "--column demand=weight" in said(solve(files, "--open", 1))
    assert solve(files, "--open", 1, "--column", "demand=volume").json["open_sites"] == ["B"]


def test_many_places_get_fewer_candidates_and_a_warning(solve):
    rng = random.Random(1)
    rows = [(f"C{k}", 1000 if k == 7 else 1, rng.random() + 50 * (k % 3), rng.random()) for k in range(300)]
    run = solve({"c.csv": lines("customer,demand,x,y", rows)}, "--open", 3, "--set", "candidates=12")
    assert len(run.json["sites"]) == 12 and "C7" in run.json["open_sites"] and run.json["total_cost"] < 300
    assert "12 of its 300 places" in said(run, "warning")


def test_options_add_goals_and_fill_blanks(solve):
    files = {"t.csv": MINUTES}
    run = solve(files, "--set", "fixed_cost=100", "--set", "capacity=2", "--set", "cost_per_distance=2")
    assert (run.json["total_cost"], [site["capacity"] for site in run.json["sites"]]) == (218, [2, 2])
    run = solve(files, "--open", 1, "--goal", '1 coverage at least 60% within=4 name="Near by"')
    assert [(goal["name"], goal["miss"]) for goal in run.json["goals"]] == [("Open sites", 0), ("Near by", 0)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--open", 0], "1 or more"),
        (["--goal", "1 coverage"], "as in"),
        (["--goal", "1 coverage max witin=4"], 'Did you mean "within"'),
        (["--goal", "1 'coverage"], "never closed"),
        (["--set", "capacity"], "a name, = and a value"),
        (["--set", "capacity=lots"], "a number"),
        (["--set", "capacity=1,200"], "ambiguous"),
        (["--set", "detuor=2"], 'Did you mean "detour"'),
        (["--set", "distance_unit=leagues"], "Write km"),
        (["--column", "demnd=area"], 'Did you mean "demand"'),
        (["--column", "demand=Nort"], 'Did you mean "North"'),
        (["--sites", "nowhere.csv"], "no such file"),
    ],
)
def test_a_faulty_option_gets_its_cause(options, message, solve):
    run = solve({"t.csv": MINUTES}, *options)
    assert run.status == 2 and message in said(run, "error")


def test_a_cut_off_matrix_says_how_to_allow_unserved_demand(solve):
    files = {"od.csv": "site,zone,minutes\nA,1,2\nA,2,3\nB,2,4\nB,3,1\nC,4,2\nC,1,9"}
    options = ["--open", 1, "--goal", "1 coverage max within=3"]
    run = solve(files, *options)
    assert run.status == 3 and '--goal "2 unmet_demand min"' in " ".join(run.json["reasons"])
    assert solve(files, *options, "--goal", "2 unmet_demand min").json["open_sites"] == ["A"]


@pytest.mark.parametrize(
    "command",
    [["evaluate", "--json", "plan.csv"], ["tradeoff", "open_sites", "total_cost", "--json"], ["export", "m.lp"]],
)
def test_every_command_takes_several_files(command, solve, cli):
    solve({"a.csv": SITES, "b.csv": CUSTOMERS, "c.csv": COSTS}, "--out", "plan.csv")
    assert cli(command[0], "a.csv", "b.csv", "c.csv", *command[1:]).status == 0


@pytest.mark.parametrize(
    ("files", "options"),
    [
        ({"t.csv": MINUTES}, ["--open", 1, "--set", "fixed_cost=3"]),
        ({"t.csv": "place,U,V\nP,1,9\nQ,2,4"}, ["--open", 1, "--column", "customer=place"]),
        ({"a.csv": SITES, "b.csv": ORDERS, "c.csv": lines("b,a,cost", [(b, a, cost) for a, b, cost in PAIRS])}, []),
        ({"s.csv": "Order no,City,State,Qty\n1,Austin,TX,2\n2,Dallas,TX,1\n3,Austin,TX,1"}, ["--open", 1]),
    ],
)
def test_a_draft_saves_every_inference(files, options, solve, cli):
    direct = solve(files, *options).json
    assert cli("new", "saved/study.toml", "--from", *files, *options).status == 0
    saved = cli("solve", "saved", "--json").json
    assert (saved["flows"], saved["total_cost"]) == (direct["flows"], direct["total_cost"])
    assert "taken as" in Path("saved/study.toml").read_text("utf-8") or "--column" in options


GRADED = "name,grade,x,y\nA,I,0,0\nB,II,10,0\nC,III,20,0\n"


@pytest.mark.parametrize(
    ("sites", "opened"),
    [
        ('where = "grade!=III"', ["B"]),
        ('where = { grade = ["I"] }', ["A"]),
        ('set = { where = "grade=I", status = "open" }', ["A", "C"]),
        ('[[sites]]\npath = "g.csv"\nwhere = "grade=I"\nset = { status = "open" }', ["A", "C"]),
        ('where = "grade=II"\n[[sites]]\npath = "g.csv"\nwhere = "grade=I"\nset = { status = "open" }', ["B", "A"]),
    ],
)
def test_where_and_set_leave_out_and_mark_rows(sites, opened, tmp_path):
    (tmp_path / "g.csv").write_text(GRADED)
    (tmp_path / "customers.csv").write_text("customer,x,y\nZ,19,0")
    (tmp_path / "study.toml").write_text(f'[[sites]]\npath = "g.csv"\n{sites}\n')
    assert sg.solve(sg.read(tmp_path)).open_sites == opened


def test_a_where_that_fits_no_row_is_refused(tmp_path):
    (tmp_path / "g.csv").write_text(GRADED)
    (tmp_path / "study.toml").write_text('[customers]\npath = "g.csv"\nwhere = "grade=IV"')
    with pytest.raises(sg.InputError, match='grade "IV", which no row has'):
        sg.read(tmp_path)


def test_python_reads_files_and_frames_as_the_commands_do(tmp_path):
    (tmp_path / "t.csv").write_text(MINUTES)
    study = sg.read([tmp_path / "t.csv"], open=1, goals=["1 max_distance min"], settings={"fixed_cost": 1})
    assert sg.solve(study).open_sites == ["North"]
    frame = pd.DataFrame({"Order id": [1, 2, 3], "City": ["Lyon", "Paris", "Lyon"], "Country": "FR", "kg": [2, 3, 2]})
    study = sg.Study.from_tables(customers=frame, goals=[sg.Goal("hard", "open_sites", "exactly", 1)])
    assert sg.solve(study).open_sites == ["Lyon"]


def test_check_shows_every_inference(solve, cli):
    solve({"a.csv": SITES, "b.csv": ORDERS, "c.csv": COSTS})
    run = cli("check", "a.csv", "b.csv", "c.csv")
    assert all(words in run.out for words in ("a.csv: taken as the sites", '"Qty" as the demand', "added up"))
    assert json.loads(cli("check", "a.csv", "b.csv", "c.csv", "--json").out)["ok"]


@pytest.mark.parametrize("name", ["demand_history.csv", "export.csv", "demand.csv"])
def test_order_lines_beside_a_list_of_customers_are_its_demand(solve, name):
    listed = "customer,region\nAachen,West\nBremen,North\nPassau,South\nUlm,South"
    costs = "\n".join(f"{row},{last}" for row, last in zip(COSTS.splitlines(), ("Ulm", 1, 2, 3), strict=True))
    run = solve({"sites.csv": SITES, "customers.csv": listed, "costs.csv": costs, name: ORDERS})
    assert run.json["total_cost"] == TINY_COST and 'nothing for "Ulm"' in said(run, "warning")


def test_shipments_beside_whole_lists_are_left_out(solve):
    sites = SITES.replace("capacity", "monthly_capacity")
    names = [row.split(",")[0] for row in SITES.splitlines()[1:]]
    rows = [(f"S{k}", f"2026-01-{k + 1:02}", names[k % len(names)], "Aachen", k + 3, 70 * k + 9) for k in range(12)]
    shipments = lines("shipment_id,date,warehouse,customer,units,cost", rows)
    run = solve({"depots.csv": sites, "customers.csv": CUSTOMERS, "costs.csv": COSTS, "shipments.csv": shipments})
    assert run.json["total_cost"] == TINY_COST and "shipments.csv: left out" in said(run, "warning")
