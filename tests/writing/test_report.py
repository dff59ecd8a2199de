"""The report, in Chromium."""

import pytest
from conftest import ODD, odd_study
from playwright.sync_api import expect

import sitegoal as sg
from scripts.copy_libraries import COPIES


def shown(page, answer, tmp_path):
    answer.write(tmp_path / "report.html")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]


def test_the_report_has_a_map_to_hover_and_zoom_and_tables_to_search(page, tmp_path):
    result = sg.solve(sg.example("korea"), alternatives=1)
    shown(page, result, tmp_path)
    expect(page.locator("h1")).to_contain_text('"Same-day reach" is missed')
    sites = page.locator(".map .mark.open [data-site]")
    expect(sites).to_have_count(len(result.open_sites))
    assert len(page.locator(".map .land").get_attribute("d")) > 1000
    sites.first.hover()
    expect(page.locator(".tip")).to_contain_text("load")
    before = sites.first.bounding_box()
    page.get_by_label("Zoom in").click()
    assert sites.first.bounding_box() != before
    page.get_by_label("Search Customers").fill("busan")
    expect(page.locator(".details section").nth(1).locator("tbody tr").first).to_contain_text("Busan")
    page.get_by_role("button", name="Alternative 1").click()
    expect(page.locator(".tiles:visible")).to_contain_text(f"{result.alternatives[0].total_cost:,.0f}")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_names_are_text_in_the_report(page, tmp_path):
    shown(page, sg.solve(odd_study()), tmp_path)
    assert page.locator(".details section").first.locator("tbody td:first-child").all_inner_texts() == ODD


def test_a_study_without_coordinates_gets_a_flow_diagram(page, tmp_path):
    shown(page, sg.explain(sg.example("paper")), tmp_path)
    expect(page.locator(".diagram path")).to_have_count(5)


def test_a_printed_report_has_every_row(page, tmp_path):
    result = sg.solve(sg.example("korea"))
    shown(page, result, tmp_path)
    rows = page.locator(".details section").nth(1).locator("tbody tr")
    expect(rows).to_have_count(12)
    page.emulate_media(media="print")
    expect(rows).to_have_count(len(result.customers))
    assert page.evaluate(
        "[...document.querySelectorAll('.scroll')].every(box => box.scrollHeight <= box.clientHeight + 1)"
    )


def test_the_map_steps_through_the_periods(page, tmp_path):
    result = sg.solve(sg.example("years"))
    shown(page, result, tmp_path)
    periods, table = result.to_dict()["periods"], page.locator(".details section").first
    assert periods[0]["open_sites"] != periods[-1]["open_sites"]
    for period in periods:
        page.get_by_role("button", name=period["period"], exact=True).click()
        is_open = table.locator("tbody tr").filter(has=page.locator("td", has_text="open"))
        assert sorted(is_open.locator("td:first-child").all_inner_texts()) == sorted(period["open_sites"])


@pytest.mark.parametrize(("example", "kinds"), [("shops", ["rival"]), ("supply-chain", ["plant", "depot"])])
def test_the_legend_tells_plants_depots_and_rivals_apart(example, kinds, page, tmp_path):
    shown(page, sg.solve(sg.example(example)), tmp_path)
    for kind in kinds:
        expect(page.locator(".map-card .legend")).to_contain_text(kind)


def test_a_map_of_one_city_has_towns_and_asks_for_streets_only_when_told(page, tmp_path):
    sites = [{"site": "Depot", "lat": 53.80, "lon": -1.55}]
    customers = [{"customer": "West", "lat": 53.70, "lon": -1.85}, {"customer": "East", "lat": 53.88, "lon": -1.35}]
    shown(page, sg.solve(sg.Study.from_tables(sites, customers)), tmp_path)
    expect(page.locator(".map")).to_contain_text("Bradford")
    page.route("https://tile.openstreetmap.org/**", lambda route: route.fulfill(body=b"", content_type="image/png"))
    with page.expect_request("https://tile.openstreetmap.org/**"):
        page.get_by_label("Street map").check()


@pytest.mark.parametrize("copy", COPIES, ids=lambda copy: copy.name)
def test_a_shipped_library_is_the_pinned_one(copy):
    if not COPIES[copy].exists():
        pytest.skip("npm has not installed the libraries")
    assert copy.read_bytes() == COPIES[copy].read_bytes()
