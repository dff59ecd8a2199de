"""The workbench in Chromium, as a planner uses it."""

import json

from playwright.sync_api import expect
from workbench import cell, column, downloaded, open_example, paste, press, run, saved, step, type_in, upload

import sitegoal as sg
from benchmarks import generate

ORDERS = """Order no,Ship-to city,Country,Pallets
1,Chicago,US,40
2,Houston,US,lots
3,Springfield,US,90
4,Denver,US,20
5,Chicago,US,15
6,Seattle,US,25
7,Atlanta,US,35
"""
HOSTILE = ['<img src=x onerror="document.title=1">', "</script><b>x", "=1+1"]


def test_from_order_lines_to_a_report_for_the_board(page, serve, tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    upload(page, serve(), tmp_path / "orders.csv")
    page.locator("#files .problems").get_by_role("button").first.click()
    expect(page.locator(".faulty")).to_have_text("lots")
    type_in(page, page.locator(".faulty"), "30")
    place = page.get_by_label("Place of Springfield")
    place.select_option(label=place.locator("option", has_text="Illinois").first.inner_text())
    expect(page.locator("#files h1")).to_contain_text("6 customers")

    page.get_by_text("Next: see the data").click()
    fixed_cost = column(page, "fixed_cost")
    paste(page, cell(page, 0, fixed_cost), "".join(f"{cost},000\r\n" for cost in (90, 95, 80, 70, 60, 85)))
    type_in(page, cell(page, 0, fixed_cost), "110,000")
    type_in(page, cell(page, 1, fixed_cost), "dear")
    expect(page.locator("#data .found")).to_contain_text('"dear" is not a number')
    page.keyboard.press("Control+Z")
    expect(cell(page, 1, fixed_cost)).to_have_text("95000")
    press(page, "Add a possible site")
    page.locator("#data .map").click(position={"x": 250, "y": 250})
    expect(cell(page, 6, 0)).to_have_text("New site 1")

    page.get_by_text("Next: set the goals").click()
    page.get_by_role("button", name="Cheapest network with a service promise").click()
    page.get_by_label("Target of goal 1").fill("80")
    page.get_by_label("Distance of goal 1").fill("1,100")
    expect(run(page)).to_contain_text("every goal is met")
    step(page, "Goals")
    page.get_by_label("Target of goal 1").fill("100")
    run(page)
    press(page, "Compare two")
    expect(page.locator(".comparison h1")).to_contain_text("opens Houston and Denver; moves 2 customers")

    report, plan, result, study = (
        downloaded(page, name, tmp_path) for name in ("Report", "Workbook", "Result as JSON", "Edited study")
    )
    shown, again = json.loads(result.read_text()), sg.solve(study)
    assert (again.open_sites, again.total_cost) == (shown["open_sites"], shown["total_cost"])
    assert sg.evaluate(study, plan).status == "optimal"
    assert (again.study.goals[0].target, again.study.goals[0].within) == (1, 1100)
    assert (again.study.network.options.fixed_cost[0], again.study.network.total_demand) == (110_000, 255)
    page.goto(report.as_uri())
    expect(page.locator(".verdict")).to_contain_text("Seattle")


def test_a_role_and_a_column_are_corrected_from_a_list(page, serve, tmp_path):
    (tmp_path / "places.csv").write_text("name,x,y,weight,volume\nA,0,0,1,10\nB,5,0,2,20\nC,9,9,3,30\n")
    (tmp_path / "more.csv").write_text("name,x,y\nP,1,1\nQ,8,8\n")
    upload(page, serve(), [tmp_path / "places.csv", tmp_path / "more.csv"])
    for label, choice in (
        ("Role of more.csv", "sites"),
        ("Role of places.csv", "customers"),
        ("weight in places.csv", "demand"),
    ):
        with page.expect_response("**/edit?*"):
            page.get_by_label(label).select_option(choice)
        saved(page)
    expect(page.locator("#files h1")).to_contain_text("2 sites, 3 customers")
    assert sg.read(downloaded(page, "Edited study", tmp_path)).network.total_demand == 6


def test_every_question_is_answered(page, serve):
    open_example(page, serve(), "korea")
    expect(run(page)).to_contain_text("is missed")
    expect(run(page, "Why is a goal missed?", "Explain")).to_contain_text('"Budget" rises')
    run(page, "Trade off two goals", "Find the trade-off")
    points, opened = page.locator("#answer svg [data-plan]"), page.locator("#answer .map .mark.open [data-site]")
    points.first.click()
    fewest = opened.count()
    points.last.click()
    assert opened.count() > fewest > 0

    def with_three_sites():
        for name in ("Seoul DC", "Busan DC", "Daejeon DC"):
            page.get_by_role("checkbox", name=name, exact=True).check()
        press(page, "Evaluate")

    expect(run(page, "How good is a plan of mine?", with_three_sites)).to_contain_text("plan")
    expect(run(page, "The best plan for each scenario", "Solve each")).to_contain_text("scenario")


def test_scenarios_and_periods_are_pasted_in_and_solved(page, serve, tmp_path):
    open_example(page, serve(), "starter")
    page.get_by_label("Add a table").select_option("scenarios")
    column(page, "probability")
    paste(page, cell(page, 0, 0), "calm\t75%\nboom\t25%\tcustomers\t\tdemand\t+20%\n")
    run(page, "One plan for all scenarios", "Hedge")
    hedged = json.loads(downloaded(page, "Result as JSON", tmp_path).read_text())
    assert [(own["name"], own["probability"]) for own in hedged["scenarios"]] == [("calm", 0.75), ("boom", 0.25)]
    assert sg.hedge(downloaded(page, "Edited study", tmp_path)).total_cost == hedged["total_cost"]
    step(page, "Data")
    page.get_by_label("Add a table").select_option("periods")
    column(page, "demand_factor")
    paste(page, cell(page, 0, 0), "2027\t1\t1\n2028\t0.9\t1.2\n")
    run(page)
    expect(page.locator("#answer [data-step]")).to_have_text(["2027", "2028"])


def test_a_column_is_typed_in_without_the_mouse(page, serve):
    open_example(page, serve(), "korea")
    fixed_cost = column(page, "fixed_cost")
    cell(page, 0, fixed_cost).click()
    for text, key in (("11", "Enter"), ("22", "ArrowDown"), ("33", "Tab"), ("44", "Enter")):
        page.keyboard.type(text)
        with page.expect_response("**/edit?*"):
            page.keyboard.press(key)
    saved(page)
    page.reload()
    for row, at, text in ((0, 0, "11"), (1, 0, "22"), (2, 0, "33"), (2, 1, "44")):
        expect(cell(page, row, fixed_cost + at)).to_have_text(text)


def test_two_tabs_keep_their_own_studies(page, serve):
    open_example(page, serve(), "starter")
    fixed_cost, other = column(page, "fixed_cost"), page.context.new_page()
    other.goto(page.url)
    expect(other.locator("#name")).to_have_value("starter (copy)")
    type_in(page, cell(page, 0, fixed_cost), "111")
    type_in(other, cell(other, 0, fixed_cost), "222")
    for tab, value in ((page, "111"), (other, "222")):
        tab.reload()
        expect(cell(tab, 0, fixed_cost)).to_have_text(value)


def test_work_survives_a_killed_server(page, serve):
    open_example(page, first := serve(), "starter")
    fixed_cost = column(page, "fixed_cost")
    before = cell(page, 0, fixed_cost).inner_text()
    type_in(page, cell(page, 0, fixed_cost), "4321")
    verdict = run(page).locator("h1").inner_text()
    page.goto("about:blank")
    first.kill()
    page.goto(serve().url)
    page.get_by_role("link", name="starter").click()
    expect(page.locator("#answer h1")).to_have_text(verdict)
    step(page, "Data")
    expect(cell(page, 0, fixed_cost)).to_have_text("4321")
    page.click("#undo")
    expect(cell(page, 0, fixed_cost)).to_have_text(before)


def test_names_stay_text_on_every_screen(page, serve, tmp_path):
    rows = [{"x": at, "y": at * at, "capacity": 1, "demand": 1} for at in range(3)]
    sites = [{"site": name, **row} for name, row in zip(HOSTILE, rows, strict=True)]
    customers = [{"customer": f"{name}!", **row} for name, row in zip(HOSTILE, rows, strict=True)]
    goals = [sg.Goal(1, "total_cost", "min", name=HOSTILE[0])]
    sg.Study.from_tables(sites, customers, goals=goals).write(tmp_path / "odd.xlsx")
    name, data = "<img src=x>.xlsx", (tmp_path / "odd.xlsx").read_bytes()
    upload(page, serve(), {"name": name, "mimeType": "application/octet-stream", "buffer": data})
    expect(page.locator(".chip")).to_contain_text(name)
    step(page, "Data")
    for at, own in enumerate(HOSTILE):
        expect(cell(page, at, 0)).to_have_text(own)
    step(page, "Goals")
    step(page, "Solve")
    page.get_by_label("Name of the run").fill(HOSTILE[0])
    expect(run(page)).to_contain_text(HOSTILE[1])
    page.locator("#answer .map [data-site]").first.hover()
    run(page)
    press(page, "Compare two")
    expect(page.locator(".comparison")).to_contain_text(HOSTILE[0])
    assert list(sg.read(downloaded(page, "Edited study", tmp_path)).network.sites.names) == HOSTILE
    assert page.locator("img").count() == 0 and page.title() != "1"


def test_a_long_solve_shows_its_plan_and_can_be_stopped(page, serve, tmp_path):
    tables = generate.budget_and_coverage(generate.plane(1, 500, 1500), 40, "99%", 70)
    page.goto(serve(generate.write(tmp_path / "hard", tables)).url)
    step(page, "Solve")
    press(page, "Solve")
    expect(page.locator(".live .map [data-site]").first).to_be_visible()
    expect(page.locator(".live")).to_contain_text("The best plan so far")
    press(page, "Stop")
    expect(page.locator("#answer .badge")).to_have_text("Not proven")
    expect(page.get_by_role("button", name="Solve", exact=True)).to_be_enabled()


def test_fields_and_answers_have_one_format_in_every_language(browser, serve, tmp_path):
    with browser.new_context(locale="de-DE") as context:
        open_example(page := context.new_page(), serve(), "starter")
        type_in(page, cell(page, 0, column(page, "fixed_cost")), "110,800")
        type_in(page, cell(page, 1, column(page, "fixed_cost")), "1.200,5")
        expect(cell(page, 1, column(page, "fixed_cost"))).to_have_text("1200.5")
        cell(page, 2, column(page, "fixed_cost")).click()
        page.keyboard.type("1.200\n")
        expect(page.locator("#refused")).to_contain_text("reads two ways")
        study = sg.read(downloaded(page, "Edited study", tmp_path))
    assert study.network.options.fixed_cost[:2].tolist() == [110_800, 1200.5]
