"""Turns any multipliers into a bound that holds in spite of rounding. Nothing else may prune.

For feasible ``y``, ``y'Cy >= b'lam + sum(d) + y'Zy`` (see the step `Dual`). Lowering ``d``
until ``Z`` has a Cholesky factor shows ``y'Zy >= 0`` up to that factorisation's backward error,
which is at most ``(size + 1) u sqrt(Z_ii Z_jj)`` in entry ``ij`` for the unit roundoff ``u``.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fixbound._core.matrix import cholesky, subtract_cuts, valid_cuts
from fixbound.bounds.constraints import Constraints
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import TWO_VALUED, Dual
from fixbound.system.arrays import Floats, Ints, Mask

EPSILON = float(np.finfo(np.float64).eps)

#: How many times the worst rounding error is taken off. The surplus lets a checker, with other
#: arithmetic and looser estimates, prove at least as much.
HEADROOM = 8.0

#: Multipliers past this size are no use, and their sums might overflow.
ABSURD = 1e100


@dataclass(frozen=True, eq=False)
class SafeBound:
    """A lower bound on a subproblem, and its proof."""

    value: float
    dual: Dual
    slack: "Slack"
    #: The ``d`` that was factorised. That of `dual` lies a little lower, for the checker's sake.
    d: Floats


class Slack:
    """The dual slack ``Z`` of some multipliers, after forcing their signs."""

    def __init__(self, subproblem: Subproblem, dual: Dual) -> None:
        d, used = _tame(dual.d), _admissible(subproblem, dual)
        sides, V = _live_sides(subproblem, dual)
        self.dual = dual = Dual(
            cuts=dual.cuts.compress(used, axis=0),
            lam=dual.lam.compress(used),
            d=np.where(subproblem.kinds == TWO_VALUED, d, np.minimum(d, 0)),
            nu=np.maximum(_tame(dual.nu), 0),
            W=_tame(dual.W),
            sides=sides,
            V=V,
        )
        #: ``Z + Diag(d)``
        self.matrix, self._base, terms, running = subtract_cuts(subproblem.C, dual.cuts, dual.lam)
        if len(dual.W):
            product = subproblem.equations.T @ dual.W
            self.matrix += (product + product.T) / 2
            terms += np.abs(subproblem.equations).sum(axis=1) @ np.abs(dual.W).sum(axis=1)
        if len(dual.nu):
            half = dual.nu @ subproblem.rows / 2
            self.matrix[0] -= half
            self.matrix[:, 0] -= half
            terms += dual.nu @ np.abs(subproblem.rows).sum(axis=1)
        if subproblem.constraints is not None and len(sides):
            terms += self._subtract_products(subproblem.constraints)
        self.size = subproblem.size
        self._roundoff = (self.size + len(dual.nu) + len(sides) + 4) * EPSILON
        self._terms = subproblem.magnitude + terms
        self._running = EPSILON * running
        #: The dual objective, which is a bound only if ``Z`` is positive semidefinite.
        self.objective = self._base + float(dual.d.sum())

    def _subtract_products(self, constraints: Constraints) -> float:
        """Take the sides' products off the slack and the base. Returns the size of their terms."""
        sides, V = constraints.located(self.dual.sides)[0], self.dual.V
        forms, spans = constraints.forms(sides).dense(), 2 * constraints.widths[sides >> 1].clip(0)
        product, sizes = forms.T @ V, np.abs(V).sum(axis=1)
        self.matrix -= (product + product.T) / 2
        self._base -= float(spans @ np.maximum(sizes - np.abs(V[:, 0]) - V[:, 0], 0))
        return float((np.abs(forms).sum(axis=1) + spans) @ sizes)

    def price(self, d: Floats) -> tuple[float, Floats]:
        """The bound and the proof's diagonal, if ``matrix - Diag(d)`` has a Cholesky factor."""
        diagonal = np.abs(self.matrix.diagonal() - d)
        terms = self._terms + float(np.abs(d).sum())
        lowered = d - 2 * self._roundoff * (diagonal + terms / self.size)
        error = self._roundoff * (terms + float(np.sqrt(diagonal).sum()) ** 2) + self._running
        return self._base + float(lowered.sum()) - HEADROOM * error, lowered

    def attempt(self, shift: float) -> SafeBound | None:
        """The bound with ``shift`` taken off every ``d_i``, if that is enough."""
        d = self.dual.d - max(shift, 0.0)
        if cholesky(self.matrix, d) is None:
            return None
        value, lowered = self.price(d)
        return SafeBound(value, replace(self.dual, d=lowered), self, d)

    def reach(self, target: float) -> SafeBound | None:
        """A bound of at least ``target``, for one factorisation; or None if there is none."""
        if self.objective <= target:
            return None
        d = self.dual.d - (self.objective - target) / self.size
        rounding = target - self.price(d)[0]
        room = self.objective - target - 2 * rounding
        bound = self.attempt(0.99 * room / self.size) if room > 0 else None
        return bound if bound is not None and bound.value >= target else None

    def best(
        self, within: float, guess: float = 0.0, hurry: Callable[[], bool] | None = None
    ) -> SafeBound | None:
        """The best bound of these multipliers, up to a loss of ``within`` or a tenth of the shift.

        It bisects on the shift: a few factorisations cost less than one smallest eigenvalue.
        ``guess`` is the expected distance below `objective`. None is returned only in a hurry.
        """
        least = max(within, self._roundoff * self._terms, 1e-30) / self.size
        low, high, found = least, math.inf, None
        shift = max(least, guess / self.size)
        while high > max(1.1 * low, low + least):
            bound = self.attempt(shift)
            if bound is None:
                low = shift
            else:
                high, found = shift, bound
            if hurry is not None and hurry():
                break
            if found is None:
                shift *= 4 if guess else 32
            else:
                shift = max(math.sqrt(low * high), high / (4 if guess else 32))
        return found


def _admissible(subproblem: Subproblem, dual: Dual) -> Mask:
    """The cuts that count: valid ones, whoever made them, with multipliers that they may have."""
    used: Mask = (
        valid_cuts(dual.cuts, subproblem.size) & (np.abs(dual.lam) < ABSURD) & (dual.lam != 0)
    )
    negative = used & (dual.lam < 0)
    if negative.any():
        constraints = subproblem.constraints
        used[negative] = constraints is not None and constraints.are_tight(dual.cuts[negative])
    return used


def _live_sides(subproblem: Subproblem, dual: Dual) -> tuple[Ints, Floats]:
    if subproblem.constraints is None or not len(dual.sides):
        return dual.sides[:0], dual.V[:0]
    V = _tame(dual.V)
    live = subproblem.constraints.located(dual.sides)[1] & V.any(axis=1)
    return dual.sides[live], V[live]


def _tame(values: Floats) -> Floats:
    """Zeros in the place of NaNs and absurd values, which a failed engine may return."""
    return np.where(np.abs(values) < ABSURD, values, 0.0) if values.size else values
