"""One network over several periods, and one for several futures."""

import json
import random
from pathlib import Path

import oracle_cases
import pytest
from conftest import said
from random_studies import (
    LINEAR,
    NONLINEAR,
    assert_agrees,
    random_spec,
    study_of,
    truth_of,
    with_periods,
    with_scenarios,
)

import sitegoal as sg

FEATURES = ("sizes", "single", "products", "echelons", "limits")
MEASURES = LINEAR + tuple(name for name in NONLINEAR if name != "max_distance")

# Near is enough in 2027. Far must open by 2028, at 50 once and 30 a period.
GROWTH = {
    "sites.csv": "site,fixed_cost,capacity,x,y,existing,cost_to_open,cost_to_close\n"
    "Near,18,10,0,0,yes,,\nFar,30,30,4,0,no,50,\nOld,40,5,9,0,yes,,7\n",
    "customers.csv": "customer,demand,x,y\nTown,10,1,0\n",
    "periods.csv": "period,weight,demand_factor\n2027,1,1\n2028,0.5,2\n",
}
GROWTH_COSTS = [18 + 7 + 10 * 1, 18 + 30 + 50 + 10 * 1 + 10 * 3]
# Near alone is best in calm, and for the mean; in a flood it ships nothing.
FLOOD = {
    "sites.csv": "site,fixed_cost,x,y\nNear,20,0,0\nFar,10,4,0\n",
    "customers.csv": "customer,demand,x,y\nTown,10,0.5,0\n",
    "scenarios.csv": "scenario,probability,table,row,column,value\ncalm,90%,,,,\nflood,10%,sites,Near,status,closed\n",
}
GOALS = "priority,measure,sense,target,periods,across\n"


def written(files):
    Path("study").mkdir(exist_ok=True)
    for name, text in files.items():
        Path("study", name).write_text(text)
    return "study"


def mixed(seed, sites, customers, measures=MEASURES):
    """Even seeds have periods, and odd ones scenarios."""
    rng = random.Random(seed)
    features = [feature for feature in FEATURES if rng.random() < (0.15 if feature == "single" else 0.3)]
    spec = random_spec(seed, sites, customers, features, measures)
    return (with_scenarios if seed % 2 else with_periods)(spec, seed)


def best_plan(spec, engine):
    study = study_of(spec)
    return sg.hedge(study, engine=engine, fresh=True) if "scenarios" in spec else sg.solve(study, engine=engine)


@pytest.mark.parametrize("seed", range(40))
def test_both_engines_agree_with_enumeration(seed, request):
    spec = mixed(seed, 3, 3)
    truth = oracle_cases.best(spec)
    if seed % 4 > 1:
        request.getfixturevalue("few_steps")
    for engine in ("mip", "lagrangian"):
        assert_agrees(best_plan(spec, engine), truth, spec)


@pytest.mark.parametrize("seed", range(12))
def test_the_engines_agree_on_studies_too_large_to_enumerate(seed):
    spec = mixed(seed, 6, 8, LINEAR + tuple(name for name in NONLINEAR if name != "max_utilization"))
    other = best_plan(spec, "mip")
    assert_agrees(best_plan(spec, "lagrangian"), truth_of(other), spec)


@pytest.mark.parametrize("seed", range(24))
def test_stretches_of_periods_prove_what_one_model_over_all_proves(seed, tune):
    measures = ("changes", "changes", "change_cost", "coverage", "coverage", "open_sites", "total_cost")
    spec = random_spec(seed, 5, 6, ["limits"] * (seed % 3 == 0), measures)
    for goal in (goal for goal in spec["goals"] if "target" in goal):
        goal |= {"changes": {"sense": "at most", "target": 1}, "coverage": {"sense": "at least"}}.get(
            goal["measure"], {}
        )
    spec = with_periods(spec, seed, 4)
    by_stretches = best_plan(spec, ["mip", "lagrangian"][seed % 2])
    tune(off={"periods apart"})
    whole = best_plan(spec, "mip")
    assert_agrees(by_stretches, truth_of(whole), spec)


@pytest.mark.parametrize(("seed", "extend", "cost"), [(0, with_periods, 2451.98), (112, with_scenarios, 1177.71875)])
def test_a_utilization_held_at_its_best_cuts_off_no_plan(seed, extend, cost):
    measures = ("max_utilization", "max_utilization", "coverage", "total_cost", "open_sites", "changes")
    spec = extend(random_spec(seed, 6, 8, ["sizes"], measures), seed)
    assert [best_plan(spec, engine).total_cost for engine in ("mip", "lagrangian")] == pytest.approx([cost, cost])


def test_a_most_that_comes_to_nothing_is_proven():
    """Its bound is a rounding error below 0."""
    spec = with_periods(random_spec(7, 6, 8, ["sizes"]), 7, 3)
    assert [spec["goals"][1][key] for key in ("measure", "sense")] == ["unmet_demand", "max"]
    result = best_plan(spec, "mip")
    assert (result.status, result.levels[1].achievement, result.levels[1].bound) == ("optimal", 0, 0)


def test_a_plan_over_periods_says_what_opens_when(solve):
    result = solve(GROWTH).json
    assert [(own["period"], own["open_sites"], own["total_cost"]) for own in result["periods"]] == [
        ("2027", ["Near"], GROWTH_COSTS[0]),
        ("2028", ["Near", "Far"], GROWTH_COSTS[1]),
    ]
    assert (result["open_sites"], result["total_cost"]) == (["Near", "Far"], GROWTH_COSTS[0] + GROWTH_COSTS[1] / 2)
    assert [(flow["period"], flow["quantity"]) for flow in result["flows"]] == [
        ("2027", 10),
        ("2028", 10),
        ("2028", 10),
    ]


def test_a_study_without_periods_has_no_key_for_them(folder):
    result = sg.solve(folder()).to_dict()
    assert not {"periods", "scenarios", "customers", "not_served"} & set(result) and set(result["flows"][0]) == {
        "from",
        "to",
        "quantity",
    }
    assert "change_cost" not in result["costs"]


def test_a_hedge_gives_each_futures_cost_and_regret(cli):
    result = cli("hedge", written(FLOOD), "--json").json
    assert (result["open_sites"], result["total_cost"]) == (["Near", "Far"], pytest.approx(30 + 0.9 * 5 + 0.1 * 35))
    assert [(own["name"], own["probability"], own["total_cost"], own["regret"]) for own in result["scenarios"]] == [
        ("calm", 0.9, 35, 35 - 25),
        ("flood", 0.1, 65, 65 - 45),
    ]
    assert [(flow["scenario"], flow["from"]) for flow in result["flows"]] == [("calm", "Near"), ("flood", "Far")]


def test_regrets_on_a_cluster_are_the_same(cli):
    result = sg.hedge(written(FLOOD), workers=2, fresh=True)
    assert [own["regret"] for own in result.to_dict()["scenarios"]] == [10, 20]


def test_solve_takes_the_mean_of_demand_by_scenario(solve):
    files = {name: FLOOD[name] for name in ("sites.csv", "customers.csv")}
    run = solve(files | {"demand.csv": "customer,scenario,demand\nTown,low,4\nTown,high,16\n"})
    assert run.json["flows"][0]["quantity"] == 10 and "its mean is used" in said(run)


@pytest.mark.parametrize(("files", "hedge"), [(GROWTH, []), (FLOOD, ["--hedge"])], ids=["periods", "hedge"])
def test_every_format_is_written_and_read_back_as_the_same_plan(files, hedge, cli):
    outputs = ["plan.json", "plan.xlsx", "plan.csv", "plan.geojson", "tables"]
    options = [word for name in [*outputs, "plan.html"] for word in ("--out", name)]
    best = cli("hedge" if hedge else "solve", written(files), *options, "--json").json
    for name in outputs:
        again = cli("evaluate", "study", name, *hedge, "--json").json
        assert (name, again["status"], again["total_cost"]) == (name, "optimal", pytest.approx(best["total_cost"]))
    assert ("flood" if hedge else "2028") in Path("plan.html").read_text("utf-8")


@pytest.mark.parametrize(("files", "hedge"), [(GROWTH, []), (FLOOD, ["--hedge"])], ids=["periods", "hedge"])
def test_an_export_has_the_same_optimum(files, hedge, cli):
    import highspy

    cost = cli("hedge" if hedge else "solve", written(files), "--json").json["total_cost"]
    assert cli("export", "study", "model.mps", *hedge).status == 0
    (highs := highspy.Highs()).silent()
    highs.readModel("model.mps")
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(cost)


def test_sites_alone_are_evaluated_in_every_case(cli):
    Path("mine.csv").write_text("site\nFar\n")
    over_years = cli("evaluate", written(GROWTH), "mine.csv", "--json").json
    assert over_years["total_cost"] == (30 + 50 + 7 + 30) + (30 + 60) / 2
    Path("study/periods.csv").unlink()
    Path("mine.csv").write_text("site\nNear\n")
    flooded = cli("evaluate", written(FLOOD), "mine.csv", "--hedge", "--json").json
    assert flooded["status"] == "infeasible" and "flood" in json.dumps(flooded["violations"])


def test_explain_tradeoff_and_alternatives_work_over_periods(cli):
    study = written(GROWTH | {"goals.csv": GOALS + "1,open_sites,at most,1,,\n2,transport_cost,at most,40,2028,\n"})
    assert sg.explain(study).to_dict()["goals"][0]["best_alone"] == 10 * 1 + 10 * 3
    assert len(sg.tradeoff(study, "fixed_cost", "transport_cost").points) >= 2
    Path(study, "goals.csv").unlink()
    result = sg.solve(study, alternatives=2)
    costs = [own.total_cost for own in (result, *result.alternatives)]
    closing_near_too, opening_early = GROWTH_COSTS[0] + (30 + 50 + 60) / 2, (30 + 50 + 7 + 30) + (30 + 60) / 2
    assert (
        costs[:2] == [GROWTH_COSTS[0] + GROWTH_COSTS[1] / 2, closing_near_too] and costs[1] <= costs[2] <= opening_early
    )


def test_explain_tradeoff_and_alternatives_work_on_a_hedge(cli):
    study = written(FLOOD | {"goals.csv": GOALS + "1,open_sites,at most,1,,\n2,transport_cost,at most,10,,total\n"})
    assert sg.explain(study, hedge=True).to_dict()["goals"][0]["best_alone"] == pytest.approx(0.9 * 5 + 0.1 * 35)
    points = sg.tradeoff(study, "open_sites", "total_cost", hedge=True).points
    assert [point["values"] for point in points] == [[1, 45], [2, pytest.approx(38)]]
    Path(study, "goals.csv").unlink()
    assert sg.hedge(study, alternatives=1).alternatives[0].open_sites == ["Far"]


SCENARIOS = "scenario,probability,table,row,column,value\n"


@pytest.mark.parametrize(
    ("verb", "files", "words"),
    [
        (
            "solve",
            {"demand.csv": "customer,period,demand\nTown,2027,5\nTown,2029,4\n"},
            'row 3, column period: no period "2029"',
        ),
        ("solve", {"goals.csv": GOALS + "1,total_cost,min,,2030,\n"}, 'goals.csv, row 2: no period "2030"'),
        ("solve", {"goals.csv": GOALS + "1,total_cost,min,,,all years\n"}, "Write each or total"),
        (
            "solve",
            {"periods.csv": "period,weight\n2027,1\n2028,-1\n"},
            "row 3, column weight: the weight is negative (-1). Write more than 0",
        ),
        ("solve", {"periods.csv": "period\n2027\n2027\n"}, '"2027" is listed twice'),
        ("hedge", {"scenarios.csv": SCENARIOS + "low,0.5,,,,\nhigh,0.3,,,,\n"}, "add up to 0.8, not 1"),
        (
            "hedge",
            {"scenarios.csv": SCENARIOS + "low,0.5,,,,\nhigh,,,,,\n"},
            'row 3, column probability: no probability for "high"',
        ),
        ("hedge", {"periods.csv": GROWTH["periods.csv"]}, "a hedge is for one period"),
    ],
)
def test_bad_input_gets_its_place_and_fix(verb, files, words, cli):
    run = cli(verb, written((GROWTH if verb == "solve" else FLOOD) | files), "--json")
    assert run.status == 2 and words in said(run)


@pytest.mark.parametrize(
    ("verb", "files", "words"),
    [
        ("solve", {"periods.csv": "period,demand_factor\n2027,1\n2028,9\n"}, "In period 2028: Demand is 90"),
        ("solve", {"goals.csv": GOALS + "hard,changes,at most,0,,\n"}, "period 2028"),
        (
            "hedge",
            {"scenarios.csv": SCENARIOS + "calm,,,,,\nflood,,sites,Near;Far,status,closed\n"},
            "In scenario flood",
        ),
    ],
)
def test_a_study_with_no_plan_names_the_case(verb, files, words, cli):
    run = cli(verb, written((GROWTH if verb == "solve" else FLOOD) | files), "--json")
    assert run.status == 3 and words in " ".join(run.json["reasons"])
