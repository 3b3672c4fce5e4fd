"""Bounded integers as sums of two-valued variables, without any rounding.

An integer on ``[l, u]`` gets pieces of widths 1, 2, 4, ... and a last one that makes up ``u - l``.
The first takes ``l`` or ``l + 1``, and each other 0 or its width. Since ``x`` is their plain sum,
the new ``Q``, ``c`` and rows only repeat the old entries.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixbound.inputs.rows import Rows
from fixbound.problem import Problem
from fixbound.proof.general import LARGEST_WHOLE
from fixbound.system.arrays import Floats, Mask
from fixbound.system.csr import Csr


@dataclass(frozen=True, eq=False)
class Expansion:
    """A problem without general integers, which has the optimal value of the original."""

    problem: Problem
    #: The original variable of each new one. It ascends.
    owners: NDArray[np.intp]

    def contract(self, point: Floats) -> Floats:
        """The original point."""
        return np.bincount(self.owners, point).astype(np.float64)

    def spread(self, x: Floats) -> Floats:
        """A new point for an original one: the only one, if the expansion is one-to-one."""
        lower, upper = self.problem.lower, self.problem.upper
        point, left = lower.copy(), x - self.contract(lower)
        below = np.cumsum(upper - lower) - (upper - lower)
        below -= below[np.searchsorted(self.owners, self.owners)]
        several = np.bincount(self.owners)[self.owners] > 1
        for k in np.flatnonzero(several)[::-1]:
            if left[self.owners[k]] > below[k]:
                point[k] = upper[k]
                left[self.owners[k]] -= upper[k] - lower[k]
        return np.where(several, point, x[self.owners])


def can_expand(problem: Problem) -> bool:
    """Whether the integers are bounded, and their rows keep their tolerance when they are split."""
    chosen, rows = problem.integer & ~problem.binary, problem.rows
    reach = np.maximum(-problem.lower, problem.upper)
    if not (reach[chosen] <= LARGEST_WHOLE).all() or (problem.lower[chosen] % 1).any():
        return False
    inexact = rows.matrix.columns[~rows.exact(problem)[rows.matrix.rows]]
    return not (chosen & (reach > 1))[inexact].any()


def expand(problem: Problem, one_to_one: bool) -> Expansion:
    """For a problem that `can_expand`.

    If ``one_to_one``, a row for each integer leaves every original point exactly one new point.
    If not, points may have several, and an integer in no row in which the objective is concave
    takes only its bounds.
    """
    chosen, rows = problem.integer & ~problem.binary, problem.rows
    split = chosen if one_to_one else chosen & ~at_bounds(problem)
    ranges = np.where(split, problem.upper - problem.lower, 1).astype(np.int64)
    counts = np.array([int(steps).bit_length() for steps in ranges], np.intp)
    owners = np.repeat(np.arange(problem.n), counts)
    powers = 2.0 ** (np.arange(len(owners)) - np.searchsorted(owners, owners))
    widths = np.minimum(powers, ranges[owners] - powers + 1)
    lower = np.where(powers == 1, problem.lower[owners], 0)
    upper = np.where(split[owners], lower + widths, problem.upper[owners])

    A, least, most = rows.matrix.dense()[:, owners], rows.lower, rows.upper
    if one_to_one:
        # A short last piece is used only for the values that the others cannot reach.
        (last,) = np.nonzero(widths < powers)
        order = (owners == owners[last, None]) * widths[last, None]
        order[np.arange(len(last)), last] = widths[last] - powers[last]
        A, least = (
            np.vstack([A, order]),
            np.append(least, widths[last] * problem.lower[owners[last]]),
        )
        most = np.append(most, np.full(len(last), np.inf))
    expanded = Problem(
        problem.Q[np.ix_(owners, owners)],
        problem.c[owners],
        lower=lower,
        upper=upper,
        binary=problem.discrete[owners],
        constraints=Rows(Csr.from_dense(A), least, most),
        offset=problem.offset,
        maximize=problem.maximize,
    )
    return Expansion(expanded, owners)


def at_bounds(problem: Problem) -> Mask:
    """The variables in no row in which the objective is concave."""
    alone = np.bincount(problem.rows.matrix.columns, minlength=problem.n) == 0
    return np.asarray(alone & ((-1 if problem.maximize else 1) * problem.Q.diagonal() <= 0))
