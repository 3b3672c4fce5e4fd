"""The last resort: a primal-dual interior-point method in double precision.

Its progress does not depend on the conditioning of ``C``, so it settles the nodes of penalty models
on which first-order engines stall. Its cost is cubic in the number of cuts, so it keeps only a few.
The search direction is that of Helmberg, Kojima and Monteiro, with Mehrotra's corrector.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrs, dsyevr, dtrtri

from fixbound._core.conic import cut_slacks
from fixbound._core.matrix import cholesky
from fixbound.bounds.conic.cutting_planes import cut_and_solve
from fixbound.bounds.conic.primal_dual import Iterate
from fixbound.bounds.relaxation import Relaxation, Request, penalty_weights
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import TWO_VALUED, Dual
from fixbound.system.arrays import Floats, Ints

#: New cuts in a round for each vertex: a stronger bound, against a cubic cost.
CUTS_ADDED = 3
#: Branching on two-valued variables is effective, so such nodes keep no more cuts than that.
#: On continuous ones it is not, and they keep up to this many.
MOST_CUTS = 900
#: A multiplier below this share of the largest one is taken for 0, which it never quite reaches.
VANISHING = 1e-5
#: The weight on the interior variables' equations: a stronger bound, against more rounding.
EQUATION_WEIGHT = 300.0
#: The share of the way to the cone's boundary that a step goes.
DAMPING = 0.95
#: A solve is good enough once its duality gap is this share of the distance to the target.
DECIDED = 0.02
MOST_STEPS = 60
#: Modelled seconds for a node, after which branching is the better use of them.
WORK, CONTINUOUS_WORK = 0.2, 1.5


def relax(request: Request) -> Relaxation:
    """Bound a subproblem with the interior-point method."""
    work = CONTINUOUS_WORK if request.subproblem.mostly_continuous else WORK
    return cut_and_solve(request, iterates, work)


def iterates(request: Request, start: Iterate) -> Iterator[Iterate]:
    """The method as a `Solver`. It takes only the cuts from ``start``."""
    subproblem = request.subproblem
    program = _Program(subproblem, _most_useful(start, subproblem))
    point = program.centre()
    typical = subproblem.size**1.5
    work, cost = 0.0, 5e-4 + 2e-9 * subproblem.size**3 + 6e-11 * len(program.b) ** 3
    for _ in range(MOST_STEPS):
        following = None if request.clock.expired() else program.step(point)
        point, work = following or point, work + cost
        request.stats["interior_point_steps"] += 1
        estimate, gap = program.value(point), program.gap(point)
        distance = (request.goal.target - estimate) / subproblem.scale
        if following is None or distance < 0 or gap < min(DECIDED * distance, 1e-5 * typical):
            dual, Z = program.dual(point), subproblem.scale * point.Z
            yield Iterate(point.Y, dual, Z, estimate, gap / typical, work)
            work = 0.0
        if following is None:
            return


def _most_useful(start: Iterate, subproblem: Subproblem) -> Ints:
    """The cuts with the largest multipliers, and the most violated ones."""
    cuts, lam = start.dual.cuts, start.dual.lam
    added = CUTS_ADDED * subproblem.size
    used = int((lam > VANISHING * lam.max(initial=0)).sum())
    limit = min(used + added, MOST_CUTS) if subproblem.mostly_continuous else added
    slacks = cut_slacks(cuts, start.Y)
    slacks[np.argsort(-lam)[: min(used, max(limit - added, limit // 2))]] = -np.inf
    chosen: Ints = cuts[np.argsort(slacks)[:limit]]
    return chosen


@dataclass(frozen=True, eq=False)
class _Point:
    """``Y`` and the inequalities' slacks ``s``; the multipliers ``u`` and their slack ``Z``."""

    Y: Floats
    s: Floats
    u: Floats
    Z: Floats


class _Program:
    """``min <cost, Y>`` with ``A(Y) - s = b``, where ``s`` is 0 on equations and ``s >= 0``.

    Each constraint is a combination, given by `mix`, of the matrices ``vv'`` for the rows ``v`` of
    `vectors`. That makes the Schur complement a product of two Gram matrices, entry by entry.
    """

    def __init__(self, subproblem: Subproblem, cuts: Ints) -> None:
        size, self.scale = subproblem.size, subproblem.scale
        self.cuts, self.W = cuts, penalty_weights(subproblem, EQUATION_WEIGHT)
        cost = subproblem.C + subproblem.equations.T @ self.W
        exact = subproblem.kinds == TWO_VALUED
        self.constants = np.where(exact, cost.diagonal(), 0)
        self.cost = (cost - np.diag(self.constants)) / self.scale

        which, place = np.nonzero(cuts >= 0)
        vertices = cuts[which, place]
        signs = np.zeros((len(cuts), size))
        signs[which, vertices >> 1] = 1 - 2 * (vertices & 1)
        self.row_lengths = np.maximum(np.linalg.norm(subproblem.rows, axis=1), 1)
        rows, first = subproblem.rows / self.row_lengths[:, None], np.eye(1, size)
        self.vectors = np.vstack([np.eye(size), signs, first + rows, first - rows])

        of_cuts, of_rows = sparse.eye_array(len(cuts)), sparse.eye_array(len(rows))
        self.mix = sparse.block_array(
            [
                [-sparse.eye_array(size), None, None, None],
                [sparse.csr_array(-np.abs(signs) / 2), of_cuts / 2, None, None],
                [None, None, of_rows / 4, -of_rows / 4],
            ],
            format="csr",
        )
        self.mix_back = self.mix.T.tocsr()
        sizes = np.abs(signs).sum(axis=1)
        self.b = np.concatenate([-np.ones(size), (1 - sizes) / 2, np.zeros(len(rows))])
        self.signed = np.flatnonzero(np.concatenate([~exact, np.ones(len(self.b) - size, bool)]))

    def apply(self, Y: Floats) -> Floats:
        image: Floats = self.mix @ ((self.vectors @ Y) * self.vectors).sum(axis=1)
        return image

    def adjoint(self, u: Floats) -> Floats:
        matrix: Floats = (self.vectors.T * (self.mix_back @ u)) @ self.vectors
        return matrix

    def centre(self) -> _Point:
        """A start whose ``Z`` is diagonally dominant. Every later point stays dual feasible."""
        size = len(self.cost)
        u = np.concatenate([np.zeros(size), np.ones(len(self.b) - size)])
        u[:size] = 1 + 1.2 * np.abs(self.cost - self.adjoint(u)).sum(axis=1)
        s = u[:size].mean() / u[self.signed] / 4
        return _Point(np.eye(size), s, u, self.cost - self.adjoint(u))

    def value(self, point: _Point) -> float:
        """The dual objective, in the units of ``C``."""
        return float(self.constants.sum() + self.scale * (self.b @ point.u))

    def gap(self, point: _Point) -> float:
        """Complementarity, and what the primal residual may hide."""
        residual = self.b - self.apply(point.Y)
        residual[self.signed] += point.s
        return self._products(point) + abs(float(residual @ point.u))

    def dual(self, point: _Point) -> Dual:
        size = len(self.cost)
        caps, lam, nu = np.split(self.scale * point.u, [size, size + len(self.cuts)])
        return Dual(self.cuts, lam, self.constants - caps, nu / self.row_lengths, self.W)

    def step(self, point: _Point) -> _Point | None:
        """The next point, or None if rounding leaves no way on."""
        Y, s, u, signed = point.Y, point.s, point.u[self.signed], self.signed
        of_Y, of_Z = _inverse_root(Y), _inverse_root(point.Z)
        if of_Y is None or of_Z is None:
            return None
        inverse, halves = of_Z.T @ of_Z, self.vectors @ of_Z.T
        grams = (self.vectors @ Y @ self.vectors.T) * (halves @ halves.T)
        schur = np.ascontiguousarray(self.mix @ (self.mix @ grams).T)
        schur[signed, signed] += s / u
        factor = cholesky(schur, -1e-14 * schur.diagonal())
        if factor is None:
            return None

        def towards(matrix: Floats, slacks: Floats) -> tuple[_Point, _Point]:
            """The Newton direction to ``Y = matrix`` and ``s = slacks``, and where it ends."""
            rhs = self.b - self.apply(matrix)
            rhs[signed] += slacks
            du = dpotrs(factor.T, rhs)[0]
            dZ = -self.adjoint(du)
            dY = matrix - Y - Y @ dZ @ inverse
            dY, ds = (dY + dY.T) / 2, slacks - s - s * du[signed] / u
            primal = _length(of_Y @ dY @ of_Y.T, ds / s)
            dual = _length(of_Z @ dZ @ of_Z.T, du[signed] / u)
            moved = _Point(
                Y + primal * dY, s + primal * ds, point.u + dual * du, point.Z + dual * dZ
            )
            return _Point(dY, ds, du, dZ), moved

        products = self._products(point)
        affine, predicted = towards(np.zeros_like(Y), np.zeros_like(s))
        mu = (self._products(predicted) / products) ** 2 * products / (len(Y) + len(s))
        _, moved = towards(
            mu * inverse - affine.Y @ affine.Z @ inverse, (mu - affine.s * affine.u[signed]) / u
        )
        useful = np.isfinite(moved.u).all() and np.abs(moved.u).max() < 1e30 and products > 1e-13
        return moved if useful else None

    def _products(self, point: _Point) -> float:
        return float(np.vdot(point.Y, point.Z) + point.s @ point.u[self.signed])


def _inverse_root(matrix: Floats) -> Floats | None:
    """``inverse(L)`` for the Cholesky factor ``L``, if there is one."""
    factor = cholesky(matrix, np.zeros(len(matrix)))
    return None if factor is None else np.tril(dtrtri(factor.T)[0].T)


def _length(matrix: Floats, ratios: Floats) -> float:
    """How far ``I + t matrix`` and ``1 + t ratios`` stay positive, damped, and at most 1."""
    least = dsyevr(matrix, compute_v=0, range="I", il=1, iu=1)[0][0]
    return DAMPING / max(-float(least), -float(ratios.min(initial=0)), DAMPING)
