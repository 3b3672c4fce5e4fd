"""The points that a safe bound cannot lift to a target, at no extra solve.

A safe bound leaves ``y'Cy >= value + |L'y|**2 + sum lam ((s'y)**2 - 1) / 2``, where ``L`` is any
Cholesky factor of its slack and ``s`` holds a cut's signs. No term is negative, so a few signs
often show that a point lies too high. The step `Decode` gives their order.
"""

import math
from dataclasses import dataclass

import numpy as np

from fixbound._core.decode import Decoder, decoding_order
from fixbound._core.matrix import cholesky, invert
from fixbound.bounds.safe import EPSILON, SafeBound
from fixbound.bounds.subproblem import Subproblem
from fixbound.system.arrays import Floats, Ints
from fixbound.system.clock import Clock

#: Cuts below this share of the mean multiplier are left out: time for each point, against points.
FAINT = 0.25
#: Partial points for each variable from which a search's cost is estimated: accuracy against time.
SAMPLES = 32.0
#: How many times its estimate a search may cost, since giving up wastes all of it.
OVERRUN = 3
#: If sampling meets this many points, they lie so densely that even an unfinished search pays.
PLENTY = 8
#: The most entries of the points that one search returns: memory, against further nodes.
MOST_ENTRIES = 2**22
#: The radius is widened by this share of itself, and by this many roundoffs of all terms for each
#: cut and for each variable. That is far above the search's own rounding, so that a checker, which
#: rounds the terms down to integers, visits no more than it did.
WIDENING, CUT_ROUNDOFFS, VARIABLE_ROUNDOFFS = 2.0**-8, 2.0**11, 2.0**17


@dataclass(frozen=True, eq=False)
class Decoded:
    """Points of a subproblem, and the order in which their signs were chosen."""

    points: Floats
    order: Ints
    #: Whether they include every feasible point below the target.
    complete: bool


def decode(
    subproblem: Subproblem, bound: SafeBound, target: float, effort: float, seed: int, clock: Clock
) -> Decoded | None:
    """Search a two-valued subproblem, if that seems to take at most ``effort`` partial points."""
    matrix, dual, size = bound.slack.matrix, bound.dual, subproblem.size
    used = (dual.lam > FAINT * np.abs(dual.lam).sum() / max(len(dual.lam), 1)) & (
        (dual.cuts >= 0).sum(axis=1) >= 3
    )
    cuts, lam = dual.cuts[used], dual.lam[used]
    if (factor := cholesky(matrix, bound.d)) is None:
        return None
    order = decoding_order(invert(factor), cuts, lam)
    back = order[::-1]
    if (factor := cholesky(matrix[np.ix_(back, back)], bound.d[back])) is None:
        return None
    L = np.ascontiguousarray(np.tril(factor)[::-1, ::-1].T)

    places = np.argsort(order).astype(np.int32)
    cuts = -np.sort(np.where(cuts < 0, 1, -2 * places[cuts >> 1] - (cuts & 1)), axis=1)
    ranks = np.lexsort(((cuts >= 0).sum(axis=1), cuts[:, 1:2].ravel() >> 1))
    rows = subproblem.constraints
    columns, widths = (
        (None, np.empty(0)) if rows is None else (rows.matrix.transposed(), rows.widths)
    )
    decoder = Decoder(L, order, cuts[ranks], lam[ranks], columns, widths, clock.expired)

    radius = target - bound.value
    terms = radius + 256 * float(lam.sum()) + float((np.abs(L).sum(axis=1) ** 2).sum())
    radius += WIDENING * radius
    radius += EPSILON * terms * (CUT_ROUNDOFFS * len(lam) + VARIABLE_ROUNDOFFS * size)
    room = MOST_ENTRIES // size
    points, complete = decoder.search(radius, effort, room, SAMPLES, seed)
    if complete or len(points) >= PLENTY:
        points, complete = decoder.search(radius, OVERRUN * effort, room, math.inf, seed)
    return Decoded(points.astype(np.float64), order, complete)
