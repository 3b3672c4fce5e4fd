"""The rows of one region in canonical form, and the one rule by which they exclude signs.

Terms of ``|a @ y| <= h`` cannot all have one sign if twice their sizes exceed ``h + sum |a|``.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixbound.checker.verdict import require
from fixbound.proof.steps import IntegerRows
from fixbound.system.arrays import Floats, Ints, Mask
from fixbound.system.csr import Csr

#: The format's limit on the partial points of an enumeration under rows.
MOST_PARTIAL = 2**19
#: Activities of partial points that are held at once. More cost memory, fewer cost calls.
BLOCK = 2**20


@dataclass(frozen=True, eq=False)
class Constraints:
    """``|matrix @ y| <= widths``. A row that every point meets is empty."""

    matrix: Csr
    widths: Floats

    @classmethod
    def of(cls, rows: IntegerRows, images: Ints, size: int) -> "Constraints":
        """Merge, divide each row by its gcd, round its sides inwards, and centre it."""
        A, count = rows.matrix, len(rows.lows)
        vertices = images[A.columns] >> 1
        values = A.values * (1 - 2 * (images[A.columns] & 1))
        fixed = A.sums(values * (vertices == 0)).astype(np.int64)
        A = Csr.from_entries(A.rows, vertices, values * (vertices > 0), (count, size))
        divisors = np.zeros(count, np.int64)
        np.gcd.at(divisors, A.rows, A.values.astype(np.int64))
        divisors = np.maximum(divisors, 1)
        totals = A.sums(np.abs(A.values)).astype(np.int64) // divisors

        def most(side: NDArray[np.int64]) -> NDArray[np.int64]:
            """A signed sum has the parity of the total."""
            return np.asarray(np.minimum(totals + (side // divisors - totals) // 2 * 2, totals))

        high, low = (
            most(rows.highs.astype(np.int64) - fixed),
            -most(fixed - rows.lows.astype(np.int64)),
        )
        binding = (high < totals) | (low > -totals)
        places = np.append(A.rows, np.arange(count)), np.append(A.columns, np.zeros(count, int))
        values = np.append(A.values / divisors[A.rows], -(low + high) // 2) * binding[places[0]]
        given = cls(Csr.from_entries(*places, values, (count, size)), (high - low) / 2 * binding)
        return given._with_counts()

    def _with_counts(self) -> "Constraints":
        """As many rows again. Each bounds the sum of the signs of one row's terms.

        With k terms positive, ``a @ y`` is least if those are the smallest; and likewise below.
        """
        A, count = self.matrix, len(self.widths)
        centres, free = A.sums(A.values * (A.columns == 0)), A.columns > 0
        uneven = np.bincount(A.rows[free & (np.abs(A.values) > 1)], minlength=count) > 0
        kept = free & uneven[A.rows]
        B = Csr.from_entries(A.rows[kept], A.columns[kept], A.values[kept], (count, A.width))
        sizes = np.abs(B.values[np.lexsort((np.abs(B.values), B.rows))])
        running = np.append(0, np.cumsum(sizes.astype(np.int64)))  # differences survive overflow
        least = 2.0 * (running[1:] - running[B.starts[B.rows]]) - B.sums(sizes)[B.rows]
        up, down = (B.sums(least <= (self.widths - s * centres)[B.rows]) for s in (1, -1))
        rows = np.concatenate([A.rows, count + B.rows, count + np.arange(count)])
        columns = np.concatenate([A.columns, B.columns, np.zeros(count, int)])
        values = np.concatenate([A.values, np.sign(B.values), down - up])
        matrix = Csr.from_entries(rows, columns, values, (2 * count, A.width))
        return Constraints(matrix, np.append(self.widths, up + down - B.lengths))

    def rows(self, indices: Ints) -> Floats:
        """Some rows, dense."""
        require(((indices >= 0) & (indices < len(self.widths))).all(), "a row is out of range")
        return self.matrix.take(indices).dense()

    def require_merges(self, variables: Ints, images: Ints, indices: Ints) -> None:
        """Check that these rows are violated wherever a variable differs from its image."""
        a, each = self.rows(indices), np.arange(len(indices))
        require(len(indices) == len(variables), "each merged variable needs one row")
        pair = a[each, variables] - (1 - 2 * (images & 1)) * a[each, images >> 1]
        others = np.abs(a).sum(axis=1) - np.abs(a[each, variables]) - np.abs(a[each, images >> 1])
        require((np.abs(pair) - others > self.widths[indices]).all(), "a merge is not implied")

    def tight(self) -> NDArray[np.int64]:
        """Three signed vertices that are never all equal, ascending. The first has a plus."""
        A = self.matrix
        needed = (self.widths + A.sums(np.abs(A.values))) / 2
        largest = np.zeros(len(A))
        np.maximum.at(largest, A.rows, np.abs(A.values))
        known = [np.empty((0, 3), np.int64)]
        lengths = np.where(3 * largest > needed, A.lengths, 0)
        for length in np.unique(lengths[lengths >= 3]).tolist():
            b, c = np.triu_indices(length - 1, 1)
            threes, chosen = (
                np.column_stack([0 * b, b + 1, c + 1]),
                np.flatnonzero(lengths == length),
            )
            for block in np.array_split(chosen, 1 + len(chosen) * len(threes) // BLOCK):
                places = A.starts[block, None, None] + threes
                heavy = places[np.abs(A.values[places]).sum(axis=2) > needed[block, None]]
                known.append(2 * A.columns[heavy].astype(np.int64) + (A.values[heavy] < 0))
        triangles = np.concatenate(known)
        return triangles ^ (triangles[:, :1] & 1)

    def require_tight(self, triangles: Ints) -> None:
        """Check that each of these is one of them."""
        span = 2 * self.matrix.width

        def keys(vertices: NDArray[np.int64]) -> NDArray[np.int64]:
            ordered = np.sort(vertices, axis=1)
            ordered ^= ordered[:, :1] & 1
            return ordered @ np.array([span * span, span, 1], np.int64)

        found = np.isin(keys(triangles.astype(np.int64)), keys(self.tight()))
        require(found.all(), "a multiplier is negative on a cut that need not be tight")

    def points(self) -> Floats:
        """Every vector of signs with ``y_0 = 1`` that meets the rows, one sign after another."""
        A, width = self.matrix, self.matrix.width
        points, visited = np.ones((int((self.widths >= 0).all()), 0), np.float64), 0
        rows = A.rows
        for i in range(width):
            signs = (1.0, -1.0) if i else (1.0,)
            points = np.vstack([np.column_stack([points, np.full(len(points), s)]) for s in signs])
            touched = rows[A.columns == i]
            a = A.take(touched).dense()
            room = self.widths[touched] + np.abs(a[:, i + 1 :]).sum(axis=1)
            blocks = np.array_split(points, 1 + len(points) * len(touched) // BLOCK)
            fits: list[Mask] = [(np.abs(b @ a[:, : i + 1].T) <= room).all(axis=1) for b in blocks]
            points = points[np.concatenate(fits)]
            visited += len(points)
            require(visited <= MOST_PARTIAL, "too many points are enumerated")
        return points
