"""A node's constraints as rows over the triangle of ``Y``, and the maps to and from their duals."""

import numpy as np
from scipy import sparse

from fixbound.bounds.conic.triangle import Triangle
from fixbound.bounds.constraints import Constraints
from fixbound.system.arrays import Floats, Ints

#: With more sides than this for each vertex, they enter without their products, which would
#: outnumber the entries of ``Y``.
MOST_MULTIPLIED = 4


class ConstraintRows:
    """``equations @ triangle = 0`` and ``products @ triangle >= 0``."""

    def __init__(self, constraints: Constraints | None, triangle: Triangle) -> None:
        self._size = size = len(triangle.place)
        self.equations = self.products = sparse.csr_array((0, triangle.length))
        #: The equations and then the inequalities, as a `Dual` names them.
        self.sides: Ints = np.empty(0, np.int32)
        self._mix, self._count, self._columns = np.empty((0, 0)), 0, size
        if constraints is None:
            return
        self.sides = constraints.named(np.append(constraints.equations, constraints.inequalities))
        E, self._mix = constraints.span.E, constraints.span.mix
        self.equations = triangle.products(E, size)
        self._count = len(constraints.inequalities)
        self._columns = size if self._count <= MOST_MULTIPLIED * size else 1
        each = triangle.products(constraints.forms(constraints.inequalities).dense(), self._columns)
        own = each[np.arange(each.shape[0]) // self._columns * self._columns]
        self.products = sparse.vstack([own + each, own - each], format="csr")

    def vectors(self, of_equations: Floats, of_products: Floats) -> Floats:
        """``Dual.V`` for the multipliers of these rows."""
        plus, minus = of_products.reshape(2, self._count, self._columns)
        V = np.zeros((self._count, self._size))
        V[:, : self._columns] = plus - minus
        V[:, 0] += (plus + minus).sum(axis=1)
        return np.vstack([self._mix.T @ of_equations.reshape(-1, self._size), V])

    def multipliers(self, V: Floats) -> tuple[Floats, Floats]:
        """The way back, or zeros if ``V`` did not come from here."""
        V = V if len(V) == len(self.sides) > 0 else np.zeros((len(self.sides), self._size))
        first, rest = np.split(V, [len(V) - self._count])
        split = np.stack([rest.clip(0), (-rest).clip(0)])[:, :, : self._columns]
        split[:, :, 0] = 0
        split[0, :, 0] = (rest[:, 0] - np.abs(rest[:, 1:]).sum(axis=1)).clip(0) / 2
        mixed = np.linalg.lstsq(self._mix.T, first)[0] if self._mix.size else first[:0]
        return np.asarray(mixed, np.float64).ravel(), split.ravel()
