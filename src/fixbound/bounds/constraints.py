"""The user's rows as they stand in one node, and what a relaxation can draw from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fixbound._core.rows import counting_rows, implied_merges, restrict, tight_triangles
from fixbound.proof.steps import IntegerRows
from fixbound.system.arrays import Floats, Ints, Longs, Mask
from fixbound.system.csr import Csr

#: Engines take a row for an equation if its width is below this share of its length. The safe bound
#: pays for the difference.
NARROW = 1e-6
#: An equation counts as dependent on the others below this share of the largest eigenvalue.
DEPENDENT = 1e-12
#: The weight of vertex 0 in projections. At 1, a large right-hand side would take up the whole
#: length of its row and leave the variables almost free; at 0, contradictions would go unseen.
ORIGIN_WEIGHT = 1e-3
#: Up to this length a row's count says little that its triangles do not.
SHORT_ROW = 5


@dataclass(frozen=True, eq=False)
class Constraints:
    """``|matrix @ y| <= widths``, in the canonical form that `IntegerRows` describes.

    A *side* is ``2 * k`` for ``widths[k] - matrix[k] @ y >= 0``, and ``2 * k + 1`` with a plus.
    """

    matrix: Csr
    widths: Floats
    #: Where each row stands among those of its part. They ascend.
    indices: Ints
    #: The same without the counts, which follow from the other rows; None if there are none.
    uncounted: "Constraints | None" = None

    @classmethod
    def of(cls, rows: IntegerRows | None, image: Ints, size: int) -> "Constraints | None":
        """A part's rows after merging. None if every point meets them all."""
        if rows is None:
            return None
        A = rows.matrix
        starts, columns, values, widths, indices = restrict(
            A.starts, A.columns, A.values, rows.lows, rows.highs, image, size
        )
        if not len(widths):
            return None
        return cls(Csr(starts, columns, values, size), widths, indices)._counted(len(A))

    def _counted(self, first: int) -> "Constraints":
        """With a row for each knapsack that says how many of its items fit.

        Where items are worth about the same, a relaxation would take a fraction of one more.
        """
        A = self.matrix
        uneven = np.bincount(A.rows[(np.abs(A.values) > 1) & (A.columns > 0)], minlength=len(A))
        chosen = np.flatnonzero((uneven > 0) & (A.lengths > SHORT_ROW) & (self.widths >= 0))
        if not len(chosen):
            return self
        K = A.take(chosen)
        starts, columns, values, widths = counting_rows(
            K.starts, K.columns, K.values, self.widths[chosen]
        )
        matrix = Csr(
            np.append(A.starts, A.starts[-1] + starts[1:]),
            np.append(A.columns, columns),
            np.append(A.values, values),
            A.width,
        )
        indices = np.append(self.indices, first + self.indices[chosen])
        return Constraints(matrix, np.append(self.widths, widths), indices, self)

    @property
    def hopeless(self) -> int | None:
        """The index of a row that no point meets, if there is one."""
        worst = self.widths.argmin()
        return int(self.indices[worst]) if self.widths[worst] < 0 else None

    @cached_property
    def involved(self) -> Mask:
        """The vertices that occur in a row."""
        return np.bincount(self.matrix.columns, minlength=self.matrix.width) > 0

    def merges(self) -> tuple[Ints, Ints, Ints]:
        """Variables, the signed vertex that each must equal, and the row that says so."""
        A = self.matrix
        variables, images, rows = implied_merges(
            A.starts, A.columns, A.values, self.widths, A.width
        )
        return variables, images, self.indices[rows]

    @cached_property
    def tight(self) -> Ints:
        """The triangles whose cuts hold with equality, so that their multipliers are free."""
        A = self.matrix
        return tight_triangles(A.starts, A.columns, A.values, self.widths, A.width)

    def are_tight(self, cuts: Ints) -> Mask:
        """Which of these padded cuts are among `tight`."""
        triangles = (cuts >= 0).sum(axis=1) == 3
        return np.asarray(triangles & np.isin(_keys(cuts[:, :3]), _keys(self.tight)))

    @cached_property
    def lengths(self) -> Floats:
        """The Euclidean length of each row, without vertex 0."""
        A = self.matrix
        return np.sqrt(A.sums(A.values**2 * (A.columns > 0)))

    @cached_property
    def equations(self) -> Ints:
        """One side of each equation."""
        return 2 * np.flatnonzero(self.widths <= NARROW * self.lengths).astype(np.int32)

    @cached_property
    def inequalities(self) -> Ints:
        """The sides that some point violates, but for those that a tight triangle stands for."""
        A = self.matrix
        sizes, centres = A.sums(np.abs(A.values)), A.sums(A.values * (A.columns == 0))
        wanted = (self.widths > NARROW * self.lengths) & ((A.lengths != 3) | (sizes != 3))
        reach = sizes - np.abs(centres) - self.widths
        binding = np.column_stack([reach + centres > 0, reach - centres > 0])
        return np.flatnonzero(binding & wanted[:, None]).astype(np.int32)

    def forms(self, sides: Ints) -> Csr:
        """For each side, the row ``t`` of its ``t @ y >= 0``."""
        A, each = self.matrix.take(sides >> 1), np.arange(len(sides))
        values = np.append(A.values * (2 * (sides & 1) - 1)[A.rows], self.widths[sides >> 1])
        places = np.append(A.rows, each), np.append(A.columns, 0 * each)
        return Csr.from_entries(*places, values, (len(sides), A.width))

    def named(self, sides: Ints) -> Ints:
        """Sides as proofs and warm starts name them, by the rows' indices in the part."""
        names: Ints = 2 * self.indices[sides >> 1] + (sides & 1)
        return names

    def located(self, names: Ints) -> tuple[Ints, Mask]:
        """The way back, and which of the rows are still here."""
        rows = np.searchsorted(self.indices, names >> 1).clip(max=len(self.indices) - 1)
        return (2 * rows + (names & 1)).astype(np.int32), self.indices[rows] == names >> 1

    @cached_property
    def span(self) -> "Span":
        """The equations, made independent."""
        weights = np.where(np.arange(self.matrix.width) == 0, ORIGIN_WEIGHT, 1.0)
        T = self.forms(self.equations).dense() * weights
        lengths = np.maximum(np.linalg.norm(T, axis=1), 1)
        unit = T / lengths[:, None]
        few = len(T) <= T.shape[1]
        squares, axes = np.linalg.eigh(unit @ unit.T if few else unit.T @ unit)
        kept = squares > DEPENDENT * squares.max(initial=0)
        roots = np.sqrt(squares[kept])
        mix = (axes[:, kept] / roots if few else unit @ axes[:, kept] / roots**2).T / lengths
        orthonormal = mix @ T
        return Span(orthonormal / weights, orthonormal * weights, mix)


@dataclass(frozen=True, eq=False)
class Span:
    """Equations ``E @ y = 0``, and the projection ``P = I - B'E`` on their solutions."""

    E: Floats
    #: ``EB' = I``
    B: Floats
    #: ``E = mix @ forms(equations)``
    mix: Floats

    def __len__(self) -> int:
        return len(self.E)

    def projecting(self, Z: Floats, stiffness: float) -> Floats:
        """The ``F`` with ``Z - sym(E'F) = P'ZP + stiffness E'E``."""
        across = self.B @ Z
        F: Floats = 2 * across - (across @ self.B.T) @ self.E - stiffness * self.E
        return F


def _keys(triangles: Ints) -> Longs:
    """One number for each triangle, whatever the order of its vertices and their common sign."""
    ordered = np.sort(triangles, axis=1).astype(np.int64)
    ordered ^= ordered[:, :1] & 1
    return ordered @ np.array([1 << 40, 1 << 20, 1], np.int64)
