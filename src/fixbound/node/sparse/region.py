"""A sparse node while it is being processed: its graph, and the proof of all that is done to it."""

import math
from dataclasses import replace

import numpy as np

from fixbound._core.graph import identify
from fixbound.bounds.sparse.cycles import CycleBound, CycleStart
from fixbound.bounds.sparse.graph import Graph
from fixbound.model.sparse.part import SparsePart
from fixbound.node.dense.node import DenseNode, compose
from fixbound.node.sparse.node import SparseNode
from fixbound.proof.sparse import HandOver, RoomFix
from fixbound.proof.steps import Branch, Close, Step
from fixbound.system.arrays import Ints


class Region:
    """Every change to the node goes through here, together with the step that justifies it."""

    def __init__(self, node: SparseNode, part: SparsePart) -> None:
        self.node, self.part = node, part
        self.steps: list[Step] = []
        #: The least bound of what has been closed or discarded.
        self.settled = math.inf
        whole = node.size == part.graph.size - 1
        self.graph = part.graph if whole else part.graph.contract(node.image)[0]

    def raise_bound(self, step: Step, value: float) -> None:
        """Raise the bound by a step that proves ``value``."""
        self.steps.append(step)
        bound = max(self.node.bound, float(value))
        self.node = replace(self.node, bound=bound, estimate=bound)

    def update(self, warm: CycleStart) -> None:
        """Keep a new state of the relaxation."""
        self.node = replace(self.node, warm=warm)

    def fix(self, bound: CycleBound, target: float) -> int:
        """Merge the edges whose room would lift the latest bound to the target; count them."""
        rises = bound.value + 2 * np.abs(bound.room)
        edges = np.flatnonzero(rises >= target).astype(np.int32)
        if not len(edges):
            return 0
        self.steps.append(RoomFix(edges))
        self.settled = min(self.settled, float(rises[edges].min()))
        size = self.graph.size
        self.node, self.graph = self._merged(self.graph.identify(edges, bound.room[edges] <= 0))
        return size - self.graph.size

    def close(self) -> tuple[SparseNode, ...]:
        """Make it a leaf."""
        self.steps.append(Close())
        self.settled = min(self.settled, self.node.bound)
        return ()

    def pause(self) -> tuple[SparseNode, ...]:
        """Leave it open, to be taken up again."""
        return (replace(self.node, visits=self.node.visits + 1),)

    def branch(self, edge: int) -> tuple[SparseNode, ...]:
        """Split it by whether the ends of an edge are equal or opposite."""
        graph, path = self.graph, self.node.path
        i, j = graph.heads[edge : edge + 1], graph.tails[edge : edge + 1]
        self.steps.append(Branch(int(i[0]), int(j[0])))
        children = (self._merged(identify(graph.size, i, 2 * j + k))[0] for k in (0, 1))
        return tuple(
            replace(child, path=path + bytes([k]), visits=0) for k, child in enumerate(children)
        )

    def hand_over(self) -> tuple[SparseNode, ...]:
        """Leave it to the dense engines."""
        self.steps.append(HandOver())
        node, size = self.node, self.graph.size
        dense = replace(
            DenseNode.root(0, self.part.dense),
            path=node.path,
            bound=node.bound,
            estimate=node.bound,
            visits=1,
            image=node.image,
            kinds=np.zeros(size, np.int8),
            rows=np.empty((0, size)),
        )
        return (replace(node, image=node.image[:0], warm=None, dense=dense, visits=1),)

    def _merged(self, image: Ints) -> tuple[SparseNode, Graph]:
        node, (small, places) = self.node, self.graph.contract(image)
        warm = node.warm and node.warm.carried(self.graph, image, small, places)
        return replace(node, image=compose(node.image, image), warm=warm), small
