"""Every engine against the enumeration of all sets of sites."""

import random

import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_studies import LINEAR, NONLINEAR, assert_agrees, random_spec, scaled, study_of

import sitegoal as sg
from sitegoal.engines.lagrangian import engine, search

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)
seeds = st.integers(0, 10**6)
units = st.sampled_from([(1, 1), (1e6, 1), (1, 1e6), (1e6, 1e6)])


@seeded
@given(seeds, st.sets(st.sampled_from(["sizes", "single", "products"]), max_size=2), units)
def test_both_engines_agree_with_enumeration_in_any_unit(seed, features, unit):
    spec = random_spec(seed, features=features)
    truth = oracle.best(spec)
    for name in ("mip", "lagrangian"):
        assert_agrees(sg.solve(study_of(scaled(spec, *unit)), engine=name), truth, spec, unit[0])


@seeded
@given(seeds, st.sets(st.sampled_from(["sizes", "single", "products", "echelons", "limits"])), units)
def test_combined_features_agree_with_enumeration(seed, features, unit):
    spec = random_spec(seed, 4, 4, features, LINEAR + NONLINEAR * 2)
    assert_agrees(sg.solve(study_of(scaled(spec, *unit))), oracle.best(spec), spec, unit[0])


@pytest.mark.parametrize("seed", range(20))
def test_the_papers_tree_agrees_with_enumeration(seed):
    spec = random_spec(seed, features=[(), ["sizes"], ["echelons", "limits"]][seed % 3])
    for goal in spec["goals"]:
        goal.pop("tolerance", None)
    assert_agrees(sg.solve(study_of(spec), engine="tree"), oracle.best(spec), spec)


@pytest.mark.parametrize("seed", range(30))
def test_deep_trees_prune_nothing_that_enumeration_finds(seed, monkeypatch):
    """Few steps a node leave the work to branching, fixing, probing, the grain, and the ties between priorities."""
    monkeypatch.setattr(search, "ROOT_STEPS", 2)
    monkeypatch.setattr(search, "NODE_STEPS", 3)
    measures = ("total_cost", "fixed_cost", "open_sites", "coverage", "mean_distance", "unmet_demand", "site:risk")
    spec = random_spec(seed, 7, 9, measures=measures)
    result = sg.solve(study_of(spec), engine="lagrangian")
    assert_agrees(result, oracle.best(spec), spec)


@pytest.mark.parametrize("seed", range(25))
def test_the_engines_agree_on_studies_too_large_to_enumerate(seed):
    spec = random_spec(seed, 12, 25, ["sizes"] * (seed % 4 == 0))
    other = sg.solve(study_of(spec), engine="mip")
    truth = [level.bound for level in other.levels] + [other.total_cost] if other.plan else None
    assert_agrees(sg.solve(study_of(spec), engine="lagrangian"), truth, spec)


def test_a_stalled_search_hands_over_its_plan_and_fixings(monkeypatch):
    from benchmarks.generate import plane

    rows = {name: [dict(zip(t[0], row, strict=True)) for row in t[1:]] for name, t in plane(2, 25, 60, 3).items()}
    study = sg.Study.from_tables(**rows)
    monkeypatch.setattr(search, "ROOT_STEPS", 2)
    monkeypatch.setattr(engine.LagrangianEngine, "_search", lambda self, search, exact: search.run(4))
    result = sg.solve(study, engine="lagrangian")
    assert (result.status, result.levels[0].engine) == ("optimal", "lagrangian+mip")
    assert result.total_cost == pytest.approx(sg.solve(study, engine="mip").total_cost)


@pytest.mark.parametrize("seed", range(8))
def test_proposed_openings_keep_the_bound_valid(seed, monkeypatch):
    monkeypatch.setattr("sitegoal.engines.mip.engine.LEAST_LANES", 0)
    spec = random_spec(seed, 6, 5, ["echelons", "products", "limits"], ("total_cost", "lane:co2", "coverage"))
    assert_agrees(sg.solve(study_of(spec)), oracle.best(spec), spec)


@pytest.mark.parametrize("name", ["mip", "lagrangian"])
@pytest.mark.parametrize("seed", range(4))
def test_alternatives_are_the_next_best_sets(seed, name):
    spec = random_spec(seed, 5, 6) | {"goals": [{"priority": 1, "measure": "total_cost", "sense": "min"}]}
    rng = random.Random(seed)
    for site in spec["sites"]:
        site.update(status="candidate", fixed_cost=rng.uniform(50, 200), capacity=45)
    result = sg.solve(study_of(spec), engine=name, alternatives=2)
    seen = []
    for plan in (result, *result.alternatives):
        truth = oracle.best(spec, lambda opened: opened not in seen)
        if plan.total_cost == pytest.approx(truth[-1]):
            seen.append(set(plan.open_sites))
        else:  # the next set only adds a site that ships nothing, and was passed over
            assert plan.total_cost > truth[-1] and all(site.load for site in plan.sites if site.open)
    assert len(seen) >= 2
