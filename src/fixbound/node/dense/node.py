"""An open region of a dense part, and the maps between its vertices and the part's."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fixbound.bounds.relaxation import WarmStart
from fixbound.model.dense.model import DensePart
from fixbound.model.interface import Part
from fixbound.node.dense.flat_cuts import FlatCuts
from fixbound.node.node import Node
from fixbound.proof.steps import INTERIOR, TWO_VALUED
from fixbound.settings import LARGEST_CUT
from fixbound.system.arrays import Floats, Ints, Kinds

#: Rows of a factor have length 1. This much leaves room for any engine's inaccuracy.
LARGEST_ENTRY = 1e3


@dataclass(frozen=True, eq=False, kw_only=True)
class DenseNode(Node):
    """Merged variables, the kinds of the remaining ones, and the rows that fixing has added."""

    #: For each vertex of the part, the signed vertex of the node that it equals.
    image: Ints
    kinds: Kinds
    rows: Floats
    #: Siblings share their parent's warm start; `warm_image` maps its vertices to this node's.
    warm: WarmStart | None = None
    warm_image: Ints | None = None
    #: The warm start's cuts, while the node is compact.
    flat_cuts: FlatCuts | None = None
    #: 1 if SCS has failed to close it or an ancestor, and otherwise 0.
    level: int = 0

    @classmethod
    def root(cls, index: int, part: DensePart) -> "DenseNode":
        """The whole of a part."""
        root, bound = part.root, part.root.trivial_bound()
        image = identity(root.size)
        return cls(
            part=index, bound=bound, estimate=bound, image=image, kinds=root.kinds, rows=root.rows
        )

    @property
    def size(self) -> int:
        return len(self.kinds) - 1

    @property
    def nbytes(self) -> int:
        """About the memory that it holds, with a warm start shared by two."""
        own = 1000 + 2 * self.image.nbytes + self.rows.nbytes
        return (
            own + sum(each.nbytes for each in (self.warm, self.flat_cuts) if each is not None) // 2
        )

    def compact(self, shared: dict[int, Any]) -> Self:
        warm = self.warm
        if warm is None or self.flat_cuts is not None:
            return self
        if id(warm) not in shared:
            shared[id(warm)] = replace(warm, cuts=warm.cuts[:0].copy()), FlatCuts.of(warm.cuts)
        warm, cuts = shared[id(warm)]
        return replace(self, warm=warm, flat_cuts=cuts)

    def expanded(self) -> Self:
        if self.warm is None or self.flat_cuts is None:
            return self
        return replace(self, warm=replace(self.warm, cuts=self.flat_cuts.padded()), flat_cuts=None)

    def cold(self) -> Self:
        return replace(self, warm=None, warm_image=None, flat_cuts=None)

    def check(self, part: Part) -> None:
        size = len(self.kinds)
        _require(self.kinds.ndim == 1 and self.rows.shape[1:] == (size,), "a node is misshapen")
        _require(0 <= self.kinds.min() <= self.kinds.max() <= INTERIOR, "it is of no known kind")
        _require(size and self.kinds[0] == TWO_VALUED, "a node lacks vertex 0")
        _check_image(self.image, part.root.size if isinstance(part, DensePart) else 0, size)
        if self.warm_image is not None:
            _check_image(self.warm_image, 0 if self.warm is None else len(self.warm.factor), size)
        elif self.warm is not None:
            _require(len(self.warm.factor) == size, "a warm start does not match its node")
        if (warm := self.expanded().warm) is not None:
            _check_cuts(warm)
            _check_warm(warm)


def identity(size: int) -> Ints:
    """The image that leaves every vertex as it is."""
    return np.arange(0, 2 * size, 2, dtype=np.int32)


def compose(first: Ints, second: Ints) -> Ints:
    """The image of signed vertices ``first`` under ``second``."""
    image: Ints = second[first >> 1] ^ (first & 1)
    return image


def signs(vertices: Ints) -> Floats:
    """1 or -1 for each signed vertex."""
    return 1.0 - 2.0 * (vertices & 1)


def _check_image(image: Ints, old: int, new: int) -> None:
    onto = np.array_equal(np.unique(image >> 1), np.arange(new))
    _require(
        image.shape == (old,) and onto and image[0] == 0, "a node's variables are out of range"
    )


def _check_warm(warm: WarmStart) -> None:
    size, width = warm.factor.shape
    _require(width > 1 and np.abs(warm.factor).max() < LARGEST_ENTRY, "a factor is out of range")
    shape = len(warm.sides), size
    _require(not len(warm.sides) or warm.products.shape == shape, "the products are misshapen")
    vertices = np.sort(warm.cuts >> 1, axis=1)
    _require(vertices.max(initial=0) < size, "a cut's vertex is out of range")
    repeated = (vertices[:, 1:] == vertices[:, :-1]) & (vertices[:, 1:] >= 0)
    _require(not repeated.any(), "a cut repeats a vertex")


def _check_cuts(warm: WarmStart) -> None:
    used = warm.cuts >= 0
    padded = warm.cuts.min(initial=0) >= -1 and (used[:, :-1] >= used[:, 1:]).all()
    _require(padded and (used.sum(axis=1) % 2).all(), "a cut has an impossible size")
    finite = warm.lam.shape == (len(used),) and np.isfinite(warm.lam).all()
    _require(finite and used.shape[1] <= LARGEST_CUT, "the multipliers do not match the cuts")


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)
