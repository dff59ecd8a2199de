"""Redraws docs/images with the product itself: `make figures`."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import sitegoal as sg
from sitegoal.writing.trace import render_trace

IMAGES = Path(__file__).parents[1] / "docs" / "images"
IMAGES.mkdir(exist_ok=True)
(IMAGES / "tree.svg").write_bytes(render_trace(sg.solve(sg.example("paper"), engine="tree"), ".svg"))
serve = [sys.executable, "-m", "sitegoal", "serve", "--no-browser", "--port", "0", "--json"]
with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
    )
    report = Path(folder, "plan.html")
    sg.solve(sg.example("korea")).write(report)
    page = browser.new_page(viewport={"width": 1120, "height": 1175})
    page.goto(report.as_uri())
    page.screenshot(path=IMAGES / "report.png")
    with subprocess.Popen(serve, stdout=subprocess.PIPE) as server:
        try:
            page.set_viewport_size({"width": 1360, "height": 900})
            page.goto(json.loads(server.stdout.readline())["url"])
            page.locator("#cards button").first.click()
            page.click("#solve")
            page.locator(".map circle[data-site]").first.wait_for()
            page.screenshot(path=IMAGES / "page.png")
        finally:
            server.terminate()
