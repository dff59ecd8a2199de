"""Ordinary editing in the browser, with keys that come as fast as a person's and wait for nothing."""

import random

import pytest
from playwright.sync_api import expect
from workbench import cell, column, downloaded, open_example, press, run, saved, step, type_in, upload

import sitegoal as sg


def rows_of(page, table):
    expect(page.locator("#saved")).not_to_have_text("Saving…")
    study = page.url.partition("study=")[2].partition("#")[0]
    return page.request.get(f"{page.url.partition('?')[0]}api/studies/{study}/grid?kind=table&name={table}").json()[
        "rows"
    ]


def test_a_name_is_followed_everywhere_in_one_step(page, serve, tmp_path):
    open_example(page, serve(), "supply-chain")
    before = {table: rows_of(page, table) for table in ("sites", "lanes", "sizes", "demand")}
    type_in(page, cell(page, 3, 0), "Capital hub")
    old = before["sites"][3][0]
    for table in ("lanes", "sizes"):
        assert rows_of(page, table) == [["Capital hub" if own == old else own for own in row] for row in before[table]]
    press(page, "Customers")
    expect(cell(page, 1, 0)).to_have_text("Hamburg")
    cell(page, 1, 0).click()
    page.get_by_role("button", name="Delete rows").dblclick()
    expect(cell(page, 1, 0)).to_have_text("Munich")
    assert rows_of(page, "demand") == [row for row in before["demand"] if row[0] != "Hamburg"]
    expect(page.locator("#data h1")).to_contain_text("customers")
    for _ in range(2):
        page.locator("#undo").click()
        saved(page)
    expect(page.locator("#undo")).to_be_disabled()
    assert {table: rows_of(page, table) for table in before} == before


@pytest.mark.parametrize("delay", [0, 45])
def test_no_key_is_lost(page, serve, delay):
    open_example(page, serve(), "starter")
    rng, rows = random.Random(delay), rows_of(page, "sites")
    cell(page, len(rows), 0).click()
    for k in range(4):  # across with Tab, and on with Enter
        rows.append([f"New {k}", *(str(rng.randint(11, 99)) for _ in range(3)), *[""] * (len(rows[0]) - 4)])
        for text, key in zip(rows[-1], ("Tab", "Tab", "Tab", "Enter"), strict=False):
            page.keyboard.type(text, delay=delay)
            page.keyboard.press(key)
    for k in range(4):  # down with Enter
        rows.append([f"Name {k}", *[""] * (len(rows[0]) - 1)])
        page.keyboard.type(f"Name {k}\n", delay=delay)
    assert rows_of(page, "sites") == rows
    at = column(page, "fixed_cost")
    type_in(page, cell(page, 0, at), "lots")
    page.locator(f".faulty[tabulator-field=c{at}]").first.click()
    page.keyboard.type("500\n600\n700\n", delay=delay)
    assert [row[at] for row in rows_of(page, "sites")[:3]] == ["500", "600", "700"]


def test_filter_replace_and_columns(page, serve):
    open_example(page, serve(), "supply-chain")
    page.get_by_label("Filter").fill("plant")
    expect(page.locator(".pages")).to_contain_text("3 of")
    press(page, "Replace")
    page.get_by_label("Replace", exact=True).fill("plant")
    page.get_by_label("With", exact=True).fill("works")
    press(page, "Replace all")
    expect(page.locator(".pages")).to_contain_text("0 of")
    assert rows_of(page, "lanes")[0][0] == "Bielefeld works"
    press(page, "Lanes")
    cell(page, 0, column(page, "co2")).click()
    press(page, "Rename column")
    page.keyboard.type("carbon\n")
    cell(page, 0, column(page, "carbon")).click()
    expect(page.locator("#data .problems .error")).to_have_count(0)
    press(page, "Remove column")
    press(page, "Remove")
    expect(page.locator("#data .problems .error")).to_contain_text('no column "carbon"')


def test_slips_do_no_harm(page, serve):
    open_example(page, serve(), "futures")
    press(page, "Scenarios")
    type_in(page, cell(page, 1, column(page, "table")), "custmers")
    expect(page.locator("#data .problems")).to_contain_text('no table "custmers"')
    press(page, "Settings")
    page.get_by_label("Distances are in").select_option("mi")
    expect(page.get_by_label("Cost to move one unit one mi")).to_be_visible()
    page.get_by_label("Road length").fill("0")
    page.keyboard.press("Enter")
    expect(page.locator("#data .problems")).to_contain_text("detour of 0")
    step(page, "Goals")
    page.get_by_label("Add a goal").select_option("coverage")
    saved(page)
    goals = page.locator(".goals li.card").count()
    page.get_by_label("Add a goal").press("ArrowDown")
    page.keyboard.press("Escape")
    page.get_by_label("Remove goal 1").dblclick()
    saved(page)
    expect(page.locator(".goals li.card")).to_have_count(goals - 1)


def test_undo_asks_before_it_takes_back_anothers_edit(page, serve, browser):
    open_example(page, serve(), "starter")
    type_in(page, cell(page, 0, column(page, "fixed_cost")), "111")
    with browser.new_context() as context:
        (other := context.new_page()).goto(page.url)
        type_in(other, cell(other, 1, column(other, "fixed_cost")), "222")
    page.locator("#undo").click()
    expect(page.locator("#refused")).to_contain_text("changed elsewhere")
    page.locator("#undo").click()
    expect(page.locator("dialog")).to_contain_text("another window")
    press(page, "Cancel")
    assert rows_of(page, "sites")[1][column(page, "fixed_cost")] == "222"


def test_a_newer_export_keeps_the_choices_and_a_name_stays_a_name(page, serve, tmp_path):
    (file := tmp_path / "shops.csv").write_text("Shop,x,y,Units,Boxes\nA,0,0,5,70\nB,4,0,6,80\n")
    upload(page, serve(), file)
    page.get_by_label("Boxes in shops.csv", exact=True).select_option("demand")
    page.get_by_label("Confirm Shop in shops.csv").click()
    expect(page.get_by_label("Confirm Shop in shops.csv")).to_have_count(0)
    file.write_text("Shop,Staff,x,y,Units,Boxes\nA,2,0,0,5,71\nB,3,4,0,6,81\n")
    page.set_input_files("#file", file)
    expect(page.get_by_label("Staff in shops.csv", exact=True)).to_be_visible()
    page.get_by_label("Cells of shops.csv").click()
    type_in(page, cell(page, 1, 0), "3M")
    assert [row[:2] for row in rows_of(page, "customers")] == [["3M", "71"], ["B", "81"]]


def test_a_matrix_has_its_sides_swapped(page, serve, tmp_path):
    files = {
        "sites": "site,fixed_cost\nA,1\nB,1\n",
        "customers": "customer,demand\nA,1\nB,1\n",
        "costs": ",A,B\nA,0,3\nB,7,0\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    upload(page, serve(), [tmp_path / f"{name}.csv" for name in files])
    for sides, cost in (("across", "7"), ("down", "3")):
        with page.expect_response("**/edit?*"):
            page.get_by_label("Sides of costs.csv").select_option(sides)
        assert ["A", "B", cost] in [row[:3] for row in rows_of(page, "costs")]


def test_the_next_questions_are_on_the_page(page, serve, tmp_path):
    open_example(page, serve(), "starter")

    def sweep():
        page.get_by_label("Its values").fill("2..4")
        press(page, "Sweep")

    expect(run(page, "How many sites, or what if a figure changes?", sweep)).to_contain_text("open=4")
    page.get_by_label("Show open=4").click()
    expect(page.locator(".tiles:visible")).to_contain_text("4 of 4")
    expect(run(page, "How sure is each site?", "Find the margins")).to_contain_text("The closest call")
    step(page, "Data")
    type_in(page, cell(page, 0, column(page, "fixed_cost")), "1")
    assert sg.read(downloaded(page, "Edited study", tmp_path)).network.options.fixed_cost[0] == 1
    expect(page.locator("#download .stale")).to_be_visible()
