"""Arrays in twice the precision, so that a huge penalty can be taken from a small objective."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fixbound.system.arrays import Floats

#: Splits a float into two halves whose products are exact.
SPLITTER = 2.0**27 + 1
#: The rounding of a smaller product may underflow. It is then less than this.
TINY = 1e-280


@dataclass(frozen=True, eq=False)
class Precise:
    """Each number is within ``lost`` of ``head + tail``. Nothing may come near to overflow.

    Every rounding is measured, so ``lost`` is 0 unless there was one.
    """

    head: Floats
    tail: Floats
    lost: Floats

    @classmethod
    def of(cls, values: ArrayLike) -> "Precise":
        """A copy of some floats."""
        head = np.array(values, np.float64)
        return cls(head, np.zeros_like(head), np.zeros_like(head))

    @property
    def errors(self) -> Floats:
        """How far each number may be from its head, but for the rounding of this sum."""
        return np.abs(self.tail) + self.lost

    def total(self) -> "Precise":
        """The sum along the first axis."""
        rest = self[np.arange(len(self.head))]
        while (count := len(rest.head)) > 1:
            rest[: count // 2] += rest[(count + 1) // 2 :]
            rest = rest[: (count + 1) // 2]
        return rest[0] if count else Precise.of(rest.head.sum(axis=0))

    def copy(self) -> "Precise":
        """One that shares no memory."""
        return Precise(self.head.copy(), self.tail.copy(), self.lost.copy())

    def __getitem__(self, index: Any) -> "Precise":
        return Precise(self.head[index], self.tail[index], self.lost[index])

    def __setitem__(self, index: Any, other: "Precise") -> None:
        self.head[index], self.tail[index], self.lost[index] = other.head, other.tail, other.lost

    def __add__(self, other: "Precise") -> "Precise":
        high, low = _sum(self.head, other.head), _sum(self.tail, other.tail)
        return _joined(high, low, self.lost + other.lost)

    def __mul__(self, factors: ArrayLike) -> "Precise":
        by = np.asarray(factors, np.float64)
        high, low = _product(self.head, by), _product(self.tail, by)
        small = (np.abs(high[0]) < TINY) | ((np.abs(low[0]) < TINY) & (self.tail != 0))
        underflow = 2 * TINY * (small & (self.head != 0) & (by != 0))
        return _joined(high, low, self.lost * np.abs(by) + underflow)


def _joined(high: tuple[Floats, Floats], low: tuple[Floats, Floats], lost: Floats) -> Precise:
    """The sum of two results, each with its rounding."""
    middle, dropped = _sum(high[1], low[0])
    return Precise(*_sum(high[0], middle), lost + np.abs(low[1]) + np.abs(dropped))


def _sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded sum, and exactly what it lacks (Knuth)."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def _product(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded product, and exactly what it lacks (Dekker)."""
    product, (a1, a2), (b1, b2) = a * b, _halves(a), _halves(b)
    return product, a2 * b2 - (((product - a1 * b1) - a2 * b1) - a1 * b2)


def _halves(a: Floats) -> tuple[Floats, Floats]:
    high = SPLITTER * a - (SPLITTER * a - a)
    return high, a - high
