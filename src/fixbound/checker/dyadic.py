"""Exact arithmetic on arrays of floats, each of which is an integer times a power of two."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

#: Multiplications from which a matrix product repays the conversion to python-flint.
FLINT_FROM = 10_000


@dataclass(frozen=True, eq=False)
class Dyadic:
    """The array ``ints * 2**exponent``, where ``ints`` holds Python integers. Nothing rounds."""

    ints: NDArray[np.object_]
    exponent: int

    @classmethod
    def of(cls, values: ArrayLike) -> "Dyadic":
        """The exact values of finite floats."""
        fractions, exponents = np.frexp(values)
        least = int(exponents.min(initial=0))
        mantissas = np.ldexp(fractions, 53).astype(np.int64).astype(object)
        return cls(mantissas << (exponents - least).astype(object), least - 53)

    def scaled(self, exponent: int) -> "Dyadic":
        """This times ``2**exponent``."""
        return Dyadic(self.ints, self.exponent + exponent)

    def sum(self) -> Fraction:
        """The sum of all entries."""
        return int(self.ints.sum()) * Fraction(2) ** self.exponent

    def sums(self, starts: NDArray[np.int64]) -> "Dyadic":
        """The sum of each stretch of a vector, from one start to the next."""
        running = np.cumsum(np.append(np.zeros(1, object), self.ints))
        return Dyadic(np.diff(running[starts]), self.exponent)

    @property
    def T(self) -> "Dyadic":
        """The transpose."""
        return Dyadic(self.ints.T, self.exponent)

    def __getitem__(self, index: Any) -> "Dyadic":
        return Dyadic(self.ints[index], self.exponent)

    def __abs__(self) -> "Dyadic":
        return Dyadic(np.abs(self.ints), self.exponent)

    def __neg__(self) -> "Dyadic":
        return Dyadic(-self.ints, self.exponent)

    def __add__(self, other: "Dyadic") -> "Dyadic":
        if self.exponent > other.exponent:
            return other + self
        return Dyadic(self.ints + (other.ints << (other.exponent - self.exponent)), self.exponent)

    def __sub__(self, other: "Dyadic") -> "Dyadic":
        return self + -other

    def __mul__(self, other: "Dyadic") -> "Dyadic":
        return Dyadic(self.ints * other.ints, self.exponent + other.exponent)

    def __matmul__(self, other: "Dyadic") -> "Dyadic":
        return Dyadic(_product(self.ints, other.ints), self.exponent + other.exponent)


def _product(left: NDArray[np.object_], right: NDArray[np.object_]) -> NDArray[np.object_]:
    if right.ndim == 2 and left.size * right.shape[1] >= FLINT_FROM:
        try:
            from flint import fmpz_mat
        except ImportError:
            pass
        else:
            entries = (fmpz_mat(left.tolist()) * fmpz_mat(right.tolist())).entries()
            return np.array(list(map(int, entries)), dtype=object).reshape(len(left), -1)
    return np.asarray(left @ right)
