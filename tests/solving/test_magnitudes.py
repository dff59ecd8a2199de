"""Numbers many digits apart inside one study."""

import itertools
import math
import os
import random

import exact
import highspy
import numpy as np
import pytest
from random_studies import study_of

import sitegoal as sg
from sitegoal.engines.algebra import Program
from sitegoal.engines.highs import Solver
from sitegoal.engines.progress import Clock

ENGINES = ["auto", "mip", "lagrangian", "tree"]


def with_banned_lanes(seed, ban, goals=None):
    rng = np.random.default_rng(seed)
    costs, fixed = rng.uniform(0.1, 1, (8, 14)).round(2), rng.uniform(2, 8, 8).round(1)
    banned = rng.random((8, 14)) < 0.8
    banned[rng.integers(0, 8, 14), np.arange(14)] = False
    demand = rng.integers(1, 6, 14)
    study = sg.Study.from_arrays(np.where(banned, ban, costs), demand=demand, fixed_cost=fixed, goals=goals)
    sets = (list(sites) for size in range(1, 9) for sites in itertools.combinations(range(8), size))
    return study, min(fixed[s].sum() + np.where(banned, np.inf, costs)[s].min(axis=0) @ demand for s in sets)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("ban", [1e6, 1e9, 1e12, 1e20])
def test_banned_lanes_give_the_optimum_of_blank_cells(ban, engine):
    for seed in range(6):
        study, best = with_banned_lanes(seed, ban)
        result = sg.solve(study, engine=engine)
        assert (result.status, result.total_cost) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("ban", [1e9, 1e20])
def test_a_held_cost_with_banned_lanes_leaves_the_same_choices_as_blank_cells(ban, engine):
    goals = [sg.Goal(1, "total_cost", "at most", 55), sg.Goal(2, "open_sites", "max"), sg.Goal(3, "total_cost", "min")]
    for seed in range(4):
        banned, blank = (sg.solve(with_banned_lanes(seed, cell, goals)[0], engine=engine) for cell in (ban, np.nan))
        assert (banned.status, banned.open_sites) == ("optimal", blank.open_sites)
        assert banned.total_cost == pytest.approx(blank.total_cost)


@pytest.mark.parametrize("ban", [1e12, 1e20])
def test_an_export_keeps_the_row_that_holds_a_cost_with_banned_lanes(ban, tmp_path):
    study, _ = with_banned_lanes(1, ban, [sg.Goal(1, "total_cost", "min"), sg.Goal(2, "open_sites", "min")])
    sg.export(study, tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(len(sg.solve(study).open_sites))
    assert highs.getObjectiveValue() > 1


def test_a_huge_target_that_is_met_does_not_blur_the_goal_beside_it():
    goals = [sg.Goal(1, "fixed_cost", "at most", 1e20), sg.Goal(1, "total_cost", "min")]
    study, best = with_banned_lanes(2, np.nan, goals)
    for engine in ENGINES:
        assert sg.solve(study, engine=engine).levels[0].bound == pytest.approx(best, rel=1e-5)


def test_a_row_that_highs_refuses_gives_no_answer():
    program = Program()
    amount = program.columns("amount", 1)
    program.require("beyond_highs", amount, lower=1e25)
    solver = Solver(program)
    solver.aim(amount)
    assert solver.refused and not solver.relaxed(Clock()).finished


def test_where_precision_runs_out_the_result_says_so(monkeypatch):
    monkeypatch.setattr(Solver, "resolves", lambda self, size: False)
    result = sg.solve(with_banned_lanes(0, np.nan)[0], engine="mip")
    assert result.status == "feasible" and "too many digits apart" in result.reasons[0]


def mixed_spec(seed):
    rng = random.Random(seed)
    wild = rng.sample(["unit_cost", "fixed_cost", "capacity", "demand", "target"], rng.randint(1, 3))

    def drawn(kind, usual, powers):
        return float(usual) * 2.0 ** (rng.choice(powers) if kind in wild and rng.random() < 0.35 else 0)

    customers = [
        {"customer": f"C{j}", "demand": drawn("demand", rng.randint(2, 30), [-14, 10, 20, 30])} for j in range(4)
    ]
    total = sum(row["demand"] for row in customers)
    sites = [
        {
            "site": f"S{i}",
            "fixed_cost": drawn("fixed_cost", rng.randint(20, 200), [-20, 20, 30, 60]),
            "capacity": drawn("capacity", total * rng.choice([0.375, 0.625, 1.25]), [-20, -10, 30, 60]),
            "unit_cost": 0,
        }
        for i in range(3)
    ]
    lanes = [
        {
            "from": site["site"],
            "to": row["customer"],
            "unit_cost": drawn("unit_cost", rng.randint(1, 60) / 4, [-20, 20, 30, 40, 66]),
            "distance": rng.choice([1, 4, 9]),
        }
        for site, row in itertools.product(sites, customers)
    ]
    wishes = [
        {"measure": "fixed_cost", "sense": "at most", "target": drawn("target", rng.randint(100, 400), [-20, 30, 60])},
        {"measure": "total_cost", "sense": "at most", "target": drawn("target", 9 * total, [-20, 30, 60])},
        {"measure": "transport_cost", "sense": "min"},
        {"measure": "open_sites", "sense": "min"},
        {"measure": "mean_distance", "sense": "min"},
    ]
    goals = [*rng.sample(wishes, rng.randint(0, 2)), {"measure": "total_cost", "sense": "min"}]
    goals = [goal | {"priority": at} for at, goal in enumerate(goals, 1)]
    return {"settings": {}, "sites": sites, "customers": customers, "lanes": lanes, "goals": goals}


@pytest.mark.parametrize("seed", range(int(os.environ.get("SITEGOAL_SEEDS", 60))))
def test_no_proof_or_bound_is_wrong_when_magnitudes_mix(seed):
    spec, truths = mixed_spec(seed), {}
    for engine in ENGINES[1:]:
        result = sg.solve(study_of(spec), engine=engine)
        # A result's figures are rounded to twelve digits, so the rivals are held just inside them.
        reached = tuple(
            level.achievement * (1 - 1e-11 * (level.achievement % 1 > 0 or level.achievement > 1e11))
            for level in result.levels
        )
        truth = truths.setdefault(reached, None) or exact.best_given(spec, reached)
        truths[reached] = truth
        assert result.status != "infeasible" or truth[0] == math.inf
        assert result.status in ("optimal", "infeasible") or "too many digits apart" in result.reasons[0]
        for level, goal, best in zip(result.levels, spec["goals"], truth, strict=False):
            allowed = 2e-6 * level.achievement + 2e-8 * goal.get("target", 0)
            assert level.bound is None or level.bound <= best + allowed, engine
            assert not level.proven or level.achievement <= best + allowed, engine
