"""The last search for a better point, when rounding has kept the gap open."""

import numpy as np

from fixbound.problem import Problem
from fixbound.system.arrays import Floats

#: The most variables visited, since this rare loop runs in Python.
MOST_MOVES = 20_000


def descend_unrounded(problem: Problem, start: Floats) -> Floats:
    """Coordinate descent on the user's own data, whose small terms the standard form has lost."""
    free = not len(problem.rows) and not (problem.integer > problem.binary).any()
    if not free or problem.is_sparse or not np.isfinite(problem.upper - problem.lower).all():
        return start
    x, sense = start.copy(), -1 if problem.maximize else 1
    for _ in range(1 + MOST_MOVES // (problem.n + 100)):
        before = x.copy()
        for i, row in enumerate(problem.Q):
            x[i] = 0
            curvature, slope = sense * row[i], sense * (row @ x + problem.c[i])
            low, high = problem.lower[i], problem.upper[i]
            if curvature > 0 and not problem.binary[i]:
                x[i] = np.clip(-slope, curvature * low, curvature * high) / curvature
            else:
                x[i] = low if curvature * (low + high) / 2 + slope > 0 else high
        if np.array_equal(x, before):
            break
    x = np.clip(x, problem.lower, problem.upper)
    return min(start, x, key=lambda point: sense * problem.evaluate(point))
