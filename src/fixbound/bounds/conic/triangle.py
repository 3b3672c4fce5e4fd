"""The unknowns of a conic solver: the lower triangle of ``Y``, by columns."""

import numpy as np
from scipy import sparse

from fixbound._core.conic import cut_rows
from fixbound.system.arrays import Floats, Ints


class Triangle:
    """Symmetric matrices as their lower triangles, by columns."""

    def __init__(self, size: int) -> None:
        self._columns, self._rows = np.triu_indices(size)
        self.length = len(self._rows)
        #: Where each entry of the matrix lies.
        self.place = np.empty((size, size), np.intp)
        self.place[self._rows, self._columns] = np.arange(self.length)
        self.place[self._columns, self._rows] = np.arange(self.length)
        #: How often each entry occurs in the matrix.
        self.counts = np.where(self._rows == self._columns, 1.0, 2.0)

    def pack(self, matrix: Floats) -> Floats:
        """The triangle; ``triangle[place]`` is the way back."""
        return matrix[self._rows, self._columns]

    def products(self, rows: Floats, columns: int) -> sparse.csr_array:
        """The linear map from the triangle of ``Y`` to ``(rows @ Y[:, :columns]).ravel()``."""
        size, count = len(self.place), len(rows) * columns
        data = np.repeat(rows, columns, axis=0).ravel()
        indices = np.tile(self.place[:columns].ravel(), len(rows))
        matrix = sparse.csr_array(
            (data, indices, size * np.arange(count + 1)), (count, self.length)
        )
        matrix.eliminate_zeros()
        return matrix

    def cuts(self, cuts: Ints) -> tuple[sparse.csr_array, Floats]:
        """The cuts as ``matrix @ triangle >= sides``."""
        arrays, sides = cut_rows(cuts, len(self.place))
        return sparse.csr_array(arrays, (len(cuts), self.length)), sides
