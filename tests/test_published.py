"""Published optima and other people's files. They are skipped where ../shared is absent."""

import csv
import subprocess
import sys

import pytest
from conftest import SHARED

import sitegoal as sg


def rows(path):
    return list(csv.DictReader((SHARED / path).open(encoding="utf-8"))) if SHARED.is_dir() else []


def is_supported(row):
    """The folder also has studies with periods, hedging and customers who choose, which sitegoal does not model."""
    later = ("small/", "scotland-futures", "everyday/attendance", "everyday/profit")
    return not row["study"].startswith(later) and row["total_cost"]


@pytest.mark.parametrize("row", list(filter(is_supported, rows("studies/expected.csv"))), ids=lambda row: row["study"])
def test_a_study_is_proven_at_its_known_achievements(row, shared, tmp_path):
    study = shared / "studies" / row["study"]
    result = sg.solve(sg.read(study))
    assert result.status == "optimal"
    expected = [float(value) for value in row["achievements"].split(";")]
    assert [level.achievement for level in result.levels] == pytest.approx(expected, rel=1e-6, abs=1e-7)
    assert result.total_cost == pytest.approx(float(row["total_cost"]), rel=1e-6)
    result.write(tmp_path / "plan.json")
    subprocess.run([sys.executable, shared / "tools/reference.py", "check", study, tmp_path / "plan.json"], check=True)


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


@pytest.mark.parametrize(
    "row",
    [row for row in rows("files/arrivals/expected.csv") if row["kind"] == "misread"],
    ids=lambda row: row["study"],
)
def test_a_file_that_is_easy_to_misread_gives_the_right_cost_or_a_warning(row, shared, cli):
    answer = cli("solve", shared / "files/arrivals" / row["study"], "--json").json
    warnings = " ".join(note["message"] for note in answer["notes"] if note["severity"] == "warning")
    if row["or_a_warning_names"]:
        assert row["or_a_warning_names"] in warnings
    else:
        assert answer["total_cost"] == pytest.approx(float(row["total_cost"]))


def test_ticdats_half_table_counts_both_ways(shared, tmp_path):
    files = shared / "files/ticdat-cog"
    tables = {"sites": "sites", "customers": "sites", "distances": "distance"}
    (tmp_path / "study.toml").write_text("".join(f"[{t}]\npath = '{files / f}.csv'\n" for t, f in tables.items()))
    study = sg.read(tmp_path).with_goals([sg.Goal("hard", "open_sites", "exactly", 3)])
    assert sg.solve(study).total_cost == pytest.approx(591_087_304.76)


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
