"""Files that would give a wrong plan without a word."""

import datetime
import json
import re
import zipfile

import pyarrow as pa
import pytest
import xlwt
from conftest import TINY, TINY_COST
from pyarrow import parquet
from test_reading import workbook

import sitegoal as sg


def warnings(answer):
    return " ".join(str(note) for note in answer.notes if note.severity == "warning")


def headed(table, *headings):
    return {table: [headings, *TINY[table][1:]]}


@pytest.mark.parametrize(
    ("tables", "named"),
    [
        (headed("sites", "site", "Yearly lease", "capacity"), '"Yearly lease" was taken as the fixed_cost'),
        (
            headed("sites", "site", "fixed_cost", "Room"),
            '"Room" was not used. With no capacity.*--column capacity=Room',
        ),
        (headed("customers", "customer", "Pallets per week"), '"Pallets per week" was taken as the demand'),
        ({"sites": "site,open\nKöln,\nMünchen,\nLübeck,yes"}, 'the column "open" was not used'),
        ({"goals": "priority,measure,sense,region\n1,total_cost,min,north"}, 'the column "region" was not used'),
        ({"goals": "priority,measure,sense"}, "no goals below its header"),
    ],
)
def test_a_column_that_is_dropped_or_guessed_is_named_beside_the_verdict(tables, named, folder, cli, tmp_path):
    run = cli("solve", folder(**tables), "--out", "plan.html")
    assert run.status == 0 and re.search(named, run.out.splitlines()[1])
    assert 'class="caution"' in (tmp_path / "plan.html").read_text("utf-8").partition("</header>")[0]


def test_a_column_that_a_goal_uses_gets_no_warning(folder):
    sites = "site,rent,rail\nKöln,5,yes\nMünchen,6,no\nLübeck,7,no"
    assert warnings(sg.read(folder(sites=sites, goals="priority,measure,sense,sites\n1,site:rent,min,rail=yes"))) == ""


def test_supply_is_the_capacity_only_where_it_holds_amounts(folder):
    assert sg.solve(sg.read(folder(**headed("sites", "site", "fixed_cost", "supply")))).total_cost == TINY_COST
    assert sg.solve(sg.read(folder(sites="site,supply\nKöln,rail\nMünchen,road\nLübeck,sea"))).total_cost == 470


PLACES = {"sites": "site\nA\nB\nC", "customers": "customer,demand\nA,1\nB,1\nC,5", "costs": None}
PLACES["goals"] = "priority,measure,sense,target\nhard,open_sites,exactly,1"


@pytest.mark.parametrize(
    "table",
    [
        {"distances": "from,to,distance\nA,A,0\nB,B,0\nC,C,0\nA,B,2\nA,C,3\nB,C,4"},
        {"distances": "from,to,distance\nA,B,2\nC,A,3\nB,C,4"},
        {"lanes": "from,to,distance\nA,B,2\nA,C,3\nB,C,4"},
        {"distances": ",A,B,C\nA,0,2,3\nB,,0,4\nC,,,0"},
        {"distances": ",A,B,C\nA,-,,\nB,2,-,\nC,3,4,-"},
        {"distances": ",A,B,C\nA,0,2,3\nB,0,0,4\nC,0,0,0"},
        {"costs": ",A,B,C\nA,0,2,3\nB,,0,4\nC,,,0"},
    ],
)
def test_half_a_table_among_places_counts_both_ways(table, folder):
    result = sg.solve(sg.read(folder(**PLACES | table)))
    assert (result.open_sites, result.total_cost) == (["C"], 3 + 4) and "both ways" in str(result.notes[0])


def test_half_a_table_may_list_customers_that_are_no_sites(folder):
    tables = PLACES | {"sites": "site\nA\nB", "distances": "from,to,distance\nB,A,2\nC,A,3\nC,B,4"}
    assert sg.solve(sg.read(folder(**tables))).total_cost == 2 + 5 * 3


@pytest.mark.parametrize("matrix", [",A,B,C\nA,0,2,3\nB,9,0,4\nC,,9,0", ",A,B,C\nA,7,2,3\nB,,7,4\nC,,,7"])
def test_one_way_lanes_and_shared_numbering_are_not_mirrored(matrix, folder):
    assert sg.read(folder(**PLACES, distances=matrix)).network.find_lane(2, 0) == -1


def test_degrees_under_x_and_y_are_pointed_out_and_a_plane_is_not(folder):
    def read(site, customer):
        return sg.read(folder(costs=None, sites=f"site,x,y\nA,{site}", customers=f"customer,x,y\nB,{customer}"))

    assert '"lon" and "lat"' in warnings(read("10.75,60.81", "11.75,60.01"))
    assert warnings(read("0.5,71.25", "83.5,2.75")) == warnings(read("10,60", "11,61")) == ""


@pytest.mark.parametrize(("code", "x", "distance"), [(4258, 11, 55.59701), (6668, 11, 55.59701), (25832, 1010, 1000)])
def test_geojson_is_in_degrees_unless_its_crs_is_projected(code, x, distance, folder):
    path = folder(sites=None, customers=None, costs=None)
    for table, point in (("sites", [x, 60]), ("customers", [10 if code != 25832 else 2010, 60])):
        feature = {"properties": {"name": table}, "geometry": {"type": "Point", "coordinates": point}}
        crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
        (path / f"{table}.geojson").write_text(json.dumps({"crs": crs, "features": [feature]}))
    assert sg.read(path).network.lanes.distance == pytest.approx([distance])


@pytest.mark.parametrize(
    ("table", "units"),
    [("sites", ("", "EUR/year", "t")), ("customers", ("(name)", "[pallets]")), ("costs", ("", "€/t", "€/t", "€/t"))],
)
def test_a_row_of_units_is_left_out(table, units, folder):
    result = sg.solve(sg.read(folder(**{table: [TINY[table][0], units, *TINY[table][1:]]})))
    assert result.total_cost == TINY_COST and "a row of units" in str(result.notes[0])


def test_a_priority_is_a_whole_number_in_any_notation():
    assert [sg.Goal(text, "total_cost", "min").priority for text in ("3E+00", "3.00", "3,0", "P3")] == [3] * 4
    with pytest.raises(sg.InputError, match="priority"):
        sg.Goal("2.5", "total_cost", "min")


def test_one_number_in_two_spellings_is_one_scope_and_one_group(folder):
    study = sg.read(folder(sites="site,tier,zip\nKöln,2,007\nMünchen,1,7\nLübeck,1.0,7"))

    def most_open(**scope):
        return sg.solve(study.with_goals([sg.Goal(1, "open_sites", "max", **scope)])).goals[0]

    assert [most_open(sites=scope).value for scope in ("tier=1", "tier=1.0", "tier=2.0", "zip=007")] == [2, 2, 1, 1]
    assert [group.value for group in most_open(per="tier").groups] == [1, 2]


@pytest.mark.parametrize(("cell", "warned"), [(9999, True), (100000, True), (1e12, True), (30, False)])
def test_shipping_over_a_sentinel_is_warned_about(cell, warned, folder):
    result = sg.solve(sg.read(folder(costs=f"from,Aachen,Bremen,Passau\nKöln,{cell},9,20\nMünchen,{cell},22,4")))
    assert ("to Aachen" in warnings(result)) == warned


@pytest.mark.parametrize("columns", ['customer = "A", demand = "B"', 'customer = "Aachen", demand = "40"'])
def test_a_table_with_no_header_keeps_its_first_row(columns, folder):
    path = folder(customers=TINY["customers"][1:])
    (path / "study.toml").write_text(f'[customers]\npath = "customers.csv"\ncolumns = {{ {columns} }}')
    assert sg.solve(sg.read(path)).total_cost == TINY_COST


def test_a_table_with_no_header_and_no_mapping_says_so(folder):
    study = sg.read(folder(customers=TINY["customers"][1:]))
    assert study.network.needs.demand.tolist() == [40, 50, 60] and '"B" as the demand' in str(study.notes[0])
    path = folder(customers=[("Market", 7), *TINY["customers"][1:]])
    assert "looks like data" in warnings(sg.read(path))


def test_holmbergs_layout_is_not_taken_for_a_cap_file(tmp_path):
    (tmp_path / "holmberg").write_text("2 4\n10 5\n10 6\n4 4 4 4\n1 1 1 9\n9 9 2 1\n")
    (tmp_path / "cap").write_text("2 4\n10 5\n10 6\n4\n1 9\n4\n1 9\n4\n1 2\n4\n9 1\n")
    assert [sg.solve(sg.read(tmp_path / name)).total_cost for name in ("holmberg", "cap")] == [16, 15.5]


def test_a_date_in_an_xls_file_is_no_amount(tmp_path):
    book = xlwt.Workbook()
    for name, rows in TINY.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell)
    book.get_sheet(0).write(1, 2, datetime.date(2027, 3, 1), xlwt.easyxf(num_format_str="D-MMM"))
    book.save(tmp_path / "s.xls")
    with pytest.raises(sg.InputError, match='cell C2: "2027-03-01" is not a number'):
        sg.read(tmp_path / "s.xls")


def test_an_error_cell_with_no_reference_is_not_an_unlimited_capacity(tmp_path):
    path = workbook(tmp_path / "s.xlsx", sites=[*TINY["sites"][:2], ("München", 1, "#REF!"), TINY["sites"][3]])
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(tmp_path / "bare.xlsx", "w") as bare:
        for name in source.namelist():
            bare.writestr(name, re.sub(rb' r="[A-Z]*\d+"', b"", source.read(name)))
    with pytest.raises(sg.InputError, match=r"cell C3: .*#REF!"):
        sg.read(tmp_path / "bare.xlsx")


def test_evaluate_scores_the_assignments_that_it_is_given(folder):
    plan = {"customer": ["Aachen", "Bremen", "Passau"], "site": ["München", "Köln", "München"]}
    answer = sg.evaluate(sg.read(folder()), plan)
    assert (answer.status, answer.given.total_cost) == ("feasible", 1200.5 + 1500 + 40 * 18 + 50 * 9 + 60 * 4)
    with pytest.raises(sg.InputError, match=r'(?s)"Aachen" is listed twice.*quantity'):
        sg.evaluate(sg.read(folder()), plan | {"customer": ["Aachen", "Aachen", "Passau"]})


def test_assignments_to_depots_get_their_best_supply(folder):
    lanes = "from,to,unit_cost\nKöln,München,1\nKöln,Lübeck,5\nMünchen,Aachen,1\nLübeck,Aachen,1"
    study = sg.read(folder(costs=None, lanes=lanes, customers="customer,demand\nAachen,10"))
    answer = sg.evaluate(study, {"customer": ["Aachen"], "site": ["Lübeck"]})
    assert (answer.violations, answer.given.total_cost) == ([], 1200.5 + 980 + 60)


def test_a_duplicate_names_the_first_row_and_its_file(folder):
    with pytest.raises(sg.InputError, match=r"row 6.*first in row 2"):
        sg.read(folder(customers="customer\nAachen\nBremen\nAachen\nPassau\nAachen"))
    with pytest.raises(sg.InputError, match=r"row 4, column A.*first at costs.csv, row 2"):
        sg.read(folder(costs=[*TINY["costs"][:3], TINY["costs"][1]]))
    path = folder(more="customer,demand\nPassau,1")
    (path / "study.toml").write_text('[[customers]]\npath = "customers.csv"\n[[customers]]\npath = "more.csv"')
    with pytest.raises(sg.InputError, match=r"^more.csv, row 2.*first at customers.csv, row 4"):
        sg.read(path)


def test_an_overlong_csv_cell_is_named(folder):
    with pytest.raises(sg.InputError, match=r"row 3: a cell is longer than the limit of 131,072"):
        sg.read(folder(customers=f'customer,shape\nAachen,a\nBremen,"{"1 2," * 40_000}"\nPassau,b'))


def test_geoarrow_points_are_read_with_their_crs_and_refused_without(folder):
    path = folder(sites=None, costs=None, customers="customer,lat,lon\nB,60,10")
    table = pa.table({"site": ["A"], "geometry": [{"x": 11.0, "y": 60.0}]})
    geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "point"}}}
    parquet.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), path / "sites.parquet")
    assert sg.read(path).network.lanes.distance == pytest.approx([55.59701])
    marked = table.schema.set(1, table.schema[1].with_metadata({"ARROW:extension:name": "geoarrow.point"}))
    parquet.write_table(table.cast(marked), path / "sites.parquet")
    with pytest.raises(sg.InputError, match="GeoArrow"):
        sg.read(path)
