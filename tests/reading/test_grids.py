"""A GeoTIFF as the customers, and polygons as their scopes."""

import json

import numpy as np
import pytest
import rasterio
from conftest import said

import sitegoal as sg

PEOPLE = np.array([[0, 5, -9, 1], [2, 0, 0, 3], [np.nan, 0, 4, 4], [0, 0, 0, 0]], np.float32)


def grid(path, people=PEOPLE, crs="EPSG:4326", transform=(0.01, 0, 10, 0, -0.01, 0.02), bands=1):
    shape = {"width": people.shape[1], "height": people.shape[0], "count": bands, "dtype": people.dtype, "nodata": -9}
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=rasterio.Affine(*transform), **shape) as out:
        out.write(np.array([people] * bands))
    return path


def cells(study):
    network = study.network
    rows = zip(network.customers.names, network.needs.demand, network.customers.position.round(4), strict=True)
    return {name: (demand, *position) for name, demand, position in rows}


def test_each_cell_above_0_is_a_customer_at_its_centre(tmp_path):
    found = cells(sg.read(grid(tmp_path / "people.tif"), open=1))
    assert (len(found), found["r1c2"], found["r3c4"]) == (6, (5, 10.015, 0.015), (4, 10.035, -0.005))


def test_cell_size_merges_cells_at_the_centre_of_their_people(tmp_path):
    found = cells(sg.read(grid(tmp_path / "people.tif"), open=1, settings={"cell_size": 2.2}))
    assert found == {"r1c1": (7, 10.0121, 0.0121), "r1c2": (4, 10.035, 0.0075), "r2c2": (8, 10.03, -0.005)}


def test_a_projected_grid_is_placed_on_the_globe(tmp_path):
    path = grid(tmp_path / "people.tif", crs="EPSG:32632", transform=(100, 0, 499_850, 0, -100, 50))
    assert cells(sg.read(path, open=1))["r1c2"] == (5, 9.0, 0.0)


def test_areas_become_scopes(tmp_path):
    def box(name, west, east):
        ring = [[west, -1], [east, -1], [east, 1], [west, 1], [west, -1]]
        return {
            "type": "Feature",
            "properties": {"province": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    areas = {"type": "FeatureCollection", "features": [box("West", 9, 10.02), box("East", 10.02, 11)]}
    (tmp_path / "areas.geojson").write_text(json.dumps(areas))
    (tmp_path / "clinics.csv").write_text("name,lat,lon\nA,0.015,10.015")
    files, goal = [grid(tmp_path / "people.tif"), tmp_path / "clinics.csv"], "1 coverage max within=0.5 per=province"
    result = sg.solve(sg.read(files, add=0, goals=goal, settings={"area": tmp_path / "areas.geojson"}))
    assert {own.group: own.value for own in result.goals[-1].groups} == {"West": pytest.approx(5 / 7), "East": 0}
    assert not [note for note in result.notes if note.severity == "warning"]


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda path: grid(path, bands=3), "3 bands"),
        (lambda path: grid(path, 0 * np.ones((2, 2), np.float32)), "no cell is above 0"),
        (lambda path: path.write_bytes(grid(path).read_bytes()[:60]), "damaged"),
    ],
)
def test_a_bad_grid_is_refused(cli, tmp_path, write, words):
    write(tmp_path / "people.tif")
    run = cli("solve", "people.tif", "--open", 1, "--json")
    assert run.status == 2 and words in said(run, "error")


def test_the_example_leads_with_the_people_reached_by_province():
    result = sg.solve(sg.example("clinics"))
    text = repr(result)
    assert result.status == "optimal" and text.startswith("Add 6 sites beside 8 existing ones, to bring")
    assert "Highlands" in text and "total cost" not in text.lower()
