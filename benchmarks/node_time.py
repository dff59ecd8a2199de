"""Solves a study, and prints as JSON how long the fast engine takes to bound one node of its largest model.

python -m benchmarks.node_time STUDY SECONDS [--hedge]
"""

import json
import sys
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

from sitegoal.api.studies import study_of
from sitegoal.engines.lagrangian.search import tree
from sitegoal.engines.options import Options
from sitegoal.solving.best import solve


def main(study: str, limit: float, is_hedged: bool) -> None:
    seconds, nodes, ascend = dict[int, float](), Counter[int](), tree.Search._ascend

    def timed(search: tree.Search, batch: Sequence[tree.Node], effort: Any) -> Any:
        started, needs = time.perf_counter(), len(search.best.problem.demand)
        bounded = ascend(search, batch, effort)
        if effort is tree.NODE:
            seconds[needs] = seconds.get(needs, 0.0) + time.perf_counter() - started
            nodes[needs] += len(batch)
        return bounded

    tree.Search._ascend = timed  # type: ignore[method-assign, assignment]
    result = solve(study_of(study, is_hedged), Options(limit, threads=1), 0).to_dict()
    largest = max(nodes, default=0)
    timing = {"needs": largest, "nodes": nodes[largest], "node_seconds": seconds.get(largest, 0.0)}
    print(json.dumps({key: result[key] for key in ("status", "levels", "goals")} | timing))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), "--hedge" in sys.argv)
