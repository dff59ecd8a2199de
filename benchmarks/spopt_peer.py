"""A second peer for p-median and maximal covering: PySAL's spopt, on HiGHS through PuLP.

python -m benchmarks.spopt_peer STUDY SECONDS
"""

import json
import sys
import time

import numpy as np

import sitegoal


def applies(study: sitegoal.Study) -> bool:
    network, shapes = study.network, [(goal.is_hard, goal.measure, goal.sense) for goal in study.goals]
    objectives = ((False, "mean_distance", "min"), (False, "total_cost", "min"), (False, "coverage", "max"))
    plain = np.isinf(network.options.capacity).all() and not network.options.fixed_cost.any()
    complete = len(network.lanes) == len(network.sites) * len(network.needs)
    return bool(plain and complete and any(shapes == [(True, "open_sites", "exactly"), last] for last in objectives))


def solve(study: sitegoal.Study, seconds: float) -> dict[str, object]:
    import pulp
    from spopt.locate import MCLP, PMedian

    started, network, (count, goal) = time.perf_counter(), study.network, study.goals
    lengths = network.lanes.unit_cost if goal.measure == "total_cost" else network.lanes.distance
    matrix, demand, sites = lengths.reshape(len(network.sites), -1).T, network.needs.demand, int(count.target or 0)
    if goal.measure == "coverage":
        model, scale = MCLP.from_cost_matrix(matrix, demand, goal.within, sites), -1 / demand.sum()
    else:
        model, scale = (
            PMedian.from_cost_matrix(matrix, demand, sites),
            1 if goal.measure == "total_cost" else 1 / demand.sum(),
        )
    model.solve(pulp.HiGHS(msg=False, gapRel=1e-6, timeLimit=seconds), results=False)
    status = "optimal" if model.problem.sol_status == pulp.LpSolutionOptimal else "feasible"
    levels = [{"achievement": model.problem.objective.value() * scale, "bound": None}]
    return {"status": status, "levels": levels, "seconds": time.perf_counter() - started}


if __name__ == "__main__":
    print(json.dumps(solve(sitegoal.read(sys.argv[1]), float(sys.argv[2]))))
