"""The kernels on their own, each against a plain linear programme or a sum by hand."""

import numpy as np
import pytest
from scipy.optimize import linprog

import sitegoal as sg
from sitegoal.engines.lagrangian.compiling.loader import load
from sitegoal.engines.lagrangian.flows.transport import Transport
from sitegoal.engines.lagrangian.kernels import ascent, knapsack
from sitegoal.engines.lagrangian.relaxation.choices import Choices
from sitegoal.engines.lagrangian.relaxation.problem import Relaxation
from sitegoal.engines.lagrangian.search.start import first_multipliers
from sitegoal.engines.lagrangian.search.workers import Workers
from sitegoal.engines.progress import Clock
from sitegoal.engines.protocol import Domains, Task
from sitegoal.engines.reduction import Limits
from sitegoal.order import stages_of


def drawn(seed, sites, customers, room=2.5):
    rng = np.random.default_rng(seed)
    places, points, demand = rng.random((sites, 2)), rng.random((customers, 2)), rng.uniform(1, 9, customers)
    cost = 50 * np.linalg.norm(places[:, None] - points, axis=2)
    capacity = rng.uniform(0.5, 1.5, sites) * room * demand.sum() / sites
    return cost, demand, capacity, rng.uniform(2, 6, sites) * capacity


def relaxation(study):
    task = Task(stages_of(study)[0], Limits.hard(study), Domains.of_network(study.network))
    return Relaxation(study, task, Choices(study))


def relaxation_of(cost, demand, capacity, fixed):
    return relaxation(sg.Study.from_arrays(cost, demand=demand, capacity=capacity, fixed_cost=fixed))


def ascended(problem, threads, steps):
    workers, multipliers = Workers(load(Clock()), problem, threads), np.array([first_multipliers(problem)])
    top = float(problem.columns.most.sum() + np.abs(problem.rows.value).sum())
    with workers.running(Clock()):
        return workers.ascend(
            problem.allowed[None].copy(),
            [()],
            multipliers,
            np.array([-np.inf]),
            np.array([steps]),
            (top, top, top / 500),
        )


@pytest.mark.parametrize("seed", range(20))
def test_a_knapsack_gains_what_the_linear_programme_does(seed, monkeypatch):
    """In Python, since only the entry point is compiled. Whole costs make ties, and odd seeds allow overload."""
    for name in ("threshold", "_gain_at"):
        monkeypatch.setattr(knapsack, name, getattr(knapsack, name).py_func)
    monkeypatch.setattr(knapsack, "larger", max)
    monkeypatch.setattr(knapsack, "smaller", min)
    rng = np.random.default_rng(seed)
    reduced, size = rng.integers(-9, 4, 30).astype(float), rng.uniform(1, 5, 30)
    capacity, overload_cost = rng.uniform(0, 90), 2.5 if seed % 2 else 1e9
    gain, dual = knapsack.fill.py_func(reduced, size, capacity, overload_cost, rng.uniform(0, 9))
    best = linprog(
        [*reduced, overload_cost], [[*np.ones(30), -1]], [capacity], bounds=[*((0, own) for own in size), (0, None)]
    )
    assert gain == pytest.approx(best.fun) and dual == pytest.approx(-best.ineqlin.marginals[0], abs=1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_shortest_paths_ship_as_cheaply_as_the_linear_programme(seed):
    cost, demand, capacity, fixed = drawn(seed, 7, 40, room=1.25)
    problem = relaxation_of(cost, demand, capacity, fixed)
    chosen = problem.choices.opens == (problem.choices.site < 7)
    shipment = Transport(load(Clock()), problem).ship(
        chosen, problem.fixed(chosen), np.ones(1), np.zeros(len(chosen)), np.inf, Clock()
    )
    best = linprog(cost.ravel(), np.kron(np.eye(7), np.ones(40)), capacity, np.kron(np.ones(7), np.eye(40)), demand)
    assert best.status == 0 and [shipment.bound, shipment.flows.rows[0]] == pytest.approx([best.fun + fixed.sum()] * 2)


@pytest.mark.parametrize("seed", range(5))
def test_the_ascent_comes_close_to_the_optimum_and_never_passes_it(seed):
    cost, demand, capacity, fixed = drawn(seed, 12, 60)
    study = sg.Study.from_arrays(cost, demand=demand, capacity=capacity, fixed_cost=fixed)
    best, problem = sg.solve(study, engine="mip").total_cost, relaxation(study)
    first, last = (ascended(problem, 1, steps).bound[0] for steps in (0, 400))
    assert first < last <= best and last > 0.96 * best


def test_threads_that_share_one_large_node_reach_the_same_bound_as_one():
    problem = relaxation_of(*drawn(1, 200, 2500))
    assert len(problem.relaxed.part_start) > 3  # or the node would not be shared
    one, three = (ascended(problem, threads, 40) for threads in (1, 3))
    assert one.bound[0] > 0 and one.steps[0] > 10
    for name in ("bound", "multipliers", "share", "best"):
        assert np.array_equal(getattr(one, name), getattr(three, name)), name


def test_the_kernels_and_python_agree_on_the_parts_of_the_multipliers():
    shops = sg.example("shops")
    backup = sg.Goal("hard", "backup_coverage", "at least", 0.1, within=30)
    problem = relaxation(shops.with_goals([backup, sg.Goal(1, "market_share", "max", within=10)]))
    parts = problem.parts_of(np.arange(len(first_multipliers(problem))))
    assert all(map(len, parts)) and len(parts.step_factor) == 1
    starts = parts.rows[0], parts.row_scales[0], parts.backups[0], parts.leaders[0]
    assert ascent.part_starts.py_func(problem.relaxed) == starts
