"""An open box of a general model."""

from dataclasses import dataclass, replace

import numpy as np

from fixbound.bounds.general.warm import Warm
from fixbound.model.general.model import GeneralPart
from fixbound.model.interface import Part
from fixbound.node.node import Node
from fixbound.system.arrays import Floats, Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class GeneralNode(Node):
    """Bounds on every variable, and what the parent's relaxation has left to start from."""

    lower: Floats
    upper: Floats
    #: Continuous variables in no row whose slope is 0.
    stationary: Mask
    #: Where the local search starts.
    point: Floats
    #: Siblings share it.
    warm: Warm | None = None

    @property
    def size(self) -> int:
        """The number of its free variables."""
        return int((self.lower < self.upper).sum())

    @property
    def nbytes(self) -> int:
        """About the memory that it holds, with a warm start that two nodes share."""
        return 1200 + 3 * self.lower.nbytes + (0 if self.warm is None else self.warm.nbytes // 2)

    def cold(self) -> "GeneralNode":
        """The node without its warm start."""
        return replace(self, warm=None)

    def check(self, part: Part) -> None:
        """Raise ``ValueError`` unless its arrays fit the part."""
        assert isinstance(part, GeneralPart)
        n, arrays = len(part.program.c), (self.lower, self.upper, self.point)
        if any(array.shape != (n,) for array in (*arrays, self.stationary)):
            raise ValueError("a node does not have the problem's variables")
        if not np.isfinite(arrays).all():
            raise ValueError("a node holds a number that is not finite")
        if self.warm is not None:
            self.warm.check(n, len(part.program.A))
