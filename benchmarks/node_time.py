"""Solves a study, and prints as JSON how long the fast engine takes for a step and a node of its largest model.

python -m benchmarks.node_time STUDY SECONDS [--hedge]
"""

import json
import sys
import time
from collections import defaultdict
from typing import Any

from sitegoal.api.studies import study_of
from sitegoal.engines.lagrangian.search.workers import Workers
from sitegoal.engines.options import Options
from sitegoal.engines.parameters import Ascents
from sitegoal.solving.best import solve


def main(study: str, limit: float, is_hedged: bool) -> None:
    """The root's steps show what one costs with every choice still open. Deeper nodes are the cheaper for each choice
    that is struck out, so their mean also depends on how far the tree gets."""
    totals, ascend = defaultdict[int, defaultdict[str, float]](lambda: defaultdict(float)), Workers.ascend

    def timed(workers: Workers, *arguments: Any) -> Any:
        own, is_node = totals[len(workers.relaxed.demand)], Ascents().node.steps in arguments[4]
        started = time.perf_counter()
        batch = ascend(workers, *arguments)
        if is_node or batch.allowed.sum() > len(batch.bound) * len(workers.relaxed.site_start):
            kind, count = ("node", len(batch.bound)) if is_node else ("step", int(batch.steps.sum()))
            own[f"{kind}_seconds"] += time.perf_counter() - started
            own[f"{kind}s"] += count
        return batch

    Workers.ascend = timed  # type: ignore[method-assign, assignment]
    result = solve(study_of(study, is_hedged), Options(limit, threads=1), 0).to_dict()
    own = totals[max(totals)]
    timing = {f"{kind}_ms": 1000 * own[f"{kind}_seconds"] / max(1, own[f"{kind}s"]) for kind in ("step", "node")}
    print(json.dumps({key: result[key] for key in ("status", "levels", "goals")} | timing))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), "--hedge" in sys.argv)
