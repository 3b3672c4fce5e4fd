"""Proves ``y'Cy >= floor + |L'y|**2`` from multipliers, in floating point or exactly.

``L`` and ``w`` come from LAPACK and are not trusted: whatever they miss is measured and charged.
"""

import math
from fractions import Fraction

import numpy as np

from fixbound.checker.dense.multipliers import HUGE, Multipliers
from fixbound.checker.dyadic import Dyadic
from fixbound.system.arrays import Floats

#: The unit roundoff of float64.
U = 2.0**-53


class Slack:
    """Floating point, with a bound on every rounding error."""

    def __init__(self, multipliers: Multipliers) -> None:
        self.multipliers = multipliers
        M = multipliers.C - multipliers.pairs * 2.0**multipliers.exponent
        if len(multipliers.A):
            M += multipliers.A.T @ multipliers.V
        M[np.diag_indices(len(M))] -= multipliers.d
        self.Z = (M + M.T) / 2
        self.L = _factor(self.Z)
        self.floor = multipliers.constant + Dyadic.of(multipliers.d).sum() - self._residual()

    def rise(self, a: Floats, reaches: list[Fraction]) -> Fraction:
        """A lower bound on ``|L'y|**2`` wherever ``|a[k] @ y| >= reaches[k]`` for some ``k``."""
        try:
            w = np.linalg.solve(self.L, a.T).T
        except np.linalg.LinAlgError:
            return Fraction(0)
        misses, squares = self._misses(a, np.nan_to_num(w).clip(-HUGE, HUGE))
        return min(
            (reach - miss) ** 2 / square if reach > miss and square > 0 else Fraction(0)
            for reach, miss, square in zip(reaches, misses, squares, strict=True)
        )

    def _residual(self) -> Fraction:
        """At least the sum of ``|Z - LL'|``, for the exact ``Z``."""
        terms, L, m = self.multipliers, self.L, len(self.L)
        products = np.abs(terms.A).sum(axis=1) @ np.abs(terms.V).sum(axis=1)
        cuts = np.abs(terms.pairs).sum(dtype=float) * 2.0**terms.exponent
        size = np.abs(terms.C).sum() + cuts + products + np.abs(terms.d).sum()
        assembly = U * (5 * size + len(terms.A) * products)

        # A plain L @ L.T may be off by more than the solver's margin. H has so few bits that
        # H @ H.T is exact, and LL' = HH' + sym((L + H) low') leaves only a small product to round.
        grid = 2.0 ** (max(math.frexp(np.abs(L).max())[1], -200) - (53 - m.bit_length()) // 2)
        H = np.rint(L / grid) * grid
        low, both = L - H, L + H
        rest = both @ low.T
        residual = np.abs((self.Z - H @ H.T) - (rest + rest.T) / 2).sum()
        rounding = U * (m + 3) * (np.abs(both).sum(axis=0) @ np.abs(low).sum(axis=0))
        return _above(assembly + residual + rounding)

    def _misses(self, a: Floats, w: Floats) -> tuple[list[Fraction], list[Fraction]]:
        """For each row, at least ``|a - Lw|_1`` and at least ``|w|**2``."""
        m = len(self.L)
        rounding = U * m * (np.abs(w) @ np.abs(self.L).sum(axis=0))
        misses = np.abs(a - w @ self.L.T).sum(axis=1) + rounding
        squares = (w * w).sum(axis=1) * (1 + 2 * (m + 2) * U) + _UNDERFLOW
        return list(map(_above, misses.tolist())), list(map(Fraction, squares.tolist()))


class ExactSlack(Slack):
    """The same in rational arithmetic."""

    def _residual(self) -> Fraction:
        terms, L = self.multipliers, Dyadic.of(self.L)
        M = Dyadic.of(terms.C) - Dyadic(terms.pairs.astype(object), terms.exponent)
        M += Dyadic.of(terms.A).T @ Dyadic.of(terms.V) - Dyadic.of(np.diag(terms.d))
        return abs((M + M.T).scaled(-1) - L @ L.T).sum()

    def _misses(self, a: Floats, w: Floats) -> tuple[list[Fraction], list[Fraction]]:
        exact = Dyadic.of(w)
        misses, squares = abs(Dyadic.of(a) - exact @ Dyadic.of(self.L).T), exact * exact
        return [misses[k].sum() for k in range(len(a))], [squares[k].sum() for k in range(len(a))]


#: More than all the underflows of one estimate together.
_UNDERFLOW = 2.0**-500


def _above(estimate: float) -> Fraction:
    """Covers the rounding of a sum of error terms, their second order, and underflow."""
    return Fraction(estimate * (1 + 2.0**-16) + _UNDERFLOW)


def _factor(Z: Floats) -> Floats:
    """Some ``L`` for which ``LL'`` is near to ``Z``, if ``Z`` is near to definite."""
    try:
        L = np.linalg.cholesky(Z)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(Z)
        L = vectors * np.sqrt(np.maximum(values, U * np.abs(values).max()))
    return np.asarray(L if np.abs(L).max() <= HUGE else np.zeros_like(Z))
