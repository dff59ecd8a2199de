"""Redraws docs/images with the product itself: `make figures`."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import sitegoal as sg
from sitegoal.writing.report.trace import render_trace

DOCS = Path(__file__).parents[1] / "docs"
IMAGES = DOCS / "images"


def show(page: Page, result: sg.Result, folder: Path, width: int, height: int) -> None:
    result.write(folder / "plan.html")
    page.set_viewport_size({"width": width, "height": height})
    page.goto((folder / "plan.html").as_uri())


def draw_reports(page: Page, folder: Path) -> None:
    for name, result, step, height in (
        ("report", sg.solve(sg.example("korea")), "", 1260),
        ("years", sg.solve(sg.example("years")), "2029", 1640),
        ("futures", sg.hedge(sg.example("futures")), "Rome floods", 1305),
        ("maker", sg.solve(sg.example("maker")), "Summer", 1500),
        ("clinics", sg.solve(sg.example("clinics")), "", 1300),
    ):
        show(page, result, folder, 1120, height)
        if step:
            page.get_by_role("button", name=step, exact=True).click()
        page.screenshot(path=IMAGES / f"{name}.png")


def draw_sweep(page: Page, folder: Path) -> None:
    sg.sweep(sg.example("korea"), "open=6..9", state=folder / "state").write(folder / "sweep.html")
    page.goto((folder / "sweep.html").as_uri())
    page.locator(".card", has=page.locator(".stacks")).screenshot(path=IMAGES / "sweep.png")


def draw_recipes(page: Page, folder: Path) -> None:
    """Each with the goals and settings that the page itself gives."""
    sg.example("shops").write(study := folder / "shops")
    recipe = r"```csv\n(.*?)```\s+```sh\nsitegoal solve shops(?: --set (\w+)=(\w+))? --out (\w+)"
    for goals, setting, value, name in re.findall(recipe, (DOCS / "choosing.md").read_text("utf-8"), re.DOTALL):
        (study / "goals.csv").write_text(goals, "utf-8")
        show(page, sg.solve(sg.read(study, settings={setting: value} if setting else {})), folder, 820, 620)
        page.locator(".map-card").screenshot(path=IMAGES / f"{name}.png")


def draw_workbench(page: Page, folder: Path) -> None:
    serve = [sys.executable, "-m", "sitegoal", "serve", "--no-browser", "--port", "0", "--json"]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, env=os.environ | {"SITEGOAL_DATA": str(folder)}) as server:
        try:
            assert server.stdout is not None
            page.set_viewport_size({"width": 1366, "height": 768})
            page.goto(json.loads(server.stdout.readline())["url"])
            page.locator("#cards button").first.click()
            for part in (".map [data-site]", ".tabulator-cell"):
                page.locator(part).first.wait_for()
            page.screenshot(path=IMAGES / "data.png")
            page.get_by_text("Next: set the goals").click()
            page.get_by_label("Target of goal 1").wait_for()
            page.screenshot(path=IMAGES / "goals.png", clip={"x": 0, "y": 0, "width": 1366, "height": 620})
            page.get_by_text("Next: solve").click()
            page.set_viewport_size({"width": 1366, "height": 1290})
            page.get_by_role("button", name="Solve", exact=True).click()
            page.locator("#answer .verdict").wait_for()
            page.screenshot(path=IMAGES / "page.png")
        finally:
            server.terminate()


if __name__ == "__main__":
    (IMAGES / "tree.svg").write_bytes(render_trace(sg.solve(sg.example("paper"), engine="tree"), ".svg"))
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        for draw in (draw_reports, draw_sweep, draw_recipes, draw_workbench):
            draw(chromium.new_page(), Path(scratch))
