"""The bounds from regions and from periods, held against the mip engine's plans.

In a whole solve the best plan is soon known, and no bound is taken above it, which would hide one that is too high. So
the rounds are run here from a poor plan, with nothing struck out at the root and no search for a better one.
"""

import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np

from sitegoal.engines.lagrangian.apart.priced import can_be_priced
from sitegoal.engines.lagrangian.compiling.loader import load
from sitegoal.engines.lagrangian.fit import misfit, task_misfit
from sitegoal.engines.lagrangian.relaxation.choices import Choices
from sitegoal.engines.lagrangian.search.loop import Search
from sitegoal.engines.lagrangian.search.periods import PeriodRounds, has_paths
from sitegoal.engines.lagrangian.search.regions import RegionRounds
from sitegoal.engines.lagrangian.search.steps import STEPS
from sitegoal.engines.mip.engine import MipEngine
from sitegoal.engines.options import Options
from sitegoal.engines.parameters import Parameters
from sitegoal.engines.progress import Clock
from sitegoal.engines.protocol import Domains, Task
from sitegoal.engines.reduction import Limit, Limits
from sitegoal.order import stages_of
from sitegoal.score import achievement, magnitude
from sitegoal.study.goals import Stage


def tasks_of(study, options, seconds):
    """Each stage's task, with a plan to start from and the best that `mip` finds."""
    task = Task(Stage(None, ()), Limits.hard(study), Domains.of_network(study.network), options=options)
    plan = MipEngine(study).minimise(task, Clock().part(most=seconds)).plan
    for stage in (stages := stages_of(study) if plan else ()):
        task = replace(task, stage=stage, start=plan, last=stage is stages[-1])
        plan = MipEngine(study).minimise(task, Clock().part(most=seconds)).plan
        yield task, plan
        task = replace(task, limits=task.limits.plus(Limit(stage, stage.limit_at(achievement(study, stage, plan)))))


def rounds_for(task, steps):
    """After a root of so many steps that strikes nothing. None where neither kind applies."""
    study = task.limits.study
    if misfit(study) or not task.stage.goals or task_misfit(task, forced=True):
        return None
    search = Search(load(Clock()), Choices(study), STEPS, task, None)
    with search.working() as tree:
        allowed, multipliers = tree.best.problem.allowed, np.array([tree.multipliers])
        root = tree.probe(allowed, multipliers, steps)
    if not search.is_exact or root.bound[0] >= tree.best.cutoff:
        return None
    tree.multipliers, tree.root_allowed, tree.root_share, tree.has_begun = multipliers[0], allowed, root.share[0], True
    tree.add(allowed, float(root.bound[0]))
    if study.has_periods:
        return PeriodRounds(search) if has_paths(search) else None
    return RegionRounds(search) if can_be_priced(tree.best.problem) else None


def checked(study, seed, count=8, seconds=2.0):
    """The faults; and for each kind the count of its bounds, of those above the root's, and of those within 1%."""
    rng, faults, counts = random.Random(seed), [], Counter()
    regions = {
        "first_size": rng.choice([0.5, 1.5, 2.5]),
        "strike": rng.choice([0.1, 2.0]),
        "row_pace": rng.choice([0.1, 3.0]),
        "nodes": rng.choice([2, 600]),
    }
    parameters = Parameters().but(regions=regions, periods={"nodes": regions["nodes"]})
    for task, plan in tasks_of(study, Options(threads=1, parameters=parameters), seconds):
        best, noise = achievement(study, task.stage, plan), 2e-6 * (magnitude(study, task.stage, plan) + 1e-3)
        rounds, kind = rounds_for(task, rng.choice([3, 200])), "periods" if study.has_periods else "regions"
        for _ in range(count if rounds else 0):
            if rounds.is_spent or rounds.tree.finished or not math.isfinite(bound := rounds.solve_parts()):
                break
            if bound > best + noise:
                faults.append(f"{kind} apart bound the {task.stage.label} by {bound}, and mip has {best}")
            if (
                best < rounds.best.dead - noise
                and (rounds.tree.choices.of_plan(plan) & ~rounds.tree.root_allowed).any()
            ):
                faults.append(f"{kind} apart strike out mip's plan for the {task.stage.label}")
            counts["bounds that strike"] += bool((rounds.best.problem.allowed & ~rounds.tree.root_allowed).any())
            counts[f"bounds by {kind}"] += 1
            counts[f"bounds by {kind} above the root's"] += bound > rounds.tree.bound + noise
            counts[f"bounds by {kind} within 1%"] += bound > best - 0.01 * abs(best)
            rounds.move_on(bound)
    return faults, counts
