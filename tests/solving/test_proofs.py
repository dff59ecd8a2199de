"""Proofs that were once false, and the second look that catches an engine in one."""

import random
from dataclasses import replace

import numpy as np
import pytest
from soak.trial import Trial

import sitegoal as sg
from sitegoal.engines.lagrangian.engine import LagrangianEngine
from sitegoal.engines.protocol import Outcome

ENGINES = ["auto", "lagrangian", "mip"]


def places(rng, key, count, **cells):
    return [{key: f"{key}{k}", "x": rng.randint(0, 99), "y": rng.randint(0, 99)} | cells for k in range(count)]


def faults_of(spec):
    """Every engine against the textbook model, which must come to an end."""
    plain = {"status": "candidate", "unit_cost": 0, "region": "a", "existing": "no", "capacity": None}
    spec = spec | {"sites": [plain | row for row in spec["sites"]]}
    settings = {"tie_break": "none", "normalize": "none", "sourcing": "split"}
    trial = Trial(spec | {"settings": settings}, seconds=30).run()
    assert trial.counts["confirmed by the textbook"] or trial.faults
    return trial.faults


@pytest.mark.parametrize(
    ("name", "engine", "right"),
    [
        *(("market-share", engine, [0, -0.63948]) for engine in ENGINES[:2]),
        *(("plant-first", engine, [148]) for engine in ENGINES),
        *(("plant-first-later", engine, [0, 1754]) for engine in ENGINES),
    ],
)
def test_the_right_achievements(shared, name, engine, right):
    result = sg.solve(shared / "studies/false" / name, engine=engine)
    assert (result.status, [note for note in result.notes if "second look" in note.message]) == ("optimal", [])
    assert [level.achievement for level in result.levels] == pytest.approx(right, abs=1e-5)


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_sums_that_cancel_to_exactly_zero_have_a_plan(shared, engine):
    result = sg.solve(shared / "studies/false/exactly-zero", engine=engine)
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(40_997_033.75))


def test_a_plan_whose_sums_cancel_keeps_the_rules(shared):
    answer = sg.evaluate(shared / "studies/false/exactly-zero", shared / "studies/false/exactly-zero-plan.csv")
    assert list(answer.violations) == []


@pytest.mark.parametrize("seed", range(6))
def test_a_market_share_is_no_whole_number_though_every_demand_is(seed):
    rng = random.Random(seed)
    customers = [row | {"demand": rng.randint(1, 3)} for row in places(rng, "customer", 12)]
    tables = {"sites": places(rng, "site", 10), "customers": customers, "rivals": places(rng, "rival", 3)}
    goals = [sg.Goal(1, "open_sites", "at most", 3), sg.Goal(2, "market_share", "max", within=15)]
    study = sg.Study.from_tables(**tables, goals=goals)
    fast, other = (sg.solve(study, engine=engine) for engine in ("lagrangian", "mip"))
    assert (fast.status, other.status, fast.engine) == ("optimal", "optimal", "lagrangian")
    assert fast.levels[1].achievement == pytest.approx(other.levels[1].achievement, abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("goal", [("flow", 30), ("idle_capacity", 5)], ids=lambda goal: goal[0])
def test_a_goal_per_site_with_a_plant_in_the_first_row(seed, goal):
    rng = random.Random(seed)
    depots, customers = places(rng, "site", 6, capacity=40, fixed_cost=50), places(rng, "customer", 9, demand=7)
    pairs = [("P", depot["site"]) for depot in depots]
    pairs += [(depot["site"], customer["customer"]) for depot in depots for customer in customers]
    spec = {
        "sites": [{"site": "P", "capacity": 200, "fixed_cost": 10, "x": 0, "y": 0}, *depots],
        "customers": customers,
        "lanes": [{"from": a, "to": b, "unit_cost": rng.randint(1, 9), "distance": 1} for a, b in pairs],
        "goals": [{"priority": 1, "measure": goal[0], "sense": "at most", "target": goal[1], "per": "site"}],
    }
    assert faults_of(spec) == []


def plain_study(seed):
    rng = random.Random(seed)
    sites = [row | {"fixed_cost": rng.randint(900, 1500)} for row in places(rng, "site", 12, capacity=150)]
    goals = [sg.Goal(1, "open_sites", "at most", 6), sg.Goal(2, "total_cost", "min")]
    return sg.Study.from_tables(sites=sites, customers=places(rng, "customer", 40, demand=10), goals=goals)


def second_looks(result):
    return [note.message for note in result.notes if "second look" in note.message]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("slip", ["never opens a good site", "always opens a poor site"])
def test_a_false_proof_is_caught_and_mip_goes_on(monkeypatch, seed, slip):
    study, minimise = plain_study(seed), LagrangianEngine.minimise
    truth = sg.solve(study, engine="mip")
    site = int(np.flatnonzero(truth.plan.is_open == ("good" in slip))[0])

    def slipping(self, task, clock):
        allowed = (task.domains.may_open if "good" in slip else task.domains.may_close).copy()
        allowed[site] = False
        domains = replace(task.domains, **{"may_open" if "good" in slip else "may_close": allowed})
        start = task.start if task.start and domains.allows(task.start) else None
        return minimise(self, replace(task, domains=domains, start=start), clock)

    monkeypatch.setattr(LagrangianEngine, "minimise", slipping)
    result = sg.solve(study, engine="lagrangian")
    if result.total_cost != pytest.approx(truth.total_cost):  # the false plan may be two moves from any better one
        assert one_move_cannot_beat(study, result)
    else:
        assert (result.status, result.engine) == ("optimal", "mip")
        assert "so the mip engine went on from there" in second_looks(result)[0]


def one_move_cannot_beat(study, result):
    opened, closed = set(result.open_sites), set(study.network.sites.names) - set(result.open_sites)
    sets = [opened - {out} | {new} - {None} for out in (None, *opened) for new in (None, *closed)]
    tried = (study.changed("sites", status="closed").changed("sites", ";".join(own), status="open") for own in sets)
    others = [sg.solve(own, engine="mip") for own in tried]
    return all(own.total_cost >= result.total_cost * (1 - 1e-5) for own in others if own.plan and not own.goals[0].miss)


def test_a_ranked_goal_is_never_why_no_plan_exists(monkeypatch):
    study = plain_study(0)
    truth = sg.solve(study, engine="mip")
    monkeypatch.setattr(LagrangianEngine, "minimise", lambda *_: Outcome(None, np.inf, True, "lagrangian"))
    result = sg.solve(study, engine="lagrangian")
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(truth.total_cost))
    assert "found a plan where the lagrangian engine saw none" in second_looks(result)[0]


def test_a_sound_proof_gets_no_notice():
    result = sg.solve(plain_study(0), engine="lagrangian")
    assert (result.status, result.engine, second_looks(result)) == ("optimal", "lagrangian", [])
