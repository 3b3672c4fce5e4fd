"""The cuts of a waiting node. Without padding, and in two bytes a vertex, they take a quarter."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixbound.settings import LARGEST_CUT
from fixbound.system.arrays import Ints


@dataclass(frozen=True, eq=False)
class FlatCuts:
    """The size of each cut, and all their signed vertices."""

    sizes: NDArray[np.uint8]
    vertices: NDArray[np.uint16]

    @classmethod
    def of(cls, cuts: Ints) -> "FlatCuts":
        """From rows that are padded with -1."""
        used = cuts >= 0
        return cls(np.einsum("ij->i", used.view(np.uint8)), cuts[used].astype(np.uint16))

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return self.sizes.nbytes + self.vertices.nbytes

    def padded(self) -> Ints:
        """The rows again."""
        used = np.arange(LARGEST_CUT, dtype=np.uint8) < self.sizes[:, None]
        cuts = np.full(used.shape, -1, np.int32)
        cuts[used] = self.vertices
        return cuts
