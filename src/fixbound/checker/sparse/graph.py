"""A graph with integer weights, whose sizes add up to less than 2**52."""

import math
from dataclasses import dataclass

import numpy as np

from fixbound.checker.dense.region import Indices
from fixbound.checker.verdict import require
from fixbound.system.arrays import Longs


@dataclass(frozen=True, eq=False)
class Graph:
    """Its value is ``constant + sum w y_tail y_head``."""

    size: int
    tails: Indices
    heads: Indices
    weights: Longs
    constant: int = 0

    @property
    def floor(self) -> int:
        """The value if no edge were violated."""
        return self.constant - int(np.abs(self.weights).sum())

    @property
    def step(self) -> int:
        """What divides the difference of any two values."""
        sums = np.zeros(self.size, np.int64)
        np.add.at(sums, self.tails, self.weights)
        np.add.at(sums, self.heads, self.weights)
        return math.gcd(4 * int(np.gcd.reduce(self.weights)), 2 * int(np.gcd.reduce(sums)))

    def require_edges(self, edges: Indices) -> None:
        """Reject an index that names no edge."""
        require(((edges >= 0) & (edges < len(self.weights))).all(), "an edge is out of range")

    def under(self, images: Indices) -> "Graph":
        """The graph in which each vertex is replaced by a signed vertex."""
        a, b, size = images[self.tails], images[self.heads], int(images.max() >> 1) + 1
        weights = np.where((a ^ b) & 1, -self.weights, self.weights)
        low, high = np.minimum(a, b).astype(np.int64) >> 1, np.maximum(a, b) >> 1
        keys, places = np.unique(low * size + high, return_inverse=True)
        sums = np.zeros(len(keys), np.int64)
        np.add.at(sums, places, weights)
        tails, heads = np.divmod(keys, size)
        kept = (tails != heads) & (sums != 0)
        constant = self.constant + int(sums[tails == heads].sum())
        return Graph(size, tails[kept], heads[kept], sums[kept], constant)


def merging(size: int, vertices: list[int], images: list[int]) -> Indices:
    """The signed class of each vertex, once each of ``vertices`` equals its signed image.

    A pair whose ends are related already is passed over, which only keeps more points.
    """
    parents = list(range(2 * size))

    def find(signed: int) -> int:
        while (above := parents[signed]) != signed:
            parents[signed] = signed = parents[above]
        return signed

    for vertex, image in zip(vertices, images, strict=True):
        low, high = sorted((find(2 * vertex), find(image)))
        if low >> 1 != high >> 1:
            parents[high], parents[high ^ 1] = low, low ^ 1
    roots = np.array(parents)
    while not np.array_equal(roots, higher := roots[roots]):
        roots = higher
    ranks = np.cumsum(roots[::2] >> 1 == np.arange(size)) - 1
    return np.asarray(2 * ranks[roots[::2] >> 1] + (roots[::2] & 1), np.int32)
