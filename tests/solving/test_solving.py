"""Behaviour on studies that can be worked by hand."""

import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from random_studies import LINEAR, NONLINEAR, random_spec, scaled, study_of

import sitegoal as sg
from benchmarks import generate
from sitegoal import Goal


def two_sites(*goals, **settings):
    """S1 is cheap and far, S2 dear and near."""
    arrays = {"distances": [[9, 9], [1, 1]], "demand": [10, 10], "fixed_cost": [10, 100], "capacity": 20}
    return sg.Study.from_arrays([[1, 1], [2, 2]], goals=list(goals), settings=settings, **arrays)


def test_no_later_gain_makes_up_for_an_earlier_loss():
    result = sg.solve(two_sites(Goal(1, "mean_distance", "min", weight=1e-9), Goal(2, "total_cost", "min", weight=1e9)))
    assert (result.open_sites, result.total_cost) == (["S2"], 140)


def test_ties_go_to_cost_unless_the_goals_are_pushed():
    goal = Goal(1, "mean_distance", "at most", 9)
    assert sg.solve(two_sites(goal)).open_sites == ["S1"]
    assert sg.solve(two_sites(goal, tie_break="goals")).open_sites == ["S2"]


def test_an_idle_site_is_open_only_if_a_goal_calls_for_it():
    assert sg.solve(two_sites(Goal(1, "mean_distance", "min"), tie_break="none")).open_sites == ["S2"]
    assert sg.solve(two_sites(Goal(1, "open_sites", "at least", 2))).open_sites == ["S1", "S2"]


def test_surplus_is_no_coverage_and_cannot_be_feigned():
    result = sg.solve(
        two_sites(Goal(1, "coverage", "max", within=2), Goal(2, "surplus", "max"), Goal(3, "unmet_demand", "max"))
    )
    assert [goal.value for goal in result.goals] == [1, 20, 0]


def test_shipping_without_end_is_refused():
    with pytest.raises(sg.InputError, match="without end"):
        sg.solve(sg.Study.from_arrays([[1]], goals=[Goal(1, "surplus", "max")]))


def test_an_order_that_rewards_serving_nobody_is_warned_about():
    result = sg.solve(two_sites(Goal(1, "total_cost", "min"), Goal(2, "unmet_demand", "at most", 0)))
    assert result.open_sites == [] and "serving nobody" in str(result.notes[0])


def test_site_scores_follow_brown_and_gibson(folder):
    sites = "site,fixed_cost,rail,labour\nKöln,100,yes,1\nMünchen,200,yes,6\nLübeck,200,no,3"
    goals = "priority,measure,sense,target\nhard,open_sites,exactly,1\n1,site_score,max,"
    result = sg.solve(
        sg.read(folder(sites=sites, goals=goals, factors="factor,kind,weight\nrail,critical,\nlabour,subjective,2"))
    )
    assert [site.score for site in result.sites] == pytest.approx([(0.5 + 0.1) / 2, (0.25 + 0.6) / 2, 0])
    assert result.open_sites == ["München"] and "Subjective" in repr(result)


def test_conflicting_hard_goals_are_named_and_bystanders_are_not():
    goals = [
        Goal("hard", *row, name=name)
        for name, *row in (
            ("Near", "mean_distance", "<=", 2),
            ("Few", "open_sites", "<=", 2),
            ("Cheap", "fixed_cost", "<=", 50),
        )
    ]
    answer = sg.explain(two_sites(*goals))
    assert answer.status == "infeasible" and answer.proven
    assert [name for name in ("Near", "Few", "Cheap", "demand") if name in " ".join(answer.conflict)] == [
        "Near",
        "Cheap",
        "demand",
    ]


def test_check_points_out_dead_ends_and_unreached_customers(folder):
    lanes = "from,to,unit_cost\nKöln,München,1\nKöln,Lübeck,1\nMünchen,Aachen,1\nMünchen,Bremen,1"
    said = "\n".join(map(str, sg.check(sg.read(folder(costs=None, lanes=lanes)))))
    assert (
        "dead end: no lane leads on to a customer from Lübeck" in said
        and "no source reaches the customer Passau" in said
    )


def test_the_fast_engine_takes_echelons():
    fast, other = (sg.solve(sg.example("supply-chain"), engine=name) for name in ("lagrangian", "mip"))
    assert (fast.status, fast.engine) == ("optimal", "lagrangian")
    assert fast.total_cost == pytest.approx(other.total_cost)


def test_the_plan_does_not_depend_on_the_threads():
    one, three = (sg.solve(sg.example("korea"), threads=threads) for threads in (1, 3))
    assert one.engine == "lagrangian" and (one.flows, one.levels) == (three.flows, three.levels)


@pytest.fixture
def hard_study(tmp_path):
    tables = generate.budget_and_coverage(generate.plane(1, 500, 1500), 40, "99%", 70)
    return generate.write(tmp_path / "hard", tables)


def test_a_cancelled_solve_gives_its_best_plan_with_valid_bounds(hard_study):
    cancel = threading.Event()
    result = sg.solve(sg.read(hard_study), cancel=cancel, progress=lambda p: p.best and "2" in p.step and cancel.set())
    assert result.status == "feasible" and "interrupted" in result.reasons[0]
    assert all(level.bound is None or level.bound <= level.achievement for level in result.levels)


def test_no_priority_is_starved(hard_study):
    result = sg.solve(sg.read(hard_study), time_limit=6)
    assert result.status == "feasible" and result.levels[2].bound > 0


def test_ctrl_c_prints_the_best_plan_so_far(hard_study):
    # A shell's background job ignores the signal, and its children would too.
    script = "import signal, sitegoal.cli.main as m; signal.signal(signal.SIGINT, signal.default_int_handler); m.run()"
    command = [sys.executable, "-c", script, "solve", hard_study, "--time-limit", "120"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if "best" in line)
        run.send_signal(signal.SIGINT)
        assert "The run was interrupted" in run.stdout.read() and run.wait() == 0


def test_small_studies_load_no_compiler_and_cached_kernels_need_no_numba():
    script = """if True:
        import sys, sitegoal as sg
        for name in ("paper", "korea"):
            sg.solve(sg.example(name))
            print(*sorted({"numba", "llvmlite"} & set(sys.modules)))"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).splitlines() == ["", "llvmlite"]


def test_the_cache_falls_back_where_it_cannot_be_written(monkeypatch, tmp_path):
    from sitegoal.folders import cache_folder

    (tmp_path / "file").touch()
    monkeypatch.setenv("SITEGOAL_CACHE", str(tmp_path / "file" / "cache"))
    assert cache_folder().is_dir()


def test_too_many_lanes_are_refused_before_they_are_built():
    def places(noun):
        return {noun: [f"{noun}{k}" for k in range(6000)], "x": np.arange(6000), "y": np.zeros(6000)}

    with pytest.raises(sg.InputError, match="36,000,000 lanes"):
        sg.Study.from_tables(places("site") | {"min_load": np.ones(6000)}, places("customer"))


def test_a_study_beyond_the_mip_engine_is_refused(monkeypatch):
    monkeypatch.setattr("sitegoal.engines.mip.engine.MOST_LANES", 3)
    with pytest.raises(sg.InputError, match="takes 3 lanes, and there are 4"):
        sg.solve(two_sites())


def test_a_short_run_does_not_wait_for_the_compile(monkeypatch):
    monkeypatch.setattr("sitegoal.engines.lagrangian.engine.load", lambda clock: None)
    result = sg.solve(sg.example("starter"), engine="lagrangian")
    assert (result.status, result.engine) == ("optimal", "mip")


def test_a_site_that_a_matrix_forgot_is_pointed_out(folder):
    result = sg.solve(sg.read(folder(costs="from,Aachen,Bremen,Passau\nKöln,2,9,20\nMünchen,18,22,4")))
    assert result.status == "optimal" and "Lübeck" in str(result.notes[0])


def test_the_fewest_sites_for_a_mean_distance_need_no_handover():
    goals = [Goal(1, "mean_distance", "at most", 30), Goal(2, "open_sites", "min")]
    study = sg.example("korea").with_goals(goals)
    result = sg.solve(study)
    assert (result.status, result.levels[1].engine) == ("optimal", "lagrangian")
    fewer = [Goal("hard", "open_sites", "at most", len(result.open_sites) - 1), Goal(1, "mean_distance", "min")]
    assert sg.solve(study.with_goals(fewer)).goals[1].value > 30


def test_a_conflict_that_surplus_would_lift_is_still_a_conflict():
    spec = random_spec(280, 4, 4, ["sizes", "products", "single"], LINEAR + NONLINEAR * 2)
    result = sg.solve(study_of(scaled(spec, 1, 1e6)))
    assert result.status == "infeasible" and "no more than the demand" in result.reasons[0]
