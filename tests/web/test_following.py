"""Edits and comparisons, without a browser."""

import random
import threading
from dataclasses import replace

import pytest
from pydantic import TypeAdapter
from soak import company

import sitegoal as sg
from sitegoal.web import workspace as workspaces
from sitegoal.web.comparing import compared, digest
from sitegoal.web.draft import Draft, cells_of
from sitegoal.web.edits import Edit
from sitegoal.web.jobs import Question
from sitegoal.web.problems import in_page_text
from sitegoal.web.store import Folder


def opened(study, root):
    own = workspaces.Workspace(Folder(root))
    own.take(Draft().with_study(study, own.folder), "")
    return own


def edit(own, **change):
    own.edit(TypeAdapter(Edit).validate_python(change), ".")


@pytest.mark.parametrize("seed", range(8))
def test_any_name_can_be_changed_or_deleted(seed, tmp_path):
    rng, spec = random.Random(seed), company.spec_of(seed)
    spec["customers"] = [row | {"served_by": rng.choice(["D0", "D0=1; D1=3"])} for row in spec["customers"]]
    spec["goals"] += [{"priority": 4, "measure": "flow", "sense": "min", "sites": "D0;D1", "customers": "T0"}]
    spec["scenarios"] = [
        {"scenario": "a", "table": "sites", "row": "D0", "column": "fixed_cost", "value": "+5%"},
        {"scenario": "a", "table": "lanes", "row": "from=D0 & to=T0", "column": "unit_cost", "value": "+5%"},
    ]
    own = opened(company.study_of(spec), tmp_path)
    known = len(own.built.problems)
    for table in (table for table in ("sites", "customers", "periods") if table in spec):
        edit(
            own,
            kind="table cells",
            name=table,
            cells=[[row, 0, f"New {table} {row}"] for row in range(len(spec[table]))],
        )
    assert own.built.study is not None and len(own.built.problems) == known
    text = str([own.draft.goals, *(cells_of(own.draft, name, own.folder).rows(0, 999) for name in own.draft.tables)])
    assert not [name for name in ("D0", "D1", "P0", "T0", "Q2") if name in text]
    edit(own, kind="delete rows", name="sites", rows=[2])
    edit(own, kind="delete rows", name="customers", rows=[0])
    assert (
        own.built.study is not None and len(own.draft.goals) == len(spec["goals"]) - 1 and "1 goal" in own.past[-1][1]
    )
    with pytest.raises(sg.InputError, match="already"):
        edit(own, kind="table cells", name="sites", cells=[[0, 0, "New sites 1"]])


def test_a_run_that_ends_keeps_another_servers_edit(tmp_path, monkeypatch):
    one, may_end, record = opened(sg.example("starter"), tmp_path), threading.Event(), workspaces.record_of
    monkeypatch.setattr(workspaces, "record_of", lambda *given: may_end.wait() and record(*given))
    one.start(Question(), ".")
    (other := workspaces.Workspace(Folder(tmp_path, one.folder.id))).refresh()
    other.take(replace(other.draft, name="Renamed"), "the name")
    may_end.set()
    one.job.thread.join()
    other.refresh()
    assert (other.draft.name, len(other.runs)) == ("Renamed", 1)


def side_by_side(one, other, label="Best plan"):
    return compared(("A", "B"), digest(one), digest(other) | {"label": label})


def test_every_difference_in_a_timeline_is_listed():
    study = sg.example("years")
    plans = [sg.solve(study.changed("goals", "changes", target=target)) for target in (2, 5)]
    found = side_by_side(*plans)
    timelines = [{site: [site in own.open_sites for own in plan.periods] for site in plan.open_sites} for plan in plans]
    differing = {site for site in timelines[0] | timelines[1] if timelines[0].get(site) != timelines[1].get(site)}
    assert differing and {row[0] for row in found["grids"][0]["rows"]} == differing
    assert "closes" not in found["verdict"]


def test_costs_that_are_not_alike_are_not_set_against_each_other():
    study = sg.example("starter")
    goals = [
        sg.Goal("hard", "open_sites", "exactly", 1),
        sg.Goal(1, "unmet_demand", "min"),
        sg.Goal(2, "total_cost", "min"),
    ]
    short = sg.solve(study.changed("sites", "", capacity=100).with_goals(goals))
    found = side_by_side(replace(sg.solve(study), verdict="feasible"), short)
    assert "unserved" in found["verdict"] and " less" not in found["verdict"]
    assert found["cautions"] == ["A is not proven best."]

    tables = next(own for own in map(company.spec_of, range(9)) if "periods" not in own) | {
        "scenarios": [
            {"scenario": name, "table": "demand", "column": "demand", "value": value}
            for name, value in (("low", "-50%"), ("high", "+9%"))
        ]
    }
    study = company.study_of(tables)
    hedge, low = sg.hedge(study), sg.scenarios(study, workers=0).scenarios[0].result
    assert side_by_side(hedge, low, "low")["grids"][-2]["rows"][-1][1] == study.units.money(
        hedge.scenarios[0].total_cost
    )
    assert "not comparable" in side_by_side(hedge, sg.solve(study))["cautions"][0]
    assert "as it stands is not one of these futures" in repr(hedge)


def test_the_page_gives_no_advice_on_the_command_line():
    said = in_page_text('Nobody reaches A. To allow it, add a goal on unmet_demand: --goal "1 unmet_demand min".')
    assert said == "Nobody reaches A. Add a goal on unserved demand to allow it."
    said = str(sg.check(sg.example("starter").with_goals([sg.Goal(1, "coverage", "at least", "150%", within=5)]))[-1])
    assert "150%" in said and "1.5" not in said
