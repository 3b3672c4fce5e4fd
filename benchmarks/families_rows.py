"""Stress families with linear constraints on two-valued variables."""

from functools import partial

import numpy as np
from applications import APPLICATIONS
from families_binary import HANDICAPS, enumerated
from known import Case
from scipy.optimize import LinearConstraint

from fixbound import Problem


def planted(rng):
    """Integer rows of every shape, their sides, and the lower bounds. Some point satisfies them."""
    n, count = rng.integers(4, 17), rng.integers(1, 6)
    most = rng.choice([1, 3, 30], (count, 1))
    A = rng.integers(-most * rng.integers(2, size=(count, 1)), most, (count, n), endpoint=True)
    A *= rng.random((count, n)) < rng.uniform(0.2, 1, (count, 1))
    lower = rng.choice([0, -1], n, p=rng.permutation([1, 0]) if rng.integers(3) else None)
    sums = A @ np.where(rng.integers(2, size=n), 1, lower)
    below, above = most.T * rng.choice([0, 0, 1, np.inf], (2, count))
    return A, sums - below, sums + above, lower


def constrained(rng, A, least, most, lower):
    """Under any objective: integer, Gaussian, linear or none."""
    n, kind = len(lower), rng.integers(6)
    M = rng.normal(size=(n + 1, n)) if kind == 0 else rng.integers(-20, 21, (n + 1, n))
    problem = Problem(
        (M[:n] + M[:n].T) * (kind not in (1, 2)),
        M[n] * (kind != 2),
        lower=lower,
        binary=True,
        maximize=bool(rng.integers(2)),
        constraints=LinearConstraint(A, least, most),
    )
    return enumerated(rng, problem)


def infeasible(rng):
    """One more equality, which few points satisfy or, by parity, none. Most cases have no point."""
    A, least, most, lower = planted(rng)
    row = rng.integers(1, 3) * rng.integers(1, 30, len(lower))
    side = row @ np.where(rng.integers(2, size=len(lower)), 1, lower) + 1
    return constrained(rng, np.vstack([A, row]), [*least, side], [*most, side], lower)


def redundant(rng):
    """Each row again as a multiple, as two inequalities, and within the sum of all; and 0 = 0."""
    A, least, most, lower = planted(rng)
    free = np.full(len(A), np.inf)
    rows = np.vstack([A, -3 * A, A, A, A.sum(axis=0), 0 * lower])
    below = [*least, *(-3 * most), *least, *-free, least.sum(), 0]
    above = [*most, *(-3 * least), *free, *most, most.sum(), 0]
    return constrained(rng, rows, below, above, lower)


def decimal(rng):
    """Rows in tenths, hundredths or thirds, which hold only up to rounding."""
    A, least, most, lower = planted(rng)
    parts = rng.choice([10, 100, 3], len(A))
    return constrained(rng, A / parts[:, None], least / parts, most / parts, lower)


def scaled(rng):
    """Rows at scales from 1e-12 to 1e12."""
    A, least, most, lower = planted(rng)
    scale = 10 ** rng.uniform(-12, 12, len(A))
    return constrained(rng, A * scale[:, None], least * scale, most * scale, lower)


def big_m(rng):
    """Two rows folded into one with a weight of up to 1e12, in which a unit still decides."""
    A, least, most, lower = planted(rng)
    row = A[0] + 10 ** rng.integers(3, 13) * rng.integers(-1, 2, len(lower))
    side = row @ np.where(rng.integers(2, size=len(lower)), 1, lower)
    A[0], least[0], most[0] = row, side - rng.choice([0, np.inf]), side
    return constrained(rng, A, least, most, lower)


def modelled(application, rng):
    """An application with its rows as constraints, too large to enumerate."""
    per_unit = rng.choice([1, 100])
    cost, rows, sums, best = application(rng, 50 * per_unit)
    problem = Problem.qubo(cost / per_unit, constraints=LinearConstraint(rows, sums, sums))
    return Case(problem, best.astype(float), None, rng.choice(HANDICAPS[:3]), 1 / per_unit)


KINDS = {
    "rows": lambda rng: constrained(rng, *planted(rng)),
    "rows-infeasible": infeasible,
    "rows-redundant": redundant,
    "rows-decimal": decimal,
    "rows-scaled": scaled,
    "rows-big-m": big_m,
    **{f"rows-{model.__name__}": partial(modelled, model) for model in APPLICATIONS},
}
