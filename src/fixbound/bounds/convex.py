"""Exact work on the continuous variables: the best point of a face, and convex subproblems."""

import numpy as np

from fixbound._core.lapack import solve_factored
from fixbound._core.local import descend
from fixbound._core.matrix import cholesky
from fixbound.bounds.safe import EPSILON, SafeBound, Slack
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import TWO_VALUED, Dual
from fixbound.system.arrays import Floats, Kinds
from fixbound.system.clock import Clock

#: Added to a Hessian's diagonal, relative to it, so that singular ones factorise.
RIDGE = 1e-12


def finish(C: Floats, kinds: Kinds, start: Floats, clock: Clock) -> tuple[float, Floats]:
    """An active-set descent to a local minimum, to full precision; returns its value and point."""
    y = start.copy()
    value = float(y @ C @ y)
    for _ in range(10 * len(y)):
        blocked = _newton_step(C, y)
        if clock.expired():
            break
        if blocked:
            continue
        trial = y[None].copy()
        before, value = value, float(descend(C, kinds, trial)[0])
        if np.array_equal(np.abs(trial[0]) < 1, np.abs(y) < 1) and value >= before:
            break
        y = trial[0]
    return float(y @ C @ y), y


def _newton_step(C: Floats, y: Floats) -> bool:
    """Move towards the minimum on the face of ``y``; say whether a bound got in the way."""
    free = np.flatnonzero(np.abs(y) < 1)
    if not len(free):
        return False
    rows = C[free]
    H, gradient = rows.take(free, axis=1), rows @ y
    factor = cholesky(H, -RIDGE * H.diagonal())
    if factor is None:  # a saddle: leave it along its most negative curvature
        step = np.linalg.eigh(H)[1][:, 0]
        step *= (-4 if step @ gradient > 0 else 4) / np.abs(step).max()
    else:
        step = -solve_factored(factor, gradient)
    reached = y[free] + step
    if np.abs(reached).max() <= 1:
        y[free] = reached
        return False
    with np.errstate(divide="ignore", over="ignore"):
        lengths = (1 - np.sign(step) * y[free]) / np.abs(step)
    first = lengths.argmin()
    stopped = y[free] + lengths[first] * step
    stopped[first] = np.sign(step[first])
    moves = np.clip([stopped, reached], -1, 1)
    changes = moves - y[free]
    y[free] = moves[((changes @ H + 2 * gradient) * changes).sum(axis=1).argmin()]
    return True


def is_convex(subproblem: Subproblem) -> bool:
    """Whether every variable is continuous and the Hessian is semidefinite, within rounding."""
    if (subproblem.kinds[1:] == TWO_VALUED).any():
        return False
    H = np.ascontiguousarray(subproblem.C[1:, 1:])
    # The standard form rounds each entry to an integer.
    ridge = 2 * np.sqrt(len(H)) + 4 * len(H) * EPSILON * H.diagonal()
    return cholesky(H, -ridge) is not None


def bound_at(subproblem: Subproblem, y: Floats, clock: Clock) -> SafeBound | None:
    """The bound of the multipliers that make ``y`` stationary. At a convex minimum it is tight."""
    d = np.where(np.abs(y) < 1, 0, y * (subproblem.C @ y))
    dual = Dual(
        cuts=np.empty((0, 3), np.int32),
        lam=np.empty(0),
        d=d,
        nu=np.zeros(len(subproblem.rows)),
        W=np.zeros_like(subproblem.equations),
    )
    return Slack(subproblem, dual).best(0.0, hurry=clock.expired)
