"""Lanes on demand against the same studies with every lane listed; `--add`; crews."""

import itertools

import numpy as np
import pytest
from conftest import counted, said
from soak.on_demand import faults_of, spec_of, unlisted

import sitegoal as sg
from sitegoal.reading import limits


@pytest.mark.parametrize("seed", range(40))
def test_lanes_on_demand_give_the_answer_of_every_lane_listed(seed):
    assert faults_of(seed) == []


def test_the_stand_in_is_leant_on_and_then_replaced():
    results = []
    for seed in range(8):
        with unlisted():
            results.append(sg.solve(sg.Study.from_tables(**spec_of(seed)), stats=True))
    assert counted(results, "lanes on demand")[1] >= 8


def scattered(count, seed=0):
    x, y = np.random.default_rng(seed).uniform(0, 1000, (2, count)).round(1)
    return {"x": x, "y": y}


def test_a_rate_with_a_short_reach_counts_only_the_lanes_that_it_makes():
    places = scattered(6000)
    rates = [{"from": "sites", "to": "customers", "cost_per_distance": 1, "max_distance": 10}]
    study = sg.Study.from_tables({"site": range(6000), **places}, {"customer": range(6000), **places}, rates=rates)
    apart = np.hypot(*(axis[:, None] - axis for axis in places.values()))
    assert len(study.network.lanes) == (apart <= 10).sum() and study.network.lanes.rules is None


def test_a_goal_that_needs_every_lane_is_refused_past_the_limit():
    places = scattered(6000)
    with pytest.raises(sg.InputError, match=r"Idle capacity.* needs every lane listed.*36,000,000"):
        sg.Study.from_tables(
            {"site": range(6000), **places},
            {"customer": range(6000), **places},
            goals=[sg.Goal(1, "idle_capacity", "min")],
        )


def test_too_many_candidates_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "SITES", 100)
    with pytest.raises(sg.InputError, match="above the limit of 100"):
        sg.Study.from_tables(customers={"customer": range(200), **scattered(200)})


def test_every_answer_can_be_had_on_demand(tmp_path):
    goals = [sg.Goal("hard", "open_sites", "exactly", 3), sg.Goal(1, "coverage", "at least", 0.99, within=200)]
    with unlisted():
        study = sg.Study.from_tables(customers={"customer": [f"C{k}" for k in range(60)], **scattered(60)}, goals=goals)
        result = sg.solve(study, alternatives=1)
        for name in ("a.html", "a.xlsx", "a.json", "a.geojson"):
            result.write(tmp_path / name)
        assert study.network.lanes.rules and sg.evaluate(study, tmp_path / "a.json").status == "optimal"
        assert sg.explain(study).proven and sg.check(study)
        assert sg.export(study, tmp_path / "a.lp")


VILLAGES = "village,x,y,population\n" + "".join(
    f"V{k},{10 * k},0,{people}\n" for k, people in enumerate([5, 1, 9, 2, 7])
)
REACH = ["--goal", "1 coverage max within=1", "--sites", "clinics.csv", "--customers", "villages.csv"]


@pytest.mark.parametrize(
    ("clinics", "opened"),
    [
        ("name,x,y\nA,0,0\nB,10,0", ["A", "B", "V2"]),
        ("name,x,y,existing\nA,0,0,yes\nB,10,0,no\nC,40,0,no", ["A", "C"]),
        ("name,x,y,status\nA,0,0,open\nB,10,0,\nC,40,0,closed", ["A", "B"]),
        ("name,x,y\nV2,0,0", ["V2", "V2 (new)"]),
    ],
)
def test_add_keeps_the_existing_sites_and_opens_so_many_more(solve, clinics, opened):
    run = solve({"villages.csv": VILLAGES, "clinics.csv": clinics}, "--add", 1, *REACH)
    assert (run.json["status"], run.json["open_sites"]) == ("optimal", opened)


def test_add_and_open_do_not_combine(solve):
    run = solve({"villages.csv": VILLAGES}, "--add", 1, "--open", 2)
    assert run.status == 2 and "not both" in said(run)


@pytest.mark.parametrize("seed", range(8))
def test_crews_give_the_best_expected_coverage_and_then_the_least_cost(seed, tune):
    tune(cuts={"fewest_lanes": (0, 10**6)[seed % 2]})
    rng = np.random.default_rng(seed)
    trips, demand, most = rng.integers(1, 12, (5, 9)), rng.integers(1, 9, 9), rng.integers(1, 4, 5)
    sites = {"site": list("ABCDE"), "max_crews": most, "crew_cost": [3] * 5, "fixed_cost": [4] * 5}
    lanes = [{"from": "ABCDE"[i], "to": f"Z{j}", "distance": int(own)} for (i, j), own in np.ndenumerate(trips)]
    goals = [
        sg.Goal("hard", "crews", "at most", 5),
        sg.Goal(1, "expected_coverage", "at least", 0.7, within=4, busy=0.4),
    ]
    study = sg.Study.from_tables(
        sites, {"customer": [f"Z{j}" for j in range(9)], "demand": demand}, lanes=lanes, goals=goals
    )

    def scored(crews):
        share = demand @ (1 - 0.4 ** (crews @ (trips <= 4))) / demand.sum()
        return round(max(0.7 - share, 0), 10), trips[crews > 0].min(axis=0) @ demand + 3 * crews.sum() + 4 * (
            crews > 0
        ).sum()

    every = map(np.array, itertools.product(*(range(own + 1) for own in most)))
    result = sg.solve(study)
    best = min(scored(crews) for crews in every if 0 < crews.sum() <= 5)
    assert (result.status, result.levels[0].achievement, result.total_cost) == ("optimal", *map(pytest.approx, best))
    assert scored(np.array([site.crews for site in result.sites])) == best
    assert sg.evaluate(study, result).status == "optimal"


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("1 expected_coverage max within=5", '"busy" is missing'),
        ("1 expected_coverage max within=5 busy=1", "below 100%"),
        ("1 expected_coverage at most 50% within=5 busy=0.2", "can only be held up"),
    ],
)
def test_a_bad_goal_on_crews_is_refused(solve, goal, words):
    assert words in said(solve({"villages.csv": VILLAGES}, "--goal", goal), "error")
