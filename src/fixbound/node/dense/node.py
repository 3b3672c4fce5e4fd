"""An open region of a dense part, and the maps between its vertices and the part's."""

from dataclasses import dataclass

import numpy as np

from fixbound.bounds.relaxation import WarmStart
from fixbound.model.dense.model import DensePart
from fixbound.model.interface import Part
from fixbound.node.node import Node
from fixbound.proof.steps import TWO_VALUED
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
        return own if self.warm is None else own + self.warm.nbytes // 2

    def check(self, part: Part) -> None:
        size = len(self.kinds)
        _require(size and self.kinds[0] == TWO_VALUED, "a node lacks vertex 0")
        _check_image(self.image, part.root.size if isinstance(part, DensePart) else 0, size)
        if self.warm_image is not None:
            _check_image(self.warm_image, 0 if self.warm is None else len(self.warm.factor), size)
        elif self.warm is not None:
            _require(len(self.warm.factor) == size, "a warm start does not match its node")
        if self.warm is not None:
            _check_warm(self.warm)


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
    _require(len(image) == old and onto and image[0] == 0, "a node's variables are out of range")


def _check_warm(warm: WarmStart) -> None:
    size, width = warm.factor.shape
    _require(width > 1 and np.abs(warm.factor).max() < LARGEST_ENTRY, "a factor is out of range")
    vertices = np.sort(warm.cuts >> 1, axis=1)
    _require(vertices.max(initial=0) < size, "a cut's vertex is out of range")
    repeated = (vertices[:, 1:] == vertices[:, :-1]) & (vertices[:, 1:] >= 0)
    _require(not repeated.any(), "a cut repeats a vertex")


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)
