"""A relaxation with fixed cuts in conic form: minimise ``c'x`` with ``b - Ax`` in a cone.

``x`` is the lower triangle of ``Y``, by columns. The rows are, in order: the equations (the unit
diagonal, ``equations @ Y = 0``, the constraints' equations, the tight cuts), the inequalities (the
other diagonal entries, the region's rows, the constraints' products, the other cuts), and ``Y``
itself with its off-diagonal entries times ``sqrt(2)``.
"""

import math

import numpy as np
from scipy import sparse

from fixbound.bounds.conic.constraint_rows import ConstraintRows
from fixbound.bounds.conic.primal_dual import Iterate
from fixbound.bounds.conic.triangle import Triangle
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

        constraints = subproblem.constraints
        self._rows = ConstraintRows(constraints, triangle)
        self._tight = constraints.are_tight(cuts) if constraints else np.zeros(len(cuts), bool)
        tight_matrix, tight_sides = triangle.cuts(cuts[self._tight])
        cut_matrix, sides = triangle.cuts(cuts[~self._tight])
        entries = sparse.eye_array(triangle.length, format="csr")
        diagonal = triangle.place.diagonal()
        # Each block is (A, b, the length of its rows).
        blocks: list[tuple[sparse.csr_array, Floats | float, float]] = [
            (entries[diagonal[exact]], 1.0, 1.0),
            (triangle.products(subproblem.equations, size), 0.0, 1.0),
            (-self._rows.equations, 0.0, 1.0),
            (-tight_matrix, -tight_sides, CUT_LENGTH),
            (entries[diagonal[~exact]], 1.0, DIAGONAL_LENGTH),
            (-triangle.products(subproblem.rows, 1), 0.0, ROW_LENGTH),
            (-self._rows.products, 0.0, CUT_LENGTH),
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
        self.cone = {"z": sum(counts[:4]), "l": sum(counts[4:]), "s": [size]}
        self._exact, self._ends = exact, np.cumsum(counts)

    def vectors(self, iterate: Iterate) -> Vectors:
        """An iterate as ``(x, y, s)``."""
        dual, exact, linear = iterate.dual, self._exact, self._ends[-1]
        caps = self._lambda - dual.d
        of_equations, of_products = self._rows.multipliers(dual.V)
        free = caps[exact], dual.W.ravel(), of_equations, dual.lam[self._tight]
        y = np.concatenate([*free, caps[~exact], dual.nu, of_products, dual.lam[~self._tight]])
        y = np.concatenate([y / self._weights, self._triangle.pack(iterate.Z) * self._root])
        x = self._triangle.pack(iterate.Y)
        s = self.b - self.A @ x
        equations = self._ends[3]
        s[:equations] = 0
        for vector in y, s:
            np.maximum(vector[equations:linear], 0, out=vector[equations:linear])
        s[:linear][y[:linear] > 0] = 0
        return x, y / self._scale, s

    def multipliers(self, y: Floats) -> tuple[Dual, Floats]:
        """The multipliers and the dual slack that ``y`` stands for."""
        linear = self._ends[-1]
        units, W, of_equations, of_tight, caps, nu, of_products, of_cuts = np.split(
            self._scale * self._weights * y[:linear], self._ends[:-1]
        )
        d = self._lambda.copy()
        d[self._exact] -= units
        d[~self._exact] -= caps
        Z = (self._scale * y[linear:] / self._root)[self._triangle.place]
        lam, V = np.empty(len(self._cuts)), self._rows.vectors(of_equations, of_products)
        lam[self._tight], lam[~self._tight] = of_tight, of_cuts
        return Dual(self._cuts, lam, d, nu, W.reshape(-1, len(d)), self._rows.sides, V), Z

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
