"""Random two-valued problems with rows, and their optima by enumeration in exact arithmetic."""

from fractions import Fraction

import numpy as np
from scipy.optimize import LinearConstraint

from fixbound import Problem

KINDS = (
    *("cardinality", "knapsacks", "conflicts", "assignment", "ordering", "ranges"),
    *("decimal", "scaled", "irrational", "sparse", "halves"),
)


def _rows(kind, rng, n):
    """Rows of integers over {0,1}^n, often infeasible or redundant, and their unit."""
    if kind == "cardinality":
        k = rng.integers(n + 2)
        return np.ones((2, n)), [k, 0], [k, n]
    if kind == "halves":
        return np.kron(np.eye(2), np.ones(n // 2)), [n // 4] * 2, [n // 4] * 2
    if kind == "conflicts":
        A = np.array([np.isin(np.arange(n), rng.choice(n, 2, False)) for _ in range(2 * n)])
        return np.vstack([A, np.ones(n)]), [-np.inf] * 2 * n + [rng.integers(6)], [1] * 2 * n + [n]
    if kind == "assignment":
        A = np.vstack([np.kron(np.eye(3), np.ones(n // 3)), np.kron(np.ones(3), np.eye(n // 3))])
        return A, [1] * 3 + [0] * (n // 3), [1] * len(A)
    if kind == "ordering":
        A = np.array([rng.permutation([1, 1, -1] + [0] * (n - 3)) for _ in range(n)])
        return np.vstack([A, A]), [0] * n + [-np.inf] * n, [np.inf] * n + [1] * n
    count = rng.integers(1, 4) * (3 if kind == "sparse" else 1)
    A = rng.integers(0 if kind == "knapsacks" else -9, 10, (count, n))
    A *= rng.random(A.shape) < (0.2 if kind == "sparse" else 0.9)
    sides = A @ rng.integers(2, size=n) + rng.choice([0, 0, 0, 1], count)
    below = np.inf if kind == "knapsacks" else rng.choice([0, 0, 3, np.inf], count)
    return A, sides - below, sides


def draw(kind, seed, n=12):
    """A problem and its optimum, which is None if there is no point."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    A, lower, upper = (np.array(part, float) for part in _rows(kind, rng, n))
    Q = np.triu(rng.integers(-9, 10, (n, n))) * (seed % 7 != 6)
    if kind == "sparse":
        Q *= rng.random((n, n)) < 0.2
    if kind == "halves":  # a cut, so that mirroring applies
        Q = np.triu(Q, 1) * np.kron(np.eye(2), np.ones((n // 2, n // 2))) ** (seed % 2)
        Q = 2 * Q - np.diag(Q.sum(axis=0) + Q.sum(axis=1))
    points = np.arange(2**n)[:, None] >> np.arange(n) & 1
    points = points[((points @ A.T >= lower) & (points @ A.T <= upper)).all(axis=1)]
    values, maximize = ((points @ Q) * points).sum(axis=1), seed % 2 == 1
    best = Fraction(int(values.max() if maximize else values.min())) if len(points) else None
    units = {
        "decimal": 0.1,
        "scaled": 10.0 ** rng.integers(-12, 13, len(A)),
        "irrational": rng.uniform(1, 2, len(A)),
    }.get(kind, 1.0) * np.ones(len(A))
    if kind == "irrational":
        A = A * (1 + 1e-12 * rng.standard_normal(A.shape))
    rows = LinearConstraint(A * units[:, None], lower * units, upper * units)
    return Problem.qubo(Q, maximize=maximize, constraints=rows), best
