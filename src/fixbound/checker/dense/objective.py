"""Ties the certificate's matrix to the user's problem, in exact arithmetic."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fixbound.checker.dyadic import Dyadic
from fixbound.checker.verdict import require
from fixbound.proof.steps import Preamble
from fixbound.system.arrays import Mask

if TYPE_CHECKING:
    from fixbound.problem import Problem

#: Rows in one exact operation. More cost memory and skip fewer zeros; fewer cost calls.
BLOCK = 16

#: No product of three floats needs a larger exponent.
LARGEST_EXPONENT = 4096


def constant_below(problem: "Problem", preamble: Preamble) -> Fraction:
    """A number that, with ``factor * 2**exponent * y'Cy``, is at most the objective to minimise."""
    C, exponent = preamble.matrix, preamble.exponent
    require(C.shape == (problem.n + 1,) * 2, "the matrix is not of the problem's size")
    require(np.abs(C).sum() < 2**52 and (np.rint(C) == C).all(), "the matrix is not of integers")
    require((C == C.T).all() and C[0, 0] == 0, "the matrix is not in standard form")
    require(abs(exponent) <= LARGEST_EXPONENT, "the exponent is out of range")
    require(0 < preamble.factor < math.inf, "the unit is not positive")
    require(np.isfinite([problem.lower, problem.upper]).all(), "the problem's box is not finite")

    unit = Dyadic.of([preamble.factor]).scaled(exponent)
    sense = -1.0 if problem.maximize else 1.0
    lower, upper = Dyadic.of(problem.lower), Dyadic.of(problem.upper)
    middle, half = (upper + lower).scaled(-1), (upper - lower).scaled(-1)
    constant, error = Fraction(sense * problem.offset), Fraction(0)
    for rows, columns in _blocks((problem.Q != 0) | (C[1:, 1:] != 0)):
        Q, c = Dyadic.of(sense * problem.Q[rows, columns]), Dyadic.of(sense * problem.c[rows])
        pull = Q @ middle[columns]
        constant += (middle[rows] * (pull.scaled(-1) + c)).sum()
        # The linear term stands twice in C, as a row and as a column.
        linear = half[rows] * (pull + c)
        error += abs(linear - Dyadic.of(2 * C[0, 1:][rows]) * unit).sum()
        quadratic = (half[rows, None] * Q * half[columns]).scaled(-1)
        error += abs(quadratic - Dyadic.of(C[1:, 1:][rows, columns]) * unit).sum()
    return constant - error


def _blocks(nonzero: Mask) -> Iterator[tuple[slice, NDArray[np.intp]]]:
    """Every row once, in blocks, with the columns in which the block is not zero."""
    for start in range(0, len(nonzero), BLOCK):
        rows = slice(start, start + BLOCK)
        yield rows, np.flatnonzero(nonzero[rows].any(axis=0))
