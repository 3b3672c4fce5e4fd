"""Two kinds of arithmetic behind one interface: intervals of floats, and exact numbers."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from fixbound.checker.dyadic import Dyadic
from fixbound.checker.verdict import require
from fixbound.system.arrays import Floats

#: The unit roundoff of float64.
U = 2.0**-53
#: More than the underflows of one operation.
UNDERFLOW = 2.0**-1000
#: Covers the second order of errors, and the rounding of their own sums.
GROWTH = 1 + 2.0**-20


class Numbers(Protocol):
    """An array of real numbers, each known to lie within a radius of a centre."""

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        """Finite floats."""

    @classmethod
    def join(cls, parts: list[Self], axis: int) -> Self:
        """Arrays end to end."""

    def parts(self) -> tuple[Dyadic, Dyadic]:
        """The centres and the radii."""

    @property
    def T(self) -> Self: ...
    def __getitem__(self, index: Any) -> Self: ...
    def __neg__(self) -> Self: ...
    def __add__(self, other: Self) -> Self: ...
    def __sub__(self, other: Self) -> Self: ...
    def __mul__(self, other: Self) -> Self: ...
    def __matmul__(self, other: Self) -> Self: ...


@dataclass(frozen=True, eq=False)
class Ball:
    """Floating point, with a bound on every rounding error."""

    centre: Floats
    radius: Floats

    @classmethod
    def of(cls, values: ArrayLike) -> "Ball":
        """Finite floats."""
        centre = np.asarray(values, np.float64)
        return cls(centre, np.zeros_like(centre))

    @classmethod
    def join(cls, parts: list["Ball"], axis: int) -> "Ball":
        """Arrays end to end."""
        centres, radii = [part.centre for part in parts], [part.radius for part in parts]
        return cls(np.concatenate(centres, axis), np.concatenate(radii, axis))

    def parts(self) -> tuple[Dyadic, Dyadic]:
        """The centres and the radii."""
        require(np.isfinite([self.centre, self.radius]).all(), "a product overflows")
        return Dyadic.of(self.centre), Dyadic.of(self.radius)

    @property
    def T(self) -> "Ball":
        """The transpose."""
        return Ball(self.centre.T, self.radius.T)

    def __getitem__(self, index: Any) -> "Ball":
        return Ball(self.centre[index], self.radius[index])

    def __neg__(self) -> "Ball":
        return Ball(-self.centre, self.radius)

    def __add__(self, other: "Ball") -> "Ball":
        total = self.centre + other.centre
        return Ball(total, (self.radius + other.radius + U * np.abs(total)) * GROWTH + UNDERFLOW)

    def __sub__(self, other: "Ball") -> "Ball":
        return self + -other

    def __mul__(self, other: "Ball") -> "Ball":
        return self._product(other, np.multiply, 1)

    def __matmul__(self, other: "Ball") -> "Ball":
        return self._product(other, np.matmul, self.centre.shape[-1])

    def _product(self, other: "Ball", times: Any, terms: int) -> "Ball":
        """A sum of k products errs by at most kU times the sum of their sizes, in any order."""
        left, right = np.abs(self.centre), np.abs(other.centre)
        radius = times(left, terms * U * right + other.radius + UNDERFLOW * (right > 0))
        radius = radius + times(self.radius, right + other.radius)
        return Ball(times(self.centre, other.centre), radius * GROWTH + UNDERFLOW)


@dataclass(frozen=True, eq=False)
class Exact:
    """Rational arithmetic."""

    value: Dyadic

    @classmethod
    def of(cls, values: ArrayLike) -> "Exact":
        """Finite floats."""
        return cls(Dyadic.of(np.asarray(values, np.float64)))

    @classmethod
    def join(cls, parts: list["Exact"], axis: int) -> "Exact":
        """Arrays end to end."""
        least = min(part.value.exponent for part in parts)
        ints = [part.value.ints << (part.value.exponent - least) for part in parts]
        return cls(Dyadic(np.concatenate(ints, axis), least))

    def parts(self) -> tuple[Dyadic, Dyadic]:
        """The values, and zeros."""
        return self.value, Dyadic(self.value.ints * 0, self.value.exponent)

    @property
    def T(self) -> "Exact":
        """The transpose."""
        return Exact(self.value.T)

    def __getitem__(self, index: Any) -> "Exact":
        return Exact(self.value[index])

    def __neg__(self) -> "Exact":
        return Exact(-self.value)

    def __add__(self, other: "Exact") -> "Exact":
        return Exact(self.value + other.value)

    def __sub__(self, other: "Exact") -> "Exact":
        return Exact(self.value - other.value)

    def __mul__(self, other: "Exact") -> "Exact":
        return Exact(self.value * other.value)

    def __matmul__(self, other: "Exact") -> "Exact":
        return Exact(self.value @ other.value)


def item(numbers: Dyadic, index: Any) -> Fraction:
    """One entry."""
    return int(numbers.ints[index]) * Fraction(2) ** numbers.exponent


def positive_part(numbers: Dyadic) -> Dyadic:
    """Each entry, or 0 if that is more."""
    return (numbers + abs(numbers)).scaled(-1)
