"""Stress families on two-valued variables, with data that floating point finds awkward."""

import numpy as np
from enumeration import best_point, vertices
from known import Case

from fixbound import Problem, Settings

#: Small problems close at once by default, so these take away what would close them.
HANDICAPS = (
    Settings(),
    Settings(enumerate_up_to=0),
    Settings(enumerate_up_to=0, heuristics=False),
    Settings(enumerate_up_to=6, heuristics=False, cuts="none"),
    Settings(enumerate_up_to=0, heuristics=False, cuts="none", presolve=False, fixing=False),
)


def enumerated(rng, problem, **facts):
    """The case of a small problem, with any handicap, and the default gap or ``gap=0``."""
    gap, settings = rng.choice([None, 0.0]), rng.choice(HANDICAPS)
    return Case(problem, best_point(problem), gap, settings, **facts)


def either_form(rng, M):
    """A QUBO or an Ising model with these couplings and this diagonal, in either sense."""
    M, maximize = np.triu(M).astype(float), bool(rng.integers(2))
    if rng.integers(2):
        return Problem.qubo(M, maximize=maximize)
    return Problem.ising(M.diagonal(), np.triu(M, 1), maximize=maximize)


def square(rng, least=4, most=20):
    n = rng.integers(least, most + 1)
    return n, n


def cents(rng):
    """Prices in cents, from a few distinct ones with many ties up to millions."""
    most = rng.choice([3, 100, 10**4, 10**8])
    return enumerated(
        rng, either_form(rng, rng.integers(-most, most, square(rng)) / 100), step=0.01
    )


def gaussian(rng):
    """Data on no lattice, at any scale."""
    M = rng.normal(size=square(rng)) * 10 ** rng.uniform(-8, 8)
    return enumerated(rng, either_form(rng, M))


def near_ties(rng):
    """The many optima of small integers, told apart by noise far below a gap of 0.01%."""
    shape = square(rng, 8)
    M = rng.integers(0, 2, shape) * (1 - np.eye(*shape))
    M += rng.normal(size=shape) * 10 ** rng.uniform(-10, -4)
    return enumerated(rng, Problem.ising(M.diagonal(), np.triu(M, 1)))


def partition(rng):
    """Number partitioning, whose relaxation is worth nothing, against sorted sums of halves."""
    n = rng.integers(18, 28)
    a = rng.integers(1, 3, n, endpoint=True) * 10 ** rng.integers(3, 8)
    a += rng.integers(0, a.min(), n)
    first, last = 1 - 2 * vertices(n // 2), 1 - 2 * vertices(n - n // 2)
    last = last[np.argsort(last @ a[n // 2 :])]
    left, right = first @ a[: n // 2], last @ a[n // 2 :]
    # By symmetry, some optimum has a sum that is not negative.
    partner = np.searchsorted(right, -left).clip(max=len(right) - 1)
    i = abs(left + right[partner]).argmin()
    best = np.append(first[i], last[partner[i]]).astype(float)
    return Case(Problem.ising(np.zeros(n), np.outer(a, a)), best, extreme=a.max() > 10**5)


def huge(rng):
    """Terms of 2^30 to 2^51 that tie variables together, and units that decide among the rest."""
    M = rng.integers(-2, 3, square(rng, 2, 12))
    for i in range(0, len(M) - 1, 2)[: rng.integers(1, 7)]:
        M[i : i + 2, i : i + 2] += np.array([[1, -2], [0, 1]]) * 2 ** rng.integers(30, 52)
    order = rng.permutation(len(M))
    return enumerated(rng, Problem.qubo(np.triu(M)[np.ix_(order, order)]), extreme=True)


def fixed(rng):
    """Variables fixed by their bounds, whose own terms dwarf or cancel all the others."""
    n, _ = shape = square(rng, 3, 16)
    step, held = rng.choice([1, 0.01]), rng.random(n) < 0.3
    Q, c = step * rng.integers(-50, 51, shape), step * rng.integers(-50, 51, n)
    c[held] = rng.choice([-1, 1], held.sum()) * 10.0 ** rng.integers(0, 19)
    lower = np.where(held, rng.integers(-2, 3, n), rng.choice([-1, 0]))
    problem = Problem(Q + Q.T, c, lower=lower, upper=np.where(held, lower, 1), binary=True)
    free = Problem(Q + Q.T, c * ~held, lower=lower, upper=problem.upper, binary=True)
    case = enumerated(rng, free)
    return Case(problem, case.best, case.gap, case.settings, step / 2, abs(c).max() > 1e9)


def bare_tree(rng):
    """Dense spin glasses of 24 variables, with no cuts and little enumeration to end the tree."""
    shape = 24, 24
    M = rng.choice([rng.choice([-1, 1], shape), rng.normal(size=shape), rng.integers(0, 2, shape)])
    problem = either_form(rng, M)
    search = str(rng.choice(["best", "depth", "breadth"]))
    settings = Settings(
        cuts="none",
        enumerate_up_to=int(rng.integers(12)),
        heuristics=search == "breadth" or bool(rng.integers(2)),  # it reaches leaves last
        search=search,
    )
    return Case(problem, best_point(problem), settings=settings)


KINDS = {
    "cents": cents,
    "gaussian": gaussian,
    "near-ties": near_ties,
    "partition": partition,
    "huge": huge,
    "fixed": fixed,
    "bare-tree": bare_tree,
}
