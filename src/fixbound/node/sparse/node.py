"""An open region of a sparse part."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fixbound.bounds.sparse.cycles import CycleStart
from fixbound.model.interface import Part
from fixbound.model.sparse.part import SparsePart
from fixbound.node.dense.node import DenseNode
from fixbound.node.node import Node
from fixbound.proof.sparse import LARGEST_DENSE
from fixbound.system.arrays import Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class SparseNode(Node):
    """Merged vertices; or, once it is handed over, a dense node of the same region."""

    #: For each vertex of the part, the signed vertex of the node that it equals.
    image: Ints
    warm: CycleStart | None = None
    dense: DenseNode | None = None
    #: Whether the time that is set aside for points is still to be spent.
    reserve: bool = False

    @property
    def size(self) -> int:
        return int(self.image.max() >> 1) if self.dense is None else self.dense.size

    @property
    def nbytes(self) -> int:
        held = self.warm or self.dense
        return 1000 + self.image.nbytes + (0 if held is None else held.nbytes)

    def cold(self) -> Self:
        return replace(self, warm=None, dense=self.dense and self.dense.cold())

    def compact(self, shared: dict[int, Any]) -> Self:
        return replace(self, dense=self.dense and self.dense.compact(shared))

    def expanded(self) -> Self:
        return replace(self, dense=self.dense and self.dense.expanded())

    def check(self, part: Part) -> None:
        if not isinstance(part, SparsePart):
            raise ValueError("a node is not of its part's kind")
        if self.dense is not None:
            if part.graph.size > LARGEST_DENSE or self.dense.part or self.dense.path != self.path:
                raise ValueError("a dense node does not match its region")
            self.dense.check(part.dense)
            return
        image, classes = self.image, np.unique(self.image >> 1)
        if image.shape != (part.graph.size,) or (classes != np.arange(len(classes))).any():
            raise ValueError("a node's variables are out of range")
        edges = len(part.graph.contract(image)[0].weights)
        if self.warm is not None and not _fits(self.warm, edges):
            raise ValueError("a warm start does not match its node")


def _fits(warm: CycleStart, edges: int) -> bool:
    shapes = warm.x.shape, warm.members.shape, warm.lam.shape, warm.lengths.ndim
    return bool(
        shapes == ((edges,), (warm.lengths.sum(),), warm.lengths.shape, 1)
        and (warm.lengths >= 0).all()
        and ((warm.members >= -2) & (warm.members < edges)).all()
        and np.isfinite(warm.x).all()
        and np.isfinite(warm.lam).all()
    )
