"""Studies over years, over futures, and with customers who choose, beside HiGHS."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from . import generate
from .everyday import REFERENCE, checked, first_gap, hedges, solved, verb_for, yardstick
from .peers import agree
from .timing import Timed, race, row, table
from .wishes import COUNTRIES, Draft

WISHES: tuple[Callable[[Draft], None], ...] = (
    *(Draft.years, Draft.futures, Draft.attendance, Draft.profit, Draft.share, Draft.nearest),
)
_COUNTRIES_EACH = 3


def generated(folder: Path, seed: int) -> Iterator[Path]:
    rng = np.random.default_rng(seed)
    for wish in WISHES:
        for country in rng.choice(COUNTRIES, _COUNTRIES_EACH, replace=False):
            wish(draft := Draft(int(rng.integers(10**6)), country, 80, 500))
            yield generate.write(folder / f"{country}-{wish.__name__}", draft.finished())


def _peer(study: Path, limit: float) -> list[list[object]]:
    """The reference model's two formulations where that is at hand; else sitegoal's own model on HiGHS."""
    if REFERENCE.exists():
        command = [REFERENCE, "solve", study, "--time-limit", limit, *["--hedge"] * hedges(study)]
        return [command, [*command, "--weak"]]
    return [["-m", "sitegoal", verb_for(study), study, "--engine", "mip", "--time-limit", limit, "--json"]]


def _left_to_peer(ours: Timed, peer: Timed) -> str:
    """The priority at which the peer stopped. It gives no bound for those that it never reached."""
    if peer.proven or not peer.output.get("levels"):
        return "" if peer.proven else "no plan"
    levels = peer.output["levels"]
    last = [level for level in levels if level["bound"] is not None][-1:] or levels[:1]
    gap = first_gap({"goals": ours.output["goals"], "levels": [last[0] | {"proven": False}]})
    return f"priority {last[0]['priority']}, " + (f"{gap:.1%} off" if math.isfinite(gap) else "no bound")


def outlooks(folder: Path, studies: Sequence[Path], yardsticks: float, limit: float, seed: int) -> bool:
    """Prints the table, and returns whether every plan is accepted and agrees with the peer, which has `limit`."""
    unit, is_sound = yardstick(folder), True
    headings = ("study", "status", "s", "yardsticks", "MiB", "HiGHS s", "where it stops", "speed ratio", "agree")
    table(f"In {yardsticks:g} yardsticks", *headings)
    for study in studies or generated(folder, seed):
        ours = solved(study, yardsticks * unit)
        peer = race(_peer(study, limit), limit)
        same = checked(study, ours.output, folder) != "NO" and agree(ours, peer)
        ratio = f"{'' if peer.proven else 'at least '}{(peer.seconds if peer.proven else limit) / ours.seconds:.1f}"
        row(
            *(study.name, "optimal" if ours.proven else f"within {first_gap(ours.output):.2%}"),
            *(ours.seconds, ours.seconds / unit, round(ours.megabytes)),
            peer.seconds if peer.proven else f"at least {limit:g}",
            _left_to_peer(ours, peer),
            ratio if ours.proven or peer.proven else "neither proven",
            "yes" if same else "NO",
        )
        is_sound &= same
    return is_sound


def over_twelve_periods(folder: Path, seed: int) -> Iterator[Path]:
    for at, country in enumerate(COUNTRIES[::2]):
        Draft.years(draft := Draft(100 * seed + at, country, 80, 500), 12)
        yield generate.write(folder / f"{country}-twelve", draft.finished())


def twelve_periods(folder: Path, studies: Sequence[Path], limit: float) -> None:
    unit = yardstick(folder)
    table("Twelve periods, in 6 yardsticks", "study", "status", "yardsticks", "gap", "MiB")
    for study in studies or over_twelve_periods(folder, 1):
        run = solved(study, 6 * unit)
        row(study.name, run.output["status"], run.seconds / unit, f"{first_gap(run.output):.2%}", round(run.megabytes))


def tenfold(folder: Path, studies: Sequence[Path], limit: float) -> None:
    """On one thread. Years are ranked by changes and cost alone, so that the one tree spans them all."""
    table("Ten times the periods or scenarios", "study", "gap", "ms per step at the root", "ms per node", "MiB")
    for wish, least in ((Draft.years, 5), (Draft.futures, 8)):
        figures = []
        for count in (least, 10 * least):
            wish(draft := Draft(1, "FR", 80, 500), count)
            draft.goals.remove(draft.service)
            study = generate.write(folder / f"{count}-{wish.__name__}", draft.finished())
            run = race([["-m", "benchmarks.node_time", study, limit, *["--hedge"] * hedges(study)]], limit)
            figures.append((run.output["step_ms"], run.output["node_ms"], run.megabytes))
            row(study.name, f"{first_gap(run.output):.2%}", *figures[-1][:2], round(run.megabytes))
        row("ratio", "", *(f"{more / fewer:.1f}" for fewer, more in zip(*figures, strict=True)))
