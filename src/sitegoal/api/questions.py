"""The questions around a plan, and their answers. Each turns its keywords into one `Options`."""

import os
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..analysis import calibrate as calibrating
from ..analysis import evaluate as evaluating
from ..analysis import explain as explaining
from ..analysis import hedge as hedging
from ..analysis import margins as reversing
from ..analysis import scenarios as comparing
from ..analysis import sweep as sweeping
from ..analysis import tradeoff as trading
from ..engines.options import Options
from ..engines.progress import Listener
from ..study.goals import Goal
from ..study.study import Study
from ..tolerances import DEFAULT_GAP
from .answers import Result, Shown, published
from .studies import Given, read, study_of


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Shown, evaluating.Evaluation):
    __doc__ = evaluating.Evaluation.__doc__


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Shown, explaining.Explanation):
    __doc__ = explaining.Explanation.__doc__


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Shown, trading.Frontier):
    __doc__ = trading.Frontier.__doc__


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown, comparing.Comparison):
    __doc__ = comparing.Comparison.__doc__


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Shown, sweeping.Sweep):
    __doc__ = sweeping.Sweep.__doc__


@dataclass(frozen=True, eq=False, repr=False)
class Margins(Shown, reversing.Margins):
    __doc__ = reversing.Margins.__doc__


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Shown, calibrating.Calibration):
    __doc__ = calibrating.Calibration.__doc__


def evaluate(
    study: Given,
    plan: Any,
    time_limit: float | None = None,
    *,
    hedge: bool = False,
    gap: float = DEFAULT_GAP,
    threads: int | None = None,
    engine: str = "auto",
    progress: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Evaluation:
    """Scores `plan` beside the best one, and lists the hard rules that it breaks.

    `plan` is a `Result`, a file that sitegoal wrote, a table of `from`, `to` and `quantity`, one of `customer` and
    `site`, or the sites alone: a table with a column `site`, or a list of names.
    Sites alone get the best flows that they allow. With `hedge`, they must serve every scenario.
    """
    options = Options(time_limit, gap, threads, engine, progress, cancel)
    return published(evaluating.evaluate(study_of(study, hedge), plan, options))


def explain(
    study: Given,
    time_limit: float | None = None,
    *,
    hedge: bool = False,
    gap: float = DEFAULT_GAP,
    threads: int | None = None,
    engine: str = "auto",
    progress: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Explanation:
    """For each missed goal: its value when ranked first, the goals that block it, and the targets that would not."""
    options = Options(time_limit, gap, threads, engine, progress, cancel)
    return published(explaining.explain(study_of(study, hedge), options))


def tradeoff(
    study: Given,
    first: str | Goal,
    second: str | Goal,
    time_limit: float | None = None,
    *,
    hedge: bool = False,
    points: int = trading.POINTS,
    within: float | None = None,
    gap: float = DEFAULT_GAP,
    threads: int | None = None,
    engine: str = "auto",
    progress: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Frontier:
    """Plans in which neither goal can improve without the other getting worse.

    Each goal is a goal's name, a measure, or a `Goal`; `within` is the distance for a coverage measure. Where one
    of them is a count the frontier is complete; otherwise it has up to `points` points.
    """
    options = Options(time_limit, gap, threads, engine, progress, cancel)
    return published(trading.tradeoff(study_of(study, hedge), first, second, options, points, within))


def scenarios(
    study: Given,
    time_limit: float | None = None,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    state: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    gap: float = DEFAULT_GAP,
    threads: int | None = None,
    engine: str = "auto",
    progress: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Comparison:
    """Solves the study as it stands and each scenario of its `scenarios` table.

    They run on `workers` local Dask processes (0: in this process), or on the cluster at `scheduler`. Each proven
    one is saved in the folder `state` as it comes, and is not solved again unless `fresh` is set.
    """
    options = Options(time_limit, gap, threads, engine, progress, cancel)
    return published(comparing.scenarios(study_of(study), options, comparing.Runner(scheduler, workers, state, fresh)))


def hedge(
    study: Given,
    time_limit: float | None = None,
    *,
    alternatives: int = 0,
    stats: bool = False,
    scheduler: str | None = None,
    workers: int | None = 0,
    state: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    gap: float = DEFAULT_GAP,
    threads: int | None = None,
    engine: str = "auto",
    progress: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Result:
    """One set of sites for all the study's scenarios; the flows adapt to each.

    The result's `scenarios` has each one's cost, goals and regret. For the regrets each scenario is also solved on its
    own, as `scenarios` does it: in this process, unless `workers` or `scheduler` says otherwise.
    """
    options, runner = (
        Options(time_limit, gap, threads, engine, progress, cancel, stats),
        comparing.Runner(scheduler, workers, state, fresh),
    )
    return published(hedging.hedge(study_of(study), options, runner, alternatives))


def sweep(
    study: Given,
    what: str,
    values: str | Iterable[str | float] | None = None,
    time_limit: float | None = None,
    *,
    row: str = "",
    nested: bool = False,
    scheduler: str | None = None,
    workers: int | None = 0,
    state: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    gap: float = DEFAULT_GAP,
    threads: int | None = None,
    engine: str = "auto",
    progress: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Sweep:
    """The best plan at each value: `sweep(study, "open=3..9")`, or `sweep(study, "open", range(3, 10))`.

    `what` is `open`, `add`, a goal's name for its target, `cost:NAME` or `TABLE.COLUMN`, and `row` is its scope. If it
    is `nested`, each plan keeps the sites of the one before. Points are solved and saved as `scenarios` does it.
    """
    options, (what, own) = Options(time_limit, gap, threads, engine, progress, cancel), sweeping.asked_of(what, values)
    study = read(study, add=0) if what.lower() == "add" and not isinstance(study, Study) else study
    runner = comparing.Runner(scheduler, workers, state, fresh)
    return published(sweeping.sweep(study_of(study), what, own, row, nested, options, runner))


def margins(
    study: Given,
    time_limit: float | None = None,
    *,
    hedge: bool = False,
    gap: float = DEFAULT_GAP,
    threads: int | None = None,
    engine: str = "auto",
    progress: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Margins:
    """For each site that is free to choose, the best plan with its decision reversed; the nearest ties first."""
    options = Options(time_limit, gap, threads, engine, progress, cancel)
    return published(reversing.margins(study_of(study, hedge), options))


def calibrate(study: Given) -> Calibration:
    """Fits a base cost and a cost per distance for each mode to what the table `history` says was paid."""
    return published(calibrating.calibrate(study_of(study)))
