"""A sparse matrix as plain arrays, since importing SciPy's takes longer than most solves."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fixbound.system.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Csr:
    """Compressed rows. The columns of a row ascend, and no value is 0."""

    starts: NDArray[np.int64]
    columns: Ints
    values: Floats
    width: int

    @classmethod
    def from_entries(
        cls, rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int]
    ) -> "Csr":
        """Repeated entries add up."""
        height, width = shape
        keys = np.asarray(rows, np.int64) * width + np.asarray(columns, np.int64)
        cells, places = np.unique(keys, return_inverse=True)
        sums = np.bincount(places, np.asarray(values, float), len(cells)).astype(np.float64)
        kept = sums != 0
        down, across = np.divmod(cells[kept], max(width, 1))
        starts = np.searchsorted(down, np.arange(height + 1)).astype(np.int64)
        return cls(starts, across.astype(np.int32), sums[kept], width)

    @classmethod
    def from_dense(cls, matrix: Floats) -> "Csr":
        """The nonzeros of a matrix."""
        down, across = np.nonzero(matrix)
        starts = np.searchsorted(down, np.arange(len(matrix) + 1)).astype(np.int64)
        values = matrix[down, across].astype(np.float64)
        return cls(starts, across.astype(np.int32), values, matrix.shape[1])

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The number of entries in each row."""
        return np.diff(self.starts)

    @property
    def rows(self) -> NDArray[np.intp]:
        """The row of each entry."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def sums(self, terms: Floats) -> Floats:
        """For each row, the sum of one number for each of its entries."""
        return np.bincount(self.rows, terms, len(self)).astype(np.float64)

    def __matmul__(self, vector: Floats) -> Floats:
        return self.sums(self.values * vector[self.columns])

    def take(self, rows: NDArray[np.integer[Any]]) -> "Csr":
        """These rows, in this order."""
        lengths = self.starts[rows + 1] - self.starts[rows]
        starts = np.concatenate([np.zeros(1, np.int64), np.cumsum(lengths)])
        places = np.repeat(self.starts[rows] - starts[:-1], lengths) + np.arange(starts[-1])
        return Csr(starts, self.columns[places], self.values[places], self.width)

    def transposed(self) -> "Csr":
        """The columns as rows."""
        order = self.columns.argsort(kind="stable")
        starts = np.searchsorted(self.columns[order], np.arange(self.width + 1)).astype(np.int64)
        return Csr(starts, self.rows[order].astype(np.int32), self.values[order], len(self))

    def dense(self) -> Floats:
        """The same with all its zeros."""
        matrix = np.zeros((len(self), self.width))
        matrix[self.rows, self.columns] = self.values
        return matrix

    def scipy(self) -> "csr_array":
        """A copy as SciPy's type."""
        from scipy.sparse import csr_array

        arrays = self.values, self.columns, self.starts
        return csr_array(arrays, shape=(len(self), self.width), copy=True)
