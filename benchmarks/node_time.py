"""Solves a study, and prints as JSON how long the fast engine takes for a step and a node of its largest model.

python -m benchmarks.node_time STUDY SECONDS [--hedge]
"""

import json
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sitegoal.api.studies import study_of
from sitegoal.engines.lagrangian.search import tree
from sitegoal.engines.options import Options
from sitegoal.solving.best import solve


def main(study: str, limit: float, is_hedged: bool) -> None:
    """The root's steps show what one costs with every choice still open. Deeper nodes are the cheaper for each choice
    that is struck out, so their mean also depends on how far the tree gets."""
    totals, ascend = defaultdict[int, defaultdict[str, float]](lambda: defaultdict(float)), tree.Search._ascend

    def timed(search: tree.Search, batch: Sequence[tree.Node], effort: Any) -> Any:
        started, own = time.perf_counter(), totals[len(search.best.problem.demand)]
        bounded = ascend(search, batch, effort)
        kind, count = ("node", len(batch)) if effort is tree.NODE else ("step", int(bounded.steps.sum()))
        own[f"{kind}_seconds"] += time.perf_counter() - started
        own[f"{kind}s"] += count
        return bounded

    tree.Search._ascend = timed  # type: ignore[method-assign, assignment]
    result = solve(study_of(study, is_hedged), Options(limit, threads=1), 0).to_dict()
    own = totals[max(totals)]
    timing = {f"{kind}_ms": 1000 * own[f"{kind}_seconds"] / max(1, own[f"{kind}s"]) for kind in ("step", "node")}
    print(json.dumps({key: result[key] for key in ("status", "levels", "goals")} | timing))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), "--hedge" in sys.argv)
