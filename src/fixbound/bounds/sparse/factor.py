"""Tests whether a sparse matrix is positive definite, by a Cholesky factorisation in stages.

Each stage eliminates vertices of low degree that are not neighbours. The rest is held dense.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from fixbound.proof.sparse import LARGEST_DENSE, LARGEST_FILL
from fixbound.system.arrays import Floats, Ints, Longs
from fixbound.system.clock import Clock

#: The share of nonzeros from which dense products are quicker.
DENSE_FROM = 0.1
#: A stage chooses among this share of the vertices, those of least degree. Less gives less fill.
CANDIDATES = 0.3
#: Columns of the dense factor between two looks at the clock.
PANEL = 256


@dataclass(frozen=True, eq=False)
class Pattern:
    """How matrices with the same nonzeros are factorised."""

    #: Of each vertex, from 1; or 0 if it is left to the dense factor.
    stages: Ints
    #: The entries of the sparse stages in each vertex's row and column.
    counts: Longs


def analyse(M: sparse.csr_array, rng: np.random.Generator, clock: Clock) -> Pattern | None:
    """The stages for a matrix with a full diagonal, unless its factor is too large."""
    size = M.shape[0]
    stages, counts, left = np.zeros(size, np.int32), np.zeros(size, np.int64), np.arange(size)
    M = sparse.csr_array((np.ones(M.nnz, bool), M.indices, M.indptr), shape=M.shape)
    while M.nnz < DENSE_FROM * len(left) ** 2:
        degrees = np.diff(M.indptr)
        ranks = degrees + rng.random(len(left))
        chosen = np.minimum.reduceat(ranks[M.indices], M.indptr[:-1]) == ranks
        chosen &= degrees <= np.quantile(degrees, CANDIDATES)
        if (degrees[chosen] ** 2.0).sum() + M.nnz > LARGEST_FILL / 2 or clock.expired():
            return None
        stages[left[chosen]] = stages.max() + 1
        rest = M[~chosen]
        border = rest[:, chosen]
        counts[left[chosen]] += degrees[chosen]
        left = left[~chosen]
        counts[left] += np.diff(border.indptr)
        M = sparse.csr_array(rest[:, ~chosen] + border @ border.T)
    return Pattern(stages, counts) if len(left) <= LARGEST_DENSE else None


def is_definite(M: sparse.csr_array, pattern: Pattern, clock: Clock) -> bool:
    """Whether the factorisation ends in time, with positive pivots only."""
    stages = pattern.stages
    for stage in range(1, stages.max() + 1):
        chosen, stages = stages == stage, stages[stages != stage]
        pivots, rest = M.diagonal()[chosen], M[~chosen]
        if not (pivots > 0).all() or clock.expired():
            return False
        L = sparse.csr_array(rest[:, chosen])
        L.data /= np.sqrt(pivots)[L.indices]
        M = sparse.csr_array(rest[:, ~chosen] - L @ L.T)
    return _is_definite(M.toarray(), clock)


def _is_definite(A: Floats, clock: Clock) -> bool:
    for first in range(0, len(A), PANEL):
        panel, below = slice(first, first + PANEL), slice(first + PANEL, None)
        A[first:, panel] -= A[first:, :first] @ A[panel, :first].T
        try:
            L = np.linalg.cholesky(A[panel, panel])
        except np.linalg.LinAlgError:
            return False
        if not np.isfinite(L).all() or clock.expired():
            return False
        if first + PANEL < len(A):
            solved = linalg.solve_triangular(L, A[below, panel].T, lower=True, check_finite=False)
            A[below, panel] = solved.T
    return True
