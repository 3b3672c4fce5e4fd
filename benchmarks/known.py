"""Problems whose optimum is known without the solver, and an exact judge of its answers.

A `Model` is built in integers, so its minimiser is exact. `disguise` permutes, flips and shifts
it in integers and scales it by powers of two, none of which rounds.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fixbound import Problem

#: Models live on [-R, R]^n, so that integer points can lie inside the box.
R = 4

#: The gap that `solve` promises by default, unless the problem is two-valued with integer data.
DEFAULT_GAP = 1e-4

#: No relative gap applies to an optimum of 0. A point may miss it by this share of the spread.
ZERO_SHARE = 1e-10

#: The error allowed in ``fun``, as a share of the sum of its terms' magnitudes.
ROUNDING_SHARE = 1e-13


@dataclass
class Model:
    """Minimise ``z'Az + b'z + constant`` over ``[-R, R]^n``. ``best`` is a minimiser."""

    A: np.ndarray
    b: np.ndarray
    best: np.ndarray
    binary: np.ndarray
    constant: int = 0

    def add_product(self, weight, u, p, v, q):
        """Add ``weight (u'z + p)(v'z + q)``, all but its constant."""
        self.A += weight * np.outer(u, v)
        self.b += weight * (q * u + p * v)

    def value(self, z):
        return int(z @ self.A @ z + self.b @ z) + self.constant


@dataclass(frozen=True)
class Case:
    """A problem, an optimal point of it, and the gap to ask for."""

    problem: Problem
    best: np.ndarray
    gap: float | None = None


def disguise(model, rng, *, shift=2 * R, widths=(-3, 3), scales=(-3, 3), gap=None):
    """The same problem in ``x = 2^e (+-z + t)``, permuted, scaled and in either sense.

    ``shift`` limits ``t``; ``widths`` and ``scales`` are the ranges of the exponents.
    """
    n = len(model.b)
    order, flips = rng.permutation(n), rng.choice([-1, 1], n)
    A = (model.A[np.ix_(order, order)] * np.outer(flips, flips)).astype(object)
    b = (model.b[order] * flips).astype(object)
    t = rng.integers(-shift, shift + 1, n)
    Q, c = _floats(A + A.T), _floats(b - (A + A.T) @ t)
    offset = _floats(np.array([model.constant + t @ A @ t - b @ t], dtype=object))[0]
    unit = 2.0 ** rng.integers(*widths, n, endpoint=True)
    scale = rng.choice([-1, 1]) * 2.0 ** rng.integers(*scales, endpoint=True)
    problem = Problem(
        scale * Q / np.outer(unit, unit),
        scale * c / unit,
        lower=unit * (t - R),
        upper=unit * (t + R),
        binary=model.binary[order],
        offset=scale * offset,
        maximize=bool(scale < 0),
    )
    return Case(problem, unit * (model.best[order] * flips + t), gap)


def exact_value(problem, x):
    """The objective at ``x``, as a fraction."""
    (Q, q), (c, d), (z, e) = _ratio(problem.Q), _ratio(problem.c), _ratio(x)
    return Fraction(z @ Q @ z, 2 * q * e * e) + Fraction(c @ z, d * e) + Fraction(problem.offset)


def faults(case, result):
    """What is wrong with a result, as a dict from the sort of fault to its details."""
    problem, x = case.problem, result.x
    inside = (problem.lower <= x) & (x <= problem.upper)
    at_bound = (problem.lower == x) | (x == problem.upper)
    if not inside.all() or not at_bound[problem.binary].all():
        return {"wrong point": "x is infeasible"}
    sense = -1 if problem.maximize else 1
    optimum, value = exact_value(problem, case.best), exact_value(problem, x)
    found = {}
    if not abs(result.fun - value) <= ROUNDING_SHARE * (_terms(problem, x) + abs(problem.offset)):
        found["wrong point"] = f"fun is {result.fun!r}, but x has the value {float(value)!r}"
    if not sense * result.bound <= sense * optimum:
        found["invalid bound"] = f"bound {result.bound!r} passes the optimum {float(optimum)!r}"
    if result.success and sense * (value - optimum) > _allowance(case, optimum):
        found["false optimal"] = f"value {float(value)!r}, optimum {float(optimum)!r}"
    return found


def _allowance(case, optimum):
    problem = case.problem
    data = np.concatenate([problem.Q.ravel(), problem.c, problem.lower, problem.upper])
    if case.gap is None and problem.binary.all() and (data == data.round()).all():
        return 0
    if optimum == 0:
        return ZERO_SHARE * _terms(problem, (problem.upper - problem.lower) / 2)
    return (DEFAULT_GAP if case.gap is None else case.gap) * abs(optimum)


def _terms(problem, x):
    return abs(x) @ abs(problem.Q) @ abs(x) / 2 + abs(problem.c) @ abs(x)


def _floats(integers):
    floats = integers.astype(float)
    if (floats.astype(object) != integers).any():
        raise OverflowError("the model does not fit float64 exactly")
    return floats


def _ratio(floats):
    """Python integers and their common denominator."""
    pairs = [entry.as_integer_ratio() for entry in np.ravel(floats).tolist()]
    common = max((below for _, below in pairs), default=1)
    integers = [above * (common // below) for above, below in pairs]
    return np.array(integers, dtype=object).reshape(np.shape(floats)), common
