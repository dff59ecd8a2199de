"""The methods for many open sites, centres and single sourcing, each forced to act and held against enumeration."""

import itertools

import numpy as np
import oracle
import pytest
from conftest import counted
from random_studies import assert_agrees, random_spec, study_of

import sitegoal as sg
from sitegoal.engines.lagrangian.flows.assigning import Assignment


def exactly(count):
    return sg.Goal("hard", "open_sites", "exactly", count)


def test_rankings_give_the_best_medians_where_the_linear_programme_is_fractional(tune, few_steps):
    results = []
    for seed in range(24):
        linear_nodes, margin = (0, 150)[seed % 2], (-0.5, 0.15)[seed // 2 % 2]
        tune(
            finishing={"open_sites": 0, "linear_nodes": linear_nodes, "margin": margin},
            off={"dives", "exchanges"},
            pauses={"least": 0, "most": 0},
        )
        rng = np.random.default_rng(seed)
        cost = rng.integers(1, 60, (13, 25)) + rng.random((13, 25)) * (seed % 3 == 0)
        cost[rng.random(cost.shape) < 0.1] = np.nan
        demand, fixed = rng.integers(1, 9, 25), rng.integers(0, 40, 13)
        study = sg.Study.from_arrays(
            cost, demand=demand, fixed_cost=fixed, goals=[exactly(4), sg.Goal(1, "total_cost", "min")]
        )
        results.append(sg.solve(study, engine="lagrangian", stats=True))
        far = np.nan_to_num(cost, nan=np.inf)
        best = min(
            far[list(own)].min(axis=0) @ demand + fixed[list(own)].sum() for own in itertools.combinations(range(13), 4)
        )
        assert (results[-1].status, results[-1].total_cost) == ("optimal", pytest.approx(best))
    assert counted(results, "rankings")[1] > 12


def test_rankings_hold_under_ranked_goals(tune, few_steps):
    tune(finishing={"open_sites": 0}, off={"dives", "exchanges"})
    results = []
    for seed in range(40):
        spec = random_spec(
            seed, 6, 8, measures=("total_cost", "coverage", "mean_distance", "open_sites", "unmet_demand")
        )
        for site in spec["sites"]:
            site["capacity"] = None
        results.append(sg.solve(study_of(spec), engine="lagrangian", stats=True))
        assert_agrees(results[-1], oracle.best(spec), spec)
    assert counted(results, "rankings")[0] > 5


@pytest.mark.parametrize("glance", [1, 10_000])
def test_the_least_longest_trip_is_found_on_the_critical_needs(tune, glance):
    tune(covers={"fewest_needs": 0, "glance": glance, "patience": glance, "added": 2})
    results = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        trips, fixed = rng.integers(1, 200, (14, 40)), rng.integers(1, 3, 14) if seed % 2 else np.ones(14)
        goals = [exactly(4), sg.Goal("hard", "fixed_cost", "at most", 5), sg.Goal(1, "max_distance", "min")]
        study = sg.Study.from_arrays(distances=trips, fixed_cost=fixed, goals=goals, settings={"tie_break": "none"})
        results.append(sg.solve(study, engine="lagrangian", stats=True))
        sets = [list(own) for own in itertools.combinations(range(14), 4) if fixed[list(own)].sum() <= 5]
        best = min(trips[own].min(axis=0).max() for own in sets)
        assert (results[-1].status, results[-1].levels[0].achievement) == ("optimal", best)
    assert counted(results, "critical needs")[1] > 20


@pytest.mark.parametrize("unit", [1, 0.37, 1e4], ids=["whole", "fractional", "too large for exact weights"])
def test_single_sourcing_is_exact_for_any_demands(tune, monkeypatch, unit):
    tune(whole_needs={"trial_sweeps": 1, "sweeps": 1})
    searches, exact = [], Assignment.exact
    monkeypatch.setattr(Assignment, "exact", lambda *given: searches.append(1) or exact(*given))
    every = np.array(list(itertools.product(range(4), repeat=8)))
    for seed in range(15):
        rng = np.random.default_rng(seed)
        cost, fixed = rng.integers(1, 30, (4, 8)), rng.integers(20, 90, 4) * unit
        demand = (rng.integers(3, 20, 8) + (unit > 1) * rng.random(8).round(4)) * unit
        capacity = np.round(rng.uniform(0.28, 0.45, 4) * demand.sum() / unit) * unit
        loads = np.stack([(every == site) @ demand for site in range(4)], axis=1)
        totals = cost[every, np.arange(8)] @ demand + (loads > 0) @ fixed
        best = totals[(loads <= capacity * (1 + 1e-12)).all(axis=1)].min(initial=np.inf)
        given = {"demand": demand, "fixed_cost": fixed, "capacity": capacity, "settings": {"sourcing": "single"}}
        result = sg.solve(sg.Study.from_arrays(cost, **given), engine="lagrangian")
        assert (result.status, result.total_cost) == (
            ("optimal", pytest.approx(best)) if best < np.inf else ("infeasible", None)
        )
    assert len(searches) > 5


@pytest.mark.parametrize("name", ["tiny-years", "minimum-loads"])
def test_mip_gets_a_turn_where_the_fast_engine_is_slow(shared, name):
    result = sg.solve(shared / "studies/false" / name, stats=True)
    assert result.status == "optimal" and "mip" in " ".join(level.engine or "" for level in result.levels)
    assert sum(own["nodes"] for own in result.stats["priorities"]) < 6000
