"""The oracle's programmes in exact fractions, for numbers that lie too far apart for any floating-point solver."""

import math
from fractions import Fraction

import numpy as np
import oracle


def simplex(costs, rows):
    """The least costs·x with x ≥ 0 and each row's coefficients·x ≤ its last entry; infinite if there is no such x."""
    n = len(costs)
    table = [[*row[:n], -1, *(int(k == r) for k in range(len(rows))), row[n]] for r, row in enumerate(rows)]
    table += [[*costs, *[0] * (len(rows) + 2)], [*[0] * n, 1, *[0] * (len(rows) + 1)]]
    basis = [n + 1 + r for r in range(len(rows))]

    def pivot(r, column):
        table[r] = [cell and Fraction(cell) / table[r][column] for cell in table[r]]
        for other, row in enumerate(table):
            if other != r and (factor := row[column]):
                table[other] = [a - factor * b if b else a for a, b in zip(row, table[r], strict=True)]
        basis[r] = column

    def descend(*objectives):
        """Bland's rule on the objectives in order. Column n is the one artificial variable."""
        while True:
            gains = ([table[o][k] for o in objectives] for k in range(len(table[0]) - 1))
            column = next((k for k, gain in enumerate(gains) if gain < [0] * len(objectives)), None)
            if column is None:
                return
            steps = [
                (Fraction(table[r][-1]) / table[r][column], b, r) for r, b in enumerate(basis) if table[r][column] > 0
            ]
            pivot(min(steps)[2], column)

    if rows and table[worst := min(range(len(rows)), key=lambda r: table[r][-1])][-1] < 0:
        pivot(worst, n)
    descend(-1, -2)
    return math.inf if table[-1][-1] else -table[-2][-1]


def least(layout, objective):
    def exact(vector):
        return [Fraction(cell) if cell else 0 for cell in vector[: layout.used].tolist()]

    rows = []
    for vector, low, high in layout.rows:
        own, constant = exact(vector), Fraction(vector[-1])
        rows += [[*own, Fraction(high) - constant]] if high < np.inf else []
        rows += [[*(-cell for cell in own), constant - Fraction(low)]] if low > -np.inf else []
    return simplex(exact(objective), rows) + Fraction(objective[-1])


def best_given(spec, reached):
    """Each priority's best among the plans that do at least as well as `reached` on the earlier ones."""
    layouts, found = list(oracle.layouts(spec)), []
    for priority in sorted({goal["priority"] for goal in spec["goals"]}):
        goals = [goal for goal in spec["goals"] if goal["priority"] == priority]
        objectives = [layout.achievement(goals) + layout.constant(0) for layout in layouts]
        values = [least(*pair) for pair in zip(layouts, objectives, strict=True)]
        found.append(float(min(values, default=math.inf)))
        if len(found) > len(reached):
            break
        for layout, objective in zip(layouts, objectives, strict=True):
            layout.at_most(objective, reached[len(found) - 1])
        layouts = [layout for layout, value in zip(layouts, values, strict=True) if value <= reached[len(found) - 1]]
    return found
