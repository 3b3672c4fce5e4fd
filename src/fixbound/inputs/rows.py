"""Linear constraints as a problem keeps them, and what it means to satisfy them."""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from fixbound.system.arrays import Floats, Mask
from fixbound.system.csr import Csr

if TYPE_CHECKING:
    from fixbound.problem import Problem

#: Bounds cover the discrete points that miss an inexact row by this share of its size, so that
#: 0.1 + 0.2 = 0.3 holds. More would forgive coarser data, and blur rows that are meant as written.
COVERED = 1e-9
#: A point is accepted up to this share, so that rounding cannot reject one that a bound covers.
ACCEPTED = 2e-9
#: A row's size is at most this many grains, unless that is less than its largest term over this.
#: So a huge term hides no step of a small one, and rounding is still forgiven.
GRAINS = 1e3


@dataclass(frozen=True, eq=False)
class Rows:
    """``lower <= matrix @ x <= upper``. A side may be infinite."""

    matrix: Csr
    lower: Floats
    upper: Floats
    names: tuple[Hashable, ...] | None = None

    @staticmethod
    @lru_cache
    def empty(n: int) -> "Rows":
        """No rows over ``n`` variables. Problems share them, since most have no others."""
        starts, nothing = np.zeros(1, np.int64), np.empty(0)
        starts.setflags(write=False)
        return Rows(Csr(starts, np.empty(0, np.int32), nothing, n), nothing, nothing)

    def __len__(self) -> int:
        return len(self.lower)

    def name(self, i: int) -> str:
        """What messages call a row, such as ``row 3`` or ``row 'budget'``."""
        return f"row {i}" if self.names is None else f"row {self.names[i]!r}"

    def exact(self, problem: "Problem") -> Mask:
        """The rows without a tolerance: integer data, over variables that take integers only."""
        whole = ~_continuous(problem) & _is_whole(problem.lower) & _is_whole(problem.upper)
        fractional = ~(_is_whole(self.matrix.values) & whole[self.matrix.columns])
        clean: Mask = self.matrix.sums(fractional.astype(np.float64)) == 0
        return clean & _is_whole(self.lower) & _is_whole(self.upper)

    def sizes(self, problem: "Problem", x: Floats | None = None) -> Floats:
        """What each row's tolerance is a share of: about its largest term, or 0 if it is exact.

        Without ``x`` it is the most that any point of the box gives, which may be infinite. Beside
        a continuous variable a discrete one counts at its value, so ``x <= 1e9 z`` holds x at 0.
        """
        A, reach = self.matrix, np.maximum(-problem.lower, problem.upper)
        counted = reach[A.columns]
        if x is not None:
            continuous = _continuous(problem)[A.columns]
            switches = (A.sums(continuous.astype(np.float64)) > 0)[A.rows] & ~continuous
            least = np.where(problem.binary, reach, np.minimum(1, reach))[A.columns]
            counted = np.maximum(np.abs(x)[A.columns], np.where(switches, 0, least))
        sizes = np.zeros(len(self))
        np.maximum.at(sizes, A.rows, np.abs(A.values) * counted)
        return np.where(self.exact(problem), 0.0, limited_sizes(sizes, self.grains(problem)))

    def grains(self, problem: "Problem") -> Floats:
        """The most that a unit step of a continuous variable adds to each row.

        In a row without one it is the least that any variable's does. A shorter range is the unit.
        """
        A, widths = self.matrix, np.minimum(problem.upper - problem.lower, 1)
        steps = np.abs(A.values) * widths[A.columns]
        least, most = np.full(len(self), np.inf), np.zeros(len(self))
        np.minimum.at(least, A.rows, np.where(steps > 0, steps, np.inf))
        np.maximum.at(most, A.rows, steps * _continuous(problem)[A.columns])
        return np.where(most > 0, most, least)

    def violated(self, problem: "Problem", x: Floats) -> Mask:
        """The rows that ``x`` misses by more than is accepted. Its integers must be integers."""
        terms = self.matrix.values * x[self.matrix.columns]
        sums, magnitudes = self.matrix.sums(terms), self.matrix.sums(np.abs(terms))
        allowed = ACCEPTED * self.sizes(problem, x)
        excess = np.maximum(self.lower - sums, sums - self.upper) - allowed
        errors = (self.matrix.lengths + 2) * np.finfo(np.float64).eps * magnitudes
        errors[(allowed == 0) & (magnitudes < 2.0**53)] = 0
        violated: Mask = ~(excess <= 0)
        for i in np.flatnonzero((np.abs(excess) < errors) & np.isfinite(errors)).tolist():
            total, slack = self._exact_sum(i, x), Fraction(allowed[i])
            violated[i] = total + slack < float(self.lower[i]) or total - slack > float(
                self.upper[i]
            )
        return violated

    def _exact_sum(self, i: int, x: Floats) -> Fraction:
        span = slice(*self.matrix.starts[i : i + 2])
        pairs = zip(self.matrix.values[span], x[self.matrix.columns[span]], strict=True)
        return sum((Fraction(a) * Fraction(value) for a, value in pairs), Fraction())


def limited_sizes(largest: Floats, grains: Floats) -> Floats:
    """The sizes of rows with these largest terms."""
    return np.clip(GRAINS * grains, largest / GRAINS, largest)


def _continuous(problem: "Problem") -> Mask:
    return ~problem.discrete & (problem.lower < problem.upper)


def _is_whole(numbers: Floats) -> Mask:
    """Infinity counts as whole."""
    whole: Mask = numbers == np.rint(numbers)
    return whole
