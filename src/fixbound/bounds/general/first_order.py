"""A first-order method on all products at once, at one eigendecomposition a step.

In a basis in which the factors' matrix has orthonormal columns, ``R -> G R G'`` keeps lengths. So
primal-dual hybrid gradient steps of full length need no linear solve: without cuts they are ADMM
on the doubly nonnegative matrix. Halpern's anchor with restarts speeds them up.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.lapack import dsyevd
from scipy.sparse import csr_array

from fixbound.bounds.general.relaxation import Iterate, Relaxation
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: Steps between two iterates that are shown.
STRIDE = 25
#: The weight of the factor 1, where the others are about 1 at the analytic centre.
CONSTANT_WEIGHT = 5.0
#: Factors are divided by this power of their value at the analytic centre.
CENTRING = 0.5
#: The anchor moves when the residual has fallen to this share, or after this share of all steps.
RESTART_BELOW, RESTART_AFTER = 0.2, 0.25
#: The squared norm of the cuts, beside the 1 of the products. More shortens every step.
CUT_NORM = 1.0


def solve(relaxation: Relaxation, start: Iterate | None, clock: Clock) -> Iterator[Iterate]:
    """Iterates without end, or until the clock expires. ``start`` has these factors and cuts."""
    method = _Method(relaxation)
    anchor = state = method.state_at(start)
    since, first, steps = 0, 0.0, 0
    while True:
        image = method.step(state)
        change = image - state
        residual = float(np.linalg.norm(change))
        first, since, steps = first if since else residual, since + 1, steps + 1
        stopped = clock.expired()
        if stopped or not steps % STRIDE:
            yield method.iterate(image)
        if stopped:
            return
        if residual < RESTART_BELOW * first or since >= max(STRIDE, RESTART_AFTER * steps):
            method.rebalance(anchor, image)
            anchor, state, since = image, image, 0
        else:
            state = image + change
            state += (anchor - state) / (since + 1)


class _Method:
    """The state is one vector: ``R``, and the multipliers ``N`` and ``lam`` over the penalty."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.weights = np.append(CONSTANT_WEIGHT, _centred_weights(relaxation.G[1:]))
        self.G, lengths, axes = np.linalg.svd(
            relaxation.G * self.weights[:, None], full_matrices=False
        )
        #: From this basis to the relaxation's, and to the frame's.
        self.basis = axes.T / lengths
        self.T = relaxation.V @ self.basis
        C = self.basis.T @ relaxation.C @ self.basis
        self.unit = float(np.linalg.norm(C)) or 1.0
        self.C, self.penalty = C / self.unit, 0.1 / len(self.G)
        self.cut_weights, self.length = np.empty(0), 1.0
        if len(relaxation.cuts):
            self._scale_cuts()

    def _scale_cuts(self) -> None:
        relaxation, T = self.relaxation, self.T
        weights = 1 / (
            ((relaxation.squares @ T) ** 2).sum(axis=1) + 1e-2 * (T**2).sum(axis=1).mean()
        )
        self.B = _cut_matrix(relaxation, weights)
        self.B_T = self.B.T.tocsr()
        lam = np.cos(np.arange(len(weights))) + 1
        for _ in range(12):
            lam = self._cuts(self._cuts_adjoint(lam / np.linalg.norm(lam)))
        factor = np.sqrt(CUT_NORM / (1.1 * np.linalg.norm(lam)))
        self.B, self.B_T = self.B * factor, self.B_T * factor
        self.cut_weights, self.length = weights * factor, 1 / (1 + CUT_NORM)

    def _cuts(self, R: Floats) -> Floats:
        return np.asarray(self.B @ (self.T @ R @ self.T.T).ravel())

    def _cuts_adjoint(self, lam: Floats) -> Floats:
        half = self.T.T @ (self.B_T @ lam).reshape(len(self.T), -1) @ self.T
        return np.asarray((half + half.T) / 2)

    def parts(self, state: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of ``R``, ``N`` and ``lam``."""
        count, size = self.G.shape
        middle = size**2 + count**2
        R, N = state[: size**2].reshape(size, size), state[size**2 : middle].reshape(count, count)
        return R, N, state[middle:]

    def state_at(self, start: Iterate | None) -> Floats:
        """The state that stands for an iterate, or 0."""
        relaxation = self.relaxation
        state = np.zeros(sum(count**2 for count in self.G.shape) + len(self.cut_weights))
        if start is not None:
            R, N, lam = self.parts(state)
            inverse = np.linalg.pinv(self.T)
            R[:] = inverse @ start.Y @ inverse.T
            scales, unit = relaxation.lengths / self.weights, relaxation.unit * self.unit
            N[:] = start.multipliers.N * np.outer(scales, scales) / unit
            lam[:] = start.multipliers.lam * relaxation.cut_lengths / self.cut_weights / unit
            slack = self.C - self.G.T @ N @ self.G
            slack -= self._cuts_adjoint(lam) if len(lam) else 0
            self.penalty = start.penalty / unit or self.penalty
            N[0, 0] = np.vdot(slack, R) / CONSTANT_WEIGHT**2
            state[R.size :] /= self.penalty
        return state

    def step(self, state: Floats) -> Floats:
        """One step of the plain method."""
        G, image = self.G, np.empty_like(state)
        (R, N, lam), (new_R, new_N, new_lam) = self.parts(state), self.parts(image)
        pull = G.T @ N @ G - self.C / self.penalty
        if len(lam):
            pull += self._cuts_adjoint(lam)
        values, vectors, _ = dsyevd(R + self.length * pull, overwrite_a=True)
        factor = vectors[:, values > 0] * np.sqrt(values[values > 0])
        np.matmul(factor, factor.T, out=new_R)
        ahead = 2 * new_R - R
        np.subtract(N, G @ ahead @ G.T, out=new_N)
        corner = new_N[0, 0] + CONSTANT_WEIGHT**2
        np.maximum(new_N, 0, out=new_N)
        new_N[0, 0] = corner
        if len(lam):
            np.maximum(lam - self._cuts(ahead), 0, out=new_lam)
        return image

    def rebalance(self, anchor: Floats, state: Floats) -> None:
        """Change the penalty, so that ``R`` and the multipliers move about equally far."""
        R, N, lam = self.parts(state - anchor)
        N[0, 0] = 0
        primal, dual = np.vdot(R, R) / self.length, np.vdot(N, N) + lam @ lam
        if primal > 0 and dual > 0:
            factor = float(np.clip(dual / primal, 1e-4, 1e4)) ** 0.25
            factor = min(max(self.penalty * factor, 1e-12), 1e8) / self.penalty
            self.penalty *= factor
            state[R.size :] /= factor

    def iterate(self, state: Floats) -> Iterate:
        """The state in the frame's terms."""
        R, N, lam = self.parts(state)
        products, unit = self.G @ R @ self.G.T, self.unit * self.penalty
        doubt = np.vdot(N, np.maximum(-products, 0))
        if len(lam):
            doubt += lam @ np.maximum(-self._cuts(R), 0)
        return self.relaxation.iterate(
            self.basis @ R @ self.basis.T,
            unit * N * np.outer(self.weights, self.weights),
            unit * lam * self.cut_weights,
            unit * float(doubt),
            penalty=unit,
        )


def _centred_weights(G: Floats) -> Floats:
    """A weight for each factor, from Newton steps towards the analytic centre."""
    A, b = G[:, 1:], G[:, 0]
    w, s = np.zeros(A.shape[1]), np.maximum(b, 0.3)
    u = 1 / s
    for _ in range(15):
        missed, H = A @ w + b + 1e-4 - s, (A.T * (u / s)) @ A
        dw = np.linalg.solve(H + 1e-12 * np.trace(H) * np.eye(len(H)), A.T @ ((1 - u * missed) / s))
        ds = A @ dw + missed
        du = (1 - u * ds) / s - u
        length = 0.9 / max(0.9, (-ds / s).max(), (-du / u).max())
        w, s, u = w + length * dw, s + length * ds, u + length * du
        if np.abs(ds / s).max() < 0.05:
            break
    s = np.maximum(s, 1e-4)
    weights = s**-CENTRING
    return np.asarray(weights / np.sqrt(np.mean((weights * s) ** 2)))


def _cut_matrix(relaxation: Relaxation, weights: Floats) -> "csr_array[np.float64]":
    """The weighted cuts as rows over the entries of ``Y``, each pair of variables once."""
    squares, size = relaxation.squares, len(relaxation.V)
    used = (squares != 0) | (relaxation.diagonals != 0)
    width = int(used.sum(axis=1).max())
    places = np.argsort(~used, axis=1, kind="stable")[:, :width]
    values = np.take_along_axis(squares, places, axis=1)
    i, j = np.triu_indices(width)
    entries = values[:, i] * values[:, j] * np.where(i == j, 1, 2)
    entries[:, i == j] -= np.take_along_axis(relaxation.diagonals, places, axis=1)
    kept = entries != 0
    starts = np.append(0, kept.sum(axis=1).cumsum())
    arrays = (entries * weights[:, None])[kept], (places[:, i] * size + places[:, j])[kept], starts
    return csr_array(arrays, shape=(len(squares), size**2))
