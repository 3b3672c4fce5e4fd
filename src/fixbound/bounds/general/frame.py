"""A box in its own coordinates: its free variables are ``y`` in ``[-1, 1]``, and ``z = (1, y)``."""

from functools import cached_property

import numpy as np

from fixbound.bounds.general.linear import EPSILON
from fixbound.bounds.general.program import Box
from fixbound.system.arrays import Floats, Ints

#: A row steers an engine only if it varies this many times more than it is uncertain.
SIGNIFICANT = 1e3


class Frame:
    """The objective ``z'Cz``, the factors ``G @ z >= 0`` and the equalities ``E @ z = 0``.

    The factors are numbered as in `fixbound.proof.general.Dual`. One of an infinite side is 0.
    """

    def __init__(self, box: Box) -> None:
        self.box = box
        program, free = box.program, box.free
        self.middle = middle = (box.lower + box.upper) / 2
        self.half = half = (box.upper - box.lower)[free] / 2
        self.size = size = len(half) + 1
        #: Covers the rounding of a sum over all variables: here, and twice in the checker.
        self.rounding = 4 * (len(middle) + 8) * EPSILON

        pull = program.Q @ middle
        self.C = C = np.empty((size, size))
        C[0, 0] = middle @ (pull / 2 + program.c)
        C[0, 1:] = C[1:, 0] = half * (pull + program.c)[free] / 2
        C[1:, 1:] = program.Q[free][:, free] * (half * half[:, None]) / 2
        #: More than the sum of the errors in `C`.
        self.error = self.rounding * program.terms(box.reach)
        #: How far the objective can vary.
        self.spread = float(np.abs(C[1:, 1:]).sum() + 2 * np.abs(C[0, 1:]).sum())

        A, least, most = box.rows
        levels, slopes, play = A @ middle, A[:, free] * half, box.play
        sides = np.concatenate([least, -most])
        finite, both = np.isfinite(sides), np.concatenate([play, play])
        sides = np.where(finite, sides, 0)
        self.G = G = np.zeros((2 * size - 1 + len(sides), size))
        G[: 2 * size - 1, 0] = 1
        G[1:size, 1:], G[size : 2 * size - 1, 1:] = np.eye(size - 1), -np.eye(size - 1)
        rows = G[2 * size - 1 :]
        rows[:, 0] = np.concatenate([levels, -levels]) - sides + both
        rows[:, 1:] = np.vstack([slopes, -slopes])
        rows[~finite] = 0
        terms = np.abs(A) @ box.reach + play
        #: More than the sum of the errors in each factor.
        self.errors = np.zeros(len(G))
        self.errors[2 * size - 1 :] = self.rounding * (np.concatenate([terms, terms]) + abs(sides))

        doubts = self.errors[2 * size - 1 :][: len(A)]
        varying = np.abs(slopes).sum(axis=1) > SIGNIFICANT * (doubts + play)
        self.equalities: Ints = np.flatnonzero((least == most) & varying).astype(np.int32)
        self.E = np.column_stack([levels - least, slopes])[self.equalities]
        #: How far ``E @ z`` may be from 0, by rounding and by the rows' tolerance.
        self.misses = (doubts + play)[self.equalities]
        depth = np.abs(rows[:, 1:]).sum(axis=1) - rows[:, 0]
        cutting = depth > self.errors[2 * size - 1 :]
        cutting &= np.tile((least != most) & varying, 2)
        #: The factors of the inequalities that cut into the box.
        self.inequalities = 2 * size - 1 + np.flatnonzero(cutting)

    def point(self, y: Floats) -> Floats:
        """The user's variables."""
        x = self.middle.copy()
        x[self.box.free] += self.half * y
        return np.clip(x, self.box.lower, self.box.upper)

    def local(self, x: Floats) -> Floats:
        """``z`` at the user's variables."""
        return np.append(1.0, (x - self.middle)[self.box.free] / self.half)

    @cached_property
    def _solved(self) -> tuple[Floats, Floats]:
        V = np.eye(self.size)
        if not len(self.E):
            return V, np.zeros((self.size - 1, 0))
        weights = 1 / np.maximum(self.misses, np.abs(self.E).sum(axis=1) * 1e-12)
        left, values, right = np.linalg.svd(self.E[:, 1:] * weights[:, None])
        rank = int((values > SIGNIFICANT / 10).sum())
        inverse = right[:rank].T @ (left[:, :rank].T * weights / values[:rank, None])
        V = V[:, : self.size - rank]
        V[1:, 0], V[1:, 1:] = -inverse @ self.E[:, 0], right[rank:].T
        return V, inverse

    @property
    def V(self) -> Floats:
        """``z = V @ (1, w)`` solves the equalities. The columns are orthogonal, the later unit."""
        return self._solved[0]

    @property
    def inverse(self) -> Floats:
        """A pseudo-inverse of ``E[:, 1:]``."""
        return self._solved[1]
