"""Whatever says better, best, same or saves is true in the solver's order; and all advice works when it is applied."""

import csv
import io
import threading

import oracle
import pytest
from conftest import said
from random_studies import random_spec, study_of

import sitegoal as sg
from sitegoal.writing.telling.sentences import decision_sentences
from sitegoal.writing.telling.summary import summarise


def rows(text):
    return list(csv.DictReader(io.StringIO(text.replace(" / ", "\n"))))


def study(*goals, settings=None, **tables):
    tables = {name: rows(text) for name, text in tables.items()}
    return sg.Study.from_tables(**tables, goals=list(goals), settings=settings or {})


def words(answer):
    summary = summarise(answer)
    cells = (" | ".join(row) for grid in summary.grids for row in (grid.headings, *grid.rows))
    return "\n".join([summary.verdict, *summary.with_proof, *cells])


def two_regions(**cells):
    """A is 50 and 1 away from the regions, and B is 49 and 40."""
    return study(
        sg.Goal("hard", "open_sites", "exactly", 1),
        sg.Goal(1, "mean_distance", "min", per="region", **cells),
        sites="site,fixed_cost / A,10 / B,10",
        customers="customer,demand,region / n,1,north / s,1,south",
        lanes="from,to,distance / A,n,50 / A,s,1 / B,n,49 / B,s,40",
    )


def test_a_plan_that_is_better_at_its_worst_but_loses_the_sum_gives_that_up():
    (other,) = sg.solve(two_regions(), alternatives=1).to_dict()["alternatives"]
    assert [(loss["value"], loss["best"], loss["by"]) for loss in other["gives_up"]] == [(89, 51, 38)]
    text = words(sg.evaluate(two_regions(), [{"site": "B"}]))
    assert 'falls behind the best one on "Mean distance' in text
    assert "89 added up (49 at worst) | 51 added up (50 at worst)" in text


def test_where_only_the_worst_counts_the_order_turns():
    (other,) = sg.solve(two_regions(combine="worst"), alternatives=1).to_dict()["alternatives"]
    assert (other["open_sites"], other["gives_up"][0]["by"]) == (["A"], 1)


@pytest.mark.parametrize("seed", range(60))
def test_verdicts_on_a_given_set_of_sites_follow_the_enumeration(seed):
    spec = random_spec(seed, sites=3, customers=3)
    spec["goals"] = [goal | {"tolerance": 0} for goal in spec["goals"]]
    result = sg.solve(own := study_of(spec), alternatives=2)
    best = oracle.best(spec)
    assert (result.plan is None) == (best is None)
    for other in result.alternatives:
        theirs = oracle.best(spec, among=lambda sites, other=other: sites == set(other.open_sites))
        lost = [at for at, (a, b) in enumerate(zip(theirs, best, strict=True)) if abs(a - b) > 1e-5 * max(1, abs(b))]
        answer = sg.evaluate(own, other)
        verdict, priorities = summarise(answer).verdict, [level.priority for level in result.levels]
        assert ("as good as the best" in verdict) == (answer.status == "optimal") == (not lost)
        if lost and lost[0] < len(priorities):
            names = [loss.name for loss in other.gives_up(result) if loss.priority == priorities[lost[0]]]
            assert f'falls behind the best one on "{names[0]}"' in verdict
        elif lost:
            assert "only where the goals leave a choice" in verdict


def reach_against_cost(rents, tolerance=None):
    """The dearer a site, the nearer it is."""
    return study(
        sg.Goal(1, "total_cost", "min", name="Cost", tolerance=tolerance),
        sg.Goal(2, "mean_distance", "at most", 5, name="Reach"),
        sg.Goal("hard", "open_sites", "exactly", 1, name="One"),
        sites="site,fixed_cost / " + " / ".join(f"{site},{rent}" for site, rent in zip("ABC", rents, strict=True)),
        customers="customer,demand / K,1",
        lanes="from,to,unit_cost,distance / A,K,0,9 / B,K,0,7 / C,K,0,1",
    )


def test_a_tolerance_says_what_was_given_up():
    text = words(sg.solve(reach_against_cost((100, 108, 120), 0.1)))
    assert "gives up 8 (8%) against its best of 100" in text
    assert "best possible" not in text


@pytest.mark.parametrize(
    ("rents", "tolerance", "cells"),
    [((100, 108, 120), 0.1, {"tolerance": 0.2}), ((10, 40, 51), None, {"sense": "at most", "target": 51})],
    ids=["a tolerance is a share of the best", "no tolerance is that large"],
)
def test_advice_on_a_least_cost(rents, tolerance, cells):
    (goal,) = sg.explain(reach_against_cost(rents, tolerance)).goals
    assert [(change["set"], change.meets) for change in goal.changes if not change.hard] == [(cells, True)]


def test_a_hard_goal_in_the_way_is_named():
    budget = sg.Goal("hard", "fixed_cost", "at most", 110, name="Budget")
    own = reach_against_cost((100, 108, 120))
    answer = sg.explain(own.with_goals([budget, own.goals[1]]))
    assert '"Reach" reaches 5 if the target of the hard goal "Budget" rises from 110 to 120.' in words(answer)


def applied(goals, change):
    """As a planner would follow the sentence, in the table of goals."""
    cells, blocker = change["set"], next(goal for goal in goals if goal["name"] == change.goal)
    if "tolerance" in cells:
        return [goal | cells if goal["priority"] == blocker["priority"] else goal for goal in goals]
    if "priority" in cells:
        is_later = lambda goal: goal["priority"] != "hard" and goal["priority"] >= cells["priority"]  # noqa: E731
        moved = [goal | {"priority": goal["priority"] + 1} if is_later(goal) else goal for goal in goals]
        return [goal | cells if goal["name"] == change.goal else goal for goal in moved]
    return [goal | cells if goal is blocker else goal for goal in goals]


@pytest.mark.parametrize("first", range(0, 100, 20))
def test_all_advice_works_when_it_is_applied(first):
    pieces = 0
    for seed in range(first, first + 20):
        spec = random_spec(seed, sites=4, customers=4)
        spec["goals"] = [goal | {"name": f"G{k}"} for k, goal in enumerate(spec["goals"])]
        for missed in sg.explain(study_of(spec)).goals:
            for change in missed.changes:
                result = sg.solve(study_of(spec | {"goals": applied(spec["goals"], change)}), engine="mip")
                (row,) = (row for row in result.goals if row.name == missed.name)
                assert row.miss < missed.miss, (seed, change)
                assert not (change.meets and row.miss), (seed, change)
                pieces += 1
    assert pieces


DEPOTS = {
    "sites": "site,fixed_cost,capacity / A,100,60 / B,100,60",
    "lanes": "from,to,unit_cost / A,K,1 / B,K,3 / A,L,5 / B,L,1",
}


def test_order_lines_from_two_depots_stay_with_both(solve):
    files = {f"{name}.csv": text.replace(" / ", "\n") for name, text in DEPOTS.items()}
    orders = "order,customer,pallets,served_by\n1,K,20,A\n2,K,15,B\n3,K,5,A\n4,L,30,A\n"
    today = solve(files | {"orders.csv": orders}).json["today"]
    assert (today["open_sites"], today["total_cost"]) == (["A", "B"], 200 + 25 * 1 + 15 * 3 + 30 * 5)


def test_a_split_history_is_written_and_read_again(tmp_path):
    own = study(customers="customer,demand,served_by / K,40,A=25; B=15 / L,30,A=100%", **DEPOTS)
    own.write(tmp_path / "again.xlsx")
    assert sg.solve(own).today.total_cost == sg.solve(tmp_path / "again.xlsx").today.total_cost == 420


def test_the_shared_split_history(shared):
    assert sg.solve(shared / "studies/false/split-history").today.total_cost == pytest.approx(1_030_240, abs=1)


def test_a_headline_names_the_demand_that_a_saving_drops():
    goals = sg.Goal(1, "fixed_cost", "at most", 100), sg.Goal(2, "unmet_demand", "min"), sg.Goal(3, "total_cost", "min")
    result = sg.solve(study(*goals, customers="customer,demand,served_by / K,40,A / L,40,B", **DEPOTS))
    verdict = summarise(result).verdict
    assert "25% of demand (20) is not served" in verdict
    assert "serves less of the demand" in verdict
    assert "Saves" not in verdict
    assert "every goal is met" not in verdict


def test_a_headline_names_an_overload():
    goals = sg.Goal(1, "open_sites", "at most", 1), sg.Goal(2, "overload", "min")
    result = sg.solve(study(*goals, customers="customer,demand / K,40 / L,40", **DEPOTS))
    assert "is over capacity by 20" in summarise(result).verdict


@pytest.mark.parametrize("soft", ["unmet_demand", "overload"])
@pytest.mark.parametrize("above", [None, "open_sites,at most,2", "flow,at least,1", "fixed_cost,at most,5000"])
@pytest.mark.parametrize("cost_is_above", [True, False])
def test_a_cost_above_a_soft_rule_is_warned_of_whatever_stands_above_it(cli, folder, soft, above, cost_is_above):
    order = ["total_cost,min,", f"{soft},min,"][:: 1 if cost_is_above else -1]
    lines = [f"{at},{goal}" for at, goal in enumerate(filter(None, [above, *order]), 1)]
    run = cli("check", folder(goals="\n".join(["priority,measure,sense,target", *lines])), "--json")
    assert bool(said(run, "warning")) == (cost_is_above or above == "fixed_cost,at most,5000")


def test_a_miss_over_groups_names_them():
    own = two_regions().with_goals([sg.Goal(1, "coverage", "at least", 0.9, within=0.5, per="region")])
    assert "0% | missed by 180 points, added up over north and south" in words(sg.solve(own))


def test_a_plan_over_periods_says_which_of_todays_sites_close():
    customers = "customer,demand,served_by / K,40,A / L,40,B"
    own = study(customers=customers, periods="period,demand_factor / 2030,1 / 2031,0.5", **DEPOTS)
    assert decision_sentences(sg.solve(own)) == ["Of today's sites, close A in 2031."]


def test_a_market_share_report_says_that_loads_count_the_rivals_part():
    text = words(sg.solve(sg.example("shops")))
    assert "including the part that goes to rivals" in text
    assert "Load if all came" in text


def stopping_after(reports):
    cancel, seen = threading.Event(), []

    def progress(report):
        seen.append(report)
        if len(seen) >= reports:
            cancel.set()

    return {"cancel": cancel, "progress": progress}


@pytest.mark.parametrize("reports", [1, 2, 4, 8])
def test_a_tradeoff_that_is_stopped_claims_only_what_it_proved(reports):
    answer = sg.tradeoff(sg.example("korea"), "Budget", "Same-day reach", **stopping_after(reports))
    text, proven = words(answer), sum(point.proven for point in answer.points)
    assert (answer.status != "optimal", answer.complete) == (True, False)
    assert "One plan is best" not in text
    assert ("efficient plan" in text) == (0 < proven == len(answer.points))


@pytest.mark.parametrize("reports", [1, 2, 4])
def test_an_evaluation_that_is_stopped_never_recommends_a_worse_plan(reports):
    given = sg.solve(korea := sg.example("korea"))
    answer = sg.evaluate(korea, given, **stopping_after(reports))
    reached = [level.achievement for level in answer.best.levels]
    assert reached == pytest.approx([level.achievement for level in given.levels], abs=1e-5)
    assert "falls behind" not in words(answer)
