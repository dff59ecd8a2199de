"""Customers who choose: profit, attendance, market share and the nearest site."""

import random
from pathlib import Path

import oracle
import oracle_cases
import pytest
from conftest import said
from random_studies import (
    CHOICE,
    LINEAR,
    assert_agrees,
    random_spec,
    study_of,
    truth_of,
    with_choices,
    with_periods,
    with_scenarios,
)

import sitegoal as sg

STREET = {
    "sites.csv": "site,fixed_cost,x,y,existing,attraction\nOld,10,0,0,yes,1\nNew,10,8,0,no,2\n",
    "customers.csv": "customer,demand,x,y,price\nWest,30,0,0,5\nMiddle,10,4,0,3\n",
}
RIVALS = {"rivals.csv": "rival,attraction,x,y\nThem,1,4,0\n"}


def mixed(seed, sites, customers):
    rng = random.Random(seed)
    features = [feature for feature in ("sizes", "products", "echelons", "limits") if rng.random() < 0.25]
    return with_choices(random_spec(seed, sites, customers, features, LINEAR + CHOICE * 6), seed)


@pytest.mark.parametrize("seed", range(36))
def test_both_engines_agree_with_enumeration(seed, request):
    spec = mixed(seed, 4, 4)
    truth = oracle.best(spec)
    if seed % 2:
        request.getfixturevalue("few_steps")
    for engine in ("mip", "lagrangian"):
        assert_agrees(sg.solve(study_of(spec), engine=engine), truth, spec)


@pytest.mark.parametrize("seed", range(16))
def test_they_agree_with_enumeration_over_periods_and_futures(seed):
    spec = (with_scenarios if seed % 2 else with_periods)(mixed(seed, 3, 3), seed)
    truth = oracle_cases.best(spec)
    for engine in ("mip", "lagrangian"):
        assert_agrees((sg.hedge if seed % 2 else sg.solve)(study_of(spec), engine=engine), truth, spec)


@pytest.mark.parametrize("seed", range(10))
def test_the_engines_agree_on_studies_too_large_to_enumerate(seed):
    spec = mixed(seed, 10, 14)
    other = sg.solve(study_of(spec), engine="mip")
    assert_agrees(sg.solve(study_of(spec), engine="lagrangian"), truth_of(other), spec)


@pytest.mark.parametrize(("decay", "at_4"), [("exponential", 0.5 ** (4 / 5)), ("linear", 0.2), ("power", 1 / 1.64)])
def test_attendance_follows_its_decay(decay, at_4, solve):
    result = solve(STREET, "--open", 1, "--goal", f"1 attendance max within=5 decay={decay}").json
    assert (result["open_sites"], result["goals"][1]["value"]) == (["Old"], pytest.approx((30 + 10 * at_4) / 40))


def test_market_share_and_what_a_new_site_takes_from_our_own(solve):
    """At West, Old draws 1, New 2 × 1/4 and the rival 1/2. At Middle they draw 1/2, 1 and 1."""
    result = solve(STREET | RIVALS, "--open", 2, "--goal", "1 market_share max within=4").json
    old, new = result["sites"]
    assert result["goals"][1]["value"] == pytest.approx((30 * 1.5 / 2 + 10 * 1.5 / 2.5) / 40)
    assert (old["custom"], new["custom"]) == pytest.approx((30 / 2 + 10 * 0.5 / 2.5, 30 * 0.5 / 2 + 10 / 2.5))
    old_alone = 30 / 1.5 + 10 * 0.5 / 1.5
    assert new["taken_from_our_sites"] == pytest.approx(old_alone - old["custom"])


def test_profit_leaves_out_who_is_not_worth_serving(solve):
    run = solve(STREET, "--goal", "1 profit max", "--out", "plan.html")
    assert (run.json["goals"][0]["value"], len(run.json["not_served"])) == (30 * 5 - 10, 1)
    assert run.json["not_served"][0]["customer"] == "Middle" and "Not worth serving" in Path("plan.html").read_text()


def test_rivals_get_their_distances_from_rows_of_the_table(solve):
    files = {
        "sites.csv": "site\nOld\n",
        "customers.csv": "customer,demand\nWest,30\nMiddle,10\n",
        "rivals.csv": "rival\nThem\n",
        "distances.csv": "from,West,Middle\nOld,0,4\nThem,4,0\n",
    }
    result = solve(files, "--goal", "1 market_share max within=4").json
    assert result["goals"][0]["value"] == pytest.approx((30 / 1.5 + 10 * 0.5 / 1.5) / 40)


def test_rivals_are_located_by_their_towns(solve):
    files = {
        "sites.csv": "site,town,country\nOurs,Lyon,FR\n",
        "customers.csv": "customer,town,country,demand\nSouth,Lyon,FR,1\nNorth,Lille,FR,3\n",
        "rivals.csv": "rival,town,country\nThem,Lille,FR\n",
    }
    result = solve(files, "--goal", "1 market_share max within=10").json
    assert result["goals"][0]["value"] == pytest.approx(1 / 4)


def test_nearest_sourcing_names_the_site_that_overflows(solve):
    sites = "site,capacity,x,y\nOld,35,0,0\nNew,35,9,0\n"
    run = solve(STREET | {"sites.csv": sites}, "--set", "sourcing=nearest")
    assert run.status == 3 and "(40 against a capacity of 35)" in " ".join(run.json["reasons"])
    assert solve(STREET | {"sites.csv": sites}, "--set", "sourcing=single").status == 0


@pytest.mark.parametrize(
    ("files", "goal", "words"),
    [
        ({}, "1 market_share max within=4", "market_share needs rivals"),
        ({"customers.csv": "customer,x,y\nWest,0,0\n"}, "1 profit max", "profit needs prices"),
        ({}, "1 attendance max decay=linear", 'needs a distance above 0 in the column "within"'),
        ({}, "1 attendance max within=4 decay=steep", "Write exponential, linear or power"),
        (RIVALS, "1 market_share at most 50% within=4", "can only be held up"),
        ({"rivals.csv": "rival\nThem\n"}, "1 market_share max within=4", 'row 2: nothing says how far "Them" is'),
    ],
)
def test_bad_input_gets_its_cause(files, goal, words, solve):
    run = solve(STREET | files, "--goal", goal)
    assert run.status == 2 and words in said(run)
