"""Small problems with integers and rows, and their optima by enumeration."""

import itertools
import math

import numpy as np

from fixbound import Problem, Settings, solve, verify

#: Without points, cuts and the sieve, small problems have trees.
WEAK = Settings(heuristics=False, cuts="rlt", enumerate_up_to=0, presolve=False)


def draw(seed, integers, continuous, rows=3, convex=False):
    """Whole data, with one equality for some seeds. Odd seeds are maximised."""
    rng = np.random.default_rng([seed, integers, continuous])
    n, sense = integers + continuous, (-1) ** seed
    Q = rng.integers(-6, 7, (n, n))
    lower = rng.integers(-3, 1, n)
    upper = lower + rng.integers(2, 5, n)
    A = rng.integers(-4, 5, (rows, n))
    levels = A @ rng.integers(lower, upper + 1)
    least, most = levels - rng.integers(0, 4, rows), np.full(rows, np.inf)
    if rows and seed % 3 == 0:
        least[0] = most[0] = levels[0]
    return Problem(
        sense * (Q @ Q.T if convex else Q + Q.T),
        rng.integers(-15, 16, n),
        lower=lower,
        upper=upper,
        integer=np.arange(n) < integers,
        constraints=(A, least, most) if rows else None,
        offset=seed,
        maximize=sense < 0,
    )


def optimum(problem):
    """The best stationary point of every face, at every value of the integers. They come first."""
    sense, count = -1 if problem.maximize else 1, int(problem.discrete.sum())
    Q, c, rows, free = sense * problem.Q, sense * problem.c, problem.rows, problem.n - count
    A, eye = rows.matrix.dense(), np.eye(problem.n)[count:]
    G = np.vstack([A, -A, eye, -eye])
    h = np.r_[rows.lower, -rows.upper, problem.lower[count:], -problem.upper[count:]]
    G, h = G[np.isfinite(h)], h[np.isfinite(h)]
    ranges = map(np.arange, problem.lower[:count], problem.upper[:count] + 1)
    whole = np.array(list(itertools.product(*ranges)), float)
    best = math.inf
    for size in range(free + 1):
        for active in map(list, itertools.combinations(range(len(G)), size)):
            B = G[active][:, count:]
            K = np.block([[Q[count:, count:], B.T], [B, np.zeros((size, size))]])
            if abs(np.linalg.det(K)) < 0.5:  # whole, so singular; some optimum is on another face
                continue
            slopes, sides = whole @ Q[:count, count:] + c[count:], whole @ G[active][:, :count].T
            solved = np.linalg.solve(K, np.hstack([-slopes, h[active] - sides]).T).T
            x = np.hstack([whole, solved[:, :free]])
            x = x[(x @ G.T >= h - 1e-9).all(axis=1)]
            best = min(best, ((x @ Q / 2 + c) * x).sum(axis=1).min(initial=math.inf))
    return sense * best + problem.offset


def certified(problem, folder, exact=False, **options):
    """The result of a solve, once its certificate has been verified."""
    path = folder / "proof.npz"
    result = solve(problem, certificate=path, **{"threads": 1, "node_limit": 300} | options)
    verdict = verify(problem, path, exact=exact)
    assert verdict, verdict.message
    assert verdict.upper <= result.bound if problem.maximize else verdict.lower >= result.bound
    return result
