"""Files as people save them."""

import csv
import io
import json
import random
import sys
import unicodedata
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlwt
from conftest import TINY, TINY_COST

import sitegoal as sg
from sitegoal.reading import limits

NAMES = {
    "cp1252": ["Köln", "Besançon", "Århus", "São Paulo", "Málaga", "007"],
    "cp949": ["서울", "부산", "대전", "수원", "울산", "007"],
    "cp932": ["東京", "大阪", "名古屋", "さいたま", "札幌", "007"],
    "gb18030": ["北京", "上海", "深圳", "武汉", "重庆", "007"],
    "cp950": ["臺北", "高雄", "新竹", "臺中", "花蓮", "007"],
}
HEADINGS = {
    "site": ["Warehouse", "SITE", "Facility name"],
    "fixed_cost": ["Fixed Cost (EUR)", "fixed_cost", "Opening cost"],
    "capacity": ["Max Capacity [t]", "capacity"],
    "customer": ["Customer ID", "customer"],
    "demand": ["Demand (pallets)", "demand"],
}


def in_a_random_dialect(rng, name, rows, encoding):
    mark, delimiter = rng.choice([(".", ","), (".", "\t"), (".", ";"), (",", ";"), (",", "\t")])
    group, money = rng.choice(["", " ", "'", "," if mark == "." else "."]), rng.choice(["{}", "{}", "${}", "{} EUR"])

    def number(value):
        if value is None:
            return rng.choice(["", "nan", "-", "n/a"])
        return money.format(f"{value:,.2f}".translate({44: group, 46: mark}))

    head, *body = rows
    head = [rng.choice(HEADINGS.get(cell, [cell])) for cell in head]
    if name == "costs" and rng.random() < 0.5:
        head, *body = map(list, zip(["", *head[1:]], *body, strict=True))
    elif name != "costs" and rng.random() < 0.4:
        body += [[""] * len(head), ["Total", *np.sum([row[1:] for row in body], axis=0)]]
    table = [head, *([rng.choice(["{}", " {} "]).format(row[0]), *map(number, row[1:])] for row in body if row[0])]
    if rng.random() < 0.3:
        table = [[str(k - 1) if k else "", *row] for k, row in enumerate(table)]
    table = [["Plan for 2027"], []] * (rng.random() < 0.3) + table
    text = io.StringIO()
    text.write(f"sep={delimiter}\n" * (rng.random() < 0.15))
    csv.writer(
        text, delimiter=delimiter, lineterminator=rng.choice(["\n", "\r\n"]), quoting=rng.choice([0, 1])
    ).writerows(table)
    return text.getvalue().encode(encoding)


@pytest.mark.parametrize("seed", range(150))
def test_a_study_in_a_random_dialect_reads_back_equal(seed, folder):
    rng = random.Random(seed)
    page = rng.choice(list(NAMES))
    names = rng.sample(NAMES[page], 6)
    costs, own = (
        [[rng.randint(1, 900_000) / 100 for _ in range(3)] for _ in range(3)],
        [[rng.randint(1, 10**8) / 100 for _ in range(3)] for _ in range(3)],
    )
    costs[1][2] = None
    tables = {
        "sites": [
            ["site", "fixed_cost", "capacity"],
            *([name, *row[:2]] for name, row in zip(names[:3], own, strict=True)),
        ],
        "customers": [["customer", "demand"], *([name, row[2]] for name, row in zip(names[3:], own, strict=True))],
        "costs": [["from", *names[3:]], *([name, *row] for name, row in zip(names[:3], costs, strict=True))],
    }
    encodings = [page, page, page, "utf-8", "utf-8-sig", "utf-16"]
    network = sg.read(
        folder(**{n: in_a_random_dialect(rng, n, rows, rng.choice(encodings)) for n, rows in tables.items()})
    ).network
    assert [*network.sites.names, *network.customers.names] == names
    assert np.c_[network.options.fixed_cost, network.options.capacity, network.needs.demand].tolist() == own
    assert network.lanes.unit_cost.tolist() == [cost for row in costs for cost in row if cost]


def workbook(path, **changes):
    book = openpyxl.Workbook()
    for name, rows in (TINY | changes).items():
        sheet = book.create_sheet(name.title())
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def frames():
    return {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in TINY.items()}


def saved_as(kind, tmp_path):
    path = tmp_path / f"study.{kind}"
    if kind == "xls":
        book = xlwt.Workbook()
        for name, rows in TINY.items():
            sheet = book.add_sheet(name)
            for r, c in np.ndindex(len(rows), len(rows[0])):
                sheet.write(r, c, rows[r][c])
        book.save(path)
    elif kind in ("parquet", "csv"):
        path.mkdir()
        for name, frame in frames().items():
            getattr(frame, f"to_{kind}")(path / f"{name}.{kind}")
    else:
        with pd.ExcelWriter(path) as writer:
            for name, frame in frames().items():
                frame.to_excel(writer, sheet_name=name, startrow=2, startcol=1)
    return path


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls", "parquet", "csv"])
def test_every_format_reads_the_same(kind, tmp_path):
    assert sg.solve(sg.read(saved_as(kind, tmp_path))).total_cost == TINY_COST


@pytest.mark.parametrize(("kind", "library"), [("xlsx", "python_calamine"), ("xls", "xlrd")])
def test_a_library_that_does_not_load_is_not_blamed_on_the_file(kind, library, tmp_path, monkeypatch):
    path = saved_as(kind, tmp_path)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(sg.InputError, match=f"does not load here .*{library}"):
        sg.read(path)


@pytest.mark.parametrize("kind", ["xlsx", "ods", "xls", "parquet", "csv"])
def test_damaged_files_give_our_own_error(kind, tmp_path):
    path, rng, refused = saved_as(kind, tmp_path), random.Random(1), 0
    files = {file: file.read_bytes() for file in (sorted(path.iterdir()) if path.is_dir() else [path])}
    for _ in range(400 if kind == "csv" else 60):
        file = rng.choice(list(files))
        data, at = files[file], rng.randrange(len(files[file]))
        junk = rng.choice([rng.randbytes(3), b'"', b",", b"\n", b"\0", b"-", b"1e999", b";;", b"\xff\xfe"])
        file.write_bytes(rng.choice([data[:at], data[at:], data[:at] + junk + data[at + rng.randrange(9) :]]))
        try:
            sg.read(path)
        except sg.InputError as error:
            refused += bool(str(error))
        file.write_bytes(data)
    assert refused > 20


@pytest.mark.parametrize("convert", [lambda f: f, lambda f: f.set_index(f.columns[0]), pl.from_pandas])
def test_data_frames(convert):
    assert (
        sg.solve(sg.Study.from_tables(**{name: convert(frame) for name, frame in frames().items()})).total_cost
        == TINY_COST
    )


def test_geojson_points_give_great_circle_distances(folder):
    path = folder(sites=None, costs=None, customers="고객,수요,위도,경도\n북,1,1,0")
    point = {"properties": {"name": "A"}, "geometry": {"type": "Point", "coordinates": [0, 0]}}
    (path / "sites.geojson").write_text(json.dumps({"features": [point]}))
    (path / "~$sites.xlsx").write_bytes(b"lock")
    assert sg.read(path).network.lanes.distance == pytest.approx([6371.0088 * np.pi / 180])


def test_merged_headers_and_hidden_sheets(tmp_path):
    path = workbook(
        tmp_path / "s.xlsx",
        sites=[("Site", "Annual", None), (None, "Fixed cost", "Capacity"), *TINY["sites"][1:]],
        goals=[("junk",)],
    )
    book = openpyxl.load_workbook(path)
    book["Sites"].merge_cells("A1:A2")
    book["Sites"].merge_cells("B1:C1")
    book["Goals"].sheet_state = "hidden"
    book.save(path)
    assert sg.solve(sg.read(path)).total_cost == TINY_COST


@pytest.mark.parametrize(("cell", "said"), [("#DIV/0!", "error #DIV/0!"), ("=50*2", "never calculated")])
def test_a_broken_cell_is_not_an_unlimited_capacity(cell, said, tmp_path):
    with pytest.raises(sg.InputError, match=f"sheet Sites, cell C2: .*{said}"):
        sg.read(workbook(tmp_path / "s.xlsx", sites=[TINY["sites"][0], ("Köln", 1, cell), *TINY["sites"][2:]]))


def test_names_match_across_case_spaces_and_unicode_forms(folder):
    costs = unicodedata.normalize("NFD", "from,AACHEN,bremen ,Pas sau\nköln,2,9,20\nMünchen,18,22,4\nLübeck,15,3,25")
    assert sg.solve(sg.read(folder(costs=costs))).total_cost == TINY_COST


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (
            {"sites": "site;capacity\nKöln;1,200\nMünchen;80\nLübeck;80"},
            r'row 2, column capacity: "1,200" is ambiguous',
        ),
        ({"sites": "site,capacty\nKöln,1\nMünchen,1\nLübeck,1"}, 'Did you mean "capacity"'),
        ({"customers": "customer,demand\nAachen,-4\nBremen,inf\nPassau,lots"}, "(?s)not a number.*infinite.*negative"),
        ({"customers": "customer,demand\nAachen,4,5\nBremen,5\nPassau,6"}, "row 2.*more cells than the header"),
        ({"customers": "customer,lat,lon\nAachen,127,37\nBremen,1,1\nPassau,1,1"}, "swapped"),
        ({"costs": "from,Aachen,Bermen\nKöln,1,1"}, 'Did you mean "Bremen"'),
        ({"customers": "customer\nAachen\nBremen\nPassau\nAachen"}, 'row 5.*"Aachen" is listed twice'),
        (
            {"goals": "priority,measure,sense,target,within\n1,coverage,>=,95,5\n2,cots,min,,"},
            "(?s)95%.*row 3: no measure",
        ),
        ({"settings": "setting,value\nsourcing,one"}, "split, single or nearest"),
    ],
)
def test_faults_are_refused_with_their_place_and_fix(tables, said, folder):
    with pytest.raises(sg.InputError, match=said):
        sg.read(folder(**tables))


def test_a_doubt_is_settled_by_the_file_or_by_the_user(folder):
    doubtful = "site;fixed_cost;capacity\nKöln;{};1.200\nMünchen;1;80\nLübeck;1;80"
    assert sg.read(folder(sites=doubtful.format("0,5"))).network.options.capacity[0] == 1200
    assert sg.read(folder(sites=doubtful.format("5")), decimal=".").network.options.capacity[0] == 1.2


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_a_long_table_reads_like_a_short_one(delimiter, folder, monkeypatch):
    rows = [
        ("from", "to", "unit_cost", "capacity"),
        *((r[0], c, r[k] + 0.25, "") for r in TINY["costs"][1:] for k, c in enumerate(TINY["costs"][0]) if k),
    ]
    text = "\n".join(delimiter.join(map(str, row)) for row in rows)
    path = folder(costs=None, lanes=text.replace(".", ",") if delimiter == ";" else text)
    monkeypatch.setattr("sitegoal.reading.formats.arrow.WORTH_USING", 0)
    assert sg.solve(sg.read(path)).total_cost == TINY_COST + 150 * 0.25


@pytest.mark.parametrize("limit", ["FILE_BYTES", "UNPACKED_BYTES", "ROWS"])
def test_limits_are_stated_when_they_are_passed(limit, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(sg.InputError, match="limit"):
        sg.read(workbook(tmp_path / "s.xlsx"))


def test_a_remark_that_would_be_a_free_site_is_warned_about(folder):
    [note] = sg.read(folder(sites=[*TINY["sites"], ("Source: ERP",)])).notes
    assert note.severity == "warning" and '"Source: ERP"' in note.message


def test_a_goal_may_name_a_column_by_its_heading(folder):
    lanes = "origin,destination,cost,time\nMünchen,Aachen,1,2\nKöln,Bremen,1,3\nMünchen,Passau,1,4"
    goals = "priority,measure,sense,sites\n1,lane:time,min,warehouse=München"
    path = folder(costs=None, lanes=lanes, goals=goals, sites=[("warehouse",), ("Köln",), ("München",)])
    assert sg.solve(sg.read(path)).goals[0].value == 40 * 2 + 60 * 4


@pytest.mark.parametrize("plan", ["plan.json", "plan.xlsx"])
def test_files_saved_in_format_1_still_open(plan):
    saved = Path(__file__).parents[1] / "saved" / "format-1"
    answer = sg.evaluate(sg.read(saved / "study.xlsx"), saved / plan)
    assert (answer.status, answer.given.total_cost) == ("optimal", pytest.approx(336_193, abs=1))
