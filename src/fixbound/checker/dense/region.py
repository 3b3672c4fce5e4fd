"""A set of assumptions on the minimiser. Its matrix and rows hold integers, so nothing rounds."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fixbound.checker.dense.constraints import Constraints
from fixbound.checker.verdict import InvalidProof, require
from fixbound.proof.steps import CONTINUOUS, INTERIOR, TWO_VALUED, IntegerRows
from fixbound.system.arrays import Floats, Kinds, Mask

Indices = NDArray[np.integer[Any]]


def unsigned(vertices: ArrayLike) -> tuple[Indices, Floats]:
    """The indices and the signs of signed vertices."""
    signed = np.asarray(vertices, dtype=np.intp)
    return signed >> 1, 1.0 - 2.0 * (signed & 1)


@dataclass(frozen=True, eq=False)
class Region:
    """Holds no matrix of its own until ``C`` is asked for, so open regions are small."""

    part: Floats  #: the matrix of the root
    images: Indices  #: the signed vertex of this region that each vertex of the root equals
    kinds: Kinds
    rows: Floats
    given: IntegerRows | None = None  #: the constraints of the root

    @classmethod
    def root(cls, C: Floats, two_valued: Mask, given: IntegerRows | None = None) -> "Region":
        """The region that assumes nothing."""
        require(np.abs(C).sum() < 2**53, "a part's matrix is too large for exact sums")
        kinds = np.where(two_valued, TWO_VALUED, CONTINUOUS).astype(np.int8)
        return cls(C, 2 * np.arange(len(C), dtype=np.int32), kinds, np.zeros((0, len(C))), given)

    @cached_property
    def C(self) -> Floats:
        """The matrix after all merges."""
        m = len(self.kinds)
        index, sign = unsigned(self.images)
        cells, entries = index[:, None] * m + index, sign[:, None] * self.part * sign
        return np.bincount(cells.ravel(), entries.ravel(), m * m).reshape(m, m).astype(np.float64)

    @cached_property
    def constraints(self) -> Constraints:
        """The constraints after all merges."""
        if self.given is None:
            raise InvalidProof("a step needs constraints that its part lacks")
        return Constraints.of(self.given, self.images.astype(np.int32), len(self.kinds))

    @property
    def constrained(self) -> bool:
        """Whether some constraint still excludes a point."""
        if self.given is None:
            return False
        return bool(len(self.constraints.matrix.values) or self.constraints.widths.any())

    @property
    def two_valued(self) -> Mask:
        """The vertices that are 1 or -1."""
        return np.asarray(self.kinds == TWO_VALUED)

    @property
    def interior(self) -> Indices:
        """The variables that lie strictly inside their bounds."""
        return np.flatnonzero(self.kinds == INTERIOR)

    def require_variables(self, variables: ArrayLike, *kinds: int) -> None:
        """Reject anything but distinct variables, of the given kinds if there are any."""
        index = np.asarray(variables)
        require(((index > 0) & (index < len(self.kinds))).all(), "a variable is out of range")
        require(len(set(index.tolist())) == len(index), "a variable is repeated")
        require(
            not kinds or set(self.kinds[index].tolist()) <= set(kinds), "wrong kind of variable"
        )

    def merged(self, variables: ArrayLike, images: ArrayLike) -> "Region":
        """The region in which each variable equals a signed vertex that is two-valued and stays."""
        self.require_variables(variables)
        stays = np.ones(len(self.kinds), dtype=bool)
        stays[np.asarray(variables)] = False
        targets, signs = unsigned(images)
        require(len(targets) == (~stays).sum(), "each merged variable needs one image")
        require(((targets >= 0) & (targets < len(stays))).all(), "an image is out of range")
        require((stays & self.two_valued)[targets].all(), "an image is merged or not two-valued")

        moves = 2 * (np.cumsum(stays, dtype=np.int32) - 1)
        moves[np.asarray(variables)] = moves[targets] + (signs < 0)
        index, sign = unsigned(moves)
        rows = np.zeros((len(self.rows), stays.sum()))
        np.add.at(rows.T, index, (self.rows * sign).T)
        composed = moves[self.images >> 1] ^ (self.images & 1)
        return Region(self.part, composed, self.kinds[stays], rows, self.given)

    def fixed(self, vertices: ArrayLike) -> "Region":
        """The region in which these signed vertices equal 1."""
        variables, signs = unsigned(vertices)
        return self.merged(variables, signs < 0)

    def marked(self, variables: ArrayLike, kind: int) -> "Region":
        """The region in which these continuous variables are of another kind."""
        self.require_variables(variables, CONTINUOUS)
        kinds = self.kinds.copy()
        kinds[np.asarray(variables)] = kind
        return replace(self, kinds=kinds)
