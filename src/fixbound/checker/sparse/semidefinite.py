"""A lower bound on ``y'My`` over signs, for a sparse matrix of integers that is nearly definite.

For any ``L``, ``y'My >= y'(M - LL')y``. Each stage chooses columns of whole numbers that all but
clear some rows, and charges what is left in them. The dense checker takes the rest.
"""

from fractions import Fraction

import numpy as np
from scipy import sparse

from fixbound.checker.dense.multipliers import Multipliers
from fixbound.checker.dense.slack import Slack
from fixbound.checker.sparse.cycles import Rooms
from fixbound.checker.sparse.graph import Graph
from fixbound.checker.verdict import require
from fixbound.proof.sparse import LARGEST_DENSE, LARGEST_FILL, Semidefinite
from fixbound.system.arrays import Mask

#: The matrix is scaled to entries of this many bits, which leaves room for a product's.
BITS = 60


def spectral_bound(graph: Graph, rooms: Rooms, step: Semidefinite, prove: type[Slack]) -> Fraction:
    """Twice the violated room is ``sum(room)`` plus half of ``y'My - trace(M)``."""
    require(step.diagonal.shape == step.stages.shape == (graph.size,), "a diagonal is misshapen")
    require(np.abs(step.diagonal).max() < 2**BITS, "a diagonal is out of range")
    diagonal, couplings = step.diagonal.astype(np.int64), np.sign(graph.weights) * rooms.room
    scale = BITS - int(np.abs(np.append(diagonal, couplings)).max()).bit_length()
    require(scale >= 0, "the multipliers are too large")
    vertices = np.arange(graph.size)
    ends = np.r_[graph.tails, graph.heads, vertices], np.r_[graph.heads, graph.tails, vertices]
    M = sparse.csr_array((np.r_[couplings, couplings, diagonal] << scale, ends))
    least, stages = Fraction(0), step.stages
    for stage in np.unique(stages[stages != 0]):
        M, lost = _clear(M, stages == stage)
        least, stages = least - lost, stages[stages != stage]
    least = (least + _dense_floor(M, prove)) / (1 << scale)
    return rooms.base + int(rooms.room.sum()) + (least - int(sum(diagonal.tolist()))) / 2


def _clear(M: sparse.csr_array, chosen: Mask) -> tuple[sparse.csr_array, int]:
    """What is left without the chosen rows, and the sum of the sizes of all that is dropped."""
    pivots = np.sqrt(np.maximum(M.diagonal()[chosen], 1))
    L = sparse.csr_array(M[:, chosen])
    entries = np.rint(L.data / np.rint(pivots)[L.indices])
    rows = np.repeat(np.arange(len(chosen)), np.diff(L.indptr))
    require(np.bincount(rows, entries**2, 1).max() < 2 ** (BITS + 1), "a factor is too large")
    fill = min((np.bincount(L.indices) ** 2.0).sum() + M.nnz, len(chosen) ** 2)
    require(fill <= LARGEST_FILL, "a factor has too many entries")
    L.data = entries.astype(np.int64)
    M = sparse.csr_array(M - L @ L.T)
    require(np.abs(M.data).max(initial=0) < 2 ** (BITS + 1), "the matrix is far from definite")
    kept = sparse.csr_array(M[~chosen][:, ~chosen])
    dropped = np.append(M[chosen].data, M[~chosen][:, chosen].data)
    return kept, sum(np.abs(dropped).tolist())


def _dense_floor(M: sparse.csr_array, prove: type[Slack]) -> Fraction:
    size = M.shape[0]
    require(size <= LARGEST_DENSE, "the dense factor is too large")
    if not size:
        return Fraction(0)
    M = M.copy()
    lost = sum((M.data % 2**9).tolist())
    M.data -= M.data % 2**9  # so that floats hold them exactly
    none, zeros = np.zeros((0, size)), np.broadcast_to(np.int64(0), M.shape)
    terms = Multipliers(
        M.astype(float).toarray(), none, none, zeros, 0, np.zeros(size), Fraction(0)
    )
    return prove(terms).floor - lost
