"""The problem to minimise, and a box in it, in the user's own numbers. Nothing here is rounded."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fixbound._core.standard import evaluate
from fixbound.inputs.rows import COVERED, limited_sizes
from fixbound.problem import Problem
from fixbound.proof.general import LARGEST_WHOLE, PLAY_MARGIN
from fixbound.system.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Program:
    """``min x'Qx / 2 + c'x`` over ``least <= Ax <= most``."""

    Q: Floats
    c: Floats
    A: Floats
    least: Floats
    most: Floats
    #: The user's bounds, which for integers are whole.
    lower: Floats
    upper: Floats
    #: Variables that take only those two bounds: by the user's word, or as concave ones in no row.
    two_valued: Mask
    #: The other integers.
    integer: Mask
    #: Continuous variables in no row, whose slope is 0 unless they are at a bound.
    uncoupled: Mask
    #: Inexact rows over discrete variables, which bounds must cover within their tolerance.
    loose: Mask
    #: What each variable counts for at least, in the size of a row.
    least_size: Floats
    #: See `fixbound.inputs.rows.Rows.grains`.
    grains: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Program":
        """The problem as a minimisation without its offset."""
        sense, rows, binary = -1.0 if problem.maximize else 1.0, problem.rows, problem.binary
        Q, A, exact = sense * problem.Q, rows.matrix.dense(), rows.exact(problem)
        lower = np.where(problem.integer, np.ceil(problem.lower), problem.lower)
        upper = np.where(problem.integer, np.floor(problem.upper), problem.upper)
        reach, alone = np.maximum(-problem.lower, problem.upper), ~A.any(axis=0)
        two_valued = binary | (alone & (Q.diagonal() <= 0) & np.isfinite(reach))
        continuous = ~(two_valued | problem.integer | (lower == upper))
        least, most = _rounded_sides(A, rows.lower, rows.upper, exact)
        return cls(
            Q, sense * problem.c, A, least, most, lower, upper, two_valued,
            integer=problem.integer & ~two_valued,
            uncoupled=continuous & alone,
            loose=~exact & ~A[:, continuous].any(axis=1),
            least_size=np.where(binary, reach, np.minimum(reach, 1)),
            grains=rows.grains(problem),
        )  # fmt: skip

    @cached_property
    def discrete(self) -> Mask:
        """Two-valued and integer variables."""
        return self.two_valued | self.integer

    def value(self, x: Floats) -> float:
        """The objective, feasible or not."""
        return evaluate(self.Q, self.c, np.ascontiguousarray(x), 0.0)

    def terms(self, reach: Floats) -> float:
        """The sum of the sizes of the objective's terms, at these sizes of the variables."""
        return float(reach @ (np.abs(self.Q) @ reach / 2 + np.abs(self.c)))

    def count(self, x: Floats) -> Floats:
        """Each discrete variable as a whole number: a two-valued one is 0 or 1."""
        width = np.where(self.two_valued, self.upper - self.lower, 1)
        start = np.where(self.two_valued, self.lower, 0)
        counts: Floats = (x - start) / np.where(width > 0, width, 1)
        return counts


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds on the variables of a program, and the rows that hold inside them.

    The rows are the program's, and then one for each stationary variable, whose slope is 0.
    """

    program: Program
    lower: Floats
    upper: Floats
    stationary: Mask

    @classmethod
    def whole(cls, program: Program) -> "Box":
        """The user's bounds."""
        return cls(program, program.lower, program.upper, np.zeros(len(program.c), bool))

    @cached_property
    def empty(self) -> bool:
        """Whether some bounds have crossed, or the rounded sides of a row."""
        program = self.program
        return bool((self.lower > self.upper).any() or (program.least > program.most).any())

    @cached_property
    def free(self) -> Mask:
        """The variables that are not fixed."""
        return self.lower < self.upper

    @cached_property
    def reach(self) -> Floats:
        """The largest size of each variable."""
        return np.maximum(-self.lower, self.upper)

    @cached_property
    def rows(self) -> tuple[Floats, Floats, Floats]:
        """The matrix, and its lower and upper sides."""
        program, still = self.program, self.stationary
        if not still.any():
            return program.A, program.least, program.most
        sides = -program.c[still]
        A = np.vstack([program.A, program.Q[still]])
        return A, np.append(program.least, sides), np.append(program.most, sides)

    @cached_property
    def play(self) -> Floats:
        """How far each row may be missed by a point that bounds have to cover."""
        program, play = self.program, np.zeros(len(self.rows[0]))
        if program.loose.any():
            A = np.abs(program.A[program.loose])
            terms = A * np.where(A > 0, np.maximum(self.reach, program.least_size), 0)
            sizes = limited_sizes(terms.max(axis=1), program.grains[program.loose])
            play[np.flatnonzero(program.loose)] = sizes * (COVERED * PLAY_MARGIN)
        return play

    def sizes(self, x: Floats) -> Floats:
        """Each row's largest term near ``x``, or 1. A fixed variable counts at its value."""
        counted = np.maximum(np.abs(x), self.program.least_size * self.free)
        sizes = (np.abs(self.rows[0]) * counted).max(axis=1, initial=0)
        return np.where(sizes > 0, sizes, 1)

    def within(self, lower: Floats, upper: Floats) -> "Box":
        """The least box around this one's points between other bounds."""
        program = self.program
        lower, upper = np.maximum(lower, self.lower), np.minimum(upper, self.upper)
        lower = np.where(program.integer, np.ceil(lower), lower)
        upper = np.where(program.integer, np.floor(upper), upper)
        two = program.two_valued
        lower = np.where(two & (lower > self.lower), np.maximum(lower, self.upper), lower)
        upper = np.where(two & (upper < self.upper), np.minimum(upper, self.lower), upper)
        return replace(self, lower=lower + 0.0, upper=upper + 0.0)

    def nearest(self, x: Floats) -> Floats:
        """The nearest point of the box at which discrete variables take their values."""
        x = np.clip(np.where(self.program.integer, np.rint(x), x), self.lower, self.upper)
        ends = np.where(x - self.lower <= self.upper - x, self.lower, self.upper)
        return np.where(self.program.two_valued, ends, x) + 0.0


def _rounded_sides(A: Floats, least: Floats, most: Floats, exact: Mask) -> tuple[Floats, Floats]:
    """An exact row takes only multiples of its coefficients' greatest common divisor."""
    small = exact & (np.abs(A).max(axis=1, initial=0) <= LARGEST_WHOLE)
    step = np.ones(len(A))
    step[small] = np.maximum(np.gcd.reduce(A[small].astype(np.int64), axis=1), 1)

    def raised(sides: Floats) -> Floats:
        moved = np.where(small & (np.abs(sides) <= LARGEST_WHOLE), sides, 0)
        return sides + np.mod(-moved, step)

    return raised(least), -raised(-most)
