"""Whether a point is feasible, and what its value is, in exact arithmetic."""

from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from fixbound.checker.dyadic import Dyadic
from fixbound.checker.verdict import require
from fixbound.system.arrays import Floats, Mask

if TYPE_CHECKING:
    from fixbound.problem import Problem

#: Entries in one exact operation. More cost memory, fewer cost calls.
BLOCK = 2**16

#: Relative to a row's size, the violation that bounds cover, and that which a point may have.
COVERED, ACCEPTED = 1e-9, 2e-9
#: A row's size is this many grains, but between its largest term and that term over this.
GRAINS = 1e3


def value_of_point(problem: "Problem", x: Floats | None, fun: float) -> Fraction | None:
    """The objective at ``x``, which must be feasible and have ``fun`` as a rounded value."""
    if x is None:
        return None
    require(x.shape == (problem.n,), f"the point has {len(x)} variables, the problem {problem.n}")
    inside = (problem.lower <= x) & (x <= problem.upper) & np.isfinite(x)
    at_bound = (x == problem.lower) | (x == problem.upper)
    allowed = inside & (at_bound | ~problem.binary) & ((x == np.rint(x)) | ~problem.integer)
    require(allowed.all(), "the point is not feasible")
    require_rows(problem, x)

    value, size = exact_value(problem, x)
    rounding = (problem.n + 2) * (size / 2**51 + Fraction(2) ** -1022)
    require(value - rounding <= fun <= value + rounding, f"the point's value is not {fun!r}")
    return value


def exact_value(problem: "Problem", x: Floats) -> tuple[Fraction, Fraction]:
    """The objective, and the sum of its terms' sizes."""
    point, Q = Dyadic.of(x), problem.entries
    linear = Dyadic.of(problem.c) * point
    value = linear.sum() + Fraction(problem.offset)
    size = abs(linear).sum() + abs(Fraction(problem.offset))
    rows = Q.rows
    used = np.flatnonzero((x[rows] != 0) & (x[Q.columns] != 0))
    for start in range(0, len(used), BLOCK):
        k = used[start : start + BLOCK]
        terms = point[rows[k]] * Dyadic.of(Q.values[k]) * point[Q.columns[k]]
        value += terms.sum() / 2
        size += abs(terms).sum() / 2
    return value, size


def row_sizes(problem: "Problem", x: Floats) -> Floats:
    """What each row's tolerance is relative to. It is 0 for a row that has to hold exactly."""
    rows, A = problem.rows, problem.rows.matrix
    reach = np.maximum(np.abs(problem.lower), np.abs(problem.upper))
    reach = np.where(problem.binary, reach, np.maximum(np.abs(x), np.minimum(reach, 1)))
    discrete = problem.integer | problem.binary | (problem.lower == problem.upper)
    switches = discrete[A.columns] & (A.sums(1.0 - discrete[A.columns]) > 0)[A.rows]
    largest, counted = np.zeros(len(A)), np.where(switches, np.abs(x)[A.columns], reach[A.columns])
    np.maximum.at(largest, A.rows, np.abs(A.values) * counted)
    sizes = np.clip(GRAINS * row_grains(problem), largest / GRAINS, largest)
    whole = discrete & _whole(problem.lower) & _whole(problem.upper)
    inexact = A.sums(1.0 - (whole[A.columns] & _whole(A.values))) > 0
    return np.where(inexact | ~_whole(rows.lower) | ~_whole(rows.upper), sizes, 0.0)


def row_grains(problem: "Problem") -> Floats:
    """The largest unit step of a row's continuous variables; without any, the least of all."""
    A, continuous = problem.rows.matrix, ~(problem.integer | problem.binary)
    steps = np.abs(A.values) * np.minimum(problem.upper - problem.lower, 1)[A.columns]
    least, most = np.full(len(A), np.inf), np.zeros(len(A))
    np.minimum.at(least, A.rows[steps > 0], steps[steps > 0])
    np.maximum.at(most, A.rows, steps * continuous[A.columns])
    return np.where(most > 0, most, least)


def _whole(values: Floats) -> Mask:
    return np.asarray(values == np.rint(values))


def require_rows(problem: "Problem", x: Floats) -> None:
    """Check that a point meets every row within its tolerance."""
    rows, A = problem.rows, problem.rows.matrix
    if not len(A):
        return
    tolerances = ACCEPTED * row_sizes(problem, x)
    require(np.isfinite(tolerances).all(), "the point is out of range")
    activities = (Dyadic.of(A.values) * Dyadic.of(x)[A.columns]).sums(A.starts)
    for sign, sides in ((1, rows.lower), (-1, rows.upper)):
        k = np.flatnonzero(np.isfinite(sides))
        excess = activities[k] - Dyadic.of(sides[k])
        room = (excess if sign > 0 else -excess) + Dyadic.of(tolerances[k])
        violated = k[room.ints < 0]
        require(not len(violated), f"the point violates row {violated[:1].sum()}")
