"""A server, and the clicks and keys that the browser tests share."""

import json
import subprocess
import sys

from playwright.sync_api import expect

expect.set_options(timeout=60_000)


class Server:
    def __init__(self, *arguments):
        command = [sys.executable, "-m", "sitegoal", "serve", *arguments, "--no-browser", "--port", "0", "--json"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE)
        self.url = json.loads(self.process.stdout.readline())["url"]

    def kill(self):
        self.process.kill()
        self.process.communicate()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def step(page, name):
    page.locator("#steps").get_by_role("link", name=name).click()


def saved(page):
    expect(page.locator("#saved")).to_have_text("Saved")


def cell(page, row, column):
    return page.locator(".tabulator-row:visible").nth(row).locator(f"[tabulator-field=c{column}]")


def column(page, heading):
    headings = page.locator(".tabulator-col-title:visible")
    expect(headings.filter(has_text=heading).first).to_be_visible()
    return [own.strip() for own in headings.all_inner_texts()].index(heading) - 1


def type_in(page, box, text):
    box.click()
    page.keyboard.type(text)
    with page.expect_response("**/edit?*"):
        page.keyboard.press("Enter")
    saved(page)


def paste(page, box, text):
    box.click()
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    with page.expect_response("**/edit?*"):
        page.keyboard.press("Control+V")
    saved(page)


def run(page, question="The best plan", action="Solve"):
    step(page, "Solve")
    expect(page.get_by_label("Question")).to_be_visible()
    before = page.locator(".runs li").count()
    page.get_by_label("Question").select_option(label=question)
    if callable(action):
        action()
    else:
        press(page, action)
    expect(page.locator(".runs li")).to_have_count(before + 1)
    verdict = page.locator("#answer .verdict")
    expect(verdict).to_contain_text(page.locator(".runs li small").first.inner_text())
    return verdict


def downloaded(page, name, folder):
    step(page, "Download")
    with page.expect_download() as download:
        page.locator(".takeaways a", has=page.get_by_text(name, exact=True)).click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def open_example(page, server, name):
    page.goto(server.url)
    page.locator("#cards button", has=page.get_by_text(name, exact=True)).click()
    expect(cell(page, 0, 0)).to_be_visible()


def upload(page, server, files):
    page.goto(server.url)
    expect(page.locator("#cards")).to_be_visible()
    page.set_input_files("#file", files)
