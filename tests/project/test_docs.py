"""Runs each page's commands and snippets in order, in an empty folder.

A block after `<!-- file: NAME -->` is written to that file. Every line of a `text` block must have been printed by the
block before it. A `sh` block is run; a `console` block is not.
"""

import re
import shlex
from pathlib import Path

import pytest

import sitegoal as sg
from sitegoal.measures import MEASURES

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_does_what_it_says(page, cli, capsys):
    text, printed = page.read_text("utf-8"), ""
    for file, kind, body in re.findall(r"(?:<!-- file: ([^\n]+) -->\n)?```(\w+)\n(.*?)```", text, re.DOTALL):
        if file:
            Path(file).parent.mkdir(exist_ok=True)
            Path(file).write_text(body, "utf-8")
        elif kind == "sh":
            runs = [cli(*shlex.split(line, comments=True)[1:]) for line in body.splitlines()]
            assert [run.err for run in runs if run.status] == []
            printed = "".join(run.out for run in runs)
        elif kind == "python":
            exec(body, {})
            printed = capsys.readouterr().out
        elif kind == "text":
            for line in body.splitlines():
                assert " ".join(line.split()) in " ".join(printed.split())
    assert [link for link in re.findall(r"\]\(([^)#:]+)[)#]", text) if not (page.parent / link).exists()] == []


def test_every_measure_is_in_the_reference():
    reference = (ROOT / "docs/goals.md").read_text("utf-8")
    assert [name for name in MEASURES if f"`{name}" not in reference] == []


RECIPES = re.findall(
    r"### (.+)\n[^`#]*(?:`[^`\n]+`[^`#]*)*```csv\n([^`]+)```", (ROOT / "docs/recipes.md").read_text("utf-8")
)


@pytest.mark.parametrize("capacitated", [True, False])
@pytest.mark.parametrize(("name", "rows"), RECIPES, ids=[name for name, _ in RECIPES])
def test_a_recipe_gives_what_enumeration_gives(name, rows, capacitated):
    import csv

    import oracle
    from random_studies import assert_agrees, random_spec, study_of

    spec = random_spec(3, 5, 6)
    for site in spec["sites"]:
        site.update(status="candidate", capacity=50 if capacitated else None)
    spec["goals"] = [{key: cell for key, cell in row.items() if cell} for row in csv.DictReader(rows.splitlines())]
    for goal in spec["goals"]:
        goal.update({key: float(goal[key].replace("%", "e-2")) for key in ("target",) if key in goal})
        goal.update({"within": 6} if "within" in goal else {})
    truth = oracle.best(spec)
    assert len(RECIPES) == 8 and truth
    for goal in spec["goals"]:
        goal["priority"] = int(goal["priority"]) if goal["priority"].isdigit() else goal["priority"]
    assert_agrees(sg.solve(study_of(spec)), truth, spec)
