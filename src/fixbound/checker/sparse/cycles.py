"""What a packing of frustrated cycles proves, by sums of integers."""

from dataclasses import dataclass

import numpy as np

from fixbound.checker.sparse.graph import Graph
from fixbound.checker.verdict import require
from fixbound.proof.sparse import LARGEST_LOAD, Packing
from fixbound.system.arrays import Longs


@dataclass(frozen=True, eq=False)
class Rooms:
    """The value is at least ``base`` plus twice the room of the violated edges."""

    base: int
    room: Longs

    @property
    def bound(self) -> int:
        """The least that this can be."""
        return self.base + 2 * int(np.minimum(self.room, 0).sum())


def rooms_of(graph: Graph, step: Packing) -> Rooms:
    """Check that every point violates an edge of each cycle."""
    lengths, edges = step.lengths, step.edges
    require((lengths > 0).all() and lengths.sum() == len(edges), "the cycles' lengths are damaged")
    require(step.lam.shape == lengths.shape, "each cycle needs one multiplier")
    require((step.lam >= 0).all(), "a multiplier is negative")
    require(step.lam @ lengths <= LARGEST_LOAD, "the multipliers are too large")
    graph.require_edges(edges)
    cycles = np.repeat(np.arange(len(lengths), dtype=np.int64), lengths)
    ends = np.sort(cycles * graph.size + [graph.tails[edges], graph.heads[edges]], axis=None)
    require((ends[::2] == ends[1::2]).all(), "a cycle is not closed")
    positive = np.bincount(cycles[graph.weights[edges] > 0], minlength=len(lengths))
    require((positive % 2).all(), "a cycle is not frustrated")

    lam, room = step.lam.astype(np.int64), np.abs(graph.weights)
    np.subtract.at(room, edges, lam[cycles])
    return Rooms(graph.floor + 2 * int(lam.sum()), room)
