"""Random problems, and their optima by enumeration in the user's own variables."""

import itertools

import numpy as np
from families import vertices
from known import Case, faults

from fixbound import Problem, solve


def enumerated(problem):
    """The problem with the best stationary point of all its faces.

    Some optimum has a definite Hessian on its interior variables, so other faces are passed over.
    """
    sense = -1 if problem.maximize else 1
    Q, c, lower, upper = sense * problem.Q, sense * problem.c, problem.lower, problem.upper
    curved = np.flatnonzero(~problem.binary & (Q.diagonal() > 0))
    found = []
    for inside in itertools.product([False, True], repeat=len(curved)):
        free = curved[list(inside)]
        held, H = np.setdiff1d(np.arange(problem.n), free), Q[np.ix_(free, free)]
        if len(free) and np.linalg.eigvalsh(H)[0] <= 1e-12 * H.max():
            continue
        points = np.zeros((2 ** len(held), problem.n))
        points[:, held] = np.where(vertices(len(held)) > 0, upper[held], lower[held])
        points[:, free] = -np.linalg.solve(H, (points @ Q + c)[:, free].T).T
        found.append(points[((lower <= points) & (points <= upper)).all(axis=1)])
    points = np.concatenate(found)
    return Case(problem, points[((points @ Q / 2 + c) * points).sum(axis=1).argmin()])


def draw(family, seed, n=None):
    """A problem of one of `FAMILIES`. Odd seeds are maximised."""
    rng = np.random.default_rng(seed)
    n = n or (13 if family in ("binary", "ties") else 8)
    spread, sense = 1 if family == "ties" else 30, (-1) ** seed
    Q = np.triu(rng.integers(-spread, spread + 1, (n, n)))
    Q, c = Q + np.triu(Q, 1).T, rng.integers(-spread, spread + 1, n) // 3
    box = {"lower": -1, "binary": family == "binary"}
    if family == "interior":
        np.fill_diagonal(Q, rng.integers(1, 50, n))
    elif family == "mixed":
        Q = Q * rng.uniform(0.5, 2)
        box = {"lower": rng.uniform(-3, 0, n), "upper": rng.uniform(0, 3, n)}
        box["binary"] = rng.random(n) < 0.4
    return Problem(sense * Q, sense * c, offset=seed, maximize=sense < 0, **box)


FAMILIES = ("binary", "interior", "mixed", "ties")


def solved(case, **options):
    """The result, once it is known to be optimal and right."""
    result = solve(case.problem, gap=case.gap, **{"threads": 1, "node_limit": 5000} | options)
    assert not faults(case, result)
    assert result.success, result
    return result
