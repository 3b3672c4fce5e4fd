"""Problems whose optimum is known without the solver, and an exact judge of its answers.

A `Model` is built in integers, so its minimiser is exact. `disguise` permutes, flips and shifts
it in integers and scales it by powers of two, none of which rounds.
"""

import math
from dataclasses import dataclass

import exact
import numpy as np
from answer import DEFAULT_GAP
from data import Data

from fixbound import Problem, Settings

#: Models live on [-R, R]^n, so that integer points can lie inside the box.
R = 4

#: No relative gap applies to an optimum of 0. A point may miss it by this share of the spread.
ZERO_SHARE = 1e-10

#: With decimal data on discrete variables, a point may miss it by this share of all the terms.
NOISE_SHARE = 1e-13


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
    """A problem, an optimal point of it or None if it is infeasible, and how to solve it."""

    problem: Problem
    best: np.ndarray | None
    gap: float | None = None
    settings: Settings | None = None
    #: The least difference of values that the data mean, such as a cent.
    step: float = math.inf
    #: Whether the data may be beyond floating point, so that ``numerical_limit`` is an answer.
    extreme: bool = False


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


def faults(case, result):
    """What is wrong with a result, as a dict from the sort of fault to its details."""
    data, found = Data.of(case.problem), {}
    if result.x is None:
        if result.success:
            return {"wrong point": "optimal, without a point"}
    elif complaint := exact.point_fault(data, result.x, result.fun):
        return {"wrong point": complaint}
    if case.best is None:
        return found
    sense, optimum = -1 if data.maximize else 1, exact.value(data, case.best)
    if result.status == "infeasible" or not sense * result.bound <= sense * optimum:
        found["invalid bound"] = f"bound {result.bound!r} passes the optimum {float(optimum)!r}"
    if result.success:
        excess = sense * (exact.value(data, result.x) - optimum)
        if excess > _allowance(case, data, optimum):
            found["false optimal"] = f"{float(excess)!r} worse than the optimum {float(optimum)!r}"
    return found


def _allowance(case, data, optimum):
    """How much worse than the optimum an optimal point may be."""
    if case.problem.discrete.all() and not case.gap:
        numbers = np.concatenate([data.Q.values, data.c, data.lower, data.upper])
        if (numbers == numbers.round()).all():
            return 0
        reach = np.where(data.binary, np.maximum(-data.lower, data.upper), case.best)
        return min(NOISE_SHARE * exact.magnitude(data, reach), case.step / 2)
    if optimum == 0:
        width = np.where(np.isfinite(data.upper - data.lower), data.upper - data.lower, 2)
        return ZERO_SHARE * exact.magnitude(data, width / 2)
    return (DEFAULT_GAP if case.gap is None else case.gap) * abs(optimum)


def _floats(integers):
    floats = integers.astype(float)
    if (floats.astype(object) != integers).any():
        raise OverflowError("the model does not fit float64 exactly")
    return floats
