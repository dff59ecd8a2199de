"""A mixed-integer programme in which each helper variable also knows its true value, given the ones before it."""

import math

import highspy
import numpy as np


class Sum(dict):
    """Variable → coefficient. Variable 0 is fixed at 1, and carries the constant."""

    def __add__(self, other):
        return total([self, other])

    def __sub__(self, other):
        return total([self, other * -1])

    def __mul__(self, factor):
        return Sum({variable: factor * term for variable, term in self.items()})

    def at(self, point):
        return sum(term * point[variable] for variable, term in self.items())

    def size_at(self, point):
        return sum(abs(term * point[variable]) for variable, term in self.items())


def total(parts):
    whole = Sum()
    for part in parts:
        for variable, term in part.items() if isinstance(part, Sum) else [(0, part)]:
            whole[variable] = whole.get(variable, 0.0) + term
    return whole


def constant(value):
    return Sum({0: value})


class Programme:
    def __init__(self):
        self.lower, self.upper, self.whole, self.truths, self.rows = [1.0], [1.0], [False], {}, []

    def variable(self, upper=math.inf, lower=0.0, whole=False, truth=None):
        if truth:
            self.truths[len(self.lower)] = truth
        self.lower.append(lower), self.upper.append(upper), self.whole.append(whole)
        return Sum({len(self.lower) - 1: 1.0})

    def switch(self, truth=None):
        return self.variable(1.0, whole=True, truth=truth)

    def require(self, name, row, low=-math.inf, high=math.inf):
        self.rows.append((name, row, low, high))

    def largest(self, rows):
        """At least the largest of the rows, which is exact where it is pushed down."""
        if len(rows) == 1:
            return rows[0]

        def value(row, point):
            """A result's flows have twelve digits, so terms that cancel to less than that come to 0."""
            return row.at(point) if abs(row.at(point)) > 1e-11 * row.size_at(point) else 0.0

        top = self.variable(lower=-math.inf, truth=lambda point: max(value(row, point) for row in rows))
        for row in rows:
            self.require("largest", top - row, 0)
        return top

    def positive_part(self, row, most=None):
        """With the `most` that the row can be from 0, it is exact where it is pushed up too."""
        part = self.largest([row, constant(0)])
        if most is not None:
            is_positive = self.switch(lambda point: row.at(point) > 0)
            self.require("positive", part - is_positive * most, high=0)
            self.require("positive", part - row + is_positive * most, high=most)
        return part

    def completed(self, decisions):
        """The point with these decisions, and every helper variable at its true value."""
        point = [1.0, *(decisions.get(variable, 0.0) for variable in range(1, len(self.lower)))]
        for variable, truth in self.truths.items():
            point[variable] = float(truth(point))
        return point

    def broken(self, point, tolerance):
        """The names of the rows and bounds that the point breaks."""
        names = [
            "bound"
            for value, low, high, whole in zip(point, self.lower, self.upper, self.whole, strict=True)
            if not low - tolerance <= value <= high * (1 + tolerance) or (whole and abs(value - round(value)) > 1e-6)
        ]
        for name, row, low, high in self.rows:
            value = row.at(point)
            if not low <= value <= high and max(low - value, value - high) > tolerance * (row.size_at(point) + 1e-2):
                names.append(name)
        return names

    def least(self, objective, limits, below, seconds):
        """A point under the limits whose objective is least, if it is `below` that; and whether the search ended."""
        rows = [*self.rows, *(("limit", row, -math.inf, most) for row, most in limits)]
        highs, width = highspy.Highs(), len(self.lower)
        options = {"output_flag": False, "time_limit": float(seconds), "mip_rel_gap": 1e-7, "objective_bound": below}
        options |= {"mip_feasibility_tolerance": 1e-8, "mip_heuristic_effort": 0.0, "mip_allow_restart": False}
        options |= {f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens")}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        columns, whole = np.arange(width, dtype=np.int32), np.flatnonzero(self.whole).astype(np.int32)
        highs.addVars(width, np.array(self.lower), np.array(self.upper))
        highs.changeColsCost(width, columns, np.array([objective.get(variable, 0.0) for variable in range(width)]))
        starts = np.cumsum([0, *(len(row[1]) for row in rows)], dtype=np.int32)
        highs.addRows(
            len(rows),
            *(np.array([row[side] for row in rows], float) for side in (2, 3)),
            starts[-1],
            starts[:-1],
            np.array([variable for row in rows for variable in row[1]], np.int32),
            np.array([term for row in rows for term in row[1].values()], float),
        )
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        highs.run()
        has_ended = highs.getModelStatus() != highspy.HighsModelStatus.kTimeLimit
        if highs.getInfo().primal_solution_status != 2 or highs.getInfo().objective_function_value >= below:
            return None, has_ended
        point = np.array(highs.getSolution().col_value)
        highs.changeColsBounds(len(whole), whole, point[whole].round(), point[whole].round())
        highs.changeColsIntegrality(len(whole), whole, np.zeros(len(whole), np.uint8))
        highs.setOptionValue("objective_bound", math.inf)
        highs.setOptionValue("time_limit", math.inf)
        highs.run()
        is_settled = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getSolution().col_value if is_settled else None, has_ended and is_settled
