"""Each shortcut of docs/shortcuts.md, on both sides of its condition.

On one side it must be taken and on the other it must not. On both, every engine must agree with the textbook model.
"""

import math
import random
import re
from pathlib import Path

import numpy as np
import oracle
import pytest
import random_studies
from soak.trial import Trial, deep_trees, study_of

import sitegoal as sg
from sitegoal.engines.highs import Solver
from sitegoal.engines.lagrangian import engine, fit
from sitegoal.engines.lagrangian.apart.periods import is_a_sum_over_periods
from sitegoal.engines.lagrangian.apart.priced import can_be_priced
from sitegoal.engines.lagrangian.arrays import CountRow
from sitegoal.engines.lagrangian.compiling.loader import load
from sitegoal.engines.lagrangian.flows.assigning import Assignment
from sitegoal.engines.lagrangian.flows.programme import Programme
from sitegoal.engines.lagrangian.relaxation.choices import Choices
from sitegoal.engines.lagrangian.relaxation.covers import covers_of
from sitegoal.engines.lagrangian.relaxation.objective import extremes, granule
from sitegoal.engines.lagrangian.relaxation.openings import Covering
from sitegoal.engines.lagrangian.relaxation.problem import Relaxation
from sitegoal.engines.lagrangian.relaxation.rankings import ranks_alone_decide
from sitegoal.engines.lagrangian.search.start import first_multipliers
from sitegoal.engines.lagrangian.search.workers import Workers
from sitegoal.engines.mechanism import Mechanism
from sitegoal.engines.mip import engine as mip
from sitegoal.engines.mip.formulation import Formulation
from sitegoal.engines.mip.rules import every_echelon_can_carry_the_demand
from sitegoal.engines.progress import Clock
from sitegoal.engines.protocol import Domains, Task
from sitegoal.engines.reach import Reach
from sitegoal.engines.reduction import Limit, Limits
from sitegoal.measures import scope_of
from sitegoal.measures.spacing import close_pairs, reach_of
from sitegoal.order import stages_of
from sitegoal.solving import horizon, intervals
from sitegoal.solving.diagnose import obstacles
from sitegoal.solving.magnitudes import Costs

DEMAND = 30
COST = "1 total_cost min"
TWO_YEARS = [{"period": f"Y{k}", "weight": 1, "demand_factor": 1 + k / 2} for k in range(2)]
RIVALS = [{"rival": "R", "attraction": 1, "x": 5, "y": 5}]


def goal_row(text):
    """`2 coverage at_least 0.9 within=5`."""
    priority, measure, sense, *rest = text.split()
    row = {"priority": int(priority) if priority.isdigit() else priority, "measure": measure}
    pairs = (word.split("=", 1) if "=" in word else ("target", word) for word in rest)
    cells = {column: float(cell) if re.fullmatch(r"[-\d.e]+", cell) else cell for column, cell in pairs}
    return row | {"sense": sense.replace("_", " ")} | cells


def spec(*goals, sites=(), first_site=(), first_lane=(), demands=(4, 5, 6, 7, 8), trunks=(), sourcing="split", **more):
    """Six sites that reach five customers, in whole numbers. `sites` are cells for every site."""
    rng = random.Random(1)
    rows = [
        {"site": f"S{i}", "region": "ab"[i % 2], "fixed_cost": rng.randint(10, 30), "capacity": None, "unit_cost": 0}
        | {"status": "candidate", "existing": "no", "attraction": 1, "x": rng.randint(0, 12), "y": rng.randint(0, 12)}
        | dict(sites)
        | dict(first_site if i == 0 else ())
        for i in range(6)
    ]
    customers = [
        {"customer": f"C{j}", "demand": demand, "zone": "uv"[j % 2], "price": 9, "x": 3 * j, "y": j}
        for j, demand in enumerate(demands)
    ]
    pairs = [(site["site"], customer["customer"]) for site in rows for customer in customers]
    lanes = [
        {"from": a, "to": b, "unit_cost": rng.randint(1, 9), "distance": rng.randint(1, 9), "co2": rng.randint(-3, 5)}
        for a, b in (*pairs, *trunks)
    ]
    lanes[0] |= dict(first_lane)
    settings = {"sourcing": sourcing, "tie_break": "cost", "normalize": "none"}
    tables = {"settings": settings, "sites": rows, "customers": customers, "lanes": lanes}
    return tables | {"goals": [goal_row(goal) for goal in goals], **more}


def futures(table, row, column):
    change = {"table": table, "row": row, "column": column, "probability": 0.5}
    return [{"scenario": name, "value": value} | change for name, value in (("low", "*0.5"), ("high", "*2"))]


def task(study):
    return Task(stages_of(study)[0], Limits.hard(study), Domains.of_network(study.network))


def settled(study):
    return task(study).model


def relaxation(study):
    return Relaxation(study, task(study), Choices(study))


def held(study):
    """The second stage, with the first one held at 5."""
    first, second, *_ = stages_of(study)
    return Task(second, Limits.hard(study).plus(Limit(first, 5.0)), Domains.of_network(study.network))


def seen(owner, name, test=lambda returned, *arguments: True):
    """Whether a solve calls the method in a way that passes the test."""

    def probe(study):
        hits, method = [], getattr(owner, name)

        def watched(*arguments):
            returned = method(*arguments)
            hits.append(test(returned, *arguments))
            return returned

        with pytest.MonkeyPatch.context() as patch, deep_trees():
            patch.setattr(owner, name, watched)
            sg.solve(study, engine="lagrangian")
        return any(hits)

    return probe


def blocks(study):
    model = Formulation(study, task(study))
    every_echelon_can_carry_the_demand(model.v)
    return {block.name for block in model.program.blocks}


def presolves(study):
    settings, search = [], Solver.search

    def watched(solver, *arguments):
        settings.append(solver.highs.getOptionValue("presolve")[1])
        return search(solver, *arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Solver, "search", watched)
        mip.MipEngine(study).minimise(held(study), Clock())
    return settings[0] != "off"


def lists_fewer_pairs(study):
    scope = scope_of(study, study.goals[-1])
    return len(close_pairs(scope, reach_of(scope)).one) < 15


def only_the_first_site(problem):
    return problem.choices.opens == (problem.choices.site == 0)


TIGHT, CIRCLE = {"capacity": 11}, [("S0", "S1"), ("S1", "S2"), ("S2", "S1")]
TWO, SPARE = "hard open_sites at_most 2", "3 surplus min"
SHARE = "1 market_share max within=4"

# A name, whether the shortcut is taken, the studies on which it is, and those on which it must not be.
SHORTCUTS = [
    (
        "A soft rule is hard again",
        lambda study: not settled(study).soft.unmet.any(),
        [spec("hard unmet_demand at_most 0", COST)],
        [spec("hard unmet_demand at_most 0.5", COST)],
    ),
    (
        "Lanes that may carry nothing",
        lambda study: settled(study).barred is not None,
        [spec("hard flow at_most 0 sites=S0", COST)],
        [spec("hard flow at_most 0.5 sites=S0", COST), spec("hard lane:co2 at_most 0 sites=S0", COST)],
    ),
    (
        "Lanes that are too long",
        lambda study: settled(study).barred is not None,
        [spec("hard max_distance at_most 6", COST, periods=TWO_YEARS)],
        [spec("hard max_distance at_most 12 across=total", COST, periods=TWO_YEARS)],
    ),
    (
        "Lanes outside full coverage",
        lambda study: settled(study).barred is not None,
        [spec("hard coverage at_least 1 within=6", COST)],
        [
            spec("hard coverage at_least 0.999 within=6", COST),
            spec("hard coverage at_least 1 within=6", "1 flow max", SPARE, sites=TIGHT),
        ],
    ),
    (
        "A held priority as separate limits",
        lambda study: not held(study).model.sums,
        [
            spec("1 mean_distance min", "2 total_cost min"),
            spec("1 mean_distance min per=zone combine=worst", "2 total_cost min"),
        ],
        [spec("1 mean_distance min per=zone", "2 total_cost min")],
    ),
    (
        "A limit that every plan keeps",
        lambda study: not settled(study).bands,
        [spec("hard transport_cost at_least 0", COST)],
        [spec("hard lane:co2 at_least 0", "1 lane:co2 min")],
    ),
    (
        "A priority at its floor",
        lambda study: (
            not seen(
                Mechanism,
                "attempt",
                lambda _, own, work: own.name == "affordable lanes" and work.task.stage.priority == 2,
            )(study)
        ),
        [spec(COST, "2 open_sites at_most 6")],
        [spec(COST, "2 open_sites at_most 0"), spec(COST, "2 lane:co2 min")],
    ),
    (
        "No tie-break",
        lambda study: len(stages_of(study)) == len(study.priorities),
        [spec(COST, "2 mean_distance min")],
        [spec(f"{COST} tolerance=0.5", "2 open_sites min"), spec(f"{COST} sites=region=a")],
    ),
    (
        "One scenario for all",
        lambda study: scope_of(study, study.goals[0]).is_steady,
        [spec("1 fixed_cost min", scenarios=futures("customers", "C0", "demand"))],
        [spec("1 fixed_cost min", scenarios=futures("sites", "S1", "fixed_cost"))],
    ),
    (
        "No plan, without a search",
        lambda study: bool(obstacles(study)),
        [spec(COST, sites={"capacity": 4.9})],
        [spec(COST, sites={"capacity": 5}), spec("1 overload min", sites={"capacity": 4.9})],
    ),
    (
        "What no plan can afford",
        lambda study: Costs(study).within(Limits.hard(study), task(study).domains).barred is not None,
        [spec("hard total_cost at_most 200", "1 mean_distance min", first_lane={"unit_cost": 1e8})],
        [spec("hard total_cost at_most 200", "1 mean_distance min", first_lane={"unit_cost": 1e4})],
    ),
    (
        "Only the near pairs of sites",
        lists_fewer_pairs,
        [spec("hard open_sites exactly 4", "1 min_spacing at_least 6")],
        [
            spec("hard open_sites exactly 4", "1 min_spacing max"),
            spec("hard open_sites exactly 3", "1 min_spacing at_least 6 across=total", periods=TWO_YEARS),
        ],
    ),
    (
        "Bisection",
        seen(intervals.Intervals, "run", lambda _, search: search.is_alone and search.task.stage.priority == 1),
        [spec(TWO, "1 max_distance min"), spec(TWO, "1 max_distance min per=zone combine=worst")],
        [spec(TWO, "1 max_distance min per=zone")],
    ),
    (
        "The trip that nothing avoids",
        lambda study: intervals.unavoidable_trip(own := task(study), own.model.objective.terms[0]) > 0,
        [spec("1 max_distance min")],
        [spec("1 max_distance min", "2 unmet_demand min")],
    ),
    (
        "Intervals",
        seen(intervals.Intervals, "run"),
        [spec("1 max_distance min weight=20", COST, scenarios=futures("customers", "C0", "demand"))],
        [spec("1 max_distance min weight=20 across=total", COST, scenarios=futures("customers", "C0", "demand"))],
    ),
    (
        "Bounds that add up over periods",
        seen(horizon.Horizon, "by_stretches"),
        [spec(COST, periods=TWO_YEARS)],
        [spec(COST, periods=TWO_YEARS, sites={"cost_to_open": 15})],
    ),
    (
        "Each stretch held at its best",
        seen(
            horizon.Horizon, "by_stretches", lambda _, own, *rest: any(held.stage.priority == 1 for held in own.settled)
        ),
        [spec("1 mean_distance min", "2 total_cost min", periods=TWO_YEARS)],
        [spec("1 mean_distance min tolerance=0.3", "2 total_cost min", periods=TWO_YEARS)],
    ),
    (
        "A model with no flows",
        lambda study: not Formulation(study, task(study)).v.with_flows,
        [spec("1 fixed_cost min", sites={"capacity": DEMAND})],
        [spec("1 fixed_cost min", sites={"capacity": DEMAND - 1})],
    ),
    (
        "No more room than demand",
        lambda study: Formulation(study, task(study)).v.room.max() <= DEMAND,
        [spec("1 flow max", sites={"capacity": 40})],
        [spec("1 flow max", SPARE, sites={"capacity": 40})],
    ),
    (
        "Each echelon carries the demand",
        lambda study: "echelon" in blocks(study),
        [spec(COST, sites=TIGHT)],
        [spec(COST, "2 overload min", sites=TIGHT)],
    ),
    (
        "Faint draws",
        lambda study: dict(Formulation(study, task(study)).program.column_names)["drawn"] < 30,
        [spec(TWO, SHARE, rivals=RIVALS, first_site={"attraction": 1e-13})],
        [spec(TWO, SHARE, rivals=RIVALS, first_site={"attraction": 1e-6})],
    ),
    (
        "HiGHS's presolve",
        presolves,
        [spec("1 mean_distance min", "2 total_cost min", sites=TIGHT, sourcing="single")],
        [spec("1 mean_distance min", "1 overload exactly 0", "2 total_cost min", sites=TIGHT, sourcing="single")],
    ),
    (
        "A bound of nearly 0",
        lambda study: sg.solve(study, engine="mip").levels[0].bound == 0,
        [spec("1 idle_capacity min", sites={"capacity": 0.1}, demands=(0.03, 0.07, 0.1, 0.06, 0.04))],
        [spec("1 idle_capacity min", sites={"capacity": 0.10001}, demands=(0.03, 0.07, 0.1, 0.06, 0.04))],
    ),
    (
        "The granule",
        lambda study: granule(relaxation(study)) > 0,
        [
            spec(COST),
            spec(COST, sites=TIGHT),
            spec(TWO, "1 backup_coverage max within=5"),
            spec("hard mean_distance at_most 3", COST, sourcing="single"),
        ],
        [
            spec(COST, sites={"capacity": 10.5}),
            spec(COST, first_site={"fixed_cost": math.pi}),
            spec("hard mean_distance at_most 3", COST),
            spec(TWO, SHARE, rivals=RIVALS, demands=(1, 1, 2, 3, 1)),
        ],
    ),
    (
        "A whole budget",
        lambda study: relaxation(study).kept.high == 40,
        [spec("hard fixed_cost at_most 40.5", "1 mean_distance min")],
        [spec("hard fixed_cost at_most 40.5", "1 mean_distance min", first_site={"fixed_cost": 0.25})],
    ),
    (
        "Enough capacity opens",
        lambda study: relaxation(study).kept.cover[-1] < 4,
        [spec("hard unmet_demand at_most 3", COST, sites=TIGHT)],
        [spec("hard unmet_demand at_most 3 customers=zone=u", COST, "2 unmet_demand min", sites=TIGHT)],
    ),
    (
        "A minimum load out of reach",
        lambda study: relaxation(study).rules.impossible.any(),
        [spec(COST, sites=TIGHT, first_site={"min_load": 11.1})],
        [spec(COST, sites=TIGHT, first_site={"min_load": 11, "fixed_cost": 0})],
    ),
    (
        "A lane too small for its customer",
        lambda study: len(relaxation(study).legs) < 30,
        [spec(COST, sourcing="single", first_lane={"capacity": 3.9, "unit_cost": 0})],
        [
            spec(COST, sourcing="single", first_lane={"capacity": 4, "unit_cost": 0}),
            spec(COST, first_lane={"capacity": 3.9, "unit_cost": 0}),
        ],
    ),
    (
        "An overfull nearest site",
        lambda study: (problem := relaxation(study)).overflows(only_the_first_site(problem)),
        [spec(COST, sourcing="nearest", sites={"capacity": DEMAND - 1})],
        [spec(COST, sourcing="nearest", sites={"capacity": DEMAND})],
    ),
    (
        "A ceiling on prices",
        lambda study: bool(relaxation(study).relaxed.has_top),
        [spec(COST)],
        [spec("1 flow at_most 8 per=site"), spec(COST, sourcing="nearest")],
    ),
    (
        "Lanes no better than the fallback",
        lambda study: len(relaxation(study).relaxed.lane_need) < 30,
        [spec(COST, first_site={"status": "open"})],
        [spec(COST, first_site={"status": "open"}, sites={"min_load": 9})],
    ),
    (
        "Prices of at least 0",
        lambda study: relaxation(study).full.least_price == 0,
        [spec(COST)],
        [spec(COST, sites={"min_load": 9}), spec("1 flow at_least 4 per=site")],
    ),
    (
        "A row that cannot hold",
        lambda study: math.isinf(extremes(relaxation(study))[0]),
        [spec(f"hard flow at_least {DEMAND + 1}", COST)],
        [
            spec(f"hard flow at_least {DEMAND}", COST),
            spec("hard flow at_least 0.3", COST, demands=(0.03, 0.07, 0.1, 0.06, 0.04)),
        ],
    ),
    (
        "No surplus",
        lambda study: fit.is_exact(task(study).model),
        [spec(COST, SPARE, sites=TIGHT), spec("1 coverage max within=4", SPARE, sites=TIGHT)],
        [
            spec("1 idle_capacity min", SPARE, sites=TIGHT),
            spec(COST, SPARE, sites=TIGHT | {"min_load": 11}),
            spec("1 coverage at_least 0.9 within=4 per=region", SPARE, sites=TIGHT),
        ],
    ),
    (
        "Supply by shortest paths",
        lambda study: not fit.task_misfit(task(study), forced=True),
        [spec(COST, sites=TIGHT, trunks=CIRCLE)],
        [spec("1 transport_cost at_least 200", sites=TIGHT, trunks=CIRCLE)],
    ),
    (
        "Cover cuts",
        lambda study: bool(covers_of(task(study))),
        [spec("hard coverage at_least 0.7 within=3 per=zone", COST, periods=TWO_YEARS)],
        [spec("hard coverage at_least 1.4 within=3 per=zone across=total", COST, periods=TWO_YEARS)],
    ),
    (
        "The covering model",
        lambda study: Covering.bounds(task(study).model.objective),
        [spec(TWO, "1 coverage max within=3 per=zone")],
        [
            spec(TWO, "1 coverage max within=3 per=zone", "1 lane:co2 min"),
            spec(TWO, "1 coverage exactly 0.5 within=3 per=zone"),
        ],
    ),
    (
        "Ties go on to the next priority",
        seen(engine.KeptSubtrees, "holds_for", lambda holds, *_: holds),
        [spec(TWO, "1 coverage max within=2"), spec(TWO, "1 mean_distance min tolerance=0.4")],
        [spec(TWO, "1 attendance max within=2", SPARE, sites={"capacity": 20})],
    ),
    (
        "Fixings go on to mip",
        seen(engine.LagrangianEngine, "minimise", lambda own, *_: own.handover and not own.handover.may_open.all()),
        [spec(COST, sites=TIGHT)],
        [spec(COST, SPARE, sites=TIGHT | {"min_load": 11})],
    ),
    (
        "Dear lanes at a leaf",
        seen(Programme, "whole"),
        [spec("hard mean_distance at_most 4", COST, sites={"capacity": 12}, sourcing="single")],
        [spec(COST, sites={"capacity": 12})],
    ),
    (
        "Knapsacks of whole needs",
        lambda study: relaxation(study).full.knapsacks.are_whole,
        [spec(COST, sites={"capacity": 12}, sourcing="single")],
        [spec(COST, sites={"capacity": 12}), spec(COST)],
    ),
    (
        "The exact search at a leaf",
        seen(Assignment, "annealed", lambda _, own, *more: own.can_be_exact),
        [spec(COST, sites={"capacity": 12}, sourcing="single")],
        [spec("hard mean_distance at_most 4", COST, sites={"capacity": 12}, sourcing="single")],
    ),
    (
        "Rankings",
        lambda study: ranks_alone_decide(relaxation(study)),
        [spec(TWO, COST), spec(TWO, "hard coverage at_least 0.3 within=3 per=zone", COST)],
        [spec(COST, sites=TIGHT), spec(TWO, "1 flow at_least 9 per=site")],
    ),
    (
        "Regions apart",
        lambda study: can_be_priced(relaxation(study)),
        [spec(COST, sites=TIGHT), spec(TWO, "hard coverage at_least 0.3 within=3 per=zone", COST)],
        [spec(COST, sites=TIGHT | {"min_load": 6}), spec(COST, sites=TIGHT, trunks=[("S0", "S1")])],
    ),
    (
        "Linked periods",
        lambda study: is_a_sum_over_periods(task(study)),
        [spec("hard changes at_most 3", COST, sites={"capacity": 17, "cost_to_open": 9}, periods=TWO_YEARS)],
        [spec("1 total_cost at_most 90", periods=TWO_YEARS), spec(f"{COST} combine=worst", periods=TWO_YEARS)],
    ),
    (
        "Critical needs",
        seen(Reach, "answer"),
        [spec(TWO, "1 max_distance min"), spec("hard fixed_cost at_most 45", "1 max_distance min")],
        [spec("1 max_distance min", sites=TIGHT), spec(TWO, "1 max_distance min", sourcing="nearest")],
    ),
]
IN_THE_KERNELS = {
    "The bound, on the core": ((), ("total_cost", "mean_distance", "lane:co2", "flow")),
    "Striking and probing": (("limits",), ("total_cost", "fixed_cost", "open_sites")),
    "Tangents on market share": ((), ("market_share",)),
    "Backups": ((), ("backup_coverage",)),
    "Count rows": (("echelons",), ("total_cost", "coverage")),
}


def sides():
    for name, is_taken, taken, not_taken in SHORTCUTS:
        for expected, specs in ((True, taken), (False, not_taken)):
            for at, own in enumerate(specs):
                yield pytest.param(is_taken, own, expected, id=f"{name}: {'taken' if expected else 'not taken'} {at}")


@pytest.mark.parametrize(("is_taken", "own", "expected"), list(sides()))
def test_a_shortcut_is_taken_only_under_its_condition_and_loses_nothing(is_taken, own, expected):
    assert bool(is_taken(study_of(own))) == expected
    trial = Trial(own, seconds=30).run()
    assert (trial.faults, trial.counts["confirmed by the textbook"]) == ([], 1)


def value_of_each_set(own):
    values = {}
    for layout in oracle.layouts(own):
        layout.at_most(layout.achievement(own["goals"][1:]) + layout.constant(0), 1e-10)
        values[frozenset(layout.opened)] = layout.minimise(layout.achievement(own["goals"][:1]))
    return values


@pytest.mark.parametrize("name", IN_THE_KERNELS)
def test_a_kernel_strikes_choices_above_the_cutoff_and_none_below(name):
    """The cutoff is put just above each of the best few sets of sites in turn. The ascent starts from poor prices."""
    (features, measures), struck = IN_THE_KERNELS[name], 0
    for seed in range(8):
        own = random_studies.with_choices(random_studies.random_spec(seed, 6, 6, features), seed)
        own["settings"], rng = {}, random.Random(seed)
        goal = random_studies.random_goal(rng, own, 1, measures)
        goal = {key: goal[key] for key in ("priority", "measure", "within", "per") if key in goal}
        own["goals"] = [goal | {"sense": "max" if "within" in goal else "min"}, goal_row("hard open_sites at_most 4")]
        values, counts = value_of_each_set(own), [()]
        if name == "Count rows":
            counts = [(CountRow(np.array([3, 4, 5]), rng.choice([2, -2])),)]
            sign = math.copysign(1, counts[0][0].limit)
            values = {sites: v for sites, v in values.items() if sign * (len(sites & {"S3", "S4", "S5"}) - 2) <= 0}
        problem = relaxation(random_studies.study_of(own))
        workers, finite = Workers(load(Clock()), problem, 1), sorted(filter(math.isfinite, values.values()))
        for level in finite[:4]:
            cutoff, start = level + 1e-6 * (1 + abs(level)), np.array([first_multipliers(problem)])
            with workers.running(Clock()):
                allowed, bound, steps = problem.allowed[None].copy(), np.array([-np.inf]), np.array([200])
                workers.ascend(allowed, counts, start, bound, steps, (cutoff, cutoff, 0.1 * (1 + abs(level))))
            assert bound[0] <= finite[0] + 1e-7 * (1 + abs(finite[0]))
            for sites in (sites for sites, value in values.items() if value <= level):
                chosen = problem.choices.opens == np.isin(problem.choices.site, [int(site[1:]) for site in sites])
                assert allowed[0][chosen].all()
            struck += (problem.allowed & ~allowed[0]).sum()
    assert struck


@pytest.mark.parametrize(("weight", "engines"), [(1e60, "lagrangian"), (1e120, "mip")])
def test_multipliers_out_of_range_leave_the_task_to_mip(weight, engines):
    result = sg.solve(study_of(spec(f"{COST} weight={weight:.0f}", sites=TIGHT)), engine="lagrangian")
    assert (result.status, result.levels[0].engine) == ("optimal", engines)
    assert result.total_cost == sg.solve(study_of(spec(COST, sites=TIGHT)), engine="mip").total_cost


def test_the_manual_lists_the_shortcuts_that_are_tested():
    page = (Path(__file__).parents[2] / "docs/shortcuts.md").read_text("utf-8")
    listed = [name for name in re.findall(r"(?m)^\| ([^|]+) \|", page) if name != "shortcut"]
    assert sorted(listed) == sorted([*(name for name, *_ in SHORTCUTS), *IN_THE_KERNELS, "Multipliers in range"])
