"""Sweeps, margins, cost to serve, history and calibration, against separate solves and hand-worked cases."""

import csv
import itertools
import json
import random
import threading

import pytest
from soak.company import study_of

import sitegoal as sg
from sitegoal.analysis.values import values_of
from sitegoal.cli.main import main

CHEAPEST = [{"priority": 1, "measure": "total_cost", "sense": "min"}]


def plain(seed, goals=CHEAPEST, sites=7):
    rng = random.Random(seed)

    def place():
        return {"x": rng.randint(0, 100), "y": rng.randint(0, 100)}

    return {
        "sites": [
            {"site": f"S{k}", "fixed_cost": rng.randint(200, 600), "capacity": 130, **place()} for k in range(sites)
        ],
        "customers": [{"customer": f"C{k}", "demand": rng.randint(5, 20), **place()} for k in range(16)],
        "goals": goals,
    }


def two_echelons(**changes):
    """By hand: North alone costs 100 + 30 × 1 + 10 × 2 + 20 × 6 = 270; both 150 + 10 × 3 + 20 × 4 = 260."""
    ends = [
        ("Plant", "North", 1),
        ("Plant", "South", 2),
        ("North", "A", 2),
        ("North", "B", 6),
        ("South", "A", 9),
        ("South", "B", 2),
    ]
    return study_of(
        {
            "sites": [
                {"site": "Plant", "role": "plant", "status": "open", "fixed_cost": 0},
                {"site": "North", "role": "depot", "fixed_cost": 100},
                {"site": "South", "role": "depot", "fixed_cost": 50},
            ],
            "customers": [{"customer": "A", "demand": 10}, {"customer": "B", "demand": 20}],
            "lanes": [
                {"from": start, "to": end, "unit_cost": cost, "distance": 10 * cost} for start, end, cost in ends
            ],
            "goals": CHEAPEST,
        }
        | changes
    )


def achieved(result):
    return [result.status, *(pytest.approx(level.achievement, rel=1e-5, abs=1e-7) for level in result.levels)]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("3..5", ["3", "4", "5"]),
        ("0..25/10", ["0", "10", "20", "25"]),
        ("0.3..0.1/0.1", ["0.3", "0.2", "0.1"]),
        ("-20%..+20%/20%", ["-20%", "+0%", "+20%"]),
        ("80%..90%/10, *2", ["80%", "90%", "*2"]),
    ],
)
def test_values_are_read_as_written(text, values):
    assert [own.text for own in values_of(text, "")] == values


@pytest.mark.parametrize(
    ("what", "words"),
    [
        ("open", "WHAT=VALUES"),
        ("open=1..1000", "larger step"),
        ("open=2.5", "whole numbers"),
        ("opn=2", "open"),
        ("sites.fixed_cost=1,000", "1000"),
        ("sites.rent=+5%", "no column"),
        ("cost:fuel=+5%", "no cost line"),
        ("total_cost=5", "no target"),
    ],
)
def test_a_sweep_that_cannot_be_meant_is_refused(what, words):
    with pytest.raises(sg.InputError, match=words):
        sg.sweep(study_of(plain(0)), what)


@pytest.mark.parametrize("seed", range(3))
def test_each_point_is_what_a_separate_solve_gives(seed, tmp_path):
    reach = {"priority": 1, "name": "Reach", "measure": "coverage", "sense": "at least", "target": 0.6, "within": 25}
    study = study_of(plain(seed, [reach, CHEAPEST[0] | {"priority": 2}]))
    counted = [
        study.with_goals([*study.goals, sg.Goal("hard", "open_sites", "exactly", count)]) for count in range(1, 6)
    ]
    cases = {
        "open=1..5": counted,
        "Reach=50%,90%": [study.changed("goals", "Reach", target=target) for target in (0.5, 0.9)],
        "sites.fixed_cost=-50%,+100%": [study.changed("sites", "", fixed_cost=change) for change in ("*0.5", "*2")],
    }
    for what, studies in cases.items():
        points = sg.sweep(study, what, state=tmp_path, engine="lagrangian").points
        assert list(map(achieved, points)) == [achieved(sg.solve(own, engine="mip")) for own in studies]
    again = sg.sweep(study, "open", range(1, 6), state=tmp_path, engine="lagrangian")
    assert (again.points[0].status, again.points[0].total_cost) == ("infeasible", None)
    assert all(run.resumed for run in again.runs)


def test_a_rollout_keeps_the_sites_before_it(tmp_path):
    study = study_of(plain(4))
    points = sg.sweep(study, "open=2..5", nested=True, state=tmp_path).points
    for before, point in itertools.pairwise(points):
        kept = study.changed("sites", ";".join(before.open_sites), status="open")
        alone = sg.solve(kept.with_goals([*study.goals, sg.Goal("hard", "open_sites", "exactly", point.value)]))
        assert set(before.open_sites) < set(point.open_sites)
        assert point.total_cost == pytest.approx(alone.total_cost)


def test_sweeps_of_depots_of_a_cost_line_and_of_new_sites(tmp_path):
    assert [
        own.total_cost for own in sg.sweep(two_echelons(), "open=1,2", row="role=depot", state=tmp_path).points
    ] == [240, 260]
    sites = [
        {"site": "Plant"},
        {"site": "North", "fixed_cost": 100, "existing": "yes"},
        {"site": "South", "fixed_cost:rent": 50},
    ]
    rents = sg.sweep(two_echelons(sites=sites), "cost:rent=-50%,+100%", state=tmp_path)
    assert [(own.total_cost, own.costs["rent"]) for own in rents.points] == [(215, 25), (270, 0)]
    sites[0]["existing"] = "yes"
    assert [own.total_cost for own in sg.sweep(two_echelons(sites=sites), "add=0..1", state=tmp_path).points] == [
        270,
        260,
    ]


@pytest.mark.parametrize("seed", range(3))
def test_each_margin_is_what_a_separate_solve_gives(seed):
    budget = {"priority": 1, "measure": "fixed_cost", "sense": "at most", "target": 1000}
    study = study_of(plain(seed, [budget, CHEAPEST[0] | {"priority": 2}] if seed else CHEAPEST))
    answer = sg.margins(study)
    assert (answer.status, len(answer.sites)) == ("optimal", 7)
    for row in answer.sites:
        other = sg.solve(study.changed("sites", row.site, status="closed" if row.open else "open"), engine="mip")
        assert row.extra_cost == pytest.approx(other.total_cost - answer.result.total_cost, abs=1e-2)
        assert ("Fixed cost" in [own.name for own in row.gives_up]) == (
            bool(seed) and other.levels[0].achievement > answer.result.levels[0].achievement
        )
    assert ("its fixed cost" in repr(answer)) == (not seed)  # under a budget, a higher rent would break that first


def test_margins_by_hand_and_when_stopped():
    answer = sg.margins(two_echelons())
    assert [(row.site, row.extra_cost) for row in answer.sites] == [("North", 20), ("South", 30)]
    assert "South stays until its fixed cost rises by 30; then North takes over." in repr(answer)
    cancel = threading.Event()
    stopped = sg.margins(study_of(plain(1)), cancel=cancel, progress=lambda own: " of " in own.step and cancel.set())
    assert stopped.status == "feasible" and len(stopped.sites) == 7 and "Not proven" in repr(stopped)


def test_margins_speak_of_no_rent_where_there_is_no_money():
    sites = [{"site": "A", "x": 1, "y": 0}, {"site": "B", "x": 3, "y": 0}]
    goals = [{"priority": "hard", "measure": "open_sites", "sense": "exactly", "target": 1}, *CHEAPEST]
    study = study_of({"sites": sites, "customers": [{"customer": "C", "x": 0, "y": 0}], "goals": goals})
    assert "Closing A adds 200% to the distance travelled; then B takes over." in repr(sg.margins(study))


def test_upstream_and_fixed_costs_are_shared_by_flow():
    result = sg.solve(two_echelons().changed("sites", "Plant", fixed_cost=60).changed("sites", "North", status="open"))
    assert result.to_dict()["cost_to_serve"] == [
        {"customer": "A", "cost": 150, "fixed": 120, "transport": 30, "handling": 0},
        {"customer": "B", "cost": 170, "fixed": 90, "transport": 80, "handling": 0},
    ]


@pytest.mark.parametrize("name", ["korea", "supply-chain", "years"])
def test_the_costs_to_serve_add_up_line_by_line(name):
    result = sg.solve(sg.example(name))
    assert {line: sum(row[line] for row in result.cost_to_serve) for line in result.costs} == pytest.approx(
        result.costs
    )


OUTBOUND = [{"from": "North", "to": "A", "quantity": 10}, {"from": "North", "to": "B", "quantity": 20}]


def test_outbound_history_gets_its_inbound_legs():
    result = sg.solve(two_echelons(history=OUTBOUND))
    assert result.today.total_cost == 270
    assert any("lacks the legs that supply North" in str(note) for note in result.notes)
    given = sg.evaluate(two_echelons(), {key: [row[key] for row in OUTBOUND] for key in OUTBOUND[0]})
    assert (given.violations, given.given.total_cost) == ([], 270)


def test_a_history_of_another_size_or_with_strangers_says_so():
    doubled = [row | {"quantity": 2 * row["quantity"]} for row in OUTBOUND]
    result = sg.solve(two_echelons(history=[*doubled, {"from": "North", "to": "Gone", "quantity": 5}]))
    assert result.today.total_cost == 270
    assert all(words in " ".join(map(str, result.notes)) for words in ("in its proportions", '"Gone"'))
    assert sg.solve(two_echelons(history=[OUTBOUND[0] | {"from": "East"}, OUTBOUND[1]])).today is None


def test_one_off_costs_stand_apart_with_their_payback():
    sites = [
        {"site": "Plant", "existing": "yes"},
        {"site": "North", "fixed_cost": 100, "existing": "yes", "cost_to_close": 5},
        {"site": "South", "fixed_cost": 50, "existing": "no", "cost_to_open": 10},
    ]
    result = sg.solve(two_echelons(sites=sites, history=OUTBOUND))
    assert [result.to_dict()["today"][key] for key in ("one_off_cost", "running_saving", "payback")] == [15, 30, 0.5]
    assert "pay back in 0.5 years" in repr(result)


def test_a_count_that_the_plants_use_up_is_named_at_once(tmp_path, capsys):
    two_echelons().write(tmp_path / "study")
    assert main(["solve", str(tmp_path / "study"), "--open", "1", "--time-limit", "0"]) == 3
    said = capsys.readouterr().err
    assert "leaves no site to deliver" in said and '--goal "hard open_sites exactly 1 sites=role=depot"' in said
    assert main(["solve", str(tmp_path / "study"), "--goal", "hard open_sites exactly 1 sites=role=depot"]) == 0


def test_calibration_finds_the_rates_and_they_read_back(tmp_path):
    rng, spec, rates = random.Random(1), plain(2), {"van": (4, 0.5), "rail": (0, 0.125)}
    spec["history"] = []
    for site, customer in ((rng.choice(spec["sites"]), own) for own in spec["customers"]):
        far = ((site["x"] - customer["x"]) ** 2 + (site["y"] - customer["y"]) ** 2) ** 0.5
        for mode, (base, rate) in rates.items():
            line = {"from": site["site"], "to": customer["customer"], "quantity": customer["demand"] / 2, "mode": mode}
            spec["history"].append(line | {"paid": line["quantity"] * (base + rate * far)})
    answer = sg.calibrate(study_of(spec))
    assert {own.mode: (own.base_cost, own.cost_per_distance) for own in answer.rates} == {
        mode: pytest.approx(own) for mode, own in rates.items()
    }
    answer.write(tmp_path / "rates.csv")
    fitted = study_of(spec | {"rates": list(csv.DictReader((tmp_path / "rates.csv").open(encoding="utf-8-sig")))})
    assert sg.solve(fitted).today.costs["transport"] == pytest.approx(sum(row["paid"] for row in spec["history"]))
    spec["history"][6]["paid"] *= 3
    spec["history"][2]["paid"] = None
    answer = sg.calibrate(study_of(spec))
    assert answer.worst[0].to == "C3" and any("no amount paid" in str(note) for note in answer.notes)


def test_order_lines_with_a_ship_from_column_are_today(tmp_path, capsys):
    (tmp_path / "sites.csv").write_text("site,x,y,fixed_cost\nWest,0,0,5\nEast,10,0,5\n")
    lines = "Order no,Customer,x,y,Quantity,{},Freight paid\n1,A,2,0,3,East,51\n2,A,2,0,1,East,17\n3,B,7,0,2,East,14\n"
    for heading, more in (("Ship from", []), ("Depot now", ["--column", "served_by=Depot now"])):
        (tmp_path / "orders.csv").write_text(lines.format(heading))
        files = [str(tmp_path / name) for name in ("sites.csv", "orders.csv")]
        assert main(["solve", *files, *more, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["today"]["total_cost"] == 5 + 4 * 8 + 2 * 3
        assert main(["calibrate", *files, *more, "--json"]) == 0
        rate = json.loads(capsys.readouterr().out)["rates"][0]
        assert (rate["base_cost"], rate["cost_per_distance"]) == pytest.approx((1, 2))


@pytest.mark.parametrize("suffix", [".html", ".xlsx", ".json", ".csv", ""])
def test_every_answer_is_written(suffix, tmp_path):
    study = two_echelons(history=[row | {"paid": 30} for row in OUTBOUND])
    for at, answer in enumerate(
        (sg.sweep(study, "open=1..3", state=tmp_path / "state"), sg.margins(study), sg.calibrate(study))
    ):
        answer.write(path := tmp_path / f"answer{at}{suffix}")
        assert (path / "summary.csv" if path.is_dir() else path).stat().st_size > 40
