"""Every engine against the enumeration of all sets of sites."""

import random

import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_studies import LINEAR, NONLINEAR, assert_agrees, random_spec, scaled, study_of, truth_of

import sitegoal as sg
from benchmarks.generate import plane
from sitegoal.engines.lagrangian.compiling.loader import load
from sitegoal.engines.lagrangian.flows import programme
from sitegoal.engines.lagrangian.relaxation.choices import Choices
from sitegoal.engines.lagrangian.search import tree as search
from sitegoal.engines.lagrangian.search.loop import Search, Steps
from sitegoal.engines.lagrangian.search.steps import STEPS
from sitegoal.engines.parameters import Ascents
from sitegoal.engines.progress import Clock
from sitegoal.engines.protocol import Domains, Task
from sitegoal.engines.reduction import Limits
from sitegoal.order import stages_of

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
def test_deep_trees_prune_nothing_that_enumeration_finds(seed, few_steps):
    """Few steps a node leave the work to branching, fixing, probing, the grain, and the ties between priorities."""
    measures = ("total_cost", "fixed_cost", "open_sites", "coverage", "mean_distance", "unmet_demand", "site:risk")
    spec = random_spec(seed, 7, 9, measures=measures)
    result = sg.solve(study_of(spec), engine="lagrangian")
    assert_agrees(result, oracle.best(spec), spec)


def with_groups(tune):
    """Every site has a group, groups are cut first, and plans are sought after every few nodes."""
    tune(groups={"twin": 2.0, "radii": (0.3, 0.7, 1.2), "favour": 100.0}, pauses={"most": 0})


def test_count_rows_and_dives_lose_nothing_that_enumeration_finds(monkeypatch, few_steps, tune):
    with_groups(tune)
    limits, add = [], search.Tree.add

    def watched(self, allowed, bound, count_rows=(), *rest):
        limits.extend(row.limit for row in count_rows)
        add(self, allowed, bound, count_rows, *rest)

    monkeypatch.setattr(search.Tree, "add", watched)
    measures = ("total_cost", "fixed_cost", "open_sites", "coverage", "mean_distance", "site:risk")
    for seed in range(16):
        spec = random_spec(seed, 6, 9, ["sizes"] * (seed % 4 == 0), measures)
        assert_agrees(sg.solve(study_of(spec), engine="lagrangian"), oracle.best(spec), spec)
    assert min(limits) < 0 < max(limits)


@pytest.mark.parametrize("seed", range(25))
def test_the_engines_agree_on_studies_too_large_to_enumerate(seed):
    spec = random_spec(seed, 12, 25, ["sizes"] * (seed % 4 == 0))
    other = sg.solve(study_of(spec), engine="mip")
    assert_agrees(sg.solve(study_of(spec), engine="lagrangian"), truth_of(other), spec)


def on_a_plane(*shape):
    return {name: [dict(zip(t[0], row, strict=True)) for row in t[1:]] for name, t in plane(*shape).items()}


@pytest.mark.parametrize("seed", range(6))
def test_shortest_paths_price_given_sites_as_highs_does(seed, monkeypatch):
    """Capacity is tight, and on odd seeds a coverage goal pulls the flows off the cheapest lanes."""
    rows = on_a_plane(seed, 12, 150, 1.05)
    for site in rows["sites"]:
        site["status"] = "open"
    goals = [sg.Goal(priority=1, measure="total_cost", sense="min")]
    if seed % 2:
        reached = sg.Goal(priority=2, measure="coverage", sense="max", within=250)
        cheapest = sg.solve(sg.Study.from_tables(**rows, goals=[*goals, reached]), engine="mip").goals[1].value
        goals.append(sg.Goal(priority="hard", measure="coverage", sense="at least", target=cheapest + 0.01, within=250))
    study = sg.Study.from_tables(**rows, goals=goals)
    truth = sg.solve(study, engine="mip").total_cost
    monkeypatch.delattr(programme.Programme, "split")
    result = sg.solve(study, engine="lagrangian")
    assert (result.status, result.levels[0].engine) == ("optimal", "lagrangian")
    assert result.total_cost == pytest.approx(truth, rel=1e-7)


def test_exchanges_and_dives_improve_on_the_roots_plan(tune):
    studies = [sg.Study.from_tables(**on_a_plane(seed, 40, 80, 5)) for seed in range(5)]
    optima = [sg.solve(study, engine="mip").total_cost for study in studies]
    tune(ascents={"root": Ascents().root._replace(steps=2)}, pauses={"most": 0})
    values = []
    for study in studies:
        task = Task(stages_of(study)[0], Limits.hard(study), Domains.of_network(study.network))
        search = Search(load(Clock()), Choices(study), Steps((), (), (), ()), task, None)
        search.run(Clock(), 0)
        before = search.tree.best.value
        search.schedule.begin_turn(search.tree)
        for mechanism in STEPS.heuristics:
            mechanism.attempt(search)
        values.append((before, search.tree.best.value))
    assert [sg.solve(study, engine="lagrangian").total_cost for study in studies] == pytest.approx(optima)
    assert sum(after < before for before, after in values) >= 3
    for (_, after), best in zip(values, optima, strict=True):
        assert best * (1 - 1e-6) <= after <= 1.03 * best


def test_a_stalled_search_gives_mip_a_turn_from_its_plan(tune, few_steps):
    study = sg.Study.from_tables(**on_a_plane(2, 25, 60, 3))
    tune(turns={"first_work": 30.0, "root_work": 0.0, "node_work": 0.0})
    result = sg.solve(study, engine="lagrangian")
    assert (result.status, result.levels[0].engine) == ("optimal", "lagrangian+mip")
    assert result.total_cost == pytest.approx(sg.solve(study, engine="mip").total_cost)


@pytest.mark.parametrize("seed", range(8))
def test_networks_of_several_echelons_keep_the_bound_valid(seed):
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
