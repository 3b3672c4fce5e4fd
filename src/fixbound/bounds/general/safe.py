"""From any multipliers to a bound that holds in spite of rounding.

Whatever the multipliers leave of the objective is a quadratic ``z'Zz``. Its least value on the
equalities and the ball around the box is a trust-region problem, whose solution writes it as a
constant, a sum of squares, and multiples of the equalities and of ``1 - y_i**2``. None of that is
trusted: all terms are subtracted from the objective, and the rest is bounded entry by entry.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fixbound.bounds.general.cuts import Cuts
from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.linear import EPSILON, TINY
from fixbound.proof.general import Dual
from fixbound.system.arrays import Floats

#: The least curvature of the sum of squares, as a share of ``Z``. It keeps ``L`` regular.
LEAST_CURVATURE = 1e-15
#: Newton steps on the ball's multiplier. They rise towards it, and any number of them is valid.
SECULAR_STEPS = 12


@dataclass(frozen=True, eq=False)
class Multipliers:
    """``N`` is symmetric, and weighs each ordered pair of ``factors``. The first factor is 1."""

    factors: NDArray[np.intp]
    N: Floats
    cuts: Cuts
    lam: Floats

    @classmethod
    def linear(cls, frame: Frame, x: Floats, rows: Floats) -> "Multipliers":
        """Those of a point that meets the first-order conditions with these multipliers of rows."""
        box, program = frame.box, frame.box.program
        slopes = (program.Q @ x + program.c - rows @ box.rows[0])[box.free] * frame.half
        rows = rows.copy()
        rows[frame.equalities] = 0
        weights = np.maximum(np.concatenate([[0], slopes, -slopes, rows, -rows]), 0)
        factors = np.append(0, np.flatnonzero(weights))
        N = np.zeros((len(factors), len(factors)))
        N[0] = N[:, 0] = weights[factors] / 2
        return cls(factors, N, Cuts.none(), np.empty(0))


class Slack:
    """What multipliers prove about a box. With a weight of 0, they may prove it empty."""

    def __init__(self, frame: Frame, multipliers: Multipliers, weight: int = 1) -> None:
        self.frame, self._multipliers, self._weight = frame, multipliers, weight
        self._G, self._squares = frame.G[multipliers.factors], multipliers.cuts.squares(frame.box)
        (V, D), lam = self._squares, multipliers.lam
        Z = weight * frame.C - self._G.T @ multipliers.N @ self._G - (V.T * lam) @ V
        Z[np.diag_indices(len(Z))] += lam @ D
        self._Z = Z = (Z + Z.T) / 2

        basis = frame.V
        reduced = basis.T @ Z @ basis
        values, vectors = np.linalg.eigh(reduced[1:, 1:])
        slopes = vectors.T @ reduced[0, 1:]
        room = frame.size - float(basis[:, 0] @ basis[:, 0])
        least = LEAST_CURVATURE * (np.abs(Z).sum() - abs(Z[0, 0])) + TINY
        self._shift = _ball_multiplier(values, slopes, room, least)
        #: Whether the multipliers leave a convex function.
        self.convex = bool(values.min(initial=0) >= -1e3 * least)
        self._roots = np.sqrt(np.maximum(values + self._shift, least))
        self._axes = basis[1:, 1:] @ vectors
        step = slopes / self._roots**2
        #: Where the sum of squares is 0.
        self.centre: Floats = basis[1:, 0] - self._axes @ step
        #: About `bound`, and cheaper.
        self.estimate = float(reduced[0, 0] - slopes @ step - self._shift * room)

    @cached_property
    def L(self) -> Floats:
        """The sum of squares is ``|L'z|**2``."""
        scaled = self._axes * self._roots
        return np.vstack([-self.centre @ scaled, scaled])

    @property
    def unit_steps(self) -> Floats:
        """Row ``i`` is the ``w`` for which ``w'L'z`` is ``y_i`` less its centre."""
        return np.asarray(self._axes / self._roots)

    @property
    def rates(self) -> Floats:
        """The multiplier of each ``1 + y_i`` by itself, and then of each ``1 - y_i``."""
        rates = np.zeros(len(self.frame.G))
        rates[self._multipliers.factors] = 2 * self._multipliers.N[0]
        return rates[1 : 2 * self.frame.size - 1]

    def with_squares(self, L: Floats) -> "Slack":
        """The same with another ``L``, which should give about the same on the equalities."""
        slack = Slack(self.frame, self._multipliers, self._weight)
        slack.L = L
        return slack

    @cached_property
    def _terms(self) -> tuple[Floats, Floats]:
        """``W``, and what is left of ``Z``."""
        frame, L = self.frame, self.L
        rest = self._Z - L @ L.T
        # On the equalities, the shifted rest is constant. So it splits along them.
        T = rest + self._shift * np.eye(len(L))
        T[0, 0] -= self._shift * frame.size + self.estimate
        W = frame.inverse.T @ T[1:]
        W = 2 * W - (W[:, 1:] @ frame.inverse) @ frame.E
        cross = frame.E.T @ W
        return W, rest - (cross + cross.T) / 2

    @cached_property
    def bound(self) -> float:
        """Safe: the weight times the objective is at least this on the box."""
        frame, N, lam = self.frame, self._multipliers.N, self._multipliers.lam
        L, (W, rest), (V, D) = self.L, self._terms, self._squares
        losses = np.abs(rest)
        np.fill_diagonal(losses, np.maximum(-rest.diagonal(), 0))
        losses[0, 0] = 0
        loss = losses.sum()

        errors = frame.errors[self._multipliers.factors]
        norms, reaches = np.abs(self._G).sum(axis=1) + errors, np.abs(W).sum(axis=1)
        doubt = self._weight * frame.error + 2 * errors @ N @ norms + frame.misses @ reaches
        sums = (
            (2 * len(N), norms @ N @ norms),
            (len(lam), lam @ (np.abs(V).sum(axis=1) ** 2 + np.abs(D).sum(axis=1))),
            (len(W), np.abs(frame.E).sum(axis=1) @ reaches),
            (len(L), (np.abs(L).sum(axis=0) ** 2).sum()),
            (len(L) ** 2, loss),
        )
        # Each sum is rounded once here, and counts twice in the checker's intervals.
        doubt += sum(2 * (count + 16) * EPSILON * size for count, size in sums)
        bound = float(rest[0, 0] - loss - doubt * (1 + 2.0**-10) - TINY)
        return bound if math.isfinite(bound) else -math.inf

    def step(self) -> Dual:
        """The proof of `bound`."""
        multipliers, L, W = self._multipliers, self.L, self._terms[0]
        first, second = np.nonzero(np.triu(multipliers.N, 1))
        pairs = multipliers.factors[np.column_stack([first, second])].astype(np.int32)
        cuts, lam = multipliers.cuts, multipliers.lam
        products, equalities = 2 * multipliers.N[first, second], self.frame.equalities
        return Dual(self._weight, pairs, products, cuts.members, cuts.levels, lam, equalities, W, L)


def _ball_multiplier(values: Floats, slopes: Floats, room: float, least: float) -> float:
    """The shift of the curvatures at which the minimum has the squared length ``room``."""
    if not len(values):
        return 0.0
    room = max(room, EPSILON)
    shift = max(0.0, least - values[0], (np.abs(slopes) / math.sqrt(room) - values).max())
    for _ in range(SECULAR_STEPS):
        curvatures = np.maximum(values + shift, least)
        squares = (slopes / curvatures) ** 2
        length = squares.sum()
        if length <= room * (1 + 1e-4):
            break
        shift += length / (squares / curvatures).sum() * (math.sqrt(length / room) - 1)
    return float(shift)
