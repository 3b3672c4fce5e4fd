"""A graph with a tree of its own, and the split of a graph into such parts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fixbound._core.graph import blocks
from fixbound.bounds.sparse.graph import Graph
from fixbound.bounds.subproblem import Subproblem
from fixbound.model.closing import Extent, Lattice
from fixbound.model.dense.model import NOISE, DensePart
from fixbound.model.interface import Part
from fixbound.model.lattice import EPSILON
from fixbound.system.arrays import Floats, Ints, Longs

#: Blocks of up to this many vertices share parts, of about so many vertices. Elimination solves
#: them at once, so a tree for each would cost more than they do.
SMALL_BLOCK, BUNDLE = 13, 2000


@dataclass(frozen=True, eq=False)
class SparsePart(Part):
    """Its points are signs, the first of which is 1."""

    kind = "sparse"

    graph: Graph

    def value(self, point: Floats) -> float:
        if point.shape != (self.graph.size,) or point[0] != 1 or (np.abs(point) != 1).any():
            return math.inf
        return float(self.graph.value(point))

    @cached_property
    def dense(self) -> DensePart:
        """The same part for the dense engines."""
        graph, size = self.graph, self.graph.size
        C = np.zeros((size, size))
        C[graph.tails, graph.heads] = C[graph.heads, graph.tails] = graph.weights / 2
        root = Subproblem(C, np.zeros(size, np.int8), np.empty((0, size)))
        return DensePart(self.tolerance, root)


def extent_of(graph: Graph) -> Extent:
    """A flip changes the value by twice a vertex's sum, and by four times some weights."""
    sums = graph.sums(graph.weights.astype(np.float64)).astype(np.int64)
    step = math.gcd(4 * int(np.gcd.reduce(graph.weights)), 2 * int(np.gcd.reduce(sums)))
    lattice = Lattice(int(graph.weights.sum()), step)
    return Extent(graph.magnitude, NOISE * EPSILON * graph.magnitude, lattice)


def divide(graph: Graph) -> tuple[Ints, Ints]:
    """The biconnected block of each edge, and the part of each block. Both ascend together."""
    labels = blocks(*graph.adjacency)
    sizes = np.bincount(_copies(graph, labels) // graph.size)
    order = np.argsort(sizes, kind="stable")
    small = sizes[order] <= SMALL_BLOCK
    bundles = np.where(small, np.cumsum(sizes[order]) // BUNDLE, graph.size + np.arange(len(sizes)))
    parts = np.unique(bundles, return_inverse=True)[1]
    return np.argsort(order).astype(np.int32)[labels], parts.astype(np.int32)


def split(graph: Graph, labels: Ints, parts: Ints) -> tuple[list[Graph], Ints, Ints]:
    """The graphs of the parts, in which every block has its own copies of its vertices.

    For all those copies in order, it also gives the vertex and the first copy of the same block.
    """
    fits = labels.shape == graph.weights.shape and parts.ndim == 1 and (np.diff(parts) >= 0).all()
    if not fits or not ((labels >= 0) & (labels < len(parts))).all():
        raise ValueError("the blocks do not fit the graph")
    keys, order = _copies(graph, labels), np.argsort(labels, kind="stable")
    block, vertices = np.divmod(keys, graph.size)
    tails, heads = (
        _places(keys, graph.size, labels[order], ends[order]) for ends in (graph.tails, graph.heads)
    )
    firsts = np.flatnonzero(np.diff(parts[block], prepend=-1, append=-1)).tolist()
    starts, weights = np.searchsorted(tails, firsts).tolist(), graph.weights[order]
    graphs = [
        Graph(stop - first, tails[a:b] - first, heads[a:b] - first, weights[a:b])
        for first, stop, a, b in zip(firsts, firsts[1:], starts, starts[1:], strict=False)
    ]
    return graphs, vertices.astype(np.int32), np.searchsorted(block, block).astype(np.int32)


def _copies(graph: Graph, labels: Ints) -> Longs:
    """Each block's vertices as ``block * size + vertex``, ascending. Sorting outruns np.unique."""
    base = labels.astype(np.int64) * graph.size
    keys = np.sort(np.append(base + graph.tails, base + graph.heads))
    return keys[np.diff(keys, prepend=-1) > 0]


def _places(keys: Longs, size: int, labels: Ints, vertices: Ints) -> Ints:
    """Where these copies are among the keys. Most vertices have only one, and need no search."""
    wanted, some = labels.astype(np.int64) * size + vertices, np.zeros(size, np.int32)
    some[keys % size] = np.arange(len(keys))
    places = some.take(vertices)
    missed = keys.take(places) != wanted
    places[missed] = np.searchsorted(keys, wanted[missed])
    return places
