"""Coordinate systems and shapes as GIS programs save them, and roads as OpenStreetMap tags them."""

import json
import random
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow
import pyogrio
import pyproj
import pytest
import shapely
from conftest import said
from pyarrow import parquet
from test_maps import DEGREE, STEP, STREET, UTM, save

import sitegoal as sg
from sitegoal.reading.load import read_files
from sitegoal.reading.locating.road_tags import duration_of, limit_of

pytestmark = pytest.mark.usefixtures("cli")


def two_places(suffix, crs, one, other):
    move = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    save(f"sites.{suffix}", [shapely.Point(move(*one))], crs, site=["A"])
    save(f"customers.{suffix}", [shapely.Point(move(*other))], crs, customer=["B"])
    return f"sites.{suffix}", f"customers.{suffix}"


@pytest.mark.parametrize("suffix", ["geojson", "parquet", "gpkg", "shp"])
@pytest.mark.parametrize(
    ("crs", "lon", "lat", "unit"),
    [
        (UTM, 9, 54, "m"),
        ("EPSG:2263", -74, 40.7, "ft"),
        ("EPSG:3857", 10, 60, "m"),
        ("EPSG:3395", 10, 60, "m"),
        ("EPSG:4087", 10, 60, "m"),
        ("EPSG:6933", 10, 60, "m"),
        (UTM, 45, 20, "m"),
    ],
    ids=["UTM", "feet", "Web Mercator", "Mercator", "plate carrée", "equal area", "UTM far from its zone"],
)
def test_any_projection_gives_true_distances_in_its_own_unit_or_the_stated_one(suffix, crs, lon, lat, unit):
    files = two_places(suffix, crs, (lon, lat), (lon + 0.1, lat))
    metres = pyproj.Geod(ellps="WGS84").inv(lon, lat, lon + 0.1, lat)[2]
    own, stated = sg.read(files), sg.read(files, settings={"distance_unit": "km"})
    assert own.units.distance == unit
    assert own.network.lanes.distance == pytest.approx([metres / {"m": 1, "ft": 0.3048}[unit]], rel=0.006)
    assert stated.network.lanes.distance == pytest.approx([metres / 1000], rel=0.006)


@pytest.mark.parametrize("suffix", ["geojson", "parquet"])
def test_another_datum_is_moved_to_wgs_84(suffix):
    files = two_places(suffix, "EPSG:4301", (139.7, 35.7), (139.8, 35.7))  # Tokyo's lies some 450 m off
    assert sg.read(files).network.sites.position.tolist() == [pytest.approx([139.7, 35.7], abs=1e-4)]


@pytest.mark.parametrize(("x", "distance", "kind"), [(500_000, 1, "a plane"), (10, DEGREE, "degrees")])
def test_geoparquet_with_a_null_crs_is_taken_by_its_numbers_with_a_warning(x, distance, kind):
    geo = json.dumps({"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB", "crs": None}}})
    shapes = shapely.to_wkb([shapely.Point(x, 0), shapely.Point(x, 1)])
    parquet.write_table(pyarrow.table({"name": ["A", "B"], "geometry": shapes}, metadata={"geo": geo}), "c.parquet")
    study = sg.read("c.parquet", open=1)
    assert study.network.lanes.distance.max() == pytest.approx(distance)
    assert any(f"taken as {kind}" in note.message for note in study.notes if note.severity == "warning")


def test_edits_that_are_still_in_the_wal_file_count():
    pyogrio.raw.write(
        "c.gpkg",
        shapely.to_wkb([shapely.Point(10, 50), shapely.Point(10, 51)]),
        [np.array(["A", "B"], object), np.array([1, 2])],
        ["customer", "demand"],
        crs="EPSG:4326",
        geometry_type="Point",
        layer_options={"SPATIAL_INDEX": "NO"},
    )
    with closing(sqlite3.connect("c.gpkg")) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; UPDATE c SET demand = 70 WHERE customer = 'A';")
        before = {file.name: file.read_bytes() for file in Path().glob("c.gpkg*")}
        assert sg.read("c.gpkg").network.needs.demand.tolist() == [70, 2]
        assert read_files(before, "upload").network.needs.demand.tolist() == [70, 2]
        assert {file.name: file.read_bytes() for file in Path().glob("c.gpkg*")} == before
    assert sg.read("c.gpkg").network.needs.demand.tolist() == [70, 2]


@pytest.mark.parametrize(
    "shape",
    [
        "MULTIPOLYGON (((178 -17, 180 -17, 180 -16, 178 -16, 178 -17)), ((-180 -17, -179 -17, -179 -16, -180 -16, -180 -17)))",  # noqa: E501
        "POLYGON ((178 -17, -179 -17, -179 -16, 178 -16, 178 -17))",
    ],
)
def test_a_centroid_across_the_antimeridian(shape):
    study = sg.Study.from_tables(customers={"customer": ["Fiji"], "geom": [shape]})
    assert study.network.customers.position.tolist() == [pytest.approx([179.5, -16.5])]


def test_ewkb_has_its_own_srid():
    def cell(x, srid):
        return shapely.to_wkb(shapely.set_srid(shapely.Point(x, 0), srid), hex=True, include_srid=True)

    study = sg.Study.from_tables(customers={"customer": ["A", "B"], "geom": [cell(10, 4326), cell(11, 4326)]})
    assert study.network.lanes.distance.max() == pytest.approx(DEGREE)
    with pytest.raises(sg.InputError, match="SRID 3857 and in 4326"):
        sg.Study.from_tables(customers={"customer": ["A", "B"], "geom": [cell(10, 4326), cell(11, 3857)]})


@pytest.mark.parametrize(
    ("encoding", "given", "name"), [("cp949", "cp949", "부산"), ("cp1250", "cp1250", "Łódź"), ("UTF-8", "", "Łódź")]
)
def test_a_shapefile_with_no_cpg(encoding, given, name):
    shapes, fields = shapely.to_wkb([shapely.Point(10, 50)]), [np.array([name], object)]
    pyogrio.raw.write("c.shp", shapes, fields, ["name"], crs="EPSG:4326", geometry_type="Point", encoding=encoding)
    Path("c.cpg").unlink()
    assert list(sg.read("c.shp", encoding=given).network.customers.names) == [name]


KML = """<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>Clinics</name>
<Placemark><name>Süd</name><Point><coordinates>10,50,0</coordinates></Point></Placemark></Folder>
<Folder><name>Zones</name>
<Placemark><name>A</name><ExtendedData><Data name="patients"><value>3</value></Data></ExtendedData>
<Point><coordinates> 10,51 </coordinates></Point></Placemark>
<Placemark><name>B</name>
<ExtendedData><SchemaData><SimpleData name="patients">5</SimpleData></SchemaData></ExtendedData>
<Polygon><outerBoundaryIs><LinearRing><coordinates>9,47 11,47 11,49 9,49 9,47</coordinates></LinearRing>
</outerBoundaryIs></Polygon></Placemark></Folder></Document></kml>"""


def test_kml_and_kmz(solve):
    with zipfile.ZipFile("map.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    for run in (solve({"map.kml": KML}), solve({"map.kmz": Path("map.kmz").read_bytes()})):
        assert (run.json["open_sites"], run.json["total_cost"]) == (["Süd"], pytest.approx((3 + 5 * 2) * DEGREE))
    assert "damaged" in said(solve({"map.kml": KML[:300]}))
    assert "entities" in said(solve({"map.kml": KML.replace("<kml", '<!DOCTYPE k [<!ENTITY a "b">]><kml', 1)}))


def tagged(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def trip(way=STREET, node=None, unit="km", sign=1, order=list, back=False):
    """Between two places 2 steps apart, over a way through a middle node, or round by 22 steps of a slow street."""
    points = [(0, 0, {}), (1, 0, node or {}), (2, 0, {}), (0, 10, {}), (2, 10, {})]
    rows = [
        f'<node id="{sign * k}" lon="{x / 100}" lat="{y / 100}">{tagged(tags)}</node>'
        for k, (x, y, tags) in enumerate(points, 1)
    ]
    for k, (nodes, tags) in enumerate([([1, 2, 3], way), ([1, 4, 5, 3], {"highway": "living_street"})], 1):
        rows.append(
            f'<way id="{sign * k}">' + "".join(f'<nd ref="{sign * own}"/>' for own in nodes) + f"{tagged(tags)}</way>"
        )
    Path("r.osm").write_text(f'<?xml version="1.0"?><osm version="0.6">{"".join(order(rows))}</osm>')
    ends = [{"name": "A", "lon": 0, "lat": 0}], [{"name": "B", "lon": 0.02, "lat": 0}]
    study = sg.Study.from_tables(*ends[:: -1 if back else 1], settings={"roads": "r.osm", "distance_unit": unit})
    return study.network.lanes.distance[0]


FERRY = {"route": "ferry"}


@pytest.mark.parametrize(
    ("way", "node", "is_open"),
    [
        *((STREET, {"barrier": kind}, False) for kind in ("bollard", "block", "cycle_barrier", "yes")),
        *((STREET, {"barrier": kind}, True) for kind in ("gate", "lift_gate", "toll_booth", "cattle_grid", "no")),
        (STREET, {"barrier": "bollard", "bollard": "rising"}, True),
        (STREET, {"barrier": "bollard", "motor_vehicle": "yes"}, True),
        (STREET, {"barrier": "gate", "access": "private"}, False),
        (STREET, {"barrier": "gate", "locked": "yes"}, False),
        *((STREET | {"access": value}, None, False) for value in ("no", "psv", "military", "agricultural;forestry")),
        *((STREET | {"access": value}, None, True) for value in ("destination", "delivery", "agricultural;delivery")),
        (STREET | {"access": "no", "motorcar": "yes"}, None, True),
        (STREET | {"access": "yes", "motor_vehicle": "no"}, None, False),
        (STREET | {"oneway": "reversible"}, None, False),
        (STREET | {"smoothness": "impassable"}, None, False),
        *((FERRY | {key: "designated"}, None, True) for key in ("motorcar", "motor_vehicle", "vehicle")),
        (FERRY, None, True),
        (FERRY | {"foot": "yes"}, None, False),
        (FERRY | {"motor_vehicle": "no"}, None, False),
        ({"route": "shuttle_train", "motorcar": "yes"}, None, True),
    ],
    ids=str,
)
def test_what_a_car_may_pass(way, node, is_open):
    assert trip(way, node) / STEP == pytest.approx(2 if is_open else 22, abs=1e-3)


def test_a_crossing_takes_its_duration_and_a_limit_may_be_for_one_direction():
    assert trip(FERRY | {"duration": "00:45"}, unit="min") == pytest.approx(45, abs=1e-3)
    road = {"highway": "primary", "maxspeed:backward": "20"}
    times = [trip(road, unit="min", back=back) for back in (False, True)]
    assert times == pytest.approx([2 * STEP, 2 * STEP * 60 / 18], abs=1e-3)


def test_every_form_of_a_speed_limit_and_a_duration():
    limits = {"50": 50, "50 km/h": 50, "30 mph": 48.28, "30mph": 48.28, "10 knots": 18.52, "7.5": 7.5, "walk": 6}
    limits |= {"DE:urban": 50, "RU:rural": 90, "DE:zone30": 30, "DE:zone:30": 30, "GB:nsl_single": 97, "70;50": 50}
    limits |= dict.fromkeys(("none", "signals", "DE:motorway", "", "0", "fast"), np.inf)
    assert {text: limit_of(text) for text in limits} == pytest.approx(limits, abs=0.01)
    durations = {"45": 45, "1:30": 90, "01:30:30": 90.5, "PT1H30M": 90, "P1DT2H": 1560, "long": 0, "": 0}
    assert {text: duration_of(text) for text in durations} == durations


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", range(4))
def test_an_extract_in_any_order_and_with_negative_ids(sign, seed):
    def shuffled(rows):
        return random.Random(seed).sample(rows, len(rows))

    lengths = [trip(node=node, sign=sign, order=shuffled) / STEP for node in (None, {"barrier": "bollard"})]
    assert lengths == pytest.approx([2, 22], abs=1e-3)
