"""From the units in which a model counts back to the user's objective."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Scaling:
    """``sense * (objective - offset)`` is within `error` of ``constant + unit * value``."""

    sense: float
    #: The unit is ``factor * 2**exponent``.
    factor: float
    exponent: int
    constant: float
    error: float

    @property
    def unit(self) -> float:
        """What 1 in the model is to the user."""
        return math.ldexp(self.factor, self.exponent)

    def user_bound(self, bounds: Sequence[float], offset: float) -> float:
        """The user's bound if the value is at least the sum of ``bounds``, rounded the safe way."""
        if math.inf in bounds or -math.inf in bounds:
            return self.sense * (math.inf if math.inf in bounds else -math.inf)
        head = math.fsum(bounds)
        tail = math.fsum([*bounds, -head])
        if math.fsum([*bounds, -head, -tail]) < 0:
            tail = math.nextafter(tail, -math.inf)
        unit = Fraction(self.factor) * Fraction(2) ** self.exponent
        exact = unit * (Fraction(head) + Fraction(tail)) - Fraction(self.error)
        exact += Fraction(self.constant) + Fraction(self.sense * offset)
        total = float(max(-_LARGEST, min(exact, _LARGEST)))
        if total > exact:
            total = math.nextafter(total, -math.inf)
        return self.sense * total + 0.0


_LARGEST = Fraction(sys.float_info.max)
