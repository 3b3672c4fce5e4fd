"""The steps of a sparse model. Plain data, with no arithmetic; ``docs/sparse.md`` proves them.

**Graph.** The objective to minimise is a constant plus a unit times ``sum w_ij y_i y_j`` over signs
``y``, up to a known error. Vertex ``i + 1`` is variable ``i``, and edges to vertex 0 are the linear
terms. An edge is *violated* where its term is positive.

**A region** of a part is a graph in which some vertices are merged. A merged class has the sign and
the rank of its least vertex, parallel edges add up, loops become a constant, and edges of weight 0
vanish. The edges are numbered by their lower and then their higher end. Indices in a step refer to
the region as it is before the step. ``Branch`` and ``Close`` are those of `fixbound.proof.steps`.
"""

from dataclasses import dataclass

from fixbound.proof.steps import Step
from fixbound.system.arrays import Floats, Ints

#: The format's limits on an elimination: the later neighbours of a vertex, and the bytes of the
#: tables that are held at one time.
WIDEST, TABLE_BYTES = 27, 2**29
#: Its limit on the vertices of a part that is handed over, and on those of a dense factor.
LARGEST_DENSE = 5000
#: Its limit on the entries that a stage of a sparse factorisation may leave.
LARGEST_FILL = 2**25
#: Its limit on the sum of all loads, which keeps sums within 64 bits.
LARGEST_LOAD = 2**61


@dataclass(frozen=True, eq=False)
class Packing(Step):
    """Raises the bound by whole multipliers on frustrated cycles.

    In a cycle each vertex meets an even number of edges, and an odd number of weights is positive.
    So one of its edges is violated. With ``room = |w| - load``, where an edge's load is the sum of
    the multipliers of its cycles, the value is at least

    ``constant - sum |w| + 2 sum(lam) + 2 sum(room_e where e is violated)``.
    """

    lengths: Ints
    edges: Ints  #: those of all cycles, one after another
    lam: Floats


@dataclass(frozen=True, eq=False)
class RoomFix(Step):
    """Merges the ends of edges, by the latest ``Packing`` of this record, with no merge between.

    An edge of positive room is satisfied and another is violated, unless earlier ones have related
    its ends. What this discards lies at least twice the least ``|room|`` above that bound.
    """

    edges: Ints


@dataclass(frozen=True, eq=False)
class Semidefinite(Step):
    """Bounds the last sum of the latest ``Packing`` anew, by a positive semidefinite matrix.

    The matrix has ``sign(w) room`` for each edge, and this diagonal. Vertices with a stage are
    factorised one stage after another, and those of stage 0 last.
    """

    diagonal: Floats  #: whole numbers
    stages: Ints


@dataclass(frozen=True, eq=False)
class Eliminate(Step):
    """Raises the bound to the minimum, by dynamic programming over all vertices but one."""

    order: Ints


@dataclass(frozen=True)
class HandOver(Step):
    """Ends the record. The region's later steps are the dense ones, on ``C_ij = w_ij / 2``."""
