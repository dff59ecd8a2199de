"""A run that is cut short has a plan, and a write that fails loses nothing and mixes nothing."""

import errno
import itertools
import math
import os
import random
import threading
from pathlib import Path

import pytest
from conftest import TINY_COST, said

import sitegoal as sg
from benchmarks.roomy import RULES, roomy_study
from sitegoal.engines.highs import Solver
from sitegoal.engines.progress import Clock
from sitegoal.engines.protocol import Domains, Task
from sitegoal.engines.reduction import Limits
from sitegoal.measures import scope_of, spacing
from sitegoal.order import stages_of
from sitegoal.score import violations
from sitegoal.solving.first_plan import first_plan
from sitegoal.writing.tabular import excel


@pytest.mark.parametrize("rules", RULES, ids="+".join)
def test_a_study_with_room_gets_a_plan_without_a_search(rules):
    for seed in range(3):
        study = roomy_study(seed, rules, sites=40, customers=200)
        task = Task(stages_of(study)[0], Limits.hard(study), Domains.of_network(study.network))
        plan = first_plan(study, task, Clock())
        assert plan is not None
        assert list(violations(study, plan)) == []


def test_a_run_that_is_stopped_at_its_first_report_has_a_plan():
    cancel = threading.Event()
    result = sg.solve(roomy_study(0, ["single"]), cancel=cancel, progress=lambda _: cancel.set())
    assert result.status == "feasible"


def scattered(seed, count, axes, goal):
    rng = random.Random(seed)
    sites = [{"site": f"S{i}", axes[0]: rng.uniform(-80, 80), axes[1]: rng.uniform(-180, 180)} for i in range(count)]
    return sg.Study.from_tables(sites=sites, customers=[{"customer": "K", axes[0]: 0, axes[1]: 0}], goals=[goal]), sites


def apart(one, other):
    if "x" in one:
        return math.dist((one["x"], one["y"]), (other["x"], other["y"]))
    a, b, turn = math.radians(one["lat"]), math.radians(other["lat"]), math.radians(one["lon"] - other["lon"])
    return 6371.0088 * math.acos(math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(turn))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("axes", "limit"), [(("x", "y"), 20), (("lat", "lon"), 1500)])
def test_the_near_pairs_are_those_of_a_full_list(seed, axes, limit):
    study, sites = scattered(seed, 300, axes, sg.Goal(1, "min_spacing", "at least", limit))
    every = {(i, k): apart(sites[i], sites[k]) for i, k in itertools.combinations(range(len(sites)), 2)}
    scope = scope_of(study, study.goals[0])
    pairs = spacing.close_pairs(scope, limit)
    listed = sorted(tuple(sorted(pair)) for pair in zip(pairs.one.tolist(), pairs.other.tolist(), strict=True))
    assert listed == [pair for pair, distance in every.items() if distance < limit]
    assert spacing.widest(scope) == pytest.approx([max(every.values())])


def test_too_many_pairs_are_refused(monkeypatch):
    monkeypatch.setattr(spacing, "MOST_PAIRS", 1000)
    with pytest.raises(sg.InputError, match="the limit is 1,000 pairs"):
        sg.solve(scattered(0, 300, "xy", sg.Goal(1, "min_spacing", "max"))[0])
    assert sg.solve(scattered(0, 300, "xy", sg.Goal(1, "min_spacing", "at least", 5))[0]).status == "optimal"


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("kept", [0, 0.5, 0.98])
def test_an_export_that_is_cut_short_is_no_success(cli, folder, monkeypatch, suffix, kept):
    write = Solver.write

    def onto_a_full_disk(self, path, names):
        answer = write(self, path, names)
        os.truncate(path, int(kept * os.path.getsize(path)))
        return answer

    monkeypatch.setattr(Solver, "write", onto_a_full_disk)
    run = cli("export", folder(), f"model{suffix}")
    assert (run.status, "cut short" in run.err, Path(f"model{suffix}").exists()) == (2, True, False)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize(("owner", "step"), [(os, "fsync"), (Path, "replace")])
@pytest.mark.parametrize("failing", range(5))
def test_a_folder_that_fails_midway_keeps_the_earlier_run_whole(tmp_path, monkeypatch, owner, step, failing):
    sg.solve(sg.example("starter")).write(tmp_path / "out")
    before, other, calls = contents(tmp_path / "out"), sg.solve(sg.example("paper")), itertools.count()
    works = getattr(owner, step)

    def fails_once(*arguments):
        if next(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return works(*arguments)

    monkeypatch.setattr(owner, step, fails_once)
    with pytest.raises(sg.InputError, match="No space left"):
        other.write(tmp_path / "out")
    assert contents(tmp_path / "out") == before


def test_a_workbook_that_must_be_too_large_is_refused_before_the_solve(cli, folder, monkeypatch):
    monkeypatch.setattr(excel, "ROWS", 3)
    run = cli("solve", folder(), "--out", "plan.xlsx", "--json")
    assert (run.status, "status" in run.json, "more than Excel holds" in said(run)) == (2, False, True)


def test_a_plan_that_turns_out_too_large_for_its_workbook_is_saved_as_csv(cli, folder, monkeypatch, tmp_path):
    monkeypatch.setattr(excel, "ROWS", 4)
    run = cli("solve", folder(), "--out", "plan.xlsx")
    (saved,) = tmp_path.glob("plan-*")
    assert (run.status, saved.name in run.err) == (2, True)
    assert sg.evaluate(folder(), saved).given.total_cost == TINY_COST
