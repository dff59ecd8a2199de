"""What other programs make of the files that are written."""

import json
import os
import re
import shutil
import subprocess

import openpyxl
import pytest

import sitegoal as sg


def solved_by(solver, model):
    if not shutil.which(solver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no {solver} on PATH")
    answer = model.with_suffix(".txt")
    flag = "--lp" if model.suffix == ".lp" else "--freemps"
    command = [model, "solve", "solu", answer] if solver == "cbc" else [flag, model, "-o", answer]
    subprocess.run([solver, *command], check=True, capture_output=True)
    return float(
        re.search(r"(?:Optimal - objective value|INTEGER OPTIMAL\s+Objective:.*=) (\S+)", answer.read_text())[1]
    )


@pytest.mark.parametrize("solver", ["cbc", "glpsol"])
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_other_solvers_find_the_whole_number_optimum_of_an_export(solver, suffix, folder, tmp_path):
    """The second study has a constant in its objective, and a goal whose row is empty."""
    sites = "site,capacity,existing,risk\nKöln,100,yes,0\nMünchen,120,no,0\nLübeck,40,yes,0"
    goals = "priority,measure,sense,target\nhard,site:risk,at most,3\n1,changes,min,"
    for study in (sg.example("starter"), sg.read(folder(sites=sites, goals=goals))):
        sg.export(study, tmp_path / f"model{suffix}")
        assert solved_by(solver, tmp_path / f"model{suffix}") == pytest.approx(sg.solve(study).levels[-1].achievement)


def features(tmp_path, site, customer):
    sg.solve(sg.Study.from_tables([{"site": "A", **site}], [{"customer": "B", **customer}])).write(
        tmp_path / "a.geojson"
    )
    return json.loads((tmp_path / "a.geojson").read_text())["features"]


def test_geojson_cuts_a_line_at_the_antimeridian(tmp_path):
    line = features(tmp_path, {"lon": 179, "lat": -16}, {"lon": 183, "lat": -20})[-1]["geometry"]
    assert line == {"type": "MultiLineString", "coordinates": [[[179, -16], [180, -17]], [[-180, -17], [-177, -20]]]}


def test_geojson_passes_no_plane_off_as_degrees(tmp_path):
    site = features(tmp_path, {"x": 500_000, "y": 3}, {"x": 1, "y": 2})[0]
    assert (site["geometry"], site["properties"]["wkt"]) == (None, "POINT (500000.0 3.0)")


def test_a_text_too_long_for_a_cell_is_kept_whole(tmp_path):
    name = "".join(map(str, range(10_000)))
    sg.solve(sg.Study.from_arrays([[1]], goals=[sg.Goal(1, "total_cost", "min", name=name)])).write(tmp_path / "a.xlsx")
    pieces = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["long texts"].values)
    assert "".join(text for cell, text in pieces if cell == "sheet goals, cell B2") == name
