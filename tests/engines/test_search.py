"""The fast engine's helpers: each is forced to act, and the answer must still be the true one."""

import math
import random

import oracle
import pytest
from random_studies import assert_agrees, random_spec, study_of, truth_of, with_periods

import sitegoal as sg
from benchmarks import generate, wishes
from sitegoal.engines.lagrangian.search import campaign, improving, proposing, retiming, strategy, tree
from sitegoal.engines.progress import Progress
from sitegoal.engines.protocol import Outcome
from sitegoal.solving import descent


def calls(monkeypatch, owner, name):
    """What each call of the function returned."""
    returned, function = [], getattr(owner, name)

    def watched(*arguments):
        returned.append(function(*arguments))
        return returned[-1]

    monkeypatch.setattr(owner, name, watched)
    return returned


def by_region(seed):
    """Few sites, and then coverage in each of three zones."""
    rng, spec = random.Random(seed), random_spec(seed, 7, 12)
    for at, customer in enumerate(spec["customers"]):
        customer["zone"] = "uvw"[at % 3]
    reach = {"measure": "coverage", "sense": "at least", "target": rng.choice([0.6, 0.8, 0.95]), "within": 2}
    spec["goals"] = [
        {"priority": "hard", "measure": "open_sites", "sense": "at most", "target": rng.choice([2, 3])},
        {"priority": 1, **reach, "per": "zone", "combine": ["sum", "worst"][seed % 2]},
    ]
    return spec


def test_cover_cuts_questions_and_the_covering_model_lose_nothing(monkeypatch, few_steps):
    monkeypatch.setattr(campaign, "_CUT_AFTER", 0)
    monkeypatch.setattr(strategy, "_BEFORE_COVERING", 0)
    monkeypatch.setattr(strategy, "_FIRST_ROUND", 2)
    cuts, answers = calls(monkeypatch, campaign, "violated_cuts"), calls(monkeypatch, strategy.Strategy, "_ask")
    models = calls(monkeypatch, strategy, "Covering")
    for spec in map(by_region, range(14)):
        assert_agrees(sg.solve(study_of(spec), engine="lagrangian"), oracle.best(spec), spec)
    assert any(map(len, cuts)) and any(answers) and models


def test_the_covering_model_is_never_above_the_optimum(monkeypatch, few_steps):
    monkeypatch.setattr(strategy, "_BEFORE_COVERING", 0)
    monkeypatch.setattr(strategy, "_NEAR_THE_BOUND", 10.0)
    cover, bounds = strategy.Strategy._cover, []

    def watched(self, main, clock):
        cover(self, main, clock)
        bounds.append(main.search.least_bound)

    monkeypatch.setattr(strategy.Strategy, "_cover", watched)
    tight = 0
    for spec in map(by_region, range(14, 26)):
        bounds.clear()
        if sg.solve(study_of(spec), engine="lagrangian").plan and bounds:
            best = oracle.best(spec)[0]
            assert bounds[0] <= best + 1e-7
            tight += bounds[0] > max(best - 1e-6, 0)
    assert tight


def test_leaps_of_the_multipliers_lose_nothing(monkeypatch, few_steps):
    monkeypatch.setattr(tree, "_CREEPING", 0.0)
    monkeypatch.setattr(tree, "_FEW_CHOICES", 0)
    leaps = calls(monkeypatch, tree.Search, "_leap")
    for seed in range(12):
        spec = random_spec(seed, 6, 8, measures=("coverage", "mean_distance", "total_cost"))
        assert_agrees(sg.solve(study_of(spec), engine="lagrangian"), oracle.best(spec), spec)
    assert leaps


def test_proposed_sites_lead_to_the_optimum(monkeypatch, few_steps):
    attempts = calls(monkeypatch, proposing.Proposing, "attempt")
    for seed in range(8):
        spec = random_spec(seed, 7, 6, ["products"]) | {
            "goals": [{"priority": 1, "measure": "total_cost", "sense": "min"}]
        }
        due = sum(row["demand"] for row in spec["demand"] if row["product"] == "A")
        spec["capacities"] = [
            {"site": site["site"], "product": "A", "capacity": round(due * 0.27)} for site in spec["sites"]
        ]
        assert_agrees(sg.solve(study_of(spec), engine="lagrangian"), oracle.best(spec), spec)
    assert attempts


def test_retimed_plans_keep_the_rules_and_lose_nothing(monkeypatch, few_steps):
    monkeypatch.setattr(improving.Improving, "due", property(lambda self: 3 * self.attempts))
    monkeypatch.setattr(retiming, "_NEAR", math.inf)
    gains = calls(monkeypatch, retiming.Retiming, "_better")
    for seed in range(9):
        spec = with_periods(random_spec(seed, 6, 8, [(), ("sizes",), ("echelons",)][seed % 3]), seed, 3)
        other = sg.solve(study_of(spec), engine="mip")
        assert_agrees(sg.solve(study_of(spec), engine="lagrangian"), truth_of(other), spec)
    assert any(gains)


def test_a_study_with_several_wishes_gives_one_plan_on_any_threads(tmp_path):
    draft = wishes.Draft
    tables = wishes.with_wishes(1, "FR", [draft.min_load, draft.every_region, draft.plants], 16, 80)
    study = sg.read(generate.write(tmp_path / "study", tables))
    one, three = (sg.solve(study, threads=threads) for threads in (1, 3))
    assert one.status == "optimal" and (one.flows, one.levels) == (three.flows, three.levels)


def test_time_that_later_priorities_leave_goes_back(monkeypatch):
    """The first priority is made to use up its first share without a proof."""
    minimise, turns = descent.Descent._minimise, []

    def slow_at_first(self, task, clock):
        outcome = minimise(self, task, clock)
        turns.append(task.stage.priority)
        if len(turns) == 1:
            object.__setattr__(clock, "deadline", 0.0)
            return Outcome(outcome.plan, -math.inf, False, outcome.engine)
        return outcome

    monkeypatch.setattr(descent.Descent, "_minimise", slow_at_first)
    goals = [sg.Goal(1, "mean_distance", "min"), sg.Goal(2, "total_cost", "min")]
    result = sg.solve(sg.Study.from_arrays([[1], [2]], distances=[[5], [3]], goals=goals), time_limit=600)
    assert (turns, result.status, result.open_sites) == ([1, 2, 1], "optimal", ["S2"])


@pytest.mark.parametrize(
    ("best", "bound", "said"),
    [
        (1000, 996, "best plan so far 1,000, within 0.4% of the best possible"),
        (12, 0, "best plan so far 12; none can beat 0"),
        (None, 5, "no plan yet"),
    ],
)
def test_progress_is_in_plain_words(best, bound, said):
    assert str(Progress("priority 2", 3.2, best, bound)) == f"3 s, priority 2: {said}"
