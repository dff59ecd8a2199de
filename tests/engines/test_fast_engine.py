"""The fast engine on every mix of rules: against enumeration where that is possible, and against `mip` beyond it."""

import itertools
import random

import oracle
import pytest
from random_studies import LINEAR, NONLINEAR, assert_agrees, random_goal, random_spec, scaled, study_of, truth_of

import sitegoal as sg

FEATURES = ("sizes", "single", "products", "echelons", "limits")
WISHES = LINEAR + NONLINEAR * 2 + ("overload",)


def mixed(seed, sites, customers):
    rng = random.Random(seed)
    features = [feature for feature in FEATURES if rng.random() < (0.2 if feature == "single" else 0.45)]
    spec = random_spec(seed, sites, customers, features, WISHES)
    if "limits" in features:
        for site in rng.sample(spec["sites"], sites // 2):
            site["min_load"] = round((site["capacity"] or 30) * rng.uniform(0.2, 0.7))
        for lane in rng.sample(spec["lanes"], len(spec["lanes"]) // 4):
            lane["capacity"] = rng.randint(4, 25)
    return spec


@pytest.mark.parametrize("seed", range(60))
def test_any_mix_agrees_with_enumeration(seed, request):
    """Odd seeds get few steps a node, which leaves the work to branching and to the bounds of deep nodes."""
    spec, unit = mixed(seed, 4, 4), [(1, 1), (1e6, 1), (1, 1e6)][seed % 3]
    if seed % 2:
        request.getfixturevalue("few_steps")
    result = sg.solve(study_of(scaled(spec, *unit)), engine="lagrangian")
    assert_agrees(result, oracle.best(spec), spec, unit[0])


def with_transfers(spec):
    """Lanes both ways between the sites that receive."""
    names = {site["site"] for site in spec["sites"]}
    depots = sorted({lane["to"] for lane in spec["lanes"]} & names)
    rng = random.Random(len(spec["lanes"]))
    for pair in itertools.permutations(depots, 2):
        spec["lanes"].append({"from": pair[0], "to": pair[1], "unit_cost": rng.randint(0, 4), "distance": 2, "co2": 1})
    return spec


@pytest.mark.parametrize("seed", range(20))
def test_transfers_between_depots_agree_with_enumeration(seed):
    measures = ("total_cost", "fixed_cost", "coverage", "mean_distance", "unmet_demand", "lane:co2", "max_utilization")
    spec = random_spec(seed, 5, 4, ["echelons", ["products", "sizes", "single"][seed % 3]], measures)
    for goal in (goal for goal in spec["goals"] if goal["measure"] in ("total_cost", "lane:co2")):
        goal["sense"] = "at most" if "target" in goal else "min"
    assert_agrees(sg.solve(study_of(with_transfers(spec)), engine="lagrangian"), oracle.best(spec), spec)


def traded_off(seed, sites, customers):
    """The first priority weighs a largest or least value against other goals."""
    rng, spec = random.Random(seed), random_spec(seed, sites, customers, ["sizes"] * (seed % 4 == 0))
    extremes = ("max_distance", "min_spacing", "max_utilization")
    first = [random_goal(rng, spec, 1, extremes) for _ in range(1 + seed % 2)]
    first.append(random_goal(rng, spec, 1, ("open_sites", "coverage", "mean_distance")))
    first[0] |= {"combine": "worst"} if seed % 5 == 0 else {}
    spec["goals"] = [*first, random_goal(rng, spec, 2, ("total_cost", "fixed_cost", "coverage"))]
    return spec


@pytest.mark.parametrize("seed", [*range(24), 1677])
def test_an_extreme_beside_other_goals_agrees_with_enumeration(seed):
    spec = traded_off(seed, 4, 4)
    assert_agrees(sg.solve(study_of(spec), engine="lagrangian"), oracle.best(spec), spec)


@pytest.mark.parametrize("seed", range(20))
def test_any_mix_agrees_with_the_mip_engine(seed):
    spec = mixed(seed, 10, 12)
    other = sg.solve(study_of(spec), engine="mip")
    assert_agrees(sg.solve(study_of(spec), engine="lagrangian"), truth_of(other), spec)
