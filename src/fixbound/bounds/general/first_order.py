"""A first-order method on all products at once, at one eigendecomposition a step.

In a basis in which the factors' matrix has orthonormal columns, ``R -> G R G'`` keeps lengths. So
primal-dual hybrid gradient steps of full length need no linear solve: without cuts they are ADMM
on the doubly nonnegative matrix. Halpern's anchor with restarts speeds them up.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from fixbound._core.products import HybridStep
from fixbound.bounds.general.relaxation import Iterate, Relaxation
from fixbound.bounds.general.safe import Multipliers
from fixbound.system.arrays import Floats, Ints
from fixbound.system.clock import Clock

#: Steps between two iterates that are shown.
STRIDE = 25
#: The weight of the factor 1, where the others are about 1 at the analytic centre; and at least
#: this share of their length at the start. With less, ``R_00`` runs away on a simplex.
CONSTANT_WEIGHT, CONSTANT_SHARE = 5.0, 0.5
#: Factors are divided by this power of their value at the analytic centre.
CENTRING = 0.5
#: The anchor moves when the residual has fallen to this share, or after this share of all steps.
RESTART_BELOW, RESTART_AFTER = 0.2, 0.25
#: The squared norm of the cuts, beside the 1 of the products. More shortens every step.
CUT_NORM = 1.0
#: Polishing divides the penalty by this, and a warm start by the second.
POLISH, REHEAT = 100.0, 3.0


class FirstOrder:
    """One solve."""

    def __init__(self, relaxation: Relaxation, start: Iterate, clock: Clock) -> None:
        self._method, self._clock = _Method(relaxation, start.Y), clock
        self._image = self._method.state_at(relaxation.adopt(start))

    def iterates(self) -> Iterator[Iterate]:
        """They end only when the clock expires."""
        method, image = self._method, self._image
        anchor, state = image.copy(), image.copy()
        since, first, steps = 0, 0.0, 0
        while True:
            residual = method.step.take(state, image, anchor, 1 / (since + 2), method.penalty)
            first, since, steps = first if since else residual, since + 1, steps + 1
            stopped = self._clock.expired()
            if stopped or not steps % STRIDE:
                yield method.iterate(image, method.penalty)
            if stopped:
                return
            if residual < RESTART_BELOW * first or since >= max(STRIDE, RESTART_AFTER * steps):
                state[:] = image
                method.rebalance(anchor, state)
                anchor[:], since = state, 0

    def polished(self) -> Iterator[Multipliers]:
        """A detour from the latest iterate, on which ``R`` is given up for a semidefinite slack."""
        method, anchor = self._method, self._image.copy()
        method.parts(anchor)[1][:] *= POLISH
        state, image, penalty = anchor.copy(), anchor.copy(), method.penalty / POLISH
        for steps in itertools.count(1):
            if self._clock.expired():
                return
            method.step.take(state, image, anchor, 1 / (steps + 1), penalty)
            if not steps % STRIDE:
                yield method.iterate(image, penalty).multipliers


class _Method:
    """The state is that of a `HybridStep`, whose multipliers are divided by the penalty."""

    def __init__(self, relaxation: Relaxation, Y: Floats) -> None:
        self.relaxation, weights = relaxation, _centred_weights(relaxation.G[1:])
        G = relaxation.frame.G[relaxation.factors[1:]] * (weights / relaxation.lengths[1:])[:, None]
        length = np.sqrt(abs(np.vdot(G @ Y, G)))
        self.weights = np.append(max(CONSTANT_WEIGHT, CONSTANT_SHARE * length), weights)
        self.G, lengths, axes = np.linalg.svd(
            relaxation.G * self.weights[:, None], full_matrices=False
        )
        #: From this basis to the relaxation's, and to the frame's.
        self.basis = axes.T / lengths
        self.T = T = relaxation.V @ self.basis
        C = self.basis.T @ relaxation.C @ self.basis
        self.unit = float(np.linalg.norm(C)) or 1.0
        self.C, self.penalty = C / self.unit, 0.1 / len(self.G)

        count, least = len(relaxation.cuts), 1e-2 * (T**2).sum(axis=1).mean()
        self.cut_weights = 1 / (((relaxation.squares @ T) ** 2).sum(axis=1) + least)
        self.terms, self.entries = _cut_terms(relaxation, self.cut_weights)
        self.length = 1 / (1 + CUT_NORM) if count else 1.0
        if count:
            self._scale_cuts()
        self.step = HybridStep(
            self.C, self.G, T, self.terms, self.entries, count, self.weights[0] ** 2, self.length
        )

    def _scale_cuts(self) -> None:
        lam = np.cos(np.arange(len(self.cut_weights))) + 1
        for _ in range(12):
            lam = self._cuts(self._cuts_adjoint(lam / np.linalg.norm(lam)))
        factor = np.sqrt(CUT_NORM / (1.1 * np.linalg.norm(lam)))
        self.entries, self.cut_weights = self.entries * factor, self.cut_weights * factor

    def _cuts(self, R: Floats) -> Floats:
        (cuts, i, j), Y = self.terms.T, self.T @ R @ self.T.T
        return np.asarray(np.bincount(cuts, self.entries * Y[i, j], len(self.cut_weights)), float)

    def _cuts_adjoint(self, lam: Floats) -> Floats:
        (cuts, i, j), size = self.terms.T, len(self.T)
        S = np.bincount(i * size + j, self.entries * lam[cuts], size**2).reshape(size, size)
        return np.asarray(self.T.T @ (S + S.T) @ self.T / 2)

    def parts(self, state: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of ``R``, of the multipliers, and of the products' and cuts' values."""
        size = len(self.C)
        multipliers, values = state[size**2 :].reshape(2, -1)
        return state[: size**2].reshape(size, size), multipliers, values

    def state_at(self, start: Iterate | None) -> Floats:
        """The state that stands for an iterate, or 0."""
        relaxation, G = self.relaxation, self.G
        state = np.zeros(self.C.size + 2 * (len(G) ** 2 + len(self.cut_weights)))
        if start is not None:
            R, multipliers, values = self.parts(state)
            inverse = np.linalg.pinv(self.T)
            R[:] = inverse @ start.Y @ inverse.T
            scales, unit = relaxation.lengths / self.weights, relaxation.unit * self.unit
            N = start.multipliers.N * np.outer(scales, scales) / unit
            lam = start.multipliers.lam * relaxation.cut_lengths / self.cut_weights / unit
            slack = self.C - G.T @ N @ G - self._cuts_adjoint(lam)
            self.penalty = start.penalty / unit / REHEAT or self.penalty
            N[0, 0] = np.vdot(slack, R) / self.weights[0] ** 2
            multipliers[:] = np.append(N, lam) / self.penalty
            values[:] = np.append(G @ R @ G.T, self._cuts(R))
        return state

    def rebalance(self, anchor: Floats, state: Floats) -> None:
        """Change the penalty, so that ``R`` and the multipliers move about equally far."""
        R, moved, _ = self.parts(state - anchor)
        primal, dual = np.vdot(R, R) / self.length, moved[1:] @ moved[1:]
        if primal > 0 and dual > 0:
            factor = float(np.clip(dual / primal, 1e-4, 1e4)) ** 0.25
            factor = min(max(self.penalty * factor, 1e-12), 1e8) / self.penalty
            self.penalty *= factor
            self.parts(state)[1][:] /= factor

    def iterate(self, state: Floats, penalty: float) -> Iterate:
        """The state in the frame's terms."""
        R, multipliers, values = self.parts(state)
        count, unit = len(self.G), self.unit * penalty
        N, lam = multipliers[: count**2].reshape(count, count), multipliers[count**2 :]
        return self.relaxation.iterate(
            self.basis @ R @ self.basis.T,
            unit * N * np.outer(self.weights, self.weights),
            unit * lam * self.cut_weights,
            unit * float(multipliers @ np.maximum(-values, 0)),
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
        length = 0.9 / max(0.9, (-ds / s).max(), (-du / u).max(initial=0))
        w, s, u = w + length * dw, s + length * ds, u + length * du
        if np.abs(ds / s).max() < 0.05:
            break
    s = np.maximum(s, 1e-4)
    weights = s**-CENTRING
    return np.asarray(weights / np.sqrt(np.mean((weights * s) ** 2)))


def _cut_terms(relaxation: Relaxation, weights: Floats) -> tuple[Ints, Floats]:
    """The weighted cuts over the entries of ``Y``, as a `HybridStep` takes them."""
    squares = relaxation.squares
    used = (squares != 0) | (relaxation.diagonals != 0)
    width = int(used.sum(axis=1).max(initial=0))
    places = np.argsort(~used, axis=1, kind="stable")[:, :width]
    values = np.take_along_axis(squares, places, axis=1)
    i, j = np.triu_indices(width)
    entries = values[:, i] * values[:, j] * np.where(i == j, 1, 2)
    entries[:, i == j] -= np.take_along_axis(relaxation.diagonals, places, axis=1)
    cuts, pairs = np.nonzero(entries)
    terms = np.column_stack([cuts, places[cuts, i[pairs]], places[cuts, j[pairs]]])
    return np.ascontiguousarray(terms, np.int32), entries[cuts, pairs] * weights[cuts]
