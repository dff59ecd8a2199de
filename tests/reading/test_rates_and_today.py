"""Lanes by rule, today's plan, and units."""

from pathlib import Path

import pytest
from conftest import TINY_COST, said

import sitegoal as sg

SITES = [
    {"site": "Mill", "role": "plant", "x": 0, "y": 0, "fixed_cost": 0},
    {"site": "Near", "role": "depot", "x": 30, "y": 40, "fixed_cost": 100},
    {"site": "Far", "role": "depot", "x": 60, "y": 80, "fixed_cost": 100},
]
TRUNK = {"from": "role=plant", "to": "role=depot", "cost_per_distance": 0.1}
LOCAL = {"from": "role=depot", "to": "customers", "cost_per_distance": 1, "minimum": 8}


def chain(rates, shop=(), **tables):
    return sg.Study.from_tables(
        SITES, [{"customer": "Shop", "demand": 10, "x": 63, "y": 84, **dict(shop)}], rates=rates, **tables
    )


def unit_costs(study):
    lanes, network = study.network.lanes, study.network
    return {
        (network.sites.names[a], network.head_name(b)): cost
        for a, b, cost in zip(lanes.origin, lanes.head, lanes.unit_cost, strict=True)
    }


def test_rules_make_the_lanes_and_the_minimum_prices_short_ones():
    study = chain([TRUNK, LOCAL])
    assert unit_costs(study) == {("Mill", "Near"): 5, ("Mill", "Far"): 10, ("Near", "Shop"): 55, ("Far", "Shop"): 8}
    assert sg.solve(study).total_cost == 280


def test_a_later_rule_a_listed_lane_and_a_longest_distance():
    special, lane = (
        {"from": "Mill", "to": "Far", "cost_per_distance": 1},
        {"from": "Mill", "to": "Near", "unit_cost": 2},
    )
    study = chain([TRUNK, LOCAL | {"max_distance": 50}, special], lanes=[lane])
    assert unit_costs(study) == {("Mill", "Near"): 2, ("Mill", "Far"): 100, ("Far", "Shop"): 8}


def test_rules_take_their_distances_from_a_table_where_there_is_one():
    distances = {"from": ["Mill", "Near", "Mill"], "to": ["Near", "Shop", "Shop"], "distance": [70, 9, 1]}
    assert unit_costs(chain([TRUNK, LOCAL], distances=distances)) == {("Mill", "Near"): 7, ("Near", "Shop"): 9}


def test_a_faulty_scope_in_a_rule_names_its_row():
    with pytest.raises(sg.InputError, match=r'rates, row 2.*no site has role "dept"'):
        chain([TRUNK, LOCAL | {"from": "role=dept"}])


def test_todays_depots_get_their_supply():
    result = sg.solve(chain([TRUNK, LOCAL], {"served_by": "Near"}))
    assert (result.today.total_cost, result.today.open_sites) == (100 + 10 * (5 + 55), ["Mill", "Near"])


TODAY = "customer,demand,Served by\nAachen,40,Lübeck\nBremen,50,Lübeck\nPassau,60,{}"


def test_the_result_leads_with_the_saving_in_the_studys_currency(folder, cli):
    path = folder(customers=TODAY.format("München"), settings="setting,value\ncurrency,€\nquantity_unit,pallets")
    today = cli("solve", path, "--json").json["today"]
    assert today["total_cost"] == today["goals"][0]["value"] == 980 + 1500 + 600 + 150 + 240
    assert today["violations"] == ["Lübeck ships 90, above its capacity of 80."]
    run = cli("solve", path, "--out", "plan.html")
    assert run.out.startswith("Costs €0.5 (0.0144%) more than today's €3,470.") and "90 pallets" in run.out
    assert "more than today" in Path("plan.html").read_text("utf-8")


def test_a_saving_is_called_one(folder):
    result = sg.solve(sg.read(folder(customers=TODAY.format("Köln"))))
    assert repr(result).startswith(
        f"Saves {result.today.total_cost - TINY_COST:g} (16%) against today's cost of 4,130.5."
    )


def test_a_served_by_that_names_no_site_leaves_the_study_readable(folder, cli):
    run = cli("solve", folder(customers=TODAY.format("a carrier")), "--json")
    assert run.json["total_cost"] == TINY_COST and "today" not in run.json
    assert "row 4" in said(run, "warning") and '"a carrier"' in said(run, "warning")


def test_a_distance_unit_is_shown_only_where_it_is_known():
    goals, arrays = [sg.Goal(1, "mean_distance", "min")], {"distances": [[7]]}
    assert " 7 min" in repr(sg.solve(sg.Study.from_arrays(**arrays, goals=goals, settings={"distance_unit": "min"})))
    assert " km" not in repr(sg.solve(sg.Study.from_arrays(**arrays, goals=goals)))
    with pytest.raises(sg.InputError, match="coordinates give no minutes"):
        chain([TRUNK, LOCAL], settings={"distance_unit": "min"})
