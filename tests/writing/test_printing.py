"""The report on paper, on a phone, in the dark and without scripts. PDFium is Chrome's own viewer."""

import re
from datetime import date

import numpy as np
import pypdfium2
import pytest
from PIL import Image
from playwright.sync_api import expect
from soak.company import study_of

import sitegoal as sg
from sitegoal.words import figure
from sitegoal.writing.report.html import asset

LONG = "The Northern Regional Consolidation and Distribution Centre, Unit "


def shown(page, answer, folder):
    answer.write(folder / "report.html")
    page.goto((folder / "report.html").as_uri())
    return page


def share_of(image, colour):
    return float((np.abs(np.asarray(image.convert("RGB"), int) - colour).max(axis=2) <= 1).mean())


@pytest.mark.parametrize("name", ["korea", "years"])
def test_a_pdf_has_its_land_and_whole_figures(name, page, tmp_path):
    result = sg.solve(sg.example(name))
    shown(page, result, tmp_path).evaluate("dispatchEvent(new Event('beforeprint'))")
    pages = list(pypdfium2.PdfDocument(page.pdf(format="A4", print_background=True)))
    images = [own.render(scale=1).to_pil() for own in pages[:3]]
    assert max(share_of(image, (0xFB, 0xFA, 0xF7)) for image in images) > 0.03
    text = "\n".join(own.get_textpage().get_text_range() for own in pages)
    words = set(re.findall(r"\d[\d,.]*\d", text))
    first = (result.cases or [result])[0]
    assert {figure(site.fixed_cost) for site in first.sites if site.open} | {figure(result.total_cost)} <= words
    assert not [word for word in words if re.search(r",\d{1,2}$", word)]
    assert date.today().isoformat() in text


def long_names(located):
    sites = [{"site": f"{LONG}{k}", "fixed_cost": 298_946.5, "x": 40 * k, "y": 9 * k} for k in range(3)]
    customers = [{"customer": "X" * 90 + str(k), "demand": 1e6, "x": 20 * k, "y": 30} for k in range(5)]
    goals = [
        {"priority": at, "name": "Same", "measure": own, "sense": "min"}
        for at, own in enumerate(("total_cost", "open_sites"), 1)
    ]
    if located:
        return study_of({"sites": sites, "customers": customers, "goals": goals})
    lanes = [
        {"from": a["site"], "to": b["customer"], "unit_cost": abs(a["x"] - b["x"])} for a in sites for b in customers
    ]
    sites, customers = (
        [{key: row[key] for key in row if key not in "xy"} for row in own] for own in (sites, customers)
    )
    return study_of({"sites": sites, "customers": customers, "lanes": lanes, "goals": goals})


def test_long_names_keep_their_labels_and_their_place(page, tmp_path):
    shown(page, sg.solve(long_names(True), alternatives=1), tmp_path)
    expect(page.locator(".label.site")).to_have_count(3)
    assert page.evaluate(
        "[...document.querySelectorAll('.scroll')].every(own => own.scrollWidth <= own.clientWidth + 1)"
    )
    assert page.locator("td:text-is('298,947')").count() >= 3
    assert all("Best plan" in own or own == "Alternatives" for own in page.locator("h2:visible").all_inner_texts())
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    shown(page, sg.solve(long_names(False)), tmp_path)
    is_inside = """[...document.querySelectorAll('.diagram text')].every(own => {
        const [box, view] = [own.getBBox(), own.ownerSVGElement.viewBox.baseVal];
        return box.x >= view.x && box.x + box.width <= view.x + view.width})"""
    assert page.evaluate(is_inside)


def test_halves_round_alike_in_python_and_in_the_script(page, tmp_path):
    values = [0.125, 2.5, 12.345, 100.005, 1234.565, 10_000.5, 298_946.5, 0.00012345]
    script = asset("dom.js").replace("export ", "")
    assert page.evaluate(f"() => {{ {script}; return {values}.map(figure) }}") == list(map(figure, values))


def test_two_goals_with_one_name_both_show(tmp_path):
    sg.solve(long_names(True), alternatives=1).write(tmp_path / "plan")
    assert (tmp_path / "plan/alternatives.csv").read_text("utf-8-sig").splitlines()[0].endswith("Same,Same (2)")


def test_the_tables_are_there_without_scripts_and_in_the_dark(browser, tmp_path):
    with browser.new_context(java_script_enabled=False, color_scheme="dark") as context:
        page = shown(context.new_page(), sg.solve(sg.example("starter")), tmp_path)
        context.new_cdp_session(page).send("Emulation.setAutoDarkModeOverride", {"enabled": True})
        assert page.locator("noscript h2").all_inner_texts() == ["Open sites", "Customers", "Flows"]
        page.screenshot(path=tmp_path / "dark.png")
    assert np.asarray(Image.open(tmp_path / "dark.png").convert("L")).mean() > 200


def test_a_projected_study_is_drawn_on_the_globe(page, tmp_path):
    (folder := tmp_path / "study").mkdir()
    (folder / "sites.csv").write_text("site,x,y\nA,430000,433000\nB,416000,433500\n")
    (folder / "customers.csv").write_text("customer,demand,x,y\nC,5,428000,440000\nD,7,414000,417000\n")
    for unit in ("m", "mi"):
        shown(page, sg.solve(sg.read(folder, settings={"crs": "EPSG:27700", "distance_unit": unit})), tmp_path)
        expect(page.locator(".label.town", has_text="Huddersfield")).to_be_visible()
        expect(page.locator(".leaflet-control-scale")).to_be_visible()
        expect(page.locator(".streets input")).to_be_visible()
