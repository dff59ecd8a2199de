"""The fast engine on every mix of rules: against enumeration where that is possible, and against `mip` beyond it."""

import random

import oracle
import pytest
from random_studies import LINEAR, NONLINEAR, assert_agrees, random_spec, scaled, study_of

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


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_agrees_with_the_mip_engine(seed):
    spec = mixed(seed, 10, 12)
    other = sg.solve(study_of(spec), engine="mip")
    truth = [level.bound for level in other.levels] + [other.total_cost] if other.plan else None
    assert_agrees(sg.solve(study_of(spec), engine="lagrangian"), truth, spec)
