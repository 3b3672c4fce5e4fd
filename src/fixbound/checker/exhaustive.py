"""The minimum of a small two-valued problem over all its points, whatever the size of its data."""

from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from fixbound.checker.dyadic import Dyadic
from fixbound.checker.point import exact_value
from fixbound.checker.verdict import require
from fixbound.proof.steps import EXHAUSTIVE_VARIABLES

if TYPE_CHECKING:
    from fixbound.problem import Problem

#: The bits of each coefficient in one pass, so few that the pass is exact in floating point.
BITS = 40


def least_value(problem: "Problem") -> Fraction:
    """The least value of the objective to minimise, without regard to any rows."""
    free = np.flatnonzero(problem.lower < problem.upper)
    count, sense = len(free), -1 if problem.maximize else 1
    small = count <= EXHAUSTIVE_VARIABLES and not problem.is_sparse
    require(small and problem.binary[free].all(), "the problem's points cannot all be evaluated")

    # With x = lower + widths * z for z in {0, 1}, the objective is a constant plus z'Tz.
    lower, Q = Dyadic.of(problem.lower), Dyadic.of(sense * problem.Q[free])
    widths = Dyadic.of(problem.upper[free]) - lower[free]
    slopes = (Q @ lower + Dyadic.of(sense * problem.c[free])) * widths
    T = (widths[:, None] * Q[:, free] * widths).scaled(-1)
    rest = (T + Dyadic(np.diag(slopes.ints), slopes.exponent)).ints

    # Digit by digit: a point more than count**2 behind cannot catch up in the lower digits.
    half = count // 2
    heads, tails = (np.arange(2**k)[:, None] >> np.arange(k) & 1 for k in (half, count - half))
    behind = np.zeros((len(heads), len(tails)))
    top = max((entry.bit_length() for entry in rest.ravel().tolist()), default=0)
    for shift in range(top // BITS * BITS, -1, -BITS):
        D, rest = (rest >> shift).astype(np.float64), rest & ((1 << shift) - 1)
        behind = behind * 2.0**BITS + heads @ (D + D.T)[:half, half:] @ tails.T
        behind += ((heads @ D[:half, :half]) * heads).sum(axis=1, keepdims=True)
        behind += ((tails @ D[half:, half:]) * tails).sum(axis=1)
        behind -= behind.min()
        behind[behind > count**2] = np.inf
    head, tail = divmod(int(behind.argmin()), len(tails))
    x, raised = problem.lower.copy(), free[np.append(heads[head], tails[tail]) == 1]
    x[raised] = problem.upper[raised]
    return sense * exact_value(problem, x)[0]
