"""A relaxation with fixed cuts in conic form: minimise ``c'x`` with ``b - Ax`` in a cone.

``x`` is the lower triangle of ``Y``, by columns. The rows are, in order: the equations (the unit
diagonal, then ``equations @ Y = 0``), the inequalities (the other diagonal entries, the region's
rows, the cuts), and ``Y`` itself with its off-diagonal entries times ``sqrt(2)``.
"""

import math

import numpy as np
from scipy import sparse

from fixbound._core.conic import cut_rows
from fixbound.bounds.conic.primal_dual import Iterate
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import TWO_VALUED, Dual
from fixbound.system.arrays import Floats, Ints

#: The length of a cut's row. Longer rows are met sooner, and their multipliers settle later.
CUT_LENGTH = 1.0
#: The same for a row of the region, which is dense and has the whole solve hanging on it.
ROW_LENGTH = 3.0
#: The same for a diagonal entry's upper bound.
DIAGONAL_LENGTH = 2.0

Vectors = tuple[Floats, Floats, Floats]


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


class ConicForm:
    """The data, scaled so that one step size suits most problems, and the maps to and from it."""

    def __init__(self, subproblem: Subproblem, cuts: Ints, paper_lambda: bool) -> None:
        size, C = subproblem.size, subproblem.C
        self._cuts, self._scale = cuts, subproblem.scale
        self._triangle = triangle = Triangle(size)
        self._root = np.sqrt(triangle.counts)

        # Moving lambda_i (Y_ii - 1) out of the cost changes nothing at a two-valued point.
        exact = subproblem.kinds == TWO_VALUED
        self._lambda = np.where(exact, C.diagonal(), 0)
        if paper_lambda:
            self._lambda[1:] = exact[1:] * self._lambda[1:].max(initial=0)
            exact = np.arange(size) == 0
        self.c = triangle.pack(C - np.diag(self._lambda)) * triangle.counts / self._scale

        cut_matrix, sides = triangle.cuts(cuts)
        entries = sparse.eye_array(triangle.length, format="csr")
        diagonal = triangle.place.diagonal()
        # Each block is (A, b, the length of its rows).
        blocks: list[tuple[sparse.csr_array, Floats | float, float]] = [
            (entries[diagonal[exact]], 1.0, 1.0),
            (triangle.products(subproblem.equations, size), 0.0, 1.0),
            (entries[diagonal[~exact]], 1.0, DIAGONAL_LENGTH),
            (-triangle.products(subproblem.rows, 1), 0.0, ROW_LENGTH),
            (-cut_matrix, -sides, CUT_LENGTH),
        ]
        counts = [block.shape[0] for block, _, _ in blocks]
        linear = sparse.vstack([block for block, _, _ in blocks], format="csr")
        norms = np.sqrt(linear.power(2).sum(axis=1))
        self._weights = np.repeat([length for _, _, length in blocks], counts)
        self._weights /= np.where(norms > 0, norms, 1)
        b = np.concatenate([np.broadcast_to(b, block.shape[0]) for block, b, _ in blocks])
        self.A = sparse.vstack(
            [sparse.diags_array(self._weights) @ linear, sparse.diags_array(-self._root)], "csc"
        )
        self.b = np.concatenate([self._weights * b, np.zeros(triangle.length)])
        self.cone = {"z": sum(counts[:2]), "l": sum(counts[2:]), "s": [size]}
        self._exact, self._ends = exact, np.cumsum(counts)

    def vectors(self, iterate: Iterate) -> Vectors:
        """An iterate as ``(x, y, s)``."""
        dual, exact, linear = iterate.dual, self._exact, self._ends[-1]
        caps = self._lambda - dual.d
        y = np.concatenate([caps[exact], dual.W.ravel(), caps[~exact], dual.nu, dual.lam])
        y = np.concatenate([y / self._weights, self._triangle.pack(iterate.Z) * self._root])
        x = self._triangle.pack(iterate.Y)
        s = self.b - self.A @ x
        equations = self._ends[1]
        s[:equations] = 0
        for vector in y, s:
            np.maximum(vector[equations:linear], 0, out=vector[equations:linear])
        s[:linear][y[:linear] > 0] = 0
        return x, y / self._scale, s

    def multipliers(self, y: Floats) -> tuple[Dual, Floats]:
        """The multipliers and the dual slack that ``y`` stands for."""
        linear = self._ends[-1]
        units, W, caps, nu, lam = np.split(
            self._scale * self._weights * y[:linear], self._ends[:-1]
        )
        d = self._lambda.copy()
        d[self._exact] -= units
        d[~self._exact] -= caps
        Z = (self._scale * y[linear:] / self._root)[self._triangle.place]
        return Dual(self._cuts, lam, d, nu, W.reshape(-1, len(d))), Z

    def matrix(self, s: Floats) -> Floats:
        """``Y``, from the cone's side, where it is positive semidefinite."""
        return (s[self._ends[-1] :] / self._root)[self._triangle.place]

    def value(self, y: Floats) -> float:
        """The dual objective, in the units of ``C``."""
        return float(self._lambda.sum() - self._scale * (self.b @ y))

    def residuals(self, x: Floats, y: Floats, s: Floats) -> tuple[float, float, float]:
        """The relative primal and dual residuals in the 2-norm, and the relative duality gap."""
        norm = np.linalg.norm
        primal, dual = self.c @ x, -self.b @ y
        return (
            float(norm(self.A @ x + s - self.b) / (1 + norm(x * self._root))),
            float(norm((self.A.T @ y + self.c) / self._root) / (1 + norm(self.c / self._root))),
            math.fabs(primal - dual) / float(1 + abs(primal) + abs(dual)),
        )
