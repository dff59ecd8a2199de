"""The fast engine's helpers: each is forced to act, and the answer must still be the true one."""

import itertools
import math
import random
from pathlib import Path
from types import SimpleNamespace

import oracle
import pytest
from conftest import counted
from random_studies import assert_agrees, random_spec, study_of, truth_of, with_periods

import sitegoal as sg
from benchmarks import generate, wishes
from benchmarks.ablation import every_mechanism
from sitegoal.engines import progress
from sitegoal.engines.lagrangian.compiling.loader import load
from sitegoal.engines.lagrangian.relaxation.choices import Choices
from sitegoal.engines.lagrangian.search import bounding
from sitegoal.engines.lagrangian.search.loop import Search, Steps
from sitegoal.engines.progress import Clock, Progress
from sitegoal.engines.protocol import Domains, Outcome, Task
from sitegoal.engines.reduction import Limits
from sitegoal.order import stages_of
from sitegoal.solving.minimiser import Minimiser

KOREA = Path(sg.__file__).parent / "examples/korea"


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


def solved(specs, truths=oracle.best):
    results = []
    for spec in specs:
        results.append(sg.solve(study_of(spec), engine="lagrangian", stats=True))
        assert_agrees(results[-1], truths(spec), spec)
    return results


def test_cover_cuts_questions_and_the_covering_model_lose_nothing(monkeypatch, few_steps, tune):
    tune(cover_cuts={"after_nodes": 0}, covering_model={"after_nodes": 0}, rounds={"first": 2})
    cuts = calls(monkeypatch, bounding, "violated_cuts")
    results = solved(map(by_region, range(14)))
    assert any(map(len, cuts)) and counted(results, "covering model")[0]
    tune(off={"covering model", "dives", "exchanges"}, rounds={"first": 1})
    results = solved(map(by_region, range(30)))
    assert counted(results, "regional levels")[1]


def test_the_covering_model_is_never_above_the_optimum(few_steps, tune):
    tune(covering_model={"after_nodes": 0, "part_of_gap": 10.0})
    tight = 0
    for spec in map(by_region, range(14, 26)):
        study, truth = study_of(spec), oracle.best(spec)
        task = Task(stages_of(study)[0], Limits.hard(study), Domains.of_network(study.network))
        search = Search(load(Clock()), Choices(study), Steps((), (), (), ()), task, None)
        search.run(Clock(), 0)
        if truth and not search.is_over and bounding.may_cover(search):
            bounding.solve_covering_model(search)
            assert search.tree.least_bound <= truth[0] + 1e-7
            tight += search.tree.least_bound > max(truth[0] - 1e-6, 0)
    assert tight


def test_leaps_of_the_multipliers_lose_nothing(few_steps, tune):
    tune(leaps={"creeping": 0.0}, ascents={"few_choices": 0})
    specs = (random_spec(seed, 6, 8, measures=("coverage", "mean_distance", "total_cost")) for seed in range(24))
    assert counted(solved(specs), "leaps")[0]


def short_of_one_product(seed):
    spec = random_spec(seed, 7, 6, ["products"]) | {"goals": [{"priority": 1, "measure": "total_cost", "sense": "min"}]}
    due = sum(row["demand"] for row in spec["demand"] if row["product"] == "A")
    return spec | {
        "capacities": [{"site": row["site"], "product": "A", "capacity": round(due * 0.27)} for row in spec["sites"]]
    }


def test_proposed_sites_lead_to_the_optimum(few_steps):
    assert counted(solved(map(short_of_one_product, range(8))), "proposals")[0]


def test_retimed_plans_keep_the_rules_and_lose_nothing(few_steps, tune):
    tune(pauses={"least": 3, "most": 3, "growth": 1.0}, exchanges={"near": math.inf}, off={"dives"})
    specs = (
        with_periods(random_spec(seed, 6, 8, [(), ("sizes",), ("echelons",)][seed % 3]), seed, 3) for seed in range(9)
    )
    assert counted(solved(specs, lambda spec: truth_of(sg.solve(study_of(spec), engine="mip"))), "exchanges")[0]


@pytest.mark.parametrize("name", [name for name, mechanism in every_mechanism().items() if not mechanism.is_needed])
def test_no_answer_depends_on_a_mechanism(name, few_steps, tune):
    tune(off={name}, rounds={"first": 4}, pauses={"most": 0})
    extremes = random_spec(3, 6, 8, measures=("max_distance", "min_spacing", "total_cost"))
    assert not counted(solved([by_region(1), short_of_one_product(2), extremes]), name)[0]


def test_statistics_come_on_request_and_change_no_plan(cli):
    plain, counting = (cli("solve", KOREA, "--json", *more).json for more in ((), ["--stats"]))
    assert "stats" not in plain and plain["flows"] == counting["flows"]
    steps, mechanisms = counting["stats"]["priorities"], counting["stats"]["mechanisms"]
    assert [step["achievement"] for step in steps] == pytest.approx([own["achievement"] for own in plain["levels"]])
    assert all(step["first_bound"] <= step["bound"] <= step["achievement"] for step in steps)
    assert sum(step["nodes"] for step in steps) > 0 and all(0 <= row["successes"] <= row["calls"] for row in mechanisms)
    assert 0 < sum(row["seconds"] for row in mechanisms) <= counting["seconds"] + 0.01
    assert "Successes" in cli("solve", KOREA, "--stats").out


@pytest.mark.parametrize("seed", range(4))
def test_without_a_time_limit_no_plan_depends_on_how_fast_the_clock_runs(seed, monkeypatch):
    spec = with_periods(random_spec(seed, 7, 9, ["limits"], ("changes", "coverage", "total_cost")), seed, 4)
    first, ticks = sg.solve(study_of(spec), engine="lagrangian", stats=True), itertools.count()
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: 1000.0 * next(ticks)))
    slow = sg.solve(study_of(spec), engine="lagrangian", stats=True)
    assert (slow.status, slow.flows) == (first.status, first.flows)
    assert [step["nodes"] for step in slow.stats["priorities"]] == [step["nodes"] for step in first.stats["priorities"]]


def test_a_clock_expires_at_its_last_node():
    clock = Clock().for_nodes(5)
    clock.statistics.nodes += 4
    assert not clock.part(0.5).expired
    clock.statistics.nodes += 1
    assert clock.expired and not clock.grace(1).expired


def test_a_study_with_several_wishes_gives_one_plan_on_any_threads(tmp_path):
    draft = wishes.Draft
    tables = wishes.with_wishes(1, "FR", [draft.min_load, draft.every_region, draft.plants], 16, 80)
    study = sg.read(generate.write(tmp_path / "study", tables))
    one, three = (sg.solve(study, threads=threads) for threads in (1, 3))
    assert one.status == "optimal" and (one.flows, one.levels) == (three.flows, three.levels)


def test_time_that_later_priorities_leave_goes_back(monkeypatch):
    """The first priority is made to use up its first share without a proof."""
    minimise, turns = Minimiser.minimise, []

    def slow_at_first(self, task, clock):
        outcome = minimise(self, task, clock)
        turns.append(task.stage.priority)
        if len(turns) == 1:
            object.__setattr__(clock, "deadline", 0.0)
            return Outcome(outcome.plan, -math.inf, False, outcome.engine)
        return outcome

    monkeypatch.setattr(Minimiser, "minimise", slow_at_first)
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
