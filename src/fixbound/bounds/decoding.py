"""The points that a safe bound cannot lift to a target, at no extra solve.

A safe bound leaves ``y'Cy >= value + |L'y|**2 + sum lam ((s'y)**2 - 1) / 2``, where ``L`` is any
Cholesky factor of its slack and ``s`` holds a cut's signs. No term is negative, so a few signs
often show that a point lies too high. The step `Decode` gives their order.
"""

import math
from collections.abc import Iterator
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
PLENTY = 32
#: Orders differ tenfold in cost, and none is always best. Each weighs the cuts against the squares
#: by a factor, and by a further one for each vertex of a cut.
WEIGHTINGS = ((0.3, 1.1), (0.5, 1.3), (0.3, 1.0), (2.0, 1.1))
#: Further orders are tried while the best estimate lies between these multiples of the effort.
CHEAP, HOPELESS = 0.1, 12.0
#: The most entries of the points that one search returns: memory, against further nodes.
MOST_ENTRIES = 2**22
#: The radius is widened by this share of itself, and by this many roundoffs of all terms for each
#: cut and for each variable. That is far above the search's own rounding, so that a checker, which
#: rounds the terms down to integers, visits no more than it did. A certificate's rounded
#: multipliers may add a tenth, for which callers leave room below the format's limit.
WIDENING, CUT_ROUNDOFFS, VARIABLE_ROUNDOFFS = 2.0**-8, 2.0**11, 2.0**17


@dataclass(frozen=True, eq=False)
class Decoded:
    """Points of a subproblem, and the order in which their signs were chosen."""

    points: Floats
    order: Ints
    #: Whether they include every feasible point below the target.
    complete: bool


def decode(
    subproblem: Subproblem,
    bound: SafeBound,
    target: float,
    effort: float,
    seed: int,
    clock: Clock,
    greedy: bool = False,
) -> Decoded | None:
    """Search a two-valued subproblem, if that seems to take at most ``effort`` partial points.

    A ``greedy`` search also takes what it can where points abound.
    """
    room, best, least = MOST_ENTRIES // subproblem.size, None, math.inf
    for order, decoder, radius in _decoders(subproblem, bound, target, clock):
        points, estimate = decoder.search(radius, HOPELESS * effort, room, SAMPLES, seed)
        if best is None or estimate < least:
            best, least = (order, decoder, radius, points), estimate
        if not CHEAP * effort < least < math.inf or clock.expired():
            break
    if best is None:
        return None
    order, decoder, radius, points = best
    visited = math.inf
    if least <= effort or (greedy and len(points) >= PLENTY):
        points, visited = decoder.search(radius, OVERRUN * effort, room, math.inf, seed)
    return Decoded(points.astype(np.float64), order, visited < math.inf)


def _decoders(
    subproblem: Subproblem, bound: SafeBound, target: float, clock: Clock
) -> Iterator[tuple[Ints, Decoder, float]]:
    """Searches in several orders, each with a radius that covers its rounding."""
    matrix, dual, rows = bound.slack.matrix, bound.dual, subproblem.constraints
    columns, widths = (
        (None, np.empty(0)) if rows is None else (rows.matrix.transposed(), rows.widths)
    )
    sizes, total = (dual.cuts >= 0).sum(axis=1), float(np.abs(dual.lam).sum())
    used = (dual.lam * len(sizes) > FAINT * total) & (sizes >= 3)
    cuts, lam, sizes, gap = dual.cuts[used], dual.lam[used], sizes[used], target - bound.value
    roundoffs = CUT_ROUNDOFFS * len(dual.lam) + VARIABLE_ROUNDOFFS * subproblem.size
    if (factor := cholesky(matrix, bound.d)) is None:
        return
    inverse = invert(factor)
    for weight, growth in WEIGHTINGS:
        order = decoding_order(inverse.copy(), cuts, weight * growth**sizes * lam)
        back = order[::-1]
        if (factor := cholesky(matrix[np.ix_(back, back)], bound.d[back])) is None:
            continue
        L = np.ascontiguousarray(np.tril(factor)[::-1, ::-1].T)
        places = np.argsort(order).astype(np.int32)
        placed = -np.sort(np.where(cuts < 0, 1, -2 * places[cuts >> 1] - (cuts & 1)), axis=1)
        ranks = np.lexsort((sizes, placed[:, 1:2].ravel() >> 1))
        decoder = Decoder(L, order, placed[ranks], lam[ranks], columns, widths, clock.expired)
        terms = gap + 256 * total + float((np.abs(L).sum(axis=1) ** 2).sum())
        yield order, decoder, gap + WIDENING * gap + EPSILON * terms * roundoffs
