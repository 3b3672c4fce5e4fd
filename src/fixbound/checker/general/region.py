"""The problem as the checker reads it, and a box in which a minimiser is followed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fixbound.checker.point import COVERED, GRAINS, row_grains
from fixbound.checker.verdict import require
from fixbound.proof.general import LARGEST_WHOLE, PLAY_MARGIN
from fixbound.system.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    from fixbound.problem import Problem


class Data:
    """The objective to minimise, the rows, and the kind of each variable."""

    def __init__(self, problem: "Problem") -> None:
        sense, rows = -1.0 if problem.maximize else 1.0, problem.rows
        self.Q, self.c, self.A = sense * problem.Q, sense * problem.c, rows.matrix.dense()
        lower, upper, used = problem.lower, problem.upper, self.A != 0
        self.lower = np.where(problem.integer, np.ceil(lower), lower)
        self.upper = np.where(problem.integer, np.floor(upper), upper)
        reach, alone = np.maximum(-lower, upper), ~used.any(axis=0)
        self.two_valued = problem.binary | (alone & (self.Q.diagonal() <= 0) & np.isfinite(reach))
        self.integer = problem.integer & ~self.two_valued
        continuous = ~(self.two_valued | self.integer | (self.lower == self.upper))
        self.uncoupled = continuous & alone
        self.least_size = np.where(problem.binary, reach, np.minimum(reach, 1))

        whole = problem.binary | problem.integer | (lower == upper)
        whole &= is_whole(lower) & is_whole(upper)
        exact = (~used | (whole & is_whole(self.A))).all(axis=1)
        exact &= is_whole(rows.lower) & is_whole(rows.upper)
        self.loose = ~exact & ~used[:, continuous].any(axis=1)
        self.grains = row_grains(problem)[self.loose]
        self.least, self.most = rows.lower.copy(), rows.upper.copy()
        for j in np.flatnonzero(exact & (np.abs(self.A) <= LARGEST_WHOLE).all(axis=1)):
            step = math.gcd(*map(int, self.A[j, used[j]])) or 1
            if abs(self.least[j]) <= LARGEST_WHOLE:
                self.least[j] = -(int(-self.least[j]) // step * step)
            if abs(self.most[j]) <= LARGEST_WHOLE:
                self.most[j] = int(self.most[j]) // step * step


@dataclass(frozen=True, eq=False)
class Region:
    """A box, in which the stationary variables have the slope 0."""

    data: Data
    lower: Floats
    upper: Floats
    stationary: Mask

    @property
    def empty(self) -> bool:
        """Whether some bounds have crossed, or the rounded sides of a row."""
        return bool((self.lower > self.upper).any() or (self.data.least > self.data.most).any())

    @cached_property
    def rows(self) -> tuple[Floats, Floats, Floats]:
        """The matrix, and its lower and upper sides."""
        data, sides = self.data, -self.data.c[self.stationary]
        A = np.vstack([data.A, data.Q[self.stationary]])
        return A, np.append(data.least, sides), np.append(data.most, sides)

    @cached_property
    def play(self) -> Floats:
        """How far a covered point of the box may miss each row."""
        data, A = self.data, np.abs(self.data.A[self.data.loose])
        reach = np.maximum(np.maximum(-self.lower, self.upper), data.least_size)
        play = np.zeros(len(self.rows[0]))
        largest = (A * np.where(A > 0, reach, 0)).max(axis=1)
        sizes = np.clip(GRAINS * data.grains, largest / GRAINS, largest)
        play[np.flatnonzero(data.loose)] = sizes * (COVERED * PLAY_MARGIN)
        return play

    def variables(self, indices: Ints) -> Ints:
        """Indices that have been checked."""
        require(((indices >= 0) & (indices < len(self.lower))).all(), "a variable does not exist")
        return indices

    def within(self, lower: Floats, upper: Floats) -> "Region":
        """The least box around the points between other bounds."""
        data = self.data
        lower, upper = np.maximum(lower, self.lower), np.minimum(upper, self.upper)
        lower = np.where(data.integer, np.ceil(lower), lower)
        upper = np.where(data.integer, np.floor(upper), upper)
        raised, lowered = (
            data.two_valued & moved for moved in (lower > self.lower, upper < self.upper)
        )
        lower = np.where(raised, np.maximum(lower, self.upper), lower)
        upper = np.where(lowered, np.minimum(upper, self.lower), upper)
        return replace(self, lower=lower, upper=upper)

    def limited(self, limits: Ints, values: Floats) -> "Region":
        """The same for some limits."""
        self.variables(limits >> 1)
        require(len(values) == len(limits) and np.isfinite(values).all(), "a limit has no value")
        bounds = np.column_stack([self.lower, self.upper])
        bounds.ravel()[limits] = values
        return self.within(bounds[:, 0], bounds[:, 1])

    def cut_to(self, variables: Ints, radius: float) -> "Region":
        """The same for a bound on the size of some variables."""
        require(0 < radius < math.inf, "a radius is out of range")
        reach = np.full(len(self.lower), np.inf)
        reach[self.variables(variables)] = radius
        return self.within(-reach, reach)


def is_whole(numbers: Floats) -> Mask:
    """Infinity counts as whole."""
    return np.asarray(numbers == np.rint(numbers))
