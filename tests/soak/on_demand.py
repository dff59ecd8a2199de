"""A study from coordinates or rates, with its lanes on demand and with every lane listed. Both must agree."""

import random
from contextlib import contextmanager

import pytest

import sitegoal as sg
from sitegoal.engines.parameters import using, usual
from sitegoal.reading import limits

WISHES = [
    {"measure": "coverage", "sense": "max", "within": 20},
    {"measure": "coverage", "sense": "at least", "target": 0.7, "within": 25, "per": "zone"},
    {"measure": "coverage", "sense": "at least", "target": 0.9, "within": 30, "customers": "zone=u"},
    {"measure": "backup_coverage", "sense": "max", "within": 35},
    {"measure": "expected_coverage", "sense": "max", "within": 30, "busy": 0.3},
    {"measure": "mean_distance", "sense": "min"},
    {"measure": "mean_distance", "sense": "at most", "target": 20, "per": "zone", "combine": "worst"},
    {"measure": "max_distance", "sense": "min"},
    {"measure": "total_cost", "sense": "min"},
    {"measure": "fixed_cost", "sense": "at most", "target": 300},
    {"measure": "open_sites", "sense": "at most", "target": 1, "per": "kind"},
    {"measure": "min_spacing", "sense": "at least", "target": 40},
    {"measure": "max_utilization", "sense": "at most", "target": 0.8},
]


@contextmanager
def unlisted():
    """With so few lanes at first that the stand-in is needed."""
    few = {"first_lanes": 1, "open_lanes": 1, "towards_second": 0.0, "margin": 0.0, "catchments": 0}
    few |= {"rough_needs": 6, "needs_per_site": 0, "rough_sites": 5, "sites_per_site": 0}
    with pytest.MonkeyPatch.context() as patch, using(usual().but(on_demand=few)):
        patch.setattr(limits, "ON_DEMAND_FROM", 0)
        yield


def spec_of(seed):
    rng = random.Random(seed)
    axes, has_room, has_handling = rng.choice([("x", "y"), ("lon", "lat")]), rng.random() < 0.4, rng.random() < 0.2

    def place():
        return {axis: rng.randint(0, 100) / (1 if axis in "xy" else 100) for axis in axes}

    sites = [
        {"site": f"S{i}", "kind": "ab"[i % 2], "fixed_cost": rng.randint(0, 200), **place()}
        | {"capacity": rng.randint(25, 70) if has_room else None, "unit_cost": rng.randint(0, 9) * has_handling}
        | {"status": rng.choices(["candidate", "open", "closed"], [20, 1, 1])[0]}
        for i in range(rng.randint(6, 11))
    ]
    customers = [{"customer": f"C{j}", "zone": "uv"[j % 2], "demand": rng.randint(1, 9), **place()} for j in range(16)]
    goals = [sg.Goal("hard", "open_sites", rng.choice(["at most", "exactly"]), rng.randint(2, 4))]
    goals += [sg.Goal(priority, **wish) for priority, wish in enumerate(rng.sample(WISHES, rng.randint(1, 2)), 2)]
    goals += [sg.Goal(1, "unmet_demand", "min")] * (rng.random() < 0.15)
    settings = {"sourcing": rng.choices(["split", "single", "nearest"], [6, 1, 1])[0], "detour": rng.choice([1, 1.3])}
    spec = {"sites": sites, "customers": customers, "goals": goals, "settings": settings}
    if rng.random() < 0.35:
        spec["rates"] = [
            {
                "from": "sites",
                "to": "customers",
                "cost_per_distance": 2,
                "minimum": 30,
                "max_distance": rng.choice([60, None]),
            },
            {"from": "kind=a", "to": "zone=u", "cost_per_distance": 0.5, "minimum": None, "max_distance": 45},
        ]
    return spec


def faults_of(seed, seconds=30):
    listed = sg.solve(sg.Study.from_tables(**spec_of(seed)), seconds, engine="mip")
    with unlisted():
        study = sg.Study.from_tables(**spec_of(seed))
        result = sg.solve(study, seconds, engine=("auto", "lagrangian")[seed % 2])
    assert study.network.lanes.rules is not None
    theirs, ours = ([*(level.achievement for level in own.levels), own.total_cost or 0] for own in (listed, result))
    if listed.status == "feasible" or (result.status, ours) == (
        listed.status,
        pytest.approx(theirs, rel=2e-5, abs=1e-6),
    ):
        return []
    return [f"on demand it is {result.status} at {ours}, and with every lane {listed.status} at {theirs}"]
