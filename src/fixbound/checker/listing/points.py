"""Whether the listed points are feasible and have their values, and what their signs are."""

from typing import TYPE_CHECKING

import numpy as np

from fixbound.checker.point import ACCEPTED, require_rows, row_sizes
from fixbound.checker.verdict import require
from fixbound.system.arrays import Floats, Mask

if TYPE_CHECKING:
    from fixbound.problem import Problem

#: Numbers in one operation. More cost memory, fewer cost calls.
BLOCK = 2**20
#: Twice the error of one rounding.
EPSILON = 2.0**-52


def require_points(problem: "Problem", points: Floats, values: Floats) -> None:
    """Each value may be off by what a sum of all terms at their largest could lose to rounding."""
    require(len(values) == len(points), "each listed point needs one value")
    steps = np.diff(-values if problem.maximize else values)
    require((steps >= 0).all(), "the list is not in the order of its values")
    reach = np.maximum(np.abs(problem.lower), np.abs(problem.upper))
    terms = (np.abs(problem.Q) @ reach / 2 + np.abs(problem.c)) @ reach + abs(problem.offset)
    rounding = 2 * (problem.n + 8) * (EPSILON * terms + 2.0**-1022)
    rows, A = problem.rows, problem.rows.matrix
    magnitudes = A.sums(np.abs(A.values) * reach[A.columns])
    tolerances = ACCEPTED * row_sizes(problem, np.zeros(problem.n))  # the least at any point
    exact = (tolerances == 0) & (magnitudes < 2**52) & (A.sums(A.values % 1) == 0)
    exact &= A.sums(((problem.lower % 1) + (problem.upper % 1))[A.columns]) == 0
    room = np.where(
        exact, 0, tolerances / 2 - (A.lengths + 2) * (EPSILON * magnitudes + 2.0**-1022)
    )

    height = max(BLOCK // (problem.n + len(A)), 1)
    for start in range(0, len(points), height):
        x, stated = points[start : start + height], values[start : start + height]
        found = ((x @ problem.Q / 2 + problem.c) * x).sum(axis=1) + problem.offset
        require((np.abs(found - stated) <= rounding).all(), "a listed point has another value")
        if len(A):
            sums = (A.scipy() @ x.T).T
            sure = (np.maximum(rows.lower - sums, sums - rows.upper) <= room).all(axis=1)
            for doubtful in x[~sure]:
                require_rows(problem, doubtful)


def lowered_pieces(problem: "Problem", pieces: "Problem", points: Floats) -> Mask:
    """Where each piece is below its upper bound. The pieces must add up to the point exactly.

    An integer's pieces are raised from the last, where the earlier ones would not reach.
    """
    require(points.shape[1] == problem.n, "the listed points are not of the problem's size")
    general, widths = problem.integer & ~problem.binary, pieces.upper - pieces.lower
    two_valued = problem.binary | (problem.lower == problem.upper)
    require((general | two_valued).all(), "a variable is continuous")
    lowered, k = np.empty((pieces.n, len(points)), bool), 0
    for i, x in enumerate(points.T):
        if general[i]:
            count = int(problem.upper[i] - problem.lower[i]).bit_length()
            total = np.full(len(x), problem.lower[i])
            for j in reversed(range(k, k + count)):
                lowered[j] = x - total <= widths[k:j].sum()
                total += widths[j] * ~lowered[j]
        else:
            count, lowered[k] = 1, x != problem.upper[i]
            total = np.where(lowered[k], problem.lower[i], problem.upper[i])
        require((total == x).all(), "a listed point is not feasible")
        k += count
    require(k == pieces.n, "the pieces are not those of the problem")
    return lowered.T
