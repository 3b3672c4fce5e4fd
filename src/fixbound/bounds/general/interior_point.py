"""A primal-dual interior-point method on all products at once, for boxes of few dimensions.

The unknowns are the entries of ``R``, so the cost of a step hardly depends on the number of
products. The direction is HKM's, with Mehrotra's corrector, from an infeasible start.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fixbound._core.lapack import solve_lower
from fixbound._core.products import Schur
from fixbound.bounds.general.relaxation import Iterate, Relaxation
from fixbound.system.arrays import Floats, Ints
from fixbound.system.clock import Clock

MOST_STEPS = 60
#: The share of the way to the boundary that a step goes. More is quicker, until it jams.
STEP_SHARE = 0.95
#: Iterates are shown from this gap on, in the relaxation's unit; the method stops at the second.
SHOWN_GAP, LEAST_GAP = 0.3, 1e-12
#: Every inequality is loosened by this, so that thin regions have an interior.
LOOSENING = 1e-12
#: Shares of its diagonal that are added to a Schur complement until it has a factor.
DAMPINGS = (1e-15, 1e-12, 1e-9)


def solve(relaxation: Relaxation, clock: Clock) -> Iterator[Iterate]:
    """Ever better iterates, until rounding or the clock ends the method."""
    method = _Method(relaxation)
    for _ in range(MOST_STEPS):
        if not method.advance() or clock.expired():
            break
        gap, diverging = method.gap(), method.u.max(initial=0) > 1e3
        if gap < LEAST_GAP:
            break
        if gap < SHOWN_GAP or diverging:
            yield method.iterate()
    yield method.iterate()


class _Method:
    """``R`` and the slacks ``s`` of products and cuts; their multipliers ``Z`` and ``u``."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.G, size = relaxation, relaxation.G, len(relaxation.C)
        self.i, self.j, self.place = _triangle(size)
        self.pairs = np.triu_indices(len(self.G), 1)
        self.P, self.schur = self.G.T[self.i] * self.G.T[self.j], Schur(self.place)
        V, squares = relaxation.V, relaxation.squares @ relaxation.V
        #: The lower triangle of each cut's matrix.
        self.B = squares[:, self.i] * squares[:, self.j]
        self.B -= relaxation.diagonals @ (V[:, self.i] * V[:, self.j])
        self.twice = np.where(self.i == self.j, 1.0, 2.0)

        self.R = np.diag(np.append(1.0, np.full(size - 1, 0.5)))
        self.s = np.maximum(self.apply(self.R), 0.3)
        mu = 3 / (len(self.s) + size)
        self.u, self.Z = mu / self.s, np.eye(size) * max(mu, 0.3 / size)

    def apply(self, R: Floats) -> Floats:
        """The products and the cuts at ``R``."""
        products = (self.G @ R @ self.G.T)[self.pairs]
        return np.concatenate([products, self.B @ (R[self.i, self.j] * self.twice)])

    def spread(self, u: Floats) -> Floats:
        """The products' share of ``u`` as a symmetric matrix."""
        N = np.zeros((len(self.G), len(self.G)))
        N[self.pairs] = u[: len(self.pairs[0])] / 2
        return N + N.T

    def adjoint(self, u: Floats) -> Floats:
        """The sum of the products' and cuts' matrices, weighted by ``u``."""
        cuts = u[len(self.pairs[0]) :] @ self.B
        return np.asarray(self.G.T @ self.spread(u) @ self.G + cuts[self.place])

    def gap(self) -> float:
        """The complementarity, and what the infeasibility of ``R`` may be worth."""
        missed = np.abs(self.apply(self.R) + LOOSENING - self.s)
        return float(np.vdot(self.R, self.Z) + self.u @ (self.s + missed))

    def iterate(self) -> Iterate:
        """The present point."""
        lam = self.u[len(self.pairs[0]) :]
        return self.relaxation.iterate(self.R, self.spread(self.u), lam, self.gap())

    def advance(self) -> bool:
        """Take one step; say whether that was possible."""
        R, Z, s, u = self.R, self.Z, self.s, self.u
        whitened_R, whitened_Z = _inverse_factor(R), _inverse_factor(Z)
        if whitened_R is None or whitened_Z is None or not u.max(initial=0) < 1e30:
            return False
        inverse, ratios = whitened_R.T @ whitened_R, u / s
        if not self._factorise(ratios, inverse):
            return False
        missed = self.apply(R) + LOOSENING - s

        def direction(u_aim: Floats, Z_aim: Floats) -> tuple[Floats, Floats, Floats, Floats]:
            right = self.adjoint(u_aim - ratios * missed) + Z_aim - self.relaxation.C
            dR = (self.schur.solve(right[self.i, self.j]) * 2 / self.twice)[self.place]
            ds, bent = self.apply(dR) + missed, Z @ dR @ inverse
            return dR, ds, Z_aim - Z - (bent + bent.T) / 2, u_aim - u - ratios * ds

        def lengths(dR: Floats, ds: Floats, dZ: Floats, du: Floats) -> tuple[float, float]:
            return _length(whitened_R, dR, ds / s), _length(whitened_Z, dZ, du / u)

        count, total = len(s) + len(R), np.vdot(R, Z) + s @ u
        dR, ds, dZ, du = direction(np.zeros_like(u), np.zeros_like(Z))
        a, b = lengths(dR, ds, dZ, du)
        reached = np.vdot(R + a * dR, Z + b * dZ) + (s + a * ds) @ (u + b * du)
        mu = total / count * min(1.0, float(reached / total)) ** max(1.0, 3 * min(a, b) ** 2)
        bent = dZ @ dR @ inverse
        dR, ds, dZ, du = direction((mu - ds * du) / s, mu * inverse - (bent + bent.T) / 2)
        a, b = lengths(dR, ds, dZ, du)
        if not max(a, b) > 1e-3:
            return False
        self.R, self.s, self.Z, self.u = R + a * dR, s + a * ds, Z + b * dZ, u + b * du
        return True

    def _factorise(self, ratios: Floats, inverse: Floats) -> bool:
        """Of the system for all entries of ``R`` but the first, which stays 1."""
        z, r = self.Z[self.i, self.j], inverse[self.i, self.j]
        left, right = np.empty((2, len(z), len(self.G) + 2))
        left[:, :-2], left[:, -2], left[:, -1] = self.P, z, r
        right[:, :-2], right[:, -2], right[:, -1] = self.P @ self.spread(ratios), r / 2, z / 2
        cuts = np.multiply(self.B, np.sqrt(2 * ratios[len(self.pairs[0]) :, None]), order="C")
        return any(self.schur.factorise(left, right, cuts, damping) for damping in DAMPINGS)


@lru_cache(maxsize=64)
def _triangle(size: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Ints]:
    """The entries of a lower triangle by rows, and the number of each entry or its mirror image."""
    i, j = np.tril_indices(size)
    place = np.empty((size, size), np.int32)
    place[i, j] = place[j, i] = np.arange(len(i))
    return i, j, place


def _inverse_factor(matrix: Floats) -> Floats | None:
    try:
        factor = np.asarray(np.linalg.cholesky(matrix), np.float64)
        return solve_lower(factor, np.eye(len(matrix))).T
    except np.linalg.LinAlgError:
        return None


def _length(whitener: Floats, change: Floats, relative: Floats) -> float:
    """The step, at most 1, that keeps a matrix and a vector well inside their cones."""
    whitened = whitener @ change @ whitener.T
    if not np.isfinite(whitened).all():
        return 0.0
    lowest = np.linalg.eigvalsh(whitened)[0]
    return STEP_SHARE / max(-float(lowest), -float(relative.min(initial=0)), STEP_SHARE)
