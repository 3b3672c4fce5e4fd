"""What the searches that fix one sign after another have in common."""

import numpy as np

from fixbound.checker.dense.region import Region
from fixbound.checker.verdict import require
from fixbound.system.arrays import Floats, Ints, Mask

#: Activities of partial points that are held at once. More cost memory, fewer cost calls.
BLOCK = 2**20


def require_order(order: Ints, size: int) -> None:
    """Each vertex once, and vertex 0 first."""
    permutes = np.array_equal(np.sort(order), np.arange(size))
    require(permutes and order[0] == 0, "the order is not one of the region's vertices")


class Rows:
    """A region's constraints, with its vertices in some order."""

    def __init__(self, region: Region, order: Ints) -> None:
        self._rows, self._widths = np.empty((0, len(order))), np.empty(0)
        if region.constrained:
            matrix, widths = region.constraints.matrix, region.constraints.widths
            binding = np.flatnonzero((matrix.lengths > 0) | (widths != 0))
            self._rows, self._widths = matrix.take(binding).dense()[:, order], widths[binding]
        #: False if some row has no point at all.
        self.possible = bool((self._widths >= 0).all())

    def can_be_met(self, signs: Floats) -> Mask:
        """For each partial point, whether its last sign leaves every row within reach."""
        count = signs.shape[1]
        touched = np.flatnonzero(self._rows[:, count - 1])
        if not len(touched):
            return np.ones(len(signs), bool)
        a = self._rows[touched]
        room = self._widths[touched] + np.abs(a[:, count:]).sum(axis=1)
        blocks = np.array_split(signs, 1 + len(signs) * len(a) // BLOCK)
        return np.concatenate([(np.abs(y @ a[:, :count].T) <= room).all(axis=1) for y in blocks])
