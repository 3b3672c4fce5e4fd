"""The state of a solver that holds all of ``Y``, and its way to and from a warm start."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fixbound._core.matrix import subtract_cuts
from fixbound._core.pool import Pool
from fixbound.bounds.relaxation import Request, WarmStart
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import TWO_VALUED, Dual
from fixbound.settings import LARGEST_CUT
from fixbound.system.arrays import Floats, Ints, Mask, Singles

#: Smaller eigenvalues are left out of ``Y``'s factor: a narrower warm start, for less accuracy.
LEAST_EIGENVALUE = 1e-6


@dataclass(frozen=True, eq=False)
class Iterate:
    """A primal and a dual point of a relaxation with fixed cuts. Neither need be feasible."""

    Y: Floats
    #: It lists every cut of the relaxation, those without a multiplier too.
    dual: Dual
    #: The solver's dual slack, in the units of ``C``. It equals that of `dual` only in the limit.
    Z: Floats
    estimate: float = -np.inf
    #: The relative KKT residual.
    error: float = np.inf
    #: What it cost since the iterate before: a model of the seconds, so that runs repeat exactly.
    work: float = 0.0

    @cached_property
    def factor(self) -> Singles:
        """``Y`` in the form of `WarmStart.factor`."""
        values, vectors = np.linalg.eigh(self.Y)
        kept = values >= min(LEAST_EIGENVALUE, values[-1])
        U = (vectors[:, kept] * np.sqrt(np.abs(values[kept])))[:, ::-1]
        U /= np.maximum(np.linalg.norm(U, axis=1, keepdims=True), 1)
        rest = np.sqrt(np.maximum(1 - (U * U).sum(axis=1), 0))
        return np.ascontiguousarray(np.column_stack([U, rest]), np.float32)

    def with_cuts(self, kept: Mask, *added: Ints) -> "Iterate":
        """The same point, with some of its cuts and any new ones."""
        cuts, lam = _united(self.dual.cuts[kept], self.dual.lam[kept], *added)
        return replace(self, dual=replace(self.dual, cuts=cuts, lam=lam))

    def warm_start(self, kept: Mask) -> WarmStart:
        """What a child needs, with some of the cuts."""
        return WarmStart(self.factor, self.dual.cuts[kept], self.dual.lam[kept].astype(np.float32))


#: Solves the relaxation with the fixed cuts of a starting point. It yields ever better iterates,
#: each within about a second, and ends when it can do no better. The caller decides when to stop.
Solver = Callable[[Request, Iterate], Iterator[Iterate]]


def first_iterate(subproblem: Subproblem, warm: WarmStart | None, *added: Ints) -> Iterate:
    """The point that a warm start stands for, or the centre of the box."""
    size, C, equations = subproblem.size, subproblem.C, subproblem.equations
    nu, W = np.zeros(len(subproblem.rows)), np.zeros_like(equations)
    if warm is None:
        cuts, lam = _united(np.empty((0, 3), np.int32), np.empty(0), *added)
        d = np.where(subproblem.kinds == TWO_VALUED, C.diagonal(), 0)
        return Iterate(np.eye(size), Dual(cuts, lam, d, nu, W), np.zeros_like(C))
    U = warm.vectors.astype(np.float64)
    Y = U @ U.T
    cuts, lam = _united(warm.cuts, warm.lam, *added)
    matrix = subtract_cuts(C, cuts, lam)[0]
    d = complementary_diagonal(subproblem, matrix, Y)
    return Iterate(Y, Dual(cuts, lam, d, nu, W), projected(matrix - np.diag(d)))


def complementary_diagonal(subproblem: Subproblem, matrix: Floats, Y: Floats) -> Floats:
    """The ``d`` that brings ``(matrix - Diag(d)) Y`` nearest to 0, as it is at a solution."""
    d: Floats = ((matrix @ Y) * Y).sum(axis=1) / np.maximum((Y * Y).sum(axis=1), 1e-12)
    np.minimum(d, 0, out=d, where=subproblem.kinds != TWO_VALUED)
    return d


def projected(Z: Floats) -> Floats:
    """The nearest positive semidefinite matrix."""
    values, vectors = np.linalg.eigh(Z)
    nearest: Floats = (vectors * np.maximum(values, 0)) @ vectors.T
    return nearest


def _united(cuts: Ints, lam: Floats | Singles, *added: Ints) -> tuple[Ints, Floats]:
    """Distinct cuts and their multipliers, which are 0 for the new ones."""
    blocks = [
        np.pad(block, ((0, 0), (0, LARGEST_CUT - block.shape[1])), constant_values=-1)
        for block in (cuts, *added)
    ]
    weights = np.zeros(sum(map(len, blocks)), np.float32)
    weights[: len(lam)] = lam
    cuts, weights = Pool(np.concatenate(blocks), weights).export()
    return cuts, weights.astype(np.float64)
