"""How far a safe bound rises away from the relaxation's solution, at no extra solve.

A safe bound leaves ``y'Cy >= value + |L'y|**2``, where ``L`` is the Cholesky factor of its slack.
For any ``w``, ``|a @ y| <= |w| |L'y| + sum |a - Lw|``. So where ``|a @ y| >= r``, the bound rises
by about ``(r / |w|)**2`` with ``w = inverse(L) a``. The step `SlackFix` lists the ``a``.
"""

import math

import numpy as np

from fixbound._core.lapack import solve_lower
from fixbound._core.matrix import cholesky, invert
from fixbound.bounds.safe import EPSILON, HEADROOM, SafeBound
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import CONTINUOUS, TWO_VALUED, SlackFix
from fixbound.system.arrays import Floats, Ints

#: The share of a rise that is claimed, so that a checker's other factorisation proves it too.
CLAIMED = 0.999


def find_merges(
    subproblem: Subproblem, bound: SafeBound, target: float
) -> tuple[SlackFix, float] | None:
    """Merges that lose only points at or above ``target``, and a safe bound on those points."""
    # A shift costs some bound, but keeps the slack's null space from swallowing every rise.
    gap = max(target - bound.value, 1.0)
    shifts = {gap, math.sqrt(gap * max(gap, subproblem.scale))}
    found = [
        _merges(subproblem, bound, target, shift / subproblem.size) for shift in sorted(shifts)
    ]
    return max(filter(None, found), key=lambda pair: len(pair[0].variables), default=None)


def _merges(
    subproblem: Subproblem, bound: SafeBound, target: float, shift: float
) -> tuple[SlackFix, float] | None:
    size, d = subproblem.size, bound.d - shift
    factor = cholesky(bound.slack.matrix, d)
    if factor is None:
        return None
    base = min(bound.slack.price(d)[0], bound.value - 1.001 * size * shift)
    inverse = invert(factor)
    needed = (target - base) / CLAIMED
    pairs, singles = _pairs(subproblem, inverse, needed), _singles(subproblem, inverse, needed)
    variables = np.concatenate([pairs[0], singles[0]])
    images = np.concatenate([pairs[1], singles[1]])
    reaches = np.concatenate([pairs[2], singles[2]])
    if not len(variables):
        return None

    # So far the inverse has only made suggestions. This is the proof.
    sign, each = 1 - 2 * (images & 1), np.arange(len(variables))
    continuous = subproblem.kinds[variables] != TWO_VALUED
    A = subproblem.C[variables] * (sign * continuous)[:, None]
    A[each, variables] += ~continuous
    A[each, images >> 1] += np.where(continuous, reaches, -sign)
    w = solve_lower(factor, A)
    roundoff = HEADROOM * (size + 4) * EPSILON
    lengths = np.sqrt((w * w).sum(axis=1)) * (1 + roundoff)
    residual = (
        roundoff * np.sqrt(np.abs(bound.slack.matrix.diagonal() - d)).sum()
    )  # per unit of |w|
    lifted = base + CLAIMED * np.maximum(reaches / lengths - residual, 0) ** 2
    kept = lifted >= target
    kept &= ~np.isin(images >> 1, variables[kept])
    if not kept.any():
        return None
    discarded = math.nextafter(float(lifted[kept].min()), -math.inf)
    if discarded < target:
        return None
    return SlackFix(shift, variables[kept], images[kept], reaches[kept]), discarded


def _pairs(subproblem: Subproblem, inverse: Floats, needed: float) -> tuple[Ints, Ints, Floats]:
    """For each two-valued variable, the first vertex that it seems to follow."""
    two_valued = subproblem.kinds == TWO_VALUED
    diagonal = np.where(two_valued, inverse.diagonal(), np.inf)
    follows = np.tril(diagonal[:, None] + diagonal - 2 * np.abs(inverse) <= 4 / needed, -1)
    i = np.flatnonzero(follows.any(axis=1))
    j = follows[i].argmax(axis=1)
    return i.astype(np.int32), (2 * j + (inverse[i, j] < 0)).astype(np.int32), np.full(len(i), 2.0)


def _singles(subproblem: Subproblem, inverse: Floats, needed: float) -> tuple[Ints, Ints, Floats]:
    """The continuous variables whose gradient seems to keep its sign, each with its best ``r``."""
    i = np.flatnonzero(subproblem.kinds == CONTINUOUS)
    rows = subproblem.C[i]
    product = rows @ inverse
    own, mixed = (product * rows).sum(axis=1), product[:, 0]
    # An integer below 2**51 keeps s C[i] + r e_0 exact.
    reaches = np.clip(np.rint(own / np.maximum(np.abs(mixed), 1e-100)), 1, 2.0**51)
    rises = reaches**2 >= needed * (own - 2 * reaches * np.abs(mixed) + reaches**2 * inverse[0, 0])
    return i[rises].astype(np.int32), (mixed[rises] > 0).astype(np.int32), reaches[rises]
