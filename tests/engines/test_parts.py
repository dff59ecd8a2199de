"""Regions and periods that are solved apart: their bounds, their plans, and the method that moves their duals."""

import itertools
from collections import Counter

import numpy as np
import oracle
import pytest
from conftest import counted
from random_studies import assert_agrees, random_spec, study_of, truth_of, with_periods
from scipy.optimize import linprog
from scipy.sparse import csr_array
from soak import drawing, parts, trial

import sitegoal as sg
from benchmarks import generate
from sitegoal.engines.lagrangian.apart.bundle import Bundle
from sitegoal.engines.lagrangian.apart.priced import Duals
from sitegoal.engines.lagrangian.search.periods import follow_paths
from sitegoal.engines.options import Options
from sitegoal.engines.protocol import keeps_limits
from sitegoal.score import achievement

EAGER = {"parts": {"doublings": 0.0}, "pauses": {"least": 0, "most": 0}}


def checked(studies):
    faults, counts = zip(*(parts.checked(study, seed) for seed, study in enumerate(studies)), strict=True)
    assert [fault for own in faults for fault in own] == []
    return sum(counts, Counter())


def test_regions_never_bound_above_the_optimum_and_often_come_near():
    features = [(), ("sizes",), ("products",)]
    counts = checked(study_of(random_spec(seed, 9, 14, features[seed % 3])) for seed in range(15))
    assert counts["bounds by regions above the root's"] >= 10 and counts["bounds by regions within 1%"] >= 10
    assert counts["bounds that strike"] >= 10


def test_an_ascent_with_no_cutoff_ends_where_there_is_no_plan():
    study = trial.study_of(drawing.draw(50038, customers=(8, 16)))  # its last priority needs a surplus
    faults, counts = parts.checked(study, 50038)
    assert (faults, counts["bounds by regions"]) == ([], 0)


def test_periods_never_bound_above_the_optimum_and_often_come_near(years):
    features = [(), ("sizes",), ("echelons",), ("limits",)]
    specs = (with_periods(random_spec(seed, 6, 8, features[seed % 4]), seed, 3) for seed in range(12))
    counts = checked([*map(study_of, specs), *map(years, range(3))])
    assert counts["bounds by periods above the root's"] >= 10 and counts["bounds by periods within 1%"] >= 10


def test_the_check_finds_a_bound_that_is_too_high(monkeypatch):
    solve_parts = parts.RegionRounds.solve_parts
    monkeypatch.setattr(parts.RegionRounds, "solve_parts", lambda rounds: solve_parts(rounds) + 1.0)
    assert any(parts.checked(study_of(random_spec(seed, 9, 14)), seed)[0] for seed in range(15))


def all_rounds(studies):
    for study in studies:
        for task, plan in parts.tasks_of(study, Options(threads=1), 30):
            if rounds := parts.rounds_for(task, 20):
                yield rounds, task, plan


def test_the_regions_outlays_add_up_to_the_objective_at_any_prices():
    studies = (study_of(random_spec(seed, 9, 14, ["sizes"], ("total_cost", "mean_distance"))) for seed in range(12))
    compared = 0
    for rounds, task, plan in all_rounds(studies):
        priced, study = rounds.priced, task.limits.study
        if not any(goal.has_target for goal in task.stage.goals) and not task.stage.worst:
            duals = Duals(np.random.default_rng(0).uniform(0, 50, len(rounds.demand)), np.eye(1, len(priced.rows))[0])
            service, sites = priced.service_of(plan), [region.sites for region in rounds.regions]
            outlays = [priced.outlay(service, own).at(duals) for own in (*sites, priced.is_settled)]
            total = sum(outlays) + priced.rows.constant[0] + duals.prices @ rounds.demand
            assert total == pytest.approx(achievement(study, task.stage, plan), rel=1e-9)
            compared += 1
    assert compared >= 5


def test_the_link_and_the_periods_add_up_to_the_objective():
    specs = (with_periods(random_spec(seed, 6, 8, ["sizes"], ("total_cost", "changes")), seed, 3) for seed in range(12))
    compared = 0
    for rounds, task, plan in all_rounds(map(study_of, specs)):
        study, link = task.limits.study, rounds.link
        alone = (type(own)(own.option, own.lane, own.quantity) for own in study.cases.split(plan))
        periods = zip(rounds.periods.tasks, alone, strict=True)
        total = sum(achievement(own.limits.study, own.stage, part) for own, part in periods)
        total += link.rows.at(link.point(link.by_period(rounds.tree.choices.of_plan(plan))))[0]
        assert total == pytest.approx(achievement(study, task.stage, plan), rel=1e-9, abs=1e-9)
        compared += 1
    assert compared >= 5


def test_paths_lead_from_a_poor_plan_to_the_best_or_near_it(years):
    gains = []
    for rounds, task, plan in all_rounds(map(years, range(4))):
        best, tree = achievement(task.limits.study, task.stage, plan), rounds.tree
        gains.append(tree.best.value / best - 1)
        follow_paths(rounds.search, tree.choices.of_plan(task.start))
        assert keeps_limits(task.limits.study, task, tree.best.plan)
        assert best * (1 - 1e-6) <= tree.best.value <= 1.03 * best
    assert len(gains) >= 3 and min(gains) > 0.05


def test_a_search_with_regions_agrees_with_enumeration(tune, few_steps):
    tune(**EAGER, regions={"after_nodes": (1, 1), "fewest_open": 0, "first_size": 1.5}, off={"rankings"})
    results = []
    for spec in (random_spec(seed, 8, 10, measures=("total_cost", "coverage", "fixed_cost")) for seed in range(8)):
        results.append(sg.solve(study_of(spec), engine="lagrangian", stats=True))
        assert_agrees(results[-1], oracle.best(spec), spec)
    assert counted(results, "regions")[1]


def test_a_search_with_linked_periods_agrees_with_mip(tune, few_steps):
    tune(**EAGER, periods={"after_nodes": 1})
    results = []
    for spec in (with_periods(random_spec(seed, 6, 8, [(), ("sizes",)][seed % 2]), seed, 3) for seed in range(8)):
        results.append(sg.solve(study_of(spec), engine="lagrangian", stats=True))
        assert_agrees(results[-1], truth_of(sg.solve(study_of(spec), engine="mip")), spec)
    assert counted(results, "linked periods")[1]


@pytest.mark.parametrize("name", ["regions", "linked periods"])
def test_parts_give_one_plan_on_any_threads_and_the_trees_own_optimum(name, tmp_path, tune, years):
    towns = generate.write(tmp_path / "towns", generate.towns(2, "FR", 70, 200, 22))
    study = sg.read(towns) if name == "regions" else years(3, 16, 60, 4)
    tune(**EAGER, regions={"after_nodes": (1, 1), "fewest_open": 0}, periods={"after_nodes": 1}, off={"turns for mip"})
    one, three = (sg.solve(study, threads=threads, stats=True) for threads in (1, 3))
    assert counted([one], name)[1] and (one.status, one.flows, one.levels) == ("optimal", three.flows, three.levels)
    tune(off={name, "turns for mip"})
    assert one.total_cost == pytest.approx(sg.solve(study).total_cost, rel=2e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_bundle_climbs_to_the_top_of_a_sum_of_least_values(seed):
    """The first dual stays at 1, and so carries the constants. A linear programme has the true top."""
    rng, size = np.random.default_rng(seed), 6
    planes, loose = rng.normal(size=(3, 40, size)), rng.normal(size=(4, size))
    bundle = Bundle(np.zeros(size), np.r_[0.0, np.ones(size - 1)], np.zeros(size), 1.0, csr_array(loose))
    duals, cuts = np.r_[1.0, rng.uniform(0, 3, size - 1)], [[], [], []]
    for _ in range(40):
        lowest = [own[(own @ duals).argmin()] for own in planes]
        bundle.judge(duals, sum(lowest) @ duals + np.minimum(loose @ duals, 0).sum())
        cuts = [[*own, csr_array(plane[None])] for own, plane in zip(cuts, lowest, strict=True)]
        duals = bundle.next_duals(cuts)
        assert duals[0] == 1 and (duals >= 0).all()
    pieces = [*planes, *(np.array([row, 0 * row]) for row in loose)]
    rows = [np.r_[-plane, np.eye(7)[k]] for k, own in enumerate(pieces) for plane in own]
    bounds = [(1, 1), *itertools.repeat((0, None), size - 1), *itertools.repeat((None, None), 7)]
    top = -linprog(np.r_[np.zeros(size), -np.ones(7)], rows, np.zeros(len(rows)), bounds=bounds).fun
    assert bundle.top == pytest.approx(top, abs=0.01)
