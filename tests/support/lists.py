"""Random discrete problems with many ties, and all their points in order, by enumeration."""

import itertools

import numpy as np

from fixbound import Problem

KINDS = (
    *("dense", "ties", "cut", "pieces", "fixed", "decimal", "real"),
    *("integer", "integer rows", "integer decimal rows"),
)


def draw(kind, seed, n=11):
    """Odd seeds are maximised, except for cuts, which all are."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    common = {"maximize": seed % 2 == 1, "offset": seed}
    Q = np.triu(rng.integers(-30, 31, (n, n)) if kind == "dense" else rng.integers(-1, 2, (n, n)))
    thin = rng.random((n, n)) < 0.17
    if kind == "cut":
        return Problem.maxcut(np.triu(Q * (thin | (seed % 2 == 0)), 1))
    if kind == "pieces":  # isolated variables, leaves and chains, with fields and without
        return Problem.ising(Q.diagonal() * (rng.random(n) < 0.3), np.triu(Q * thin, 1), **common)
    if kind == "fixed":
        lower, free = rng.integers(-2, 2, n), rng.random(n) < 0.7
        return Problem(Q, lower=lower, upper=lower + 3 * free, binary=free, **common)
    if kind == "decimal":
        return Problem.qubo(
            Q * rng.integers(1, 4, (n, n)) * (rng.random((n, n)) < 0.4) / 10, **common
        )
    if kind == "real":  # ties come from symmetry alone
        weights = np.triu(rng.standard_normal((n, n)) * (thin | (seed % 3 == 0)), 1)
        return Problem.maxcut(weights) if seed % 2 else Problem.qubo(weights)
    if kind.startswith("integer"):
        lower, rows = rng.integers(-3, 2, 4), (rng.integers(-2, 3, (2, 4)), -2, [3, 0])
        rows = tuple(np.multiply(part, 0.1 if "decimal" in kind else 1) for part in rows)
        box = {"lower": lower, "upper": lower + rng.integers(0, 7, 4), "integer": True}
        return Problem(2 * Q[:4, :4], constraints=rows if "rows" in kind else None, **box, **common)
    return Problem.qubo(Q, **common)


def ranked(problem):
    """Every feasible point and its value to minimise, rounded so that decimals tie. Best first."""
    ends = zip(problem.lower, problem.upper, problem.integer, strict=True)
    values = [np.arange(a, b + 1) if whole else sorted({a, b}) for a, b, whole in ends]
    x, rows = np.array(list(itertools.product(*values))), problem.rows
    A = rows.matrix.dense()
    sums, room = x @ A.T, 1e-9 * np.abs(A).max(axis=1)
    x = x[((rows.lower - room <= sums) & (sums <= rows.upper + room)).all(axis=1)]
    fun = ((x @ problem.Q / 2 + problem.c) * x).sum(axis=1) + problem.offset
    costs = (-fun if problem.maximize else fun).round(10)
    order = np.argsort(costs, kind="stable")
    return x[order], costs[order]


def assert_right(problem, found, everything, best=None, within=None):
    """The list is what enumeration gives, and its bound holds."""
    x, costs = everything
    sense = -1 if problem.maximize else 1
    within = (0 if best is None else np.inf) if within is None else within
    wanted = costs[costs <= costs[:1] + within + 1e-9][:best]
    assert found.complete, found
    assert found.status == ("optimal" if len(x) else "infeasible")
    np.testing.assert_allclose(sense * found.fun, wanted, rtol=0, atol=1e-9)
    assert_sound(problem, found, everything)


def assert_sound(problem, found, everything):
    """Whatever the status, the points are distinct and feasible, and none left out is better."""
    x, costs = everything
    sense, left = -1 if problem.maximize else 1, dict(zip(map(tuple, x), costs, strict=True))
    listed = [left.pop(tuple(point)) for point in found.x]
    np.testing.assert_allclose(sense * found.fun, listed, rtol=0, atol=1e-9)
    assert (np.diff(sense * found.fun) >= 0).all()
    assert sense * found.bound <= min(left.values(), default=np.inf) + 1e-10
