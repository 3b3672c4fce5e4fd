"""What the sparse engines are asked to bound."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fixbound._core import graph as kernels
from fixbound._core.ordering import distances
from fixbound.system.arrays import Floats, Ints, Longs, Mask, Singles

#: A hub has more than this many times the mean degree.
HUB = 6


@dataclass(frozen=True, eq=False)
class Graph:
    """Minimise ``constant + sum w_e y_tail y_head`` over signs. ``-y`` is as good as ``y``.

    The weights are integers other than 0, and the edges ascend by tail and then by head.
    """

    size: int
    tails: Ints
    heads: Ints
    weights: Longs
    constant: int = 0

    @classmethod
    def of(cls, size: int, tails: Ints, heads: Ints, weights: Longs) -> "Graph":
        """The graph of any edges: parallel ones add up, and loops are constants."""
        identity = np.arange(0, 2 * size, 2, dtype=np.int32)
        return cls(size, tails, heads, weights).contract(identity)[0]

    @cached_property
    def adjacency(self) -> tuple[Ints, Ints, Ints]:
        """Where each vertex's arcs start, and the neighbour and the edge of each arc."""
        return kernels.adjacency(self.size, self.tails, self.heads)

    @property
    def degrees(self) -> Ints:
        """The number of edges at each vertex."""
        return np.diff(self.adjacency[0])

    def without_hubs(self) -> "Graph":
        """The edges that show its shape. A hub, such as the vertex of the fields, hides that."""
        quiet = self.degrees <= HUB * 2 * len(self.weights) / self.size
        kept = quiet.take(self.tails) & quiet.take(self.heads)
        if kept.all():
            return self
        return Graph(self.size, self.tails[kept], self.heads[kept], self.weights[kept])

    def depths(self) -> Ints:
        """The distance of each vertex from one at an end of the graph; 0 if there is no path."""
        end = distances(self.adjacency, int(self.degrees.argmax())).argmax()
        return distances(self.adjacency, int(end))

    @cached_property
    def magnitude(self) -> int:
        """The sum of ``|w|``."""
        return int(np.abs(self.weights).sum())

    @property
    def floor(self) -> int:
        """The value if every edge could be satisfied."""
        return self.constant - self.magnitude

    def sums(self, terms: Floats) -> Floats:
        """For each vertex, the sum of one number for each of its edges."""
        at_tails = np.bincount(self.tails, terms, self.size)
        return (at_tails + np.bincount(self.heads, terms, self.size)).astype(np.float64)

    def violated(self, y: Floats) -> Mask:
        """The edges whose terms are positive."""
        up = y > 0  # bytes stay in the cache
        return np.asarray((up.take(self.tails) == up.take(self.heads)) == (self.weights > 0))

    def value(self, y: Floats) -> int:
        """The objective, exactly."""
        return self.floor + 2 * int(np.abs(self.weights) @ self.violated(y))

    def identify(self, edges: Ints, violate: Mask | bool = False) -> Ints:
        """The image that satisfies or violates these edges, but for any that closes a cycle."""
        opposite = (self.weights[edges] > 0) ^ violate
        return kernels.identify(self.size, self.tails[edges], 2 * self.heads[edges] + opposite)

    def contract(self, image: Ints) -> tuple["Graph", Ints]:
        """The graph of the images, and each edge's place in it: -1 as a loop, -2 if cancelled."""
        size = int(image.max(initial=-1) >> 1) + 1
        edges, loops, places = kernels.contract(self.tails, self.heads, self.weights, image, size)
        return Graph(size, *edges, self.constant + loops), places


def lift(y: Floats, image: Ints) -> Floats:
    """A point of a contracted graph, as a point of the graph that it came from."""
    return np.asarray(y[image >> 1] * (1 - 2 * (image & 1)), np.float64)


def project(y: Floats, image: Ints) -> Floats:
    """A point of the contracted graph, in which each class follows one of its members."""
    smaller = np.ones(int(image.max() >> 1) + 1)
    smaller[image >> 1] = y * (1.0 - 2.0 * (image & 1))
    return smaller


def aligned_rows(count: int, width: int) -> Singles:
    """Room for rows that each start a line of the cache, which makes sweeps twice as quick."""
    room = np.empty(count * width + 16, np.float32)
    first = -room.ctypes.data % 64 // 4
    return room[first : first + count * width].reshape(count, width)
