"""sitegoal beside the textbook model on HiGHS, and beside spopt."""

import math
import statistics
from collections.abc import Sequence
from pathlib import Path

import sitegoal as sg

from . import spopt_peer
from .timing import Timed, race, row, sitegoal, table


def agree(ours: Timed, peer: Timed) -> bool:
    """No plan of one lies below a bound of the other, down to the first priority that either left unproven."""
    for own, other in zip(ours.output["levels"], peer.output.get("levels", ()), strict=False):
        noise = 1e-5 * max(1, abs(own["achievement"]))
        floor = other["achievement"] if peer.proven else other["bound"]
        if other["achievement"] < (-math.inf if own["bound"] is None else own["bound"]) - noise:
            return False
        if floor is not None and own["achievement"] < floor - noise:
            return False
        if abs(own["achievement"] - other["achievement"]) > noise:
            break
    return True


def compare(title: str, studies: Sequence[Path], limit: float) -> bool:
    """Prints the table, and returns whether all answers agree."""
    table(
        title,
        "study",
        "peer",
        "sitegoal s",
        "solve s",
        "MiB",
        "peer s",
        "solve s",
        "MiB",
        "speed ratio",
        "memory ratio",
        "agree",
    )
    ratios, agreed = [], True
    for study in studies:
        ours = sitegoal("solve", study, "--time-limit", limit, repeats=3, limit=limit)
        peers = {"HiGHS": [["-m", "benchmarks.textbook", study, kind, limit] for kind in ("strong", "weak")]}
        if spopt_peer.applies(sg.read(study)):
            peers["spopt"] = [["-m", "benchmarks.spopt_peer", study, limit]]
        for name, commands in peers.items():
            peer = race(commands, limit)
            if not peer.output or "levels" not in ours.output:
                row(study.name, name, ours.seconds, "", "", "cannot take it", *[""] * 5)
                continue
            ratio, same = (peer.seconds if peer.proven else limit) / ours.seconds, agree(ours, peer)
            speed = (
                f"{'' if peer.proven else 'at least '}{ratio:.1f}" if ours.proven or peer.proven else "neither proven"
            )
            last = [run.output["levels"][-1]["achievement"] for run in (ours, peer) if run.output.get("levels")]
            row(
                *(study.name, name, f"{ours.seconds:.2f}{'' if ours.proven else ' unproven'}", ours.output["seconds"]),
                *(round(ours.megabytes), f"{peer.seconds:.2f}" if peer.proven else f"at least {limit:g}"),
                *(
                    peer.output.get("seconds", ""),
                    f"{peer.megabytes:.0f}",
                    speed,
                    f"{peer.megabytes / ours.megabytes:.1f}",
                ),
                ("yes" if same else "NO")
                + ("" if ours.proven else f" ({' against '.join(f'{value:,.0f}' for value in last)})"),
            )
            agreed, ratios = agreed and same, ratios + [ratio] * (name == "HiGHS" and ours.proven)
    if ratios:
        print(f"\nAgainst HiGHS: geometric mean {statistics.geometric_mean(ratios):.1f}, least {min(ratios):.1f}.")
    return agreed
