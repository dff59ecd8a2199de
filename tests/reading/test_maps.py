"""GIS files with their coordinate systems, and distances by road."""

import json
import random
import zipfile
from pathlib import Path

import numpy as np
import osmium
import pyarrow
import pyogrio
import pyproj
import pytest
import shapely
from conftest import said
from pyarrow import parquet
from scipy.sparse.csgraph import floyd_warshall

import sitegoal as sg
from sitegoal.reading import limits
from sitegoal.reading.load import read_files

UTM = "EPSG:32632"
BLOCKS = [shapely.box(499_000, 5_999_000, 501_000, 6_001_000), shapely.box(502_000, 6_003_000, 504_000, 6_005_000)]
CLINIC = shapely.Point(500_000, 6_000_000)
DEGREE = 6371.0088 * np.pi / 180


def save(path, shapes, crs, **columns):
    wkb = shapely.to_wkb(shapes)
    if path.endswith("parquet"):
        about = {"encoding": "WKB", "crs": pyproj.CRS(crs).to_json_dict()}
        geo = json.dumps({"primary_column": "geometry", "columns": {"geometry": about}})
        return parquet.write_table(pyarrow.table(columns | {"geometry": wkb}, metadata={"geo": geo}), path)
    fields = [np.array(values, object if isinstance(values[0], str) else None) for values in columns.values()]
    return pyogrio.raw.write(path, wkb, fields, list(columns), crs=crs, geometry_type=shapes[0].geom_type)


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "parquet"])
def test_polygons_count_as_their_centroids_in_their_own_plane(suffix, cli):
    save(f"tracts.{suffix}", BLOCKS, UTM, GEOID=["007", "Süd"], POP=[3, 2])
    save(f"clinics.{suffix}", [CLINIC], UTM, name=["A"])
    answer = cli(
        "solve", f"tracts.{suffix}", f"clinics.{suffix}", "--goal", "1 coverage max within=4999", "--json"
    ).json
    assert (answer["total_cost"], answer["goals"][0]["value"]) == (10_000, 0.6)
    assert [flow["to"] for flow in answer["flows"]] == ["007", "Süd"]


def test_degrees_are_brought_into_the_other_files_plane_and_unit(cli):
    save("tracts.shp", BLOCKS, UTM, GEOID=["a", "b"], POP=[3, 2])
    lon, lat = pyproj.Transformer.from_crs(UTM, "EPSG:4326", always_xy=True).transform(CLINIC.x, CLINIC.y)
    Path("clinics.csv").write_text(f"name,lat,lon\nA,{lat},{lon}")
    study = sg.read("tracts.shp", "clinics.csv")
    assert study.network.lanes.distance == pytest.approx([0, 5000], abs=1e-3) and study.units.distance == "m"


def test_a_shapefile_may_be_zipped_or_uploaded_but_not_torn_apart(cli):
    save("tracts.shp", BLOCKS, UTM, GEOID=["a", "b"], POP=[3, 2])
    parts = {file.name: file.read_bytes() for file in Path().glob("tracts.*")}
    with zipfile.ZipFile("all.zip", "w") as archive:
        for name, data in parts.items():
            archive.writestr(f"folder/{name}", data)
    for study in (sg.read("all.zip"), read_files(parts, "upload")):
        assert study.network.needs.demand.tolist() == [3, 2]
    Path("tracts.dbf").unlink()
    with pytest.raises(sg.InputError, match=r"\.dbf file is missing"):
        sg.read("tracts.shp")


@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_a_damaged_gis_file_gets_our_own_error(suffix, cli):
    save(f"tracts.{suffix}", BLOCKS, UTM, GEOID=["a", "b"], POP=[3, 2])
    file, rng, refused = Path(f"tracts.{suffix}"), random.Random(1), 0
    data = file.read_bytes()
    for _ in range(12):
        file.write_bytes(data[: rng.randrange(min(len(data), 3000))])
        refused += cli("check", file).status == 2
    assert refused >= 10


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("where", ["60.5, 10.5", "61.5, 10.5"]),
        ("lon/lat", ["10.5 60.5", "10.5 61.5"]),
        ("geom", ["POINT (10.5 60.5)", "POLYGON ((10 61, 11 61, 11 62, 10 62, 10 61))"]),
        ("geom", ["SRID=4326;POINT(10 60)", "SRID=4326;POINT(10 61)"]),
    ],
)
def test_a_position_in_one_cell(heading, cells):
    study = sg.Study.from_tables(customers={"customer": ["A", "B"], heading: cells})
    assert study.network.lanes.distance.max() == pytest.approx(DEGREE)


def extract(path, points, ways):
    """Points are in hundredths of a degree from (0, 0), which makes each step about 1.112 km."""
    with osmium.SimpleWriter(str(path)) as writer:
        for number, (x, y) in enumerate(points, 1):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=(x / 100, y / 100)))
        for number, (nodes, tags) in enumerate(ways, 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=[node + 1 for node in nodes], tags=tags))
    return path


def by_road(path, sites, customers, **settings):
    def table(noun, points):
        return [{noun: f"{noun} {k}", "lon": x / 100, "lat": y / 100} for k, (x, y) in enumerate(points)]

    return sg.Study.from_tables(
        table("site", sites), table("customer", customers), settings={"roads": path, **settings}
    )


SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1), (1, -0.3), (1.2, -0.3)]
STREET, STEP = {"highway": "residential"}, DEGREE / 100


def test_one_way_streets_footpaths_and_islands(tmp_path):
    ways = [
        ([1, 0], STREET | {"oneway": "yes"}),
        ([1, 2, 3, 0], STREET),
        ([0, 1], {"highway": "footway"}),
        ([4, 5], STREET),
    ]
    path = extract(tmp_path / "town.osm.pbf", SQUARE, ways)
    study = by_road(path, [(0, 0), (1, 0)], [(0, 0), (1, 0), (1, -0.3)])
    assert study.network.lanes.distance / STEP == pytest.approx([0, 3, 3.3, 1, 0, 0.3], abs=1e-3)


def test_minutes_take_the_quicker_road_and_kilometres_the_shorter(tmp_path):
    ways = [([0, 1], {"highway": "living_street"}), ([1, 2, 3, 0], {"highway": "primary"})]
    path = extract(tmp_path / "town.osm.pbf", SQUARE, ways)
    km, minutes = (by_road(path, [(0, 0)], [(1, 0)], distance_unit=unit) for unit in ("km", "min"))
    assert (*km.network.lanes.distance, *minutes.network.lanes.distance) == pytest.approx((STEP, 3 * STEP), abs=1e-3)
    assert minutes.units.distance == "min"


@pytest.mark.parametrize("seed", range(6))
def test_routes_agree_with_floyd_and_warshall(seed, tmp_path):
    """A ring keeps the grid connected, whichever of its other streets are one way or missing."""
    rng, size = random.Random(seed), 7
    points = [(x, y) for x in range(size) for y in range(size)]
    lengths, ways = np.full((len(points),) * 2, np.inf), []
    for a, (x, y) in enumerate(points):
        for b in [a + 1] * (y + 1 < size) + [a + size] * (x + 1 < size):
            is_ring = (x in (0, size - 1) and b == a + 1) or (y in (0, size - 1) and b == a + size)
            kind = "no" if is_ring else rng.choice(["no", "yes", "-1", None, None])
            ways += [([a, b], STREET | {"oneway": kind})] if kind else []
            lengths[a, b], lengths[b, a] = (1 if kind in ("no", own) else np.inf for own in ("yes", "-1"))
    truth = floyd_warshall(lengths)
    reached = [k for k in range(len(points)) if np.isfinite(truth[0, k] + truth[k, 0])]
    starts, ends = rng.sample(reached, 2 + 3 * (seed % 2)), rng.sample(reached, 4)
    study = by_road(
        extract(tmp_path / "grid.osm.pbf", points, ways), *([points[k] for k in own] for own in (starts, ends))
    )
    assert study.network.lanes.distance / STEP == pytest.approx(truth[np.ix_(starts, ends)].ravel(), abs=1e-3)


def test_a_far_point_gets_a_warning_and_routes_are_cached(solve, monkeypatch, tmp_path):
    extract("town.osm.pbf", SQUARE, [([0, 1, 2, 3], STREET | {"name": str(tmp_path)})])
    files = {"sites.csv": "site,lat,lon\nA,0,0", "customers.csv": "customer,lat,lon\nNear,0,0.01\nFarm,0,0.06"}
    steps = []
    solve(files)
    sg.read(*files, roads="town.osm.pbf", progress=steps.append)
    assert "[####################] 100%" in str(steps[-1])
    monkeypatch.delattr(osmium, "FileProcessor")
    run = solve(files, "--roads", "town.osm.pbf")
    assert '"Farm" (5.6 km)' in said(run, "warning") and run.json["total_cost"] == pytest.approx(7 * STEP, abs=1e-3)


def test_an_extract_that_is_too_large_damaged_or_elsewhere_is_refused(tmp_path, monkeypatch):
    path = extract(tmp_path / "town.osm.pbf", SQUARE, [([0, 1], STREET)])
    with pytest.raises(sg.InputError, match="covers them"):
        by_road(path, [(500, 500)], [(501, 500)])
    (tmp_path / "bad.osm.pbf").write_bytes(path.read_bytes()[:-9])
    with pytest.raises(sg.InputError, match="cannot be read"):
        by_road(tmp_path / "bad.osm.pbf", [(0, 0)], [(1, 0)])
    monkeypatch.setattr(limits, "ROAD_BYTES", 10)
    with pytest.raises(sg.InputError, match=r"above the limit.*travel matrix"):
        by_road(path, [(0, 0)], [(1, 0)])


def test_an_upload_cannot_name_a_file_on_disk(tmp_path):
    files = {"sites.csv": b"site,lat,lon\nA,0,0", "customers.csv": b"customer,lat,lon\nB,0,0"}
    with pytest.raises(sg.InputError, match="an upload cannot open"):
        read_files(files | {"settings.csv": f"setting,value\nroads,{tmp_path}/a.osm.pbf".encode()}, "upload")
