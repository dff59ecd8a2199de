"""The peer: the textbook model on HiGHS, one solve per priority. It takes only the study's data from sitegoal.

python -m benchmarks.textbook STUDY strong|weak SECONDS
"""

import json
import sys
import time
from typing import Any

import highspy
import numpy as np
from scipy import sparse

import sitegoal

GAP = 1e-6


class Textbook:
    """Columns: openings, lanes (last legs in shares of their need), unmet shares, then one per miss."""

    def __init__(self, study: sitegoal.Study, links: bool) -> None:
        self.net = net = study.network
        if any(goal.per or goal.sites or goal.customers or goal.products for goal in study.goals):
            raise SystemExit("the textbook model has no scopes")
        needs, sites, lanes, options = len(net.needs), len(net.sites), net.lanes, net.options
        self.last, demand = net.last_leg, net.needs.demand
        self.unit = np.where(self.last, demand[np.minimum(lanes.head, needs - 1)], demand.mean())
        self.y, self.x, self.unmet = np.split(
            np.arange(len(options) + len(lanes) + needs), [len(options), len(options) + len(lanes)]
        )
        soft = any(goal.measure == "unmet_demand" for goal in study.goals)
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("mip_rel_gap", GAP)
        upper = np.r_[np.ones(len(options)), np.where(self.last, 1, np.inf), np.full(needs, float(soft))]
        self.highs.addVars(len(upper), np.zeros(len(upper)), upper)
        self.make_whole(np.r_[self.y, self.x[self.last & study.single_sourcing]])
        room, legs = np.minimum(options.capacity, net.total_demand), np.flatnonzero(self.last)
        self.add(needs, 1, 1, (lanes.head[legs], self.x[legs], 1), (np.arange(needs), self.unmet, 1))
        self.add(sites, -np.inf, 0, (lanes.origin, self.x, self.unit), (options.site, self.y, -room))
        self.add(sites, 1.0 * net.sites.must_open, 1.0 * ~net.sites.must_close, (options.site, self.y, 1))
        if not soft:
            self.add(1, net.total_demand, np.inf, (0, self.y, room))
        if links:
            owners = sparse.csr_array((np.ones(len(options)), (options.site, self.y)))[lanes.origin[legs]].tocoo()
            self.add(len(legs), -np.inf, 0, (np.arange(len(legs)), self.x[legs], 1), (owners.row, owners.col, -1))
        tail, trunk = net.stock(lanes.origin, net.head_product[lanes.head]), ~self.last
        if trunk.any():
            passed = net.receives[lanes.origin]
            self.add(
                net.heads,
                0,
                0,
                (lanes.head[trunk], self.x[trunk], self.unit[trunk]),
                (tail[passed], self.x[passed], -self.unit[passed]),
            )
        if np.isfinite(net.product_capacity).any():
            option, product = np.indices((len(options), len(net.products))).reshape(2, -1)
            limit = np.minimum(net.product_capacity[options.site[option], product], net.total_demand)
            self.add(
                net.heads,
                -np.inf,
                0,
                (tail, self.x, self.unit),
                (net.stock(options.site[option], product), option, -limit),
            )

    def make_whole(self, columns: Any) -> None:
        self.highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))

    def add(self, height: int, lower: Any, upper: Any, *parts: Any) -> None:
        row, column, value = (
            np.concatenate(side) for side in zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
        )
        matrix = sparse.csr_array((value.astype(float), (row, column)), (height, self.highs.getNumCol()))
        bounds = np.zeros(height) + lower, np.zeros(height) + upper
        self.highs.addRows(height, *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def column(self) -> Any:
        self.highs.addVar(0, np.inf)
        return np.array([self.highs.getNumCol() - 1])

    def measure(self, goal: sitegoal.Goal) -> tuple[Any, Any]:
        """Columns and their coefficients."""
        net, lanes, share = self.net, self.net.lanes, self.unit * self.last / self.net.total_demand
        if goal.measure == "max_distance":  # exact only where nothing forces a split
            longest, legs = self.column(), np.flatnonzero(self.last)
            self.make_whole(self.x[legs])
            self.add(
                len(net.needs),
                -np.inf,
                0,
                (lanes.head[legs], self.x[legs], lanes.distance[legs]),
                (np.arange(len(net.needs)), longest, -1),
            )
            return longest, np.ones(1)
        handling = net.options.unit_cost[net.options.first][lanes.origin]
        forms = {
            "total_cost": lambda: (
                np.r_[self.y, self.x],
                np.r_[net.options.fixed_cost, (lanes.unit_cost + handling) * self.unit],
            ),
            "fixed_cost": lambda: (self.y, net.options.fixed_cost),
            "open_sites": lambda: (self.y, np.ones(len(self.y))),
            "unmet_demand": lambda: (self.unmet, net.needs.demand),
            "coverage": lambda: (self.x, share * (lanes.distance <= goal.within)),
            "mean_distance": lambda: (self.x, share * np.nan_to_num(lanes.distance)),
        }
        if goal.measure not in forms:
            raise SystemExit(f"the textbook model has no {goal.measure}")
        return forms[goal.measure]()

    def term(self, goal: sitegoal.Goal) -> tuple[Any, Any]:
        columns, values = self.measure(goal)
        if not goal.has_target:
            return columns, values * goal.weight * (1 if goal.sense == "min" else -1)
        under, over = self.column(), self.column()
        self.add(1, *goal.band, (0, columns, values), (0, under, 1), (0, over, -1))
        return np.r_[under, over], np.full(2, goal.weight)


def solve(study: sitegoal.Study, links: bool, seconds: float) -> dict[str, Any]:
    started, model = time.perf_counter(), Textbook(study, links)
    for goal in study.hard_goals:
        model.add(1, *goal.band, (0, *model.measure(goal)))
    stages, cheapest = [stage.goals for stage in study.priorities], sitegoal.Goal(1, "total_cost", "min")
    if [(goal.measure, goal.sense) for goal in stages[-1]] != [("total_cost", "min")]:
        stages.append((cheapest,))
    objectives = [[np.concatenate(side) for side in zip(*map(model.term, goals), strict=True)] for goals in stages]
    highs, levels, status, start = model.highs, [], "optimal", None
    for columns, values in objectives:
        width = highs.getNumCol()
        highs.changeColsCost(width, np.arange(width), np.bincount(columns, values, width))
        highs.setOptionValue("time_limit", max(0.01, seconds - (time.perf_counter() - started)))
        if start:
            highs.setSolution(start)
        highs.run()
        info, start = highs.getInfo(), highs.getSolution()
        levels += [{"achievement": info.objective_function_value, "bound": info.mip_dual_bound}] * (
            info.primal_solution_status == 2
        )
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            status = "feasible"
            break
        best = levels[-1]["achievement"]
        model.add(1, -np.inf, best + 1e-9 * (abs(best) + 1), (0, columns, values))
    return {"status": status, "levels": levels[: len(study.priorities)], "seconds": time.perf_counter() - started}


if __name__ == "__main__":
    print(json.dumps(solve(sitegoal.read(sys.argv[1]), sys.argv[2] == "strong", float(sys.argv[3]))))
