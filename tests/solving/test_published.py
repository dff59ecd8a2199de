"""Published optima and other people's files. They are skipped where ../shared is absent."""

import csv
import shlex
import subprocess
import sys

import pytest
from conftest import SHARED, said

import sitegoal as sg


def rows(path):
    return list(csv.DictReader((SHARED / path).open(encoding="utf-8"))) if SHARED.is_dir() else []


@pytest.mark.parametrize(
    "row", [row for row in rows("studies/expected.csv") if row["total_cost"]], ids=lambda row: row["study"]
)
def test_a_study_is_proven_at_its_known_achievements(row, shared, tmp_path):
    study = shared / "studies" / row["study"]
    hedge = ["--hedge"] * ("hedge" in row["study"] or "futures" in row["study"])
    result = (sg.hedge if hedge else sg.solve)(study)
    assert result.status == "optimal"
    expected = [float(value) for value in row["achievements"].split(";")]
    assert [level.achievement for level in result.levels] == pytest.approx(expected, rel=1e-6, abs=1e-7)
    assert result.total_cost == pytest.approx(float(row["total_cost"]), rel=1e-6)
    result.write(tmp_path / "plan.json")
    check = [sys.executable, shared / "tools/reference.py", "check", study, tmp_path / "plan.json", *hedge]
    subprocess.run(check, check=True)


@pytest.mark.parametrize("row", rows("files/or-library/optima.csv"), ids=lambda row: next(iter(row.values())))
def test_or_library_optima(row, shared):
    name, optimum = row.values()
    file, capacity = ("capb", float(name[5:])) if name.startswith("capb") else (name, None)
    result = sg.solve(sg.read(next((shared / "files/or-library").glob(f"{file}.*")), capacity=capacity))
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(float(optimum), rel=1e-6))


@pytest.mark.parametrize("row", rows("files/ordinary/expected.csv"), ids=lambda row: row["study"])
def test_ordinary_files(row, shared, cli):
    run = cli("solve", shared / "files/ordinary" / row["study"], "--json")
    assert run.status == int(row["exit_status"])
    if run.status:
        assert all(name in run.err for name in row["message_names"].split(";"))
    else:
        assert (run.json["total_cost"], run.json["open_sites"]) == (
            float(row["total_cost"]),
            row["open_sites"].split(";"),
        )


@pytest.mark.parametrize("row", rows("files/arrivals/expected.csv"), ids=lambda row: row["study"])
def test_files_as_they_arrive_give_the_right_cost_or_a_warning(row, shared, cli):
    run = cli("solve", shared / "files/arrivals" / row["study"], *row["flags"].split(), "--json")
    if row["or_a_warning_names"]:
        assert row["or_a_warning_names"] in said(run, "warning")
    else:
        assert run.json["total_cost"] == pytest.approx(float(row["total_cost"]), rel=float(row["within"] or 1e-6))
    assert run.json.get("today", {}).get("total_cost") == (float(row["cost_today"]) if row["cost_today"] else None)


def solved(cli, shared, files, options):
    return cli("solve", *(shared / "files" / file for file in files.split()), *shlex.split(options), "--json").json


@pytest.mark.parametrize(
    ("files", "options", "cost", "within"),
    [
        ("gurobi-dcs", "", 7_909_173.7, 1e-8),
        ("root-beer", "", 68_264.50, 1e-8),
        ("salamanca", "--open 3", 5611.99, 1e-6),
        ("police", "--open 2", 636_620.05, 1e-8),
        ("solar", "", 31_292_394, 1e-8),
        ("hampshire-clinics", "--open 14", 1_067_172.53, 1e-8),
        ("devon/devon_miu_travel_matrix.csv", "--open 5", 13_424, 1e-8),
        ("ticdat-cog/sites.csv ticdat-cog/distance.csv", "--open 3", 591_087_304.76, 1e-8),
        ("helsinki-r5py/test_walking_times_snapped.csv", "--open 4", 964, 1e-8),
        ("helsinki-r5py", "--open 4", 643_369, 1e-8),
        ("scotland", "", 5_281_539.67, 1e-8),
        ("india-postcodes/COGSampleDataReverse.xlsx", "--open 5", 7_489_235, 1e-6),
        ("india-postcodes/COGSampleDataAddresses.xlsx", "--open 5", 7_489_235, 0.03),
        ("france-cities/COGPlusSampleDataAddresses.xlsx", "--open 3 --column demand=weight", 744_588_154, 0.03),
    ],
)
def test_other_peoples_files_give_their_known_cost(files, options, cost, within, shared, cli):
    assert solved(cli, shared, files, options)["total_cost"] == pytest.approx(cost, rel=within)


@pytest.mark.parametrize(
    ("files", "options", "share"),
    [
        ("salt-lake-shapefiles/demand_point.shp salt-lake-shapefiles/facility.shp", "--open 5", 0.52797393),
        ("salt-lake-od", "--open 5", 0.52797393),
        ("york", "--open 91 --goal 'hard open_sites at least 71 sites=grade=I'", 540 / 1814),
    ],
)
def test_other_peoples_files_give_their_known_coverage(files, options, share, shared, cli):
    answer = solved(cli, shared, files, f"{options} --goal '1 coverage max within={0.1 if files == 'york' else 5000}'")
    assert (answer["status"], answer["goals"][-1]["value"]) == ("optimal", pytest.approx(share))


@pytest.mark.parametrize(
    ("files", "demand", "total", "places"),
    [("superstore", "Quantity", 37_873, 604), ("europe-shipments", "weight", 1_610_650, 28)],
)
def test_other_peoples_order_lines_add_up(files, demand, total, places, shared):
    network = sg.read(shared / "files" / files, columns={"demand": demand}).network
    assert (network.total_demand, len(network.customers)) == (total, places)


def test_andorra_by_road(shared):
    network = sg.read(shared / "files/roads", roads=shared / "files/roads/andorra.osm.pbf").network
    known = [
        sum(float(row["km"]) for row in rows("files/roads/expected.csv") if row["from"] == site)
        for site in network.sites.names
    ]
    assert network.lanes.distance.reshape(len(known), -1).sum(axis=1) == pytest.approx(known, rel=0.08)


def drafted(cli, shared, name):
    assert cli("new", "study.toml", "--from", shared / "files" / name).status == 0
    return sg.read("study.toml")


def test_san_francisco_as_published(cli, shared):
    study, four = drafted(cli, shared, "san-francisco"), sg.Goal("hard", "open_sites", "exactly", 4)
    backup = sg.solve(study.with_goals([four, sg.Goal(1, "backup_coverage", "max", within=5000)]))
    assert backup.goals[1].value == pytest.approx(0.64, abs=0.005)
    points = sg.tradeoff(study, "open_sites", "mean_distance").points
    assert points[3]["values"] == [4, pytest.approx(2982.126858)]


def test_brighton_as_published(cli, shared):
    goals = [sg.Goal("hard", "open_sites", "exactly", 3), sg.Goal(1, "mean_distance", "min")]
    result = sg.solve(drafted(cli, shared, "brighton").with_goals(goals))
    assert (result.open_sites, result.goals[1].value) == (
        ["Site 3", "Site 4", "Site 5"],
        pytest.approx(322.3325, abs=1e-4),
    )


def test_five_countries_as_published(cli, shared, tmp_path):
    drafted(cli, shared, "five-countries")
    text = (tmp_path / "study.toml").read_text()
    for file, factor in (("freight_costs", 0.001), ("fixed_cost", 1000)):
        text = text.replace(f'{file}.xlsx"', f'{file}.xlsx"\nfactor = {factor}')
    (tmp_path / "study.toml").write_text(text.replace('value = "capacity" }', 'value = "capacity" }\nfactor = 1000'))
    assert sg.solve(sg.read(tmp_path)).total_cost == 92_981_000


@pytest.mark.parametrize("name", ["paper-limit", "paper-fill", "paper-fill-exact"])
def test_the_tree_agrees_on_the_papers_three_readings(name, shared):
    tree, other = (sg.solve(sg.read(shared / "studies" / name), engine=engine) for engine in ("tree", "mip"))
    assert [level.achievement for level in tree.levels] == pytest.approx([level.achievement for level in other.levels])
    assert (tree.status, tree.open_sites) == ("optimal", other.open_sites)


def test_the_papers_own_plan(cli, shared):
    run = cli("evaluate", shared / "studies/paper-fill", shared / "files/paper-plan.csv", "--json")
    assert [level["achievement"] for level in run.json["levels"]] == [170, 0, 0, 0, 455, 660, 0]
