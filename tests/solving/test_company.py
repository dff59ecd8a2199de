"""A company's network against enumeration, a plain model of it, and hand-worked cases."""

import itertools
import math
import random

import pytest
from soak import company

import sitegoal as sg


@pytest.mark.parametrize("seed", range(16))
def test_a_random_mix_of_rules_matches_the_textbook(seed):
    assert company.faults_of(seed) == []


def test_every_rule_is_in_those_mixes():
    keys = {
        key for seed in range(16) for name, rows in company.spec_of(seed).items() for key in (name, *set().union(*rows))
    }
    wanted = {"components", "volume", "storage", "inventory_factor", "mode", "min_flow", "vehicle_cost", "max_share"}
    assert wanted | {"max_sources", "unit_cost:duty"} <= keys


@pytest.mark.parametrize("seed", range(6))
def test_pooling_and_whole_vehicles_match_every_assignment(seed):
    rng, depots, towns = random.Random(seed), ["D0", "D1", "D2"], [f"T{k}" for k in range(5)]
    demand, rate = (
        {town: rng.randint(3, 20) for town in towns},
        {pair: rng.randint(1, 9) for pair in itertools.product(depots, towns)},
    )
    fixed, factor, truck = ({depot: rng.randint(5, 30) for depot in depots} for _ in range(3))

    def cost(choice):
        loads = {
            depot: sum(demand[town] for town, own in zip(towns, choice, strict=True) if own == depot)
            for depot in choice
        }
        at_depots = sum(
            fixed[own] + factor[own] * load**0.5 + truck[own] * math.ceil(load / 11) for own, load in loads.items()
        )
        return at_depots + sum(demand[town] * rate[own, town] for town, own in zip(towns, choice, strict=True))

    study = company.study_of(
        {
            "sites": [
                {"site": "Plant", "fixed_cost": 0},
                *({"site": own, "fixed_cost": fixed[own], "inventory_factor": factor[own]} for own in depots),
            ],
            "customers": [{"customer": town, "demand": demand[town], "max_sources": 1} for town in towns],
            "lanes": [
                {"from": "Plant", "to": own, "unit_cost": 0, "vehicle_capacity": 11, "vehicle_cost": truck[own]}
                for own in depots
            ]
            + [{"from": start, "to": end, "unit_cost": own} for (start, end), own in rate.items()],
            "goals": [{"priority": 1, "measure": "total_cost", "sense": "min"}],
        }
    )
    result = sg.solve(study)
    assert result.status == "optimal"
    assert result.total_cost == pytest.approx(min(map(cost, itertools.product(depots, repeat=5))), rel=2e-6)


FLOUR = {"product": "bread", "component": "flour", "quantity": 2}


def bakery(**changes):
    """The mill makes 30 a period at 2. Winter needs 10 loaves and summer 20, of 2 flour each, so 10 flour wait."""
    return company.study_of(
        {
            "sites": [
                {"site": "Mill", "fixed_cost": 0},
                {"site": "Bakery", "fixed_cost": 10, "fixed_cost:rent": 5, "storage": 10, "holding_cost": 0.5},
            ],
            "customers": [{"customer": "Town"}],
            "demand": [{"customer": "Town", "product": "bread", "demand": 10}],
            "lanes": [
                {"from": "Mill", "to": "Bakery", "unit_cost": 1},
                {"from": "Bakery", "to": "Town", "unit_cost": 3},
            ],
            "production": [
                {"site": "Mill", "product": "flour", "unit_cost": 2, "capacity": 30},
                {"site": "Bakery", "product": "bread", "unit_cost": 4, "capacity": 25},
            ],
            "components": [FLOUR],
            "products": [{"product": "bread", "volume": 5}],
            "periods": [{"period": "Winter", "demand_factor": 1}, {"period": "Summer", "demand_factor": 2}],
            "goals": [{"priority": 1, "measure": "total_cost", "sense": "min"}],
        }
        | changes
    )


def test_a_bakery_worked_by_hand(tmp_path):
    result = sg.solve(bakery())
    lines = {"fixed": 20, "transport": 150, "handling": 0, "production": 240, "holding": 5, "rent": 10}
    assert result.costs == pytest.approx(lines)
    assert [(own.site, own.product, own.quantity, own.period) for own in result.stock] == [
        ("Bakery", "flour", 10, "Winter")
    ]
    assert result.cost_to_serve == [{"customer": "Town", "cost": 425, **lines}]
    for name in ("plan.json", "plan.xlsx", "plan"):
        result.write(tmp_path / name)
        again = sg.evaluate(bakery(), tmp_path / name)
        assert (again.violations, again.given.total_cost) == ([], 425)
    result.write(tmp_path / "plan.html")
    assert "Stock at the end of each period" in (tmp_path / "plan.html").read_text()


def test_stock_beyond_the_storage_is_seen_from_the_plan_alone():
    plan = sg.solve(bakery()).to_dict()
    small = bakery(sites=[{"site": "Mill"}, {"site": "Bakery", "storage": 4}])
    assert any("Bakery" in text and "stor" in text for text in sg.evaluate(small, plan).violations)


def test_a_shortfall_names_the_product_and_the_period():
    result = sg.solve(bakery(sites=[{"site": "Mill"}, {"site": "Bakery"}]))
    assert result.status == "infeasible"
    assert all(word in " ".join(result.reasons) for word in ("bread", "Summer"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"components": [FLOUR, {"product": "flour", "component": "bread", "quantity": 1}]}, "own component"),
        ({"components": [FLOUR, FLOUR | {"component": "salt"}]}, "salt"),
        (
            {
                "lanes": [
                    {"from": "Mill", "to": "Bakery", "unit_cost": 1, "vehicle_cost": 9},
                    {"from": "Bakery", "to": "Town", "unit_cost": 3},
                ]
            },
            "vehicle_capacity",
        ),
        (
            {"sites": [{"site": "Mill"}, {"site": "Bakery", "inventory_factor": 1, "inventory_exponent": 2}]},
            "inventory_exponent",
        ),
    ],
)
def test_bad_input_names_its_row(changes, words):
    with pytest.raises(sg.InputError, match=words) as caught:
        bakery(**changes)
    assert "row" in caught.value.problems[0].place


def test_the_other_questions_take_a_company(tmp_path):
    study = company.study_of(spec := company.spec_of(4))
    best = sg.solve(study)
    assert sg.explain(study).result.total_cost == pytest.approx(best.total_cost, rel=1e-5)
    assert sg.export(study, tmp_path / "model.lp") and (tmp_path / "model.lp").stat().st_size
    spec.pop("periods", None)
    spec["production"] = [row for row in spec.get("production", []) if "period" not in row] or None
    spec = {name: rows for name, rows in spec.items() if rows}
    same = [{"scenario": name, "table": "demand", "column": "demand", "value": "*1"} for name in "ab"]
    hedge = sg.hedge(company.study_of(spec | {"scenarios": same}))
    assert hedge.total_cost == pytest.approx(sg.solve(company.study_of(spec)).total_cost, rel=1e-5)
