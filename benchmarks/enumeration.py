"""The exact optimum of a small two-valued problem, by looking at every point.

Floating point only rules out the points that are plainly infeasible or plainly worse.
"""

import exact
import numpy as np
from data import Data

#: Far above the rounding error of a value or a row, as a share of the sum of its terms.
DOUBT = 1e-13
#: The most points that are compared exactly. Past that the answer is feasible but may be beaten,
#: which can hide a fault and cannot invent one.
MOST_COMPARED = 2000


def vertices(n):
    """Every point of {0,1}^n."""
    return np.arange(2**n)[:, None] >> np.arange(n) & 1


def best_point(problem):
    """An optimal point, or None. The last variables are tabulated against the first ones."""
    n, half = problem.n, problem.n // 2
    width, first, last = problem.upper - problem.lower, vertices(half), vertices(n - half)
    heads = np.hstack([problem.lower[:half] + first * width[:half], np.zeros((2**half, n - half))])
    tails = np.hstack([np.zeros((len(last), half)), problem.lower[half:] + last * width[half:]])
    values = heads @ problem.Q @ tails.T
    values += _values(problem, heads)[:, None]
    values += _values(problem, tails)
    rows, reach = problem.rows, np.maximum(-problem.lower, problem.upper)
    values *= -1 if problem.maximize else 1
    for row, least, most in zip(rows.matrix.dense(), rows.lower, rows.upper, strict=True):
        sums, slack = (heads @ row)[:, None] + tails @ row, float(exact.ACCEPTED) * abs(row) @ reach
        values[(sums < least - slack) | (sums > most + slack)] = np.inf

    def point(index):
        bits = np.append(first[index // len(last)], last[index % len(last)])
        return np.where(bits, problem.upper, problem.lower)

    return _settle(problem, values.ravel(), point)


def _values(problem, points):
    return ((points @ problem.Q / 2 + problem.c) * points).sum(axis=1)


def _settle(problem, values, point):
    """``values`` are rounded, to be minimised, and infinite where a point is ruled out."""
    data, sense = Data.of(problem), -1 if problem.maximize else 1
    doubt = DOUBT * exact.magnitude(data, np.maximum(-data.lower, data.upper))
    while values.min() < np.inf and exact.infeasibility(
        data, point(values.argmin()), exact.COVERED
    ):
        values[values.argmin()] = np.inf
    if values.min() == np.inf:
        return None
    near = np.flatnonzero(values <= values.min() + doubt)
    points = map(point, near[np.argsort(values[near], kind="stable")[:MOST_COMPARED]])
    for x in sorted(points, key=lambda x: sense * exact.value(data, x)):
        if not exact.infeasibility(data, x, exact.COVERED):
            return x
