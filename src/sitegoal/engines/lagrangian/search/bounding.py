"""Steps that raise a tree's bound, or give it a better start. Each runs once, early in the search."""

import math
from dataclasses import replace

import numpy as np

from ....arrays import Bools
from ...algebra import Rows
from ...highs import Solver
from ..multipliers import with_step_factor
from ..relaxation.covers import violated_cuts
from ..relaxation.openings import QUICKLY, Covering
from .loop import Search
from .start import with_more_rows
from .tree import Tree

_WORTHWHILE = 1e-4
"""A leap that raises the bound by less than this share is the last."""


def _creeping_rows(tree: Tree) -> Bools:
    """The limits whose steps have grown so much that their multipliers must be far from the best. Among many limits
    there is always one, and a leap only upsets the others."""
    problem, parts = tree.best.problem, tree.best.problem.parts_of(tree.multipliers)
    is_limit = (np.arange(len(problem.rows)) >= problem.pieces) & (np.arange(len(problem.rows)) < problem.first_miss)
    creeps = is_limit & problem.on_flows & (parts.row_scales >= tree.parameters.leaps.creeping) & (parts.rows > 0)
    return creeps if is_limit.sum() <= tree.parameters.ascents.few_limits else np.zeros_like(creeps)


def may_leap(search: Search) -> bool:
    return search.schedule.nodes == 0 and _is_creeping(search.tree)


def _is_creeping(tree: Tree) -> bool:
    return len(tree.open) == 1 and not (tree.finished or tree.is_nearly_decided) and bool(_creeping_rows(tree).any())


def leap(search: Search) -> bool:
    """A limit at an earlier priority's optimum has a slope that is tiny, but lasts: its best multiplier lies far beyond
    the steps' reach. This ascends afresh from far larger multipliers, for as long as that raises the bound."""
    with search.working() as tree:
        first = tree.open[0].bound
        for _ in range(search.parameters.leaps.most):
            before, (multipliers,) = tree.open[0].bound, with_step_factor(tree.multipliers)
            parts = tree.best.problem.parts_of(multipliers)
            parts.rows[_creeping_rows(tree)] *= search.parameters.leaps.factor
            parts.row_scales[:] = 1.0
            trial = Tree(tree.workers, tree.best, multipliers)
            trial.clock, trial.has_begun = tree.clock.quiet(), True
            trial.add(tree.root_allowed, tree.best.least)
            trial.raise_root(may_slow=True)
            if trial.open[0].bound > before:
                tree.open, tree.multipliers = trial.open, trial.multipliers
                tree.root_allowed, tree.root_share, tree.root_best = (
                    trial.root_allowed,
                    trial.root_share,
                    trial.root_best,
                )
                tree.report()
            if tree.open[0].bound - before <= _WORTHWHILE * abs(before) or search.is_over or not _is_creeping(tree):
                break
    return tree.open[0].bound > first


def has_kept_subtrees(search: Search) -> bool:
    is_at_the_root = search.tree.nodes == 0 and len(search.tree.open) == 1
    return is_at_the_root and 1 < len(search.subtrees or ()) <= search.parameters.most_kept_subtrees


def start_from_kept_subtrees(search: Search) -> bool:
    """The root gives way to the subtrees in which the last priority could tie."""
    root = search.tree.open.pop()
    for subtree in search.subtrees or ():
        search.tree.add(subtree.allowed & root.choices, root.bound, subtree.count_rows)
    return True


def may_cut(search: Search) -> bool:
    is_late_enough = search.schedule.nodes >= search.parameters.cover_cuts.after_nodes
    return bool(search.covers) and is_late_enough and "cover cuts" not in search.done


def add_cover_cuts(search: Search) -> bool:
    """Replaces the tree by one whose root has the cuts, which are found in rounds."""
    search.done.add("cover cuts")
    first = search.tree
    for _ in range(search.parameters.cover_cuts.rounds):
        before, problem = search.tree, search.tree.best.problem
        if search.is_over or not len(
            more := violated_cuts(problem, search.covers, before.root_share, before.root_allowed)
        ):
            break
        search.aim = replace(search.aim, start=before.best.plan)
        search.tree = search.new_tree(Rows.stack([problem.cuts, more]))
        with search.working() as tree:
            tree.least_bound, tree.multipliers = before.bound, with_more_rows(before.multipliers, problem, len(more))
            tree.bound_root(before.root_allowed)
    if search.tree is not first:
        search.schedule.seek_plans_afresh()
        if not search.is_over and has_kept_subtrees(search):
            start_from_kept_subtrees(search)
    return search.tree.bound > first.bound


def may_cover(search: Search) -> bool:
    is_late_enough = search.schedule.nodes >= search.covering_node and "covering model" not in search.done
    is_bounded = search.is_regional and search.is_exact and Covering.bounds(search.task.model.objective)
    return is_late_enough and is_bounded and math.isfinite(search.tree.bound)


def solve_covering_model(search: Search) -> bool:
    """Where capacity hardly matters, the covering model has the optimum close above the tree's bound."""
    search.done.add("covering model")
    tree, best, before = search.tree, search.tree.best, (search.tree.bound, search.tree.best.value)
    covering, bound = Covering(best.problem, search.task, tree.root_allowed), max(tree.bound, search.target)
    ceiling = bound + search.parameters.covering_model.part_of_gap * (best.cutoff - bound)
    solver = Solver(covering.program, mip_rel_gap=search.task.options.gap / 4, mip_abs_gap=1e-9, **QUICKLY)
    solver.aim(covering.objective)
    solver.set(objective_bound=ceiling / solver.unit)
    solution = solver.search(search.clock)
    if (bound := min(solution.bound, ceiling)) <= best.value and not covering.program.is_wide:
        tree.least_bound = max(tree.least_bound, bound)
    if solution.point is not None:
        search.try_sites(covering.y.at(solution.point) > 0.5)
    return tree.bound > before[0] or best.value < before[1]
