"""When a bound is near enough to the incumbent. Values are in the units of ``C``."""

import math
from dataclasses import dataclass

import numpy as np

from fixbound.bounds.safe import EPSILON
from fixbound.bounds.subproblem import Subproblem

DEFAULT_GAP = 1e-4

#: The share of the gap that the search uses; the rest absorbs the rounding of the reported values.
USED_SHARE = 0.999

#: More than the rounding allowance of a safe bound, in roundoffs of ``size**1.5 * sum |C|``.
NOISE = 64.0


@dataclass(frozen=True)
class Lattice:
    """Every vertex has the value ``anchor`` plus a multiple of ``step``."""

    anchor: int
    step: int


@dataclass(frozen=True)
class Tolerance:
    """The closing rule of one part."""

    gap: float | None
    #: This part's share of the whole problem's gap.
    share: float
    #: Where the sum over all parts makes the objective 0: without the offset, and with it.
    origins: tuple[float, float]
    #: How far the objective can vary. With `origins`, it keeps constants from loosening the gap.
    spread: float
    #: The standard form's error, which uses up some of the gap.
    error: float
    resolution: float
    lattice: Lattice | None

    def target(self, value: float, elsewhere: float) -> float:
        """The bound that closes a node, if the incumbents are ``value`` here and ``elsewhere``."""
        total = value + elsewhere
        size = min(abs(total - self.origins[0]), abs(total - self.origins[1]), self.spread)
        gap = DEFAULT_GAP if self.gap is None else min(self.gap, 1.0)
        allowed = self.share * (USED_SHARE * gap * size - self.error)
        if self.lattice is None:
            return value - max(allowed, self.resolution)
        needed = value if self.gap is None else self.round_up(value - max(allowed, 0))
        return math.nextafter(needed - self.lattice.step, math.inf)

    def round_up(self, bound: float) -> float:
        """The least value that a vertex can have at or above ``bound``."""
        if self.lattice is None:
            return bound
        ceiling = math.ceil(bound)
        return float(ceiling + (self.lattice.anchor - ceiling) % self.lattice.step)


def resolution_of(root: Subproblem) -> float:
    """The smallest gap that safe bounds on this part can be expected to close."""
    return NOISE * EPSILON * math.pow(root.size, 1.5) * root.magnitude


def lattice_of(root: Subproblem, unit: float) -> Lattice | None:
    """The values of a two-valued part, if they are integers or lie further apart than the noise."""
    if root.kinds.any():
        return None
    C = root.C.astype(np.int64)
    anchor = int(C.sum())
    np.fill_diagonal(C, 0)
    step = math.gcd(8 * int(np.gcd.reduce(C[C != 0])), 4 * int(np.gcd.reduce(C.sum(axis=1))))
    return Lattice(anchor, step) if step * unit >= 1 or step > resolution_of(root) else None
