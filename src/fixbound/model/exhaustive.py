"""The exact optimum of a small two-valued problem whose data outrun double precision."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from fixbound.problem import Problem
from fixbound.proof.steps import EXHAUSTIVE_VARIABLES
from fixbound.system.arrays import Floats

#: The bits of each coefficient that one pass takes. The rest of 64 is room for sums.
BITS = 48

_exact = np.vectorize(Fraction, otypes=[object])


def applies(problem: Problem) -> bool:
    """Whether the problem is small, two-valued and unconstrained."""
    free = problem.lower < problem.upper
    small = free.sum() <= EXHAUSTIVE_VARIABLES and not problem.is_sparse
    return bool(small and problem.binary[free].all() and not len(problem.rows))


def optimum(problem: Problem) -> tuple[Floats, float]:
    """An optimal point, and its value rounded to a bound."""
    sense, free = -1 if problem.maximize else 1, np.flatnonzero(problem.lower < problem.upper)
    Q, start = _exact(problem.Q[free]), _exact(problem.lower)
    widths = _exact(problem.upper[free]) - start[free]
    terms = np.tril(Q[:, free] * np.outer(widths, widths))
    np.fill_diagonal(terms, terms.diagonal() / 2 + (Q @ start + _exact(problem.c[free])) * widths)
    scale = max((Fraction(term).denominator for term in terms.flat), default=1)
    best = _least(np.vectorize(int, otypes=[object])(sense * scale * terms))

    x, raised = problem.lower.copy(), free[best >> np.arange(len(free)) & 1 == 1]
    x[raised] = problem.upper[raised]
    used = np.flatnonzero(x)
    point, Q, c = map(_exact, (x[used], problem.Q[np.ix_(used, used)], problem.c[used]))
    value = sense * (Fraction(point @ Q @ point) / 2 + c @ point + Fraction(problem.offset))
    nearest = float(value)
    return x, sense * (nearest if nearest <= value else math.nextafter(nearest, -math.inf)) + 0.0


def _least(terms: NDArray[np.object_]) -> int:
    """The bits ``z`` that minimise ``z @ terms @ z``, found from the leading digits down.

    The digits that are left add less than 1 for each term, so only points that near stay in.
    """
    shift = max((term.bit_length() for term in terms.ravel().tolist()), default=0) // BITS * BITS
    candidates, excess = np.arange(2 ** len(terms)), np.zeros(1, np.int64)
    while shift >= 0 and len(candidates) > 1:
        digits = terms >> shift
        terms, shift = terms - (digits << shift), shift - BITS
        if not digits.any() and not excess.any():
            continue
        excess = (excess << BITS) + _table(digits.astype(np.int64))[candidates]
        excess -= excess.min()
        near = excess <= terms.size
        candidates, excess = candidates[near], excess[near]
    return int(candidates[excess.argmin()])


def _table(terms: NDArray[np.int64]) -> NDArray[np.int64]:
    """``z @ terms @ z`` for every ``z``, given a lower triangle."""
    values = np.zeros(1, np.int64)
    for i, row in enumerate(terms):
        gains = row[i : i + 1]
        for term in row[:i]:
            gains = np.concatenate([gains, gains + term])
        values = np.concatenate([values, values + gains])
    return values
