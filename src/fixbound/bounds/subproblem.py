"""What an engine is asked to bound."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fixbound._core.matrix import measure
from fixbound.bounds.constraints import Constraints
from fixbound.proof.steps import INTERIOR, TWO_VALUED
from fixbound.system.arrays import Floats, Kinds


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Minimise ``y'Cy`` with ``y_0 = 1``, ``rows @ y >= 0`` and each ``y_i`` of its kind."""

    C: Floats
    kinds: Kinds
    rows: Floats
    #: The user's rows, if any still excludes a point.
    constraints: Constraints | None = None

    @property
    def size(self) -> int:
        """The number of vertices: the free variables and vertex 0."""
        return len(self.kinds)

    @property
    def mostly_continuous(self) -> bool:
        """Whether most branchings would be ternary."""
        return bool(2 * np.count_nonzero(self.kinds) > self.size)

    @cached_property
    def row_sums(self) -> Floats:
        """The sums of ``|C_ij|`` and of ``C_ij**2`` in each row, without the diagonal."""
        return measure(self.C)

    @cached_property
    def magnitude(self) -> float:
        """``sum |C|``."""
        return float(self.row_sums[0].sum() + np.abs(self.C.diagonal()).sum())

    @cached_property
    def constant(self) -> float:
        """What the two-valued vertices' squares contribute."""
        return float(self.C.diagonal()[self.kinds == TWO_VALUED].sum())

    @cached_property
    def scale(self) -> float:
        """The root mean square of the entries that are not constant."""
        curved = self.C.diagonal()[self.kinds != TWO_VALUED]
        return math.sqrt(self.row_sums[1].sum() + curved @ curved) / self.size or 1.0

    @cached_property
    def equations(self) -> Floats:
        """The interior variables' gradients, with ``equations @ y = 0``."""
        gradients: Floats = self.C[self.kinds == INTERIOR]
        return gradients

    def trivial_bound(self) -> float:
        """Every term at its own least value. It is exact arithmetic, so it is safe."""
        return self.constant - float(self.row_sums[0].sum())

    def greatest_value(self) -> float:
        """Every term at its own greatest value, which is just as exact."""
        curved = np.abs(self.C.diagonal()[self.kinds != TWO_VALUED]).sum()
        return self.constant + float(self.row_sums[0].sum() + curved)

    def with_row(self, row: Floats) -> "Subproblem":
        """The same, under ``row @ y >= 0`` as well."""
        return replace(self, rows=np.vstack([self.rows, row]))
