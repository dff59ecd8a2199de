"""A scenario's row is solved as it was meant, or refused with both readings; one that changes nothing is named."""

import pytest
from conftest import TINY_COST, said

SIZES = "site,size,capacity,fixed_cost\nKöln,small,50,700\nKöln,large,100,1200.5"


@pytest.fixture
def run(cli, folder, tmp_path):
    def scenarios(*rows, **tables):
        table = "\n".join(["scenario,table,row,column,value", *(f"Next,{row}" for row in rows)])
        return cli("scenarios", folder(scenarios=table, **tables), "--workers", 0, "--state", tmp_path / "s", "--json")

    return scenarios


def demand_of(run):
    return sum(flow["quantity"] for flow in run.json["scenarios"][0]["flows"])


@pytest.mark.parametrize(
    ("value", "readings"),
    [("20%", ['"+20%"', '"*0.2"']), ("1.2", ['"to 1.2"', '"*1.2"']), ("0.2", ['"to 0.2"', '"+20%"'])],
)
def test_a_demand_that_may_be_a_change_is_refused_with_both_readings(run, value, readings):
    answer = run(f"customers,,demand,{value}")
    assert answer.status == 2
    assert all(reading in answer.json["scenarios"][0]["error"] for reading in readings)


@pytest.mark.parametrize(
    ("value", "demand"), [("+20%", 180), ("*0.2", 30), ("*1.2", 180), ("to 1.2", 3.6), ("45", 135)]
)
def test_each_reading_that_is_advised_is_taken(run, value, demand):
    assert demand_of(run(f"customers,,demand,{value}")) == pytest.approx(demand)


def test_a_rate_that_no_lane_uses_is_named(run):
    answer = run("settings,cost_per_distance,value,+50%")
    assert answer.json["scenarios"][0]["changes_nothing"]
    assert 'scenario "Next" changes nothing that the study uses' in said(answer, "warning")


def test_one_idle_row_among_others_is_named_by_its_row(run):
    answer = run("customers,,demand,+10%", "settings,detour,value,1.4")
    (warning,) = (note for note in answer.json["notes"] if note["severity"] == "warning")
    assert (answer.json["scenarios"][0]["changes_nothing"], warning["place"][-5:]) == (False, "row 3")


def test_a_change_that_moves_no_site_is_not_idle(run):
    answer = run("sites,Lübeck,fixed_cost,+1")
    assert (said(answer, "warning"), answer.json["scenarios"][0]["total_cost"]) == ("", TINY_COST)


def test_one_rent_does_not_replace_those_of_all_sizes_and_the_advice_works(run):
    error = run("sites,Köln,fixed_cost,1100", sizes=SIZES).json["scenarios"][0]["error"]
    assert 'table sizes, row "site=Köln & size=small"' in error
    answer = run("sizes,site=Köln & size=large,fixed_cost,1100", sizes=SIZES)
    assert answer.json["scenarios"][0]["total_cost"] == min(TINY_COST - 100.5, 700 + 1500 + 80 + 90 + 880 + 240)
    assert run("sites,Köln,fixed_cost,+10", sizes=SIZES).json["scenarios"][0]["total_cost"] == TINY_COST + 10
